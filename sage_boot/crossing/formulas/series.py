"""Arithmetic on exact numbers, balls and series in one variable, which may have a pole.

All of it works at python-flint's current precision and length of series.
"""

from typing import NamedTuple, TypeAlias

from ...common.flint import arb, arb_series, ctx, fmpq


class Laurent(NamedTuple):
    """``series / t^pole``. A later product or sum may cancel the pole, as in a limit 0/0."""

    series: arb_series
    pole: int


Scalar: TypeAlias = fmpq | arb
Value: TypeAlias = Scalar | arb_series | Laurent


class Singular(ArithmeticError):
    """A value is infinite or not real, or this precision cannot tell that it is neither."""


class TooShort(ArithmeticError):
    """Divisions have used up the terms of a series."""


def add(first: Value, second: Value) -> Value:
    if not isinstance(first, Laurent) and not isinstance(second, Laurent):
        return first + second
    left, right = _as_laurent(first), _as_laurent(second)
    pole = max(left.pole, right.pole)
    one, other = (_shifted(each.series, pole - each.pole) for each in (left, right))
    return Laurent(one + other, pole)


def multiply(first: Value, second: Value) -> Value:
    if not isinstance(first, Laurent) and not isinstance(second, Laurent):
        return first * second
    left, right = _as_laurent(first), _as_laurent(second)
    return Laurent(left.series * right.series, left.pole + right.pole)


def whole_power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        base, exponent = inverse(base), -exponent
    if isinstance(base, fmpq):
        return base**exponent
    result: Value = fmpq(1)
    for bit in f"{exponent:b}":  # Arb's own power has no value on a ball around 0
        result = multiply(result, result)
        result = multiply(result, base) if bit == "1" else result
    return result


def inverse(value: Value) -> Value:
    if isinstance(value, fmpq | arb):
        if arb(value).contains(0):
            raise Singular
        return 1 / value
    series, pole = _as_laurent(value)
    zeros = _leading_zeros(series)
    if zeros == series.prec:
        raise TooShort
    result = _shifted(series, -zeros).inv()
    return Laurent(result, zeros - pole) if zeros > pole else _shifted(result, pole - zeros)


def regular(value: Value) -> Scalar | arb_series:
    """Return a value whose pole has cancelled as a plain series."""
    if not isinstance(value, Laurent):
        return value
    if value.series.prec <= value.pole:
        raise TooShort
    if _leading_zeros(value.series) < value.pole:
        raise Singular
    return _shifted(value.series, -value.pole)


def coefficients(value: Scalar | arb_series, count: int) -> list[arb]:
    if isinstance(value, arb_series) and value.prec < count:
        raise TooShort
    known = value.coeffs()[:count] if isinstance(value, arb_series) else [arb(value)]
    return known + [arb(0)] * (count - len(known))


def as_series(value: Scalar | arb_series) -> arb_series:
    return value if isinstance(value, arb_series) else arb_series([arb(value)])


def constant_term(value: Scalar | arb_series) -> Scalar:
    return coefficients(value, 1)[0] if isinstance(value, arb_series) else value


def composed(taylor: arb_series, inner: arb_series) -> arb_series:
    """Return a function of ``inner``, given its Taylor series around that one's constant term."""
    return taylor(arb_series([arb(0), *inner.coeffs()[1:]], prec=inner.prec))


def _as_laurent(value: Value) -> Laurent:
    return value if isinstance(value, Laurent) else Laurent(as_series(value), 0)


def _shifted(series: arb_series, power: int) -> arb_series:
    """Return ``series * t^power``, without the terms that a negative power would lose."""
    if not power:
        return series
    terms = [arb(0)] * power + series.coeffs()[max(0, -power) :]
    return arb_series(terms, prec=min(series.prec + power, ctx.cap))


def _leading_zeros(series: arb_series) -> int:
    """Count the first terms that are zero but for rounding."""
    terms = coefficients(series, series.prec)
    if not all(term.is_finite() for term in terms):
        raise Singular
    zeros = next((k for k, term in enumerate(terms) if not term.contains(0)), len(terms))
    size = abs(terms[zeros]) if zeros < len(terms) else arb(1)
    if not all(term.rad() * 2 ** (ctx.prec // 2) < size for term in terms[:zeros]):
        raise Singular
    return zeros
