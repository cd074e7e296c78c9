"""A solution, with the statement that it is about."""

from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...assembly.builder import Builder
from ...assembly.constraints import Continuum
from ...assembly.goals import CouplingGoal, Goal, has_objective
from ...common.errors import InputError
from ...common.stored import stored
from ...crossing.model import key_text
from ...solvers.solution import Solution, Status
from ...statement.identity import has_other_blocks
from ...statement.printout import caveat
from ...statement.statement import Statement
from ..action import Action

ALLOWED, EXCLUDED, UNDECIDED = "allowed", "excluded", "undecided"

_VERDICTS = {Status.FEASIBLE: EXCLUDED, Status.INFEASIBLE: ALLOWED}
# With an objective, a finite optimum or the lack of any functional contradicts nothing.
_VERDICTS_OF_OPTIMA = {
    Status.UNBOUNDED: EXCLUDED,
    Status.OPTIMAL: ALLOWED,
    Status.INFEASIBLE: ALLOWED,
}
# A bound has no margin, so the truncation may move it by this share of its value.
_BOUND_TOLERANCE = Fraction(1, 10**7)


@stored("finding")
@dataclass(frozen=True, eq=False)
class Finding:
    statement: Statement
    solution: Solution
    goal: Goal | CouplingGoal | None = None
    had_idle: bool = False  # whether some external was too heavy for Lambda; see idle_externals.py
    failed_check: str = ""  # of a truncation that the user fixed

    def __getstate__(self) -> dict[str, Any]:
        data = {each.name: getattr(self, each.name) for each in fields(self)}
        return data | {"is_tied": True}

    @staticmethod
    def restored(
        statement: Statement, solution: Solution, is_tied: bool = False, **rest: Any
    ) -> "Finding":
        """Version 1 did not tie externals with spin, so its weights belong to other blocks."""
        if not is_tied and has_other_blocks(statement):
            solution = replace(solution, x=None, restart=None)
        return Finding(statement, solution, **rest)

    @property
    def verdict(self) -> str:
        verdicts = _VERDICTS_OF_OPTIMA if has_objective(self.goal) else _VERDICTS
        return verdicts.get(self.solution.status, UNDECIDED)

    @property
    def has_functional(self) -> bool:
        return self.solution.z is not None and self.solution.status in (
            Status.FEASIBLE,
            Status.OPTIMAL,
            Status.UNBOUNDED,
        )

    @property
    def warning(self) -> str:
        if not self.has_functional:
            return ""
        return " ".join(filter(None, [self.failed_check, caveat(self.statement), self._guesses()]))

    def _guesses(self) -> str:
        ranges = self.builder.constraints if self.statement.model.is_fitted else ()
        for each in (x for x in ranges if isinstance(x, Continuum) and x.channel.is_guess):
            return (
                f"No law was found for the terms of {key_text(each.channel.key)} above Delta = "
                f"{float(each.lower):.6g}, and nothing bounds their size, so this holds only if "
                "such operators are negligible."
            )
        return ""

    @property
    def reason(self) -> str:
        reason = self.solution.reason
        return f"{reason.rstrip('.')}. {self.warning}" if self.warning else reason

    @cached_property
    def builder(self) -> Builder:
        return Builder(self.statement)

    @property
    def action(self) -> Action:
        if self.solution.z is None:
            raise InputError("The solver returned no functional.")
        return Action(self.builder, self.solution.z[: len(self.builder.components)])

    def margin(self) -> Fraction | None:
        """Return what the functional may lose before its claim fails, if it makes one."""
        if not self.has_functional:
            return None
        unit, goal = self.action.unit, self.goal
        is_optimum = self.solution.status is Status.OPTIMAL
        # Any other optimum is a negative upper bound, which excludes, or a void lower bound.
        if is_optimum and isinstance(goal, CouplingGoal) and (unit > 0) == (goal.factor < 0):
            return abs(unit) * _BOUND_TOLERANCE or None
        return unit if unit > 0 else None
