"""The environment in which Sage's own kernel and its `sage file.sage` start."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

# Both import this one module, which a full Sage has and the wheels of the extra `passagemath` lack.
_ALL_CMDLINE = """
from sage.all__sagemath_repl import *
from sage.all__sagemath_gap import *
from sage.all__sagemath_symbolics import *
"""


def sage_environment(folder):
    """The variables by which child processes find this Sage, with its global names."""
    first = {"PATH": Path(sys.executable).parent}
    if find_spec("sage.all_cmdline") is None:
        (folder / "sage").mkdir()
        (folder / "sage" / "all_cmdline.py").write_text(_ALL_CMDLINE)
        first["PYTHONPATH"] = folder
    return {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
        for name, path in first.items()
    }


def use_this_sage(monkeypatch, folder):
    for name, value in sage_environment(folder).items():
        monkeypatch.setenv(name, value)
