"""The checker's blocks, and each lemma about them in docs/proofs.md."""

import json
import random
from fractions import Fraction
from itertools import islice
from math import comb, factorial, prod

import mpmath
import pytest
import sympy
from closed_forms import closed_form

import sage_boot.common.flint  # noqa: F401  before the checker imports python-flint
from sage_boot.checker.blocks import (
    Family,
    Series,
    family_and_power,
    normalisation,
    on_diagonal,
    power_of_v,
)
from sage_boot.checker.theorem import unitarity_bound
from sage_boot.common.flint import arb, ctx, fmpq


def rational(number):
    return fmpq(*Fraction(number).as_integer_ratio())


def coefficients(d, spin, delta, family, count, x=0):
    """The first w_n, at Delta = delta + x."""
    series, denominator = Series(d, spin, delta, [family]), arb(1)
    for divisor, [numerator] in islice(series.levels(at_origin=x == 0), count):
        denominator *= divisor(arb(x))
        yield numerator(arb(x)) / denominator / arb(x) ** series.poles[family]


@ctx.workprec(2000)
def taylor(d, delta, spin, delta12, delta34, order):
    d, delta = rational(d), rational(delta)
    family = Family(-rational(delta12) / 2, rational(delta34) / 2)
    w = list(coefficients(d, spin, delta, family, 450))
    scale, c2 = (
        (-1) ** spin * normalisation(d, spin),
        (delta * (delta - d) + spin * (spin + d - 2)) / 2,
    )
    diagonal = [
        sum(x * arb(delta + n).bin(m) * arb(2) ** (m - delta - n) for n, x in enumerate(w))
        for m in range(order + 1)
    ]
    return {
        (m, n): scale * sum(q(arb(c2)) * g for q, g in zip(own, diagonal, strict=True))
        for n in range(order // 2 + 1)
        for m in range(order - 2 * n + 1)
        for own in [on_diagonal(d, family, {(m, n): arb(1)}, order)]
    }


def test_reference_coefficients(shared):
    compared = 0
    for case in json.loads((shared / "reference" / "blocks.json").read_text()):
        expected = case.pop("coefficients")
        if rational(case["delta"]) >= unitarity_bound(rational(case["d"]), case["spin"]):
            compared += 1
            for (m, n), value in taylor(**case).items():
                with ctx.workprec(300):
                    assert abs(value / arb(expected[f"{m},{n}"]) - 1) < 1e-40
    assert compared >= 11


@pytest.mark.parametrize("d", [2, 4])
@pytest.mark.parametrize(
    ("excess", "spin", "delta12", "delta34"),
    [
        ("0.3", 0, "0.7", "-1.9"),
        ("0.01", 1, "-2.5", "-0.4"),
        ("7.25", 12, "0.9", "0.9"),
        ("0.5", 0, 0, 0),
    ],
)
def test_closed_forms(d, excess, spin, delta12, delta34):
    delta = Fraction(str(unitarity_bound(fmpq(d), spin))) + Fraction(excess)
    with mpmath.workprec(300), ctx.workprec(300):
        expected = closed_form(d, delta, spin, delta12, delta34, 6)
        for label, value in taylor(d, delta, spin, delta12, delta34, 6).items():
            assert abs(value / arb(str(expected[label])) - 1) < 1e-60


def double_series(d, spin, delta, levels):
    """The r[m, k] of Lemma 1, which know nothing of the externals."""
    e, r = d / 2 - 1, {(0, 0): fmpq(1)}
    for m, k in ((n - k, k) for n in range(1, levels) for k in range(n + 1)):
        if (j := spin + m - k) >= 0:
            up = 2 if j == 1 else (j - 1 + 2 * e) / (j - 1 + e) if j else 0
            total = up * r.get((m - 1, k), 0) + (j + 1) / (j + 1 + e) * r.get((m, k - 1), 0)
            r[m, k] = total / (m * (delta + spin + m - 1) + k * (delta - spin - 2 * e + k - 1))
    return r


def gram_sums(d, spin, delta, family, levels):
    h, hbar, w = (delta + spin) / 2, (delta - spin - d) / 2 + 1, [fmpq(0)] * levels
    for (m, k), r in double_series(d, spin, delta, levels).items():
        rising = [x + a + i for a in family for x, n in ((h, m), (hbar, k)) for i in range(n)]
        w[m + k] += r * prod(rising)
    return w


@pytest.mark.parametrize("seed", range(40))
@ctx.workprec(600)
def test_the_recurrence_gives_a_gram_matrix_in_any_d(seed):
    draw = random.Random(seed)
    d = rational(draw.choice([2, "2.001", "2.5", 3, "3.99", 4, 6, "11.3"]))
    spin = draw.choice([0, 0, 1, 2, 7])
    # Half-integers meet the zeros that the recurrence's divisor has above the bound.
    x = rational(draw.choice(["1e-6", "0.13", "0.5", 1, 2, "30.7"]))
    bound = unitarity_bound(d, spin)
    a, b = (rational(draw.choice([0, "0.25", "0.447", "3.1"])) for _ in "ab")
    assert all(r > 0 for r in double_series(d, spin, bound + x, 14).values())
    own, other = (gram_sums(d, spin, bound + x, Family(c, c), 14) for c in (a, b))
    for family in (Family(a, b), Family(-a, b), Family(-a, -a), Family(-a, a)):
        exact = gram_sums(d, spin, bound + x, family, 14)
        for found in (
            coefficients(d, spin, bound, family, 14, x),
            coefficients(d, spin, bound + x, family, 14),
        ):
            for ball, value in zip(found, exact, strict=True):
                assert ball.overlaps(arb(value)) and ball.rad() < 1e-100 * (1 + abs(ball))
        partner = other if family.b == b else own
        assert all(w**2 <= p * q for w, p, q in zip(exact, own, partner, strict=True))


@pytest.mark.parametrize("j", range(4))
def test_the_casimir_raises_a_gegenbauer_term_as_lemma_1_says(j):
    z, zb, a, b, e, low = sympy.symbols("z zb a b e low")

    def term(j, low):
        weights = [sympy.rf(e, i) * sympy.rf(e, j - i) * comb(j, i) for i in range(j + 1)]
        return (
            (z * zb) ** low
            * sum(w * z**i * zb ** (j - i) for i, w in enumerate(weights))
            / sympy.rf(2 * e, j)
        )

    f, h = term(j, low), low + j
    casimir = sum(
        x**2 * ((1 - x) * f.diff(x, 2) - (a + b + 1) * f.diff(x)) - a * b * x * f for x in (z, zb)
    )
    casimir += 2 * e * z * zb / (z - zb) * ((1 - z) * f.diff(z) - (1 - zb) * f.diff(zb))
    claimed = (h * (h - 1) + low * (low - 1 - 2 * e)) * f
    claimed -= (j + 2 * e) / (j + e) * (h + a) * (h + b) * term(j + 1, low)
    if j:
        claimed -= j / (j + e) * (low - e + a) * (low - e + b) * term(j - 1, low + 1)
    for values in ("1/3 2/7 5/4 -3/5 3/11 2", "3/5 1/9 -2/3 7/2 13/4 5"):
        at = dict(zip((z, zb, a, b, e, low), map(sympy.Rational, values.split()), strict=True))
        assert (casimir - claimed).subs(at) == 0
        assert term(j, 0).subs(at | {z: 1, zb: 1}) == 1


@pytest.mark.parametrize(
    ("d", "spin", "a", "b", "order"),
    [
        (3, 2, 0, 0, 0), (3, 2, 0, "0.3", 0), (3, 1, "-0.3", "0.3", 1), (3, 0, 0, 0, 1),
        (3, 0, "0.25", "0.7", 0), (6, 0, 0, 0, 1), (2, 0, 0, 0, 0), (2, 0, "0.5", "0.5", 2),
        (2, 0, 0, "0.5", 0), (2, 1, "0.5", "0.5", 1),
    ],
)  # fmt: skip
def test_poles_at_the_unitarity_bound(d, spin, a, b, order):
    family = Family(rational(a), rational(b))
    assert Series(fmpq(d), spin, unitarity_bound(fmpq(d), spin), [family]).poles[family] == order


def test_the_four_orders_of_externals_have_one_form():
    a, b, c, d = map(rational, ("0.5", "1.3", "2.2", "0.7"))
    orders = (a, b, c, d), (b, a, d, c), (c, d, a, b), (d, c, b, a)
    assert len(set(map(family_and_power, orders))) == 1
    assert family_and_power([b, a, a, b]) == (Family(fmpq(2, 5), fmpq(2, 5)), b)


@ctx.workprec(200)
def test_a_power_of_v():
    x, y = sympy.symbols("x y")
    power = ((sympy.Rational(1, 2) - x) ** 2 - y) ** sympy.Rational(7, 3)
    for (m, n), value in power_of_v(fmpq(7, 3), 4).items():
        exact = power.diff(x, m, y, n).subs({x: 0, y: 0}) / (factorial(m) * factorial(n))
        assert abs(value - arb(str(exact.evalf(50)))) < 1e-45
