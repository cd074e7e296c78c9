"""The real numbers in the equations: square roots of algebraic numbers, in one canonical form."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import isqrt

from ..common.aliases import SageExpression, SageNumber, SageRational, SageReal
from ..common.exact import as_fraction
from ..common.stored import stored
from ..common.to_sage import sage_rational
from ..groups.fields import Scalar
from ..tensors.scalars import ExtendedScalars

# isort: split
from sage.libs.pari import pari
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

_GUARD_BITS = 16


@stored("surd")
@dataclass(frozen=True)
class Surd:
    """An exact real number in the equations: ``sign * sqrt(x)``, where x is algebraic.

    ATTRIBUTES:

    - ``sign`` -- that of the number.
    - ``polynomial`` -- the minimal one of x, as coprime whole numbers from the constant term up,
      the last one positive. So equal numbers are equal as data. In numeric mode it is linear.
    - ``root`` -- which real root x is, from 0 upwards.
    - ``precision`` -- in numeric mode, the bits of the number that have a meaning; else None.
    """

    sign: int
    polynomial: tuple[int, ...]
    root: int = 0
    precision: int | None = None

    @classmethod
    def of_square(cls, sign: int, square: Fraction, precision: int | None = None) -> Surd:
        return cls(sign, (-square.numerator, square.denominator), 0, precision)

    @classmethod
    def of_algebraic(cls, number: SageNumber) -> Surd:
        square = number**2
        minimal = square.minpoly()
        root = minimal.roots(AA, multiplicities=False).index(square)
        return cls(int(number.sign()), tuple(map(int, minimal * minimal.denominator())), root)

    def rational(self) -> Fraction | None:
        """Return the number if it is exactly rational.

        OUTPUT: a Fraction, or None.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> system.sectors[0].terms[0].value.rational()
            Fraction(1, 1)
        """
        if len(self.polynomial) > 2 or self.precision is not None:
            return None
        top, bottom = isqrt(-self.polynomial[0]), isqrt(self.polynomial[1])
        is_square = (-top * top, bottom * bottom) == self.polynomial
        return Fraction(self.sign * top, bottom) if is_square else None

    def algebraic(self) -> SageNumber:
        """Return the number in Sage's field of real algebraic numbers.

        OUTPUT: an element of ``AA``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> system.sectors[0].terms[0].value.algebraic()
            1
        """
        return self.sign * real_roots(self.polynomial)[self.root].sqrt()

    def real(self, precision: int) -> SageReal:
        """Return the number as a Sage real.

        INPUT:

        - ``precision`` -- in bits.

        OUTPUT: an element of ``RealField(precision)``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> system.sectors[0].terms[0].value.real(20)
            1.0000
        """
        bits = precision + _GUARD_BITS
        square = RealField(bits)(
            pari.Polrev(self.polynomial).polrootsreal(precision=bits)[self.root]
        )
        return RealField(precision)(self.sign * square.sqrt())

    def fraction(self, precision: int) -> Fraction:
        """Return the number itself if it is rational, else rounded to ``precision`` bits.

        INPUT:

        - ``precision`` -- in bits.

        OUTPUT: a Fraction.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> system.sectors[0].terms[0].value.fraction(53)
            Fraction(1, 1)
        """
        if (exact := self.rational()) is not None:
            return exact
        return as_fraction(self.real(precision).exact_rational())

    def symbolic(self) -> SageExpression:
        """Return the number in the symbolic ring, in radicals where square roots are enough.

        OUTPUT: a symbolic expression.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> system.sectors[0].terms[0].value.symbolic()
            1
        """
        return _symbolic(self)

    def __neg__(self) -> Surd:
        return Surd(-self.sign, self.polynomial, self.root, self.precision)

    def __float__(self) -> float:
        return float(self.real(53))

    def __repr__(self) -> str:
        return str(self.symbolic())


def surd_of(scalars: ExtendedScalars, factor: Scalar, radicand: Scalar) -> Surd:
    """Return ``factor * sqrt(radicand)``, for a real factor and a positive radicand."""
    sign, square = scalars.sign(factor), factor**2 * radicand
    if not scalars.is_exact:
        return Surd.of_square(sign, as_fraction(square.real().exact_rational()), scalars.precision)
    if square.is_rational():
        return Surd.of_square(sign, as_fraction(QQ(square)))
    minimal = square.minpoly()
    polynomial = tuple(int(c) for c in minimal * minimal.denominator())
    # Sturm's theorem counts the roots below an interval that holds just this one.
    roots_within = pari.Polrev(polynomial).polsturm
    ends = ([end.exact_rational() for end in x.endpoints()] for x in scalars.enclosures(square))
    lower, _ = next(both for both in ends if roots_within(both) == 1)
    return Surd(sign, polynomial, int(roots_within([pari("-oo"), lower])))


def square_of(scalars: ExtendedScalars, value: Surd) -> Scalar | None:
    """Return the square of a number as one of the scalars, if they have it."""
    if len(value.polynomial) == 2:
        return scalars.field(QQ((-value.polynomial[0], value.polynomial[1])))
    roots = scalars.field["x"](list(value.polynomial)).roots(multiplicities=False)
    return next((x for x in roots if surd_of(scalars, value.sign * scalars.one, x) == value), None)


rounded = lru_cache(maxsize=8192)(Surd.fraction)


@lru_cache(maxsize=4096)
def real_roots(polynomial: tuple[int | Fraction, ...]) -> tuple[SageNumber, ...]:
    """Return them in increasing order, given the coefficients from the constant term up."""
    numbers = list(map(sage_rational, polynomial))
    if len(numbers) == 2:
        return (AA(-numbers[0] / numbers[1]),)
    return tuple(QQ["x"](numbers).roots(AA, multiplicities=False))


@lru_cache(maxsize=4096)
def _symbolic(value: Surd) -> Expression:
    if value.precision is not None:
        return SR(value.real(value.precision))
    match value.polynomial:
        case constant, leading:
            return value.sign * _symbolic_root(QQ((-constant, leading)))
        case constant, linear, leading:
            middle = QQ((-linear, 2 * leading))
            return value.sign * _nested_root(middle, QQ((constant, leading)), 2 * value.root - 1)
    return SR(value.algebraic())


def _symbolic_root(square: SageRational) -> Expression:
    bottom = square.denominator()
    return SR(square.numerator() * bottom).sqrt() / bottom


def _nested_root(middle: SageRational, norm: SageRational, side: int) -> Expression:
    """Return ``sqrt(middle + side * sqrt(middle^2 - norm))``, unnested where that is possible."""
    if not norm.is_square():
        return (middle + side * _symbolic_root(middle**2 - norm)).sqrt()
    larger, smaller = (_symbolic_root((middle + sign * norm.sqrt()) / 2) for sign in (1, -1))
    return larger + side * smaller
