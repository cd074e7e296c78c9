"""Polynomials in x, as lists of coefficients from the constant on, with no zero at the end."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import cast

from ...common.flint import acb, arb, arb_poly, ctx, fmpq_poly
from .numbers import ONE, ZERO, Number, Rounded, ball, midpoint, sign

Polynomial = list[Number]


def trimmed(coefficients: list[Number]) -> Polynomial:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients


def coefficient(polynomial: Polynomial, power: int) -> Number:
    return polynomial[power] if power < len(polynomial) else ZERO


def combination(terms: Iterable[tuple[Number | int, Polynomial]]) -> Polynomial:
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


def is_exact(polynomials: Iterable[Polynomial]) -> bool:
    return not any(isinstance(value, Rounded) for each in polynomials for value in each)


def common_factor(polynomials: Iterable[Polynomial]) -> Polynomial:
    """Return the monic greatest common divisor."""
    ordered = sorted(filter(None, polynomials), key=len)
    factor: Polynomial = []
    for other in ordered:
        if is_exact([factor, other]):
            factor, other = list(_midpoints(factor).gcd(_midpoints(other)).coeffs()), []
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
    fractions = _midpoints(simple).roots() if is_exact([simple]) else []
    balls = arb_poly(list(map(ball, simple)))
    bits = min((value.bits for value in simple if isinstance(value, Rounded)), default=ctx.prec)
    return [
        next((root for root, _ in fractions if x.overlaps(arb(root))), None)
        or Rounded(arb(x, abs(balls(x) / balls.derivative()(x))), bits)
        for x in _positive_roots(simple, ctx.prec)
    ]


def is_nonnegative(polynomial: Polynomial) -> bool:
    """Tell whether it is at least zero for all x >= 0."""
    if polynomial and sign(polynomial[-1]) < 0:
        return False
    # A root of multiplicity m is in the first m repeated divisors, so even ones cancel here.
    crossings, parity, rest = 0, 1, _without_root_at_zero(polynomial)
    while _sign_changes(rest):
        repeated = common_factor([rest, derivative(rest)])
        roots = len(_positive_roots(divide(rest, repeated)[0], bits=16))
        crossings, parity, rest = crossings + parity * roots, -parity, repeated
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


def _midpoints(polynomial: Polynomial) -> fmpq_poly:
    return fmpq_poly(list(map(midpoint, polynomial)))


def _positive_roots(polynomial: Polynomial, bits: int) -> list[arb]:
    """Arb isolates each root, and gives a real one no imaginary part."""
    with ctx.workprec(bits):
        pairs = _midpoints(polynomial).numer().complex_roots()
    roots = (root for root, _ in cast(list[tuple[acb, int]], pairs))  # its stub omits the counts
    return [root.real for root in roots if root.imag.is_zero() and root.real > 0]
