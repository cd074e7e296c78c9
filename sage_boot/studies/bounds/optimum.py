"""The bound on a square of OPE coefficients that one optimisation gives."""

from __future__ import annotations

import decimal
from fractions import Fraction
from typing import Any

from ...assembly.goals import CouplingGoal
from ...common.errors import InputError, SageBootError
from ...crossing.display.report import Fact
from ...functionals.spectra.extremal import ExtremalSpectrum
from ...functionals.verdicts.attempts import Attempts
from ...functionals.verdicts.finding import EXCLUDED, UNDECIDED, Finding
from ...problem import Problem, Result, finding_of
from ...solvers.solution import Solver, Status
from ...statement.statement import Statement
from .evidence import Bound, closing_facts
from .spectra import spectrum_at_optimum

VALUE_BITS = 100
_PRINTED_DIGITS = 10


def upper_limit(
    statement: Statement, goal: CouplingGoal, solver: Any, start: Any
) -> tuple[Finding, Fraction | None]:
    """Return a solve, and the limit on the goal's quadratic form unless there is none."""
    result = Attempts(solver, finding_of(start)).solve(statement, goal)
    if result.verdict == UNDECIDED:
        raise SageBootError(f"The solver left the bound undecided: {result.reason}")
    if result.verdict == EXCLUDED:
        raise InputError(
            "The problem is excluded whatever its OPE coefficients are, so there is nothing to "
            f"bound. Start from an allowed one. {result.warning}".strip()
        )
    if result.solution.status is Status.INFEASIBLE:
        return result, None
    # The dual objective is the functional's own, so it errs on the safe side.
    objective = result.solution.dual_objective
    assert objective is not None
    return result, -objective


def rounded_outwards(value: Fraction, upper: bool, root: bool = False) -> str:
    """Return a few digits of a bound, or of its square root, that are still a bound."""
    wide = decimal.Context(prec=4 * _PRINTED_DIGITS)
    number = wide.divide(value.numerator, value.denominator)
    rounding = decimal.ROUND_CEILING if upper else decimal.ROUND_FLOOR
    short = decimal.Context(prec=_PRINTED_DIGITS, rounding=rounding)
    return f"{short.plus(wide.sqrt(number) if root else number):g}"


class Optimum(Bound):
    """A bound from one solve, which is ``last``."""

    problem: Problem
    last: Result
    iterations: int

    _proof: Finding

    def __init__(self, finding: Finding) -> None:
        self.last, self._proof = Result(finding), finding
        self.problem, self.iterations = self.last.problem, self.last.iterations

    def spectrum(self, *, solver: Solver | None = None) -> ExtremalSpectrum[Problem]:
        """Return the operators and OPE coefficients of the solution that saturates the bound.

        INPUT:

        - ``solver`` -- used only if the bound was solved to a duality gap above about 1e-27; by
          default the embedded one.

        OUTPUT: the extremal spectrum, a sequence of operators.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
            >>> bound = sb.min_central_charge(problem)
            >>> abs(bound.spectrum().central_charge - bound.value) < 1e-12
            True
        """
        return spectrum_at_optimum(self._proof, solver)

    def _facts(self) -> list[Fact]:
        effort = f"{self.iterations} iterations in {self.last.seconds:.3g} s"
        return [*self._proof.statement.facts(), *closing_facts([self._proof], effort)]
