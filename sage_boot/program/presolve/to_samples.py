"""From a polynomial program to the sampled one that a solver takes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ..formats.conventions import default_prefactor, with_guard
from ..formats.monomials import evaluate
from ..sampled import SampledBlock, SampledProgram
from ..sampling import bilinear_bases, sample_points
from .numbers import ONE, DigitsLost, Number, log2, midpoint
from .polynomials import coefficient
from .program import Block, PolynomialProgram
from .reductions import Substitution

_GUARD_BITS_PER_DEGREE = 4
# Points miss a block's roots if they are this many bits away, and so many for the whole degree.
_FAR, _FAR_FOR_DEGREE = 4, 24
_CANCELLED_BITS = 32
# The solver takes 7/8 of its bits for data, and must not find an interior that rounding made.
_BITS_PER_KNOWN_BIT, _LEAST_PRECISION = 8 / 7, 128


def solved_normalization(program: PolynomialProgram) -> Substitution:
    """Return the change to the variables (1, y)."""
    normalization, pivot = program.normalization, program.pivot
    free = [
        {j: ONE, pivot: -value / normalization[pivot]} if value else {j: ONE}
        for j, value in enumerate(normalization)
        if j != pivot
    ]
    return Substitution([{pivot: ONE / normalization[pivot]}, *free], len(normalization))


def needs_new_samples(program: PolynomialProgram) -> bool:
    """Tell whether the file's own samples would misrepresent the program."""
    return (
        program.has_lost_rounding
        or any(map(_is_badly_sampled, program.blocks))
        or _normalization_cancels(program)
    )


def sampled(program: PolynomialProgram, precision: int, for_optimum: int) -> SampledProgram:
    """Sample a program in the variables (1, y), with fewer bits if its numbers are rounded.

    An objective gets at least ``for_optimum`` bits.
    """
    known = min(program.known_bits(), precision)
    least = for_optimum if any(program.objective[1:]) else _LEAST_PRECISION
    precision = min(precision, max(int(_BITS_PER_KNOWN_BIT * known), least))
    objective = _array(program.objective, precision)
    blocks = tuple(_sampled_block(block, precision) for block in program.blocks)
    return SampledProgram(precision, objective[0], objective[1:], blocks)


def _normalization_cancels(program: PolynomialProgram) -> bool:
    """Tell whether solving the normalization in floats could leave rounding in place of zero."""
    pivot = program.pivot
    entries = [entry for block in program.blocks for entry in block.entries()]
    for vector in solved_normalization(program).basis[1:]:
        j = next(iter(vector))
        for entry in [[[value] for value in program.objective], *entries] * (len(vector) - 1):
            if len(entry[j]) != len(entry[pivot]) or not any(entry[j]):
                continue
            try:
                rest = entry[j][-1] + entry[pivot][-1] * vector[pivot]
            except DigitsLost:
                return True
            if not rest or (entry[j][-1] and log2(rest) < log2(entry[j][-1]) - _CANCELLED_BITS):
                return True
    return False


def misses_roots(log2_of_roots: float, degree: int, points: BigArray) -> bool:
    """Tell whether sample points lie far from roots of this mean size."""
    sizes = points.log2()
    distance = max(log2_of_roots - sizes.max(), sizes[np.isfinite(sizes)].min() - log2_of_roots)
    return bool(distance > _FAR and distance * degree > _FAR_FOR_DEGREE)


def _is_badly_sampled(block: Block) -> bool:
    roots = block.log2_of_roots()
    if roots is None or block.sampling is None:
        return False
    return misses_roots(roots, block.degree, block.sampling[0])


def _sampled_block(block: Block, precision: int) -> SampledBlock:
    count = max(block.degree, 0) + 1
    working = with_guard(precision, _GUARD_BITS_PER_DEGREE * count)
    if block.sampling and not _is_badly_sampled(block):
        points, scalings = (array.with_precision(working) for array in block.sampling)
    else:
        prefactor = default_prefactor(count, working)
        points = sample_points(prefactor, count, working)
        scalings = prefactor.values(points)
        points = points * Fraction(2) ** round(block.log2_of_roots() or 0)
    parts = []
    for entry in block.entries():
        table = [coefficient(polynomial, k) for k in range(count) for polynomial in entry]
        coefficients = _array(table, working).reshape((count, len(entry)))
        parts.append(evaluate(coefficients, points) * scalings.reshape((-1, 1)))
    values = BigArray.concatenate(parts).with_precision(precision)
    columns = np.flatnonzero(values[:, 1:].signs().any(axis=0))
    even, odd = (basis.with_precision(precision) for basis in bilinear_bases(points, scalings))
    return SampledBlock(
        block.size,
        (even, odd),
        c=values[:, 0].copy(),
        B=-values[:, 1 + columns],
        columns=columns,
        points=points.with_precision(precision),
        scalings=scalings.with_precision(precision),
    )


def _array(numbers: Sequence[Number], precision: int) -> BigArray:
    return BigArray.of([midpoint(number) for number in numbers], precision)
