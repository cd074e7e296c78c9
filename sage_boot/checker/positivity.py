"""Positivity of matrices and polynomials whose entries are balls. A doubt counts as a failure."""

from itertools import combinations

from flint import arb, arb_poly, fmpq, fmpz_poly

_BITS = 256  # kept of a polynomial's value at the start of a piece
_MOST_PIECES = 20_000


def positive_minors(matrix: list[list[arb]]) -> int:
    """Count the leading minors that are positive. If all are, a symmetric matrix is definite."""
    rows = [list(row) for row in matrix]
    for i, row in enumerate(rows):
        if not row[i] > 0:
            return i
        for below in rows[i + 1 :]:
            factor = below[i] / row[i]
            below[:] = [x - factor * y for x, y in zip(below, row, strict=True)]
    return len(rows)


def first_doubt(matrix: list[list[arb_poly]], length: fmpq) -> fmpq | None:
    """Return an x from 0 to ``length`` where the matrix may fail to be positive, if there is one.

    For x > 0 it is a symmetric matrix whose rows have been multiplied by positive numbers. That is
    definite just above x = 0 if the minors are positive at 0, and stays so while its determinant
    has no zero.
    """
    if positive_minors([[entry[0] for entry in row] for row in matrix]) < len(matrix):
        return fmpq(0)
    return None if length == 0 else _doubt_of(_determinant(matrix), length)


def _determinant(matrix: list[list[arb_poly]]) -> arb_poly:
    """Laplace's expansion divides by nothing."""
    minors: dict[tuple[int, ...], arb_poly] = {(): arb_poly([1])}
    for size, row in enumerate(matrix, 1):
        for columns in combinations(range(len(matrix)), size):
            minors[columns] = arb_poly()
            for place, column in enumerate(columns):
                rest = minors[columns[:place] + columns[place + 1 :]]
                minors[columns] += (-1) ** (size - 1 - place) * row[column] * rest
    return minors[tuple(range(len(matrix)))]


def _doubt_of(polynomial: arb_poly, length: fmpq) -> fmpq | None:
    """Halve the interval until Descartes' rule of signs finds no zero on any piece.

    A piece is mapped to 0 <= t <= 1, and holds the whole coefficients of a polynomial that lies
    below a positive multiple of ours there.
    """
    balls = [x * arb(length) ** power for power, x in enumerate(polynomial.coeffs())]
    if not (balls and balls[0] > 0 and all(x.is_finite() for x in balls)):
        return fmpq(0)
    lows = [tuple(map(int, x.lower().man_exp())) for x in balls]
    unit = lows[0][0].bit_length() + lows[0][1] - _BITS
    pieces = [([_floor(x, exponent - unit) for x, exponent in lows], fmpq(0), length)]
    for _ in range(_MOST_PIECES):
        whole, start, width = pieces.pop()
        whole = _shortened(whole)
        if whole[0] <= 0:
            return start
        # With t = 1 / (1 + s), the piece becomes s >= 0.
        if min(whole) < 0 and min(_moved_by_one(whole[::-1])) <= 0:
            left = [x << (len(whole) - power) for power, x in enumerate(whole)]
            right = _moved_by_one(left)
            if right[0] <= 0:
                return start + width / 2
            pieces += [(right, start + width / 2, width / 2), (left, start, width / 2)]
        elif not pieces:
            return None
    return start


def _floor(number: int, exponent: int) -> int:
    return number << exponent if exponent >= 0 else number >> -exponent


def _shortened(whole: list[int]) -> list[int]:
    """Round down, and give the terms that are then at most 1 to the constant."""
    excess = max(whole[0].bit_length() - _BITS, 0)
    whole = [x >> excess for x in whole]
    while len(whole) > 1 and abs(whole[-1]) <= 1:
        whole.pop()
        whole[0] -= 1
    return whole


def _moved_by_one(whole: list[int]) -> list[int]:
    """Return as many coefficients of p(t + 1) as p has."""
    moved = fmpz_poly(whole)(fmpz_poly([1, 1]))
    return [int(moved[power]) for power in range(len(whole))]
