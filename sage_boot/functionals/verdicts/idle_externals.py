"""Finding the idle externals: those on whose correlators every functional vanishes.

With too few derivatives for its dimension, an external's own equations have a positive solution
without the unit operator. No functional is then positive on them, the program has no interior,
and a solver creeps towards its boundary for ever. The other externals' equations do have one.
"""

import math
from dataclasses import replace
from fractions import Fraction

from ...assembly.builder import Builder
from ...assembly.constraints import Isolated
from ...assembly.goals import Goal
from ...assembly.sigma import trace_of_rows
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Status, Task
from ...statement.statement import Statement
from .finding import Finding

# An external with fewer derivatives than this for each unit of its dimension is tested at once.
_DERIVATIVES_PER_DIMENSION = 7
# An external that was not idle at a start is not tested at once after a move of this share.
_SMALL_MOVE = Fraction(1, 50)
# Iterations of a solve before any other test; more, the larger its share of the equations.
_LEAST_PATIENCE, _PATIENCE_FOR_ALL_EQUATIONS = 8, 50
# The same before a test of several externals together, which costs about a verdict.
_LEAST_JOINT_PATIENCE = 40


class IdleExternals:
    """Tests a statement's externals, each by a small solve, and the likeliest first."""

    def __init__(self, statement: Statement, start: Finding | None, can_wait: bool) -> None:
        """``can_wait`` says whether the solver lets tests run during its solve."""
        self._statement = statement
        self._involved = list(map(set, statement.model.involved))
        self.names: set[str] = set()  # those found idle so far
        cleared = {} if start is None or start.had_idle else start.statement.dimensions
        # Near an allowed point the next is likely allowed too, which only all equations can show.
        if can_wait and start is not None and start.solution.status is Status.INFEASIBLE:
            cleared = statement.dimensions
        externals = [*statement.dimensions, *statement.model.conserved_externals]
        self._patience = {
            name: self._iterations_before_test(name, cleared.get(name))
            for name in (externals if len(externals) > 1 and self._involved else ())
        }
        finite = [n for n in self._patience.values() if n < math.inf]
        self._joint_patience = max(_LEAST_JOINT_PATIENCE, min(finite)) if finite else None

    def subsystem(self, iterations: float = math.inf) -> Statement | None:
        """Test the externals that are due once a solve has taken so many iterations.

        If that finds one idle, return the statement without their equations, if some are left.
        """
        due = [name for name, patience in self._patience.items() if patience <= iterations]
        self._patience = {name: n for name, n in self._patience.items() if name not in due}
        idle = set(filter(self._is_idle, due))
        if not idle and self._joint_patience is not None and self._joint_patience <= iterations:
            idle, self._joint_patience = self._idle_together(), None
        if not idle:
            return None
        self.names |= idle
        return self._without(self.names)

    def _without(self, idle: set[str]) -> Statement | None:
        live = frozenset(e for e, names in enumerate(self._involved) if not names & idle)
        return replace(self._statement, equations=live) if live else None

    def _idle_together(self) -> set[str]:
        """Mixed correlators can have no positive functional, although each external alone has.

        Return as many of the heaviest externals as must go for the rest to have one.
        """
        dimensions, idle = self._statement.dimensions, set[str]()
        live = [name for name in dimensions if name not in self.names]
        for name in sorted(live, key=dimensions.__getitem__)[:0:-1]:
            if (part := self._without(self.names | idle)) is None:
                break
            builder = Builder(part)
            if _has_positive_functional(builder, list(range(len(builder.constraints)))):
                break
            idle.add(name)
        return idle

    def _own_equations(self, name: str) -> frozenset[int]:
        return frozenset(e for e, names in enumerate(self._involved) if names == {name})

    def _iterations_before_test(self, name: str, cleared: Fraction | None) -> float:
        """``cleared`` is a dimension near which this external needs no test at once."""
        statement = self._statement
        delta = statement.dimensions.get(name, statement.d)  # about that of a conserved one
        if delta <= 0:
            return math.inf
        derivatives = statement.truncation.derivatives / delta
        has_moved = cleared is None or abs(delta - cleared) > _SMALL_MOVE * delta
        if name in statement.dimensions and has_moved and derivatives < _DERIVATIVES_PER_DIMENSION:
            return 0
        share = len(self._own_equations(name)) / len(self._involved)
        # The last grows faster with Lambda than a solve's iterations, so large solves test nothing.
        return max(_LEAST_PATIENCE, _PATIENCE_FOR_ALL_EQUATIONS * share, float(derivatives**2 / 5))

    def _is_idle(self, name: str) -> bool:
        """Isolated operators whose coefficients are tied or known are left out of the test.

        Their block mixes these equations with others, so it need not be positive on these alone.
        """
        statement = self._statement
        ties = [
            [key for key, value in tie.items() if value] for tie in statement.isolated.directions()
        ]
        bound = {key for tie in ties if len(tie) > 1 for key in tie}
        bound |= {key for each in statement.conditions for term in each.terms for key in term[:2]}
        plain = replace(statement, charges={}, values={}, trial=None, arc=None)
        builder = Builder(replace(plain, equations=self._own_equations(name)))
        kept = [
            index
            for index, each in enumerate(builder.constraints)
            if not isinstance(each, Isolated) or bound.isdisjoint(each.coefficients)
        ]
        return bool(kept) and not _has_positive_functional(builder, kept)


def _has_positive_functional(builder: Builder, indices: list[int]) -> bool:
    """Return whether a functional is positive on these blocks, whatever it gives the unit."""
    rows = tuple(builder.all_rows())
    trace = trace_of_rows([rows[index] for index in indices], len(builder.components))
    program = builder.program(Goal(trace), rows=rows)
    program = replace(program, blocks=[program.blocks[index] for index in indices])
    found = EmbeddedSolver(progress=False).solve(program, Task.FEASIBILITY)
    # No step can be taken where the blocks are too few to tell the components apart.
    return found.status is Status.FEASIBLE or not found.iterations
