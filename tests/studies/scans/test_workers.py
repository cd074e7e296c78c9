import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import psutil
import pytest
from ising_problems import single
from stand_ins import UNIT_SQUARE, Formula, begun, disc, summary, wait_until

import sage_boot as sb

LINE = {"x": [0, 0.4, 0.6, 1], "y": 0.5}
VERDICTS = ["excluded", "allowed", "allowed", "excluded"]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setenv("SAGE_BOOT_THREADS", "2")


def spawning_pool(workers):
    return ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))


def check_shared_cores(results, log):
    assert [row.verdict for row in results] == VERDICTS
    assert all(row.reason.endswith("threads 1 1") for row in results)
    assert not results[-1].reason.startswith("from None")
    assert str(os.getpid()) not in {line[0] for line in begun(log)}
    assert os.environ["SAGE_BOOT_THREADS"] == "2"


def test_local_processes_share_the_cores_and_end_with_the_scan(tmp_path):
    log = tmp_path / "log"
    check_shared_cores(sb.Scan(disc(log=log, seconds=0.1)).grid(LINE), log)
    assert not any(psutil.pid_exists(int(line[0])) for line in begun(log))


@pytest.mark.parametrize("pool", [spawning_pool, ThreadPoolExecutor])
def test_any_executor_shares_the_cores_and_stays_open(pool, tmp_path):
    log = tmp_path / "log"
    with pool(2) as executor:
        check_shared_cores(sb.Scan(disc(log=log), executor=executor).grid(LINE), log)
        assert executor.submit(abs, -1).result() == 1


def test_a_single_point_gets_every_core():
    assert "threads 2" in sb.Scan(disc()).points({"x": 0, "y": 0})[0].reason


def test_a_thread_can_solve_a_real_problem():
    with ThreadPoolExecutor(1) as executor:
        scan = sb.Scan(lambda gap: single("0.52", sb.gap(gap), derivatives=3), executor=executor)
        assert [row.verdict for row in scan.grid({"gap": [1, 3]})] == ["allowed", "excluded"]


def test_refinement_does_not_depend_on_the_workers():
    alone, together = (sb.Scan(disc(), workers=n).refine(UNIT_SQUARE, points=50) for n in (1, 2))
    assert summary(alone) == summary(together)


@pytest.mark.parametrize("in_threads", [False, True])
def test_a_point_that_kills_its_process_fails_alone(tmp_path, in_threads):
    def problem(x):
        fate = {1: "die", 2: "die once"}.get(x, "")
        return Formula((str(x),), -1, log=tmp_path / "log", fate=fate)

    with ThreadPoolExecutor(1) as threads, pytest.warns(UserWarning, match="1 of the points"):
        results = sb.Scan(problem, executor=threads if in_threads else None).grid(
            {"x": [1, 0, 3, 2]}
        )
    assert [row.verdict for row in results] == ["failed", "allowed", "allowed", "allowed"]


@pytest.mark.slow
@pytest.mark.ci
def test_a_second_attempt_runs_beside_other_points(tmp_path):
    """The second point ends only once the first has begun again."""
    log = tmp_path / "log"

    def problem(x):
        fate = {0: "die once", 1: "await a second attempt"}[x]
        return Formula((str(x),), -1, log=log, fate=fate)

    assert len(sb.Scan(problem).grid({"x": [0, 1]}).allowed) == 2
    assert sorted(line[2] for line in begun(log)) == ["0", "0", "1"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_worker_that_grows_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_MEMORY_LEAK_SIZE", "1")  # a pool that took growth for a leak
    log = tmp_path / "log"
    sb.Scan(disc(log=log, seconds=0.6)).grid({"x": range(8), "y": 0})
    assert len({line[0] for line in begun(log)}) == 2


def test_a_dead_executor_stops_the_scan_and_blames_no_point(tmp_path):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(sb.SageBootError, match="takes no more jobs"):
        sb.Scan(disc(), tmp_path / "s", executor=executor).grid(LINE)
    assert len(sb.load_scan(tmp_path / "s")) == 0


def test_a_script_needs_no_main_guard_and_leaves_no_worker_when_killed(tmp_path):
    log, script = tmp_path / "log", tmp_path / "script.py"
    script.write_text(
        "import sage_boot as sb, stand_ins\n"
        f"sb.Scan(stand_ins.disc(log={str(log)!r}, seconds=600)).grid({LINE})\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, script], env=environment) as driver:
        try:
            wait_until(lambda: len(begun(log)) == 2)
            workers = [psutil.Process(int(line[0])) for line in begun(log)]
        finally:
            driver.kill()

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, workers)))
    assert len(begun(log)) == 2
