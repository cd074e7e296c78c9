"""SDPB 3 is not at hand, so a mock replays its recorded files, and its ways of failing."""

import json
import os
import pickle
import signal
import sys
from pathlib import Path

import psutil
import pytest
from sdpb_cases import far_zero, pmp, program_of, recorded_objective

import sage_boot as sb
from sage_boot.arithmetic import BigArray
from sage_boot.program.formats import read_program
from sage_boot.solvers.sdpb.failures import describe
from sage_boot.solvers.sdpb.process import Ending
from sage_boot.solvers.solution import Status, Task

PRIMAL_JUMP = "primal feasible jump detected"


class Mock:
    def __init__(self, folder, *runs, version="3.1.0", **settings):
        self.script = folder / "script.json"
        self.script.write_text(json.dumps({"version": version, "runs": runs, "calls": []}))
        launcher = [sys.executable, "-S", Path(__file__).with_name("mock_sdpb3.py"), self.script]
        self.solver = sb.SDPB(launcher=launcher, folder=folder / "all solves", **settings)

    @property
    def calls(self):
        return json.loads(self.script.read_text())["calls"]


def stop(reason, x=(1, 1), y=0, dual_error=1, primal_error=0, **more):
    """A result for ``contradiction``, where c.x = x0 - 2 x1 and B^T x = x0 - x1."""
    values = {
        "terminateReason": f'"{reason}"',
        "primalObjective": x[0] - 2 * x[1],
        "dualObjective": 0,
        "primalError": primal_error,
        "dualError": dual_error,
        "Solver runtime": 1,
    }
    columns = {"x_0": x[0], "x_1": x[1], "y": y, "X_matrix_0": 1, "Y_matrix_0": 1}
    files = {f"{name}.txt": f"1 1\n{value}\n\n" for name, value in columns.items()}
    files["out.txt"] = "".join(f"{name:<15} = {value};\n" for name, value in values.items())
    return {"files": files, **more}


@pytest.fixture
def contradiction(tmp_path):
    """1 - y >= 0 and y - 2 >= 0."""
    return program_of(pmp([0, 1], [[[[1], [-1]]]], [[[[-2], [1]]]]), tmp_path)


@pytest.mark.parametrize("case", ["1d", "1d-constraints", "central-charge"])
def test_recorded_optima_are_read_and_checked(shared, tmp_path, case):
    output = shared / "sdpb-cases" / case / "output"
    mock = Mock(tmp_path, {"recorded": str(output / "out")}, duality_gap="1e-20")
    program = read_program(output / "sdp", 768)
    solution = mock.solver.solve(program, Task.OPTIMUM)
    assert (mock.solver.version, solution.status) == ("3.1.0", Status.OPTIMAL)
    assert solution.dual_objective == recorded_objective(shared, case)
    assert solution.iterations == 3
    options = mock.calls[0]["options"]
    assert (options["precision"], options["dualityGapThreshold"]) == ("768", "1e-20")
    assert not any(name.startswith(("find", "detect")) for name in options)
    if case == "central-charge":
        z = BigArray.of((output / "out/z.txt").read_text().split()[2:], 768)
        assert (solution.z - z).log2().max() < -600
    assert not any((tmp_path / "all solves").iterdir())


def test_an_optimum_of_another_program_is_not_believed(shared, tmp_path):
    cases = shared / "sdpb-cases"
    mock = Mock(tmp_path, {"recorded": str(cases / "1d-old-sampling/output/out")})
    solution = mock.solver.solve(read_program(cases / "1d/output/sdp", 768), Task.OPTIMUM)
    assert solution.status is Status.UNDECIDED


@pytest.mark.parametrize(
    ("run", "status", "words"),
    [
        (stop("found dual feasible solution", dual_error="1e-90"), Status.FEASIBLE, "dual"),
        (stop(PRIMAL_JUMP), Status.INFEASIBLE, "c.x < 0"),
        (stop("found primal feasible solution", x=(0, 0)), Status.UNDECIDED, "certificate"),
        (stop("found primal feasible solution", x=(1, 2)), Status.UNDECIDED, "certificate"),
        (
            stop("found primal feasible solution", x=(1e-50, 1e-50), primal_error=1e-40),
            Status.UNDECIDED,
            "certificate",
        ),
        (stop("maxRuntime exceeded", primal_error=1), Status.UNDECIDED, "timed out"),
        (stop("SIGTERM signal received", primal_error=1), Status.UNDECIDED, "SIGTERM"),
        ({"crash": "Error: out of memory"}, Status.UNDECIDED, "1: Error: out of memory"),
        ({}, Status.UNDECIDED, "no readable result"),
        ({"files": stop(PRIMAL_JUMP)["files"] | {"y.txt": "1 1\n"}}, Status.UNDECIDED, "cut short"),
    ],
)
def test_only_a_certificate_decides(tmp_path, contradiction, run, status, words):
    mock = Mock(tmp_path, run)
    solution = mock.solver.solve(contradiction, Task.FEASIBILITY)
    assert solution.status is status
    assert words in solution.reason
    assert not solution.needs_precision
    assert mock.calls[0]["b"] == ["0"]


def bad_index(index, size):
    message = f"vector::_M_range_check: __n (which is {index}) >= this->size() (which is {size})"
    return {"crash": message, "traced": False}


@pytest.mark.parametrize(
    ("run", "cause", "needs_precision"),
    [
        ({"crash": "Error when computing Cholesky(Q): A was not numerically HPD"}, "HPD", True),
        (bad_index(9, 5), "(which is 9)", True),
        (bad_index(0, 0), "(which is 0)", False),
        ({"crash": "std::bad_alloc", "traced": False}, "status 1: std::bad_alloc", False),
        ({"crash": "Assertion 'ok' failed:\n    Disk full"}, "failed: Disk full", False),
        ({"signal": signal.SIGKILL}, "signal 9", False),
        ({"signal": signal.SIGTERM}, "Received SIGTERM", False),
    ],
)
def test_a_crash_is_a_failure_with_its_cause(tmp_path, contradiction, run, cause, needs_precision):
    solution = Mock(tmp_path, run).solver.solve(contradiction, Task.FEASIBILITY)
    assert solution.status is Status.UNDECIDED and solution.has_failed
    assert solution.reason.count(cause) >= 1 and solution.reason.count("|") <= 1
    assert not any(noise in solution.reason for noise in ("Stacktrace", "MPI", "Process"))
    assert solution.needs_precision == needs_precision


@pytest.mark.parametrize(
    ("code", "last", "described"),
    [
        (-11, "", "signal 11 (Segmentation fault)"),
        (139, "", "signal 11 (Segmentation fault), by its launcher's exit status 139"),
        (-6, "what(): bad_alloc", "signal 6 (Aborted): what(): bad_alloc"),
        (1, "", "exit status 1"),
        (1, "Disk full", "exit status 1: Disk full"),
    ],
)
def test_iterations_are_never_quoted_as_the_cause(code, last, described):
    rows = [f"{n}  0 1.0e+40  +0.00  +0.00  0.00  +1.00  +1.00  +2.88  1  1  0.3\n" for n in (1, 2)]
    assert describe(Ending(code, ["SDPB version: 3.1.0\n", *rows, last])) == described


def test_a_misreported_factorisation_is_solved_again_with_more_bits(tmp_path):
    even, odd = sb.group("Z2").irreps()
    system = sb.CrossingSystem(even.group, {"sigma": odd})
    mock = Mock(tmp_path, bad_index(9, 5), {"signal": signal.SIGKILL})
    scan = sb.Scan(
        lambda x: sb.Problem(system, d=3, dimensions={"sigma": x}, derivatives=3),
        solver=mock.solver,
        workers=1,
    )
    with pytest.warns(UserWarning, match="signal 9"):
        assert scan.points([{"x": 0.52}])[0].verdict == "failed"
    first, second = (int(call["options"]["precision"]) for call in mock.calls)
    assert first < second


@pytest.mark.parametrize("steps", [[], [1]])
def test_a_hot_start_may_end_sooner_than_a_timing_run(tmp_path, contradiction, steps):
    mock = Mock(tmp_path, stop(PRIMAL_JUMP), stop(PRIMAL_JUMP, steps=steps), stop(PRIMAL_JUMP))
    start = mock.solver.solve(contradiction, Task.FEASIBILITY)
    solution = mock.solver.solve(contradiction, Task.FEASIBILITY, start)
    assert (solution.status, solution.iterations) == (Status.INFEASIBLE, len(steps))
    assert "cold" not in solution.reason


def test_larger_blocks_get_longer_timings(tmp_path):
    program = program_of(far_zero(), tmp_path)
    Mock(tmp_path, {}, keep=True).solver.solve(program, Task.OPTIMUM)
    (path,) = tmp_path.glob("all solves/*/sdp/block_timings")
    large, small, other = map(int, path.read_text().split())
    assert large > 100 * small and small == other > 0


def test_a_hot_start_that_crashes_at_once_is_not_passed_over_in_silence(tmp_path, contradiction):
    limit = stop("maxRuntime exceeded", primal_error=1)
    mock = Mock(tmp_path, stop(PRIMAL_JUMP), {"crash": "Corrupted data", "steps": []}, limit)
    start = mock.solver.solve(contradiction, Task.FEASIBILITY)
    found = mock.solver.solve(contradiction, Task.FEASIBILITY, start)
    assert "redone cold" in found.reason and "Corrupted data" in found.reason
    assert not found.has_failed


def test_sdpb_makes_no_folder_which_a_container_would_leave_to_root(tmp_path, contradiction):
    mock = Mock(tmp_path, stop(PRIMAL_JUMP, x=(0, 0)), stop(PRIMAL_JUMP))
    assert mock.solver.solve(contradiction, Task.FEASIBILITY).status is Status.INFEASIBLE
    assert [call["made"] for call in mock.calls] == [[], []]


def test_output_that_cannot_be_removed_stops_no_launch(tmp_path, contradiction, monkeypatch):
    def unlink(path, *, dir_fd=None, remove=os.unlink):
        if Path(path).name == "of_root":
            raise PermissionError(path)
        remove(path, dir_fd=dir_fd)

    first = stop(PRIMAL_JUMP, x=(0, 0))
    first["files"]["unforeseen/of_root"] = ""
    mock = Mock(tmp_path, first, stop(PRIMAL_JUMP))
    monkeypatch.setattr(os, "unlink", unlink)
    assert mock.solver.solve(contradiction, Task.FEASIBILITY).status is Status.INFEASIBLE


@pytest.mark.parametrize("label", [" 0: ", "[1,0]<stdout>:"])
def test_iterations_are_counted_behind_a_launchers_label(tmp_path, contradiction, label):
    mock = Mock(tmp_path, stop(PRIMAL_JUMP, label=label))
    assert mock.solver.solve(contradiction, Task.FEASIBILITY).iterations == 3


def optimum(x, y, objective):
    """A claim of an optimum, with no residual at all. ``x`` has a list for each block."""
    values = {"terminateReason": '"found primal-dual optimal solution"'}
    values |= dict.fromkeys(["primalObjective", "dualObjective"], objective)
    values |= dict.fromkeys(["primalError", "dualError"], 0)
    columns = {"y": y} | {f"x_{index}": part for index, part in enumerate(x)}
    files = {f"{name}.txt": f"{len(v)} 1\n" + "\n".join(map(str, v)) for name, v in columns.items()}
    return {"files": files | {"out.txt": "".join(f"{k} = {v};\n" for k, v in values.items())}}


@pytest.mark.parametrize("least", [-5, 3])
def test_an_optimum_that_is_negative_far_beyond_the_samples_is_refused(tmp_path, least):
    program = program_of(far_zero(least), tmp_path, 512)
    # y = 5 passes at every sample point, and these x solve B^T x = b inside their cone.
    x = [["1e-60"] * 21, [1], ["1e-60"]]
    solution = Mock(tmp_path, optimum(x, [5], 5)).solver.solve(program, Task.OPTIMUM)
    assert solution.status is Status.UNDECIDED
    assert "y is not positive in block 0" in solution.reason


@pytest.mark.parametrize(
    ("scale", "x", "objection"),
    [
        (1, [[1], ["1e-60"]], None),
        (1, [["0.5"], ["-0.5"]], "x is not positive in block 1"),
        ("1e-40", [["1e-50"], ["1e-50"]], "only because the terms are small"),
    ],
)
def test_an_optimum_needs_an_x_that_bounds_it(tmp_path, scale, x, objection):
    program = program_of(pmp([0, scale], [[[[1], [-1]]]], [[[[1], [1]]]]), tmp_path)
    claim = optimum(x, ["0." + "9" * 40], scale)
    solution = Mock(tmp_path, claim, claim).solver.solve(program, Task.OPTIMUM)
    assert solution.status is (Status.UNDECIDED if objection else Status.OPTIMAL)
    assert (objection or "optimal") in solution.reason


def test_a_feasible_x_without_a_negative_objective_is_followed_further(tmp_path, contradiction):
    found = stop("found dual feasible solution", dual_error=0)
    mock = Mock(
        tmp_path, stop(PRIMAL_JUMP, x=(0, 0)), stop("maxIterations exceeded", (0, 0)), found
    )
    solution = mock.solver.solve(contradiction, Task.FEASIBILITY)
    assert (solution.status, solution.iterations) == (Status.FEASIBLE, 9)
    assert [bool(call["start"]) for call in mock.calls] == [False, True, True]


def test_a_stalled_hot_start_is_ended_and_redone_cold(tmp_path, contradiction):
    mock = Mock(tmp_path, stop(PRIMAL_JUMP), {"steps": [1e-5] * 8, "hang": True}, stop(PRIMAL_JUMP))
    start = pickle.loads(pickle.dumps(mock.solver.solve(contradiction, Task.FEASIBILITY)))
    solution = mock.solver.solve(contradiction, Task.FEASIBILITY, start)
    assert solution.status is Status.INFEASIBLE
    assert "redone cold" in solution.reason
    checkpoint = ["X_matrix_0.txt", "Y_matrix_0.txt", "x_0.txt", "x_1.txt", "y.txt"]
    assert [call["start"] for call in mock.calls] == [None, checkpoint, None]


def test_a_time_out_ends_the_launcher_and_its_children(tmp_path, contradiction):
    mock = Mock(tmp_path, {"hang": True}, time_limit=2)
    solution = mock.solver.solve(contradiction, Task.FEASIBILITY)
    assert solution.status is Status.UNDECIDED
    assert "timed out" in solution.reason
    for pid in mock.calls[0]["pids"]:
        assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_options_are_passed_on_and_mistyped_ones_refused(tmp_path, contradiction):
    options = {"--maxSharedMemory": "2G", "stepLengthReduction": 0.6}
    mock = Mock(tmp_path, stop(PRIMAL_JUMP), options=options)
    mock.solver.solve(contradiction, Task.FEASIBILITY)
    passed = mock.calls[0]["options"]
    assert (passed["maxSharedMemory"], passed["stepLengthReduction"]) == ("2G", "0.6")
    with pytest.raises(sb.SageBootError, match="Did you mean 'maxSharedMemory'"):
        Mock(tmp_path, options={"maxSharedMem": 1}).solver.solve(contradiction, Task.FEASIBILITY)


def test_versions(tmp_path, contradiction):
    assert Mock(tmp_path, version="3.0.0-171-gc39cd4e7").solver.version == "3.0.0-171-gc39cd4e7"
    assert Mock(tmp_path, version="unknown").solver.version == "3"
    with pytest.raises(sb.SageBootError, match=r"2\.5\.1 is not supported"):
        Mock(tmp_path, version="2.5.1").solver.solve(contradiction, Task.FEASIBILITY)
