"""Leaving out the idle externals: those on whose correlators every functional vanishes.

With too few derivatives for its dimension, an external's own equations have a positive solution
without the unit operator. No functional is then positive on them, the program has no interior,
and a solver creeps towards its boundary for ever. The other externals' equations do have one.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ...assembly.builder import Builder
from ...assembly.goals import Goal
from ...program.sampled import entries
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Status, Task
from ...statement.statement import Statement

# Says which externals to test before a solve. After one that stalls, all are tested.
_DERIVATIVES_PER_DIMENSION = 7


def heavy_externals(statement: Statement) -> list[str]:
    """Return the externals that may be too heavy for the number of derivatives."""
    lightest = Fraction(statement.truncation.derivatives, _DERIVATIVES_PER_DIMENSION)
    return [name for name, delta in statement.dimensions.items() if delta > lightest]


def without_idle_externals(statement: Statement, suspects: list[str]) -> Statement | None:
    """Return ``statement`` without the equations of the idle suspects, if some are left."""
    if len(statement.dimensions) == 1 or not suspects:
        return None
    involved = list(enumerate(map(set, statement.model.involved())))
    own = {name: frozenset(e for e, names in involved if names == {name}) for name in suspects}
    plain = replace(statement, charges={}, values={}, trial=None, arc=None)
    idle = {name for name in suspects if _is_idle(Builder(replace(plain, equations=own[name])))}
    live = frozenset(equation for equation, names in involved if not names & idle)
    return replace(statement, equations=live) if idle and live else None


def _is_idle(builder: Builder) -> bool:
    """Return whether no functional is positive on every block, whatever it gives the unit."""
    rows = tuple(builder.all_rows())
    if not rows:
        return False
    trace = BigArray.zeros((len(builder.components),), builder.precision)
    for block in rows:
        on_diagonal = [row == column for row, column in entries(block.size)]
        diagonal = block.values[np.repeat(on_diagonal, len(block.grid.nodes))]
        trace[block.columns] = trace[block.columns] + diagonal.sum(0)
    program = builder.program(Goal(trace), rows=rows)
    status = EmbeddedSolver(progress=False).solve(program, Task.FEASIBILITY).status
    return status is not Status.FEASIBLE
