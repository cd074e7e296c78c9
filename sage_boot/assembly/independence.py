"""Which components are linearly independent; a dependent one makes a solver's matrix singular.

Leaving a component out only ever narrows the search for a functional, so no mistake here could
exclude a point wrongly.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from .matrices import Matrices


def independent_equations(sectors: Sequence[Matrices], precision: int) -> list[int]:
    """Return the first independent equations, counting distinct functions as independent."""
    features: dict[Hashable, int] = {}
    rows, equations, factors = [], [], []
    for index, matrices in enumerate(sectors):
        for (row, column, equation), term in matrices.terms.items():
            for function, factor in term.items():
                feature = (index, row, column, function)
                rows.append(features.setdefault(feature, len(features)))
                equations.append(equation)
                factors.append(factor)
    if not factors:
        return []
    table = BigArray.zeros((len(features), max(equations) + 1), precision)
    table[np.array(rows), np.array(equations)] = BigArray.of(factors, precision)
    return _independent(table.T @ table)


def independent_columns(
    blocks: Iterable[tuple[BigArray, NDArray[np.intp]]], count: int, precision: int
) -> list[int]:
    """Return the first independent columns of some (values, columns) stacked on each other."""
    gram = BigArray.zeros((count, count), precision)
    for values, columns in blocks:
        if len(columns):
            sizes = abs(values).sum(1)
            live = np.flatnonzero(sizes.signs())
            balanced = values[live] / sizes[live].reshape((-1, 1))
            square = np.ix_(columns, columns)
            gram[square] = gram[square] + balanced.T @ balanced
    return _independent(gram)


def _independent(gram: BigArray) -> list[int]:
    """Return the pivots of a Cholesky factorisation that passes over dependent columns."""
    count = len(gram)
    diagonal = gram[np.arange(count), np.arange(count)].log2()
    factor = BigArray.zeros((count, count), gram.precision)
    kept: list[int] = []
    for j in range(count):
        rest = gram[j:, j]
        if kept:
            rest = rest - factor[j:, : len(kept)] @ factor[j, : len(kept)]
        # Rounding grows as the pivots shrink, so the threshold is half the precision.
        if rest.signs()[0] > 0 and rest[:1].log2()[0] > diagonal[j] - gram.precision / 2:
            factor[j:, len(kept)] = rest / rest[0].sqrt()
            kept.append(j)
    return kept
