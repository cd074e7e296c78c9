"""Numbers as users type them, turned into exact rationals as soon as they are passed."""

import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import count
from typing import Any

import gmpy2

from .errors import InputError

_LARGEST_EXPONENT = 10_000
_CONSTANT_BITS = 200
_EXPONENT = re.compile(r"[eE]([-+]?[\d_]+)$")


def exact(value: Any, what: str) -> Fraction:
    """Return the decimal or fraction that the user typed; ``what`` names it in errors."""
    try:
        return _fraction(value)
    except (ValueError, TypeError, ArithmeticError):
        if _rounded_constant(value) is not None:
            raise InputError(
                f"{what} must be a decimal or a fraction, not {value!r}. Choose its digits, as in "
                f"({value!r}).n(digits=12)."
            ) from None
        raise InputError(
            f"{what} must be a finite real number such as 0.52, '0.52' or '13/25', not {value!r}."
        ) from None


def exact_or_rounded(value: Any, what: str) -> Fraction:
    """Like ``exact``, but round a constant of Sage's, such as ``cos(1)``, to 60 digits."""
    try:
        return exact(value, what)
    except InputError:
        if (rounded := _rounded_constant(value)) is None:
            raise
        return rounded


def as_fraction(rational: Any) -> Fraction:
    """Return a rational of Sage's, gmpy2's or Python's as a fraction of Python's integers."""
    top, bottom = rational.numerator, rational.denominator
    # Sage's rationals have methods where the others have attributes.
    if callable(top):
        top, bottom = top(), bottom()
    return Fraction(int(top), int(bottom))


def is_float(value: Any) -> bool:
    """Tell whether ``value`` is a binary float, so that arithmetic may have rounded it."""
    return not (isinstance(value, str | Decimal | numbers.Rational) or hasattr(value, "literal"))


def snapped(value: Fraction, targets: Iterable[Fraction], scale: Fraction) -> Fraction:
    """Return the first target that differs from ``value`` only by rounding, else ``value``.

    The rounding is that of doubles as large as ``scale``.
    """
    return next((x for x in targets if abs(x - value) * 2**50 <= max(scale, abs(x))), value)


def is_list(value: Any) -> bool:
    """Tell whether ``value`` holds several numbers; Sage's vectors are no ``Iterable``."""
    if isinstance(value, str) or getattr(value, "shape", None) == ():
        return False
    return (hasattr(value, "__len__") and hasattr(value, "__getitem__")) or (
        isinstance(value, Iterable) and not hasattr(value, "denominator")
    )


def is_plus_infinity(value: Any) -> bool:
    """Tell whether ``value`` is the positive infinity of Python, NumPy, mpmath or Sage."""
    return str(value).lower().removeprefix("+") in ("inf", "infinity")


def whole(value: Any, what: str, least: int = 0, most: int | None = None) -> int:
    """Return ``value`` as an ``int`` from ``least`` to ``most``."""
    try:
        number = _fraction(value)
    except (ValueError, TypeError, ArithmeticError):
        number = None
    if number is None or number.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {value!r}.")
    if number < least:
        raise InputError(f"{what} must be at least {least}, not {number}.")
    if most is not None and number > most:
        raise InputError(f"{what} must be at most {most}, not {number}.")
    return int(number)


def exact_text(value: Fraction) -> str:
    """Return text that ``exact`` reads back: a decimal where one is exact, else ``p/q``."""
    rest, twos = gmpy2.remove(value.denominator, 2)
    rest, fives = gmpy2.remove(rest, 5)
    places = max(twos, fives)
    if rest != 1 or places == 0:
        return str(value)
    digits = str(abs(value.numerator) * 10**places // value.denominator).zfill(places + 1)
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def _rounded_constant(value: Any) -> Fraction | None:
    try:
        return _fraction(value.numerical_approx(_CONSTANT_BITS))
    except (AttributeError, ValueError, TypeError, ArithmeticError):
        return None


def _fraction(value: Any) -> Fraction:
    if isinstance(value, bool):
        raise TypeError
    if getattr(value, "shape", None) == () and hasattr(value, "__len__"):  # a NumPy array of one
        return _fraction(value[()])
    if isinstance(value, str | Decimal):
        return _from_text(str(value))
    if isinstance(value, numbers.Rational):
        return as_fraction(value)
    if hasattr(value, "literal"):  # a decimal under Sage's preparser
        return _from_text(value.literal)
    if hasattr(value, "pyobject"):  # a number in the symbolic ring
        return _fraction(value.pyobject())
    if hasattr(value, "exact_rational"):  # a Sage real
        return _shortest_decimal(_fraction(value.exact_rational()), int(value.precision()))
    if isinstance(value, gmpy2.mpfr):
        return _shortest_decimal(Fraction(*map(int, value.as_integer_ratio())), value.precision)
    if hasattr(value, "_mpf_"):
        import mpmath

        negative, mantissa, exponent, bits = value._mpf_
        if bits < 0 or abs(exponent) > 4 * _LARGEST_EXPONENT:
            raise ValueError
        binary = int(mantissa) * Fraction(2) ** int(exponent) * (-1 if negative else 1)
        return _shortest_decimal(binary, max(int(bits), mpmath.mp.prec))
    if isinstance(value, numbers.Real):  # Python and NumPy print the shortest decimal
        return _from_text(str(value))
    raise TypeError


def _from_text(text: str) -> Fraction:
    text = re.sub(r"\s*/\s*", "/", text.strip().replace("\N{MINUS SIGN}", "-"))
    exponent = _EXPONENT.search(text)
    if exponent and abs(int(exponent[1])) > _LARGEST_EXPONENT:
        raise ValueError
    return Fraction(text)


def _shortest_decimal(binary: Fraction, bits: int) -> Fraction:
    """Return the shortest decimal that rounds to ``binary`` at this precision."""
    rounded = gmpy2.mpfr(gmpy2.mpq(binary.numerator, binary.denominator), bits)
    for digits in count(2):
        mantissa, exponent, _ = rounded.digits(10, digits)
        text = f"{mantissa}e{exponent - digits}"
        if gmpy2.mpfr(text, bits) == rounded:
            break
    return Fraction(text)
