"""The Clebsch-Gordan tensors of a set of irreps, and complex conjugation on them.

Nothing here is normalised, since square roots would leave the field: each tensor carries its norm.
"""

from collections.abc import Iterable, Sequence

from ..common.caching import remembered
from ..groups.base import Irrep, square
from ..groups.fields import Scalar, common_field
from ..groups.module import Module, SparseMatrix
from .descent import Copy, WeightBases
from .intertwiners import Intertwiners
from .linear import SparseVector, product, scaled
from .pair import Pair, on_both, outer, swapped
from .scalars import Scalars

# isort: split
from sage.rings.complex_mpfr import ComplexField

# The probes of SU(2) are the worst conditioned: they lose a few bits for each step of lowering.
_GUARD_BITS, _GUARD_BITS_PER_COMPONENT = 32, 8


def symmetry_of_pairing(r: Irrep) -> int:
    """Return the sign that relates the pairing of r with its dual to the opposite pairing."""
    return -1 if r.reality == "pseudoreal" else 1


class Tensors:
    """The invariant tensors of some irreps and their duals, over one field.

    The irreps ``factors`` are built in full; of those that are ``exchanged``, only the tops are.
    """

    def __init__(
        self, factors: Sequence[Irrep], exchanged: Iterable[Irrep], precision: int | None
    ) -> None:
        self.trivial = factors[0].group.trivial
        fields = [each.theory.module(each.label).field for r in factors for each in (r, r.dual)]
        fields += [each.theory.top(each.label).field for t in exchanged for each in (t, t.dual)]
        if precision is not None:
            guard = _GUARD_BITS + _GUARD_BITS_PER_COMPONENT * max(r.dim for r in factors)
            fields.append(ComplexField(2 * (precision + guard)))
        self.scalars = Scalars(common_field(fields), precision)

    @remembered
    def module(self, r: Irrep) -> Module:
        return r.theory.module(r.label).over(self.scalars.field)

    @remembered
    def bases(self, t: Irrep) -> WeightBases:
        return WeightBases(t.theory.top(t.label).over(self.scalars.field))

    @remembered
    def pair(self, r: Irrep, s: Irrep) -> Pair:
        return Pair(self.scalars, self.module(r), self.module(s))

    @remembered
    def copies(self, r: Irrep, s: Irrep, t: Irrep) -> list[Copy]:
        """Return orthogonal intertwiners from t into r x s, the symmetric ones first if r is s."""
        pair, bases = self.pair(r, s), self.bases(t)
        if s < r:
            return [
                Copy(pair, [swapped(vector) for vector in copy.images], bases, 1)
                for copy in self.copies(s, r, t)
            ]
        parts = [(sign, square(r, sign)) for sign in (1, -1)] if r == s else [(None, r * s)]
        copies = [
            Copy(pair, images, bases, symmetry or 1)
            for symmetry, multiplicities in parts
            if t in multiplicities
            for images in self._intertwiners(r, s, symmetry).from_top(bases.top, multiplicities[t])
        ]
        return self._with_conventional_singlet(r, copies) if t == self.trivial else copies

    @remembered
    def pairing(self, r: Irrep) -> SparseVector:
        """Return the invariant tensor in r x dual."""
        return self.copies(r, r.dual, self.trivial)[0].images[0]

    @remembered
    def pairing_norm(self, r: Irrep) -> Scalar:
        """Return kappa, the factor by which ``dual_vector`` changes squared lengths."""
        return self.copies(r, r.dual, self.trivial)[0].norm / r.dim

    def dual_vector(self, r: Irrep, vector: SparseVector) -> SparseVector:
        """Return the conjugate of a vector, which lies in the dual's module."""
        return product(self.scalars, self._conjugated(vector), self._duality(r))

    @remembered
    def conjugation(self, r: Irrep, s: Irrep, t: Irrep) -> list[SparseVector]:
        """Return Omega, with ``C copies(r, s, t)[m] = sum Omega[m][n] copies(duals)[n] C``.

        C is ``dual_vector``, on each factor of a product.
        """
        copies, duals = self.copies(r, s, t), self.copies(r.dual, s.dual, t.dual)
        if t.dual < t:
            sign = symmetry_of_pairing(r) * symmetry_of_pairing(s)
            back = self.conjugation(r.dual, s.dual, t.dual)
            return [
                {
                    n: sign * row[m] * copy.norm / duals[n].norm
                    for n, row in enumerate(back)
                    if m in row
                }
                for m, copy in enumerate(copies)
            ]
        left, right = self._duality(r), self._duality(s)
        images = (on_both(self.scalars, left, right, self._conjugated(c.images[0])) for c in copies)
        return [self._leading_coordinates(duals, image) for image in images]

    def pairing_norm_within(self, r: Irrep, s: Irrep, t: Irrep) -> Scalar:
        """Return ``pairing_norm(t)`` from the copies of t in r x s, without building t."""
        duals = self.copies(r.dual, s.dual, t.dual)
        row = self.conjugation(r, s, t)[0]
        length = sum(x * self.scalars.conjugate(x) * duals[n].norm for n, x in row.items())
        return self.pairing_norm(r) * self.pairing_norm(s) * self.copies(r, s, t)[0].norm / length

    @remembered
    def _intertwiners(self, r: Irrep, s: Irrep, symmetry: int | None) -> Intertwiners:
        return Intertwiners(self.pair(r, s), symmetry)

    def _conjugated(self, vector: SparseVector) -> SparseVector:
        return {key: self.scalars.conjugate(x) for key, x in vector.items()}

    @remembered
    def _duality(self, r: Irrep) -> SparseMatrix:
        return self._contracted(r, self.pairing(r))

    def _contracted(self, r: Irrep, pairing: SparseVector) -> SparseMatrix:
        norms = self.module(r).norms
        columns: SparseMatrix = tuple({} for _ in norms)
        for (a, b), x in pairing.items():
            columns[a][b] = x * norms[a]
        return columns

    def _leading_coordinates(self, copies: list[Copy], vector: SparseVector) -> SparseVector:
        """Return the coordinates of a vector in each copy, along the first direction that has any.

        The conjugate of an irrep's first vector is scaled to have 1 there. That fixes the pairing
        of an irrep with its dual in the same way whether or not its module is ever built.
        """
        pair = copies[0].pair
        bra, weight = pair.bra(vector), pair.weight(vector)
        overlaps = [copy.overlaps(bra, weight) for copy in copies]
        first = min(position for row in overlaps for position in row)
        length = copies[0].bases.orthogonal(weight).norms[first]
        return {
            n: self.scalars.conjugate(row[first]) / (length * copies[n].norm)
            for n, row in enumerate(overlaps)
            if first in row
        }

    def _with_conventional_singlet(self, r: Irrep, copies: list[Copy]) -> list[Copy]:
        """Scale the singlet in r x dual to the convention of ``_leading_coordinates``."""
        if not copies or r == self.trivial:
            return copies
        (copy,) = copies
        first = self.module(r).top_indices[0]
        conjugate = self._contracted(r, copy.images[0])[first]
        inside = outer(conjugate, {0: self.scalars.one})
        scale = self._leading_coordinates(self.copies(r.dual, self.trivial, r.dual), inside)[0]
        return [Copy(copy.pair, [scaled(1 / scale, copy.images[0])], copy.bases, copy.symmetry)]
