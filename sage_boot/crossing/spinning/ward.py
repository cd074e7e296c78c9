"""The structures of an exchanged current or stress tensor, in a basis that suits its Ward identity.

The flux of a current through a sphere sees only the pair's singlet. That of the stress tensor gives
the dimension from the singlet, and the spin from the transverse part of the triplet, which averages
to 2/3.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from gmpy2 import mpq

from ...blocks.spinning.multiplets import (
    Pair,
    at_infinity,
    coupled,
    helicities,
    ladder,
    product_spins,
    two_point,
)
from ...common import sage  # noqa: F401
from ...common.aliases import SageRational, SageVector
from ...common.exact import as_fraction
from ...common.to_sage import sage_rational
from .pairs import ExternalPair

# isort: split
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

SPIN = "spin"

Mixing = dict[int, dict[int, Any]]  # for each structure that changes, its share of each old one


class Wards(NamedTuple):
    """What the Ward identity says of each structure, by its place."""

    values: Mapping[int, Fraction]  # the coefficients of those that carry a charge
    fermionic: int | None = None  # the one that is a free fermion's less a free boson's


def ward_basis(
    rows: Mapping[int, SageVector], basis: Sequence[dict[Pair, int]], pair: ExternalPair, spin: int
) -> tuple[Mixing, Wards]:
    """Mix the conserved ``rows``, which are given on ``basis``, so that few carry a charge.

    Only the structures of one external with itself get nonzero values.
    """
    on_basis = matrix(QQ, [_charge_vector(orbit, pair, spin) for orbit in basis])
    charged: dict[int, SageVector] = {}
    mixing: Mixing = {}
    for k, row in rows.items():
        own = row * on_basis
        known = matrix(QQ, len(charged), len(own), list(charged.values()))
        if known.stack(own).rank() > len(charged):
            charged[k] = own
        elif own:
            shares = zip(charged, known.solve_left(own), strict=True)
            mixing[k] = {k: 1} | {earlier: -x for earlier, x in shares}
    if pair.symmetry != (-1) ** (spin // 2):
        return mixing, Wards(dict.fromkeys(charged, Fraction(0)))

    j, weight = pair.spins[0], pair.dimensions[0] if spin == 4 else Fraction(1)
    target = vector(QQ, [sage_rational(weight), QQ((3 * j, 2))][: on_basis.ncols()])
    if j < 2 or not pair.nulls[0]:
        values = matrix(list(charged.values())).solve_left(target)
        return mixing, Wards(dict(zip(charged, map(as_fraction, values), strict=True)))

    # Three conserved operators have two structures, those of the free boson and the free fermion.
    [first], [second], free = charged, rows.keys() - charged.keys(), []
    for is_fermion in (False, True):
        values = _free_fields((j, j, spin), is_fermion)
        row = vector(QQ, [values[next(iter(orbit))] for orbit in basis])
        [size] = matrix([row * on_basis]).solve_left(target / sage_rational(weight))
        free.append(matrix(list(rows.values())).solve_left(row * size))
    mixing = {
        k: {place: x for place, x in zip(rows, shares, strict=True) if x}
        for k, shares in ((first, free[0]), (second, free[1] - free[0]))
    }
    return mixing, Wards({first: weight}, second)


def charges(values: Mapping[Pair, mpq | Fraction], spins: Pair, spin: int) -> dict[str, Fraction]:
    """Return the charges that a three-point function gives a current or a stress tensor.

    Between equal spins j, a Ward identity makes the first one the charge or the dimension, and the
    second one 3j, both times one factor.
    """
    (j, other), found = spins, {}
    unit = {(a, -a): two_point(j, a) for a in helicities(j)}
    for a in helicities(j)[:-1]:
        unit[a, -a - 2] = ladder(j, a, 1) * two_point(j, a + 2) / j
    for total, label in [(0, ""), (2, SPIN)][: spin // 2]:
        if total in product_spins(j, other):
            lowest = coupled(j, other, total)[-total].items()
            flux, size = (
                sum(x * at_infinity(other, b) * mpq(own.get((a, b), 0)) for (a, b), x in lowest)
                for own in (values, unit)
            )
            found[label] = as_fraction(flux / size if j == other else flux)
    return found


def charges_of_one(
    values: Mapping[Pair, mpq | Fraction], spins: Sequence[int], place: int
) -> dict[str, Fraction]:
    """Return the ``charges`` where the conserved operator has any of the three places."""
    first, second = (place + 1) % 3, (place + 2) % 3
    threes = {(a, b, -a - b): x for (a, b), x in values.items()}
    cycled = {(three[first], three[second]): x for three, x in threes.items()}
    return charges(cycled, (spins[first], spins[second]), spins[place])


def _charge_vector(values: Mapping[Pair, int], pair: ExternalPair, spin: int) -> SageVector:
    return vector(QQ, list(map(sage_rational, charges(values, pair.spins, spin).values())))


def _free_fields(spins: tuple[int, int, int], is_fermion: bool) -> dict[Pair, SageRational]:
    """Return a multiple of the three-point function of a free field's currents.

    It is a term of ``exp(Q_1 + Q_2 + Q_3)`` times the product of the ``cosh(P_i)``, or of the
    ``sinh(P_i)`` (Zhiboedov, arXiv:1206.6370). With the polarisations (t_i, 1), on a line,
    ``Q_1 = t_1`` and ``P_1 = t_2 + t_3``.
    """
    ring = PolynomialRing(QQ, 3, "t")
    t, total = ring.gens(), ring.zero()
    for powers in product(range(is_fermion, max(spins) + 1, 2), repeat=3):
        term = ring.one()
        for i in range(3):
            power, rest = powers[i], (spins[i] + powers[i] - sum(powers)) // 2
            term *= (sum(t) - t[i]) ** power / math.factorial(power)
            term *= t[i] ** rest / math.factorial(rest) if rest >= 0 else 0
        total += term
    found = {}
    for a, b in product(*map(helicities, spins[:2])):
        if abs(a + b) <= spins[2]:
            ups = tuple((spin + m) // 2 for spin, m in zip(spins, (a, b, -a - b), strict=True))
            found[a, b] = total[ups] / math.prod(map(math.comb, spins, ups))
    return found
