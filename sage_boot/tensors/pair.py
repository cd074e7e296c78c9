"""The tensor product of two modules, which is never written out as matrices."""

from collections.abc import Iterable
from functools import cached_property

from ..groups.fields import Scalar
from ..groups.module import Module, SparseMatrix
from .linear import SparseVector, dot, without_zeros
from .scalars import Scalars


class Pair:
    """The product of two modules. Its vectors map pairs of indices to numbers."""

    def __init__(self, scalars: Scalars, left: Module, right: Module) -> None:
        self.scalars = scalars
        self.left, self.right = left, right
        self.roots = dict(sorted((left.roots | right.roots).items()))

    @cached_property
    def weights(self) -> set[int]:
        return {first + second for first in self.left.spaces for second in self.right.spaces}

    def space(self, weight: int) -> list[tuple[int, int]]:
        """Return the basis of a weight space."""
        return [
            (a, b)
            for a, first in enumerate(self.left.packed)
            for b in self.right.spaces.get(weight - first, ())
        ]

    def weight(self, vector: SparseVector) -> int:
        """Return the weight of a weight vector."""
        a, b = next(iter(vector))
        return self.left.packed[a] + self.right.packed[b]

    def bra(self, vector: SparseVector) -> SparseVector:
        """Return the row whose ``dot`` with any vector is the inner product with that vector."""
        conjugate = self.scalars.conjugate
        left, right = self.left.norms, self.right.norms
        return {(a, b): conjugate(x) * left[a] * right[b] for (a, b), x in vector.items()}

    def inner(self, first: SparseVector, second: SparseVector) -> Scalar:
        """Return the Hermitian product, antilinear in ``first``."""
        return dot(self.scalars, self.bra(first), second)

    def raised(self, node: int, vector: SparseVector) -> SparseVector:
        left, right = self.left.raising[node], self.right.raising[node]
        return self._on_either_factor(left, right, vector)

    def lowered(self, node: int, vector: SparseVector) -> SparseVector:
        left, right = self.left.lowering[node], self.right.lowering[node]
        return self._on_either_factor(left, right, vector)

    def moved(self, generator: int, vector: SparseVector) -> SparseVector:
        """Return the image under a discrete generator."""
        left, right = self.left.discrete[generator], self.right.discrete[generator]
        return on_both(self.scalars, left, right, vector)

    def _on_either_factor(
        self, left: SparseMatrix, right: SparseMatrix, vector: SparseVector
    ) -> SparseVector:
        """Return ``(left x 1 + 1 x right) vector``, as an element of the Lie algebra acts."""
        return _summed(self.scalars, [*_on_left(left, vector), *_on_right(right, vector)])


def on_left(scalars: Scalars, matrix: SparseMatrix, vector: SparseVector) -> SparseVector:
    """Return ``(matrix x 1) vector``."""
    return _summed(scalars, _on_left(matrix, vector))


def on_both(
    scalars: Scalars, left: SparseMatrix, right: SparseMatrix, vector: SparseVector
) -> SparseVector:
    """Return ``(left x right) vector``."""
    return _summed(scalars, _on_right(right, on_left(scalars, left, vector)))


def outer(first: SparseVector, second: SparseVector) -> SparseVector:
    return {(a, b): x * y for a, x in first.items() for b, y in second.items()}


def swapped(vector: SparseVector) -> SparseVector:
    return {(b, a): x for (a, b), x in vector.items()}


Entries = Iterable[tuple[tuple[int, int], Scalar]]


def _on_left(matrix: SparseMatrix, vector: SparseVector) -> Entries:
    return [((c, b), x * y) for (a, b), x in vector.items() for c, y in matrix[a].items()]


def _on_right(matrix: SparseMatrix, vector: SparseVector) -> Entries:
    return [((a, c), x * y) for (a, b), x in vector.items() for c, y in matrix[b].items()]


def _summed(scalars: Scalars, entries: Entries) -> SparseVector:
    add = scalars.add
    total: SparseVector = {}
    for key, value in entries:
        total[key] = add(total[key], value) if key in total else value
    return without_zeros(total)
