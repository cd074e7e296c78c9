"""The interior-point iteration."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...arithmetic.encoding import MOST_BITS
from ..limits import Limits
from ..solution import Solution, Status, Task
from .checkpoint import Checkpoint
from .newton import NewtonSystem, PrecisionLost
from .precision import LEAST_SPARE_BITS, SPARE_BITS, enough_for
from .scaling import rescale, turn
from .starts import Starts
from .state import History, State
from .steps import Kind, Step, choose_step, refinement
from .termination import REASONS, Termination

_FACE_TEST_INTERVAL = 8
# So many refinements are enough unless the precision is too low.
_MOST_SPOILT = 6
# Near a face the Schur complement's condition is the square of the residuals' smallness.
_FACE_PRECISION = 3

_SHORT_STEPS = "the steps became too short; the program may lie on the boundary of feasibility"
_SWAMPED = "rounding swamps the Newton direction"
_NO_INTERIOR = "one side shows no interior; the program may lie on the boundary of feasibility"


@dataclass(frozen=True)
class Outcome:
    status: Status
    reason: str
    needs_precision: bool = False
    has_stalled: bool = False  # so that another start may help, and more time would not
    is_superseded: bool = False
    is_on_face: bool = False


@dataclass(frozen=True)
class Loop:
    system: NewtonSystem
    task: Task
    starts: Starts
    termination: Termination
    limits: Limits
    deadline: float
    checkpoint: Checkpoint | None
    progress: Any
    is_superseded: Callable[[int], bool] | None

    def run(
        self, state: State, find_ray: Callable[[History], Solution | None]
    ) -> Outcome | Solution:
        """Iterate from ``state``, whose iterate is the system's own, and from further starts.

        ``find_ray`` is asked once whether the program has no optimum, if the starts suggest so.
        """
        estimate, history = self.starts.estimate, state.history
        if estimate and estimate.is_turned and history.start_index >= 0 and not history.iterations:
            with suppress(PrecisionLost):  # which the first step meets too, and deals with
                self._sound_step(state)
                turn(self.system)
                # A later solve may fall back on this start, and does not size it again.
                state.hot_starts[history.start_index] = self.system.iterate.copy()
        outcome, has_asked = self._iterate(state), False
        while outcome.has_stalled and not outcome.is_superseded:
            if not has_asked and self.starts.suggest_ray(state.history):
                has_asked = True
                if found := find_ray(state.history):
                    return found
            if not self.starts.begin_next(state, outcome.needs_precision):
                break
            self._set_precision(state, state.iterate.precision)
            outcome = self._iterate(state)
        return outcome

    def _iterate(self, state: State) -> Outcome:
        system, history = self.system, state.history
        while True:
            self._show(history)
            if self.starts.pass_waypoint(state):
                return Outcome(Status.UNDECIDED, "a waypoint asks for no answer")
            is_optimal = False
            if system.factored_mu:
                if proven := self._proven(history):
                    return proven
                # An optimum far below 1 is followed further, but need not be reached.
                is_optimal = self.termination.is_optimal()
                self._adapt_precision(state)
            outcome = self._stall(state) or self._limit(state) or self._step(state)
            if outcome and is_optimal:
                exceeds_data = system.precision > self._ceiling
                return Outcome(Status.OPTIMAL, REASONS[Status.OPTIMAL], is_on_face=exceeds_data)
            if outcome:
                return outcome

    def _step(self, state: State) -> Outcome | None:
        system, history = self.system, state.history
        self._remember(state)
        try:
            step = self._sound_step(state)
        except PrecisionLost as error:
            return self._precision_lost(state, str(error))
        system.advance(step.primal, step.dual)
        self.starts.record(history, step)
        is_cold_optimum = self.task is Task.OPTIMUM and history.start_index < 0
        # Near a face, rounding passes for a weight.
        if is_cold_optimum and step.kind is Kind.NEWTON and not self._is_deep(history):
            rescale(system, history)
        self.progress.update()
        return None

    def _sound_step(self, state: State) -> Step:
        """Find a step, with more bits for as long as there are too few and more are to be had."""
        system, history = self.system, state.history
        if history.spoilt_certificates > _MOST_SPOILT and system.precision >= self._ceiling:
            raise PrecisionLost("rounding spoils the certificate")
        while True:
            try:
                self._check_depth(history)
                system.factorise()
            except PrecisionLost:
                if self._raise_precision(state, system.precision + 1):
                    continue
                if not self._has_face_ahead(history):
                    raise
                self._set_precision(state, _FACE_PRECISION * self._ceiling)
                continue
            step = refinement(system, history) if self._needs_refinement(history) else None
            step = step or choose_step(system, history, self.task, self.termination.enough())
            is_short = self._lacks_bits
            if not (is_short and self._raise_precision(state, system.lost_bits + SPARE_BITS)):
                # Towards an optimum far larger than the start, even a tiny step goes a long way.
                if is_short and step.primal == step.dual == 0:
                    raise PrecisionLost(_SWAMPED)
                return step

    @property
    def _ceiling(self) -> int:
        return self.termination.b.precision

    @property
    def _lacks_bits(self) -> bool:
        return self.system.precision - self.system.lost_bits < LEAST_SPARE_BITS

    def _needs_refinement(self, history: History) -> bool:
        may_certify = self.task is Task.FEASIBILITY or history.is_feasible
        return may_certify and history.own_iterations > 0 and self.termination.is_held_back(history)

    def _adapt_precision(self, state: State) -> None:
        """Follow the conditioning, and add bits where a refinement has given no certificate."""
        system, history = self.system, state.history
        bits = system.lost_bits + SPARE_BITS
        if self.termination.is_held_back(history):
            history.spoilt_certificates += self._needs_refinement(history)
            if history.spoilt_certificates != 1:
                bits = max(bits, system.precision + 1)
        if self._raise_precision(state, bits):
            history.spoilt_certificates = min(history.spoilt_certificates, 1)

    def _raise_precision(self, state: State, bits: int) -> bool:
        precision = enough_for(bits, self._ceiling)
        if bits <= self.system.precision or precision <= self.system.precision:
            return False
        self._set_precision(state, precision)
        return True

    def _set_precision(self, state: State, precision: int) -> None:
        self.system.go_to(state.iterate, precision)
        self.system.row_powers[:] = 0  # a failed factorisation leaves them to chance
        state.iterate = self.system.iterate

    def _has_face_ahead(self, history: History) -> bool:
        """The way to a face takes more bits than the data have."""
        return (
            history.own_iterations > 0
            and self.system.precision == self._ceiling
            and _FACE_PRECISION * self._ceiling <= MOST_BITS
            and self.termination.approaches_face()
        )

    def _proven(self, history: History) -> Outcome | None:
        # With more bits than the data have, an interior may be one that their rounding made.
        exceeds_data = self.system.precision > self._ceiling
        if not exceeds_data and (status := self.termination.status(history)):
            return Outcome(status, REASONS[status])
        is_due = history.own_iterations % _FACE_TEST_INTERVAL == 0
        if is_due and (self._is_deep(history) or exceeds_data):
            status = self.termination.face_status()
            return status and Outcome(status, REASONS[status], is_on_face=True)
        return None

    def _is_deep(self, history: History) -> bool:
        """A face is where one side's residuals shrink on and on, and no step removes them."""
        return bool(0 < history.least_residual < 2 ** (-self._ceiling / 4))

    def _stall(self, state: State) -> Outcome | None:
        history = state.history
        ask = None if history.is_dual_feasible else self.is_superseded
        if ask and ask(history.iterations):
            reason = "another method gave the answer"
            return Outcome(Status.UNDECIDED, reason, has_stalled=True, is_superseded=True)
        if not self.starts.has_stalled(history):
            return None
        if self._lacks_bits:
            return self._precision_lost(state, _SWAMPED)
        return Outcome(Status.UNDECIDED, _SHORT_STEPS, has_stalled=True)

    def _limit(self, state: State) -> Outcome | None:
        history = state.history
        if history.iterations >= self.limits.max_iterations:
            when, limit = f"after {history.iterations} iterations", "max_iterations"
        elif time.monotonic() >= self.deadline:
            when, limit = "at the time limit", "time_limit"
        else:
            return None
        reason = f"stopped {when}; {self._obstacle(history) or f'raise {limit}'}"
        if self.checkpoint:
            self.checkpoint.save(self._with_powers(state))
        return Outcome(Status.UNDECIDED, reason)

    def _obstacle(self, history: History) -> str | None:
        """Say why more iterations of the same kind would lead nowhere, if that is so."""
        if self.starts.is_jammed(history):
            return _SHORT_STEPS
        if not self.system.factored_mu or not self._is_deep(history):
            return None
        # A verdict this deep may yet find a thin interior, and ends by itself if it does not.
        if self.task is Task.FEASIBILITY or self.termination.approaches_face():
            return None
        return _NO_INTERIOR

    def _remember(self, state: State) -> None:
        self.starts.keep_iterate(state, self.termination.duality_gap())
        self.starts.extend_trail(state, self.system.objectives.complementarity)
        if self.checkpoint and self.checkpoint.is_due():
            self.checkpoint.save(self._with_powers(state))

    def _with_powers(self, state: State) -> State:
        return replace(state, row_powers=self.system.row_powers.tolist())

    def _check_depth(self, history: History) -> None:
        """Rounding outgrows residuals that have shrunk by half of the precision."""
        left = min(history.primal_residual, history.dual_residual)
        if self.task is Task.FEASIBILITY and 0 < left < 2 ** (-self.system.precision / 2):
            raise PrecisionLost("neither side shows an interior")

    def _precision_lost(self, state: State, cause: str) -> Outcome:
        bits = self._ceiling
        reason = f"at {bits} bits {cause}; raise the precision, say to {bits * 3 // 2} bits"
        if not state.history.own_iterations:
            reason += ", and check that no variable or constraint depends on the others"
        elif self.task is Task.FEASIBILITY:
            reason += ", though none decides a point on the boundary itself"
        return Outcome(Status.UNDECIDED, reason, needs_precision=True, has_stalled=True)

    def _show(self, history: History) -> None:
        if not self.progress.disable:
            text = f"residuals left {history.primal_residual:.0e} and {history.dual_residual:.0e}"
            if self.task is Task.OPTIMUM:
                text += f", gap {float(self.termination.duality_gap()):.0e}"
            self.progress.set_postfix_str(f"{text}, {self.system.precision} bits", refresh=False)
