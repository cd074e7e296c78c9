"""Which picture a scan's rows make, and on which axes."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ....common.errors import InputError
from ....common.exact import exact_text
from ....common.style import canvas, legend_beside, panels
from ...driver.records import Record, is_bound
from ...driver.store import canonical_json
from ...parameters import Point, as_point, grid_points, known_name, varying
from ..mesh import comparable
from .curves import draw_curve
from .islands import draw_island, draw_points
from .labels import bound_label, parameter_label

_DEFAULT_SLICES = 6
_MOST_SLICES = 36
_X_TICKS = 4


def picture(
    records: Sequence[Record], x: str | None, y: str | None, at: Any, zoom: bool, axes: Any
) -> Any:
    axes = _without_legend(records, x, y, at, zoom, axes)
    legend_beside(axes)
    return axes


def _without_legend(
    records: Sequence[Record], x: str | None, y: str | None, at: Any, zoom: bool, axes: Any
) -> Any:
    records = drawable(records)
    levels = _levels(records, at) if at else {}
    is_curve = is_bound(records[0].question)
    if is_curve and y is not None:
        raise InputError("A curve has its bound on the y axis, so leave y out.")
    plane = _plane(records, [x] if is_curve else [x, y], levels)
    axes = canvas(axes)
    if is_curve:
        _draw_curves(axes, records, plane[0], levels)
    elif len(plane) == 1:
        draw_points(axes, records, [(float(record.point[plane[0]]), 0) for record in records])
        axes.set_yticks([])
    else:
        draw_island(axes, records, plane[0], plane[1], levels, zoom)
        axes.set_ylabel(parameter_label(records, plane[1]))
    axes.set_xlabel(parameter_label(records, plane[0]))
    # Islands need many digits, and so few ticks.
    axes.ticklabel_format(axis="x" if len(plane) == 1 else "both", useOffset=False)
    axes.locator_params(axis="x", nbins=_X_TICKS if levels else 2 * _X_TICKS)
    if levels:
        axes.set_title(_values_label(records, levels))
    return axes


def slices(
    records: Sequence[Record], name: str, values: Any, x: str | None, y: str | None
) -> list[Any]:
    records = drawable(records)
    name = known_name(name, list(records[0].point))
    cuts = grid_points({name: _even_levels(records, name) if values is None else values})
    if len(cuts) > _MOST_SLICES:
        raise InputError(f"{len(cuts)} slices do not fit in a figure; give up to {_MOST_SLICES}.")
    for cut in cuts:
        _plane(records, [x, y], _levels(records, cut))
    drawn = [
        _without_legend(records, x, y, cut, True, axes)
        for cut, axes in zip(cuts, panels(len(cuts)), strict=True)
    ]
    legend_beside(drawn[drawn[0].get_gridspec().ncols - 1], drawn)
    return drawn


def drawable(records: Sequence[Record]) -> list[Record]:
    if not records:
        raise InputError("There are no rows to plot. Run the scan first.")
    return comparable(records)


def _levels(records: Sequence[Record], at: Any) -> Point:
    levels = {known_name(name, list(records[0].point)): x for name, x in as_point(at).items()}
    for name, level in levels.items():
        low, high = (end(record.point[name] for record in records) for end in (min, max))
        if not low <= level <= high:
            raise InputError(
                f"The slice {name} = {exact_text(level)} misses the scan, which runs from "
                f"{exact_text(low)} to {exact_text(high)}."
            )
    return levels


def _plane(records: Sequence[Record], given: Sequence[str | None], levels: Point) -> list[str]:
    """Return the parameters along the axes, with those that vary where none is given."""
    names = list(records[0].point)
    chosen = [None if name is None else known_name(name, names) for name in given]
    candidates = dict.fromkeys([*varying([record.point for record in records]), *names])
    spare = (name for name in candidates if name not in chosen and name not in levels)
    plane = [name for name in (name or next(spare, None) for name in chosen) if name is not None]
    if not plane or len({*plane, *levels}) < len(plane) + len(levels):
        raise InputError(f"x, y and the slice need different parameters, among {', '.join(names)}.")
    return plane


def _draw_curves(axes: Any, records: Sequence[Record], x: str, levels: Point) -> None:
    """Draw a line for each bound, and for each value of the other parameters."""
    records = [r for r in records if all(r.point[name] == at for name, at in levels.items())]
    if not records:
        raise InputError("A curve is not interpolated: at= must name values that were scanned.")
    others = [name for name in varying([record.point for record in records]) if name != x]
    lines = defaultdict(list)
    for record in records:
        where = _values_label(records, {name: record.point[name] for name in others})
        lines[canonical_json(record.question), where].append(record)
    quantities = {bound_label(record.question) for record in records}
    questions = list({canonical_json(r.question): r.question for r in records}.values())
    for (_, where), own in lines.items():
        asked = _distinction(own[0].question, questions)
        label = ", ".join(filter(None, [asked, where])) if len(lines) > 1 else None
        draw_curve(axes, own, x, label)
    axes.set_ylabel(quantities.pop() if len(quantities) == 1 else "bound")


def _distinction(question: Mapping[str, Any], questions: Sequence[Mapping[str, Any]]) -> str:
    """Return the arguments in which this bound differs from the others."""
    own = [n for n in question if any(other.get(n) != question[n] for other in questions)]
    texts = (question[name] if name == "kind" else f"{name} {question[name]}" for name in own)
    return ", ".join(texts).replace("$", r"\$").replace("'", "")


def _values_label(records: Sequence[Record], values: Point) -> str:
    return ", ".join(
        f"{parameter_label(records, name)} = {exact_text(value)}" for name, value in values.items()
    )


def _even_levels(records: Sequence[Record], name: str) -> list[Fraction]:
    allowed = [record for record in records if record.answer.verdict == "allowed"]
    low, high = (end(record.point[name] for record in allowed or records) for end in (min, max))
    if low == high:
        return [low]
    step = (high - low) / _DEFAULT_SLICES
    places = 1 - math.floor(math.log10(step))
    return [round(low + step * (2 * index + 1) / 2, places) for index in range(_DEFAULT_SLICES)]
