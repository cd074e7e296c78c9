"""How far an island reaches along one parameter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...common.aliases import SageRational
from ...common.exact import exact_text
from ...common.stored import stored
from ...common.to_sage import sage_rational
from ...crossing.display.report import Fact, Report, parts_of, table_html
from ..driver.records import Record
from ..parameters import Box, Point, as_point, point_text
from ..scans.results import sage_numbers
from .function import VALUE
from .quasi_newton import Tip


@stored("end")
class End(NamedTuple):
    remark: str
    point: Any = None  # where it was found
    bound: Any = None


@stored("extent")
class Extent(Report):
    """How far an island reaches along one parameter.

    An end that was not found is None, and printing the extent says why.

    ATTRIBUTES:

    - ``lower``, ``upper`` -- the ends, as Sage rationals, rounded outwards.
    - ``lowest``, ``highest`` -- the points at which they lie.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
        ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}),
        ...     {"gap": (1.3, 1.4)}, workers=1)
        >>> navigator.extents({"gap": 1.4})["gap"]
        ? <= gap <= ?
          lower end  not found: the allowed region reaches the edge of the box at gap = 1.3
          upper end  not found: the allowed region reaches the edge of the box at gap = 1.4
    """

    lower: SageRational | None
    upper: SageRational | None
    lowest: dict[str, SageRational] | None
    highest: dict[str, SageRational] | None

    def __init__(self, name: str, lower: End, upper: End) -> None:
        self._name, self._ends = name, (lower, upper)
        self.lowest, self.highest = (end.point and sage_numbers(end.point) for end in self._ends)
        self.lower, self.upper = (end.point and sage_rational(end.bound) for end in self._ends)

    def __getstate__(self) -> dict[str, Any]:
        return {"name": self._name, "lower": self._ends[0], "upper": self._ends[1]}

    def _headline(self) -> str:
        low, high = (exact_text(end.bound) if end.point else "?" for end in self._ends)
        return f"{low} <= {self._name} <= {high}"

    def _facts(self) -> list[Fact]:
        return [("lower end", self._ends[0].remark), ("upper end", self._ends[1].remark)]


@stored("extents")
class Extents(dict[str, Extent]):
    """The extent along each parameter, which a notebook shows as tables."""

    def __init__(self, /, extents: Iterable[tuple[str, Extent]] = ()) -> None:
        super().__init__(extents)

    def __getstate__(self) -> dict[str, Any]:
        return {"extents": list(self.items())}

    def _repr_html_(self) -> str:
        return "".join(table_html(*parts_of(extent)) for extent in self.values())


def end_at(box: Box, name: str, sign: int, path: Sequence[Record], tip: Tip | None) -> End:
    allowed = [record for record in path if record.answer.verdict == "allowed"]
    last = max(allowed, key=lambda record: sign * record.point[name])
    farthest = point_text(last.point)
    if tip is None:
        return End(f"not found in the given number of points; {farthest} is allowed")
    if tip.at_wall:
        wall = point_text(box.from_cube(tip.position, 1e-6))
        return End(f"not found: the allowed region reaches the edge of the box at {wall}")
    if tip.error is None and last.answer.numbers.get(VALUE, 0) > 0:
        return End(
            f"not found: {farthest} is allowed, though the navigator at this truncation is "
            "positive there. Give the problem more spins and poles, or raise the tolerance"
        )
    if tip.error is None:
        return End(f"not found: the search stalled; {farthest} is allowed")
    point = box.from_cube(tip.position, tip.error / 100)
    # Rounded outwards, to a digit beyond the tolerance.
    unit = Fraction(10) ** math.floor(math.log10(tip.error * box.widths[box.free.index(name)]))
    return End(f"at {point_text(point)}", point, sign * math.ceil(sign * point[name] / unit) * unit)


def points_outside(extents: Extents, box: Box, share: Fraction) -> list[Point]:
    """Return a point beyond each end that was found, on the line from the opposite end."""
    centre = {name: (low + high) / 2 for name, (low, high) in box.ranges.items()}
    points = []
    for name, extent in extents.items():
        tips = [tip and as_point(tip) for tip in (extent.lowest, extent.highest)]
        for sign, tip, other in zip((-1, 1), tips, tips[::-1], strict=True):
            if tip:
                step = {key: share * (x - (other or centre).get(key, x)) for key, x in tip.items()}
                turn = 1 if sign * step[name] > 0 else -1
                points.append({key: x + turn * step[key] for key, x in tip.items()})
    return points
