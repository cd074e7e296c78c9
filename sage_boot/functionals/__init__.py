"""A solution, read as physics: its verdict, its functional, a proof and a spectrum."""

from ..common import sage as _sage  # noqa: F401
