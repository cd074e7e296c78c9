from fractions import Fraction
from functools import cache

import pytest
from internals import builder_of, claimed, solution_of
from ising_problems import EPSILON, EVEN, SIGMA, SSE, mixed, single, vector
from scipy.optimize import minimize_scalar

import sage_boot as sb
from sage_boot.functionals.proofs import spot_checks
from sage_boot.problem import finding_of


def with_functional(result, z):
    return claimed(result.problem, result, finding_of(result).goal, z=z)


def gapped(name, irrep, gap):
    problem = vector(name, "0.52", derivatives=7, spins=16, poles=10)
    return problem.replace(spectrum={(irrep(problem.system.group), 0): sb.gap(gap)})


def reference_mixed(sigma, epsilon):
    return mixed(sigma, epsilon, derivatives=11, spins=20, poles=8)


def slow(make):
    return pytest.param(make, marks=pytest.mark.slow)


EXCLUDED_POINTS = [
    lambda: single("0.52", sb.gap("1.442"), derivatives=7, spins=16, poles=10),
    lambda: single(SIGMA, sb.gap("1.41785"), derivatives=11, spins=24, poles=10),
    lambda: single("0.125", sb.gap("1.0005"), d=2, derivatives=11, spins=24, poles=10),
    lambda: single("1.1", sb.gap("2.5833"), d=4, derivatives=11, spins=24, poles=10),
    lambda: gapped("O(3)", lambda group: group.trivial, "1.652"),
    slow(lambda: gapped("O(6)", lambda group: group.trivial, "1.933")),
    slow(lambda: gapped("O(2)", lambda group: group.irrep(young=[2]), "1.254")),
    lambda: reference_mixed(SIGMA, "1.44"),
    slow(lambda: reference_mixed("0.516", "1.39")),
    slow(lambda: reference_mixed("0.55", "1.5")),
]


@pytest.mark.parametrize("make", EXCLUDED_POINTS, ids=range(len(EXCLUDED_POINTS)))
def test_the_reference_exclusions_are_proved(make):
    certificate = make().solve().certify()
    assert certificate.proved and certificate and not certificate.failures
    assert [each for each in certificate.violations if each.kind == "between samples"] == []


def test_a_functional_from_sdpb_is_proved(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    assert single("0.52", sb.gap(2), derivatives=3, spins=8).solve(solver=sdpb).certify().proved


@cache
def exclusion():
    return single("0.52", sb.gap("1.45"), derivatives=7).solve()


@pytest.mark.parametrize("excess", [1e-7, -1e-7])
def test_a_functional_spoiled_on_a_narrow_interval_is_rejected(excess):
    # The other functional is positive wherever ours is, except between 3 and 7.
    good, problem = exclusion(), exclusion().problem
    other = problem.replace(spectrum={(EVEN, 0): sb.interval("1.43", 3) | sb.gap(7)}).solve()
    first, second = good.functional(), other.functional()
    touch = minimize_scalar(
        lambda delta: float(second(EVEN, 0, delta) / first(EVEN, 0, delta)),
        bounds=(3, 7),
        options={"xatol": 1e-7},
    )
    share = Fraction((1 + excess) / (1 - touch.fun))
    spoiled = with_functional(
        good, solution_of(good).z * (1 - share) + solution_of(other).z * share
    )
    values = [spoiled.functional()(EVEN, 0, touch.x + step) for step in (-0.002, 0, 0.002)]
    assert [value > 0 for value in values] == [True, excess < 0, True]

    certificate = spoiled.certify()
    assert certificate.proved == bool(certificate) == (excess < 0)
    if excess > 0:
        [failure] = certificate.failures
        assert "(r1, spin 0)" in failure
        assert touch.x - 0.002 < float(failure.split()[-1]) < touch.x
        assert repr(certificate).startswith("NOT PROVED")


def test_a_functional_that_is_negative_on_the_unit_excludes_nothing():
    bound = sb.min_central_charge(single(derivatives=3))
    [failure] = (
        claimed(bound.problem, exclusion(), z=solution_of(bound.last).z[:-1]).certify().failures
    )
    assert "on the unit" in failure


def test_an_isolated_operator_is_checked():
    wider = exclusion().problem.replace(spectrum={(EVEN, 0): sb.point("1.2") | sb.gap("1.45")})
    certificate = claimed(wider, exclusion()).certify()
    assert certificate.failures == ("not positive on the point 1.2 of (r1, spin 0)",)


def test_finite_intervals_are_checked():
    narrow = single("0.52", sb.interval("1.5", "1.6") | sb.gap(3), derivatives=7).solve()
    assert narrow.certify().proved
    wider = narrow.problem.replace(spectrum={(EVEN, 0): sb.interval("1.3", "1.6") | sb.gap(3)})
    [failure] = claimed(wider, narrow).certify().failures
    assert 1.3 <= float(failure.split()[-1]) < 1.5


def test_a_functional_of_one_correlator_is_semidefinite_on_the_mixed_system():
    good = exclusion()
    problem = mixed(
        "0.52", 2, derivatives=7, spins=good.problem.spins, spectrum=good.problem.spectrum
    )
    builder = builder_of(problem)
    [own] = {
        term.equation
        for term in problem.system.numerical(100).unit.terms
        if set(term.externals) == {"sigma"}
    }
    z = builder.unit * 0
    z[[i for i, label in enumerate(builder.components) if label[0] == own]] = solution_of(good).z
    z = z / (z * builder.unit).sum()
    assert claimed(problem, good, z=z).certify().proved


def test_spot_checks_expose_an_exclusion_that_rests_on_too_few_spins():
    result = single("0.52", sb.gap("1.3"), derivatives=7, spins=4).solve()
    certificate = result.certify()
    assert certificate.proved
    worst = certificate.violations[0]
    assert (worst.kind, worst.irrep) == ("omitted spins", EVEN)
    assert worst.spin > 4 and worst.depth > 0.1
    assert result.functional()(EVEN, worst.spin, worst.delta) < 0
    assert "but spot checks" in repr(certificate) and "more spins=" in repr(certificate)


def test_spot_checks_measure_what_too_few_poles_cost():
    def depth(poles):
        bound = sb.min_central_charge(single(scalars=sb.gap(EPSILON), derivatives=7, poles=poles))
        certificate = bound.certify()
        assert certificate.proved
        return max(each.depth for each in certificate.violations if each.kind == "between samples")

    assert depth(1) > 1000 * depth(6) > 0


@pytest.mark.parametrize("poles", [1, 2, 10])
def test_spot_checks_that_stop_early_miss_nothing(poles, monkeypatch):
    problem = single(scalars=sb.gap(EPSILON), derivatives=7, poles=poles, spins=16)
    claims = (
        sb.min_central_charge(problem),
        problem.replace(spectrum={(EVEN, 0): sb.gap(2)}).solve(),
    )

    def found(certificate):
        return {(each.kind, each.spin, each.delta) for each in certificate.violations}

    quick = [claim.certify() for claim in claims]
    monkeypatch.setattr(spot_checks, "_AGREEING_BITS", 10**6)
    full = [claim.certify() for claim in claims]
    assert list(map(found, quick)) == list(map(found, full)) and found(full[0])
    if poles == 10:
        assert repr(quick[1]) != repr(full[1])  # in its count of points


def test_a_bound_is_proved_only_for_the_value_that_it_reports():
    bound = sb.max_ope_coefficient(
        single(scalars=sb.point(EPSILON, name="epsilon") | sb.gap(3)), SSE
    )
    assert bound.certify().proved
    result = bound.last
    better = solution_of(result).dual_objective + Fraction(1, 10**20)
    [failure] = (
        claimed(result.problem, result, finding_of(result).goal, dual_objective=better)
        .certify()
        .failures
    )
    assert "the bound needs" in failure
    # Scaling the functional down would improve the bound, and falls short of the weight.
    [failure] = (
        with_functional(result, solution_of(result).z * Fraction(999, 1000)).certify().failures
    )
    assert failure.startswith("not positive on the point 1.412625")


def test_only_an_exclusion_has_a_certificate():
    with pytest.raises(sb.SageBootError, match="allowed and has no functional"):
        single("0.52", derivatives=3).solve().certify()
