"""When an iterate proves something.

Residuals never vanish exactly. One is harmless if the step that removes it is tiny against the
distance to the boundary of the cone, which the factors of the Newton system measure: the step
that removes d has squared relative length d^T S^-1 d / mu, and for b - B^T x it is Q in place of S.
Unlike a bound on a residual's entries this depends on no scale, and rounding fails it.
faces.py covers the certificates that have no distance to the boundary.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf

import numpy as np

from ...arithmetic import BigArray
from ...arithmetic.encoding import exact_log2
from ...program.factored import CONSTANT, FactoredBlock
from ...program.sampled import Estimate, SampledBlock
from ..limits import Limits
from ..solution import Status
from . import faces
from .homogeneous import Search
from .newton import NewtonSystem, Residual
from .state import History

# The margin also covers an iterate off the central path, and factors that are one step old.
_HARMLESS = Fraction(1, 10**20)
# Shares of the data's bits. A certificate on a face holds to the first. One that holds to the
# second is worth following further.
_FACE_BITS, _HINT_BITS = 7 / 8, 1 / 16

_AIM = Fraction(2, 3)  # of the duality gap that an estimate allows

REASONS = {
    Status.OPTIMAL: "found the optimum",
    Status.FEASIBLE: "found a dual feasible solution",
    Status.INFEASIBLE: "found a certificate that the dual is infeasible",
    Status.UNBOUNDED: "found a direction in which the dual objective grows without bound",
}


@dataclass(frozen=True)
class Termination:
    """The tests on the iterate of ``system``, whose factors may be one step old."""

    system: NewtonSystem
    search: Search
    blocks: Sequence[FactoredBlock]  # as the program gave them, and so are b and the constant
    b: BigArray
    constant: Fraction
    limits: Limits
    estimate: Estimate | None = None

    def duality_gap(self, unit: Fraction = Fraction(1)) -> Fraction:
        """Return the gap relative to the objectives, or to ``unit`` if they are smaller."""
        at = self.system.objectives
        primal, dual = self.constant + at.primal_value, self.constant + at.dual_value
        return max(abs(primal - dual), at.complementarity) / max(unit, abs(primal) + abs(dual))

    def status(self, history: History) -> Status | None:
        """Return what the iterate proves from inside the cone."""
        system = self.system
        if self.search is not Search.OPTIMUM:
            if history.is_dual_feasible and self._is_harmless(system.dual_residual()):
                return Status.FEASIBLE
            if history.is_primal_feasible and self._is_harmless(
                system.primal_residual(is_ray=True)
            ):
                return Status.INFEASIBLE
        elif self.is_optimal(self._objective_unit) or self._is_estimated(history):
            return Status.OPTIMAL
        elif history.is_dual_feasible:
            if not history.is_primal_feasible and self._is_unbounded():
                return Status.UNBOUNDED
        elif self._is_infeasible():
            return Status.INFEASIBLE
        return None

    def is_optimal(self, unit: Fraction = Fraction(1)) -> bool:
        """Tell whether both sides are feasible, so that the optimum lies within a small gap."""
        residuals = self._small_residuals(unit)
        return bool(residuals) and all(map(self._is_harmless, residuals))

    def is_held_back(self, history: History) -> bool:
        """For an iterate that proves nothing, tell whether rounding may be the cause."""
        if self.search is Search.OPTIMUM:
            size = max(self._objective_unit, abs(self.constant + self.system.objectives.dual_value))
            is_close = self.system.objectives.complementarity < self.limits.duality_gap * size
            return is_close or self._meets_estimate(history)
        return history.is_primal_feasible or history.is_dual_feasible

    def enough(self) -> float:
        """Return the share of the present complementarity that would do for an estimate."""
        at = self.system.objectives
        if self.estimate is None or at.complementarity <= 0:
            return 0
        if self.estimate.is_waypoint:
            return 1
        least = min(abs(self.constant + value) for value in (at.primal_value, at.dual_value))
        return float(min(self.estimate.share * _AIM * least / at.complementarity, 1))

    def _meets_estimate(self, history: History) -> bool:
        at = self.system.objectives
        values = self.constant + at.primal_value, self.constant + at.dual_value
        return history.is_feasible and self.estimate is not None and self.estimate.is_met(*values)

    def _is_estimated(self, history: History) -> bool:
        return (
            self._meets_estimate(history)
            and self._is_harmless(self.system.primal_residual(is_ray=False))
            and self._is_harmless(self.system.dual_residual())
        )

    def face_status(self) -> Status | None:
        """Return what the iterate proves once its vanishing parts are set to zero."""
        return self._face_status(_FACE_BITS * self.b.precision)

    def approaches_face(self) -> bool:
        return self._face_status(_HINT_BITS * self.b.precision) is not None

    def _face_status(self, bits: float) -> Status | None:
        if self.search is Search.FEASIBLE_POINT:
            ray = faces.primal_objective(self._dense_blocks, self._x, 0 * self.b, bits)
            return Status.INFEASIBLE if ray and ray.sign(bits / 2) < 0 else None
        if self.search is Search.RAY:
            ray = self._dual_on_face(bits, is_ray=True)
            return Status.FEASIBLE if ray and ray.sign(bits / 2) > 0 else None
        return Status.OPTIMAL if self._is_optimal_on_face(bits) else None

    def _is_optimal_on_face(self, bits: float) -> bool:
        if not self._small_residuals(self._objective_unit):
            return False
        value = self.system.objectives.dual_value
        size = max(self._objective_unit, 2 * abs(self.constant + value))
        tolerance = self.limits.duality_gap * size
        coupling = faces.largest_coupling(self._dense_blocks, self._x, self.system.iterate.y)
        if coupling - _FACE_BITS * self.b.precision > exact_log2(tolerance):
            return False  # the data's rounding would show in the optimum
        sides = (
            faces.primal_objective(self._dense_blocks, self._x, self.b, bits),
            self._dual_on_face(bits, is_ray=False),
        )
        return all(side and abs(side.value - value) < tolerance for side in sides)

    def _dual_on_face(self, bits: float, *, is_ray: bool) -> faces.Objective | None:
        if not self.system.dual_residual().is_inside_cone:
            return None
        y, traces = self.system.iterate.y, self.system.traces()[: len(self.blocks)]
        return faces.dual_objective(self._dense_blocks, traces, y, self.b, bits, is_ray=is_ray)

    @cached_property
    def _dense_blocks(self) -> list[SampledBlock]:
        return [block.multiplied_out() for block in self.blocks]

    @property
    def _x(self) -> list[BigArray]:
        precision = max(self.b.precision, self.system.precision)
        return [x.with_precision(precision) for x in self.system.x_blocks[: len(self.blocks)]]

    @cached_property
    def _objective_unit(self) -> Fraction:
        """Return the size of b.y where B y is as large as c, but at most 1."""
        size, b = -inf, self.b.log2()
        for block in self.blocks:
            terms, columns = block.term_sizes, block.factor.columns
            is_used = (columns != CONSTANT) & np.isfinite(terms)
            sizes = np.full(len(b), -inf)
            np.maximum.at(sizes, columns[is_used], terms[is_used])
            ratios = b[np.isfinite(sizes)] - sizes[np.isfinite(sizes)]
            size = max(size, block.c.log2().max() + ratios.max(initial=-inf))
        size = size if np.isfinite(size) else b.max(initial=-inf)
        return Fraction(2) ** round(size) if -inf < size < 0 else Fraction(1)

    def _small_residuals(self, unit: Fraction) -> tuple[Residual, ...]:
        """Return both residuals if they and the gap are within the user's limits, or else none."""
        if self.search is not Search.OPTIMUM or self.duality_gap(unit) >= self.limits.duality_gap:
            return ()
        both = self.system.primal_residual(is_ray=False), self.system.dual_residual()
        largest = max(residual.largest for residual in both)
        return both if largest < exact_log2(self.limits.error_threshold) else ()

    @property
    def _harmless_norm(self) -> Fraction:
        return _HARMLESS * min(self.system.objectives.mu, self.system.factored_mu)

    def _is_harmless(self, residual: Residual) -> bool:
        return residual.is_inside_cone and residual.norm < self._harmless_norm

    def _is_unbounded(self) -> bool:
        """If c itself is harmless, y is both feasible and a ray."""
        return (
            self.system.objectives.dual_value > 0
            and self.system.constant_norm() < self._harmless_norm
            and self._is_harmless(self.system.dual_residual())
        )

    def _is_infeasible(self) -> bool:
        """If b itself is harmless, x may be a ray."""
        system, value = self.system, self.system.objectives.primal_value
        if value >= 0 or system.coupling_norm(self.b) >= self._harmless_norm:
            return False
        ray = system.primal_residual(is_ray=True)
        # Removing B^T x must not change the sign of c.x.
        return self._is_harmless(ray) and ray.norm * system.constant_norm() < _HARMLESS * value**2
