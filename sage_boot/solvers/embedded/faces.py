"""Certificates that lie on a face of the cone, where termination.py's test cannot hold.

A ray in which only some blocks take part, or a side of an optimum that has no interior, is a limit
that the iterates only approach. The parts that vanish in the limit are set to zero here, and the
rest must satisfy each equation to a given number of bits of that equation's own largest term. It
is then exact for data that differ as little (a componentwise backward error), whatever
the scale of each variable, block and row.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray, cholesky
from ...arithmetic.encoding import MOST_BITS, exact_log2
from ...program.sampled import SampledBlock, entries

Sizes = NDArray[np.float64]  # log2 of magnitudes


class Objective(NamedTuple):
    value: Fraction
    scale: float  # log2 of what it would be if each unknown were as large as its neighbours

    def sign(self, bits: float) -> int:
        """Return 0 if the value lies that far below its scale, where the error could explain it."""
        if exact_log2(self.value) <= self.scale - bits:
            return 0
        return 1 if self.value > 0 else -1


def primal_objective(
    blocks: Sequence[SampledBlock], x: Sequence[BigArray], b: BigArray, bits: float
) -> Objective | None:
    """Return c.x for a part of x with ``B^T x = b`` and ``A(x) >= 0``, if one is found.

    What is set to zero is whole rows and columns of the blocks' matrices.
    """
    x = [part.copy() for part in x]
    while True:
        residual, largest = b.with_precision(x[0].precision).copy(), b.log2()
        sizes = [block.B.log2() for block in blocks]
        terms = []
        for block, part, own in zip(blocks, x, sizes, strict=True):
            terms.append(own + _with_diagonal_means(block, part.log2())[:, None])
            residual[block.columns] = residual[block.columns] - part @ block.B
            largest[block.columns] = np.maximum(largest[block.columns], terms[-1].max(axis=0))
        is_violated = residual.log2() > largest - bits
        changed = [
            _drop_rows(block, part, own[:, is_violated[block.columns]])
            if is_violated.any()
            else not _is_positive(block, part, bits) and _drop_smallest_row(block, part)
            for block, part, own in zip(blocks, x, terms, strict=True)
        ]
        if not any(changed):
            break
    if is_violated.any():
        return None
    scales = [_scales(own.T, largest[k.columns]) for k, own in zip(blocks, sizes, strict=True)]
    c = BigArray.concatenate([block.c for block in blocks])
    return _objective(c, BigArray.concatenate(x), np.concatenate(scales))


def dual_objective(
    blocks: Sequence[SampledBlock],
    traces: Sequence[BigArray],
    y: BigArray,
    b: BigArray,
    bits: float,
    *,
    is_ray: bool,
) -> Objective | None:
    """Return b.y for a part of y with ``c - B y`` positive, or ``-B y`` for a ray, if one is found.

    ``traces`` are each block's ``Tr(A Y)`` for a positive Y. In a row and column of a block's
    matrix that vanish, Y is taken to be zero.
    """
    y = y.copy()
    while True:
        dropped = np.zeros(len(y), bool)
        is_feasible, scales = True, np.full(len(y), -np.inf)
        for block, trace in zip(blocks, traces, strict=True):
            c, own = 0 * block.c if is_ray else block.c, y[block.columns]
            sizes = block.B.log2()
            terms = sizes + own.log2()
            largest = np.maximum(c.log2(), terms.max(axis=1, initial=-np.inf))
            value = c - block.B @ own
            is_active = _active_rows(block, value.log2() > largest - bits)
            largest = _with_diagonal_means(block, largest)
            is_violated = is_active & ((value - trace).log2() > largest - bits)
            is_feasible &= not is_violated.any()
            dropped[block.columns] |= np.isfinite(terms[is_violated]).any(axis=0)
            scales[block.columns] = np.maximum(scales[block.columns], _scales(sizes, largest))
        if is_feasible:
            return _objective(b, y, scales)
        if not dropped.any():
            return None
        y[dropped] = 0


def largest_coupling(blocks: Sequence[SampledBlock], x: Sequence[BigArray], y: BigArray) -> float:
    """Return log2 of the largest term of ``x.(c - B y)``, by which rounding moves an optimum."""
    return max(
        (np.c_[block.c.log2(), block.B.log2() + y[block.columns].log2()].T + part.log2()).max()
        for block, part in zip(blocks, x, strict=True)
    )


def _scales(coefficients: Sizes, largest: Sizes) -> Sizes:
    """Return how large each unknown (a column) could be and still not lead every equation."""
    is_used = np.isfinite(coefficients)
    ratios = largest[:, None] - np.where(is_used, coefficients, 0)
    return np.where(is_used, ratios, -np.inf).max(axis=0, initial=-np.inf)


def _objective(costs: BigArray, unknowns: BigArray, scales: Sizes) -> Objective:
    terms = costs.log2() + np.maximum(scales, unknowns.log2())
    scale = terms[unknowns.signs() != 0].max(initial=-np.inf)
    return Objective((costs * unknowns).sum().fractions(), scale)


def _is_positive(block: SampledBlock, x: BigArray, bits: float) -> bool:
    """Tell whether A(x) > 0 in the rows that are left, once x's diagonal has grown in that bit."""
    rows, columns = _indices(block)
    table = x.with_precision(min(2 * x.precision, MOST_BITS)).reshape(len(rows), -1)
    used = _used(block, x.signs() != 0)
    for basis in block.bases if len(used) else ():
        shape = (block.size, len(basis), block.size, len(basis))
        matrix = BigArray.zeros(shape, table.precision)
        for row, column, own in zip(rows, columns, table, strict=True):
            weights = own + abs(own) / 2 ** int(bits) if row == column else own / 2
            matrix[row, :, column] = matrix[column, :, row] = (basis * weights) @ basis.T
        side = len(used) * len(basis)
        try:
            cholesky(matrix[used][:, :, used].reshape(side, side))
        except ArithmeticError:
            return False
    return True


def _indices(block: SampledBlock) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the row and the column of each entry of the block's matrix."""
    rows, columns = np.array(entries(block.size)).T
    return rows, columns


def _with_diagonal_means(block: SampledBlock, sizes: Sizes) -> Sizes:
    """In a positive matrix, an entry counts against the geometric mean of its two diagonal ones."""
    rows, columns = _indices(block)
    table = sizes.reshape(len(rows), -1)
    diagonal = table[rows == columns]
    return np.maximum(table, (diagonal[rows] + diagonal[columns]) / 2).ravel()


def _used(block: SampledBlock, is_nonzero: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return the rows of the matrix that hold one of these samples."""
    rows, columns = _indices(block)
    nonzero = is_nonzero.reshape(len(rows), -1).any(axis=1)
    return np.union1d(rows[nonzero], columns[nonzero])


def _active_rows(block: SampledBlock, is_nonzero: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the samples whose row and column of the matrix both hold something that is not zero."""
    (rows, columns), used = _indices(block), _used(block, is_nonzero)
    return np.repeat(np.isin(rows, used) & np.isin(columns, used), len(is_nonzero) // len(rows))


def _drop_rows(block: SampledBlock, x: BigArray, terms: Sizes) -> bool:
    """Clear the matrix row of each sample with a term: off the diagonal, the smaller of the two."""
    (rows, columns), sizes = _indices(block), _row_sizes(block, x)
    smaller = np.where(sizes[rows] < sizes[columns], rows, columns)
    return _clear(block, x, smaller[np.isfinite(terms).reshape(len(rows), -1).any(axis=1)])


def _drop_smallest_row(block: SampledBlock, x: BigArray) -> bool:
    used, sizes = _used(block, x.signs() != 0), _row_sizes(block, x)
    return _clear(block, x, used[[sizes[used].argmin()]])


def _row_sizes(block: SampledBlock, x: BigArray) -> Sizes:
    rows, columns = _indices(block)
    return x.log2().reshape(len(rows), -1)[rows == columns].max(axis=1)


def _clear(block: SampledBlock, x: BigArray, dropped: NDArray[np.intp]) -> bool:
    """Set these rows and columns of the matrix to zero, and tell whether that changed it."""
    rows, columns = _indices(block)
    table, cleared = x.reshape(len(rows), -1), np.isin(rows, dropped) | np.isin(columns, dropped)
    has_changed = bool(table[cleared].signs().any())
    table[cleared] = 0
    return has_changed
