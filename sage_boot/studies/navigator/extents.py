"""How far an island reaches in each parameter, OPE coefficient and central charge."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ...common.errors import SageBootError
from ...problem import statement_of
from ...statement.ratios import ratio_text
from ..driver.records import Record
from ..islands.extent import End, Extent, name_text
from ..islands.table import Extents
from ..parameters import Box, Point, as_point, point_text
from .ends import Tip
from .island import Island
from .searches import ACCURACY, Searches, lowest_of
from .space import Quantity
from .steps import Aim

_MOST_STRAYS = 4


def find_extents(
    searches: Searches, first: Point, names: Sequence[str | Quantity], tolerance: float, most: int
) -> tuple[list[Extent], list[Record]]:
    """Return the extents, and the rows of their search.

    A central charge needs its Ward identity, which is assumed for that charge alone.
    """
    space = searches.space
    statement = statement_of(searches.points.problem(space.users(first)))
    homes = {x: space.with_wards(() if isinstance(x, str) else x.wards, statement) for x in names}
    islands: dict[tuple[int | None, ...], Island] = {}
    seed = searches.seed
    for wards in sorted({home.wards for home in homes.values()}, key=str):
        measures = [x for x in names if isinstance(x, Quantity) and homes[x].wards in ((), wards)]
        own = Searches(searches.points, replace(space, wards=wards), seed)
        island = islands[wards] = Island(own, first, tolerance, most, measures)
        first = island.space.point_of(inside := lowest_of(island.rows))
        seed = searches.points.checkpoint(inside) or seed
        for name in (name for name in names if homes[name].wards == wards):
            island.seek(island.along(name))
        island.make_sure()
    if () in islands:
        _enclose(islands[()], [each for wards, each in islands.items() if wards])
    extents = []
    for name in names:
        island = islands[homes[name].wards]
        ends = (end_of(island, name, aim) for aim in island.along(name))
        extents.append(Extent(name if isinstance(name, str) else name.name, *ends))
    return extents, [row for island in islands.values() for row in island.rows]


def _enclose(island: Island, narrower: Sequence[Island]) -> None:
    """Search on from any allowed row of the store, or narrower island's end, that is outside."""
    space, box = island.space, island.space.box
    known = [
        space.extended(space.point_of(row) if space.ratios else row.point)
        for row in island.searches.points.current_records()
        if space.allows(row)
    ]
    known += [box.from_cube(at.reply.target, ACCURACY) for each in narrower for at in each.places]
    for _ in range(_MOST_STRAYS):
        strays = [
            max(beyond, key=lambda point: box.to_cube(point) @ aim.direction)
            for aim in island.tips
            if not aim.quantity
            if (
                beyond := [
                    x for x in known if island.is_passed(aim, float(box.to_cube(x) @ aim.direction))
                ]
            )
        ]
        if not strays:
            return
        known.remove(strays[0])
        with suppress(SageBootError):  # the table then withdraws the end, and names the row
            island.enter(strays[0])
            island.make_sure()


def end_of(island: Island, name: str | Quantity, aim: Aim) -> End:
    tip, space = island.end(aim), island.space
    inside = point_text(lowest_of(island.rows).point)
    if tip is None:
        return End(f"not found in the given number of points; {inside} is allowed")
    if tip.outcome == "stalled" or tip.reply is None:
        return End(f"not found: the search stalled; {inside} is allowed")
    if tip.outcome == "at wall":
        position = tip.position
        wall = point_text(space.users(space.box.from_cube(position, 1e-6)))
        is_ratio = not {0, 1}.isdisjoint(position[len(space.own.free) :])
        edge = "the widest ratio of OPE coefficients" if is_ratio else "the edge of the box"
        return End(f"not found: the allowed region reaches {edge} at {wall}", at_wall=True)
    point = space.users(place := space.box.from_cube(tip.position, tip.accuracy))
    if tip.outcome == "doubtful":
        return End(
            f"not found: the functional at {point_text(point)} fails the check of the truncation. "
            "Give the problem more spins and poles, or raise the tolerance"
        )
    if isinstance(name, str):
        sign, axis = round(sum(aim.direction)), space.box.free.index(name)
        bound = _outwards(point[name], sign, tip.error * space.box.widths[axis])
    else:
        value, inner = (name.from_square(aim.sign * x) for x in (tip.bound, tip.bound - tip.error))
        if value is None or inner is None:
            return End(
                "not found: the problem allows any central charge, however large", at_wall=None
            )
        sign = -aim.sign if name.wards else aim.sign
        bound = _outwards(Fraction(value), sign, abs(value - inner)) if value else Fraction(0)
    remark = f"at {point_text(point)}{_ratios(island, place)}"
    return End(remark, point, bound, values=_values(island, tip))


def _ratios(island: Island, point: Point) -> str:
    """Return the externals' OPE coefficients, which alone were tried at an end."""
    problem = island.searches.points.problem(island.space.users(point))
    tried = island.space.statements([point], [problem])[0].trial
    return f", for {ratio_text(tried)} only" if tried else ""


def _values(island: Island, tip: Tip) -> Point:
    assert tip.reply is not None
    values = {x: x.from_square(tip.reply.squares[str(x.name)]) for x in island.measures}
    return {name_text(x.name): Fraction(f"{y:.10g}") for x, y in values.items() if y is not None}


def _outwards(value: Fraction, sign: int, error: float) -> Fraction:
    """Round to a digit beyond the tolerance."""
    unit = Fraction(10) ** math.floor(math.log10(0.15 * error))
    return sign * math.ceil(sign * value / unit) * unit


def points_outside(extents: Extents, box: Box, share: Fraction) -> list[Point]:
    """Return a point beyond each end that was found, on the line from the opposite end."""
    centre = {name: (low + high) / 2 for name, (low, high) in box.ranges.items()}
    points = []
    for name, extent in ((x, extents[x]) for x in box.free if x in extents):
        tips = [tip and as_point(tip) for tip in (extent.lowest, extent.highest)]
        for sign, tip, other in zip((-1, 1), tips, tips[::-1], strict=True):
            if tip:
                step = {key: share * (x - (other or centre).get(key, x)) for key, x in tip.items()}
                turn = 1 if sign * step[name] > 0 else -1
                points.append({key: x + turn * step[key] for key, x in tip.items()})
    return points
