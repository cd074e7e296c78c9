"""Linear algebra on sparse vectors, which are dictionaries without zeros."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..groups.fields import Scalar
from ..groups.module import SparseVector
from .scalars import Scalars


def add_multiple(
    scalars: Scalars, total: SparseVector, factor: Scalar, vector: SparseVector
) -> None:
    """Add ``factor * vector`` to ``total``, in place."""
    add = scalars.add
    for key, value in vector.items():
        entry = add(total[key], factor * value) if key in total else factor * value
        if entry:
            total[key] = entry
        else:
            total.pop(key, None)


def combination(scalars: Scalars, terms: Iterable[tuple[Scalar, SparseVector]]) -> SparseVector:
    """Return the sum of ``factor * vector`` over the terms."""
    total: SparseVector = {}
    for factor, vector in terms:
        add_multiple(scalars, total, factor, vector)
    return total


def product(scalars: Scalars, row: SparseVector, matrix: Any) -> SparseVector:
    """Return the sum of ``row[key] * matrix[key]``."""
    return combination(scalars, ((value, matrix[key]) for key, value in row.items()))


def scaled(factor: Scalar, vector: SparseVector) -> SparseVector:
    return {key: factor * value for key, value in vector.items()}


def without_zeros(vector: SparseVector) -> SparseVector:
    return {key: value for key, value in vector.items() if value}


def dot(scalars: Scalars, first: SparseVector, second: SparseVector) -> Scalar:
    """Return the sum of the products of the entries, with no conjugation."""
    if len(first) > len(second):
        first, second = second, first
    return scalars.sum([value * second[key] for key, value in first.items() if key in second])


def are_equal(scalars: Scalars, first: SparseVector, second: SparseVector) -> bool:
    return first.keys() == second.keys() and all(
        scalars.equal(value, second[key]) for key, value in first.items()
    )


class Span:
    """The span of a growing list of independent vectors, by Gaussian elimination."""

    def __init__(self, scalars: Scalars) -> None:
        self._scalars = scalars
        # Each row has 1 at its pivot: it is a vector, less multiples of earlier rows, rescaled.
        self._rows: list[tuple[Hashable, SparseVector]] = []
        self._steps: list[tuple[SparseVector, Scalar]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, vector: SparseVector) -> bool:
        """Append ``vector`` unless it is in the span, and return whether it was appended."""
        return self._reduce(vector) is None

    def express(self, vector: SparseVector) -> SparseVector | None:
        """Return the coordinates of ``vector`` in the list; if it has none, append it."""
        multiples = self._reduce(vector)
        if multiples is None:
            return None
        coordinates: SparseVector = {}
        for position in reversed(range(max(multiples, default=-1) + 1)):
            if position in multiples:
                earlier, scale = self._steps[position]
                coordinates[position] = multiples[position] * scale
                add_multiple(self._scalars, multiples, -coordinates[position], earlier)
        return coordinates

    def coordinates(self, vector: SparseVector) -> SparseVector:
        """Return the coordinates of a vector that is known to be in the span."""
        coordinates = self.express(vector)
        if coordinates is None:
            raise self._scalars.inconsistency()
        return coordinates

    def _reduce(self, vector: SparseVector) -> SparseVector | None:
        rest, multiples = dict(vector), {}
        for position, (pivot, row) in enumerate(self._rows):
            if pivot in rest:
                multiples[position] = rest[pivot]
                add_multiple(self._scalars, rest, -rest[pivot], row)
                rest.pop(pivot, None)
        if not rest:
            return multiples
        exact = self._scalars.is_exact
        pivot = next(iter(rest)) if exact else max(rest, key=lambda key: abs(rest[key]))
        scale = 1 / rest[pivot]
        self._rows.append((pivot, scaled(scale, rest)))
        self._steps.append((multiples, scale))
        return None


def relations(scalars: Scalars, vectors: Iterable[SparseVector]) -> list[SparseVector]:
    """Return a basis of the null space: coefficients, by position, that sum the vectors to zero."""
    span, independent, found = Span(scalars), [], []
    for position, vector in enumerate(vectors):
        coordinates = span.express(vector)
        if coordinates is None:
            independent.append(position)
        else:
            relation = {independent[k]: -value for k, value in coordinates.items()}
            found.append(relation | {position: scalars.one})
    return found


def reduced_echelon_form(scalars: Scalars, rows: Sequence[SparseVector]) -> list[SparseVector]:
    """Return the canonical basis of the row space; each row starts at its smallest key, with 1."""
    columns: dict[Any, SparseVector] = {}
    for number, row in enumerate(rows):
        for key, value in row.items():
            columns.setdefault(key, {})[number] = value
    span = Span(scalars)
    reduced: list[SparseVector] = []
    for key in sorted(columns):
        coordinates = span.express(columns[key])
        if coordinates is None:
            reduced.append({key: scalars.one})
        for number, value in (coordinates or {}).items():
            reduced[number][key] = value
    return reduced
