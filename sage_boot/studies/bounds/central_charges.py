"""Lower bounds on c_T and c_J.

A Ward identity fixes every coefficient of a conserved operator, with all the externals, up to
one factor whose square is inverse to the central charge.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...assembly.goals import CouplingGoal
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.stored import stored
from ...common.to_sage import sage_real
from ...functionals.verdicts.finding import Finding
from ...problem import Problem, Start, statement_of
from ...solvers.solution import Solver
from ...statement.aliases import CurrentLabel
from ...statement.known import Window
from ...statement.statement import Statement
from ...theorems.prover import Proved, Prover
from .optimum import VALUE_BITS, Optimum, rounded_outwards, upper_limit


@stored("central charge bound")
class CentralChargeBound(Optimum):
    """A lower bound on a central charge.

    ATTRIBUTES:

    - ``value`` -- the bound, a Sage real, in units of the central charge of a free theory.
    - ``problem`` -- what was solved.
    - ``last`` -- the result of the solve.
    - ``solves``, ``iterations`` -- count the work.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3)
        >>> sb.min_central_charge(problem)
        c_T / c_T(one free real scalar) >= 0...
          ...
    """

    def __init__(self, finding: Finding, quantity: str, value: Fraction) -> None:
        super().__init__(finding)
        self.value = sage_real(value, VALUE_BITS)
        self._quantity, self._value = quantity, value

    def __getstate__(self) -> dict[str, Any]:
        return {"finding": self._finding, "quantity": self._quantity, "value": self._value}

    def _proved(self, solver: Solver | None) -> list[Proved]:
        if not self._value:
            raise InputError("The bound is 0, so there is nothing to prove.")
        statement, value = self._finding.statement, self._value
        current = statement.wards[-1].current

        def excluding(most: Fraction) -> Statement:
            known = statement.charges.get(current, Window(Fraction(0), None))
            if known.low > most:
                raise InputError(
                    "The problem itself assumes this bound: there is nothing to prove."
                )
            charges = {**statement.charges, current: Window(Fraction(0), most)}
            return replace(statement, charges=charges)

        return [Prover(statement, solver).bound(value, excluding, -value, self._finding)]

    def _headline(self) -> str:
        return f"{self._quantity} >= {rounded_outwards(self._value, upper=False)}"


@checked_call
def min_central_charge(
    problem: Problem, *, solver: Solver | None = None, start: Start | None = None
) -> CentralChargeBound:
    """Bound c_T from below, in units of that of one free real scalar.

    The stress tensor is added to the spectrum, unless a named point already stands for it.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, whose assumptions must be allowed.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. By default the solver starts afresh.

    OUTPUT: a bound, whose ``value`` is the least c_T in those units.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.gap(1.4)})
        >>> 0.5 < sb.min_central_charge(problem).value < 1
        True
    """
    return _bound(statement_of(problem), None, solver, start)


@checked_call
def min_current_central_charge(
    problem: Problem,
    current: CurrentLabel | None = None,
    *,
    solver: Solver | None = None,
    start: Start | None = None,
) -> CentralChargeBound:
    """Bound c_J from below, in units of its value for a free field like the first charged external.

    The current is added to the spectrum, unless a named point already stands for it.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, whose assumptions must be allowed.
    - ``current`` -- its irrep, or its position counted from 1; needed only where the group has
      several.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``start`` -- an earlier result or bound to start from, which saves iterations. Its problem may
      differ only in its numbers. By default the solver starts afresh.

    OUTPUT: a bound, whose ``value`` is the least c_J in those units.

    EXAMPLES::

        >>> G = sb.group("O(3)")
        >>> system = sb.CrossingSystem(G, {"phi": G.vector})
        >>> problem = sb.Problem(system, d=3, dimensions={"phi": 0.52}, derivatives=3)
        >>> sb.min_current_central_charge(problem)
        c_J / c_J(free phi) >= 0...
          ...
    """
    statement = statement_of(problem)
    return _bound(statement, statement.current_index(current), solver, start)


def _bound(
    statement: Statement, current: int | None, solver: Solver | None, start: Start | None
) -> CentralChargeBound:
    statement, ward = statement.with_ward(current)
    coupling, free_square = statement.largest_coefficient(ward)
    goal, quantity = (
        CouplingGoal(coupling, 1 / free_square),
        statement.charge_name(ward),
    )
    result, inverse = upper_limit(statement, goal, solver, start)
    if inverse is not None and inverse <= 0:
        raise InputError(
            "No positive central charge is allowed, so the problem is excluded. Start from an "
            f"allowed one. {result.warning}".strip()
        )
    return CentralChargeBound(result, quantity, Fraction(0) if inverse is None else 1 / inverse)
