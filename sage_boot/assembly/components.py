"""The components of a functional, and a constraint's values on them."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..crossing.model import Component, Function
from ..program.sampled import entries
from ..statement.statement import Statement
from .matrices import Matrices


def entry_places(size: int) -> NDArray[np.intp]:
    """Return where each element of a symmetric matrix stands among its ``entries``."""
    places = np.zeros((size, size), np.intp)
    for index, (row, column) in enumerate(entries(size)):
        places[row, column] = places[column, row] = index
    return places


class Components:
    """The columns of a program, equation by equation: those of ``labels``, or by default all.

    A label is an equation, and then the model's label of one of its components.
    """

    def __init__(self, statement: Statement, labels: Iterable[Component] | None = None) -> None:
        self.setting = setting = statement.setting
        by_equation = [*statement.model.components(setting), *[[()]] * len(statement.conditions)]
        positions = {
            (equation, *label): position
            for equation, own in enumerate(by_equation)
            for position, label in enumerate(own)
        }
        self.labels = tuple(positions if labels is None else labels)
        # For each equation, which columns of its functions' tables are kept.
        self._kept: list[list[int]] = [[] for _ in by_equation]
        for label in self.labels:
            self._kept[label[0]].append(positions[label])
        self.table_widths = [len(own) for own in by_equation]
        self._starts = [0, *accumulate(map(len, self._kept))]
        numbers = setting.d, setting.order, setting.poles, setting.precision
        self.key = repr((statement.model.fingerprint, numbers, self._kept))

    def __len__(self) -> int:
        return len(self.labels)

    def columns(self, equations: Iterable[int]) -> NDArray[np.intp]:
        """Return the columns of some ascending ``equations``."""
        starts = self._starts
        return np.array([i for e in equations for i in range(starts[e], starts[e + 1])], np.intp)

    def values(
        self, matrices: Matrices, spin: Any = None, deltas: Sequence[Fraction] = ()
    ) -> BigArray:
        """Return (entries, points, columns of its equations).

        Only a channel takes a ``spin`` and ``deltas``; anything else is one point.
        """
        table = cache(lambda function: function.table(self.setting, spin, tuple(deltas)))
        return self.combined(matrices, table, len(deltas) or 1)

    def combined(
        self, matrices: Matrices, table_of: Callable[[Function], BigArray], points: int
    ) -> BigArray:
        """Return ``values`` from each function's table."""
        equations = [e for e in matrices.equations if self._kept[e]]
        ends = dict(zip(equations, accumulate(len(self._kept[e]) for e in equations), strict=True))
        places = entry_places(matrices.size)
        shape = (places.max() + 1, points, max(ends.values(), default=0))
        values = BigArray.zeros(shape, self.setting.precision)
        for (row, column, equation), term in matrices.terms.items():
            if equation not in ends:
                continue
            kept, total = self._kept[equation], None
            for function, factor in term.items():
                table = table_of(function)
                part = table if factor == 1 else table * factor
                total = part if total is None else total + part
            assert total is not None
            if len(kept) < total.shape[1]:
                total = total[:, kept]
            values[places[row, column], :, ends[equation] - len(kept) : ends[equation]] = total
        return values

    def kept(self, equation: int) -> list[int]:
        """Return the columns of the equation's tables that are components."""
        return self._kept[equation]

    def dense(self, matrices: Matrices, values: BigArray) -> BigArray:
        """Return ``values`` as (points, size, size, all columns)."""
        wide = BigArray.zeros((*values.shape[:2], len(self)), values.precision)
        wide[:, :, self.columns(matrices.equations)] = values
        return wide.transpose((1, 0, 2))[:, entry_places(matrices.size)]
