"""From an exclusion to a theorem about true blocks and every spin, which ``checker/`` verifies."""

from ..common import flint as _flint  # noqa: F401  the checker then finds it loaded
