"""Polynomials at sample points, against exact arithmetic."""

import random
from fractions import Fraction

import pytest

from sage_boot.arithmetic import BigArray
from sage_boot.program.formats.monomials import evaluate

BITS = 192


@pytest.mark.parametrize("spread", [0, 20, 100, 2000])
@pytest.mark.parametrize("lowest", [0, Fraction(1, 2**12)])
def test_each_value_is_accurate_beside_its_own_largest_term(spread, lowest):
    draw = random.Random(spread)

    def coefficient():
        digits = draw.randrange(-(2**150), 2**150) * (draw.random() < 0.8)
        return digits * Fraction(2) ** draw.randint(-spread, spread)

    polynomials = [[coefficient() for _ in range(12)] for _ in range(20)] + [[0] * 12]
    points = [lowest, Fraction(3, 8), 7, 1000]
    found = evaluate(BigArray.of(polynomials, BITS).T, BigArray.of(points, BITS)).fractions()
    for x, values in zip(points, found, strict=True):
        for polynomial, value in zip(polynomials, values, strict=True):
            terms = [c * Fraction(x) ** k for k, c in enumerate(polynomial)]
            assert abs(value - sum(terms)) * 2 ** (BITS - 8) <= max(map(abs, terms))
