"""Solve an input of SDPB: pmp.json, XML, .m files, a .nsv list, a directory, a .zip or a .tar.

The exit status is 0 for an answer, 3 if the solve is undecided, and 1 for an error.
"""

import argparse
import json
from dataclasses import asdict
from decimal import Context, Decimal
from fractions import Fraction
from functools import partial
from math import ceil, log10
from typing import Any

from ..common.errors import InputError
from ..common.exact import exact, whole
from ..solvers.accuracy import FileSolver
from ..solvers.embedded import EmbeddedSolver
from ..solvers.limits import Limits
from ..solvers.presolved import Answer
from ..solvers.solution import Solver, Status

_UNDECIDED = 3
_SPARE_DIGITS = 10
_SOLVER_FLAGS = {
    "embedded": ("checkpoint", "checkpoint_interval"),
    "sdpb": ("sdpb", "launcher"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("path", metavar="PATH", nargs="+", help="the file or directory, or one program's files")
    add("--json", action="store_true", help="print one JSON object")
    add("--solution", action="store_true", help="print the vectors y, z and x too")
    add("--feasibility", action="store_true", help="ignore the objective: is any y feasible?")
    add("--precision", metavar="BITS", help="default: 512, raised if the program needs more")
    add("--duality-gap", metavar="GAP", default="1e-30", help="default: 1e-30")
    add("--error-threshold", metavar="ERROR", help="default: 1e-30")
    add("--max-iterations", metavar="N", help="default: 500 for each 512 bits")
    add("--time-limit", metavar="SECONDS", help="default: none")
    add("--solver", choices=tuple(_SOLVER_FLAGS), default="embedded", type=str.lower)
    add = parser.add_argument_group("the embedded solver").add_argument
    add("--checkpoint", metavar="FOLDER", help="save the state here, and resume from it")
    add("--checkpoint-interval", metavar="SECONDS", help="default: 60")
    add = parser.add_argument_group("--solver sdpb").add_argument
    add("--sdpb", metavar="PATH", help="its executable; default: sdpb")
    add("--launcher", metavar="COMMAND", help="such as 'mpirun -n 4'")


def run(arguments: argparse.Namespace) -> int:
    answer = _solve(arguments)
    report = _report(answer, arguments)
    if arguments.json:
        print(json.dumps(report))
    else:
        for name, value in report.items():
            if value is not None:
                print(f"{name:<18}{value if isinstance(value, str) else json.dumps(value)}")
    return _UNDECIDED if answer.solution.status is Status.UNDECIDED else 0


def _given(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if value is not None}


def _solver(arguments: argparse.Namespace, limits: Limits) -> Solver:
    given = _given(arguments)
    for solver, flags in _SOLVER_FLAGS.items():
        for flag in flags:
            if flag in given and solver != arguments.solver:
                raise InputError(f"--{flag.replace('_', '-')} needs --solver {solver}.")
    settings = {name: given[name] for name in _SOLVER_FLAGS[arguments.solver] if name in given}
    if arguments.solver == "sdpb":
        from ..solvers.sdpb.solver import SDPB

        return SDPB(settings.pop("sdpb", "sdpb"), **asdict(limits), **settings)
    return EmbeddedSolver(**asdict(limits), **settings)


def _solve(arguments: argparse.Namespace) -> Answer:
    given = _given(arguments)
    limits = Limits.checked(
        **{name: given.get(name, usual) for name, usual in asdict(Limits()).items()}
    )
    _solver(arguments, limits)  # so that a wrong flag is reported before a long read
    return FileSolver(
        arguments.path,
        partial(_solver, arguments),
        limits,
        precision=whole(given["precision"], "precision", 64) if "precision" in given else None,
        is_iteration_limit_fixed="max_iterations" in given,
        ignores_objective=arguments.feasibility,
        needs_x=arguments.solution,
    ).solve()


def _report(answer: Answer, arguments: argparse.Namespace) -> dict[str, object]:
    solution, gap = answer.solution, exact(arguments.duality_gap, "duality_gap")
    objective = primal_objective = None
    if solution.status in (Status.OPTIMAL, Status.FEASIBLE):
        objective = _significant_decimal(solution.dual_objective, answer.error, gap)
        primal_objective = _significant_decimal(solution.primal_objective, answer.error, gap)
    report: dict[str, object] = {
        "status": solution.status.value,
        "objective": objective,
        "primal_objective": primal_objective,
        "iterations": solution.iterations,
        "seconds": round(solution.seconds, 3),
        "precision": answer.precision,
        "reason": solution.reason,
    }
    if arguments.solution:
        report["y"] = None if solution.y is None else solution.y.decimals()
        report["z"] = None if solution.z is None else solution.z.decimals()
        report["x"] = None if solution.x is None else [part.decimals() for part in solution.x]
    return report


def _significant_decimal(value: Fraction | None, error: Fraction, gap: Fraction) -> str | None:
    """Return ``value`` with only those digits that ``error`` cannot change by more than one."""
    if value is None:
        return None
    if error <= abs(value) * gap / 10**_SPARE_DIGITS:  # as good as exact
        context = Context(prec=round(-_log10(gap)) + _SPARE_DIGITS)
        return str(context.divide(value.numerator, value.denominator)).lower()
    place = ceil(_log10(2 * error))
    return str(Decimal(f"{round(value / Fraction(10) ** place)}e{place}")).lower()


def _log10(value: Fraction) -> float:
    return log10(value.numerator) - log10(value.denominator)
