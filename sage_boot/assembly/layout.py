"""The blocks that a statement's program has, before any number in them is computed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from typing import TypeVar

from ..crossing.model import Exchange, Vector
from ..statement.statement import Statement
from .conditions import with_conditions
from .constraints import Constraint, Continuum, Isolated, allowed_in, tied
from .matrices import Matrices, isolated_matrices, without_dead_directions

Item = TypeVar("Item", bound=Constraint)


class Layout:
    """Each range of dimensions, and each set of tied isolated operators, is one constraint."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.precision = statement, statement.setting.precision
        model, setting = statement.model, statement.setting
        self.allows_threads = model.allows_threads
        self._merged: dict[Vector, Matrices] = {}
        self.channels = tuple(model.channels(setting, statement.truncation.spins))
        ranges, points = allowed_in(statement, self.channels)
        exchanges = [*model.exchanges(setting), *points]
        unit, exchanges = with_conditions(statement, model.unit(setting), exchanges)
        self._unit = self._matrices_of(unit)
        found: list[Constraint] = [*ranges, *tied(exchanges, statement.isolated.directions())]
        # A solver needs a block even for an empty spectrum, and every functional meets this one.
        on_unit = tied([Exchange(unit, ())], [])
        self.constraints = tuple(self.in_pieces(self._without_zero_rows(found))) or tuple(on_unit)
        self._matrices = list(map(self._matrices_in, self.constraints))
        self._poles, shapes = [], []
        for each, matrices in zip(self.constraints, self._matrices, strict=True):
            self._poles.append(
                each.channel.poles(matrices.functions) if isinstance(each, Continuum) else ()
            )
            degree = (
                each.channel.degree + len(self._poles[-1]) if isinstance(each, Continuum) else 0
            )
            shapes.append((matrices.size, degree + 1))
        self.shapes = tuple(shapes)  # the size of each block, and its number of sample points

    def omitted(self, spins: Sequence[int]) -> Iterator[Continuum]:
        """Yield what other spins would add. An isolated operator is a range of length zero."""
        self.statement.check_allowed(spins)
        channels = self.statement.model.channels(self.statement.setting, spins)
        ranges, points = allowed_in(self.statement, channels)
        for each in self._without_zero_rows([*ranges, *tied(points, [])]):
            if isinstance(each, Continuum):
                yield each
                continue
            [part], rows = each.parts, [i for i, row in enumerate(each.directions) if any(row)]
            assert part.channel is not None
            yield Continuum(part.channel.restricted(rows), *[part.operators[0].delta] * 2)

    @staticmethod
    def in_pieces(constraints: Iterable[Item]) -> Iterator[Item | Continuum]:
        """Yield the constraints, with each range cut as its channel needs."""
        for each in constraints:
            if isinstance(each, Continuum) and each.lower != each.upper:
                yield from starmap(Continuum, each.channel.pieces(each.lower, each.upper))
            else:
                yield each

    def _without_zero_rows(self, constraints: Iterable[Constraint]) -> Iterator[Constraint]:
        for each in constraints:
            if isinstance(each, Isolated):
                if (each := without_dead_directions(self.statement, each)).size:
                    yield each
            elif rows := self._matrices_of(each.channel.vector).live_rows:
                yield replace(each, channel=each.channel.restricted(rows))

    def _matrices_of(self, vector: Vector) -> Matrices:
        if vector not in self._merged:
            size = len(vector.coefficients)
            self._merged[vector] = Matrices.of(self.statement, size, vector.entries)
        return self._merged[vector]

    def _matrices_in(self, constraint: Constraint) -> Matrices:
        if isinstance(constraint, Isolated):
            return isolated_matrices(self.statement, constraint)
        return self._matrices_of(constraint.channel.vector)
