"""Import this before any module of Sage, whose modules load only in one order."""

import gc
import sys

from .garbage import free_on_main_thread_only


def _import_sage() -> None:
    try:
        import sage.all
    except ImportError:  # passagemath has no sage.all
        import sage.all__sagemath_gap
        import sage.all__sagemath_symbolics  # noqa: F401


if "sage.structure" in sys.modules or not gc.isenabled():
    _import_sage()
else:
    # What Sage's import makes is never freed, and looking for garbage there takes a third of it.
    gc.disable()
    try:
        _import_sage()
        gc.freeze()
    finally:
        gc.enable()
free_on_main_thread_only()
