"""Running searches on the navigator: on estimates first, and on full solves where those stall.

As in skydiving (arXiv:2307.13046), the parameters move while the interior-point iteration is on
its way, by the gradient of the Lagrangian at a finite duality gap. Unlike there, each stop is at a
feasible iterate, so a row's verdict is a true one. Ends are sought with tangent planes first.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...common.errors import SageBootError
from ..driver.records import Record
from ..parameters import Box, Floats, Point, point_text, scaled_distance
from ..scans.dry_run import dry_run
from ..scans.points import Points
from .function import VALUE, EstimateQuestion, NavigatorQuestion, SignQuestion
from .quasi_newton import Quadratic, Sample, Search, Tip, beside_tip, descend, find_tip
from .tangent_planes import find_corner

_ACCURACY = 1e-9  # of the box, for the decimals of the points that are solved
# Far out the navigator grows exponentially, which misleads a quadratic model. Beyond this value
# such a model follows its logarithm.
_LARGE_VALUE = 10


class Searches:
    """Its methods run inside a session of the points."""

    def __init__(self, points: Points, box: Box) -> None:
        self._points, self._box = points, box
        self._full, self._estimate = NavigatorQuestion(box), EstimateQuestion(box)
        self._distance = scaled_distance(box.free, np.diag(1 / box.widths))
        self._estimated: set[str] = set()  # the keys of rows

    def evaluate(self, point: Point) -> Record:
        return self._records([point], in_full=True)[0]

    def descend(
        self, first: Point, minimum: bool, most: int
    ) -> tuple[list[Record], Quadratic | None]:
        """Return the rows on the way down, and the last model unless the points ran out."""
        box = self._box
        ends = [first | {name: end} for name in box.free for end in box.ranges[name]]
        dry_run(self._points.problem, self._full, [first, *ends])
        path, model = self._descend(first, minimum, most, in_full=False)
        lowest = lowest_of(path)
        # Near a minimum the value changes by less than an estimate can tell.
        is_inside = lowest.answer.verdict == "allowed"
        is_done = is_inside and not (minimum and lowest.answer.gradient)
        if is_done or model is None or self._estimated.isdisjoint(row.key for row in path):
            return path, model
        # The lowest point is solved again, and takes the place of its estimate.
        path.remove(lowest)
        like = model if is_inside else None
        rest, model = self._descend(lowest.point, minimum, most - len(path), like, in_full=True)
        return path + rest, model

    def enter(self, first: Point, most: int) -> tuple[list[Record], Quadratic]:
        """Descend to an allowed point, which there must be."""
        path, model = self.descend(first, False, most)
        lowest = lowest_of(path)
        if lowest.answer.verdict != "allowed":
            raise SageBootError(why_stopped(lowest, model, most))
        if model is None or not lowest.answer.gradient:
            raise _no_value(lowest, "the allowed point")
        return path, model

    def tips(
        self,
        name: str,
        path: list[Record],
        model: Quadratic,
        tolerance: float,
        most: int,
        outside: Sequence[Record] = (),
    ) -> list[Tip | None]:
        """Return the two ends along a parameter, and add to ``path``.

        ``outside`` are rows that were not allowed at a lower order.
        """
        axis = np.eye(len(self._box.free))[self._box.free.index(name)]
        directions = -axis, axis
        known = (self._sample(record, log_scaled=False) for record in (*outside, *path))
        samples = [sample for sample in known if sample]
        searches = [find_corner(samples, way, tolerance) for way in directions]
        paths, tips = self.follow(searches, most, log_scaled=False)
        for index, (way, own, tip) in enumerate(zip(directions, paths, tips, strict=True)):
            path += own
            if tip is None or tip.at_wall:
                continue
            if tip.error is None or not self._is_confirmed(tip, way, path):
                allowed = (
                    self._box.to_cube(r.point) for r in path if r.answer.verdict == "allowed"
                )
                again = _afresh(max(allowed, key=way.dot), model, way, tolerance)
                (more,), (tip,) = self.follow([again], most - len(own), in_full=True)
                path += more
                is_doubtful = tip and tip.error and not self._is_confirmed(tip, way, path)
                tips[index] = replace(tip, error=None) if is_doubtful else tip
        return tips

    def follow(
        self,
        searches: Sequence[Search[Any]],
        most: int,
        *,
        in_full: bool = False,
        log_scaled: bool = True,
        allowed_ends: bool = False,
    ) -> tuple[list[list[Record]], list[Any]]:
        """Return the records that each search visits, and what it finds in ``most`` steps.

        With ``allowed_ends``, an allowed row ends its search whatever the navigator's value is.
        """
        paths: list[list[Record]] = [[] for _ in searches]
        found: list[Any] = [None] * len(searches)
        replies: dict[int, Sample | None] = dict.fromkeys(range(len(searches)))
        for step in range(most + 1):
            wanted: dict[int, Floats] = {}
            for index, reply in replies.items():
                try:
                    wanted[index] = searches[index].send(reply)
                except StopIteration as end:
                    found[index] = end.value
            if not wanted or step == most:
                break
            points = [self._box.from_cube(x, _ACCURACY) for x in wanted.values()]
            replies = {}
            for index, record in zip(wanted, self._records(points, in_full=in_full), strict=True):
                paths[index].append(record)
                sample = self._sample(record, log_scaled=log_scaled)
                is_negative = sample is not None and sample.value < 0
                if is_negative or not (allowed_ends and record.answer.verdict == "allowed"):
                    replies[index] = sample
        return paths, found

    def _descend(
        self,
        first: Point,
        minimum: bool,
        most: int,
        like: Quadratic | None = None,
        *,
        in_full: bool,
    ) -> tuple[list[Record], Quadratic | None]:
        (record,) = self._records([first], in_full=in_full)
        sample = self._sample(record)
        if record.answer.verdict == "allowed" and (sample is None or not minimum):
            return [record], Quadratic.first(sample) if sample else None
        if sample is None:
            raise _no_value(record, "the start")
        search = descend(sample, minimum, None if like is None else like.hessian)
        (path,), (last,) = self.follow(
            [search], most - 1, in_full=in_full, allowed_ends=not minimum
        )
        if last is None and path and path[-1].answer.verdict == "allowed" and not minimum:
            last = Quadratic.first(self._sample(path[-1]) or sample)
        return [record, *path], last

    def _is_confirmed(self, tip: Tip, direction: Floats, path: list[Record]) -> bool:
        """Look for an allowed row within the tip's error, and an excluded one just beyond it."""
        assert tip.error is not None
        for sign, verdict in ((-1, "allowed"), (1, "excluded")):
            beside = beside_tip(tip, direction, sign)
            radius = 1.01 * np.linalg.norm(beside - tip.position) if sign > 0 else math.inf
            offsets = (
                self._box.to_cube(r.point) - tip.position
                for r in path
                if r.answer.verdict == verdict
            )
            if any(
                abs(direction @ x) <= tip.error and np.linalg.norm(x) <= radius for x in offsets
            ):
                continue
            point = self._box.from_cube(beside, _ACCURACY)
            path += self._points.answers(SignQuestion(self._box), [point], self._distance)
            if path[-1].answer.verdict != verdict:
                return False
        return True

    def _records(self, points: Sequence[Point], *, in_full: bool) -> list[Record]:
        """A stored full solve serves for an estimate."""
        has = self._points.has_answer
        is_full = [in_full or (has(self._full, p) and not has(self._estimate, p)) for p in points]
        full, estimates = (
            self._points.answers(question, chosen, self._distance)
            for question, kind in ((self._full, True), (self._estimate, False))
            for chosen in [[p for p, own in zip(points, is_full, strict=True) if own == kind]]
        )
        self._estimated.update(record.key for record in estimates)
        return [(full if own else estimates).pop(0) for own in is_full]

    def _sample(self, record: Record, *, log_scaled: bool = True) -> Sample | None:
        if not record.answer.gradient:
            return None
        gradient = np.array([float(record.answer.gradient[name]) for name in self._box.free])
        value = float(record.answer.numbers[VALUE])
        if log_scaled and value > _LARGE_VALUE and record.key in self._estimated:
            shrinking = _LARGE_VALUE / value
            value, gradient = _LARGE_VALUE * (1 - math.log(shrinking)), gradient * shrinking
        return Sample(self._box.to_cube(record.point), value, gradient * self._box.widths)


def _afresh(start: Floats, first: Quadratic, direction: Floats, tolerance: float) -> Search[Tip]:
    """Seek a tip from ``start``, without the model that led astray. ``first`` gives the scale."""
    if (sample := (yield start)) is None:
        return Tip(first, start)
    is_farther = direction @ (sample.position - first.sample.position) > 0
    models = [first] * bool(is_farther) + [Quadratic.first(sample)]
    return (yield from find_tip(models, direction, tolerance, ends_inside=True))


def lowest_of(path: Sequence[Record]) -> Record:
    """Return the lowest row. An allowed one is below all others, even if it has no value."""

    def height(record: Record) -> tuple[bool, Fraction | float]:
        return record.answer.verdict != "allowed", record.answer.numbers.get(VALUE, math.inf)

    return min(path, key=height)


def _no_value(record: Record, place: str) -> SageBootError:
    return SageBootError(
        f"The search cannot go on from {place}, {point_text(record.point)}. {record.answer.reason}"
    )


def why_stopped(lowest: Record, model: Quadratic | None, most: int) -> str:
    where = f"{float(lowest.answer.numbers[VALUE]):.3g} at {point_text(lowest.point)}"
    if model is None:
        return f"The descent used all its {most} points, down to {where}. Ask for more to go on."
    return (
        f"The descent found no allowed point: the navigator gets no lower than {where}. "
        "Try another start or a wider box, or weaken the assumptions."
    )
