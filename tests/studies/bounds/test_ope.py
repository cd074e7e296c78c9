from fractions import Fraction

import pytest
from ising_problems import EEE, EPSILON, EVEN, LAMBDA_EEE, LAMBDA_SSE, ODD, SSE, mixed, single

import sage_boot as sb
from sage_boot.studies.bounds.optimum import rounded_outwards

ISING_SCALARS = sb.point(EPSILON, name="epsilon") | sb.gap(3)
QUICK = sb.EmbeddedSolver(duality_gap=1e-8, error_threshold=1e-12)


def both(problem, coefficient):
    return [
        float(bound(problem, coefficient, solver=QUICK).value)
        for bound in (sb.min_ope_coefficient, sb.max_ope_coefficient)
    ]


def test_the_reference_optimum():
    problem = single(scalars=ISING_SCALARS, derivatives=11, spins=24, poles=10)
    bound = sb.max_ope_coefficient(problem, SSE)
    assert float(bound.squared) == pytest.approx(1.10821439, abs=1e-8)
    assert float(bound.value) ** 2 == pytest.approx(1.10821439, abs=1e-8)
    assert "and its square <= 1.1082143" in repr(bound)


def test_the_defaults_are_converged():
    """This bound needs very high spins: those up to 24 put it 1e-4 too low."""
    problem = single(scalars=ISING_SCALARS, derivatives=11)
    finer = problem.replace(spins=[*range(32), *range(32, 128, 8), 200, 400, 1000], poles=10)
    default, limit = (sb.max_ope_coefficient(p, SSE, solver=QUICK).value for p in (problem, finer))
    assert float(default) == pytest.approx(float(limit), abs=5e-7)


def test_narrow_assumptions_enclose_the_published_coupling():
    scalars = sb.point(EPSILON, name="epsilon") | sb.interval(3.8, 3.86) | sb.gap(6.8)
    lower, upper = both(single(scalars=scalars, derivatives=11), SSE)
    assert LAMBDA_SSE - 2e-3 < lower < LAMBDA_SSE < upper < LAMBDA_SSE + 2e-3


@pytest.mark.slow
@pytest.mark.ci
@pytest.mark.parametrize(
    ("coefficient", "published", "width"), [(SSE, LAMBDA_SSE, 0.005), (EEE, LAMBDA_EEE, 5)]
)
def test_mixed_correlators_enclose_the_published_couplings(coefficient, published, width):
    lower, upper = both(mixed(derivatives=11), coefficient)
    assert lower < published < upper < lower + width


def test_an_operator_with_spin():
    """The 2d Ising model has c = 1/2, so lambda^2 = d Delta^2 / ((d - 1) c) = 1/16 for T."""
    spectrum = {(EVEN, 0): sb.point(1) | sb.gap(3), (EVEN, 2): sb.point(2, name="T") | sb.gap(5)}
    problem = single("0.125", d=2, derivatives=9, spectrum=spectrum)
    lower, upper = both(problem, ("T", "sigma", "sigma"))
    assert 0.245 < lower <= 0.25 <= upper < 0.255


def test_swapping_the_externals_of_an_odd_spin_changes_the_sign():
    spectrum = {(ODD, 1): sb.point(4, name="V"), (ODD, 2): sb.point(4, name="W")}

    def problem(first, value):
        ratio = {(*first, "V"): value, (*first, "W"): 1}
        return mixed(spectrum=spectrum, ope_ratios=ratio)

    assert problem(("sigma", "epsilon"), 2) == problem(("epsilon", "sigma"), -2)


def test_a_fixed_ratio_ties_the_bounds_of_both_coefficients():
    problem = mixed(derivatives=3, ope_ratios={SSE: 2, EEE: 3})
    sse, eee = (sb.max_ope_coefficient(problem, key, solver=QUICK).value for key in (SSE, EEE))
    assert float(eee / sse) == pytest.approx(1.5)


def test_no_upper_bound_is_infinite():
    problem = single(5, sb.point(10, name="epsilon") | sb.gap(10), derivatives=3)
    assert float(sb.max_ope_coefficient(problem, SSE).value) == float("inf")


def test_sdpb_finds_the_same_bound(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    problem = single(scalars=ISING_SCALARS, derivatives=3)
    ours, theirs = (sb.min_ope_coefficient(problem, SSE, solver=s).value for s in (None, sdpb))
    assert abs(ours - theirs) < 1e-25


@pytest.mark.parametrize(
    ("bound", "scalars", "options", "cause"),
    [
        (sb.min_ope_coefficient, sb.point(1.4, name="epsilon") | sb.gap(1), {}, "Isolate it"),
        (sb.min_ope_coefficient, sb.point(2.5, name="epsilon") | sb.gap(3), {}, "excluded"),
        (sb.max_ope_coefficient, sb.point(2.5, name="epsilon") | sb.gap(3), {}, "excluded"),
        (sb.max_ope_coefficient, sb.point(1.4, name="epsilom") | sb.gap(3), {}, "Did you mean"),
        (sb.max_ope_coefficient, sb.point(0.5, name="epsilon") | sb.gap(1), {}, "is zero"),
        (sb.max_ope_coefficient, ISING_SCALARS, {"max_iterations": 2}, "undecided"),
    ],
)
def test_what_cannot_be_bounded_is_named(bound, scalars, options, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        bound(single(scalars=scalars), SSE, solver=sb.EmbeddedSolver(**options))


def test_an_external_inside_the_continuum_has_no_lower_bound():
    with pytest.raises(sb.SageBootError, match="Isolate it"):
        sb.min_ope_coefficient(mixed(spectrum={}), SSE)


def test_printed_digits_are_still_a_bound():
    assert rounded_outwards(Fraction(1, 3), upper=True) == "0.3333333334"
    assert rounded_outwards(Fraction(2, 3), upper=False) == "0.6666666666"
    assert rounded_outwards(Fraction(2), upper=True, root=True) == "1.414213563"


@pytest.mark.parametrize(
    ("charge", "names"),
    [(2, ("phi", "phi", "t")), (-2, ("phi*", "t", "phi*")), (-2, ("t", "phi", "phi"))],
)
def test_a_charged_operator_has_the_bound_of_the_same_theory_in_real_fields(charge, names):
    def squared(name, external, exchanged, key):
        group = sb.group(name)
        system = sb.CrossingSystem(group, {"phi": group.irrep(**external)})
        spectrum = {(group.irrep(**exchanged), 0): sb.point(1.2, name="t") | sb.gap(3)}
        problem = sb.Problem(
            system, d=3, dimensions={"phi": 0.52}, derivatives=3, spectrum=spectrum
        )
        return float(sb.max_ope_coefficient(problem, key, solver=QUICK).squared)

    charged = squared("U(1)", {"charge": 1}, {"charge": charge}, names)
    real = squared("O(2)", {"young": [1]}, {"young": [2]}, ("phi", "phi", "t"))
    # The tensors have unit norm, and the real one holds the charged one and its conjugate.
    assert real == pytest.approx(2 * charged, rel=1e-6)
