"""The entries of a user's matrices, as exact cyclotomic numbers or as floats."""

import numbers
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from sage.libs.gap.element import GapElement
from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field import NumberField
from sage.rings.qqbar import QQbar
from sage.rings.rational_field import QQ

from ...common.aliases import SageNumber, SagePolynomial
from ...common.errors import InputError
from ...common.exact import exact
from ...common.to_sage import sage_rational
from ..fields import Field, Scalar, common_field, conductor, convert, cyclotomic_field
from . import gap

_ALGEBRAIC_BITS = 256
_LARGEST_CONDUCTOR = 2_000


def read_entry(value: Any) -> Scalar:
    """Return ``value`` in the smallest cyclotomic field, or else in QQbar, or as a float."""
    try:
        number = _read(value)
    except (ValueError, TypeError, ArithmeticError, NotImplementedError):
        raise InputError(
            f"A matrix entry must be a rational, algebraic or complex number, not {value!r}."
        ) from None
    if number.parent().is_exact() or not all((256 * part).is_integer() for part in number):
        return number
    # A float such as 0.5 or 1j means just that, and must not lower the precision of the rest.
    real, imaginary = (part.exact_rational() for part in number)
    return real + imaginary * cyclotomic_field(4).gen() if imaginary else real


def _read(value: Any) -> Scalar:
    if isinstance(value, GapElement):
        return gap.number(value, gap.field_of([value]))
    if isinstance(value, numbers.Rational) or (isinstance(value, str) and "." not in value):
        return sage_rational(exact(value, "A matrix entry"))
    if isinstance(value, str):
        return ComplexField(max(53, 4 * len(value)))(sage_rational(exact(value, "A matrix entry")))
    if not hasattr(value, "parent"):  # Python, NumPy, mpmath or gmpy2
        parts = value.real, value.imag
        field = ComplexField(
            max(int(x._mpf_[3]) + 53 if hasattr(x, "_mpf_") else 53 for x in parts)
        )
        return field(*(sage_rational(_fraction(part)) for part in parts))
    if hasattr(value, "pyobject"):  # the symbolic ring
        if value.is_numeric():
            return _read(value.pyobject())
        if not value.is_exact():
            return ComplexField(53)(value)
    elif not value.parent().is_exact():
        number = ComplexField(value.parent().precision())(value)
        if not all(part.is_real() and not part.is_infinity() for part in number):
            raise ValueError
        return number
    return _algebraic(QQbar(value))


def _fraction(value: Any) -> Fraction:
    if not hasattr(value, "_mpf_"):
        return exact(value, "A matrix entry")
    negative, mantissa, exponent, bits = map(int, value._mpf_)
    if bits < 0 or abs(exponent) > 100_000:  # not finite, or absurd
        raise ValueError
    return (-1) ** negative * mantissa * Fraction(2) ** exponent


def _algebraic(value: SageNumber) -> Scalar:
    floats = ComplexField(_ALGEBRAIC_BITS)
    roots = _cyclotomic_roots(value.minpoly())
    return min(roots, key=lambda root: abs(convert(root, floats) - floats(value)), default=value)


@lru_cache(maxsize=256)
def _cyclotomic_roots(polynomial: SagePolynomial) -> list[Scalar]:
    if polynomial.degree() == 1:
        return [-polynomial[0]]
    integral = polynomial(polynomial.parent().gen() / polynomial.denominator()).monic()
    field = NumberField(integral, "a")
    if not field.is_abelian() or field.conductor() > _LARGEST_CONDUCTOR:
        return []
    return list(polynomial.roots(cyclotomic_field(int(field.conductor())), multiplicities=False))


def in_one_field(values: Sequence[Scalar]) -> tuple[Field, list[Scalar]]:
    """Return a cyclotomic field or floats for all these entries, and the entries in it."""
    values = [ComplexField(_ALGEBRAIC_BITS)(x) if x.parent() is QQbar else x for x in values]
    field = common_field(x.parent() for x in values)
    return field, [convert(x, field) for x in values]


def entry_data(value: Scalar) -> list[str]:
    """Return an entry's rational coordinates as text."""
    if value.parent().is_exact():
        return [str(part) for part in value.list()]
    return [str(part.exact_rational()) for part in value]


def field_data(field: Field) -> dict[str, int]:
    """Return a field as plain data."""
    if field.is_exact():
        return {"conductor": conductor(field)}
    return {"precision": int(field.precision())}


def restore_field(data: dict[str, int]) -> Field:
    """Return the field that ``field_data`` described."""
    if "precision" in data:
        return ComplexField(data["precision"])
    return cyclotomic_field(data["conductor"])


def restore_entry(data: Sequence[str], field: Field) -> Scalar:
    """Return the entry that ``entry_data`` described."""
    parts = [QQ(str(part)) for part in data]
    if field is QQ:
        (part,) = parts
        return part
    return field(parts) if field.is_exact() else field(*parts)
