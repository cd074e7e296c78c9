"""The variables (x, X, y, Y) of the interior-point method."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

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
