"""Solving without the equations of idle externals, where that gives the answer sooner."""

from ...assembly.goals import CouplingGoal
from ...statement.statement import Statement
from .finding import Finding
from .idle_externals import IdleExternals
from .tally import Aim, Tally


def solve_whole_or_part(
    tally: Tally, statement: Statement, aim: Aim, idle: IdleExternals
) -> Finding:
    """Solve all equations, unless those of the externals that are not idle answer first."""
    of_part: Finding | None = None

    def is_answered(iterations: int) -> bool:
        nonlocal of_part
        of_part = of_part or functional_of_part(tally, idle.subsystem(iterations), aim)
        return of_part is not None

    of_whole = (
        None if is_answered(0) else tally.solve(tally.builder(statement, aim), aim, is_answered)
    )
    answer = of_part or of_whole
    assert answer is not None
    return tally.with_totals(answer)


def functional_of_part(tally: Tally, part: Statement | None, aim: Aim) -> Finding | None:
    """Return a functional of fewer equations, which is one of the whole system too."""
    if part is None:
        return None
    tally.had_idle, builder = True, tally.builder(part, aim)
    if isinstance(aim, CouplingGoal) and not builder.weights(aim):
        return None
    found = tally.solve(builder, aim)
    return found if found.has_functional else None
