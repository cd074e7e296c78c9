"""Where a scan's jobs run: in this process, in local ones, or on the user's executor."""

from __future__ import annotations

import os
import uuid
from concurrent.futures import BrokenExecutor, Future
from contextlib import nullcontext
from typing import Any, Protocol

import cloudpickle
import loky

from ...common.errors import InputError, SageBootError
from ...common.exact import whole
from ...common.threads import thread_count
from . import worker

MOST_WORKERS = 10_000


class DaskClient(Protocol):
    """A ``distributed.Client``, which need not be installed."""

    def get_executor(self) -> Any: ...


class Workers:
    """The user's choices, and the local processes while they are needed."""

    def __init__(self, executor: Any, workers: Any, threads: Any) -> None:
        self._client = executor if hasattr(executor, "get_executor") else None  # of Dask
        if self._client is not None:
            executor = self._client.get_executor()
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise InputError(
                "executor must be a concurrent.futures executor or a Dask client, such as "
                f"Client(cluster), not {executor!r}."
            )
        self._executor = executor
        self._workers = None if workers is None else whole(workers, "workers", 1, MOST_WORKERS)
        self._threads = None if threads is None else whole(threads, "threads", 1, MOST_WORKERS)
        self._pool: Any = None
        self._pool_size = 0
        self._local = 1

    def expect(self, jobs: int) -> None:
        """Choose the number of local processes, so that a few jobs get several cores each."""
        cores = self._workers or thread_count() // (self._threads or 1)
        self._local = max(1, min(cores, jobs))
        if self._local > self._pool_size:
            self.close()

    def capacity(self) -> int:
        """Return how many jobs to hand out at once. The others wait for finished neighbours."""
        if self._executor is None:
            return self._local
        if self._workers:
            return self._workers
        # A Dask cluster may grow and shrink. Executors have no public way to tell their size.
        if client := self._client or getattr(self._executor, "_client", None):
            return max(1, sum(client.nthreads().values()))
        return getattr(self._executor, "_max_workers", None) or thread_count()

    def submit(self, job: worker.Job) -> Future[worker.Outcome]:
        if self._executor is None and self._local == 1:
            done: Future[worker.Outcome] = Future()
            with worker.limited_threads(self._threads) if self._threads else nullcontext():
                done.set_result(worker.run(job))
            return done
        task = (worker.run_pickled, cloudpickle.dumps(job), self._threads_each(), uuid.uuid4().hex)
        if self._executor is not None:
            try:
                return self._executor.submit(*task)
            except Exception as error:
                raise SageBootError(
                    f"The executor takes no more jobs ({error}). The finished points are in the "
                    "store: run the scan again with a working executor."
                ) from error
        try:
            return self._local_pool().submit(*task)
        except BrokenExecutor:  # one of our processes was killed
            self.close()
            return self._local_pool().submit(*task)

    def close(self) -> None:
        """End the local processes. The user's executor stays the user's."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _threads_each(self) -> int:
        if self._threads:
            return self._threads
        if self._executor is None:
            return max(1, thread_count() // self._local)
        # A pool of this machine shares its cores; elsewhere a slot stands for one core.
        return max(
            1, thread_count() // (getattr(self._executor, "_max_workers", 0) or MOST_WORKERS)
        )

    def _local_pool(self) -> Any:
        if self._pool is None:
            self._pool_size = self._local
            self._pool = loky.ProcessPoolExecutor(
                self._local,
                initializer=worker.end_with_parent,
                initargs=(os.getpid(),),
                env=worker.thread_variables(self._threads_each()),
            )
        return self._pool
