"""A claim is tested on true blocks and omitted spins before it is returned."""

import json
import sqlite3
from contextlib import closing

import pytest
from ising_problems import EEE, EVEN, SSE, mixed, single

import sage_boot as sb
from sage_boot.statement import truncation


@pytest.fixture
def coarse_defaults(monkeypatch):
    monkeypatch.setattr(truncation, "SCALE_STEPS", ())


def test_the_defaults_follow_the_dimensions_in_a_few_steps():
    def defaults(*arguments, **options):
        problem = single(*arguments, derivatives=11, **options)
        return problem.spins, problem.poles

    ordinary = (*range(17), 19, 20, 25, 26, 39, 40, 79, 80, 999, 1000), 6
    assert defaults(0.5) == defaults(12) == defaults(5, d=10) == ordinary
    assert defaults(40) == defaults(100) == defaults(20, d=40)
    assert set(ordinary[0]) < set(defaults(40)[0]) and defaults(40)[1] > 6


def test_a_false_exclusion_is_refined_away(coarse_defaults):
    problem = single(50, d=100, derivatives=7)
    result = problem.solve()
    assert result.verdict == "allowed" and len(result.problem.spins) > len(problem.spins)
    nearby = problem.replace(dimensions={"sigma": "50.01"}).solve(start=result)
    assert nearby.problem.spins == result.problem.spins
    assert nearby.iterations < result.iterations / 2


def test_a_scan_refines_too(coarse_defaults):
    scan = sb.Scan(lambda sigma: single(sigma, d=100, derivatives=7), workers=1)
    assert scan.points([{"sigma": 50}])[0].verdict == "allowed"


def test_an_exclusion_that_survives_no_refinement_is_undecided(coarse_defaults, monkeypatch):
    monkeypatch.setattr(truncation, "LAST_LEVEL", 0)
    result = single(50, d=100, derivatives=7).solve()
    assert result.verdict == "undecided" and "omitted spins" in result.reason


def test_interpolation_does_not_exclude_a_nearly_free_field():
    problem = single("0.500000000001", sb.gap("1.000000000002"), derivatives=7)
    assert problem.solve().verdict == "allowed"
    fixed = problem.replace(poles=2).solve()
    assert fixed.verdict == "excluded" and "fails on true blocks" in fixed.reason


def test_a_fixed_truncation_that_fails_says_so_everywhere():
    problem = single(50, d=100, derivatives=7, spins=20)
    result = problem.solve()
    assert result.problem == problem and "may be false: leave out spins=" in result.reason
    certificate = result.certify()
    assert certificate.refuted and not certificate and repr(certificate).startswith("NOT A PROOF")

    few = single(derivatives=9, spins=8)
    assert "may be false" in repr(sb.max_gap(few, EVEN, 0, (1.3, 1.5), 1e-3))
    scan = sb.Scan(lambda sigma: few.replace(dimensions={"sigma": sigma}), workers=1)
    assert "may be false" in scan.curve({"sigma": 0.52}, sb.max_gap, EVEN, 0, (1.3, 1.5))[0].reason


def test_a_narrow_dip_in_an_omitted_spin_is_found():
    problem = single(scalars=sb.gap("1.420505"), derivatives=9)
    assert problem.solve().verdict == "allowed"
    assert "fails on omitted spins" in problem.replace(spins=8).solve().reason


def test_ordinary_claims_pass_with_the_defaults():
    problem = mixed("0.55", "1.5", derivatives=9)
    result = problem.solve()
    assert (result.verdict, result.problem) == ("excluded", problem)
    assert "may be false" not in result.reason and not result.certify().refuted


def test_rows_that_the_first_release_may_have_got_wrong_are_solved_again(tmp_path):
    """The store is rewritten as that release keyed its rows, with every verdict false."""
    from sage_boot.studies.driver.store import digest

    store, values = tmp_path / "scan.sqlite", {"sigma": [0.5, 0.52, 8]}
    sb.Scan(lambda sigma: single(sigma, derivatives=3), store, workers=1).grid(values)
    with closing(sqlite3.connect(store)) as database, database:
        for key, text in database.execute("SELECT key, assumptions FROM results").fetchall():
            assumed = {name: x for name, x in json.loads(text).items() if name != "revision"}
            point = {"sigma": str(single(assumed["dimensions"]["sigma"]).dimensions["sigma"])}
            database.execute(
                "UPDATE results SET key = ?, assumptions = ?, verdict = 'excluded' WHERE key = ?",
                (digest(point, {"kind": "verdict"}, [assumed]), json.dumps(assumed), key),
            )
    with pytest.warns(UserWarning, match="2 of the rows"):
        assert len(sb.load_scan(store)) == 3
    again = sb.Scan(lambda sigma: single(sigma, derivatives=3), store, workers=1).grid(values)
    assert [row.verdict for row in again] == ["allowed", "excluded", "allowed"]


def test_a_dip_between_the_omitted_spins_that_are_tried_first_is_found():
    """With the default spins this functional is too negative at spin 15, but not at 13 or 17."""
    problem = mixed("0.518", "1.41", derivatives=3, ope_ratios={SSE: 1, EEE: "1.46"})
    bound = sb.min_central_charge(problem)
    assert 15 not in problem.spins and bound.certify()
