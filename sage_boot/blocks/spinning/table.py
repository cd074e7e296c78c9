"""Tables of spinning blocks' Taylor coefficients: sums of scalar tables times matrices."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...common.flint import fmpq_poly
from ..family import BlockFamily, unitarity_bound
from ..table import guarded_table
from ..taylor import taylor_indices
from .correlator import Correlator, wanted_of
from .matrices import keep_matrices, matrix_bits, shifted
from .multiplets import Pair, at_infinity, two_point, uncoupled
from .series import monomials
from .shifts import Quotient, Source, ThreePoint, decomposed, rational, spinor_factor
from .sparse import weighted_sums

ThreePoints = tuple[ThreePoint, ...]


def block_tables(
    correlator: Correlator,
    structures: tuple[ThreePoints, ThreePoints],
    spin: int,
    deltas: Sequence[Fraction],
    precision: int,
) -> BigArray:
    """Return (structures of <A B O>, structures of <C D O>, dimensions, labels).

    For scalars it is ``|w|^(-Delta_A - Delta_B)`` times their block. At a removable singularity it
    is the limit, and at a pole it has no meaning.
    """
    spins, weights = correlator.spins, correlator.weights
    sides = (
        _side(structures[0], spins[:2], weights[0], spin),
        _side(structures[1], spins[2:], weights[1], spin),
    )
    shape = *map(len, structures), len(deltas), len(correlator.labels)
    tables = BigArray.zeros(shape, precision)
    if not all(side.sources for side in sides):
        return tables
    regular = [row for row, delta in enumerate(deltas) if _is_regular(sides, spin, delta)]
    if regular:
        own = tuple(deltas[row] for row in regular)
        tables[:, :, regular] = _sum_sources(correlator, sides, spin, own, precision)
    for row in set(range(len(deltas))).difference(regular):
        tables[:, :, row] = _limit(correlator, sides, spin, deltas[row], precision)
    return tables


def unit_table(correlator: Correlator, precision: int) -> BigArray:
    """Return the product of the two-point functions <A B> and <C D>, as one row."""
    first, _, third, _ = correlator.spins
    # The singlet of a pair is the sum of its two-point function times each component's inverse.
    shares = [uncoupled(j, j, 0)[j, -j] * at_infinity(j, -j) for j in (first, third)]
    scale = two_point(first, first) * two_point(third, third) / math.prod(shares)
    constant = wanted_of(correlator, (0, 0), matrix_bits(precision, correlator.order)).matrix[:1]
    return (constant * scale).with_precision(precision)


@dataclass(frozen=True, eq=False)
class _Side:
    """The structures of one pair, as sums of sources."""

    sources: list[Source]
    quotients: list[dict[Source, Quotient]]  # for each structure
    denominators: list[fmpq_poly]  # the distinct ones


@lru_cache(maxsize=1024)
def _side(structures: ThreePoints, spins: Pair, weight: Fraction, spin: int) -> _Side:
    quotients = [decomposed(each, spins, weight, spin) for each in structures]
    bottoms = {str(bottom): bottom for own in quotients for _, bottom in own.values()}
    return _Side(sorted({s for own in quotients for s in own}), quotients, list(bottoms.values()))


@lru_cache(maxsize=64)
def _factors(side: _Side, deltas: tuple[Fraction, ...], bits: int) -> BigArray:
    """Return (structures, sources, dimensions)."""
    points = list(map(rational, deltas))
    factors = BigArray.zeros((len(side.quotients), len(side.sources), len(deltas)), bits)
    for row, own in enumerate(side.quotients):
        for source, (top, bottom) in own.items():
            factors[row, side.sources.index(source)] = [top(x) / bottom(x) for x in points]
    return factors


def _above_bound(spin: int, delta: Fraction) -> Fraction:
    return delta - Fraction(spin % 2, 2) - unitarity_bound(Fraction(3), spin // 2)


def _is_regular(sides: Sequence[_Side], spin: int, delta: Fraction) -> bool:
    """The scalar blocks have a pole at the unitarity bound, and the spinor's factor one at 2."""
    if not _above_bound(spin, delta) or (spin % 2 and delta == 2):
        return False
    x = rational(delta)
    return all(bottom(x) for side in sides for bottom in side.denominators)


def _limit(
    correlator: Correlator, sides: Sequence[_Side], spin: int, delta: Fraction, precision: int
) -> BigArray:
    """Return the limit at ``delta``, interpolated from points far nearer to it than any pole.

    The poles are at the unitarity bound, and at half-integers below it.
    """
    shrinking = 8 + precision // 32
    reach = next(n for n in count(1) if 2 * (n * shrinking - _log2_factorial(n)) > precision + 16)
    nodes = [k for k in range(-reach, reach + 1) if k]
    above, half = _above_bound(spin, delta), Fraction(1, 2)
    distance = min(above, half) if above > 0 else min(above % half, -above % half) or half
    for bits in count(shrinking + 2 - _rough_log2(distance)):
        near = tuple(delta + Fraction(k, 2**bits) for k in nodes)
        if all(_is_regular(sides, spin, x) for x in near):
            break
    rule = [math.prod(mpq(other, other - k) for other in nodes if other != k) for k in nodes]
    tables = _sum_sources(correlator, sides, spin, near, precision)
    return (tables * BigArray.of(rule, tables.precision)[:, None]).sum(2)


def _sum_sources(
    correlator: Correlator,
    sides: Sequence[_Side],
    spin: int,
    deltas: tuple[Fraction, ...],
    precision: int,
) -> BigArray:
    """Return the tables with their guard bits."""
    usual = matrix_bits(precision, correlator.order)
    guard = _cancelled_bits(sides, spin, deltas, usual)
    bits = matrix_bits(precision, correlator.order, guard)
    # Longer matrices must not push out the usual ones.
    keep_matrices([correlator] * (1 if bits == usual else 3), precision)
    right, left = (_factors(side, deltas, bits) for side in sides)
    if spin % 2:
        left = left * BigArray.of([spinor_factor(spin, x) for x in deltas], bits)
    rows = [[shifted(correlator, r, s, bits) for s in sides[1].sources] for r in sides[0].sources]
    orders: dict[BlockFamily, int] = defaultdict(int)
    for family, order, _ in (each for row in rows for each in row):
        orders[family] = max(order, orders[family])
    lowered, needed = [x - Fraction(spin % 2, 2) for x in deltas], precision + guard
    scalars = {}
    for family, order in orders.items():
        table = guarded_table(
            replace(family, spin=spin // 2), lowered, order, needed + -needed % 32
        )
        scalars[family] = table[:, _by_order(order)].with_precision(bits)
    halves = []
    for row in rows:
        terms = [scalars[family][:, : len(matrix)] @ matrix for family, _, matrix in row]
        halves.append(weighted_sums(left, BigArray.stack(terms)[:, None])[:, 0])
    return weighted_sums(right, BigArray.stack(halves))


def _cancelled_bits(
    sides: Sequence[_Side], spin: int, deltas: tuple[Fraction, ...], bits: int
) -> int:
    """Return the bits by which the terms can exceed their sum, and some to spare."""
    growth = np.log2([4 + abs(float(x)) + spin / 2 for x in deltas])
    lost = growth + [max(0, -_rough_log2(_above_bound(spin, x))) for x in deltas]
    if spin % 2:
        lost += [max(0, _rough_log2(spinor_factor(spin, x))) for x in deltas]
    for side in sides:
        lengths = np.array([[len(source.word)] for source in side.sources])
        lost += (_factors(side, deltas, bits).log2() + lengths * growth).max((0, 1), initial=0)
    return 8 + math.ceil(lost.max())


def _log2_factorial(n: int) -> float:
    return math.lgamma(n + 1) / math.log(2)


def _rough_log2(x: Fraction | mpq) -> int:
    return x.numerator.bit_length() - x.denominator.bit_length() + 1


@cache
def _by_order(order: int) -> NDArray[np.intp]:
    """Return the column of a scalar table that has each of the ``monomials``."""
    place = {index: k for k, index in enumerate(taylor_indices(order))}
    return np.array([place[a, k // 2] for a, k in monomials(order, 0)])
