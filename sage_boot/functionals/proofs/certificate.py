"""What ``certify`` returns: a proof about the program, and spot checks beyond it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Generic

from ...assembly.constraints import Continuum
from ...assembly.goals import CouplingGoal
from ...common.stored import stored
from ...crossing.display.report import Fact, Report, parts_of
from ...statement.aliases import ProblemType
from ...statement.truncation import spins_text
from ..functional import checked_proof
from ..verdicts.finding import Finding
from .proof import block_proofs, value_on_unit
from .spot_checks import OMITTED, SpotChecks, Violation, range_probe, spot_check

_SHOWN_FAILURES = 5


@stored("certificate")
class Certificate(Report, Generic[ProblemType]):
    """An independent check of an exclusion or a bound. It is true if proved and not refuted.

    ATTRIBUTES:

    - ``proved`` -- whether the functional has the claimed value on the unit, and is positive
      semidefinite at every isolated operator and on every interval of the program, out to infinity.
      That is a proof about the program's polynomials and spins.
    - ``failures`` -- where that proof fails.
    - ``violations`` -- the true blocks on which a spot check found the functional negative, the
      deepest first. That none was found proves nothing.
    - ``refuted`` -- whether an operator at one of them could undo the claim.
    - ``problem`` -- the problem that was checked.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> problem = sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                      spectrum={(even, 0): sb.gap(3)})
        >>> problem.solve().certify()
        Proved for the program; spot checks on true blocks found nothing negative
          proof ...
    """

    proved: bool
    failures: tuple[str, ...]
    violations: tuple[Violation, ...]
    refuted: bool
    problem: ProblemType

    def __init__(
        self, problem: ProblemType, failures: tuple[str, ...], claim: str, spots: SpotChecks
    ) -> None:
        self.problem, self.failures, self.proved = problem, failures, not failures
        self.violations, self.refuted = spots.violations, (spots.loss or 0) >= 1
        self._claim, self._spots = claim, spots

    def __getstate__(self) -> dict[str, Any]:
        own = {"claim": self._claim, "spots": self._spots}
        return own | {"problem": self.problem, "failures": self.failures}

    def __bool__(self) -> bool:
        return self.proved and not self.refuted

    def _headline(self) -> str:
        if not self.proved:
            return "NOT PROVED: the functional does not satisfy its program"
        if self.refuted:
            return "NOT A PROOF: the functional satisfies its program, but spot checks refute it"
        if not self.violations:
            return "Proved for the program; spot checks on true blocks found nothing negative"
        found = f"found negative values, by up to {self.violations[0].depth:.2g} of the size nearby"
        if self._spots.loss is None:
            return f"NOT KNOWN TO BE A PROOF: spot checks {found}; certify again to weigh them"
        return f"Proved for the program; spot checks {found}, where they are too light to matter"

    def _facts(self) -> list[Fact]:
        facts = [("proof failed", text) for text in self.failures[:_SHOWN_FAILURES]]
        if len(self.failures) > _SHOWN_FAILURES:
            facts.append(("proof failed", f"and {len(self.failures) - _SHOWN_FAILURES} more"))
        if self.proved:
            facts.append(
                (
                    "program" if self.refuted else "proof",
                    f"{self._claim}; in exact and ball arithmetic",
                )
            )
        facts.append(("not proved", "that the polynomials and spins stand for all true blocks"))
        facts += [
            ("spot check", self._spot_text(kind)) for kind, n in self._spots.counts.items() if n
        ]
        return [*facts, *parts_of(self.problem)[1]]

    def _spot_text(self, kind: str) -> str:
        found = [violation for violation in self.violations if violation.kind == kind]
        count = self._spots.counts[kind]
        where = f"{kind} {spins_text(self._spots.omitted_spins)}" if kind == OMITTED else kind
        if not found:
            return f"{where}: positive at all {count} points"
        remedy = "spins" if kind == OMITTED else "poles"
        return (
            f"{where}: negative at {len(found)} of {count} points, most of all in {found[0]}; "
            f"more {remedy}= would show whether that matters"
        )


def certificate_of(problem: Any, found: Finding | None) -> Certificate:
    found = checked_proof(found)
    builder, action = found.builder, found.action
    is_bound, unit = isinstance(found.goal, CouplingGoal), value_on_unit(action)
    objective = found.solution.dual_objective if is_bound else None
    failures, probes = _unit_failures(unit, objective, builder.precision), []
    # One pass serves both, since the rows are most of the cost, and too large to keep.
    for constraint, rows, matrix, failure in block_proofs(action, builder.weights(found.goal)):
        failures += [failure] if failure else []
        if isinstance(constraint, Continuum):
            probes.append(range_probe(constraint, rows, matrix, action.z))
    ranges = len(probes)
    claim = (
        f"the functional is {float(unit):.10g} on the unit, and positive on all "
        f"{ranges} intervals and {len(builder.constraints) - ranges} isolated blocks"
        + ", where it exceeds the weight of what is bounded"
        * is_bound
    )
    return Certificate(problem, tuple(failures), claim, spot_check(action, probes, found.margin()))


def _unit_failures(unit: Fraction, objective: Fraction | None, precision: int) -> list[str]:
    """An exclusion needs a positive value on the unit, and a bound the one that it reports."""
    if objective is None:
        return [] if unit > 0 else [f"{float(unit):.10g} on the unit, which excludes nothing"]
    rounding = max(abs(objective), Fraction(1)) / 2 ** (precision // 2)
    if unit >= objective - rounding:
        return []
    return [f"{float(unit):.15g} on the unit, where the bound needs {float(objective):.15g}"]
