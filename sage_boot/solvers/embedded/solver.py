"""The embedded solver behind the interface of every solver."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from ...common.aliases import Number, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact
from ...common.files import PathLike, as_path
from ...common.garbage import collector_held
from ...common.memory import memory_errors_explained
from ...common.progress import progress_bar
from ...common.stored import stored
from ...program.factored import FactoredBlock, factored
from ...program.sampled import SampledProgram
from ..limits import Limits
from ..solution import Solution, Status, Task
from ..structure import check_start
from .carrying import labels
from .checkpoint import Checkpoint
from .homogeneous import Search, homogenised, original_y
from .loop import Loop
from .memory import check_memory
from .newton import NewtonSystem
from .precision import enough_for
from .starts import Starts
from .state import History
from .termination import REASONS, Termination

_CHECKPOINT_SECONDS = 60


@stored("embedded solver")
class EmbeddedSolver:
    """The solver that ``problem.solve()`` uses, which needs nothing else installed.

    INPUT:

    - ``duality_gap`` -- (default: ``"1e-30"``) between 0 and 1. An optimum needs a relative gap
      between the two objectives below this. Verdicts do not depend on it.
    - ``error_threshold`` -- (default: ``"1e-30"``) between 0 and 1. An optimum needs every residual
      below this. Verdicts do not depend on it.
    - ``max_iterations`` -- (default: ``500``) at least 1. After so many, the verdict is
      "undecided".
    - ``time_limit`` -- in seconds; after it, the verdict is "undecided". By default there is none.
    - ``checkpoint`` -- a folder in which a solve saves its state. The same solve resumes from
      there, and removes its file once it is done. By default nothing is saved.
    - ``checkpoint_interval`` -- (default: ``60``) the seconds between two saves, from 0.
    - ``progress`` -- whether to show a progress bar; by default, in a terminal or a notebook.

    OUTPUT: a solver, for the argument ``solver`` of a solve, a bound or a scan.

    EXAMPLES::

        >>> sb.EmbeddedSolver(duality_gap=1e-10, checkpoint="checkpoints")
        EmbeddedSolver(duality_gap='0.0000000001', checkpoint='checkpoints')
    """

    @checked_call
    def __init__(
        self,
        *,
        duality_gap: Number = "1e-30",
        error_threshold: Number = "1e-30",
        max_iterations: WholeNumber = 500,
        time_limit: Number | None = None,
        checkpoint: PathLike | None = None,
        checkpoint_interval: Number = _CHECKPOINT_SECONDS,
        progress: bool | None = None,
    ) -> None:
        self._limits = Limits.checked(duality_gap, error_threshold, max_iterations, time_limit)
        self._folder = None if checkpoint is None else as_path(checkpoint)
        self._interval = float(exact(checkpoint_interval, "checkpoint_interval"))
        if self._interval < 0:
            raise InputError(f"checkpoint_interval must not be negative, as {self._interval} is.")
        self._progress = progress

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self._limits) | {
            "checkpoint": None if self._folder is None else str(self._folder),
            "checkpoint_interval": self._interval,
            "progress": self._progress,
        }

    def __repr__(self) -> str:
        settings = self._limits.changed()
        if self._folder is not None:
            settings["checkpoint"] = str(self._folder)
        return f"EmbeddedSolver({', '.join(f'{k}={v!r}' for k, v in settings.items())})"

    @memory_errors_explained()
    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        """Solve a sampled program; this is what ``problem.solve(solver=...)`` calls."""
        began = time.monotonic()
        check_start(program, start)
        check_memory(program)
        blocks = _computed_blocks(program, self._progress)
        deadline = began + float(self._limits.time_limit or math.inf)
        with collector_held(), progress_bar("solving", show=self._progress) as bar:
            solve = _Solve(program, blocks, self._limits, deadline, bar)
            search = Search.OPTIMUM if task is Task.OPTIMUM else Search.FEASIBLE_POINT
            solution = solve.run(search, start, self._folder, self._interval)
        return replace(solution, seconds=time.monotonic() - began)


@dataclass(frozen=True)
class _Solve:
    """The searches on one program, which share its limits."""

    program: SampledProgram
    blocks: Sequence[FactoredBlock]
    limits: Limits
    deadline: float
    progress: Any

    def run(
        self,
        search: Search,
        start: Solution | None = None,
        folder: Path | None = None,
        interval: float = 0,
    ) -> Solution:
        program, task = self.program, search.task
        precision, is_optimum = program.precision, search is Search.OPTIMUM
        given_b = program.b.with_precision(precision)
        blocks, b = search.posed(self.blocks, given_b)
        constant = program.f.fractions() if is_optimum else Fraction(0)
        least = precision if program.is_precision_fixed else enough_for(1, precision)
        bits, named_blocks = range(least, precision + 1), labels(blocks, program.names)
        starts = Starts(task, blocks, len(b), bits, program.estimate, named_blocks)
        checkpoint = None
        if folder is not None and not starts.is_waypoint:
            # The file's name comes from B in full, however the program gives it.
            checkpoint = Checkpoint(
                folder,
                lambda: program.blocks if is_optimum else homogenised(program.blocks, given_b),
                b,
                task.value,
                interval,
            )
        state = (checkpoint and checkpoint.load()) or starts.first(start)
        state.iterate = state.iterate.copy(max(least, state.iterate.precision))
        with closing(NewtonSystem(blocks, b, state.iterate)) as system:
            system.row_powers[:] = state.row_powers or 0
            tests = Termination(
                system, search, self.blocks, given_b, constant, self.limits, program.estimate
            )
            loop = Loop(
                system,
                task,
                starts,
                tests,
                self.limits,
                self.deadline,
                checkpoint,
                self.progress,
                program.is_superseded,
            )
            outcome = loop.run(state, self._find_ray)
        if checkpoint and (
            isinstance(outcome, Solution)
            or outcome.has_stalled
            or outcome.status is not Status.UNDECIDED
        ):
            checkpoint.remove()
        if isinstance(outcome, Solution):
            return replace(outcome, iterations=state.history.iterations, restart=None)
        last = state.iterate.copy(max(precision, system.precision))
        y = original_y(last) if search is Search.FEASIBLE_POINT else last.y
        y, x = y.with_precision(precision), system.x_blocks[: len(self.blocks)]
        return Solution(
            status=outcome.status,
            reason=outcome.reason,
            iterations=state.history.iterations,
            seconds=0,
            primal_objective=constant + system.objectives.primal_value if is_optimum else None,
            dual_objective=constant + system.objectives.dual_value if is_optimum else None,
            y=y,
            z=program.normalization.expand(y) if program.normalization else None,
            x=tuple(part.with_precision(precision) for part in x),
            needs_precision=outcome.needs_precision,
            is_on_face=outcome.is_on_face,
            restart=starts.restart(
                state, constant + system.objectives.dual_value, outcome.needs_precision
            )
            if outcome.needs_precision or not outcome.has_stalled
            else None,
        )

    def _find_ray(self, history: History) -> Solution | None:
        """Show that there is no optimum. Its own search stalls on rays that these reach."""

        def run(search: Search) -> Solution:
            left = self.limits.max_iterations - history.iterations
            limits = replace(self.limits, max_iterations=left)
            program = replace(self.program, is_superseded=None)
            found = replace(self, program=program, limits=limits).run(search)
            history.iterations += found.iterations
            return found

        point = run(Search.FEASIBLE_POINT)
        if point.status is Status.INFEASIBLE:
            return point
        if point.status is not Status.FEASIBLE or not self.program.b.signs().any():
            return None
        ray = run(Search.RAY)
        return self._along_ray(point, ray) if ray.status is Status.FEASIBLE else None

    def _along_ray(self, point: Solution, ray: Solution) -> Solution:
        """Return a feasible y that lies so far out that its objective is positive."""
        assert point.y is not None and ray.y is not None
        f, b, rule = self.program.f, self.program.b, self.program.normalization
        y = point.y + ray.y * ((2 * abs(f + (b * point.y).sum()) + 1) / (b * ray.y).sum())
        return replace(
            point,
            status=Status.UNBOUNDED,
            reason=REASONS[Status.UNBOUNDED],
            is_on_face=point.is_on_face or ray.is_on_face,
            dual_objective=(f + (b * y).sum()).fractions(),
            y=y,
            z=rule.expand(y) if rule else None,
        )


def _computed_blocks(program: SampledProgram, progress: bool | None) -> list[FactoredBlock]:
    if not len(program.blocks):
        raise InputError("The program has no constraints, so there is nothing to solve.")
    blocks = []
    with progress_bar("blocks", len(program.blocks), "block", progress) as bar:
        for block in getattr(program.blocks, "as_products", lambda: program.blocks)():
            blocks.append(block)
            bar.update()
    return factored(blocks)
