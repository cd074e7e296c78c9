"""The functions ``F_-+ = v^k g(u, v) -+ (u <-> v)`` of four scalars, and their channels."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...blocks.crossing import crossing_table, unit_crossing
from ...blocks.family import BlockFamily, unitarity_bound
from ...blocks.poles import kept_poles, pole_count, pole_order
from ...blocks.table import guarded_table
from ...blocks.taylor import taylor_indices
from ..conformal import ConformalChannel, growth
from ..model import Component, Function, Setting
from ..sectors import equal_orders


@lru_cache(maxsize=256)
def taylor_components(
    order: int, sign: int, d: Fraction | None = None
) -> dict[Component, Fraction]:
    """Return each (m, n) of ``(2x - 1)^m (4y)^n`` that a positive functional can have.

    At an even order that leaves out (order, 0) of the equations in F_+. These alone would lead
    at large dimension, where a positive combination of all sectors solves their equations, so
    positivity forces them to zero and would leave the program without an interior. In
    d = 1 there is no y. The series converges for |z - 1/2| < 1/2, so each comes with the factor
    that makes its terms comparable.
    """
    indices = taylor_indices(order, sign)
    kept = [(m, n) for m, n in indices if m <= growth(order) and not (n and d == 1)]
    return {(m, n): Fraction(1, 2 ** (m + 2 * n)) for m, n in kept}


@dataclass(frozen=True)
class Crossed(Function):
    """F_sign of a block, or without a spin of the unit operator, in one of its four equal forms."""

    delta12: Fraction
    delta34: Fraction
    exponent: Fraction
    sign: int

    @staticmethod
    def of(dimensions: Sequence[Fraction], sign: int) -> "Crossed":
        forms = ((a - b, c - d, (b + c) / 2) for a, b, c, d in equal_orders(dimensions))
        return Crossed(*max(forms), sign)

    def family(self, d: Fraction, spin: int) -> BlockFamily:
        return BlockFamily(d, spin, self.delta12, self.delta34)

    def table(self, setting: Setting, spin: int | None, deltas: Sequence[Fraction]) -> BigArray:
        if spin is not None:
            return self.weighted_sums(setting, spin, deltas, None)
        table = unit_crossing(self.exponent, self.sign, setting.order, setting.precision)
        return self._components(setting, table.reshape((1, -1)))

    def weighted_sums(
        self, setting: Setting, spin: int, deltas: Sequence[Fraction], weights: BigArray | None
    ) -> BigArray:
        arguments = (self.exponent, self.sign, setting.order, setting.precision)
        table = crossing_table(self.family(setting.d, spin), deltas, *arguments, weights=weights)
        return self._components(setting, table)

    def _components(self, setting: Setting, table: BigArray) -> BigArray:
        kept, scales = _columns(self.sign, setting.order, setting.precision, setting.d)
        return (table if len(kept) == table.shape[1] else table[:, kept]) * scales

    def pole_order(self, setting: Setting, spin: int, delta: Fraction | None) -> int:
        return 0 if delta is None else pole_order(self.family(setting.d, spin), delta)


@lru_cache(maxsize=16)
def _columns(sign: int, order: int, precision: int, d: Fraction) -> tuple[list[int], BigArray]:
    scales, indices = taylor_components(order, sign, d), taylor_indices(order, sign)
    kept = [k for k, x in enumerate(indices) if x in scales]
    return kept, BigArray.of([*scales.values()], precision)


def dimensions_beside_free_field(d: Fraction, a: Fraction, b: Fraction, spin: int) -> set[Fraction]:
    """Return the only dimensions in the OPE of two scalars of which one is free; else none.

    The term ``x^(Delta - a - b)`` times a harmonic of this spin must solve Laplace's equation,
    which leaves the regular power and the singular one. Without this restriction a free theory
    lies on the boundary of what is allowed, where the least error excludes it.
    """
    free = unitarity_bound(d, 0)
    return {a + b + spin, a + b - 2 * free - spin} if free and free in (a, b) else set()


class ScalarChannel(ConformalChannel):
    """Spin l keeps ``poles + min(poles, l) // 2`` poles."""

    def poles(self, functions: Collection[Any]) -> tuple[Fraction, ...]:
        families = {function.family(self.setting.d, self.spin) for function in functions}
        return kept_poles(families, pole_count(self.setting.poles, self.spin))

    def allowed_only_at(self) -> dict[int, set[Fraction]]:
        found = (
            dimensions_beside_free_field(self.setting.d, *pair, self.spin)
            for pair in self.vector.pairs
        )
        return {row: dimensions for row, dimensions in enumerate(found) if dimensions}

    def log2_blocks(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        setting, columns = self.setting, []
        for a, b in self.vector.pairs:
            family, _ = BlockFamily(setting.d, self.spin, a - b, b - a).representative()
            block = _log2_block(family, tuple(deltas), setting.order, setting.precision)
            # The geometric mean of the blocks of <abba> and <baab>.
            columns.append(block - float(family.delta12))
        return np.stack(columns, 1)


# Each solve of a moving gap asks again, when the tables themselves have left their cache.
@lru_cache(maxsize=1024)
def _log2_block(
    family: BlockFamily, deltas: tuple[Fraction, ...], order: int, precision: int
) -> NDArray[np.float64]:
    return guarded_table(family, deltas, order, precision)[:, 0].log2()
