"""A sparse matrix of big numbers times a dense one."""

import ctypes
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...arithmetic.library import Matrix, declare, load

Indices = NDArray[np.intp]


class Pattern(NamedTuple):
    """Row i has the entries from ``starts[i]`` to ``starts[i + 1]``."""

    starts: Indices
    columns: Indices
    places: Indices  # of each entry's value, in a vector that comes with the pattern


def sparse_product(pattern: Pattern, values: BigArray, dense: BigArray, rows: int) -> BigArray:
    """Return the first rows of the product. Columns beyond the last row of ``dense`` are ignored.

    Each entry's error is relative to its own largest term.
    """
    assert values.precision == dense.precision and rows < len(pattern.starts)
    product = BigArray.zeros((rows, dense.shape[1]), dense.precision)
    arrays = [np.ascontiguousarray(each, np.intp) for each in pattern]
    _kernel().sparse_product(
        product.as_matrix(),
        *(each.ctypes.data for each in arrays),
        values.as_matrix(),
        dense.as_matrix(),
    )
    return product


def weighted_sums(weights: BigArray, terms: BigArray) -> BigArray:
    """Return the sum over s of ``weights[i, s, p] * terms[s, j, p, :]``, as (i, j, p, :)."""
    (sums, count, points), (_, groups, _, width) = weights.shape, terms.shape
    i, j, p, s = np.indices((sums, groups, points, count)).reshape(4, -1)
    rows = sums * groups * points
    pattern = Pattern(
        np.arange(rows + 1) * count, (s * groups + j) * points + p, (i * count + s) * points + p
    )
    found = sparse_product(pattern, weights.reshape(-1), terms.reshape((-1, width)), rows)
    return found.reshape((sums, groups, points, width))


@cache
def _kernel() -> ctypes.CDLL:
    kernel, pointer = load(), ctypes.c_void_p
    declare(kernel, {"sparse_product": (None, Matrix, pointer, pointer, pointer, Matrix, Matrix)})
    return kernel
