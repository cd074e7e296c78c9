"""The variables (x, X, y, Y) of the interior-point method."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...arithmetic import BigArray
from ...common.stored import stored
from ...program.factored import FactoredBlock


def cone_sizes(blocks: Sequence[FactoredBlock]) -> list[int]:
    return [block.size * len(basis) for block in blocks for basis in block.bases]


@stored("iterate")
@dataclass(frozen=True, eq=False)
class Iterate:
    """Flat arrays, in which the blocks, and each block's two cones, follow one another."""

    x: BigArray
    X: BigArray
    y: BigArray
    Y: BigArray

    @staticmethod
    def cold(
        blocks: Sequence[FactoredBlock], variables: int, magnitude: int, precision: int
    ) -> "Iterate":
        """Return x = 0, y = 0, and for X and Y multiples of the identity that suit each block."""
        x, X, y, Y = (BigArray.zeros(size, precision) for size in lengths(blocks, variables))
        first = 0
        for block in blocks:
            scale = _scale(block)
            values = BigArray.of([magnitude / scale, magnitude * scale], precision)
            for size in cone_sizes([block]):
                diagonal = slice(first, first + size**2, size + 1)
                X[diagonal], Y[diagonal] = values
                first += size**2
        return Iterate(x, X, y, Y)

    @property
    def parts(self) -> tuple[BigArray, ...]:
        return self.x, self.X, self.y, self.Y

    @property
    def precision(self) -> int:
        return self.x.precision

    @property
    def complementarity(self) -> Fraction:
        return (self.X * self.Y).sum().fractions()

    def copy(self, precision: int | None = None) -> "Iterate":
        bits = precision or self.precision
        return Iterate(*(part.with_precision(bits).copy() for part in self.parts))

    def assign(self, other: "Iterate") -> None:
        for mine, theirs in zip(self.parts, other.parts, strict=True):
            mine[:] = theirs


def lengths(blocks: Sequence[FactoredBlock], variables: int) -> list[int]:
    """Return those of an iterate's parts."""
    area = sum(size**2 for size in cone_sizes(blocks))
    return [sum(len(block.c) for block in blocks), area, variables, area]


def _scale(block: FactoredBlock) -> Fraction:
    """Return about the size of a Y that balances the block's B and c."""
    data = max(sizes.max(initial=-np.inf) for sizes in (block.term_sizes, block.c.log2()))
    basis = max(basis.largest_log2().max() for basis in block.bases)
    return (
        Fraction(2) ** round(data - 2 * basis) if np.isfinite([data, basis]).all() else Fraction(1)
    )
