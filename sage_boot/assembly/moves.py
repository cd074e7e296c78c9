"""Crossing to first order in the parameters, which the program itself can then move.

With weights x >= 0 for the operators and a step d of the parameters, the program maximises

    n . d + weight . x - d . H d / 2   where   unit + V x + W d = 0   and   low <= d <= high.

W holds the derivatives of ``unit + V x`` at the weights of an earlier solution. Write
``d = middle + radius e``. The step is then the first row of one more positive matrix
``[[1, -e], [-e, E]]`` with ``E_ii <= 1``, which bounds it and also holds its square. So any solver
can take the program, and the other blocks keep their factored form.

On some sides of an island the weights diverge, which a step with the unit's weight fixed cannot
see. With that weight as a variable, such a side is where it vanishes.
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
from .builder import Builder, Weight
from .constraints import Continuum, Isolated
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
    return _value(builder.weights(goal), x)


def _value(form: dict[int, Weight], x: Sequence[BigArray]) -> Fraction:
    return sum(
        (
            weight[row][column] * value
            for index, weight in form.items()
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

    # If not 0, the unit's weight is free too, and the isolated operators' total is this where the
    # unit's is 1. It is then the sum of the two that stays the same.
    isolated_weight: Fraction = Fraction(0)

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
        count, precision, size = len(builder.components), builder.precision, len(self.pull) + 1
        # After the functional come a constant and the price of the unit's weight, unless Sigma
        # normalises it, and then the multipliers of the step's matrix.
        axes = BigArray.identity(2 * (sigma is None) + size, precision)
        axes = BigArray.concatenate([BigArray.zeros((len(axes), count), precision), axes], 1)

        def padded(values: BigArray) -> BigArray:
            zeros = BigArray.zeros((*values.shape[:-1], len(axes)), precision)
            return BigArray.concatenate([values, zeros], values.ndim - 1)

        one, unit = axes[0] if sigma is None else padded(sigma), padded(builder.unit)
        middle, radius = (self.high + self.low) / 2, (self.high - self.low) / 2
        slopes, multipliers = padded(self.slopes), axes[-size:]
        pull = self.pull - self.curvature @ middle

        def entry(row: int, column: int) -> BigArray:
            i, j = row - 1, column - 1
            if row == 0 < column:
                return (one * Fraction(pull[j]) - slopes[j]) * Fraction(radius[j] / 2)
            square = self.curvature[i, j] * radius[i] * radius[j] / 2 if row else 0
            return one * Fraction(square) + multipliers[row] * int(row == column)

        blocks = [_constant_rows(size, [entry(*place) for place in entries(size)])]
        blocks += [_constant_rows(1, [multipliers[i]]) for i in range(1, size)]
        at_middle = offset + Fraction(float((self.pull + pull) @ middle) / 2)
        shift = BigArray.of(list(map(Fraction, middle)), precision) @ slopes
        rest = shift - one * at_middle - multipliers.sum(0)
        if sigma is not None:
            return builder.program(Goal(one, unit + rest), appended=blocks)
        traces = _traces(builder) if self.isolated_weight else {}
        goal = Goal(one, axes[1] * (1 + self.isolated_weight) + rest)
        blocks.insert(0, _constant_rows(1, [unit - axes[1]]))
        return builder.program(goal, forms=[builder.weights(square), traces], appended=blocks)

    def step(self, x: Sequence[BigArray]) -> Floats:
        """Return the d of a solution."""
        size = len(self.pull) + 1
        places = [entries(size).index((0, column)) for column in range(1, size)]
        shares = np.clip(-x[-size].to_float()[places] / 2, -1, 1)
        return (self.high + self.low) / 2 + (self.high - self.low) / 2 * shares

    def for_one_unit(self, x: Sequence[BigArray]) -> tuple[BigArray, ...]:
        """Return a solution with its operators' weights as they are where the unit's is 1."""
        last = len(x) - len(self.pull) - 2
        return (*(own / x[last][0] for own in x[:last]), *x[last:])

    def unit_weight(self, x: Sequence[BigArray]) -> float:
        return float(x[-len(self.pull) - 2].to_float()[0])


def isolated_weight(builder: Builder, x: Sequence[BigArray]) -> Fraction:
    return _value(_traces(builder), x)


def _traces(builder: Builder) -> dict[int, Weight]:
    return {
        index: tuple(tuple(Fraction(i == j) for j in range(each.size)) for i in range(each.size))
        for index, each in enumerate(builder.constraints)
        if isinstance(each, Isolated)
    }


def _constant_rows(size: int, values: Sequence[BigArray]) -> Rows:
    stacked, precision = BigArray.stack(values), values[0].precision
    columns = np.flatnonzero(stacked.signs().any(axis=0))
    weights = BigArray.of([[1]] * len(values), precision)
    return Rows(size, single_point(precision), (), weights, stacked[:, columns], columns)
