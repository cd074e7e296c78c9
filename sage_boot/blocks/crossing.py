"""The combinations ``F_-+ = v^k g(u, v) -+ u^k g(v, u)`` of the crossing equations."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..arithmetic.encoding import limbs_for
from .cache import BoundedCache
from .family import BlockFamily
from .table import guarded_table
from .taylor import taylor_indices

_crossing_matrices: BoundedCache[BigArray] = BoundedCache(
    48 * 2**20, lambda matrix: matrix.data.nbytes
)
_MATRICES_IN_USE = 8  # by one sector, as a rule


def crossing_table(
    family: BlockFamily,
    deltas: Sequence[Fraction],
    exponent: Fraction,
    sign: int,
    order: int,
    precision: int,
    weights: BigArray | None = None,
) -> BigArray:
    """Return the coefficients of F at ``taylor_indices(order, sign)``, for each dimension.

    ``exponent`` is k. In d = 1 only the columns without y are there. ``weights`` multiplies the
    table from the left.
    """
    representative, power = family.representative()
    table = guarded_table(representative, deltas, order, precision)
    if weights is not None:
        table = weights.with_precision(table.precision) @ table
    matrix = _crossing_matrix(exponent + power, sign, order, 64 * limbs_for(table.precision))
    _crossing_matrices.reserve(_MATRICES_IN_USE * matrix.data.nbytes)
    if family.d == 1:
        matrix = matrix[: order + 1, : (order + 1 + (sign > 0)) // 2]
    return (table @ matrix).with_precision(precision)


def unit_crossing(exponent: Fraction, sign: int, order: int, precision: int) -> BigArray:
    """Return the coefficients of F for the unit operator, whose block is 1."""
    return _twice_power_of_v(exponent, order, precision)[_places_in_power_of_v(order, sign)[0]]


def _crossing_matrix(exponent: Fraction, sign: int, order: int, precision: int) -> BigArray:
    """Return the matrix that takes a row of g's coefficients to those of F."""
    return _crossing_matrices.get(
        (exponent, sign, order, precision),
        lambda: _twice_power_of_v(exponent, order, precision)[_places_in_power_of_v(order, sign)],
    )


@lru_cache(maxsize=32)
def _places_in_power_of_v(order: int, sign: int) -> NDArray[np.intp]:
    """Return which coefficient of v^k takes each one of g to each one of F; -1 for none."""
    position = {index: place for place, index in enumerate(taylor_indices(order))}
    targets = taylor_indices(order, sign)
    places = [[position.get((m - i, n - j), -1) for m, n in targets] for i, j in position]
    return np.array(places, np.intp)


@lru_cache(maxsize=128)
def _twice_power_of_v(exponent: Fraction, order: int, precision: int) -> BigArray:
    """Return the coefficients of ``2 v^k``, and then a zero. Here ``v = (1 - x)^2 - y``."""
    k = mpq(exponent)
    ratios = {(0, 0): mpq(2)}
    for m, n in taylor_indices(order)[1:]:
        if m:
            ratios[m, n] = ratios[m - 1, n] * (m - 1 - 2 * (k - n)) * 2 / m
        else:
            ratios[m, n] = ratios[m, n - 1] * (n - 1 - k) * 4 / n
    bits = precision + 96
    at_crossing = gmpy2.context(precision=bits).exp2(gmpy2.mpfr(-2 * k, bits))
    table = BigArray.of([*(gmpy2.mpfr(ratio, bits) for ratio in ratios.values()), 0], bits)
    return (table * at_crossing).with_precision(precision)
