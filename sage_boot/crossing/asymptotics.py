"""How the Taylor coefficients of any block behave at a large dimension."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import gmpy2


def growth(order: int) -> int:
    """Return the highest power of the dimension in any component, beside the prefactor."""
    return order if order % 2 else order - 1


@cache
def radial_inverse_decay(spin: Any) -> Callable[[Any], Any]:
    """Return ``2^spin / (4 rho)^Delta`` at the crossing point, as a function of Delta."""
    return lambda delta: 2 ** math.floor(spin) * gmpy2.exp(_rate(delta.precision) * delta)


@cache
def _rate(precision: int) -> Any:
    return -gmpy2.log(12 - 8 * gmpy2.sqrt(2))
