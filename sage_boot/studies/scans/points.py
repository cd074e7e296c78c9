"""A user's function from parameters to problems, and the jobs that it makes for the driver."""

import inspect
import math
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ...common.aliases import SageRational, WholeNumber
from ...common.errors import InputError, brief, respelled, suggestion
from ...common.exact import whole
from ...common.files import PathLike
from ...common.garbage import collector_held
from ...functionals.verdicts.arguments import checked_solver
from ...problem import Problem, statement_of
from ...solvers.solution import Solver
from ..driver.checkpoints import Checkpoints
from ..driver.driver import Driver
from ..driver.job import Job
from ..driver.records import FAILED, Answer, Description, Record, is_bound
from ..driver.store import Store, canonical_json, digest
from ..driver.workers import Workers
from ..parameters import Distance, Point, point_text
from .function_state import state_of
from .questions import Question
from .results import sage_numbers

_STRUCTURE = ("system", "derivatives", "spins", "poles")
_SAMPLE = 64


class Points:
    """Answers questions at points, within a ``session``."""

    def __init__(
        self,
        function: Callable[..., Problem],
        store: PathLike | None,
        solver: Solver | None,
        workers: Workers,
        checkpoints: WholeNumber,
        retry: bool,
    ) -> None:
        if not callable(function):
            raise InputError(
                "A scan needs a function from the parameters to a Problem, such as "
                f"`lambda sigma: problem.replace(dimensions={{'sigma': sigma}})`, not "
                f"{brief(function)}."
            )
        checked_solver(solver)  # before any file is made
        most = whole(checkpoints, "checkpoints")
        self._function, self._workers, self._is_kept = function, workers, store is not None
        if store is None:
            store = Path(tempfile.mkdtemp(prefix="sage_boot-"), "scan.sqlite")
            weakref.finalize(self, shutil.rmtree, store.parent, ignore_errors=True)
        self._store = Store(store, create=True, is_private=not self._is_kept)
        self._checkpoints = Checkpoints(self._store.checkpoints, most)
        self._driver = Driver(solver, None, self._store, self._checkpoints, retry)
        self._solved: dict[str, Record] = {}  # in this session
        self._has_begun = False
        self._tried: dict[str, bool] = {}  # whether stored rows hold, as this session found

    def __str__(self) -> str:
        name = getattr(self._function, "__name__", "a function")
        kept = f", stored in {self._store.path}" * self._is_kept
        return f"{name}{inspect.signature(self._function)}{kept}"

    @property
    def store(self) -> Store:
        return self._store

    def problem(self, point: Point) -> Problem:
        problem = self._function(**self._keywords(point))
        if not isinstance(problem, Problem):
            raise _NoProblem(
                f"The scan's function must return a Problem, but at {point_text(point)} it "
                f"returned {brief(problem)}."
            )
        return problem

    def current_records(self) -> list[Record]:
        """Return the rows at whose parameters the function still makes the same assumptions."""
        return self._store.with_keys(self._current_keys(state_of(self._function))[0])

    @contextmanager
    def session(self, title: str, sample: Point, total: int | None = None) -> Iterator[None]:
        """Frame one call of the user's; ``sample`` is one of its ``total`` points."""
        self._check_function(sample)
        self._solved, self._has_begun, state = {}, False, state_of(self._function)
        # Executors have threads in this process.
        with collector_held(), closing(self._workers), self._driver.showing(title, "point", total):
            yield
        if self._has_begun and state and state == state_of(self._function):
            made = {key: True for key, row in self._solved.items() if row.assumptions}
            self._store.note_marks(state, self._tried | made)
        if failures := [each for each in self._solved.values() if each.answer.verdict == FAILED]:
            warnings.warn(
                f"{len(failures)} of the points failed; they are recorded, and the next run tries "
                f"them again. At {point_text(failures[0].point)}: {failures[0].answer.reason}",
                stacklevel=4,
            )

    def answers(
        self, question: Question, points: Sequence[Point], distance: Distance
    ) -> list[Record]:
        """Return a record for each point, in order."""
        return self.each([(question, point) for point in points], distance)

    def each(
        self,
        asked: Sequence[tuple[Question, Point]],
        distance: Distance,
        notify: Callable[[Record], object] = lambda _: None,
    ) -> list[Record]:
        """Return a record for each question at its own point.

        ``notify`` gets each before a later solve can take the place of its checkpoint.
        """
        jobs = [self._job(question, point) for question, point in asked]
        for failure in (job for job in jobs if isinstance(job, Record)):
            self._store.add(failure)
            self._solved[failure.key] = failure
        known = {job.key: record for job in jobs if (record := self._known(job.key))}
        missing = {job.key: job for job in jobs if isinstance(job, Job) and job.key not in known}
        self._driver.skip(len(asked) - len(missing))
        for record in known.values():
            notify(record)
        for record in self._driver.run(list(missing.values()), self._workers, distance):
            notify(record)
            known[record.key] = self._solved[record.key] = record
            self._begin()
        if any(record.assumptions for record in known.values()):
            self._begin()
        return [known[job.key] for job in jobs]

    def unstored_answers(self, asked: Sequence[tuple[Question, Point]]) -> list[Answer]:
        """Answer on the workers, from the store's checkpoints, and add nothing to the store."""
        jobs = [self._job(*each) for each in asked]
        waiting = {job.key: job for job in jobs if isinstance(job, Job)}
        found = [job for job in jobs if isinstance(job, Record)]
        found += self._driver.run(
            list(waiting.values()), self._workers, _plain_distance, keeps=False
        )
        answers = {record.key: record.answer for record in found}
        return [answers[job.key] for job in jobs]

    def has_answer(self, question: Question, point: Point) -> bool:
        """Tell whether ``answers`` would take this point from the store."""
        job = self._job(question, point)
        return isinstance(job, Job) and self._known(job.key) is not None

    def checkpoint(self, record: Record) -> bytes | None:
        return self._checkpoints.of(record.key)

    def keep_checkpoint(self, record: Record, data: bytes | None) -> None:
        """Put a row's checkpoint back, if later ones have taken its place."""
        if data and not self._checkpoints.has(record.key):
            self._checkpoints.add(record.key, record.key, record.point, data)

    def _known(self, key: str) -> Record | None:
        return self._solved.get(key) or self._driver.stored(key)

    def _job(self, question: Question, point: Point) -> Job | Record:
        """Return the work for a point, or the record of why there is no problem there."""
        stencil, asked, solver = question.stencil(point), question.description, self._driver.solver
        exact_point = {name: str(value) for name, value in point.items()}
        try:
            problems = list(map(self.problem, stencil))
        except Exception as error:
            key = digest(exact_point, asked)
            return Record(key, point, asked, None, repr(solver), Answer.of_error(error))
        assumptions = [_assumptions(problem, asked) for problem in problems]
        structure = [assumptions[0].get(name) for name in _STRUCTURE]
        family = digest(sorted(point), question.family, structure, type(solver).__name__)
        work = partial(question.answer, stencil, problems)
        key = digest(exact_point, asked, assumptions)
        # Other workers may not see this machine's files.
        keeps_steps = self._is_kept and self._checkpoints.most and self._workers.are_local
        steps = self._store.checkpoints / key if question.is_search and keeps_steps else None
        return Job(key, family, point, asked, assumptions[0], work, steps, question.start)

    def _begin(self) -> None:
        """Set aside rows of other assumptions, once a run has an answer and so is not refused."""
        if not self._has_begun:
            keys, self._tried = self._current_keys(state_of(self._function))
            self._store.show_only(keys)
            self._checkpoints.prune()
            self._has_begun = True

    def _current_keys(self, state: str | None) -> tuple[set[str], dict[str, bool]]:
        """Return the keys of the rows that hold, and the marks that the store lacks.

        The function runs at each row that the store has not marked for its present ``state``.
        """
        marks = self._store.marks(state)
        known = [key for key, mark in marks.items() if mark is not None]
        # What no state shows, such as another version of GAP, changes a sample too.
        sample = self._store.with_keys(known[:: len(known) // _SAMPLE + 1])
        is_same = all(self._holds(row) == marks[row.key] for row in sample)
        doubted = [key for key, mark in marks.items() if mark is None or not is_same]
        found = {}
        for row in self._store.with_keys(doubted):
            if (holds := self._holds(row)) is not None:
                found[row.key] = holds
            marks[row.key] = row.assumptions is None if holds is None else holds
        return {key for key, mark in marks.items() if mark}, found

    def _holds(self, old: Record) -> bool | None:
        """Return None if the function fails there, which it may not do another time."""
        try:
            now = _assumptions(self.problem(old.point), old.question)
        except Exception:
            return None
        return canonical_json(now) == canonical_json(old.assumptions)

    def _keywords(self, point: Point) -> dict[str, SageRational]:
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


def _plain_distance(first: Point, second: Point) -> float:
    return math.hypot(*(first[name] - second[name] for name in first))


class _NoProblem(InputError):
    """The user's function returned something else."""


def _assumptions(problem: Problem, question: Description) -> Description:
    """Return all that a row's answer depends on, apart from its question."""
    statement = statement_of(problem)
    revision = is_bound(question) and statement.revision_of_bounds
    return statement.description | ({"revision_of_bounds": revision} if revision else {})
