"""The ends of one island, which start from one another and check one another."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ..driver.records import STEERS, Record
from ..parameters import Floats, Point
from ..scans.questions import Question
from .descent import Sample
from .ends import FIRST_RADIUS, SURPRISING, Asked, EndSearch, Place, Tip
from .searches import ACCURACY, Searches, lowest_of, no_value, side_by_side
from .space import Quantity
from .steps import Aim, Reply, Step

_MOST_ROUNDS = 4
_CLOSE = 0.15  # of the island's size along each axis


class Island:
    def __init__(
        self,
        searches: Searches,
        first: Point,
        tolerance: float,
        most: int,
        measures: Sequence[Quantity] = (),
    ) -> None:
        self.searches, self.space = searches, searches.space
        self._tolerance, self._most, self.measures = tolerance, most, measures
        self.rows: list[Record] = []
        self.places: list[Place] = []
        self.tips: dict[Aim, Tip | None] = {}  # None if the points ran out
        self._tried: set[tuple[Aim, Place]] = set()
        # The store keeps only its latest few. These last while a search may still start from them.
        self._checkpoints = WeakKeyDictionary[Reply, bytes | None]()
        self._entries: list[tuple[Record, bytes | None]] = []  # the solves at allowed points
        self.centre = self.enter(first)

    def enter(self, point: Point) -> Place:
        """Descend from a point, and make the allowed one that it leads to a start."""
        path = self.searches.enter(point, self._most)
        row, axes = lowest_of(path), len(self.space.box.free)
        inside = self.searches.sample(row)
        position = inside.position
        step = Step("centre", position, FIRST_RADIUS, np.zeros((axes, axes)))
        start = self.searches.points.checkpoint(row)
        (centre,) = self.searches.ask([self.searches.step(step, start, self.measures)])
        if (reply := Reply.of(centre)) is None:
            raise no_value(centre, "the allowed point")
        self.rows += path
        self._checkpoints[reply] = self.searches.points.checkpoint(centre)
        self._entries += [(row, start), (centre, self._checkpoints[reply])]
        self.places.append(Place(position, reply, inside))
        return self.places[-1]

    def along(self, name: str | Quantity) -> list[Aim]:
        """Return the aims for the lower and the upper end."""
        free = self.space.box.free
        if isinstance(name, str):
            return [Aim(tuple(float(sign * (x == name)) for x in free)) for sign in (-1, 1)]
        signs = (1, -1) if name.wards else (-1, 1)
        return [Aim((0.0,) * len(free), name, sign) for sign in signs]

    def seek(self, aims: Sequence[Aim]) -> None:
        """Find these ends side by side. A slanted island has several near one another."""
        new = [aim for aim in aims if aim not in self.tips]
        self._search([(aim, self._farthest(aim)) for aim in new])

    def make_sure(self, *, seeks_lobes: bool = True) -> None:
        """Search on from any place that lies beyond an end, and from all if the island is bent.

        Linearised crossing is convex, so where it describes the island well, one start is enough.
        No other start can close an end at which the island leaves the box.
        """
        asked = [aim for aim, tip in self.tips.items() if not tip or tip.outcome != "at wall"]
        if seeks_lobes and asked and self.is_bent():
            for name in self.space.own.free:
                self.seek(self.along(name))
            for place in list(self.places):
                self._search([(aim, place) for aim in asked if self._is_apart(place, aim)])
        for _ in range(_MOST_ROUNDS):
            starts = ((aim, self._farthest(aim)) for aim in self.tips)
            self._search([(aim, at) for aim, at in starts if self.is_passed(aim, at.value(aim))])
            self._search([(aim, self.centre) for aim, tip in self.tips.items() if _failed(tip)])
        for aim, tip in self.tips.items():
            if tip and self.is_passed(aim, self._farthest(aim).value(aim)):
                self.tips[aim] = replace(tip, outcome="stalled")

    def end(self, aim: Aim) -> Tip | None:
        """Return an end. If its functional is in doubt, a plain solve adds the spins and poles."""
        tip = self.tips[aim]
        if tip is None or tip.outcome != "doubtful" or aim.quantity or self.space.ratios:
            return tip
        point = self.space.box.from_cube(tip.position, tip.accuracy)
        if (row := self.searches.ask_one(Question(), point)) not in self.rows:
            self.rows.append(row)
        return replace(tip, outcome="found") if row.answer.verdict == "excluded" else tip

    def is_passed(self, aim: Aim, value: float) -> bool:
        tip = self.tips[aim]
        return tip is not None and tip.outcome in ("found", "doubtful") and value > tip.bound

    def is_bent(self) -> bool:
        return (self._bend() or 0) >= SURPRISING

    def is_delicate(self) -> bool:
        return any(tip and tip.is_delicate for tip in self.tips.values())

    def _bend(self) -> float | None:
        surprises = (x.surprise if x and not _failed(x) else math.inf for x in self.tips.values())
        return max(surprises, default=None)

    def _is_apart(self, place: Place, aim: Aim) -> bool:
        """Tell whether a place is unlike those from which an end was sought, and unlike the end."""
        starts = (each.position for own, each in self._tried if own == aim)
        return not self._is_known(aim, place.position) and not any(
            self._are_close(place.position, start) for start in starts
        )

    def _is_known(self, aim: Aim, position: Floats) -> bool:
        """Tell whether a search that comes here will only find the same end again."""
        tip = self.tips.get(aim)
        if tip is None or _failed(tip) or self.is_passed(aim, self._farthest(aim).value(aim)):
            return False
        return self._are_close(position, tip.position)

    def _are_close(self, first: Floats, second: Floats) -> bool:
        sizes = np.ptp([each.position for each in self.places], axis=0)
        return bool((abs(first - second) <= _CLOSE * sizes).all())

    def _farthest(self, aim: Aim) -> Place:
        return max(self.places, key=lambda place: place.value(aim))

    def _search(self, starts: Sequence[tuple[Aim, Place]]) -> None:
        starts = [each for each in starts if each not in self._tried]
        self._tried.update(starts)
        bend, is_delicate = self._bend(), self.is_delicate()
        searches = [
            EndSearch(aim, start, self.centre.value(aim), self._tolerance, bend, is_delicate).run(
                partial(self._is_known, aim)
            )
            for aim, start in starts
        ]
        tips = side_by_side(searches, self.answer, self._most)
        for (aim, start), tip in zip(starts, tips, strict=True):
            old = self.tips.setdefault(aim, tip)
            if tip and tip.reply and not _failed(tip):
                position = tip.reply.target if tip.is_delicate else tip.position
                self.places.append(Place(position, tip.reply, start.inside, aim))
                is_farther = old and old.reply and tip.reply.value > old.reply.value + old.error / 4
                if _failed(old) or is_farther:
                    self.tips[aim] = tip
        # Another search from the same point then needs no cold solve.
        for record, checkpoint in self._entries[:2]:
            self.searches.points.keep_checkpoint(record, checkpoint)

    def answer(self, wanted: Mapping[int, Asked | Floats]) -> list[Reply | Sample | None]:
        searches, kept = self.searches, self._checkpoints
        questions = [
            searches.step(x.step, kept[x.start], self.measures)
            if isinstance(x, Asked)
            else searches.estimate(self.space.box.from_cube(x, ACCURACY))
            for x in wanted.values()
        ]
        answers, left = [], dict[str, bytes | None]()
        records = searches.ask(
            questions, lambda row: left.setdefault(row.key, searches.points.checkpoint(row))
        )
        for asked, record in zip(wanted.values(), records, strict=True):
            answers.append(
                Reply.of(record) if isinstance(asked, Asked) else searches.sample(record)
            )
            self.rows += [record] * (record.answer.verdict != STEERS)
            if isinstance(reply := answers[-1], Reply):
                kept[reply] = left[record.key]
        return answers


def _failed(tip: Tip | None) -> bool:
    return tip is None or tip.outcome == "stalled"
