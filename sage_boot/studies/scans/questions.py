"""What a scan asks at each point, and the record of the answer."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Protocol

from ...common.stored import stored
from ...solvers.limits import Limits
from ...solvers.sdpb.failures import tells_of_failure
from .parameters import Point

DECIDED = ("allowed", "excluded", "bounded", "unbounded")
RATIO_SEARCH = "search_ope_ratios"
DERIVATIVE = "d/d "  # before a parameter's name, among an answer's numbers
UNCONVERGED = "not converged"  # before the cause, in the reason of an undecided row of a curve


@stored("answer")
@dataclass(frozen=True)
class Answer:
    verdict: str  # one of DECIDED, "undecided", or "failed" after an error or a crash
    reason: str = ""
    numbers: Mapping[str, Fraction] = field(default_factory=dict)
    iterations: int = 0

    def __post_init__(self) -> None:
        if self.verdict == "undecided" and tells_of_failure(self.reason):
            object.__setattr__(self, "verdict", "failed")

    @property
    def plain_numbers(self) -> dict[str, Fraction]:
        return {name: x for name, x in self.numbers.items() if not name.startswith(DERIVATIVE)}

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
    question: Mapping[str, Any]
    assumptions: Mapping[str, Any] | None  # None if no problem could be made at the point
    solver: str
    answer: Answer
    seconds: float = 0.0
    hot: bool = False  # whether a neighbour's checkpoint was offered to the solver

    def is_undecided_by(self, solver: str) -> bool:
        """Tell whether ``solver`` would leave the point undecided again."""
        # On a curve the first release kept no cause, which with SDPB may have been a crash.
        may_hide_crash = (
            is_curve(self) and solver.startswith("SDPB(") and UNCONVERGED not in self.answer.reason
        )
        return self.answer.verdict == "undecided" and self.solver == solver and not may_hide_crash

    def is_rougher_than(self, solver: str) -> bool:
        """Tell whether ``solver`` asks for more accuracy than this row's solver did."""
        names = ["duality_gap", "error_threshold"]
        if is_verdict(self) or self.question["kind"] in ("max_gap", "ladder"):
            # Verdicts need no optimum, and the embedded solver's rest on no threshold either.
            names = ["error_threshold"] * (not self.solver.startswith("EmbeddedSolver("))
        return any(_tolerance(self.solver, name) > _tolerance(solver, name) for name in names)


def _tolerance(solver: str, name: str) -> Fraction:
    """Read a setting from the call that makes a solver, which is how a row names it."""
    given = re.search(rf"\b{name}='([-+./e\d]+)'", solver)
    return Fraction(given[1]) if given else getattr(Limits, name)


class Question(Protocol):
    """Travels to the workers, so it can be pickled."""

    @property
    def description(self) -> Mapping[str, Any]:
        """JSON that tells this question from any other, with a "kind"."""

    def stencil(self, point: Point) -> list[Point]:
        """Return the points whose problems the answer needs, ``point`` first."""

    def answer(
        self, stencil: Sequence[Point], problems: Sequence[Any], solver: Any, start: Any
    ) -> tuple[Answer, Any]:
        """Return the answer, and the ``start`` for a neighbour."""


class Feasibility:
    """Is the point allowed?"""

    @property
    def description(self) -> Mapping[str, Any]:
        return {"kind": "verdict"}

    def stencil(self, point: Point) -> list[Point]:
        return [point]

    def answer(
        self, stencil: Sequence[Point], problems: Sequence[Any], solver: Any, start: Any
    ) -> tuple[Answer, Any]:
        result = problems[0].solve(solver, start)
        return Answer(str(result.verdict), result.reason, {}, result.iterations), result


def is_verdict(record: Record) -> bool:
    return record.question["kind"] in ("verdict", RATIO_SEARCH)


def is_curve(record: Record) -> bool:
    return not is_verdict(record) and record.question["kind"] != "navigator"


def comparable(records: Sequence[Record]) -> list[Record]:
    """Return the records that fit in one picture with the last, since a store can mix kinds."""
    last = records[-1]
    return [
        record
        for record in records
        if record.point.keys() == last.point.keys() and is_curve(record) == is_curve(last)
    ]
