"""The presolve's numbers: exact rationals, and Arb's balls for rounded ones.

A sum of rounded numbers that vanishes within its error is an exact zero, so that one algorithm
serves both kinds. Work inside ``ctx.workprec(WORKING_BITS)``.
"""

import math
from dataclasses import dataclass

from ...common.flint import arb, fmpq

ZERO: "Number" = fmpq(0)
ONE: "Number" = fmpq(1)
WORKING_BITS = 4480  # beyond the 4096 that a user may ask for


class DigitsLost(ArithmeticError):
    """Rounding leaves it open whether a number is zero."""


@dataclass(slots=True, eq=False)
class Rounded:
    """A number that is far from zero, computed from data of ``bits`` bits."""

    ball: arb
    bits: int

    def __post_init__(self) -> None:
        if self.ball.rel_accuracy_bits() < self.bits // 4:
            raise DigitsLost

    def __add__(self, other: "Number") -> "Number":
        total, bits = self.ball + ball(other), self._least_bits(other)
        if total.contains(0) and total.rad() * 2 ** (bits // 2) < abs(self.ball):
            return ZERO
        return Rounded(total, bits)

    def __mul__(self, other: "Number | int") -> "Number":
        return Rounded(self.ball * ball(other), self._least_bits(other)) if other else ZERO

    def __rtruediv__(self, other: "Number") -> "Number":
        return Rounded(1 / self.ball, self.bits) * other

    def __truediv__(self, other: "Number") -> "Number":
        return self * (ONE / other)

    def __neg__(self) -> "Rounded":
        return Rounded(-self.ball, self.bits)

    def __sub__(self, other: "Number") -> "Number":
        return self + -other

    def __rsub__(self, other: "Number") -> "Number":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def _least_bits(self, other: "Number | int") -> int:
        return min(self.bits, other.bits) if isinstance(other, Rounded) else self.bits


Number = fmpq | Rounded


def ball(number: Number | int) -> arb:
    return number.ball if isinstance(number, Rounded) else arb(number)


def midpoint(number: Number) -> fmpq:
    return number.ball.mid().fmpq() if isinstance(number, Rounded) else number


def sign(number: Number) -> int:
    value = number.ball if isinstance(number, Rounded) else number
    return (value > 0) - (value < 0)


def log2(number: Number) -> float:
    """Return the logarithm of the size of a number that is not zero."""
    value = midpoint(number)
    return math.log2(abs(int(value.p))) - math.log2(int(value.q))
