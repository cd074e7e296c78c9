"""Keeping Python's garbage collector from freeing Sage's objects on other threads.

The collector runs on whichever thread allocates next. Sage's garbage holds objects of PARI, whose
bookkeeping is per thread, and one that is freed on another thread corrupts the heap. So whatever
starts threads that run Python code does so inside ``collector_held``. Other people's threads, such
as a Dask client's, outlive our calls, and for those there is ``free_on_main_thread_only``.
"""

import ctypes
import gc
import operator
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# So many objects take about 10 MB, and a full collection takes some hundredths of a second.
_MOST_OBJECTS_LEFT = 50_000

_lock = threading.RLock()
_holders = 0
_was_enabled = False


@contextmanager
def collector_held() -> Iterator[None]:
    """Turn automatic collection off until every such block has ended; see ``collect_if_due``."""
    global _holders, _was_enabled
    with _lock:
        if not _holders:
            _was_enabled = gc.isenabled()
            gc.disable()
        _holders += 1
    try:
        yield
        collect_if_due()
    finally:
        with _lock:
            _holders -= 1
            if not _holders and _was_enabled:
                gc.enable()


def collect_if_due() -> None:
    """Do on the main thread what the held collector would have done by now."""
    if _holders and _was_enabled and threading.current_thread() is threading.main_thread():
        counts, limits = gc.get_count(), gc.get_threshold()
        if due := [age for age in range(3) if counts[age] > limits[age] > 0]:
            gc.collect(max(due))


def free_on_main_thread_only() -> None:
    """From now on, let a collection on another thread leave what it finds to the main thread."""
    if not any(isinstance(callback, _CallbackByThread) for callback in gc.callbacks):
        gc.callbacks.append(_CallbackByThread())


class _GarbageLeft:
    """The collector's callback on other threads. Only one collection runs at a time.

    A callback cannot stop a collection. But under DEBUG_SAVEALL the collector lists the garbage
    and leaves its cycles whole, so they are still there for a later one.
    """

    def __init__(self) -> None:
        self._debug = self._listed = self._left = 0

    def __call__(self, phase: str, info: dict[str, int]) -> None:
        if phase == "start":
            self._debug, self._listed = gc.get_debug(), len(gc.garbage)
            gc.set_debug(self._debug | gc.DEBUG_SAVEALL)
        elif not self._debug & gc.DEBUG_SAVEALL:  # else the user wants the list
            gc.set_debug(self._debug)
            del gc.garbage[self._listed :]
            self._left += info["collected"]
            if self._left > _MOST_OBJECTS_LEFT:
                self._left = 0
                ctypes.pythonapi.Py_AddPendingCall(_collect_on_main_thread, None)


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)
def _collect_on_main_thread(_: None) -> int:
    gc.collect()
    return 0


_leave_garbage = _GarbageLeft()


class _CallbackByThread(threading.local):
    """Runs no Python code on the main thread, where a callback would swallow a Ctrl-C."""

    __call__ = property(operator.attrgetter("callback"))

    def __init__(self) -> None:
        is_main = threading.get_ident() == threading.main_thread().ident
        do_nothing = operator.is_  # a built-in function of two arguments
        self.callback: Callable[..., object] = do_nothing if is_main else _leave_garbage
