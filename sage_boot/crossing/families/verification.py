"""Checks of equations for every N, or at one N of a family, and of a user's equations in N."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from ...common.errors import InputError
from ...groups.base import Irrep
from ...tensors.scalars import Scalars
from ..display.symbolic import Expression
from ..equations import Equations
from ..verification import equations, tensors
from ..verification.failure import require
from ..verification.implication import Numbers
from ..verification.report import Verification, passed
from .family import derive_family, family_correlators
from .radicals import ONE, ZERO, Radical
from .substitution import at

# isort: split
from sage.rings.rational_field import QQ


class FunctionsOfN(Numbers):
    """What ``implies`` computes in, for equations in N."""

    def __init__(self) -> None:
        self.scalars = Scalars(QQ)
        self.scalars.zero, self.scalars.one = ZERO, ONE

    def of(self, value: Any) -> Radical:
        return value

    def read(self, value: Expression) -> Radical:
        try:
            return Radical.read(value)
        except InputError:
            raise
        except (TypeError, ValueError, NotImplementedError, ZeroDivisionError):
            raise InputError(
                f"The factor {value} in an equation must be made of real algebraic numbers, "
                "rational functions of N and their square roots, such as sqrt(N - 1)/3."
            ) from None

    def symbolic(self, value: Radical) -> Expression:
        return value.symbolic()


def verify_family(data: Equations) -> Verification:
    """Check stored equations, identically in N unless it has a value."""
    correlators = family_correlators(dict(data.externals))

    def derivation() -> str:
        family = derive_family(correlators)
        afresh = family.data if data.n is None else at(family, data.n)
        require(afresh == data, "the equations differ from those that the diagrams give")
        return "the diagrams give the same equations again, term by term"

    checks: dict[str, Callable[[], str]] = {
        "crossing twice": partial(tensors.crossing_twice, correlators),
        "count": partial(equations.count, data),
        "free fields": partial(_free_fields, data),
        "derivation": derivation,
    }
    return passed(checks, None)


def _free_fields(data: Equations) -> str:
    def dimension(irrep: Irrep) -> Any:
        polynomial: Any = irrep.dim
        return polynomial if data.n is None else abs(polynomial(QQ(str(data.n))))

    for number, equation in enumerate(data.equations(), start=1):
        totals: dict[Hashable, Any] = defaultdict(int)
        for function, factor, value in equations.free_terms(equation, dimension):
            totals[function] += (value if data.n is None else value.algebraic()) * factor
        require(not any(totals.values()), f"generalised free fields do not solve equation {number}")
    return "generalised free fields solve every equation" + ", for every N" * (data.n is None)
