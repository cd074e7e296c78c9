"""A group's irreps as exact matrices; the only subpackage that calls libgap."""

from ..common import sage as _sage  # noqa: F401
