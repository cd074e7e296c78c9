"""Taylor series in t = 2x - 1 and s = 2y that are even or odd in y, and matrices that act on them.

A series is a row, in the order of ``monomials``, so that a lower order is a slice of it.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ...arithmetic import BigArray

# factor * x^a y^b (d/dx)^i (d/dy)^j, as (factor, a, b, i, j). The power b may be -1.
DerivativeTerm = tuple[int, int, int, int, int]
DiffOperator = tuple[DerivativeTerm, ...]


@cache
def monomials(order: int, parity: int) -> dict[tuple[int, int], int]:
    """Return the place of each (a, k) of ``t^a s^k``."""
    powers = ((n - k, k) for n in range(order + 1) for k in range(parity, n + 1, 2))
    return {power: place for place, power in enumerate(powers)}


def truncated(rows: BigArray, order: int, parity: int) -> BigArray:
    return rows[:, : len(monomials(order, parity))]


@lru_cache(maxsize=1024)
def operator_matrix(
    operator: DiffOperator, parity: int, order: int, loss: int, bits: int
) -> BigArray:
    """Return the matrix from series of ``order + loss`` and this parity to those of ``order``."""
    sources = monomials(order + loss, parity)
    targets = monomials(order, (parity + operator[0][2] + operator[0][4]) % 2)
    entries: dict[tuple[int, int], mpq] = defaultdict(mpq)
    for (a, k), row in sources.items():
        for factor, x_power, y_power, i, j in operator:
            scale = factor * math.perm(a, i) * math.perm(k, j)
            for p in range(x_power + 1 if scale else 0):
                if (column := targets.get((a - i + p, k - j + y_power))) is not None:
                    halves = mpq(2) ** (i + j - x_power - y_power)
                    entries[row, column] += scale * math.comb(x_power, p) * halves
    matrix = BigArray.zeros((len(sources), len(targets)), bits)
    if entries:
        matrix[tuple(np.array(list(entries)).T)] = BigArray.of(list(entries.values()), bits)
    return matrix


@lru_cache(maxsize=256)
def power_matrix(power: Fraction, end: int, parity: int, order: int, bits: int) -> BigArray:
    """Return the matrix that multiplies by ``((x - end)^2 + y^2)^power``; ``end`` is 0 or 1."""
    p = mpq(power)
    ratios = {(0, 0): mpq(1)}
    for a, k in list(monomials(order, 0))[1:]:
        if a:
            ratios[a, k] = ratios[a - 1, k] * (2 * p - k - a + 1) * (1 - 2 * end) / a
        else:
            ratios[a, k] = ratios[0, k - 2] * (2 * p - k + 2) / k
    scale = gmpy2.context(precision=bits).exp2(gmpy2.mpfr(-2 * p, bits + 32))
    return (BigArray.of([*ratios.values(), 0], bits) * scale)[_quotients(order, parity)]


@lru_cache(maxsize=128)
def _quotients(order: int, parity: int) -> NDArray[np.intp]:
    """Return the place of the monomial that takes each one to each other one; -1 for none."""
    even, powers = monomials(order, 0), monomials(order, parity)
    places = [[even.get((b - a, n - k), -1) for b, n in powers] for a, k in powers]
    return np.array(places, np.intp).reshape(len(powers), len(powers))
