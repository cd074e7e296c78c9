"""The sample points, scalings and bases of a range of dimensions, and the navigator's weights.

None of them depends on the external dimensions, so nearby programs share them. When a gap moves,
its points stay and the rest changes smoothly, so an iterate of one program suits the next.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import gmpy2

from ..arithmetic import BigArray
from ..program.sampling import bilinear_bases, real, real_context, rough_points

# Keeps a pole at the unitarity bound from drawing a sample point onto itself.
_POLE_MARGIN = Fraction(1, 4)
# Short dyadic points make the blocks' series cheap.
_HALF_LINE_BITS = 16
_INTERVAL_BITS = 24


class Profile(NamedTuple):
    """How a channel behaves, roughly, at a distance t above its bound. No verdict rests on this."""

    rate: float = 1  # the points interpolate best for the weight exp(-rate * t)
    # The components grow about like the Taylor coefficients of exp(offset + slope * t).
    offset: Fraction = Fraction(0)
    slope: Fraction = Fraction(1)
    # Squared OPE coefficients are about 2^(log2_weight - decay * Delta).
    log2_weight: Fraction = Fraction(0)
    decay: Fraction = Fraction(1)


@dataclass(frozen=True)
class SampledRange:
    """A range of dimensions and its blocks' poles, all measured from the unitarity bound."""

    profile: Profile
    start: Fraction
    length: Fraction | None
    poles: tuple[Fraction, ...]
    growth: int  # the degree, apart from the poles


@dataclass(frozen=True, eq=False)
class Grid:
    """Points x_k, with what ``SampledBlock`` needs at them."""

    nodes: tuple[Fraction, ...]
    points: BigArray  # the nodes, rounded
    scalings: BigArray
    bases: tuple[BigArray, BigArray]
    envelope: BigArray  # the scalings, without the power of 1 + x that an interval adds


@lru_cache(maxsize=8)
def single_point(precision: int) -> Grid:
    """Return the grid of a constant matrix."""
    return grid_at((Fraction(0),), BigArray.of([1], precision), 0)


@lru_cache(maxsize=256)
def range_grid(span: SampledRange, precision: int) -> Grid:
    """Return the grid of a half-line or an interval."""
    count = len(span.poles) + span.growth + 1
    nodes = sample_nodes(span.profile.rate, span.poles, count, span.length)
    if span.length is None:
        return grid_at(nodes, _envelope(span, nodes, precision), 0)
    offsets = tuple(span.length * x / (1 + x) for x in nodes)
    return grid_at(nodes, _envelope(span, offsets, precision), count - 1)


@lru_cache(maxsize=256)
def sample_nodes(
    rate: float, poles: tuple[Fraction, ...], count: int, length: Fraction | None
) -> tuple[Fraction, ...]:
    """Return the points of a half-line, or those of an interval in its Moebius variable."""
    moved = [float(pole - _POLE_MARGIN) for pole in poles]
    if length is None:
        return _dyadic(rough_points(rate, moved, count, math.inf).tolist(), _HALF_LINE_BITS)
    reach = max(float(length), 2.0**-_INTERVAL_BITS)
    shares = rough_points(rate, moved, count, reach) / reach
    return tuple(share / (1 - share) for share in _dyadic(shares.tolist(), _INTERVAL_BITS))


def _envelope(span: SampledRange, offsets: tuple[Fraction, ...], precision: int) -> BigArray:
    """Return one over the rough size of a block's polynomial.

    Any positive scalings give an equivalent program. These make all its rows about as large, so
    that a solver's multiple of the identity is near to both a functional and a spectrum, and a
    cold start takes a third of the iterations that the prefactor as scaling would.
    """
    twist = BigArray.of(list(offsets), precision) + span.start
    exponent = twist * span.profile.slope + span.profile.offset
    size = BigArray.of([1] * len(offsets), precision)
    for power in range(span.growth, 0, -1):
        size = size * exponent / power + 1
    for pole in span.poles:
        size = size * (twist + (_POLE_MARGIN - pole))
    return 1 / size


def grid_at(nodes: tuple[Fraction, ...], envelope: BigArray, degree: int) -> Grid:
    # The Moebius map takes a polynomial in Delta to one in x, over (1 + x)^degree.
    precision = envelope.precision
    scalings = envelope / BigArray.of([(1 + x) ** degree for x in nodes], precision)
    points = BigArray.of(list(nodes), precision)
    return Grid(nodes, points, scalings, bilinear_bases(points, scalings), envelope)


def _dyadic(values: list[float], bits: int) -> tuple[Fraction, ...]:
    """Round ascending values, the first of which is also about their least spacing."""
    bits = max(bits, 4 - math.floor(math.log2(values[0])))
    return tuple(Fraction(round(value * 2**bits), 2**bits) for value in values)


@lru_cache(maxsize=512)
def navigator_density(
    profile: Profile, lower: Fraction, deltas: tuple[Fraction, ...], precision: int
) -> BigArray:
    """Return the weight of the operators around each of some ascending dimensions."""
    edges = [lower, *((a + b) / 2 for a, b in pairwise(deltas)), deltas[-1]]
    with real_context(precision):
        weights = [
            real(high - low) * gmpy2.exp2(real(profile.log2_weight - profile.decay * delta))
            for delta, (low, high) in zip(deltas, pairwise(edges), strict=True)
        ]
    return BigArray.of(weights, precision)
