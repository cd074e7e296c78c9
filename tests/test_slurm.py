"""examples/slurm.py on the real Slurm that .ci/slurm starts, with real Dask and SDPB."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import sage_boot as sb

pytestmark = pytest.mark.slow

SCRIPT = Path(__file__).parents[1] / "examples" / "slurm.py"
POINTS = 5
WAITING = "The scan is waiting for a worker"

# SDPB 1.0 has no MPI. A solve that finds the file "stall" lasts until Slurm ends it.
MPIRUN = """#!/bin/bash
case "$*" in *--version* | *--help*) ;; *)
    echo "$SLURM_JOB_ID $1 $2 $OMP_NUM_THREADS" >> "$SLURM_SUBMIT_DIR/solves"
    mv "$SLURM_SUBMIT_DIR/stall" "$SLURM_SUBMIT_DIR/stalled" 2> /dev/null && exec sleep 600
esac
shift 2
exec "$@"
"""


@pytest.fixture(autouse=True)
def slurm(skip_outside_ci, sdpb):
    # Finding sbatch would not do: on a login node it leads to a cluster that others use.
    if not os.environ.get("SAGE_BOOT_TEST_SLURM"):
        skip_outside_ci("these tests need the Slurm of .ci/slurm")
    yield
    wait_until(lambda: not jobs("%i"), 30)  # the script leaves no job behind


def jobs(fields, *options):
    command = ["squeue", "--noheader", "--sort=i", f"--format={fields}", *options]
    return subprocess.check_output(command, text=True).splitlines()


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.5)


@contextmanager
def running(folder, *arguments, **variables):
    """The script's process, which writes its warnings into ``folder / "said"``."""
    (folder / "mpirun").write_text(MPIRUN)
    (folder / "mpirun").chmod(0o755)
    command = [sys.executable, SCRIPT, "--interface=lo", "--jobs=1", "--ranks=2", "--memory=4"]
    command += ["--derivatives=3", f"--points={POINTS}", *arguments]
    environment = os.environ | variables | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
    with (
        (folder / "said").open("w") as said,
        subprocess.Popen(command, cwd=folder, env=environment, stderr=said) as script,
    ):
        try:
            yield script
        finally:
            script.kill()
            print((folder / "said").read_text())


def assert_complete(folder):
    rows = sb.load_scan(folder / "ising_island.sqlite")
    assert len(rows) == POINTS and {row.verdict for row in rows} == {"allowed", "excluded"}
    assert rows[0].verdict == "allowed"  # the published point
    return rows


def test_a_job_that_reaches_its_walltime_is_replaced_and_loses_no_point(tmp_path):
    with running(tmp_path, "--queue=compute", "--walltime=0:01:00") as script:
        wait_until((tmp_path / "solves").exists)
        wait_until(lambda: len(sb.load_scan(tmp_path / "ising_island.sqlite")) > 0)
        (tmp_path / "stall").touch()
        listening = {
            socket.laddr.ip
            for socket in psutil.net_connections()
            if socket.status == psutil.CONN_LISTEN
        }
        assert listening == {"127.0.0.1"}  # which is the address of --interface
        assert script.wait(300) == 0
    solves = [line.split(" ", 1) for line in (tmp_path / "solves").read_text().splitlines()]
    first, last = solves[0][0], solves[-1][0]
    assert (tmp_path / "stalled").exists() and first != last
    assert {launch for _, launch in solves} == {"-n 2 1"}
    assert jobs("%T %C %m %l", "--states=all", f"--jobs={first}") == ["TIMEOUT 2 4G 1:00"]
    assert_complete(tmp_path).to_csv(tmp_path / "rows.csv")
    assert "'maxSharedMemory': '1.0G'" in (tmp_path / "rows.csv").read_text()


def test_the_scan_says_that_it_waits_for_a_queued_job_and_then_goes_on(tmp_path):
    with running(tmp_path, "--queue=closed") as script:
        wait_until(lambda: WAITING in (tmp_path / "said").read_text())
        assert jobs("%T") == ["PENDING"]
        subprocess.check_call(["scontrol", "update", f"job={jobs('%i')[0]}", "partition=compute"])
        assert script.wait(180) == 0
    assert_complete(tmp_path)


def test_the_scan_says_that_it_waits_for_a_job_that_never_connects(tmp_path):
    hanging = {"DASK_JOBQUEUE__SLURM__JOB_SCRIPT_PROLOGUE": "['sleep 600']"}
    with running(tmp_path, "--queue=compute", **hanging) as script:
        wait_until(lambda: WAITING in (tmp_path / "said").read_text())
        assert jobs("%T") == ["RUNNING"]
        script.send_signal(signal.SIGINT)
        assert script.wait(60) == -signal.SIGINT
