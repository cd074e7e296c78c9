"""Eigenspaces of single group elements, which shrink the search for an intertwiner.

An intertwiner maps an eigenvector of an element to another one. If the element has a high order,
those are a small part of the product.
"""

from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import count, islice
from itertools import product as words_of
from math import lcm

from ..groups.module import Module, SparseMatrix
from .linear import Span, SparseVector, are_equal, combination, product
from .pair import Pair, on_both

# Positions of discrete generators, in the order in which they act.
Word = tuple[int, ...]

_WORDS_TRIED = 30
_HIGHEST_ORDER = 64


class Eigenspaces:
    """The eigenvalues 1 and -1, which every field has, of some short words in the generators."""

    def __init__(self, pair: Pair) -> None:
        self._pair, self._scalars = pair, pair.scalars
        self._modules = pair.left, pair.right

    def eigenvector(self, top: Module) -> tuple[Word, int, SparseVector] | None:
        """Return a word of high order, a sign, and the top's first vector projected on that."""
        for word, order in self._orders.items():
            orbit = list(islice(self._orbit(top, word, {0: self._scalars.one}), order))
            for sign in (1,) if order % 2 else (1, -1):
                if vector := self._signed_sum(sign, orbit):
                    return word, sign, vector
        return None

    def projected(self, word: Word, sign: int, vectors: list[SparseVector]) -> list[SparseVector]:
        """Return a basis of the projections of some vectors of the product."""
        powers = list(zip(*(self._powers(module, word) for module in self._modules), strict=True))
        span = Span(self._scalars)
        projections = (
            self._signed_sum(sign, [on_both(self._scalars, x, y, vector) for x, y in powers])
            for vector in vectors
        )
        return [projection for projection in projections if span.add(projection)]

    @cached_property
    def _orders(self) -> dict[Word, int]:
        """The words and their orders, highest first. A wrong order would cost only time."""
        generators = range(len(self._modules[0].discrete))
        words = (word for length in count(1) for word in words_of(generators, repeat=length))
        orders = {
            word: lcm(*(self._order(module, word) for module in set(self._modules)))
            for word in islice(words, _WORDS_TRIED if generators else 0)
        }
        return dict(sorted(orders.items(), key=lambda item: -item[1]))

    def _order(self, module: Module, word: Word) -> int:
        start = {index: self._scalars.one * (index + 1) ** 2 for index in range(module.dim)}
        later = enumerate(islice(self._orbit(module, word, start), 1, _HIGHEST_ORDER), start=1)
        return next((k for k, vector in later if are_equal(self._scalars, vector, start)), 1)

    def _orbit(self, module: Module, word: Word, vector: SparseVector) -> Iterator[SparseVector]:
        while True:
            yield vector
            vector = reduce(
                lambda v, g: product(self._scalars, v, module.discrete[g]), word, vector
            )

    def _powers(self, module: Module, word: Word) -> Iterator[SparseMatrix]:
        orbits = [self._orbit(module, word, {j: self._scalars.one}) for j in range(module.dim)]
        return islice(zip(*orbits, strict=True), self._orders[word])

    def _signed_sum(self, sign: int, orbit: list[SparseVector]) -> SparseVector:
        one = self._scalars.one
        return combination(self._scalars, ((one * sign**k, v) for k, v in enumerate(orbit)))
