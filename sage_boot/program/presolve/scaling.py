"""Scaling a sampled program's rows, variables and objective by powers of two."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...arithmetic import BigArray
from ..sampled import SampledBlock, SampledProgram, entries

_SWEEPS, _SETTLED_BITS = 30, 0.01


@dataclass(frozen=True)
class Scaling:
    """Exponents of two. The scaled objective has no constant."""

    rows: list[NDArray[np.int64]]  # of each block's rows, and so of its columns
    variables: NDArray[np.int64]  # y is the scaled y times these
    objective: int

    @staticmethod
    def of(program: SampledProgram, scale_variables: bool) -> "Scaling":
        """Return the scaling that brings the largest number of each row near 1."""
        tables = [_diagonal_sizes(block, len(program.b)) for block in program.blocks]
        columns = np.zeros(len(program.b) + 1)
        if scale_variables:
            columns = _column_exponents(np.concatenate(tables))
        rows = [_exponents(-(table + columns).max(axis=1) / 2) for table in tables]
        largest = (program.b.log2() + columns[1:]).max() if scale_variables else 0
        return Scaling(rows, _exponents(columns[1:]), int(_exponents(-largest)))

    def largest_exponent(self) -> int:
        rows = 2 * np.concatenate(self.rows)
        return int(np.abs([*rows, *self.variables, self.objective]).max())

    def apply(self, program: SampledProgram) -> SampledProgram:
        variables = _powers(self.variables, program.precision)
        blocks = []
        for block, rows in zip(program.blocks, self.rows, strict=True):
            factors = _sample_factors(rows, len(block.c), program.precision)
            B = block.B * factors.reshape((-1, 1)) * variables[block.columns]
            blocks.append(replace(block, c=block.c * factors, B=B))
        b = program.b * variables * Fraction(2) ** self.objective
        return SampledProgram(program.precision, 0 * program.f, b, tuple(blocks))

    def invert_y(self, y: BigArray) -> BigArray:
        return y * _powers(self.variables, y.precision)

    def invert_x(self, x: tuple[BigArray, ...]) -> tuple[BigArray, ...]:
        return tuple(
            part * _sample_factors(rows, len(part), part.precision) / Fraction(2) ** self.objective
            for part, rows in zip(x, self.rows, strict=True)
        )

    def invert_objective(self, value: Fraction, constant: Fraction) -> Fraction:
        return constant + value / Fraction(2) ** self.objective


def _diagonal_sizes(block: SampledBlock, variables: int) -> NDArray[np.float64]:
    """Return log2 of the largest sample in c and in each column of B, for each row of the matrix.

    A variable that is only off the diagonal has the geometric mean of two rows as its measure.
    """
    samples = np.full((len(block.c), variables + 1), -np.inf)
    samples[:, 0], samples[:, 1 + block.columns] = block.c.log2(), block.B.log2()
    places = entries(block.size)
    sizes = dict(zip(places, samples.reshape(len(places), -1, variables + 1).max(1), strict=True))
    table = np.array([sizes[r, r] for r in range(block.size)])
    halves, is_absent = _exponents(table.max(axis=1) / 2), np.isinf(table).all(axis=0)
    for (r, s), size in sizes.items():
        shifted = np.maximum(table[r], size + halves[r] - halves[s])
        table[r] = np.where(is_absent, shifted, table[r])
    return table


def _column_exponents(table: NDArray[np.float64]) -> NDArray[np.float64]:
    """Fit sizes by a term for each row and column; medians ignore an outlier such as "inf"."""
    sizes = np.ma.masked_invalid(table)
    sizes = sizes[sizes.count(axis=1) > 1]
    columns = np.zeros(table.shape[1])
    for _ in range(_SWEEPS if len(sizes) else 0):
        rows = np.ma.median(sizes + columns, axis=1)
        previous, columns = columns, -np.ma.median(sizes - rows[:, None], axis=0).filled(0)
        if np.ptp(columns - previous) < _SETTLED_BITS:
            break
    return np.round(columns - columns[0])


def _exponents(values: ArrayLike) -> NDArray[np.int64]:
    return np.round(np.nan_to_num(values, posinf=0, neginf=0)).astype(np.int64)


def _powers(exponents: Iterable[int], precision: int) -> BigArray:
    return BigArray.of([Fraction(2) ** int(exponent) for exponent in exponents], precision)


def _sample_factors(rows: NDArray[np.int64], samples: int, precision: int) -> BigArray:
    places = entries(len(rows))
    factors = _powers([rows[r] + rows[s] for r, s in places], precision)
    return factors[np.repeat(np.arange(len(places)), samples // len(places))]
