"""A real Dask cluster on loopback, with its workers in processes of their own."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest
from distributed import Client, LocalCluster
from ising_problems import single
from stand_ins import UNIT_SQUARE, begun, disc, wait_until

import sage_boot as sb

POINTS = 30

DRIVER = f"""
import sys
from distributed import Client
from stand_ins import UNIT_SQUARE, disc
import sage_boot as sb

address, store, log = sys.argv[1:]
with Client(address) as client:
    sb.Scan(disc(log=log, seconds=0.1), store, executor=client).refine(UNIT_SQUARE, points={POINTS})
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        processes = map(psutil.Process, [os.getpid(), *client.run(os.getpid).values()])
        sockets = [socket for process in processes for socket in process.net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        yield client


def rows(store):
    with closing(sqlite3.connect(store)) as database:
        columns = "key, parameters, assumptions, verdict, current"
        return sorted(database.execute(f"SELECT {columns} FROM results"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    store = tmp_path_factory.mktemp("undisturbed") / "scan.sqlite"
    sb.Scan(disc(), store, workers=1).refine(UNIT_SQUARE, points=POINTS)
    assert len(rows(store)) == POINTS
    return rows(store)


def test_real_problems_are_solved_and_hot_started(client):
    scan = sb.Scan(
        lambda gap: single("0.52", sb.gap(gap), derivatives=3), executor=client, workers=1
    )
    first, second, third = scan.grid({"gap": [1.3, 1.301, 3]})
    assert [first.verdict, second.verdict, third.verdict] == ["allowed", "allowed", "excluded"]
    assert second.iterations < first.iterations


def test_a_killed_worker_loses_no_row(client, undisturbed, tmp_path):
    store, log = tmp_path / "scan.sqlite", tmp_path / "log"
    ours = set(client.run(os.getpid).values())

    def kill_a_busy_worker():
        wait_until(lambda: len(begun(log)) >= 10)
        victim = int(begun(log)[-1][1])
        assert victim in ours
        os.kill(victim, signal.SIGKILL)

    with ThreadPoolExecutor(1) as beside:
        killed = beside.submit(kill_a_busy_worker)
        scan = sb.Scan(disc(log=log, seconds=0.2), store, executor=client.get_executor())
        results = scan.refine(UNIT_SQUARE, points=POINTS)
        killed.result()
    assert rows(store) == undisturbed
    assert all(row.reason.endswith("threads 1 1") for row in results)


def test_the_cluster_forgets_a_finished_point(client, tmp_path):
    """Dask would solve it again when its worker's job reaches the walltime."""
    log = tmp_path / "log"

    def kept_during_the_third_solve():
        wait_until(lambda: len(begun(log)) == 3)
        time.sleep(0.3)
        return [key for keys in client.has_what().values() for key in keys]

    with ThreadPoolExecutor(1) as beside:
        kept = beside.submit(kept_during_the_third_solve)
        scan = sb.Scan(disc(log=log, seconds=1), executor=client, workers=1)
        scan.grid({"x": [0.1, 0.2, 0.3], "y": [0.5]})
    assert kept.result() == []


def test_a_killed_driver_resumes(client, undisturbed, tmp_path):
    store, log = tmp_path / "scan.sqlite", tmp_path / "log"
    command = [sys.executable, "-c", DRIVER, client.scheduler.address, store, log]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, env=environment) as driver:
        try:
            wait_until(lambda: len(begun(log)) >= 12)
        finally:
            driver.kill()
    assert 0 < len(rows(store)) < POINTS
    subprocess.run(command, env=environment, check=True, timeout=120)
    assert rows(store) == undisturbed
    assert len(begun(log)) <= POINTS + 2  # only the points that were running are begun again


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_closed_client_is_named(client, as_executor):
    with Client(client.scheduler.address, set_as_default=False) as other:
        scan = sb.Scan(disc(), executor=other.get_executor() if as_executor else other)
    with pytest.raises(sb.SageBootError, match="takes no more jobs"):
        scan.points({"x": 0, "y": 0})


@pytest.mark.slow
@pytest.mark.ci
def test_a_scan_without_workers_says_so_and_goes_on_when_one_joins(client):
    client.cluster.scale(0)
    wait_until(lambda: not client.nthreads())
    said = []

    def start_a_worker(message, *_):
        said.append(str(message))
        client.cluster.scale(1)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = start_a_worker
        (row,) = sb.Scan(disc(), executor=client).points({"x": 0, "y": 0})
    assert row.verdict == "excluded" and "waiting for a worker" in said[0]
