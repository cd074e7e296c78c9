"""Allowed regions, with their points and boundary."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from ....common.style import ALLOWED, ALLOWED_FILL, EXCLUDED, UNDECIDED, UNDECIDED_FILL
from ...driver.records import Record
from ...parameters import varying
from ..mesh import Region
from .sections import section

_MARKERS: dict[str, dict[str, Any]] = {
    "excluded": {"marker": "x", "color": EXCLUDED, "s": 11, "linewidths": 0.7},
    "allowed": {"marker": "o", "color": ALLOWED, "s": 9, "linewidths": 0},
    "undecided": {"marker": "$?$", "color": UNDECIDED, "s": 60, "linewidths": 0.5},
    "failed": {"marker": "$!$", "color": UNDECIDED, "s": 60, "linewidths": 0.5},
}
_MARGIN = 0.15  # around the allowed points, when zoomed


def draw_island(
    axes: Any, records: Sequence[Record], x: str, y: str, at: Mapping[str, Fraction], zoom: bool
) -> None:
    """Draw the slice ``at`` in the plane (x, y), as a shadow along any other parameter."""
    in_slice = [r for r in records if all(r.point[name] == level for name, level in at.items())]
    # The navigator's few points would give a region that means nothing.
    is_scan = any(record.question["kind"] != "navigator" for record in records)
    region = Region.of(records) if is_scan else None
    if region is not None and {x, y} <= set(region.names):
        marked = {record.answer.verdict for record in in_slice}
        _draw_region(axes, region, (x, y), at, marked)
    # Excluded points in front would hide a shadow.
    is_shadow = set(varying([record.point for record in records])) - {x, y, *at}
    if is_shadow and any(record.answer.verdict == "allowed" for record in records):
        in_slice = [record for record in in_slice if record.answer.verdict != "excluded"]
    draw_points(axes, in_slice, [(float(r.point[x]), float(r.point[y])) for r in in_slice])
    axes.autoscale_view()
    if zoom:
        _zoom(records, x, axes.set_xlim)
        _zoom(records, y, axes.set_ylim)


def draw_points(
    axes: Any, records: Sequence[Record], positions: Sequence[tuple[float, float]], **options: Any
) -> None:
    for verdict, style in _MARKERS.items():
        own = [xy for xy, r in zip(positions, records, strict=True) if r.answer.verdict == verdict]
        if own:
            axes.scatter(*zip(*own, strict=True), label=verdict, zorder=3, **style, **options)


def _draw_region(
    axes: Any, region: Region, names: tuple[str, str], at: Mapping[str, Fraction], marked: set[str]
) -> None:
    plane = region.names.index(names[0]), region.names.index(names[1])
    levels = {
        index: (float(at[name]) - region.origin[index]) / region.widths[index]
        for index, name in enumerate(region.names)
        if name in at
    }
    drawn = section(region.mesh, region.decided, plane, levels)

    def placed(shapes: list[Any]) -> list[Any]:
        return [shape * region.widths[list(plane)] + region.origin[list(plane)] for shape in shapes]

    # An edge in the colour of the face hides the seams between polygons.
    fills = {"allowed": PolyCollection(placed(drawn.allowed), color=ALLOWED_FILL, linewidths=0.6)}
    if drawn.undecided:
        fills["undecided"] = PolyCollection(placed(drawn.undecided), hatch="///", linewidths=0.3)
        fills["undecided"].set(facecolor=UNDECIDED_FILL, edgecolor=UNDECIDED)
    for verdict, fill in fills.items():
        if verdict not in marked and fill.get_paths():  # else its markers are in the legend
            fill.set_label(verdict)
        axes.add_collection(fill)
    outline = LineCollection(placed(drawn.boundary), color=ALLOWED, linewidths=1, capstyle="round")
    axes.add_collection(outline)


def _zoom(records: Sequence[Record], name: str, set_limits: Any) -> None:
    allowed = np.array([float(r.point[name]) for r in records if r.answer.verdict == "allowed"])
    if len(allowed) and np.ptp(allowed):
        margin = _MARGIN * np.ptp(allowed)
        set_limits(allowed.min() - margin, allowed.max() + margin)
