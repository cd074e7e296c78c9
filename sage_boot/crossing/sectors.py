"""The form of all crossing equations: ``0 = sum over sectors of beta^T V beta``.

The numbers in V are exact or rounded, and the OPE coefficients beta are objects or their names.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from ..common.stored import stored
from ..groups.base import Irrep
from .canonical import Tree

Item = TypeVar("Item")
Name = TypeVar("Name")
Number = TypeVar("Number")

SPIN_PARITIES = ("even", "odd")
SWAPPED = (2, 1, 0, 3)  # the order of the externals in the crossed block X
# The sides of typed terms whose value is the whole function: ``F.of``, and those without an F.
KNOWN, EXPANDED = "of", "taylor"
NO_CONTINUUM: Tree = ("infinity",)

BySpin = tuple[tuple[int | None, Tree], ...]  # None stands for every other spin


def equal_orders(externals: Sequence[Item]) -> tuple[tuple[Item, Item, Item, Item], ...]:
    """Return the four orders of four externals that have the same block F."""
    a, b, c, d = externals
    return (a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)


def connected_rows(places: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Return the rows of each diagonal block of a symmetric matrix with entries at these places."""
    blocks: dict[int, frozenset[int]] = {}
    for place in set(places):
        joined = frozenset(place).union(*(blocks.get(row, ()) for row in place))
        blocks.update(dict.fromkeys(joined, joined))
    return sorted(map(sorted, set(blocks.values())))


@stored("term")
@dataclass(frozen=True)
class Term(Generic[Number]):
    """``value * F^{ab,cd}``, added to the entries (row, column) and (column, row) of a matrix.

    As in arXiv:2006.04173, F is ``v^((Delta_b + Delta_c)/2) g(u, v) -+ (u <-> v)``, and the block g
    carries ``(-1)^spin``.

    ATTRIBUTES:

    - ``equation`` -- the position of its equation, from 0.
    - ``row``, ``column`` -- with ``row <= column``. A diagonal entry takes the term once.
    - ``value`` -- its factor.
    - ``externals`` -- the names a, b, c and d. A dual has its partner's name.
    - ``exchanged`` -- in a discrete sector, the external whose block this is; else None.
    - ``delta_shift``, ``spin_shift`` -- in typed sum rules, the block's less the operator's.
    - ``side`` -- empty for F. With ``sb.primary`` it is ``"G"`` for a block or ``"X"`` for a
      crossed one. The term is then taken once, with ``row`` for (ab) and ``column`` for (cd).
      In typed sum rules it is ``"of"`` or ``"taylor"`` where ``value`` is the whole function.
    """

    equation: int
    row: int
    column: int
    value: Number
    externals: tuple[str, ...]
    exchanged: str | None = None
    delta_shift: Fraction = Fraction(0)
    spin_shift: int = 0
    side: str = ""

    @property
    def multiple(self) -> int:
        """How often ``value * beta_row * beta_column * F`` occurs in the equation."""
        return 1 if self.row == self.column or self.side in ("G", "X") else 2

    @property
    def is_shifted(self) -> bool:
        """Whether the block has another dimension or spin than its operator."""
        return bool(self.delta_shift or self.spin_shift)


@stored("sector spectrum")
class SectorSpectrum(NamedTuple):
    """What a typed sector says of its own spins and dimensions. The defaults are the usual ones."""

    spins: tuple[int, ...] | None = None  # unless it has all from the lowest
    lowest_spin: int = 0
    bound: BySpin = ()
    short: tuple[BySpin, ...] = ()

    def has_spin(self, spin: int) -> bool:
        is_listed = spin >= self.lowest_spin if self.spins is None else spin in self.spins
        return is_listed and (self.bound_at(spin) != NO_CONTINUUM or bool(self.short_at(spin)))

    def bound_at(self, spin: int) -> Tree | None:
        return _at_spin(self.bound, spin)

    def short_at(self, spin: int) -> list[Tree]:
        return [tree for each in self.short if (tree := _at_spin(each, spin))]


USUAL_SPECTRUM = SectorSpectrum()


def _at_spin(values: BySpin, spin: int) -> Tree | None:
    return dict(values).get(spin) or dict(values).get(None)


@stored("sector")
@dataclass(frozen=True)
class Sector(Generic[Name, Number]):
    """A vector V of symmetric matrices, one for each equation, and the real coefficients beta.

    The unit sector's matrices are 1 x 1, with beta = 1. It has no coefficient, or the name "1".

    ATTRIBUTES:

    - ``coefficients`` -- beta.
    - ``terms`` -- the entries of V.
    - ``irrep`` -- in a continuous sector, one of an irrep and its dual, or a typed name; else None.
    - ``spin_parity`` -- in a continuous sector, the spin mod 2; else, or with ``sb.primary``, None.
    """

    coefficients: tuple[Name, ...]
    terms: tuple[Term[Number], ...]
    irrep: Irrep | Any = None
    spin_parity: int | None = None
    spectrum: SectorSpectrum = USUAL_SPECTRUM

    @property
    def kind(self) -> Literal["unit", "discrete", "continuous"]:
        """Whether it exchanges the unit, externals ("discrete") or an irrep ("continuous")."""
        if self.irrep is not None:
            return "continuous"
        return "unit" if self.coefficients in ((), ("1",)) else "discrete"

    def __repr__(self) -> str:
        if any(isinstance(each, str) for each in self.coefficients):  # rounded: show the numbers
            return f"Sector{self.coefficients, self.terms, self.irrep, self.spin_parity}"
        spin = "any" if self.spin_parity is None else SPIN_PARITIES[self.spin_parity]
        where = "" if self.irrep is None else f" of {self.irrep} at {spin} spin"
        beta = f" in {', '.join(map(str, self.coefficients))}" if self.coefficients else ""
        return f"<{self.kind} sector{where}{beta}>"


RoundedSector = Sector[str, Fraction]


def title_of(sector: Sector) -> str:
    if sector.spin_parity is not None:
        return f"sector ({sector.irrep}, {SPIN_PARITIES[sector.spin_parity]})"
    return "the exchanged externals" if sector.coefficients else "the unit"


def place_in(sector: Sector, equation: int, row: int, column: int) -> str:
    """Name a place for a message, counting from 1."""
    inside = f", row {row + 1}, column {column + 1}" * (len(sector.coefficients) > 1)
    return f"equation {equation + 1} of {title_of(sector)}{inside}"


@stored("current")
@dataclass(frozen=True)
class Current(Generic[Name, Number]):
    """A conserved current, whose coefficients are ``couplings * sqrt((d - 2) / (2 c))``.

    ATTRIBUTES:

    - ``irrep`` -- the current's.
    - ``couplings`` -- a factor for each OPE coefficient. Those that are absent vanish.
    - ``free_field`` -- an external's name. c is c_J over its value in the free theory of this one
      alone.
    """

    irrep: Irrep | Any
    couplings: dict[Name, Number]
    free_field: str
