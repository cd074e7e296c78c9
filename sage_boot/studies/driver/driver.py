"""The driver, which answers from the store if it can, and else solves from the best start.

A search hands it trials, one after another, and a scan hands it jobs for the workers. Each answer
is stored at once. An algorithm that runs again asks the same, so it goes on where it was stopped.
"""

import shutil
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...common.files import PathLike
from ...common.garbage import collect_if_due
from ...common.progress import progress_bar
from ...common.stored import stored
from ...functionals.verdicts.arguments import checked_solver
from ...functionals.verdicts.attempts import Attempts
from ...functionals.verdicts.finding import UNDECIDED, Finding
from ...functionals.verdicts.tally import Tables
from ...program.sampled import Estimate, SampledProgram
from ...solvers.solution import Solution, Solver, Task
from ..parameters import Distance
from .checkpoints import Checkpoints
from .hints import Hints, SavedSolve
from .job import Job
from .plain import from_plain, to_plain
from .records import DECIDED, FAILED, STEERS, STEP, Answer, Record
from .store import Store, canonical_json, digest
from .trial import Trial
from .worker import Outcome
from .workers import Workers

_ATTEMPTS = 2  # for a job whose process dies
_POLL_SECONDS = 2  # how soon new workers of a cluster get jobs
_STEP_CHECKPOINTS = 4  # a search's next start is nearly always among so many latest solves
# A step changes an estimate by about its last value. A hot start goes back to this multiple.
_START_GAP = 10


@stored("effort")
@dataclass
class Effort:
    """The work of a search so far, and its last decided solve."""

    last: Finding | None
    solves: int = 0
    iterations: int = 0
    has_failed: bool = False  # whether the solver crashed in some solve

    def __str__(self) -> str:
        return f"{self.solves} solves, {self.iterations} iterations"


def restored_effort(by_navigator: bool = False, **fields: Any) -> Effort:
    """Up to version 2, the data also said how gaps were decided."""
    return Effort(**fields)


class Driver:
    def __init__(
        self,
        solver: Solver | None,
        hints: Hints | None = None,
        store: Store | None = None,
        checkpoints: Checkpoints | None = None,
        retry: bool = False,
    ) -> None:
        self.solver, self._hints = checked_solver(solver), hints or Hints()
        self._store, self._checkpoints, self._retry = store, checkpoints, retry
        self.effort = Effort(None)
        self._starts: dict[str, Finding] = {}  # by the kind of trial
        self.tables: Tables = {}  # a moving gap leaves nearly all conformal blocks as they are
        self._asked: Counter[str] = Counter()
        self._bar = progress_bar("", show=False)

    @contextmanager
    def showing(self, title: str, unit: str, total: int | None = None) -> Iterator[None]:
        with progress_bar(title, total, unit) as self._bar:
            yield

    def stored(self, key: str) -> Record | None:
        """Return the row of this key, unless solving again could improve on it."""
        record, solver = self._store and self._store.find(key), repr(self.solver)
        if not record:
            return None
        if record.answer.verdict in (*DECIDED, STEERS):
            return None if record.is_rougher_than(solver) else record
        return record if record.is_undecided_by(solver) and not self._retry else None

    def solve(self, trial: Trial) -> Finding:
        """Answer one trial in this process, from the last of its kind that led."""
        start = self._start_for(trial)
        found = self._solve_or_recall(trial, start) if self._store else self._solve(trial, start)
        if found.verdict in trial.leads:
            self._starts[trial.kind] = found
        self._count(trial, found)
        where = f"{trial.statement.allowed(trial.moves)}: " if trial.moves else ""
        self._bar.set_postfix_str(where + found.verdict, refresh=False)
        self._bar.update()
        return found

    def run(
        self, jobs: Sequence[Job], workers: Workers, distance: Distance, keeps: bool = True
    ) -> Iterator[Record]:
        """Yield each job's row as it finishes. Each starts from its nearest finished neighbour."""
        assert self._store and self._checkpoints
        waiting, deaths = deque(jobs), Counter[Job]()
        running: dict[Future[Outcome], Job] = {}
        workers.expect(len(jobs))
        try:
            while waiting or running:
                collect_if_due()
                capacity = workers.capacity()
                while waiting and len(running) < capacity:
                    job = waiting.popleft()
                    away = partial(distance, job.point)
                    near = job.start or self._checkpoints.nearest(job.family, away)
                    arguments = (
                        self.solver,
                        None if deaths[job] else near,
                        self._checkpoints.most > 0,
                    )
                    running[workers.submit(partial(job.run, *arguments))] = job
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    job = running.pop(future)
                    try:
                        outcome = future.result()
                    except Exception as error:
                        deaths[job] += 1
                        if deaths[job] < _ATTEMPTS:
                            waiting.append(job)
                            continue
                        outcome = Outcome(Answer.of_error(error))
                    finally:
                        del future  # while it lives, Dask runs the job again if its worker ends
                    asked = job.key, job.point, job.question, job.assumptions, repr(self.solver)
                    record = Record(*asked, outcome.answer, outcome.seconds, outcome.hot)
                    if keeps:
                        self._store.add(record)
                    if job.steps and outcome.answer.verdict != FAILED:
                        shutil.rmtree(job.steps, ignore_errors=True)
                    if outcome.hints:
                        self._checkpoints.add(job.key, job.family, job.point, outcome.hints)
                    self._bar.update()
                    yield record
        finally:
            for future in running:
                future.cancel()

    def skip(self, count: int) -> None:
        """Leave stored points out of the progress, since they would spoil the time left."""
        if self._bar.total:
            self._bar.total -= count

    def _start_for(self, trial: Trial) -> Finding | None:
        statement, near = trial.statement, trial.near
        start = self._starts.get(trial.kind) or self._hints.start(statement, trial.kind)
        # A start passes its truncation on, and a proof may have been refined for itself alone.
        levels = [statement.truncation.levels, start and start.statement.truncation.levels]
        is_alike = near and near.truncation.derivatives == statement.truncation.derivatives
        if near and is_alike and near.truncation.levels in levels:
            start = self._starts[trial.kind] = near.as_start(statement)
        return start

    def _solve(self, trial: Trial, start: Finding | None) -> Finding:
        solver = self.solver
        if trial.share:
            value = start and start.solution.dual_objective
            start_gap = _START_GAP * float(abs(value or 0))
            solver = _Estimating(solver, Estimate(trial.share, start_gap, will_grow=True))
        attempts = Attempts(solver, start, self.tables if trial.moves else None)
        if not trial.refines:
            return attempts.solve_truncated(trial.statement, trial.goal)
        assert not callable(trial.goal)
        return attempts.solve(trial.statement, trial.goal, checks=trial.checks)

    def _solve_or_recall(self, trial: Trial, start: Finding | None) -> Finding:
        """The store keeps the solution, and a checkpoint the iterates, which are far larger."""
        assert self._store and self._checkpoints and trial.goal is None
        # What is asked twice was undecided, and may be decided from another start.
        self._asked[asked := digest(trial.statement.description, trial.checks)] += 1
        key = digest(asked, self._asked[asked])
        if record := self.stored(key):
            for data in (self._checkpoints.nearest(key, len), self._store.solution(key)):
                with suppress(Exception):  # what is missing or damaged is solved again
                    found = from_plain(data or b"").as_answer(trial.statement)
                    described = map(
                        canonical_json, (found.statement.description, record.assumptions)
                    )
                    if len(set(described)) == 1 and found.verdict == record.answer.verdict:
                        return found
        found = self._solve(trial, start)
        saved, solution = SavedSolve.of(found), found.solution
        # Only a search over ratios reads x again.
        bare = replace(solution, restart=None, x=None if trial.moves else solution.x)
        with suppress(TypeError):  # a solver of the user's may keep anything for its restart
            self._checkpoints.add(key, key, {}, to_plain(saved))
        row = found.statement.description, repr(self.solver), answer_of(found), solution.seconds
        record = Record(key, {}, STEP, *row, hot=start is not None)
        self._store.add(record, to_plain(replace(saved, solution=bare)))
        return found

    def _count(self, trial: Trial, found: Finding) -> None:
        effort = self.effort
        if found.verdict != UNDECIDED and (trial.leads or effort.last is None):
            effort.last = found
        effort.solves += 1
        effort.iterations += found.solution.iterations
        effort.has_failed |= found.solution.has_failed


@contextmanager
def searching(
    title: str, solver: Solver | None, hints: Hints, path: PathLike | None
) -> Iterator[Driver]:
    """Yield the driver of one search, with the store at ``path`` if there is one."""
    checked_solver(solver)  # before any file is made
    store = checkpoints = None
    if path is not None:
        store = Store(path, create=True)
        checkpoints = Checkpoints(store.checkpoints / "steps", _STEP_CHECKPOINTS)
    driver = Driver(solver, hints, store, checkpoints)
    with driver.showing(title, "solve"):
        yield driver
    driver.tables.clear()  # the findings would keep them alive


def answer_of(found: Finding) -> Answer:
    verdict = FAILED if found.solution.has_failed else found.verdict
    return Answer(verdict, found.reason, {}, found.solution.iterations)


@dataclass(frozen=True)
class _Estimating:
    """A solver that may stop once the objectives, which enclose the optimum, nearly agree."""

    solver: Solver
    estimate: Estimate

    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        return self.solver.solve(replace(program, estimate=self.estimate), task, start)
