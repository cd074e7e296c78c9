"""Single solves of programs, whose iterations and seconds add up."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.goals import CouplingGoal, Goal, has_objective
from ...program.sampled import SampledProgram
from ...solvers.embedded.starts import for_other_blocks
from ...solvers.solution import Solution, Solver, Task
from ...solvers.structure import fits
from ...statement.statement import Statement
from .finding import Finding

# A goal that depends on the program's components is given as a function of its builder.
Aim = CouplingGoal | Callable[[Builder], Goal] | None
# Takes a solve's iterations so far, and tells whether its answer is no longer needed.
Until = Callable[[int], bool]
Tables = dict[Hashable, BigArray]


@dataclass
class Tally:
    """Each finding that it returns has the iterations and seconds of all its solves so far."""

    solver: Solver
    start: Finding | None  # passed over where it does not fit
    tables: Tables | None  # of conformal blocks, which a search keeps from solve to solve
    had_idle: bool = False
    iterations: int = 0
    seconds: float = 0

    def builder(self, statement: Statement, aim: Aim) -> Builder:
        """A goal that is computed from the blocks keeps them, so that the program can use them."""
        return Builder(statement, keeps={} if callable(aim) else self.tables)

    def solve(self, builder: Builder, aim: Aim, until: Until | None = None) -> Finding:
        """Solve the builder's program. The solver may give up once ``until`` says so."""
        goal = aim(builder) if callable(aim) else aim
        program, before = builder.program(goal), self.seconds
        task = Task.OPTIMUM if has_objective(goal) else Task.FEASIBILITY
        start = self._start_for(program, builder.statement)
        solution = _Interruptible(self.solver, until).solve(program, task, start)
        return self._counted(builder, goal, solution, before)

    def with_totals(self, found: Finding) -> Finding:
        """Return an earlier finding with the totals as they are now."""
        return self._finding(found.builder, found.goal, found.solution)

    def _start_for(self, program: SampledProgram, statement: Statement) -> Solution | None:
        """A start survives further spins and ranges, which only add blocks."""
        if self.start is None:
            return None
        if fits(program, self.start.solution):
            return self.start.solution
        is_alike = self.start.statement.equations == statement.equations
        return for_other_blocks(self.start.solution) if is_alike else None

    def _counted(
        self,
        builder: Builder,
        goal: Goal | CouplingGoal | None,
        solution: Solution,
        seconds_before: float,
    ) -> Finding:
        """A solve's seconds include those of any that ran while it waited."""
        self.iterations += solution.iterations
        self.seconds = seconds_before + solution.seconds
        return self._finding(builder, goal, solution)

    def _finding(
        self, builder: Builder, goal: Goal | CouplingGoal | None, solution: Solution
    ) -> Finding:
        total = replace(solution, iterations=self.iterations, seconds=self.seconds)
        found = Finding(builder.statement, total, goal, self.had_idle)
        vars(found)["builder"] = builder  # spares the cached property its work
        return found


@dataclass(frozen=True)
class _Interruptible:
    solver: Solver
    until: Until | None

    def solve(self, program: SampledProgram, task: Task, start: Solution | None = None) -> Solution:
        return self.solver.solve(replace(program, is_superseded=self.until), task, start)
