"""A coefficient at one spin, d and set of externals: a factored rational function of Delta."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ...common.aliases import SagePolynomial
from ...common.exact import exact
from ...common.to_sage import sage_rational
from ..formulas.limits import constant_of
from ..formulas.reading import is_rational, separated
from ..surd import Surd, real_roots, rounded
from ..trees import Tree, constant_in, folded, symbols_in, value_of

# isort: split
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField

Polynomial = tuple[Fraction, ...]  # monic, from the constant term up
Factors = tuple[tuple[Polynomial, int], ...]

# A coefficient that is 0/0 is taken as a limit, since blocks are continuous in d and in the
# externals. Each symbol moves by this power of one small number: the spin least of all.
_APPROACH = {"d": 1, "ell": 12}
_APPROACH_OF_EXTERNALS = 4


@dataclass(frozen=True)
class Weight:
    """A product of powers of irreducible monic polynomials. Threads may evaluate it."""

    factors: Factors = ()

    def __call__(self, delta: Fraction) -> Any:
        return math.prod(
            sum(c * delta**k for k, c in enumerate(polynomial)) ** power
            for polynomial, power in self.factors
        )

    @property
    def degree(self) -> int:
        return sum((len(polynomial) - 1) * power for polynomial, power in self.factors)

    @property
    def orders(self) -> dict[Fraction, int]:
        """The order of each rational zero, and minus that of each rational pole."""
        return {-each[0]: power for each, power in self.factors if len(each) == 2}

    @property
    def irrational_poles(self) -> dict[Polynomial, int]:
        return {each: -power for each, power in self.factors if len(each) > 2 and power < 0}


_CONSTANT = Weight()


@lru_cache(maxsize=256)
def rounded_roots(polynomial: Polynomial) -> list[Fraction]:
    """Return the real ones, rounded as far as needed to tell whether they lie in a range."""
    return [exact(RealField(64)(root), "A pole") for root in real_roots(polynomial)]


def weight_of(
    tree: Surd | Tree, values: Mapping[str, Fraction], bits: int
) -> tuple[Fraction, Weight]:
    """Return a constant and a weight; raise ZeroDivisionError if it is infinite for every Delta."""
    if isinstance(tree, Surd):
        return rounded(tree, bits), _CONSTANT
    if not is_rational(tree) and (parts := separated(tree)):
        numbers = tuple((x, values[x]) for x in sorted(symbols_in(parts[0])))
        factor, weight = weight_of(parts[1], values, bits)
        return factor * constant_of(parts[0], numbers, bits), weight
    if not (names := symbols_in(tree)):
        return value_of(tree, {}, bits), Weight()
    return _factored(tree, tuple((x, values[x]) for x in sorted(names - {"Delta"})), bits)


@lru_cache(maxsize=8192)
def _factored(
    tree: Tree, values: tuple[tuple[str, Fraction], ...], bits: int
) -> tuple[Fraction, Weight]:
    ring = PolynomialRing(QQ, "x")
    numbers = {name: sage_rational(value) for name, value in values}

    def function(field: Any, known: Mapping[str, SagePolynomial]) -> SagePolynomial:
        def leaf(node: Tree) -> SagePolynomial:
            if node[0] != "symbol":
                return field(sage_rational(constant_in(node, bits)))
            return field.gen() if node[1] == "Delta" else field(known[node[1]])

        return folded(tree, leaf)

    try:
        result = function(ring.fraction_field(), numbers)
    except ZeroDivisionError:
        near = PolynomialRing(QQ, "t").fraction_field()
        moved = {
            name: x + (k + 2) * near.gen() ** _APPROACH.get(name, _APPROACH_OF_EXTERNALS)
            for k, (name, x) in enumerate(numbers.items())
        }
        result = _limit(function(PolynomialRing(near, "x").fraction_field(), moved), ring)
    if not result:
        return Fraction(0), Weight()
    top, bottom = result.numerator(), result.denominator()
    factors = (
        (tuple(exact(c, "A coefficient") for c in each.monic()), sign * int(power))
        for sign, side in ((1, top), (-1, bottom))
        for each, power in side.factor()
    )
    constant = top.leading_coefficient() / bottom.leading_coefficient()
    return exact(constant, "A coefficient"), Weight(tuple(sorted(factors)))


def _limit(function: SagePolynomial, ring: Any) -> SagePolynomial:
    """Return a rational function of x and t at t = 0."""
    if not function:
        return function
    sides = function.numerator(), function.denominator()
    orders = [
        min(c.numerator().valuation() - c.denominator().valuation() for c in side if c)
        for side in sides
    ]
    small = function.base_ring().gen() ** orders[1]
    top, bottom = (ring([(c / small)(0) for c in side]) for side in sides)
    return top / bottom
