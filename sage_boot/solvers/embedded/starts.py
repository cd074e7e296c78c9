"""Hot and cold starts: which to try, when to give one up, and what to keep for the next solve.

Verdicts rest on certificates, so a start changes the time that a solve takes and nothing else.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...common.stored import stored
from ...program.factored import FactoredBlock
from ...program.sampled import Estimate
from ..solution import Solution, Task
from .carrying import Label, carried
from .cold import cold_iterate
from .iterate import Iterate
from .state import History, State
from .steps import Kind, Step

# The sizes of X and Y at a cold start. An optimum's are then fitted to the program (scaling.py).
_COLD_SIZES = {Task.FEASIBILITY: (1,), Task.OPTIMUM: (10**3, 10**20, 10**60)}
# An optimisation keeps, as hot starts, the last iterates whose duality gaps exceed these.
_KEPT_GAPS = (Fraction(9, 10), Fraction(1, 10**2), Fraction(1, 10**4))
_TRAIL = 8  # iterates, which reach back from an estimate to before its sign was known
_LEAST_HOT_ITERATIONS = 20
_COLD_PACE = 0.15  # the mean step of a slow cold start
_STEPS_BEFORE_RECENTRING, _MOST_CENTRINGS = 2, 6
# Steps of this length halve the residuals in 35, and hundreds of them can end in a verdict.
_SLOW_PROGRESS = 0.02


@stored("restart")
@dataclass(frozen=True, eq=False)
class Restart:
    """What a solution offers as a hot start."""

    task: Task
    iterates: tuple[Iterate, ...]
    cold_iterations: int
    # If the program will grow: the iterate whose duality gap was about as large as the optimum.
    # Beside an allowed point it lies amid all solutions of crossing.
    signed: Iterate | None = None
    labels: tuple[Label, ...] = ()  # of the blocks, if the program named them

    def above(self, gap: Fraction) -> "Restart":
        """Return this with only the iterates of a larger duality gap, and at least the first."""
        later = (each for each in self.iterates[1:] if each.complementarity > gap)
        return replace(self, iterates=(*self.iterates[:1], *later))

    def up_to_sign(self) -> "Restart":
        """Return this with ``signed`` as its last iterate, and so as the first to be tried."""
        if self.signed is None:
            return self
        earlier = self.above(self.signed.complementarity).iterates
        return replace(self, iterates=(*earlier, self.signed))


def for_other_blocks(
    solution: Solution, chosen: Callable[[Restart], Restart] = lambda every: every
) -> Solution | None:
    """Return a start for a program with other blocks, which only our own solver can use."""
    if not isinstance(solution.restart, Restart):
        return None
    return replace(solution, x=None, y=None, restart=chosen(solution.restart))


@dataclass(frozen=True)
class StallRule:
    """A start is given up after ``count`` steps in a row that are shorter than ``short_step``."""

    short_step: float
    count: int


@dataclass(frozen=True)
class Starts:
    task: Task
    blocks: Sequence[FactoredBlock]
    variables: int
    precisions: range  # from which the working precision is taken
    estimate: Estimate | None = None
    labels: tuple[Label, ...] = ()

    def first(self, start: Solution | None) -> State:
        restart = start and start.restart
        history, kept = History(-1, 0), []
        # Another normalization gives y another meaning. No harm: the other steps ignore y.
        if isinstance(restart, Restart) and restart.task is self.task:
            passed = (
                sum(self.estimate.start_gap <= gap for gap in _KEPT_GAPS)
                if self.estimate
                else len(_KEPT_GAPS) - 1
            )
            layouts = restart.labels, self.labels, self.blocks, self.variables
            kept = [x for each in restart.iterates[: passed + 1] if (x := carried(each, *layouts))]
            history = History(len(kept) - 1, restart.cold_iterations)
        return State(history, self._iterate(history.start_index, kept), kept)

    def restart(self, state: State, optimum: Fraction, is_unfinished: bool) -> Restart:
        """An unfinished solve offers its last iterate too, for the same program with more bits."""
        history, iterates = state.history, state.hot_starts[: len(_KEPT_GAPS)]
        if is_unfinished and self.task is Task.OPTIMUM and history.is_feasible:
            iterates.append(state.iterate)
        cold = history.own_iterations if history.start_index < 0 else history.cold_iterations
        # The objectives may be far off until the last step, so only now can this be chosen.
        early = [each for each in state.trail if each[0] > abs(optimum)] or state.trail[:1]
        signed = early[-1][1] if early else None
        return Restart(self.task, tuple(iterates), cold, signed, self.labels)

    def begin_next(self, state: State, lacked_precision: bool) -> bool:
        """Set ``state`` to the next start, if one is left that could help."""
        # A cold start that became feasible was large enough.
        was_sound = state.history.start_index < 0 and state.history.is_feasible
        is_last = (
            state.history.start_index <= 0 if self.is_waypoint else self._is_last(state.history)
        )
        if is_last or (lacked_precision and was_sound):
            return False
        state.history = state.history.next_start()
        state.iterate = self._iterate(state.history.start_index, state.hot_starts)
        return True

    @property
    def is_waypoint(self) -> bool:
        return self.estimate is not None and self.estimate.is_waypoint

    def pass_waypoint(self, state: State) -> bool:
        """Tell whether a waypoint has nothing left to do, and if so keep what it has carried."""
        is_hot = state.history.start_index >= 0
        if not self.is_waypoint or (is_hot and not state.history.is_feasible):
            return False
        state.hot_starts[:] = [state.iterate.copy()] if is_hot else []
        return True

    def suggest_ray(self, history: History) -> bool:
        """Tell whether even a large cold start has failed to make both sides feasible."""
        return self.task is Task.OPTIMUM and history.start_index < -1 and not history.is_feasible

    def _stall_rule(self, history: History) -> StallRule:
        if self._is_last(history):
            return StallRule(0.05, 60)
        if history.start_index > 0 and history.own_iterations <= 1:
            return StallRule(0.1, 1)  # a start at a larger gap is at hand
        return StallRule(0.05, 6)

    def record(self, history: History, step: Step) -> None:
        """Count a step. The last start has no successor, so short steps recentre it instead."""
        if step.kind is Kind.REFINEMENT:
            history.iterations += 1
            return
        if step.kind is Kind.CENTRING:
            history.record_centring(min(step.primal, step.dual))
            return
        history.record(step.primal, step.dual, self._stall_rule(history).short_step)
        if (
            self._is_last(history)
            and history.short_steps >= _STEPS_BEFORE_RECENTRING
            and not history.is_feasible
        ):
            history.centrings_left = _MOST_CENTRINGS
            if min(step.primal, step.dual) >= _SLOW_PROGRESS:
                history.short_steps = _STEPS_BEFORE_RECENTRING

    def has_stalled(self, history: History) -> bool:
        outlasts_cold = history.own_iterations >= max(
            _LEAST_HOT_ITERATIONS, history.cold_iterations
        )
        # A verdict that keeps a cold start's pace is further on than one that began again.
        keeps_pace = history.least_residual < (1 - _COLD_PACE) ** history.own_iterations
        is_ahead = self.task is Task.FEASIBILITY and keeps_pace
        is_lost = outlasts_cold and not history.is_feasible and not is_ahead
        return history.short_steps >= self._stall_rule(history).count or (
            history.start_index >= 0 and is_lost
        )

    def is_jammed(self, history: History) -> bool:
        """Tell whether the last start is well on its way to being given up."""
        return self._is_last(history) and 3 * history.short_steps >= self._stall_rule(history).count

    def keep_iterate(self, state: State, gap: Fraction) -> None:
        places = len(_KEPT_GAPS) if self.task is Task.OPTIMUM else 1
        passed = sum(gap <= limit for limit in _KEPT_GAPS) if self.task is Task.OPTIMUM else 0
        place = min(max(passed, state.history.start_index), len(state.hot_starts))
        if place < places:
            state.hot_starts[place:] = [state.iterate.copy()]

    def extend_trail(self, state: State, complementarity: Fraction) -> None:
        if not (self.estimate and self.estimate.will_grow):
            return
        if not state.history.own_iterations:
            state.trail.clear()
        if not state.trail or 2 * complementarity < state.trail[-1][0]:
            state.trail[:] = *state.trail[1 - _TRAIL :], (complementarity, state.iterate.copy())

    def _is_last(self, history: History) -> bool:
        return -history.start_index == len(_COLD_SIZES[self.task])

    def _iterate(self, index: int, hot_starts: Sequence[Iterate]) -> Iterate:
        least, most = self.precisions[0], self.precisions[-1]
        if index >= 0:
            return hot_starts[index].copy(min(max(least, hot_starts[index].precision), most))
        return cold_iterate(self.blocks, self.variables, _COLD_SIZES[self.task][-index - 1], least)
