"""The second-order term of a linearised step, learnt from the steps before it."""

import numpy as np

from ..parameters import Floats

_DAMPING = 0.2


def learnt(curvature: Floats, step: Floats, change: Floats) -> Floats:
    """Return the BFGS update for this change of a gradient, with Powell's damping.

    The curvature is zero until a step shows some, since most islands are nearly linear.
    """
    seen = float(step @ change)
    if not curvature.any() and seen > 0:
        curvature = np.eye(len(step)) * seen / (step @ step)
    expected = curvature @ step
    if (assumed := float(step @ expected)) <= 0:
        return curvature
    if seen <= 0:
        change, seen = _DAMPING * expected, _DAMPING * assumed
    updated = curvature + np.outer(change, change) / seen - np.outer(expected, expected) / assumed
    # After a wild step, rounding can leave it indefinite.
    values = np.linalg.eigvalsh(updated)
    return updated if values[0] > 1e-12 * values[-1] else curvature
