"""The Newton system of the central path; kernel/newton.c has its equations."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from math import log2

import numpy as np

from ...arithmetic import BigArray
from ...arithmetic.encoding import exact_log2
from ...common.threads import thread_count
from ...program.factored import FactoredBlock
from .iterate import Iterate, cone_sizes
from .native import Direction, WorkerPool, kernel
from .workspace import GivenData, Workspace, split

_STEP_GRID = 256  # as in kernel/whitened.c
_LONGEST_STEP = 2 * _STEP_GRID
# A pivot with fewer bits left than this is rounding noise.
_PIVOT_BITS = 20
# In log2. A direction's error is about this many bits above what its pivots account for.
_LEAST_VISIBLE_ERROR, _ERROR_OFFSET = -36, 12


class PrecisionLost(ArithmeticError):
    """A matrix that must be positive definite is not, at this precision."""


@dataclass(frozen=True)
class Objectives:
    """Where an iterate stands."""

    mu: Fraction  # the mean eigenvalue of X Y
    complementarity: Fraction  # Tr(X Y)
    primal_value: Fraction  # c.x
    dual_value: Fraction  # b.y


@dataclass(frozen=True)
class Residual:
    """Of one side's equations, against the program's data with all their bits."""

    largest: float  # log2 of an entry
    norm: Fraction  # the squared length of the step that would remove it, times mu
    is_inside_cone: bool


class NewtonSystem:
    """Each method builds on those before it, for ``iterate``."""

    def __init__(self, blocks: Sequence[FactoredBlock], b: BigArray, iterate: Iterate) -> None:
        self._given = GivenData(blocks, b)
        self._c = BigArray.concatenate([block.c for block in blocks])
        self.b, self.rank = b, sum(cone_sizes(blocks))
        # The largest jobs start first, so that the threads end together.
        self._order = sorted(range(len(blocks)), key=lambda index: -len(blocks[index].c))
        self._checked: tuple[BigArray, float, bool] | None = None
        # The rows are scaled by these (kernel/tables.c), so they have a part in the rounding.
        self.row_powers = np.zeros(len(self._c), np.intc)
        self._opened = ExitStack()
        self._open(iterate)

    def _open(self, iterate: Iterate) -> None:
        self._space = Workspace(self._given, iterate, self.row_powers)
        self._program = self._space.program
        self._workers = WorkerPool(self._program, self._space, thread_count())
        self._opened.callback(self._workers.close)
        self._workers.run("round_block", self._order)
        self._begin()

    def _begin(self) -> None:
        self.factored_mu = Fraction(0)  # at the last factorisation; 0 if there are no factors
        self.lost_bits = 0  # that cancelled in one of its pivots, or in a direction since
        self._measure("measure_block")

    def close(self) -> None:
        self._opened.close()

    @property
    def iterate(self) -> Iterate:
        return self._space.iterate

    @property
    def precision(self) -> int:
        return self._space.precision

    @property
    def x_blocks(self) -> list[BigArray]:
        return split(self.iterate.x, self._given.rows)

    def go_to(self, iterate: Iterate, precision: int) -> None:
        """Go on from a copy of ``iterate``, with this many bits."""
        if precision == self.precision:
            self.iterate.assign(iterate)
            self._begin()
            return
        iterate = iterate.copy(precision)
        self.close()
        del self._workers, self._program, self._space  # before their successors take memory
        self._open(iterate)

    def factorise(self) -> None:
        program, self.factored_mu = self._program, Fraction(0)
        program.unit = round(exact_log2(self.objectives.mu)) if self.objectives.mu > 0 else 0
        program.lost_bits = 0
        kernel().spread_to_sectors(program, program.y)
        self._workers.run("factorise_block", self._order)
        if self.objectives.mu <= 0 or not self._is_sound(self.precision):
            raise PrecisionLost("a block of X, Y or the Schur complement is singular")
        self._assemble_coupling()
        strips = self._strips(program.Q.rows)
        for panel in range(-1, len(strips) - 1):
            program.panel = panel
            self._workers.run("factorise_strip", strips[panel + 1 :] if panel >= 0 else [0])
            if not self._is_sound(self.precision):
                raise PrecisionLost("the matrix Q that couples the variables is singular")
        self.factored_mu, self.lost_bits = self.objectives.mu, program.lost_bits

    def predict(self, target: float) -> None:
        """Find the Newton direction towards ``X Y = target mu``."""
        self._find_direction(Direction.PREDICTOR, target, self._given.b)
        # The estimate comes from doubles, so a small error says nothing.
        if (error := self._predictor_error()) > _LEAST_VISIBLE_ERROR:
            self.lost_bits = max(self.lost_bits, self.precision + round(error) - _ERROR_OFFSET)

    def predicted_change(self, primal_step: float, dual_step: float) -> float:
        """Return the relative change of mu over these steps along the predictor."""
        primal, dual, both, _ = self._program.changes
        change: float = primal_step * primal + dual_step * (dual + primal_step * both)
        return change / (self.rank * self._mu_in_units)

    def correct(self, target: float, reach: float = 1) -> None:
        """Find the direction again, with the last one's second-order term over this length."""
        self._program.reach = reach
        self._find_direction(Direction.CORRECTOR, target, self._given.b)

    def centre(self) -> None:
        """Find the direction towards ``X Y = mu`` that leaves the residuals as they are."""
        self._find_direction(Direction.CENTRING, 1, 0 * self._given.b)

    def refine(self, *, primal: bool, dual: bool) -> None:
        """Find the direction that removes these sides' residuals, and changes nothing else."""
        wanted = self._given.b - self._primal_check()[0] if primal else 0 * self._given.b
        direction = Direction.REFINEMENT if dual else Direction.PRIMAL_REFINEMENT
        self._find_direction(direction, 0, wanted)

    def longest_steps(self) -> tuple[float, float]:
        """Return how far X and Y stay positive along the direction, up to 4."""
        program = self._program
        return 2 ** (program.primal_limit / _STEP_GRID), 2 ** (program.dual_limit / _STEP_GRID)

    def advance(self, primal_step: float, dual_step: float) -> None:
        self._program.primal_step, self._program.dual_step = primal_step, dual_step
        self._measure("advance_block")

    def primal_residual(self, *, is_ray: bool) -> Residual:
        """Return that of ``A(x) = X`` and ``B^T x = b``, or of ``B^T x = 0`` for a ray."""
        transposed_Bx, error, is_inside = self._primal_check()
        left = (0 if is_ray else self._given.b) - transposed_Bx
        largest = max(error, left.log2().max(initial=-np.inf))
        return Residual(largest, self.coupling_norm(left), is_inside)

    def dual_residual(self) -> Residual:
        """Return that of ``Tr(A Y) + B y = c``."""
        kernel().spread_to_sectors(self._program, self._program.y)
        is_inside = self._check("check_dual_block")
        return Residual(self._program.error, self._space.sum[0].fractions(), is_inside)

    def traces(self) -> list[BigArray]:
        """Return each block's Tr(A Y), as ``dual_residual`` found it."""
        return split(self._space.traces, self._given.rows)

    def constant_norm(self) -> Fraction:
        """Return c^T S^-1 c, with the last factors."""
        return self._sum("measure_constant")

    def reduced_constant_norm(self) -> Fraction:
        """Return the least such norm of ``c - B y`` for any y. It uses up the direction."""
        self._workers.run("eliminate_constant", self._order)
        zero = 0 * self._given.b
        kernel().solve_coupling(self._program, zero.as_matrix())
        return self._sum("measure_reduced_constant")

    def coupling_norm(self, vector: BigArray) -> Fraction:
        """Return v^T Q^-1 v, with the last factors."""
        solved = vector.with_precision(self.precision).copy()
        kernel().matrix_solve(self._program.Q, solved.as_matrix())
        return (solved * solved).sum().fractions()

    @property
    def _mu_in_units(self) -> float:
        return float(self.factored_mu / Fraction(2) ** self._program.unit)

    def _predictor_error(self) -> float:
        """Estimate log2 of its relative error from Tr((X + dX) dY) = (x + dx).d - b.dy.

        Pivots miss the error where the entries of one matrix differ by many orders of magnitude.
        """
        _, dual, both, magnitude = self._program.changes
        right = (self._space.sum[0] - (self._given.b * self._space.dy).sum()).fractions()
        error = Fraction(dual + both) - right / Fraction(2) ** self._program.unit
        return exact_log2(error) - log2((self.rank + magnitude) / self.rank**0.5)

    def _primal_check(self) -> tuple[BigArray, float, bool]:
        """Return B^T x, log2 of the largest entry of A(x) - X, and whether x is inside the cone."""
        if self._checked is None:
            is_inside = self._check("check_primal_block")
            kernel().add_up_columns(self._program)
            self._checked = self._space.column_sum.copy(), self._program.error, is_inside
        return self._checked

    def _strips(self, rows: int) -> range:
        return range(-(-rows // self._program.tile_size))

    def _assemble_coupling(self) -> None:
        program, given = self._program, self._given
        self._workers.run("whiten_tables", given.parts)
        for batch, tiles in zip(given.batches, given.gram_tiles, strict=True):
            self._workers.run("compute_gram_tile", tiles)
            program.first_sector, program.end_sector = batch.start, batch.stop
            self._workers.run("assemble_strip", self._strips(program.Q.rows)[::-1])

    def _find_direction(self, direction: Direction, target: float, wanted: BigArray) -> None:
        program = self._program
        program.direction, program.target = direction, target * self._mu_in_units
        program.primal_limit = program.dual_limit = _LONGEST_STEP
        self._workers.run("eliminate_block", self._order)
        kernel().solve_coupling(program, wanted.as_matrix())
        self._workers.run("substitute_block", self._order)
        kernel().add_up_blocks(program)

    def _measure(self, job: str) -> None:
        self._checked = None
        total, x, y = self._sum(job), self.iterate.x, self.iterate.y
        pairs = (self._c, x), (self._given.b, y)
        values = [(a * v).sum().fractions() if a.signs().any() else Fraction(0) for a, v in pairs]
        self.objectives = Objectives(total / self.rank, total, *values)

    def _sum(self, job: str) -> Fraction:
        self._workers.run(job, self._order)
        kernel().add_up_blocks(self._program)
        return self._space.sum[0].fractions()

    def _check(self, job: str) -> bool:
        self._program.lost_bits = 0
        self._sum(job)
        return self._is_sound(self._program.b.bits)

    def _is_sound(self, precision: int) -> bool:
        return bool(self._program.lost_bits <= precision - _PIVOT_BITS)
