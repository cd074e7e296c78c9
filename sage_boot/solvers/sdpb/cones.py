"""Whether SDPB's x and y lie in their cones, by tests that depend on no scale.

SDPB's residuals are absolute, and taken at the sample points. One of 1e-40 there can hide that a
polynomial is negative far beyond them.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...arithmetic import BigArray, cholesky
from ...program.sampled import SampledBlock, SampledProgram, entries
from ..embedded import EmbeddedSolver
from ..solution import Status, Task


def is_primal_positive(block: SampledBlock, x: BigArray) -> bool:
    """Tell whether ``sum_p A_p x_p`` is positive definite."""
    x = x.with_precision(2 * x.precision).reshape(-1, block.bases[0].shape[1])
    weights = dict(zip(entries(block.size), x, strict=True))
    for basis in block.bases:
        height, basis = len(basis), basis.with_precision(x.precision)
        matrix = BigArray.zeros((block.size, height, block.size, height), x.precision)
        for row, column in product(range(block.size), repeat=2) if height else ():
            weight = weights[min(row, column), max(row, column)] / (1 if row == column else 2)
            matrix[row, :, column] = (basis * weight) @ basis.T
        try:
            cholesky(matrix.reshape(block.size * height, block.size * height))
        except ArithmeticError:
            return False
    return True


def is_dual_positive(block: SampledBlock, y: BigArray) -> bool:
    """Tell whether the polynomials with the values ``c - B y`` are positive on the half-line.

    That is a small program with no variable, which the embedded solver answers with a certificate.
    """
    precision = 2 * y.precision
    even, odd, c, B = (a.with_precision(precision) for a in (*block.bases, block.c, block.B))
    values = c - B @ y[block.columns].with_precision(precision)
    fixed = replace(block, bases=(even, odd), c=values, B=B[:, :0], columns=np.arange(0))
    zero = BigArray.zeros((1,), precision)
    program = SampledProgram(precision, zero[0], zero[:0], [fixed])
    solver = EmbeddedSolver(progress=False)
    return not values.signs().any() or (
        solver.solve(program, Task.FEASIBILITY).status is Status.FEASIBLE
    )
