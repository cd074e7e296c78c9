"""A crashed or killed SDPB settles nothing."""

import sqlite3
from contextlib import closing

import pytest
from stored_scripts import EVEN, single

import sage_boot as sb
from sage_boot.solvers.solution import Solution, Status

POINT = {"sigma": "0.52", "gap": 2}
# As the first release worded them.
FAILURES = [
    "SDPB crashed with signal 9 (Killed)",
    "SDPB crashed with exit status 1: with errorcode 1. (redone cold after the hot start stalled)",
    "SDPB left no readable result (KeyError('primalObjective'))",
    "SDPB stopped without a certificate (SIGTERM signal received)",
]
LIMIT = "SDPB timed out (maxRuntime exceeded); raise time_limit"


class Unreliable:
    """Passes for SDPB. With a ``reason`` it decides nothing after its first ``sound`` solves."""

    def __init__(self, reason=None, sound=0):
        self.reason, self.sound, self.solves = reason, sound, 0

    def __repr__(self):
        return "SDPB()"

    def solve(self, program, task, start=None):
        self.solves += 1
        if self.reason and self.solves > self.sound:
            return Solution(Status.UNDECIDED, self.reason, 1, 0.0, has_failed=self.reason != LIMIT)
        return sb.EmbeddedSolver().solve(program, task, start)


def verdict(store, solver):
    return sb.Scan(single, store, solver=solver, workers=1).points([POINT])[0]


def gap(store, solver):
    scan = sb.Scan(single, store, solver=solver, workers=1)
    return scan.curve(POINT, sb.max_gap, EVEN, 0, bracket=(1, 2), tolerance=0.3)[0]


def ladder(store, solver):
    scan = sb.Scan(single, store, solver=solver, workers=1)
    return scan.curve(POINT | {"gap": 1}, sb.ladder, EVEN, 0, rungs=1, tolerance=0.3)[0]


def navigator(store, solver):
    box = {"sigma": "0.52", "gap": (1, 3)}
    return sb.Navigator(single, box, store, solver=solver, workers=1).evaluate(POINT)


QUESTIONS = pytest.mark.parametrize(
    ("ask", "sound"), [(verdict, 0), (gap, 2), (ladder, 2), (navigator, 0)]
)


def rewrite(store, reason):
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE results SET verdict = 'undecided', reason = ?", [reason])


@QUESTIONS
def test_a_crash_is_a_failure_that_is_tried_again(tmp_path, ask, sound):
    with pytest.warns(UserWarning, match="Killed"):
        assert ask(tmp_path / "store", Unreliable(FAILURES[0], sound)).verdict == "failed"
    assert ask(tmp_path / "store", Unreliable()).verdict in ("excluded", "bounded")


@QUESTIONS
def test_a_limit_is_settled(tmp_path, ask, sound):
    assert ask(tmp_path / "store", Unreliable(LIMIT, sound)).verdict == "undecided"
    assert ask(tmp_path / "store", Unreliable()).verdict == "undecided"


@pytest.mark.parametrize("reason", FAILURES)
def test_a_crash_that_was_stored_as_undecided_is_tried_again(tmp_path, reason):
    verdict(tmp_path / "store", Unreliable(LIMIT))
    rewrite(tmp_path / "store", reason)
    assert sb.load_scan(tmp_path / "store")[0].verdict == "failed"
    assert verdict(tmp_path / "store", Unreliable()).verdict == "excluded"


def test_a_bracket_that_was_stored_without_its_obstacle_is_tried_again(tmp_path):
    gap(tmp_path / "store", Unreliable(LIMIT, 2))
    rewrite(tmp_path / "store", "Largest gap in (r1, spin 0): 1 is allowed, 2 is excluded")
    assert gap(tmp_path / "store", Unreliable()).verdict == "bounded"
