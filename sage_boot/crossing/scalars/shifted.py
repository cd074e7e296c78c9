"""Shifted blocks with rational coefficients, and the channels that hold them."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpfr
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...arithmetic.encoding import exact_log2
from ...blocks.family import BlockFamily, unitarity_bound
from ...blocks.poles import kept_poles, pole_count
from ...blocks.table import guarded_table
from ...common.errors import InputError
from ...common.exact import exact_text
from ..conformal import ConformalChannel, growth, radial_inverse_decay
from ..model import Entry, Function, Setting, Vector
from .functions import Crossed
from .weights import Weight

_POLES_PER_UNIT = 3  # one of each sequence


@dataclass(frozen=True)
class Shifted(Function):
    """``weight(Delta)`` times a block at ``Delta + delta`` and ``l + spin``."""

    block: Crossed
    delta: Fraction = Fraction(0)
    spin: int = 0
    weight: Weight = field(default_factory=Weight)

    @property
    def is_plain(self) -> bool:
        return not (self.delta or self.spin or self.weight.factors)

    def degree(self, order: int) -> int:
        """Return the highest power of Delta in any component, beside the prefactor."""
        return growth(order) - (self.block.sign > 0) + self.weight.degree

    def table(self, setting: Setting, spin: int, deltas: Sequence[Fraction]) -> BigArray:
        places = self.places(setting, spin, deltas)
        blocks = self.block.table(setting, spin + self.spin, [x + self.delta for x in places])
        if not self.weight.factors:
            return blocks
        return blocks * BigArray.of([[self.weight(x)] for x in places], setting.precision)

    def places(self, setting: Setting, spin: int, deltas: Sequence[Fraction]) -> list[Fraction]:
        """Return the dimensions, moved by less than their rounding where a zero cancels a pole."""
        orders, places = self.weight.orders, list(deltas)
        for k, delta in enumerate(places):
            if delta in orders and self.pole_order(setting, spin, delta):
                raise InputError(f"The sum rules have a pole at Delta = {exact_text(delta)}.")
            if delta in orders and self._block_order(setting, spin, delta):
                places[k] += Fraction(1, 2 ** (setting.precision + 16))
        return places

    def pole_order(self, setting: Setting, spin: int, delta: Fraction | None) -> int:
        if delta is None:
            return 0
        return max(0, self._block_order(setting, spin, delta) - self.weight.orders.get(delta, 0))

    def _block_order(self, setting: Setting, spin: int, delta: Fraction) -> int:
        return self.block.pole_order(setting, spin + self.spin, delta + self.delta)

    def poles_from(self, setting: Setting, spin: int, least: Fraction) -> dict[Fraction, int]:
        """Return the order of each rational pole at or above ``least``."""
        found = list(self.weight.orders)
        if (count := self.pole_count(setting.d, spin, least)) > 0:
            of_block = kept_poles([self.block.family(setting.d, spin + self.spin)], count)
            found += [pole - self.delta for pole in of_block]
        orders = {x: self.pole_order(setting, spin, x) for x in found if x >= least}
        return {pole: order for pole, order in orders.items() if order}

    def pole_count(self, d: Fraction, spin: int, least: Fraction) -> int:
        """Bound how many poles the block has at or above ``least``."""
        highest = unitarity_bound(d, spin + self.spin) - self.delta
        return _POLES_PER_UNIT * max(0, math.floor(highest - least) + 1)


def as_shifted(function: Any) -> Shifted:
    return function if isinstance(function, Shifted) else Shifted(function)


@dataclass(frozen=True)
class ClearedDecay:
    """The usual inverse decay, times a polynomial that is positive between the poles it clears."""

    spin: int
    polynomial: Weight

    def __call__(self, delta: mpfr) -> mpfr:
        exactly = Fraction(*map(int, delta.as_integer_ratio()))
        return radial_inverse_decay(self.spin)(delta) * self.polynomial(exactly)


@dataclass(frozen=True, eq=False)
class RuleChannel(ConformalChannel):
    only: Mapping[str, Collection[Fraction]]  # as ``allowed_only_at``, by the coefficient's name
    # For each equation: in how many steps the unit operator fixes its size, and log2 of that size.
    scales: Mapping[int, tuple[int, float]]
    has_formulas: bool = False  # whose factors, such as factorials of the spin, may be huge

    @cached_property
    def effective_spin(self) -> int:
        shifts = [as_shifted(entry.function).spin for entry in self.vector.entries]
        return nearest_block_spin(self.spin, shifts)

    @cached_property
    def level_shift(self) -> Fraction:
        return min(as_shifted(entry.function).delta for entry in self.vector.entries)

    def horizon(self, log2_size: float) -> int:
        """Allow for an equation that the user multiplied by a large number."""
        return super().horizon(log2_size + max(0, *(scale for _, scale in self.scales.values())))

    def poles(self, functions: Collection[Any]) -> tuple[Fraction, ...]:
        """Return the poles at or below the bound. ``inverse_decay`` clears the others."""
        setting, bound = self.setting, self.bound
        by_shift: dict[tuple[Fraction, int], list[Shifted]] = {}
        for function in map(as_shifted, functions):
            by_shift.setdefault((function.delta, function.spin), []).append(function)
        found: Counter[Fraction] = Counter()
        for (delta, step), alike in by_shift.items():
            families = {each.block.family(setting.d, self.spin + step) for each in alike}
            count = pole_count(setting.poles, self.spin + step)
            above = alike[0].pole_count(setting.d, self.spin, bound)
            kept = kept_poles(families, count + above)
            lower = [pole - delta for pole in kept if pole - delta <= bound][:count]
            for function in alike:
                orders = Counter(lower)
                orders.subtract(function.weight.orders)
                orders[bound] = function.pole_order(setting, self.spin, bound)
                found |= orders
        return tuple(sorted((pole for pole in found.elements() if pole <= bound), reverse=True))

    def allowed_only_at(self) -> dict[int, Collection[Fraction]]:
        names = self.vector.coefficients
        return {row: self.only[name] for row, name in enumerate(names) if name in self.only}

    def degree_deficits(self) -> dict[int, int]:
        order, rows = self.setting.order, _by_row(self.vector)
        degrees = [max(as_shifted(each.function).degree(order) for each in row) for row in rows]
        deficits = ((max(degrees) - degree) // 2 for degree in degrees)
        return {row: deficit for row, deficit in enumerate(deficits) if deficit}

    def log2_row_sizes(self) -> dict[int, int]:
        rows = enumerate(_by_row(self.vector) if self.has_formulas else ())
        return {k: round(max(exact_log2(each.factor) for each in row) / 2) for k, row in rows}

    def log2_blocks(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        """A row's normalisation is the user's, so it is measured against the unit operator.

        Of the equations that can do so, the one that allows the largest coefficient counts.
        """
        columns = []
        for entries in _by_row(self.vector):
            steps = min(self.scales[entry.equation][0] for entry in entries)
            sizes: dict[int, NDArray[np.float64]] = {}
            for _, _, equation, function, factor in entries:
                if self.scales[equation][0] == steps:
                    size = self._log2_size(as_shifted(function), deltas) + exact_log2(factor)
                    size -= self.scales[equation][1]
                    sizes[equation] = np.logaddexp2(sizes.get(equation, -np.inf), size)
            table = np.array(list(sizes.values()))
            columns.append(np.where(np.isneginf(table), np.inf, table).min(0))
        return np.stack(columns, 1)

    def _log2_size(self, function: Shifted, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        setting, block = self.setting, function.block
        places = function.places(setting, self.spin, deltas)
        # The order of the externals in which the block is positive. It has the same poles.
        family = BlockFamily(setting.d, self.spin + function.spin, abs(block.delta12))
        family, _ = replace(family, delta34=-abs(block.delta34)).representative()
        moved = [x + function.delta for x in places]
        sizes = guarded_table(family, moved, setting.order, setting.precision)[:, 0].log2()
        sizes += [exact_log2(function.weight(x)) for x in places]
        return sizes - float(family.delta12)


def nearest_block_spin(spin: int, shifts: Collection[int]) -> int:
    return spin + max(min(shifts), min(0, max(shifts)))


def _by_row(vector: Vector) -> Iterator[list[Entry]]:
    """Yield the entries on each row's diagonal, or if there are none, all of that row."""
    for row in range(len(vector.coefficients)):
        in_row = [entry for entry in vector.entries if row in (entry.row, entry.column)]
        yield [entry for entry in in_row if entry.row == entry.column] or in_row
