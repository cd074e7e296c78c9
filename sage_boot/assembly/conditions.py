"""Known values as further equations, each with one component and an inequality's slack."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..arithmetic import BigArray
from ..crossing.model import Coupling, Entry, Exchange, Function, Setting, Vector
from ..statement.statement import Statement


@dataclass(frozen=True)
class One(Function):
    def table(self, setting: Setting, spin: Any, deltas: Sequence[Fraction]) -> BigArray:
        return BigArray.of([[1]], setting.precision)


def with_conditions(
    statement: Statement, unit: Vector, exchanges: list[Exchange]
) -> tuple[Vector, list[Exchange]]:
    """Return the unit and the isolated operators with their entries in these equations."""
    exchanges = list(exchanges)
    for variables in (
        each for own in statement.isolated.shared_currents for each in own.variables()
    ):
        exchanges.append(
            Exchange(Vector(tuple(name for _, name in variables), ()), (), variables[0][0])
        )
    for equation, condition in enumerate(statement.conditions, statement.equation_count):
        found = [_entry(statement, exchanges, equation, *term) for term in condition.terms]
        if not all(found):
            continue  # some product is in no equation that is used, so nothing else feels this
        for place, entry in filter(None, found):
            exchanges[place] = replace(
                exchanges[place], vector=_plus(exchanges[place].vector, entry)
            )
        unit = _plus(unit, Entry(0, 0, equation, One(), -condition.constant))
        if not condition.is_equality:
            slack = Vector((f"slack {equation}",), (Entry(0, 0, equation, One(), Fraction(-1)),))
            exchanges.append(Exchange(slack, ()))
    return unit, exchanges


def _entry(
    statement: Statement,
    exchanges: list[Exchange],
    equation: int,
    first: Coupling,
    second: Coupling,
    factor: Fraction,
) -> tuple[int, Entry] | None:
    """Return which of the exchanges has the product of two coefficients, and its new entry."""
    kept = statement.equations or range(statement.equation_count)
    for place, each in enumerate(exchanges):
        if first in each.coefficients and second in each.coefficients:
            row, column = sorted(map(each.coefficients.index, (first, second)))
            used = {e.row for e in each.vector.entries if e.row == e.column and e.equation in kept}
            entry = Entry(row, column, equation, One(), factor / len({row, column}))
            return (place, entry) if {row, column} <= used or not each.operators else None
    return None


def _plus(vector: Vector, entry: Entry) -> Vector:
    return replace(vector, entries=(*vector.entries, entry)) if entry.factor else vector
