"""A system's equations with their coefficients rounded, for users and for the exports."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from ..common.stored import stored
from .sectors import Current, RoundedSector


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
