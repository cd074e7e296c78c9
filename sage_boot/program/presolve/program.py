"""A polynomial matrix program, known by its coefficients (arXiv:1502.02033, section 2.1).

    maximise objective.z  such that  normalization.z = 1  and  sum_j z_j M_j(x) >= 0 for x >= 0

The normalization is kept as an equation, so that all other equations are homogeneous.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...arithmetic import BigArray
from ..sampled import entries
from .linear import Form, Vector
from .numbers import ZERO, Number, Rounded, log2
from .polynomials import Polynomial, coefficient, value_at

Entry = Sequence[Polynomial]  # one for each component of z

_HIGHEST_DETERMINANT, _MOST_COEFFICIENTS, _MOST_VARIABLES = 64, 1000, 30


def degree(entry: Entry) -> int:
    """Return the highest degree, which is -1 if all polynomials are zero."""
    return max(map(len, entry)) - 1


def form_of_power(entry: Entry, power: int) -> Form:
    return [coefficient(polynomial, power) for polynomial in entry]


def form_at(entry: Entry, x: Number) -> Form:
    return [value_at(polynomial, x) for polynomial in entry]


@dataclass(frozen=True, eq=False)
class Block:
    """A symmetric matrix that is positive semidefinite for all x >= 0."""

    rows: Sequence[Sequence[Entry]]
    # The file's sample points and scalings, as long as they suit the block.
    sampling: tuple[BigArray, BigArray] | None = None

    @staticmethod
    def of(
        size: int,
        entry: Callable[[int, int], Entry],
        sampling: tuple[BigArray, BigArray] | None = None,
    ) -> "Block":
        """Return the block with ``entry(r, s)`` for r <= s."""
        upper = {place: entry(*place) for place in entries(size)}
        rows = [[upper[min(r, s), max(r, s)] for s in range(size)] for r in range(size)]
        return Block(rows, sampling)

    @property
    def size(self) -> int:
        return len(self.rows)

    @cached_property
    def degree(self) -> int:
        return max(map(degree, self.entries()))

    @property
    def is_small(self) -> bool:
        """Whether its determinant is cheap to work out."""
        coefficients = sum(len(polynomial) for entry in self.entries() for polynomial in entry)
        return (
            self.size * self.degree <= _HIGHEST_DETERMINANT and coefficients <= _MOST_COEFFICIENTS
        )

    def entries(self) -> Iterator[Entry]:
        return (self.rows[r][s] for r, s in entries(self.size))

    def diagonal(self) -> list[Entry]:
        return [row[index] for index, row in enumerate(self.rows)]

    def submatrix(self, indices: Sequence[int]) -> "Block":
        return Block([[self.rows[r][s] for s in indices] for r in indices], self.sampling)

    def mapped(self, change: Callable[[Polynomial], Polynomial]) -> "Block":
        return Block.of(self.size, lambda r, s: [change(p) for p in self.rows[r][s]])

    def log2_of_roots(self) -> float | None:
        """Return the mean of log2 |x| over the roots of all polynomials, but for those at 0."""
        total, count = 0.0, 0
        for polynomial in (p for entry in self.entries() for p in entry if p):
            lowest = next(power for power, value in enumerate(polynomial) if value)
            total += log2(polynomial[lowest]) - log2(polynomial[-1])
            count += len(polynomial) - 1 - lowest
        return total / count if count else None


@dataclass(frozen=True, eq=False)
class PolynomialProgram:
    objective: Form
    normalization: Form
    blocks: Sequence[Block]
    # The directions of z that seem to change no block, if the samples were searched for them.
    suggested_lines: dict[int, Vector] | None = None
    has_lost_rounding: bool = False  # some samples were rounding errors, and are zero here

    @property
    def pivot(self) -> int:
        """The component of z for which the normalization is solved: the first of the largest."""
        return max(
            (index for index, value in enumerate(self.normalization) if value),
            key=lambda index: log2(self.normalization[index]),
        )

    @property
    def is_small(self) -> bool:
        return len(self.objective) <= _MOST_VARIABLES and all(b.is_small for b in self.blocks)

    def known_bits(self) -> float:
        """Return the bits of the least accurate number, which is infinity if all are exact."""
        polynomials = [p for block in self.blocks for entry in block.entries() for p in entry]
        numbers = (number for each in (self.objective, *polynomials) for number in each)
        return min(
            (n.ball.rel_accuracy_bits() for n in numbers if isinstance(n, Rounded)),
            default=math.inf,
        )

    def without_objective(self) -> "PolynomialProgram":
        return replace(self, objective=[ZERO] * len(self.objective))

    def constant_value(self, form: Form) -> Number | None:
        """Return the value of a form that is a multiple of the normalization."""
        ratio = form[self.pivot] / self.normalization[self.pivot]
        pairs = zip(form, self.normalization, strict=True)
        return None if any(a - ratio * n for a, n in pairs) else ratio
