"""How far an island reaches in one quantity."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ...common.aliases import SageRational
from ...common.exact import exact_text
from ...common.stored import stored
from ...common.to_sage import sage_rational
from ...crossing.display.report import Fact, Report
from ..parameters import Point
from ..scans.results import sage_numbers

# A parameter or a central charge, or a tuple that names an OPE coefficient or one current's charge.
Name = str | tuple[str | int, ...]

CURRENT_CHARGE = "current_central_charge"


@stored("end")
class End(NamedTuple):
    """An open end has no point and no bound."""

    remark: str
    point: Point | None = None  # where it was found
    bound: Fraction | None = None  # on the excluded side
    at_wall: bool | None = False  # whether the box stops it; earlier releases did not record that
    values: Point | None = None  # of the table's other quantities at the point, by ``name_text``

    @property
    def status(self) -> str:
        if self.bound is not None:
            return "found"
        return {True: "edge of the box", False: "not converged", None: "not found"}[self.at_wall]


@stored("extent")
class Extent(Report):
    """How far an island reaches in one parameter, OPE coefficient or central charge.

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
          lower end  not found: the allowed region reaches the edge of the box at gap = 1.3...
          upper end  not found: the allowed region reaches the edge of the box at gap = 1.4
    """

    lower: SageRational | None
    upper: SageRational | None
    lowest: dict[str, SageRational] | None
    highest: dict[str, SageRational] | None

    def __init__(self, name: Name, lower: End, upper: End) -> None:
        self._name, self._ends = name, (lower, upper)
        self.lowest, self.highest = (
            sage_numbers(end.point) if end.point else None for end in self._ends
        )
        self.lower, self.upper = (
            None if end.bound is None else sage_rational(end.bound) for end in self._ends
        )

    def __getstate__(self) -> dict[str, object]:
        return {"name": self._name, "lower": self._ends[0], "upper": self._ends[1]}

    def _headline(self) -> str:
        low, high = ("?" if end.bound is None else exact_text(end.bound) for end in self._ends)
        return f"{low} <= {name_text(self._name)} <= {high}"

    def _facts(self) -> list[Fact]:
        return [("lower end", self._ends[0].remark), ("upper end", self._ends[1].remark)]


def former_end(
    remark: str,
    point: Point | None,
    bound: Fraction | None,
    at_wall: bool | None = None,
    values: Point | None = None,
) -> End:
    """Restore an end, which in version 1 had only its first three fields."""
    return End(remark, point, bound, at_wall, values)


def name_of(extent: Extent) -> Name:
    return extent._name  # noqa: SLF001


def ends_of(extent: Extent) -> tuple[End, End]:
    return extent._ends  # noqa: SLF001


def name_text(name: Name) -> str:
    """Return what a quantity is called in a printout, and among the numbers of a row."""
    if isinstance(name, str):
        return name
    head, parts = (name[0], name[1:]) if name[0] == CURRENT_CHARGE else ("lambda", name)
    return f"{head}({', '.join(map(str, parts))})"
