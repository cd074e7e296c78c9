"""Following linearised crossing to one end of an island, inside the unit cube.

The search is a generator: it yields what it needs solved, and is sent the answer. The
caller can thus run several side by side, and replay them from a store.

Each step aims a little beyond the end that the last one predicted. Once two predictions agree,
that solve's own functional excludes its point, so the end needs no further verdict.

At very high orders an island is *delicate*: the cone of allowed vectors is so thin that slopes from
a point 1e-10 away lead out of it. They hold every step back, and predictions agree far from the
end. A functional that rests on such slopes has quite another gradient with the next ones. From then
on only *exact* steps count. They take central differences, at the very target of a short step.
A step from beyond the end has inexact slopes, so the navigator excludes that point.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ..parameters import Floats
from .curvature import learnt
from .descent import Sample
from .steps import Aim, Reply, Step

FIRST_RADIUS = 0.3
SHORTEST = 1e-6  # an island is taken to reach this far from its first point, at least
# A search that ends so far from its first prediction shows an island that may have several lobes.
SURPRISING = 0.5
# As shares of the tolerance: how far beyond a prediction the next step aims, the margins that a
# claim may be left with, and the duality gap.
_BEYOND, _LEAST_MARGIN, _MOST_MARGIN, _GAP = 0.55, 0.25, 0.85, 0.15
_FIRST_GAP = 0.02  # of the way from the origin, while the linearisation is no better
_MOST_FAILURES = 10
# A step that is not this much shorter than the last shows an island that is far from linear. From
# then on the navigator checks each step that is longer than the second share of the way so far.
_CONTRACTION, _TRUSTED = 0.7, 0.04
_BENT_TOLERANCE = 2e-3  # such an island needs steps that are short against its width
_MOST_CORRECTIONS = 2
_GROWTH, _SHRINKING = 1.6, 2.5  # of the trust region
_STALE = 0.05  # of the tolerance, which the error of slopes that are one step old may be
_LEAST_BEND = 0.02  # since the ends so far have shown it in their own directions only
_SHORT = 8  # tolerances, below which the length of a step is mostly noise
# An island is delicate if a step shrank to this ratio, although the change of the slopes is worth
# so many times the whole gain. For mixed Ising that is 1 at Lambda = 43, and 7000 at 51.
_SETTLED, _MOST_MISMATCH = 0.3, 5
_BEFORE_EXACT = 0.1  # the longest step before an exact one, as a share of the way so far
_EXACT_ACCURACY = 1e-15

Outcome = Literal["found", "at wall", "doubtful", "stalled"]


@dataclass(frozen=True, eq=False)
class Tip:
    outcome: Outcome
    position: Floats  # of the last solve
    reply: Reply | None  # of that solve
    bound: float = 0  # on the aim, which that solve's functional shows
    error: float = 0  # by which the bound may be too high
    accuracy: float = 0  # to which the position was rounded
    # By which the first prediction missed, as a share of the way from the origin.
    surprise: float = 0
    is_delicate: bool = False


@dataclass(frozen=True, eq=False)
class Place:
    """A solve from which a search can start: the centre for an allowed point, or an end."""

    position: Floats
    reply: Reply
    inside: Sample  # the allowed point from which it was reached
    aim: Aim | None = None  # of which it is an end

    def value(self, aim: Aim) -> float:
        if aim == self.aim:  # the target lacks the term of second order
            return self.reply.value - self.reply.gap
        if aim.quantity:
            return aim.sign * self.reply.squares[str(aim.quantity.name)]
        return float(np.dot(aim.direction, self.reply.target))


class Asked(NamedTuple):
    step: Step
    start: Reply


Found = TypeVar("Found")
Search = Generator[Asked | Floats, Reply | Sample | None, Found]


@dataclass(frozen=True, eq=False)
class _Solved:
    position: Floats
    reply: Reply
    curvature: Floats  # as it was known after this solve
    is_held: bool = False  # whether the trust region stopped its step
    ratio: float = 1  # of that step to the one before, if it had slopes of its own
    is_exact: bool = False


class EndSearch:
    """Makes ``aim`` largest. The ``tolerance`` counts from ``origin``, a value that is allowed.

    ``bend`` is the largest surprise of the island's other ends, if it has any.
    """

    def __init__(
        self,
        aim: Aim,
        start: Place,
        origin: float,
        tolerance: float,
        bend: float | None,
        is_delicate: bool = False,
    ) -> None:
        self._is_delicate = is_delicate
        is_linear = bend is None or bend < SURPRISING
        # The share of its gain by which a step from the start's slopes may miss.
        self._bend = 1 if bend is None else min(max(bend, _LEAST_BEND), 1)
        self._aim, self._start, self._tolerance = aim, start, tolerance
        self._floor = SHORTEST * ((abs(origin) or 1) if aim.quantity else 1)
        self._origin, self._inside = origin - self._floor, start.inside.position
        self._direction, self._radius = (
            np.array(aim.direction),
            FIRST_RADIUS / (1 if is_linear else 3),
        )
        # The longest step that is not checked, as a share of the way so far.
        self._trusted = math.inf
        if not is_linear:
            self._distrust()
        self._predictions = [start.value(aim)]

    def run(self, is_known: Callable[[Floats], bool]) -> Search[Tip | None]:
        """Yield steps, and positions at which the navigator is needed.

        The search is given up where ``is_known`` says that another has been.
        """
        start, flat = self._start, np.zeros((len(self._inside),) * 2)
        # The last solve, and the last at a point that is known to be allowed, or the start.
        first = last = anchor = _Solved(start.position, start.reply, flat)
        position, failures = start.position, 0
        while failures < _MOST_FAILURES and not is_known(anchor.position):
            sample = None
            if position is not anchor.position and self._is_doubted(position, last, anchor):
                if (sample := (yield from self._allowed_near(position, anchor))) is None:
                    failures += self._shrink(_length(position - anchor.position), anchor)
                    if last is not anchor:
                        self._distrust()
                    position, last = anchor.position, anchor
                    continue
                position = sample.position
            step = self._step(position, last, is_first=last is first)
            reply = yield Asked(step, last.reply)
            if not isinstance(reply, Reply):
                self._shrink(_length(position - anchor.position) or self._radius, anchor)
                failures += 1
                self._distrust()
                position, last = anchor.position, anchor
                continue
            moved, ahead = position - last.position, reply.target - position
            ratio = _length(ahead) / (_length(moved) or math.inf)
            if ratio < _SETTLED and self._mismatch(last, reply) > _MOST_MISMATCH:
                self._is_delicate = True
                self._predictions[1:], last = [], _Solved(position, reply, flat)
                position = reply.target
                continue
            is_exact = self._is_delicate and self._is_exact(position, last)
            if (is_exact or not self._is_delicate) and (tip := self._tip(step, reply, ratio)):
                return (yield from self._excluded_beyond(tip, reply)) if is_exact else tip
            is_long = _length(ahead) > _SHORT * min(self._tolerance, _BENT_TOLERANCE) * self._way(
                reply
            )
            # Old slopes may be to blame, and the next step has its own.
            is_bent = ratio > _CONTRACTION and is_long and not step.keeps_slopes
            # On a delicate island the step before may have been held back.
            is_bent = is_bent and (last.is_exact or not self._is_delicate)
            if is_bent and self._trusted == math.inf:
                self._distrust()
                if self._is_doubted(position, last, anchor):
                    continue
            self._predictions.append(reply.guess)
            if ahead @ moved < 0 and ratio > 0.5 and is_long:
                self._shrink(_length(ahead), last)
            elif _is_held(step, reply) and moved.any():
                self._radius = min(_GROWTH * self._radius, 1)
            is_fresh = moved.any() and not step.keeps_slopes
            curvature = last.curvature if step.keeps_slopes else self._curvature(last, moved, reply)
            ratio = ratio if is_fresh else self._bend if step.kind == "turn" else 1
            last = _Solved(position, reply, curvature, _is_held(step, reply), ratio, is_exact)
            anchor = last if sample or position is anchor.position else anchor
            position = np.clip(self._beyond(reply), 0, 1)
            if self._is_delicate or self._is_doubted(position, last, anchor):
                position = reply.target
        return Tip("stalled", last.position, None, is_delicate=self._is_delicate)

    def _mismatch(self, last: _Solved, reply: Reply) -> float:
        """Return what new slopes change for the last functional, as a share of the whole gain."""
        before, after = last.reply.gradient, reply.earlier_gradient
        if self._is_delicate or self._trusted < math.inf or before is None or after is None:
            return 0
        change = abs(after - before) @ abs(reply.target - self._inside)
        return float(change) / self._reach(reply.value)

    def _excluded_beyond(self, tip: Tip, reply: Reply) -> Search[Tip]:
        """Move a delicate island's end out to a point where the navigator is positive."""
        tip = replace(tip, is_delicate=True)
        if self._aim.quantity or tip.outcome == "at wall":
            return tip
        sample = yield np.clip(self._beyond(reply), 0, 1)
        assert isinstance(sample, Sample)
        if sample.gradient is None or sample.value <= 0:
            return replace(tip, outcome="stalled")
        return replace(tip, position=sample.position, bound=self._direction @ sample.position)

    def _is_exact(self, position: Floats, last: _Solved) -> bool:
        """Tell whether the last weights solve crossing here, but for a short step's square."""
        is_short = last.reply.length < _BEFORE_EXACT * self._way(last.reply)
        return position is last.reply.target and is_short and last.reply is not self._start.reply

    def _curvature(self, last: _Solved, moved: Floats, reply: Reply) -> Floats:
        before, after = last.reply.gradient, reply.earlier_gradient
        if self._trusted == math.inf or before is None or after is None or not moved.any():
            return last.curvature
        # These are normals of the island's side. Only their turning tells how it bends.
        before, after = self._direction - before, self._direction - after
        if not self._aim.quantity and after.any():
            after = after * np.linalg.norm(before) / np.linalg.norm(after)
        return learnt(last.curvature, moved, after - before)

    def _is_doubted(self, position: Floats, last: _Solved, anchor: _Solved) -> bool:
        return _length(position - anchor.position) > self._trusted * self._way(last.reply)

    def _allowed_near(self, position: Floats, anchor: _Solved) -> Search[Sample | None]:
        """Return an allowed point at or beside ``position`` that is a gain, if there is one.

        A step along a bent side leaves the island. It is then put as far in as it was out.
        """
        room = _length(position - anchor.position) / 2
        for _ in range(1 + _MOST_CORRECTIONS):
            if self._direction @ (position - anchor.position) < 0:
                break
            sample = yield position
            assert isinstance(sample, Sample)
            if sample.gradient is None or not sample.gradient.any():
                break
            if sample.is_allowed:
                return sample
            inward = -2 * abs(sample.value) * sample.gradient / (sample.gradient @ sample.gradient)
            if _length(inward) > room:
                break
            position, room = np.clip(position + inward, 0, 1), _length(inward) * 0.7
        return None

    def _beyond(self, reply: Reply) -> Floats:
        """Go on along the line from the first point, which stays in step with a thin island."""
        direction, outward = self._direction, reply.target - self._inside
        if self._aim.quantity:
            return reply.target
        missing = reply.guess + _BEYOND * self._tolerance * self._reach(reply.value)
        missing -= direction @ reply.target
        way = outward if direction @ outward > 10 * missing else direction
        return reply.target + way * missing / (direction @ way)

    def _way(self, reply: Reply) -> float:
        return max(_length(reply.target - self._inside), SHORTEST)

    def _reach(self, value: float) -> float:
        return max(value - self._origin, self._floor)

    def _distrust(self) -> None:
        self._tolerance = min(self._tolerance, _BENT_TOLERANCE)
        self._trusted = max(min(self._trusted / 2, _TRUSTED), _SHORT / 2 * self._tolerance)

    def _shrink(self, length: float, near: _Solved) -> bool:
        """Trust less than a step of this length. Tell whether the radius could not shrink."""
        least, old = 2 * self._tolerance * self._way(near.reply), self._radius
        if near.reply is self._start.reply:  # an end lies outside, and its steps must get back in
            least = max(least, 2 * near.reply.length)
        self._radius = min(max(min(old, length) / _SHRINKING, least), old)
        return self._radius == old

    def _step(self, position: Floats, last: _Solved, *, is_first: bool) -> Step:
        aim, tolerance, (*before, expected) = self._aim, self._tolerance, self._predictions
        error, share = tolerance * self._reach(expected), _GAP * tolerance
        change = abs(expected - before[-1]) / self._reach(expected) if before[1:] else 0
        is_from_centre = is_first and self._start.position is self._inside
        if change > 0.1 or is_from_centre:
            share = max(share, _FIRST_GAP * min(change or 1, 1))
        bound = expected + _BEYOND * error if aim.quantity else np.dot(aim.direction, position)
        moved, is_linear = (
            _length(position - last.position) / self._way(last.reply),
            self._trusted == math.inf,
        )
        step = Step(
            "turn" if is_first else "follow",
            position,
            self._radius,
            last.curvature,
            aim,
            self._origin,
            share,
            # Points get short decimals, which are still fine enough for a thin island's width.
            accuracy=max(min(tolerance, 1e-3) * _length(position - self._inside) / 1000, 1e-11),
            last=min(moved, 0.5),
            is_projective=not is_linear and not aim.quantity,
            keeps_slopes=bool(
                is_linear and last.ratio**2 * moved < _STALE * tolerance and last.ratio < 1
            ),
            claim=(_MOST_MARGIN * error, float(bound)),
        )
        if self._is_delicate:
            if before and self._is_exact(position, last):
                step = replace(step, claim=(step.claim[0], expected + _BEYOND * error))
            return replace(step, accuracy=_EXACT_ACCURACY, keeps_slopes=False, is_central=True)
        if not (aim.quantity and is_first and is_linear) or is_from_centre:
            return step
        # A quantity is bounded wherever it is solved, so it needs no step to a nearby target.
        short = _LEAST_MARGIN * tolerance * self._way(last.reply) / self._bend
        return replace(step, short=short, margin=_BEYOND * error)

    def _tip(self, step: Step, reply: Reply, ratio: float) -> Tip | None:
        """Return the end if this solve settles it. Its step was ``ratio`` times the one before."""
        predictions = [*self._predictions, reply.guess]
        gains, error = np.diff(predictions)[::-1], step.claim[0] / _MOST_MARGIN
        agreements = abs(gains[:2]) < _BEYOND * error
        is_short = _length(reply.target - step.position) < min(
            3 * self._tolerance**0.5, 0.15
        ) * self._way(reply)
        if _is_held(step, reply) or not (is_short or agreements.sum() == 2):
            return None
        surprise = abs(reply.guess - predictions[1]) / self._reach(reply.value)
        surprise = surprise if self._trusted == math.inf else math.inf
        beside_wall = self._tolerance * np.maximum(abs(reply.target - self._inside), SHORTEST)
        if (walls := np.minimum(reply.target, 1 - reply.target) < beside_wall).any():
            position = np.where(walls, reply.target.round(), step.position)
            is_settled = agreements[0] and step.kind == "follow"
            return Tip("at wall", position, reply, surprise=surprise) if is_settled else None
        # Steps that shrink by this ratio have so much left to gain.
        share = self._bend if step.short else min(ratio**2 / max(1 - ratio**2, 1e-9), 4)
        bound, least = step.bound(reply.value, reply.target), _LEAST_MARGIN * error
        if reply.check is None or bound is None:
            return None
        if bound - reply.value < max(least, 2 * share * gains[0]):
            return None
        outcome: Outcome = "found" if reply.check < 1 else "doubtful"
        return Tip(outcome, step.position, reply, bound, error, step.accuracy, surprise)


def _is_held(step: Step, reply: Reply) -> bool:
    return reply.length > 0.9 * step.radius


def _length(step: Floats) -> float:
    return float(abs(step).max())
