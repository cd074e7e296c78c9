"""Deciding a statement by the sign of its navigator (arXiv:2104.09518).

Inside a small island every verdict lies close to the boundary of feasibility, so a plain solve
ends at an iterate from which no other can start. The navigator's solve is an optimisation, and
leaves iterates at several duality gaps. A far move can start from an early one.
"""

from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.goals import Goal
from ...assembly.sigma import plus_sigma
from ...program.sampled import Estimate
from ...solvers.solution import Solution, Solver, Status, Task
from ...solvers.structure import fits
from ...statement.statement import Statement

# The share of its value by which the navigator may be off, when only its sign is wanted.
SIGN_SHARE = 0.5
_MOST_FAILURES = 2


def navigator_goal(builder: Builder) -> Goal:
    return Goal(plus_sigma(builder, None, Fraction(1)), builder.unit)


def sign_of(solution: Solution) -> int:
    """Return the sign of the optimum, which lies between the two objectives; 0 if it is open."""
    if solution.status is not Status.OPTIMAL:
        return 0
    assert solution.dual_objective is not None and solution.primal_objective is not None
    low, high = sorted([solution.dual_objective, solution.primal_objective])
    return (low > 0) - (high < 0)


class NavigatorSign:
    """Decides statements that share most of their conformal blocks, which it keeps."""

    def __init__(self) -> None:
        self._tables: dict[Hashable, BigArray] = {}
        self._failures = 0  # in a row

    def applies_to(self, statement: Statement) -> bool:
        """The navigator jumps at a free field, and for some problems it has no value."""
        return self._failures < _MOST_FAILURES and not statement.free_fields()

    def solve(self, statement: Statement, solver: Solver, start: Solution | None) -> Solution:
        """Return what a search for a functional that is 1 on the unit would, or "undecided"."""
        builder = Builder(statement, keeps=self._tables)
        program = replace(
            builder.program(navigator_goal(builder)), estimate=Estimate(SIGN_SHARE, 0)
        )
        found = solver.solve(
            program, Task.OPTIMUM, start if start and fits(program, start) else None
        )
        sign = sign_of(found)
        self._failures = 0 if sign else self._failures + 1
        status, reason = {
            1: (Status.FEASIBLE, "the navigator is positive"),
            -1: (Status.INFEASIBLE, "the navigator is negative"),
            0: (Status.UNDECIDED, found.reason),
        }[sign]
        z = found.z / (found.z * builder.unit).sum() if sign > 0 and found.z is not None else None
        return Solution(status, reason, found.iterations, found.seconds, z=z, restart=found.restart)
