"""python-flint, bound to its own copy of FLINT. Import it only from here.

A full Sage makes the symbols of another version of FLINT global. python-flint would then call a
mixture of the two, which lay their structures out differently.
"""

import ctypes
import os
import sys

_flags = sys.getdlopenflags()
if hasattr(ctypes.CDLL(None), "fmpz_add"):  # not always, since AddressSanitizer refuses the flag
    sys.setdlopenflags(_flags | getattr(os, "RTLD_DEEPBIND", 0))
try:
    from flint import (
        acb,
        acb_series,
        arb,
        arb_mat,
        arb_poly,
        arb_series,
        ctx,
        fmpq,
        fmpq_poly,
        fmpz,
    )
finally:
    sys.setdlopenflags(_flags)

__all__ = [
    "acb",
    "acb_series",
    "arb",
    "arb_mat",
    "arb_poly",
    "arb_series",
    "ctx",
    "fmpq",
    "fmpq_poly",
    "fmpz",
]
