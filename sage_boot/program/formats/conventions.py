"""What SDPB's formats take for granted, shared by their readers and writers."""

from fractions import Fraction

import gmpy2

from ...arithmetic import BigArray
from ...arithmetic.encoding import MOST_BITS
from ..sampling import Prefactor

_LEAST_GUARD_BITS = 64


def basis_heights(points: int) -> tuple[int, int]:
    """Return the number of polynomials in the even and in the odd bilinear basis."""
    return (points + 1) // 2, points // 2


def default_prefactor(points: int, precision: int) -> Prefactor:
    """Return exp(-x), or 1 for a constant constraint."""
    if points == 1:
        return Prefactor(Fraction(1))
    base = gmpy2.context(precision=precision).exp(-1)
    return Prefactor(Fraction(*map(int, base.as_integer_ratio())))


def largest_component(normalization: BigArray) -> int:
    """Return the component of z that SDPB eliminates: the first of the largest."""
    sizes = abs(normalization).fractions()
    return int(sizes.index(max(sizes)))


def with_guard(precision: int, expected_loss: int = 0) -> int:
    return min(precision + expected_loss + _LEAST_GUARD_BITS, MOST_BITS)
