"""What all channels of conformal blocks share: how they fall, and how much they can weigh.

On the diagonal z = zbar a block has a positive expansion in rho, and crossing bounds the whole
correlator by ``(z / (1 - z))^(Delta_a + Delta_b)`` times its value at z = 1/2 (Pappadopulo,
Rychkov, Espin and Rattazzi, arXiv:1208.6449). That value is taken to be of order one.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import count

import gmpy2
import numpy as np
from numpy.typing import NDArray

from .grids import Profile
from .model import BoundedChannel, Spin

_RHO = 3 - 2 * math.sqrt(2)  # at z = 1/2
# An operator's share of crossing falls like rho^Delta. But at high spin a block changes over twists
# as large as the spin, and a polynomial goes astray unless its points reach there. With the rate
# 1 / (1 + spin / 10) the relative error stays small on the whole half-line.
_STRETCH_SPIN = 10
# A block's Taylor coefficients grow about like those of exp(twist * 5/2 + spin * 7/4).
_TWIST_GROWTH, _SPIN_GROWTH = Fraction(5, 2), Fraction(7, 4)


class ConformalChannel(BoundedChannel):
    """Conformal blocks. An operator's level is the dimension of its lightest block."""

    @abstractmethod
    def log2_blocks(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        """Return (dimensions, rows): what a unit coefficient adds to its pair's correlator."""

    @cached_property
    def profile(self) -> Profile:
        """Squared OPE coefficients fall about as 2^spin / 4^Delta, in a block's own numbers."""
        spin = self.effective_spin
        rate, weight = 1 / (1 + spin / _STRETCH_SPIN), spin - 2 * self.level_shift
        return Profile(rate, spin * _SPIN_GROWTH, _TWIST_GROWTH, weight, Fraction(2))

    @property
    def peak_spin(self) -> float:
        """From arXiv:1510.08772."""
        return self._heaviest_pair / 4 + self.setting.d / 2

    def horizon(self, log2_size: float) -> int:
        return _horizon(log2_size, self._heaviest_pair, self.setting.order)

    def log2_share(self, delta: Fraction) -> float:
        return _log2_share(float(delta + self.level_shift), float(max(map(sum, self.vector.pairs))))

    def log2_largest_coefficients(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        pairs = [float(a + b) for a, b in self.vector.pairs]
        shares = [
            [_log2_share(float(x + self.level_shift), pair) for pair in pairs] for x in deltas
        ]
        return (np.array(shares) - self.log2_blocks(deltas)) / 2

    @property
    def _heaviest_pair(self) -> float:
        externals = (2 * x for x in self.setting.dimensions.values())
        return float(max([*map(sum, self.vector.pairs), *externals]))


def _log2_share(delta: float, pair: float) -> float:
    """Bound the share of all operators from ``delta`` on; ``pair`` is Delta_a + Delta_b."""
    rho = max(_RHO, (delta - pair) / (delta + pair)) if delta > 0 else _RHO
    return pair * math.log2(4 * rho / (1 - rho) ** 2) + delta * math.log2(_RHO / rho)


@lru_cache(maxsize=16)
def _horizon(log2_size: float, pair: float, order: int) -> int:
    def log2_contribution(delta: int) -> float:
        rate = math.log2(2 * (delta + pair))
        taylor = max(k * rate - math.lgamma(k + 1) / math.log(2) for k in range(order + 1))
        # The equations carry v^(pair / 2), which is 2^-pair at the crossing point.
        return taylor + _log2_share(delta, pair) - pair

    return next(x for x in count(int(2 * pair) + order) if log2_size + log2_contribution(x) < 0)


def growth(order: int) -> int:
    """Return the highest power of the dimension in any component, beside the prefactor."""
    return order if order % 2 else order - 1


@cache
def radial_inverse_decay(spin: Spin) -> Callable[[gmpy2.mpfr], gmpy2.mpfr]:
    """Return ``2^spin / (4 rho)^Delta`` at the crossing point, as a function of Delta."""
    return lambda delta: 2 ** math.floor(spin) * gmpy2.exp(_rate(delta.precision) * delta)


@cache
def _rate(precision: int) -> gmpy2.mpfr:
    return -gmpy2.log(12 - 8 * gmpy2.sqrt(2))
