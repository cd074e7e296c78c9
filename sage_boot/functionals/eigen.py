"""Eigenvalues of small symmetric matrices at full precision, by PARI on the main thread."""

from fractions import Fraction
from typing import Any

import numpy as np
from sage.libs.pari import pari
from sage.rings.real_mpfr import RealField

from ..arithmetic import BigArray
from ..common.exact import as_fraction


def eigensystem(matrix: BigArray) -> tuple[BigArray, BigArray]:
    """Return the ascending eigenvalues, and the orthonormal eigenvectors as columns."""
    size, bits = len(matrix), matrix.precision
    if size == 1:
        return matrix[0], BigArray.identity(1, bits)
    values, vectors = pari.matrix(size, size, matrix.decimals()).qfjacobi(precision=bits)
    return (
        BigArray.of([from_pari(value, bits) for value in values], bits),
        BigArray.of([[from_pari(x, bits) for x in column] for column in vectors], bits).T,
    )


def eigenvalues(matrices: BigArray) -> BigArray:
    """Return the ascending eigenvalues of each of a stack of matrices."""
    if matrices.shape[1] == 1:
        return matrices[:, 0]
    return BigArray.stack([eigensystem(matrix)[0] for matrix in matrices])


def outer_factors(matrix: BigArray) -> list[BigArray]:
    """Return vectors v, the longest first, whose ``v v^T`` add up to the matrix's positive part."""
    values, vectors = eigensystem(matrix)
    positive = np.flatnonzero(values.signs() > 0)
    return [vectors[:, i] * values[i].sqrt() for i in reversed(positive)]


def from_pari(number: Any, bits: int) -> Fraction:
    return as_fraction(RealField(bits)(number).exact_rational())
