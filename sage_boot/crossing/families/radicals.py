"""The numbers in equations for every N: rational functions and their square roots.

They are ordered as at large N, where every square root is the positive one.
"""

from collections.abc import Iterable
from functools import cached_property, total_ordering
from math import prod
from operator import pow
from typing import Any

from ...common.aliases import SageExpression, SageNumber
from ...common.errors import InputError
from ...common.exact import as_fraction, exact
from ...common.stored import stored
from ...common.to_sage import sage_rational
from ...tensors.diagrams import FUNCTIONS
from ..surd import Surd

# isort: split
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.structure.element import parent
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

FunctionOfN = Any  # a polynomial of Sage, or a quotient of two

SYMBOL = SR.symbol("N")
ALGEBRAIC_FUNCTIONS = AA["N"].fraction_field()


@stored("function of N")
@total_ordering
class Radical:
    """A sum of rational functions, each times the square root of some distinct primes.

    The coefficients are rational where that is enough, and a prime is then a prime number or an
    irreducible polynomial. Else they are real algebraic, and a prime is a monic polynomial.
    Roots of distinct sets of primes are linearly independent, so only the empty sum is zero.
    """

    def __init__(self, terms: Iterable[tuple[frozenset[FunctionOfN], FunctionOfN]]) -> None:
        total: dict[frozenset[FunctionOfN], FunctionOfN] = {}
        for primes, value in terms:
            total[primes] = total[primes] + value if primes in total else value
        self.terms = {primes: value for primes, value in total.items() if value}
        self.is_algebraic = any(x.parent() is not FUNCTIONS for x in self.terms.values())

    @staticmethod
    def of(value: object) -> "Radical":
        """Return a number or a rational function as a radical."""
        if isinstance(value, Radical):
            return value
        is_algebraic = parent(value) in (AA, ALGEBRAIC_FUNCTIONS)
        return Radical([(frozenset(), (ALGEBRAIC_FUNCTIONS if is_algebraic else FUNCTIONS)(value))])

    @staticmethod
    def read(expression: SageExpression) -> "Radical":
        """Return an expression in N, with each decimal as the fraction that the user typed."""
        if expression.is_numeric():
            return Radical.of(
                sage_rational(exact(expression.pyobject(), "A number in an equation"))
            )
        if expression.is_symbol() and str(expression) == "N":
            return Radical.of(FUNCTIONS.gen())
        operation, operands = expression.operator(), expression.operands()
        if operation in (add_vararg, mul_vararg):
            parts = map(Radical.read, operands)
            return sum(parts, ZERO) if operation is add_vararg else prod(parts, start=ONE)
        if operation is pow and operands[1].is_numeric():
            power = exact(operands[1].pyobject(), "An exponent")
            if power.denominator <= 2:
                base = Radical.read(operands[0])
                return (base if power.denominator == 1 else base.sqrt()) ** power.numerator
        return Radical.of(AA(expression))

    @cached_property
    def algebraic(self) -> "Radical":
        """This with real algebraic coefficients."""
        if self.is_algebraic:
            return self
        terms = (
            Radical.of(ALGEBRAIC_FUNCTIONS(x)) * _root(ALGEBRAIC_FUNCTIONS(prod(primes)))
            for primes, x in self.terms.items()
        )
        return sum(terms, ZERO)

    @cached_property
    def sign(self) -> int:
        if len(self.terms) <= 1:
            return sum(int(leading_coefficient(x).sign()) for x in self.terms.values())
        first, second = self._split()
        if first.sign * second.sign >= 0:
            return first.sign or second.sign
        return first.sign * (first * first - second * second).sign

    def sqrt(self) -> "Radical":
        if not self:
            return self
        square = self if self.terms.keys() == {frozenset()} else self.algebraic
        if square.terms.keys() != {frozenset()} or self.sign < 0:
            raise InputError(
                f"The square root of {self} is needed, but only that of a rational function "
                "which is positive at large N can be taken."
            )
        return _root(square.terms[frozenset()])

    def symbolic(self) -> SageExpression:
        """Return this in the symbolic ring, with its polynomials factored."""
        return self._expression

    @cached_property
    def _expression(self) -> SageExpression:
        total = SR(0)
        for primes, value in self.terms.items():
            # A prime of the denominator goes under the root, as in 1/sqrt(N).
            below = [p for p in primes if p.degree() and not value.denominator() % p]
            above = [p for p in primes if p.degree() and p not in below]
            number = prod(QQ(p) for p in primes if not p.degree())
            radicand = value.parent()(prod(above)) / prod(below)
            outside, inside = _factored(value * prod(below)), _factored(radicand)
            constant = outside[0] * (number * inside[0]).sqrt()
            root = inside[1].sqrt() if above else 1 / (1 / inside[1]).sqrt()
            total += constant * outside[1] * root
        return total

    def _split(self) -> tuple["Radical", "Radical"]:
        """Return the terms without a prime that tells two of them apart, and those with it."""
        one, other, *_ = self.terms
        prime = next(iter(one ^ other))
        first = Radical(term for term in self.terms.items() if prime not in term[0])
        return first, self - first

    def _alike(self, other: object) -> tuple["Radical", "Radical"]:
        other = Radical.of(other)
        if self.is_algebraic or other.is_algebraic:
            return self.algebraic, other.algebraic
        return self, other

    def __add__(self, other: object) -> "Radical":
        return Radical(term for each in self._alike(other) for term in each.terms.items())

    def __mul__(self, other: object) -> "Radical":
        first, second = self._alike(other)
        return Radical(
            (p ^ q, prod(p & q, start=x * y))
            for p, x in first.terms.items()
            for q, y in second.terms.items()
        )

    def __rtruediv__(self, other: object) -> "Radical":
        if not self:
            raise ZeroDivisionError
        if len(self.terms) == 1:
            return Radical((p, 1 / prod(p, start=x)) for p, x in self.terms.items()) * other
        first, second = self._split()
        return (first - second) * other / (first * first - second * second)

    def __truediv__(self, other: object) -> "Radical":
        return Radical.of(other).__rtruediv__(self)

    def __pow__(self, power: int) -> "Radical":
        return prod([self if power > 0 else 1 / self] * abs(power), start=ONE)

    def __neg__(self) -> "Radical":
        return Radical((primes, -x) for primes, x in self.terms.items())

    def __sub__(self, other: Any) -> "Radical":
        return self + -other

    __radd__, __rmul__ = __add__, __mul__

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __lt__(self, other: Any) -> bool:
        return (self - other).sign < 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Radical | int) and not self - other

    def __hash__(self) -> int:
        # The growth with N of the largest term is the same over either kind of coefficients.
        growth = (
            2 * (x.numerator().degree() - x.denominator().degree())
            + sum(p.degree() for p in primes)
            for primes, x in self.terms.items()
        )
        return hash(max(growth, default=None) or 0)

    def __repr__(self) -> str:
        return str(self.symbolic())

    def __getstate__(self) -> dict[str, Any]:
        def plain(polynomial: FunctionOfN) -> list[Any]:
            return [
                Surd.of_algebraic(c) if self.is_algebraic else as_fraction(c)
                for c in polynomial.list()
            ]

        terms = [
            list(map(plain, [x.numerator(), x.denominator(), *primes]))
            for primes, x in self.terms.items()
        ]
        return {"terms": terms}

    @staticmethod
    def restored(terms: list[list[list[Any]]]) -> "Radical":
        def polynomial(numbers: list[Any]) -> FunctionOfN:
            if isinstance(numbers[0], Surd):
                return AA["N"]([c.algebraic() for c in numbers])
            return QQ["N"](list(map(sage_rational, numbers)))

        read = (map(polynomial, term) for term in terms)
        return Radical((frozenset(primes), top / bottom) for top, bottom, *primes in read)


ZERO, ONE = Radical([]), Radical.of(1)


def leading_coefficient(value: FunctionOfN) -> SageNumber:
    return value.numerator().leading_coefficient() / value.denominator().leading_coefficient()


def _root(square: FunctionOfN) -> Radical:
    top, bottom = square.numerator(), square.denominator()
    whole, value = top * bottom, 1 / bottom * bottom.leading_coefficient().sign()
    if square.parent() is FUNCTIONS:
        scale = whole.denominator()
        factors = [(whole.parent()(p), k) for p, k in ZZ["N"](whole * scale**2).factor()]
        value /= scale
    else:
        factors = list(whole.factor())
        value *= whole.leading_coefficient().sqrt()
    primes = frozenset(p for p, k in factors if k % 2)
    return Radical([(primes, prod((p ** (k // 2) for p, k in factors), start=value))])


def _factored(value: FunctionOfN) -> tuple[Any, Any]:
    """Return a function in the symbolic ring as a constant, and a product of powers."""
    constant, powers = leading_coefficient(value), SR(1)
    for polynomial, side in ((value.numerator(), 1), (value.denominator(), -1)):
        numbers = polynomial.monic().list()
        if any(c not in QQ for c in numbers):
            powers *= (
                sum(Surd.of_algebraic(c).symbolic() * SYMBOL**k for k, c in enumerate(numbers))
                ** side
            )
            continue
        for factor, k in QQ["N"](list(map(QQ, numbers))).factor():
            scale = factor.denominator()
            constant /= scale ** (side * k)
            powers *= sum(c * scale * SYMBOL**j for j, c in enumerate(factor.list())) ** (side * k)
    return SR(QQ(constant)) if constant in QQ else Surd.of_algebraic(constant).symbolic(), powers
