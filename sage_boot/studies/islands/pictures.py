"""An island's boundary over its rows, and its shadows on many planes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from scipy.spatial import ConvexHull, QhullError

from ...common.aliases import Number
from ...common.errors import InputError, brief
from ...common.style import ALLOWED, ALLOWED_FILL, canvas, legend_beside, triangle
from ..driver.records import Record, is_bound
from ..parameters import Floats, Point, as_point, known_name, varying
from ..scans.plots.islands import draw_island, draw_points
from ..scans.plots.labels import parameter_label
from ..scans.plots.pictures import drawable, picture
from .extent import Name, ends_of, name_text
from .outline import Outline
from .table import Extents, symbol_of

_MOST_SHADOWS = 10  # quantities
_MARGIN = 1 / 8
_TICKS = 4


def island_picture(
    records: Sequence[Record],
    tables: Sequence[Extents],
    outlines: Sequence[Outline],
    x: str | None,
    y: str | None,
    at: Mapping[str, Number] | None,
    zoom: bool,
    axes: Axes | None,
) -> Axes:
    """Draw the rows, and the curves in their plane, which by default is the latest curve's."""
    if not outlines or is_bound(drawable(records)[0].question):
        return picture(records, x, y, at, zoom, axes)
    parameters, plane = list(drawable(records)[0].point), outlines[-1].plane
    known = list(dict.fromkeys([*parameters, *(n for each in outlines for n in each.plane)]))
    levels = {known_name(n, parameters): value for n, value in as_point(at).items()} if at else {}
    x, y = (name and known_name(name, known) for name in (x, y))
    spare = [name for name in dict.fromkeys([*plane, *known]) if name not in (x, y, *levels)]
    x, y = (name or (spare.pop(0) if spare else None) for name in (x, y))
    curves = [o for o in outlines if set(o.plane) == {x, y} and levels.items() <= o.fixed.items()]
    if not (x and y and curves):
        return picture(records, x, y, at, zoom, axes)
    if {x, y} <= set(parameters):
        axes = picture(records, x, y, at, False, axes)
    else:
        axes = canvas(axes)
        _draw_allowed(axes, _with_quantities(drawable(records), x, y), x, y)
        axes.set(xlabel=_label(records, tables, x), ylabel=_label(records, tables, y))
    _draw_outlines(axes, curves, x, y)
    if zoom:
        corners = [point for curve in curves for point in curve.points]
        axes.set_xlim(_around([point[x] for point in corners]))
        axes.set_ylim(_around([point[y] for point in corners]))
    legend_beside(axes)
    return axes


def shadows(
    records: Sequence[Record],
    tables: Sequence[Extents],
    outlines: Sequence[Outline],
    given: Sequence[Name] | None,
) -> list[Axes]:
    records, table = drawable(records), tables[-1] if tables else Extents()
    if is_bound(records[0].question):
        raise InputError("These rows are a bound's curve, which has no shadows. Use plot().")
    ends = {name_text(name): [end.bound for end in ends_of(table[name])] for name in table}
    names = _chosen(records, list(ends), given)
    allowed = [_values(record) for record in records if record.answer.verdict == "allowed"]
    tips = [
        {**(end.values or {}), **end.point, name_text(name): end.bound}
        for name in table
        for end in ends_of(table[name])
        if end.point and end.bound is not None
    ]
    whole = [outline for outline in outlines if not outline.fixed.keys() & _varying(records)]
    shown = [*allowed, *tips, *(point for outline in whole for point in outline.points)]
    limits = {}
    for name in names:
        limits[name] = _around([point[name] for point in shown if name in point])
    panels = triangle(len(names) - 1)
    for (column, x), (row, y) in combinations(enumerate(names), 2):
        axes, own = panels[row - 1, column], _with_quantities(records, x, y)
        curves = [outline for outline in whole if set(outline.plane) == {x, y}]
        if any(record.question["kind"] != "navigator" for record in own):
            draw_island(axes, own, x, y, {}, False)
        else:
            _draw_allowed(axes, own, x, y)
            if not curves:
                _draw_hull(axes, _flat([*allowed, *tips], x, y))
        _draw_outlines(axes, curves, x, y)
        if len(marks := _flat(tips, x, y)):
            axes.scatter(*marks.T, marker="+", color="black", linewidths=0.8, label="an end")
        for name, draw in ((x, axes.axvline), (y, axes.axhline)):
            for end in ends.get(name, ()):
                if end is not None:
                    draw(float(end), color="black", linestyle="--", linewidth=0.7, label="range")
        axes.set(xlabel=_label(records, tables, x), ylabel=_label(records, tables, y))
        axes.set(xlim=limits[x], ylim=limits[y])
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=_TICKS)
        axes.label_outer()
    if legend := legend_beside(panels[0, 0], list(panels.values())):
        legend.set_in_layout(len(panels) == 1)  # else it lies in the empty corner
    return list(panels.values())


def _chosen(
    records: Sequence[Record], tabulated: list[str], given: Sequence[Name] | None
) -> list[str]:
    if given is None:
        names = tabulated if len(tabulated) > 1 else [*tabulated, *_varying(records)]
    elif isinstance(given, list | tuple):
        known = list(dict.fromkeys([*records[0].point, *tabulated]))
        texts = (name_text(x) if isinstance(x, tuple) and x else x for x in given)
        names = [known_name(text, known) for text in texts]
    else:
        raise InputError(f"names is a list, such as ['sigma', 'epsilon'], not {brief(given)}.")
    names = list(dict.fromkeys(names))
    if not 2 <= len(names) <= _MOST_SHADOWS:
        raise InputError(
            f"Shadows need from 2 to {_MOST_SHADOWS} quantities, not {len(names)}. Choose them "
            "with names=, or use plot()."
        )
    return names


def _varying(records: Sequence[Record]) -> list[str]:
    return varying([record.point for record in records])


def _values(record: Record) -> Point:
    return record.answer.plain_numbers | record.point


def _with_quantities(records: Sequence[Record], x: str, y: str) -> list[Record]:
    """Return the rows that have both, as though both were parameters."""
    return [
        replace(record, point=record.point | {x: values[x], y: values[y]})
        for record in records
        if {x, y} <= (values := _values(record)).keys()
    ]


def _label(records: Sequence[Record], tables: Sequence[Extents], text: str) -> str:
    symbols = (
        symbol_of(t, name).tex() for t in tables[::-1] for name in t if name_text(name) == text
    )
    if symbol := next(symbols, None):
        return f"${symbol}$"
    return parameter_label(records, text) if text in records[0].point else text.replace("$", r"\$")


def _draw_allowed(axes: Axes, records: Sequence[Record], x: str, y: str) -> None:
    own = [record for record in records if record.answer.verdict == "allowed"]
    draw_points(axes, own, [(float(record.point[x]), float(record.point[y])) for record in own])


def _flat(points: Sequence[Point], x: str, y: str) -> Floats:
    return np.array([[float(each[x]), float(each[y])] for each in points if {x, y} <= each.keys()])


def _draw_hull(axes: Axes, flat: Floats) -> None:
    if len(flat) < 3 or not np.ptp(flat, axis=0).all():
        return
    try:
        corners = flat[ConvexHull((flat - flat[0]) / np.ptp(flat, axis=0)).vertices]
    except QhullError:
        return
    axes.fill(*corners.T, color=ALLOWED_FILL, alpha=0.5, linewidth=0, label="hull of these points")


def _draw_outlines(axes: Axes, outlines: Sequence[Outline], x: str, y: str) -> None:
    for outline in outlines:
        axes.fill(
            *([float(point[name]) for point in outline.points] for name in (x, y)),
            facecolor=ALLOWED_FILL,
            edgecolor=ALLOWED,
            linewidth=1,
            linestyle=":" if outline.obstacle else "-",
            label="rough boundary" if outline.obstacle else "boundary",
        )


def _around(values: Sequence[Fraction]) -> tuple[float, float]:
    low, high = float(min(values, default=0)), float(max(values, default=1))
    margin = _MARGIN * (high - low or abs(high) or 1)
    return low - margin, high + margin
