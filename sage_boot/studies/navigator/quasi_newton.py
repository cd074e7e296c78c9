"""Searches that follow a function's gradient inside the unit cube.

Each is a generator: it yields a position and is sent the sample there, or None if there is
none. The caller can thus run several side by side, and replay them from a store.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..parameters import Floats, steps_to_walls

_FIRST_STEP = 0.2  # of the cube, as in arXiv:2104.09518
_SUFFICIENT_DECREASE = 1e-4
_FLATTENING = 0.9  # a step is long enough once the slope is less than this share of the first
_LINE_SAMPLES = 8
_SHORTEST_STEP = 1e-8
# A rise is a jump if it is this many times what the slopes could give, and this share of the value.
_JUMP_OVER_SLOPES, _JUMP_OVER_VALUE = 4, 0.25
_MOST_JUMPS = 2
_DAMPING = 0.2
_MOST_REJECTIONS = 16
_CAUTION = 10  # the model's estimate of its error can be several times too small
_MINIMUM_TOLERANCE = 1e-4  # of the value, for the decrease that the model still expects


@dataclass(frozen=True, eq=False)
class Sample:
    position: Floats
    value: float
    gradient: Floats


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A quadratic approximation about a sample."""

    sample: Sample
    hessian: Floats  # positive definite

    @classmethod
    def first(cls, sample: Sample) -> "Quadratic":
        curvature = (np.linalg.norm(sample.gradient) or 1) / _FIRST_STEP
        return cls(sample, curvature * np.eye(len(sample.position)))

    def moved_to(self, new: Sample) -> "Quadratic":
        """Return the BFGS update, with Powell's damping where the function is not convex."""
        step, change = new.position - self.sample.position, new.gradient - self.sample.gradient
        expected = self.hessian @ step
        curvature = step @ expected
        if curvature <= 0:
            return Quadratic(new, self.hessian)
        if step @ change <= 0:
            share = (1 - _DAMPING) * curvature / (curvature - step @ change)
            change = share * change + (1 - share) * expected
        gain = np.outer(change, change) / (step @ change)
        hessian = self.hessian + gain - np.outer(expected, expected) / curvature
        # After a wild sample, rounding can leave it indefinite.
        values = np.linalg.eigvalsh(hessian)
        return Quadratic(new, hessian if values[0] > 1e-15 * values[-1] else self.hessian)


Found = TypeVar("Found")
Search = Generator[Floats, Sample | None, Found]


def descend(start: Sample, to_minimum: bool, hessian: Floats | None = None) -> Search[Quadratic]:
    """Go downhill to the first negative value, or to a local minimum.

    The navigator jumps up where an external stops being too heavy for Lambda. The foot of that
    cliff is no minimum of interest, so the descent steps over it and begins anew.
    """
    jumps = 0
    model = Quadratic.first(start) if hessian is None else Quadratic(start, hessian)
    while to_minimum or model.sample.value >= 0:
        here = model.sample
        step = _newton_step_in_cube(model)
        if -(step @ here.gradient) <= _MINIMUM_TOLERANCE * abs(here.value):
            break
        better = yield from _line_search(
            here, step, stop_if_negative=not to_minimum, may_jump=jumps < _MOST_JUMPS
        )
        if better is None:
            break
        if better.value > here.value:
            model, jumps = Quadratic.first(better), jumps + 1
        else:
            model = model.moved_to(better)
    return model


def _newton_step_in_cube(model: Quadratic) -> Floats:
    """Return the step to the model's minimum, along any face that it would otherwise leave."""
    position, gradient = model.sample.position, model.sample.gradient
    free = steps_to_walls(position, -gradient) > 0
    while True:
        step = np.zeros(len(position))
        step[free] = -np.linalg.solve(model.hessian[np.ix_(free, free)], gradient[free])
        blocked = steps_to_walls(position, step) == 0
        if not blocked.any():
            return step
        free &= ~blocked


def _line_search(
    here: Sample, step: Floats, *, stop_if_negative: bool, may_jump: bool
) -> Search[Sample | None]:
    """Return a lower sample along ``step``, if possible one that meets Wolfe's conditions.

    With ``may_jump``, it may instead be a higher one that lies just beyond a jump.
    """
    slope = float(step @ here.gradient)
    farthest = float(steps_to_walls(here.position, step).min())
    low, low_sample = 0.0, here
    high, high_sample = np.inf, None
    length = min(1.0, farthest)
    for _ in range(_LINE_SAMPLES):
        if (length - low) * abs(step).max() < _SHORTEST_STEP:
            break
        sample = yield here.position + length * step
        if sample is not None and stop_if_negative and sample.value < 0:
            return sample
        enough = min(here.value + _SUFFICIENT_DECREASE * length * slope, low_sample.value)
        if sample is None or sample.value > enough:
            high, high_sample = length, sample
        elif step @ sample.gradient >= _FLATTENING * slope or length >= farthest:
            return sample
        else:
            low, low_sample = length, sample
        if (
            may_jump
            and high_sample is not None
            and high_sample.value > here.value > 0
            and _jumps(low_sample, high_sample)
        ):
            return high_sample
        if high == np.inf:
            length = min(3 * length, farthest)
        else:
            length = low + (high - low) * _share_to_minimum(low_sample, high_sample)
    return None if low_sample is here else low_sample


def _jumps(low: Sample, high: Sample) -> bool:
    """Tell whether the function rises between two samples by far more than their slopes explain."""
    step, rise = high.position - low.position, high.value - low.value
    explained = max(abs(float(step @ sample.gradient)) for sample in (low, high))
    return rise > max(_JUMP_OVER_SLOPES * explained, _JUMP_OVER_VALUE * abs(low.value))


def _share_to_minimum(low: Sample, high: Sample | None) -> float:
    """Return where the cubic through two samples is lowest, kept away from both."""
    if high is None:
        return 0.5
    step = high.position - low.position
    first, last, rise = step @ low.gradient, step @ high.gradient, high.value - low.value
    cubic = np.polynomial.Polynomial(
        [0, first, 3 * rise - 2 * first - last, first + last - 2 * rise]
    )
    shares = np.linspace(0.05, 0.9, 86)
    return float(shares[cubic(shares).argmin()])


@dataclass(frozen=True, eq=False)
class Tip:
    """Where the negative region ends in some direction."""

    model: Quadratic
    position: Floats
    error: float | None = None  # along the direction; None if the search did not converge
    at_wall: bool = False


def find_tip(
    models: Sequence[Quadratic], direction: Floats, tolerance: float, *, ends_inside: bool = False
) -> Search[Tip]:
    """Maximise ``direction . position`` where the function is not positive.

    It starts from the farthest of ``models``, since a slanted island has its ends along several
    axes near one another. ``tolerance`` is a share of the distance from the first of them.

    Each step goes to the tip of the ellipsoid on which the model vanishes. It is accepted if it
    improves the position less a penalty for a positive value; if not, the model still learns
    its curvature. With ``ends_inside``, the last step stops just short of the zero, where a verdict
    would cost the most.
    """
    origin = float(direction @ models[0].sample.position)
    model = max(models, key=lambda model: float(direction @ model.sample.position))
    settled, longest, rejections = False, np.inf, 0
    while rejections < _MOST_REJECTIONS:
        here = model.sample
        step, price = _step_to_tip(model, direction)
        reach = float(direction @ (here.position + step))
        allowance = max(tolerance * abs(reach - origin), _SHORTEST_STEP)
        tip = Tip(model, here.position + step, allowance)
        close = abs(direction @ step) + price * abs(here.value) <= allowance / _CAUTION
        # One small step may only mean that the model is too curved; the next one tests that.
        if close and (settled or abs(step).max() < _SHORTEST_STEP):
            return tip
        settled = bool(close)
        if settled and ends_inside:
            step = step + (beside_tip(tip, direction, -1) - tip.position) / (4 * _CAUTION)

        if (steps_to_walls(here.position, step) == 0).any():
            if here.value < 0:
                return Tip(model, here.position, at_wall=True)
            step = _newton_step_in_cube(model)
        size = float(np.linalg.norm(step))
        length = min(1.0, float(steps_to_walls(here.position, step).min()), longest / (size or 1))
        sample = yield here.position + length * step
        if sample is not None and _gain(here, sample, direction, price) > 0:
            model, longest, rejections = model.moved_to(sample), np.inf, 0
            continue
        if sample is not None:
            model = Quadratic(here, model.moved_to(sample).hessian)
        longest, rejections = length * size / 2, rejections + 1
    return Tip(model, model.sample.position)


def beside_tip(tip: Tip, direction: Floats, sign: int) -> Floats:
    """Return the position that lies the tip's error further out, or with a negative sign in."""
    assert tip.error is not None
    axis = np.linalg.solve(tip.model.hessian, direction)  # through the model's minimum
    return np.clip(tip.position + sign * tip.error * axis / (direction @ axis), 0, 1)


def _gain(old: Sample, new: Sample, direction: Floats, price: float) -> float:
    penalty = 2 * price * (max(new.value, 0) - max(old.value, 0))
    return float(direction @ (new.position - old.position)) - penalty


def _step_to_tip(model: Quadratic, direction: Floats) -> tuple[Floats, float]:
    """Return the step, and how much reach a unit of the function's value is worth there."""
    gradient = model.sample.gradient
    downhill = -np.linalg.solve(model.hessian, gradient)
    outward = np.linalg.solve(model.hessian, direction)
    descent = -(gradient @ downhill)
    # If the model is positive everywhere, aim a little beyond its minimum.
    depth = max(descent - 2 * model.sample.value, 0.01 * descent)
    multiplier = np.sqrt(depth / (direction @ outward))
    return downhill + multiplier * outward, float(1 / multiplier)
