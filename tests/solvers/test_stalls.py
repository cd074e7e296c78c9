"""Solves that once took several times the iterations that they need."""

import subprocess
import sys
from pathlib import Path

import pytest
from ising_problems import mixed, single

import sage_boot as sb
from sage_boot.assembly.builder import Builder
from sage_boot.assembly.sigma import navigator_goal
from sage_boot.problem import statement_of
from sage_boot.solvers.embedded.starts import Starts
from sage_boot.solvers.solution import Status, Task

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "stalls.py"


def test_a_point_in_the_tip_of_an_island_takes_no_run_of_short_steps():
    result = mixed("0.52101703204", "1.4331316786", derivatives=11).solve()
    assert result.verdict == "allowed" and result.iterations < 30


def test_a_cold_optimum_at_a_high_order_needs_no_second_start(monkeypatch):
    monkeypatch.setattr(Starts, "begin_next", lambda *_: pytest.fail("a start was given up"))
    builder = Builder(statement_of(single(scalars=sb.gap(1.5), derivatives=23)))
    program = builder.program(navigator_goal(builder))
    found = sb.EmbeddedSolver(duality_gap=1e-2).solve(program, Task.OPTIMUM)
    assert found.status is Status.OPTIMAL and found.iterations < 45


def test_more_iterations_are_not_advised_where_an_optimum_has_no_interior():
    """Epsilon is idle here, and only a problem's own solve knows to leave it out."""
    builder = Builder(statement_of(mixed(epsilon=2, derivatives=3)))
    program = builder.program(navigator_goal(builder))
    early, late = (
        sb.EmbeddedSolver(max_iterations=limit).solve(program, Task.OPTIMUM) for limit in (5, 150)
    )
    assert "raise max_iterations" in early.reason
    assert "no interior" in late.reason and "max_iterations" not in late.reason


@pytest.mark.slow
@pytest.mark.ci
def test_a_short_form_of_the_scans_and_descents_has_no_stall():
    options = ["--derivatives", "7", "--points", "6", "--cold", "3", "--descents", "1"]
    ended = subprocess.run([sys.executable, BENCHMARK, *options], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert all(f"| {name} |" in ended.stdout for name in ("Z2", "O(4)", "S3"))
