"""What earlier releases stored still opens. The files in stored/ are never written again."""

import pickle
import shutil
from pathlib import Path

import pytest
from ising_problems import EVEN, single

import sage_boot as sb
from sage_boot.program.formats import read_program
from sage_boot.solvers.solution import Task

STORED = Path(__file__).with_name("stored")


def problem(sigma, gap=1):
    return single(sigma, sb.point(2.5, name="ε") | sb.gap(gap), derivatives=3, spins=8)


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "stored"))


def test_a_system_loads():
    loaded = sb.CrossingSystem.load(STORED / "system_1.json")
    group = sb.group("Z3 x U(1)")
    assert loaded == sb.CrossingSystem(group, {"φ": group.vector})


def test_a_scan_is_read_and_answers_the_same_function(stored, monkeypatch):
    rows = sb.load_scan(stored / "scan_1.db")
    assert [row.verdict for row in rows] == ["excluded", "allowed"]
    monkeypatch.delattr(sb.EmbeddedSolver, "solve")
    again = sb.Scan(problem, stored / "scan_1.db", workers=1).points(rows)
    assert [row.seconds for row in again] == [row.seconds for row in rows]


def test_a_pickled_bound_keeps_its_problem_and_its_functional():
    bound = pickle.loads((STORED / "bound_1.pickle").read_bytes())
    assert bound.last.problem.dimensions == problem("0.52").dimensions
    assert bound.certify().proved
    fresh = sb.max_gap(problem("0.52"), EVEN, 0, tolerance=0.01, start=bound)
    assert fresh.allowed < bound.excluded and bound.allowed < fresh.excluded


def test_a_checkpoint_is_resumed(stored):
    program = read_program(stored / "parabola.sdp", 256)
    solution = sb.EmbeddedSolver(checkpoint=stored / "checkpoints_1").solve(program, Task.OPTIMUM)
    assert float(solution.dual_objective) == 4
    assert not list((stored / "checkpoints_1").iterdir())
