"""The proof's own arithmetic, on polynomials whose positivity is known."""

import operator
import random
from fractions import Fraction
from types import SimpleNamespace

import pytest

from sage_boot.arithmetic import BigArray
from sage_boot.functionals.polynomials import exact_products, first_failure, lower_matrix

TINY = Fraction(1, 10**60)


def failure(size, entries):
    """`entries` gives the upper triangle at x, column by column."""
    points = BigArray.of([Fraction(k * k + 1, 7) for k in range(7)], 256)
    scalings = BigArray.of([Fraction(1, 3**k) for k in range(7)], 256)
    rows = SimpleNamespace(
        size=size, values=points, grid=SimpleNamespace(points=points, scalings=scalings)
    )
    at_points = [
        [s * entry for entry in entries(x)]
        for x, s in zip(points.fractions(), scalings.fractions(), strict=True)
    ]
    samples = [value for entry in zip(*at_points, strict=True) for value in entry]
    found = first_failure(lower_matrix(rows, samples))
    return None if found is None else float(found)


@pytest.mark.parametrize(
    ("polynomial", "expected"),
    [
        (lambda x: (x - 3) ** 2 * (x**4 + 1) + TINY, None),
        (lambda x: (x - 3) ** 2 * (x**4 + 1) - TINY, 3),
        (lambda x: x**6 + x - TINY, 0),
        (lambda x: (x**5 + 1) * (1 - x * TINY), 1e60),
        (lambda x: (x + 1) * (x + 2) * (x**4 + 1), None),
    ],
)
def test_scalars(polynomial, expected):
    assert failure(1, lambda x: [polynomial(x)]) == pytest.approx(expected)


def test_positive_diagonal_entries_are_not_enough():
    def matrix(margin):
        weight = lambda x: x**4 + 1  # noqa: E731
        return lambda x: [weight(x) * y for y in (x * x + 4, 4 * x + margin, x * x + 4)]

    assert failure(2, matrix(-TINY)) is None
    assert failure(2, matrix(TINY)) == pytest.approx(2)


def test_a_positive_determinant_is_not_enough():
    assert failure(2, lambda x: [-(x**6) - 1, 0, -(x**6) - 2]) == 0


def test_a_zero_diagonal_entry_needs_a_zero_row():
    assert failure(2, lambda x: [0, 0, x**6 + 1]) is None
    assert failure(2, lambda x: [0, TINY * x, x**6 + 1]) == 0


def test_products_do_not_round():
    row, z = [Fraction(2**900), Fraction(3, 2**900), Fraction(-(2**899))], [Fraction(1, 2)] * 2
    rows, z = BigArray.of([row, [0] * 3], 64), BigArray.of([*z, 1], 64)
    assert exact_products(rows, z) == [Fraction(3, 2**901), 0]


def test_products_are_those_of_fractions():
    draw = random.Random(1)

    def number():
        return draw.randint(-1, 1) * Fraction(draw.getrandbits(300), 3 ** draw.randrange(400))

    rows = BigArray.of([[number() for _ in range(8)] for _ in range(9)], 200).T
    z = BigArray.of([number() for _ in range(18)], 130)[::2]
    expected = [sum(map(operator.mul, row, z.fractions())) for row in rows.fractions()]
    assert exact_products(rows, z) == expected
