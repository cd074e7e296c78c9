"""Threads for work that runs in the compiled kernels, outside Python's lock."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import loky

from .exact import whole
from .garbage import collector_held
from .thread_pool import Job, ThreadPool

Item = TypeVar("Item")
Output = TypeVar("Output")

THREADS_VARIABLE = "SAGE_BOOT_THREADS"


def thread_count() -> int:
    """Return ``SAGE_BOOT_THREADS`` if set, else the cores that this process may use."""
    choice = os.environ.get(THREADS_VARIABLE)
    return whole(choice, THREADS_VARIABLE, least=1) if choice else int(loky.cpu_count())


def threaded_map(
    function: Callable[[Item], Output], items: Iterable[Item], allows_threads: bool = True
) -> Iterator[Output]:
    """Yield ``function(item)`` in order, with only a few results in memory at a time."""
    threads = thread_count()
    if threads == 1 or not allows_threads:
        yield from map(function, items)
        return
    pending: deque[Job[Output]] = deque()
    with collector_held():
        pool = ThreadPool(threads)
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > threads:
                    yield pending.popleft().take_result()
            while pending:
                yield pending.popleft().take_result()
        finally:
            pool.close()
