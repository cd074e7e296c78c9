"""The sample points, scalings and bases of the blocks that are built from conformal blocks.

None of them depends on the external dimensions, so nearby programs share them. When a gap moves,
its points stay and the rest changes smoothly, so an iterate of one program suits the next.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ..arithmetic import BigArray
from ..program.sampling import bilinear_bases, rough_points

# The points interpolate best for the weight exp(-rate * twist), with rate = 1 / (1 + spin / 10).
# An operator's share of crossing falls somewhat faster, like rho^Delta. But at high spin a block
# changes over twists as large as the spin, and a polynomial goes astray unless its points reach
# there. With this rate the relative error stays small on the whole half-line.
_STRETCH_SPIN = 10
# Keeps a pole at the unitarity bound from drawing a sample point onto itself.
_POLE_MARGIN = Fraction(1, 4)
# A block's Taylor coefficients grow about like those of exp(twist * 5/2 + spin * 7/4).
_TWIST_GROWTH, _SPIN_GROWTH = Fraction(5, 2), Fraction(7, 4)
# Short dyadic points make the blocks' series cheap.
_HALF_LINE_BITS = 16
_INTERVAL_BITS = 24


@dataclass(frozen=True)
class Span:
    """A range of dimensions and its blocks' poles, all measured from the unitarity bound."""

    spin: int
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
    return _grid((Fraction(0),), BigArray.of([1], precision), 0)


@lru_cache(maxsize=256)
def range_grid(span: Span, precision: int) -> Grid:
    """Return the grid of a half-line or an interval."""
    count = len(span.poles) + span.growth + 1
    nodes = _nodes(span.spin, span.poles, count, span.length)
    if span.length is None:
        return _grid(nodes, _envelope(span, nodes, precision), 0)
    offsets = tuple(span.length * x / (1 + x) for x in nodes)
    return _grid(nodes, _envelope(span, offsets, precision), count - 1)


@lru_cache(maxsize=256)
def _nodes(
    spin: int, poles: tuple[Fraction, ...], count: int, length: Fraction | None
) -> tuple[Fraction, ...]:
    moved = [float(pole - _POLE_MARGIN) for pole in poles]
    rate = 1 / (1 + spin / _STRETCH_SPIN)
    if length is None:
        return _dyadic(rough_points(rate, moved, count, math.inf).tolist(), _HALF_LINE_BITS)
    reach = max(float(length), 2.0**-_INTERVAL_BITS)
    shares = rough_points(rate, moved, count, reach) / reach
    return tuple(share / (1 - share) for share in _dyadic(shares.tolist(), _INTERVAL_BITS))


def _envelope(span: Span, offsets: tuple[Fraction, ...], precision: int) -> BigArray:
    """Return one over the rough size of a block's polynomial.

    Any positive scalings give an equivalent program. These make all its rows about as large, so
    that a solver's multiple of the identity is near to both a functional and a spectrum, and a
    cold start takes a third of the iterations that the prefactor as scaling would.
    """
    twist = BigArray.of(list(offsets), precision) + span.start
    exponent = twist * _TWIST_GROWTH + span.spin * _SPIN_GROWTH
    size = BigArray.of([1] * len(offsets), precision)
    for power in range(span.growth, 0, -1):
        size = size * exponent / power + 1
    for pole in span.poles:
        size = size * (twist + (_POLE_MARGIN - pole))
    return 1 / size


def _grid(nodes: tuple[Fraction, ...], envelope: BigArray, degree: int) -> Grid:
    # The Moebius map takes a polynomial in Delta to one in x, over (1 + x)^degree.
    precision = envelope.precision
    scalings = envelope / BigArray.of([(1 + x) ** degree for x in nodes], precision)
    points = BigArray.of(list(nodes), precision)
    return Grid(nodes, points, scalings, bilinear_bases(points, scalings), envelope)


def _dyadic(values: list[float], bits: int) -> tuple[Fraction, ...]:
    """Round ascending values, the first of which is also about their least spacing."""
    bits = max(bits, 4 - math.floor(math.log2(values[0])))
    return tuple(Fraction(round(value * 2**bits), 2**bits) for value in values)
