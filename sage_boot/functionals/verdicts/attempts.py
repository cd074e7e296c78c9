"""Solving a statement, and solving it again where the first answer is undecided or unsound.

There are three remedies: fewer equations, more bits, and more spins or poles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ...assembly.builder import Builder
from ...assembly.goals import CouplingGoal, Goal, has_objective
from ...common.errors import InputError, brief
from ...common.memory import memory_errors_explained
from ...program.sampled import SampledProgram
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solution, Solver, Status, Task
from ...solvers.structure import check_start, fits
from ...statement.statement import Statement
from .finding import UNDECIDED, Finding
from .navigator_sign import NavigatorSign
from .subsystems import IdleExternals
from .truncation_check import Losses, truncation_losses

# A solve that a limit stopped sooner than this has not stalled.
_STALLED_ITERATIONS = 100
# A lower bound on a square that is this small is not worth a finer truncation.
_NEGLIGIBLE = 1e-20

# A goal that depends on the program's components is given as a function of its builder.
Aim = CouplingGoal | Callable[[Builder], Goal] | None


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

    @memory_errors_explained()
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
            found = self.solve_truncated(replace(statement, truncation=truncation), goal)
            if not checks or max(losses := truncation_losses(found)) < 1:
                return found
            if _is_negligible_lower_bound(found):
                return _with_zero_functional(found)
            truncation = found.statement.truncation.refined(*losses)
            if truncation == found.statement.truncation:
                return _with_failed_check(found, losses)

    @memory_errors_explained()
    def solve_truncated(self, statement: Statement, aim: Aim) -> Finding:
        """Keep the spins and poles, and try fewer equations or more bits where they are needed."""
        idle = IdleExternals(statement, self._start, isinstance(self._solver, EmbeddedSolver))
        found = self._solve_or_reduce(statement, aim, idle)
        has_stalled = found.solution.iterations >= _STALLED_ITERATIONS
        if found.verdict == UNDECIDED and (found.solution.needs_precision or has_stalled):
            found = self._functional_of(idle.subsystem(), aim) or found
        while found.solution.needs_precision and (more := statement.truncation.with_more_bits()):
            statement, self._start = replace(statement, truncation=more), found
            found = self._solve_plainly(_builder(statement, aim), aim, self._solver)
        return found

    def _solve_or_reduce(self, statement: Statement, aim: Aim, idle: IdleExternals) -> Finding:
        """Solve all equations, unless those of the externals that are not idle answer first."""
        reduced: Finding | None = None

        def is_answered(iterations: int) -> bool:
            nonlocal reduced
            reduced = reduced or self._functional_of(idle.subsystem(iterations), aim)
            return reduced is not None

        if not is_answered(0):
            builder = _builder(statement, aim)
            # With an idle external the navigator has no interior, whatever the verdict is.
            until_idle = _Until(self._solver, lambda count: is_answered(count) or bool(idle.names))
            found = None if idle.names else self._solve_by_sign(builder, aim, until_idle)
            if reduced is None:
                until_answered = _Until(self._solver, is_answered)
                found = found or self._solve_plainly(builder, aim, until_answered)
        answer = reduced or found
        assert answer is not None
        return self._with_totals(answer.builder, answer.goal, answer.solution)

    def _functional_of(self, part: Statement | None, aim: Aim) -> Finding | None:
        """Return a functional of fewer equations, which is one of the whole system too."""
        if part is None:
            return None
        self._had_idle, builder = True, _builder(part, aim)
        if isinstance(aim, CouplingGoal) and not builder.weights(aim):
            return None
        found = self._solve_by_sign(builder, aim, self._solver)
        found = found or self._solve_plainly(builder, aim, self._solver)
        return found if found.has_functional else None

    def _solve_by_sign(self, builder: Builder, aim: Aim, solver: Solver) -> Finding | None:
        if aim is not None or not self._sign or not self._sign.applies_to(builder.statement):
            return None
        before = self._seconds
        self._count(solution := self._sign.solve(builder.statement, solver, self._start), before)
        found = self._with_totals(builder, None, solution)
        return None if found.verdict == UNDECIDED else found

    def _solve_plainly(self, builder: Builder, aim: Aim, solver: Solver) -> Finding:
        goal = aim(builder) if callable(aim) else aim
        program, before = builder.program(goal), self._seconds
        task = Task.OPTIMUM if has_objective(goal) else Task.FEASIBILITY
        start = None if self._start is None else self._start.solution
        solution = solver.solve(program, task, start if start and fits(program, start) else None)
        self._count(solution, before)
        return self._with_totals(builder, goal, solution)

    def _count(self, solution: Solution, seconds_before: float) -> None:
        """A solve's seconds include those of any that ran while it waited."""
        self._iterations += solution.iterations
        self._seconds = seconds_before + solution.seconds

    def _with_totals(
        self, builder: Builder, goal: Goal | CouplingGoal | None, solution: Solution
    ) -> Finding:
        total = replace(solution, iterations=self._iterations, seconds=self._seconds)
        found = Finding(builder.statement, total, goal, self._had_idle)
        vars(found)["builder"] = builder  # spares the cached property its work
        return found


@dataclass(frozen=True)
class _Until:
    """A solver that may give up once ``is_superseded`` says so."""

    solver: Solver
    is_superseded: Callable[[int], bool]

    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        return self.solver.solve(replace(program, is_superseded=self.is_superseded), task, start)


def _builder(statement: Statement, aim: Aim) -> Builder:
    """A goal that is computed from the blocks keeps them, so that the program can use them too."""
    return Builder(statement, keeps={} if callable(aim) else None)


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
