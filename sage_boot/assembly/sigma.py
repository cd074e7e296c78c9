"""Sigma, the positive sum of allowed operators that normalises the navigator.

It weighs them about as a CFT does, which keeps the navigator of order one far from an island.
It must vary smoothly with every number of the problem, or the gradient would be wrong.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..arithmetic import BigArray
from ..program.sampled import entries
from .builder import Builder
from .components import entry_places
from .constraints import Continuum, Isolated
from .goals import Goal
from .rows import Rows

VERSION = 1  # changes whenever Sigma does, so that stored values are never mixed

_ISOLATED_WEIGHT = Fraction(1, 8)


def navigator_goal(builder: Builder) -> Goal:
    return Goal(plus_sigma(builder, None, Fraction(1)), builder.unit)


def plus_sigma(
    builder: Builder,
    x: Sequence[BigArray] | None,
    factor: Fraction,
    blocks: Sequence[int] | None = None,
) -> BigArray:
    """Return ``factor`` times Sigma, plus the program's rows with the weights ``x``.

    With ``blocks``, it is only their part of that sum.
    """
    blocks = range(len(builder.constraints)) if blocks is None else blocks
    if x is not None and not factor:
        return builder.row_sum({index: x[index] for index in blocks})
    weights = {index: sigma_weights(builder, index) * factor for index in blocks}
    total = builder.row_sum({i: own if x is None else x[i] + own for i, own in weights.items()})
    for index in blocks:
        constraint = builder.constraints[index]
        if isinstance(constraint, Continuum) and constraint.upper is not None:
            total = total + _interval_part(builder, constraint, *builder.shapes[index]) * factor
    return total


def sigma_weights(builder: Builder, index: int) -> BigArray:
    """Return the weight in Sigma of each row of a block, which takes a trace of its V."""
    constraint, (size, points) = builder.constraints[index], builder.shapes[index]
    diagonal, precision = np.diagonal(entry_places(size)), builder.precision
    weights = BigArray.zeros((len(entries(size)), points), precision)
    if isinstance(constraint, Isolated):
        # However a direction of OPE coefficients is scaled, its share stays the same.
        norms = [sum(x * x for x in column) for column in zip(*constraint.directions, strict=True)]
        weights[diagonal] = BigArray.of([[_ISOLATED_WEIGHT / norm] for norm in norms], precision)
    elif constraint.upper is None:
        samples = builder.samples(index)
        density = constraint.channel.navigator_weights(constraint.lower, samples.deltas)
        weights[diagonal] = density / samples.entry_weights()[diagonal]
    return weights.reshape(-1)


def trace_of_rows(blocks: Sequence[Rows], count: int) -> BigArray:
    """Return the sum of the blocks' diagonals at all their points, on ``count`` components."""
    trace = BigArray.zeros((count,), blocks[0].values.precision)
    for block in blocks:
        on_diagonal = [row == column for row, column in entries(block.size)]
        diagonal = block.values[np.repeat(on_diagonal, len(block.grid.nodes))]
        trace[block.columns] = trace[block.columns] + diagonal.sum(0)
    return trace


def _interval_part(builder: Builder, interval: Continuum, size: int, count: int) -> BigArray:
    """An interval's own sample points jump as its length changes, so these are evenly spaced."""
    assert interval.upper is not None
    length = interval.upper - interval.lower
    deltas = [interval.lower + length * Fraction(2 * k + 1, 2 * count) for k in range(count)]
    vectors = builder.vectors(interval.channel, deltas)
    density = interval.channel.navigator_weights(interval.lower, deltas)
    return BigArray.stack([density @ vectors[:, row, row] for row in range(size)], 0).sum(0)
