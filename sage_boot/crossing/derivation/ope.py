"""The relations among OPE coefficients: exchange, cyclic permutation and conjugation.

The entry (a, b, o, n) of an ``OpeVector`` is the coefficient of the operator o, through the
intertwiner n, in the OPE of a and b. Operators are normalised without square roots: the two-point
function of o and its dual is ``two_point(o)`` times the pairing, and that of o and its adjoint is
``length(o)`` times the Hermitian form.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement

from ...common.caching import remembered
from ...groups.base import Irrep
from ...groups.fields import Scalar
from ...groups.module import sparse_over
from ...groups.theory import Algebra
from ...tensors.four_point import CYCLED, FourPointTensors
from ...tensors.invariants import symmetry_of_pairing
from ...tensors.linear import SparseVector, combination, dot
from ...tensors.pair import on_left
from ...tensors.scalars import ExtendedScalars
from ..operators import Operator, with_duals

OpeVector = SparseVector


class OperatorProducts:
    """The OPE of some externals, as far as group theory fixes it."""

    def __init__(self, externals: Mapping[str, Irrep], precision: int | None) -> None:
        self.externals = with_duals(externals)
        self._sources: dict[Irrep, tuple[Irrep, Irrep]] = {}
        for a, b in combinations_with_replacement(self.externals, 2):
            for t in a.irrep * b.irrep:
                if t not in self._sources and t.dual not in self._sources:
                    self._sources[t] = a.irrep, b.irrep
        self.tensors = self._tensors(list(externals.values()), precision)
        self.unit = Operator(None, self.tensors.trivial)

    def _tensors(self, irreps: list[Irrep], precision: int | None) -> FourPointTensors:
        return FourPointTensors(irreps, self._sources, precision)

    @property
    def exchanged(self) -> list[Irrep]:
        """The irreps in the products of externals, with only one of each dual pair."""
        return sorted(self._sources, key=lambda t: min(t, t.dual))

    @cached_property
    def scalars(self) -> ExtendedScalars:
        irreps = [*(a.irrep for a in self.externals), *self._sources]
        radicands = [self.pairing_norm(t) for t in irreps if t.reality == "real"]
        return ExtendedScalars(self.tensors.scalars, radicands)

    def lifted(self, vector: SparseVector) -> SparseVector:
        """Return a vector of the tensors' scalars in ours."""
        return {key: self.scalars.lift(value) for key, value in vector.items()}

    @remembered
    def two_point(self, operator: Operator) -> Scalar:
        if operator.irrep.reality == "real":
            return 1 / self.scalars.root(self.pairing_norm(operator.irrep))
        return self.scalars.one * (symmetry_of_pairing(operator.irrep) if operator.is_dual else 1)

    @remembered
    def length(self, operator: Operator) -> Scalar:
        if operator.is_dual:
            return self.scalars.lift(self.pairing_norm(operator.irrep))
        return self.scalars.one

    @remembered
    def adjoint_factor(self, operator: Operator) -> Scalar:
        """Return q, with ``operator(x) = q * dual(C x)^dagger`` for the conjugate C x of x."""
        return self.two_point(operator) / self.length(operator.dual)

    def unit_coupling(self) -> OpeVector:
        return {(a, a.dual, self.unit, 0): self.two_point(a) for a in self.externals}

    def bra(self, coupling: OpeVector) -> SparseVector:
        """Return the row for the inner product in which an entry has the length of its alpha."""
        conjugate = self.scalars.conjugate
        return {key: conjugate(value) * self._weight(*key) for key, value in coupling.items()}

    def squared_length(self, coupling: OpeVector) -> Scalar:
        return dot(self.scalars, self.bra(coupling), coupling)

    def exchange(self, coupling: OpeVector, spin_parity: int) -> OpeVector:
        """Return what the coupling implies for the opposite order of the two externals."""
        sign = (-1) ** spin_parity
        return {
            (b, a, o, n): value * sign * self.tensors.copies(a.irrep, b.irrep, o.irrep)[n].symmetry
            for (a, b, o, n), value in coupling.items()
        }

    def conjugate(self, coupling: OpeVector) -> OpeVector:
        """Return what the coupling implies for the duals of its three operators."""
        conjugate = self.scalars.conjugate
        terms = ((conjugate(value), self._conjugate(*key)) for key, value in coupling.items())
        return combination(self.scalars, terms)

    def cycle(self, coupling: OpeVector) -> OpeVector:
        """Return what a coupling of three externals implies when the last is moved to the front."""
        terms = ((value, self._cycle(*key)) for key, value in coupling.items())
        return combination(self.scalars, terms)

    def total(self, couplings: Sequence[OpeVector]) -> OpeVector:
        return combination(self.scalars, ((self.scalars.one, each) for each in couplings))

    @remembered
    def generator(self, algebra: Algebra, adjoint: Irrep, r: Irrep) -> SparseVector:
        """Return the generators on r, in the intertwiners from the adjoint into r x dual."""
        tensors = self.tensors
        matrix = sparse_over(r.theory.generators(algebra, r.label)[0], tensors.scalars.field)
        if not (image := on_left(tensors.scalars, matrix, tensors.pairing(r))):
            return {}
        copies = enumerate(tensors.copies(r, r.dual, adjoint))
        return self.lifted({n: c.pair.inner(c.images[0], image) / c.norm for n, c in copies})

    @remembered
    def pairing_norm(self, t: Irrep) -> Scalar:
        if any(a.irrep == t for a in self.externals):
            return self.tensors.pairing_norm(t)
        chosen = t if t in self._sources else t.dual
        return self.tensors.pairing_norm_within(*self._sources[chosen], chosen)

    @remembered
    def _weight(self, a: Operator, b: Operator, o: Operator, n: int) -> Scalar:
        norm = self.scalars.lift(self.tensors.copies(a.irrep, b.irrep, o.irrep)[n].norm)
        return o.irrep.dim * norm * self.length(o) / (self.length(a) * self.length(b))

    @remembered
    def _conjugate(self, a: Operator, b: Operator, o: Operator, m: int) -> OpeVector:
        first, second, third = (self.two_point(each) / self.length(each) for each in (a, b, o))
        factor = first * second / third
        omega = self.lifted(self.tensors.conjugation(a.irrep, b.irrep, o.irrep)[m])
        return {(a.dual, b.dual, o.dual, n): factor * value for n, value in omega.items()}

    @remembered
    def _cycle(self, b: Operator, c: Operator, o: Operator, m: int) -> OpeVector:
        a = o.dual
        tau = self.tensors.recoupling((a.irrep, b.irrep, c.irrep, self.unit.irrep), CYCLED)
        factor = self.two_point(a) / self.two_point(c)
        return {
            (a, b, c.dual, n): factor * self.scalars.lift(row[o.irrep, m, 0])
            for (_, n, _), row in tau.items()
            if (o.irrep, m, 0) in row
        }
