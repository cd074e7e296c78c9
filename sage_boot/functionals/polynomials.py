"""A functional on one block of a program, as a matrix of polynomials with rational coefficients.

The program's numbers are taken as exact, and only Python's integers, Arb's balls and PARI's
rationals act on them: nothing here depends on a solver or on how our own kernel rounds.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import lshift, mul
from typing import Any

from sage.libs.pari import pari
from sage.rings.real_arb import RealBallField

from ..arithmetic import BigArray
from ..arithmetic.encoding import to_dyadics
from ..assembly.rows import Rows
from ..common.to_sage import sage_rational
from ..program.sampled import entries


def exact_products(rows: BigArray, z: BigArray) -> list[Fraction]:
    """Return the product of each row with z, without any rounding."""
    integers, powers = to_dyadics(z.data)
    products = []
    for row, is_term in zip(rows.data, rows.signs() * z.signs() != 0, strict=True):
        own, own_powers = to_dyadics(row[is_term])
        shifts = own_powers + powers[is_term]
        least = int(shifts.min(initial=0))
        terms = map(lshift, map(mul, own, integers[is_term]), (shifts - least).tolist())
        products.append(Fraction(sum(terms), 1 << -least))
    return products


def lower_matrix(rows: Rows, samples: Sequence[Fraction]) -> list[list[Any]]:
    """Return a matrix of PARI polynomials that lies just below the block's, for all x >= 0.

    The block's own takes the values ``samples / scalings`` at its points. Each coefficient is
    enclosed in a ball, and the radii are taken off the diagonal (Gershgorin).
    """
    count = len(rows.grid.points)
    balls = RealBallField(2 * rows.values.precision + 8 * count)
    points, scalings, values = (
        [balls(sage_rational(number)) for number in numbers]
        for numbers in (rows.grid.points.fractions(), rows.grid.scalings.fractions(), samples)
    )
    matrix = [[pari(0)] * rows.size for _ in range(rows.size)]
    for place, (row, column) in enumerate(entries(rows.size)):
        own = values[place * count : (place + 1) * count]
        enclosure = _interpolate(points, [a / b for a, b in zip(own, scalings, strict=True)])
        centre = pari([ball.mid().exact_rational() for ball in enclosure]).Polrev()
        radius = pari([ball.rad().exact_rational() for ball in enclosure]).Polrev()
        matrix[row][column] += centre
        matrix[column][row] = matrix[row][column]
        for index in {row, column}:
            matrix[index][index] -= radius
    return matrix


def determinant(matrix: list[list[Any]], rows: Iterable[int]) -> Any:
    """Return a positive multiple of the principal minor on those ``rows`` that are not zero."""
    kept = [row for row in rows if any(matrix[row])]
    if not kept:
        return pari(1).Pol()
    minor = pari.matrix(len(kept), len(kept), [matrix[r][c] for r in kept for c in kept])
    return (minor * pari.denominator(minor, 1)).matdet().Pol()


def roots_from_zero(polynomial: Any, bits: int) -> list[Any]:
    """Return the ascending real roots x >= 0 of a polynomial that is not zero."""
    return list(polynomial.polrootsreal([0, pari("+oo")], precision=bits))


def first_failure(matrix: list[list[Any]]) -> Any:
    """Return the least x >= 0 at which the matrix is not positive definite, or None.

    It is so at 0 by Sylvester's criterion, and stays so while its determinant has no root. Rows
    that are zero for all x are left out, which makes the whole semidefinite.
    """
    minors = [determinant(matrix, range(count + 1)) for count in range(len(matrix))]
    if any(minor.polcoef(0) <= 0 for minor in minors):
        return pari(0)
    if minors[-1].polsturm([0, pari("+oo")]) == 0:
        return None
    return roots_from_zero(minors[-1], 64)[0]


def _interpolate(points: list[Any], values: list[Any]) -> list[Any]:
    """Return the coefficients of the powers of x, by way of Newton's divided differences."""
    count, terms = len(points), list(values)
    for level in range(1, count):
        for k in reversed(range(level, count)):
            terms[k] = (terms[k] - terms[k - 1]) / (points[k] - points[k - level])
    for level in reversed(range(count - 1)):
        for k in range(level, count - 1):
            terms[k] -= points[level] * terms[k + 1]
    return terms
