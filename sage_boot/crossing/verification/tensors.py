"""Checks of the Clebsch-Gordan tensors and the 6j symbols."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from ...groups.base import Irrep
from ...groups.module import SparseMatrix
from ...tensors.descent import Copy
from ...tensors.four_point import CROSSED, permuted
from ...tensors.invariants import Tensors
from ...tensors.linear import SparseVector, are_equal, dot, product, scaled
from ...tensors.pair import swapped
from ..derivation.correlators import Correlators
from .failure import require


def invariance(correlators: Correlators) -> str:
    tensors = correlators.ope.tensors
    for r in {a.irrep for a in correlators.ope.externals}:
        require(_is_unitary(tensors, r), f"the generators do not preserve the form on {r}")
    count = 0
    for r, s, copies in _products(correlators):
        for t, copy in copies:
            require(_intertwines(copy), f"a tensor of {t} in {r} x {s} is not invariant")
            require(r != s or _has_its_symmetry(copy), f"{t} in {r} x {s} has the wrong sigma")
            count += 1
    return f"each Clebsch-Gordan tensor commutes with every generator ({count} checked)"


def orthogonality(correlators: Correlators) -> str:
    scalars = correlators.ope.tensors.scalars
    for r, s, copies in _products(correlators):
        pair = correlators.ope.tensors.pair(r, s)
        earlier: list[SparseVector] = []
        for t, copy in copies:
            for vector, norm in zip(copy.images, copy.bases.top.norms, strict=True):
                bra = scaled(1 / (norm * copy.norm), pair.bra(vector))
                require(
                    scalars.equal(dot(scalars, bra, vector), scalars.one)
                    and not any(dot(scalars, bra, v) for v in earlier),
                    f"a tensor of {t} in {r} x {s} is not orthogonal to the others",
                )
                earlier.append(vector)
    return "they are orthogonal, with the norms that the equations use"


def completeness(correlators: Correlators) -> str:
    for r, s, copies in _products(correlators):
        pair = correlators.ope.tensors.pair(r, s)
        weights = {weight for _, copy in copies for weight in copy.bases.top.spaces}
        require(
            sum(t.dim for t, _ in copies) == r.dim * s.dim
            and all(
                sum(copy.bases.size(weight) for _, copy in copies) == len(pair.space(weight))
                for weight in weights
            ),
            f"the tensors do not span {r} x {s}",
        )
    return "they span each product of two externals"


def crossing_twice(correlators: Correlators) -> str:
    tensors = correlators.ope.tensors
    scalars = tensors.scalars
    quadruples = {
        tuple(a.irrep for a in same[0]) for classes in correlators.classes() for same in classes
    }
    for irreps in quadruples:
        back = tensors.recoupling(permuted(irreps, CROSSED), CROSSED)
        for structure, row in tensors.recoupling(irreps, CROSSED).items():
            require(
                are_equal(scalars, product(scalars, row, back), {structure: scalars.one}),
                f"the 6j symbols of {irreps} do not square to the identity",
            )
    return f"each matrix of 6j symbols squares to the identity ({len(quadruples)} checked)"


def _products(correlators: Correlators) -> Iterator[tuple[Irrep, Irrep, list[tuple[Irrep, Copy]]]]:
    tensors = correlators.ope.tensors
    irreps = sorted({a.irrep for a in correlators.ope.externals})
    for r, s in combinations_with_replacement(irreps, 2):
        yield r, s, [(t, copy) for t in r * s for copy in tensors.copies(r, s, t)]


def _is_unitary(tensors: Tensors, r: Irrep) -> bool:
    scalars, module = tensors.scalars, tensors.module(r)

    def adjoint(matrix: SparseMatrix) -> SparseMatrix:
        columns: SparseMatrix = tuple({} for _ in matrix)
        for j, column in enumerate(matrix):
            for i, x in column.items():
                columns[i][j] = scalars.conjugate(x) * module.norms[i] / module.norms[j]
        return columns

    return all(
        are_equal(scalars, first, second)
        for raising, lowering in zip(module.raising, module.lowering, strict=True)
        for first, second in zip(adjoint(raising), lowering, strict=True)
    ) and all(
        are_equal(scalars, product(scalars, column, matrix), {j: scalars.one})
        for matrix in module.discrete
        for j, column in enumerate(adjoint(matrix))
    )


def _intertwines(copy: Copy) -> bool:
    """Return whether the images of the top are highest vectors that transform as the top does."""
    pair, top, scalars = copy.pair, copy.bases.top, copy.pair.scalars
    return all(
        all(pair.weight({key: None}) == top.packed[index] for key in vector)
        and not any(pair.raised(node, vector) for node in pair.roots)
        and all(
            are_equal(scalars, pair.moved(g, vector), product(scalars, matrix[index], copy.images))
            for g, matrix in enumerate(top.discrete)
        )
        for index, vector in enumerate(copy.images)
    )


def _has_its_symmetry(copy: Copy) -> bool:
    scalars = copy.pair.scalars
    return all(are_equal(scalars, swapped(v), scaled(copy.symmetry, v)) for v in copy.images)
