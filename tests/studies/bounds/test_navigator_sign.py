"""Searches that decide by the navigator's sign, which small problems must be made to do."""

import pickle

import pytest
from ising_problems import EPSILON, EVEN, single

import sage_boot as sb
from sage_boot.solvers.solution import Status, Task
from sage_boot.studies.bounds import search

PROBLEM = single(scalars=sb.point(EPSILON) | sb.gap(3), derivatives=7)


class Recording(sb.EmbeddedSolver):
    def __init__(self, **settings):
        super().__init__(**settings)
        self.solves = []

    def solve(self, program, task, start=None):
        solution = super().solve(program, task, start)
        self.solves.append((task, solution.status))
        return solution

    @property
    def tasks(self):
        return [task for task, _ in self.solves]


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(search, "_SLOW_MEAN_ITERATIONS", 0)


def test_quick_plain_solves_are_kept():
    solver = Recording()
    sb.max_gap(single("0.52", derivatives=7), EVEN, 0, solver=solver)
    assert set(solver.tasks) == {Task.FEASIBILITY}


def test_the_rungs_are_those_of_plain_solves_and_are_certified(request):
    plain = sb.ladder(PROBLEM, EVEN, 0, tolerance=0.01)
    request.getfixturevalue("hasty")
    solver = Recording()
    found = sb.ladder(PROBLEM, EVEN, 0, tolerance=0.01, solver=solver)
    assert set(solver.tasks[1:]) == {Task.OPTIMUM}
    assert (found.rungs, found.ended) == (plain.rungs, True)
    assert [each.proved for each in pickle.loads(pickle.dumps(found)).certify()] == [True] * len(
        plain.rungs
    )


def test_a_bound_gives_its_functional_its_spectrum_and_a_start(hasty):
    problem = single("0.125", d=2, derivatives=9)
    bound = sb.max_gap(problem, EVEN, 0, bracket=(0.9, 1.2), tolerance=1e-3)
    assert 1 < bound.excluded < 1.02
    assert bound.certify().proved
    assert bound.spectrum()[EVEN, 2][0].delta == pytest.approx(2, abs=1e-3)
    assert problem.solve(start=bound.last).verdict == "allowed"
    solver = Recording()
    assert sb.max_gap(problem, EVEN, 0, (0.9, 1.2), 1e-3, solver=solver, start=bound).excluded == (
        bound.excluded
    )
    assert set(solver.tasks) == {Task.OPTIMUM}


def test_a_navigator_that_is_too_coarse_leaves_the_verdict_to_a_plain_solve(request):
    problem = single("0.52", derivatives=7)
    plain = sb.max_gap(problem, EVEN, 0, (1.3, 1.6), 1e-8)
    request.getfixturevalue("hasty")
    solver = Recording(duality_gap=0.01, error_threshold=0.01)
    found = sb.max_gap(problem, EVEN, 0, (1.3, 1.6), 1e-8, solver=solver)
    assert (Task.OPTIMUM, Status.OPTIMAL) in solver.solves
    assert solver.tasks[-2:] == [Task.FEASIBILITY] * 2
    assert (found.allowed, found.excluded) == (plain.allowed, plain.excluded)


def test_a_free_field_is_never_navigated(hasty):
    solver = Recording()
    bound = sb.max_gap(single("0.5", derivatives=5), EVEN, 0, tolerance=0.01, solver=solver)
    assert bound.excluded > 1
    assert Task.OPTIMUM not in solver.tasks
