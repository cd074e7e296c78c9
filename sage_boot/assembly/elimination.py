"""Solving the normalisation for one component of the functional."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..common.errors import InputError
from ..program.factored import CONSTANT, SparseFactor
from ..program.sampled import Normalization, SampledBlock
from .rows import Rows

# A pivot may be this many bits below the largest component.
_PIVOT_SLACK = 10


def choose_pivot(
    vector: BigArray, columns: Sequence[NDArray[np.intp]], heights: Sequence[int]
) -> int:
    """Return the first sizeable component among those that fill in the fewest exact zeros.

    Unlike the largest component, this one stays the same over a wide region.
    """
    support = vector.signs() != 0
    if not support.any():
        raise InputError("The normalisation vector is zero, so no functional can be normalised.")
    sizes = vector.log2()
    fill = np.where(sizes >= sizes.max() - _PIVOT_SLACK, 0.0, np.inf)
    for own, height in zip(columns, heights, strict=True):
        fill[own] += height * (support.sum() - support[own].sum())
    return int(fill.argmin())


class Elimination:
    """Takes vectors that act on z to ``constant + coefficients . y``."""

    def __init__(self, vector: BigArray, pivot: int) -> None:
        self.rule = Normalization(vector, pivot)
        self._support = np.flatnonzero(vector.signs())
        self._ratios = vector / vector[pivot]

    def objective(self, objective: BigArray | None) -> tuple[BigArray, BigArray]:
        """Return f and b."""
        vector, pivot = self.rule.vector, self.rule.pivot
        if objective is None:
            objective = BigArray.zeros(vector.shape, vector.precision)
        b = self.rule.reduce(objective - self._ratios * objective[pivot])
        return objective[pivot] / vector[pivot], b

    def columns(self, columns: NDArray[np.intp]) -> NDArray[np.intp]:
        """Return the components of y on which a block with these components of z depends."""
        others = self._reached(columns)
        return others - (others > self.rule.pivot)

    def block(self, rows: Rows) -> SampledBlock:
        """Return the block whose ``c - B y`` is ``rows.values @ z``."""
        pivot, values = self.rule.pivot, rows.values
        height, precision = len(values), values.precision
        if pivot in rows.columns:
            own = rows.columns != pivot
            pivotal = values[:, int(np.flatnonzero(~own)[0])]
            reached = self._reached(rows.columns)
            c = pivotal / self.rule.vector[pivot]
            B = pivotal.reshape((height, 1)) * self._ratios[reached]
            places = np.searchsorted(reached, rows.columns[own])
            B[:, places] = B[:, places] - values[:, own]
        else:
            c, B = BigArray.zeros((height,), precision), -values
        grid = rows.grid
        columns = self.columns(rows.columns)
        return SampledBlock(rows.size, grid.bases, c, B, columns, grid.points, grid.scalings)

    def factor(self, on_z: SparseFactor) -> SparseFactor:
        """Return what gives B and c from the tables that ``on_z`` takes to a block's values."""
        pivot, vector = self.rule.pivot, self.rule.vector
        is_pivotal, others = on_z.columns == pivot, self._support[self._support != pivot]
        pivotal = on_z.coefficients[is_pivotal]
        # Each term of the pivot enters c, and every column that the normalisation has.
        ratios = BigArray.concatenate([1 / vector[[pivot]], self._ratios[others]])
        functions = on_z.functions[~is_pivotal], np.repeat(on_z.functions[is_pivotal], len(ratios))
        spread = np.tile(np.r_[CONSTANT, others], len(pivotal))
        columns = np.concatenate([on_z.columns[~is_pivotal], spread])
        values = -on_z.coefficients[~is_pivotal], (pivotal[:, None] * ratios).reshape(-1)
        return SparseFactor.of(
            on_z.spans,
            np.concatenate(functions),
            columns - (columns > pivot),
            BigArray.concatenate(values),
        )

    def _reached(self, columns: NDArray[np.intp]) -> NDArray[np.intp]:
        if self.rule.pivot not in columns:
            return columns
        reached = np.union1d(columns, self._support)
        return reached[reached != self.rule.pivot]
