"""What is asked of a functional, beside positivity."""

from dataclasses import dataclass
from fractions import Fraction

from ..arithmetic import BigArray
from ..common.stored import stored
from ..crossing.model import Coupling


@stored("goal")
@dataclass(frozen=True, eq=False)
class Goal:
    """Maximise ``z . objective`` at ``z . normalization = 1``; without one, find any such z."""

    normalization: BigArray
    objective: BigArray | None = None


@stored("coupling goal")
@dataclass(frozen=True)
class CouplingGoal:
    """Bound ``factor * coupling^2 = gamma^T weight gamma`` from above.

    It maximises ``z . unit`` with ``z . V - weight`` positive in the coupling's block. By crossing,
    the form is then at most minus the optimum, whatever the other components of gamma are. The
    constant term takes one more component of z, which is 1.
    """

    coupling: Coupling
    factor: Fraction


def has_objective(goal: Goal | CouplingGoal | None) -> bool:
    return isinstance(goal, CouplingGoal) or (goal is not None and goal.objective is not None)
