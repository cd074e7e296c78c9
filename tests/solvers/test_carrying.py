"""A start survives blocks that come and go. Cold solves are the judges."""

import pytest
from ising_problems import EPSILON, single

import sage_boot as sb
from sage_boot.assembly.builder import Builder
from sage_boot.assembly.sigma import navigator_goal
from sage_boot.problem import statement_of
from sage_boot.solvers.embedded.starts import for_other_blocks
from sage_boot.solvers.solution import Task

SOLVER = sb.EmbeddedSolver(duality_gap="1e-8")


def navigator(start=None, scalars=sb.gap(3), derivatives=9, **options):  # noqa: B008
    problem = single(scalars=sb.point(EPSILON) | scalars, derivatives=derivatives, **options)
    builder = Builder(statement_of(problem))
    program = builder.program(navigator_goal(builder))
    return SOLVER.solve(program, Task.OPTIMUM, start and for_other_blocks(start))


@pytest.mark.parametrize(
    "change",
    [{"spins": 24}, {"spins": 12}, {"spins": 16, "scalars": sb.point(3) | sb.gap(3.1)}],
    ids=["more spins", "fewer spins", "another operator"],
)
def test_a_start_with_other_blocks_reaches_the_same_optimum_sooner(change):
    cold, hot = navigator(**change), navigator(navigator(spins=16), **change)
    assert float(hot.dual_objective) == pytest.approx(float(cold.dual_objective), abs=1e-7)
    assert hot.iterations < 0.7 * cold.iterations


def test_a_start_of_another_order_is_passed_over():
    cold, hot = navigator(), navigator(navigator(derivatives=7))
    assert (hot.iterations, hot.dual_objective) == (cold.iterations, cold.dual_objective)
