"""The public tensors as NumPy arrays, and the invariants of arXiv:2006.04173 built from them."""

from functools import cache

import numpy as np


def array(matrix):
    dense = np.zeros((matrix.nrows(), matrix.ncols()), dtype=complex)
    for place, value in matrix.dict().items():
        dense[place] = complex(value)
    return dense


@cache
def clebsch_gordan(tensors, r, s, t):
    """Return {c|a, b}_n at [n, a, b, c]."""
    matrices = [array(matrix) for matrix in tensors.clebsch_gordan(r, s, t)]
    return np.array(matrices).reshape(-1, r.dim, s.dim, t.dim)


@cache
def pairing(tensors, r):
    return array(tensors.pairing(r))


def three_point(tensors, r, s, t):
    return clebsch_gordan(tensors, r, s, t.dual) @ pairing(tensors, t.dual) / np.sqrt(t.dim)


def four_point(tensors, irreps, t, n, m):
    left = clebsch_gordan(tensors, *irreps[:2], t)[n] @ pairing(tensors, t)
    right = clebsch_gordan(tensors, *irreps[2:], t.dual)[m]
    return np.einsum("abx,cdx->abcd", left, right) / np.sqrt(t.dim)
