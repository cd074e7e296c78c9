"""Loading the compiled kernel, and its calling conventions."""

import ctypes
import errno
import os
from ctypes import c_bool, c_char, c_char_p, c_int, c_ssize_t, c_void_p
from functools import cache
from importlib.util import find_spec
from typing import Any

from ..common.errors import InputError, SageBootError

PATH_VARIABLE = "SAGE_BOOT_KERNEL"

SET = 0


class Matrix(ctypes.Structure):
    """The ``matrix`` of matrix.h. It does not keep its array alive."""

    _fields_ = (
        ("data", c_void_p),
        ("rows", c_ssize_t),
        ("columns", c_ssize_t),
        ("row_step", c_ssize_t),
        ("column_step", c_ssize_t),
        ("bits", c_int),
    )


_ELEMENTWISE: dict[str, tuple[Any, ...]] = {
    "choose_path": (c_char_p, c_char_p),
    "array_binary": (
        *(c_bool, c_char, c_void_p),
        *(c_void_p, c_ssize_t, c_void_p, c_ssize_t, c_ssize_t, c_int),
    ),
    "array_sqrt": (None, c_void_p, c_void_p, c_ssize_t, c_int),
    "array_sum": (None, c_void_p, c_void_p, c_ssize_t, c_ssize_t, c_int),
    "array_convert": (None, c_void_p, c_int, c_void_p, c_ssize_t, c_int),
    "array_to_doubles": (None, c_void_p, c_void_p, c_ssize_t, c_bool, c_int),
    "decimal_width": (c_int, c_int),
    "continue_orthonormal_rows": (c_bool, Matrix, Matrix),
}
_ALLOCATING: dict[str, tuple[Any, ...]] = {
    "write_decimals": (c_ssize_t, c_void_p, c_void_p, c_ssize_t, c_char_p, c_int),
    "read_decimals": (c_ssize_t, c_void_p, c_char_p, c_ssize_t, c_int),
    "matrix_product": (None, Matrix, Matrix, Matrix, c_int),
    "matrix_cholesky": (c_int, Matrix),
    "matrix_solve": (None, Matrix, Matrix),
    "matrix_solve_transposed": (None, Matrix, Matrix),
}


@cache
def load() -> ctypes.CDLL:
    """Return the library of all the C code, set to the instructions of ``kernel_path``."""
    spec = find_spec("sage_boot._kernel")
    if spec is None or spec.origin is None:
        raise SageBootError(
            "sage_boot's compiled kernel is missing. Install the package with pip, which builds it."
        )
    library = ctypes.CDLL(spec.origin, use_errno=True)
    declare(library, _ELEMENTWISE, may_allocate=False)
    declare(library, _ALLOCATING)
    _choose_path(library)
    return library


def declare(
    library: ctypes.CDLL, signatures: dict[str, tuple[Any, ...]], *, may_allocate: bool = True
) -> None:
    """Give each named function its result type and then its argument types."""
    for name, (result, *arguments) in signatures.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
        if may_allocate:
            function.errcheck = _unless_out_of_memory


def _unless_out_of_memory(result: Any, _function: object, _arguments: object) -> Any:
    """The other side of RETURN_IF_OUT_OF_MEMORY in kernel/allocation.h."""
    if ctypes.set_errno(0) == errno.ENOMEM:
        raise MemoryError("in the compiled kernel")
    return result


def kernel_path() -> str:
    """Name the instructions in use: the fastest at hand, unless ``SAGE_BOOT_KERNEL`` is set."""
    return _choose_path(load())


def _choose_path(library: ctypes.CDLL) -> str:
    wanted = os.environ.get(PATH_VARIABLE, "")
    chosen: bytes | None = library.choose_path(wanted.encode())
    if chosen is None:
        raise InputError(
            f"{PATH_VARIABLE} is {wanted!r}, which this processor does not offer. Unset it, or "
            "choose 'portable', 'avx2' or 'avx512-ifma'."
        )
    return chosen.decode()
