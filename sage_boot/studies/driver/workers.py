"""Where a scan's jobs run: in this process, in local ones, or on the user's executor."""

from __future__ import annotations

import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import Protocol, runtime_checkable

import cloudpickle

from ...common.aliases import WholeNumber
from ...common.errors import InputError, SageBootError
from ...common.exact import whole
from ...common.threads import thread_count
from . import worker

MOST_WORKERS = 10_000
# A cluster without workers is reported after so long, and then at intervals that grow so much.
_QUIET_SECONDS, _QUIET_GROWTH = 10, 4


@runtime_checkable
class DaskClient(Protocol):
    """A ``distributed.Client``, which need not be installed."""

    def get_executor(self) -> Executor: ...

    def nthreads(self) -> Mapping[str, int]: ...


class Workers:
    """The user's choices, and the local processes while they are needed."""

    def __init__(
        self,
        executor: Executor | DaskClient | None = None,
        workers: WholeNumber | None = None,
        threads: WholeNumber | None = None,
    ) -> None:
        own = executor.get_executor() if isinstance(executor, DaskClient) else executor
        if own is not None and (isinstance(own, type) or not hasattr(own, "submit")):
            raise InputError(
                "executor must be a concurrent.futures executor or a Dask client, such as "
                f"Client(cluster), not {executor!r}."
            )
        self._executor, self.are_local = own, own is None
        # Executors have no public way to tell their size.
        self._client: DaskClient | None = getattr(own, "_client", None)
        self._size: int | None = getattr(own, "_max_workers", None)
        self._workers = None if workers is None else whole(workers, "workers", 1, MOST_WORKERS)
        self._threads = None if threads is None else whole(threads, "threads", 1, MOST_WORKERS)
        self._local = 1
        self._children: dict[Future[worker.Outcome], worker.Child] = {}  # by their latest job
        self._listeners: ThreadPoolExecutor | None = None  # a thread awaits each busy child
        self._deserted: tuple[float, float] | None = None  # since when, and the next report

    def expect(self, jobs: int) -> None:
        """Choose the number of local processes, so that a few jobs get several cores each."""
        cores = self._workers or thread_count() // (self._threads or 1)
        self._local = max(1, min(cores, jobs))

    def capacity(self) -> int:
        """Return how many jobs to hand out at once. The others wait for finished neighbours."""
        if self._executor is None:
            return self._local
        if self._client is None:
            return self._workers or self._size or thread_count()
        with _blaming_the_executor():
            slots = sum(self._client.nthreads().values())  # a cluster may grow and shrink
        if slots:
            self._deserted = None
        else:
            self._report_waiting()
        return self._workers or max(1, slots)

    def submit(self, job: Callable[[], worker.Outcome]) -> Future[worker.Outcome]:
        if self._executor is None and self._local == 1:
            done: Future[worker.Outcome] = Future()
            with worker.limited_threads(self._threads) if self._threads else nullcontext():
                done.set_result(job())
            return done
        # This machine's processes share its cores; elsewhere a slot stands for one core.
        sharing = self._local if self._executor is None else self._size or MOST_WORKERS
        pickled, threads = cloudpickle.dumps(job), self._threads or thread_count() // sharing or 1
        if self._executor is not None:
            with _blaming_the_executor():
                return self._executor.submit(worker.run_pickled, pickled, threads, uuid.uuid4().hex)
        idle = next((future for future in self._children if future.done()), None)
        child = self._children.pop(idle) if idle else None
        if child is None or not child.is_alive():
            child = worker.Child(threads)
        self._listeners = self._listeners or ThreadPoolExecutor(MOST_WORKERS)
        future = self._listeners.submit(child.run, pickled, threads)
        self._children[future] = child
        return future

    def close(self) -> None:
        """End the local processes. The user's executor stays the user's."""
        for child in self._children.values():
            child.end()
        if self._listeners is not None:
            self._listeners.shutdown()
        self._children, self._listeners, self._deserted = {}, None, None

    def _report_waiting(self) -> None:
        now = time.monotonic()
        since, due = self._deserted = self._deserted or (now, _QUIET_SECONDS)
        if now - since >= due:
            self._deserted = since, due * _QUIET_GROWTH
            warnings.warn(
                f"The scan is waiting for a worker: the Dask cluster has had none for "
                f"{now - since:.0f} s. Its jobs may be queued, may have reached their walltime, or "
                "may be unable to connect: see squeue and the jobs' logs, and check the cluster's "
                "interface=. The scan goes on when one joins; finished points are in the store.",
                stacklevel=1,
            )


@contextmanager
def _blaming_the_executor() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise SageBootError(
            "The executor takes no more jobs: it is closed, broken or out of reach. The finished "
            "points are in the store: run the scan again with a working executor."
        ) from error
