"""The structures of kernel/block.h, and the threads that run the kernel's jobs on them."""

import ctypes
from collections.abc import Callable, Sequence
from ctypes import POINTER, c_double, c_int, c_size_t, c_ssize_t, c_void_p
from enum import IntEnum
from functools import cache
from typing import Any

from ...arithmetic.library import Matrix, declare, load
from ...common.thread_pool import ThreadPool


class Direction(IntEnum):
    PREDICTOR = 0
    CORRECTOR = 1
    CENTRING = 2
    PRIMAL_REFINEMENT = 3  # which leaves d as it is
    REFINEMENT = 4


def _fields(kind: Any, *names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names]


class Block(ctypes.Structure):
    _fields_ = (
        *_fields(Matrix, "even_basis", "odd_basis", "c"),
        ("tables", POINTER(Matrix)),
        *_fields(c_ssize_t, "size", "sector"),
    )


class Sector(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "spans", "strips", "stacks", "members"),
        *_fields(c_ssize_t, "span_count", "strip_count", "stack_count", "function_count"),
        *_fields(c_ssize_t, "entry_count", "band_entries", "gram_offset"),
        *_fields(c_void_p, "functions", "columns"),
        ("coefficients", Matrix),
    )


class Program(ctypes.Structure):
    _fields_ = (
        ("given_blocks", POINTER(Block)),
        ("given_sectors", POINTER(Sector)),
        *_fields(c_ssize_t, "block_count", "sector_count"),
        *_fields(Matrix, "x", "X", "y", "Y", "dy", "Q", "grams", "sum"),
        *_fields(Matrix, "b", "column_sum", "traces"),
        *_fields(c_void_p, "row_powers", "blocks", "sectors", "Q_exponents"),
        *_fields(c_ssize_t, "first_sector", "end_sector", "tile_size", "panel"),
        ("unit", c_int),
        ("target", c_double),
        ("changes", c_double * 4),
        *_fields(c_double, "error", "primal_step", "dual_step"),
        *_fields(c_int, "primal_limit", "dual_limit", "lost_bits"),
        *_fields(c_int, "direction", "is_cancelled"),
        ("next_job", c_ssize_t),
        ("reach", c_double),
    )


@cache
def kernel() -> ctypes.CDLL:
    library, program = load(), POINTER(Program)
    declare(
        library,
        {
            "lay_out": (c_size_t, program, c_void_p),
            "run_jobs": (None, program, c_void_p, POINTER(c_ssize_t), c_ssize_t),
            "spread_to_sectors": (None, program, Matrix),
            "add_up_blocks": (None, program),
            "add_up_columns": (None, program),
            "solve_coupling": (None, program, Matrix),
        },
    )
    return library


class WorkerPool:
    """Threads that work on one program while the caller's thread stays free for Ctrl-C."""

    def __init__(self, program: Program, memory: object, threads: int) -> None:
        self._program = program
        # A thread that is still at work holds the pool, and through it the arrays.
        self._memory = memory
        self._threads = threads
        self._pool = ThreadPool(threads)
        self._is_busy = False

    def run(self, job: str, order: Sequence[int]) -> None:
        """Run the kernel's function ``job`` for each index, starting them in this order."""
        self._program.next_job = 0
        indices = (c_ssize_t * len(order))(*order)
        arguments = (self._program, getattr(kernel(), job), indices, len(order))
        self._is_busy = True
        copies = range(min(self._threads, len(order)))
        for each in [self._pool.submit(self._work, kernel().run_jobs, arguments) for _ in copies]:
            each.take_result()
        self._is_busy = False

    def close(self) -> None:
        self._program.is_cancelled = True
        self._pool.close(wait=not self._is_busy)

    def _work(self, function: Callable[..., None], arguments: tuple[Any, ...]) -> None:
        function(*arguments)
