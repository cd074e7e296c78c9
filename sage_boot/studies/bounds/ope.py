"""Upper and lower bounds on an OPE coefficient (arXiv:2006.04173, section 3.3)."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...assembly.builder import Builder
from ...assembly.constraints import Isolated
from ...common.aliases import SageReal
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact
from ...common.stored import stored
from ...common.to_sage import sage_infinity, sage_real
from ...crossing.subject import NamedCoupling
from ...functionals.verdicts.finding import Finding
from ...problem import Problem, Start, coupling_goal, statement_of
from ...solvers.solution import Solver
from ...statement.aliases import CoefficientName
from ...statement.known import Condition
from ...statement.statement import Statement
from ...theorems.prover import Proved, Prover
from .optimum import VALUE_BITS, Optimum, rounded_outwards, upper_limit


@stored("OPE bound")
class OPEBound(Optimum):
    """A bound on an OPE coefficient.

    ATTRIBUTES:

    - ``value`` -- the bound on its magnitude: a Sage real, which is infinite where there is no
      upper bound at this order.
    - ``squared`` -- the bound on its square.
    - ``problem`` -- what was solved.
    - ``last`` -- the result of the solve.
    - ``solves``, ``iterations`` -- count the work.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.point(1.4, name="e") | sb.gap(3)})
        >>> sb.max_ope_coefficient(problem, ("sigma", "sigma", "e"))
        |lambda(sigma, sigma, e)| <= 1.288..., and its square <= 1.660...
          ...
    """

    squared: SageReal

    def __init__(
        self, finding: Finding, named: NamedCoupling, square: Fraction | None, upper: bool
    ) -> None:
        super().__init__(finding)
        self.squared = sage_infinity() if square is None else sage_real(square, VALUE_BITS)
        self.value = self.squared if square is None else self.squared.sqrt()
        self._named, self._square, self._upper = named, square, upper

    def __getstate__(self) -> dict[str, Any]:
        own = {"named": self._named, "square": self._square, "upper": self._upper}
        return own | {"finding": self._finding}

    def _proved(self, solver: Solver | None) -> list[Proved]:
        if not self._square:
            raise InputError(f"{self._named} has no bound here, so there is nothing to prove.")
        statement, coupling, sign = (
            self._finding.statement,
            self._named.coupling,
            2 * self._upper - 1,
        )
        total = statement.isolated.total_square(coupling) if self._upper else None
        square = tuple((a, b, sign * x) for a, b, x in total or [(coupling, coupling, Fraction(1))])

        def excluding(size: Fraction) -> Statement:
            return replace(statement, arc=Condition(square, sign * size**2))

        value = exact(self.value, "The bound")
        return [Prover(statement, solver).bound(value, excluding, sign * value, self._finding)]

    def _headline(self) -> str:
        if self._square is None:
            return f"|{self._named}| has no upper bound at this order"
        relation = "<=" if self._upper else ">="
        root, square = (rounded_outwards(self._square, self._upper, root) for root in (True, False))
        return f"|{self._named}| {relation} {root}, and its square {relation} {square}"


@checked_call
def max_ope_coefficient(
    problem: Problem,
    coefficient: CoefficientName,
    *,
    solver: Solver | None = None,
    start: Start | None = None,
) -> OPEBound:
    """Bound from above the magnitude of the OPE coefficient of three operators.

    The other coefficients are free, apart from what the problem assumes of them.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, whose assumptions must be allowed.
    - ``coefficient`` -- the names of three operators, such as ``("sigma", "sigma", "epsilon")``:
      three externals, or two and a named ``sb.point`` of the spectrum. ``"phi*"`` is the dual of
      ``"phi"``. An index from 1 and ``"Re"`` or ``"Im"`` follow where the operators have several
      coefficients.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. By default the solver starts afresh.

    OUTPUT: a bound, with its ``value`` and its ``squared``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.point(1.4, name="e") | sb.gap(3)})
        >>> sb.max_ope_coefficient(problem, ("sigma", "sigma", "e")).value
        1.288...
    """
    statement = statement_of(problem)
    named, goal = coupling_goal(statement, coefficient, upper=True)
    result, limit = upper_limit(statement, goal, solver, start)
    if limit is not None and limit < 0:
        raise InputError(
            f"The square of {named} would have to be negative, so the problem is excluded. "
            f"Start from an allowed one. {result.warning}".strip()
        )
    return OPEBound(result, named, limit, upper=True)


@checked_call
def min_ope_coefficient(
    problem: Problem,
    coefficient: CoefficientName,
    *,
    solver: Solver | None = None,
    start: Start | None = None,
) -> OPEBound:
    """Bound from below the magnitude of the OPE coefficient of three operators.

    Its operator must be isolated: else its neighbours in the spectrum can take its place.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, whose assumptions must be allowed.
    - ``coefficient`` -- the names of three operators, such as ``("sigma", "sigma", "epsilon")``:
      three externals, or two and a named ``sb.point`` of the spectrum. ``"phi*"`` is the dual of
      ``"phi"``. An index from 1 and ``"Re"`` or ``"Im"`` follow where the operators have several
      coefficients.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. By default the solver starts afresh.

    OUTPUT: a bound, with its ``value`` and its ``squared``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.point(1.4, name="e") | sb.gap(3)})
        >>> sb.min_ope_coefficient(problem, ("sigma", "sigma", "e")).value
        1.001...
    """
    statement = statement_of(problem)
    named, goal = coupling_goal(statement, coefficient, upper=False)
    builder = Builder(statement)
    [constraint] = (builder.constraints[index] for index in builder.weights(goal))
    assert isinstance(constraint, Isolated)
    operators = (operator for part in constraint.parts for operator in part.operators)
    if not statement.conditions and all(
        int(key[1]) in statement.truncation.spins and statement.allowed(key).covers(delta)
        for key, delta, *_ in operators
    ):
        raise InputError(
            f"{named} has no lower bound but 0, because the spectrum allows other operators of the "
            "same dimension. Isolate it with a gap."
        )
    result, limit = upper_limit(statement, goal, solver, start)
    # The zero functional always gives the bound 0.
    return OPEBound(result, named, max(-(limit or Fraction(0)), Fraction(0)), upper=False)
