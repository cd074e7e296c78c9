"""beta: the equations at a second point, summed over the reflection-positive correlators."""

import math
from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from ..common.errors import ProofError
from ..crossing.equations import Equations
from ..statement.statement import Statement

_BITS, _REFINEMENTS = 400, 5


def second_point(statement: Statement) -> Fraction:
    """Nearer to 1, beta grows faster with the level, but starts lower for heavy externals."""
    levels, heaviest = 30 + 8 * statement.setting.order, max(statement.dimensions.values())
    return 1 - Fraction(1, 2 ** max(2, round(math.log2(levels / (2 * heaviest + 2)))))


def positive_weights(equations: Equations, used: Collection[int]) -> list[Fraction]:
    """Return weights of the equations whose sum has, in the direct channel, only squares.

    Each OPE coefficient then comes squared, with a positive factor, times the block of <abba>.
    """
    columns = sorted(used)
    rows: dict[tuple[object, ...], list[Fraction]] = defaultdict(
        lambda: [Fraction(0)] * len(columns)
    )
    for number, sector in enumerate(equations.sectors[1:]):
        for term in (term for term in sector.terms if term.equation in used):
            order = equations.first_order(term.externals)
            is_square = term.row == term.column and order == order[::-1]
            row = rows[is_square, number, term.exchanged, term.row, term.column, order]
            sign = (-1) ** (sector.spin_parity or 0)
            row[columns.index(term.equation)] += sign * term.value.fraction(_BITS)
    squares, others = (
        np.array([row for key, row in rows.items() if key[0] == wanted], object).reshape(
            -1, len(columns)
        )
        for wanted in (True, False)
    )
    positive, vanishing = squares.astype(float), others.astype(float)
    ones, zeros = np.ones(len(positive)), np.zeros(len(vanishing))
    best = linprog(ones @ positive, -positive, -ones, vanishing, zeros, bounds=(None, None))
    if not best.success:
        raise ProofError("No proof: no sum of these equations is reflection positive.")
    weights = _exact(best.x)
    # What is left off the diagonal competes with a diagonal whose entries differ by many orders.
    for _ in range(_REFINEMENTS if len(others) else 0):
        weights -= _exact(
            np.linalg.lstsq(vanishing, (others @ weights).astype(float), rcond=None)[0]
        )
    found = dict(zip(columns, weights, strict=True))
    return [found.get(equation, Fraction(0)) for equation in range(len(equations.signs))]


def _exact(values: np.typing.NDArray[np.float64]) -> np.typing.NDArray[np.object_]:
    return np.array(list(map(Fraction, values)), object)
