"""The irreps that O(N), U(N), SU(N) and S_N have at every large N. Dimensions are polynomials."""

from abc import abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any, NoReturn

from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ

from ...common.aliases import SagePolynomial, SageRational
from ...common.caching import remembered
from ...common.errors import InputError
from ...common.exact import is_list, whole
from ..lie import labels as read
from ..theory import Algebra, Multiplicities, RepresentationTheory
from . import diagrams
from .diagrams import Diagram, Rows, size, upper_and_lower

POLYNOMIALS = PolynomialRing(QQ, "N")
N = POLYNOMIALS.gen()

MOST_INDICES = 2  # of an external
_MOST_BOXES = 100


class SymbolicGroup(RepresentationTheory):
    """A family of groups. A label is the rows of a Young diagram, as in diagrams.py."""

    keywords = ("young",)
    is_oriented = False  # whether there are upper and lower indices
    only_pairs = True  # whether every delta has two indices

    def __init__(self, name: str) -> None:
        tex = name if "_" in name else rf"\mathrm{{{name[:-3]}}}(N)"
        super().__init__(name, tex, ("symbolic", name))

    def description(self) -> dict[str, Any]:
        return {"kind": "symbolic", "name": self.name}

    def name_at(self, n: int) -> str:
        return self.name.replace("_", "").replace("N", str(n))

    @abstractmethod
    def least_n(self, label: Rows) -> int:
        """Return the least N at which the group has this irrep."""

    def label_at(self, label: Rows, n: int) -> Rows:
        """Return a value that is equal for the labels of one irrep of the group at N = n."""
        return label

    def trivial_label(self) -> Rows:
        return ()

    def vector_label(self) -> Rows:
        return (1,)

    def all_labels(self) -> NoReturn:
        raise InputError(
            f"The irreps of {self} have no end. Name one: G.trivial, G.vector, G.irrep(young=[2])."
        )

    def characters(self) -> NoReturn:
        raise InputError(f"{self} has no character table. Take a group such as {self.name_at(5)}.")

    def module(self, label: object) -> NoReturn:
        raise InputError(f"{self} has no matrices. Take a group such as {self.name_at(5)}.")

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Rows:
        read.check_keywords(self, position, labels, self.keywords)
        given = labels["young"]
        signed = len(list(given)) if self.is_oriented and is_list(given) else None
        rows = tuple(filter(None, read.read_rows(given, signed)))
        whole(size(rows), f"The number of boxes in an irrep of {self}", 0, _MOST_BOXES)
        return rows

    def label_text(self, label: Rows) -> str:
        return f"Y{read.bracketed(label)}"

    def label_tex(self, label: Rows) -> str:
        return f"Y_{{{read.bracketed(label)}}}" if label else r"Y_{\emptyset}"

    def dual_label(self, label: Rows) -> Rows:
        return tuple(-x for x in reversed(label)) if self.is_oriented else label

    def indicator(self, label: Rows) -> int:
        return int(label == self.dual_label(label))

    def product(self, left: Rows, right: Rows) -> Multiplicities:
        return self._traces(left, right, swap=False)

    def adams(self, label: Rows) -> Multiplicities:
        return self._traces(label, label, swap=True)

    @remembered
    def basis(self, r: Rows, s: Rows, t: Rows) -> list[Diagram]:
        """Return a basis of the maps into r x s, from traceless tensors with the indices of t."""
        arrows = [self.arrows(r), self.arrows(s)]
        found = diagrams.three_point_diagrams(
            [[-arrow for arrow in self.arrows(t)], *arrows], self.only_pairs
        )
        slots = diagrams.three_point_slots(r, s, t)
        return [each for each in found if diagrams.on_traceless(slots, each) == (each, 1)]

    def arrows(self, label: Rows) -> list[int]:
        """Return 1 for each upper index and -1 for each lower one, or zeros if they are alike."""
        upper, lower = map(sum, upper_and_lower(label))
        return [1] * upper + [-1] * lower if self.is_oriented else [0] * upper

    def _traces(self, r: Rows, s: Rows, swap: bool) -> Multiplicities:
        """Return the trace of each Young projector on r x s, which is its multiplicity.

        With ``swap`` the two factors are exchanged too, which gives the Adams operation.
        """
        for label in (r, s):
            if size(label) > MOST_INDICES:
                raise InputError(
                    f"{self.label_text(label)} has {size(label)} indices. Externals and products "
                    f"of {self} have at most {MOST_INDICES}; for more, take a fixed group such as "
                    f"{self.name_at(self.least_n(label) + 2)}."
                )

        def trace(t: Rows) -> Fraction:
            images = ((d, diagrams.intertwiner(r, s, t, d, swap)) for d in self.basis(r, s, t))
            return sum((image.get(d, Fraction(0)) for d, image in images), Fraction(0))

        return {t: int(trace(t)) for t in self._labels(size(r) + size(s))}

    def _labels(self, most: int) -> Iterator[Rows]:
        shapes = [shape for boxes in range(most + 1) for shape in _partitions(boxes, boxes)]
        for upper in shapes:
            for lower in shapes if self.is_oriented else [()]:
                if size(upper + lower) <= most:
                    yield upper + self.dual_label(lower)


class OrthogonalFamily(SymbolicGroup):
    """O(N)."""

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        return (Algebra((1, 1), self.module),)

    def least_n(self, label: Rows) -> int:
        return sum(_columns(label)[:2])

    def dimension(self, label: Rows) -> SagePolynomial:
        """El Samra and King, J. Phys. A 12 (1979) 2317."""
        rows, columns = (each + (0,) * size(label) for each in (label, _columns(label)))
        shifts = (
            rows[i] + rows[j] - i - j - 2 if i <= j else i + j - columns[i] - columns[j]
            for i, j in _boxes(label)
        )
        return prod((N + shift for shift in shifts), start=N**0) / _hook_product(label)


class UnitaryFamily(SymbolicGroup):
    """U(N) or SU(N). Their equations are the same at large N; only U(N) has a singlet current."""

    is_oriented = True

    @cached_property
    def algebras(self) -> tuple[Algebra, ...]:
        labels = [(1, -1), ()] if self.name == "U(N)" else [(1, -1)]
        return tuple(Algebra(label, self.module) for label in labels)

    def adjoint_label(self) -> Rows:
        return 1, -1

    def least_n(self, label: Rows) -> int:
        return len(label)

    def label_at(self, label: Rows, n: int) -> Rows:
        if self.name == "U(N)" or n > 4 * MOST_INDICES:  # too few indices for an epsilon tensor
            return label
        upper, lower = upper_and_lower(label)
        return read.differences(upper + (0,) * (n - len(label)) + self.dual_label(lower))

    def dimension(self, label: Rows) -> SagePolynomial:
        """Weyl's formula, with the empty rows in the middle multiplied out."""
        upper, lower = upper_and_lower(label)
        total = POLYNOMIALS.fraction_field().one()
        for shape, other in ((upper, lower), (lower, upper)):
            total *= prod(
                (N - len(other) + j - i for i, j in _boxes(shape)), start=1 / _hook_product(shape)
            )
        for i, x in enumerate(upper):
            for j, y in enumerate(lower):
                total *= (N - 1 - i - j + x + y) / (N - 1 - i - j)
        return POLYNOMIALS(total)


class SymmetricFamily(SymbolicGroup):
    """S_N. A label leaves out the first row, which takes the rest of the N boxes."""

    only_pairs = False

    def adjoint_label(self) -> NoReturn:
        raise InputError(f"{self} is finite, so it has no adjoint. See G.irrep(young=...).")

    def least_n(self, label: Rows) -> int:
        return size(label) + max(label, default=0)

    def find_label(self, position: tuple[Any, ...], labels: dict[str, Any]) -> Rows:
        given = list(labels["young"]) if is_list(labels.get("young")) else []
        first = str(given[0]).upper().replace(" ", "") if given else ""
        if "N" not in first:
            return super().find_label(position, labels)
        rows = super().find_label(position, labels | {"young": given[1:]})
        if first != _first_row(rows):
            raise InputError(
                f"Above {list(rows)}, the first row is {_first_row(rows)}, not {first}."
            )
        return rows

    def label_text(self, label: Rows) -> str:
        return f"Y[{','.join([_first_row(label), *map(str, label)])}]"

    def label_tex(self, label: Rows) -> str:
        return f"Y_{{{self.label_text(label)[1:]}}}"

    def dimension(self, label: Rows) -> SagePolynomial:
        """The hook length formula."""
        rows = label + (0,) * (size(label) - len(label))
        factors = (N - size(label) - length + i for i, length in enumerate(rows, 1))
        return prod(factors, start=N**0) / _hook_product(label)


_FAMILIES = {
    "O(N)": OrthogonalFamily,
    "U(N)": UnitaryFamily,
    "SU(N)": UnitaryFamily,
    "S_N": SymmetricFamily,
}


def symbolic_group(name: str) -> SymbolicGroup:
    return _FAMILIES[name](name)  # type: ignore[abstract]


def is_symbolic(theory: RepresentationTheory) -> bool:
    """Tell whether a group, or a factor of it, has the symbol N."""
    return any(isinstance(factor, SymbolicGroup) for factor in theory.factors)


def _first_row(label: Rows) -> str:
    return f"N-{size(label)}" if label else "N"


def _partitions(boxes: int, longest: int) -> Iterator[Rows]:
    if not boxes:
        yield ()
    for first in range(1, min(boxes, longest) + 1):
        yield from ((first, *rest) for rest in _partitions(boxes - first, first))


def _boxes(shape: Rows) -> list[tuple[int, int]]:
    return [(i, j) for i, length in enumerate(shape) for j in range(length)]


def _columns(shape: Rows) -> Rows:
    return tuple(sum(length > j for length in shape) for j in range(max(shape, default=0)))


def _hook_product(shape: Rows) -> SageRational:
    columns = _columns(shape)
    return QQ(prod(shape[i] + columns[j] - i - j - 1 for i, j in _boxes(shape)))
