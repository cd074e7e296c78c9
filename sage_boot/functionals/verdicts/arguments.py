"""Checks of the solver and the start that a user passes."""

from dataclasses import replace
from typing import Any

from ...assembly.builder import Builder
from ...common.errors import InputError, brief
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solver
from ...solvers.structure import check_start
from ...statement.statement import Statement
from .finding import Finding


def checked_solver(solver: Any) -> Solver:
    if solver is None:
        return EmbeddedSolver()
    if isinstance(solver, type) or not hasattr(solver, "solve"):
        raise InputError(
            f"solver must be sb.EmbeddedSolver() or sb.SDPB(), with the brackets, not "
            f"{brief(solver)}."
        )
    return solver


def check_fit(statement: Statement, start: Finding) -> None:
    """Refuse a start whose program differs by what the user stated."""
    theirs = start.statement
    finer = statement.truncation.at_least(theirs.truncation)
    # Coarser defaults and free fields change the program too, but they are not the user's choice.
    if finer.levels == theirs.truncation.levels and not (
        statement.free_fields() or theirs.free_fields()
    ):
        alike = replace(statement, truncation=finer, equations=theirs.equations)
        check_start(Builder(alike).program(), start.solution)
