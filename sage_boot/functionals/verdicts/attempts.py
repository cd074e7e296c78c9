"""Solving a statement, and solving it again where the first answer is undecided or unsound.

There are three remedies: fewer equations, more bits, and more spins or poles.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...assembly.builder import Builder
from ...assembly.goals import CouplingGoal, Goal, has_objective
from ...common.errors import InputError, brief
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solution, Solver, Status, Task
from ...solvers.structure import check_start, fits
from ...statement.statement import Statement
from .finding import UNDECIDED, Finding
from .navigator_sign import NavigatorSign
from .subsystems import heavy_externals, without_idle_externals
from .truncation_check import Losses, truncation_losses

# A solve that a limit stopped sooner than this has not stalled.
_STALLED_ITERATIONS = 100
# A lower bound on a square that is this small is not worth a finer truncation.
_NEGLIGIBLE = 1e-20


def checked_solver(solver: Any) -> Solver:
    if solver is None:
        return EmbeddedSolver()
    if isinstance(solver, type) or not hasattr(solver, "solve"):
        raise InputError(
            f"solver must be sb.EmbeddedSolver() or sb.SDPB(), with the brackets, not "
            f"{brief(solver)}."
        )
    return solver


def check_fit(statement: Statement, start: Finding) -> None:
    """Refuse a start whose program differs by what the user stated."""
    theirs = start.statement
    finer = statement.truncation.at_least(theirs.truncation)
    # Coarser defaults and free fields change the program too, but they are not the user's choice.
    if finer.levels == theirs.truncation.levels and not (
        statement.free_fields() or theirs.free_fields()
    ):
        alike = replace(statement, truncation=finer, equations=theirs.equations)
        check_start(Builder(alike).program(), start.solution)


class Attempts:
    """Solves that count as one: each finding has the iterations and seconds of all so far.

    With ``sign``, a verdict is first sought from the navigator.
    """

    def __init__(
        self, solver: Any, start: Finding | None, sign: NavigatorSign | None = None
    ) -> None:
        self._solver, self._start, self._sign = checked_solver(solver), start, sign
        self._iterations, self._seconds, self._had_idle = 0, 0.0, False

    def solve(
        self, statement: Statement, goal: CouplingGoal | None = None, *, checks: bool = True
    ) -> Finding:
        """Apply every remedy that is needed. A start that does not fit is passed over.

        Without ``checks`` of the truncation, an exclusion only serves to steer a search.
        """
        truncation = statement.truncation
        if self._start is not None:
            truncation = truncation.at_least(self._start.statement.truncation)
        while True:
            found = self._solve_truncated(replace(statement, truncation=truncation), goal)
            if not checks or max(losses := truncation_losses(found)) < 1:
                return found
            if _is_negligible_lower_bound(found):
                return _with_zero_functional(found)
            truncation = found.statement.truncation.refined(*losses)
            if truncation == found.statement.truncation:
                return _with_failed_check(found, losses)

    def solve_once(self, builder: Builder, goal: Goal | CouplingGoal | None) -> Finding:
        if goal is None and self._sign and self._sign.applies_to(builder.statement):
            solution = self._sign.solve(builder.statement, self._solver, self._start)
            if (found := self._counted(builder, goal, solution)).verdict != UNDECIDED:
                return found
        program = builder.program(goal)
        task = Task.OPTIMUM if has_objective(goal) else Task.FEASIBILITY
        start = None if self._start is None else self._start.solution
        solution = self._solver.solve(
            program, task, start if start and fits(program, start) else None
        )
        return self._counted(builder, goal, solution)

    def _counted(
        self, builder: Builder, goal: Goal | CouplingGoal | None, solution: Solution
    ) -> Finding:
        self._iterations += solution.iterations
        self._seconds += solution.seconds
        total = replace(solution, iterations=self._iterations, seconds=self._seconds)
        found = Finding(builder.statement, total, goal, self._had_idle)
        vars(found)["builder"] = builder  # spares the cached property its work
        return found

    def _solve_truncated(self, statement: Statement, goal: CouplingGoal | None) -> Finding:
        # Looking for idle externals costs a small solve each, so a start that had none spares it.
        may_idle = self._start is None or self._start.had_idle
        suspects = heavy_externals(statement) if may_idle else []
        found = self._without_idle(statement, suspects, goal)
        found = found or self.solve_once(Builder(statement), goal)
        has_stalled = found.solution.iterations >= _STALLED_ITERATIONS
        if found.verdict == UNDECIDED and (found.solution.needs_precision or has_stalled):
            others = [name for name in statement.dimensions if name not in suspects]
            found = self._without_idle(statement, others, goal) or found
        while found.solution.needs_precision and (more := statement.truncation.with_more_bits()):
            statement, self._start = replace(statement, truncation=more), found
            found = self.solve_once(Builder(statement), goal)
        return found

    def _without_idle(
        self, statement: Statement, suspects: list[str], goal: CouplingGoal | None
    ) -> Finding | None:
        """Return a functional of fewer equations, which is one of the whole system too."""
        if (part := without_idle_externals(statement, suspects)) is None:
            return None
        self._had_idle, builder = True, Builder(part)
        if goal is not None and not builder.weights(goal):
            return None
        found = self.solve_once(builder, goal)
        return found if found.has_functional else None


def _is_negligible_lower_bound(found: Finding) -> bool:
    is_lower = isinstance(found.goal, CouplingGoal) and found.goal.factor < 0
    return is_lower and found.solution.status is Status.OPTIMAL and found.action.unit < _NEGLIGIBLE


def _with_zero_functional(found: Finding) -> Finding:
    """It gives the lower bound 0, which holds for any truncation."""
    assert found.solution.z is not None
    zero = replace(found.solution, z=0 * found.solution.z, dual_objective=Fraction(0))
    return replace(found, solution=zero)


def _with_failed_check(found: Finding, losses: Losses) -> Finding:
    """Return the finding with a warning if the user fixed what failed, and else undecided."""
    truncation = found.statement.truncation
    kinds = (
        (losses.spins, "on omitted spins", truncation.chosen_spins and "spins="),
        (losses.poles, "on true blocks", truncation.chosen_poles and "poles="),
    )
    text = f"The functional fails {' and '.join(place for loss, place, _ in kinds if loss >= 1)}"
    if fixed := " and ".join(name for loss, _, name in kinds if loss >= 1 and name):
        warning = (
            f"{text}, so this holds only for the truncation and may be false: leave out {fixed}."
        )
        return replace(found, failed_check=warning)
    reason = f"{text}, even with the finest truncation; the point may lie on the boundary"
    return replace(found, solution=replace(found.solution, status=Status.UNDECIDED, reason=reason))
