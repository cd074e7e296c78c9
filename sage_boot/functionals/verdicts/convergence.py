"""How much the operators of a high dimension can add to a correlator of a unitary theory.

On the diagonal z = zbar a block has a positive expansion in rho, and crossing bounds the whole
correlator by ``(z / (1 - z))^(Delta_a + Delta_b)`` times its value at z = 1/2 (Pappadopulo,
Rychkov, Espin and Rattazzi, arXiv:1208.6449). That value is taken to be of order one.
"""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...crossing.model import Channel

_RHO = 3 - 2 * math.sqrt(2)  # at z = 1/2


def log2_share(delta: float, pair: float) -> float:
    """Bound the share of all operators from ``delta`` on; ``pair`` is Delta_a + Delta_b."""
    rho = max(_RHO, (delta - pair) / (delta + pair)) if delta > 0 else _RHO
    return pair * math.log2(4 * rho / (1 - rho) ** 2) + delta * math.log2(_RHO / rho)


def log2_contribution(delta: float, pairs: Collection[float], order: int) -> float:
    """Bound roughly what all operators from ``delta`` on add to any component."""
    rate = 2 * (delta + max(pairs))
    growth = max(k * math.log2(rate) - math.lgamma(k + 1) / math.log(2) for k in range(order + 1))
    # The equations carry v^(pair / 2), which is 2^-pair at the crossing point.
    return growth + max(log2_share(delta, pair) - pair for pair in pairs)


def log2_largest_coefficients(channel: Channel, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
    """Bound each OPE coefficient of an operator of each dimension."""
    pairs = [float(a + b) for a, b in channel.vector.pairs]
    lightest = [float(delta + channel.block_shift) for delta in deltas]
    shares = [[log2_share(x, pair) for pair in pairs] for x in lightest]
    return (np.array(shares) - channel.log2_blocks(deltas)) / 2
