"""The dimensions at which a formula may do something that samples would miss.

A narrow peak, a step or a late change of sign shows in some part of the formula: a polynomial has
a root near the real axis, or the argument of a function passes through 0 or 1.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from itertools import islice, pairwise, product

from ...common.flint import fmpq_poly
from ..canonical import Tree, number_tree
from ..trees import symbols_in
from .evaluation import number_at, to_fraction
from .reading import nodes_in, python_in, substituted
from .series import Singular
from .singularities import bisected, factors_of, polynomial_in, roots_of

Numbers = tuple[tuple[str, Fraction], ...]

GENERIC_TWIST = Fraction(7919, 1024)
_BITS, _STEPS, _MOST_OF_A_KIND = 128, 48, 8
_LEVELS = (0, 1, -1)
_OFFSETS = [Fraction(k, 4) + Fraction(1, 997) for k in range(48)]
_OFFSETS += [Fraction(round(12 * 1.15**k)) + Fraction(1, 997) for k in range(80)]
_ASIDE = Fraction(1, 2**44)  # since a formula may be 0/0 or jump at the place itself
# The functions whose cost grows with their arguments.
_POLYNOMIALS = ("jacobi", "gegenbauer", "legendre", "chebyshev", "laguerre", "gen_laguerre")
_COSTLY = ("hypergeometric", "bessel", "polylog", "zeta", *_POLYNOMIALS)


@lru_cache(maxsize=1024)
def is_cheap(tree: Tree) -> bool:
    """Tell whether a formula costs about as much at a huge dimension as at a small one."""
    calls = (x for x in nodes_in(tree) if x[0] == "call" and "Delta" in symbols_in(x))
    is_costly = any(x[1].startswith(_COSTLY) or (x[1] == "gamma" and x[3:]) for x in calls)
    return not is_costly and not python_in(tree)


@lru_cache(maxsize=4096)
def landmarks(tree: Tree, numbers: Numbers, least: Fraction) -> frozenset[Fraction]:
    """Return those above ``least``. The formula has no variables but Delta."""
    values, found = dict(numbers), set[Fraction]()
    inner = {part for node in nodes_in(tree) for part in _inner_parts(node)}
    for part in inner | {node for node in nodes_in(tree) if node[0] == "+"}:
        if "Delta" not in symbols_in(part) or python_in(part):
            continue
        with suppress(Singular):  # which evaluating the whole reports
            if (polynomial := polynomial_in(part, values)) is not None:
                levels = _LEVELS if part in inner else (0,)
                for each in (polynomial.derivative(), *(polynomial - x for x in levels)):
                    found.update(_near_roots(each))
            elif part in inner and is_cheap(part):
                found.update(_turns(part, values, least))
    rounded = (round(x / _ASIDE) * _ASIDE + _ASIDE for x in found)
    return frozenset(x for x in rounded if x > least + 2**12 * _ASIDE)


def landmark_spins(tree: Tree, numbers: Numbers) -> frozenset[Fraction]:
    """Return the same places in the spin, at one twist."""
    spin = "symbol", "Delta"
    along = substituted(tree, {"ell": spin, "Delta": ("+", spin, number_tree(GENERIC_TWIST))})
    return landmarks(along, numbers, Fraction(0))


def _inner_parts(node: Tree) -> Iterator[Tree]:
    """Yield the arguments of a function or a division, and the sums in them."""
    if node[0] == "call" or (node[0] == "^" and node[2] < 0):
        for each in (x for x in node if isinstance(x, tuple)):
            yield from [each] if node[0] == "call" else (x for x, _ in factors_of(each))
            yield from (x for x in nodes_in(each) if x[0] == "+")


def _near_roots(polynomial: fmpq_poly) -> Iterator[Fraction]:
    """A pair of complex roots makes a peak that is as wide as they are apart."""
    if polynomial.degree() > 0:
        for root, side in product(roots_of(polynomial), (0, 1)):
            yield to_fraction(root.real) + side * to_fraction(root.imag)


def _turns(part: Tree, numbers: Mapping[str, Fraction], least: Fraction) -> Iterator[Fraction]:
    """Yield where a function is smallest in size, and where its size passes through 1."""
    # Neither huge nor tiny, since either would make a fraction of endless length.
    bounded = "+", number_tree(Fraction(4)), ("call", "arctan", part)

    @cache
    def size(delta: Fraction) -> Fraction:
        with suppress(Singular):
            return abs(number_at(bounded, {**numbers, "Delta": delta}, _BITS) - 4)
        return Fraction(2)

    places, one = [least + x for x in _OFFSETS], Fraction(355, 452)  # arctan(1)
    triples = zip(places, places[1:], places[2:], strict=False)
    dips = ((a, c) for a, b, c in triples if size(a) > size(b) < size(c))
    lowest = [
        bisected(a, c, lambda x: size(x + _ASIDE) > size(x), _STEPS)[0]
        for a, c in islice(dips, _MOST_OF_A_KIND)
    ]
    yield from lowest
    pairs = pairwise(sorted(places + lowest))
    passes = ((a, b) for a, b in pairs if (size(a) > one) != (size(b) > one))
    for low, high in islice(passes, 2 * _MOST_OF_A_KIND):
        is_large = size(high) > one
        yield bisected(low, high, lambda x, end=is_large: (size(x) > one) == end, _STEPS)[0]
