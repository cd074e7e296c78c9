"""Searches that decide by the navigator's sign, which small problems must be made to do."""

import pickle
from dataclasses import replace

import pytest
from ising_problems import EPSILON, EVEN, single

import sage_boot as sb
from sage_boot.functionals.verdicts.attempts import Attempts
from sage_boot.functionals.verdicts.navigator_sign import NavigatorSign
from sage_boot.problem import statement_of
from sage_boot.solvers.solution import Status, Task

PROBLEM = single(scalars=sb.point(EPSILON) | sb.gap(3), derivatives=7)


class Recording(sb.EmbeddedSolver):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.solves, self.solutions = [], []

    def solve(self, program, task, start=None):
        solution = super().solve(program, task, start)
        self.solves.append((task, solution.status))
        self.solutions.append(solution)
        return solution

    @property
    def tasks(self):
        return [task for task, _ in self.solves]


class Slow(Recording):
    """Its plain solves seem to take many iterations, so a search gives them up after two."""

    def solve(self, program, task, start=None):
        solution = super().solve(program, task, start)
        return replace(solution, iterations=200) if task is Task.FEASIBILITY else solution


def test_quick_plain_solves_are_kept():
    solver = Recording()
    sb.max_gap(single("0.52", derivatives=7), EVEN, 0, solver=solver)
    assert set(solver.tasks) == {Task.FEASIBILITY}


def test_the_rungs_are_those_of_plain_solves_and_are_certified():
    plain = sb.ladder(PROBLEM, EVEN, 0, tolerance=0.01)
    solver = Slow()
    found = sb.ladder(PROBLEM, EVEN, 0, tolerance=0.01, solver=solver)
    assert solver.tasks.count(Task.FEASIBILITY) == 3  # the first two, and the one without a gap
    assert (found.rungs, found.ended) == (plain.rungs, True)
    assert [each.proved for each in pickle.loads(pickle.dumps(found)).certify()] == [True] * len(
        plain.rungs
    )


def test_a_bound_gives_its_functional_its_spectrum_and_a_start():
    problem = single("0.125", d=2, derivatives=9)
    bound = sb.max_gap(problem, EVEN, 0, bracket=(0.9, 1.2), tolerance=1e-3, solver=Slow())
    assert 1 < bound.excluded < 1.02
    assert bound.certify().proved
    assert bound.spectrum()[EVEN, 2][0].delta == pytest.approx(2, abs=1e-3)
    assert problem.solve(start=bound.last).verdict == "allowed"
    solver = Recording()
    assert sb.max_gap(problem, EVEN, 0, (0.9, 1.2), 1e-3, solver=solver, start=bound).excluded == (
        bound.excluded
    )
    assert set(solver.tasks) == {Task.OPTIMUM}


def test_a_navigator_that_is_too_coarse_leaves_the_verdict_to_a_plain_solve():
    problem = single("0.52", derivatives=7)
    plain = sb.max_gap(problem, EVEN, 0, (1.3, 1.6), 1e-8)
    solver = Slow(duality_gap=0.01, error_threshold=0.01)
    found = sb.max_gap(problem, EVEN, 0, (1.3, 1.6), 1e-8, solver=solver)
    assert (Task.OPTIMUM, Status.OPTIMAL) in solver.solves
    assert solver.tasks[-2:] == [Task.FEASIBILITY] * 2
    assert (found.allowed, found.excluded) == (plain.allowed, plain.excluded)


def test_a_far_move_is_made_in_steps_that_keep_the_duality_gap():
    def allowing(top, gap):
        scalars = sb.point(EPSILON) | sb.interval(3, top) | sb.gap(gap)
        return statement_of(single(scalars=scalars, derivatives=11))

    near, far = allowing(4, 5), allowing(7, 9)
    sign, solver = NavigatorSign(near.key(EVEN, 0)), Recording()
    start = Attempts(solver, None, sign).solve(near)
    found = Attempts(solver, start, sign).solve(far)
    assert found.verdict == Attempts(None, None).solve(far).verdict
    cold, *steps, last = solver.solutions
    assert len(steps) == 8 and all(1 <= step.iterations <= 4 for step in steps)
    gaps = [step.primal_objective - step.dual_objective for step in steps]
    assert all(gaps[0] / 2 < gap < 2 * gaps[0] for gap in gaps)
    assert last.iterations < cold.iterations / 2
    assert found.solution.iterations == last.iterations + sum(step.iterations for step in steps)


def test_a_free_field_is_never_navigated():
    solver = Slow()
    bound = sb.max_gap(single("0.5", derivatives=5), EVEN, 0, tolerance=0.01, solver=solver)
    assert bound.excluded > 1
    assert Task.OPTIMUM not in solver.tasks
