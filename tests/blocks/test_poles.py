import math
from fractions import Fraction

import pytest

from sage_boot.blocks.family import BlockFamily, unitarity_bound
from sage_boot.blocks.poles import kept_poles, pole_count, pole_order
from sage_boot.blocks.table import guarded_table

DIFFERENCES = ["0 0", "0.3 0.7", "0 0.3", "1 0.3", "2 2", "0.5 -1.5", "3 -1", "0.25 1.75"]


def family(d, spin, differences):
    return BlockFamily(Fraction(d), spin, *map(Fraction, differences.split()))


@pytest.mark.parametrize("d", [2, "2.5", 3, 4, 5, 6, 8])
def test_orders_are_how_fast_the_block_grows_nearby(d):
    seen = set()
    for spin in (0, 1, 2, 3):
        bound = unitarity_bound(Fraction(d), spin)
        ladders = (bound, Fraction(d) / 2, Fraction(1))
        places = sorted({top - k for top in ladders for k in range(16) if top - k > -7})
        nearby = [place + Fraction(1, 2**bits) for place in places for bits in (90, 100)]
        for differences in DIFFERENCES:
            blocks = family(d, spin, differences)
            sizes = guarded_table(blocks, nearby, 2, 128).log2().max(axis=1).reshape(-1, 2)
            orders = [round((near - far) / 10) for far, near in sizes]
            assert orders == [pole_order(blocks, place) for place in places], (spin, differences)
            seen.update(orders)
    assert seen == ({0, 1, 2} if d in (2, 4, 6, 8) else {0, 1})


def test_equal_externals_keep_every_other_pole():
    assert kept_poles([family(3, 0, "0 0")], 5) == (0.5, -0.5, -1, -1.5, -2.5)
    assert kept_poles([family(3, 4, "0 0")], 4) == (4, 2, 0.5, -0.5)
    assert kept_poles([family(4, 0, "0 0")], 5) == (1, -1, -1, -3, -3)


def test_a_matrix_keeps_the_poles_of_all_its_entries():
    entries = [family(3, 2, "0 0"), family(3, 2, "0 0.3"), family(3, 2, "0.3 0.3")]
    assert kept_poles(entries[:2], 2) == (2, 0.5)
    assert kept_poles(entries, 3) == (3, 2, 0.5)


def test_the_count_holds_where_a_block_has_no_poles():
    entire = family(2, 1, "0 1")
    assert all(pole_order(entire, Fraction(delta)) == 0 for delta in range(-9, 3))
    poles = kept_poles([entire], 6)
    assert len(poles) == 6
    assert max(poles) < -6


def test_counts_are_those_of_the_reference_runs():
    assert [pole_count(8, spin) for spin in (0, 1, 2, 7, 8, 20)] == [8, 8, 9, 11, 12, 12]


def test_decay_rate():
    first, second = guarded_table(family(3, 2, "0.3 0"), [5000, 5001], 0, 64).log2()[:, 0]
    rho = 3 - 2 * math.sqrt(2)
    assert (first - second) * math.log(2) == pytest.approx(-math.log(4 * rho), abs=1e-5)
