"""Problems, results, bounds and scans, from the attributes that the first release pickled."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..assembly.goals import CouplingGoal
from ..crossing.model import Key
from ..crossing.subjects import subject_of
from ..functionals.functional import Functional
from ..functionals.proofs.certificate import Certificate
from ..functionals.spectra.extremal import ExtremalSpectrum
from ..functionals.spectra.operators import ExtremalOperator
from ..functionals.verdicts.finding import Finding
from ..problem import Problem, Result, finding_of, problem_of, statement_of
from ..statement.statement import Statement
from ..studies.bounds.central_charges import CentralChargeBound
from ..studies.bounds.gaps import GapBound
from ..studies.bounds.ladders import Ladder
from ..studies.bounds.ope import OPEBound
from ..studies.bounds.search import Bracket
from ..studies.driver.driver import Effort
from ..studies.islands.extent import End, Extent
from ..studies.scans.scan import Scan

Old = dict[str, Any]


def problem(old: Old) -> Problem:
    labels = old["_stated_irreps"]
    spectrum = {Key(labels.get(key, key[0]), key[1]): x for key, x in old["_spectrum"].items()}
    numbers = old["_d"], old["_dimensions"], old["_truncation"]
    ties = tuple(old["_ratios"]), old["_wards"], old["_equations"]
    return problem_of(Statement(subject_of(old["_system"]), *numbers, spectrum, *ties))


def _computed(stated: Problem) -> Statement:
    """Return what was solved: that release kept every external 1e-8 above the unitarity bound."""
    statement = statement_of(stated)
    least = statement.d / 2 - 1 + Fraction(1, 10**8)
    return replace(
        statement, dimensions={k: max(x, least) for k, x in statement.dimensions.items()}
    )


def coupling_goal(old: Old) -> CouplingGoal:
    return CouplingGoal(old["coupling"], old["factor"])


def result(old: Old) -> Result:
    solved = _computed(old["problem"])
    return Result(Finding(solved, old["_solution"], old["_goal"], old["_had_idle"]))


def functional(old: Old) -> Functional:
    solved = _computed(old["problem"])
    return Functional(problem_of(solved), solved, old["_z"])


def certificate(old: Old) -> Certificate:
    solved = problem_of(_computed(old["problem"]))
    return Certificate(solved, old["failures"], old["_claim"], old["_spots"])


def extremal_spectrum(old: Old) -> ExtremalSpectrum:
    attributes = {name: value for name, value in old.items() if name != "problem"}
    return ExtremalSpectrum(**attributes, _statement=_computed(old["problem"]))


def extremal_operator(old: Old) -> ExtremalOperator:
    return ExtremalOperator(**old)


def bracket(old: Old) -> Bracket:
    return Bracket(old["allowed"], old["excluded"], finding_of(old["proof"]), old["obstacle"])


def _effort(old: Old) -> Effort:
    return Effort(finding_of(old["last"]), old["solves"], old["iterations"])


def gap_bound(old: Old) -> GapBound:
    solved = problem_of(_computed(old["problem"]))
    return GapBound(solved, old["_channel"], old["_bracket"], _effort(old))


def ladder(old: Old) -> Ladder:
    solved = problem_of(_computed(old["problem"]))
    return Ladder(solved, old["_channel"], old["_ends"][0], old["_brackets"], _effort(old))


def _proof(old: Old) -> Any:
    return finding_of(old["last"])


def ope_bound(old: Old) -> OPEBound:
    return OPEBound(_proof(old), old["_named"], old["_square"], old["_upper"])


def central_charge_bound(old: Old) -> CentralChargeBound:
    return CentralChargeBound(_proof(old), old["_quantity"], old["_value"])


def extent(old: Old) -> Extent:
    ends = (End(end.remark, end.point, getattr(end, "bound", None), None) for end in old["_ends"])
    return Extent(old["_name"], *ends)


def scan(old: Old) -> Scan:
    runner = vars(old["_runner"])
    workers = vars(runner["_workers"])
    return Scan(
        runner["_function"],
        None if runner["_scratch"] else runner["_store"].path,
        solver=runner["_solver"],
        checkpoints=runner["_most_checkpoints"],
        retry=runner["_retry"],
        **{name: workers[f"_{name}"] for name in ("executor", "workers", "threads")},
    )
