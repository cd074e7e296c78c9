"""Multiplets of rotations, and their products, with rational Clebsch-Gordan coefficients."""

import math
from collections import defaultdict
from functools import cache

from gmpy2 import mpq

Pair = tuple[int, int]


def helicities(spin: int) -> range:
    return range(-spin, spin + 1, 2)


def product_spins(first: int, second: int) -> range:
    return range(abs(first - second), first + second + 1, 2)


def ladder(spin: int, helicity: int, step: int) -> int:
    """Return the factor with which J_+ (``step=1``) or J_- (``step=-1``) moves a component."""
    return (spin - step * helicity) // 2


def norm(spin: int, helicity: int) -> mpq:
    return mpq(1, math.comb(spin, (spin + helicity) // 2))


def two_point(spin: int, helicity: int) -> mpq:
    """Return the two-point function of this helicity and its opposite, on the axis."""
    return (-1) ** (spin // 2) * norm(spin, helicity)


def at_infinity(spin: int, helicity: int) -> int:
    """Return the sign that makes the components at infinity transform as those at 0 do."""
    return (-1) ** ((spin - helicity) // 2)


@cache
def coupled(first: int, second: int, total: int) -> dict[int, dict[Pair, mpq]]:
    """Return each component of the multiplet ``total``, in products of the two others'."""
    k = (first + second - total) // 2
    row = {
        (first - 2 * i, second - 2 * (k - i)): mpq((-1) ** i * math.comb(k, i))
        for i in range(k + 1)
    }
    rows = {total: row}
    for m in range(total, -total, -2):
        lowered: dict[Pair, mpq] = defaultdict(mpq)
        for (a, b), x in rows[m].items():
            lowered[a - 2, b] += x * ladder(first, a, -1) / ladder(total, m, -1)
            lowered[a, b - 2] += x * ladder(second, b, -1) / ladder(total, m, -1)
        rows[m - 2] = {pair: x for pair, x in lowered.items() if x}
    return rows


@cache
def uncoupled(first: int, second: int, total: int) -> dict[Pair, mpq]:
    """Return how much of the multiplet ``total`` each product of two components holds."""
    shares = {}
    for row in coupled(first, second, total).values():
        dual = {(a, b): x * norm(first, a) * norm(second, b) for (a, b), x in row.items()}
        length = sum(dual[pair] * x for pair, x in row.items())
        shares.update({pair: x / length for pair, x in dual.items()})
    return shares
