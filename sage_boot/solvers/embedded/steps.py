"""Mehrotra's predictor and corrector, and the lengths of the step."""

from enum import Enum, auto
from typing import NamedTuple

from ..solution import Task
from .newton import NewtonSystem
from .state import History

# The least fraction of mu that a direction aims at: while residuals remain, and afterwards.
_INFEASIBLE_CENTRING = 0.4
_FEASIBLE_CENTRING = 0.001
# A step goes this share of the way to the boundary: more, the less the boundary is in the way.
_CAUTIOUS_SHARE, _BOLD_SHARE = 0.65, 0.95
# After a feasible step, the least eigenvalue of X Y keeps this share of its ratio to mu.
_KEPT_CENTRALITY = 0.3
# If the boundary is nearer than this along the corrector, its second-order term misleads.
_SHORT_CORRECTOR = 0.25
# A corrector is made for a step this much longer than the last direction's.
_REACH = 1.5
# Correctors follow one another until one gains less than this factor, or the boundary is far
# enough. Near an optimum only a full step is, since what it lacks is what remains of mu.
_MOST_CORRECTORS, _LEAST_GAIN, _FAR_ENOUGH = 3, 1.1, 0.8
# A corrector that leaves less than this share of the step is taken back.
_MISLEADING = 0.8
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
    if history.is_feasible:
        return _feasible_step(system)
    target = max(_INFEASIBLE_CENTRING, min(enough, 1))
    system.predict(target)
    longest = _correct(system, target, target, _FAR_ENOUGH)
    share = _share(longest)
    primal, dual = (
        1 if task is Task.FEASIBILITY and length > _FULL_STEP_MARGIN else min(1, share * length)
        for length in longest
    )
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


def _feasible_step(system: NewtonSystem) -> Step:
    """Equal steps keep a feasible iterate near the central path."""
    system.predict(0)
    predicted = (min(1, length) for length in system.longest_steps())
    ratio = min(abs(1 + system.predicted_change(*predicted)), 1)
    target = max(_FEASIBLE_CENTRING, ratio**2)
    longest = min(_correct(system, 0, target, far_enough=1))
    if longest < _SHORT_CORRECTOR:
        system.predict(1)
        if min(system.longest_steps()) > _CENTRED:
            system.predict(_PLAIN_CENTRING)
        length = min(1, _CAUTIOUS_SHARE * min(system.longest_steps()))
    else:
        # Over a step t, that eigenvalue falls by t / longest, and mu by t (1 - target).
        spare = 1 - _KEPT_CENTRALITY
        length = spare / max(spare, 1 / longest - _KEPT_CENTRALITY * (1 - target))
    return Step(length, length)


def _correct(
    system: NewtonSystem, predicted: float, target: float, far_enough: float
) -> tuple[float, float]:
    """Correct the predictor that aimed at ``predicted``, and return how far X and Y stay positive.

    Over a step of length t, X Y is off its aim by t^2 dX dY. Mehrotra's corrector cancels that at
    t = 1, and so overshoots where the path bends and only short steps fit. These cancel it at a
    length that is within reach, and each one's direction lets the next reach further.
    """
    longest, reaches = system.longest_steps(), list[float]()
    while len(reaches) < _MOST_CORRECTORS:
        reach = min(1, _REACH * min(longest))
        system.correct(target, reach)
        before, after = min(longest), system.longest_steps()
        if min(after) < _MISLEADING * min(1, before) and (reaches or predicted == target):
            system.predict(predicted)
            for each in reaches:
                system.correct(target, each)
            return system.longest_steps()
        longest = after
        reaches.append(reach)
        if min(after) >= far_enough or min(after) <= min(_LEAST_GAIN * before, _FAR_ENOUGH):
            break
    return longest


def _share(longest: tuple[float, float]) -> float:
    return _CAUTIOUS_SHARE + (_BOLD_SHARE - _CAUTIOUS_SHARE) * min(1, *longest)
