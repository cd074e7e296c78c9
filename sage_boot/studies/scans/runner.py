"""Answers questions at points: from the store if it can, else hot-started on the workers."""

import hashlib
import inspect
import shutil
import tempfile
import warnings
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import InputError, brief, respelled, suggestion
from ...common.exact import whole
from ...common.files import PathLike
from ...common.garbage import collect_if_due, collector_held
from ...common.progress import progress_bar
from ...functionals.verdicts.attempts import checked_solver
from ...problem import Problem, statement_of
from .checkpoints import Checkpoints
from .job import Job
from .parameters import Floats, Point, point_text
from .questions import DECIDED, Question, Record
from .results import sage_numbers
from .store import Store, canonical_json
from .worker import Outcome, failure
from .workers import Workers

_ATTEMPTS = 2  # for a job whose process dies
_POLL_SECONDS = 2  # how soon new workers of a cluster get jobs
_STRUCTURE = ("system", "derivatives", "spins", "poles")

Distance = Callable[[Point, Point], float]


@dataclass(eq=False)
class _Task:
    key: str
    family: str
    stencil: list[Point]
    problems: list[Any]
    assumptions: Mapping[str, Any]
    attempts: int = 0


class Runner:
    def __init__(
        self,
        function: Callable[..., Any],
        store: PathLike | None,
        solver: Any,
        workers: Workers,
        checkpoints: Any,
        retry: bool,
    ) -> None:
        if not callable(function):
            raise InputError(
                "A scan needs a function from the parameters to a Problem, such as "
                f"`lambda sigma: problem.replace(dimensions={{'sigma': sigma}})`, not "
                f"{brief(function)}."
            )
        self._solver = checked_solver(solver)
        self._most_checkpoints = whole(checkpoints, "checkpoints")
        self._scratch = None
        if store is None:
            self._scratch = tempfile.mkdtemp(prefix="sage_boot-")
            weakref.finalize(self, shutil.rmtree, self._scratch, ignore_errors=True)
            store = Path(self._scratch) / "scan.sqlite"
        self._function = function
        self._solver_text = repr(self._solver)
        self._workers = workers
        self._retry = retry
        self._store = Store(store, create=True, is_private=bool(self._scratch))
        folder = self._store.path.with_name(self._store.path.name + ".checkpoints")
        self._checkpoints = Checkpoints(folder, self._most_checkpoints)
        self._bar: Any = None
        self._solved: dict[str, Record] = {}  # in this session
        self._has_begun = False
        self._failures: list[Record] = []

    def __str__(self) -> str:
        name = getattr(self._function, "__name__", "a function")
        kept = "" if self._scratch else f", stored in {self._store.path}"
        return f"{name}{inspect.signature(self._function)}{kept}"

    def current_records(self) -> list[Record]:
        """Return the rows at whose parameters the function still makes the same assumptions."""

        def assumptions(point: Point) -> Any:
            try:
                return statement_of(self.problem(point)).description
            except Exception:
                return None

        return [
            old
            for old in self._store.records(current_only=False)
            if canonical_json(assumptions(old.point)) == canonical_json(old.assumptions)
        ]

    @contextmanager
    def session(self, title: str, sample: Point, total: int | None = None) -> Iterator[None]:
        """Frame one call of the user's; ``sample`` is one of its ``total`` points."""
        self._check_function(sample)
        self._solved, self._failures, self._has_begun = {}, [], False
        # Executors have threads in this process.
        with (
            collector_held(),
            closing(self._workers),
            progress_bar(title, total, "point") as self._bar,
        ):
            yield
        if self._failures:
            first = self._failures[0]
            warnings.warn(
                f"{len(self._failures)} of the points failed; they are recorded, and the next run "
                f"tries them again. At {point_text(first.point)}: {first.answer.reason}",
                stacklevel=4,
            )

    def run(self, question: Question, points: Sequence[Point], distance: Distance) -> list[Record]:
        """Return a record for each point, in order."""
        records: dict[str, Record] = {}
        missing: dict[str, _Task] = {}
        keys = []
        for point in points:
            task = self._task(question, point)
            keys.append(task.key)
            known = task if isinstance(task, Record) else self._stored(task.key)
            if known is not None:
                records[task.key] = known
            elif isinstance(task, _Task):
                missing[task.key] = task
        if self._bar.total:  # stored points take no time, and would spoil the time left
            self._bar.total -= len(points) - len(missing)
        self._workers.expect(len(missing))
        for task, outcome in self._solve(question, deque(missing.values()), distance):
            records[task.key] = self._keep(question, task, outcome)
            self._bar.update()
        if any(record.assumptions for record in records.values()):
            self._begin()
        return [records[key] for key in keys]

    def has_answer(self, question: Question, point: Point) -> bool:
        """Tell whether ``run`` would take this point from the store."""
        task = self._task(question, point, is_recorded=False)
        return isinstance(task, _Task) and self._stored(task.key) is not None

    def _solve(
        self, question: Question, waiting: deque[_Task], distance: Distance
    ) -> Iterator[tuple[_Task, Outcome]]:
        running: dict[Future[Outcome], _Task] = {}
        try:
            while waiting or running:
                collect_if_due()
                capacity = self._workers.capacity()
                while waiting and len(running) < capacity:
                    task = waiting.popleft()
                    running[self._workers.submit(self._job(question, task, distance))] = task
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    task = running.pop(future)
                    try:
                        outcome = future.result()
                    except Exception as error:
                        task.attempts += 1
                        if task.attempts < _ATTEMPTS:
                            waiting.append(task)
                            continue
                        outcome = Outcome(failure(error))
                    yield task, outcome
        finally:
            for future in running:
                future.cancel()

    def _task(self, question: Question, point: Point, is_recorded: bool = True) -> _Task | Record:
        """Return the work for a point, or the record of why there is no problem there."""
        stencil = question.stencil(point)
        exact_point = {name: str(value) for name, value in point.items()}
        try:
            problems = [self.problem(each) for each in stencil]
        except Exception as error:
            key = _hash(exact_point, question.description)
            why = Record(key, point, question.description, None, self._solver_text, failure(error))
            return self._add(why) if is_recorded else why
        descriptions = [statement_of(problem).description for problem in problems]
        key = _hash(exact_point, question.description, descriptions)
        structure = [descriptions[0].get(name) for name in _STRUCTURE]
        family = _hash(sorted(point), question.description, structure, type(self._solver).__name__)
        return _Task(key, family, stencil, problems, descriptions[0])

    def _stored(self, key: str) -> Record | None:
        record = self._solved.get(key) or self._store.find(key)
        if record is None or key in self._solved:
            return record
        if record.answer.verdict in DECIDED:
            return None if record.is_rougher_than(self._solver_text) else record
        return record if record.is_undecided_by(self._solver_text) and not self._retry else None

    def _job(self, question: Question, task: _Task, distance: Distance) -> Job:
        candidates = [] if task.attempts else self._checkpoints.of_family(task.family)
        nearest = min(candidates, key=lambda c: distance(c.point, task.stencil[0]), default=None)
        start = nearest.state() if nearest else None
        wants_state = self._most_checkpoints > 0
        return Job(question, task.stencil, task.problems, self._solver, start, wants_state)

    def _keep(self, question: Question, task: _Task, outcome: Outcome) -> Record:
        point = task.stencil[0]
        record = Record(
            task.key,
            point,
            question.description,
            task.assumptions,
            self._solver_text,
            outcome.answer,
            outcome.seconds,
            outcome.hot,
        )
        self._begin()
        self._solved[task.key] = self._add(record)
        if outcome.state and outcome.answer.verdict in DECIDED:
            self._checkpoints.add(task.key, task.family, point, outcome.state)
        return record

    def _add(self, record: Record) -> Record:
        self._store.add(record)
        if record.answer.verdict == "failed":
            self._failures.append(record)
        return record

    def problem(self, point: Point) -> Any:
        problem = self._function(**self._keywords(point))
        if not isinstance(problem, Problem):
            raise _NoProblem(
                f"The scan's function must return a Problem, but at {point_text(point)} it "
                f"returned {brief(problem)}."
            )
        return problem

    def _keywords(self, point: Point) -> dict[str, Any]:
        names = inspect.signature(self._function).parameters
        return {respelled(name, names): value for name, value in sage_numbers(point).items()}

    def _check_function(self, sample: Point) -> None:
        signature = inspect.signature(self._function)
        try:
            signature.bind(**self._keywords(sample))
        except TypeError as error:
            unknown = [name for name in self._keywords(sample) if name not in signature.parameters]
            raise InputError(
                f"The scan's function takes {signature}, which does not fit the parameters "
                f"{', '.join(sample)}: {error}."
                + (suggestion(unknown[0], signature.parameters) if unknown else "")
            ) from None
        try:
            self.problem(sample)
        except _NoProblem as error:
            raise InputError(str(error)) from None
        except Exception:
            return  # may be this point's fault, so it is recorded when its turn comes

    def _begin(self) -> None:
        """Set aside rows of other assumptions, once a run has an answer and so is not refused."""
        if not self._has_begun:
            self._store.show_only({record.key for record in self.current_records()})
            self._checkpoints.prune()
            self._has_begun = True


class _NoProblem(InputError):
    """The user's function returned something else."""


def scaled_distance(names: Sequence[str], metric: Floats) -> Distance:
    """Return the length of ``(first - second) @ metric``, in the parameters ``names``."""

    def distance(first: Point, second: Point) -> float:
        offset = np.array([float(first[name] - second[name]) for name in names])
        return float(np.linalg.norm(offset @ metric))

    return distance


def _hash(*parts: Any) -> str:
    return hashlib.sha256(canonical_json(parts).encode()).hexdigest()
