"""The presolve's numbers: exact rationals, and rounded ones that know their error.

A sum of rounded numbers that vanishes within its error is an exact zero, so that one algorithm
serves both kinds. Arb's balls would need Sage, which reading a file does not load.
"""

import math
from fractions import Fraction
from typing import Any

import gmpy2

from ...common.exact import as_fraction

Number = Any  # an int, a gmpy2.mpq or a Rounded
ZERO, ONE = gmpy2.mpq(0), gmpy2.mpq(1)

# Beyond the 4096 bits that a user may ask for.
MOST_BITS = 4352
WIDE = gmpy2.context(precision=MOST_BITS + 128)
_ROUNDING = gmpy2.exp2(-MOST_BITS - 120)

# Small enough that 2^15 products of residues fit in 64 bits.
PRIME = 16_777_213


class DigitsLost(ArithmeticError):
    """Rounding leaves it open whether a number is zero."""


class Rounded:
    """A number within ``radius`` of ``value``, from data of ``bits`` bits. It is never zero."""

    __slots__ = ("bits", "radius", "value")

    def __init__(self, value: Any, radius: Any, bits: int) -> None:
        if gmpy2.mul_2exp(radius, bits // 4) > abs(value):
            raise DigitsLost
        self.value, self.radius, self.bits = value, radius, bits

    @property
    def known_bits(self) -> float:
        return log2(self.value) - log2(self.radius) if self.radius else MOST_BITS

    def __add__(self, other: Number) -> Number:
        if not other:
            return self
        value, radius, bits = _parts(other)
        total, size, bits = WIDE.add(self.value, value), abs(self.value), min(bits, self.bits)
        radius = radius + self.radius + _ROUNDING * size
        if abs(total) <= radius and gmpy2.mul_2exp(radius, bits // 2) < size:
            return ZERO
        return Rounded(total, radius, bits)

    def __mul__(self, other: Number) -> Number:
        if not other:
            return ZERO
        value, radius, bits = _parts(other)
        radius = abs(self.value) * radius + abs(value) * self.radius
        return Rounded(WIDE.mul(self.value, value), radius, min(bits, self.bits))

    def __rtruediv__(self, other: Number) -> Number:
        # A context's own division ignores its precision in gmpy2 2.1.
        inverse = gmpy2.mpfr(1 / gmpy2.mpq(self.value), WIDE.precision)
        return Rounded(inverse, self.radius * inverse * inverse, self.bits) * other

    def __truediv__(self, other: Number) -> Number:
        return self * (ONE / other)

    def __neg__(self) -> "Rounded":
        return Rounded(WIDE.minus(self.value), self.radius, self.bits)

    def __sub__(self, other: Number) -> Number:
        return self + -other

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def _parts(number: Number) -> tuple[Any, Any, int]:
    if isinstance(number, Rounded):
        return number.value, number.radius, number.bits
    return gmpy2.mpfr(number, WIDE.precision), 0, MOST_BITS


def midpoint(number: Number) -> Any:
    return number.value if isinstance(number, Rounded) else number


def rational(number: Number) -> Any:
    return gmpy2.mpq(midpoint(number))


def fraction(number: Number) -> Fraction:
    return as_fraction(rational(number))


def sign(number: Number) -> int:
    return int(gmpy2.sign(midpoint(number)))


def log2(number: Number) -> float:
    """Return the logarithm of the size of a number that is not zero."""
    exponent, mantissa = gmpy2.frexp(gmpy2.mpfr(midpoint(number), 53))
    return int(exponent) + math.log2(abs(mantissa))


def residue(number: Number) -> int:
    """Return a rational modulo ``PRIME``; raise ValueError if the number has no residue."""
    if not number:
        return 0
    if isinstance(number, Rounded):
        raise ValueError
    return int(number.numerator % PRIME) * pow(int(number.denominator % PRIME), -1, PRIME) % PRIME
