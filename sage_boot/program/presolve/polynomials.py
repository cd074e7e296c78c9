"""Polynomials in x, as lists of coefficients from the constant on, with no zero at the end."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import Any

import gmpy2

from .numbers import (
    MOST_BITS,
    ONE,
    PRIME,
    WIDE,
    ZERO,
    Number,
    Rounded,
    fraction,
    rational,
    residue,
    sign,
)

Polynomial = list[Number]


def trimmed(coefficients: list[Number]) -> Polynomial:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients


def coefficient(polynomial: Polynomial, power: int) -> Number:
    return polynomial[power] if power < len(polynomial) else ZERO


def combination(terms: Iterable[tuple[Number, Polynomial]]) -> Polynomial:
    """Return the sum of the polynomials, each times its weight."""
    total: Polynomial = []
    for weight, polynomial in terms:
        if weight and polynomial:
            term = polynomial if weight == 1 else [weight * value for value in polynomial]
            total = [a + b for a, b in zip_longest(total, term, fillvalue=ZERO)] if total else term
    return trimmed(total)


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    return combination((value, [ZERO] * power + left) for power, value in enumerate(right) if left)


def divide(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    rest, quotient = list(top), []
    while len(rest) >= len(bottom):
        quotient.append(ratio := rest.pop() / bottom[-1])
        for index, value in enumerate(bottom[:-1], len(rest) - len(bottom) + 1):
            rest[index] = rest[index] - ratio * value
    return quotient[::-1], trimmed(rest)


def derivative(polynomial: Polynomial) -> Polynomial:
    return [power * value for power, value in enumerate(polynomial)][1:]


def value_at(polynomial: Polynomial, x: Number) -> Number:
    if not x:
        return coefficient(polynomial, 0)
    total = ZERO
    for value in reversed(polynomial):
        total = total * x + value
    return total


def common_factor(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Return the monic greatest common divisor."""
    ordered = sorted(filter(None, polynomials), key=len)
    if _are_coprime_modulo_prime(ordered):
        return [ONE]
    factor: Polynomial = []
    for other in ordered:
        while other:
            factor, other = [value / other[-1] for value in other[:-1]] + [ONE], factor
            other = divide(other, factor)[1]
        if len(factor) == 1:
            break
    return factor


def common_positive_roots(polynomials: Sequence[Polynomial]) -> list[Number]:
    """Return the x > 0 at which all vanish. A rational root of rational polynomials is exact."""
    if any(polynomial and not _sign_changes(polynomial) for polynomial in polynomials):
        return []  # by Descartes's rule
    factor = _without_root_at_zero(common_factor(polynomials))
    if not _sign_changes(factor):
        return []
    simple = divide(factor, common_factor([factor, derivative(factor)]))[0]
    if len(simple) == 2:
        return [-simple[0] / simple[1]]
    exact = list(map(rational, simple))
    return [_root(simple, _bisect(exact, *ends)) for ends in _isolating_intervals(exact)]


def is_nonnegative(polynomial: Polynomial) -> bool:
    """Tell whether it is at least zero for all x >= 0."""
    if polynomial and sign(polynomial[-1]) < 0:
        return False
    # A root of multiplicity m is in the first m repeated divisors, so even ones cancel here.
    crossings, parity, rest = 0, 1, _without_root_at_zero(polynomial)
    while _sign_changes(rest):
        chain = _sturm_chain(rest)
        roots = _sign_changes(p[0] for p in chain) - _sign_changes(p[-1] for p in chain)
        crossings, parity, rest = crossings + parity * roots, -parity, chain[-1]
    return crossings == 0


def leading_minors(matrix: Sequence[Sequence[Polynomial]]) -> list[Polynomial]:
    """Return the leading principal minors by Bareiss's method, up to the first that is zero."""
    minors, previous = [], [ONE]
    while matrix and previous:
        (pivot, *top), *rows = matrix
        matrix = [
            [
                divide(combination([(1, product(pivot, a)), (-1, product(first, b))]), previous)[0]
                for a, b in zip(row, top, strict=True)
            ]
            for first, *row in rows
        ]
        minors.append(previous := pivot)
    return minors


def _without_root_at_zero(polynomial: Polynomial) -> Polynomial:
    return trimmed(polynomial[::-1])[::-1]


def _sign_changes(values: Iterable[Number]) -> int:
    return sum(a != b for a, b in pairwise(sign(value) for value in values if value))


def _are_coprime_modulo_prime(polynomials: Sequence[Polynomial]) -> bool:
    """Euclid's algorithm without the growth of its fractions; true only of coprime ones."""
    factor: list[int] = []
    for polynomial in polynomials:
        try:
            other = [residue(value) for value in polynomial]
        except ValueError:
            return False
        while other and other[-1]:
            inverse = pow(other[-1], -1, PRIME)
            while len(factor) >= len(other):
                ratio = factor.pop() * inverse
                for index, value in enumerate(other[:-1], len(factor) - len(other) + 1):
                    factor[index] = (factor[index] - ratio * value) % PRIME
            factor, other = other, trimmed(factor)
        if len(factor) == 1:
            return True
    return False


def _sturm_chain(polynomial: Polynomial) -> list[Polynomial]:
    chain = [polynomial, derivative(polynomial)]
    while rest := divide(chain[-2], chain[-1])[1]:
        scale = -sign(rest[-1]) / rest[-1]
        chain.append([scale * value for value in rest])
    return chain


def _isolating_intervals(polynomial: Polynomial) -> list[tuple[Any, Any]]:
    """Return an interval (low, high] around each positive root; all roots are simple."""
    chain = _sturm_chain(polynomial)
    found, pending = [], [(ZERO, 1 + max(abs(value / polynomial[-1]) for value in polynomial))]
    while pending:
        low, high = pending.pop()
        before, after = (_sign_changes(value_at(p, x) for p in chain) for x in (low, high))
        if before - after == 1:
            found.append((low, high))
        elif before > after:
            pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
    return found


def _bisect(polynomial: Polynomial, low: Any, high: Any) -> Any:
    beyond = sign(value_at(polynomial, high))
    low, high, *values = (gmpy2.mpfr(value, WIDE.precision) for value in (low, high, *polynomial))
    while beyond and gmpy2.mul_2exp(WIDE.sub(high, low), MOST_BITS + 64) > low:
        middle, total = WIDE.mul(WIDE.add(low, high), 0.5), values[-1]
        for value in reversed(values[:-1]):
            total = WIDE.fma(total, middle, value)
        low, high = (low, middle) if sign(total) == beyond else (middle, high)
    return high


def _root(polynomial: Polynomial, x: Any) -> Number:
    """Return the root at ``x``: a fraction if it is one, else with its error."""
    rounded = [(k, value) for k, value in enumerate(polynomial) if isinstance(value, Rounded)]
    guess = gmpy2.mpq(fraction(x).limit_denominator(2 ** (MOST_BITS // 4)))
    if not rounded and not value_at(polynomial, guess):
        return guess
    slope = value_at(derivative(list(map(rational, polynomial))), gmpy2.mpq(x))
    radius = sum(value.radius * x**k for k, value in rounded) / abs(slope)
    bits = min((value.bits for _, value in rounded), default=MOST_BITS)
    return Rounded(x, radius + gmpy2.div_2exp(x, MOST_BITS), bits)
