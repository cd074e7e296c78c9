"""A constraint's vector of matrices in terms of distinct functions, before any is evaluated.

Entries that the dimensions make equal are merged here, so that each function is computed once and
what cancels is an exact zero.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ..crossing.model import Entry, Function, mixed
from ..statement.statement import Statement
from .constraints import Isolated

Place = tuple[int, int, int]  # row <= column, and the equation


@dataclass(frozen=True, eq=False)
class Matrices:
    """For each place, the factor of each function there."""

    size: int
    terms: dict[Place, dict[Function, Fraction]]

    @staticmethod
    def of(statement: Statement, size: int, entries: Iterable[Entry]) -> "Matrices":
        parts: dict[tuple[Place, Function], list[Fraction]] = defaultdict(list)
        kept = statement.equations
        for row, column, equation, function, factor in entries:
            if kept is None or equation in kept or equation >= statement.equation_count:
                parts[(row, column, equation), function].append(factor)
        merged: dict[Place, dict[Function, Fraction]] = defaultdict(dict)
        for (place, function), values in parts.items():
            total = sum(values[1:], values[0])
            # The factors are rounded algebraic numbers, so an exact zero shows as their rounding.
            if abs(total) * 2 ** (statement.setting.precision * 3 // 4) > max(map(abs, values)):
                merged[place][function] = total
        return Matrices(size, dict(merged))

    @cached_property
    def key(self) -> str:
        """Equal for equal matrices, and quick to hash."""
        return repr(
            [
                (place, function, hex(factor.numerator), hex(factor.denominator))
                for place, term in self.terms.items()
                for function, factor in term.items()
            ]
        )

    @cached_property
    def equations(self) -> list[int]:
        return sorted({equation for _, _, equation in self.terms})

    @cached_property
    def functions(self) -> set[Function]:
        return {function for term in self.terms.values() for function in term}

    @property
    def live_rows(self) -> list[int]:
        return sorted({index for place in self.terms for index in place[:2]})

    def diagonal(self, row: int) -> set[Function]:
        return {f for place, term in self.terms.items() if place[:2] == (row, row) for f in term}


def isolated_matrices(statement: Statement, isolated: Isolated) -> Matrices:
    """Return the matrices in the basis of ``isolated``'s directions."""
    weights = [[(i, x) for i, x in enumerate(row) if x] for row in isolated.directions]
    return Matrices.of(statement, isolated.size, mixed(_direct_sum(isolated), weights))


def without_dead_directions(statement: Statement, isolated: Isolated) -> Isolated:
    """Return ``isolated`` without the directions that enter no equation, or must vanish.

    An operator at the unitarity bound has a null descendant, so it cannot couple to a pair of
    externals whose block has a pole there.
    """
    flags = (i in part.vanishing for part in isolated.parts for i in range(len(part.coefficients)))
    dead = {row for row, vanishes in enumerate(flags) if vanishes} | {
        entry.row
        for entry in _direct_sum(isolated)
        if entry.row == entry.column and entry.function.pole_order(statement.setting, None, None)
    }
    finite = isolated.keeping(
        [i for i in range(isolated.size) if not any(isolated.directions[r][i] for r in dead)]
    )
    return finite.keeping(isolated_matrices(statement, finite).live_rows)


def _direct_sum(isolated: Isolated) -> Iterator[Entry]:
    offset = 0
    for part in isolated.parts:
        for entry in part.vector.entries:
            yield entry._replace(row=offset + entry.row, column=offset + entry.column)
        offset += len(part.coefficients)
