"""One question at one point, as it travels to a worker."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...problem import Result, statement_of
from ..driver.hints import Resumed, hints_of
from ..driver.plain import from_plain, to_plain
from .parameters import Point
from .questions import Answer, Question
from .worker import Outcome, failure


@dataclass(frozen=True)
class Job:
    question: Question
    stencil: Sequence[Point]
    problems: Sequence[Any]
    solver: Any
    start: bytes | None
    wants_state: bool

    def run(self) -> Outcome:
        """Answer the job in this process. An error is an outcome too."""
        began = time.perf_counter()
        try:
            answer, restart, hot = self._answer()
        except Exception as error:
            return Outcome(failure(error), time.perf_counter() - began)
        state, is_wanted = None, self.wants_state and restart is not None
        with suppress(TypeError):  # a solver of the user's may keep anything for its restart
            state = to_plain(hints_of(restart)) if is_wanted else None
        return Outcome(answer, time.perf_counter() - began, hot, state)

    def _answer(self) -> tuple[Answer, Any, bool]:
        asked = self.stencil, self.problems, self.solver
        if self.start:
            # A checkpoint that does not fit, is damaged or is newer must cost only a cold start.
            with suppress(Exception):
                hints = from_plain(self.start)
                last = next(iter(hints.solves.values())).as_start(statement_of(self.problems[0]))
                return *self.question.answer(*asked, Resumed(hints, Result(last))), True
        return *self.question.answer(*asked, None), False
