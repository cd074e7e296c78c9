"""One question at one point, as it travels to a worker."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...solvers.solution import Solver
from ..parameters import Point
from .hints import Hints
from .plain import from_plain, to_plain
from .records import DECIDED, STEERS, Answer, Description
from .worker import Outcome


@dataclass(frozen=True, eq=False)
class Job:
    key: str  # as in its row
    family: str  # equal for jobs that are likely to have one structure
    point: Point
    question: Description
    assumptions: Description
    # The path is that of a store for the steps of a search, if they are to be kept.
    work: Callable[[Solver, Hints, Path | None], tuple[Answer, Hints]]
    steps: Path | None = None  # the folder for that store, until the job has its row
    start: bytes | None = None  # a checkpoint, in place of the nearest one of its family

    def run(self, solver: Solver, start: bytes | None, wants_hints: bool) -> Outcome:
        """Answer in this process. An error is an outcome too."""
        began, found, left = time.perf_counter(), None, None
        if start or self.steps:
            # What is damaged, does not fit or cannot be written must cost only a cold start.
            with suppress(Exception):
                if self.steps:
                    self.steps.mkdir(parents=True, exist_ok=True)
                given = from_plain(start) if start else Hints()
                found = self.work(solver, given, self.steps and self.steps / "steps.sqlite")
        try:
            answer, hints = found or self.work(solver, Hints(), None)
        except Exception as error:
            return Outcome(Answer.of_error(error), time.perf_counter() - began)
        if wants_hints and hints.solves and answer.verdict in (*DECIDED, STEERS):
            with suppress(TypeError):  # a solver of the user's may keep anything for its restart
                left = to_plain(hints)
        return Outcome(answer, time.perf_counter() - began, bool(start and found), left)
