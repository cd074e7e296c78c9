"""Single weight spaces of an irrep inside a product, reached by lowering from its top.

The top is the span of the highest vectors: one for a connected group, all for a finite one.
Only the dominant weights need linear algebra: any other weight space is the image of a higher one
under a power of one lowering operator. So an exchanged irrep is never built in full.
"""

from collections.abc import Iterator
from math import factorial
from typing import NamedTuple

from ..groups.fields import Scalar
from ..groups.module import Module
from .intertwiners import Images
from .linear import SparseVector, dot, scaled
from .pair import Pair


class Lowering(NamedTuple):
    """A basis vector, as ``f_node^power / power!`` on one of a higher weight space."""

    node: int
    power: int
    weight: int
    position: int


class Copy:
    """One copy of an irrep in a product: an intertwiner, whose adjoint times itself is ``norm``."""

    def __init__(self, pair: Pair, images: Images, bases: "WeightBases", symmetry: int) -> None:
        self.pair, self.images, self.bases = pair, images, bases
        self.symmetry = symmetry  # the sign under exchange of the factors
        self.norm = pair.inner(images[0], images[0]) / bases.top.norms[0]
        self._vectors = {
            (weight, position): images[index]
            for weight, indices in bases.top.spaces.items()
            for position, index in enumerate(indices)
        }
        if bases.first_copy is None:
            bases.first_copy = self

    def vector(self, weight: int, position: int) -> SparseVector:
        """Return the image of one of the basis vectors in ``bases``."""
        chain, place = [], (weight, position)
        while place not in self._vectors:
            lowering = self.bases.lowerings(place[0])[place[1]]
            chain.append((place, lowering))
            place = lowering.weight, lowering.position
        for place, lowering in reversed(chain):
            self._vectors[place] = self.lowered(lowering)
        return self._vectors[weight, position]

    def lowered(self, lowering: Lowering) -> SparseVector:
        vector = self.vector(lowering.weight, lowering.position)
        for _ in range(lowering.power):
            vector = self.pair.lowered(lowering.node, vector)
        divisor = self.pair.scalars.one * factorial(lowering.power)
        return scaled(1 / divisor, vector) if lowering.power > 1 else vector

    def overlaps(self, bra: SparseVector, weight: int) -> SparseVector:
        """Return ``bra`` on the images of the orthogonal basis of a weight space."""
        basis = self.bases.orthogonal(weight)
        return basis.overlaps(bra, (self.vector(weight, k) for k in range(len(basis.norms))))


class GramSchmidt:
    """An orthogonalised list of vectors, kept as coefficients so that it serves every copy."""

    def __init__(self, pair: Pair, norms: list[Scalar]) -> None:
        """Begin with vectors that are orthogonal already, and have these norms."""
        self._scalars, self.norms = pair.scalars, norms
        self._projections: list[SparseVector] = [{} for _ in norms]

    def overlaps(self, bra: SparseVector, vectors: Iterator[SparseVector]) -> SparseVector:
        """Return the nonzero values of ``bra`` on the orthogonalised vectors, by position."""
        scalars = self._scalars
        values: SparseVector = {}
        for position, vector in enumerate(vectors):
            value = dot(scalars, bra, vector)
            if self._projections[position]:
                value = scalars.add(value, -dot(scalars, self._projections[position], values))
            if value:
                values[position] = value
        return values

    def extend(self, copy: Copy, chosen: list[SparseVector], vector: SparseVector) -> bool:
        """Append ``vector`` to ``chosen`` if it is independent, and return whether it was."""
        scalars, bra = self._scalars, scaled(1 / copy.norm, copy.pair.bra(vector))
        overlaps = self.overlaps(bra, iter(chosen))
        projection = {k: scalars.conjugate(x) / self.norms[k] for k, x in overlaps.items()}
        length, projected = dot(scalars, bra, vector), dot(scalars, projection, overlaps)
        if scalars.equal(projected, length):
            return False
        self.norms.append(length - projected)
        self._projections.append(projection)
        chosen.append(vector)
        return True


class WeightBases:
    """A basis of each weight space of an irrep, as lowering operators applied to its top.

    They do not depend on the product in which they are found, so the first copy finds them.
    """

    def __init__(self, top: Module) -> None:
        self.top = top
        self.first_copy: Copy | None = None
        self._sizes = {weight: len(indices) for weight, indices in self.top.spaces.items()}
        self._lowerings: dict[int, list[Lowering]] = {}
        self._orthogonal: dict[int, GramSchmidt] = {}

    def size(self, weight: int) -> int:
        """Return the dimension of a weight space."""
        pending = [weight]
        while pending:
            current = pending[-1]
            if current in self._sizes:
                pending.pop()
                continue
            is_dominant, steps = self._steps_up(current)
            unknown = [higher for _, _, higher in steps if higher not in self._sizes]
            pending.extend(unknown)
            if not unknown:
                found = [Lowering(*step, k) for step in steps for k in range(self._sizes[step[2]])]
                found = self._independent(current, found) if is_dominant else found
                self._lowerings[current], self._sizes[current] = found, len(found)
        return self._sizes[weight]

    def lowerings(self, weight: int) -> list[Lowering]:
        self.size(weight)
        return self._lowerings[weight]

    def orthogonal(self, weight: int) -> GramSchmidt:
        self.size(weight)
        if weight not in self._orthogonal and weight in self.top.spaces:
            norms = [self.top.norms[index] for index in self.top.spaces[weight]]
            self._orthogonal[weight] = GramSchmidt(self._first_copy.pair, norms)
        elif weight not in self._orthogonal:
            self._independent(weight, self._lowerings[weight])
        return self._orthogonal[weight]

    @property
    def _first_copy(self) -> Copy:
        assert self.first_copy is not None
        return self.first_copy

    def _steps_up(self, weight: int) -> tuple[bool, list[tuple[int, int, int]]]:
        """Return whether a weight is dominant, and each (node, power, weight) that leads to it."""
        pair = self._first_copy.pair
        if weight not in pair.weights:
            return False, []
        steps = []
        for node, root in pair.roots.items():
            above = _string_length(pair.weights, weight, root)
            if above:
                excess = above - _string_length(pair.weights, weight, -root)
                if excess > 0:
                    return False, [(node, excess, weight + excess * root)]
                steps.append((node, 1, weight + root))
        return True, steps

    def _independent(self, weight: int, lowerings: list[Lowering]) -> list[Lowering]:
        copy, basis = self._first_copy, GramSchmidt(self._first_copy.pair, [])
        chosen: list[SparseVector] = []
        independent = [each for each in lowerings if basis.extend(copy, chosen, copy.lowered(each))]
        self._orthogonal[weight] = basis
        return independent


def _string_length(weights: set[int], start: int, root: int) -> int:
    length = 0
    while start + (length + 1) * root in weights:
        length += 1
    return length
