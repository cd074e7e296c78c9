"""The size of a cold optimum's iterate, which is measured on the way and not guessed.

Multiplying x and X, or y and Y, by a number leaves an iterate as central as it was. It changes only
how much b, or c, weighs against that side: the squared length of the least step that would make up
for it, as a share of the side's own. On the central path the two weights add up to 1. A side where
the weight is far above 1 is too small, and its steps are short. One where it is far below 1 is too
large, and the iterations would do nothing but shrink it.
"""

from fractions import Fraction
from math import inf, log2

from ...arithmetic.encoding import exact_log2
from .iterate import Iterate
from .newton import NewtonSystem
from .state import History

# Weights, in log2. A start is enlarged to this one, and then finds an interior as a verdict does.
_AT_START = -10
# The weight that new constants get at a start from the middle of the other side.
_TURNED = -3
# A side whose weight is below the first is shrunk to the second.
_NEGLIGIBLE, _NOTICEABLE = -12, -6
# A feasible side is shrunk only so far that one step, of this squared length, makes it feasible
# again. It is worth that step where it saves this much.
_SHORT_STEP, _WORTH_A_STEP = -4, 12
# In log2, the weight of b below which that of c is not negligible at a feasible iterate.
_NEARLY_ALL = -0.1
# A weight is a square, so one that cancels exactly falls by nearly twice the precision.
_ROUNDING = 1.5


def rescale(system: NewtonSystem, history: History) -> None:
    """After a step from a cold start, bring each side to the size that the program calls for."""
    if history.own_iterations == 1:
        weights = _weight_of_b(system), _weight_of_c(system)
        primal, dual = (_exponent(max(weight, _AT_START), _AT_START) for weight in weights)
    else:
        primal, dual = _shrinking(system, history)
    if primal or dual:
        _multiply(system, primal, dual)
        history.record_rescaling(primal=bool(primal), dual=bool(dual))


def turn(system: NewtonSystem) -> None:
    """Size y and Y of a factorised start that had other constants, so that these are in reach."""
    _multiply(system, 0, _exponent(_weight_of_c(system), _TURNED))


def _multiply(system: NewtonSystem, primal: int, dual: int) -> None:
    exponents = primal, primal, dual, dual
    parts = (p * Fraction(2) ** e for p, e in zip(system.iterate.parts, exponents, strict=True))
    system.go_to(Iterate(*parts), system.precision)


def _shrinking(system: NewtonSystem, history: History) -> tuple[int, int]:
    """A side may grow into a ray that proves the other infeasible, until that one is feasible."""
    of_b = _weight_of_b(system) if history.is_dual_feasible else 0
    if primal := _shrinking_of(system, of_b, history.is_primal_feasible):
        return primal, 0
    if not history.is_primal_feasible or of_b < _NEARLY_ALL:
        return 0, 0
    return 0, _shrinking_of(system, _weight_of_c(system), history.is_dual_feasible)


def _shrinking_of(system: NewtonSystem, weight: float, is_feasible: bool) -> int:
    if is_feasible:
        # The weight is from before the last step, which took all that mu lost from this side.
        weight += 2 * (exact_log2(system.factored_mu) - exact_log2(system.objectives.mu))
        wanted = _SHORT_STEP - log2(system.rank)
        return _exponent(weight, wanted) if weight < wanted - _WORTH_A_STEP else 0
    return _exponent(weight, _NOTICEABLE) if weight < _NEGLIGIBLE else 0


def _exponent(weight: float, wanted: float) -> int:
    """Return the power of 2 by which to multiply a side, to give it the wanted weight."""
    return round((weight - wanted) / 2) if weight > -inf else 0


def _weight_of_b(system: NewtonSystem) -> float:
    return _weight(system, system.coupling_norm(system.b))


def _weight_of_c(system: NewtonSystem) -> float:
    """Only what no y takes away counts. Where that is rounding, c gives Y no size at all."""
    weight = _weight(system, system.reduced_constant_norm())
    whole = _weight(system, system.constant_norm())
    return weight if weight > whole - _ROUNDING * system.precision else -inf


def _weight(system: NewtonSystem, norm: Fraction) -> float:
    return exact_log2(norm / (system.rank * system.factored_mu))
