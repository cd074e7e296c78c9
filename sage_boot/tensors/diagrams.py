"""Clebsch-Gordan tensors and 6j symbols as rational functions of N, from the algebra of diagrams.

A tensor is a vector over diagrams. On the indices of an irrep, the projector on traceless tensors
is understood. That of an exchanged irrep is never built: a four-point structure is the product of
two intertwiners, less its parts in the irreps with fewer indices.

The conventions are those of invariants.py and four_point.py, in a basis where every delta is real
and ``dual_vector`` exchanges upper and lower indices.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..common.caching import remembered
from ..groups.base import Irrep
from ..groups.fields import Scalar
from ..groups.symbolic import diagrams
from ..groups.symbolic.diagrams import Diagram, Slot, joined, size, slot, split, three_point_slots
from ..groups.symbolic.families import POLYNOMIALS, SymbolicGroup
from .four_point import Irreps, Order, Structure, permuted, structures_of
from .linear import SparseVector, add_multiple, combination, product, scaled, without_zeros
from .scalars import Scalars

FUNCTIONS = POLYNOMIALS.fraction_field()

_SCALARS = Scalars(FUNCTIONS.base_ring())  # only its addition is used
_N, _ONE = FUNCTIONS.gen(), FUNCTIONS.one()


class DiagramCopy(NamedTuple):
    """An intertwiner from t into r x s. Its adjoint times itself is ``norm``."""

    tensor: SparseVector
    symmetry: int
    norm: Scalar


class DiagramTensors:
    """The invariant tensors of a group with the symbol N."""

    def __init__(self, theory: SymbolicGroup) -> None:
        self._theory = theory

    @remembered
    def copies(self, r: Irrep, s: Irrep, t: Irrep) -> list[DiagramCopy]:
        """Return orthogonal intertwiners from t into r x s, the symmetric ones first if r is s."""
        if s < r:
            return [
                DiagramCopy(self._intertwiner(s, r, t, copy.tensor, swap=True), 1, copy.norm)
                for copy in self.copies(s, r, t)
            ]
        seeds = self._theory.basis(r.label, s.label, t.label)
        if not t.label:
            seeds = [self._pairing(r)]
        elif not r.label:
            seeds = [2 * tuple(range(size(t.label)))]
        found: list[DiagramCopy] = []
        for symmetry in (1, -1) if r == s else (1,):
            for seed in seeds:
                tensor = self._intertwiner(r, s, t, {seed: _ONE})
                if r == s:
                    swapped = self._intertwiner(r, s, t, tensor, swap=True)
                    terms = [(_ONE / 2, tensor), (_ONE * symmetry / 2, swapped)]
                    tensor = combination(_SCALARS, terms)
                for copy in found:
                    overlap = self._inner(r, s, t, copy.tensor, tensor)
                    add_multiple(_SCALARS, tensor, -overlap / copy.norm, copy.tensor)
                if tensor:
                    norm = self._inner(r, s, t, tensor, tensor)
                    found.append(DiagramCopy(tensor, symmetry, norm))
        return found

    @remembered
    def conjugation(self, r: Irrep, s: Irrep, t: Irrep) -> list[SparseVector]:
        """Return the conjugate of each copy, in the copies of the three duals."""
        images = (
            _rearranged(copy.tensor, (t, r, s), lambda parts: map(self._dual, (t, r, s), parts))
            for copy in self.copies(r, s, t)
        )
        return [self._coordinates(r.dual, s.dual, t.dual, image) for image in images]

    def generator(self, adjoint: Irrep, r: Irrep) -> SparseVector:
        """Return the generators on r, in the intertwiners from the adjoint into r x dual."""
        arrows = self._theory.arrows(r.label)
        if not adjoint.label:
            return without_zeros({0: _ONE * sum(arrows)})
        tensor: SparseVector = {}
        for k, arrow in enumerate(arrows):
            deltas, cut = list(range(len(arrows))), len(arrows)
            dual_deltas = self._dual(r, [cut if each == k else each for each in deltas])
            ends, sign = ((cut, k), -1) if arrow < 0 else ((k, cut), 1)
            add_multiple(_SCALARS, tensor, _ONE, {joined([ends, deltas, dual_deltas]): sign * _ONE})
        return self._coordinates(r, r.dual, adjoint, tensor) if tensor else {}

    @remembered
    def recoupling(self, irreps: Irreps, order: Order) -> dict[Structure, SparseVector]:
        """Return, for each structure, its coefficient in each structure of the permuted irreps."""
        others, back = permuted(irreps, order), [order.index(k) for k in range(4)]
        rows: dict[Structure, SparseVector] = {each: {} for each in structures_of(*irreps)}
        for other in structures_of(*others):
            tensor = self._structure(others, other)
            tensor = _rearranged(tensor, others, lambda parts: (parts[k] for k in back))
            for structure, value in self._expanded(irreps, tensor).items():
                rows[structure][other] = value
        return rows

    @remembered
    def _structure(self, irreps: Irreps, structure: Structure) -> SparseVector:
        (r1, r2, r3, r4), (t, n, m) = irreps, structure
        left = _rearranged(self.copies(r1, r2, t)[n].tensor, (t, r1, r2), lambda p: p[1:] + p[:1])
        right = self._with_duals(self.copies(r3.dual, r4.dual, t)[m].tensor, r3.dual, r4.dual, t)
        tensor = _on_traceless(_slots(irreps), _contracted(left, right, size(t.label)))
        for lower, value in self._expanded(irreps, tensor).items():
            if lower != structure:
                add_multiple(_SCALARS, tensor, -value, self._structure(irreps, lower))
        return tensor

    def _expanded(self, irreps: Irreps, tensor: SparseVector) -> SparseVector:
        """Return an invariant of four irreps in their structures."""
        tensor = _on_traceless(_slots(irreps), tensor)
        return product(_SCALARS, tensor, {each: self._expansion(irreps, each) for each in tensor})

    @remembered
    def _expansion(self, irreps: Irreps, diagram: Diagram) -> SparseVector:
        r1, r2, r3, r4 = irreps
        found: SparseVector = {}
        for t, n in dict.fromkeys(structure[:2] for structure in structures_of(*irreps)):
            copy = self.copies(r1, r2, t)[n]
            rest = {each: self._adjoint_times(r1, r2, t, each, diagram) for each in copy.tensor}
            image = self._with_duals(product(_SCALARS, copy.tensor, rest), r3, r4, t)
            for m, value in self._coordinates(r3.dual, r4.dual, t, image).items():
                found[t, n, m] = value / copy.norm
        return found

    def _coordinates(self, r: Irrep, s: Irrep, t: Irrep, tensor: SparseVector) -> SparseVector:
        tensor = _on_traceless(three_point_slots(r.label, s.label, t.label), tensor)
        copies = enumerate(self.copies(r, s, t))
        return without_zeros(
            {n: self._inner(r, s, t, c.tensor, tensor) / c.norm for n, c in copies}
        )

    def _inner(
        self, r: Irrep, s: Irrep, t: Irrep, first: SparseVector, second: SparseVector
    ) -> Scalar:
        """Return the inner product of two intertwiners.

        The adjoint of one times the other is that multiple of the Young projector, so the
        coefficients of the identity permutation give it.
        """
        weight = diagrams.young_projector(t.label)[tuple(range(size(t.label)))]
        terms = (
            x * y * self._overlap(r, s, t, left, right)
            for left, x in first.items()
            for right, y in second.items()
        )
        return _SCALARS.sum(terms) * weight.denominator / weight.numerator

    @remembered
    def _overlap(self, r: Irrep, s: Irrep, t: Irrep, left: Diagram, right: Diagram) -> Scalar:
        count = size(t.label)
        found = self._adjoint_times(r, s, t, left, joined([right[count:], right[:count]]))
        return found.get(2 * tuple(range(count)), _SCALARS.zero)

    @remembered
    def _adjoint_times(
        self, r: Irrep, s: Irrep, t: Irrep, left: Diagram, right: Diagram
    ) -> SparseVector:
        """Contract the indices of r and s, which end ``left`` and start ``right``."""
        count = size(r.label) + size(s.label)
        return _contracted(self._projected(r, s, left), {right: _ONE}, count)

    @remembered
    def _projected(self, r: Irrep, s: Irrep, diagram: Diagram) -> SparseVector:
        """Return a three-point diagram with the projectors of r and s written out."""
        tensor, count = {diagram: _ONE}, len(diagram) - size(r.label) - size(s.label)
        for irrep in (s, r):
            last = size(irrep.label)
            turned = {}
            for each, value in _contracted(tensor, self._projector(irrep), last).items():
                end = len(each) - last
                # A trace within t vanishes; the next irrep moves to the end.
                if len(set(each[:count]) & set(each[count:])) == count:
                    turned[joined([each[:count], each[end:], each[count:end]])] = value
            tensor = turned
        return tensor

    @remembered
    def _projector(self, r: Irrep) -> SparseVector:
        """Return the projector on an irrep with at most two indices: those in, then those out."""
        count, swap = slot(r.label)
        only_pairs = self._theory.only_pairs
        single = {(0, 0): _ONE} if only_pairs else {(0, 0): _ONE, (0, 1): -1 / _N}
        if count < 2:
            return single if count else {(): _ONE}
        half = _ONE / 2
        tensor: SparseVector = {(0, 1, 0, 1): _ONE}
        if swap:
            tensor = {(0, 1, 0, 1): half, (0, 1, 1, 0): swap * half}
        if only_pairs:
            has_trace = swap >= 0 and not sum(self._theory.arrows(r.label))
            return tensor | {(0, 0, 1, 1): -1 / _N} if has_trace else tensor
        if swap > 0:  # the square of the vector of S_N holds a singlet and a vector
            tensor |= {(0, 0, 1, 1): 1 / ((_N - 1) * (_N - 2)), (0, 0, 0, 0): -_N / (_N - 2)}
        for _ in range(4):
            turned = _contracted(tensor, single, 1)
            tensor = {joined([each[-1:], each[:-1]]): value for each, value in turned.items()}
        return tensor

    def _intertwiner(
        self, r: Irrep, s: Irrep, t: Irrep, tensor: SparseVector, swap: bool = False
    ) -> SparseVector:
        total: SparseVector = {}
        for diagram, value in tensor.items():
            terms = diagrams.intertwiner(r.label, s.label, t.label, diagram, swap)
            exact = {each: _ONE * x.numerator / x.denominator for each, x in terms.items()}
            add_multiple(_SCALARS, total, value, exact)
        return total

    def _pairing(self, r: Irrep) -> Diagram:
        deltas = range(size(r.label))
        return joined([deltas, self._dual(r, deltas)])

    def _dual(self, r: Irrep, indices: Sequence[int]) -> list[int]:
        """Return the indices of r in the order of its dual, whose upper ones are r's lower ones."""
        upper = self._theory.arrows(r.label).count(1)
        return [*indices[upper:], *indices[:upper]]

    def _with_duals(self, tensor: SparseVector, r: Irrep, s: Irrep, t: Irrep) -> SparseVector:
        return _rearranged(
            tensor, (t, r, s), lambda p: (p[0], self._dual(r, p[1]), self._dual(s, p[2]))
        )


def _slots(irreps: Irreps) -> tuple[Slot, ...]:
    return tuple(slot(r.label) for r in irreps)


def _rearranged(
    tensor: SparseVector, irreps: Irreps, change: Callable[[list[Diagram]], Iterable[Sequence[int]]]
) -> SparseVector:
    sizes = [size(r.label) for r in irreps]
    return {joined(change(split(each, sizes))): value for each, value in tensor.items()}


def _on_traceless(slots: tuple[Slot, ...], tensor: SparseVector) -> SparseVector:
    total: SparseVector = defaultdict(FUNCTIONS.zero)
    for diagram, value in tensor.items():
        least, sign = diagrams.on_traceless(slots, diagram)
        if sign:
            total[least] += value if sign > 0 else -value
    return without_zeros(total)


def _contracted(left: SparseVector, right: SparseVector, count: int) -> SparseVector:
    total: SparseVector = {}
    for second, y in right.items():
        terms: SparseVector = defaultdict(FUNCTIONS.zero)
        for first, x in left.items():
            diagram, loops = diagrams.contracted(first, second, count)
            terms[diagram] += x * _N**loops if loops else x
        add_multiple(_SCALARS, total, _ONE, terms if y.is_one() else scaled(y, terms))
    return total
