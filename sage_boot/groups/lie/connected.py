"""Connected compact Lie groups. An irrep's label is its highest weight."""

import re
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import accumulate
from typing import Any

from sage.rings.rational_field import QQ

from ...common.caching import remembered
from ...common.errors import InputError, TooLargeError
from ..module import Module, SparseMatrix, Weight, commutator
from ..theory import Algebra, Multiplicities, RepresentationTheory
from . import labels as read
from .highest_weight import highest_weight_module
from .roots import RootSystem, root_system

LARGEST_RANK = 128
LARGEST_MODULE = 50_000
LARGEST_CHARACTER = 1_000_000


def check_rank(group: RepresentationTheory, rank: int) -> None:
    """Refuse a group with too many roots."""
    if rank > LARGEST_RANK:
        raise TooLargeError(f"{group} has rank {rank}, and the limit is {LARGEST_RANK}.")


class LieGroup(RepresentationTheory):
    """A semisimple group, with or without a circle. A weight is Dynkin labels, then any charge."""

    keywords: tuple[str, ...] = ("dynkin",)

    def __init__(self, family: str, n: int, letter: str, rank: int, circle: bool = False) -> None:
        self._family, self._n, self._circle = family, n, circle
        if family in "EFG":
            super().__init__(f"{family}{n}", f"{family}_{n}", (family, n))
        else:
            super().__init__(f"{family}({n})", rf"\mathrm{{{family}}}({n})", (family, n))
        check_rank(self, rank)
        self._rank = rank
        self._roots: RootSystem = root_system(letter, rank)
        if rank == 1 or (letter, rank) == ("D", 2):
            self.keywords = (*self.keywords, "spin")

    def description(self) -> dict[str, Any]:
        return {"kind": "lie", "family": self._family, "n": self._n}

    def trivial_label(self) -> Weight:
        return (0,) * (self._rank + self._circle)

    def vector_label(self) -> Weight:
        return self.from_young([1])

    def from_young(self, young: object) -> Weight:
        raise NotImplementedError

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Weight:
        read.check_keywords(self, position, labels, self.keywords)
        if len(labels) > 1:
            raise InputError(f"Name an irrep of {self} in one way, not by {' and '.join(labels)}.")
        ((key, value),) = labels.items()
        if key == "young":
            return self.from_young(value)
        reader = read.read_spins if key == "spin" else read.read_dynkin
        return reader(value, self._rank, self)

    def label_text(self, label: Weight) -> str:
        return read.bracketed(label)

    def label_tex(self, label: Weight) -> str:
        return re.sub(r"\^(\d+)", r"^{\1}", self.label_text(label))

    @remembered
    def dimension(self, label: Weight) -> int:
        return self._roots.dimension(label[: self._rank])

    @remembered
    def dual_label(self, label: Weight) -> Weight:
        return self._roots.dual(label[: self._rank]) + tuple(-q for q in label[self._rank :])

    @remembered
    def indicator(self, label: Weight) -> int:
        return 0 if any(label[self._rank :]) else self._roots.indicator(label[: self._rank])

    def _check_size(self, label: Weight, limit: int, purpose: str) -> None:
        if (dimension := self.dimension(label)) > limit:
            size = f"{dimension:,}" if dimension < 10**30 else "over 10^30"
            raise TooLargeError(
                f"The irrep {self.label_text(label)} of {self} has dimension {size}, and the limit "
                f"for {purpose} is {limit:,}."
            )

    def weights(self, label: Weight) -> dict[Weight, int]:
        """Return the weights under the semisimple part."""
        self._check_size(label, LARGEST_CHARACTER, "the smaller factor of a product")
        return self._roots.weights(label[: self._rank])

    @remembered
    def product(self, left: Weight, right: Weight) -> Multiplicities:
        small, large = sorted((left, right), key=self.dimension)
        charge = (left[-1] + right[-1],) if self._circle else ()
        found = self._roots.decompose(large[: self._rank], self.weights(small))
        return {highest + charge: m for highest, m in found.items()}

    @remembered
    def adams(self, label: Weight) -> Multiplicities:
        doubled = {tuple(2 * a for a in weight): m for weight, m in self.weights(label).items()}
        charge = (2 * label[-1],) if self._circle else ()
        found = self._roots.decompose((0,) * self._rank, doubled)
        return {highest + charge: m for highest, m in found.items()}

    @remembered
    def module(self, label: Weight) -> Module:
        self._check_size(label, LARGEST_MODULE, "matrices")
        module = highest_weight_module(self._roots, label[: self._rank])
        return replace(module, weights=tuple(w + label[self._rank :] for w in module.weights))

    def top(self, label: Weight) -> Module:
        return Module(QQ, (label,), (QQ(1),))

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        simple = tuple(
            Algebra(root + (0,) * self._circle, partial(_root_operator, self._roots.path(root)))
            for root in self._roots.highest_roots
        )
        return (
            (*simple, Algebra(self.trivial_label(), _charge_operator)) if self._circle else simple
        )


def _root_operator(nodes: list[int], module: Module) -> tuple[SparseMatrix, ...]:
    raising = (module.raising[node] for node in nodes)
    return (reduce(lambda inner, outer: commutator(outer, inner), raising),)


def _charge_operator(module: Module) -> tuple[SparseMatrix, ...]:
    return (tuple({j: QQ(w[-1])} if w[-1] else {} for j, w in enumerate(module.weights)),)


class Exceptional(LieGroup):
    """G2, F4, E6, E7 or E8. The vector is the smallest irrep."""

    def vector_label(self) -> Weight:
        node = 0 if self.name in ("G2", "E6") else self._rank - 1
        return tuple(int(i == node) for i in range(self._rank))


class Circle(LieGroup):
    """U(1), or SO(2), whose real vector is the charges 1 and -1 together."""

    def __init__(self, family: str, n: int) -> None:
        super().__init__(family, n, "A", 0, circle=True)
        self.keywords = ("charge",) if family == "U" else ("charge", "spin", "young")

    def from_young(self, young: object) -> Weight:
        rows = read.read_rows(young, signed_length=1)
        return (0,) if rows == (1, 1) and self._n == 2 else read.padded(rows, 1, self)

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Weight:
        if self._family == "U" and set(labels) == {"young"}:  # as for every other U(N)
            return self.from_young(labels["young"])
        read.check_keywords(self, position, labels, self.keywords)
        if len(labels) > 1 or "young" in labels:
            return super().find_label(position, labels)
        return tuple(map(read.read_charge, labels.values()))

    def label_text(self, label: Weight) -> str:
        return f"Q[{label[0]}]"

    def label_tex(self, label: Weight) -> str:
        return f"Q_{{{label[0]}}}"


class SpecialUnitary(LieGroup):
    """SU(N)."""

    keywords = ("dynkin", "young")

    def __init__(self, n: int) -> None:
        super().__init__("SU", n, "A", n - 1)

    def from_young(self, young: object) -> Weight:
        return read.differences(read.padded(read.read_rows(young, self._n), self._n, self))


class Unitary(LieGroup):
    """U(N) for N > 1. The vector has the charge 1."""

    keywords = ("dynkin", "young", "charge")

    def __init__(self, n: int) -> None:
        super().__init__("U", n, "A", n - 1, circle=True)

    def adjoint_label(self) -> Weight:
        return self.algebras[0].adjoint

    def from_young(self, young: object) -> Weight:
        rows = read.padded(read.read_rows(young, self._n), self._n, self)
        return (*read.differences(rows), sum(rows))

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Weight:
        read.check_keywords(self, position, labels, self.keywords)
        shape = {key: value for key, value in labels.items() if key != "charge"}
        found = super().find_label((), shape) if shape else self.trivial_label()
        dynkin = found[: self._rank]
        boxes = found[-1] if "young" in shape else sum(k * a for k, a in enumerate(dynkin, 1))
        charge = read.read_charge(labels.get("charge", boxes))
        if (charge - boxes) % self._n:
            raise InputError(
                f"In {self}, the Dynkin labels {list(dynkin)} need a charge of {boxes % self._n} "
                f"modulo {self._n}, not {charge}. Any charge goes in 'SU({self._n}) x U(1)'."
            )
        return (*dynkin, charge)

    def label_text(self, label: Weight) -> str:
        rows = list(accumulate(reversed(label[:-1]), initial=0))[::-1]
        shift = (label[-1] - sum(rows)) // self._n
        return f"Y{read.bracketed(read.trimmed(row + shift for row in rows))}"

    def label_tex(self, label: Weight) -> str:
        return f"Y_{{{super().label_tex(label)[1:]}}}"


class Symplectic(LieGroup):
    """Sp(N), whose matrices have the even size N."""

    keywords = ("dynkin", "young")

    def __init__(self, n: int) -> None:
        super().__init__("Sp", n, "C", n // 2)

    def from_young(self, young: object) -> Weight:
        return read.differences((*read.padded(read.read_rows(young), self._rank, self), 0))
