"""A range as value(error), rounded so that the printed range contains it."""

import math
from fractions import Fraction

from ...common.exact import exact_text

_ERROR_DIGITS = 2


def value_and_error(lower: Fraction, upper: Fraction) -> tuple[str, str]:
    """Return two decimals of equal places, such that value ± error contains both ends."""
    if lower == upper:
        return exact_text(lower), "0"
    width = upper - lower
    # This is a place or two too many. Logarithms of integers neither overflow nor underflow.
    places = max(0, 3 + math.ceil(math.log10(width.denominator) - math.log10(width.numerator)))
    while True:
        low, high = math.floor(lower * 10**places), math.ceil(upper * 10**places)
        value = round((lower + upper) / 2 * 10**places)
        error = max(value - low, high - value)
        if error < 10**_ERROR_DIGITS or places == 0:
            return _decimal(value, places), _decimal(error, places)
        places -= 1


def with_error(lower: Fraction, upper: Fraction) -> str:
    """Return text such as 0.5181489(10), or 5.2(1.3) where the error reaches the units."""
    value, error = value_and_error(lower, upper)
    return f"{value}({error.lstrip('0.') or '0'})"


def _decimal(units: int, places: int) -> str:
    whole, rest = divmod(abs(units), 10**places)
    return "-" * (units < 0) + str(whole) + f".{rest:0{places}}" * (places > 0)
