"""Conformal blocks as functions of the exchanged dimension."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class BlockFamily:
    """The blocks ``g(Delta)`` of one spin and one set of differences of external dimensions."""

    d: Fraction
    spin: int
    delta12: Fraction = Fraction(0)
    delta34: Fraction = Fraction(0)

    def representative(self) -> tuple["BlockFamily", Fraction]:
        """Return a family h and the power k with ``g = v^k h``; h is shared by all such g."""
        first, second = self.delta12, self.delta34
        power = Fraction(0)
        if second > first:
            first, second, power = -first, -second, Fraction(first - second, 2)
        first, second = max((first, second), (-second, -first))
        return BlockFamily(self.d, self.spin, first, second), power


def has_spin(d: Fraction, spin: int) -> bool:
    """On a line, 0 and 1 stand for the operators that are even and odd under exchange."""
    return spin >= 0 and (d != 1 or spin <= 1)


def unitarity_bound(d: Fraction, spin: int) -> Fraction:
    """Return the least dimension of an operator other than the identity."""
    if d == 1:
        return Fraction(0)
    return Fraction(spin + d - 2) if spin else Fraction(d - 2, 2)
