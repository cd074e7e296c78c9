"""Three-point structures as conformal generators acting on that of two scalars.

With a pair of operators at 0 and infinity, only their total spin and the difference of their
dimensions, their weight, enter a block. The generators P and K of that frame raise and lower the
weight by one and carry spin one, and words in them make every structure of a whole spin. These are
the weight-shifting operators of Karateev, Kravchuk and Simmons-Duffin, arXiv:1706.07813.

A half-integer spin l of dimension Delta lies in the product of (Delta - 1/2, l - 1/2) with the
spinor representation of the conformal group, whose two doublets have the weights 1/2 and -1/2.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from gmpy2 import mpq

from .multiplets import Pair, at_infinity, coupled, helicities, ladder, product_spins

P, K = 1, -1
Word = tuple[tuple[int, int], ...]  # each generator, with the spin after it
# The three-point function <A_a(0) B_b(infinity) O_(-a-b)(-e)>, for each (a, b).
ThreePoint = Mapping[Pair, mpq]


class Source(NamedTuple):
    """One way to reach a pair of operators from two scalars."""

    total: int  # the pair's spin
    doublet: int  # twice the weight of the spinor's doublet, or 0 for a whole spin
    word: Word

    def scalar_weight(self, weight: Fraction) -> Fraction:
        return weight + Fraction(self.doublet, 2) - sum(generator for generator, _ in self.word)


class Degenerate(Exception):
    """At this dimension the words do not span the structures."""


def spin_after(word: Word) -> int:
    return word[-1][1] if word else 0


@cache
def words(total: int) -> tuple[Word, ...]:
    """Return ``total + 1`` words: products of P and K, and such products times P x K."""

    def raised(start: Word, count: int) -> list[Word]:
        chains = ([P] * (count - k) + [K] * k for k in range(count + 1))
        spins = range(spin_after(start) + 2, total + 1, 2)
        return [(*start, *zip(chain, spins, strict=True)) for chain in chains]

    return (*raised((), total // 2), *raised(((K, 2), (P, 2)), total // 2 - 1))


def longest_word(first: int, second: int) -> int:
    total = (first + second + 1) // 2
    return total + 1 if total else 0


def decomposed(
    structure: ThreePoint, spins: Pair, weight: Fraction, spin: int, delta: Fraction
) -> dict[Source, mpq]:
    """Return a structure with the operator (``delta``, ``spin``) as a sum of sources."""
    found = {}
    for total in product_spins(*spins):
        values = {
            m: sum(
                x * at_infinity(spins[1], b) * structure.get((a, b), 0) for (a, b), x in row.items()
            )
            for m, row in coupled(*spins, total).items()
        }
        if spin % 2 == 0:
            parts = _in_words(values, total, mpq(weight), spin, mpq(delta))
            found.update({Source(total, 0, word): x for word, x in parts.items()})
            continue
        for doublet in (1, -1):
            for whole in product_spins(total, 1):
                joined = {
                    m: sum(x * values[a] * (1 if doublet > 0 else b) for (a, b), x in row.items())
                    for m, row in coupled(total, 1, whole).items()
                }
                shifted = mpq(weight) + mpq(doublet, 2), spin - 1, mpq(delta) - mpq(1, 2)
                parts = _in_words(joined, whole, *shifted)
                found.update({Source(total, doublet, word): x for word, x in parts.items()})
    return found


def spinor_factor(spin: int, delta: Fraction) -> mpq:
    """Return the ratio of a block of half-integer spin to its part in the product with a spinor.

    That product's form on the primary has its poles where a descendant of level one is null, and
    its zeros where two of its four irreps have one Casimir.
    """
    x, below = mpq(delta) - mpq(1, 2), spin // 2
    if x == mpq(3, 2):
        raise Degenerate
    return (x + below) / (mpq(3, 2) - x) * ((x - 1) / (x + below - 1) if below else 1)


def _in_words(
    values: dict[int, mpq], total: int, weight: mpq, spin: int, delta: mpq
) -> dict[Word, mpq]:
    """Return the combination of words whose three-point function has these values."""
    kept = [m for m in helicities(total) if abs(m) <= spin]
    if not any(values[m] for m in kept):
        return {}
    basis = words(total)
    columns = [_three_point(word, weight, spin, delta) for word in basis]
    rows = [[*(column[m] for column in columns), values[m]] for m in kept]
    pivots: dict[int, list[mpq]] = {}
    for row in rows:
        for place, pivot in pivots.items():
            row = [x - row[place] * y for x, y in zip(row, pivot, strict=True)]
        place = next((i for i, x in enumerate(row[:-1]) if x), -1)
        if place < 0:
            raise Degenerate
        row = [x / row[place] for x in row]
        for other, pivot in pivots.items():
            pivots[other] = [x - pivot[place] * y for x, y in zip(pivot, row, strict=True)]
        pivots[place] = row
    return {basis[place]: row[-1] for place, row in pivots.items() if row[-1]}


@lru_cache(maxsize=1 << 14)
def _three_point(word: Word, weight: mpq, spin: int, delta: mpq) -> dict[int, mpq]:
    """Return a word's three-point function for each helicity of the pair, of this final weight."""
    if not word:
        return {0: mpq(1)}
    (generator, total), before = word[-1], spin_after(word[:-1])
    weight -= generator
    old = _three_point(word[:-1], weight, spin, delta)
    new: dict[int, mpq] = defaultdict(mpq)
    for m, row in coupled(2, before, total).items():
        for (q, a), x in row.items() if abs(m) <= spin else ():
            if q:
                pair = ladder(before, a, q // 2) * old.get(a + q, 0)
                new[m] -= x * (ladder(spin, -m, q // 2) * old.get(a, 0) + generator * pair)
            else:
                new[m] -= x * (generator * delta + weight) * old.get(a, 0)
    return new
