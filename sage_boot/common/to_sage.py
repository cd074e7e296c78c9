"""Exact numbers as Sage's own. Sage is imported on first use."""

from fractions import Fraction
from typing import Any


def sage_rational(value: int | Fraction) -> Any:
    """Return ``value`` in Sage's field of rationals."""
    from . import sage as _sage  # noqa: F401, I001
    from sage.rings.rational_field import QQ

    return QQ((int(value.numerator), int(value.denominator)))


def sage_real(value: Fraction, precision: int) -> Any:
    """Return ``value`` as a Sage real of ``precision`` bits."""
    rational = sage_rational(value)
    from sage.rings.real_mpfr import RealField

    return RealField(precision)(rational)


def sage_infinity() -> Any:
    """Return Sage's real infinity, which compares with its other numbers and has a float."""
    return sage_real(Fraction(1), 53) / 0
