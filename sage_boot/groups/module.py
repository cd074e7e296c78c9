"""An irrep written out: sparse matrices in an orthogonal basis of weight vectors."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .fields import Field, Scalar, common_field, convert

Weight = tuple[int, ...]
SparseVector = dict[Any, Scalar]  # by index, or by any other key; it holds no zeros
# Entry j is the image of basis vector j.
SparseMatrix = tuple[SparseVector, ...]

_WEIGHT_BITS = 64


@dataclass(frozen=True, eq=False)
class Module:
    """The action of a torus, of Chevalley generators and of discrete generators.

    The basis is orthogonal for the invariant Hermitian form, and ``norms`` holds the squared
    lengths. Under that form ``lowering[i]`` is the adjoint of ``raising[i]``, and the discrete
    generators are unitary; they permute the ``raising[i]`` by conjugation. Weights add in tensor
    products, and all modules of one group list the same generators in the same order.
    """

    field: Field
    weights: tuple[Weight, ...]
    norms: tuple[Scalar, ...]
    raising: tuple[SparseMatrix, ...] = ()
    lowering: tuple[SparseMatrix, ...] = ()
    discrete: tuple[SparseMatrix, ...] = ()

    @property
    def dim(self) -> int:
        return len(self.weights)

    @property
    def top_indices(self) -> tuple[int, ...]:
        """The basis vectors that every raising operator kills. Their span is called the top."""
        return tuple(j for j in range(self.dim) if not any(e[j] for e in self.raising))

    @cached_property
    def packed(self) -> list[int]:
        """Each weight as one whole number, which is quicker to add and to look up."""
        return [sum(int(x) << (_WEIGHT_BITS * k) for k, x in enumerate(w)) for w in self.weights]

    @cached_property
    def spaces(self) -> dict[int, list[int]]:
        """The basis vectors of each packed weight."""
        spaces: dict[int, list[int]] = {}
        for index, weight in enumerate(self.packed):
            spaces.setdefault(weight, []).append(index)
        return spaces

    @cached_property
    def roots(self) -> dict[int, int]:
        """The packed simple root of each raising operator that does not vanish."""
        return {
            node: self.packed[row] - self.packed[column]
            for node, matrix in enumerate(self.raising)
            for column, image in enumerate(matrix)
            for row in image
        }

    def over(self, field: Field) -> "Module":
        """Return the same module with its entries in a larger field, or as floats."""
        if field is self.field:
            return self

        def converted(matrices: tuple[SparseMatrix, ...]) -> tuple[SparseMatrix, ...]:
            return tuple(sparse_over(matrix, field) for matrix in matrices)

        return Module(
            field,
            self.weights,
            tuple(convert(norm, field) for norm in self.norms),
            converted(self.raising),
            converted(self.lowering),
            converted(self.discrete),
        )


def sparse_over(matrix: SparseMatrix, field: Field) -> SparseMatrix:
    """Return a matrix with its entries in a larger field."""
    return tuple({i: convert(x, field) for i, x in column.items()} for column in matrix)


def combination(terms: Iterable[tuple[Scalar, SparseVector]]) -> SparseVector:
    """Return the sum of ``coefficient * vector`` over the terms."""
    total: SparseVector = {}
    for coefficient, vector in terms:
        for i, x in vector.items():
            total[i] = total[i] + coefficient * x if i in total else coefficient * x
    return {i: x for i, x in total.items() if x}


def apply(matrix: SparseMatrix, vector: SparseVector) -> SparseVector:
    """Return the image of a vector."""
    return combination((x, matrix[j]) for j, x in vector.items())


def commutator(a: SparseMatrix, b: SparseMatrix) -> SparseMatrix:
    """Return ``a b - b a``."""
    return tuple(
        combination([(1, apply(a, by_b)), (-1, apply(b, by_a))])
        for by_a, by_b in zip(a, b, strict=True)
    )


def on_factor(matrix: SparseMatrix, before: int, after: int) -> SparseMatrix:
    """Return ``1 x matrix x 1``, with identities of the dimensions ``before`` and ``after``."""
    size = len(matrix)
    return tuple(
        {(a * size + i) * after + b: x for i, x in column.items()}
        for a in range(before)
        for column in matrix
        for b in range(after)
    )


def outer_product(left: Module, right: Module) -> Module:
    """Return the module of the direct product of two groups."""
    field = common_field([left.field, right.field])
    left, right = left.over(field), right.over(field)

    def joined(
        first: tuple[SparseMatrix, ...], second: tuple[SparseMatrix, ...]
    ) -> tuple[SparseMatrix, ...]:
        return (
            *(on_factor(matrix, 1, right.dim) for matrix in first),
            *(on_factor(matrix, left.dim, 1) for matrix in second),
        )

    return Module(
        field,
        tuple(a + b for a in left.weights for b in right.weights),
        tuple(a * b for a in left.norms for b in right.norms),
        joined(left.raising, right.raising),
        joined(left.lowering, right.lowering),
        joined(left.discrete, right.discrete),
    )
