"""One constraint at its sample points (arXiv:2006.04173, section 5.4).

A channel's poles only set its prefactor and its degree: the polynomial is the one through the
true values.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arithmetic import BigArray
from ..blocks.cache import BoundedCache
from ..crossing.grids import Grid, single_point
from ..crossing.model import Channel, Function
from ..program.sampled import entries
from ..program.sampling import real, real_context
from .components import Components, entry_places
from .constraints import Continuum, dimension_at
from .matrices import Matrices

# How far below the unitarity bound a pole there is seen by the entries that lack it.
_POLE_SHIFT = Fraction(1, 2**32)


@dataclass(frozen=True, eq=False)
class Rows:
    """``values[entry * points + k] = weights[entry, k] * V_entry(deltas[k])`` on ``columns``."""

    size: int
    grid: Grid
    deltas: tuple[Fraction, ...]  # empty for isolated operators
    weights: BigArray
    values: BigArray
    columns: NDArray[np.intp]
    poles: tuple[Fraction, ...] = ()

    def samples(self, z: BigArray) -> BigArray:
        """Return a functional's value on each row."""
        return (self.values * z[self.columns]).sum(axis=1)

    def by_entry(self, flat: BigArray) -> BigArray:
        """Return something that is given for each row as (size, size, points, ...)."""
        return flat.reshape((-1, len(self.grid.points), *flat.shape[1:]))[entry_places(self.size)]


# A moved gap or ratio leaves every other block as it was.
_recent: BoundedCache[Rows] = BoundedCache(48 * 2**20, lambda rows: rows.values.data.nbytes + 4096)
_tables: BoundedCache[BigArray] = BoundedCache(48 * 2**20, lambda table: table.data.nbytes + 1024)


@dataclass(frozen=True)
class KeptTables:
    """Tables that outlast the caches. Without ``takes_more``, they are only looked up."""

    tables: dict[Hashable, BigArray] = field(default_factory=dict)
    takes_more: bool = False


class Samples:
    """A range's dimensions and weights, on its own grid unless another is given."""

    def __init__(
        self,
        continuum: Continuum,
        matrices: Matrices,
        poles: tuple[Fraction, ...],
        grid: Grid | None,
        kept: KeptTables | None = None,
    ) -> None:
        channel, ends = continuum.channel, (continuum.lower, continuum.upper)
        self.grid = grid or channel.grid(*ends, poles)
        self.deltas, self.weights = _weights(self.grid, channel.inverse_decay, *ends, poles)
        self.entry_factors = _regular_entry_factors(continuum, matrices, poles, self.deltas)
        for entry, factors in _row_entry_factors(channel, self.deltas).items():
            self.entry_factors[entry] = factors * self.entry_factors.get(entry, 1)
        self.spin, self._size, self._kept = channel.spin, matrices.size, kept or KeptTables()
        self._setting = setting = channel.setting
        numbers = setting.d, setting.order, setting.poles, setting.precision, ends, channel.spin
        self._key = self.weights.data.tobytes(), self.grid, repr(numbers)

    def entry_weights(self) -> BigArray:
        """Return what ``Rows.weights`` holds."""
        weights = BigArray.stack([self.weights] * len(entries(self._size)), 0)
        for entry, factors in self.entry_factors.items():
            weights[entry] = self.weights * factors
        return weights

    def table(self, function: Function) -> BigArray:
        """Return the function's values times the weights. Sectors share the result."""
        key = self._table_key(function)
        if (table := self._kept.tables.get(key)) is None:
            arguments = self._setting, self.spin, self.deltas
            table = _tables.get(key, lambda: function.table(*arguments) * self.weights[:, None])
            if self._kept.takes_more:
                self._kept.tables[key] = table
        return table

    def sums(self, functions: Iterable[Function], weights: BigArray) -> dict[Function, BigArray]:
        """Return ``weights @ table(function)``, if possible without making the table."""
        arguments = self._setting, self.spin, self.deltas, weights * self.weights
        return {
            function: weights @ self.table(function)
            if self._kept.takes_more or self._table_key(function) in self._kept.tables
            else function.weighted_sums(*arguments)
            for function in functions
        }

    def _table_key(self, function: Function) -> Hashable:
        return type(function), repr(function), self._key


def isolated_rows(components: Components, matrices: Matrices) -> Rows:
    """Return the rows of a constant matrix."""
    precision = components.setting.precision
    values = components.values(matrices)
    weights = BigArray.of([[1]] * len(values), precision)
    columns = components.columns(matrices.equations)
    flat = values.reshape((len(values), len(columns)))
    return Rows(matrices.size, single_point(precision), (), weights, flat, columns)


def continuum_rows(
    components: Components,
    continuum: Continuum,
    matrices: Matrices,
    poles: tuple[Fraction, ...],
    grid: Grid | None = None,
    kept: KeptTables | None = None,
) -> Rows:
    """Return the rows of a range of dimensions, on its own grid unless another is given."""
    channel, ends = continuum.channel, (continuum.lower, continuum.upper)

    def computed() -> Rows:
        samples = Samples(continuum, matrices, poles, grid, kept)
        deltas, weights = samples.deltas, samples.entry_weights()
        values = components.combined(matrices, cache(samples.table), len(deltas))
        for entry, factors in samples.entry_factors.items():
            values[entry] = values[entry] * factors.reshape((-1, 1))
        columns = components.columns(matrices.equations)
        flat = values.reshape((len(values) * len(deltas), len(columns)))
        flat.data.flags.writeable = False
        return Rows(matrices.size, samples.grid, deltas, weights, flat, columns, poles)

    key = (components.key, matrices.key, channel.spin, channel.bound, channel.degree, ends, grid)
    return _recent.get(key, computed)


def interpolated(channel: Channel, rows: Rows, z: BigArray, deltas: Sequence[Fraction]) -> BigArray:
    """Return the program's stand-in for z . V at ``deltas``, as (dimensions, size, size)."""
    samples = rows.samples(z).reshape(rows.weights.shape) / rows.weights
    with real_context(z.precision):
        poles, nodes = list(map(real, rows.poles)), list(map(real, rows.deltas))

        def scale(x: Any) -> Any:
            zeros = math.prod(x - node for node in nodes if node != x)
            return zeros / (channel.inverse_decay(x) * math.prod(x - pole for pole in poles))

        own = [(scale(node), node) for node in nodes]
        wanted = [(scale(x), x) for x in map(real, deltas)]
        rule = [[value / (weight * (x - node)) for weight, node in own] for value, x in wanted]
    return (BigArray.of(rule, z.precision) @ samples.T)[:, entry_places(rows.size)]


@lru_cache(maxsize=256)
def _weights(
    grid: Grid,
    inverse_decay: Callable[[Any], Any],
    lower: Fraction,
    upper: Fraction | None,
    poles: tuple[Fraction, ...],
) -> tuple[tuple[Fraction, ...], BigArray]:
    """Return the sampled dimensions, and what turns a value there into its scaled polynomial."""
    deltas = tuple(dimension_at(x, lower, upper) for x in grid.nodes)
    precision = grid.points.precision
    with real_context(precision + 32):
        rounded = [real(pole) for pole in poles]
        inverse_prefactor = [
            inverse_decay(delta) * math.prod(delta - pole for pole in rounded)
            for delta in map(real, deltas)
        ]
    return deltas, grid.envelope * BigArray.of(inverse_prefactor, precision)


def _row_entry_factors(channel: Channel, deltas: Sequence[Fraction]) -> dict[int, BigArray]:
    """Rescale the rows of an unusual size, and those of too low a degree.

    The leading terms of the latter would be interpolation errors.
    """
    parts, factors = (channel.degree_deficits(), channel.log2_row_sizes()), {}
    for entry, place in enumerate(entries(len(channel.vector.coefficients)) if any(parts) else ()):
        power, bits = (sum(each.get(row, 0) for row in place) for each in parts)
        if power or bits:
            values = [(x - channel.bound + 1) ** power / Fraction(2) ** bits for x in deltas]
            factors[entry] = BigArray.of(values, channel.setting.precision)
    return factors


def _regular_entry_factors(
    continuum: Continuum,
    matrices: Matrices,
    poles: tuple[Fraction, ...],
    deltas: Sequence[Fraction],
) -> dict[int, BigArray]:
    """Return factors for the entries that lack a pole which others have at the range's start.

    Clearing the pole makes those entries vanish at x = 0 for every functional, so none would be
    strictly positive. Their zero is moved just below 0. The true matrix is the entrywise product
    of the new one and a positive matrix, so this can weaken a bound by about the shift, and
    never excludes more.
    """
    channel = continuum.channel
    setting, spin, bound = channel.setting, channel.spin, channel.bound
    shift = bound + _POLE_SHIFT - continuum.lower
    cleared = poles.count(bound)
    if shift <= 0 or not cleared:
        return {}
    orders = [
        max((function.pole_order(setting, spin, bound) for function in diagonal), default=0)
        for diagonal in map(matrices.diagonal, range(matrices.size))
    ]
    factors = {}
    for entry, (row, column) in enumerate(entries(matrices.size)):
        missing = cleared - min(orders[row], orders[column])
        if missing > 0:
            ratios = [(1 + shift / (delta - bound)) ** missing for delta in deltas]
            factors[entry] = BigArray.of(ratios, setting.precision)
    return factors
