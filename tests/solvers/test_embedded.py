"""The embedded solver on programs with known answers."""

import errno
import os
import pickle
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest
from ising_problems import single
from sdpb_cases import mixed, parabola, parabola_above, pmp, program_of

import sage_boot as sb
from sage_boot.solvers.embedded.starts import Restart
from sage_boot.solvers.solution import Status, Task

TIGHT = Fraction(1, 10**28)


@pytest.fixture
def solve(tmp_path):
    def run(document, task=Task.OPTIMUM, start=None, precision=384, **settings):
        program = program_of(document, tmp_path, precision)
        return sb.EmbeddedSolver(**settings).solve(program, task, start)

    return run


@pytest.mark.parametrize("height", ["4", "9", "1e40", "1e-20"])
def test_optimum_of_a_parabola_at_any_scale(solve, height):
    solution = solve(parabola(height), precision=768)
    assert solution.status is Status.OPTIMAL
    error = solution.dual_objective**2 - 4 * Fraction(height)
    assert abs(error) < TIGHT * max(1, Fraction(height))


def test_functional_and_primal_solution(solve):
    solution = solve(mixed())
    assert abs(solution.primal_objective - 5) < TIGHT
    for found, expected in zip(solution.z.fractions(), [Fraction(1, 2), 2, 3], strict=True):
        assert abs(found - expected) < TIGHT
    # The multiplier of 3 - z2 >= 0 is the objective's slope in z2.
    assert abs(solution.x[-1].fractions()[0] - 1) < TIGHT


@pytest.mark.parametrize("margin", ["1", "1e-8", "1e-25"])
def test_feasibility_on_both_sides_of_the_boundary(solve, margin):
    def above(least):
        return parabola_above(f"{int(least * 10**30)}e-30")

    least = 4 - Fraction(margin)
    inside = solve(above(least), Task.FEASIBILITY)
    assert inside.status is Status.FEASIBLE
    assert least < inside.y.fractions()[0] < 4
    assert solve(above(4 + Fraction(margin)), Task.FEASIBILITY).status is Status.INFEASIBLE


def test_the_boundary_itself_is_undecided(solve):
    solution = solve(parabola_above(4), Task.FEASIBILITY)
    assert solution.status is Status.UNDECIDED
    assert "boundary" in solution.reason


def test_infeasible_and_unbounded_optimisations(solve):
    assert solve(parabola_above(5)).status is Status.INFEASIBLE
    assert solve(pmp([0, 1], [[[[1, 0, 1], [1, 1, 1]]]])).status is Status.UNBOUNDED


@pytest.mark.parametrize(("slope", "status"), [(-1, Status.FEASIBLE), (-3, Status.INFEASIBLE)])
def test_a_program_without_variables(tmp_path, slope, status):
    program = program_of(pmp([0, 0], [[[[1, slope, 1], [0]]]]), tmp_path)
    program = replace(program, b=program.b[:0], normalization=None)
    assert sb.EmbeddedSolver().solve(program, Task.FEASIBILITY).status is status


def test_too_little_precision_says_so(solve):
    solution = solve(parabola(), precision=64)
    assert solution.status is Status.UNDECIDED
    assert solution.needs_precision
    assert "raise the precision" in solution.reason


def test_dependent_variables_are_named(solve):
    solution = solve(pmp([0, 1, 1], [[[[4, 0, 1], [0, -1], [0, -1]]]]))
    assert solution.status is Status.UNDECIDED
    assert "depends on the others" in solution.reason


@pytest.mark.parametrize("limit", [{"max_iterations": 3}, {"time_limit": "1e-9"}])
def test_a_limit_decides_nothing(solve, limit):
    solution = solve(parabola(), **limit)
    assert solution.status is Status.UNDECIDED
    assert next(iter(limit)) in solution.reason


def test_a_hot_start_saves_iterations_and_survives_pickling(solve):
    first = pickle.loads(pickle.dumps(solve(parabola("4"), duality_gap=1e-10)))
    hot = solve(parabola("4.0401"), start=first, duality_gap=1e-10)
    assert abs(hot.dual_objective - Fraction("4.02")) < 1e-9
    assert hot.iterations < first.iterations * 2 / 3


def test_a_stalled_start_is_redone_cold(solve):
    cold = solve(parabola())
    hopeless = cold.restart.iterates[-1].copy()
    hopeless.X[:], hopeless.Y[:] = hopeless.X / 10**40, hopeless.Y / 10**40
    start = replace(cold, restart=Restart(Task.OPTIMUM, (hopeless,), cold.iterations))
    hot = solve(parabola(), start=start)
    assert hot.dual_objective == cold.dual_objective
    assert cold.iterations < hot.iterations <= cold.iterations + 10


def test_a_start_with_another_structure_is_refused(solve):
    with pytest.raises(sb.SageBootError, match="another structure"):
        solve(mixed(), start=solve(parabola()))


def test_a_program_too_large_is_refused(solve, monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_MEMORY", "1e-6")
    with pytest.raises(sb.SageBootError, match="Use SDPB"):
        solve(mixed())


@pytest.mark.parametrize(
    "setting",
    [{"duality_gap": 0}, {"error_threshold": 2}, {"max_iterations": 1.5}, {"time_limit": -1}],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(sb.SageBootError, match=next(iter(setting))):
        sb.EmbeddedSolver(**setting)


@pytest.mark.parametrize(("objective", "constant"), [(40, 0), (-40, 0), (0, 40), (30, -30)])
def test_a_cold_optimum_costs_about_the_same_at_any_scale(solve, objective, constant):
    def scaled(objective, constant):
        """Maximise 10^objective y, with 10^constant (4 + x^2) - y x positive."""
        polynomials = [[f"4e{constant}", 0, f"1e{constant}"], [0, -1]]
        return solve(pmp([0, f"1e{objective}"], [[polynomials]]), precision=768)

    usual, found = scaled(0, 0), scaled(objective, constant)
    assert abs(found.dual_objective / Fraction(10) ** (objective + constant) - 4) < TIGHT
    assert found.iterations < 2 * usual.iterations


def test_a_full_disk_warns_once_and_the_solve_goes_on(solve, tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    expected, folder = solve(parabola()), tmp_path / "checkpoints"
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.warns(UserWarning, match="goes on without.*No space left") as caught:
        found = solve(parabola(), checkpoint=folder, checkpoint_interval=0)
    assert len(caught) == 1 and not list(folder.iterdir())
    assert found.dual_objective == expected.dual_objective


def test_a_solve_that_saves_nothing_does_not_hash_its_program(tmp_path, monkeypatch):
    monkeypatch.setattr("sage_boot.solvers.embedded.checkpoint._fingerprint", None)
    assert single().solve(sb.EmbeddedSolver(checkpoint=tmp_path)).verdict == "allowed"


def test_a_checkpoint_folder_that_vanishes_warns_and_the_solve_goes_on(tmp_path):
    def remove_folder(iterations):
        shutil.rmtree(folder, ignore_errors=True)
        return False

    folder = tmp_path / "checkpoints"
    program = replace(program_of(parabola(), tmp_path), is_superseded=remove_folder)
    solver = sb.EmbeddedSolver(checkpoint=folder, checkpoint_interval=0)
    with pytest.warns(UserWarning, match="no folder"):
        assert solver.solve(program, Task.OPTIMUM).status is Status.OPTIMAL
