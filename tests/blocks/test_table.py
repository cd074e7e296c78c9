"""The batches, whose guard bits come from a formula."""

from fractions import Fraction

import mpmath
import pytest
from closed_forms import closed_form, power_series, real, split_product, worst_error
from hypothesis import given
from hypothesis import strategies as st
from internals import empty_caches

from sage_boot.arithmetic.library import load
from sage_boot.blocks import table as tables
from sage_boot.blocks.crossing import crossing_table, unit_crossing
from sage_boot.blocks.derivatives import _converged_coefficients
from sage_boot.blocks.family import BlockFamily, unitarity_bound
from sage_boot.blocks.table import guarded_table
from sage_boot.blocks.taylor import taylor_indices
from sage_boot.common.errors import InputError

# Odd numerators over a prime keep clear of the special values.
differences = st.integers(-(10**4), 10**4).map(lambda n: Fraction(2 * n + 1, 1009))


@given(
    d=st.sampled_from([2, Fraction(5, 2), 3, 4, 11]),
    spin=st.integers(0, 120),
    delta12=differences,
    delta34=differences,
    order=st.integers(0, 43),
)
def test_guard_bits_suffice(d, spin, delta12, delta34, order):
    family = BlockFamily(Fraction(d), spin, delta12, delta34)
    excesses = (Fraction(1, 10**9), Fraction(5, 7), Fraction(83, 7), Fraction(4001, 7))
    deltas = [unitarity_bound(family.d, spin) + excess for excess in excesses]
    for delta, row in zip(deltas, guarded_table(family, deltas, order, 128), strict=True):
        expected = _converged_coefficients(family, delta, order, 192)
        assert ((row - expected).log2() - expected.log2()).max() < -127


@pytest.mark.parametrize(
    ("d", "spin", "delta12", "delta34", "sign", "order"),
    [
        (2, 0, "0", "0", -1, 19),
        (2, 3, "-0.89", "0.89", 1, 7),
        (4, 1, "0.89", "0.89", -1, 7),
        (4, 50, "-0.3", "1.7", 1, 12),
        (4, 2, "0.3", "-1.7", -1, 7),
    ],
)
def test_crossing_against_closed_forms(d, spin, delta12, delta34, sign, order):
    family = BlockFamily(Fraction(d), spin, Fraction(delta12), Fraction(delta34))
    deltas = [unitarity_bound(family.d, spin) + Fraction(x) for x in ("0.001", "7.3", "250.5")]
    exponent, indices = Fraction("1.412625"), taylor_indices(order, sign)
    table = crossing_table(family, deltas, exponent, sign, order, 128)
    assert table.precision == 128
    with mpmath.workprec(400):
        for delta, row in zip(deltas, table.fractions(), strict=True):
            whole = closed_form(d, delta, spin, delta12, delta34, order, exponent)
            # Exchanging u and v reflects x about 1/2.
            expected = {(m, n): (1 + sign * (-1) ** m) * whole[m, n] for m, n in whole}
            expected = {key: value for key, value in expected.items() if value}
            assert worst_error(dict(zip(indices, row, strict=True)), expected) > 126


@pytest.mark.parametrize(("spin", "top"), [(0, 1), (1000, 60), (2, 10_000)])
def test_crossing_keeps_its_precision_over_a_wide_grid(spin, top):
    family = BlockFamily(Fraction(3), spin, Fraction("0.89"), Fraction("-0.89"))
    deltas = [spin + 1 + Fraction(1, 301) + top * Fraction(k * k, 16) for k in range(5)]
    low, high = (crossing_table(family, deltas, Fraction("7.3"), -1, 27, p) for p in (128, 320))
    assert ((low - high).log2() - high.log2()).max() < -126


@pytest.mark.parametrize("width", [2, 4])
def test_every_vector_width_gives_the_same_table(width):
    family = BlockFamily(Fraction(3), 2, Fraction("0.89"), Fraction("0.3"))
    deltas = [3 + Fraction(k**3, 10 + k) for k in range(1, 14)]
    arguments = (family, deltas, 11, 448)
    widest = guarded_table(*arguments).with_precision(448)
    empty_caches(tables)
    load().limit_series_width(width)
    try:
        narrow = guarded_table(*arguments).with_precision(448)
    finally:
        load().limit_series_width(8)
        empty_caches(tables)
    assert narrow.fractions() == widest.fractions()


@pytest.mark.parametrize("sign", [-1, 1])
def test_unit_operator(sign):
    exponent = Fraction("0.5181489")
    found = unit_crossing(exponent, sign, 9, 192).fractions()
    with mpmath.workprec(300):
        u, v = (power_series(real(exponent), 10, slope) for slope in (2, -2))
        expected = {
            (m, n): split_product(v, v, m, 2 * n) + sign * split_product(u, u, m, 2 * n)
            for m, n in taylor_indices(9, sign)
        }
        assert worst_error(dict(zip(expected, found, strict=True)), expected) > 190


@pytest.mark.parametrize(
    ("d", "spin", "delta12", "pole"),
    [(4, 0, "0", 1), (4, 2, "0.6", 4), (2, 0, "0.6", 0), (2, 1, "1e-40", 1)],
)
def test_a_pole_is_refused_and_the_block_beside_it_is_right(d, spin, delta12, pole):
    family = BlockFamily(Fraction(d), spin, Fraction(delta12), Fraction(delta12))
    with pytest.raises(InputError, match="pole"):
        guarded_table(family, [Fraction(pole)], 5, 128)
    deltas = [pole + Fraction(1, 2**600), pole + Fraction(3, 8)]
    table = guarded_table(family, deltas, 5, 128).fractions()
    with mpmath.workprec(2000):
        for delta, row in zip(deltas, table, strict=True):
            expected = closed_form(d, delta, spin, delta12, delta12, 5)
            found = dict(zip(taylor_indices(5), row, strict=True))
            assert worst_error(found, expected) > 126


def test_dimensions_of_very_different_lengths_share_a_batch():
    deltas = [Fraction(4), 4 + Fraction(1, 3**700), Fraction(3001, 10), 2 + Fraction(1, 5000)]
    family = BlockFamily(Fraction(2), 2, Fraction(1, 7**90), Fraction(1, 3))
    with mpmath.workprec(300):
        for delta, row in zip(
            deltas, guarded_table(family, deltas, 4, 128).fractions(), strict=True
        ):
            expected = closed_form(2, delta, 2, family.delta12, family.delta34, 4)
            assert worst_error(dict(zip(taylor_indices(4), row, strict=True)), expected) > 127


def test_tables_are_shared_but_callers_cannot_spoil_them():
    arguments = (BlockFamily(Fraction(3), 2), [Fraction(7, 2)], 3, 64)
    assert guarded_table(*arguments) is guarded_table(*arguments)
    with pytest.raises(ValueError, match="read-only"):
        guarded_table(*arguments)[0, 0] = 0
    assert guarded_table(*arguments)[0, 0]


def test_no_dimensions_give_no_rows():
    family = BlockFamily(Fraction(3), 0)
    assert crossing_table(family, [], Fraction(1), -1, 3, 64).shape == (0, 3)
