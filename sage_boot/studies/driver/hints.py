"""What one solve or search leaves for a nearby one. Hints save time, and decide nothing.

They hold no system and no group, so that they can be kept as plain data.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from ...arithmetic import BigArray
from ...common.stored import stored
from ...crossing.model import Key, key_text
from ...functionals.verdicts.finding import ALLOWED, Finding
from ...solvers.solution import Solution
from ...statement.ratios import Direction, direction
from ...statement.spectrum import Spectrum
from ...statement.statement import Statement
from ...statement.truncation import Truncation


@stored("saved solve")
@dataclass(frozen=True, eq=False)
class SavedSolve:
    """A finding with only those parts of its statement that solves and searches change."""

    solution: Solution
    truncation: Truncation
    dimensions: Mapping[str, Fraction]
    equations: frozenset[int] | None = None
    had_idle: bool = False
    failed_check: str = ""
    spectrum: Mapping[str, Spectrum] = field(default_factory=dict)  # by the text of each key

    @staticmethod
    def of(found: Finding) -> SavedSolve:
        own = found.statement
        spectrum = {key_text(key): allowed for key, allowed in own.spectrum.items()}
        stated = own.truncation, dict(own.dimensions), own.equations
        return SavedSolve(found.solution, *stated, found.had_idle, found.failed_check, spectrum)

    def as_start(self, statement: Statement) -> Finding:
        """Return this solve as one of the system of ``statement``, which is to start from it."""
        earlier = replace(
            statement,
            truncation=statement.truncation.at_least(self.truncation),
            dimensions={k: self.dimensions.get(k, x) for k, x in statement.dimensions.items()},
            equations=self.equations,
            spectrum={k: self.spectrum.get(key_text(k), x) for k, x in statement.spectrum.items()},
        )
        return Finding(earlier, self.solution, had_idle=self.had_idle)

    def as_answer(self, statement: Statement) -> Finding:
        """Return the finding that was saved, given the statement that was asked."""
        solved = replace(statement, truncation=self.truncation, equations=self.equations)
        return Finding(solved, self.solution, None, self.had_idle, self.failed_check)


@stored("turn")
class Turn(NamedTuple):
    """Two gaps between which the verdict turned; ``excluded`` is None if it never did."""

    allowed: Fraction
    excluded: Fraction | None
    proof: SavedSolve | None = None


@stored("hints")
@dataclass(frozen=True, eq=False)
class Hints:
    solves: Mapping[str, SavedSolve] = field(default_factory=dict)  # by ``program_kind``
    ratio: Direction | None = None  # of the externals' OPE coefficients, which was allowed
    channel: str = ""  # the text of the key in which a gap moved, if it may be another one
    turns: tuple[Turn, ...] = ()  # of that gap, rung by rung
    slopes: BigArray | None = None  # of crossing along each parameter, at the last solve's point

    def then(self, findings: Iterable[Finding]) -> Hints:
        """Return these hints with later solves, of which the last of each kind is kept."""
        solves, ratio = dict(self.solves), self.ratio
        for found in findings:
            solves.pop(kind := program_kind(found.statement), None)
            solves[kind] = SavedSolve.of(found)
            if tried := found.statement.trial:
                ratio = direction(tried) if found.verdict == ALLOWED else None
        return replace(self, solves=solves, ratio=ratio)

    def about(self, key: Key) -> Hints:
        """Leave out what concerns a gap in another channel."""
        return self if self.channel in ("", key_text(key)) else Hints(self.solves)

    def start(self, statement: Statement, kind: str = "") -> Finding | None:
        """Return the solve of this kind, or by default the last, as a start for ``statement``."""
        saved = self.solves.get(kind or next(reversed(list(self.solves)), ""))
        return None if saved is None else saved.as_start(statement)


def restored_hints(by_navigator: bool = False, **fields: Any) -> Hints:
    """Up to version 2, the data also said how gaps were decided."""
    return Hints(**fields)


def program_kind(statement: Statement) -> str:
    """The programs of these kinds differ in structure, so each has its own start."""
    return "ratio" if statement.trial else "arc" if statement.arc else "plain"
