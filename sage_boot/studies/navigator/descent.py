"""Going downhill on the navigator by linearised crossing, inside the unit cube.

The linearised program sees every sheet of the navigator near a point, so it follows a narrow
valley in which a gradient zigzags. A trust region keeps it to steps that lower the true value.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..parameters import Floats
from .curvature import learnt
from .function import ROUGH
from .steps import Reply, Step

_FIRST_RADIUS, _SHORTEST_STEP = 0.2, 1e-8
# Far out the navigator grows exponentially, so a linear step gains only a factor e or so.
_LARGE_VALUE = 10
# Near a minimum the value is needed to the first share. It is one once the second is all to gain.
_FINE, _MINIMUM_TOLERANCE = 1e-5, 1e-4
# A rise is a jump if it is this many times what the slopes could give, and this share of the value.
_JUMP_OVER_SLOPES, _JUMP_OVER_VALUE = 4, 0.25
_MOST_JUMPS = 2


@dataclass(frozen=True, eq=False)
class Sample:
    position: Floats
    is_allowed: bool
    value: float = math.inf
    gradient: Floats | None = None  # None if the navigator has no value
    earlier_gradient: Floats | None = None  # with the functional of the sample before


# These take a position, the share to which the value is needed, and the sample to start from.
Evaluate = Callable[[Floats, float, Sample | None], Sample]
Linearise = Callable[[Step, Sample], Reply | None]


def descend(
    here: Sample, evaluate: Evaluate, linearise: Linearise, to_minimum: bool, most: int
) -> bool:
    """Go to the first allowed point, or to a local minimum. Tell whether ``most`` points sufficed.

    The navigator jumps up where an external stops being too heavy for Lambda. The foot of that
    cliff is no minimum of interest, so the descent steps over it and begins anew.
    """
    flat = np.zeros((len(here.position),) * 2)
    radius, curvature, share, jumps = _FIRST_RADIUS, flat, ROUGH, 0
    while here.gradient is not None and (to_minimum or not here.is_allowed):
        if radius < _SHORTEST_STEP:
            break
        if most <= 0:
            return False
        asked = Step("descend", here.position, radius, curvature, origin=here.value, share=0.1)
        reply = linearise(asked, here)
        if reply is None:  # so that a solver that cannot take the step still gets somewhere
            target = np.clip(here.position - radius * here.gradient / _length(here.gradient), 0, 1)
            reply = Reply(here.value + float((target - here.position) @ here.gradient), target)
        # An interior-point solve stops short of a wall.
        target = np.where(
            abs(reply.target - 0.5) > 0.5 - radius / 1e3, reply.target.round(), reply.target
        )
        step, hope = target - here.position, here.value - reply.value
        if share == ROUGH and hope < 2 * ROUGH * abs(here.value):
            here, share, most = evaluate(here.position, _FINE, here), _FINE, most - 1
            continue
        # Within a small radius there is little to gain even on a slope.
        if hope <= _MINIMUM_TOLERANCE * abs(here.value) * min(1, 100 * radius + 0.3):
            break
        if here.value > _LARGE_VALUE and hope > here.value / 2:
            step = step * max(1, min(math.log(here.value), radius / _length(step)))
        new = evaluate(np.clip(here.position + step, 0, 1), share, here)
        most, step = most - 1, new.position - here.position
        if new.is_allowed and not to_minimum:
            break
        assert here.gradient is not None
        if new.earlier_gradient is not None and max(here.value, new.value) < _LARGE_VALUE:
            curvature = learnt(curvature, step, new.earlier_gradient - here.gradient)
        gain = (here.value - new.value) / min(hope, hope if to_minimum else abs(here.value))
        if jumps < _MOST_JUMPS and _jumps(here, new):
            here, radius, curvature, share, jumps = new, _FIRST_RADIUS, flat, ROUGH, jumps + 1
            continue
        if gain < 0.2:
            radius = _length(step) / (2 if gain > 0 else 3)
        elif gain > 0.5:
            radius = max(radius, 2 * _length(step))
        if gain > 0:
            here = new
    return True


def _jumps(low: Sample, high: Sample) -> bool:
    """Tell whether the function rises between two samples by far more than their slopes explain."""
    if low.gradient is None or high.gradient is None or low.value <= 0:
        return False
    step, rise = high.position - low.position, high.value - low.value
    explained = max(abs(float(step @ gradient)) for gradient in (low.gradient, high.gradient))
    return rise > max(_JUMP_OVER_SLOPES * explained, _JUMP_OVER_VALUE * low.value)


def _length(step: Floats) -> float:
    return float(abs(step).max()) or _SHORTEST_STEP
