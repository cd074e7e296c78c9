"""Mistakes in a scan's script, found before its first solve."""

from collections.abc import Callable, Sequence
from typing import NoReturn

from ...common.errors import InputError
from ...problem import Problem
from ..driver.hints import Hints
from ..driver.records import is_bound
from ..parameters import Point, varying
from .questions import Question

ProblemAt = Callable[[Point], Problem]


def dry_run(problem_at: ProblemAt, question: Question, points: Sequence[Point]) -> None:
    """Refuse a scan that would fail in one way at all points, or that ignores a parameter."""
    names = varying(points)
    if names:
        _check_some_point_works(problem_at, question, points)
    for name in names:
        moved = (point for point in points if point[name] != points[0][name])
        if all(_is_one_problem(problem_at, p, p | {name: points[0][name]}) for p in moved):
            raise InputError(
                f"The scan's function makes the same problem whatever {name} is. Use {name} in "
                "it, or give it one fixed value."
            )


def _check_some_point_works(
    problem_at: ProblemAt, question: Question, points: Sequence[Point]
) -> None:
    """An error that differs from point to point may be their fault, so the scan records it."""
    errors: dict[str, Exception] = {}
    for point in points:
        try:
            problem = problem_at(point)
            if is_bound(question.description):
                question.answer([point], [problem], _AbsentSolver(), Hints(), None)
        except _SolveBegan:
            return
        except Exception as error:
            errors[f"{type(error).__name__}: {error}"] = error
            if len(errors) == 1:
                continue
        return
    [(text, cause)] = errors.items()
    raise InputError(f"Every point of the scan fails in the same way. {text}") from cause


def _is_one_problem(problem_at: ProblemAt, first: Point, second: Point) -> bool:
    try:
        return bool(problem_at(first) == problem_at(second))
    except Exception:
        return False


class _SolveBegan(Exception):
    """A bound has accepted its arguments."""


class _AbsentSolver:
    def solve(self, *_: object, **__: object) -> NoReturn:
        raise _SolveBegan
