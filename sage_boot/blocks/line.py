"""The blocks of d = 1: ``g = (-1)^l z^Delta 2F1(Delta - Delta12, Delta + Delta34; 2 Delta; z)``.

A line has one cross-ratio, so there are no powers of y. The "spin" l is 0 or 1. A problem needs so
few of these blocks that they are summed in Python.
"""

from fractions import Fraction
from itertools import count
from typing import Any

import gmpy2
from gmpy2 import mpfr, mpq

from .family import BlockFamily
from .series import pole_error


def line_row(family: BlockFamily, delta: Fraction, order: int, bits: int) -> list[mpfr]:
    """Return the coefficients of ``(z - 1/2)^m`` in g, up to m = order."""
    reals = gmpy2.context(precision=bits + 2 * order)
    g = list(_value_and_slope(family, delta, reals))
    # The Casimir equation is z^2 (1 - z) g'' - s z^2 g' + p z g = c g.
    s, p = mpq(1 - family.delta12 + family.delta34), mpq(family.delta12 * family.delta34)
    c = mpq(delta * (delta - 1))
    for m in range(order - 1):
        factors = (
            (m + 1) * (s - m) / 4,
            c + m * (m - 1 + 2 * s) / 2 - p / 2,
            (m - 1) * (m - 2 + s) - p,
        )
        total = reals.fsum([reals.mul(x, y) for x, y in zip(reversed(g), factors, strict=False)])
        g.append(reals.mul(total, mpq(8, (m + 1) * (m + 2))))
    return g[: order + 1]


def _value_and_slope(family: BlockFamily, delta: Fraction, reals: Any) -> tuple[mpfr, mpfr]:
    """Sum the series at z = 1/2, as a limit in Delta: a factor that vanishes is only counted."""
    x, first, second = mpq(delta), mpq(delta - family.delta12), mpq(delta + family.delta34)
    zeros = 0
    term = reals.mul(reals.exp2(mpfr(-x, reals.precision + 32)), (-1) ** family.spin)
    # From here on the terms keep their sign, and once they fall they go on falling.
    regular = 2 * int(max(0, -2 * x, -first, -second)) + 2
    value = slope = mpfr(0)
    for n in count():
        if zeros < 0:
            raise pole_error(family, delta)
        if not zeros:
            value, slope = reals.add(value, term), reals.add(slope, reals.mul(term, 2 * (x + n)))
        if n > regular and (zeros or gmpy2.get_exp(term) < gmpy2.get_exp(value) - reals.precision):
            break
        left, right, below = first + n, second + n, x + mpq(n, 2)
        zeros += (not left) + (not right) - (not below)
        term = reals.mul(term, mpq(left or 1) * (right or 1) / (4 * (n + 1) * (below or 1)))
    return value, slope
