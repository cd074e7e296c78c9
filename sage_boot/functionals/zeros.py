"""The zeros of an optimal functional on one range, and the weight that the primal puts on each.

The primal solution is a rule ``sum_k x_k p(x_k)`` for integrating the block's polynomials. At an
optimum it equals a sum over the functional's zeros, whose weights a linear fit then gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from typing import Any

import numpy as np

from ..arithmetic import BigArray, cholesky, solve_lower
from ..assembly.constraints import Continuum
from ..assembly.rows import Rows
from .eigen import eigensystem, from_pari, outer_factors
from .polynomials import determinant, lower_matrix, roots_from_zero

_POSITION_BITS = 128
# As multiples of the last sample point.
_FURTHER = (Fraction(9, 8), Fraction(3, 2), 2, 4, 8)
# A direction may hold a zero if its value is so small a part of the terms that add up to it.
_SMALL = 1e-8
# Minima closer than this are one zero, with a kernel of several dimensions.
_RESOLUTION = Fraction(1, 10**10)


@dataclass(frozen=True, eq=False)
class Zero:
    """It adds ``vector_r vector_s stencil_k`` to the primal's entry (r, s) at sample k."""

    x: Fraction | None  # None is infinity
    stencil: BigArray  # takes a polynomial's samples to a positive multiple of its value at x
    vector: BigArray


@dataclass(frozen=True, eq=False)
class _Candidate:
    x: Fraction | None
    stencil: BigArray
    kernel: BigArray  # as columns, in units of the terms that cancel
    remainder: float  # the largest value that is left on them


def polynomial_matrix(rows: Rows, z: BigArray) -> list[list[Any]]:
    """Return the functional on a block, from its rounded values at the sample points."""
    return lower_matrix(rows, rows.samples(z).fractions())


def minima(matrix: list[list[Any]], kept: Sequence[int]) -> list[Fraction]:
    """Return the x > 0 where the determinant of some rows and columns has a local minimum."""
    slope = determinant(matrix, kept).deriv()
    if slope.poldegree() < 1:
        return []
    turns = [from_pari(x, _POSITION_BITS) for x in roots_from_zero(slope, _POSITION_BITS)]
    bend = slope.deriv()
    return [x for x in turns if x > 0 and bend(x) > 0]


def dips_in(continuum: Continuum, matrix: list[list[Any]]) -> list[Fraction]:
    """Return the dimensions at which the determinant has a local minimum."""
    return list(map(continuum.delta, minima(matrix, range(len(matrix)))))


def doubtful_dimensions(continuum: Continuum, rows: Rows, dips: list[Fraction]) -> list[Fraction]:
    """Return the ends, the midpoints between samples, the dips, and some points further out."""
    lower, upper, last = continuum.lower, continuum.upper, rows.deltas[-1]
    ends = [lower + (last - lower) * factor for factor in _FURTHER] if upper is None else [upper]
    middles = ((a + b) / 2 for a, b in pairwise(rows.deltas))
    return sorted({delta for delta in (lower, *middles, *dips, *ends) if delta <= ends[-1]})


def weighted_zeros(rows: Rows, z: BigArray, primal: BigArray, kept: Sequence[int]) -> list[Zero]:
    """Return the zeros that carry weight; ``primal`` is (kept, kept, points)."""
    samples = rows.by_entry(rows.samples(z))[np.ix_(kept, kept)]
    places = [Fraction(0)]
    for x in minima(polynomial_matrix(rows, z), kept):
        if x - places[-1] > _RESOLUTION and x * _RESOLUTION < 1:
            places.append(x)
    weights = _barycentric_weights(rows)
    found = (_candidate(x, _stencil(rows, weights, x), samples) for x in (*places, None))
    candidates = [candidate for candidate in found if candidate is not None]
    return [
        Zero(candidate.x, candidate.stencil, candidate.kernel @ factor)
        for candidate, weight in zip(candidates, _fit(candidates, primal), strict=True)
        for factor in outer_factors(weight)
        # Weight times value is about the duality gap, so the larger of the two is the real one.
        if (factor * factor).sum().to_float() > candidate.remainder
    ]


def _barycentric_weights(rows: Rows) -> BigArray:
    points = rows.grid.points
    differences = points.reshape((1, -1)) - points.reshape((-1, 1))
    differences[np.diag_indices(len(points))] = 1
    product = rows.grid.scalings
    for factor in differences:
        product = product * factor
    return 1 / product


def _stencil(rows: Rows, weights: BigArray, x: Fraction | None) -> BigArray:
    if x is not None:
        distances = x - rows.grid.points
        weights = weights / distances * int(distances.signs().prod())
    return weights / abs(weights).sum()


def _candidate(x: Fraction | None, stencil: BigArray, samples: BigArray) -> _Candidate | None:
    value, scale = ((samples * rule).sum(axis=2) for rule in (stencil, abs(stencil)))
    try:
        unit = solve_lower(cholesky(scale), BigArray.identity(len(scale), scale.precision))
    except ArithmeticError:  # the functional vanishes all around, so it has no zero here
        return None
    remainders, directions = eigensystem(unit @ value @ unit.T)
    small = remainders.to_float() < _SMALL
    if not small.any():
        return None
    remainder = float(np.abs(remainders.to_float()[small]).max())
    return _Candidate(x, stencil, unit.T @ directions[:, small], remainder)


def _fit(candidates: list[_Candidate], primal: BigArray) -> list[BigArray]:
    """Return a symmetric matrix on each kernel, by least squares."""
    bits = primal.precision
    weights = [BigArray.zeros((c.kernel.shape[1],) * 2, bits) for c in candidates]
    unknowns, effects = [], []
    for candidate, weight in zip(candidates, weights, strict=True):
        for a, b in combinations_with_replacement(range(len(weight)), 2):
            outer = candidate.kernel[:, a].reshape((-1, 1)) * candidate.kernel[:, b]
            outer = outer if a == b else outer + outer.T
            unknowns.append((weight, a, b))
            effects.append((outer[:, :, None] * candidate.stencil).reshape(-1))
    if not unknowns:
        return []
    design = BigArray.stack(effects)
    norms = (design * design).sum(axis=1).sqrt()
    design = design / norms.reshape((-1, 1))
    ridge = BigArray.identity(len(design), bits) / 2 ** (3 * bits // 4)
    factor = cholesky(design @ design.T + ridge)
    solved = solve_lower(factor, solve_lower(factor, design @ primal.reshape(-1)), transposed=True)
    for (weight, a, b), value in zip(unknowns, solved / norms, strict=True):
        weight[a, b] = weight[b, a] = value
    return weights
