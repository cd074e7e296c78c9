"""Columns of B that are combinations of others up to rounding.

Least squares over all samples loses far fewer digits than elimination on the coefficients would.
"""

import math
from dataclasses import replace

import numpy as np

from ...arithmetic import BigArray, cholesky
from ...arithmetic.encoding import MOST_BITS, to_dyadic
from ...common.flint import arb
from ..sampled import SampledProgram
from .linear import Vector
from .numbers import ONE, Rounded
from .scaling import Scaling


def suggested_lines(program: SampledProgram, bits: int, trusted: float) -> dict[int, Vector]:
    """Return directions of z = (1, y) that change no sample in its first ``trusted`` bits.

    Each stands under the one component that only it contains. They are yet to be checked.
    """
    scaling = Scaling.of(program, scale_variables=True)
    program = replace(scaling, variables=0 * scaling.variables).apply(program)
    size = len(program.b)
    gram = _gram_matrix(program, program.precision)
    diagonal = np.diag_indices(size)
    norms = gram[diagonal].log2() / 2
    try:
        if (norms - cholesky(gram)[diagonal].log2() < bits / 4).all():
            return {}
    except ArithmeticError:
        pass
    gram = _gram_matrix(program, min(2 * program.precision, MOST_BITS))
    # Elimination turns the identity into the combinations that leave each column's residual.
    table = BigArray.concatenate([gram, BigArray.identity(size, gram.precision)], axis=1)
    lines: dict[int, Vector] = {}
    most_lost = 0.0
    for j in range(size):
        lost = norms[j] - table[j, j].log2() / 2 if table[j, j].signs() > 0 else np.inf
        if lost < bits / 2:
            most_lost = max(most_lost, float(lost))
            ratios = table[j + 1 :, j] / table[j, j]
            table[j + 1 :] = table[j + 1 :] - ratios.reshape((-1, 1)) * table[j]
            continue
        weights, lines[j + 1] = table[j, size:], {j + 1: ONE}
        others = [i for i in range(j) if weights[i]]
        largest = max((weights[i].log2() + norms[i] for i in others), default=0)
        for i in others:
            log_error = float(largest - norms[i] + most_lost - trusted)
            if weights[i].log2() > log_error:
                weight = arb(to_dyadic(weights[i].data.tobytes()), (1, math.ceil(log_error)))
                lines[j + 1][i + 1] = Rounded(weight, bits)
    return lines


def _gram_matrix(program: SampledProgram, precision: int) -> BigArray:
    gram = BigArray.zeros((len(program.b),) * 2, precision)
    for block in program.blocks:
        if len(block.columns):
            place, B = np.ix_(block.columns, block.columns), block.B.with_precision(precision)
            gram[place] = gram[place] + B.T @ B
    return gram
