"""Crossing equations as plain exact data: what every front end makes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..groups.base import Group, Irrep
from ..groups.symbolic.families import is_symbolic
from .canonical import Tree
from .formulas.reading import is_rational
from .operators import Coefficient
from .primary import Primary
from .sectors import Current, Sector, Term, equal_orders
from .surd import Surd

NOT_UNITARY = "N is not an integer: no unitary theory is implied, and positivity is an assumption"


class ConformalBlock(NamedTuple):
    """A conformal block of the unit operator, of an external, or of any operator in a sector."""

    sign: int  # of F_sign; 0 with a side
    externals: tuple[str, ...]
    exchanged: str | Irrep | None = None
    spin_parity: int | None = None  # of a sector
    delta_shift: Fraction = Fraction(0)
    spin_shift: int = 0
    side: str = ""  # as in a term, with a final t where its two coefficients have changed places

    @property
    def is_shifted(self) -> bool:
        return bool(self.delta_shift or self.spin_shift)

    @property
    def sector(self) -> Irrep | str | None:
        """The sector over whose operators it is summed, if any."""
        is_summed = self.spin_parity is not None or isinstance(self.exchanged, Irrep)
        return self.exchanged if is_summed else None


class Monomial(NamedTuple):
    """``multiple * value * coefficients * block``, summed over operators if it has a sector."""

    multiple: int
    value: Surd
    coefficients: tuple[Coefficient, ...]  # none for the unit operator
    block: ConformalBlock


class StressTensor(NamedTuple):
    """The operator at a sector's bound whose coefficients are ``couplings * sqrt(scale / c)``."""

    sector: str
    spin: int
    couplings: tuple[Tree, ...]
    scale: Tree


class Tie(NamedTuple):
    """The group's tensor ``source`` of three externals a, b, c holds ``value`` times ``target``.

    The first is a tensor of a and b in the sector of c, and the second one of c and a in that of b.
    """

    externals: tuple[str, str, str]
    source: Coefficient
    target: Coefficient
    value: Surd


def is_formula(term: Term[Any]) -> bool:
    """Tell whether a typed term is anything but a rational multiple of a conformal block."""
    return bool(term.side) or (isinstance(term.value, tuple) and not is_rational(term.value))


ExactSector = Sector[Coefficient, Surd]
Equation = list[Monomial]


@dataclass(frozen=True)
class Equations:
    """``0 = sum over sectors of beta^T V beta``.

    A term's value is a ``Surd``; a ``Radical`` while N is a symbol; or a ``Tree`` where a typed
    one depends on the operator, on d or on the externals.
    """

    externals: tuple[tuple[str, Irrep | Any], ...]  # typed ones have None for an irrep
    signs: tuple[int, ...]  # -1 for an equation in F_-, +1 for one in F_+, 0 for any other
    sectors: tuple[ExactSector, ...]  # the unit sector, the discrete ones, the continuous ones
    precision: int | None = None  # None in exact mode
    primaries: tuple[Primary, ...] = ()  # of the externals, if any has a spin or a parity
    # The Ward identities. Derived equations have the coefficients of an even-spin singlet that
    # couples as the unit operator does, and typed ones whatever the user gave.
    unit_couplings: dict[Coefficient, Surd] = field(default_factory=dict)
    currents: tuple[Current[Coefficient, Surd], ...] = ()
    stress_tensor: StressTensor | None = None
    n: Fraction | None = None  # the value of the group's symbol N, if it has been given one
    is_unitary: bool = True  # False at a non-integer N
    # With primaries, in place of discrete sectors, whose coefficients depend on the dimensions.
    ties: tuple[Tie, ...] = ()

    @property
    def is_typed(self) -> bool:
        return not self.externals or self.externals[0][1] is None

    @cached_property
    def has_formulas(self) -> bool:
        """Whether some typed term is not a rational multiple of a conformal block."""
        terms = (term for sector in self.sectors for term in sector.terms)
        return self.is_typed and any(map(is_formula, terms))

    @property
    def group(self) -> Group:
        return self.externals[0][1].group

    @property
    def symmetry(self) -> str:
        return f"{self.group}" + f" at N = {self.n}" * (self.n is not None)

    @property
    def caveat(self) -> str:
        return "" if self.is_unitary else NOT_UNITARY

    @property
    def has_symbol_n(self) -> bool:
        return not self.is_typed and self.n is None and is_symbolic(self.group.theory)

    def check_has_numbers(self) -> None:
        if self.has_symbol_n:
            raise InputError(
                f"These equations of {self.group} hold for every N. Choose one first, as in "
                "system.subs(N='5/2')."
            )

    @cached_property
    def names(self) -> list[str]:
        return [name for name, _ in self.externals]

    @cached_property
    def named_primaries(self) -> dict[str, Primary]:
        return dict(zip(self.names, self.primaries, strict=False))

    @cached_property
    def coefficients(self) -> tuple[Coefficient, ...]:
        return tuple(coefficient for sector in self.sectors for coefficient in sector.coefficients)

    @cached_property
    def discrete(self) -> tuple[ExactSector, ...]:
        return tuple(sector for sector in self.sectors if sector.kind == "discrete")

    @cached_property
    def continuous(self) -> tuple[ExactSector, ...]:
        return tuple(sector for sector in self.sectors if sector.kind == "continuous")

    @cached_property
    def involved(self) -> list[set[str]]:
        """For each equation, the externals in its correlators."""
        names: list[set[str]] = [set() for _ in self.signs]
        for term in (term for sector in self.continuous for term in sector.terms):
            names[term.equation].update(term.externals)
        return names

    def first_order(self, externals: Sequence[str]) -> tuple[str, ...]:
        """Return the first of the orders of four externals that have the same block."""
        if self.primaries:
            return tuple(externals)
        return min(equal_orders(externals), key=lambda order: list(map(self.names.index, order)))

    def monomial(self, sector: ExactSector, term: Term[Surd]) -> Monomial:
        block = ConformalBlock(
            self.signs[term.equation],
            term.externals if term.side else self.first_order(term.externals),
            term.exchanged or sector.irrep,
            sector.spin_parity,
            term.delta_shift,
            term.spin_shift,
            term.side + "t" * (term.row > term.column),
        )
        places = sorted([term.row, term.column]) if sector.coefficients else ()
        coefficients = tuple(sector.coefficients[k] for k in places)
        return Monomial(term.multiple, term.value, coefficients, block)

    def equation(self, number: int) -> Equation:
        return [self.monomial(sector, term) for sector, term in self.by_equation[number]]

    def equations(self) -> Iterator[Equation]:
        return map(self.equation, range(len(self.signs)))

    @cached_property
    def by_equation(self) -> list[list[tuple[ExactSector, Term[Surd]]]]:
        rows: list[list[tuple[ExactSector, Term[Surd]]]] = [[] for _ in self.signs]
        for sector in self.sectors:
            for term in sector.terms:
                rows[term.equation].append((sector, term))
        return rows

    def check_scalars(self, what: str) -> None:
        if self.primaries:
            raise InputError(f"{what} needs a system of scalars, without sb.primary.")
