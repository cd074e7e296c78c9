"""Where a search moves: the user's box, and what it adds to the user's problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral

from ...assembly.goals import CouplingGoal
from ...common.errors import InputError, suggestion
from ...problem import Problem, coupling_goal, statement_of
from ...statement.statement import Statement
from ..driver.records import AUXILIARY, STEERS, Answer, Description, Record
from ..parameters import Box, Floats, Point, known_name
from ..ratios.space import RatioSpace

_ALLOWED = AUXILIARY + "allowed"
_RATIO = AUXILIARY + "ratio "
_WIDEST_RATIO = Fraction(4)  # to the coefficient that is the largest at the start
_CHARGE, _CURRENT = "central_charge", "current_central_charge"


@dataclass(frozen=True)
class Quantity:
    """An OPE coefficient or a central charge. Its square, or its inverse, is linear in crossing."""

    name: str | tuple[str | int, ...]
    wards: tuple[int | None, ...] = ()  # for a charge: its current, or None for the stress tensor

    @staticmethod
    def checked(
        name: object, parameters: list[str], stated: Callable[[], Statement]
    ) -> Quantity | str:
        """Return what a user's name means, which may be a parameter."""
        if isinstance(name, list | tuple):
            statement = stated()
            key = tuple(int(x) if isinstance(x, Integral) else x for x in name)
            if len(key) == 2 and key[0] == _CURRENT:
                index = statement.current_index(key[1])
                return Quantity((_CURRENT, index + 1), (index,))
            coupling_goal(statement, key, upper=True)
            return Quantity(key)
        if name in (_CHARGE, _CURRENT) and name not in parameters:
            statement = stated()
            current = None if name == _CHARGE else statement.current_index(None)
            statement.with_ward(current)
            return Quantity(str(name), (current,))
        try:
            return known_name(name, parameters)
        except InputError as error:
            raise InputError(
                f"{error}{suggestion(str(name), [_CHARGE, _CURRENT])} A name may also be an OPE "
                f"coefficient, {_CHARGE!r} or {_CURRENT!r}. A coefficient goes in a list:"
                " [('a', 'a', 'b')]."
            ) from None

    def goal(self, statement: Statement, factor: Fraction) -> CouplingGoal:
        if not self.wards:
            return CouplingGoal(statement.coupling(self.name).coupling, factor)
        coupling, free = statement.largest_coefficient(statement.isolated.ward_of(self.wards[0]))
        return CouplingGoal(coupling, factor / free)

    def from_square(self, square: float) -> float | None:
        """Return None for a central charge that is infinite."""
        if self.wards:
            return 1 / square if square > 0 else None
        return float(max(square, 0) ** 0.5)


@dataclass(frozen=True)
class Space:
    """Its points have the user's parameters and, for unique externals, their OPE coefficients."""

    own: Box
    ratios: tuple[Fraction, ...] = ()  # at the start, where the largest is 1 and stays so
    wards: tuple[int | None, ...] = ()  # conserved operators that Ward identities tie
    is_relaxed: bool = False  # whether the externals should be unique, and are not yet

    @cached_property
    def box(self) -> Box:
        ranges = dict.fromkeys(self._first_ratios, (-_WIDEST_RATIO, _WIDEST_RATIO))
        if self.ratios:
            ranges[f"{_RATIO}{self.ratios.index(1)}"] = Fraction(1), Fraction(1)
        return Box({**self.own.ranges, **ranges})

    @property
    def _first_ratios(self) -> Point:
        return {f"{_RATIO}{index}": x for index, x in enumerate(self.ratios)}

    def extended(self, point: Point) -> Point:
        return point | {name: x for name, x in self._first_ratios.items() if name not in point}

    def users(self, point: Point) -> Point:
        return {name: point[name] for name in self.own.ranges}

    def point_of(self, record: Record) -> Point:
        ratios = map(Fraction, record.question.get("ratios", ()))
        return record.point | dict(zip(self._first_ratios, ratios, strict=False))

    def with_wards(self, wards: tuple[int | None, ...], statement: Statement) -> Space:
        tied = {ward.current for ward in statement.isolated.wards}
        return replace(self, wards=tuple(each for each in wards if each not in tied))

    def description(self, point: Point) -> Description:
        """Return what a row must say beside the user's parameters and problem."""
        ratios = [str(point[name]) for name in self._first_ratios]
        said = {"ratios": ratios, "wards": list(self.wards), "relaxed": self.is_relaxed}
        return {key: value for key, value in said.items() if value}

    def statements(self, points: list[Point], problems: list[Problem]) -> list[Statement]:
        statements = list(map(statement_of, problems))
        for current in self.wards:
            statements = [each.with_ward(current)[0] for each in statements]
        if not self.ratios:
            return statements
        gammas = ([point[name] for name in self._first_ratios] for point in points)
        pairs = zip(statements, gammas, strict=True)
        return [RatioSpace(statement).along(gamma) for statement, gamma in pairs]

    def allows(self, record: Record) -> bool:
        """Tell whether a row of any search or scan shows an allowed point of this space."""
        point, asked, ranges = record.point, record.question, self.own.ranges
        return (
            record.answer.verdict == "allowed"
            and (not self.ratios or "ratios" in asked or asked["kind"] == "search_ope_ratios")
            and point.keys() == ranges.keys()
            and all(low <= point[name] <= high for name, (low, high) in ranges.items())
        )

    def as_users(self, answer: Answer) -> Answer:
        """Keep a verdict only if it is true of the user's problem too."""
        if answer.verdict == "allowed" and self.is_relaxed:
            return replace(
                answer, verdict=STEERS, numbers={**answer.numbers, _ALLOWED: Fraction(1)}
            )
        # A central charge's bound states its Ward identity.
        is_narrower = {"excluded": self.ratios or self.wards, "bounded": self.ratios}
        return replace(answer, verdict=STEERS) if is_narrower.get(answer.verdict) else answer


def short_ratios(gamma: Floats) -> tuple[Fraction, ...]:
    return tuple(Fraction(f"{x:.10f}") for x in gamma / gamma[abs(gamma).argmax()])


def is_allowed(record: Record) -> bool:
    """Tell whether a row is allowed in the space where it was asked."""
    return record.answer.verdict == "allowed" or _ALLOWED in record.answer.numbers
