"""Pickles as plain versioned data, so that moving or renaming a class breaks no file.

Every pickle is a call of ``restore``, so this module and that function must keep their names.
"""

import dataclasses
from collections.abc import Callable
from enum import Enum
from pkgutil import resolve_name
from typing import Any, TypeVar

from .errors import FileError

Class = TypeVar("Class", bound=type)

# For each kind: its version, and the class or function that takes its data as keywords.
# A kind keeps its name for good. New or renamed keywords need a new version.
KINDS: dict[str, tuple[int, str]] = {
    "array": (1, "arithmetic.array:BigArray.from_bytes"),
    "embedded solver": (1, "solvers.embedded.solver:EmbeddedSolver"),
    "iterate": (1, "solvers.embedded.iterate:Iterate"),
    "limits": (1, "solvers.limits:Limits"),
    "restart": (3, "solvers.embedded.starts:Restart"),
    "solution": (2, "solvers.solution:Solution"),
    "status": (1, "solvers.solution:Status"),
    "task": (1, "solvers.solution:Task"),
    "system": (1, "crossing.system:CrossingSystem._from_record"),
    "equations": (1, "crossing.system:SymbolicEquations._of"),
    "sum rules": (1, "crossing.sum_rules.rules:SumRules._unpickled"),
    "typed sector": (1, "crossing.sum_rules.sector:Sector"),
    "lowest spin": (1, "crossing.sum_rules.rules:_SpinsFrom"),
    "formula": (1, "crossing.sum_rules.symbols:Formula"),
    "primary": (1, "crossing.primary:Primary"),
    "spinning system": (1, "crossing.system:CrossingSystem"),
    "numerical system": (1, "crossing.numerical:NumericalSystem"),
    "sector": (2, "crossing.sectors:Sector"),
    "sector spectrum": (1, "crossing.sectors:SectorSpectrum"),
    "term": (2, "crossing.sectors:Term"),
    "current": (1, "crossing.sectors:Current"),
    "OPE coefficient": (1, "crossing.operators:Coefficient"),
    "operator": (1, "crossing.operators:Operator"),
    "surd": (1, "crossing.surd:Surd"),
    "function of N": (1, "crossing.families.radicals:Radical.restored"),
    "verification": (1, "crossing.verification.report:Verification"),
    "implication": (1, "crossing.verification.implication:Implication"),
    "invariant tensors": (1, "tensors.orthonormal:InvariantTensors"),
    "generators": (1, "tensors.orthonormal:Generators"),
    "6j symbols": (1, "tensors.orthonormal:SixJ"),
    "group": (1, "groups.storage:group_of"),
    "irrep": (1, "groups.storage:restore_irrep"),
    "decomposition": (1, "groups.base:Decomposition"),
    "character table": (1, "groups.base:CharacterTable"),
    "SDPB": (1, "solvers.sdpb.solver:SDPB._restored"),
    "SDPB installation": (1, "solvers.sdpb.installation:Installation"),
    "SDPB restart": (1, "solvers.sdpb.solver:SavedFiles"),
    "named coupling": (2, "crossing.subject:NamedCoupling.restored"),
    "allowed dimensions": (1, "statement.spectrum:Spectrum"),
    "spin range": (2, "statement.patterns:SpinRange"),
    "condition": (1, "statement.known:Condition"),
    "known value": (1, "statement.known:Window"),
    "truncation": (2, "statement.truncation:Truncation"),
    "Ward identity": (1, "statement.ratios:Ward"),
    "statement": (1, "statement.statement:Statement.restored"),
    "goal": (1, "assembly.goals:Goal"),
    "coupling goal": (1, "assembly.goals:CouplingGoal"),
    "finding": (2, "functionals.verdicts.finding:Finding.restored"),
    "functional": (1, "functionals.functional:Functional"),
    "certificate": (1, "functionals.proofs.certificate:Certificate"),
    "spot checks": (1, "functionals.proofs.spot_checks:SpotChecks"),
    "violation": (1, "functionals.proofs.spot_checks:Violation"),
    "extremal spectrum": (1, "functionals.spectra.extremal:ExtremalSpectrum"),
    "extremal operator": (2, "functionals.spectra.operators:ExtremalOperator"),
    "proof": (1, "theorems.proof:Proof"),
    "problem": (1, "problem:problem_of"),
    "result": (1, "problem:Result"),
    "bracket": (1, "studies.bounds.search:Bracket"),
    "effort": (3, "studies.driver.driver:restored_effort"),
    "gap bound": (1, "studies.bounds.gaps:GapBound"),
    "ladder": (1, "studies.bounds.ladders:Ladder"),
    "OPE bound": (1, "studies.bounds.ope:OPEBound"),
    "central charge bound": (1, "studies.bounds.central_charges:CentralChargeBound"),
    "ratio search": (2, "studies.ratios.search:RatioSearch"),
    "covering": (1, "studies.ratios.covering:Covering"),
    "covering certificate": (1, "studies.ratios.certificate:CoveringCertificate"),
    "saved solve": (1, "studies.driver.hints:SavedSolve"),
    "turn": (1, "studies.driver.hints:Turn"),
    "hints": (3, "studies.driver.hints:restored_hints"),
    "answer": (1, "studies.driver.records:Answer"),
    "record": (1, "studies.driver.records:Record"),
    "scan": (1, "studies.scans.scan:Scan"),
    "scan row": (1, "studies.scans.results:ScanRow"),
    "scan results": (1, "studies.scans.results:ScanResults"),
    "end": (2, "studies.islands.extent:former_end"),
    "extent": (1, "studies.islands.extent:Extent"),
    "boundary": (1, "studies.islands.results:former_boundary"),
    "outline": (1, "studies.islands.outline:Outline"),
    "island results": (1, "studies.islands.results:IslandResults"),
    "solution check": (1, "studies.known_solution:SolutionCheck"),
    "truncated solution": (1, "studies.truncated.solution:TruncatedSolution"),
    "truncated operator": (1, "studies.truncated.solution:TruncatedOperator"),
    "extents": (2, "studies.islands.table:Extents"),
}


def stored(kind: str) -> Callable[[Class], Class]:
    """Make a class pickle as one of ``KINDS``.

    The data of a dataclass, a named tuple or an enum is its fields; any other class returns a dict
    from ``__getstate__``. It may hold numbers, strings, containers and other stored objects.
    """

    def reduce(self: Any, protocol: int) -> tuple[Any, ...]:
        arguments = kind, KINDS[kind][0], _data(self)
        is_ours = type(self).__module__.startswith("sage_boot.")
        return restore, arguments if is_ours else (*arguments, type(self))

    def set_state(self: Any, attributes: dict[str, Any]) -> None:
        # Only the first release's pickles hold attributes.
        locate("legacy:adopt")(kind, self, attributes)

    def decorate(cls: Any) -> Any:
        cls.__reduce_ex__, cls.__setstate__ = reduce, set_state
        return cls

    return decorate


def restore(kind: str, version: int, data: dict[str, Any], subclass: type | None = None) -> Any:
    """Return the object that was pickled, as a user's own ``subclass`` if it was one."""
    newest, home = KINDS.get(kind, (0, ""))
    check_version(f"This {kind}", version, newest)
    restored = locate(home)(**data)
    if subclass is not None:
        object.__setattr__(restored, "__class__", subclass)
    return restored


def check_version(what: str, version: int, newest: int) -> None:
    """Refuse data that a later release wrote."""
    if version > newest:
        known = f"reads up to {newest}" if newest else "does not know it"
        raise FileError(
            f"{what} was saved in format {version}, and this sage_boot {known}. Upgrade sage_boot."
        )


def locate(home: str) -> Any:
    """Import and return what a text such as ``"groups.base:Irrep"`` names within the package."""
    return resolve_name(f"sage_boot.{home}")


def _data(value: Any) -> Any:
    if isinstance(value, Enum):
        return {"value": value.value}
    if type(value).__getstate__ is not object.__getstate__:
        return value.__getstate__()
    if dataclasses.is_dataclass(value):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}
    return value._asdict()
