"""What is left of a finding whose truncation fails its check, and is not refined further."""

from dataclasses import replace
from fractions import Fraction

from ...assembly.goals import CouplingGoal
from ...solvers.solution import Status
from .finding import Finding
from .truncation_check import Losses

# A lower bound on a square that is this small is not worth a finer truncation.
_NEGLIGIBLE = 1e-20


def is_negligible_lower_bound(found: Finding) -> bool:
    is_lower = isinstance(found.goal, CouplingGoal) and found.goal.factor < 0
    return is_lower and found.solution.status is Status.OPTIMAL and found.action.unit < _NEGLIGIBLE


def with_zero_functional(found: Finding) -> Finding:
    """It gives the lower bound 0, which holds for any truncation."""
    assert found.solution.z is not None
    zero = replace(found.solution, z=0 * found.solution.z, dual_objective=Fraction(0))
    return replace(found, solution=zero)


def with_failed_check(found: Finding, losses: Losses) -> Finding:
    """Return the finding with a warning if the user fixed what failed, and else undecided."""
    truncation = found.statement.truncation
    kinds = (
        (losses.spins, "on omitted spins", truncation.chosen_spins and "spins="),
        (losses.poles, "on true blocks", truncation.chosen_poles and "poles="),
    )
    text = f"The functional fails {' and '.join(place for loss, place, _ in kinds if loss >= 1)}"
    if fixed := " and ".join(name for loss, _, name in kinds if loss >= 1 and name):
        warning = (
            f"{text}, so this holds only for the truncation and may be false: leave out {fixed}."
        )
        return replace(found, failed_check=warning)
    reason = f"{text}, even with the finest truncation; the point may lie on the boundary"
    return replace(found, solution=replace(found.solution, status=Status.UNDECIDED, reason=reason))
