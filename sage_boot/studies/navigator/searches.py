"""Asking the driver for the points and the steps of searches, and descending into an island."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ...common.errors import SageBootError
from ...problem import statement_of
from ..driver.records import DERIVATIVE, Record
from ..parameters import Floats, Point, point_text, scaled_distance
from ..ratios.space import Coefficients, RatioSpace
from ..scans.dry_run import dry_run
from ..scans.points import Points
from ..scans.questions import Question
from .descent import Sample, descend
from .function import EARLIER, ROUGH, VALUE, AtPoint, NavigatorQuestion, RatioGuess
from .space import Quantity, Space, is_allowed, short_ratios
from .steps import Reply, Step, StepQuestion

ACCURACY = 1e-9  # of the box, for the decimals of the points that are solved

Asked = TypeVar("Asked")
Answered = TypeVar("Answered")
Found = TypeVar("Found")


class Searches:
    """Its methods run inside a session of the points."""

    def __init__(self, points: Points, space: Space, seed: bytes | None = None) -> None:
        """``seed`` is the checkpoint of a navigator in another space, for the first solve."""
        self.points, self.space, self.seed, own = points, space, seed, space.own
        self._distance = scaled_distance(own.free, np.diag(1 / own.widths))

    def ask(
        self, questions: Sequence[AtPoint], notify: Callable[[Record], object] = lambda _: None
    ) -> list[Record]:
        asked = [(each, self.space.users(each.point)) for each in questions]
        return self.points.each(asked, self._distance, notify)

    def ask_one(self, question: Question, point: Point) -> Record:
        return self.points.answers(question, [self.space.users(point)], self._distance)[0]

    def estimate(self, point: Point, share: float = ROUGH, after: Record | None = None) -> AtPoint:
        """Return the question for the navigator there. A stored full solve serves for it."""
        question, full = (NavigatorQuestion(self.space, point, *x) for x in ((share, after), ()))
        question.start = self.points.checkpoint(after) if after else None
        if self.seed:
            question.start, question.is_seeded, self.seed = self.seed, True, None
        has, where = self.points.has_answer, self.space.users(point)
        return full if after is None and has(full, where) and not has(question, where) else question

    def step(self, step: Step, start: bytes | None, measures: Sequence[Quantity]) -> AtPoint:
        point = self.space.box.from_cube(step.position, step.accuracy)
        return StepQuestion(self.space, point, step, measures, start)

    def sample(self, record: Record) -> Sample:
        box, numbers = self.space.box, record.answer.numbers

        def along(prefix: str) -> Floats | None:
            if prefix + box.free[0] not in numbers:
                return None
            return np.array([float(numbers[prefix + name]) for name in box.free]) * box.widths

        position, value = box.to_cube(self.space.point_of(record)), numbers.get(VALUE, math.inf)
        return Sample(position, is_allowed(record), float(value), along(DERIVATIVE), along(EARLIER))

    def descend(self, first: Point, minimum: bool, most: int) -> tuple[list[Record], bool]:
        """Return the rows on the way down, and whether the points sufficed."""
        own, rows = self.space.own, dict[Sample, Record]()
        ends = [{name: end} for name in own.free for end in own.ranges[name]]
        corners = [self.space.users(first | end) for end in [{}, *ends]]
        dry_run(self.points.problem, Question(), corners)

        def visit(point: Point, share: float, after: Sample | None) -> Sample:
            (record,) = self.ask([self.estimate(point, share, rows[after] if after else None)])
            is_again = after and self.space.point_of(record) == self.space.point_of(rows[after])
            if after and is_again and VALUE in record.answer.numbers:
                superseded.append(rows[after])
            rows[sample := self.sample(record)] = record
            return sample

        def evaluate(position: Floats, share: float, after: Sample | None) -> Sample:
            is_same = after is not None and position is after.position
            point = self.space.box.from_cube(position, ACCURACY)
            return visit(
                self.space.point_of(rows[after]) if after and is_same else point, share, after
            )

        def linearise(step: Step, at: Sample) -> Reply | None:
            point, start = self.space.point_of(rows[at]), self.points.checkpoint(rows[at])
            return Reply.of(self.ask([StepQuestion(self.space, point, step, (), start)])[0])

        superseded: list[Record] = []
        start = visit(first, ROUGH, None)
        if start.gradient is None and not start.is_allowed:
            raise no_value(rows[start], "the start")
        sufficed = descend(start, evaluate, linearise, minimum, most - 1)
        return [record for record in rows.values() if record not in superseded], sufficed

    def enter(self, first: Point, most: int) -> list[Record]:
        """Descend to an allowed point, which there must be. It is the lowest of the rows."""
        path, sufficed = self.descend(first, False, most)
        if not is_allowed(lowest := lowest_of(path)):
            raise SageBootError(why_stopped(lowest, sufficed, most))
        if not lowest.answer.gradient:
            raise no_value(lowest, "the allowed point")
        return path

    def with_unique_externals(
        self, first: Point, coefficients: Coefficients, most: int
    ) -> tuple["Searches", Point]:
        """Return the searches in which the externals' OPE coefficients move too, and their start.

        Without ``coefficients``, it is the first point that is allowed without uniqueness, or the
        nearest to that.
        """
        if not (ratios := RatioSpace(statement_of(self.points.problem(first)))).size:
            return self, first
        if coefficients:
            space = replace(self.space, ratios=short_ratios(ratios.checked_direction(coefficients)))
            return Searches(self.points, space), space.extended(first)
        relaxed = Searches(self.points, replace(self.space, is_relaxed=True))
        lowest, guess = lowest_of(relaxed.descend(first, False, most)[0]), RatioGuess()
        guess.start = self.points.checkpoint(lowest)
        answer = self.ask_one(guess, lowest.point).answer
        if not answer.numbers:
            raise SageBootError(f"The externals' OPE coefficients have no guess. {answer.reason}")
        space = replace(self.space, ratios=tuple(answer.numbers.values()))
        return Searches(self.points, space, guess.start), space.extended(lowest.point)


def side_by_side(
    searches: Sequence[Generator[Asked, Answered, Found]],
    answer: Callable[[dict[int, Asked]], Sequence[Answered]],
    most: int,
) -> list[Found | None]:
    """Return what each search finds within ``most`` steps. Their questions are answered at once."""
    found: list[Found | None] = [None] * len(searches)
    wanted = {index: next(search) for index, search in enumerate(searches)}
    for _ in range(most):
        replies, wanted = dict(zip(wanted, answer(wanted) if wanted else (), strict=True)), {}
        for index, reply in replies.items():
            try:
                wanted[index] = searches[index].send(reply)
            except StopIteration as end:
                found[index] = end.value
    return found


def lowest_of(path: Sequence[Record]) -> Record:
    """Return the lowest row. An allowed one is below all others, even if it has no value."""

    def height(record: Record) -> tuple[bool, Fraction | float]:
        return not is_allowed(record), record.answer.numbers.get(VALUE, math.inf)

    return min(path, key=height)


def no_value(record: Record, place: str) -> SageBootError:
    return SageBootError(
        f"The search cannot go on from {place}, {point_text(record.point)}. {record.answer.reason}"
    )


def why_stopped(lowest: Record, sufficed: bool, most: int) -> str:
    where = f"{float(lowest.answer.numbers[VALUE]):.3g} at {point_text(lowest.point)}"
    if not sufficed:
        return f"The descent used all its {most} points, down to {where}. Ask for more to go on."
    return (
        f"The descent found no allowed point: the navigator gets no lower than {where}. "
        "Try another start or a wider box, or weaken the assumptions."
    )
