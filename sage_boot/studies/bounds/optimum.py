"""The bound on a square of OPE coefficients that one optimisation gives."""

from __future__ import annotations

import decimal
from fractions import Fraction

from ...assembly.goals import CouplingGoal
from ...common.aliases import SageReal
from ...common.errors import InputError, SageBootError
from ...crossing.display.report import Fact
from ...functionals.spectra.extremal import ExtremalSpectrum
from ...functionals.verdicts.finding import EXCLUDED, UNDECIDED, Finding
from ...problem import Problem, Start, problem_of
from ...solvers.solution import Solver, Status
from ...statement.statement import Statement
from ..driver.driver import Driver, Effort
from ..driver.trial import Trial
from ..evidence import Bound, hints_of
from .spectra import spectrum_at_optimum

VALUE_BITS = 100
_PRINTED_DIGITS = 10


def upper_limit(
    statement: Statement, goal: CouplingGoal, solver: Solver | None, start: Start | None
) -> tuple[Finding, Fraction | None]:
    """Return a solve, and the limit on the goal's quadratic form unless there is none."""
    result = Driver(solver, hints_of(start)).solve(Trial(statement, goal))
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

    value: SageReal

    def __init__(self, finding: Finding) -> None:
        effort = Effort(finding, 1, finding.solution.iterations)
        super().__init__(problem_of(finding.statement), effort, [finding])
        self._finding = finding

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
        return spectrum_at_optimum(self._finding, solver)

    def _numbers(self) -> dict[str, SageReal]:
        return {"value": self.value}

    def _facts(self) -> list[Fact]:
        effort = f"{self.iterations} iterations in {self.last.seconds:.3g} s"
        return [*self._finding.statement.facts(), *self._closing_facts(effort)]
