"""The operators of the equations, and their OPE coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from ..common.stored import stored
from ..groups.base import Irrep

DUAL_MARK = "*"

Part = Literal["Re", "Im"]


@stored("operator")
@dataclass(frozen=True)
class Operator:
    """One of the three operators of an OPE coefficient.

    ATTRIBUTES:

    - ``name`` -- that of an external, or None for any exchanged primary.
    - ``irrep`` -- the operator's own, so that of a dual is the dual of its partner's. In typed
      sum rules it is the sector's name, or None for an external.
    - ``is_dual`` -- whether it is the conjugate of the operator of that name.
    """

    name: str | None
    irrep: Irrep | Any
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
      With ``sb.primary``, 1 marks a tensor of the group that is odd under exchange of the two.
    - ``index`` -- counts from 1 where the operators have several invariant tensors; else None.
    - ``part`` -- "Re" or "Im" where the coefficient is complex; else None.
    """

    operators: tuple[Operator, ...]
    spin_parity: int | None = None
    index: int | None = None
    part: Part | None = None

    @cached_property
    def name(self) -> str:
        """Such as ``lambda(s,s,e)``, ``lambda(s,s,O:r1+)`` or ``Im lambda2(a,b*,O:r4-)``."""
        parity = "" if self.spin_parity is None else "+-"[self.spin_parity]
        if len(self.externals) == 1:  # a name of the user's, in typed sum rules
            return self.externals[0] + "".join(f"({o}{parity})" for o in self.operators[1:])
        operators = ",".join(map(str, self.operators))
        return f"{self.part or ''} lambda{self.index or ''}({operators}{parity})".lstrip()

    @cached_property
    def externals(self) -> tuple[str, ...]:
        """The names of its two or three externals."""
        return tuple(str(each) for each in self.operators if each.name is not None)

    def __repr__(self) -> str:
        return self.name


def fits(coefficient: Coefficient, index: int | None, part: str | None) -> bool:
    """Tell whether a coefficient has this index and this part, where None stands for any."""
    return index in (None, coefficient.index or 1) and part in (None, coefficient.part or "Re")


def as_typed(coefficient: Coefficient) -> str | tuple[str | int, ...]:
    """Return a coefficient as a user writes it, but for an exchanged operator's name."""
    if len(coefficient.externals) == 1:
        return coefficient.externals[0]
    return *coefficient.externals, *filter(None, [coefficient.index, coefficient.part])
