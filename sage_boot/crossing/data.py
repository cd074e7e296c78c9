"""A derived system as plain immutable values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal, NamedTuple

from ..common.caching import remembered
from ..common.errors import InputError
from ..common.stored import stored
from ..groups.base import Group, Irrep
from ..groups.symbolic.families import is_symbolic
from .numerical import NumericalSector, NumericalSystem
from .sectors import Current, Sector, Term, equal_orders
from .surd import Surd

DUAL_MARK = "*"
NOT_UNITARY = "N is not an integer: no unitary theory is implied, and positivity is an assumption"

Part = Literal["Re", "Im"]


@stored("operator")
@dataclass(frozen=True)
class Operator:
    """One of the three operators of an OPE coefficient.

    ATTRIBUTES:

    - ``name`` -- that of an external, or None for any exchanged primary.
    - ``irrep`` -- the operator's own, so that of a dual is the dual of its partner's.
    - ``is_dual`` -- whether it is the conjugate of the operator of that name.
    """

    name: str | None
    irrep: Irrep
    is_dual: bool = False

    @cached_property
    def dual(self) -> Operator:
        """The conjugate operator, which for a real irrep is this one."""
        if self.irrep.reality == "real":
            return self
        return Operator(self.name, self.irrep.dual, not self.is_dual)

    def __repr__(self) -> str:
        return f"O:{self.irrep}" if self.name is None else self.name + DUAL_MARK * self.is_dual


def with_duals(externals: Mapping[str, Irrep]) -> list[Operator]:
    """Return the externals, each followed by its dual unless it is real."""
    operators = (Operator(name, irrep) for name, irrep in externals.items())
    return list(dict.fromkeys(each for given in operators for each in (given, given.dual)))


@stored("OPE coefficient")
@dataclass(frozen=True)
class Coefficient:
    """An independent real OPE coefficient of two externals and a third operator.

    ATTRIBUTES:

    - ``operators`` -- the three. The third appears in the OPE of the first two if it is an
      exchanged one, and else is the third external of a three-point function.
    - ``spin_parity`` -- the exchanged operator's spin mod 2; None between three externals.
    - ``index`` -- counts from 1 where the operators have several invariant tensors; else None.
    - ``part`` -- "Re" or "Im" where the coefficient is complex; else None.
    """

    operators: tuple[Operator, Operator, Operator]
    spin_parity: int | None = None
    index: int | None = None
    part: Part | None = None

    @cached_property
    def name(self) -> str:
        """Such as ``lambda(s,s,e)``, ``lambda(s,s,O:r1+)`` or ``Im lambda2(a,b*,O:r4-)``."""
        parity = "" if self.spin_parity is None else "+-"[self.spin_parity]
        operators = ",".join(map(str, self.operators))
        return f"{self.part or ''} lambda{self.index or ''}({operators}{parity})".lstrip()

    def __repr__(self) -> str:
        return self.name


class Block(NamedTuple):
    """``F_sign^{ab,cd}`` of the unit operator, of an external, or of any operator in an irrep."""

    sign: int
    externals: tuple[str, ...]
    exchanged: str | Irrep | None = None
    spin_parity: int | None = None  # with an irrep


class Monomial(NamedTuple):
    """``multiple * value * coefficients * block``, summed over operators if it has an irrep."""

    multiple: int
    value: Surd
    coefficients: tuple[Coefficient, ...]  # none for the unit operator
    block: Block


ExactSector = Sector[Coefficient, Surd]
Equation = list[Monomial]


def symmetry_facts(group: Group, n: Fraction | None) -> list[tuple[str, str]]:
    """Return what every result says of its symmetry, whose symbol N may have the value n."""
    if n is None:
        return [("symmetry", str(group))]
    return [("symmetry", f"{group} at N = {n}"), *[("caveat", NOT_UNITARY)] * (n.denominator > 1)]


def check_has_numbers(group: Group, n: Fraction | None) -> None:
    if n is None and is_symbolic(group.theory):
        raise InputError(
            f"These equations of {group} hold for every N. Choose one first, as in "
            "system.subs(N='5/2')."
        )


@dataclass(frozen=True)
class SystemData:
    """All that a system is. Rebuilding one from this needs no group theory."""

    group: Group
    externals: tuple[tuple[str, Irrep], ...]
    precision: int | None  # None in exact mode
    signs: tuple[int, ...]  # -1 for an equation in F_-, +1 for one in F_+
    sectors: tuple[ExactSector, ...]  # the unit sector, the discrete ones, the continuous ones
    unit_couplings: dict[Coefficient, Surd]  # of even-spin singlets, as the unit operator
    currents: tuple[Current[Coefficient, Surd], ...]
    n: Fraction | None = None  # the value of the group's symbol N, if it has been given one

    @property
    def symmetry(self) -> str:
        return dict(symmetry_facts(self.group, self.n))["symmetry"]

    @property
    def caveat(self) -> str:
        return dict(symmetry_facts(self.group, self.n)).get("caveat", "")

    @cached_property
    def names(self) -> list[str]:
        return [name for name, _ in self.externals]

    @cached_property
    def coefficients(self) -> tuple[Coefficient, ...]:
        return tuple(coefficient for sector in self.sectors for coefficient in sector.coefficients)

    def first_order(self, externals: Sequence[str]) -> tuple[str, ...]:
        """Return the first of the orders of four externals that have the same block."""
        return min(equal_orders(externals), key=lambda order: list(map(self.names.index, order)))

    def monomial(self, sector: ExactSector, term: Term[Surd]) -> Monomial:
        sign, externals = self.signs[term.equation], self.first_order(term.externals)
        block = Block(sign, externals, term.exchanged or sector.irrep, sector.spin_parity)
        places = (term.row, term.column) if sector.coefficients else ()
        coefficients = tuple(sector.coefficients[k] for k in places)
        return Monomial(term.multiple, term.value, coefficients, block)

    def equation(self, number: int) -> Equation:
        return [self.monomial(sector, term) for sector, term in self._by_equation[number]]

    def equations(self) -> Iterator[Equation]:
        return map(self.equation, range(len(self.signs)))

    @cached_property
    def _by_equation(self) -> list[list[tuple[ExactSector, Term[Surd]]]]:
        rows: list[list[Any]] = [[] for _ in self.signs]
        for sector in self.sectors:
            for term in sector.terms:
                rows[term.equation].append((sector, term))
        return rows

    @remembered
    def rounded(self, precision: int) -> NumericalSystem:
        """Return the system with its irrational numbers rounded to ``precision`` bits."""
        check_has_numbers(self.group, self.n)
        number = cache(lambda value: Surd.fraction(value, precision))

        def numerical(sector: ExactSector) -> NumericalSector:
            terms = tuple(
                Term(t.equation, t.row, t.column, number(t.value), t.externals, t.exchanged)
                for t in sector.terms
            )
            names = tuple(map(str, sector.coefficients)) or ("1",)
            return Sector(names, terms, sector.irrep, sector.spin_parity)

        unit, *others = map(numerical, self.sectors)
        return NumericalSystem(
            self.signs,
            unit,
            tuple(sector for sector in others if sector.kind == "discrete"),
            tuple(sector for sector in others if sector.kind == "continuous"),
            {c.name: (str(c.operators[0].name), number(x)) for c, x in self.unit_couplings.items()},
            tuple(
                Current(j.irrep, {c.name: number(x) for c, x in j.couplings.items()}, j.free_field)
                for j in self.currents
            ),
        )
