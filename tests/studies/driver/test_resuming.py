"""A search with a store goes on from its last finished solve."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from ising_problems import EPSILON, EVEN, mixed, single

import sage_boot as sb
from sage_boot.solvers.solution import Solution, Status


class Counting(sb.EmbeddedSolver):
    """Counts its solves and their iterations, and is interrupted after ``most``."""

    def __init__(self, most=None):
        super().__init__()
        self.most, self.iterations = most, []

    def solve(self, program, task, start=None):
        if len(self.iterations) == self.most:
            self.interrupt()
        solution = super().solve(program, task, start)
        self.iterations.append(solution.iterations)
        return solution

    def interrupt(self):
        raise KeyboardInterrupt


class Killed(Counting):
    def interrupt(self):
        os.kill(os.getpid(), signal.SIGKILL)


def gap(sigma="0.52", **options):
    found = sb.max_gap(single(sigma, derivatives=5), EVEN, 0, tolerance=0.01, **options)
    return found, (found.allowed, found.excluded)


def ladder(**options):
    problem = single(scalars=sb.point(EPSILON) | sb.gap(3), derivatives=7)
    found = sb.ladder(problem, EVEN, 0, tolerance=0.1, **options)
    return found, found.bands


def ratios(**options):
    found = sb.search_ope_ratios(mixed("0.52", "1.426", derivatives=11), **options)
    return found, found.reason


@pytest.mark.parametrize(
    "search", [gap, ladder, pytest.param(ratios, marks=[pytest.mark.slow, pytest.mark.ci])]
)
def test_an_interrupted_search_repeats_no_solve_and_no_iteration(search, tmp_path):
    store, whole = tmp_path / "store", Counting()
    _, answer = search(solver=whole)
    half = len(whole.iterations) // 2
    with pytest.raises(KeyboardInterrupt):
        search(solver=Counting(half), store=store)
    assert search(solver=(rest := Counting()), store=store)[1] == answer
    assert rest.iterations == whole.iterations[half:] and half

    shutil.rmtree(tmp_path / "store.checkpoints")
    found, again = search(solver=Counting(0), store=store)
    proofs = found.certify()
    assert again == answer and all(proofs if search is ladder else [proofs])


def test_a_ladder_that_is_killed_goes_on_from_its_last_finished_solve(tmp_path):
    script = "from test_resuming import *; ladder(solver=Killed(7), store=sys.argv[1])"
    path = {"PYTHONPATH": os.pathsep.join([os.path.dirname(__file__), *sys.path])}
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "s"], env=os.environ | path)
    assert run.returncode == -signal.SIGKILL
    whole, rest = Counting(), Counting()
    assert ladder(solver=rest, store=tmp_path / "s")[1] == ladder(solver=whole)[1]
    assert rest.iterations == whole.iterations[7:] != []


def test_a_ladder_on_a_curve_goes_on_from_its_last_finished_solve(tmp_path):
    def curve(solver, store):
        scan = sb.Scan(lambda sigma: single(sigma, derivatives=3), store, solver=solver, workers=1)
        rows = scan.curve({"sigma": [0.52, 0.53]}, sb.ladder, EVEN, 0, tolerance=0.01)
        return [row.numbers for row in rows]

    whole, rest = Counting(), Counting()
    answer = curve(whole, None)
    with pytest.raises(KeyboardInterrupt):
        curve(Counting(len(whole.iterations) - 3), tmp_path / "store")
    assert curve(rest, tmp_path / "store") == answer
    assert rest.iterations == whole.iterations[-3:]
    assert all(path.is_file() for path in (tmp_path / "store.checkpoints").iterdir())


def test_a_store_serves_many_searches_and_a_scan(tmp_path):
    store = tmp_path / "store"
    scan = sb.Scan(lambda sigma: single(sigma, derivatives=3), store)
    answers = [gap(sigma, store=store)[1] for sigma in ("0.52", "0.53")]
    scan.points({"sigma": 0.52})
    assert answers == [gap(sigma)[1] for sigma in ("0.52", "0.53")]
    assert answers[0] == gap(solver=Counting(0), store=store)[1]
    # A step's exclusion is unchecked, so it is never shown as a result.
    assert len(sb.load_scan(store)) == len(scan.results) == 1


def test_a_damaged_solution_is_solved_again(tmp_path):
    _, answer = gap(store=tmp_path / "store")
    shutil.rmtree(tmp_path / "store.checkpoints")
    with closing(sqlite3.connect(tmp_path / "store")) as database, database:
        database.execute("UPDATE solutions SET data = substr(data, 2) WHERE rowid = 3")
    assert gap(solver=(solver := Counting()), store=tmp_path / "store")[1] == answer
    assert len(solver.iterations) == 1


def test_a_crashed_solve_is_tried_again(tmp_path):
    class Crashing(sb.EmbeddedSolver):
        def solve(self, program, task, start=None):
            return Solution(Status.UNDECIDED, "the node went down", 0, 0.0, has_failed=True)

    with pytest.raises(sb.SageBootError, match="went down"):
        gap(solver=Crashing(), store=tmp_path / "store")
    assert gap(store=tmp_path / "store")[1] == gap()[1]
