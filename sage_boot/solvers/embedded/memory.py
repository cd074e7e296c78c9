"""Refusing a program that would not fit in memory."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from ...arithmetic.encoding import element_type
from ...common.errors import TooLargeError
from ...common.exact import exact
from ...program.sampled import SampledProgram
from ..structure import outlines

MEMORY_VARIABLE = "SAGE_BOOT_MEMORY"

_GIB = 2**30
# X and Y, their copies for a hot start and a checkpoint, and the scratch arrays.
_CONE_ARRAYS = 13
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(program: SampledProgram) -> int:
    numbers = 2 * len(program.b) ** 2
    for size, points, columns in outlines(program):
        rows = size * (size + 1) // 2 * points
        numbers += rows * (rows + 2 * columns) + _CONE_ARRAYS * (size * (points + 1)) ** 2 // 2
    return numbers * element_type(program.precision).itemsize


def check_memory(program: SampledProgram) -> None:
    needed, available = bytes_needed(program), _bytes_available()
    if needed > available:
        raise TooLargeError(
            f"The embedded solver needs {needed / _GIB:.3g} GiB for this program, and "
            f"{available / _GIB:.3g} GiB are free. Use SDPB on a cluster (solver=sb.SDPB(...)), "
            f"or lower the derivatives. {MEMORY_VARIABLE} sets the limit, in GiB."
        )


def _bytes_available() -> int:
    if choice := os.environ.get(MEMORY_VARIABLE):
        return int(exact(choice, MEMORY_VARIABLE) * _GIB)
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such limit
            limits.append(int(Path(path).read_text()))
    return min(limits)
