"""Verdicts that are known from elsewhere: reference runs, and theories that exist."""

from fractions import Fraction

import pytest
from ising_problems import EEE, EVEN, ODD, SSE, mixed, single
from reference_systems import o2

import sage_boot as sb
from sage_boot.groups.base import square

slow = pytest.mark.slow
REFERENCE = {"derivatives": 11, "spins": 24, "poles": 10}


@pytest.fixture(params=[pytest.param("embedded", marks=pytest.mark.ci), "sdpb"])
def solver(request, monkeypatch):
    if request.param == "embedded":
        return None
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    return request.getfixturevalue("sdpb")


@pytest.mark.parametrize(
    ("d", "sigma", "options", "allowed", "excluded"),
    [
        (3, "0.52", {"derivatives": 7, "spins": 16, "poles": 10}, "1.441", "1.442"),
        pytest.param(3, "0.5181489", REFERENCE, "1.41784", "1.41785", marks=slow),
        pytest.param(2, "0.125", REFERENCE, "1.0004", "1.0005", marks=slow),
        pytest.param(4, "1.1", REFERENCE, "2.5832", "2.5833", marks=slow),
    ],
)
def test_reference_brackets(solver, d, sigma, options, allowed, excluded):
    verdicts = [
        single(sigma, sb.gap(gap), d=d, **options).solve(solver).verdict
        for gap in (allowed, excluded)
    ]
    assert verdicts == ["allowed", "excluded"]


@slow
@pytest.mark.parametrize(
    ("sigma", "epsilon", "verdict"),
    [
        ("0.5181489", "1.412625", "allowed"),
        ("0.519", "1.42", "allowed"),
        ("0.5181489", "1.44", "excluded"),
        ("0.516", "1.39", "excluded"),
        ("0.55", "1.5", "excluded"),
    ],
)
def test_reference_verdicts_of_mixed_ising(solver, sigma, epsilon, verdict):
    problem = mixed(sigma, epsilon, derivatives=11, spins=20, poles=8)
    assert problem.solve(solver).verdict == verdict


def test_a_point_in_the_tip_of_the_island_is_decided():
    """The navigator is negative here. Steps that shrink the residuals jam on the way."""
    assert mixed("0.52101703204", "1.4331316786", derivatives=11).solve().verdict == "allowed"


@slow
@pytest.mark.ci
def test_the_o2_model_is_allowed_and_a_displaced_point_is_not():
    published = {"s": "1.51136", "phi": "0.519088", "t": "1.23629"}  # arXiv:1912.03324
    gaps = {(irrep, 0): sb.gap(3) for irrep in o2().externals.values()}
    problem = sb.Problem(o2(), d=3, dimensions=published, spectrum=gaps, derivatives=11)
    allowed = problem.solve()
    excluded = problem.replace(dimensions={"s": "1.4"}).solve(start=allowed)
    assert (allowed.verdict, excluded.verdict) == ("allowed", "excluded")


def test_mixed_ising_at_the_defaults():
    allowed = mixed(derivatives=11).solve()
    # Only the mixed correlators exclude this point.
    excluded = mixed("0.55", "1.5", derivatives=11).solve(start=allowed)
    assert (allowed.verdict, excluded.verdict) == ("allowed", "excluded")


@pytest.mark.parametrize(("d", "delta"), [(2, "0.3"), (3, "0.6"), (4, "1.2")])
def test_a_generalised_free_field_is_allowed(solver, d, delta):
    first, width = 2 * Fraction(delta), Fraction(1, 10**6)
    bands = sb.gap(first + 4)
    for scalar in (first, first + 2):
        bands |= sb.interval(scalar - width, scalar + width)
    for scalars in (sb.gap(first), bands):
        assert single(delta, scalars, d=d).solve(solver).verdict == "allowed"


@pytest.mark.parametrize(("d", "delta"), [(2, "0.3"), (3, "0.51"), (4, "2"), (3, "12")])
def test_the_defaults_allow_a_free_spectrum_with_every_gap_tight(d, delta):
    problem = single(delta, d=d, derivatives=11)
    twist = 2 * Fraction(delta) - Fraction(1, 1000)
    spectrum = {(EVEN, spin): sb.gap(twist + spin) for spin in problem.spins if spin % 2 == 0}
    assert problem.replace(spectrum=spectrum).solve().verdict == "allowed"


@pytest.mark.parametrize(("d", "sigma", "epsilon"), [(2, "0.125", 1), (3, "0.5", 1), (4, 1, 2)])
def test_solved_theories_are_allowed(d, sigma, epsilon):
    """The 2d Ising model, and a free scalar with its square."""
    spectrum = {(EVEN, 0): sb.gap(2 * epsilon), (ODD, 0): sb.gap(3 * Fraction(sigma))}
    assert mixed(sigma, epsilon, d=d, spectrum=spectrum).solve().verdict == "allowed"


@pytest.mark.parametrize(
    ("scalars", "verdict"),
    [
        (sb.gap(1), "allowed"),
        (sb.gap(1.01), "excluded"),
        (sb.point(1.2) | sb.gap(3), "excluded"),
        (sb.point(1), "allowed"),  # exactly the free theory
    ],
)
def test_a_free_field_is_never_excluded_by_rounding(scalars, verdict):
    assert single("0.5", scalars, derivatives=7).solve().verdict == verdict


@pytest.mark.parametrize(
    ("band", "verdict"),
    [((1.4, 1.42), "allowed"), ((1.5, 1.6), "excluded"), ((0.5, 0.8), "excluded")],
)
def test_a_band_must_hold_epsilon(solver, band, verdict):
    problem = single(scalars=sb.interval(*band) | sb.gap(3), derivatives=7)
    assert problem.solve(solver).verdict == verdict


def test_a_group_from_the_library_runs_to_both_verdicts():
    group = sb.group("SmallGroup(8,3)")
    system = sb.CrossingSystem(group, {"e": group.trivial, "v": group.irrep(5)})
    assert len(system.equations) == 8
    # Two decoupled Ising models have this symmetry.
    dimensions = {"e": "1.412625", "v": "0.5181489"}
    problem = sb.Problem(system, d=3, dimensions=dimensions, derivatives=3)
    assert problem.solve().verdict == "allowed"
    gaps = {(irrep, 0): sb.gap(3) for irrep in square(group.irrep(5), 1)}
    assert problem.replace(spectrum=gaps).solve().verdict == "excluded"


@pytest.mark.parametrize(("ratio", "verdict"), [("1.4569", "allowed"), (-1, "excluded")])
def test_the_ratio_of_the_ising_couplings(ratio, verdict):
    assert mixed(derivatives=9, ope_ratios={SSE: 1, EEE: ratio}).solve().verdict == verdict


def test_an_external_too_heavy_for_the_order_is_left_out():
    excluded = mixed(epsilon=1.9).solve()
    assert excluded.verdict == "excluded"
    assert "only equations 1" in repr(excluded)
    assert excluded.certify().proved
    allowed = mixed().solve(start=excluded)
    assert allowed.verdict == "allowed"
    assert "only equations" not in repr(allowed)
