"""The proof that a search has excluded every ratio."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.stored import stored
from ...crossing.display.report import Fact, Report, parts_of
from ...functionals.proofs.certificate import Certificate
from ...functionals.proofs.spot_checks import Violation
from ...problem import Problem


@stored("covering certificate")
@dataclass(frozen=True, repr=False, eq=False)
class CoveringCertificate(Report):
    """An independent check that some functionals together exclude every ratio.

    It is true if proved and not refuted.

    ATTRIBUTES:

    - ``problem`` -- the problem that was searched.
    - ``certificates`` -- one for each functional that the covering needs.
    - ``covers`` -- whether no ratio escapes them all.
    """

    problem: Problem
    certificates: tuple[Certificate[Problem], ...]
    covers: bool

    @property
    def failures(self) -> tuple[str, ...]:
        """Where the proof fails."""
        own = () if self.covers else ("the functionals do not cover every ratio",)
        return *own, *(text for each in self.certificates for text in each.failures)

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The negative values that spot checks found, the deepest first."""
        found = (violation for each in self.certificates for violation in each.violations)
        return tuple(sorted(found, key=lambda violation: -violation.depth))

    @property
    def proved(self) -> bool:
        """Whether each functional is proved, and together they cover every ratio."""
        return not self.failures

    @property
    def refuted(self) -> bool:
        """Whether a spot check on true blocks could undo the claim of some functional."""
        return any(each.refuted for each in self.certificates)

    def __bool__(self) -> bool:
        return self.proved and not self.refuted

    def _headline(self) -> str:
        if not self.proved:
            return f"NOT PROVED: {self.failures[0]}"
        if self.refuted:
            return "NOT A PROOF: the functionals cover every ratio, but spot checks refute one"
        count = len(self.certificates)
        return f"Proved for the program: every ratio is excluded by one of {count} functionals"

    def _facts(self) -> list[Fact]:
        own = enumerate((parts_of(each)[0] for each in self.certificates), 1)
        return [*((f"functional {i}", text) for i, text in own), *parts_of(self.problem)[1]]
