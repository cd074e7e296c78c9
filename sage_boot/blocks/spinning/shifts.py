"""Three-point structures as conformal generators acting on that of two scalars.

With a pair of operators at 0 and infinity, only their total spin and the difference of their
dimensions, their weight, enter a block. The generators P and K of that frame raise and lower the
weight by one and carry spin one, and words in them make every structure of a whole spin. These are
the weight-shifting operators of Karateev, Kravchuk and Simmons-Duffin, arXiv:1706.07813.

A half-integer spin l of dimension Delta lies in the product of (Delta - 1/2, l - 1/2) with the
spinor representation of the conformal group, whose two doublets have the weights 1/2 and -1/2.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple, Protocol

from gmpy2 import mpq

from ...common.flint import fmpq, fmpq_poly
from .multiplets import Pair, at_infinity, coupled, helicities, ladder, product_spins

P, K = 1, -1
Word = tuple[tuple[int, int], ...]  # each generator, with the spin after it
Quotient = tuple[fmpq_poly, fmpq_poly]  # of two polynomials in the exchanged dimension

_ZERO, _DELTA = fmpq_poly(), fmpq_poly([0, 1])


class ThreePoint(Protocol):
    """<A_a(0) B_b(infinity) O_(-a-b)(-e)> is ``polynomials[a, b] / (Delta - pole)^degree``."""

    def __hash__(self) -> int: ...
    @property
    def polynomials(self) -> Mapping[Pair, tuple[mpq, ...]]: ...
    @property
    def pole(self) -> Fraction: ...
    @property
    def degree(self) -> int: ...


class Source(NamedTuple):
    """One way to reach a pair of operators from two scalars."""

    total: int  # the pair's spin
    doublet: int  # twice the weight of the spinor's doublet, or 0 for a whole spin
    word: Word


def rational(x: Fraction | mpq | int) -> fmpq:
    return fmpq(int(x.numerator), int(x.denominator))


def spin_after(word: Word) -> int:
    return word[-1][1] if word else 0


def reflection(word: Word) -> int:
    """Return the parity of a word: each generator that keeps the spin is a cross product."""
    return (-1) ** (len(word) - spin_after(word) // 2)


@cache
def words(total: int, net: int) -> tuple[Word, ...]:
    """Return ``total + 1`` words: products of P and K, and such products times P x K.

    With a ``net`` of 1 or -1, each begins with so many P^2 or K^2 that it moves the weight by that
    or by 0.
    """

    def raised(start: Word, count: int) -> list[Word]:
        chains = ([P] * (count - k) + [K] * k for k in range(count + 1))
        spins = range(spin_after(start) + 2, total + 1, 2)
        return [(*start, *zip(chain, spins, strict=True)) for chain in chains]

    def balanced(word: Word) -> Word:
        moved = sum(generator for generator, _ in word)
        missing = net * (moved % 2) - moved if net else 0
        generator = P if missing > 0 else K
        return ((generator, 2), (generator, 0)) * (abs(missing) // 2) + word

    return tuple(map(balanced, raised((), total // 2) + raised(((K, 2), (P, 2)), total // 2 - 1)))


def net_shift(spins: Sequence[int], doublet: int) -> int:
    """Return the ``net`` of a pair's words.

    Balanced words share their scalar blocks, but need more derivatives of them. That pays beside a
    scalar, where each of those blocks would otherwise serve only one word.
    """
    return (doublet or 1) if 0 in spins else 0


def sources(first: int, second: int) -> Iterator[Source]:
    for total in product_spins(first, second):
        for doublet, whole in _wholes(total):
            own = words(whole, net_shift((first, second), doublet))
            yield from (Source(total, doublet, word) for word in own)


def _wholes(total: int) -> list[Pair]:
    """Return each doublet with each whole spin that the words reach for a pair of this spin."""
    if total % 2 == 0:
        return [(0, total)]
    return [(doublet, whole) for doublet in (1, -1) for whole in product_spins(total, 1)]


@lru_cache(maxsize=1 << 12)
def decomposed(
    structure: ThreePoint, spins: Pair, weight: Fraction, spin: int
) -> dict[Source, Quotient]:
    """Return a structure with an operator of this spin as a sum of sources."""
    polynomials = {
        (a, b): fmpq_poly(list(map(rational, coefficients))) * at_infinity(spins[1], b)
        for (a, b), coefficients in structure.polynomials.items()
    }
    denominator = (_DELTA - rational(structure.pole)) ** structure.degree
    found = {}
    for total in product_spins(*spins):
        values = _coupled(polynomials, spins, total)
        for doublet, whole in _wholes(total):
            joined = values
            if doublet:
                signs = {b: 1 if doublet > 0 else b for b in (1, -1)}
                products = {(a, b): x * signs[b] for a, x in values.items() for b in signs}
                joined = _coupled(products, (total, 1), whole)
            for sign in (1, -1):
                own = {m: (x + sign * joined[-m]) / 2 for m, x in joined.items() if 0 <= m <= spin}
                if not any(own.values()):
                    continue
                basis = words(whole, net_shift(spins, doublet))
                inverse, divisor = _inverse(basis, sign, weight + Fraction(doublet, 2), spin)
                for word, row in inverse.items():
                    if top := sum((x * own[m] for m, x in row.items()), _ZERO):
                        common = top.gcd(bottom := divisor * denominator)
                        found[Source(total, doublet, word)] = top // common, bottom // common
    return found


def _coupled(values: Mapping[Pair, fmpq_poly], spins: Pair, total: int) -> dict[int, fmpq_poly]:
    return {
        m: sum((values[pair] * rational(x) for pair, x in row.items() if pair in values), _ZERO)
        for m, row in coupled(*spins, total).items()
    }


def spinor_factor(spin: int, delta: Fraction) -> mpq:
    """Return the ratio of a block of half-integer spin to its part in the product with a spinor.

    That product's form on the primary has its poles where a descendant of level one is null, and
    its zeros where two of its four irreps have one Casimir.
    """
    x, below = mpq(delta) - mpq(1, 2), spin // 2
    return (x + below) / (mpq(3, 2) - x) * ((x - 1) / (x + below - 1) if below else 1)


@lru_cache(maxsize=1 << 11)
def _inverse(
    every: tuple[Word, ...], sign: int, weight: Fraction, spin: int
) -> tuple[dict[Word, dict[int, fmpq_poly]], fmpq_poly]:
    """Return how much of each word of this parity each helicity holds, and a common divisor."""
    kept = [m for m in helicities(spin_after(every[0])) if 1 - sign <= m <= spin]
    basis = [word for word in every if reflection(word) == sign]
    columns = [_three_point(word, weight, spin) for word in basis]
    rows = [[*(x[m] for x in columns), *(fmpq_poly([int(m == n)]) for n in kept)] for m in kept]
    # Bareiss's elimination, in which every division is exact.
    divisor, pivots = fmpq_poly([1]), []
    for k in range(len(rows)):
        pivot = rows[k]
        place = next(i for i in range(len(basis)) if pivot[i])
        for i, row in enumerate(rows):
            if i != k:
                pairs = zip(row, pivot, strict=True)
                rows[i] = [(x * pivot[place] - y * row[place]) // divisor for x, y in pairs]
        divisor = pivot[place]
        pivots.append(basis[place])
    shares = (dict(zip(kept, row[len(basis) :], strict=True)) for row in rows)
    return dict(zip(pivots, shares, strict=True)), divisor


@lru_cache(maxsize=1 << 12)
def _three_point(word: Word, weight: Fraction, spin: int) -> dict[int, fmpq_poly]:
    """Return a word's three-point function for each helicity of the pair, of this final weight.

    For a half-integer spin, the words act on an operator whose spin and dimension are 1/2 less.
    """
    if not word:
        return {0: fmpq_poly([1])}
    (generator, total), before = word[-1], spin_after(word[:-1])
    weight -= generator
    old, whole = _three_point(word[:-1], weight, spin), spin - spin % 2
    along = generator * (_DELTA - fmpq(spin % 2, 2)) + rational(weight)
    new: dict[int, fmpq_poly] = defaultdict(fmpq_poly)
    for m, row in coupled(2, before, total).items():
        for (q, a), x in row.items() if abs(m) <= whole else ():
            term = old.get(a, _ZERO) * (ladder(whole, -m, q // 2) if q else along)
            if q:
                term += old.get(a + q, _ZERO) * (generator * ladder(before, a, q // 2))
            new[m] -= term * rational(x)
    return new
