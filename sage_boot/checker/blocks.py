"""Conformal blocks of four scalars, from their two Casimir equations.

On the diagonal, ``g(z, z) = normalisation * sum over n of w_n z^(Delta + n)`` with ``w_0 = 1``.
Every Taylor coefficient at the crossing point follows from those along the diagonal.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import count
from math import lcm, prod
from typing import NamedTuple

from flint import arb, arb_poly, fmpq, fmpq_poly

from .theorem import Refusal

Label = tuple[int, int]  # (m, n), for the coefficient of (x - 1/2)^m y^n; z, zbar = x +- sqrt(y)


class Family(NamedTuple):
    """The blocks with ``a = -Delta_12 / 2`` and ``b = Delta_34 / 2``."""

    a: fmpq
    b: fmpq


def family_and_power(dimensions: Sequence[fmpq]) -> tuple[Family, fmpq]:
    """Return the g and the k in ``F = v^k g -+ (u <-> v)``, in the form that has a + b >= 0."""
    first, second, third, fourth = dimensions
    a, b, power = (second - first) / 2, (third - fourth) / 2, (second + third) / 2
    if a + b < 0:
        a, b, power = -a, -b, power - a - b
    return Family(min(a, b), max(a, b)), power


def normalisation(d: fmpq, spin: int) -> fmpq:
    """Return ``(2e)_l / (2^l (e)_l)`` with e = d/2 - 1. An odd spin has a sign besides."""
    return prod(((d - 2 + i) / (d - 2 + 2 * i) for i in range(1, spin)), start=fmpq(1))


def quadratic_casimir(d: fmpq, spin: int, delta: fmpq_poly) -> fmpq_poly:
    return (delta * (delta - d) + spin * (spin + d - 2)) / 2


def power_of_v(power: fmpq, order: int) -> dict[Label, arb]:
    """Return the Taylor coefficients of v^k, where ``v = (1 - x)^2 - y``."""
    series = {(0, 0): arb(4) ** -arb(power)}
    for n in range(order // 2 + 1):
        if n:
            series[0, n] = series[0, n - 1] * (4 * (n - 1 - power) / n)
        for m in range(1, order - 2 * n + 1):
            series[m, n] = series[m - 1, n] * (2 * (m - 1 + 2 * (n - power)) / m)
    return series


def on_diagonal(
    d: fmpq, family: Family, factors: Mapping[Label, arb], order: int
) -> list[arb_poly]:
    """Return the q_m for which ``sum factors[m, n] g[m, n] = sum q_m(c2) g[m, 0]``.

    c2 is the eigenvalue of the quadratic Casimir, whose equation lowers the power of y.
    """
    e, S, P = d / 2 - 1, family.a + family.b, 2 * family.a * family.b
    labels = [(m, n) for n in range(order // 2 + 1) for m in range(order - 2 * n + 1)]
    q = {label: arb_poly([factors.get(label, 0)]) for label in labels}
    for m, n in reversed(labels[order + 1 :]):
        lead = 2 * n * (2 * n + 2 * e - 1)
        level = m * (m + 8 * n - 5) + n * (4 * n - 2) - 2 + 4 * (m + n - 1) * e
        below = m * (m + 12 * n - 13) + n * (12 * n - 34) + 22 + 2 * (m - 2 * n + 1) * e
        # lead * g[m, n] is the sum of these polynomials in c2, each times its g.
        equation: dict[Label, list[fmpq | int]] = {
            (m - 1, n): [-2 * lead],
            (m - 2, n): [4 * lead],
            (m - 3, n): [8 * lead],
            (m + 2, n - 1): [-(m + 1) * (m + 2)],
            (m + 1, n - 1): [2 * (m + 1) * (2 * (e + S) - m - 4 * n + 6)],
            (m, n - 1): [4 * (level + 2 * P + 4 * (m + 2 * n - 2) * S), 16],
            (m - 1, n - 1): [8 * (below + 2 * P + 2 * (m + 4 * n - 5) * S)],
            (m + 2, n - 2): [4 * (m + 1) * (m + 2)],
            (m + 1, n - 2): [8 * (m + 1) * (3 * m + 4 * n - 6 + 2 * (S - e))],
        }
        for label, polynomial in equation.items():
            if min(label) >= 0:
                q[label] += q[m, n] * arb_poly(fmpq_poly(polynomial) / lead)
    return [q[m, 0] for m in range(order + 1)]


class Series:
    """The w_n of some families at ``Delta = lowest + x``, as rational functions of x >= 0.

    ``lowest`` is at or above the unitarity bound. The recurrence divides by polynomials which, at
    the first few levels, vanish at some x >= 0. These levels are done exactly, so that such
    factors cancel, but for a pole at x = 0 of the order ``poles[family]``.
    """

    def __init__(self, d: fmpq, spin: int, lowest: fmpq, families: Collection[Family]) -> None:
        self._d, self._spin, self._delta = d, spin, fmpq_poly([lowest, 1])
        self._c2 = quadratic_casimir(d, spin, self._delta)
        self._c4 = spin * (spin + d - 2) * (self._delta - 1) * (self._delta - d + 1)
        least = min(2 * lowest - d, lowest - spin - d + 1, lowest + spin - 1)
        denominator, first = fmpq_poly([1]), {family: [fmpq_poly([1])] for family in families}
        for n in range(1, int((-least).floor()) + 1):
            divisor = self._divisor(n)
            denominator *= divisor
            for family, w in first.items():
                terms = (p * x for p, x in zip(self._factors(family, n), w[::-1], strict=False))
                first[family] = [*(x * divisor for x in w), sum(terms, fmpq_poly())]
        common = reduce(fmpq_poly.gcd, (x for w in first.values() for x in w), denominator)
        denominator = denominator // common
        zeros = _zeros_at_origin(denominator)
        self._denominator = denominator.right_shift(zeros)
        if not all(x > 0 for x in self._denominator.coeffs()):
            raise Refusal("A block has a pole above the unitarity bound.")
        self.poles: dict[Family, int] = {}
        self._first: dict[Family, list[fmpq_poly]] = {}
        for family, w in first.items():
            cancelled = _zeros_at_origin(reduce(fmpq_poly.gcd, w) // common)
            self.poles[family] = zeros - cancelled
            self._first[family] = [(x // common).right_shift(cancelled) for x in w]

    def levels(self, at_origin: bool) -> Iterator[tuple[arb_poly, list[arb_poly]]]:
        """Yield a divisor and each family's numerator, for n = 0, 1, ...; ``at_origin`` is x = 0.

        ``x^pole * w_n`` is its numerator over the product of all divisors so far. Each divisor is
        positive for x >= 0.
        """

        def balls(polynomial: fmpq_poly) -> arb_poly:
            return arb_poly(polynomial.truncate(1) if at_origin else polynomial)

        # The latest three levels of each family, the last one first, over the latest denominator.
        recent = [[arb_poly()] * 3 for _ in self._first]
        for n, level in enumerate(zip(*self._first.values(), strict=True)):
            recent = [[balls(new), w[0], w[1]] for new, w in zip(level, recent, strict=True)]
            yield arb_poly([1]) if n else balls(self._denominator), [w[0] for w in recent]
        for n in count(min(map(len, self._first.values()))):
            exact, factors = self._divisor(n), [self._factors(each, n) for each in self._first]
            # Short whole numbers are far quicker to multiply by.
            scale = lcm(int(exact.denom()), *(int(p.denom()) for own in factors for p in own))
            divisor = balls(exact * scale)
            for w, own in zip(recent, factors, strict=True):
                p = [balls(each * scale) for each in own]
                w[:] = p[0] * w[0] + p[1] * w[1] + p[2] * w[2], w[0] * divisor, w[1] * divisor
            yield divisor, [w[0] for w in recent]

    def _divisor(self, n: int) -> fmpq_poly:
        d, spin, t = self._d, self._spin, self._delta + n
        return n * (t + self._delta - d) * (t - spin - d + 1) * (t + spin - 1)

    def _factors(self, family: Family, n: int) -> list[fmpq_poly]:
        """Return the p_i in ``divisor(n) w_n = p_1 w_(n-1) + p_2 w_(n-2) + p_3 w_(n-3)``."""
        e, S, P = self._d / 2 - 1, family.a + family.b, 2 * family.a * family.b
        t = self._delta + (n - 1)
        h = 2 * t - (2 * e + 1)
        first = t * (t - (2 * e + 1)) * (2 * S * h + t * (3 * t - (4 * e + 4)) + (2 * e + 2))
        first += P * h * (t - 2 * e) + self._c4
        first -= self._c2 * (2 * S * h + t * (4 * t - (6 * e + 5)) + (4 * e + 2))
        t = t - 1
        second = self._c2 * (2 * t + (2 * S - 1)) - P * (4 * t + (1 - 6 * e))
        second -= t * (S * (5 * t - (8 * e + 1)) + t * (3 * t - (5 * e + 2)) + (e + 1))
        w = t + (S - e)
        t = t - 1
        return [first, w * second, w * (w - 1) * (t * (t + 2 * S) + 2 * P)]


def _zeros_at_origin(polynomial: fmpq_poly) -> int:
    return next(power for power, x in enumerate(polynomial.coeffs()) if x != 0)
