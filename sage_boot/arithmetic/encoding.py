"""The bytes of a ``bigfloat`` (kernel/bigfloat.h), to and from Python's numbers."""

import struct
from fractions import Fraction
from functools import cache
from itertools import repeat
from math import inf, log2
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ..common.errors import InputError

# Users' limit is half of this, so that guard bits fit.
MOST_BITS = 8320

_HEAD = struct.Struct("<ii")


def limbs_for(precision: int) -> int:
    return (precision + 63) // 64


@cache
def element_type(precision: int) -> np.dtype[np.void]:
    if not 1 <= precision <= MOST_BITS:
        raise InputError(
            f"This needs a precision of {precision} bits, and the limit is {MOST_BITS} with guard "
            "bits. Ask for less precision."
        )
    return np.dtype((np.void, 8 * (limbs_for(precision) + 1)))


def encode(value: Any, limbs: int) -> bytes:
    """Round an integer, a fraction or a binary float."""
    if not value:
        return bytes(8 * (limbs + 1))
    try:  # NumPy's integers, and gmpy2 2.1's, have no as_integer_ratio
        top, bottom = int(value.numerator), int(value.denominator)
    except AttributeError:
        top, bottom = map(int, value.as_integer_ratio())
    bits, size = 64 * limbs, abs(top)
    exponent = size.bit_length() - bottom.bit_length()
    shift = bits + 1 - exponent
    mantissa = (size << shift) // bottom if shift >= 0 else (size >> -shift) // bottom
    if mantissa >> (bits + 1):
        mantissa, exponent = mantissa >> 1, exponent + 1
    mantissa = (mantissa + 1) >> 1
    if mantissa >> bits:
        mantissa, exponent = mantissa >> 1, exponent + 1
    return _HEAD.pack(1 if top > 0 else -1, exponent) + mantissa.to_bytes(8 * limbs, "little")


def encode_dyadic(integer: int, power: int, limbs: int) -> bytes:
    """Round ``integer * 2^power``, which is never formed, since the power may be huge."""
    element = encode(integer, limbs)
    sign, exponent = _HEAD.unpack_from(element)
    if abs(exponent := exponent + power * abs(sign)) >= 2**29:
        raise OverflowError
    return _HEAD.pack(sign, exponent) + element[8:]


def exact_log2(number: Fraction) -> float:
    """Return log2 of the magnitude, however far that lies outside the range of floats."""
    return log2(abs(number.numerator)) - log2(number.denominator) if number else -inf


def to_fraction(element: bytes) -> Fraction:
    integer, power = to_dyadic(element)
    return Fraction(integer << power) if power >= 0 else Fraction(integer, 1 << -power)


def to_mpfr(element: bytes) -> Any:
    integer, power = to_dyadic(element)
    exact = gmpy2.mpz(integer) << power if power >= 0 else gmpy2.mpq(integer, 1 << -power)
    return gmpy2.mpfr(exact, 8 * (len(element) - 8))


def to_dyadic(element: bytes) -> tuple[int, int]:
    """Return the integer and the power of two whose product is the number."""
    sign, exponent = _HEAD.unpack_from(element)
    return sign * int.from_bytes(element[8:], "little"), exponent - 8 * (len(element) - 8)


def to_dyadics(elements: NDArray[np.void]) -> tuple[NDArray[np.object_], NDArray[np.int64]]:
    """Return ``to_dyadic`` of each in a row of elements, in bulk."""
    length = elements.itemsize - 8
    fields = elements.view([("sign", "<i4"), ("exponent", "<i4"), ("size", np.void, length)])
    sizes = map(int.from_bytes, fields["size"].tolist(), repeat("little"))  # type: ignore[arg-type]
    integers = np.fromiter(sizes, object, len(elements))
    np.negative(integers, out=integers, where=fields["sign"] < 0)
    integers[fields["sign"] == 0] = 0
    return integers, fields["exponent"].astype(np.int64) - 8 * length
