"""The truncation follows each typed sector's own spins and shifts."""

import math

import pytest
from toy_model import MomentProblem
from typed_rules import MINUS, PLUS, mixed_ising, single, vector_model

import sage_boot as sb
from sage_boot import ell

TWICE = 2 * sb.Delta_of("phi")


def counted_from(k, delta=0, bound=TWICE, **options):
    """The plain equation, with the spins counted from k and the dimensions from ``delta``."""
    options = {"spins": sb.spins_from(k), "bound": bound + ell - k + delta} | options
    return sb.Sector([MINUS.shifted(spin=-k, delta=-delta)], **options)


def problem(*sectors, phi=0.6, d=3, derivatives=7, **options):
    named = {(name, "even"): sector for name, sector in zip("ST", sectors, strict=False)}
    rules = sb.SumRules([MINUS], named)
    return sb.Problem(rules, d=d, dimensions={"phi": phi}, derivatives=derivatives, **options)


@pytest.mark.parametrize(
    "sectors",
    [
        lambda: [counted_from(20)],
        lambda: [counted_from(40)],
        lambda: [counted_from(100, delta=60)],
        lambda: [counted_from(40, spins=None)],
        lambda: [counted_from(60, spins=range(60, 900, 2))],
        lambda: [counted_from(0, spins=sb.spins_from(2)), counted_from(50, spins=[50])],
        lambda: [
            counted_from(0, spins=sb.spins_from(2)),
            counted_from(50, spins=None).replace(bound={50: TWICE, ...: math.inf}),
        ],
    ],
)
def test_a_generalised_free_field_is_allowed_however_its_spins_are_counted(sectors):
    assert problem(*sectors()).solve().verdict == "allowed"


@pytest.mark.parametrize(("k", "delta"), [(40, 0), (6, -20)])
def test_a_bound_does_not_depend_on_the_counting(k, delta):
    """The largest gap at 0.52 lies between 1.441 and 1.442, by qboot and SDPB."""
    shifted = problem(counted_from(k, delta, bound=1), phi=0.52)
    results = [
        shifted.replace(spectrum={("S", k): sb.gap(x + delta)}).solve() for x in (1.441, 1.442)
    ]
    assert [each.verdict for each in results] == ["allowed", "excluded"]
    assert results[1].certify() and "unchecked" not in repr(results[1])


def test_a_line_has_the_two_spins_from_a_sectors_first_block():
    bound = sb.max_gap(problem(counted_from(40, bound=0), phi=0.5, d=1), "S", 40, tolerance=1e-3)
    assert bound.allowed <= 2.231626 <= bound.excluded


@pytest.mark.parametrize("spins", [20, 44])
def test_chosen_spins_that_miss_a_sector_are_caught(spins):
    result = problem(counted_from(40), spins=spins, derivatives=11).solve()
    assert result.verdict == "excluded" and "may be false" in result.reason
    assert result.certify().refuted


def test_a_range_of_spins_finds_a_sector_that_starts_late():
    spectrum = {(..., sb.spins_from(0)): sb.twist_gap(-38)}
    assert problem(counted_from(40), spectrum=spectrum).solve().verdict == "excluded"


def test_rules_from_a_theory_are_checked():
    o3 = sb.group("O(3)")
    derived = sb.CrossingSystem(o3, {"phi": o3.vector, "s": o3.trivial}).sum_rules()
    for rules in (single(), vector_model(3.5), mixed_ising(), derived):
        for d in (1, 2, 3):
            dimensions = {name: 0.6 + k for k, name in enumerate(rules.externals)}
            assert "unchecked" not in repr(
                sb.Problem(rules, d=d, dimensions=dimensions, derivatives=3)
            )


def test_terms_that_can_cancel_leave_the_truncation_unchecked():
    sectors = {("S", "even"): [MINUS, 0], ("A", "even"): [0, PLUS], ("B", "even"): [0, -PLUS]}
    rules = sb.SumRules([MINUS, 0], sectors)
    spectrum = {("S", 0): sb.gap(3), ("B", sb.spins_from(0)): sb.nothing()}
    own = sb.Problem(rules, d=3, dimensions={"phi": 0.52}, spectrum=spectrum, derivatives=3)
    result = own.solve()
    assert result.verdict == "excluded" and "unchecked, because terms of opposite" in result.reason
    assert "unchecked" in repr(result.certify())


def test_dimensions_that_do_not_grow_with_the_spin_leave_it_unchecked():
    sector = sb.Sector([MINUS], bound=math.inf, short=[1.25])
    assert "unchecked" in repr(problem(sector, spins=0))


def test_a_model_that_bounds_no_term_says_so():
    spectrum = {("x", 0): sb.gap(2)}
    toy = sb.Problem(MomentProblem(), d=2, dimensions={"a": 1}, spectrum=spectrum, derivatives=3)
    assert "The truncation is unchecked" in toy.solve().reason
