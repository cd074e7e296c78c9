"""Crossing to first order in the parameters, which the program itself can then move.

With weights x >= 0 for the operators and a step d of the parameters, the program maximises

    n . d + weight . x - d . H d / 2   where   unit + V x + W d = 0   and   low <= d <= high.

W holds the derivatives of ``unit + V x`` at the weights of an earlier solution. Write
``d = middle + radius e``. The step is then the first row of one more positive matrix
``[[1, -e], [-e, E]]`` with ``E_ii <= 1``, which bounds it and also holds its square. So any solver
can take the program, and the other blocks keep their factored form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..crossing.grids import single_point
from ..program.sampled import SampledProgram, entries
from .builder import Builder
from .constraints import Continuum
from .goals import CouplingGoal, Goal
from .rows import Rows
from .sigma import plus_sigma

Floats = NDArray[np.float64]


def crossing_change(
    first: Builder, others: Sequence[Builder], x: Sequence[BigArray], navigator: Fraction
) -> BigArray:
    """Return how ``unit + V x - navigator Sigma`` differs from ``first`` in each other problem."""

    @cache
    def crossing(builder: Builder, blocks: tuple[int, ...]) -> BigArray:
        return builder.unit + plus_sigma(builder, x, -navigator, blocks)

    pairs = ((other, _differing_blocks(first, other)) for other in others)
    return BigArray.stack([crossing(other, own) - crossing(first, own) for other, own in pairs])


def _differing_blocks(first: Builder, second: Builder) -> tuple[int, ...]:
    """A gap, an isolated operator or a ratio leaves the costly blocks as they were."""
    statements = first.statement, second.statement
    stated = [(each.d, each.dimensions, each.model.fingerprint) for each in statements]
    return tuple(
        index
        for index, (a, b) in enumerate(zip(first.constraints, second.constraints, strict=True))
        if stated[0] != stated[1]
        or not (isinstance(a, Continuum) and isinstance(b, Continuum))
        or (a.lower, a.upper) != (b.lower, b.upper)
    )


def square_in(builder: Builder, goal: CouplingGoal, x: Sequence[BigArray]) -> Fraction:
    """Return the value of a goal's form at the weights ``x``."""
    return sum(
        (
            weight[row][column] * value
            for index, weight in builder.weights(goal).items()
            for (row, column), value in zip(entries(len(weight)), x[index].fractions(), strict=True)
        ),
        Fraction(0),
    )


@dataclass(frozen=True, eq=False)
class Move:
    slopes: BigArray  # W, with a row for each parameter
    pull: Floats  # n
    curvature: Floats  # H, which has no negative eigenvalue
    low: Floats
    high: Floats

    @property
    def block_sizes(self) -> list[int]:
        """Those of the blocks that follow the statement's own."""
        return [len(self.pull) + 1, *[1] * len(self.pull)]

    def program(
        self,
        builder: Builder,
        offset: Fraction,
        square: CouplingGoal | None = None,
        sigma: BigArray | None = None,
    ) -> SampledProgram:
        """Return the program whose optimum is ``-offset`` less the maximum above.

        ``square`` gives the weight. With ``sigma`` it is the navigator that is made least instead.
        """
        count, precision = len(builder.components), builder.precision
        # After the functional come a constant, unless Sigma gives it, and then the multipliers.
        axes = BigArray.identity((sigma is None) + len(self.block_sizes), precision)
        axes = BigArray.concatenate([BigArray.zeros((len(axes), count), precision), axes], 1)

        def padded(values: BigArray) -> BigArray:
            zeros = BigArray.zeros((*values.shape[:-1], len(axes)), precision)
            return BigArray.concatenate([values, zeros], values.ndim - 1)

        one = axes[0] if sigma is None else padded(sigma)
        middle, radius = (self.high + self.low) / 2, (self.high - self.low) / 2
        slopes, multipliers = padded(self.slopes), axes[-len(self.block_sizes) :]
        pull = self.pull - self.curvature @ middle

        def entry(row: int, column: int) -> BigArray:
            i, j = row - 1, column - 1
            if row == 0 < column:
                return (one * Fraction(pull[j]) - slopes[j]) * Fraction(radius[j] / 2)
            square = self.curvature[i, j] * radius[i] * radius[j] / 2 if row else 0
            return one * Fraction(square) + multipliers[row] * int(row == column)

        size = len(pull) + 1
        blocks = [_constant_rows(size, [entry(*place) for place in entries(size)])]
        blocks += [_constant_rows(1, [multipliers[i]]) for i in range(1, size)]
        at_middle = offset + Fraction((self.pull + pull) @ middle / 2)
        shift = BigArray.of(list(map(Fraction, middle)), precision) @ slopes
        objective = padded(builder.unit) + shift - one * at_middle - multipliers.sum(0)
        weights = builder.weights(square)
        return builder.program(Goal(one, objective), weights=weights, appended=blocks)

    def step(self, x: Sequence[BigArray]) -> Floats:
        """Return the d of a solution."""
        matrix = x[-len(self.block_sizes)].to_float()
        places = [entries(len(self.pull) + 1).index((0, j + 1)) for j in range(len(self.pull))]
        shares = np.clip(-matrix[places] / 2, -1, 1)
        return (self.high + self.low) / 2 + (self.high - self.low) / 2 * shares


def _constant_rows(size: int, values: Sequence[BigArray]) -> Rows:
    stacked, precision = BigArray.stack(values), values[0].precision
    columns = np.flatnonzero(stacked.signs().any(axis=0))
    weights = BigArray.of([[1]] * len(values), precision)
    return Rows(size, single_point(precision), (), weights, stacked[:, columns], columns)
