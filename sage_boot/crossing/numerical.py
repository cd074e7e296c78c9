"""A system's equations with their coefficients rounded, for users and for the exports."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from ..common.caching import remembered
from ..common.stored import stored
from .equations import Equations, ExactSector
from .sectors import Current, RoundedSector, Sector, Term
from .surd import rounded


@stored("numerical system")
@dataclass(frozen=True)
class NumericalSystem:
    """``0 = V_unit + sum over sectors of beta^T V beta``, one row for each equation.

    ATTRIBUTES:

    - ``signs`` -- for each equation, -1 if it is in ``F_-``, and 1 if it is in ``F_+``.
    - ``unit`` -- the unit operator's sector: 1 x 1, with beta = 1 and g = 1.
    - ``discrete`` -- the sectors that exchange externals.
    - ``continuous`` -- those that exchange any operator of an irrep and a parity of spin.
    - ``unit_couplings`` -- for each coefficient of a singlet between an external and its dual: that
      external, and the coefficient's value when the singlet is the unit operator. Ward identities
      scale it.
    - ``currents`` -- one for each simple or U(1) factor that acts on an external.
    """

    signs: tuple[int, ...]
    unit: RoundedSector
    discrete: tuple[RoundedSector, ...]
    continuous: tuple[RoundedSector, ...]
    unit_couplings: Mapping[str, tuple[str, Fraction]]
    currents: tuple[Current[str, Fraction], ...]


@remembered
def numerical_system(data: Equations, precision: int) -> NumericalSystem:
    """Return the system with its irrational numbers rounded to ``precision`` bits."""
    data.check_has_numbers()
    data.check_scalars("numerical()")
    number = partial(rounded, precision=precision)

    def numerical(sector: ExactSector) -> RoundedSector:
        terms = tuple(
            Term(t.equation, t.row, t.column, number(t.value), t.externals, t.exchanged)
            for t in sector.terms
        )
        names = tuple(map(str, sector.coefficients)) or ("1",)
        return Sector(names, terms, sector.irrep, sector.spin_parity)

    return NumericalSystem(
        data.signs,
        numerical(data.sectors[0]),
        tuple(map(numerical, data.discrete)),
        tuple(map(numerical, data.continuous)),
        {c.name: (str(c.operators[0].name), number(x)) for c, x in data.unit_couplings.items()},
        tuple(
            Current(j.irrep, {c.name: number(x) for c, x in j.couplings.items()}, j.free_field)
            for j in data.currents
        ),
    )
