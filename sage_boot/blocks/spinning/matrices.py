"""For each two sources, the matrix from a scalar block's Taylor coefficients to a correlator's.

The matrices depend on neither the exchanged dimension nor the exchanged spin. They are found from
the labels backwards, so that words with one ending share the steps that have the most components.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from ...arithmetic import BigArray
from ..cache import BoundedCache
from ..family import BlockFamily
from .correlator import Correlator, wanted_of
from .multiplets import Pair
from .radial import Multiplet, Wanted, Weights
from .series import inversion, monomials, multiplication, power_series
from .shifts import Source, Word, net_shift, reflection, sources, spin_after, words

# Nearly all tables need no more guard bits than this, so they share one set of matrices.
_GUARD = 96
_FURTHER_GUARD = 256
# The kernel has code of its own for these precisions, which is up to three times as fast.
_FAST_BITS = (208, 256, 312, 364, 416, 448, 512)
_SPARE_BYTES = 64 * 2**20


class Shifted(NamedTuple):
    """The block of two sources is a table of this family, on ``monomials``, times the matrix."""

    family: BlockFamily  # of spin 0
    order: int
    matrix: BigArray


_Group = dict[tuple[Word, Word], Shifted]
_groups: BoundedCache[_Group] = BoundedCache(
    _SPARE_BYTES, lambda group: sum(each.matrix.data.nbytes + 1024 for each in group.values())
)


def matrix_bits(precision: int, order: int, guard: int = 0) -> int:
    """Return the precision of matrices that have at least these guard bits.

    The way from w to b and back loses two bits for each order, as measured up to order 35.
    """
    needed = precision + 2 * order
    bits = next((x for x in _FAST_BITS if x >= needed + _GUARD), needed + _GUARD)
    return bits + math.ceil(max(0, needed + guard - bits) / _FURTHER_GUARD) * _FURTHER_GUARD


def matrix_bytes(spins: Sequence[int], order: int, labels: int, precision: int) -> int:
    """Return the size of all the matrices of one correlator of definite parity."""
    return _rows(tuple(spins), order) * labels * (matrix_bits(precision, order) // 8 + 12)


@cache
def _rows(spins: tuple[int, ...], order: int) -> int:
    pairs = product(sources(*spins[:2]), sources(*spins[2:]))
    return sum((order + len(r.word) + len(s.word) + 2) ** 2 // 4 for r, s in pairs) // 2 + 1


def keep_matrices(correlators: Iterable[Correlator], precision: int) -> int:
    """Make room for these correlators' matrices, and return their size.

    Every spin needs all of them, so a cache that held only some would keep none.
    """
    size = sum(matrix_bytes(x.spins, x.order, len(x.labels), precision) for x in correlators)
    _groups.reserve(size * 5 // 4 + _SPARE_BYTES)
    return size


def shifted(correlator: Correlator, right: Source, left: Source, bits: int) -> Shifted:
    key = (
        correlator,
        (right.total, left.total),
        (right.doublet, left.doublet),
        Multiplet(
            (spin_after(right.word), spin_after(left.word)),
            reflection(right.word) * reflection(left.word),
        ),
        bits,
    )
    return _groups.get(key, lambda: _group(*key))[right.word, left.word]


def _group(
    correlator: Correlator, totals: Pair, doublets: Pair, multiplet: Multiplet, bits: int
) -> _Group:
    """Return the matrices of all pairs of words that end in this multiplet."""
    wanted = wanted_of(correlator, totals, bits).before_spinors(doublets, multiplet)
    nets = map(net_shift, (correlator.spins[:2], correlator.spins[2:]), doublets)
    rights, lefts = map(words, multiplet.spins, nets)
    partners = {
        left: [x for x in rights if reflection(x) * reflection(left) == multiplet.reflection]
        for left in lefts
    }
    return {
        (right, left): _of_scalars(scalars)
        for left, half in _before_words(wanted, 1, [x for x in lefts if partners[x]])
        for right, scalars in _before_words(half, 0, partners[left])
    }


def _before_words(
    wanted: Wanted, side: int, some: Collection[Word]
) -> Iterator[tuple[Word, Wanted]]:
    """Yield each word, with what is wanted of the block on which it acts."""
    beginnings = defaultdict(list)
    for word in some:
        if word:
            beginnings[word[-1], spin_after(word[:-1])].append(word[:-1])
        else:
            yield word, wanted
    for (last, spin), shorter in beginnings.items():
        earlier = wanted.before_generator(side, last[0], spin)
        for word, first in _before_words(earlier, side, shorter):
            yield (*word, last), first


def _of_scalars(wanted: Wanted) -> Shifted:
    """Go from the series of ``|w|^-weight g`` at b to that of the shared block g at w."""
    order, bits = wanted.order, wanted.matrix.precision
    family, factor = _scalar_family(wanted.weights, order + -order % 4, bits)
    series = multiplication(factor[: len(monomials(order, 0))], 0, order) * _scales(order, bits)
    return Shifted(family, order, (series @ inversion(0, order, bits)) @ wanted.matrix)


@lru_cache(maxsize=256)
def _scalar_family(weights: Weights, order: int, bits: int) -> tuple[BlockFamily, BigArray]:
    """Return the family whose tables serve these weights, and the series of the factor on them."""
    family, power = BlockFamily(Fraction(3), 0, *weights).representative()
    of_v = multiplication(power_series(power, 1, 0, order, bits), 0, order)
    return family, power_series(-weights[0] / 2, 0, 0, order, bits) @ of_v


@lru_cache(maxsize=64)
def _scales(order: int, bits: int) -> BigArray:
    """The scalar blocks' variables are x - 1/2 and -y^2."""
    scales = [[Fraction((-1) ** (k // 2), 2 ** (a + k))] for a, k in monomials(order, 0)]
    return BigArray.of(scales, bits)
