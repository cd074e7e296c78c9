"""Taylor series in t = 2x - 1 and s = 2y, and matrices that act on them.

A series is a row, in the order of ``monomials``, so that a lower order is a slice of it. Its parity
is that in y, or None for a series that has both.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ...arithmetic import BigArray


@cache
def monomials(order: int, parity: int | None) -> dict[tuple[int, int], int]:
    """Return the place of each (a, k) of ``t^a s^k``."""
    powers = ((n - k, k) for n in range(order + 1) for k in range(n + 1))
    kept = (power for power in powers if parity in (None, power[1] % 2))
    return {power: place for place, power in enumerate(kept)}


@lru_cache(maxsize=256)
def power_series(power: Fraction, end: int, parity: int | None, order: int, bits: int) -> BigArray:
    """Return ``((x - end)^2 + y^2)^power``, where ``end`` is 0 or 1."""
    p = mpq(power)
    ratios = {(0, 0): mpq(1)}
    for a, k in list(monomials(order, 0))[1:]:
        if a:
            ratios[a, k] = ratios[a - 1, k] * (2 * p - k - a + 1) * (1 - 2 * end) / a
        else:
            ratios[a, k] = ratios[0, k - 2] * (2 * p - k + 2) / k
    series = BigArray.of([ratios.get(each, 0) for each in monomials(order, parity)], bits)
    return series * power_of_two(-2 * power, bits)


def power_of_two(exponent: Fraction, bits: int) -> gmpy2.mpfr:
    return gmpy2.context(precision=bits).exp2(gmpy2.mpfr(mpq(exponent), bits + 32))


def multiplication(series: BigArray, parity: int | None, order: int) -> BigArray:
    """Return the matrix that multiplies by a series, or one for each of several.

    The parity is 0 or None.
    """
    zeros = BigArray.zeros((*series.shape[:-1], 1), series.precision)
    return BigArray.concatenate([series, zeros], -1)[..., quotients(order, parity)]


@lru_cache(maxsize=128)
def quotients(order: int, parity: int | None) -> NDArray[np.intp]:
    """Return the place of the monomial that takes each one to each other one; -1 for none."""
    powers = monomials(order, parity)
    return np.array([[powers.get((b - a, n - k), -1) for b, n in powers] for a, k in powers])


def inversion(parity: int | None, order: int, bits: int) -> BigArray:
    """Return the matrix that turns a series at w into one at ``w / (4 w^2)``, and back."""
    size = len(monomials(order, parity))
    return _inversion(parity, order + -order % 4, bits)[:size, :size]


@lru_cache(maxsize=32)
def _inversion(parity: int | None, order: int, bits: int) -> BigArray:
    """With W = (1 + t)^2 + s^2, it takes 1 + t to (1 + t) / W, and s to s / W."""
    powers = monomials(order, parity)
    shifted, inverted = (np.zeros((len(powers), len(powers)), object) for _ in range(2))
    for (a, k), row in powers.items():
        for e in range(a + 1):
            shifted[row, powers[e, k]] = (-1) ** (a - e) * math.comb(a, e)
        for (b, n), column in powers.items():
            if n >= k and (n - k) % 2 == 0:
                across = _inverse_binomial(a + k, (n - k) // 2)
                inverted[row, column] = across * _inverse_binomial(a + k + n, b)
    # A product of integers, so that what vanishes is an exact zero.
    return BigArray.of(shifted @ inverted, bits)


def _inverse_binomial(n: int, k: int) -> int:
    """Return the coefficient of x^k in (1 + x)^-n."""
    return (-1) ** k * math.comb(n + k - 1, k) if k else 1
