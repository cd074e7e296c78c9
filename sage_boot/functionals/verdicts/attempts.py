"""Solving a statement, and solving it again where the first answer is undecided or unsound.

There are three remedies: fewer equations, more bits, and more spins or poles.
"""

from dataclasses import replace

from ...assembly.goals import CouplingGoal
from ...common.memory import memory_errors_explained
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solver
from ...statement.statement import Statement
from .arguments import checked_solver
from .failed_checks import is_negligible_lower_bound, with_failed_check, with_zero_functional
from .finding import UNDECIDED, Finding
from .idle_externals import IdleExternals
from .subsystems import functional_of_part, solve_whole_or_part
from .tally import Aim, Tables, Tally
from .truncation_check import truncation_losses

# A solve that a limit stopped sooner than this has not stalled.
_STALLED_ITERATIONS = 100


class Attempts:
    """Solves that count as one: each finding has the iterations and seconds of all so far.

    ``tables`` keeps the conformal blocks for later solves.
    """

    def __init__(
        self, solver: Solver | None, start: Finding | None, tables: Tables | None = None
    ) -> None:
        self._tally = Tally(checked_solver(solver), start, tables)

    @memory_errors_explained()
    def solve(
        self, statement: Statement, goal: CouplingGoal | None = None, *, checks: bool = True
    ) -> Finding:
        """Apply every remedy that is needed. A start that does not fit is passed over.

        Without ``checks`` of the truncation, an exclusion only serves to steer a search.
        """
        truncation = statement.truncation
        if start := self._tally.start:
            truncation = truncation.at_least(start.statement.truncation)
        while True:
            found = self.solve_truncated(replace(statement, truncation=truncation), goal)
            if not checks or max(losses := truncation_losses(found)) < 1:
                return found
            if is_negligible_lower_bound(found):
                return with_zero_functional(found)
            truncation = found.statement.truncation.refined(*losses)
            if truncation == found.statement.truncation:
                return with_failed_check(found, losses)
            self._tally.start = found

    @memory_errors_explained()
    def solve_truncated(self, statement: Statement, aim: Aim) -> Finding:
        """Keep the spins and poles, and try fewer equations or more bits where they are needed."""
        tally = self._tally
        idle = IdleExternals(statement, tally.start, isinstance(tally.solver, EmbeddedSolver))
        found = solve_whole_or_part(tally, statement, aim, idle)
        has_stalled = found.solution.iterations >= _STALLED_ITERATIONS
        if found.verdict == UNDECIDED and (found.solution.needs_precision or has_stalled):
            found = functional_of_part(tally, idle.subsystem(), aim) or found
        while found.solution.needs_precision and (more := statement.truncation.with_more_bits()):
            statement, tally.start = replace(statement, truncation=more), found
            found = tally.solve(tally.builder(statement, aim), aim)
        return found
