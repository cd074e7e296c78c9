"""The polynomials behind rounded samples, with the error of each coefficient.

A coefficient is zero if it vanishes within its error, and must otherwise exceed it by far. If one
does neither, rounding hides the program's structure, and no conclusion is drawn.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...arithmetic.encoding import to_dyadic
from ...common.flint import arb, fmpq
from ..formats.monomials import interpolation_matrix
from ..sampled import SampledBlock, SampledProgram, entries
from .dependent_columns import suggested_lines
from .numbers import ONE, ZERO, DigitsLost, Number, Rounded
from .polynomials import Polynomial, trimmed
from .program import Block, PolynomialProgram

# The share of a file's bits that is trusted. Whoever wrote it lost some in sums and in printing.
_TRUSTED = 7 / 8
_PRODUCT_ERROR_BITS = 8
# Without the normalization, its rounding is known by its size alone: about 2^-bits times c. That
# is no plausible size for data if there are this many bits.
_LEAST_BITS_TO_GUESS, _MOST_GUARD_BITS = 256, 192


def interpolated(program: SampledProgram, bits: int) -> PolynomialProgram | None:
    """Return the program in z = (1, y) whose samples have ``bits`` bits, if they determine it."""
    subtracted = subtracted_sizes(program)
    objective = BigArray.concatenate([program.f.reshape((1,)), program.b]).reshape((1, -1))
    try:
        (form,) = _rounded(objective, log_errors(objective.log2(), subtracted, bits), bits)
        blocks = [_block(block, subtracted, bits) for block in program.blocks]
    except (DigitsLost, ZeroDivisionError):
        return None
    is_cleaned = sum(map(bool, form)) < int(np.count_nonzero(objective.signs()))
    is_cleaned |= any(cleaned for _, cleaned in blocks)
    lines = None
    if len(program.b) and not is_cleaned:
        with suppress(DigitsLost):
            lines = suggested_lines(program, bits, _TRUSTED * bits)
    return PolynomialProgram(
        objective=form,
        normalization=[ONE] + [ZERO] * len(program.b),
        blocks=[block for block, _ in blocks],
        suggested_lines=lines,
        has_lost_rounding=is_cleaned,
    )


@dataclass(frozen=True)
class _Interpolation:
    matrix: BigArray  # from samples to coefficients
    bits: int

    def polynomials(
        self, samples: BigArray, sample_errors: NDArray[np.float64]
    ) -> list[Polynomial]:
        """Return a polynomial for each column."""
        sizes = self.matrix.log2()
        errors = np.array([(row[:, None] + sample_errors).max(axis=0) for row in sizes])
        # The product is in fixed point, so the sizes of the points' samples move into the matrix.
        exponents = np.nan_to_num(np.round(-sizes.max(axis=0)), posinf=0).astype(int).tolist()
        scales = BigArray.of([fmpq(2) ** e for e in exponents], self.matrix.precision)
        left, right = self.matrix * scales, samples / scales.reshape((-1, 1))
        coefficients = left @ right
        coefficients[:, ~samples.signs().any(axis=0)] = 0
        of_product = left.log2().max(axis=1)[:, None] + right.log2().max(axis=0) - left.precision
        errors = np.maximum(errors, of_product + _PRODUCT_ERROR_BITS) + np.log2(len(sizes))
        return [trimmed(row) for row in _rounded(coefficients.T, errors.T, self.bits)]


def _block(block: SampledBlock, subtracted: NDArray[np.float64], bits: int) -> tuple[Block, bool]:
    """Return the block, and whether some polynomial was nothing but rounding."""
    points, scalings = points_and_scalings(block)
    interpolation = _Interpolation(interpolation_matrix(points, scalings), bits)
    _check_bases(block, points, scalings, interpolation)
    values = BigArray.concatenate([block.c.reshape((-1, 1)), -block.B], axis=1)
    errors = log_errors(values.log2(), subtracted[block.columns], bits)
    found, is_cleaned = {}, False
    for index, place in enumerate(entries(block.size)):
        rows = slice(index * len(points), (index + 1) * len(points))
        polynomials = interpolation.polynomials(values[rows], errors[rows])
        is_cleaned |= sum(map(bool, polynomials)) < values[rows].signs().any(axis=0).sum()
        by_column = dict(zip([-1, *block.columns.tolist()], polynomials, strict=True))
        found[place] = [by_column.get(column, []) for column in range(-1, len(subtracted))]
    return Block.of(block.size, lambda r, s: found[r, s], (points, scalings)), bool(is_cleaned)


def points_and_scalings(block: SampledBlock) -> tuple[BigArray, BigArray]:
    """Return points and scalings. Bases that begin with a constant tell them, up to factors."""
    if block.points is not None and block.scalings is not None:
        return block.points, block.scalings
    even, odd = block.bases
    scalings = even[0] * even[0]
    return (odd[0] * odd[0] / scalings if len(odd) else 0 * scalings), scalings


def _check_bases(
    block: SampledBlock, points: BigArray, scalings: BigArray, interpolation: _Interpolation
) -> None:
    """Raise unless the bases are polynomials of the right degrees in these points."""
    for parity, basis in enumerate(block.bases):
        if not len(basis):
            continue
        # One arbitrary combination of the rows stands for all.
        weights = BigArray.of(np.sqrt(np.arange(2, len(basis) + 2)).tolist(), basis.precision)
        terms = basis * weights.reshape((-1, 1)) * (scalings * (points if parity else 1)).sqrt()
        errors = terms.log2().max(axis=0) - _TRUSTED * interpolation.bits
        (polynomial,) = interpolation.polynomials(terms.sum(0).reshape((-1, 1)), errors[:, None])
        if len(polynomial) != len(basis) + parity or any(polynomial[:parity]):
            raise DigitsLost


def subtracted_sizes(program: SampledProgram) -> NDArray[np.float64]:
    """Return log2 of the multiples of c that the normalization took from B's columns, if known."""
    if program.normalization is None:
        return np.full(len(program.b), np.nan)
    return program.normalization.reduce(program.normalization.vector).log2()


def log_errors(
    sizes: NDArray[np.float64], subtracted: NDArray[np.float64], bits: int
) -> NDArray[np.float64]:
    """Return log2 of the errors of a constant column and of the slopes, given their sizes."""
    constant, slopes = sizes[:, :1], sizes[:, 1:]
    is_noise = (slopes < constant - _TRUSTED * bits) & (slopes > constant - bits - _MOST_GUARD_BITS)
    guessed = np.where(is_noise & (bits >= _LEAST_BITS_TO_GUESS), 0, -np.inf)
    terms = np.maximum(slopes, constant + np.where(np.isnan(subtracted), guessed, subtracted))
    return np.c_[constant, terms] - _TRUSTED * bits


def _rounded(values: BigArray, errors: NDArray[np.float64], bits: int) -> list[list[Number]]:
    """Return a matrix as balls, with zero for each number that vanishes within its error."""
    is_nonzero = values.log2() > errors
    numbers = np.full(values.shape, ZERO)
    radii = np.ceil(errors[is_nonzero]).astype(int).tolist()
    numbers[is_nonzero] = [
        Rounded(arb(to_dyadic(element), (1, radius)), bits)
        for element, radius in zip(values.data[is_nonzero].tolist(), radii, strict=True)
    ]
    return numbers.tolist()
