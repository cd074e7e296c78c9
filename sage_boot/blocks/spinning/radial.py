"""The generators of each pair of operators, as sparse matrices on a block's Taylor coefficients.

The block is ``<(exp(e.P) L) (exp(b.K) R)>`` with ``b = -w / w^2``, where R is the first pair and L
the second, both at 0 and infinity. So K on R and P on L are derivatives, and the algebra and the
invariance of the correlator give the rest. Nothing here knows the exchanged operator.

All are polynomial in ``-b = (Y, 0, X)``, so the series here are in t = X/2 - 1 and s = Y/2. The
matrices are transposed: they take what is wanted of a shifted block to what that asks of the block
before the shift.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ...arithmetic import BigArray
from .multiplets import Pair, coupled, helicities, ladder, uncoupled
from .series import monomials
from .shifts import K, P
from .sparse import Indices, Pattern, sparse_product

# A sum of factor * X^a Y^b (d/dX)^i (d/dY)^j, as (factor, a, b, i, j). The power b may be -1.
Operator = tuple[tuple[int, int, int, int, int], ...]
Weights = tuple[Fraction, Fraction]  # of R and of L

_ONE: Operator = ((1, 0, 0, 0, 0),)
_X: Operator = ((1, 1, 0, 0, 0),)
_Y: Operator = ((1, 0, 1, 0, 0),)
_CONSTANT = 2  # after the places of the two weights
_ORDERS_SHARED = 8  # so many orders take their matrices from the highest


class Piece(NamedTuple):
    """An operator on the component with some helicities of R and of L."""

    factor: mpq
    operator: Operator
    place: Pair
    weight: int = _CONSTANT  # or the side whose weight is a further factor


class Multiplet(NamedTuple):
    """The components of a block, for these spins of R and of L."""

    spins: Pair
    # A mirror image has this sign, times (-1)^(sum of the helicities). With 0 it is unrelated.
    reflection: int


class Layout(NamedTuple):
    """The independent Taylor coefficients of a multiplet, by order and then as ``monomials``."""

    places: Indices  # [R's component, L's component, k, a]; -1 for one that vanishes
    signs: Indices  # [R's component, L's component]; 0 for one that is not a mirror image
    counts: Indices  # of the coefficients up to each order


def layout(multiplet: Multiplet, order: int) -> Layout:
    """Return a layout of this order, or of a higher one."""
    return _layout(multiplet, order + -order % _ORDERS_SHARED)


@lru_cache(maxsize=512)
def _layout(multiplet: Multiplet, order: int) -> Layout:
    """Helicities that add up to M come with Y^|M|, and with the parity of M."""
    (first, second), reflection = multiplet
    powers = range(order + 1)
    m, n, k, a = np.meshgrid(helicities(first), helicities(second), powers, powers, indexing="ij")
    charge = (m + n) // 2
    leading = np.where(charge, charge, m)
    is_image = (leading < 0) & bool(reflection)
    is_kept = (a + k <= order) & (k >= abs(charge)) & ((k - charge) % 2 == 0) & ~is_image
    is_kept &= (leading != 0) | (reflection >= 0)
    orders = (a + k)[is_kept]
    places = np.full(m.shape, -1)
    places[is_kept] = np.argsort(np.argsort(orders, kind="stable"))
    signs = (is_image * reflection * (1 - charge % 2 * 2))[:, :, 0, 0]
    counts = np.cumsum(np.bincount(orders, minlength=order + 1))
    return Layout(np.where(is_image, places[::-1, ::-1], places), signs, counts)


@dataclass(frozen=True)
class Wanted:
    """Some linear combinations of a block's Taylor coefficients: the columns of ``matrix``."""

    matrix: BigArray
    multiplet: Multiplet
    order: int
    weights: Weights

    def before_generator(self, side: int, generator: int, spin: int) -> "Wanted":
        """Undo a generator that took this side from ``spin`` to its present one."""
        (first, second), reflection = self.multiplet
        before = Multiplet(
            (first, spin) if side else (spin, second),
            reflection * (-1) ** ((2 + spin - self.multiplet.spins[side]) // 2),
        )
        weights = self.weights[0] - generator * (1 - side), self.weights[1] - generator * side
        return self._before(_Shift(side, generator), before, self.order + 1, weights)

    def before_spinors(self, doublets: Pair, before: Multiplet) -> "Wanted":
        """Undo the contraction of two spinors. With doublets of 0, only use the reflection."""
        first, second = (w + Fraction(x, 2) for w, x in zip(self.weights, doublets, strict=True))
        return self._before(_Contraction(*doublets), before, self.order, (first, second))

    def _before(self, step: "_Step", before: Multiplet, order: int, weights: Weights) -> "Wanted":
        bits = self.matrix.precision
        shared = order + -order % _ORDERS_SHARED
        pattern, parts = _transposed(step, self.multiplet, before, shared, bits)
        values = parts @ BigArray.of([*weights, 1], bits)
        rows = int(layout(before, order).counts[order])
        return Wanted(sparse_product(pattern, values, self.matrix, rows), before, order, weights)


@lru_cache(maxsize=1024)
def _transposed(
    step: "_Step", after: Multiplet, before: Multiplet, order: int, bits: int
) -> tuple[Pattern, BigArray]:
    """Return a step's matrix, with each value as its factors of the two weights and of 1."""
    sources, targets = layout(before, order), layout(after, order)
    pieces = list(_placed(step, targets, after, before))
    denominator = math.lcm(*(int(piece.factor.denominator) for *_, piece in pieces))
    found = [np.zeros((4, 0), np.intp)]
    for target, source, (factor, operator, place, weight) in pieces:
        a, k, new_a, new_k, values = _entries(operator, sum(place) // 2, order)
        factor = int(factor * denominator) * int(sources.signs[source] or 1)
        rows, columns = sources.places[source][k, a], targets.places[target][new_k, new_a]
        found.append(np.array([rows, columns, np.full(len(a), weight), values * factor]))
    entries = np.concatenate(found, 1)
    rows, columns, weights, values = entries[:, (entries[:2] >= 0).all(0)]
    width = max(1, targets.counts[-1])
    distinct, entry = np.unique(rows * width + columns, return_inverse=True)
    parts = np.zeros((len(distinct), 3), np.int64)
    np.add.at(parts, (entry, weights), values)
    is_used = parts.any(1)
    rows, columns = np.divmod(distinct[is_used], width)
    known: dict[tuple[int, ...], int] = {}
    places = [known.setdefault(x, len(known)) for x in zip(*parts[is_used].T.tolist(), strict=True)]
    starts = np.searchsorted(rows, np.arange(sources.counts[-1] + 1))
    factors = BigArray.of(list(known), bits).reshape((-1, 3)) / (2 * denominator)
    return Pattern(starts, columns, np.array(places, np.intp)), factors


def _placed(
    step: "_Step", targets: Layout, after: Multiplet, before: Multiplet
) -> Iterator[tuple[Pair, Pair, Piece]]:
    """Yield the pieces that count, with the positions of their target and of their source."""
    for (i, a), (j, b) in product(*(enumerate(helicities(spin)) for spin in after.spins)):
        for piece in () if targets.signs[i, j] else step.pieces(after.spins, before.spins, a, b):
            (m, n), (first, second) = piece.place, before.spins
            if piece.factor and abs(m) <= first and abs(n) <= second:
                yield (i, j), ((first + m) // 2, (second + n) // 2), piece


@cache
def _entries(operator: Operator, charge: int, order: int) -> Indices:
    """Return the rows a and k of each monomial, those of its image, and twice the factor."""
    a, k = np.array(list(monomials(order, charge % 2)), np.intp).reshape(-1, 2).T
    found = []
    for factor, x_power, y_power, i, j in operator:
        scale = factor * 2 ** (1 + x_power + y_power - i - j) * a**i * k**j
        for e in range(x_power + 1):
            found.append([a, k, a - i + e, k - j + y_power, scale * math.comb(x_power, e)])
    entries = np.concatenate(found, 1)
    _, k, new_a, new_k, values = entries
    return entries[:, (values != 0) & (k >= abs(charge)) & (new_k >= 0) & (new_a + new_k <= order)]


@dataclass(frozen=True)
class _Shift:
    """A generator on one side, coupled to a new spin."""

    side: int
    generator: int

    def pieces(self, after: Pair, before: Pair, a: int, b: int) -> Iterator[Piece]:
        side = self.side
        for (q, m), x in coupled(2, before[side], after[side])[b if side else a].items():
            place = (a, m) if side else (m, b)
            for piece in _generator(side, self.generator, q // 2, before, *place):
                yield piece._replace(factor=x * piece.factor)


def _generator(side: int, generator: int, q: int, spins: Pair, a: int, b: int) -> Iterator[Piece]:
    """Yield the generator's component q on the helicities a of R and b of L."""
    charge, own = (a + b) // 2, (a, b)
    derivative = ((q, 0, 0, 0, 1), (-charge, 0, -1, 0, 0)) if q else ((-1, 0, 0, 1, 0),)
    if (side, generator) == (0, K):
        yield Piece(1, derivative, own)
    elif (side, generator) == (1, P):
        yield from _translation(1, q, spins, a, b)
    elif side:
        yield Piece(-1, derivative, own)
        yield from _translation(1 if q else -1, q, spins, a, b)
        if q:
            yield Piece(2 * ladder(spins[1], b, q), _ONE, (a, b + 2 * q))
        else:
            yield Piece(-2, _ONE, own, weight=1)
    elif q:
        yield from _translation(-1, q, spins, a, b)
        yield Piece(q, ((-2, 1, 1, 1, 0), (-1, 0, 2, 0, 1), (1, 2, 0, 0, 1)), own)
        yield Piece(-charge, ((1, 2, -1, 0, 0), (1, 0, 1, 0, 0)), own)
        yield Piece(-2 * ladder(spins[0], a, q), _X, (a + 2 * q, b))
        yield Piece(2 * q, _Y, own, weight=0)
        yield Piece(a, _Y, own)
    else:
        yield from _translation(-1, q, spins, a, b)
        yield Piece(1, ((1, 2, 0, 1, 0), (-1, 0, 2, 1, 0), (2, 1, 1, 0, 1)), own)
        yield Piece(-2, _X, own, weight=0)
        for step in (1, -1):
            yield Piece(-step * ladder(spins[0], a, step), _Y, (a + 2 * step, b))


def _translation(sign: int, q: int, spins: Pair, a: int, b: int) -> Iterator[Piece]:
    """Yield P_q on L, written as a dilatation or a rotation of everything else."""
    if q:
        turn = (q, 1, 0, 0, 1), (-q, 0, 1, 1, 0), (-((a + b) // 2), 1, -1, 0, 0)
        yield Piece(sign, turn, (a, b))
        yield Piece(-sign * ladder(spins[0], a, q), _ONE, (a + 2 * q, b))
        yield Piece(-sign * ladder(spins[1], b, q), _ONE, (a, b + 2 * q))
    else:
        yield Piece(sign, ((1, 1, 0, 1, 0), (1, 0, 1, 0, 1)), (a, b))
        yield Piece(-sign, _ONE, (a, b), weight=0)
        yield Piece(-sign, _ONE, (a, b), weight=1)


@dataclass(frozen=True)
class _Contraction:
    """That of two spinors' doublets with their invariant, each taken into its pair's frame."""

    right: int
    left: int

    def pieces(self, totals: Pair, wholes: Pair, a: int, b: int) -> Iterator[Piece]:
        right, left = self.right, self.left
        if not right:
            yield Piece(1, _ONE, (a, b))
            return
        shares = [uncoupled(total, 1, whole) for total, whole in zip(totals, wholes, strict=True)]
        for doublet, alpha in product((1, -1), repeat=2):
            # The invariant has alpha * (doublet, alpha) on L, times (-doublet, -alpha) on R.
            if left == doublet:
                factor = alpha * shares[1].get((b, alpha), 0)
            else:
                factor = -shares[1].get((b, alpha), 0) if doublet < 0 else 0
            moved = []
            if right == -doublet:
                moved = [(1, _ONE, -alpha)]
            elif doublet < 0:
                moved = [(alpha, _X, -alpha), (-1, _Y, alpha)]
            for x, operator, beta in moved:
                yield Piece(
                    factor * x * shares[0].get((a, beta), 0), operator, (a + beta, b + alpha)
                )


_Step = _Shift | _Contraction
