"""Between a polynomial's values at sample points and its monomial coefficients."""

import math

import numpy as np

from ...arithmetic import BigArray
from .conventions import with_guard

_ESTIMATE_BITS = 128


def evaluate(coefficients: BigArray, points: BigArray) -> BigArray:
    """Return the values (points, polynomials) of the coefficients (terms, polynomials)."""
    # Horner's rule, because powers span too many magnitudes for a fixed-point matrix product.
    x = points.reshape((-1, 1))
    values = BigArray.zeros((len(points), coefficients.shape[1]), points.precision)
    for power in reversed(range(len(coefficients))):
        values = values * x + coefficients[power]
    return values


def interpolation_matrix(points: BigArray, scalings: BigArray) -> BigArray:
    """Return the matrix that takes the samples ``s_k p(x_k)`` to the coefficients of ``p``.

    Its precision has guard bits for the cancellation among the monomials, so that the
    coefficients give the samples back to the precision of ``points``.
    """
    rough = _lagrange(points, scalings, min(_ESTIMATE_BITS, points.precision))
    largest = rough.log2().max(axis=1)
    # The largest term s_k x_k^i |coefficient_i| that samples of size 1 can lead to.
    log_points = np.maximum(points.log2(), -points.precision)
    terms = scalings.log2()[:, None] + log_points[:, None] * np.arange(len(points)) + largest
    return _lagrange(points, scalings, with_guard(points.precision, max(math.ceil(terms.max()), 0)))


def orthonormal_polynomials(points: BigArray, scalings: BigArray, count: int) -> BigArray:
    """Return the rows of coefficients of polynomials orthonormal for the weights ``scalings``."""
    # Each row holds a polynomial's weighted values and then its coefficients.
    size = len(points)
    row = BigArray.zeros((size + count,), points.precision)
    row[:size], row[size] = scalings.sqrt(), 1
    rows: list[BigArray] = []
    for _ in range(count):
        for earlier in rows[-2:]:
            row = row - (row[:size] * earlier[:size]).sum() * earlier
        rows.append(row / (row[:size] * row[:size]).sum().sqrt())
        row = BigArray.zeros((size + count,), points.precision)
        row[:size], row[size + 1 :] = points * rows[-1][:size], rows[-1][size:-1]
    return BigArray.stack(rows, 0)[:, size:]


def _lagrange(points: BigArray, scalings: BigArray, precision: int) -> BigArray:
    """Return the coefficients of Lagrange's polynomials over ``scalings``, one in each column."""
    x, count = points.with_precision(precision), len(points)
    # With x >= 0 the coefficients alternate in sign, so that nothing cancels in these products.
    products = BigArray.zeros((count, count), precision)
    products[0] = 1
    denominators = scalings.with_precision(precision).copy()
    for k in range(count):
        own, used = products[:, k].copy(), min(k + 2, count)
        shifted = products[: used - 1].copy()
        products[:used] = products[:used] * -x[k]
        products[1:used] = products[1:used] + shifted
        products[:, k] = own
        distances = x - x[k]
        distances[k] = 1
        denominators = denominators * distances
    return products / denominators
