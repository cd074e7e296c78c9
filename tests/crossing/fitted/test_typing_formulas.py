"""How rules with formulas are read, refused, shown and stored."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from formula_rules import F, example, line, moments, scalars, with_integral

import sage_boot as sb
from sage_boot import Delta, ell, z, zbar
from sage_boot.crossing.formulas import python
from sage_boot.crossing.records import checksum

# isort: split
from sage.functions.all import airy_ai, exp, gamma, sin, sqrt
from sage.symbolic.ring import SR

AT_ZERO = sb.taylor(exp(Delta * z), {z: 0})


def rules(unit, entry, **options):
    return sb.SumRules([unit], {("S", "even"): sb.Sector([entry], **options)})


def solved(unit, entry):
    problem = sb.Problem(rules(unit, entry, spins=[0]), d=3, dimensions={"phi": 1}, derivatives=3)
    return problem.solve()


def of_python(function):
    sector = scalars([1, sb.component(function)])
    both = sb.SumRules([sb.component(-1), -1], {("x", "even"): sector})
    return sb.Problem(both, derivatives=1).solve()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moments(1 / (Delta - 3)), r"equation 1 of sector \(x, even\) .* Delta = 3 "),
        (lambda: moments(gamma(5 - Delta)), "pole at Delta = 5 "),
        (lambda: moments(1 / (Delta**2 - 2)), "pole at Delta = 1.41421356 "),
        (lambda: moments(1 / (sin(Delta) + 0.5)), "pole at Delta = 3.66519143 "),
        (lambda: moments(1 + 1e-20 / (Delta - 200)), "pole at Delta = 200 "),
        (lambda: moments(1 / Delta).replace(spectrum={("x", 0): sb.point(0)}), "Delta = 0 "),
        (lambda: solved(F, gamma(2 - Delta) * F), "pole at Delta = 2 "),
        (lambda: of_python(lambda x, _: 1 / (3 * x - 4)), r"\(x, spin 0\) has a pole.* 1.33333"),
        (lambda: of_python(lambda x, _: math.sqrt(x - 1)), "function lambda, .* ValueError"),
        (lambda: of_python(lambda x, _: "many"), "no finite real number"),
        (lambda: moments(sqrt(Delta - 2)).solve(), "cannot be evaluated at Delta"),
        (lambda: moments(airy_ai(Delta)), "the function airy_ai"),
        (lambda: moments(SR(-1).sqrt()), "must be real"),
        (lambda: moments(SR.var("c")), "The symbol c .* has no value"),
        (lambda: solved(F.of(z), F), "symmetric in z and zbar"),
        (lambda: rules(F, z * F.of(z * zbar)), "z stands outside"),
        (lambda: rules(F, AT_ZERO), "an F_- in .* and an sb.taylor at z = 0"),
        (lambda: rules(sb.taylor(z, {z: 1}), AT_ZERO), "at z = 1 .* at z = 0"),
        (lambda: rules(1, AT_ZERO), "goes into sb.F"),
        (lambda: rules(AT_ZERO, AT_ZERO**2), "sum of coefficients"),
        (lambda: rules(1, math.hypot), "Put it into sb.component"),
        (lambda: rules(AT_ZERO, sb.taylor(z, {z: ell})), "same for every operator"),
        (lambda: sb.taylor(z, {Delta: 0}), "cannot be a variable"),
        (lambda: sb.taylor(z, z), "one or two variables"),
        (lambda: F.shifted(delta=1).of(z), "not shifted"),
        (lambda: sb.Problem(rules(AT_ZERO, AT_ZERO), derivatives=3), "needs d.* no bound="),
        (lambda: sb.Problem(rules(F.of(1), F), derivatives=3), "needs d"),
        (lambda: sb.Problem(line(), derivatives=3), "dimensions must be a dict"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(sb.SageBootError, match=message):
        call()


def test_a_pole_may_lie_below_the_gap():
    assert moments(1 / (Delta - 0.55), 0.56).solve().verdict == "allowed"
    assert moments(1 / (Delta - 0.55), 0.59).solve().verdict == "excluded"


@pytest.mark.parametrize(
    "make",
    [
        line,
        with_integral,
        lambda: example("modular").modular(12, True, 3).system,
        lambda: rules(F.of(1 + z * zbar), gamma(Delta) * F.shifted(delta=1)),
    ],
)
def test_rules_survive_files_pickles_and_their_own_attributes(make, tmp_path):
    typed = make()
    typed.save(tmp_path / "rules.json")
    copies = sb.SumRules.load(tmp_path / "rules.json"), pickle.loads(pickle.dumps(typed))
    again = sb.SumRules(pickle.loads(pickle.dumps(typed.unit)), dict(typed.sectors))
    assert {each.fingerprint for each in (*copies, again)} == {typed.fingerprint}
    assert typed.replace(unit=[2 * x for x in typed.unit]).fingerprint != typed.fingerprint
    assert typed.latex_document().count(r"\sum") > 0


def test_rules_are_shown():
    assert str(rules(F.of(z * zbar), gamma(Delta) * F)).splitlines()[1:] == [
        "(1) 0 = F-(phi,phi,phi,phi)[z*zbar]",
        "      + sum gamma(Delta) lambda(phi,phi,O:S+)^2 F-(phi,phi,phi,phi; O)",
    ]
    assert "+ sum c1(O:x+)^2 taylor(e^(Delta*z); z = 0)" in str(moments().system)


def test_a_file_has_only_the_name_of_a_python_function(tmp_path, monkeypatch):
    with_integral().save(path := tmp_path / "rules.json")
    assert "mpmath" not in path.read_text()
    monkeypatch.setattr(python, "_known", {})
    loaded = sb.SumRules.load(path)
    with pytest.raises(sb.SageBootError, match=r"call sb.component\(integral\)"):
        sb.Problem(loaded, d=1, dimensions={"phi": 0.25}, derivatives=3)
    assert loaded == with_integral()
    assert sb.Problem(loaded, d=1, dimensions={"phi": 0.25}, derivatives=3).solve().iterations


def test_a_file_cannot_name_another_function(tmp_path):
    moments().system.save(path := tmp_path / "rules.json")
    record = json.loads(path.read_text().replace('"exp"', '"sage_eval"'))
    path.write_text(json.dumps(record | {"checksum": checksum(record)}))
    with pytest.raises(sb.SageBootError, match="sage_eval"):
        sb.SumRules.load(path)


def test_a_python_function_is_copied_with_what_it_reads():
    data = {"cut": 100}

    def function(delta, spin):
        return delta if delta < data["cut"] else 0

    before = rules(-1, sb.component(function), bound=0)
    data["cut"] = 200  # which none of the values in its hash shows
    assert rules(-1, sb.component(function), bound=0).fingerprint != before.fingerprint


def test_stored_rules_with_formulas_open():
    path = Path(__file__).parents[2] / "stored" / "rules_with_formulas.json"
    assert sb.SumRules.load(path) == line()


@pytest.mark.slow
def test_another_process_reads_a_pickle_and_finds_the_same_fingerprint():
    typed = with_integral()
    script = (
        "import pickle, sys, sage_boot as sb; rules, entry = pickle.load(sys.stdin.buffer);"
        "print(sb.SumRules(rules.unit, {('S', 'even'): entry}).fingerprint)"
    )
    given = pickle.dumps((typed, typed.sectors["S", "even"]))
    printed = subprocess.check_output([sys.executable, "-c", script], input=given)
    assert printed.decode().strip() == typed.fingerprint
