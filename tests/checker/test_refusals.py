"""The checker can fail: on false theorems, and on files that are no proofs."""

import copy
import json
import random
import shutil
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import exact_theories
import pytest
from proof_files import EVEN, mixed, record_of, refusal, single, unchecked_records

import sage_boot as sb
from sage_boot import checker
from sage_boot.checker import reading
from sage_boot.checker.theorem import Refusal
from sage_boot.cli import main


@pytest.fixture(scope="module")
def bound():
    return sb.max_gap(single(), EVEN, 0, (1, 2), "1e-7")


@pytest.fixture(scope="module")
def proof(bound):
    return bound.prove()


@pytest.fixture
def record(proof):
    return record_of(proof)


def test_the_least_lowering_of_a_gap(bound, record):
    assert refusal(record) is None
    record["theorems"][0]["spectrum"][0]["dimensions"][0][0] = str(bound.allowed)
    assert "not shown to be positive on (r1, spin 0) at Delta = 1.4" in refusal(record)


@pytest.mark.parametrize(
    "change",
    [
        {"dimensions": {"sigma": "0.520001"}},
        {"d": "2.9999"},
        {"spectrum": []},
        {"operators": {"e": {"irrep": "r1", "spin": 0, "dimension": "1.3"}}},
    ],
)
def test_other_assumptions(record, change):
    record["theorems"][0] |= change
    assert "not shown to be positive" in refusal(record)


@pytest.mark.parametrize("component", range(6))
def test_a_perturbed_functional(record, component):
    derivatives = record["theorems"][0]["functionals"][0]["derivatives"]
    entry, largest = derivatives[component], max(abs(Fraction(x[3])) for x in derivatives)
    original, refused = Fraction(entry[3]), []
    for sign in (1, -1):
        entry[3] = str(original + sign * largest / 10**5)
        refused.append(refusal(record))
    assert any(refused)


@pytest.mark.parametrize("weight", ["0", "-1e-9", "100"])
def test_beta_is_needed_and_counts(record, weight):
    record["theorems"][0]["functionals"][0]["weights"] = [weight]
    assert refusal(record)


def test_a_stronger_central_charge_and_the_other_side():
    bound = sb.min_central_charge(single(derivatives=3))
    record = record_of(bound.prove())
    [inequality] = record["theorems"][0]["inequalities"]
    inequality["charge_at_most"] = f"{float(bound.value) * (1 + 1e-6):.12f}"
    assert "the unit" in refusal(record)
    inequality["charge_at_least"] = inequality.pop("charge_at_most")
    assert refusal(record)


def test_a_free_field_has_its_equation_of_motion_only_at_the_bound():
    record = record_of(single(sigma="0.5", spectrum={(EVEN, 0): sb.gap("1.01")}).solve().prove())
    lowered = copy.deepcopy(record)
    lowered["theorems"][0]["spectrum"][0]["dimensions"] = [["1", None]]
    assert "(r1, spin 0) at Delta = 1." in refusal(lowered)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: single(
            sigma="0.5181489", derivatives=7, spins=4, spectrum={(EVEN, 0): sb.gap(1.3)}
        ),
        lambda: single(2, "1/8", 9, spins=6, poles=1, spectrum={(EVEN, 0): sb.gap(1)}),
        pytest.param(
            lambda: mixed("0.5181489", "1.412625", spins=3, poles=1),
            marks=[pytest.mark.slow, pytest.mark.ci],
        ),
        lambda: single(3, "0.5000001", 7, poles=1, spectrum={(EVEN, 0): sb.gap("1.0000002")}),
        lambda: single(2, "0.001", 7, poles=1, spectrum={(EVEN, 0): sb.gap("0.002")}),
    ],
    ids=["3d Ising", "2d Ising", "mixed Ising", "3d generalised free", "2d generalised free"],
)
def test_a_poor_truncation_that_excludes_a_theory(problem):
    result = problem().solve()
    assert result.verdict == "excluded"
    assert all(map(refusal, unchecked_records(result, (2, 30))))
    with pytest.raises(sb.SageBootError, match=r"positive on \(r., spin .*problem is allowed"):
        result.prove()


def sweep(seeds):
    """Return how many true theories a poor truncation excluded. None of that may be proved."""
    excluded = 0
    for seed in seeds:
        draw, exact = random.Random(seed), exact_theories.theory(seed, orders=(3, 5, 7))
        highest = max(spin for _, spin in exact.problem.spectrum)
        poor = exact.problem.replace(
            spins=max(highest, 2) + draw.choice([0, 0, 1, 30]), poles=draw.choice([1, 2])
        )
        if exact.central_charge and draw.random() < 0.5:
            poor = poor.replace(central_charge=exact.central_charge)
        if (result := poor.solve()).verdict == "excluded":
            excluded += 1
            assert all(map(refusal, unchecked_records(result, (2, 20)))), seed
    return excluded


@pytest.mark.slow
@pytest.mark.ci
def test_nothing_false_is_proved_of_exact_theories():
    assert sweep(range(8)) >= 2


@pytest.mark.slow
def test_nothing_false_is_proved_of_many_exact_theories():
    assert sweep(range(8, 128)) >= 30


def leaves(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*path, key))


def test_any_misplaced_value_is_refused_in_words():
    spectrum = {(EVEN, 0): sb.point(1.4, name="e") | sb.gap(3)}
    values = {("sigma", "sigma", "e"): (3, 4)}
    problem = single(derivatives=1, spectrum=spectrum, central_charge=(1, 2), ope_values=values)
    [record] = unchecked_records(problem.solve(), [6])
    for *path, last in filter(None, leaves(record)):
        for bad in (None, True, -1, 1.5, "", "nan", "1/0", "1e999999999", "a\nb", [], [[]], {}):
            parent = edited = copy.deepcopy(record)
            for key in path:
                parent = parent[key]
            parent[last] = bad
            with suppress(Refusal):
                reading.contents(edited)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[" * 10**6, "damaged"),
        (lambda text: "[]", "no proof file"),
        (lambda text: text.replace('"0.52"', '"0.53"'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2"),
        (lambda text: text.replace('"d": "3"', '"d": "3", "d": "4"'), "repeated"),
        (lambda text: text + " " * reading.MOST_BYTES, "too large"),
    ],
)
def test_a_damaged_file(proof, tmp_path, capsys, damage, words):
    proof.save(path := tmp_path / "a.proof")
    path.write_text(damage(path.read_text()))
    assert main(["check", str(path)]) == 1
    printed = capsys.readouterr()
    assert words in printed.err and not printed.out
    with pytest.raises(sb.SageBootError, match=words):
        sb.load_proof(path)


def test_an_edited_file_is_judged_by_its_mathematics(record, tmp_path, capsys):
    for gap, status in (("1.6", 0), ("1.3", 1)):
        record["theorems"][0]["spectrum"][0]["dimensions"] = [[gap, None]]
        (path := tmp_path / "a.proof").write_text(json.dumps(record))
        assert main(["check", "--edited", str(path)]) == status
        assert ("No unitary CFT" in capsys.readouterr().out) == (status == 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_an_editor_saves_it(proof, tmp_path, encoding):
    proof.save(path := tmp_path / "a.proof")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert sb.load_proof(path).theorems == proof.theorems


def test_the_checker_runs_by_itself_and_the_command_loads_no_sage(proof, tmp_path):
    proof.save(tmp_path / "a.proof")
    shutil.copytree(Path(checker.__file__).parent, tmp_path / "checker")
    for module, arguments, barred in (
        ("checker", [], ["sage", "sage_boot", "numpy", "gmpy2"]),
        ("sage_boot.cli", ["check"], ["sage"]),
    ):
        code = (
            f"import runpy, sys; sys.modules.update(dict.fromkeys({barred})); "
            f"runpy.run_module({module!r}, run_name='__main__')"
        )
        command = [sys.executable, "-c", code, *arguments, "a.proof"]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        assert proof.theorems[0] in ended.stdout and "F-[sigma,sigma,sigma,sigma" in ended.stdout
