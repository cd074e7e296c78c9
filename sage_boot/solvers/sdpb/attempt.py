"""One attempt, hot or cold, which runs SDPB until its iterate proves something or it gives up."""

import math
import shlex
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arithmetic import BigArray
from ...program.sampled import SampledProgram
from ..limits import Limits
from ..solution import Solution, Status, Task
from ..structure import row_counts
from .dialects import Dialect, Output
from .failures import describe, lacked_precision
from .installation import Installation
from .options import common_arguments
from .process import Ending, run
from .verdict import DIVERGED, OPTIMAL, Judgement, judge, small_objective_scale

_PRIMAL_JUMP = "primal feasible jump detected"
_ITERATION_LIMIT = "maxIterations exceeded"
_TERMINATED = "SIGTERM signal received"
_TIME_LIMIT = "maxRuntime exceeded"
# Once x is feasible SDPB has no test for c.x < 0, so it is stopped this often for ours.
_ITERATIONS_BETWEEN_CHECKS = 10
_STALLED_STEP, _STALLED_ITERATIONS = 0.02, 5
_NO_TIME_LIMIT = 10**9  # seconds; the default of SDPB 1.0 is one day
_FINDINGS = {
    Status.OPTIMAL: "SDPB found an optimal solution",
    Status.FEASIBLE: "SDPB found a dual feasible solution",
    Status.INFEASIBLE: "SDPB found a primal feasible solution with c.x < 0",
    Status.UNBOUNDED: "SDPB found dual feasible solutions whose objective grows without bound",
}


@dataclass(frozen=True, eq=False)
class Job:
    """What the attempts of one solve share."""

    installation: Installation
    files: Dialect
    program: SampledProgram
    task: Task
    limits: Limits
    options: Mapping[str, str]
    deadline: float | None
    bar: Any

    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() >= self.deadline


class Attempt:
    def __init__(self, job: Job, checkpoint: Mapping[str, bytes], max_iterations: int) -> None:
        self.job, self.checkpoint, self.max_iterations = job, checkpoint, max_iterations
        self.limits = job.limits
        self.iterations = 0
        self.short_steps = 0
        self.dual_landed = False  # a full step makes y feasible

    def solve(self) -> Solution:
        """Return the outcome, whose ``seconds`` and ``restart`` are left to the caller."""
        job = self.job
        job.files.load_checkpoint(self.checkpoint)
        feasibility = job.task is Task.FEASIBILITY
        stops = ["--findDualFeasible", "--detectPrimalFeasibleJump"] if feasibility else []
        allowance = self.max_iterations
        while True:
            before = self.iterations
            ending = self._run(stops, allowance)
            if ending.code != 0:
                return self._failure(ending)
            try:
                output = job.files.read(job.program)
                x = self._by_block(output)
            except (OSError, KeyError, ValueError, ArithmeticError) as error:
                return self._failed(f"SDPB left no readable result ({error!r})")
            left = self.max_iterations - self.iterations
            if not feasibility and output.reason == OPTIMAL and self._tighten_gap(output):
                allowance = left
                continue
            threshold = job.limits.error_threshold
            found = judge(output, x, job.program, job.task, threshold, self.dual_landed)
            paused = output.reason in (_PRIMAL_JUMP, _ITERATION_LIMIT) and self.iterations > before
            if found != Judgement(Status.UNDECIDED) or not (feasibility and paused and left > 0):
                return self._solution(found, output, x)
            stops, allowance = ["--findDualFeasible"], min(left, _ITERATIONS_BETWEEN_CHECKS)

    def _tighten_gap(self, output: Output) -> bool:
        """Make the duality gap relative to a tiny objective, once; tell whether that was due."""
        job = self.job
        if self.limits is job.limits and (scale := small_objective_scale(output, job.program)):
            self.limits = replace(job.limits, duality_gap=job.limits.duality_gap * scale)
            return True
        return False

    def _run(self, stops: list[str], allowance: int) -> Ending:
        job = self.job
        job.files.new_results()
        # SDPB is told the time too, in case a launcher does not pass our signal on.
        seconds = _NO_TIME_LIMIT if job.deadline is None else job.deadline - time.monotonic() + 1
        arguments = [
            *job.files.arguments(),
            *common_arguments(job.program.precision, self.limits, job.options),
            *stops,
            f"--maxIterations={allowance}",
            f"--maxRuntime={min(max(math.ceil(seconds), 1), _NO_TIME_LIMIT)}",
        ]
        command = job.installation.command(job.files.folder, arguments)
        with (job.files.folder / "sdpb.log").open("a", buffering=1, encoding="utf-8") as log:
            print(shlex.join(command), file=log)

            def watch(line: str) -> bool:
                log.write(line)
                return self._stalls_at(line)

            return run(command, job.files.folder, job.deadline, watch)

    def _stalls_at(self, line: str) -> bool:
        """Count an iteration if the line is one, and tell whether a hot start has stalled."""
        steps = self.job.files.step_lengths(line)
        if steps is None:
            return False
        self.iterations += 1
        self.job.bar.update()
        self.dual_landed |= steps[1] == 1
        self.short_steps = self.short_steps + 1 if max(steps) < _STALLED_STEP else 0
        return bool(self.checkpoint) and self.short_steps >= _STALLED_ITERATIONS

    def _by_block(self, output: Output) -> tuple[BigArray, ...]:
        rows = row_counts(self.job.program)
        if len(output.x) != sum(rows) or len(output.y) != len(self.job.program.b):
            raise ValueError("x or y has the wrong length")
        ends = np.cumsum(rows)
        return tuple(output.x[end - count : end] for end, count in zip(ends, rows, strict=True))

    def _failure(self, ending: Ending) -> Solution:
        if self.job.out_of_time():
            return self._undecided(_advice(_TIME_LIMIT))
        if ending.code is None:
            return self._undecided("SDPB stalled")
        imprecise = lacked_precision(ending)
        advice = "; raise the precision" if imprecise else ""
        return self._failed(f"SDPB crashed with {describe(ending)}{advice}", imprecise)

    def _failed(self, reason: str, needs_precision: bool = False) -> Solution:
        return replace(self._undecided(reason, needs_precision), has_failed=True)

    def _undecided(self, reason: str, needs_precision: bool = False) -> Solution:
        return Solution(
            Status.UNDECIDED, reason, self.iterations, 0.0, needs_precision=needs_precision
        )

    def _solution(self, found: Judgement, output: Output, x: tuple[BigArray, ...]) -> Solution:
        status, objection = found
        if objection:
            reason = f"SDPB stopped ({output.reason}), but {objection}"
            solution = self._undecided(reason, "precision" in objection)
        elif status is Status.UNDECIDED:
            at_limit = self.iterations >= self.max_iterations
            reason = _ITERATION_LIMIT if at_limit else output.reason
            outcome = self._failed if reason == _TERMINATED else self._undecided
            solution = outcome(_advice(reason), "precision" in _advice(reason))
        else:
            solution = Solution(status, _FINDINGS[status], self.iterations, 0.0)
        normalization = self.job.program.normalization
        has_objective = self.job.task is Task.OPTIMUM
        return replace(
            solution,
            primal_objective=output.primal_objective if has_objective else None,
            dual_objective=output.dual_objective if has_objective else None,
            y=output.y,
            z=normalization.expand(output.y) if normalization else None,
            x=x,
        )


def _advice(reason: str) -> str:
    if reason == _TIME_LIMIT:
        return f"SDPB timed out ({reason}); raise time_limit"
    if reason == _ITERATION_LIMIT:
        return f"SDPB reached the iteration limit ({reason}); raise max_iterations"
    if reason == DIVERGED or reason.endswith("step too small"):
        return f"SDPB stopped without a certificate ({reason}); raise the precision"
    return f"SDPB stopped without a certificate ({reason})"
