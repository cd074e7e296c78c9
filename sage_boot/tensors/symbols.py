"""The tensors and symbols in orthonormal bases, as numbers of the field times square roots.

The orthonormal basis of an irrep is its module's basis, with each vector divided by its length.
"""

from collections.abc import Iterator

from ..groups.base import Irrep
from ..groups.fields import Scalar
from ..groups.module import SparseMatrix
from .four_point import (
    CROSSED,
    CYCLED,
    FourPointTensors,
    Irreps,
    Structure,
    permuted,
    structures_of,
)
from .invariants import Tensors, symmetry_of_pairing
from .linear import Span, SparseVector, combination, product, scaled

# A row, a column, and the factor and radicand of the number ``factor * sqrt(radicand)`` there.
RootEntry = tuple[int, int, Scalar, Scalar]


def generator(tensors: Tensors, r: Irrep, matrix: SparseMatrix) -> Iterator[RootEntry]:
    norms = tensors.module(r).norms
    for b, column in enumerate(matrix):
        yield from ((a, b, x, norms[a] / norms[b]) for a, x in column.items())


def clebsch_gordan(tensors: Tensors, r: Irrep, s: Irrep, t: Irrep, n: int) -> Iterator[RootEntry]:
    """Yield {c|a, b}_n, in the row ``a * dim s + b`` and the column c."""
    copy, itself = tensors.copies(r, s, t)[n], tensors.copies(t, tensors.trivial, t)[0]
    left, right, target = (tensors.module(each).norms for each in (r, s, t))
    scalars = tensors.scalars
    for weight, indices in tensors.module(t).spaces.items():
        # The irrep in its product with the singlet tells which vectors ``bases`` holds.
        basis, positions = Span(scalars), range(copy.bases.size(weight))
        for position in positions:
            basis.add(itself.vector(weight, position))
        images = [copy.vector(weight, position) for position in positions]
        for c in indices:
            image = product(scalars, basis.coordinates({(c, 0): scalars.one}), images)
            for (a, b), x in image.items():
                yield a * s.dim + b, c, x, left[a] * right[b] / (target[c] * copy.norm)


def pairing(tensors: Tensors, r: Irrep) -> Iterator[RootEntry]:
    left, right = tensors.module(r).norms, tensors.module(r.dual).norms
    for (a, b), x in tensors.pairing(r).items():
        yield a, b, x, left[a] * right[b] / tensors.pairing_norm(r)


def tau(tensors: FourPointTensors, r: Irrep, s: Irrep, t: Irrep) -> Iterator[RootEntry]:
    sign = symmetry_of_pairing(r) * symmetry_of_pairing(t)
    for (_, n, _), row in tensors.recoupling((r, s, t, tensors.trivial), CYCLED).items():
        norm = _three_point_norm(tensors, r, s, t, n)
        for (_, m, _), x in row.items():
            yield n, m, sign * x, norm / _three_point_norm(tensors, s, t, r, m)


def omega(tensors: Tensors, r: Irrep, s: Irrep, t: Irrep) -> Iterator[RootEntry]:
    copies, duals = tensors.copies(r, s, t.dual), tensors.copies(r.dual, s.dual, t)
    kappas = tensors.pairing_norm(t) / (tensors.pairing_norm(r) * tensors.pairing_norm(s))
    for m, row in enumerate(tensors.conjugation(r.dual, s.dual, t)):
        yield from ((n, m, x, kappas * copies[n].norm / duals[m].norm) for n, x in row.items())


def six_j(tensors: FourPointTensors, irreps: Irreps) -> Iterator[RootEntry]:
    """Yield the 6j symbols, with rows and columns in the order of ``structures_of``."""
    scalars, crossed = tensors.scalars, permuted(irreps, CROSSED)
    rows = {structure: k for k, structure in enumerate(structures_of(*irreps))}
    recoupling = tensors.recoupling(irreps, CROSSED)
    paired = {structure: _as_paired(tensors, irreps, structure) for structure in rows}
    # Each crossed structure, in the paired structures of the first channel.
    recoupled = {
        other: combination(
            scalars,
            ((row[other], paired[direct]) for direct, row in recoupling.items() if other in row),
        )
        for other in structures_of(*crossed)
    }
    for column, other in enumerate(recoupled):
        norm = _four_point_norm(tensors, crossed, other)
        for direct, x in product(scalars, _from_paired(tensors, crossed, other), recoupled).items():
            yield rows[direct], column, x, _four_point_norm(tensors, irreps, direct) / norm


def _as_paired(tensors: Tensors, irreps: Irreps, structure: Structure) -> SparseVector:
    """Return a structure in terms of the paired ones, ``(copy_n x copy_m) pairing(t)``."""
    (_, _, r3, r4), (t, n, m) = irreps, structure
    sign = symmetry_of_pairing(r3) * symmetry_of_pairing(r4)
    return {(t, n, k): sign * x for k, x in tensors.conjugation(r3.dual, r4.dual, t)[m].items()}


def _from_paired(tensors: Tensors, irreps: Irreps, paired: Structure) -> SparseVector:
    """Invert ``_as_paired``."""
    (r1, r2, r3, r4), (t, n, m) = irreps, paired
    factor = symmetry_of_pairing(t) * tensors.pairing_norm_within(r1, r2, t)
    row = tensors.conjugation(r3, r4, t.dual)[m]
    return scaled(
        factor / (tensors.pairing_norm(r3) * tensors.pairing_norm(r4)),
        {(t, n, k): tensors.scalars.conjugate(x) for k, x in row.items()},
    )


def _three_point_norm(tensors: Tensors, r: Irrep, s: Irrep, t: Irrep, n: int) -> Scalar:
    return t.dim * tensors.copies(r, s, t.dual)[n].norm * tensors.pairing_norm(t)


def _four_point_norm(tensors: Tensors, irreps: Irreps, paired: Structure) -> Scalar:
    (r1, r2, r3, r4), (t, n, m) = irreps, paired
    norms = tensors.copies(r1, r2, t)[n].norm * tensors.copies(r3, r4, t.dual)[m].norm
    return t.dim * norms * tensors.pairing_norm_within(r1, r2, t)
