"""A feasibility problem as a pair of cones, of which exactly one has an interior.

With one more variable t > 0 in front of c, the dual is ``Tr(A Y) + B y - c t = 0`` and the primal
``B^T x = 0, c.x < 0``. Neither side has a scale, so the start needs no guess at the size of the
solution, and a point of either cone is a certificate.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import Enum

import numpy as np

from ...arithmetic import BigArray
from ...program.factored import CONSTANT, FactoredBlock, SparseFactor, factored
from ...program.sampled import Guess, SampledBlock
from ..solution import Task
from .iterate import Iterate


class Search(Enum):
    OPTIMUM = "optimum"  # of the program as it is
    FEASIBLE_POINT = "feasible point"
    RAY = "ray"  # a y with -B y positive and b.y > 0

    @property
    def task(self) -> Task:
        """The task of the program that ``posed`` returns."""
        return Task.OPTIMUM if self is Search.OPTIMUM else Task.FEASIBILITY

    def posed(
        self, blocks: Sequence[FactoredBlock], b: BigArray
    ) -> tuple[list[FactoredBlock], BigArray]:
        """Return the blocks and the b that the iteration works on. No factor has c's terms."""
        factors = {each: self._factor(each, len(b)) for each in {block.factor for block in blocks}}
        posed = [replace(block, factor=factors[block.factor]) for block in blocks]
        if self is Search.OPTIMUM:
            return posed, b
        form = b if self is Search.RAY else _t(b)
        posed = [replace(block, c=BigArray.zeros(len(block.c), b.precision)) for block in posed]
        # The weight of t's own block is that of the unit operator.
        guess = Guess(np.zeros((1, 1)), 0) if any(block.guess for block in blocks) else None
        return [*posed, *factored([replace(_positive(form), guess=guess)])], 0 * form

    def _factor(self, factor: SparseFactor, variables: int) -> SparseFactor:
        is_constant = factor.columns == CONSTANT
        kept = ~is_constant | (self is Search.FEASIBLE_POINT)
        coefficients = factor.coefficients.copy()
        coefficients[is_constant] = -coefficients[is_constant]
        columns = np.where(is_constant, variables, factor.columns)[kept]
        return SparseFactor.of(factor.spans, factor.functions[kept], columns, coefficients[kept])


def homogenised(blocks: Iterable[SampledBlock], b: BigArray) -> Iterator[SampledBlock]:
    """Yield the blocks of the search for a feasible point, with B in full."""
    for block in blocks:
        if block.c.signs().any():
            B = BigArray.concatenate([block.B, -block.c[:, None]], axis=1)
            yield replace(block, c=0 * block.c, B=B, columns=np.append(block.columns, len(b)))
        else:
            yield block
    yield _positive(_t(b))


def _t(b: BigArray) -> BigArray:
    """Return the linear form that picks out t, which follows y."""
    return BigArray.of([0] * len(b) + [1], b.precision)


def _positive(form: BigArray) -> SampledBlock:
    """Return the constraint ``form . y > 0``."""
    one, columns = BigArray.of([[1]], form.precision), np.flatnonzero(form.signs())
    return SampledBlock(1, (one, one[:0]), 0 * one[0], -form[columns][None], columns)


def original_y(iterate: Iterate) -> BigArray:
    # Until the dual is feasible t may have any sign, but the last entry of Y stands for it.
    return iterate.y[:-1] / (iterate.y[-1] if iterate.y[-1].signs() > 0 else iterate.Y[-1])
