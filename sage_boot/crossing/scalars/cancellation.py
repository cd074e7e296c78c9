"""Whether heavy operators can cancel each other in typed equations.

Equations that come from a unitary theory have a combination in which every operator enters the
direct channel positively: the sum of the correlators <a b b a>. The convergence of the OPE bounds
that sum, and so each term. Without such a combination nothing bounds a coefficient.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import linprog

from ...arithmetic.encoding import exact_log2
from ..model import Setting
from .shifted import Shifted
from .terms import Evaluated

_LEAST_MARGIN = 1e-9


def can_cancel(
    operators: Iterable[tuple[Sequence[Evaluated], int, Fraction]], setting: Setting
) -> bool:
    """Take the terms, the spin and the dimension of one heavy operator of each sector."""
    setting = replace(setting, order=1, poles=1)

    @cache
    def direct_channel(function: Shifted, spin: int, delta: Fraction) -> Fraction:
        even = replace(function, block=replace(function.block, sign=1))
        return even.table(setting, spin, [delta])[0, 0].fractions()

    sums: dict[tuple[tuple[int, int], int], Fraction] = {}
    for index, (terms, spin, delta) in enumerate(operators):
        for typed, function, factor, _ in terms:
            if typed.row == typed.column:
                place = (index, typed.row), typed.equation
                sums[place] = sums.get(place, 0) + factor * direct_channel(function, spin, delta)
    if not (sums := {place: x for place, x in sums.items() if x}):
        return False
    rows, equations = ({x: k for k, x in enumerate(set(axis))} for axis in zip(*sums, strict=True))
    shape = len(rows), len(equations)
    sizes, signs = np.full(shape, -np.inf), np.zeros(shape)
    for (row, equation), value in sums.items():
        at = rows[row], equations[equation]
        sizes[at], signs[at] = exact_log2(value), 1 if value > 0 else -1
    # The user normalises rows and equations at will.
    known = signs != 0
    for axis in (0, 1) * 20:
        sizes -= np.mean(sizes, axis, where=known, keepdims=True)
    table = signs * np.exp2(sizes - sizes.max(1, keepdims=True))
    # The largest margin by which some combination is positive on every row.
    best = linprog(
        np.r_[np.zeros(shape[1]), -1],
        np.c_[-table, np.ones(shape[0])],
        np.zeros(shape[0]),
        bounds=(-1, 1),
    )
    return bool(-best.fun < _LEAST_MARGIN)
