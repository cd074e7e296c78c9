"""A pool of threads whose owner may get Ctrl-C at any moment.

``concurrent.futures`` takes its locks in Python code. A KeyboardInterrupt in there can leave one
held, and then a worker never ends and neither does the process. ``SimpleQueue`` is safe from that.
"""

import atexit
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

import gmpy2

Output = TypeVar("Output")

# A signal that lands on another thread is noticed only between waits.
_WAIT_SECONDS = 0.1


class Job(Generic[Output]):
    def __init__(self, function: Callable[..., Output], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments = function, arguments
        self._outcome: SimpleQueue[tuple[Any, BaseException | None]] = SimpleQueue()

    def run(self) -> None:
        try:
            self._outcome.put((self._function(*self._arguments), None))
        except BaseException as error:
            self._outcome.put((None, error))

    def take_result(self) -> Output:
        """Wait for the function's value, or raise its error. Call this once."""
        outcome = None
        while outcome is None:
            with suppress(Empty):
                outcome = self._outcome.get(timeout=_WAIT_SECONDS)
        value, error = outcome
        if error is not None:
            raise error
        return value


class ThreadPool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._threads: list[threading.Thread] = []
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._is_closed = False
        _pools.add(self)

    def submit(self, function: Callable[..., Output], *arguments: Any) -> Job[Output]:
        if len(self._threads) < self._size:
            # A daemon, since at exit Python joins other threads before _close_pools can end them.
            thread = threading.Thread(target=self._serve, daemon=True)
            thread.start()
            self._threads.append(thread)
        job = Job(function, arguments)
        self._jobs.put(job)
        return job

    def close(self, wait: bool = True) -> None:
        """Drop the jobs that have not begun, and let the threads end."""
        self._is_closed = True
        self._jobs.put(None)
        if wait:
            for thread in self._threads:
                thread.join()

    def _serve(self) -> None:
        # Without this, gmpy2 2.1 may hand a new thread the freed context of a dead one.
        gmpy2.set_context(gmpy2.context())
        while (job := self._jobs.get()) is not None and not self._is_closed:
            job.run()
            del job  # its arguments may be large
        self._jobs.put(None)  # for the next thread


_pools: weakref.WeakSet[ThreadPool] = weakref.WeakSet()


@atexit.register
def _close_pools() -> None:
    """No thread may still be in a kernel when Python frees its arrays."""
    for pool in list(_pools):
        pool.close()
