"""Direct products, whose irreps are tuples of their factors' irreps."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from math import lcm, prod
from typing import Any

from ..common.caching import remembered
from ..common.errors import InputError, TooLargeError
from ..common.exact import whole
from .fields import Scalar, common_field, convert
from .irrep_names import read_label
from .module import Module, SparseMatrix, on_factor, outer_product, sparse_over
from .theory import Algebra, Characters, Label, Labelled, Multiplicities, RepresentationTheory

MOST_FACTORS = 32
_MOST_LISTED = 100_000


def direct_product(groups: Sequence[RepresentationTheory]) -> RepresentationTheory:
    """Return the product of these groups, with nested products flattened."""
    factors = tuple(factor for group in groups for factor in group.factors)
    if len(factors) > MOST_FACTORS:
        raise TooLargeError(f"A product may have {MOST_FACTORS} factors, not {len(factors)}.")
    return factors[0] if len(factors) == 1 else ProductGroup(factors)


class ProductGroup(RepresentationTheory):
    """A product of two or more groups that are not products."""

    def __init__(self, factors: tuple[RepresentationTheory, ...]) -> None:
        self._factors = factors
        tex = (f"({f.tex})" if r"\wr" in f.tex else f.tex for f in factors)
        identity = tuple(factor.identity for factor in factors)
        super().__init__(" x ".join(map(str, factors)), r" \times ".join(tex), identity)

    @property
    def factors(self) -> tuple[RepresentationTheory, ...]:
        return self._factors

    def characters(self) -> Characters:
        labels = self.all_labels()
        if len(labels) > 2_000:
            raise TooLargeError(f"{self} has {len(labels):,} irreps, too many for a table.")
        orders, sizes, tables = zip(*(factor.characters() for factor in self._factors), strict=True)

        def character(label: Label) -> Iterator[Scalar]:
            rows = (table[k - 1] for table, k in zip(tables, label, strict=True))
            for values in itertools.product(*rows):
                field = common_field(x.parent() for x in values)
                yield prod(convert(x, field) for x in values)

        return (
            tuple(itertools.starmap(lcm, itertools.product(*orders))),
            tuple(map(prod, itertools.product(*sizes))),
            tuple(tuple(character(label)) for label in labels),
        )

    def parts(self, label: Label) -> Iterator[tuple[RepresentationTheory, Label]]:
        return zip(self._factors, label, strict=True)

    def all_labels(self) -> list[Label]:
        labels = [factor.all_labels() for factor in self._factors]
        count = prod(map(len, labels))
        if count > _MOST_LISTED:
            raise TooLargeError(
                f"{self} has {count:,} irreps, too many to list. Name one with G.irrep."
            )
        return sorted(itertools.product(*labels), key=self.dimension)

    def trivial_label(self) -> Label:
        return tuple(factor.trivial_label() for factor in self._factors)

    def vector_label(self) -> Label:
        return tuple(factor.vector_label() for factor in self._factors)

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Label:
        if len(position) == len(self._factors) and not labels:
            return tuple(map(_factor_label, self._factors, position))
        if len(position) == 1 and not labels and not self.algebras:
            if isinstance(position[0], tuple | list):
                return self.find_label(tuple(position[0]), {})
            listed = self.all_labels()
            what = f"The position of an irrep of {self}"
            return listed[whole(position[0], what, 1, len(listed)) - 1]
        accepts = {key: [key in factor.keywords for factor in self._factors] for key in labels}
        if position or not labels or any(sum(taken) != 1 for taken in accepts.values()):
            raise InputError(
                f"An irrep of {self} needs one irrep for each of its {len(self._factors)} factors, "
                "as in G.irrep(G.factors[0].vector, G.factors[1].trivial). A keyword such as "
                "young= is enough only where just one factor takes it."
            )
        keywords_by_factor = (
            {key: value for key, value in labels.items() if accepts[key][k]}
            for k in range(len(self._factors))
        )
        return tuple(
            factor.find_label((), keywords) if keywords else factor.trivial_label()
            for factor, keywords in zip(self._factors, keywords_by_factor, strict=True)
        )

    def label_text(self, label: Label) -> str:
        return f"({', '.join(factor.label_text(part) for factor, part in self.parts(label))})"

    def label_tex(self, label: Label) -> str:
        return f"({', '.join(factor.label_tex(part) for factor, part in self.parts(label))})"

    def dimension(self, label: Label) -> int:
        return prod(factor.dimension(part) for factor, part in self.parts(label))

    def dual_label(self, label: Label) -> Label:
        return tuple(factor.dual_label(part) for factor, part in self.parts(label))

    def indicator(self, label: Label) -> int:
        return prod(factor.indicator(part) for factor, part in self.parts(label))

    def product(self, left: Label, right: Label) -> Multiplicities:
        parts = zip(self._factors, left, right, strict=True)
        return _combined(factor.product(r, s) for factor, r, s in parts)

    def adams(self, label: Label) -> Multiplicities:
        return _combined(factor.adams(part) for factor, part in self.parts(label))

    @remembered
    def module(self, label: Label) -> Module:
        return reduce(outer_product, (factor.module(part) for factor, part in self.parts(label)))

    @remembered
    def top(self, label: Label) -> Module:
        return reduce(outer_product, (factor.top(part) for factor, part in self.parts(label)))

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        trivial = self.trivial_label()
        return tuple(
            Algebra((*trivial[:k], algebra.adjoint, *trivial[k + 1 :]), algebra.generators, k)
            for k, factor in enumerate(self._factors)
            for algebra in factor.algebras
        )

    def generators(self, algebra: Algebra, label: Label) -> tuple[SparseMatrix, ...]:
        k, field = algebra.factor, self.module(label).field
        sizes = [factor.dimension(part) for factor, part in self.parts(label)]
        return tuple(
            on_factor(sparse_over(matrix, field), prod(sizes[:k]), prod(sizes[k + 1 :]))
            for matrix in self._factors[k].generators(algebra, label[k])
        )


def _factor_label(factor: RepresentationTheory, choice: object) -> Label:
    if isinstance(choice, Mapping):
        return factor.find_label((), dict(choice))
    if isinstance(choice, str):
        return read_label(factor, choice)
    if not isinstance(choice, Labelled):
        return factor.find_label((choice,), {})
    if choice.theory.identity != factor.identity:
        raise InputError(f"{choice} is an irrep of {choice.theory}, not of the factor {factor}.")
    return choice.label


def _combined(decompositions: Iterable[Multiplicities]) -> Multiplicities:
    nonzero = ([(label, m) for label, m in parts.items() if m] for parts in decompositions)
    return {
        tuple(label for label, _ in choice): prod(m for _, m in choice)
        for choice in itertools.product(*nonzero)
    }
