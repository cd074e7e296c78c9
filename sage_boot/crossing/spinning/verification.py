"""Generalised free fields must solve the equations, on true blocks and with real coefficients.

Their operators are the products of two externals with n derivatives. A wrong sign in a structure, a
block or an equation leaves no positive combination of these that cancels the unit operator.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..equations import Equations
from ..model import Setting, Vector
from ..primary import PARITIES
from ..verification.failure import require
from ..verification.report import Verification
from .selection import independent_labels
from .vectors import SpinningRows, SpinningVectors, externals_of

_ORDER = 5
_TOLERANCE = 1e-7
_PRECISION = 256
# Operators with more derivatives add less than the tolerance.
_LEVELS = 20
_ROUNDS = 200

Floats = NDArray[np.float64]


def verify_spinning(data: Equations) -> Verification:
    left = _free_residual(SpinningRows(data))
    require(left < _TOLERANCE, f"Generalised free fields leave {left:.2g} of the equations.")
    finding = f"generalised free fields solve {_ORDER} derivatives of every equation"
    return Verification({"free fields": finding}, int(-math.log2(_TOLERANCE)))


def _free_residual(sectors: SpinningRows) -> float:
    """Return the share of the unit operator that the best combination leaves."""
    labels = independent_labels(sectors, _ORDER)
    setting = Setting(Fraction(3), sectors.dimensions, _ORDER, 1, _PRECISION)
    vectors, starts = SpinningVectors(sectors, setting, labels), np.cumsum([0, *map(len, labels)])

    def dense(vector: Vector, spin: Fraction | None, deltas: list[Fraction]) -> Floats:
        size = len(vector.coefficients)
        values = np.zeros((len(deltas) or 1, size, size, starts[-1]))
        for row, column, equation, function, factor in vector.entries:
            term = function.table(setting, spin, deltas).to_float() * float(factor)
            for i, j in {(row, column), (column, row)}:
                values[:, i, j, starts[equation] : starts[equation + 1]] += term
        return values

    def operators() -> Iterator[Floats]:
        for channel in filter(None, map(vectors.channel, sectors.keys(range(_LEVELS)))):
            rows: dict[tuple[str, ...], list[int]] = {}
            for row, (tensor, side) in enumerate(sectors.of(channel.key).values()):
                if side.at(channel.spin).only_at is None:
                    rows.setdefault(externals_of(tensor), []).append(row)
            for names, kept in rows.items():
                a, b = (sectors.primaries[name] for name in names)
                lowest = sectors.dimensions[names[0]] + sectors.dimensions[names[1]]
                orbital = int(channel.spin - a.spin - b.spin)
                sign = PARITIES[channel.key.parity] * PARITIES[a.parity] * PARITIES[b.parity]
                levels = range(max(orbital, 0), _LEVELS)
                if deltas := [lowest + n for n in levels if (-1) ** (n - orbital) == sign]:
                    yield from dense(channel.vector.restricted(kept), channel.spin, deltas)

    return _residual(dense(vectors.unit(), None, []).ravel(), list(operators()))


def _residual(unit: Floats, operators: list[Floats]) -> float:
    """Minimise ``|unit + sum of beta^T V beta|``, adding the best beta of each V in every round."""
    from scipy.optimize import nnls  # which is slow to load

    operators = [each / np.linalg.norm(each) for each in operators]
    left = target = -unit / np.linalg.norm(unit)
    columns = np.empty((0, len(unit)))
    for _ in range(_ROUNDS):
        best = (np.linalg.eigh(each @ left)[1][:, -1] for each in operators)
        new = [np.einsum("i,ijk,j", x, each, x) for x, each in zip(best, operators, strict=True)]
        columns = np.vstack([columns, *(x / np.linalg.norm(x) for x in new if x @ left > 0)])
        if not len(columns):
            break
        weights = nnls(columns.T, target, maxiter=100 * len(columns))[0]
        before, left = left, target - weights @ columns
        columns = columns[weights > 0]
        if not _TOLERANCE < np.linalg.norm(left) < np.linalg.norm(before) * 0.999:
            break
    return float(np.linalg.norm(left))
