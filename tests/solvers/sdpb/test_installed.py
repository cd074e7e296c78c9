"""The SDPB on the PATH, of either version, on programs whose answers are known."""

import pickle
import re
import sys
from fractions import Fraction

import pytest
from sdpb_cases import (
    far_zero,
    mixed,
    parabola,
    parabola_above,
    pmp,
    program_of,
    recorded_objective,
)

import sage_boot as sb
from sage_boot.program.formats import read_program
from sage_boot.solvers.embedded import EmbeddedSolver
from sage_boot.solvers.solution import Status, Task


@pytest.fixture(autouse=True)
def _one_thread(monkeypatch):
    """On programs this small, SDPB's threads only wait for each other."""
    monkeypatch.setenv("SAGE_BOOT_THREADS", "1")


@pytest.mark.parametrize(
    "name",
    [
        "1d/output/sdp",
        "1d-constraints/input/pmp.xml",
        "1d-duplicate-poles/input/pmp.json",
        "1d-isolated-zeros/input/pmp.json",
        pytest.param("central-charge/input/pmp.nsv", marks=pytest.mark.slow),
    ],
)
def test_our_files_give_the_recorded_objective(sdpb, shared, name):
    solution = sdpb.solve(read_program(shared / "sdpb-cases" / name, 640), Task.OPTIMUM)
    assert solution.status is Status.OPTIMAL
    assert abs(solution.dual_objective - recorded_objective(shared, name)) < 1e-26


def test_the_functional_comes_back(sdpb, tmp_path):
    solution = sdpb.solve(program_of(mixed(), tmp_path), Task.OPTIMUM)
    assert solution.z.to_float() == pytest.approx([0.5, 2, 3])
    assert [len(x) for x in solution.x] == [9, 1]


def test_programs_without_an_optimum(sdpb, tmp_path):
    infeasible, unbounded = parabola_above(5), pmp([0, 1], [[[[1, 1], [1, 2]]]])
    assert sdpb.solve(program_of(infeasible, tmp_path), Task.OPTIMUM).status is Status.INFEASIBLE
    assert sdpb.solve(program_of(unbounded, tmp_path), Task.OPTIMUM).status is Status.UNBOUNDED


def test_a_small_residual_does_not_make_an_infeasible_program_feasible(sdpb, tmp_path):
    feasible, infeasible = (
        sdpb.solve(program_of(far_zero(least), tmp_path, 512), Task.FEASIBILITY)
        for least in (-5, 3)
    )
    assert feasible.status is Status.FEASIBLE and feasible.y.to_float()[0] < 2
    assert infeasible.status is Status.UNDECIDED and "lower error_threshold" in infeasible.reason


@pytest.mark.slow
def test_a_lower_error_threshold_then_decides(sdpb, tmp_path):
    strict, program = sb.SDPB(error_threshold="1e-90"), program_of(far_zero(3), tmp_path, 1024)
    assert strict.solve(program, Task.FEASIBILITY).status is Status.INFEASIBLE


@pytest.mark.parametrize(("weight", "slope"), [("1e-40", "1"), ("1", "1e12")])
def test_a_tiny_optimum_has_all_its_digits(sdpb, tmp_path, weight, slope):
    program = program_of(pmp([0, weight], [[[[1, 0, 1], [0, f"-{slope}"]]]]), tmp_path, 512)
    solution = sdpb.solve(program, Task.OPTIMUM)
    assert solution.status is Status.OPTIMAL
    assert abs(solution.dual_objective * Fraction(slope) / Fraction(weight) - 2) < 1e-28


def test_hot_starts_from_either_side_keep_the_verdict(sdpb, tmp_path):
    expected = {"3.9": Status.FEASIBLE, "3.999999": Status.FEASIBLE, "4.000001": Status.INFEASIBLE}
    programs = {least: program_of(parabola_above(least), tmp_path) for least in expected}
    cold = {least: sdpb.solve(programs[least], Task.FEASIBILITY) for least in expected}
    for least, status in expected.items():
        assert cold[least].status is status
        for start in cold.values():
            assert sdpb.solve(programs[least], Task.FEASIBILITY, start).status is status


def test_a_start_from_an_optimum_stalls_and_is_redone(sdpb, tmp_path):
    start = sdpb.solve(program_of(parabola(4), tmp_path), Task.OPTIMUM)
    solution = sdpb.solve(program_of(parabola(1), tmp_path), Task.OPTIMUM, start)
    assert abs(solution.dual_objective - 2) < 1e-25


def test_the_z2_bracket_cold_and_hot(sdpb):
    even, odd = sb.group("Z2").irreps()
    system = sb.CrossingSystem(odd.group, {"sigma": odd})
    problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=7, spins=16)
    below, above = (problem.replace(spectrum={(even, 0): sb.gap(x)}) for x in (1.441, 1.442))
    allowed = below.solve(solver=sdpb)
    # After this start SDPB 1.0 reports a primal error of zero, though x is not feasible.
    excluded = above.solve(solver=sdpb, start=pickle.loads(pickle.dumps(allowed)))
    assert (allowed.verdict, excluded.verdict) == ("allowed", "excluded")
    again = below.solve(solver=sdpb, start=excluded)
    assert again.verdict == "allowed"
    assert again.iterations < allowed.iterations


def test_starts_that_do_not_fit(sdpb, tmp_path):
    program = program_of(parabola_above(3), tmp_path)
    embedded = EmbeddedSolver().solve(program, Task.FEASIBILITY)
    assert sdpb.solve(program, Task.FEASIBILITY, embedded).status is Status.FEASIBLE
    with pytest.raises(sb.SageBootError, match="another structure"):
        sdpb.solve(program_of(mixed(), tmp_path), Task.FEASIBILITY, embedded)


def test_limits_and_too_little_precision_are_undecided(sdpb, tmp_path):
    program = program_of(parabola_above(5), tmp_path)
    limited = sb.SDPB(max_iterations=3).solve(program, Task.FEASIBILITY)
    assert (limited.status, limited.iterations) == (Status.UNDECIDED, 3)
    assert "iteration limit" in limited.reason
    late = sb.SDPB(time_limit="1e-6").solve(program, Task.FEASIBILITY)
    assert late.status is Status.UNDECIDED
    assert "timed out" in late.reason
    rough = sdpb.solve(program_of(mixed(), tmp_path, precision=64), Task.OPTIMUM)
    assert rough.status is Status.UNDECIDED
    assert rough.needs_precision


def test_each_solve_has_its_own_folder_which_the_launcher_can_name(sdpb, tmp_path):
    launcher = """sh -c 'touch "$0/launched"; exec "$@"' {folder}"""
    solver = sb.SDPB(launcher=launcher, folder=tmp_path / "σ's runs", keep=True)
    program = program_of(parabola_above(3), tmp_path)
    solutions = [solver.solve(program, Task.FEASIBILITY) for _ in range(2)]
    assert all(solution.status is Status.FEASIBLE for solution in solutions)
    folders = list((tmp_path / "σ's runs").iterdir())
    assert (solver.version, len(folders)) == (sdpb.version, 2)
    program_file = "pmp.xml" if solver.version == "1.0" else "sdp"
    for folder in folders:
        assert {"launched", program_file, "sdpb.log"} <= {path.name for path in folder.iterdir()}
        assert any(str(folder) in solution.reason for solution in solutions)
    assert repr(pickle.loads(pickle.dumps(solver))) == repr(solver)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"executable": "no-such-sdpb"}, "SDPB is not installed"),
        ({"executable": sys.executable}, "does not answer as SDPB does"),
        ({"launcher": "no-such-mpirun -n 2"}, "Cannot start 'no-such-mpirun'"),
        ({"launcher": "env", "executable": "no-such-sdpb"}, "SDPB is installed there"),
        ({"launcher": "mpirun 'open"}, "quotes closed"),
        ({"options": {"precision": 400}}, "Give precision= to the problem"),
        ({"options": {"findPrimalFeasible": 1}}, "sets SDPB's option findPrimalFeasible itself"),
        ({"options": ["--verbosity=2"]}, "must be a dict"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(sb.SageBootError, match=words):
        _ = sb.SDPB(**settings).version


def test_the_manuals_example(sdpb, pytestconfig):
    page = (pytestconfig.rootpath / "docs/sdpb.md").read_text(encoding="utf-8")
    setting, solving, _ = re.findall(r"```py(?:thon)?\n(.*?)```", page, re.DOTALL)
    assert "assert" in solving
    exec(setting + solving, {})
