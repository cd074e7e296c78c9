"""What a kind of group has to provide. Users see it through ``Group`` and ``Irrep`` in base.py."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..common.errors import InputError
from .fields import Scalar
from .module import Module, SparseMatrix

# Names an irrep within its group: whole numbers in nested tuples, ordered by ``<``.
Label = Any
Multiplicities = Mapping[Label, int]  # some may be zero
# The orders of the classes, their sizes, and the character of each of ``all_labels()``.
Characters = tuple[tuple[int, ...], tuple[int, ...], tuple[tuple[Scalar, ...], ...]]


class Algebra(NamedTuple):
    """A part of the Lie algebra that is one irrep, and so has one conserved current.

    ``generators(module)[k]`` is the matrix of the element that basis vector k of the adjoint's top
    stands for. In a direct product, the module is that of the factor at the position ``factor``.
    """

    adjoint: Label
    generators: Callable[[Module], tuple[SparseMatrix, ...]]
    factor: int = 0


class RepresentationTheory(ABC):
    """The irreps of one compact group, by their labels. Equal groups have the same ``identity``."""

    keywords: tuple[str, ...] = ()  # those that ``Group.irrep`` takes

    def __init__(self, name: str, tex: str, identity: Hashable) -> None:
        self.name, self.tex, self.identity = name, tex, identity

    def __repr__(self) -> str:
        return self.name

    @property
    def factors(self) -> tuple["RepresentationTheory", ...]:
        return (self,)

    def parts(self, label: Label) -> Iterable[tuple["RepresentationTheory", Label]]:
        """Return each factor, with its part of a label."""
        return [(self, label)]

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        return ()

    def generators(self, algebra: Algebra, label: Label) -> tuple[SparseMatrix, ...]:
        return algebra.generators(self.module(label))

    def description(self) -> dict[str, Any]:
        """Return the plain data that storage.py rebuilds a group from, if it is no product."""
        raise NotImplementedError

    def characters(self) -> Characters:
        raise InputError(f"{self} is not finite, so it has no character table.")

    def all_labels(self) -> list[Label]:
        raise InputError(
            f"{self} has infinitely many irreps. Name one: G.trivial, G.vector, G.adjoint, "
            "or G.irrep with dynkin=, young=, spin= or charge=."
        )

    def adjoint_label(self) -> Label:
        if not self.algebras:
            raise InputError(f"{self} is finite, so it has no adjoint. See G.irreps().")
        if len(self.algebras) > 1:
            parts = " and ".join(self.label_text(algebra.adjoint) for algebra in self.algebras)
            raise InputError(
                f"The adjoint of {self} is the sum of {parts}. Name one of them with G.irrep."
            )
        return self.algebras[0].adjoint

    @abstractmethod
    def trivial_label(self) -> Label: ...

    @abstractmethod
    def vector_label(self) -> Label: ...

    @abstractmethod
    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Label:
        """Return the label for the arguments of ``Group.irrep``, or say what is wrong with them."""

    @abstractmethod
    def label_text(self, label: Label) -> str: ...

    @abstractmethod
    def label_tex(self, label: Label) -> str: ...

    @abstractmethod
    def dimension(self, label: Label) -> int: ...

    @abstractmethod
    def dual_label(self, label: Label) -> Label: ...

    @abstractmethod
    def indicator(self, label: Label) -> int:
        """Return the Frobenius-Schur indicator, the average of chi(g^2)."""

    @abstractmethod
    def product(self, left: Label, right: Label) -> Multiplicities:
        """Decompose chi(g) psi(g)."""

    @abstractmethod
    def adams(self, label: Label) -> Multiplicities:
        """Decompose chi(g^2), the symmetric square less the antisymmetric one."""

    @abstractmethod
    def module(self, label: Label) -> Module:
        """Return the whole irrep as matrices."""

    def top(self, label: Label) -> Module:
        """Return the span of the module's ``top_indices``, if possible without building the rest.

        It has the same weights, norms and discrete generators, and no Chevalley generators.
        """
        return self.module(label)


class Labelled:
    """The base of ``Irrep``, by which products.py recognises one without importing base.py."""

    theory: RepresentationTheory
    label: Label
