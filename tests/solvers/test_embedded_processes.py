"""Checkpoints, signals, threads and instruction sets, through the command line."""

import json
import os
import signal
import subprocess
import sys

import pytest
from sdpb_cases import mixed, parabola, program_of

import sage_boot as sb
from sage_boot.solvers.solution import Status, Task

# The solve signals itself, since it is so short that a signal from outside may come too late.
SIGNALLED_SOLVE = """
import itertools, signal, sys
from sage_boot.cli import main

number, last_save = map(int, sys.argv[1:3])
saves = itertools.count(1)

def before_a_draft_is_renamed(event, arguments):
    if event == "os.rename" and arguments[1].endswith(".checkpoint") and next(saves) == last_save:
        signal.raise_signal(number)

signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
sys.addaudithook(before_a_draft_is_renamed)
sys.exit(main(sys.argv[3:]))
"""


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    even, odd = sb.group("Z2").irreps()
    problem = sb.Problem(
        sb.CrossingSystem(odd.group, {"sigma": odd}),
        d=3,
        dimensions={"sigma": 0.52},
        spectrum={(even, 0): sb.point(1.4, name="epsilon") | sb.gap(3)},
        derivatives=5,
        spins=10,
    )
    path = tmp_path_factory.mktemp("program") / "bound.sdp"
    problem.write(path, maximize=("sigma", "sigma", "epsilon"))
    return [sys.executable, "-m", "sage_boot.cli", "solve", str(path), "--json"]


def answer(command, **environment):
    run = subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)
    report = json.loads(run.stdout)
    return report["status"], report["objective"], report["iterations"]


def signalled(command, number, save):
    """Return the exit status of a solve that gets a signal in the middle of that save."""
    arguments = [str(int(number)), str(save), *command[command.index("solve") :]]
    return subprocess.call([sys.executable, "-c", SIGNALLED_SOLVE, *arguments], timeout=120)


@pytest.fixture(scope="module")
def undisturbed(command):
    found = answer(command)
    assert found[0] == "optimal"
    return found


@pytest.fixture
def saving(command, tmp_path):
    return [*command, f"--checkpoint={tmp_path}", "--checkpoint-interval=0"]


def test_a_killed_solve_resumes_to_the_same_result(saving, undisturbed, tmp_path):
    for save in (1, 2, 9, 4):
        assert signalled(saving, signal.SIGKILL, save) == -signal.SIGKILL
    assert len(list(tmp_path.glob("optimum-*.checkpoint"))) == 1
    assert answer(saving) == undisturbed
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_a_checkpoint_and_no_draft(saving, undisturbed, tmp_path):
    assert signalled(saving, signal.SIGINT, save=5) == 130
    (left,) = tmp_path.iterdir()
    assert left.match("optimum-*.checkpoint")
    assert answer(saving) == undisturbed


def test_threads_and_instructions_change_no_digit(command, undisturbed):
    assert answer(command, SAGE_BOOT_KERNEL="portable", SAGE_BOOT_THREADS="3") == undisturbed


@pytest.fixture
def stopped(tmp_path):
    """A program, a solver, and the checkpoint that five iterations left."""
    program, folder = program_of(mixed(), tmp_path), tmp_path / "saved states"
    sb.EmbeddedSolver(checkpoint=folder, max_iterations=5).solve(program, Task.OPTIMUM)
    (path,) = folder.iterdir()
    return program, sb.EmbeddedSolver(checkpoint=folder), path


def test_a_resumed_solve_goes_on_from_its_iteration(stopped):
    program, _, path = stopped
    resumed = sb.EmbeddedSolver(checkpoint=path.parent, max_iterations=2)
    assert resumed.solve(program, Task.OPTIMUM).iterations == 5


def test_another_program_leaves_a_checkpoint_alone(stopped, tmp_path):
    _, solver, path = stopped
    assert solver.solve(program_of(parabola(), tmp_path), Task.OPTIMUM).status is Status.OPTIMAL
    assert path.exists()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[: len(data) // 2], "is damaged"),
        (lambda data: data[:-99] + bytes([data[-99] ^ 1]) + data[-98:], "is damaged"),
        (lambda data: b"", "is damaged"),
        (lambda data: data.replace(b"checkpoint 1", b"checkpoint 2", 1), "Upgrade"),
    ],
)
def test_a_bad_checkpoint_is_named_and_kept(stopped, spoil, message):
    program, solver, path = stopped
    spoiled = spoil(path.read_bytes())
    path.write_bytes(spoiled)
    with pytest.raises(sb.SageBootError, match=f"{path.name}.*{message}"):
        solver.solve(program, Task.OPTIMUM)
    assert path.read_bytes() == spoiled
