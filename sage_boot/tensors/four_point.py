"""Invariants of four irreps, and how they change when the irreps are permuted.

The structure (t, n, m) of irreps r1 ... r4 is the map ``copy_n copy_m^dagger`` through t, from the
duals of r3 x r4 to r1 x r2. It is known by its values on probes, which are quadruples of weight
vectors; as many probes as there are invariants determine it.
"""

from collections.abc import Iterator, Sequence
from random import Random

from ..common.caching import remembered
from ..groups.base import Irrep
from .invariants import Tensors
from .linear import Span, SparseVector, dot, product, without_zeros
from .pair import outer

Irreps = tuple[Irrep, ...]
Structure = tuple[Irrep, int, int]
Probe = tuple[SparseVector, ...]
Order = tuple[int, int, int, int]

CROSSED: Order = (0, 3, 2, 1)
CYCLED: Order = (1, 2, 0, 3)


def permuted(items: Sequence, order: Order) -> tuple:
    return tuple(items[place] for place in order)


@remembered
def exchanged_between(r1: Irrep, r2: Irrep, r3: Irrep, r4: Irrep) -> list[Irrep]:
    """Return the irreps that pass between the first two and the last two."""
    right = r3.dual * r4.dual
    return [t for t in r1 * r2 if t in right]


@remembered
def structures_of(r1: Irrep, r2: Irrep, r3: Irrep, r4: Irrep) -> list[Structure]:
    left, right = r1 * r2, r3.dual * r4.dual
    return [(t, n, m) for t in left for n in range(left[t]) for m in range(right.get(t, 0))]


class FourPointTensors(Tensors):
    """Tensors with their four-point structures. A trivial fourth irrep gives three points."""

    def values(self, irreps: Irreps, probe: Probe) -> SparseVector:
        """Return the value of each structure on a probe; it is antilinear in each vector."""
        (r1, r2, r3, r4), scalars = irreps, self.scalars
        left_pair, right_pair = self.pair(r1, r2), self.pair(r3.dual, r4.dual)
        left = left_pair.bra(outer(probe[0], probe[1]))
        right = right_pair.bra(
            outer(self.dual_vector(r3, probe[2]), self.dual_vector(r4, probe[3]))
        )
        weight = left_pair.weight(left)
        values: SparseVector = {}
        for t in exchanged_between(*irreps):
            rows = [copy.overlaps(left, weight) for copy in self.copies(r1, r2, t)]
            if not any(rows):
                continue
            norms = self.bases(t).orthogonal(weight).norms
            for m, copy in enumerate(self.copies(r3.dual, r4.dual, t)):
                overlaps = copy.overlaps(right, weight)
                column = {k: scalars.conjugate(x) / norms[k] for k, x in overlaps.items()}
                values.update({(t, n, m): dot(scalars, row, column) for n, row in enumerate(rows)})
        return without_zeros(values)

    def probes(self, irreps: Irreps) -> list[Probe]:
        """Return probes that tell all invariants apart."""
        return self._probes_and_span(irreps)[0]

    @remembered
    def recoupling(self, irreps: Irreps, order: Order) -> dict[Structure, SparseVector]:
        """Return, for each structure, its coefficient in each structure of the permuted irreps."""
        probes, span = self._probes_and_span(irreps)
        others = permuted(irreps, order)
        values = [self.values(others, permuted(probe, order)) for probe in probes]
        return {
            structure: product(
                self.scalars, span.coordinates({structure: self.scalars.one}), values
            )
            for structure in structures_of(*irreps)
        }

    @remembered
    def _probes_and_span(self, irreps: Irreps) -> tuple[list[Probe], Span]:
        probes: list[Probe] = []
        span, candidates = Span(self.scalars), self._candidates(irreps)
        while len(probes) < len(structures_of(*irreps)):
            probe = next(candidates, None)
            if probe is None:
                raise self.scalars.inconsistency()
            if span.add(self.values(irreps, probe)):
                probes.append(probe)
        return probes, span

    def _candidates(self, irreps: Irreps) -> Iterator[Probe]:
        """Yield probes that pass through the tops of the exchanged irreps, which is enough.

        A highest vector of a product is fixed by its entries whose first index is in the top.
        """
        one = self.scalars.one
        r3, r4 = irreps[2].dual, irreps[3].dual
        first, second, third, fourth = map(self.module, (irreps[0], irreps[1], r3, r4))
        tops = {weight for t in exchanged_between(*irreps) for weight in self.bases(t).top.spaces}
        a = first.top_indices[0]
        indices = [
            (b, c, d)
            for weight in sorted(tops)
            for b in second.spaces.get(weight - first.packed[a], ())
            for c in third.top_indices
            for d in fourth.spaces.get(weight - third.packed[c], ())
        ]
        # Neighbours in this list tend to be dependent. No result depends on the order.
        Random(0).shuffle(indices)
        for b, c, d in indices:
            yield (
                {a: one},
                {b: one},
                self.dual_vector(r3, {c: one}),
                self.dual_vector(r4, {d: one}),
            )
