"""Newton's method for chosen components, damped after Levenberg and Marquardt."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ...arithmetic.triangular import cholesky, solve_lower
from ...common.errors import SageBootError

Residuals = Callable[[Sequence[Fraction]], BigArray]

_BITS = 100  # of an unknown; longer ones make the blocks slow
_STEP_BITS = 60
_SOLVED = -80  # log2 of a residual
_STATIONARY = -60  # log2 of the share by which a step must lower the squared residuals
_MOST_ITERATIONS = 200
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = -130, -24, 24  # log2
_INDEPENDENT = -45  # log2 of the share of a row that the others must leave


def shortened(value: Fraction) -> Fraction:
    unit = Fraction(2) ** (_exponent(value) - _BITS)
    return round(value / unit) * unit


def jacobian(residuals: Residuals, unknowns: Sequence[Fraction]) -> BigArray:
    """Return (unknowns, components), by differences."""
    here, rows = residuals(unknowns), []
    for index, value in enumerate(unknowns):
        step = Fraction(2) ** (_exponent(value) - _STEP_BITS)
        moved = [*unknowns[:index], value + step, *unknowns[index + 1 :]]
        rows.append((residuals(moved) - here) / step)
    return BigArray.stack(rows, 0)


def least_squares(
    columns: BigArray, target: BigArray, damping: int = _LEAST_DAMPING
) -> list[Fraction]:
    """Return the factors of ``columns``, given as rows, whose sum is nearest to ``target``."""
    scales = _inverse_sizes(columns)
    scaled = columns * scales.reshape((-1, 1))
    ridge = BigArray.identity(len(scaled), scaled.precision) * Fraction(2) ** damping
    lower = cholesky(scaled @ scaled.T + ridge)
    half = solve_lower(lower, scaled @ target.reshape((-1, 1)))
    return list((solve_lower(lower, half, transposed=True)[:, 0] * scales).fractions())


def independent(derivatives: BigArray) -> list[int]:
    """Return the first components whose derivatives, in its columns, are independent."""
    rows = (derivatives * _inverse_sizes(derivatives).reshape((-1, 1))).T
    basis: list[BigArray] = []
    kept: list[int] = []
    for index, row in enumerate(rows):
        left = row
        for vector in basis:
            left = left - vector * (vector * left).sum()
        if len(kept) < len(derivatives) and left.log2().max() > row.log2().max() + _INDEPENDENT:
            basis.append(left / (left * left).sum().sqrt())
            kept.append(index)
    return kept


def solved(
    residuals: Residuals, start: Sequence[Fraction], dimensions: int | None
) -> tuple[list[Fraction], int, bool]:
    """Return the unknowns with the least residuals, the steps taken, and whether they vanish.

    If the number of ``dimensions`` is given, a failed step gets a new fit of the unknowns after
    them, which needs no new blocks.
    """
    unknowns, here, damping = list(start), residuals(start), _FIRST_DAMPING
    for iteration in range(_MOST_ITERATIONS):
        if here.log2().max() < _SOLVED:
            return unknowns, iteration, True
        derivatives = jacobian(residuals, unknowns)
        while True:
            moved = _moved(unknowns, least_squares(derivatives, -here, damping))
            there = _where_defined(residuals, moved)
            # The valley of small residuals is curved, and new coefficients lead back into it.
            if dimensions is not None and there is not None and _norm(there) >= _norm(here):
                moved = _refitted(residuals, moved[:dimensions], moved[dimensions:], there)
                there = residuals(moved)
            if there is not None and _norm(there) < _norm(here):
                break
            damping += 4
            if damping > _MOST_DAMPING:
                return unknowns, iteration, False
        is_stationary = _norm(there) > _norm(here) * (1 - Fraction(2) ** _STATIONARY)
        unknowns, here, damping = moved, there, max(damping - 8, _LEAST_DAMPING)
        if is_stationary:
            return unknowns, iteration + 1, False
    raise SageBootError(
        f"Newton's method did not settle in {_MOST_ITERATIONS} steps. Try a closer guess, fewer "
        "operators or other components."
    )


def _moved(unknowns: Sequence[Fraction], step: Sequence[Fraction]) -> list[Fraction]:
    return [shortened(x + dx) for x, dx in zip(unknowns, step, strict=True)]


def _refitted(
    residuals: Residuals, held: list[Fraction], free: list[Fraction], here: BigArray
) -> list[Fraction]:
    derivatives = jacobian(lambda values: residuals([*held, *values]), free)
    return held + _moved(free, least_squares(derivatives, -here))


def _where_defined(residuals: Residuals, unknowns: Sequence[Fraction]) -> BigArray | None:
    try:
        return residuals(unknowns)
    except (SageBootError, ArithmeticError):  # a step onto a pole, or out of range
        return None


def _norm(vector: BigArray) -> Fraction:
    return (vector * vector).sum().fractions()


def _exponent(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length() if value else 0


def _inverse_sizes(rows: BigArray) -> BigArray:
    sizes = np.nan_to_num(rows.log2().max(axis=1), neginf=0)
    return BigArray.of([Fraction(2) ** -round(size) for size in sizes], rows.precision)
