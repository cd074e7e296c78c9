"""The steps of a presolve. ``apply`` gives the simpler program, and ``invert`` takes its z back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from .linear import Form, Vector, dot, kernel
from .numbers import ZERO, DigitsLost, Number, midpoint, sign
from .polynomials import coefficient, combination
from .program import Block, Entry, PolynomialProgram


class Reduction(Protocol):
    def apply(self, program: PolynomialProgram) -> PolynomialProgram: ...

    def invert(self, z: Sequence[Number]) -> Sequence[Number]: ...


@dataclass(frozen=True)
class Substitution:
    """z is a combination of ``basis``, whose weights are the new variables."""

    basis: Sequence[Vector]
    size: int  # of the old z

    @staticmethod
    def solving(equations: Sequence[Form]) -> "Substitution":
        size = len(equations[0])
        return Substitution(list(kernel(equations, range(size)).values()), size)

    def apply(self, program: PolynomialProgram) -> PolynomialProgram:
        return replace(
            program,
            objective=[dot(program.objective, vector) for vector in self.basis],
            normalization=[dot(program.normalization, vector) for vector in self.basis],
            blocks=[self.block(block) for block in program.blocks],
            suggested_lines=None,
        )

    def block(self, block: Block) -> Block:
        return Block.of(
            block.size,
            lambda r, s: [
                combination((weight, block.rows[r][s][j]) for j, weight in vector.items())
                for vector in self.basis
            ],
            block.sampling,
        )

    def invert(self, z: Sequence[Number]) -> Sequence[Number]:
        old = [ZERO] * self.size
        for weight, vector in zip(z, self.basis, strict=True):
            for index, value in vector.items():
                try:
                    old[index] = old[index] + value * weight
                except DigitsLost:  # a component that is tiny, which is no fault in a solution
                    old[index] = midpoint(old[index]) + midpoint(value * weight)
        return old


@dataclass(frozen=True)
class EquivalentBlocks:
    """Other blocks that allow the same z."""

    blocks: Sequence[Block]

    def apply(self, program: PolynomialProgram) -> PolynomialProgram:
        return replace(program, blocks=self.blocks)

    def invert(self, z: Sequence[Number]) -> Sequence[Number]:
        return z


@dataclass(frozen=True)
class Slack:
    """A variable that satisfies all its blocks once it is large enough, so that they can go."""

    index: int
    sign: int  # of the direction in which it helps
    blocks: Sequence[Block]

    @staticmethod
    def find(program: PolynomialProgram) -> "Slack | None":
        """Look for one that costs nothing, and raises every coefficient of blocks of one row."""
        for index, (weight, cost) in enumerate(
            zip(program.normalization, program.objective, strict=True)
        ):
            blocks, signs = [], set()
            for block in () if weight or cost else program.blocks:
                if any(entry[index] for entry in block.entries()):
                    blocks.append(block)
                    own = block.rows[0][0][index] if block.size == 1 else []
                    signs |= {sign(coefficient(own, k)) for k in range(block.degree + 1)}
                    if 0 in signs or len(signs) > 1:
                        break
            if signs in ({1}, {-1}):
                return Slack(index, signs.pop(), blocks)
        return None

    def apply(self, program: PolynomialProgram) -> PolynomialProgram:
        blocks = [block for block in program.blocks if block not in self.blocks]
        return replace(program, blocks=blocks, suggested_lines=None)

    def invert(self, z: Sequence[Number]) -> Sequence[Number]:
        values, needed = list(map(midpoint, z)), [midpoint(ZERO)]
        for block in self.blocks:
            entry: Entry = [list(map(midpoint, polynomial)) for polynomial in block.rows[0][0]]
            pairs = zip(
                combination(zip(values, entry, strict=True)), entry[self.index], strict=False
            )
            needed += [-midpoint(total) / abs(midpoint(own)) for total, own in pairs]
        return [
            *z[: self.index],
            values[self.index] + 2 * self.sign * max(needed),
            *z[self.index + 1 :],
        ]
