"""Signs, in the rounded samples alone, that a program needs the presolve.

The presolve costs more than the solve of a large program, and most need none. These tests cost a
few operations for each sample. They look at each block at x = 0 and in its leading coefficients,
where nearly all of the presolve's rules leave a trace. What they miss, such as a dependent
variable, keeps the solver from an interior certificate, and the presolve then runs after all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ..sampled import SampledBlock, SampledProgram, entries
from .from_samples import log_errors, points_and_scalings, subtracted_sizes
from .to_samples import misses_roots

# Below this many samples the presolve is cheap.
_LEAST_SAMPLES = 10_000
_RANK_TOLERANCE, _RATIO_PLACES = 1e-9, 4


class Ends(NamedTuple):
    """A block's polynomials at x = 0 and their leading coefficients, as [end, entry, column].

    The first column is the constant. A number that cancels nearly to its rounding counts as zero.
    """

    signs: NDArray[np.int32]
    log2: NDArray[np.float64]


def may_skip_presolve(program: SampledProgram, bits: int) -> bool:
    """Tell whether the program is large and seems regular. Its samples have so many ``bits``."""
    is_large = sum(block.B.size for block in program.blocks) >= _LEAST_SAMPLES
    return is_large and seems_regular(program, bits)


def seems_regular(program: SampledProgram, bits: int) -> bool:
    subtracted = subtracted_sizes(program)
    objective = BigArray.concatenate([program.f.reshape((1,)), program.b]).reshape((1, -1))
    if _has_noise(objective, subtracted, bits) or _has_one_sided_variable(program):
        return False
    inequalities: set[tuple[int, bytes]] = set()
    for block in program.blocks:
        values = BigArray.concatenate([block.c.reshape((-1, 1)), -block.B], axis=1)
        if not len(block.columns) or _has_noise(values, subtracted[block.columns], bits):
            return False
        try:
            points, scalings = points_and_scalings(block)
            ends = _ends(values, points, scalings, bits)
        except ZeroDivisionError:
            return False
        if not _is_regular(block.size, ends, points):
            return False
        inequalities |= _directions(block, ends)
    return not any((-sign, direction) in inequalities for sign, direction in inequalities)


def _has_noise(values: BigArray, subtracted: NDArray[np.float64], bits: int) -> bool:
    """Tell whether solving the normalization may have left little but rounding in some number."""
    sizes = values.log2()
    is_noise = sizes < log_errors(sizes, subtracted, bits) + bits // 2
    return bool((is_noise & np.isfinite(sizes)).any())


def _has_one_sided_variable(program: SampledProgram) -> bool:
    """A variable whose samples never change sign may be unused, or a slack."""
    has_sign = np.zeros((2, len(program.b)), bool)
    for block in program.blocks:
        signs = block.B.signs()
        has_sign[:, block.columns] |= [(signs > 0).any(axis=0), (signs < 0).any(axis=0)]
    return not has_sign.all()


def _ends(values: BigArray, points: BigArray, scalings: BigArray, bits: int) -> Ends:
    """Interpolate by Lagrange's formula."""
    count = len(points)
    column = points.reshape((-1, 1))
    factors = BigArray.stack([0 * points - column, points - column], axis=1)
    factors[np.arange(count), :, np.arange(count)] = 1
    while (half := len(factors) // 2) > 0:
        products = factors[:half] * factors[half : 2 * half]
        factors = BigArray.concatenate([products, factors[2 * half :]])
    weights = BigArray.stack([factors[0, 0], 0 * points + 1]) / (factors[0, 1] * scalings)
    samples = values.reshape((-1, count, values.shape[1]))
    ends = BigArray.stack([weights @ entry for entry in samples], axis=1)
    terms = (weights.log2()[:, None, :, None] + samples.log2()).max(axis=2)
    is_clear = (sizes := ends.log2()) > terms - bits // 2
    return Ends(ends.signs() * is_clear, np.where(is_clear, sizes, -np.inf))


def _is_regular(size: int, ends: Ends, points: BigArray) -> bool:
    """Tell whether no vector is annihilated at an end, and the points are among the roots."""
    places = np.zeros((size, size), int)
    for index, (row, column) in enumerate(entries(size)):
        places[row, column] = places[column, row] = index
    if not ends.signs[:, places.diagonal()].any(axis=2).all():
        return False
    for signs, sizes in zip(ends.signs[:, places], ends.log2[:, places], strict=True):
        signs, sizes = signs.reshape(size, -1), sizes.reshape(size, -1)
        is_used = signs.any(axis=0)
        signs, sizes = signs[:, is_used], sizes[:, is_used]
        for axis in (0, 1, 0):
            sizes = sizes - sizes.max(axis=axis, keepdims=True)
        if np.linalg.matrix_rank(signs * np.exp2(sizes), _RANK_TOLERANCE) < size:
            return False
    if (degree := len(points) - 1) == 0:
        return True
    at_zero, leading = ends.log2[:, ends.signs.all(axis=0)]
    return len(leading) > 0 and not misses_roots(
        (at_zero - leading).mean() / degree, degree, points
    )


def _directions(block: SampledBlock, ends: Ends) -> set[tuple[int, bytes]]:
    """Return the inequalities on the diagonal, each as a sign and a key that no factor changes."""
    diagonal = [index for index, (row, column) in enumerate(entries(block.size)) if row == column]
    columns, found = np.append(-1, block.columns), set()
    for signs, sizes in zip(*(np.concatenate(each[:, diagonal]) for each in ends), strict=True):
        used = np.flatnonzero(signs)
        ratios = np.round((sizes[used] - sizes[used[0]]) * 10**_RATIO_PLACES).astype(int)
        key = np.array([columns[used], signs[used] * signs[used[0]], ratios])
        found.add((int(signs[used[0]]), key.tobytes()))
    return found
