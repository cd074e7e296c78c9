"""Deciding a statement by the sign of its navigator (arXiv:2104.09518).

Inside a small island every verdict lies close to the boundary of feasibility, so a plain solve
ends at an iterate from which no other can start. The navigator's solve is an optimisation, and
leaves iterates at several duality gaps. A far move can start from an early one.

A start fails where the ends of a range have moved far. The earliest iterate is then carried there
in short steps at a fixed duality gap, as in skydiving (arXiv:2307.13046).
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.goals import Goal
from ...assembly.sigma import plus_sigma
from ...crossing.model import Key
from ...program.sampled import Estimate
from ...solvers.solution import Solution, Solver, Status, Task
from ...solvers.structure import fits
from ...statement.spectrum import Spectrum
from ...statement.statement import Statement
from .finding import Finding

# The share of its value by which the navigator may be off, when only its sign is wanted.
SIGN_SHARE = 0.5
_SIGN, _WAYPOINT = Estimate(SIGN_SHARE, 0), Estimate(0, math.inf, is_waypoint=True)
_OUTCOMES = {
    1: (Status.FEASIBLE, "the navigator is positive"),
    -1: (Status.INFEASIBLE, "the navigator is negative"),
}
_MOST_FAILURES = 2
# Moves of a dimension: what a start bridges unaided, one step, and what costs a cold solve.
_REACH, _STRIDE, _FARTHEST = Fraction(3, 4), Fraction(1, 2), 25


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
    """Decides statements that differ in the dimensions of one channel, and keeps their blocks."""

    def __init__(self, key: Key) -> None:
        self._key = key
        self._tables: dict[Hashable, BigArray] = {}
        self._failures = 0  # in a row
        # A solve from a late iterate hands on the earliest as it was, fit for older dimensions.
        self._restart: object = None
        self._fitted = Spectrum()

    def applies_to(self, statement: Statement) -> bool:
        """The navigator jumps at a free field, and for some problems it has no value."""
        return self._failures < _MOST_FAILURES and not statement.free_fields()

    def solve(self, statement: Statement, solver: Solver, start: Finding | None) -> Solution:
        """Return what a search for a functional that is 1 on the unit would, or "undecided"."""
        builder, solves = Builder(statement, keeps=self._tables), []
        hot = start.solution if start else None
        for allowed in self._waypoints(start, statement.allowed(self._key)):
            moved = Builder(statement.allowing(self._key, allowed), keeps=self._tables)
            solves.append(_solve(moved, solver, _WAYPOINT, hot))
            if solves[-1].restart is None:
                break
            hot = solves[-1]
        solves.append(found := _solve(builder, solver, _SIGN, hot))
        sign, self._restart = sign_of(found), found.restart
        self._failures = 0 if sign else self._failures + 1
        status, reason = _OUTCOMES.get(sign, (Status.UNDECIDED, found.reason))
        z = found.z / (found.z * builder.unit).sum() if sign > 0 and found.z is not None else None
        iterations, seconds = sum(s.iterations for s in solves), sum(s.seconds for s in solves)
        return Solution(status, reason, iterations, seconds, z=z, restart=found.restart)

    def _waypoints(self, start: Finding | None, end: Spectrum) -> list[Spectrum]:
        """Return the steps that carry the start's earliest iterate to ``end``, if it needs any."""
        if start is None:
            self._fitted = end
        elif start.solution.restart is not self._restart:
            self._fitted = start.statement.allowed(self._key)
        distance = _distance(self._fitted, end)
        if distance <= _REACH:
            return []
        origin, self._fitted = self._fitted, end
        count = math.ceil(distance / _STRIDE) if distance <= _FARTHEST else 0
        return [_between(origin, end, Fraction(k + 1, count)) for k in range(count)]


def _ends(allowed: Spectrum) -> list[Fraction | None]:
    return [*(end for each in allowed.ranges for end in each), allowed.twist]


def _distance(first: Spectrum, second: Spectrum) -> Fraction | float:
    """Return the largest move of an end; infinite unless the two have ranges of the same kinds."""
    old, new = _ends(first), _ends(second)
    if [x is None for x in old] != [x is None for x in new]:
        return math.inf
    pairs = zip(old, new, strict=True)
    return max((abs(x - y) for x, y in pairs if x is not None and y is not None), default=0)


def _between(first: Spectrum, second: Spectrum, share: Fraction) -> Spectrum:
    def mixed(x: Any, y: Any) -> Any:
        return None if x is None else x + share * (y - x)

    pairs = zip(first.ranges, second.ranges, strict=True)
    ranges = tuple((mixed(old[0], new[0]), mixed(old[1], new[1])) for old, new in pairs)
    return replace(second, ranges=ranges, twist=mixed(first.twist, second.twist))


def _solve(
    builder: Builder, solver: Solver, estimate: Estimate, start: Solution | None
) -> Solution:
    program = replace(builder.program(navigator_goal(builder)), estimate=estimate)
    return solver.solve(program, Task.OPTIMUM, start if start and fits(program, start) else None)
