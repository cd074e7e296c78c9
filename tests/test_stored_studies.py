"""What the studies of the second release stored still opens. The files are never written again."""

import gzip
import json
import pickle
import re
import shutil
from pathlib import Path

import pytest
import stored_studies as scripts
from stored_studies import EVEN

import sage_boot as sb

FROZEN = Path(__file__).with_name("stored") / "studies_2"
PRINTED = json.loads((FROZEN / "printed.json").read_text())


def opened(name):
    return pickle.loads(gzip.decompress((FROZEN / f"{name}.pickle.gz").read_bytes()))


def assert_says_as_much(value, name):
    """A later release may add lines to a printout, and change its columns."""
    value = dict(value) if name == "extents" else value  # it printed as a plain dict
    # A curve gains points where it is moved round an allowed row.
    now, then = (re.sub(r"through \d+", "", text) for text in (repr(value), PRINTED[name]))
    lines = [line.split() for line in now.splitlines()]
    assert [line for line in map(str.split, then.splitlines()) if line not in lines] == []


@pytest.fixture
def stores(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "stores"))


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(sb.EmbeddedSolver, "solve", None)


@pytest.mark.parametrize("name", PRINTED)
def test_a_result_opens_and_pickles_again(name):
    assert_says_as_much(opened(name), name)
    assert_says_as_much(pickle.loads(pickle.dumps(opened(name))), name)


def test_stored_claims_are_proved():
    claims = map(opened, ["gap", "coefficient", "charge", "excluded_ratios"])
    assert all(claim.certify().proved for claim in claims)
    assert [each.proved for each in opened("ladder").certify()] == [True]


def test_stored_searches_say_where_to_look():
    gap, ladder, ratio = map(opened, ["gap", "ladder", "allowed_ratio"])
    again = sb.max_gap(gap.problem, EVEN, 0, tolerance=0.01, start=gap)
    assert again.excluded == gap.excluded and again.solves < gap.solves / 2
    again = sb.ladder(ladder.problem, EVEN, 0, tolerance=0.01, start=ladder)
    assert again.rungs == ladder.rungs and again.solves < ladder.solves / 2
    assert sb.search_ope_ratios(ratio.problem, start=ratio).solves == 1 < ratio.solves


@pytest.mark.parametrize("name", scripts.scans())
def test_a_stored_scan_answers_without_a_solve(name, stores, no_solver):
    store = stores / f"{name}.db"
    assert_says_as_much(sb.load_scan(store), name)
    assert_says_as_much(scripts.scans()[name](store), name)


def test_a_stored_navigator_keeps_its_rows_and_answers_without_a_solve(stores, no_solver):
    own, rows = scripts.navigator(stores / "navigator.db"), sb.load_scan(stores / "navigator.db")
    assert_says_as_much(own.evaluate({"x": 0.6, "y": 0.1}), "navigator_row")
    assert len(own.results) == len(rows) > 10 and own.results.allowed and own.results.excluded


def test_a_search_on_a_stored_navigator_finds_the_stored_ends(stores):
    own, stored = scripts.navigator(stores / "navigator.db"), opened("extents")["x"]
    extent = own.extents({"x": 0.6, "y": 0.1}, "x", tolerance=0.1)["x"]
    error = (stored.upper - stored.lower) / 10
    assert abs(extent.lower - stored.lower) < error and abs(extent.upper - stored.upper) < error


@pytest.mark.parametrize("name", scripts.scans())
def test_a_stored_checkpoint_starts_the_next_point(name, stores):
    nearby = scripts.scans("0.52001", "1.41001")[name]
    (hot,), (cold,) = nearby(stores / f"{name}.db"), nearby(None)
    assert hot.verdict == cold.verdict and hot.iterations < cold.iterations
