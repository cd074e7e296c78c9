"""Optima and rays that absolute residuals get wrong, or that lie on a face of the cone."""

from fractions import Fraction

import pytest
from sdpb_cases import pmp, program_of

import sage_boot as sb
from sage_boot.solvers.solution import Status, Task


def scalar(*polynomials):
    """The constraint p_0 + y_1 p_1 + ... >= 0; a number is a constant polynomial."""
    return [[[p if isinstance(p, list) else [p] for p in polynomials]]]


def matrix(*rows):
    return [[scalar(*entry)[0][0] for entry in row] for row in rows]


def far_zero(power, digits):
    """1 + t^2 - y t >= 0 with t = (x / 10^digits)^power, which needs y <= 2."""
    gap = [0] * (power - 1)
    square = [1, *gap, 0, *gap, f"1e-{2 * power * digits}"]
    return scalar(square, [0, *gap, f"-1e-{power * digits}"])


PARABOLA = scalar([1, 0, 1], [0, -1])
ZERO = (0, 0, 0)

OPTIMA = {
    "far zero": (pmp([0, 1], far_zero(10, 4), scalar(5, -1), scalar(5, 1)), 2),
    "another far zero": (pmp([0, 1], far_zero(3, 9), scalar(7, -1)), 2),
    "tiny objective": (pmp([0, "1e-40"], PARABOLA), Fraction("2e-40")),
    "tiny variable": (pmp([0, 1], scalar([1, 0, 1], [0, "-1e50"])), Fraction("2e-50")),
    "zero": (pmp([-2, 1], PARABOLA), 0),
    "zero at the origin": (pmp([0, -1], PARABOLA, scalar(0, 1)), 0),
    "a variable that may grow": (pmp([0, 1, 0], scalar(1, -1, 0), scalar(0, 0, 1)), 1),
    "an equation": (pmp([0, 1, 1], scalar(3, -1, 0), scalar(-1, 0, 1), scalar(1, 0, -1)), 4),
    "a variable held at zero": (
        pmp([0, 1, 1], scalar(3, -1, 0), scalar(0, 0, 1), scalar(0, 0, -1)),
        3,
    ),
    "a common zero": (pmp([0, 1], scalar([3, -6, 3], [-1, 2, -1])), 3),
    "a term that may grow": (pmp([0, 1, 0], scalar([2, 0, 1], -1, [0, 1])), 2),
    "a term that may grow, and a sign": (
        pmp([0, 1, 0], scalar([2, 0, 1], -1, [0, 1]), scalar(0, 1, 0)),
        2,
    ),
    "huge": (pmp([0, 1], scalar(1, "-1e-200")), 10**200),
}

INFEASIBLE = {
    "far zero": pmp([0, 1], far_zero(10, 4), scalar(5, -1), scalar(-3, 1)),
    "an idle block": pmp([0, 1, 0], scalar(1, -1, 0), scalar(-2, 1, 0), scalar(0, 0, 1)),
    "an idle block that is coupled": pmp(
        [0, 0, 1], scalar(1, -1, -1), scalar(-2, 1, 1), scalar([1, 0, 1], [0, 1], [2, 0, 1])
    ),
    "an idle row": pmp(
        [0, 1, 0],
        matrix([(1, -1, 0), ZERO, ZERO], [ZERO, (-2, 1, 0), ZERO], [ZERO, ZERO, (0, 0, 1)]),
    ),
    "at the origin alone": pmp([0, 1], scalar([-1, 0, 1], [0, -1])),
    "at one point alone": pmp([0, 1], scalar([-3, 1, 1], [1, -2, 1])),
}

UNBOUNDED = {
    "one cone": pmp([0, -1], PARABOLA),
    "an idle block": pmp([0, 1, 1], scalar(0, 1, 0), scalar(0, 0, 1), scalar(1, 0, -1)),
    "an idle row": pmp([0, 1], matrix([(0, 1), (1, 0)], [(1, 0), (1, 0)])),
    "a double zero": pmp([0, 1], scalar([1, 0, 1], [1, -2, 1])),
    "a difference that stays": pmp([0, 1, 1], scalar(1, 1, -1), scalar(1, -1, 1), scalar(0, 1, 0)),
}


@pytest.fixture
def solve(tmp_path):
    def run(document, task=Task.OPTIMUM):
        solution = sb.EmbeddedSolver().solve(program_of(document, tmp_path, 512), task)
        if solution.needs_precision:
            solution = sb.EmbeddedSolver().solve(program_of(document, tmp_path, 1024), task)
        return solution

    return run


@pytest.mark.parametrize("name", OPTIMA)
def test_an_optimum_has_its_digits(solve, name):
    document, expected = OPTIMA[name]
    solution = solve(document)
    assert solution.status is Status.OPTIMAL
    for found in (solution.primal_objective, solution.dual_objective):
        assert abs(found - expected) < Fraction(1, 10**28) * (expected or 1)


@pytest.mark.parametrize("task", Task)
@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasible_programs(solve, name, task):
    assert solve(INFEASIBLE[name], task).status is Status.INFEASIBLE


@pytest.mark.parametrize("name", UNBOUNDED)
def test_unbounded_programs(solve, name):
    assert solve(UNBOUNDED[name]).status is Status.UNBOUNDED


@pytest.mark.parametrize("small", ["1e-20", "1e-60", "1e-100", "1e-300"])
def test_a_tiny_coefficient_is_not_taken_for_zero(solve, small):
    feasible = pmp([0, 0, 0], scalar(1, -1, 0), scalar(-2, 1, small), scalar(0, 0, 1))
    assert solve(feasible, Task.FEASIBILITY).status in (Status.FEASIBLE, Status.UNDECIDED)
    bounded = pmp([0, 1], scalar(0, 1), scalar(1, f"-{small}"))
    assert solve(bounded).status in (Status.OPTIMAL, Status.UNDECIDED)
