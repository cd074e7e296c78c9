"""The numerical conformal bootstrap in SageMath, from a symmetry group to a bound.

The names in ``__all__`` are the public interface; the subpackages are internal.
"""

import lazy_loader

from . import legacy as _legacy  # noqa: F401

# Names load on first use, so that solving a file does not pay for importing Sage.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
