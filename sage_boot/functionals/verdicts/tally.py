"""Single solves of programs, whose iterations and seconds add up."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...assembly.builder import Builder
from ...assembly.goals import CouplingGoal, Goal, has_objective
from ...program.sampled import SampledProgram
from ...solvers.solution import Solution, Solver, Task
from ...solvers.structure import fits
from ...statement.statement import Statement
from .finding import UNDECIDED, Finding
from .navigator_sign import NavigatorSign

# A goal that depends on the program's components is given as a function of its builder.
Aim = CouplingGoal | Callable[[Builder], Goal] | None
# Takes a solve's iterations so far, and tells whether its answer is no longer needed.
Until = Callable[[int], bool]


def builder_for(statement: Statement, aim: Aim) -> Builder:
    """A goal that is computed from the blocks keeps them, so that the program can use them too."""
    return Builder(statement, keeps={} if callable(aim) else None)


@dataclass
class Tally:
    """Each finding that it returns has the iterations and seconds of all its solves so far."""

    solver: Solver
    start: Finding | None  # passed over where it does not fit
    sign: NavigatorSign | None
    had_idle: bool = False
    iterations: int = 0
    seconds: float = 0

    def solve(self, builder: Builder, aim: Aim, until: Until | None = None) -> Finding:
        """Solve the builder's program. The solver may give up once ``until`` says so."""
        goal = aim(builder) if callable(aim) else aim
        program, before = builder.program(goal), self.seconds
        task = Task.OPTIMUM if has_objective(goal) else Task.FEASIBILITY
        start = self.start.solution if self.start and fits(program, self.start.solution) else None
        solution = _Interruptible(self.solver, until).solve(program, task, start)
        return self._counted(builder, goal, solution, before)

    def solve_by_sign(
        self, builder: Builder, aim: Aim, until: Until | None = None
    ) -> Finding | None:
        """Return the verdict that the navigator's sign gives, if it applies and decides."""
        if aim is not None or not self.sign or not self.sign.applies_to(builder.statement):
            return None
        solver, before = _Interruptible(self.solver, until), self.seconds
        solution = self.sign.solve(builder.statement, solver, self.start)
        found = self._counted(builder, None, solution, before)
        return None if found.verdict == UNDECIDED else found

    def with_totals(self, found: Finding) -> Finding:
        """Return an earlier finding with the totals as they are now."""
        return self._finding(found.builder, found.goal, found.solution)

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
