"""Where a polynomial constraint is sampled, and the bases that are orthonormal there.

The points are those of arXiv:2509.14307: quantiles of the equilibrium density in the
prefactor's potential, which make interpolation nearly optimal with the prefactor as weight.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..arithmetic.encoding import MOST_BITS
from ..arithmetic.library import load
from ..common.errors import InputError

_GUARD_BITS = 64
# A pole this near to 0 would pull its sample point closer than any use can be made of.
_POLE_AT_ZERO = Fraction(1, 10**10)
_LEAST_POLE_DISTANCE = Fraction(1, 10**16)
_BISECTIONS = 52


@dataclass(frozen=True)
class Prefactor:
    """The function ``constant * base^x / prod(x - pole)``, which is positive for x > 0."""

    base: Fraction
    poles: tuple[Fraction, ...] = ()
    constant: Fraction = Fraction(1)

    def values(self, points: BigArray) -> BigArray:
        """Return the values at ``points``; one that sits on a pole is moved just off it."""
        with real_context(points.precision + _GUARD_BITS):
            log_base = gmpy2.log(real(self.base))
            poles = [real(pole) for pole in self.poles]
            constant, least = real(self.constant), real(_LEAST_POLE_DISTANCE)
            values = [
                constant * gmpy2.exp(x * log_base) / math.prod(max(x - p, least) for p in poles)
                for x in points.mpfr()
            ]
        return BigArray.of(values, points.precision)


def sample_points(prefactor: Prefactor, count: int, precision: int) -> BigArray:
    """Return ``count`` ascending points on x >= 0, to the full precision."""
    if count == 1:
        return BigArray.zeros((1,), precision)
    if not 0 < prefactor.base < 1:
        raise InputError(
            f"A prefactor's base must lie between 0 and 1, not {float(prefactor.base)}."
        )
    if any(pole > _POLE_AT_ZERO for pole in prefactor.poles):
        raise InputError(f"A prefactor has a pole at x = {float(max(prefactor.poles))} > 0.")
    poles = [pole for pole in prefactor.poles if pole < -_POLE_AT_ZERO]
    # Each pole at 0 takes one point's worth of the density; those points are spread evenly.
    small = min(len(prefactor.poles) - len(poles), count)
    free = max(count - small, 1)
    rough_poles = [float(pole) for pole in poles]
    with real_context(precision + _GUARD_BITS):
        rate, exact_poles = -gmpy2.log(real(prefactor.base)), [real(pole) for pole in poles]
        end = _refine(
            lambda end: _capacity(rate, exact_poles, end) - free,
            _soft_end(float(rate), rough_poles, free),
            precision,
        )
        below = partial(_points_below, rate, exact_poles, free, end)
        guesses = rough_points(float(rate), rough_poles, free, math.inf)
        points = [
            _refine(lambda x, j=j: below(x) - j - 0.5, guess, precision)
            for j, guess in enumerate(guesses.tolist())
        ]
        near_zero = [points[0] * i / small for i in range(small)]
    return BigArray.of((near_zero + points)[:count], precision)


def rough_points(rate: float, poles: list[float], count: int, length: float) -> NDArray[np.float64]:
    """Return points inside (0, ``length``) for ``exp(-rate x) / prod(x - pole)``, as doubles.

    On a short interval they approach Chebyshev's points, and on a long one ``sample_points``.
    """
    end = min(_soft_end(rate, poles, count), length)
    # _points_below in the angle of x = end sin^2, bisected for all points at once.
    stretch = np.sqrt(1 - end / np.array(poles))[:, None]
    wanted = np.pi * (np.arange(count) + 0.5)
    angle, step = np.full(count, np.pi / 4), np.pi / 8
    for _ in range(_BISECTIONS):
        below = 2 * (count - len(poles)) * angle + rate * end / 2 * np.sin(2 * angle)
        below += 2 * np.arctan(stretch * np.tan(angle)).sum(axis=0)
        angle += np.where(below > wanted, -step, step)
        step /= 2
    return end * np.sin(angle) ** 2


def bilinear_bases(points: BigArray, scalings: BigArray) -> tuple[BigArray, BigArray]:
    """Return ``q_i(x_k) sqrt(s_k)`` and ``q_i(x_k) sqrt(x_k s_k)``, each with orthonormal rows."""
    count, precision = len(points), points.precision
    return (
        _orthonormal_rows(points, scalings, (count + 1) // 2, precision),
        _orthonormal_rows(points, scalings, count // 2, precision, times_x=True),
    )


def _capacity(rate: Any, poles: list[Any], end: Any) -> Any:
    """Return the number of points for which the density on the half-line stops at ``end``."""
    return sum(1 - (p / (p - end)) ** 0.5 for p in poles) + rate * end / 2


def _soft_end(rate: float, poles: list[float], count: int) -> float:
    low, high = 0.0, 2 * count / rate
    for _ in range(2 * _BISECTIONS):
        if (middle := (low + high) / 2) in (low, high):
            break
        low, high = (low, middle) if _capacity(rate, poles, middle) > count else (middle, high)
    return high


def _points_below(rate: Any, poles: list[Any], count: int, end: Any, x: Any) -> Any:
    """Integrate the density on (0, ``end``) up to ``x``, in a form that is exact near the ends."""
    left, right = gmpy2.sqrt(x), gmpy2.sqrt(end - x)
    total = 2 * (count - len(poles)) * gmpy2.atan2(left, right) + rate * left * right
    total += 2 * sum(gmpy2.atan2(left * gmpy2.sqrt(1 - end / p), right) for p in poles)
    return total / gmpy2.const_pi()


def _refine(function: Any, guess: float, precision: int) -> Any:
    """Return the root next to ``guess``, by the secant method in the current gmpy2 context."""
    previous, root = gmpy2.mpfr(guess) * (1 - 2.0**-40), gmpy2.mpfr(guess)
    before = function(previous)
    while abs(root - previous) > gmpy2.div_2exp(abs(root), precision):
        value = function(root)
        if value == before:
            break
        previous, root, before = root, root - value * (root - previous) / (value - before), value
    return root


def _orthonormal_rows(
    points: BigArray, scalings: BigArray, height: int, precision: int, times_x: bool = False
) -> BigArray:
    """Run the three-term recurrence, with more guard bits while it loses orthogonality."""
    if height == 0:
        return BigArray.zeros((0, len(points)), precision)
    guard = _GUARD_BITS
    while True:
        bits = min(precision + guard, MOST_BITS)
        x, weights = points.with_precision(bits), scalings.with_precision(bits)
        if times_x:
            weights = weights * x
        basis = BigArray.zeros((height, len(x)), bits)
        basis[0] = (weights / weights.sum()).sqrt()
        if not load().continue_orthonormal_rows(basis.as_matrix(), x.as_matrix()):
            raise ZeroDivisionError("too few distinct sample points for a basis")
        if height == 1 or bits == MOST_BITS:
            return basis.with_precision(precision)
        if (basis[:-1] @ basis[-1]).log2().max() < -precision:
            return basis.with_precision(precision)
        guard *= 4


@contextmanager
def real_context(precision: int) -> Iterator[None]:
    """Set gmpy2's precision in this thread; its own ``with`` does not restore it before 2.2."""
    previous = gmpy2.get_context()
    gmpy2.set_context(gmpy2.context(precision=precision))
    try:
        yield
    finally:
        gmpy2.set_context(previous)


def real(value: Fraction) -> Any:
    """Round ``value`` in the current gmpy2 context."""
    return gmpy2.mpfr(gmpy2.mpq(value.numerator, value.denominator))
