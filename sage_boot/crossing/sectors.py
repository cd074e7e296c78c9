"""The form of all crossing equations: ``0 = sum over sectors of beta^T V beta``.

The numbers in V are exact or rounded, and the OPE coefficients beta are objects or their names.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from ..common.stored import stored
from ..groups.base import Irrep

Item = TypeVar("Item")
Name = TypeVar("Name")
Number = TypeVar("Number")


def equal_orders(externals: Sequence[Item]) -> tuple[tuple[Item, Item, Item, Item], ...]:
    """Return the four orders of four externals that have the same block F."""
    a, b, c, d = externals
    return (a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)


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
    """

    equation: int
    row: int
    column: int
    value: Number
    externals: tuple[str, ...]
    exchanged: str | None = None

    @property
    def multiple(self) -> int:
        """How often ``value * beta_row * beta_column * F`` occurs in the equation."""
        return 1 if self.row == self.column else 2


@stored("sector")
@dataclass(frozen=True)
class Sector(Generic[Name, Number]):
    """A vector V of symmetric matrices, one for each equation, and the real coefficients beta.

    The unit sector's matrices are 1 x 1, with beta = 1. It has no coefficient, or the name "1".

    ATTRIBUTES:

    - ``coefficients`` -- beta.
    - ``terms`` -- the entries of V.
    - ``irrep`` -- in a continuous sector, one of an irrep and its dual; else None.
    - ``spin_parity`` -- in a continuous sector, the spin mod 2; else None.
    """

    coefficients: tuple[Name, ...]
    terms: tuple[Term[Number], ...]
    irrep: Irrep | Any = None
    spin_parity: int | None = None

    @property
    def kind(self) -> Literal["unit", "discrete", "continuous"]:
        """Whether it exchanges the unit, externals ("discrete") or an irrep ("continuous")."""
        if self.irrep is not None:
            return "continuous"
        return "unit" if self.coefficients in ((), ("1",)) else "discrete"

    def __repr__(self) -> str:
        if any(isinstance(each, str) for each in self.coefficients):  # rounded: show the numbers
            return f"Sector{self.coefficients, self.terms, self.irrep, self.spin_parity}"
        spin = "odd" if self.spin_parity else "even"
        where = "" if self.irrep is None else f" of {self.irrep} at {spin} spin"
        beta = f" in {', '.join(map(str, self.coefficients))}" if self.coefficients else ""
        return f"<{self.kind} sector{where}{beta}>"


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
