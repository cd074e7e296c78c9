"""Known central charges and OPE coefficients, against the bounds on them."""

import pickle

import pytest
from ising_problems import EEE, EPSILON, EVEN, ODD, SIGMA, SSE, mixed, single, vector

import sage_boot as sb

SST, EET = ("sigma", "sigma", "T"), ("epsilon", "epsilon", "T")


def verdicts(problem, name, values):
    return [problem.replace(**{name: value}).solve().verdict[0] for value in values]


def isolated(**options):
    return single(scalars=sb.point(EPSILON, name="epsilon") | sb.gap(3), derivatives=7, **options)


def with_tensor(**options):
    spectrum = {
        (EVEN, 0): sb.gap(3),
        (ODD, 0): sb.gap(3),
        (EVEN, 2): sb.point(3, name="T") | sb.gap(4),
    }
    return mixed(spectrum=spectrum, derivatives=7, **options)


def test_a_range_of_an_ope_coefficient_is_excluded_just_outside_its_bounds():
    low, high = (
        float(f(isolated(), SSE).value) for f in (sb.min_ope_coefficient, sb.max_ope_coefficient)
    )
    windows = [(0, low - 1e-6), (0, low + 1e-6), (high - 1e-6, 9), (high + 1e-6, float("inf"))]
    windows += [low - 1e-6, -(low + high) / 2, (-9, 9)]
    assert verdicts(isolated(), "ope_values", [{SSE: x} for x in windows]) == list("eaaeeaa")


@pytest.mark.parametrize("make", [lambda: single(scalars=sb.gap(EPSILON)), with_tensor])
def test_a_range_of_the_central_charge_is_excluded_just_below_its_bound(make):
    least = float(sb.min_central_charge(make()).value)
    windows = [(0.1, least - 1e-6), (0.1, least + 1e-6), least - 1e-6, least + 1e-6]
    assert verdicts(make(), "central_charge", windows) == list("eaea")


def test_an_isolated_stress_tensor_bounds_the_central_charge_from_above():
    problem = isolated()
    problem = problem.replace(
        spectrum=problem.spectrum | {(EVEN, 2): sb.point(3, name="T") | sb.gap(5)}
    )
    most = 1.5 * float(SIGMA) ** 2 / float(sb.min_ope_coefficient(problem, SST).squared)
    assert verdicts(problem, "central_charge", [(most - 1e-6, 99), (most + 1e-6, 99)]) == list("ae")


def test_the_current_central_charge_is_excluded_just_below_its_bound():
    problem = vector("O(3)", "0.52")
    least = float(sb.min_current_central_charge(problem).value)
    assert verdicts(problem, "current_central_charge", [least - 1e-6, least + 1e-6]) == list("ea")


def test_the_two_dimensional_ising_model_is_allowed_at_its_own_values():
    spectrum = {(EVEN, 0): sb.gap(4), (ODD, 0): sb.gap(6)}
    problem = mixed("1/8", 1, d=2, derivatives=9, spectrum=spectrum, central_charge="1/2")
    assert verdicts(
        problem, "ope_values", [{SSE: "1/2"}, {SSE: "1/2", EEE: 0}, {SSE: 0.45}]
    ) == list("aae")


def test_the_free_scalar_is_allowed_at_its_own_values_only():
    problem = single(0.5, sb.point(1, name="epsilon"), ope_values={SSE: 2**0.5}, derivatives=7)
    assert verdicts(problem, "central_charge", [1, 0.9]) == list("ae")


def test_the_signs_of_one_operators_values_count():
    values = [{SSE: 1.052, EEE: 1.532}, {SSE: 1.052, EEE: -1.532}]
    values += [{SSE: (1, 1.1), EEE: (1.4, 1.7)}, {SSE: (1, 1.1), EEE: (-1.7, -1.4)}]
    assert verdicts(mixed(derivatives=9), "ope_values", values) == list("aeae")


def test_known_values_work_in_bounds_certificates_scans_and_files(tmp_path):
    problem = isolated(central_charge=("0.9", "0.95"))
    bound = sb.max_ope_coefficient(problem, SSE)
    assert bound.certify() and bound.spectrum()[EVEN, 2][0].delta == 3
    tight = isolated(ope_values={SSE: (1.049, 1.05)})
    assert sb.min_ope_coefficient(tight, SSE).value == pytest.approx(1.049)
    assert sb.min_central_charge(isolated(central_charge=(2, 3))).value == pytest.approx(2)

    def at(charge):
        return isolated(central_charge=charge)

    assert at(0.5).solve().certify() and pickle.loads(pickle.dumps(at(0.5))) == at("1/2") != at(1)
    rows = sb.Scan(at, workers=1).grid({"charge": [0.5, 1]})
    assert [row.verdict for row in rows] == ["excluded", "allowed"]
    navigator = sb.Navigator(at, {"charge": (0.5, 1)}, workers=1)
    least = float(sb.min_central_charge(isolated()).value)
    assert navigator.extents({"charge": 0.97})["charge"].lower == pytest.approx(least, abs=1e-3)
    problem.write(tmp_path / "program")
    with pytest.raises(sb.SageBootError, match="cannot express central_charge"):
        problem.write(tmp_path / "program.cpp")


def test_they_are_attributes_and_print_as_stated():
    problem = isolated(central_charge=("0.94", "0.95"), ope_values={SSE: "1.05"}).replace(
        derivatives=5
    )
    assert [float(x) for x in problem.central_charge] == [0.94, 0.95]
    assert problem.current_central_charge is None and float(problem.ope_values[SSE]) == 1.05
    assert "0.94 to 0.95" in repr(problem) and problem.spectrum == isolated().spectrum
    assert problem.replace(central_charge=None, ope_values=None) == isolated().replace(
        derivatives=5
    )


def test_ratios_that_agree_with_the_ward_identities_are_no_error():
    problem = with_tensor(ope_ratios={SST: SIGMA, EET: EPSILON})
    expected = sb.min_central_charge(with_tensor()).value
    assert abs(sb.min_central_charge(problem).value - expected) < 1e-20
    assert problem.replace(central_charge=0.95).solve().verdict == "allowed"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"central_charge": 1, "ope_ratios": {SST: 1, EET: 1}}, "different ratios"),
        ({"central_charge": 1, "ope_values": {SST: 0.1}}, "contradict each other"),
        ({"central_charge": (1, 2), "ope_values": {EET: 0}}, "different ratios"),
        ({"ope_ratios": {SSE: 1, EEE: 2}, "ope_values": {SSE: 1, EEE: 3}}, "different ratios"),
        ({"ope_ratios": {SSE: 1, EEE: 2}, "ope_values": {SSE: 1, EEE: (3, 4)}}, "contradict each"),
        ({"ope_ratios": {SSE: 1, EEE: 2}, "ope_values": {SSE: 1, EEE: (-3, -1)}}, "The signs"),
        ({"ope_ratios": {EEE: 0}, "ope_values": {EEE: (1, 2)}}, "by which it vanishes"),
        ({"central_charge": (2, 1)}, "empty range"),
        ({"central_charge": -1}, "must be positive"),
        ({"current_central_charge": 1}, "no current"),
        ({"ope_values": {SSE: 1, ("sigma", "epsilon", "sigma"): 2}}, "twice"),
    ],
)
def test_a_contradiction_is_refused_when_the_problem_is_made(options, message):
    with pytest.raises(sb.SageBootError, match=message):
        with_tensor(**options)
