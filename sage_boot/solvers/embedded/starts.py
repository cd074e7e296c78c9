"""Hot and cold starts: which to try, when to give one up, and what to keep for the next solve.

Verdicts rest on certificates, so a start changes the time that a solve takes and nothing else.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...common.stored import stored
from ...program.factored import FactoredBlock
from ...program.sampled import Estimate
from ..solution import Solution, Task
from .iterate import Iterate, lengths
from .state import History, State
from .steps import Kind, Step

# The sizes of X and Y at a cold start. An optimum's are then fitted to the program (scaling.py).
_COLD_SIZES = {Task.FEASIBILITY: (1,), Task.OPTIMUM: (10**3, 10**20, 10**60)}
# An optimisation keeps, as hot starts, the last iterates whose duality gaps exceed these.
_KEPT_GAPS = (Fraction(9, 10), Fraction(1, 10**2), Fraction(1, 10**4))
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
    signed: Iterate | None = None  # as in State

    @staticmethod
    def of(state: State, task: Task, is_unfinished: bool) -> "Restart":
        """An unfinished solve offers its last iterate too, for the same program with more bits."""
        history, iterates = state.history, state.hot_starts[: len(_KEPT_GAPS)]
        if is_unfinished and task is Task.OPTIMUM and history.is_feasible:
            iterates.append(state.iterate)
        cold = history.own_iterations if history.start_index < 0 else history.cold_iterations
        return Restart(task, tuple(iterates), cold, state.signed)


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

    def first(self, start: Solution | None) -> State:
        restart = start and start.restart
        history, kept = History(-1, 0), []
        # Another normalization gives y another meaning. No harm: the other steps ignore y.
        if isinstance(restart, Restart) and restart.task is self.task:
            shape = lengths(self.blocks, self.variables)
            kept = [each for each in restart.iterates if list(map(len, each.parts)) == shape]
            passed = (
                sum(self.estimate.start_gap <= gap for gap in _KEPT_GAPS)
                if self.estimate
                else len(_KEPT_GAPS) - 1
            )
            del kept[passed + 1 :]
            if self.estimate and self.estimate.has_grown and restart.signed:
                kept = [restart.signed.widened(self.blocks, self.variables)]
            history = History(len(kept) - 1, restart.cold_iterations)
        return State(history, self._iterate(history.start_index, kept), kept)

    def begin_next(self, state: State, lacked_precision: bool) -> bool:
        """Set ``state`` to the next start, if one is left that could help."""
        # A cold start that became feasible was large enough.
        was_sound = state.history.start_index < 0 and state.history.is_feasible
        if self.is_waypoint or self._is_last(state.history) or (lacked_precision and was_sound):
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

    def _is_last(self, history: History) -> bool:
        return -history.start_index == len(_COLD_SIZES[self.task])

    def _iterate(self, index: int, hot_starts: Sequence[Iterate]) -> Iterate:
        least, most = self.precisions[0], self.precisions[-1]
        if index >= 0:
            return hot_starts[index].copy(min(max(least, hot_starts[index].precision), most))
        return Iterate.cold(self.blocks, self.variables, _COLD_SIZES[self.task][-index - 1], least)
