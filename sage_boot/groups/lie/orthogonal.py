"""SO(N), Spin(N) and the full O(N)."""

from collections import Counter
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import Any

from sage.rings.rational_field import QQ

from ...common.caching import remembered
from ...common.errors import InputError
from ..module import Module, SparseMatrix, Weight
from ..theory import Algebra, Multiplicities, RepresentationTheory
from . import labels as read
from .connected import Circle, LieGroup, check_rank
from .highest_weight import diagram_symmetry
from .roots import root_system

# A Young diagram with at most N / 2 rows, and 1 if it is multiplied by the determinant.
Diagram = tuple[tuple[int, ...], int]


def _diagram(young: object, n: int, group: RepresentationTheory) -> Diagram:
    """Read a diagram of O(n). One with a long first column is the associate of a short one."""
    rows = read.read_rows(young)
    wide = tuple(row for row in rows if row > 1)
    if len(rows) + len(wide) > n:
        raise InputError(
            f"The first two columns of a Young diagram of {group} hold at most {n} boxes, "
            f"and those of {list(rows)} hold {len(rows) + len(wide)}."
        )
    if 2 * len(rows) <= n:
        return rows, 0
    return wide + (1,) * (n - len(rows) - len(wide)), 1


class SpecialOrthogonal(LieGroup):
    """SO(N) or Spin(N), for N > 2."""

    keywords = ("dynkin", "young")

    def __init__(self, family: str, n: int) -> None:
        super().__init__(family, n, "B" if n % 2 else "D", n // 2)

    def from_young(self, young: object) -> Weight:
        rows = read.read_rows(young, None if self._n % 2 else self._rank)
        if rows and rows[-1] < 0:  # the other half of a diagram with N / 2 rows
            *others, before, last = self.from_young([*rows[:-1], -rows[-1]])
            return (*others, last, before)
        rows = read.padded(_diagram(rows, self._n, self)[0], self._rank, self)
        return (*read.differences(rows), 2 * rows[-1] if self._n % 2 else rows[-2] + rows[-1])

    def twice_coordinates(self, weight: Weight) -> list[int]:
        """Return twice a weight's coordinates along the planes of rotation."""
        last = weight[-1] if self._n % 2 else weight[-1] - weight[-2]
        return list(accumulate((2 * a for a in reversed(weight[:-1])), initial=last))[::-1]

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Weight:
        label = super().find_label(position, labels)
        if self._family == "SO" and self.twice_coordinates(label)[0] % 2:
            raise InputError(
                f"The Dynkin labels {list(label)} are those of a spinor, which is an irrep of "
                f"Spin({self._n}) only. The vector has {list(self.vector_label())}."
            )
        return label


class Orthogonal(RepresentationTheory):
    """O(N) for N > 1: SO(N) and one more generator, of determinant -1.

    For odd N that is the matrix -1. For even N it is a reflection of the last plane of rotation,
    and on its coset a character is one of Sp(N - 2), or zero for a diagram with N / 2 rows.
    """

    def __init__(self, n: int) -> None:
        super().__init__(f"O({n})", rf"\mathrm{{O}}({n})", ("O", n))
        self._n = n
        check_rank(self, n // 2)
        self._rotations = Circle("SO", 2) if n == 2 else SpecialOrthogonal("SO", n)
        self.keywords = (*self._rotations.keywords, "associate")

    def description(self) -> dict[str, Any]:
        return {"kind": "lie", "family": "O", "n": self._n}

    def trivial_label(self) -> Diagram:
        return (), 0

    def vector_label(self) -> Diagram:
        return (1,), 0

    def _splits(self, rows: tuple[int, ...]) -> bool:
        """Tell whether a diagram is two irreps of SO(N), and so its own associate."""
        return 2 * len(rows) == self._n

    def _restriction(self, rows: tuple[int, ...]) -> list[Weight]:
        halves = [rows, (*rows[:-1], -rows[-1])] if self._splits(rows) else [rows]
        return list(map(self._rotations.from_young, halves))

    def _coordinates(self, weight: Weight) -> tuple[int, ...]:
        if isinstance(self._rotations, Circle):
            return weight
        return tuple(x // 2 for x in self._rotations.twice_coordinates(weight))

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Diagram:
        read.check_keywords(self, position, labels, self.keywords)
        shape = dict(labels)
        associate = shape.pop("associate", False)
        if associate not in (True, False):
            raise InputError(f"associate= must be True or False, not {associate!r}.")
        if set(shape) <= {"young"}:
            rows, twisted = _diagram(shape.get("young", []), self._n, self)
        else:
            highest = self._rotations.find_label((), shape)
            rows, twisted = read.trimmed(map(abs, self._coordinates(highest))), 0
        return rows, 0 if self._splits(rows) else twisted ^ int(associate)

    def label_text(self, label: Diagram) -> str:
        rows, twisted = label
        text = f"Y{read.bracketed(rows)}"
        return text if not twisted else f"det*{text}" if rows else "det"

    def label_tex(self, label: Diagram) -> str:
        rows, twisted = label
        tex = f"Y_{{{read.bracketed(rows)}}}" if rows else r"Y_{\emptyset}"
        return tex if not twisted else rf"\mathrm{{det}}\,{tex}" if rows else r"\mathrm{det}"

    def dimension(self, label: Diagram) -> int:
        return sum(map(self._rotations.dimension, self._restriction(label[0])))

    def dual_label(self, label: Diagram) -> Diagram:
        return label

    def indicator(self, label: Diagram) -> int:
        return 1

    @remembered
    def product(self, left: Diagram, right: Diagram) -> Multiplicities:
        restricted: Counter[Weight] = Counter()
        for r in self._restriction(left[0]):
            for s in self._restriction(right[0]):
                restricted.update(self._rotations.product(r, s))
        if self._n % 2:
            return self._with_parity(restricted, _parity(left) + _parity(right))
        if self._splits(left[0]) or self._splits(right[0]):
            return self._with_coset(restricted, {})
        coset = root_system("C", self._n // 2 - 1)
        labels = (self._symplectic(left[0]), self._symplectic(right[0]))
        small, large = sorted(labels, key=coset.dimension)
        sign = (-1) ** (left[1] + right[1])
        weights = {weight: sign * m for weight, m in coset.weights(small).items()}
        return self._with_coset(restricted, coset.decompose(large, weights))

    @remembered
    def adams(self, label: Diagram) -> Multiplicities:
        halves = self._restriction(label[0])
        restricted: Counter[Weight] = Counter()
        for half in halves:
            restricted.update(self._rotations.adams(half))
        if self._n % 2:
            return self._with_parity(restricted, 0)
        # The square of an element of the coset leaves the last plane alone.
        doubled: Counter[Weight] = Counter()
        for half in halves:
            for weight, m in self._rotations.weights(half).items():
                doubled[self._symplectic(tuple(2 * x for x in self._coordinates(weight)[:-1]))] += m
        coset = root_system("C", self._n // 2 - 1)
        return self._with_coset(restricted, coset.decompose((0,) * coset.rank, doubled))

    def _symplectic(self, coordinates: tuple[int, ...]) -> Weight:
        return read.differences(read.padded(coordinates, self._n // 2, self))

    def _with_parity(self, restricted: Counter[Weight], parity: int) -> Multiplicities:
        diagrams = {read.trimmed(self._coordinates(t)): m for t, m in restricted.items()}
        return {(rows, (parity + sum(rows)) % 2): m for rows, m in diagrams.items()}

    def _with_coset(self, restricted: Counter[Weight], on_coset: Multiplicities) -> Multiplicities:
        """Decompose a character of O(N), given on SO(N) and on the coset of reflections.

        The first gives the sum of the multiplicities of an irrep and its associate, and the second
        their difference.
        """
        sums = {read.trimmed(self._coordinates(t)): m for t, m in restricted.items()}
        differences = {
            read.trimmed(list(accumulate(w[::-1]))[::-1]): m for w, m in on_coset.items()
        }
        found = {}
        for rows in sums.keys() | differences.keys():
            total, difference = sums.get(rows, 0), differences.get(rows, 0)
            if not self._splits(rows):
                found[rows, 0] = (total + difference) // 2
                found[rows, 1] = (total - difference) // 2
            elif rows[-1] > 0:
                found[rows, 0] = total
        return found

    @remembered
    def module(self, label: Diagram) -> Module:
        return self._extended(self._rotations.module(self._restriction(label[0])[0]), label)

    def top(self, label: Diagram) -> Module:
        return self._extended(self._rotations.top(self._restriction(label[0])[0]), label)

    def _extended(self, module: Module, label: Diagram) -> Module:
        """Return a module of SO(N), or its top, with the action of the last generator."""
        if self._n % 2:
            sign = QQ(-1) ** _parity(label)
            return replace(module, discrete=(tuple({j: sign} for j in range(module.dim)),))
        nodes = list(range(len(module.raising)))
        node_images = nodes[:-2] + nodes[:-3:-1]
        if not self._splits(label[0]):
            sign, columns = QQ(-1) ** label[1], diagram_symmetry(module, node_images)
            reflection = tuple({i: sign * x for i, x in column.items()} for column in columns)
            return replace(module, discrete=(reflection,))
        size = module.dim

        def doubled(matrices: tuple[SparseMatrix, ...]) -> tuple[SparseMatrix, ...]:
            return tuple(
                (
                    *matrices[i],
                    *({size + k: x for k, x in column.items()} for column in matrices[j]),
                )
                for i, j in enumerate(node_images)
            )

        mirrored = ((-w[0],) if self._n == 2 else (*w[:-2], w[-1], w[-2]) for w in module.weights)
        return Module(
            QQ,
            (*module.weights, *mirrored),
            module.norms * 2,
            doubled(module.raising),
            doubled(module.lowering),
            (tuple({(j + size) % (2 * size): QQ(1)} for j in range(2 * size)),),
        )

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        # O(4) has one current for both su(2). The first vector of its top has the weight (0, 2).
        parts = self._rotations.algebras[::-1]

        def generators(module: Module) -> tuple[SparseMatrix, ...]:
            return tuple(matrix for part in parts for matrix in part.generators(module))

        return (Algebra(self.find_label((), {"young": [1, 1]}), generators),)


def _parity(label: Diagram) -> int:
    """Return 1 if the matrix -1 of an odd O(N) acts as -1, else 0."""
    return (sum(label[0]) + label[1]) % 2
