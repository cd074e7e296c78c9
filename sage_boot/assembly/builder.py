"""From a statement's blocks and a goal to a sampled program."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..program.factored import FactoredBlock
from ..program.sampled import SampledBlock, SampledProgram, entries
from .constraints import Continuum, Isolated
from .elimination import Elimination, choose_pivot
from .goals import CouplingGoal, Goal
from .guesses import guess
from .lazy import Lazy, LazyBlocks
from .products import Product
from .rows import Rows
from .sampler import Sampler

Weight = tuple[tuple[Fraction, ...], ...]


class Builder(Sampler):
    """The programs of one statement."""

    def program(
        self,
        goal: Goal | CouplingGoal | None = None,
        *,
        rows: Sequence[Rows] | None = None,
        pivot: int | None = None,
        forms: Sequence[Mapping[int, Weight]] = (),
        appended: Sequence[Rows] = (),
    ) -> SampledProgram:
        """Return the program for ``goal``, by default that of a functional that is 1 on the unit.

        Its blocks are computed when they are asked for, unless their ``rows`` are given. A goal
        with further components may bring ``appended`` blocks, and ``forms`` to take from isolated
        operators' blocks: the first times the first further component, and so on.
        """
        components = self._components
        columns = [components.columns(matrices.equations) for matrices in self._matrices]
        columns += [each.columns for each in appended]
        sizes = [*self.shapes, *((each.size, 1) for each in appended)]
        forms = forms or [self.weights(goal)]
        for column, form in enumerate(forms, len(components)):
            for index in form:
                columns[index] = np.append(columns[index], column)
        goal = self._goal_with_constant() if isinstance(goal, CouplingGoal) else goal
        goal = goal or Goal(self.unit)
        if pivot is None:
            heights = [size * (size + 1) // 2 * points for size, points in sizes]
            pivot = choose_pivot(goal.normalization, columns, heights)
        elimination = Elimination(goal.normalization, pivot)

        def block(index: int) -> SampledBlock:
            if index >= len(self.shapes):
                return elimination.block(appended[index - len(self.shapes)])
            own = self._rows(components, index) if rows is None else rows[index]
            for form in (form for form in forms if index in form):
                own = _with_constant(own, form[index], columns[index])
            return elimination.block(own)

        def as_products() -> Sequence[SampledBlock | FactoredBlock]:
            factors = {key: elimination.factor(own.factor) for key, own in self._products.items()}

            def product(index: int) -> SampledBlock | FactoredBlock:
                if index >= len(self.shapes):
                    return block(index)
                constraint, matrices = self.constraints[index], self._matrices[index]
                if isinstance(constraint, Isolated):
                    return block(index)
                samples, key = self.samples(index), matrices.key
                own: SampledBlock | FactoredBlock
                # A product's two factors must each be of a usual size.
                if rows is None and key in factors and not constraint.channel.log2_row_sizes():
                    tables = self._products[key].tables(samples)
                    own = FactoredBlock.of(matrices.size, samples.grid.bases, tables, factors[key])
                else:
                    own = block(index)
                return replace(
                    own, guess=guess(constraint.channel, samples) if is_bounded else None
                )

            model = self.statement.model
            is_bounded = not (model.is_fitted or model.why_unbounded(self.statement.setting))
            return Lazy(product, len(sizes), self.allows_threads)

        shapes = tuple(
            (size, points, len(elimination.columns(own)))
            for (size, points), own in zip(sizes, columns, strict=True)
        )
        f, b = elimination.objective(goal.objective)
        blocks = LazyBlocks(block, shapes, as_products, self.allows_threads)
        is_fixed = self.statement.truncation.chosen_precision is not None
        names = [each.name for each in self.constraints]
        return SampledProgram(self.precision, f, b, blocks, elimination.rule, is_fixed, names=names)

    def weights(self, goal: Goal | CouplingGoal | None) -> dict[int, Weight]:
        """Return each block that holds a goal's square, with its weight; none if it is zero."""
        if not isinstance(goal, CouplingGoal):
            return {}
        # An upper bound is on all operators of one dimension; a lower one holds for them anyway.
        total = self.statement.isolated.total_square(goal.coupling) if goal.factor > 0 else None
        square = total or [(goal.coupling, goal.coupling, Fraction(1))]
        isolated = {k: c for k, c in enumerate(self.constraints) if isinstance(c, Isolated)}
        forms = {index: goal.factor * each.form(square) for index, each in isolated.items()}
        return {index: tuple(map(tuple, form)) for index, form in forms.items() if form.any()}

    def _goal_with_constant(self) -> Goal:
        count = len(self.components)
        normalization = BigArray.zeros((count + 1,), self.precision)
        objective = BigArray.zeros((count + 1,), self.precision)
        normalization[count], objective[:count] = 1, self.unit
        return Goal(normalization, objective)

    @cached_property
    def _products(self) -> dict[str, Product]:
        """By the key of the matrices, for the ranges whose values are best given as a product."""
        pairs = zip(self.constraints, self._matrices, strict=True)
        distinct = {matrices.key: matrices for c, matrices in pairs if isinstance(c, Continuum)}
        found = {key: Product.of(self._components, each) for key, each in distinct.items()}
        return {key: product for key, product in found.items() if product}


def _with_constant(rows: Rows, weight: Weight, columns: NDArray[np.intp]) -> Rows:
    constant = [[-weight[row][column]] for row, column in entries(rows.size)]
    values = BigArray.concatenate([rows.values, BigArray.of(constant, rows.values.precision)], 1)
    return replace(rows, values=values, columns=columns)
