"""The navigator function of a problem, and its gradient from one solve (arXiv:2104.09518).

Let Sigma be a positive sum of allowed operators' vectors V, so that it lies inside their cone.
The navigator N is the least number for which ``N Sigma - V_unit`` is in the cone, or by duality

    N = max alpha(V_unit)  over functionals that are positive on the cone, with alpha(Sigma) = 1.

It is finite for any group and spectrum, and positive exactly where the problem is excluded. This
is the paper's Sigma-navigator.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from functools import cache
from pathlib import Path

from ...assembly.builder import Builder
from ...assembly.sigma import VERSION, plus_sigma
from ...functionals.verdicts.finding import Finding
from ...functionals.verdicts.navigator_sign import SIGN_SHARE, navigator_goal, sign_of
from ...functionals.verdicts.truncation_check import truncation_losses
from ...problem import Problem, statement_of
from ...solvers.solution import Solution, Solver, Status
from ...statement.statement import Statement
from ..driver.driver import Driver, answer_of
from ..driver.hints import Hints
from ..driver.records import DECIDED, DERIVATIVE, Answer
from ..driver.trial import Solve, Trial
from ..parameters import Box, Point
from ..scans.questions import Question

VALUE = "navigator"

# Small enough for a difference, and large enough to survive a double in the user's function.
_STEP = Fraction(1, 10**10)
_DIGITS = Context(prec=16)


class NavigatorQuestion(Question):
    """The navigator, and its derivatives along the free parameters of a box.

    The three kinds share a description, and so their hot starts. Their stencils tell their rows
    apart in a store.
    """

    share = 0.0  # of the value, within which the solver may leave it
    needs_verdict = True  # even at the cost of a plain solve, which starts cold

    def __init__(self, box: Box) -> None:
        self._box = box
        self.description = {"kind": VALUE, "version": VERSION, "along": box.free}

    def stencil(self, point: Point) -> list[Point]:
        """Return the point, and then its neighbours in the box along each parameter."""
        return [
            point,
            *(point | {name: end} for name in self._box.free for end in self._ends(point, name)),
        ]

    def _ends(self, point: Point, name: str) -> list[Fraction]:
        low, high = self._box.ranges[name]
        return [max(point[name] - _STEP, low), min(point[name] + _STEP, high)]

    def answer(
        self,
        stencil: Sequence[Point],
        problems: Sequence[Problem],
        solver: Solver,
        hints: Hints,
        store: Path | None,
    ) -> tuple[Answer, Hints]:
        stated = statements = list(map(statement_of, problems))
        # At a free field the navigator jumps, so it is taken just above.
        if free := set().union(*(statement.free_fields() for statement in stated)):
            statements = [statement.lifted(free) for statement in stated]
        solve = Driver(solver, hints).solve
        found = solve(Trial(statements[0], navigator_goal, refines=False, share=self.share))
        solution = found.solution
        if solution.status is not Status.OPTIMAL:
            cause = f"The navigator has no value here ({solution.reason})"
            return _plain_answer(stated[0], solve, cause, {}, solution.iterations), Hints()
        assert solution.primal_objective is not None and solution.dual_objective is not None
        middle = (solution.primal_objective + solution.dual_objective) / 2
        numbers = {VALUE: _rounded(middle if self.share else solution.dual_objective)}
        numbers |= self._gradient(found, stencil, statements)
        verdict, reason = _verdict(solution)
        if self.share:
            reason += f" Its value is an estimate, within {self.share:.1%}."
        is_doubtful = not free and max(truncation_losses(found)) >= 1
        if is_doubtful and not self.needs_verdict:
            verdict = "undecided"
            reason += " Its functional fails the check of the truncation; evaluate() decides."
        # What fewer equations allow, all of them might still exclude.
        elif free or is_doubtful or (found.had_idle and verdict != "excluded"):
            cause = "The navigator's sign is not reliable here"
            answer = _plain_answer(stated[0], solve, cause, numbers, solution.iterations)
            return answer, Hints().then([found])
        elif verdict == "excluded":
            reason = f"{reason} {found.warning}".strip()
        return Answer(verdict, reason, numbers, solution.iterations), Hints().then([found])

    def _gradient(
        self, found: Finding, stencil: Sequence[Point], statements: Sequence[Statement]
    ) -> dict[str, Fraction]:
        @cache
        def lagrangian(index: int) -> Fraction:
            solved = found.statement
            moved = replace(
                statements[index], truncation=solved.truncation, equations=solved.equations
            )
            builder = Builder(moved, found.builder) if index else found.builder
            return _lagrangian(builder, found.solution)

        gradient, sides = {}, (len(stencil) - 1) // len(self._box.free)
        for axis, name in enumerate(self._box.free if sides else ()):
            second = sides * (axis + 1)
            first = second - 1 if sides == 2 else 0
            step = stencil[second][name] - stencil[first][name]
            gradient[DERIVATIVE + name] = _rounded((lagrangian(second) - lagrangian(first)) / step)
        return gradient


class EstimateQuestion(NavigatorQuestion):
    """As much as a search needs for its next step, from a solve that stops on its way."""

    share, needs_verdict = 0.05, False

    def _ends(self, point: Point, name: str) -> list[Fraction]:
        # Conformal blocks see differences of dimensions, so opposite steps share most of theirs.
        ends = super()._ends(point, name)[:: 1 if self._box.free.index(name) % 2 else -1]
        return [max(ends, key=lambda end: abs(end - point[name]))]


class SignQuestion(NavigatorQuestion):
    """The verdict alone."""

    share = SIGN_SHARE

    def _ends(self, point: Point, name: str) -> list[Fraction]:
        return []


def _plain_answer(
    statement: Statement, solve: Solve, cause: str, numbers: dict[str, Fraction], iterations: int
) -> Answer:
    """Return the verdict of a plain solve, with what the navigator's solve gave and took."""
    plain = answer_of(solve(Trial(statement, kind="without the navigator")))
    outcome = "a solve decided" if plain.verdict in DECIDED else "a solve was tried"
    reason = f"{cause}, so {outcome}: {plain.reason}"
    return Answer(plain.verdict, reason, numbers, iterations + plain.iterations)


def _lagrangian(builder: Builder, solution: Solution) -> Fraction:
    """Return the Lagrangian of a nearby problem at this solution, up to a constant.

    It is stationary in the solution, so it changes to first order as the optimum does.
    """
    z, value = solution.z, solution.primal_objective
    assert z is not None and solution.x is not None and value is not None
    return ((builder.unit + plus_sigma(builder, solution.x, -value)) * z).sum().fractions()


def _verdict(solution: Solution) -> tuple[str, str]:
    if (sign := sign_of(solution)) > 0:
        return "excluded", "The navigator is positive."
    if sign < 0:
        return "allowed", "The navigator is negative."
    return "undecided", "The navigator is zero within the duality gap. Lower the solver's."


def _rounded(number: Fraction) -> Fraction:
    return Fraction(_DIGITS.divide(int(number.numerator), int(number.denominator)))
