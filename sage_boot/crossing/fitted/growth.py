"""How a channel's vector behaves at large dimension, measured from its values there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...common.flint import arb, arb_mat
from ...program.sampling import real, real_context
from ..formulas.evaluation import to_fraction, working

_MULTIPLES = range(3, 15)  # of one spacing; these are the places that are measured
_NEAR_WHOLE = 1e-3
_LARGEST_SPREAD = 32  # of the powers of Delta, beyond twice Lambda
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class InverseGrowth:
    """One over ``y^(factorial * y + power) * exp(rate * y)``, where y is ``Delta - origin``."""

    origin: Fraction
    rate: Any
    factorial: Any = 0
    power: Any = 0

    def __call__(self, delta: Any) -> Any:
        y = delta - real(self.origin)
        exponent = self.rate * y
        if self.factorial or self.power:
            exponent += (self.factorial * y + self.power) * gmpy2.log(y)
        return gmpy2.exp(-exponent)


class Growth(NamedTuple):
    """The vector is a polynomial of this degree over ``inverse``, far out or everywhere."""

    inverse: InverseGrowth
    degree: int
    may_be_exact: bool
    lags: dict[int, int]  # by how many powers each column that could be measured is below the first


def growth_of(
    values: Callable[[Sequence[Fraction]], BigArray], origin: Fraction, spacing: int, order: int
) -> Growth | None:
    """Return None unless all columns grow alike, up to a power of Delta."""
    table = values([origin + spacing * k for k in _MULTIPLES])
    signs = table.signs()
    columns = np.flatnonzero((signs == signs[-1]).all(0) & (signs[-1] != 0))
    table = table[:, columns]
    with real_context(table.precision):
        sizes = np.array(abs(table).mpfr(), object).reshape(table.shape)
        logs = np.frompyfunc(gmpy2.log, 1, 1)(sizes)
        fit, coarse = (_fit(spacing, first, 0, table.precision) @ logs[first:] for first in (0, 1))
        # A column that has a root far out shows nothing.
        clean = np.flatnonzero(abs(fit[2] - coarse[2]).astype(float) < _NEAR_WHOLE)
        if not len(clean) or np.ptp(fit[:2, clean].astype(float), axis=1).max() * spacing > 1:
            return None
        powers = fit[2, clean].astype(float)
        degree, low = round(np.ptp(powers)), clean[powers.argmin()]
        if degree > 2 * order + _LARGEST_SPREAD:
            return None
        lags = {
            int(k): round(powers.max() - x) for k, x in zip(columns[clean], powers, strict=True)
        }
        (factorial, rate, power), least = fit[:, low], round(powers.min())
        if abs(factorial) * spacing < _NEAR_WHOLE:
            factorial, (rate, power) = 0, _fit(spacing, 0, 1, table.precision) @ logs[:, low]
        if factorial or abs(power - least) > _NEAR_WHOLE or not 0 <= least < len(logs) - 2:
            return Growth(
                InverseGrowth(origin, rate, factorial, power - 1), degree + 1, False, lags
            )
        exact = _exact_rate(list(sizes[:, low]), least, rate, spacing)
        rate = rate if exact is None else exact
        return Growth(InverseGrowth(origin, rate), degree + least, exact is not None, lags)


@lru_cache(maxsize=128)
def _fit(spacing: int, first: int, skipped: int, bits: int) -> NDArray[np.object_]:
    """Return what takes a logarithm at the places from ``first`` to its factors of three terms.

    Those are y log y, y and log y, less the ``skipped`` ones. The rest is a series in 1 / y.
    """
    with working(bits + 256):
        places = [arb(k * spacing) for k in _MULTIPLES[first:]]
        leading = [[y * y.log(), y, y.log()][skipped:] for y in places]
        powers = range(len(places) - 3 + skipped)
        rows = [[*own, *(y**-k for k in powers)] for own, y in zip(leading, places, strict=True)]
        inverse = arb_mat(rows).inv().tolist()[: 3 - skipped]
    return np.array([[real(to_fraction(x)) for x in row] for row in inverse], object)


def _exact_rate(values: list[Any], degree: int, guess: Any, spacing: int) -> Any:
    """Return the rate to every digit, if the values are an exponential times a polynomial."""

    def differences(u: Any, first: int) -> list[Any]:
        own = values[first : first + degree + 2]
        return [(-u) ** j * math.comb(degree + 1, j) * x for j, x in enumerate(own)]

    u = gmpy2.exp(-guess * spacing)
    for _ in range(_NEWTON_STEPS):
        terms = differences(u, len(values) - degree - 2)
        if not (slope := sum(j * x for j, x in enumerate(terms))):
            return None
        u *= 1 - sum(terms) / slope
    terms = differences(u, 0)
    if u > 0 and abs(sum(terms)) < gmpy2.div_2exp(terms[0], u.precision * 3 // 4):
        return -gmpy2.log(u) / spacing
    return None
