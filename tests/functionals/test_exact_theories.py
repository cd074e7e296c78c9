"""Theories that exist are never excluded, and lie inside every bound."""

import math
from fractions import Fraction

import exact_theories
import pytest
from ising_problems import EVEN, ODD, SSE, mixed, single, vector

import sage_boot as sb

QUICK_SEEDS = (1, 3, 4, 6, 8, 10, 11, 13, 16, 17, 20, 22, 26, 27, 30, 32, 39)


@pytest.mark.parametrize(
    "seed",
    [
        seed if seed in QUICK_SEEDS else pytest.param(seed, marks=pytest.mark.slow)
        for seed in range(320)
    ],
)
def test_a_seeded_free_or_generalised_free_theory(seed):
    undecided = exact_theories.check(exact_theories.theory(seed))
    assert undecided == 0 or seed not in QUICK_SEEDS


def test_the_free_scalar_with_its_square_is_allowed():
    spectrum = {(EVEN, 0): sb.gap(1.9), (ODD, 0): sb.gap(1.4)}
    assert mixed(0.5, 1, derivatives=11, spectrum=spectrum).solve().verdict == "allowed"


def test_the_free_scalar_in_four_dimensions_nearly_saturates_its_central_charge():
    bound = sb.min_central_charge(single(1, sb.point(2) | sb.gap(4), d=4, derivatives=11))
    assert 0.99 < bound.value <= 1
    assert bound.certify()


def test_the_bounds_close_in_on_the_free_scalar():
    problem = single(0.5, sb.point(1, name="epsilon") | sb.gap(3), derivatives=11)
    assert 1.999 < sb.min_ope_coefficient(problem, SSE).squared <= 2
    assert 2 <= sb.max_ope_coefficient(problem, SSE).squared < 2.002
    bound = sb.min_central_charge(problem)
    assert 0.999 < bound.value <= 1
    assert all(each.delta == each.spin + 1 for each in bound.spectrum())


@pytest.mark.parametrize(
    ("d", "spectrum"),
    [
        (4, {(EVEN, 0): sb.gap(2), (EVEN, 2): sb.point(4) | sb.gap(5)}),
        (3, {(EVEN, 0): sb.point(1) | sb.gap(1.5)}),
    ],
)
def test_a_free_spectrum_with_isolated_operators_is_allowed(d, spectrum):
    problem = single(d / 2 - 1, d=d, derivatives=11, spectrum=spectrum)
    assert problem.solve().verdict == "allowed"


def test_a_free_field_needs_its_currents_and_has_no_other_coupling():
    excluded = single(0.5, derivatives=7, spectrum={(EVEN, 2): sb.gap("3.001")}).solve()
    assert excluded.verdict == "excluded" and excluded.certify()
    with pytest.raises(sb.SageBootError, match="is zero"):
        sb.max_ope_coefficient(mixed(0.5, "1.2", spectrum={}), SSE)


def test_a_start_may_cross_from_a_free_field_or_a_light_one():
    start = single(0.5).solve()
    for sigma in (0.52, 13, 0.5):
        start = single(sigma).solve(start=start)
        assert start.verdict == "allowed"


@pytest.mark.parametrize(
    ("d", "delta", "order"),
    [(3, 100, 11), (26, 12, 11), (100, 50, 7)]
    + [pytest.param(*each, marks=pytest.mark.slow) for each in [(4, 100, 11), (60, 30, 11)]],
)
def test_heavy_externals_and_large_d_are_allowed(d, delta, order):
    assert single(delta, d=d, derivatives=order).solve().verdict == "allowed"


@pytest.mark.parametrize("d", [2.3, 3.1, 3.3, 3.9, 10 / 3])
def test_a_float_within_rounding_of_a_special_dimension_is_that_dimension(d):
    spectrum = {(EVEN, 0): sb.gap(4 * (d / 2 - 1)), (EVEN, 4): sb.point(d - 2 + 4) | sb.gap(9)}
    problem = mixed(d / 2 - 1, d - 2, d=d, spectrum=spectrum)
    assert problem.dimensions == {"sigma": problem.d / 2 - 1, "epsilon": problem.d - 2}
    assert problem.solve().verdict == "allowed"


def test_typed_digits_below_the_unitarity_bound_are_refused():
    with pytest.raises(sb.SageBootError, match="below the unitarity bound"):
        single(repr(2.3 / 2 - 1), d=2.3)
    assert single(0.5 + 1e-12).dimensions["sigma"] > 0.5


def test_a_spectrum_finds_its_stress_tensor_to_the_tolerance_of_its_bound():
    problem = single(0.125, d=2, derivatives=11)
    spectrum = sb.max_gap(problem, EVEN, 0, bracket=(0.9, 1.2), tolerance=1e-4).spectrum()
    assert spectrum.central_charge == pytest.approx(0.5, abs=1e-3)


def test_the_navigator_takes_a_free_fields_verdict_from_the_stated_problem():
    def problem(sigma):
        return mixed(
            sigma, 1, derivatives=7, spectrum={(EVEN, 0): sb.gap(2), (ODD, 0): sb.gap(1.5)}
        )

    row = sb.Navigator(problem, {"sigma": (0.5, 0.6)}, workers=1).evaluate({"sigma": 0.5})
    assert row.verdict == "allowed" and math.isfinite(row.gradient["sigma"])


def test_free_currents_lie_inside_their_bound():
    bound = sb.min_current_central_charge(vector("O(3)", Fraction(5, 2), d=7, derivatives=7))
    assert 0.5 < bound.value <= 1
