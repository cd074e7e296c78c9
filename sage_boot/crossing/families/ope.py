"""The OPE for a group with the symbol N. Each tensor is a product of one for each factor."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

from ...common.caching import remembered
from ...common.errors import InputError
from ...groups.base import Group, Irrep, irrep_of
from ...groups.fields import Scalar
from ...groups.products import direct_product
from ...groups.symbolic.families import SymbolicGroup
from ...groups.theory import Algebra
from ...tensors.diagrams import FUNCTIONS, DiagramTensors
from ...tensors.four_point import (
    FourPointTensors,
    Irreps,
    Order,
    Structure,
    exchanged_between,
    permuted,
)
from ...tensors.invariants import symmetry_of_pairing
from ...tensors.linear import SparseVector
from ...tensors.scalars import ExtendedScalars, Scalars
from ..derivation.ope import OperatorProducts
from ..operators import Operator

# isort: split
from sage.rings.rational_field import QQ

PartTensors = DiagramTensors | FourPointTensors


class FunctionScalars(Scalars):
    """Rational functions of a real N, over the numbers of the fixed factors.

    Those with rational coefficients stay over the rationals, where Sage is many times faster.
    """

    def __init__(self, constants: ExtendedScalars) -> None:
        super().__init__(QQ)
        self.constants, self.field = constants, constants.field["N"].fraction_field()
        self.zero, self.one = FUNCTIONS.zero(), FUNCTIONS.one()
        self.imaginary_unit = self.field(constants.imaginary_unit)
        self.add = lambda x, y: self.lift(x + y)
        self.conjugate = self._conjugate

    def lift(self, value: Scalar) -> Scalar:
        if value.parent() is FUNCTIONS:
            return value
        return over_rationals(self.field(value))

    def _conjugate(self, value: Scalar) -> Scalar:
        if value.parent() is FUNCTIONS:
            return value
        parts = value.numerator(), value.denominator()
        top, bottom = (p.parent()(list(map(self.constants.conjugate, p.list()))) for p in parts)
        return self.lift(top / bottom)


def over_rationals(value: Scalar) -> Scalar:
    """Return a function of N with rational coefficients, if that is possible."""
    parts = value.numerator().list(), value.denominator().list()
    if all(c.is_rational() for part in parts for c in part):
        return FUNCTIONS(*(FUNCTIONS.ring()(list(map(QQ, part))) for part in parts))
    return value


class ProductCopy(NamedTuple):
    """An intertwiner, with the number of its factor among those of each part of the group."""

    numbers: tuple[int, ...]
    symmetry: int
    norm: Scalar


class ProductTensors:
    """Tensors and 6j symbols, from those of each symbolic factor and of all the others together."""

    def __init__(self, irreps: Sequence[Irrep]) -> None:
        self.group = group = irreps[0].group
        self.trivial, factors = group.trivial, group.theory.factors
        symbolic = {k: f for k, f in enumerate(factors) if isinstance(f, SymbolicGroup)}
        self._places = [[k] for k in symbolic]
        self._diagrams = [DiagramTensors(factor) for factor in symbolic.values()]
        self._tensors: list[PartTensors] = list(self._diagrams)
        if rest := [k for k in range(len(factors)) if k not in symbolic]:
            self._places.append(rest)
        self._groups = [Group(direct_product([factors[k] for k in part])) for part in self._places]
        self.fixed: OperatorProducts | None = None
        if rest:
            self.fixed = OperatorProducts({str(r): self.parts(r)[-1] for r in irreps}, None)
            if not self.fixed.scalars.is_exact:
                raise InputError(
                    f"Equations in N are exact, and {self._groups[-1]} is known only numerically. "
                    "Give its matrices with exact entries."
                )
            self._tensors.append(self.fixed.tensors)
        constants = self.fixed.scalars if self.fixed else ExtendedScalars(Scalars(QQ), [])
        self.scalars = FunctionScalars(constants)

    @remembered
    def parts(self, r: Irrep) -> tuple[Irrep, ...]:
        """Return the irrep of each symbolic factor, and last that of the others, if any."""
        labels = [label for _, label in r.theory.parts(r.label)]
        return tuple(
            irrep_of(group, tuple(labels[k] for k in part) if len(part) > 1 else labels[part[0]])
            for group, part in zip(self._groups, self._places, strict=True)
        )

    @remembered
    def copies(self, r: Irrep, s: Irrep, t: Irrep) -> list[ProductCopy]:
        each = [part.copies(*triple) for part, triple in self._by_part((r, s, t))]
        found = []
        for choice in product(*map(enumerate, each)):
            numbers, copies = zip(*choice, strict=True)
            norm = self._product([copy.norm for copy in copies])
            found.append(ProductCopy(numbers, prod(copy.symmetry for copy in copies), norm))
        return sorted(found, key=lambda copy: -copy.symmetry)

    @remembered
    def conjugation(self, r: Irrep, s: Irrep, t: Irrep) -> list[SparseVector]:
        each = [part.conjugation(*triple) for part, triple in self._by_part((r, s, t))]
        duals = {n: copy.numbers for n, copy in enumerate(self.copies(r.dual, s.dual, t.dual))}
        return [
            self._outer([rows[m] for rows, m in zip(each, copy.numbers, strict=True)], duals)
            for copy in self.copies(r, s, t)
        ]

    def generator(self, algebra: Algebra, adjoint: Irrep, r: Irrep) -> SparseVector:
        """Return one part's generators on r, times the pairing of every other part."""
        k = next(k for k, part in enumerate(self._places) if algebra.factor in part)
        irreps = self.parts(adjoint)[k], self.parts(r)[k]
        if self.fixed and k == len(self._diagrams):
            among = [each for each in self.group.theory.algebras if each.factor in self._places[k]]
            in_part = self._groups[k].theory.algebras[among.index(algebra)]
            found = self.fixed.generator(in_part, *irreps)
        else:
            found = self._diagrams[k].generator(*irreps)
        copies = enumerate(self.copies(r, r.dual, adjoint) if found else [])
        return {n: self.scalars.lift(found.get(c.numbers[k], QQ.zero())) for n, c in copies}

    @remembered
    def recoupling(self, irreps: Irreps, order: Order) -> dict[Structure, SparseVector]:
        each = [part.recoupling(four, order) for part, four in self._by_part(irreps)]
        others = self._structures(permuted(irreps, order))
        return {
            structure: self._outer([rows[x] for rows, x in zip(each, parts, strict=True)], others)
            for structure, parts in self._structures(irreps).items()
        }

    def _structures(self, irreps: Irreps) -> dict[Structure, tuple[Structure, ...]]:
        r1, r2, r3, r4 = irreps
        return {
            (t, n, m): tuple(zip(self.parts(t), left.numbers, right.numbers, strict=True))
            for t in exchanged_between(*irreps)
            for n, left in enumerate(self.copies(r1, r2, t))
            for m, right in enumerate(self.copies(r3.dual, r4.dual, t))
        }

    def _by_part(self, irreps: Irreps) -> Iterator[tuple[PartTensors, Irreps]]:
        return zip(self._tensors, zip(*map(self.parts, irreps), strict=True), strict=True)

    def _outer(
        self, rows: list[SparseVector], keys: Mapping[Any, tuple[Hashable, ...]]
    ) -> SparseVector:
        """Return the tensor product of a vector for each part; ``keys`` has each key's parts."""
        values = {k: [row.get(x) for row, x in zip(rows, keys[k], strict=True)] for k in keys}
        return {key: self._product(factors) for key, factors in values.items() if all(factors)}

    def _product(self, values: list[Scalar]) -> Scalar:
        count = len(self._diagrams)
        fixed = (self.scalars.lift(self.scalars.constants.lift(x)) for x in values[count:])
        return prod([*values[:count], *fixed], start=self.scalars.one)


class FamilyProducts(OperatorProducts):
    """The symbolic factors have unitary pairings, so only the fixed ones need normalising."""

    tensors: Any

    def _tensors(self, irreps: list[Irrep], precision: int | None) -> Any:
        return ProductTensors(irreps)

    @cached_property
    def scalars(self) -> Any:
        return self.tensors.scalars

    @remembered
    def two_point(self, operator: Operator) -> Scalar:
        fixed, last = self.tensors.fixed, self.tensors.parts(operator.irrep)[-1]
        if fixed and operator.irrep.reality == "real":
            return self.scalars.lift(fixed.two_point(Operator(None, last)))
        return self.scalars.one * (symmetry_of_pairing(last) if operator.is_dual else 1)

    @remembered
    def pairing_norm(self, t: Irrep) -> Scalar:
        if not (fixed := self.tensors.fixed):
            return self.scalars.one
        return self.scalars.lift(fixed.scalars.lift(fixed.pairing_norm(self.tensors.parts(t)[-1])))

    def generator(self, algebra: Algebra, adjoint: Irrep, r: Irrep) -> SparseVector:
        return self.tensors.generator(algebra, adjoint, r)
