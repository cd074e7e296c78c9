"""Tables of a spinning block's Taylor coefficients: scalar tables times matrices.

The matrices depend on neither the exchanged dimension nor the exchanged spin.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ..cache import BoundedCache
from ..family import unitarity_bound
from ..table import guarded_table
from ..taylor import taylor_indices
from .multiplets import Pair, at_infinity, helicities, two_point, uncoupled
from .radial import ONE, Components, scalar_family, source_components
from .series import DiffOperator, monomials, operator_matrix, power_matrix
from .shifts import Degenerate, Source, ThreePoint, decomposed, longest_word, spinor_factor

Helicities = tuple[int, ...]
TaylorLabel = tuple[int, ...]  # four helicities, and the (a, k) of ``(2x - 1)^a (2y)^k``
# A structure at each exchanged dimension. It must be hashable.
ThreePointAt = Callable[[Fraction], ThreePoint]
ThreePoints = tuple[ThreePointAt, ThreePointAt]  # of <A B O> and of <C D O>
# The places of some labels, some components, and the matrix from their series to those labels.
_Frame = tuple[list[int], list[Pair], BigArray]

_MIB = 2**20
# Most tables need no more guard bits than this, so they share one set of matrices.
_MATRIX_GUARD = 256
_STEP_BITS = 24
_components: BoundedCache[Components] = BoundedCache(
    512 * _MIB, lambda components: sum(series.data.nbytes for series in components.values())
)
_matrices: BoundedCache[BigArray] = BoundedCache(768 * _MIB, lambda matrix: matrix.data.nbytes)
_frames: BoundedCache[list[_Frame]] = BoundedCache(
    256 * _MIB, lambda frames: 1024 + sum(frame.data.nbytes for *_, frame in frames)
)


@dataclass(frozen=True)
class Correlator:
    """Some Taylor coefficients of ``<A(0) B(w) C(e) D(infinity)> / 2^(sum of dimensions)``."""

    spins: tuple[int, ...]
    dimensions: tuple[Fraction, ...]
    labels: tuple[TaylorLabel, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.spins, self.dimensions, self.labels))

    @cached_property
    def order(self) -> int:
        return max(a + k for *_, a, k in self.labels)

    @cached_property
    def weights(self) -> tuple[Fraction, Fraction]:
        a, b, c, d = self.dimensions
        return a - b, c - d

    @cached_property
    def by_helicities(self) -> dict[Helicities, tuple[list[int], list[int]]]:
        """For each choice of four helicities, the positions of its labels and their monomials."""
        found: dict[Helicities, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for place, (*four, a, k) in enumerate(self.labels):
            found[tuple(four)][0].append(place)
            found[tuple(four)][1].append(monomials(self.order, k % 2)[a, k])
        return found


def block_table(
    correlator: Correlator,
    couplings: ThreePoints,
    spin: int,
    deltas: Sequence[Fraction],
    precision: int,
) -> BigArray:
    """Return (dimensions, labels), for the structures of <A B O> and of <C D O>.

    For scalars it is ``|w|^(-Delta_A - Delta_B)`` times their block. At a removable singularity it
    is the limit, and at a pole it has no meaning.
    """
    # Every spin needs the same matrices, so a cache that held only some would keep none.
    size = matrix_bytes(correlator.spins, correlator.order, len(correlator.labels), precision)
    _matrices.reserve(size * 3 // 2)
    table = BigArray.zeros((len(deltas), len(correlator.labels)), precision)
    regular = {}
    for row, delta in enumerate(deltas):
        try:
            regular[row] = delta, _factors(correlator, couplings, spin, delta)
        except Degenerate:
            table[row] = _limit(correlator, couplings, spin, delta, precision)
    if regular:
        table[np.array(list(regular))] = _sum_sources(
            correlator, spin, list(regular.values()), precision
        )
    return table


def unit_table(correlator: Correlator, precision: int) -> BigArray:
    """Return the product of the two-point functions <A B> and <C D>, as one row."""
    bits, (first, _, third, _) = precision + 64, correlator.spins
    series = BigArray.zeros((1, len(monomials(correlator.order, 0))), bits)
    series[0, 0] = 1
    # The singlet of a pair is the sum of its two-point function times each component's inverse.
    shares = [uncoupled(j, j, 0)[j, -j] * at_infinity(j, -j) for j in (first, third)]
    scale = two_point(first, first) * two_point(third, third) / math.prod(shares)
    return _in_frame(correlator, {(0, 0): series * scale}, (0, 0)).with_precision(precision)


def matrix_bytes(spins: Sequence[int], order: int, labels: int, precision: int) -> int:
    """Estimate the size of all the matrices of one correlator."""
    count, depth = 1, order
    for first, second in (spins[:2], spins[2:]):
        count *= (first + 1) * (second + 1) * (1 + (first + second) % 2 * 3)
        depth += longest_word(first, second)
    # Half of the pairs of sources differ in parity, and the mean word is shorter than the longest.
    rows = len(taylor_indices((order + 3 * depth) // 4))
    return (count + 1) // 2 * rows * labels * ((precision + _MATRIX_GUARD) // 8 + 8)


_Factors = tuple[dict[Source, mpq], dict[Source, mpq]]


def _factors(
    correlator: Correlator, couplings: ThreePoints, spin: int, delta: Fraction
) -> _Factors:
    if delta - Fraction(spin % 2, 2) == unitarity_bound(Fraction(3), spin // 2):
        raise Degenerate  # the scalar blocks with shifted weights have a pole
    j1, j2, j3, j4 = correlator.spins
    right = _decomposed(couplings[0], (j1, j2), correlator.weights[0], spin, delta)
    left = _decomposed(couplings[1], (j3, j4), correlator.weights[1], spin, delta)
    if spin % 2:
        factor = spinor_factor(spin, delta)
        left = {source: x * factor for source, x in left.items()}
    return right, left


@lru_cache(maxsize=1 << 12)
def _decomposed(
    coupling: ThreePointAt, spins: Pair, weight: Fraction, spin: int, delta: Fraction
) -> dict[Source, mpq]:
    return decomposed(coupling(delta), spins, weight, spin, delta)


def _limit(
    correlator: Correlator, couplings: ThreePoints, spin: int, delta: Fraction, precision: int
) -> BigArray:
    """Return the limit at ``delta``, interpolated from points far nearer to it than any pole."""
    count = precision // (2 * _STEP_BITS) + 2
    inputs = (delta, *correlator.weights)
    step = Fraction(1, 2 ** (_STEP_BITS + 2 + sum(x.denominator.bit_length() for x in inputs)))
    nodes = [k for k in range(-count, count + 1) if k]
    near = [delta + k * step for k in nodes]
    rows = [(x, _factors(correlator, couplings, spin, x)) for x in near]
    rule = [math.prod(mpq(other, other - k) for other in nodes if other != k) for k in nodes]
    return BigArray.of(rule, precision + 32) @ _sum_sources(correlator, spin, rows, precision + 32)


def _sum_sources(
    correlator: Correlator, spin: int, rows: list[tuple[Fraction, _Factors]], precision: int
) -> BigArray:
    sources = [sorted({s for _, factors in rows for s in factors[side]}) for side in (0, 1)]
    lengths = [max((len(source.word) for source in of_pair), default=0) for of_pair in sources]
    guard = 32 + max(_cancelled_bits(spin, delta, factors) for delta, factors in rows)
    bits = 64 * math.ceil((precision + guard) / 64)
    matrix_bits = 64 * math.ceil(max(bits, precision + _MATRIX_GUARD) / 64)
    order, deltas = correlator.order + sum(lengths), [x - Fraction(spin % 2, 2) for x, _ in rows]
    columns = [
        {s: BigArray.of([[factors[side].get(s, 0)] for _, factors in rows], bits) for s in of_pair}
        for side, of_pair in enumerate(sources)
    ]
    total = BigArray.zeros((len(rows), len(correlator.labels)), bits)
    for right, first in columns[0].items():
        for left, second in columns[1].items():
            weights = (
                right.scalar_weight(correlator.weights[0]),
                left.scalar_weight(correlator.weights[1]),
            )
            family = replace(scalar_family(weights)[0], spin=spin // 2)
            scalar = guarded_table(family, deltas, order, bits).with_precision(bits)
            needed = _places(correlator.order + len(right.word) + len(left.word), order)
            matrix = _matrix(correlator, (right, left), matrix_bits).with_precision(bits)
            total = total + (scalar[:, needed] @ matrix) * (first * second)
    return total.with_precision(precision)


def _cancelled_bits(spin: int, delta: Fraction, factors: _Factors) -> int:
    """Return the bits by which the terms can exceed their sum."""
    growth = math.log2(4 + float(delta) + spin / 2)
    sizes = (
        max(
            (_rough_log2(x) + len(source.word) * growth for source, x in side.items() if x),
            default=0,
        )
        for side in factors
    )
    above = delta - Fraction(spin % 2, 2) - unitarity_bound(Fraction(3), spin // 2)
    return math.ceil(sum(max(0, size) for size in sizes) + max(0, -_rough_log2(above)) + growth)


def _rough_log2(x: Fraction | mpq) -> int:
    return x.numerator.bit_length() - x.denominator.bit_length() + 1


@cache
def _places(order: int, within: int) -> NDArray[np.intp]:
    place = {index: k for k, index in enumerate(taylor_indices(within))}
    return np.array([place[index] for index in taylor_indices(order)])


def _matrix(correlator: Correlator, sources: tuple[Source, Source], bits: int) -> BigArray:
    def computed() -> BigArray:
        # These need only the differences of the dimensions, so a scan often keeps them.
        key = (sources, correlator.weights, correlator.order, bits)
        components = _components.get(key, lambda: source_components(*key))
        return _in_frame(correlator, components, (sources[0].total, sources[1].total))

    return _matrices.get((correlator, sources, bits), computed)


def _in_frame(correlator: Correlator, components: Components, totals: Pair) -> BigArray:
    """Return the labels' columns, from the multiplets of the two pairs."""
    sample = next(iter(components.values()))
    key = correlator, totals, sample.precision
    matrix = BigArray.zeros((len(sample), len(correlator.labels)), sample.precision)
    for places, sources, frame in _frames.get(key, lambda: list(_frame(*key))):
        matrix[:, places] = (
            BigArray.concatenate([components[source] for source in sources], 1) @ frame
        )
    return matrix


def _frame(correlator: Correlator, totals: Pair, bits: int) -> Iterator[_Frame]:
    """Yield what ``_in_frame`` does for the labels that share the second pair's total helicity."""
    (j1, j2, j3, j4), order = correlator.spins, correlator.order
    right, left = uncoupled(j1, j2, totals[0]), uncoupled(j3, j4, totals[1])
    exponent = gmpy2.mpfr(-mpq(sum(correlator.dimensions)), bits + 32)
    scale = gmpy2.context(precision=bits).exp2(exponent)
    power = -correlator.dimensions[1] - Fraction(j2, 2)
    for second in helicities(totals[1]):
        used = {h: each for h, each in correlator.by_helicities.items() if h[2] + h[3] == second}
        sources = [(first, second) for first in helicities(totals[0])]
        heights = [len(monomials(order, sum(source) // 2 % 2)) for source in sources]
        starts = dict(zip(sources, np.cumsum([0, *heights]), strict=False))
        places = [place for labels, _ in used.values() for place in labels]
        frame, column = BigArray.zeros((sum(heights), len(places)), bits), 0
        for (m1, m2, m3, m4), (_, powers) in used.items():
            share = left.get((m3, m4), 0) * at_infinity(j4, m4)
            for m, operator in _rotation(j2, m2).items():
                if factor := share * right.get((m1, m), 0) * at_infinity(j2, m):
                    parity = (m1 + m2 + second) // 2 % 2
                    part = (
                        _rotation_matrix(operator, power, parity, order, bits)[:, powers] * factor
                    )
                    start = starts[m1 + m, second]
                    frame[start : start + len(part), column : column + len(powers)] = part
            column += len(powers)
        if frame.size:
            yield places, sources, frame * scale


@lru_cache(maxsize=256)
def _rotation_matrix(
    operator: DiffOperator, power: Fraction, parity: int, order: int, bits: int
) -> BigArray:
    """Return the matrix of a rotation times ``w^(2 power)``, to the series of this parity."""
    before = (parity + operator[0][2]) % 2
    scaling = power_matrix(power, 0, parity, order, bits)
    return operator_matrix(operator, before, order, 0, bits) @ scaling


@cache
def _rotation(spin: int, helicity: int) -> dict[int, DiffOperator]:
    """Return a component at w in those that come from infinity: u -> xu - yv and v -> yu + xv."""
    ups, downs = (spin + helicity) // 2, (spin - helicity) // 2
    terms = defaultdict(list)
    for i in range(ups + 1):
        for k in range(downs + 1):
            factor = (-1) ** i * math.comb(ups, i) * math.comb(downs, k)
            terms[helicity + 2 * (k - i)].append((factor, spin - i - k, i + k, 0, 0))
    return {m: tuple(operator) for m, operator in terms.items()} if spin else {0: ONE}
