"""The numbers in a statement's blocks, computed one block at a time."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial

from ..arithmetic import BigArray
from ..common.errors import InputError
from ..common.threads import threaded_map
from ..crossing.grids import Grid
from ..crossing.model import Channel, Component
from ..statement.statement import Statement
from .components import Components
from .constraints import Constraint, Continuum, Isolated
from .independence import independent_columns, independent_equations
from .layout import Layout
from .row_sums import WeightedRange, sum_of_ranges
from .rows import KeptTables, Rows, Samples, continuum_rows, isolated_rows


class Sampler(Layout):
    """It keeps no block, so it is small.

    With ``like``, it takes that one's components and grids, as differences need. A dict
    as ``keeps`` gets every table of conformal blocks, so that none is computed twice. It grows as
    large as the program, and others may share it.
    """

    def __init__(
        self,
        statement: Statement,
        like: "Sampler | None" = None,
        *,
        keeps: dict[Hashable, BigArray] | None = None,
    ) -> None:
        super().__init__(statement)
        self._like, lent = like, like.kept.tables if like else {}
        self.kept: KeptTables = KeptTables(lent) if keeps is None else KeptTables(keeps, True)
        self._samples: dict[int, Samples] = {}
        if like is not None and like.shapes != self.shapes:
            raise InputError("The two problems do not have the same blocks.")

    @property
    def components(self) -> tuple[Component, ...]:
        """The label of each column."""
        return self._components.labels

    @cached_property
    def unit(self) -> BigArray:
        """The unit operator's contribution to each column."""
        return self._components.dense(self._unit, self._components.values(self._unit))[0, 0, 0]

    def vectors(self, channel: Channel, deltas: Sequence[Fraction]) -> BigArray:
        """Return the true V of a channel, as (dimensions, size, size, columns)."""
        matrices = self._matrices_of(channel.vector)
        values = self._components.values(matrices, channel.spin, deltas)
        return self._components.dense(matrices, values)

    def rows_of(self, constraint: Constraint) -> Rows:
        """Return the block of any constraint on these components, and on its own grid."""
        matrices = self._matrices_in(constraint)
        if isinstance(constraint, Isolated):
            return isolated_rows(self._components, matrices)
        poles = constraint.channel.poles(matrices.functions)
        return continuum_rows(self._components, constraint, matrices, poles, kept=self.kept)

    def rows(self, index: int) -> Rows:
        """Return one block, before any normalisation."""
        return self._rows(self._components, index)

    def all_rows(self) -> Iterator[Rows]:
        """Yield the rows of every block, computed on every core."""
        return self._all_rows(self._components)

    def _all_rows(self, components: Components) -> Iterator[Rows]:
        indices = range(len(self.constraints))
        return threaded_map(partial(self._rows, components), indices, self.allows_threads)

    def samples(self, index: int) -> Samples:
        """Return the dimensions and the weights of a range's rows."""
        if index not in self._samples:
            constraint, parts = self.constraints[index], (self._matrices[index], self._poles[index])
            assert isinstance(constraint, Continuum)
            self._samples[index] = Samples(constraint, *parts, self.grid(index), self.kept)
        return self._samples[index]

    def row_sum(self, weights: Mapping[int, BigArray]) -> BigArray:
        """Return the sum over some blocks of ``weights[index] @ rows(index).values``."""
        is_range = [isinstance(constraint, Continuum) for constraint in self.constraints]
        ranges = (
            WeightedRange(self.samples(index), self._matrices[index], part)
            for index, part in weights.items()
            if is_range[index]
        )
        total = sum_of_ranges(self._components, ranges, self.allows_threads)
        for index, part in weights.items():
            if not is_range[index]:
                rows = self.rows(index)
                total[rows.columns] = total[rows.columns] + part @ rows.values
        return total

    def grid(self, index: int) -> Grid:
        """Return where a range is sampled."""
        if self._like is not None:
            return self._like.grid(index)
        constraint = self.constraints[index]
        assert isinstance(constraint, Continuum)
        return constraint.channel.grid(constraint.lower, constraint.upper, self._poles[index])

    def _rows(self, components: Components, index: int) -> Rows:
        constraint, matrices = self.constraints[index], self._matrices[index]
        if isinstance(constraint, Isolated):
            return isolated_rows(components, matrices)
        grid = None if self._like is None else self.grid(index)
        return continuum_rows(components, constraint, matrices, self._poles[index], grid, self.kept)

    @cached_property
    def _components(self) -> Components:
        statement = self.statement
        if self._like is not None:
            return Components(statement, self._like.components)
        # Enough spins make every Taylor coefficient of a sector's functions independent.
        half_lines = [
            matrices
            for c, matrices in zip(self.constraints, self._matrices, strict=True)
            if isinstance(c, Continuum) and c.upper is None and not statement.model.is_fitted
        ]
        enough, labels = statement.setting.order // 2, Components(statement).labels
        rich = [m for m in dict.fromkeys(half_lines) if half_lines.count(m) > enough]
        equations = independent_equations(rich, self.precision)
        certain = len(equations)
        if certain <= labels[-1][0]:
            everything = [*dict.fromkeys(self._matrices), self._unit]
            equations = independent_equations(everything, self.precision)
        components = Components(statement, (label for label in labels if label[0] in equations))
        if certain == len(equations):
            return components
        blocks = [isolated_rows(components, self._unit)]
        blocks += self._all_rows(components)
        pairs = ((block.values, block.columns) for block in blocks)
        kept = independent_columns(pairs, len(components), self.precision)
        return Components(statement, (components.labels[i] for i in kept))
