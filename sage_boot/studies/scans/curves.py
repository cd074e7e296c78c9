"""One of the package's bounds, as the question that a scan asks."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ...common.errors import InputError
from ...common.exact import exact, exact_text
from ...crossing.display.report import parts_of
from ..bounds.central_charges import min_central_charge, min_current_central_charge
from ..bounds.gaps import max_gap
from ..bounds.ladders import ladder
from ..bounds.ope import max_ope_coefficient, min_ope_coefficient
from .parameters import Point
from .questions import UNCONVERGED, Answer

# The store could not tell when a function of the user's has changed, so only these are taken.
_BOUNDS = (
    max_gap,
    ladder,
    max_ope_coefficient,
    min_ope_coefficient,
    min_central_charge,
    min_current_central_charge,
)


class Bound:
    """``function(problem, *arguments, **options)`` at each point."""

    def __init__(
        self, function: Callable[..., Any], arguments: Sequence[Any], options: Mapping[str, Any]
    ) -> None:
        if function not in _BOUNDS:
            names = ", ".join(f"sb.{known.__name__}" for known in _BOUNDS)
            raise InputError(f"The bound of a curve is one of {names}; not {function!r}.")
        if {"solver", "start"} & set(options):
            raise InputError("A curve chooses each start itself; give the solver to sb.Scan.")
        try:
            call = inspect.signature(function).bind("problem", *arguments, **options)
        except TypeError as error:
            raise InputError(
                f"After sb.{function.__name__} come its arguments other than the problem: {error}."
            ) from None
        call.apply_defaults()
        self._function = function
        self._arguments = {
            name: value
            for name, value in call.arguments.items()
            if name not in ("problem", "solver", "start")
        }
        texts = {name: _text(value) for name, value in self._arguments.items()}
        if texts.get("parity") is None:  # as in the first release's stores, whose keys must hold
            texts.pop("parity", None)
        self.description: Mapping[str, Any] = {"kind": function.__name__, **texts}

    def stencil(self, point: Point) -> list[Point]:
        return [point]

    def answer(
        self, stencil: Sequence[Point], problems: Sequence[Any], solver: Any, start: Any
    ) -> tuple[Answer, Any]:
        result = self._function(problems[0], **self._arguments, solver=solver, start=start)
        numbers = _numbers(result)
        finite = {name: exact(x, name) for name, x in numbers.items() if math.isfinite(x)}
        verdict = "bounded" if len(finite) == len(numbers) else "unbounded"
        reason, facts = parts_of(result)
        if not getattr(result, "converged", True):
            causes = (fact for fact in map(": ".join, facts) if UNCONVERGED in fact)
            verdict, reason = "undecided", "; ".join([reason, *causes])
        iterations = getattr(result, "iterations", result.last.iterations)
        warnings = [text for label, text in facts if label == "warning"]
        return Answer(verdict, ". ".join([reason, *warnings]), finite, iterations), result


def _numbers(result: Any) -> dict[str, Any]:
    if hasattr(result, "rungs"):
        ends = [result.__getstate__()["foot"], *result.rungs]
        return {f"f{index}": end for index, end in enumerate(ends)}
    if hasattr(result, "excluded"):
        return {"allowed": result.allowed, "excluded": result.excluded}
    return {"value": result.value}


def _text(argument: Any) -> Any:
    """Return JSON that is the same for 0.5, "0.5" and 1/2, and in every run."""
    if argument is None:
        return None
    if isinstance(argument, tuple | list):
        return [_text(part) for part in argument]
    try:
        number: Fraction = exact(argument, "An argument")
    except InputError:
        return str(argument)
    return exact_text(number)
