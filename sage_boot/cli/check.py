"""Verify a proof file, and print its theorem.

The exit status is 0 only if every theorem in the file is verified. The crossing equations are
taken on trust, and are printed first.
"""

from ..common import flint as _flint  # noqa: F401  the checker then finds it loaded

# isort: split
from ..checker.command import add_arguments as add_arguments
from ..checker.command import run as run
