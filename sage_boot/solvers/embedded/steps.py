"""Mehrotra's predictor and corrector, and the lengths of the step."""

from enum import Enum, auto
from typing import NamedTuple

from ..solution import Task
from .newton import NewtonSystem
from .state import History

# The least fraction of mu that a direction aims at: while residuals remain, and afterwards.
_INFEASIBLE_CENTRING = 0.4
_FEASIBLE_CENTRING = 0.02
# A step goes this share of the way to the boundary: more, the less the boundary is in the way.
_CAUTIOUS_SHARE, _BOLD_SHARE = 0.65, 0.95
# If the boundary is nearer than this along the corrector, its second-order term misleads.
_SHORT_CORRECTOR = 0.25
# An iterate whose centring step could be this long is centred, so the step aims at a share of mu.
_CENTRED, _PLAIN_CENTRING = 3.5, 0.4
# If the boundary is this far, the full step that settles a feasibility problem is taken at once.
_FULL_STEP_MARGIN = 1.05
_REFINEMENT_MARGIN = 2


class Kind(Enum):
    NEWTON = auto()
    CENTRING = auto()  # which keeps the residuals
    REFINEMENT = auto()  # which keeps mu


class Step(NamedTuple):
    primal: float
    dual: float
    kind: Kind = Kind.NEWTON


def choose_step(system: NewtonSystem, history: History, task: Task, enough: float = 0) -> Step:
    """Leave the direction in ``system``, and return the step lengths along it.

    Where the share ``enough`` of mu is small enough, the step only removes residuals from there on.
    """
    if history.is_recentring:
        system.centre()
        primal, dual = (min(1, _CAUTIOUS_SHARE * length) for length in system.longest_steps())
        return Step(primal, dual, Kind.CENTRING)
    centring = _predict(system, history.is_feasible, min(enough, 1))
    system.correct(centring)
    longest = system.longest_steps()
    if min(longest) < _SHORT_CORRECTOR:
        system.predict(1)
        longest = system.longest_steps()
        if history.is_feasible and min(longest) > _CENTRED:
            system.predict(_PLAIN_CENTRING)
            longest = system.longest_steps()
        share = _CAUTIOUS_SHARE
    else:
        share = _CAUTIOUS_SHARE + (_BOLD_SHARE - _CAUTIOUS_SHARE) * min(1, *longest)
    primal, dual = (
        1 if task is Task.FEASIBILITY and length > _FULL_STEP_MARGIN else min(1, share * length)
        for length in longest
    )
    # Equal steps keep a feasible iterate near the central path.
    if history.is_feasible:
        primal = dual = min(primal, dual)
    return Step(primal, dual)


def refinement(system: NewtonSystem, history: History) -> Step | None:
    """Remove what rounding has left of the residuals of the feasible sides, if that step fits.

    Other steps shrink it only as fast as mu and add their own, so it might never become harmless.
    """
    sides = history.is_primal_feasible, history.is_dual_feasible
    system.refine(primal=sides[0], dual=sides[1])
    pairs = zip(sides, system.longest_steps(), strict=True)
    if any(is_moved and longest < _REFINEMENT_MARGIN for is_moved, longest in pairs):
        return None
    return Step(float(sides[0]), float(sides[1]), Kind.REFINEMENT)


def _predict(system: NewtonSystem, is_feasible: bool, enough: float) -> float:
    """Find the predictor, and return the fraction of mu that it shows to be within reach."""
    if is_feasible:
        system.predict(0)
        steps, least = [min(1, length) for length in system.longest_steps()], _FEASIBLE_CENTRING
    else:
        steps, least = [1, 1], max(_INFEASIBLE_CENTRING, enough)
        system.predict(least, wants_limits=False)
    ratio = min(abs(1 + system.predicted_change(*steps)), 1)
    return max(least, ratio**2)
