"""What an iterate of SDPB proves, which is not always what SDPB says of it.

SDPB stops at any feasible x, though only one with c.x < 0 rules out every functional. And the
primal error of version 1.0 leaves out B^T x - b, so that after a hot start it takes the x of
the old program for a feasible one. Both are therefore computed here.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import NamedTuple

import numpy as np

from ...arithmetic import BigArray
from ...program.sampled import SampledProgram
from ..solution import Status, Task
from .cones import is_dual_positive, is_primal_positive
from .dialects import Output

OPTIMAL = "found primal-dual optimal solution"
DIVERGED = "maxComplementarity exceeded"
# Only a full step takes the dual error from above its threshold to this share of it. Such a step
# solves the equations from inside the cone, whatever their scale.
_AFTER_FULL_STEP = Fraction(1, 10**10)
# SDPB takes the duality gap of objectives below 1 as absolute, which loses this many bits at most.
_SMALL_OBJECTIVE_BITS = 20


class Judgement(NamedTuple):
    status: Status
    objection: str = ""  # why SDPB's own claim is not accepted


def judge(
    output: Output,
    x: Sequence[BigArray],
    program: SampledProgram,
    task: Task,
    error: Fraction,
    was_dual_feasible: bool,
) -> Judgement:
    """Return what ``output`` shows, where SDPB took residuals below ``error`` for zero."""
    if task is Task.FEASIBILITY and output.dual_error < error:
        landed = output.dual_error < error * _AFTER_FULL_STEP
        objection = "" if landed else _objection_to_y(program, output.y)
        return Judgement(Status.UNDECIDED if objection else Status.FEASIBLE, objection)
    if output.reason == OPTIMAL:
        objection = _objection_to_x(program, x, error) or _objection_to_y(program, output.y)
        return Judgement(Status.UNDECIDED if objection else Status.OPTIMAL, objection)
    constant = program.f.fractions()
    if output.reason == DIVERGED and was_dual_feasible:
        # Rounding errors grow with y, so they too are measured against the objective.
        scale = _largest(program.b) * max(Fraction(1), output.dual_error)
        if 0 < scale < error * (output.dual_objective - constant):
            return Judgement(Status.UNBOUNDED)
    # A feasible (y, Y) would have c.x >= -(residuals) * (size of y and Y), so the residuals
    # must be small beside c.x, and not merely small.
    if output.primal_error < error * (constant - output.primal_objective):
        c_x, moments, _ = _contract(program, x)
        if max(output.primal_error, _largest(moments)) < error * -c_x:
            return Judgement(Status.INFEASIBLE)
    return Judgement(Status.UNDECIDED)


def small_objective_scale(output: Output, program: SampledProgram) -> Fraction | None:
    """Return the size of the objective, if that is so small that an absolute gap says little.

    An objective that vanishes has the size of b.y where B y is as large as c.
    """
    found = abs(output.primal_objective - output.dual_objective)
    size = abs(output.primal_objective) + abs(output.dual_objective) - found
    if size * 2**_SMALL_OBJECTIVE_BITS > 1:
        return None
    b, bits = program.b.log2(), -inf
    for block in program.blocks:
        columns = block.B.log2().max(axis=0)
        used = np.isfinite(columns)
        terms = b[block.columns][used] + block.c.log2().max() - columns[used]
        bits = max(bits, terms.max(initial=-inf))
    return max(size, Fraction(2) ** round(bits)) if -inf < bits < -_SMALL_OBJECTIVE_BITS else None


def _objection_to_x(program: SampledProgram, x: Sequence[BigArray], error: Fraction) -> str:
    _, moments, sizes = _contract(program, x)
    residuals = abs(moments - program.b)
    # Each equation must also hold to half as many digits of its own terms.
    relative = (residuals * residuals - sizes * sizes * error).signs()
    if _largest(residuals) >= error * max(Fraction(1), _largest(program.b)):
        return "its x does not satisfy B^T x = b; raise the precision"
    if (relative > 0).any():
        return "its x satisfies B^T x = b only because the terms are small; lower error_threshold"
    for index, (block, part) in enumerate(zip(program.blocks, x, strict=True)):
        if not is_primal_positive(block, part):
            return f"its x is not positive in block {index}; lower error_threshold"
    return ""


def _objection_to_y(program: SampledProgram, y: BigArray) -> str:
    for index, block in enumerate(program.blocks):
        if not is_dual_positive(block, y):
            return f"its y is not positive in block {index}; lower error_threshold"
    return ""


def _contract(
    program: SampledProgram, x: Sequence[BigArray]
) -> tuple[Fraction, BigArray, BigArray]:
    """Return c.x, B^T x, and the size of the terms in B^T x - b."""
    c_x = BigArray.zeros((), program.precision)
    moments, sizes = 0 * program.b, abs(program.b)
    for block, part in zip(program.blocks, x, strict=True):
        c_x = c_x + (block.c * part).sum()
        if len(block.columns):
            moments[block.columns] = moments[block.columns] + part @ block.B
            sizes[block.columns] = sizes[block.columns] + abs(part) @ abs(block.B)
    return c_x.fractions(), moments, sizes


def _largest(vector: BigArray) -> Fraction:
    return Fraction(max(abs(vector).fractions(), default=0))
