"""From a statement to a sampled program, one block at a time."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..common.errors import InputError
from ..common.threads import threaded_map
from ..crossing.model import Channel, Exchange, Vector
from ..program.factored import FactoredBlock
from ..program.sampled import SampledBlock, SampledProgram, entries
from ..statement.statement import Statement
from .components import Components, Label
from .conditions import with_conditions
from .constraints import Constraint, Continuum, Isolated, allowed_in, tied
from .elimination import Elimination, choose_pivot
from .goals import CouplingGoal, Goal
from .grids import Grid
from .independence import independent_columns, independent_equations
from .matrices import Matrices, isolated_matrices, without_dead_directions
from .products import Product
from .row_sums import WeightedRange, sum_of_ranges
from .rows import KeptTables, Rows, Samples, continuum_grid, continuum_rows, isolated_rows

Weight = tuple[tuple[Fraction, ...], ...]


class Builder:
    """The programs of one statement. It keeps no block, so it is small.

    With ``like``, it takes that builder's components and grids, as differences need. A dict
    as ``keeps`` gets every table of conformal blocks, so that none is computed twice. It grows as
    large as the program, and other builders may share it.
    """

    def __init__(
        self,
        statement: Statement,
        like: "Builder | None" = None,
        *,
        keeps: dict[Hashable, BigArray] | None = None,
    ) -> None:
        self.statement, self.precision = statement, statement.setting.precision
        model, setting = statement.model, statement.setting
        self._like = like
        lent = like.kept.tables if like else {}
        self.kept: KeptTables = KeptTables(lent) if keeps is None else KeptTables(keeps, True)
        self._samples: dict[int, Samples] = {}
        self._merged: dict[Vector, Matrices] = {}
        self.channels = tuple(model.channels(setting, statement.truncation.spins))
        ranges, points = allowed_in(statement, self.channels)
        exchanges = [*model.exchanges(setting), *points]
        unit, exchanges = with_conditions(statement, model.unit(setting), exchanges)
        self._unit = self._matrices_of(unit)
        found: list[Constraint] = [*ranges, *tied(exchanges, statement.directions())]
        # A solver needs a block even for an empty spectrum, and every functional meets this one.
        on_unit = tied([Exchange(unit, ())], [])
        self.constraints = tuple(self._without_zero_rows(found)) or tuple(on_unit)
        self._matrices = [
            isolated_matrices(statement, c)
            if isinstance(c, Isolated)
            else self._matrices_of(c.channel.vector)
            for c in self.constraints
        ]
        self._poles = [
            c.channel.poles(matrices.functions) if isinstance(c, Continuum) else ()
            for c, matrices in zip(self.constraints, self._matrices, strict=True)
        ]
        # The size of each block, and its number of sample points: one more than its degree.
        self.shapes = tuple(
            (matrices.size, 1 + (c.channel.degree + len(poles) if isinstance(c, Continuum) else 0))
            for c, matrices, poles in zip(
                self.constraints, self._matrices, self._poles, strict=True
            )
        )
        if like is not None and like.shapes != self.shapes:
            raise InputError("The two problems do not have the same blocks.")

    @property
    def components(self) -> tuple[Label, ...]:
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

    def omitted(self, spins: Sequence[int]) -> Iterator[Continuum]:
        """Yield what other spins would add. An isolated operator is a range of length zero."""
        self.statement.model.check_allowed(spins, self.statement.allowed)
        channels = self.statement.model.channels(self.statement.setting, spins)
        ranges, points = allowed_in(self.statement, channels)
        for each in self._without_zero_rows([*ranges, *tied(points, [])]):
            if isinstance(each, Continuum):
                yield each
                continue
            [part], rows = each.parts, [i for i, row in enumerate(each.directions) if any(row)]
            assert part.channel is not None
            yield Continuum(part.channel.restricted(rows), *[part.operators[0].delta] * 2)

    def rows_of(self, constraint: Constraint) -> Rows:
        """Return the block of any constraint on these components, and on its own grid."""
        if isinstance(constraint, Isolated):
            return isolated_rows(self._components, isolated_matrices(self.statement, constraint))
        matrices = self._matrices_of(constraint.channel.vector)
        poles = constraint.channel.poles(matrices.functions)
        return continuum_rows(self._components, constraint, matrices, poles, kept=self.kept)

    def rows(self, index: int) -> Rows:
        """Return one block, before any normalisation."""
        return self._rows(self._components, index)

    def all_rows(self) -> Iterator[Rows]:
        """Yield the rows of every block, computed on every core."""
        components = self._components
        return iter(_Lazy(lambda index: self._rows(components, index), len(self.constraints)))

    def samples(self, index: int) -> Samples:
        """Return the dimensions and the weights of a range's rows."""
        if index not in self._samples:
            constraint, own = self.constraints[index], (self._matrices[index], self._poles[index])
            assert isinstance(constraint, Continuum)
            self._samples[index] = Samples(constraint, *own, self.grid(index), self.kept)
        return self._samples[index]

    def row_sum(self, weights: Sequence[BigArray]) -> BigArray:
        """Return the sum over all blocks of ``weights[index] @ rows(index).values``."""
        is_range = [isinstance(constraint, Continuum) for constraint in self.constraints]
        ranges = (
            WeightedRange(self.samples(index), self._matrices[index], own)
            for index, own in enumerate(weights)
            if is_range[index]
        )
        total = sum_of_ranges(self._components, ranges)
        for index, own in enumerate(weights):
            if not is_range[index]:
                rows = self.rows(index)
                total[rows.columns] = total[rows.columns] + own @ rows.values
        return total

    def program(
        self,
        goal: Goal | CouplingGoal | None = None,
        *,
        rows: Sequence[Rows] | None = None,
        pivot: int | None = None,
    ) -> SampledProgram:
        """Return the program for ``goal``, by default that of a functional that is 1 on the unit.

        Its blocks are computed when they are asked for, unless their ``rows`` are given.
        """
        components = self._components
        columns = [components.columns(matrices.equations) for matrices in self._matrices]
        weights = self.weights(goal)
        for index in weights:
            columns[index] = np.append(columns[index], len(components))
        goal = self._goal_with_constant() if isinstance(goal, CouplingGoal) else goal
        goal = goal or Goal(self.unit)
        if pivot is None:
            heights = [size * (size + 1) // 2 * points for size, points in self.shapes]
            pivot = choose_pivot(goal.normalization, columns, heights)
        elimination = Elimination(goal.normalization, pivot)

        def block(index: int) -> SampledBlock:
            own = self._rows(components, index) if rows is None else rows[index]
            if index in weights:
                own = _with_constant(own, weights[index], columns[index])
            return elimination.block(own)

        def as_products() -> Sequence[SampledBlock | FactoredBlock]:
            factors = {key: elimination.factor(own.factor) for key, own in self._products.items()}

            def product(index: int) -> SampledBlock | FactoredBlock:
                constraint, matrices = self.constraints[index], self._matrices[index]
                if isinstance(constraint, Isolated) or matrices.key not in factors:
                    return block(index)
                samples = self.samples(index)
                tables, factor = self._products[matrices.key].tables(samples), factors[matrices.key]
                return FactoredBlock.of(matrices.size, samples.grid.bases, tables, factor)

            return _Lazy(product if rows is None else block, len(self.constraints))

        shapes = tuple(
            (size, points, len(elimination.columns(own)))
            for (size, points), own in zip(self.shapes, columns, strict=True)
        )
        f, b = elimination.objective(goal.objective)
        blocks = LazyBlocks(block, shapes, as_products)
        is_fixed = self.statement.truncation.chosen_precision is not None
        return SampledProgram(self.precision, f, b, blocks, elimination.rule, is_fixed)

    def weights(self, goal: Goal | CouplingGoal | None) -> dict[int, Weight]:
        """Return each block that holds a goal's square, with its weight; none if it is zero."""
        if not isinstance(goal, CouplingGoal):
            return {}
        # An upper bound is on all operators of one dimension; a lower one holds for them anyway.
        total = self.statement.total_square(goal.coupling) if goal.factor > 0 else None
        square = total or [(goal.coupling, goal.coupling, Fraction(1))]
        isolated = {k: c for k, c in enumerate(self.constraints) if isinstance(c, Isolated)}
        forms = {index: goal.factor * each.form(square) for index, each in isolated.items()}
        return {index: tuple(map(tuple, form)) for index, form in forms.items() if form.any()}

    def grid(self, index: int) -> Grid:
        """Return where a range is sampled."""
        if self._like is not None:
            return self._like.grid(index)
        constraint = self.constraints[index]
        assert isinstance(constraint, Continuum)
        return continuum_grid(constraint, self._poles[index])

    def _goal_with_constant(self) -> Goal:
        count = len(self.components)
        normalization = BigArray.zeros((count + 1,), self.precision)
        objective = BigArray.zeros((count + 1,), self.precision)
        normalization[count], objective[:count] = 1, self.unit
        return Goal(normalization, objective)

    def _rows(self, components: Components, index: int) -> Rows:
        constraint, matrices = self.constraints[index], self._matrices[index]
        if isinstance(constraint, Isolated):
            return isolated_rows(components, matrices)
        grid = None if self._like is None else self.grid(index)
        return continuum_rows(components, constraint, matrices, self._poles[index], grid, self.kept)

    @cached_property
    def _products(self) -> dict[str, Product]:
        """By the key of the matrices, for the ranges whose values are best given as a product."""
        pairs = zip(self.constraints, self._matrices, strict=True)
        distinct = {matrices.key: matrices for c, matrices in pairs if isinstance(c, Continuum)}
        found = {key: Product.of(self._components, each) for key, each in distinct.items()}
        return {key: product for key, product in found.items() if product}

    @cached_property
    def _components(self) -> Components:
        statement = self.statement
        if self._like is not None:
            return Components(statement, self._like.components)
        # Enough spins make every Taylor coefficient of a sector's functions independent.
        half_lines = [
            matrices
            for c, matrices in zip(self.constraints, self._matrices, strict=True)
            if isinstance(c, Continuum) and c.upper is None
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
        blocks += _Lazy(lambda index: self._rows(components, index), len(self.constraints))
        pairs = ((block.values, block.columns) for block in blocks)
        kept = independent_columns(pairs, len(components), self.precision)
        return Components(statement, (components.labels[i] for i in kept))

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


Item = TypeVar("Item")


class _Lazy(Sequence[Item], Generic[Item]):
    """Items computed whenever they are asked for; iterating uses every core."""

    def __init__(self, compute: Callable[[int], Item], length: int) -> None:
        self._compute, self._indices = compute, range(length)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._compute(i) for i in self._indices[index]]
        return self._compute(self._indices[index])

    def __iter__(self) -> Iterator[Item]:
        return threaded_map(self._compute, self._indices)


class LazyBlocks(_Lazy[SampledBlock]):
    """A program's blocks, with the (size, points, columns of B) of each known beforehand."""

    def __init__(
        self,
        compute: Callable[[int], SampledBlock],
        shapes: tuple[tuple[int, int, int], ...],
        as_products: Callable[[], Sequence[SampledBlock | FactoredBlock]],
    ) -> None:
        super().__init__(compute, len(shapes))
        self.shapes, self.as_products = shapes, as_products


def _with_constant(rows: Rows, weight: Weight, columns: NDArray[np.intp]) -> Rows:
    constant = [[-weight[row][column]] for row, column in entries(rows.size)]
    values = BigArray.concatenate([rows.values, BigArray.of(constant, rows.values.precision)], 1)
    return replace(rows, values=values, columns=columns)
