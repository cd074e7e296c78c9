"""Root systems in Bourbaki's numbering, and characters from them. Weights are Dynkin labels.

Sage's ``WeylCharacterRing`` gives the same products, but too slowly for a large rank. In CPU time
under passagemath 10.8, the square of the vector of SO(50) takes it 6 s against 3 ms here, and that
of SU(50) 73 s against 10 ms. It also needs passagemath-graphs, which nothing else here does.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from math import prod

import numpy as np

from ..module import Weight

# Half the squared length of a long root, chosen so that every inner product is whole.
_LONG = 6


@cache
def root_system(letter: str, rank: int) -> "RootSystem":
    """Return a root system. B1 is so(3), D2 is so(4), and the rank 0 is allowed."""
    bonds = [(i, i + 1) for i in range(rank - 1)]
    sizes = [_LONG] * rank
    if letter == "B":
        sizes[-1] = _LONG // 2
    elif letter == "C":
        sizes[:-1] = [_LONG // 2] * (rank - 1)
    elif letter == "D":
        bonds[-1:] = [(rank - 3, rank - 1)] if rank > 2 else []
    elif letter == "E":
        bonds[:2] = [(0, 2), (1, 3)]
    elif letter == "F":
        sizes[2:] = [_LONG // 2] * 2
    elif letter == "G":
        sizes[0] = _LONG // 3
    return RootSystem(sizes, bonds)


class RootSystem:
    """A Dynkin diagram: half the squared length of each simple root, and the bonds."""

    def __init__(self, sizes: list[int], bonds: list[tuple[int, int]]) -> None:
        self.rank, self._sizes = len(sizes), sizes
        # The Dynkin labels of each simple root, without the zeros.
        self.simple: list[dict[int, int]] = [{i: 2} for i in range(self.rank)]
        for i, j in bonds:
            product = -max(sizes[i], sizes[j])
            self.simple[i][j], self.simple[j][i] = product // sizes[j], product // sizes[i]

    def shifted(self, weight: Weight, node: int, times: int) -> Weight:
        """Return ``weight`` plus a multiple of a simple root."""
        labels = list(weight)
        for j, label in self.simple[node].items():
            labels[j] += times * label
        return tuple(labels)

    @cached_property
    def positive(self) -> dict[Weight, tuple[int, ...]]:
        """The positive roots, each with its coefficients in the simple ones."""
        zero = (0,) * self.rank
        roots = {self.shifted(zero, i, 1): (*zero[:i], 1, *zero[i + 1 :]) for i in range(self.rank)}
        queue = list(roots)
        for root in queue:
            steps = roots[root]
            for i, label in enumerate(root):
                if label < 0 and (higher := self.shifted(root, i, -label)) not in roots:
                    roots[higher] = (*steps[:i], steps[i] - label, *steps[i + 1 :])
                    queue.append(higher)
        return roots

    @cached_property
    def _pairing(self) -> np.ndarray:
        """Takes a weight to its inner products with the positive roots."""
        steps = np.array(list(self.positive.values()), dtype=np.int64)
        return steps.reshape(len(self.positive), self.rank) * np.array(self._sizes, dtype=np.int64)

    @cached_property
    def _labels(self) -> np.ndarray:
        return np.array(list(self.positive), dtype=np.int64).reshape(self._pairing.shape)

    def _products(self, weight: Iterable[int]) -> np.ndarray:
        return self._pairing @ np.array(list(weight), dtype=np.int64)

    @cached_property
    def _squared_lengths(self) -> np.ndarray:
        return (self._pairing * self._labels).sum(axis=1)

    def dimension(self, highest: Weight) -> int:
        """Return an irrep's dimension, by Weyl's formula."""
        above = Counter(self._products(a + 1 for a in highest).tolist())
        below = Counter(self._products([1] * self.rank).tolist())
        return prod((above - below).elements()) // prod((below - above).elements())

    def dominant(self, weight: Weight) -> tuple[Weight, int]:
        """Return the dominant weight in a Weyl orbit, and the sign of the Weyl element to it."""
        labels, sign = list(weight), 1
        negative = [i for i, label in enumerate(labels) if label < 0]
        while negative:
            i = negative.pop()
            label = labels[i]
            if label < 0:
                sign = -sign
                for j, entry in self.simple[i].items():
                    labels[j] -= label * entry
                    if labels[j] < 0:
                        negative.append(j)
        return tuple(labels), sign

    def dual(self, highest: Weight) -> Weight:
        return self.dominant(tuple(-a for a in highest))[0]

    def indicator(self, highest: Weight) -> int:
        """Return the Frobenius-Schur indicator, from the spin under the principal su(2)."""
        if self.dual(highest) != highest:
            return 0
        twice_spin = int((2 * self._products(highest) // self._squared_lengths).sum())
        return -1 if twice_spin % 2 else 1

    def weights(self, highest: Weight) -> dict[Weight, int]:
        """Return all weights of an irrep, with their multiplicities."""
        return {
            weight: multiplicity
            for dominant, multiplicity in self._dominant_weights(highest).items()
            for weight in self._orbit(dominant)
        }

    def _orbit(self, dominant: Weight) -> Iterator[Weight]:
        level = {dominant}
        while level:
            yield from sorted(level)
            level = {self.shifted(w, i, -a) for w in level for i, a in enumerate(w) if a > 0}

    def _dominant_weights(self, highest: Weight) -> dict[Weight, int]:
        """Return the multiplicity of each dominant weight, by Freudenthal's formula."""
        depths = {highest: np.zeros(self.rank, dtype=np.int64)}
        queue = [highest]
        for weight in queue:
            lowered = np.array(weight, dtype=np.int64) - self._labels
            for k in np.flatnonzero((lowered >= 0).all(axis=1)):
                if (lower := tuple(lowered[k].tolist())) not in depths:
                    depths[lower] = depths[weight] + self._pairing[k]
                    queue.append(lower)
        found = {highest: 1}
        for weight in sorted(queue[1:], key=lambda w: depths[w].sum()):
            total = 0
            products, lengths = self._products(weight).tolist(), self._squared_lengths.tolist()
            for root, product, length in zip(self.positive, products, lengths, strict=True):
                higher = weight
                while True:
                    higher = tuple(a + b for a, b in zip(higher, root, strict=True))
                    product += length
                    if not (multiplicity := found.get(self.dominant(higher)[0], 0)):
                        break
                    total += multiplicity * product
            found[weight] = 2 * total // int(depths[weight] @ (np.add(highest, weight) + 2))
        return found

    def decompose(self, highest: Weight, weights: Mapping[Weight, int]) -> Counter[Weight]:
        """Return an irrep times the character with these weights, by Brauer and Klimyk's rule."""
        found: Counter[Weight] = Counter()
        for weight, multiplicity in weights.items():
            shifted = tuple(a + b + 1 for a, b in zip(highest, weight, strict=True))
            if all(shifted):
                dominant, sign = self.dominant(shifted)
                if all(dominant):
                    found[tuple(a - 1 for a in dominant)] += sign * multiplicity
        return found

    @cached_property
    def highest_roots(self) -> list[Weight]:
        """The highest root of each simple factor."""
        dominant = [root for root in self.positive if min(root) >= 0]
        height = max((sum(self.positive[root]) for root in dominant), default=0)
        return [root for root in dominant if sum(self.positive[root]) == height]

    def path(self, root: Weight) -> list[int]:
        """Return nodes i, j, ... k with ``[e_k, ... [e_j, e_i]]`` in a root's space."""
        if sum(self.positive[root]) == 1:
            return [self.positive[root].index(1)]
        node = next(i for i, label in enumerate(root) if label > 0)
        return [*self.path(self.shifted(root, node, -1)), node]
