"""Clebsch-Gordan tensors as null spaces, with unknowns on one weight space only.

An intertwiner from an irrep into a product is fixed by the image of one vector of the irrep's
top. That image is killed by the raising operators, and obeys the linear relations among the
vector's images under the discrete generators.
"""

from ..common.caching import remembered
from ..groups.module import Module
from .eigenspaces import Eigenspaces, Word
from .linear import (
    Span,
    SparseVector,
    add_multiple,
    product,
    reduced_echelon_form,
    relations,
    scaled,
)
from .pair import Pair

# The images of the basis vectors of a top.
Images = list[SparseVector]

# With no more unknowns than this, looking for an eigenvector costs more than it saves.
_FEW_UNKNOWNS = 12


class Intertwiners:
    """The intertwiners into a product.

    In the square of a module, ``symmetry`` asks for the symmetric (1) or antisymmetric (-1) ones.
    """

    def __init__(self, pair: Pair, symmetry: int | None) -> None:
        self._pair, self._scalars, self._symmetry = pair, pair.scalars, symmetry
        self._eigenspaces = Eigenspaces(pair)

    def from_top(self, top: Module, count: int) -> list[Images]:
        """Return the ``count`` orthogonal intertwiners, each with 1 as its first entry."""
        scalars = self._scalars
        start, choices = self._start(top)
        orbit, candidates, span = [start], [[choice] for choice in choices], Span(scalars)
        span.add(start)
        for position, vector in enumerate(orbit):
            for generator, matrix in enumerate(top.discrete):
                moved = product(scalars, vector, matrix)
                coordinates = span.express(moved)
                if coordinates is None:
                    orbit.append(moved)
                    for images in candidates:
                        images.append(self._pair.moved(generator, images[position]))
                elif len(candidates) > count:
                    candidates = self._obeying_relation(
                        candidates, generator, position, coordinates
                    )
        if len(candidates) != count:
            raise scalars.inconsistency()
        basis = [span.coordinates({index: scalars.one}) for index in range(top.dim)]
        return self._canonical(
            [[product(scalars, row, images) for row in basis] for images in candidates]
        )

    def _start(self, top: Module) -> tuple[SparseVector, list[SparseVector]]:
        """Return a vector of the top, and a basis of a space that holds all of its images."""
        weight = top.packed[0]
        highest = self._highest_vectors(weight)
        if len(highest) > _FEW_UNKNOWNS and (found := self._eigenspaces.eigenvector(top)):
            word, sign, eigenvector = found
            return eigenvector, self._projected(weight, word, sign)
        return {0: self._scalars.one}, highest

    @remembered
    def _highest_vectors(self, weight: int) -> list[SparseVector]:
        """Return a basis of the vectors of this weight that every raising operator kills."""
        pair, one, symmetry = self._pair, self._scalars.one, self._symmetry
        basis: list[SparseVector] = [
            {(a, b): one} if symmetry is None or a == b else {(a, b): one, (b, a): symmetry * one}
            for a, b in pair.space(weight)
            if symmetry is None or a < b or (a == b and symmetry == 1)
        ]
        # Different raising operators lead to different weights, so their images do not overlap.
        raised = (
            {key: x for node in pair.roots for key, x in pair.raised(node, vector).items()}
            for vector in basis
        )
        return [product(self._scalars, row, basis) for row in relations(self._scalars, raised)]

    @remembered
    def _projected(self, weight: int, word: Word, sign: int) -> list[SparseVector]:
        return self._eigenspaces.projected(word, sign, self._highest_vectors(weight))

    def _obeying_relation(
        self, candidates: list[Images], generator: int, position: int, coordinates: SparseVector
    ) -> list[Images]:
        """Return the combinations of candidates in which a moved vector has these coordinates."""
        scalars = self._scalars
        defects = [product(scalars, coordinates, images) for images in candidates]
        for defect, images in zip(defects, candidates, strict=True):
            moved = self._pair.moved(generator, images[position])
            add_multiple(scalars, defect, -scalars.one, moved)
        by_vector = list(zip(*candidates, strict=True))
        return [
            [product(scalars, row, choices) for choices in by_vector]
            for row in relations(scalars, defects)
        ]

    def _canonical(self, maps: list[Images]) -> list[Images]:
        """Return an orthogonal basis that depends only on the span of the intertwiners."""
        scalars, inner = self._scalars, self._pair.inner
        # By Schur's lemma, the images of one vector tell intertwiners apart, and their angles.
        firsts = Span(scalars)
        for images in maps:
            firsts.add(images[0])
        orthogonal: list[SparseVector] = []
        for vector in reduced_echelon_form(scalars, [images[0] for images in maps]):
            for earlier in orthogonal:
                overlap = inner(earlier, vector) / inner(earlier, earlier)
                add_multiple(scalars, vector, -overlap, earlier)
            orthogonal.append(scaled(1 / vector[min(vector)], vector))
        by_vector = list(zip(*maps, strict=True))
        rows = map(firsts.coordinates, orthogonal)
        return [[product(scalars, row, choices) for choices in by_vector] for row in rows]
