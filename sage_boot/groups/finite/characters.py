"""Finite groups, whose irreps are numbered from 1 and built from their characters."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

from sage.libs.gap.element import GapElement
from sage.libs.gap.libgap import libgap

from ...common.caching import remembered
from ...common.errors import InputError, SageBootError, TooLargeError
from ...common.exact import whole
from ..module import Module
from ..theory import Characters, Multiplicities, RepresentationTheory
from . import gap

LARGEST_ORDER = 5_000_000
MOST_CLASSES = 2_000
LARGEST_DIMENSION = 500


def check_order(name: str, order: int) -> None:
    """Refuse a group with too many elements."""
    if order > LARGEST_ORDER:
        size = f"{order:,}" if order < 10**15 else "over 10^15"
        raise TooLargeError(f"{name} has {size} elements, and the limit is {LARGEST_ORDER:,}.")


def check_classes(name: str, least: int) -> None:
    """Refuse a group that is known to have too many irreps."""
    if least > MOST_CLASSES:
        raise TooLargeError(
            f"{name} has at least {least:,} irreps, and the limit is {MOST_CLASSES:,}."
        )


class FiniteGroup(RepresentationTheory):
    """A finite group. A subclass says how GAP makes it, which is put off until it is needed."""

    def __init__(self, name: str, tex: str, **arguments: Any) -> None:
        """``arguments`` are the kind and the plain data that storage.py rebuilds the group from."""
        super().__init__(name, tex, repr(arguments))
        self._arguments = arguments

    def description(self) -> dict[str, Any]:
        return self._arguments | {"irreps": [list(facts) for facts in self.summary]}

    @abstractmethod
    def _make_gap_group(self) -> GapElement:
        """Return a permutation group or a whole pc group, with the same generators each time."""

    def _trace(self, element: GapElement) -> GapElement:
        """Return a GAP element's trace in the defining representation."""
        raise InputError(
            f"{self} has no defining irrep. Pick one from G.character_table() with G.irrep(n)."
        )

    def characters(self) -> Characters:
        values = self.table["characters"]
        return (
            tuple(map(int, self.table["orders"])),
            tuple(map(int, self.table["sizes"])),
            tuple(tuple(gap.number(x, gap.field_of([x])) for x in row) for row in values),
        )

    @cached_property
    def table(self) -> GapElement:
        group = self._make_gap_group()
        check_order(self.name, int(group.Size()))
        # Counting classes is slow when there are very many; these two bounds are quick.
        check_classes(self.name, int(group.Centre().Size()))
        check_classes(self.name, int(group.Index(group.DerivedSubgroup())))
        check_classes(self.name, int(group.NrConjugacyClasses()))
        return gap.call("Table", group)

    @cached_property
    def summary(self) -> list[tuple[int, ...]]:
        """The dimension, indicator and dual of each irrep. A saved group holds them too."""
        return gap.integers(gap.call("Summary", self.table))

    def all_labels(self) -> list[int]:
        return list(range(1, len(self.summary) + 1))

    def trivial_label(self) -> int:
        return 1

    def vector_label(self) -> int:
        return self._only_constituent(self._vector_constituents)

    @cached_property
    def _vector_constituents(self) -> Multiplicities:
        return self._constituents(self._trace)

    def _constituents(self, character: Callable[[GapElement], GapElement]) -> Multiplicities:
        values = [character(element) for element in self.table["representatives"]]
        return self._multiplicities("Decompose", values)

    def _only_constituent(self, constituents: Multiplicities) -> int:
        if list(constituents.values()) != [1]:
            parts = ", ".join(f"r{label}: {m}" for label, m in sorted(constituents.items()))
            raise InputError(
                f"The defining representation of {self} is not one irrep over the complex numbers "
                f"but {{{parts}}}. Pick its parts with G.irrep(n)."
            )
        return next(iter(constituents))

    def _multiplicities(self, function: str, *arguments: object) -> Multiplicities:
        return {int(t): int(m) for t, m in gap.call(function, self.table, *arguments)}

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> int:
        if len(position) != 1 or labels:
            raise InputError(
                f"An irrep of {self} is named by its position in G.irreps(), as in G.irrep(2). "
                "G.character_table() shows them all."
            )
        return whole(position[0], f"The position of an irrep of {self}", 1, len(self.summary))

    def label_text(self, label: int) -> str:
        return f"r{label}"

    def label_tex(self, label: int) -> str:
        return f"r_{{{label}}}"

    def dimension(self, label: int) -> int:
        return self.summary[label - 1][0]

    def indicator(self, label: int) -> int:
        return self.summary[label - 1][1]

    def dual_label(self, label: int) -> int:
        return self.summary[label - 1][2]

    @remembered
    def product(self, left: int, right: int) -> Multiplicities:
        return self._multiplicities("Product", left, right)

    @remembered
    def adams(self, label: int) -> Multiplicities:
        return self._multiplicities("Adams", label)

    @remembered
    def module(self, label: int) -> Module:
        dimension = self.dimension(label)
        if dimension > LARGEST_DIMENSION:
            raise TooLargeError(
                f"Irrep {label} of {self} has dimension {dimension}, and the limit for the "
                f"matrices of a finite group is {LARGEST_DIMENSION}."
            )
        found = gap.call("Representation", self.table, label)
        if not libgap.IsList(found):
            raise SageBootError(
                f"No matrices were found for irrep {label} of {self}: no subgroup has a linear "
                "character that occurs in it just once."
            )
        field, (norms, matrices) = gap.field_of(found), found
        return Module(
            field,
            weights=((),) * dimension,
            norms=tuple(gap.number(norm, field) for norm in norms),
            discrete=tuple(
                tuple(
                    {i: gap.number(x, field) for i, x in enumerate(column) if not x.is_zero()}
                    for column in matrix.TransposedMat()
                )
                for matrix in matrices
            ),
        )
