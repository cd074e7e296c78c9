"""The search over OPE ratios, as the verdict of a scan."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ...common.errors import InputError, brief
from ...common.exact import exact
from ..ratios.search import search_ope_ratios
from .parameters import Point
from .questions import RATIO_SEARCH, Answer, Feasibility, Question


class SomeRatio:
    """Is the point allowed at some ratio?"""

    @property
    def description(self) -> Mapping[str, Any]:
        return {"kind": RATIO_SEARCH}

    def stencil(self, point: Point) -> list[Point]:
        return [point]

    def answer(
        self, stencil: Sequence[Point], problems: Sequence[Any], solver: Any, start: Any
    ) -> tuple[Answer, Any]:
        found = search_ope_ratios(problems[0], solver=solver, start=start)
        ratios = found.last.problem.ope_ratios if found.verdict == "allowed" else []
        numbers = {"solves": Fraction(found.solves)} | {
            f"lambda({', '.join(map(str, key))})": exact(value, "A ratio")
            for ratio in ratios[-1:]
            for key, value in ratio.items()
        }
        return Answer(found.verdict, found.reason, numbers, found.iterations), found


def verdict_question(verdict: Any) -> Question:
    if verdict not in (None, search_ope_ratios):
        raise InputError(f"verdict is sb.search_ope_ratios or left out, not {brief(verdict)}.")
    return Feasibility() if verdict is None else SomeRatio()
