"""The combinations ``F_-+ = v^k g(u, v) -+ u^k g(v, u)`` of the crossing equations."""

from collections.abc import Sequence
from dataclasses import dataclass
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

Indices = NDArray[np.intp]

_MATRICES_IN_USE = 8  # by one sector, as a rule
_GROUP = 32  # coefficients of F that one product gives


def _bytes(matrices: list[BigArray]) -> int:
    return sum(matrix.data.nbytes for matrix in matrices)


_matrices = BoundedCache(48 * 2**20, _bytes)


@dataclass(frozen=True, eq=False)
class _Parts:
    """The coefficients of F in groups of similar m. Only those of g up to that m enter a group."""

    sources: list[Indices]
    places: list[Indices]  # the coefficient of v^k that takes a source to one of F; -1 for none
    columns: Indices  # where each coefficient of F is, among those of all groups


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
    parts = _parts(order, sign, family.d != 1)
    matrices = _crossing_matrices(exponent + power, parts, order, 64 * limbs_for(table.precision))
    products = [table[:, own] @ each for own, each in zip(parts.sources, matrices, strict=True)]
    return BigArray.concatenate(products, 1).with_precision(precision)[:, parts.columns]


def unit_crossing(exponent: Fraction, sign: int, order: int, precision: int) -> BigArray:
    """Return the coefficients of F for the unit operator, whose block is 1."""
    places = [k for k, (m, _) in enumerate(taylor_indices(order)) if (-1) ** m == sign]
    return _twice_power_of_v(exponent, order, precision)[places]


def _crossing_matrices(
    exponent: Fraction, parts: _Parts, order: int, precision: int
) -> list[BigArray]:
    """Return the matrix of each part, which takes a row of g's coefficients to those of F."""
    matrices = _matrices.get(
        (exponent, parts, precision),
        lambda: [_twice_power_of_v(exponent, order, precision)[each] for each in parts.places],
    )
    _matrices.reserve(_MATRICES_IN_USE * _bytes(matrices))
    return matrices


@lru_cache(maxsize=32)
def _parts(order: int, sign: int, has_y: bool) -> _Parts:
    position = {x: place for place, x in enumerate(taylor_indices(order)) if has_y or not x[1]}
    targets = [x for x in taylor_indices(order, sign) if x in position]
    by_m = np.argsort([m for m, _ in targets], kind="stable")
    groups = [np.sort(by_m[i : i + _GROUP]) for i in range(0, len(targets), _GROUP)]
    whole = np.array([[position.get((m - i, n - j), -1) for m, n in targets] for i, j in position])
    sources = [np.flatnonzero((whole[:, group] >= 0).any(axis=1)) for group in groups]
    places = [whole[np.ix_(*each)] for each in zip(sources, groups, strict=True)]
    return _Parts(sources, places, np.concatenate(groups).argsort())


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
