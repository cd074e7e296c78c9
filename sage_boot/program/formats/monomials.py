"""Between a polynomial's values at sample points and its monomial coefficients."""

import math
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ...arithmetic.encoding import MOST_BITS
from .conventions import with_guard

_ESTIMATE_BITS = 128
# Within these limits a matrix product is several times as fast as Horner's rule.
_FEWEST_FOR_PRODUCT, _MOST_PRODUCT_GUARD = 16, 400
_PRODUCT_ERROR_BITS = 16


def evaluate(coefficients: BigArray, points: BigArray) -> BigArray:
    """Return the values (points, polynomials) of the coefficients (terms, polynomials)."""
    if (values := _as_product(coefficients, points)) is not None:
        return values
    x = points.reshape((-1, 1))
    values = BigArray.zeros((len(points), coefficients.shape[1]), points.precision)
    for power in reversed(range(len(coefficients))):
        values = values * x + coefficients[power]
    return values


def _as_product(coefficients: BigArray, points: BigArray) -> BigArray | None:
    """Return None unless a few guard bits make a fixed-point product as accurate as Horner's rule.

    The error of that follows the largest term, and the product's is stated in kernel/matrix.h.
    """
    right = coefficients.log2()
    right = right[:, np.isfinite(right).any(axis=0)]
    is_full = points.signs().all() and np.isfinite(right).any(axis=1).all()
    if right.shape[1] < _FEWEST_FOR_PRODUCT or not is_full:
        return None
    left = np.outer(points.log2(), np.arange(len(right)))
    shifts = np.round((right.max(axis=1) - left.max(axis=0)) / 2)
    errors = np.add.outer((left + shifts).max(axis=1), (right - shifts[:, None]).max(axis=0))
    largest = np.array([(row[:, None] + right).max(axis=0) for row in left])
    guard = math.ceil((errors - largest).max()) + _PRODUCT_ERROR_BITS
    if guard > min(_MOST_PRODUCT_GUARD, MOST_BITS - points.precision):
        return None
    powers = BigArray.zeros((len(right), len(points)), points.precision + guard)
    powers[0] = 1
    for power in range(1, len(powers)):
        powers[power] = powers[power - 1] * points
    scales = BigArray.of([[Fraction(2) ** int(x)] for x in shifts], powers.precision)
    inverses = 1 / scales
    return ((powers * scales).T @ (coefficients * inverses)).with_precision(points.precision)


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
