"""The iterate of a cold start.

An iteration changes the ratio of two weights by a bit or two. So the number of iterations follows
the largest such ratio between the start and a solution, and a start should have a solution's shape.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...program.factored import FactoredBlock
from .iterate import Iterate

Logs = NDArray[np.float64]

# In log2: how far the largest term of the guessed blocks exceeds the terms of any other block.
_PEAK = 7
# The bits by which the weights of one cone may differ, so that doubles can invert it.
_WIDEST_RANGE = 42


def cold_iterate(
    blocks: Sequence[FactoredBlock], variables: int, magnitude: int, precision: int
) -> Iterate:
    """Return x = 0, y = 0, and an X and a Y that suit each block, with X Y = ``magnitude``^2."""
    cones = [
        _cone(basis, weights, precision)
        for block, weights in zip(blocks, _weights(blocks), strict=True)
        for basis in block.bases
        if len(basis)
    ]
    X, Y = (BigArray.concatenate(side) * magnitude for side in zip(*cones, strict=True))
    x = BigArray.zeros(sum(len(block.c) for block in blocks), precision)
    return Iterate(x, X, BigArray.zeros(variables, precision), Y)


def _weights(blocks: Sequence[FactoredBlock]) -> Iterator[Logs]:
    """Yield log2 of the weight of each row of a block at each point, or at all of them."""
    sizes = list(map(_log2_size, blocks))
    # A sector's spins share their rows.
    peaks: dict[object, Logs] = defaultdict(lambda: np.array(-np.inf))
    for block, size in zip(blocks, sizes, strict=True):
        if block.guess is not None:
            own = block.guess.log2_weights.max(axis=1, keepdims=True) + size
            peaks[block.factor] = np.maximum(peaks[block.factor], own)
    highest = max((peak.max() for peak in peaks.values()), default=_PEAK)
    for block, size in zip(blocks, sizes, strict=True):
        if block.guess is None:
            yield np.full((block.size, 1), round(highest - _PEAK) - size)
        else:
            # A whole sector may be heavy, and a spin may have a factor of its own.
            peak, depth = peaks[block.factor], block.guess.depth
            lift = max(0, highest - depth - peak.max())
            yield np.logaddexp2(block.guess.log2_weights, peak + lift - depth - size)


def _log2_size(block: FactoredBlock) -> int:
    """Return about the largest term that X = 1 gives, which is the size of a Y to balance it."""
    data = max(sizes.max(initial=-np.inf) for sizes in (block.term_sizes, block.c.log2()))
    basis = max(basis.largest_log2().max() for basis in block.bases)
    return round(data - 2 * basis) if np.isfinite([data, basis]).all() else 0


def _cone(basis: BigArray, weights: Logs, precision: int) -> tuple[BigArray, BigArray]:
    """Return X and its inverse, flat."""
    height, powers = len(basis), np.rint(weights.max(axis=1)).astype(int)
    X, Y = np.zeros((2, len(weights) * height, len(weights) * height))
    for row, relative in enumerate(weights - powers[:, None]):
        place = (slice(row * height, (row + 1) * height),) * 2
        if len(relative) == 1:
            X[place] = Y[place] = np.eye(height)
            continue
        weighted = basis.to_float() * np.exp2(relative.clip(-_WIDEST_RANGE) / 2)
        factor: Any = np.linalg.qr(weighted.T, "r")
        inverse = np.linalg.inv(factor)
        X[place], Y[place] = factor.T @ factor, inverse @ inverse.T
    shifts = np.repeat(powers, height)[:, None]
    return (
        BigArray.from_floats(X, precision).shifted(shifts).reshape(-1),
        BigArray.from_floats(Y, precision).shifted(-shifts).reshape(-1),
    )
