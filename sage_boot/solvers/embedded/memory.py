"""Refusing a program that would not fit in memory."""

from ...arithmetic.encoding import element_type
from ...common.errors import TooLargeError
from ...common.memory import ADVICE, GIB, MEMORY_VARIABLE, bytes_available
from ...program.sampled import SampledProgram
from ..structure import outlines

# X and Y, their copies for a hot start and a checkpoint, and the scratch arrays.
_CONE_ARRAYS = 13


def bytes_needed(program: SampledProgram) -> int:
    numbers = 2 * len(program.b) ** 2
    for size, points, columns in outlines(program):
        rows = size * (size + 1) // 2 * points
        numbers += rows * (rows + 2 * columns) + _CONE_ARRAYS * (size * (points + 1)) ** 2 // 2
    return numbers * element_type(program.precision).itemsize


def check_memory(program: SampledProgram) -> None:
    needed, available = bytes_needed(program), bytes_available()
    if needed > available:
        raise TooLargeError(
            f"The embedded solver needs {needed / GIB:.3g} GiB for this program, and "
            f"{available / GIB:.3g} GiB are free. {ADVICE} {MEMORY_VARIABLE} sets the limit, in "
            "GiB."
        )
