"""An answer, and the row of a store that keeps it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ...common.stored import stored
from ...solvers.limits import Limits
from ..parameters import Point

DECIDED = ("allowed", "excluded", "bounded", "unbounded")
FAILED = "failed"
STEERS = "step"  # in place of a verdict, for a row that guides a search and is no result
DERIVATIVE = "d/d "  # before a parameter's name, among an answer's numbers
AUXILIARY = "~"  # before the name of a number that only a search reads
UNCONVERGED = "not converged"  # before the cause, in the reason of an undecided row of a curve
STEP = {"kind": "step"}  # the question of one solve within a search

Description = Mapping[str, Any]  # JSON


@stored("answer")
@dataclass(frozen=True)
class Answer:
    verdict: str  # one of DECIDED, STEERS, "undecided", or FAILED after an error or a crash
    reason: str = ""
    numbers: Mapping[str, Fraction] = field(default_factory=dict)
    iterations: int = 0

    @staticmethod
    def of_error(error: BaseException) -> "Answer":
        return Answer(FAILED, f"{type(error).__name__}: {error}")

    @property
    def plain_numbers(self) -> dict[str, Fraction]:
        hidden = DERIVATIVE, AUXILIARY
        return {name: x for name, x in self.numbers.items() if not name.startswith(hidden)}

    @property
    def gradient(self) -> dict[str, Fraction]:
        derivatives = (name for name in self.numbers if name.startswith(DERIVATIVE))
        return {name.removeprefix(DERIVATIVE): self.numbers[name] for name in derivatives}


@stored("record")
@dataclass(frozen=True)
class Record:
    """One row of the store."""

    key: str  # a hash of everything that determines the answer
    point: Point
    question: Description
    assumptions: Description | None  # None if no problem could be made at the point
    solver: str  # the call that makes it
    answer: Answer
    seconds: float = 0.0
    hot: bool = False  # whether the solver was offered a start

    def is_undecided_by(self, solver: str) -> bool:
        """Tell whether ``solver`` would leave the point undecided again."""
        # On a curve the first release kept no cause, which with SDPB may have been a crash.
        has_no_cause = is_bound(self.question) and UNCONVERGED not in self.answer.reason
        may_hide_crash = has_no_cause and solver.startswith("SDPB(")
        return self.answer.verdict == "undecided" and self.solver == solver and not may_hide_crash

    def is_rougher_than(self, solver: str) -> bool:
        """Tell whether ``solver`` asks for more accuracy than this row's solver did."""
        names = ["duality_gap", "error_threshold"]
        if not {"value", "navigator"} & self.answer.numbers.keys():
            # Verdicts need no optimum, and the embedded solver's rest on no threshold either.
            names = ["error_threshold"] * (not self.solver.startswith("EmbeddedSolver("))
        return any(_tolerance(self.solver, name) > _tolerance(solver, name) for name in names)


def is_bound(question: Description) -> bool:
    """Tell whether rows of this question make a curve, and not a region."""
    return question["kind"] not in ("verdict", "search_ope_ratios", "navigator", STEP["kind"])


def bounds_an_end(record: Record) -> bool:
    """Tell whether a navigator's row bounds a quantity, and so says nothing of its point."""
    return record.answer.verdict == "bounded" and not is_bound(record.question)


def _tolerance(solver: str, name: str) -> Fraction:
    given = re.search(rf"\b{name}='([-+./e\d]+)'", solver)
    return Fraction(given[1]) if given else getattr(Limits, name)
