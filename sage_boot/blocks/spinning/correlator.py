"""What is wanted of a correlator, in terms of the multiplets of its two pairs."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache

import numpy as np
from gmpy2 import mpq

from ...arithmetic import BigArray
from .multiplets import Pair, at_infinity, helicities, uncoupled
from .radial import Multiplet, Wanted, Weights, layout
from .series import inversion, monomials, multiplication, power_of_two, power_series, quotients

TaylorLabel = tuple[int, ...]  # four helicities, and the (a, k) of ``(2x - 1)^a (2y)^k``


@dataclass(frozen=True)
class Correlator:
    """Some Taylor coefficients of ``<A(0) B(w) C(e) D(infinity)> / 2^(sum of dimensions)``."""

    spins: tuple[int, ...]
    dimensions: tuple[Fraction, ...]
    labels: tuple[TaylorLabel, ...]
    # For each label, the factor with which its ``crossed`` one is added to it. By default all 0.
    crossings: tuple[int, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.spins, self.dimensions, self.labels, self.crossings))

    @cached_property
    def order(self) -> int:
        return max(a + k for *_, a, k in self.labels)

    @cached_property
    def weights(self) -> Weights:
        a, b, c, d = self.dimensions
        return a - b, c - d


def crossed(label: TaylorLabel) -> TaylorLabel:
    """Swap the helicities of A and C."""
    return *label[2::-1], *label[3:]


def wanted_of(correlator: Correlator, totals: Pair, bits: int) -> Wanted:
    """Return what the labels ask of the multiplet in which the pairs have these spins."""
    labels, factors = correlator.labels, np.array(correlator.crossings)
    added = np.flatnonzero(factors)
    terms = (*labels, *(crossed(labels[k]) for k in added))
    matrix = _of_labels(replace(correlator, labels=terms, crossings=()), totals, bits)
    sums, others = matrix[:, : len(labels)].copy(), matrix[:, len(labels) :]
    sums[:, added] = sums[:, added] + others * BigArray.of(factors[added], bits)
    return Wanted(sums, Multiplet(totals, 0), correlator.order, correlator.weights)


def _of_labels(correlator: Correlator, totals: Pair, bits: int) -> BigArray:
    (j1, j2, j3, j4), order = correlator.spins, correlator.order
    right, left = uncoupled(j1, j2, totals[0]), uncoupled(j3, j4, totals[1])
    places, _, counts = layout(Multiplet(totals, 0), order)
    fours, which = np.unique(np.array(correlator.labels)[:, :4], axis=0, return_inverse=True)
    which, (a, k) = which.ravel(), np.array(list(monomials(order, None))).T
    matrix = BigArray.zeros((counts[order], len(which)), bits)
    for m, series in zip(helicities(j2), _turned(correlator, bits), strict=True):
        shares = [
            right.get((m1, m), 0) * at_infinity(j2, m) * left.get((m3, m4), 0) * at_infinity(j4, m4)
            for m1, _, m3, m4 in fours.tolist()
        ]
        used = np.flatnonzero(np.array(list(map(bool, shares)))[which])
        m1, _, m3, m4 = fours[which[used]].T
        rows = places[(totals[0] + m1 + m) // 2, (totals[1] + m3 + m4) // 2][:, k, a]
        label, monomial = np.nonzero(rows >= 0)
        columns = used[label]
        factors = BigArray.of(shares, bits)[which[columns]]
        matrix[rows[label, monomial], columns] = series[monomial, columns] * factors
    return matrix


@lru_cache(maxsize=8)
def _turned(correlator: Correlator, bits: int) -> list[BigArray]:
    """Return (monomials of b, labels) for each helicity that B has at infinity."""
    spin, order, dimensions = correlator.spins[1], correlator.order, correlator.dimensions
    power = power_series(-dimensions[1] - Fraction(spin, 2), 0, None, order, bits)
    scaling = multiplication(power * power_of_two(-sum(dimensions, Fraction()), bits), None, order)
    powers = monomials(order, None)
    own = np.array([(spin + label[1]) // 2 for label in correlator.labels])
    divisors = quotients(order, None)[
        :, [powers[label[4], label[5]] for label in correlator.labels]
    ]
    found = []
    for m in helicities(spin):
        turns = [[_rotation(spin, n, m).get(x, 0) for x in powers] for n in helicities(spin)]
        series = BigArray.of(turns, bits) @ scaling
        padded = BigArray.concatenate([series, BigArray.zeros((spin + 1, 1), bits)], 1)
        found.append(inversion(None, order, bits) @ padded[own, divisors])
    return found


@cache
def _rotation(spin: int, helicity: int, before: int) -> dict[Pair, mpq]:
    """Return the share of a component from infinity in one at w, as a polynomial in t and s.

    The rotation takes u to xu - yv, and v to yu + xv.
    """
    ups, downs = (spin + helicity) // 2, (spin - helicity) // 2
    polynomial = {}
    for i in range(ups + 1):
        if 0 <= (k := i + (before - helicity) // 2) <= downs:
            factor = mpq((-1) ** i * math.comb(ups, i) * math.comb(downs, k), 2**spin)
            for a in range(spin - i - k + 1):
                polynomial[a, i + k] = factor * math.comb(spin - i - k, a)
    return polynomial
