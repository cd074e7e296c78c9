"""Sum rules as they are typed, shown and stored."""

import json
import pickle
from fractions import Fraction

import pytest
from typed_rules import MINUS, PLUS, mixed_ising, single, vector_model

import sage_boot as sb
from sage_boot import Delta, ell
from sage_boot.crossing.sum_rules import reading

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.symbolic.ring import SR

ELABORATE = single(
    (SR(2).sqrt() - Delta) / (3 - 2 * Delta - sb.d * ell) * MINUS.shifted("1/2", -2) + MINUS,
    coefficients=["P"],
    bound={0: float("inf"), ...: abs(1 - 2 * sb.Delta_of("phi")) + ell},
    spins=sb.spins_from(0),
    short=[{0: 2}, ell + 1],
)


def test_every_kind_of_number_means_the_same():
    assert len({vector_model(N) for N in (3, 3.0, Fraction(3), QQ(3), SR(3))}) == 1
    assert single(AA(8).sqrt() * MINUS) == single(MINUS * 2 * SR(2).sqrt())
    assert single(Fraction(1, 2) * (Delta + 1) * MINUS) == single(MINUS * (SR.var("Delta") + 1) / 2)
    assert mixed_ising(lambda rows: matrix(SR, rows)) == mixed_ising()


def test_rules_come_back_from_their_attributes_a_pickle_and_a_file(tmp_path):
    for rules in (ELABORATE, mixed_ising(), vector_model(3)):
        rules.save(tmp_path / "rules.json")
        assert sb.SumRules.load(tmp_path / "rules.json") == rules == rules.replace()
        assert rules.replace(unit=rules.unit, exchanged=rules.exchanged) == rules
        assert pickle.loads(pickle.dumps(rules)) == rules
        assert rules.replace(sectors=pickle.loads(pickle.dumps(dict(rules.sectors)))) == rules


def test_reading_costs_what_the_terms_do_and_kept_vectors_cost_nothing(monkeypatch):
    G = sb.group("Z2")
    rules = sb.CrossingSystem(G, dict.fromkeys("abc", G.trivial)).sum_rules()
    read, linear_form = [], reading.linear_form
    monkeypatch.setattr(reading, "linear_form", lambda *x: read.append(x) or linear_form(*x))
    assert rules.replace() == rules and not read
    assert rules.replace(exchanged=rules.exchanged) == rules
    assert read and not any(entry.is_trivial_zero() for entry, *_ in read)


def test_an_edited_or_newer_file_is_refused(tmp_path):
    path = tmp_path / "rules.json"
    ELABORATE.save(path)
    record = json.loads(path.read_text())
    for change, message in [({"signs": [1]}, "was edited"), ({"version": 4}, "Upgrade")]:
        path.write_text(json.dumps(record | change))
        with pytest.raises(sb.SageBootError, match=message):
            sb.SumRules.load(path)


def test_an_edited_sector_loses_its_ward_identity():
    rules = vector_model(3)
    doubled = {**rules.sectors, ("S", "even"): [0, 2 * MINUS, 2 * PLUS]}
    assert rules.replace(sectors=doubled).stress_tensor is None


def test_the_rules_of_a_family_need_an_n_and_keep_its_caveat():
    G = sb.group("O(N)")
    family = sb.CrossingSystem(G, {"phi": G.vector})
    with pytest.raises(sb.SageBootError, match="Choose one first"):
        family.sum_rules()
    rules = pickle.loads(pickle.dumps(family.subs(N="7/2").sum_rules().replace()))
    assert "no unitary theory" in repr(sb.Problem(rules, d=1, dimensions={"phi": 1}, derivatives=1))


def test_names_stay_text():
    block = sb.F(*["σ'_%"] * 4)
    own = sb.Sector([block], coefficients=[r"\input{b}"], short=[sb.Delta_of("σ'_%")])
    rules = sb.SumRules([block], {(r"$\input{a}%", "even"): own})
    assert rules.externals == ("σ'_%",) and r"\input{a}" in str(rules)
    for tex in (rules.latex_document(), rules._repr_html_(), rules._latex_()):
        assert r"\input" not in tex and "%" not in tex.replace(r"\%", "")


def two(sector):
    return sb.SumRules([MINUS, PLUS], {("S", "even"): sector})


@pytest.mark.parametrize(
    "mistake, message",
    [
        (lambda: two([MINUS]), r"sector \(S, even\) has 1 entries, and the unit's has 2"),
        (lambda: two([PLUS, PLUS]), r"F_\+ in equation 1 of sector \(S, even\)"),
        (lambda: two([[[0, MINUS], [0, 0]], 0]), "not symmetric in equation 1 .* row 1, column 2"),
        (lambda: two([[[0, 0], [MINUS, 0]], 0]), "not symmetric in equation 1 .* row 1, column 2"),
        (lambda: two([[[MINUS, None], [None, 0]], 0]), "equation 1 .* row 1, column 2"),
        (lambda: two([matrix(SR, [[MINUS, 0]]), 0]), "equation 1 .* is not square"),
        (lambda: single().replace(unit=[MINUS, PLUS]), "has 1 entries, and the unit's has 2"),
        (lambda: single().replace(unit=[PLUS]), r"of the unit, .* F_- in equation 1 of sector"),
        (lambda: two([[[MINUS, 0], [0, 0]], PLUS]), "equation 2 .* has size 1"),
        (lambda: two([MINUS * MINUS, 0]), "equation 1 .* one sb.F each"),
        (lambda: two([MINUS, 1]), "equation 2 .* one sb.F each"),
        (lambda: two([SR(-1).sqrt() * MINUS, 0]), "must be real"),
        (lambda: two([SR.var("N") * MINUS, 0]), "symbol N in equation 1 .* has no value"),
        (lambda: sb.SumRules([MINUS], {"S": [MINUS]}), "'even', 'odd' or 'all'"),
        (lambda: single().replace(exchanged={"psi": "S"}), "'psi', named in .* is in no sb.F"),
        (lambda: (Delta * MINUS).shifted(delta=1), "before Delta or ell"),
    ],
)
def test_a_mistake_is_named_by_its_place(mistake, message):
    with pytest.raises(sb.SageBootError, match=message):
        mistake()
