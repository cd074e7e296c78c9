"""The fields that matrices live in: the rationals, cyclotomic fields, and complex floats."""

from collections.abc import Iterable
from math import lcm
from typing import Any

from sage.rings.complex_mpfr import ComplexField
from sage.rings.number_field.number_field import CyclotomicField
from sage.rings.rational_field import QQ

Field = Any
Scalar = Any


def cyclotomic_field(order: int) -> Field:
    """Return the smallest field that holds the roots of unity of this order."""
    if order % 4 == 2:
        order //= 2
    return QQ if order == 1 else CyclotomicField(order)


def conductor(field: Field) -> int:
    """Return the n of an exact field Q(zeta_n)."""
    return 1 if field is QQ else int(field.gen().multiplicative_order())


def common_field(fields: Iterable[Field]) -> Field:
    """Return the smallest field that holds all of these; floats, if any of them is inexact."""
    distinct = set(fields)
    precisions = [field.precision() for field in distinct if not field.is_exact()]
    if precisions:
        return ComplexField(min(precisions))
    return cyclotomic_field(lcm(*map(conductor, distinct)))


def convert(value: Scalar, field: Field) -> Scalar:
    """Return ``value`` in a larger field, with zeta_n always at exp(2 pi i / n)."""
    source = value.parent()
    if source is field:
        return value
    if source is QQ or field.is_exact() or not source.is_exact():
        return field(value)
    root = field.zeta(conductor(source))
    return sum((field(c) * root**power for power, c in enumerate(value.list()) if c), field(0))
