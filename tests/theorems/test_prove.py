import pickle
from pathlib import Path

import pytest
from proof_files import EVEN, ODD, mixed, record_of, refusal, single, z2_system

import sage_boot as sb

ISOLATED = {(EVEN, 0): sb.point(1.42, name="e") | sb.gap(3)}
SSE = ("sigma", "sigma", "e")


def test_a_gap_and_its_file(tmp_path):
    bound = sb.max_gap(single(derivatives=7), EVEN, 0, (1, 2), "1e-7")
    proof = bound.prove()
    assert proof.bounds[0] - bound.excluded == proof.given_up < 1e-5
    assert f"r1, spin 0: Delta >= {float(proof.bounds[0])}" in proof.theorems[0]
    proof.save(tmp_path / "gap.proof")
    proof.save(tmp_path / "gap.proof")
    assert pickle.loads(pickle.dumps(proof)).bounds == proof.bounds
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(sb.SageBootError, match="left alone"):
        proof.save(tmp_path / "notes")
    proof.verify_equations(z2_system("sigma"))
    with pytest.raises(sb.SageBootError, match="differ in their externals"):
        proof.verify_equations(z2_system("sigma", "epsilon"))


def test_a_bound_of_too_few_spins_is_weakened_until_it_is_true():
    spectrum = {(EVEN, 0): sb.point(1.2, name="e") | sb.gap(1.2)}
    true, poor = (
        sb.max_ope_coefficient(single(3, "0.6", 7, spectrum=spectrum, spins=spins), SSE)
        for spins in (None, 12)
    )
    proof = poor.prove()
    assert poor.value < true.value < proof.bounds[0] and proof.given_up > 1e-5


@pytest.mark.parametrize(
    ("bound", "spectrum", "arguments", "sign", "words"),
    [
        (sb.min_central_charge, {(EVEN, 0): sb.gap(1.4)}, [], -1, "real scalar) <= 0."),
        (sb.max_ope_coefficient, ISOLATED, [SSE], 1, "^2 >= 1."),
        (sb.min_ope_coefficient, ISOLATED, [SSE], -1, "^2 <= 0.9"),
    ],
)
def test_an_optimum_gives_up_a_little(bound, spectrum, arguments, sign, words):
    found = bound(single(spectrum=spectrum), *arguments)
    proof = found.prove()
    assert 0 < sign * (proof.bounds[0] - found.value) < 1e-5
    assert abs(proof.given_up - abs(proof.bounds[0] - found.value)) < 1e-20
    assert words in proof.theorems[0]


def test_the_ward_identities_of_the_free_o3_model():
    G = sb.group("O(3)")
    free = sb.Problem(
        sb.CrossingSystem(G, {"phi": G.vector}), d=3, dimensions={"phi": 0.5}, derivatives=7
    )
    assert 2.9 < sb.min_central_charge(free).prove().bounds[0] < 3
    assert 0.99 < sb.min_current_central_charge(free).prove().bounds[0] < 1


@pytest.mark.slow
@pytest.mark.ci
def test_a_ladder_has_a_theorem_for_each_rung():
    ladder = sb.ladder(single(derivatives=9), EVEN, 2, rungs=2, tolerance="0.1")
    proof = ladder.prove()
    assert proof.bounds == ladder.rungs and len(proof.theorems) == 2


def test_intervals_points_and_twists_are_stated():
    spectrum = {
        (EVEN, 0): sb.point(1.2) | sb.interval(1.6, 1.7) | sb.gap(9),
        (EVEN, 4): sb.nothing(),
        (..., sb.spins_from(2)): sb.twist_gap("2.1"),
    }
    [theorem] = single(spectrum=spectrum).solve().prove().theorems
    assert [line.strip() for line in theorem.splitlines() if line.startswith("      r1")] == [
        "r1, spin 0: Delta = 1.2 or 1.6 <= Delta <= 1.7 or Delta >= 9",
        "r1, spin 2: Delta >= spin + 2.1",
        "r1, spin 4: there are none",
        "r1, spins from 6: Delta >= spin + 2.1",
    ]


@pytest.mark.parametrize(
    ("known", "words"),
    [
        ({"central_charge": "0.7"}, "scalar) <= 0.7."),
        ({"ope_values": {SSE: (1.1, 1.2)}}, "^2 >= 1.21, summed over e."),
        ({"ope_values": {SSE: 0.9}}, "^2 <= 0.81, summed over e."),
    ],
)
def test_known_values_are_used(known, words):
    proof = single(spectrum=ISOLATED, **known).solve().prove()
    assert words in proof.theorems[0]
    record = record_of(proof)
    [theorem] = record["theorems"]
    theorem["inequalities"] = theorem["functionals"][0]["multipliers"] = []
    assert refusal(record)


@pytest.mark.slow
@pytest.mark.ci
def test_a_ratio_is_used():
    ratios = {("sigma", "sigma", "epsilon"): 1, ("epsilon", "epsilon", "epsilon"): -1}
    record = record_of(mixed("0.518", "1.41", ope_ratios=ratios).solve().prove())
    record["theorems"][0]["ratios"] = []
    assert "the exchanged externals" in refusal(record)


@pytest.mark.slow
def test_a_search_over_ratios():
    problem = mixed("0.52", "1.4")
    assert problem.solve().verdict == "allowed"
    record = record_of(sb.search_ope_ratios(problem).prove())
    [theorem] = record["theorems"]
    assert len(theorem["functionals"]) > 1 and not theorem["ratios"]
    steps = theorem["covering"]["steps"]
    for wrong in (
        steps[:-1],
        [*steps, steps[-1]],
        [step if "halve" in step else {"add": [[1, "1"]]} for step in steps],
        [step if "halve" in step else {"add": [[1, "0"]]} for step in steps],
    ):
        theorem["covering"]["steps"] = wrong
        assert refusal(record)


@pytest.mark.parametrize(
    ("name", "irrep", "d", "order"),
    [
        ("Z3", 2, 2, 3),
        ("A5", 2, "2.5", 3),
        pytest.param("Q8", 5, 4, 3, marks=[pytest.mark.slow, pytest.mark.ci]),
        ("Z2", 2, 6, 7),
    ],
    ids=["complex", "irrational", "pseudoreal", "d = 6"],
)
def test_other_groups_and_dimensions(name, irrep, d, order):
    G = sb.group(name)
    system, delta = sb.CrossingSystem(G, {"a": G.irrep(irrep)}), float(d) / 2 - 63 / 64
    spectrum = {(..., 0): sb.gap(20)}
    problem = sb.Problem(system, d=d, dimensions={"a": delta}, spectrum=spectrum, derivatives=order)
    record = record_of(problem.solve().prove())
    for rule in record["theorems"][0]["spectrum"]:
        rule["dimensions"] = [[str(2 * delta), None]]
    assert refusal(record)  # generalised free fields


def test_what_has_no_proof_is_refused_by_name():
    gap = {(EVEN, 0): sb.gap(9)}
    rounded = sb.CrossingSystem(ODD.group, {"sigma": ODD}, precision=200)
    spinning = sb.CrossingSystem(ODD.group, {"sigma": sb.primary(ODD, spin="1/2")})
    for problem, words in [
        (single(derivatives=3), "allowed: only an exclusion"),
        (single(1, derivatives=3, spectrum=gap), "d = 1"),
        (single(derivatives=3).replace(system=rounded), "rounded equations"),
        (single(derivatives=3).replace(system=z2_system("sigma").sum_rules()), "SumRules"),
        (sb.Problem(spinning, d=3, dimensions={"sigma": 1.1}, derivatives=1), "sb.primary"),
    ]:
        with pytest.raises(sb.SageBootError, match=words):
            problem.solve().prove()


def gap_problem(gap):
    return single(derivatives=3, spectrum={(EVEN, 0): sb.gap(gap)})


def test_the_rows_of_a_store(tmp_path):
    sb.Scan(gap_problem, tmp_path / "s.sqlite", workers=1).grid({"gap": [1, 2, 3]})
    scan = sb.Scan(gap_problem, tmp_path / "s.sqlite", workers=1)
    first, second = scan.prove().theorems
    assert "Delta >= 2\n" in first and "Delta >= 3\n" in second
    assert [row.verdict for row in scan.results] == ["allowed", "excluded", "excluded"]
    with pytest.raises(sb.SageBootError, match="nothing to prove"):
        scan.prove(scan.results.allowed)


def test_a_false_row_is_named_and_the_others_are_kept():
    scan = sb.Scan(lambda gap: gap_problem(gap).replace(derivatives=7, spins=4), workers=1)
    assert len(scan.grid({"gap": [1.3, 2]}).excluded) == 2
    with pytest.raises(sb.SageBootError, match=r"1 of 2 .*\nAt gap = 1.3: .* spin 6") as error:
        scan.prove()
    assert len(error.value.proof.theorems) == 1


@pytest.mark.slow
@pytest.mark.ci
def test_the_rows_of_curves():
    scan = sb.Scan(lambda sigma: single(3, sigma, 7, spectrum=ISOLATED), workers=1)
    at = {"sigma": [0.52]}
    [gap] = scan.curve(at, sb.max_gap, EVEN, 0, tolerance=0.1)
    [ope] = scan.curve(at, sb.max_ope_coefficient, SSE)
    bounds = scan.prove().bounds
    assert abs(bounds[0] - gap.numbers["excluded"]) < 1e-20
    assert 0 < bounds[1] - ope.numbers["value"] < 1e-5


def test_the_points_beyond_an_island():
    navigator = sb.Navigator(lambda x: gap_problem(1.3 + x**2), {"x": (-1, 1)}, workers=1)
    extents = navigator.extents({"x": 0})
    proof = navigator.prove(extents, beyond="0.05")
    gaps = [float(text.split("Delta >= ")[1].split()[0]) for text in proof.theorems]
    assert gaps == pytest.approx([1.3 + (1.1 * float(extents["x"].upper)) ** 2] * 2, abs=2e-3)


def test_a_file_of_version_1():
    [theorem] = sb.load_proof(Path(__file__).parents[1] / "stored" / "proof_1.json").theorems
    assert "e is any number of primaries in r1, of spin 0 at Delta = 1.42." in theorem
    assert "c_T / c_T(one free real scalar) <= 0.7." in theorem
