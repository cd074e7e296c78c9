"""What runs in a worker: one job, on no more threads than it was given.

Jobs and their outcomes travel as bytes, and this module imports no Sage. That matters because
Sage crashes outside a process's main thread, which is where Dask and thread pools run their
tasks. There the job goes to a child process, which each thread keeps for its later jobs.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe

import psutil
from threadpoolctl import threadpool_limits

from ...common.errors import SageBootError
from ...common.threads import THREADS_VARIABLE
from .records import Answer

_WATCH_SECONDS = 1
_children = threading.local()


class WorkerDied(SageBootError):
    """The process that ran a job ended without an answer."""


@dataclass(frozen=True)
class Outcome:
    answer: Answer
    seconds: float = 0.0
    hot: bool = False
    hints: bytes | None = None  # for the neighbours, as plain data


def run_pickled(job: bytes, threads: int, ticket: str = "") -> Outcome:
    """The task that executors get. A fresh ``ticket`` keeps Dask from reusing an outcome."""
    if threading.current_thread() is not threading.main_thread():
        return _run_in_child(job, threads)
    loaded = pickle.loads(job)
    with limited_threads(threads, SAGE_BOOT_PROGRESS="0"):
        return loaded()


@contextmanager
def limited_threads(threads: int, **more_variables: str) -> Iterator[None]:
    """Limit the threads of this process, and of any program that it starts."""
    variables = _thread_variables(threads) | more_variables
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _thread_variables(threads: int) -> dict[str, str]:
    """BLAS gets one thread, since each of our threads and each MPI rank of SDPB calls it."""
    blas = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return blas | {THREADS_VARIABLE: str(threads)}


def _end_with_parent(parent: int) -> None:
    """Stop this process and its solver if ``parent`` is killed, so that no core stays busy."""
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    _end_descendants(os.getpid())
    os._exit(1)


class Child:
    """A process that runs jobs, one at a time. If it dies, no other job is lost.

    It is a plain subprocess, since Dask's workers are daemons and multiprocessing refuses them.
    """

    def __init__(self, threads: int) -> None:
        self._connection, theirs = Pipe()
        code = f"from {__name__} import serve; serve({theirs.fileno()}, {os.getpid()})"
        path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | _thread_variables(threads) | path,
            )
        self.end = weakref.finalize(self, _end, self._process)

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: bytes, threads: int) -> Outcome:
        try:
            self._connection.send((job, threads))
            return self._connection.recv()
        except (EOFError, OSError):
            status = self._process.wait()
            raise WorkerDied(f"The solver's process ended with status {status}") from None


def _end(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        _end_descendants(process.pid)
        process.kill()
    process.wait()


def _end_descendants(pid: int) -> None:
    with suppress(psutil.Error):
        for each in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                each.terminate()


def _run_in_child(job: bytes, threads: int) -> Outcome:
    child = getattr(_children, "child", None)
    if child is None or not child.is_alive():
        child = _children.child = Child(threads)
    return child.run(job, threads)


def serve(descriptor: int, parent: int) -> None:
    """The child's loop."""
    threading.Thread(target=_end_with_parent, args=(parent,), daemon=True).start()
    connection = Connection(descriptor)
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            job, threads = connection.recv()
            try:
                outcome = run_pickled(job, threads)
            except Exception as error:
                outcome = Outcome(Answer.of_error(error))
            connection.send(outcome)
