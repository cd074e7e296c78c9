"""The structures of kernel/block.h, and the threads that run the kernel's jobs on them."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import POINTER, c_double, c_int, c_ssize_t, c_void_p
from enum import IntEnum
from functools import cache
from typing import Any

from ...arithmetic.library import Matrix, declare, load
from ...common.thread_pool import ThreadPool

CONE_SCRATCH = ("dX", "dY", "P", "X_whitener", "Y_whitener", "X_inverse", "drift", "centring")


class Sum(IntEnum):
    X_DOT_Y = 0
    C_DOT_X = 1
    DX_DOT_Y = 2
    X_DOT_DY = 3
    DX_DOT_DY = 4
    D_NORM = 5
    C_NORM = 6


def _fields(kind: Any, *names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names]


class Cone(ctypes.Structure):
    _fields_ = _fields(Matrix, "basis", "X", "Y", *CONE_SCRATCH)


class Block(ctypes.Structure):
    _fields_ = (
        ("cones", Cone * 2),
        *_fields(Matrix, "B", "c", "x", "dx", "d", "S", "T", "column_sum", "sums"),
        ("columns", c_void_p),
        ("size", c_ssize_t),
        *_fields(c_double, "P_error", "d_error"),
        ("lost_bits", c_int),
    )


class Program(ctypes.Structure):
    _fields_ = (
        ("blocks", POINTER(Block)),
        ("block_count", c_ssize_t),
        *_fields(Matrix, "y", "dy", "Q", "column_sum", "sums", "target"),
        *_fields(c_double, "primal_step", "dual_step"),
        *_fields(c_int, "primal_limit", "dual_limit"),
        *_fields(c_int, "is_corrector", "keeps_residuals", "is_cancelled"),
        ("next_job", c_ssize_t),
    )


@cache
def kernel() -> ctypes.CDLL:
    library = load()
    declare(
        library,
        {
            "run_jobs": (None, POINTER(Program), c_void_p, POINTER(c_ssize_t), c_ssize_t),
            "add_up_blocks": (None, POINTER(Program)),
            "strip_height": (c_ssize_t, c_ssize_t),
        },
    )
    return library


class Crew:
    """Threads that work on one program while the caller's thread stays free for Ctrl-C."""

    def __init__(self, program: Program, memory: object, threads: int) -> None:
        self._program = program
        # A thread that is still at work holds the crew, and through it the arrays.
        self._memory = memory
        self._threads = threads
        self._pool = ThreadPool(threads)
        self._is_busy = False

    def run(self, job: str, order: Sequence[int]) -> None:
        """Run the kernel's function ``job`` for each index, starting them in this order."""
        self._program.next_job = 0
        indices = (c_ssize_t * len(order))(*order)
        arguments = (self._program, getattr(kernel(), job), indices, len(order))
        self.call(kernel().run_jobs, *arguments, copies=max(1, min(self._threads, len(order))))

    def call(self, function: Callable[..., Any], *arguments: Any, copies: int = 1) -> Any:
        self._is_busy = True
        jobs = [self._pool.submit(self._work, function, arguments) for _ in range(copies)]
        results = [job.take_result() for job in jobs]
        self._is_busy = False
        return results.pop()

    def dismiss(self) -> None:
        self._program.is_cancelled = True
        self._pool.close(wait=not self._is_busy)

    def _work(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        return function(*arguments)
