"""Three-point functions of free and generalised free fields, by Wick contractions.

Nothing here uses the package. An operator of spin j is a polynomial of degree 2j in a spinor
(u, v). A vector x is the quadratic form ``x_+ u^2 + 2 z u v - x_- v^2``, of square z^2 + x_+ x_-.
"""

import cmath
import math
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import sage_boot.common.sage  # noqa: F401

# isort: split
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

RING = PolynomialRing(QQ, "u0, v0, u1, v1, u2, v2, alpha, beta")
*_SPINORS, ALPHA, BETA = RING.gens()
SPINORS = list(zip(_SPINORS[::2], _SPINORS[1::2], strict=True))
POINTS = [0, 1, 3]  # on the z axis


class Field(NamedTuple):
    name: str
    delta: Fraction
    spin: Fraction = Fraction(0)


class Letter(NamedTuple):
    field: Field
    derivatives: int = 0  # along the null vector of the operator's spinor
    spinor: tuple | None = None  # of a fermion, unless it is the operator's


class Operator(NamedTuple):
    delta: Fraction
    spin: Fraction
    terms: list  # of (factor, letters)
    parity: str = "even"

    @property
    def is_conserved(self):
        return self.spin >= 1 and self.delta == self.spin + 1


def scalar(name, delta="1/2"):
    return Field(name, Fraction(delta))


def fermion(name, delta=1):
    return Field(name, Fraction(delta), Fraction(1, 2))


def tensor(name, delta, spin):
    return Field(name, Fraction(delta), Fraction(spin))


def single(field):
    return Operator(field.delta, field.spin, [(1, [Letter(field)])])


def bilinear(a, b, n):
    """The primary of the highest spin with n derivatives."""

    def weight(field, k):
        return math.factorial(k) * math.prod(field.delta + field.spin + i for i in range(k))

    terms = [
        (Fraction((-1) ** k) / (weight(a, k) * weight(b, n - k)), [Letter(a, k), Letter(b, n - k)])
        for k in range(n + 1)
    ]
    return Operator(a.delta + b.delta + n, a.spin + b.spin + n, terms)


def mass(psi, chi=None):
    """The scalar in the product of two fermions."""
    chi, up, down = chi or psi, (1, 0), (0, 1)
    terms = [(1, [Letter(psi, 0, up), Letter(chi, 0, down)])]
    terms += [(-1, [Letter(psi, 0, down), Letter(chi, 0, up)])]
    return Operator(psi.delta + chi.delta, Fraction(0), terms, "odd")


def times(operator, field):
    """The primary of the highest spin with no further derivative."""
    terms = [(x, [*letters, Letter(field)]) for x, letters in operator.terms]
    return Operator(
        operator.delta + field.delta, operator.spin + field.spin, terms, operator.parity
    )


def total(*operators):
    return operators[0]._replace(terms=[term for each in operators for term in each.terms])


def three_point(*three):
    """Return the value at each three helicities, for unit states on a line.

    An operator of spin j has the two-point function (-1)^floor(j). That leaves its sign open.
    """
    scale = math.prod(_normalisation(each) for each in three)
    for i, k in combinations(range(3), 2):
        power = three[i].delta + three[k].delta - three[3 - i - k].delta
        scale *= (POINTS[k] - POINTS[i]) ** float(power)
    values = {}
    for powers, x in _correlator(three).items():
        ups, doubled = powers[:6:2], [int(2 * each.spin) for each in three]
        value = x * scale / math.sqrt(math.prod(map(math.comb, doubled, ups)))
        assert abs(value.imag) < 1e-12, "with these phases every correlator is real"
        values[tuple(up - each.spin for up, each in zip(ups, three, strict=True))] = value.real
    return values


def named_value(three, label=None):
    """Return an OPE coefficient as the manual defines it, where the group's tensor is 1."""
    whole = math.floor(three[2].spin)
    scale = math.sqrt(math.comb(2 * whole, whole) / 2**whole)
    values = {m: scale * x for m, x in three_point(*three).items() if abs(x) > 1e-9}
    if label and label.startswith("["):
        return values.get(tuple(map(Fraction, label[1:-1].split(","))), 0)
    if not three[2].is_conserved or three[0][:2] != three[1][:2]:
        first = min(values, key=lambda m: (abs(m[0]) + abs(m[1]), abs(m[2]), -m[0]), default=None)
        return values.get(first, 0)
    j = three[0].spin
    charge = sum(x for m, x in values.items() if not m[2]) / (2 * j + 1) * (-1) ** math.floor(j)
    if label == "spin":
        return charge * 3 * j / three[0].delta
    has_fermions = three[2].terms[0][1][0].field.spin
    return charge if not label or has_fermions else 0


def _normalisation(operator):
    doubled = int(2 * operator.spin)
    highest = _correlator([operator, operator])[doubled, 0, 0, doubled, 0, 0, 0, 0]
    return cmath.sqrt((-1) ** (doubled // 2) / highest)


def _correlator(operators):
    """Return the coefficient of each monomial in the spinors."""
    products = [(1, [])]
    for place, operator in enumerate(operators):
        products = [
            (x * y, [*letters, *((place, letter) for letter in more)])
            for x, letters in products
            for y, more in operator.terms
        ]
    found = {}
    for factor, letters in products:
        for size, polynomial in _contractions(letters):
            for powers, x in polynomial.dict().items():
                found[tuple(powers)] = found.get(tuple(powers), 0) + float(factor) * size * float(x)
    return found


def _contractions(letters):
    if not letters:
        yield 1.0, RING.one()
        return
    (place, first), rest, sign = letters[0], letters[1:], 1
    for k, (other, second) in enumerate(rest):
        if other != place and second.field == first.field:
            size, polynomial = _propagator(place, first, other, second)
            for more, others in _contractions(rest[:k] + rest[k + 1 :]):
                yield sign * size * more, polynomial * others
        sign *= -1 if first.field.spin % 1 and second.field.spin % 1 else 1


def _propagator(i, first, k, second):
    """Return a power of the distance, and a polynomial. Derivatives move the two points."""
    (u, v), (p, q), t = SPINORS[i], SPINORS[k], POINTS[k] - POINTS[i]
    z = t - BETA * p * q + ALPHA * u * v
    plus, minus = BETA * q**2 - ALPHA * v**2, ALPHA * u**2 - BETA * p**2
    power, small = first.field.delta + first.field.spin, (z**2 + plus * minus) / t**2 - 1
    series, factor = RING.zero(), QQ(1)
    for n in range(first.derivatives + second.derivatives + 1):
        series += factor * small**n
        factor *= -(QQ((power.numerator, power.denominator)) + n) / (n + 1)
    if first.field.spin:
        (u, v), (p, q) = first.spinor or (u, v), second.spinor or (p, q)
        series *= (plus * u * p + z * (u * q + v * p) - minus * v * q) ** int(2 * first.field.spin)
    orders = first.derivatives, second.derivatives
    derivative = series.derivative(ALPHA, orders[0], BETA, orders[1])
    return t ** float(-2 * power), RING(derivative.subs({ALPHA: 0, BETA: 0}))
