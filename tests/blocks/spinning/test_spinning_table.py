"""Spinning blocks against the Casimir equation in position space, and against scalar blocks."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import gmpy2
import numpy as np
import pytest

import sage_boot as sb
from sage_boot.blocks.spinning.correlator import Correlator
from sage_boot.blocks.spinning.multiplets import helicities
from sage_boot.blocks.spinning.series import monomials
from sage_boot.blocks.spinning.table import block_tables
from sage_boot.program.sampling import real, real_context

BITS = 200


@dataclass(frozen=True, eq=False)
class Structure:
    polynomials: dict
    pole: Fraction = Fraction(0)
    degree: int = 0


def seeded(rng, first, second, spin):
    pairs = product(helicities(first), helicities(second))
    return Structure({p: (rng.randint(1, 9),) for p in pairs if abs(sum(p)) <= spin})


def series_of(spins, dimensions, couplings, spin, delta, order):
    """Return, for all helicities, the coefficients of (x - 1/2)^a y^k."""
    every = list(product(*map(helicities, spins)))
    labels = tuple((*m, *power) for m in every for power in monomials(order, sum(m) // 2 % 2))
    sides = tuple((each,) for each in couplings)
    table = block_tables(Correlator(spins, dimensions, labels), sides, spin, [delta], BITS)[0, 0]
    series = {m: np.zeros((order + 1, order + 1), object) for m in every}
    for (*m, a, k), value in zip(labels, table[0].mpfr(), strict=True):
        series[tuple(m)][a, k] = value * 2 ** (a + k)
    return series


def moved(f, axis, step):
    g = np.roll(f, step, axis)
    np.moveaxis(g, axis, 0)[0 if step > 0 else -1] = 0
    return g


def casimir(spins, dimensions, series):
    """Apply (X_A + X_B)^2, with A at the origin, where K vanishes and P moves the three others."""
    size = len(next(iter(series.values())))
    zero, powers, deltas = np.zeros((size, size), object), np.arange(size), [*map(real, dimensions)]

    def x(f):
        return f / gmpy2.mpfr(2) + moved(f, 0, 1)

    def y(f):
        return moved(f, 1, 1)

    def along(q, f, charge):
        if q == 0:
            return moved(f * powers[:, None], 0, -1)
        return -q * moved(f * powers, 1, -1) + charge * moved(f, 1, -1)

    def euler(f):
        return x(along(0, f, 0)) + f * powers

    def shifted(m, place, q):
        return tuple(own + 2 * q * (i == place) for i, own in enumerate(m))

    def turned(g, m, place, q):
        return (spins[place] - q * m[place]) // 2 * g.get(shifted(m, place, q), zero)

    def on_b(q, g, m, charge):
        return along(q, g[m], charge)

    def orbital(q, g, m, charge):  # what J_q does to the position of B
        return x(on_b(q, g, m, charge)) + q * y(on_b(0, g, m, charge))

    def on_a(q, m):
        charge, total = sum(m) // 2, sum(deltas[:3]) - deltas[3]
        if q == 0:
            on_c = -euler(series[m]) - total * series[m]
        else:
            spin = sum((-1 if i == 3 else 1) * turned(series, m, i, q) for i in range(4))
            on_c = -orbital(q, series, m, charge) - spin
        return -on_b(q, series, m, charge) - on_c

    def special(q, g, m, charge):  # K_q on B
        f, square = g[m], on_b(q, g, m, charge)
        weighted = 2 * (euler(f) + deltas[1] * f)
        if q == 0:
            own = x(weighted) + y(turned(g, m, 1, -1) - turned(g, m, 1, 1))
        else:
            own = -q * y(weighted) - 2 * x(turned(g, m, 1, q)) + m[1] * y(f)
        return own - x(x(square)) - y(y(square))

    descendants = {q: {m: on_a(q, m) for m in series} for q in (-1, 0, 1)}
    constant = sum(deltas[i] * (deltas[i] - 3) + spins[i] * (spins[i] + 2) / 4 for i in (0, 1))
    result = {}
    for m, f in series.items():
        charge = sum(m) // 2
        total = (constant + m[0] * m[1] / 2) * f + 2 * deltas[0] * (euler(f) + deltas[1] * f)
        total = total - special(0, descendants[0], m, charge)
        for q in (-1, 1):
            total = total + special(-q, descendants[q], m, charge + q) / gmpy2.mpfr(2)
            if (other := shifted(m, 0, q)) in series:
                own = turned(series, other, 1, -q) + orbital(-q, series, other, charge + q)
                total = total + (spins[0] - q * m[0]) // 2 * own
        result[m] = total - m[0] * charge * f
    return result


@pytest.mark.parametrize(
    "spins, spin, delta",
    [
        ((0, 0, 0, 0), 4, "3.3"),
        ((1, 1, 1, 1), 0, "2"),
        ((1, 1, 1, 1), 2, "3"),
        ((1, 1, 1, 1), 2000, "1001.125"),
        ((1, 0, 0, 1), 1, "2"),
        ((1, 0, 1, 0), 5, "4.7"),
        ((2, 1, 0, 3), 3, "3.1"),
        ((2, 2, 2, 0), 6, "5"),
        ((4, 0, 1, 1), 4, "40.5"),
        ((2, 2, 2, 2), 2, "2.5"),
        pytest.param((4, 1, 3, 2), 7, "5.5", marks=pytest.mark.slow),
        pytest.param((4, 4, 0, 2), 8, "6.25", marks=pytest.mark.slow),
    ],
)
def test_casimir_equation(spins, spin, delta):
    rng, delta, order = random.Random(spin), Fraction(delta), 4
    dimensions = tuple(Fraction(rng.randint(20, 30), 10) for _ in spins)
    if len(set(spins)) == 1:  # where the words degenerate at whole dimensions
        dimensions = dimensions[:1] * 4
    couplings = seeded(rng, *spins[:2], spin), seeded(rng, *spins[2:], spin)
    with real_context(BITS + 64):
        series = series_of(spins, dimensions, couplings, spin, delta, order)
        eigenvalue = real(delta * (delta - 3) + Fraction(spin * (spin + 2), 4))
        size = max(abs(f).max() for f in series.values())
        assert size > 0
        for m, f in casimir(spins, dimensions, series).items():
            error = f - eigenvalue * series[m]
            for a, k in product(range(order - 1), repeat=2):
                assert a + k > order - 2 or abs(error[a, k]) < size * 2.0 ** (24 - BITS)


@pytest.mark.parametrize("spin, delta", [(0, "1.4"), (3, "5.5")])
def test_scalars_have_the_scalar_block(spin, delta):
    dimensions = tuple(map(Fraction, ("0.6", "-0.6", "1.5", "0.7")))  # so that |w|^0 is left
    one = Structure({(0, 0): (1,)})
    with real_context(BITS + 64):
        [series] = series_of(
            (0,) * 4, dimensions, (one, one), 2 * spin, Fraction(delta), 6
        ).values()
        known = sb.block_derivatives(3, delta, spin, "1.2", "0.8", order=6, precision=BITS)
        for (m, n), value in known.items():
            ours = series[m, 2 * n] * (-1) ** n * 2 ** real(sum(dimensions))
            assert abs(ours / gmpy2.mpfr(str(value)) - 1) < 1e-55


@pytest.mark.parametrize(
    "spins, spin, deltas",
    [
        ((2, 2, 2, 2), 2000, ["1001.01", "1300", "9000"]),
        ((2, 2, 2, 2), 4, ["3.000000000000000000001", "4", "5", "80"]),
        ((1, 2, 0, 1), 1, ["1.5", "2", "2.000000000000000000000000000001", "3"]),
    ],
)
def test_the_guard_bits_suffice_and_structures_do_not_disturb_each_other(spins, spin, deltas):
    rng, deltas = random.Random(spin), list(map(Fraction, deltas))
    every = list(product(*map(helicities, spins)))[::3]
    labels = tuple((*m, *power) for m in every for power in monomials(3, sum(m) // 2 % 2))
    correlator = Correlator(spins, (Fraction(5, 2),) * 4, labels)
    firsts, seconds = ([seeded(rng, *pair, spin) for _ in "ab"] for pair in (spins[:2], spins[2:]))
    tables = block_tables(correlator, (tuple(firsts), tuple(seconds)), spin, deltas, BITS)
    exact = block_tables(correlator, ((firsts[1],), (seconds[0],)), spin, deltas, 2 * BITS)[0, 0]
    assert ((tables[1, 0] - exact).log2().max(1) < exact.log2().max(1) - BITS).all()
