"""The generators of each pair of operators, as differential operators on a block.

The block is ``<(exp(e.P) L) (exp(b.K) R)>`` with ``b = -w / w^2``, where R is the first pair and L
the second, both at 0 and infinity. So K on R and P on L are derivatives, and the algebra and the
invariance of the correlator give the rest. Nothing here knows the exchanged operator.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np
from gmpy2 import mpq

from ...arithmetic import BigArray
from ..family import BlockFamily
from ..taylor import taylor_indices
from .multiplets import Pair, coupled, helicities, ladder, uncoupled
from .series import DiffOperator, monomials, operator_matrix, power_matrix, truncated
from .shifts import K, P, Source, Word, spin_after

# For each helicity of R and of L: a series for each Taylor coefficient of the scalar block.
Components = dict[Pair, BigArray]
# A factor, an operator, whether to divide by w^2 afterwards, and the component that it acts on.
Piece = tuple[mpq, DiffOperator, bool, Pair]

ONE: DiffOperator = ((1, 0, 0, 0, 0),)
_X: DiffOperator = ((1, 1, 0, 0, 0),)
_Y: DiffOperator = ((1, 0, 1, 0, 0),)


def scalar_family(weights: tuple[Fraction, Fraction]) -> tuple[BlockFamily, Fraction]:
    """Return the differences of the shared scalar blocks, and the power of v beside them."""
    return BlockFamily(Fraction(3), 0, *weights).representative()


def source_components(
    sources: tuple[Source, Source], weights: tuple[Fraction, Fraction], order: int, bits: int
) -> Components:
    """Return the block of two sources. The rows are the ``taylor_indices`` of the scalar one."""
    first, second = (s.scalar_weight(w) for s, w in zip(sources, weights, strict=True))
    depth = order + len(sources[0].word) + len(sources[1].word)
    block = _Shifted(first, second, depth, bits)
    block.apply(0, sources[0].word)
    block.apply(1, sources[1].word)
    if not sources[0].doublet:
        return block.components
    totals = sources[0].total, sources[1].total
    found: Components = {}
    for charge in helicities(sum(totals)):
        places = _of_charge(totals, charge)
        sums = [_spinor_pieces(sources, *place) for place in places]
        found |= dict(zip(places, _combined(block.components, sums, charge, order, 0), strict=True))
    return found


def _of_charge(spins: Pair, charge: int) -> list[Pair]:
    return [(a, charge - a) for a in helicities(spins[0]) if abs(charge - a) <= spins[1]]


def _combined(
    old: Components, sums: Sequence[Iterable[Piece]], charge: int, order: int, loss: int
) -> BigArray:
    """Return several sums of pieces, whose helicities all add up to ``charge``."""
    factors: dict[tuple[DiffOperator, bool], dict[Pair, list[mpq]]] = defaultdict(dict)
    for row, pieces in enumerate(sums):
        for factor, operator, is_divided, place in pieces:
            if factor and place in old:
                factors[operator, is_divided].setdefault(place, [0] * len(sums))[row] += factor
    sample, parity = next(iter(old.values())), charge // 2 % 2
    bits, shape = sample.precision, (len(sums), len(sample), len(monomials(order, parity)))
    parts: dict[bool, BigArray] = {}
    for (operator, is_divided), by_pair in factors.items():
        source_parity = (parity + operator[0][2] + operator[0][4]) % 2
        source_order = order if operator is ONE else order + loss
        series = BigArray.stack(
            [truncated(old[place], source_order, source_parity) for place in by_pair]
        )
        if not series.size or not shape[2]:
            continue
        total = BigArray.of(list(by_pair.values()), bits).T @ series.reshape((len(by_pair), -1))
        total = total.reshape((-1, series.shape[2]))
        if operator is not ONE:
            total = total @ operator_matrix(operator, source_parity, order, loss, bits)
        parts[is_divided] = parts[is_divided] + total if is_divided in parts else total
    if True in parts:
        quotient = parts[True] @ power_matrix(Fraction(-1), 0, parity, order, bits)
        parts[False] = quotient + parts[False] if False in parts else quotient
    return parts[False].reshape(shape) if parts else BigArray.zeros(shape, bits)


def _derivative(q: int, charge: int) -> DiffOperator:
    """Return K_q on R, for a component whose helicities add up to the whole number ``charge``."""
    if not q:
        return (1, 2, 0, 1, 0), (-1, 0, 2, 1, 0), (2, 1, 1, 0, 1)
    along = (-2 * q, 1, 1, 1, 0), (-q, 0, 2, 0, 1), (q, 2, 0, 0, 1)
    return *along, (-charge, 2, -1, 0, 0), (-charge, 0, 1, 0, 0)


class _Shifted:
    """A scalar block, on which generators act one after another."""

    def __init__(self, first: Fraction, second: Fraction, order: int, bits: int) -> None:
        self._weights, self._spins, self._order = [first, second], [0, 0], order
        indices, places = taylor_indices(order), monomials(order, 0)
        columns = np.array([places[m, 2 * n] for m, n in indices])
        # The scalar blocks' variable is -y^2.
        scales = BigArray.of([[Fraction((-1) ** n, 2 ** (m + 2 * n))] for m, n in indices], bits)
        series = power_matrix(-first / 2, 0, 0, order, bits)[columns] * scales
        if power := scalar_family((first, second))[1]:
            series = series @ power_matrix(power, 1, 0, order, bits)
        self.components: Components = {(0, 0): series}
        self._reflection = 1  # a mirror image has this sign, times (-1)^(sum of the helicities)

    def apply(self, side: int, word: Word) -> None:
        for generator, total in word:
            self._order -= 1
            rows = coupled(2, self._spins[side], total)
            self._reflection *= (-1) ** ((2 + self._spins[side] - total) // 2)
            spins = (self._spins[0], total) if side else (total, self._spins[1])
            new: Components = {}
            for charge in range(0, sum(spins) + 1, 2):
                places = _of_charge(spins, charge)
                sums = [
                    [
                        (x * factor, *rest)
                        for (q, m), x in rows[b if side else a].items()
                        for factor, *rest in self._pieces(
                            side, generator, q // 2, *((a, m) if side else (m, b))
                        )
                    ]
                    for a, b in places
                ]
                shifted = _combined(self.components, sums, charge, self._order, 1)  # type: ignore[arg-type]
                mirrored = shifted if self._reflection == (-1) ** (charge // 2) else -shifted
                new |= {(-a, -b): each for (a, b), each in zip(places, mirrored, strict=True)}
                new |= dict(zip(places, shifted, strict=True))
            self.components, self._spins[side] = new, total
            self._weights[side] += generator

    def _pieces(self, side: int, generator: int, q: int, a: int, b: int) -> Iterator[Piece]:
        """Yield the generator's component q on the helicities a of R and b of L."""
        charge, (first, second) = (a + b) // 2, self._spins
        if (side, generator) == (0, K):
            yield 1, _derivative(q, charge), False, (a, b)
        elif (side, generator) == (1, P):
            yield from self._translation(1, q, a, b)
        elif side:
            yield -1, _derivative(q, charge), False, (a, b)
            yield from self._translation(1 if q else -1, q, a, b)
            factor = ladder(second, b, q) if q else -self._weights[1]
            yield 2 * factor, ONE, False, (a, b + 2 * q)
        elif q:
            yield from self._translation(-1, q, a, b)
            yield 1, ((q, 0, 0, 0, 1), (-charge, 0, -1, 0, 0)), False, (a, b)
            yield -2 * ladder(first, a, q), _X, True, (a + 2 * q, b)
            yield 2 * q * self._weights[0] + a, _Y, True, (a, b)
        else:
            yield from self._translation(-1, q, a, b)
            yield -1, ((1, 0, 0, 1, 0),), False, (a, b)
            yield -2 * self._weights[0], _X, True, (a, b)
            for step in (1, -1):
                yield -step * ladder(first, a, step), _Y, True, (a + 2 * step, b)

    def _translation(self, sign: int, q: int, a: int, b: int) -> Iterator[Piece]:
        """Yield P_q on L, written as a dilatation or a rotation of everything else."""
        if q:
            turn = (q, 1, 0, 0, 1), (-q, 0, 1, 1, 0), (-((a + b) // 2), 1, -1, 0, 0)
            yield sign, turn, False, (a, b)
            yield -sign * ladder(self._spins[0], a, q), ONE, False, (a + 2 * q, b)
            yield -sign * ladder(self._spins[1], b, q), ONE, False, (a, b + 2 * q)
        else:
            yield -sign, ((1, 1, 0, 1, 0), (1, 0, 1, 0, 1)), False, (a, b)
            yield -sign * sum(self._weights), ONE, False, (a, b)


def _spinor_pieces(sources: tuple[Source, Source], a: int, b: int) -> Iterator[Piece]:
    """Yield the contraction with the invariant of two spinors, each taken into its pair's frame."""
    right, left = sources
    shares = [uncoupled(s.total, 1, spin_after(s.word)) for s in sources]
    for doublet in (1, -1):
        for alpha in (1, -1):
            # The invariant has alpha * (doublet, alpha) on L, times (-doublet, -alpha) on R.
            if left.doublet == doublet:
                factor = alpha * shares[1].get((b, alpha), 0)
            else:
                factor = -shares[1].get((b, alpha), 0) if doublet < 0 else 0
            moved = []
            if right.doublet == -doublet:
                moved = [(1, ONE, False, -alpha)]
            elif doublet < 0:
                moved = [(alpha, _X, True, -alpha), (-1, _Y, True, alpha)]
            for x, operator, is_divided, beta in moved:
                share = factor * x * shares[0].get((a, beta), 0)
                yield share, operator, is_divided, (a + beta, b + alpha)
