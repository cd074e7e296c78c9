import json
import pickle
from functools import cache

import pytest
from ising_problems import EEE, EPSILON, EVEN, ODD, SSE, mixed, single

import sage_boot as sb


@cache
def central_charge_bound():
    problem = single(scalars=sb.gap(EPSILON), derivatives=11, spins=20, poles=10)
    return sb.min_central_charge(problem)


def test_the_two_dimensional_ising_model():
    problem = single("1/8", d=2, derivatives=11)
    spectrum = sb.max_gap(problem, EVEN, 0, bracket=(1, 1.001), tolerance=1e-5).spectrum()
    epsilon, next_scalar, *_ = spectrum[EVEN, 0]
    assert epsilon.delta == pytest.approx(1, abs=1e-3)
    assert epsilon.coefficient("sigma", "sigma") == pytest.approx(1 / 2, abs=1e-3)
    assert next_scalar.delta == pytest.approx(4, abs=0.1)
    assert next_scalar.coefficient("sigma", "sigma") == pytest.approx(1 / 64, rel=0.1)
    assert (spectrum[EVEN, 2][0].delta, spectrum[EVEN, 2][0].kind) == (2, "edge")
    assert spectrum.central_charge == pytest.approx(1 / 2, abs=1e-3)


def test_the_central_charge_optimum_has_the_zeros_that_sdpb_recorded(shared):
    path = shared / "sdpb-cases" / "central-charge" / "output" / "spectrum.json"
    spectrum = central_charge_bound().spectrum()
    for spin, block in zip(range(0, 21, 2), json.loads(path.read_text()), strict=True):
        start = spin + 1 if spin else float(EPSILON)
        found = [each for each in spectrum[EVEN, spin] if each.kind != "isolated"]
        recorded = [float(zero["zero"]) for zero in block["zeros"]]
        assert [float(each.delta) - start for each in found] == pytest.approx(recorded, abs=1e-9)
        assert [each.kind == "edge" for each in found] == [zero == 0 for zero in recorded]
    tensor = spectrum[EVEN, 2][0]
    assert tensor.coefficient("sigma", "sigma") ** 2 == pytest.approx(0.42582699949, abs=1e-11)
    assert spectrum.central_charge == pytest.approx(0.9457301, abs=1e-7)


def test_the_spectrum_solves_crossing_with_the_public_blocks():
    # On the diagonal, the first derivative of (1 - z)^(2 Delta_sigma) g vanishes at z = 1/2.
    spectrum = central_charge_bound().spectrum()
    power = 4 * spectrum.problem.dimensions["sigma"]
    total = -power
    for each in spectrum:
        g = sb.block_derivatives(3, each.delta, each.spin, order=1, precision=60)
        total += each.coefficient("sigma", "sigma") ** 2 * (g[1, 0] - power * g[0, 0])
    assert abs(total) < 1e-12
    assert spectrum.residual < 1e-12


def test_the_functional_vanishes_on_the_spectrum():
    spectrum = central_charge_bound().spectrum()
    for each in spectrum:
        if each.kind != "isolated":
            at, beside = (spectrum.functional(EVEN, each.spin, each.delta + x) for x in (0, 0.01))
            assert abs(at) < 1e-9 * beside


@cache
def mixed_spectrum(tied):
    ratios = {SSE: 1, EEE: "1.457"} if tied else None
    bound = sb.max_ope_coefficient(mixed(derivatives=7, poles=8, ope_ratios=ratios), SSE)
    return bound, bound.spectrum()


@pytest.mark.parametrize("tied", [False, True])
def test_matrix_sectors_and_exchanged_externals(tied):
    bound, spectrum = mixed_spectrum(tied)
    assert spectrum.residual < 1e-8 and not spectrum.undetermined
    epsilon, sigma = spectrum[EVEN, 0][0], spectrum[ODD, 0][0]
    assert (epsilon.name, epsilon.kind, sigma.name) == ("epsilon", "isolated", "sigma")
    assert epsilon.coefficient("sigma", "sigma") == pytest.approx(float(bound.value))
    assert sigma.coefficient("epsilon", "sigma") == pytest.approx(float(bound.value))
    if tied:
        assert epsilon.coefficient("epsilon", "epsilon") == pytest.approx(1.457 * bound.value)
    matrices = [each for each in spectrum if each.irrep == EVEN and each.kind == "interior"]
    assert len(matrices) > 3
    for each in matrices:
        value = spectrum.functional(EVEN, each.spin, each.delta)
        beta = [
            each.coefficients[name] for name in spectrum.functional.coefficients(EVEN, each.spin)
        ]
        terms = [value[r, c] * beta[r] * beta[c] for r in (0, 1) for c in (0, 1)]
        assert abs(sum(terms)) < 1e-6 * max(map(abs, terms))


def test_swapping_the_externals_of_an_odd_spin_changes_the_sign():
    odd_spin = next(each for each in mixed_spectrum(False)[1] if each.spin % 2)
    assert (
        odd_spin.coefficient("sigma", "epsilon") == -odd_spin.coefficient("epsilon", "sigma") != 0
    )


def test_zeros_inside_and_at_the_ends_of_intervals():
    scalars = sb.interval("1.3", "1.45") | sb.interval(3, "3.1") | sb.gap("4.5")
    spectrum = sb.min_central_charge(single(scalars=scalars, derivatives=7)).spectrum()
    first, second, third, *_ = spectrum[EVEN, 0]
    assert (first.kind, second.kind, third.kind) == ("interior", "edge", "edge")
    assert 1.3 < first.delta < 1.45 and second.delta == 3.1 and third.delta == 4.5
    assert spectrum.residual < 1e-7


def test_a_complex_irrep_is_found_by_its_dual_too():
    group = sb.group("U(1)")
    system = sb.CrossingSystem(group, {"phi": group.irrep(charge=1)})
    problem = sb.Problem(system, d=3, dimensions={"phi": "0.52"}, derivatives=5)
    spectrum = sb.min_current_central_charge(problem).spectrum()
    assert spectrum[group.irrep(charge=-2), 0] == spectrum[group.irrep(charge=2), 0] != ()
    assert spectrum[group.trivial, 1][0].delta == 2
    assert spectrum.residual < 1e-4


def test_what_the_bound_does_not_see_is_not_reported():
    # At this order the heavier field adds nothing to the bound of the lighter one alone.
    group = sb.group("Z2 x Z2")
    singlet, first, second, both = group.irreps()
    system = sb.CrossingSystem(group, {"a": first, "b": second})
    problem = sb.Problem(system, d=3, dimensions={"a": 0.52, "b": 0.6}, derivatives=3, spins=10)
    spectrum = sb.max_gap(problem, singlet, 0, (1.49, 1.5), 0.1).spectrum()
    alone = sb.max_gap(single(0.52, derivatives=3, spins=10), EVEN, 0, (1.49, 1.5), 0.1).spectrum()
    assert [each.coefficient("a", "a") for each in spectrum] == pytest.approx(
        [each.coefficient("sigma", "sigma") for each in alone]
    )
    assert spectrum.undetermined == tuple((both, spin) for spin in range(11))
    assert "spins 0-10" in repr(spectrum).split("not determined")[1].splitlines()[0]
    with pytest.raises(sb.SageBootError, match="does not fix"):
        spectrum[0].coefficient("b", "b")


def test_a_bound_from_fewer_equations_leaves_the_rest_open():
    # Such a heavy external is idle at this order, and its equations are left out.
    spectrum = sb.min_central_charge(
        mixed(epsilon=3, derivatives=3, spins=8, spectrum={})
    ).spectrum()
    assert {irrep for irrep, _ in spectrum.undetermined} == {ODD}
    tensor, scalar = spectrum[EVEN, 2][0], spectrum[EVEN, 0][0]
    assert tensor.coefficient("epsilon", "epsilon") > tensor.coefficient("sigma", "sigma") > 0
    with pytest.raises(sb.SageBootError, match="does not fix"):
        scalar.coefficient("epsilon", "epsilon")


def test_central_charges_of_decoupled_theories_add_up():
    group = sb.group("Z2 x Z2")
    _, first, second, _ = group.irreps()
    system = sb.CrossingSystem(group, {"a": first, "b": second})
    problem = sb.Problem(system, d=3, dimensions={"a": 0.505, "b": 0.505}, derivatives=3, spins=8)
    bound = sb.min_central_charge(problem)
    assert bound.spectrum().central_charge == pytest.approx(float(bound.value))
    assert bound.value > 1.4


def test_a_coarse_optimum_is_solved_again():
    coarse = sb.EmbeddedSolver(duality_gap=1e-8)
    bound = sb.min_central_charge(single(derivatives=3), solver=coarse)
    assert bound.spectrum().residual < 1e-6
    with pytest.raises(sb.SageBootError, match="duality_gap"):
        bound.spectrum(solver=coarse)


def test_sdpb_gives_the_same_spectrum(sdpb, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")
    problem = single(derivatives=3, spins=8)
    ours, theirs = (sb.min_central_charge(problem, solver=s).spectrum() for s in (None, sdpb))
    assert [(o.spin, o.delta, o.coefficients) for o in ours] == [
        (o.spin, o.delta, o.coefficients) for o in theirs
    ]


def test_a_spectrum_prints_and_pickles():
    spectrum = central_charge_bound().spectrum()
    assert "Delta 5 (edge)" in repr(spectrum)
    assert "Delta 1.41586006" in spectrum._repr_html_()
    assert repr(pickle.loads(pickle.dumps(spectrum))) == repr(spectrum)
    assert spectrum[0] is spectrum[EVEN, 0][0]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda s: s["even"], "spectrum.irrep, spin"),
        (lambda s: s[ODD, 0], "not in the problem"),
        (lambda s: s[0].coefficient("sigma", "sigam"), "Did you mean 'sigma'"),
        (lambda s: s.functional(EVEN, 2, 2), "unitarity"),
        (lambda s: s.functional(EVEN, 1, 5), "only even spins"),
        (lambda s: s.functional.plot(EVEN, 0, between=(5, 1)), "empty"),
        (lambda s: s.functional.plot(EVEN, 0, between=5), "two dimensions"),
    ],
)
def test_mistakes_name_their_cause(mistake, cause):
    with pytest.raises(sb.SageBootError, match=cause):
        mistake(central_charge_bound().spectrum())
