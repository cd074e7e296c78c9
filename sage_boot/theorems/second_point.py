"""beta: the equations at a second point, summed over the reflection-positive correlators."""

import math
from collections import defaultdict
from collections.abc import Collection
from fractions import Fraction

from ..common.flint import arb, arb_mat, ctx, fmpq
from ..crossing.equations import Equations
from ..statement.statement import Statement

_BITS = 400


def second_point(statement: Statement) -> Fraction:
    """Nearer to 1, beta grows faster with the level, but starts lower for heavy externals."""
    levels, heaviest = 30 + 8 * statement.setting.order, max(statement.dimensions.values())
    return 1 - Fraction(1, 2 ** max(2, round(math.log2(levels / (2 * heaviest + 2)))))


@ctx.workprec(2 * _BITS)
def positive_weights(equations: Equations, used: Collection[int]) -> list[Fraction]:
    """Return weights of the equations whose sum has, in the direct channel, only squares.

    Each OPE coefficient of a continuous sector then comes once, squared, times the block of <abba>.
    """
    columns = {equation: column for column, equation in enumerate(used)}
    rows: dict[tuple[object, ...], list[arb]] = defaultdict(lambda: [arb(0)] * len(columns))
    for number, sector in enumerate(equations.continuous):
        for term in (term for term in sector.terms if term.equation in columns):
            order = equations.first_order(term.externals)
            is_square = term.row == term.column and order == order[::-1]
            value = (-1) ** (sector.spin_parity or 0) * term.value.fraction(_BITS)
            row = rows[is_square, number, term.row, term.column, order]
            row[columns[term.equation]] += fmpq(value.numerator, value.denominator)
    # Real and imaginary parts repeat a row, so this is solved by least squares.
    matrix, wanted = arb_mat(list(rows.values())), arb_mat([[int(bool(key[0]))] for key in rows])
    found = (matrix.transpose() * matrix).solve(matrix.transpose() * wanted, algorithm="approx")
    weights = [Fraction(0)] * len(equations.signs)
    for equation, column in columns.items():
        weights[equation] = Fraction(str(found[column, 0].mid().fmpq()))
    return weights
