"""Products, factors and solves against exact arithmetic, on every instruction set at hand."""

import random

import numpy as np
import pytest
from gmpy2 import mpq

from sage_boot.arithmetic import BigArray, cholesky, solve_lower
from sage_boot.arithmetic.library import load

GRAM = 8  # the mode of kernel/matrix.h


def random_matrix(rows, columns, precision, seed, zeros=0.2):
    rng = random.Random(seed)
    entries = [
        mpq(rng.getrandbits(precision) * rng.choice([1, -1]), 2**precision) * (rng.random() > zeros)
        for _ in range(rows * columns)
    ]
    return BigArray.of(entries, precision).reshape(rows, columns)


def powers_of_two(count, seed):
    rng = random.Random(seed)
    return np.array([mpq(2) ** rng.randint(-900, 900) for _ in range(count)])


def exactly(array):
    return np.array([mpq(x) for x in array.reshape(-1).fractions()]).reshape(array.shape)


def on_every_path(compute):
    try:
        paths = (b"portable", b"avx2", b"avx512-ifma")
        results = {name: compute() for name in paths if load().choose_path(name)}
    finally:
        load().choose_path(b"")
    assert b"portable" in results
    return list(results.values())


@pytest.mark.parametrize("precision", [64, 104, 156, 208, 256, 448, 832, 1200])
@pytest.mark.parametrize("shape", [(1, 1, 1), (9, 13, 11), (17, 5, 1), (2, 600, 3)])
@pytest.mark.parametrize("zeros", [0, 0.2])
def test_product_ignores_the_scale_of_rows_columns_and_dense_terms(precision, shape, zeros):
    rows, inner, columns = shape
    a = random_matrix(rows, inner, precision, 1, zeros)
    b = random_matrix(inner, columns, precision, 2, zeros)
    left, middle, right = (powers_of_two(size, size) for size in shape)
    if zeros:
        middle[:] = mpq(1)
    found = exactly((a * left[:, None] / middle) @ (b * middle[:, None] * right))
    error = found / left[:, None] / right - exactly(a) @ exactly(b)
    assert abs(error).max() <= mpq(inner * 4096, 2**precision)


@pytest.mark.parametrize("precision", [64, 104, 156, 208, 448, 780, 1200])
@pytest.mark.parametrize("shape", [(1, 1, 1), (9, 13, 11), (37, 6, 3), (2, 601, 3)])
def test_winograds_pairs_give_the_product_on_every_path(precision, shape):
    rows, inner, columns = shape
    a, b = random_matrix(rows, inner, precision, 1), random_matrix(inner, columns, precision, 2)
    a[1:2], b[:, 2:3] = 0, 0
    left, right = powers_of_two(rows, 3)[:, None], powers_of_two(columns, 4)
    factors = a * left, b * right

    def product():
        target = BigArray.zeros((rows, columns), precision)
        load().matrix_product(*(each.as_matrix() for each in (target, *factors)), GRAM)
        return target

    first, *others = on_every_path(product)
    error = exactly(first) / left / right - exactly(a) @ exactly(b)
    assert abs(error).max() <= mpq(inner * 4096, 2 ** (precision - precision // 52))
    assert not first[1:2].signs().any() and not first[:, 2:3].signs().any()
    assert all(other.data.tobytes() == first.data.tobytes() for other in others)


def test_doubles_and_powers_of_two_are_taken_exactly():
    values, powers = np.array([[0, -0.1, 3e300], [5e-324, 1, -7]]), np.array([9000, -9000, 3])
    found = BigArray.from_floats(values, 200).shifted(powers)
    wanted = [
        [mpq(x) * mpq(2) ** int(k) for x, k in zip(row, powers, strict=True)] for row in values
    ]
    assert found.data.tobytes() == BigArray.of(wanted, 200).data.tobytes()


def test_zeros_stay_exact():
    lower = random_matrix(20, 20, 448, 3, zeros=0)
    lower[np.triu_indices(20, 1)] = 0
    assert ((lower @ lower).signs() != 0).tolist() == np.tri(20, dtype=bool).tolist()
    assert not (BigArray.zeros((3, 0), 448) @ BigArray.zeros((0, 2), 448)).signs().any()


@pytest.mark.parametrize("precision", [104, 256, 448, 1200])
def test_a_zero_row_or_column_gives_zeros_beside_entries_of_any_size(precision):
    a = random_matrix(11, 13, precision, 7, zeros=0) * mpq(2**1500, 3)
    a = a * np.array([mpq(1, 2 ** (5 * k)) for k in range(13)])
    b = random_matrix(13, 11, precision, 8, zeros=0) / mpq(2**1500, 3)
    a[[2, 9]], b[:, [0, 10]] = 0, 0
    signs = np.sign(exactly(a) @ exactly(b)).tolist()
    for left, right in on_every_path(lambda: (a @ b, b.T @ a.T)):
        assert left.signs().tolist() == right.T.signs().tolist() == signs


@pytest.mark.parametrize("size", [1, 3, 8, 21])
@pytest.mark.parametrize("precision", [128, 448])
def test_cholesky_and_solves_are_backward_stable(size, precision):
    hilbert = np.array([[mpq(1, i + j + 1) for j in range(size)] for i in range(size)])
    tolerance = mpq(1, 2 ** (precision - 14))
    lower = cholesky(BigArray.of(hilbert, precision))
    factor = exactly(lower)
    assert abs(factor @ factor.T - hilbert).max() < tolerance
    right = random_matrix(size, 10, precision, 4)
    for transposed in (False, True):
        found = exactly(solve_lower(lower, right, transposed))
        residual = (factor.T if transposed else factor) @ found - exactly(right)
        assert abs(residual).max() < tolerance * abs(found).max()


def test_cholesky_refuses_an_indefinite_matrix():
    with pytest.raises(ArithmeticError):
        cholesky(BigArray.of([[1, 2], [2, 1]], 128))


@pytest.mark.parametrize("precision", [64, 104, 128, 156, 208, 256, 312, 448, 1000, 1200])
def test_every_kernel_agrees_with_exact_arithmetic_and_gives_the_same_bits(precision):
    scales = powers_of_two(19, 6)[:, None]
    plain = random_matrix(19, 300, precision, 5)
    a = plain * scales
    ragged = a[:, :19].copy()
    ragged[np.triu_indices(19, 1)] = 0

    def computed():
        lower, product = cholesky(a @ a.T), ragged @ plain
        return lower, product, solve_lower(lower, product), ragged @ a

    results = on_every_path(computed)
    distinct = {tuple(array.data.tobytes() for array in found): found for found in results}
    rows, tolerance = exactly(plain), mpq(2**20, 2**precision)
    for found in distinct.values():
        lower, product, solved = map(exactly, found[:3])
        lower, product = lower / scales, product / scales
        assert abs(product - exactly(ragged) / scales @ rows).max() < tolerance
        assert abs(lower @ lower.T - rows @ rows.T).max() < tolerance
        assert abs(lower @ solved - product).max() < tolerance
    assert len(distinct) == 1
