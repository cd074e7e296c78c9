"""The equations for every N, before square roots are taken: derived, or read from plain data."""

from collections.abc import Mapping
from functools import cached_property
from math import prod
from typing import Any

from gmpy2 import mpq

from ...common.aliases import SagePolynomial
from ...common.stored import check_version
from ...groups.base import Irrep
from ...groups.fields import Scalar
from ...groups.storage import describe_irrep, restore_irrep
from ...tensors.diagrams import FUNCTIONS
from ...tensors.scalars import ExtendedScalars, Scalars
from ..derivation.coefficients import Direction
from ..derivation.correlators import Column, Correlators
from ..derivation.equations import reduced
from ..derivation.normalisation import Reduced, Row
from ..derivation.ward import Values
from ..equations import Equations
from ..sectors import Current
from ..storage import Record, describe_coefficient, restore_coefficient
from .ope import FamilyProducts, over_rationals
from .radicals import Radical

# isort: split
from sage.rings.number_field.number_field import NumberField
from sage.rings.qqbar import AA, QQbar
from sage.rings.rational_field import QQ

VERSION = 1


class Constants(ExtendedScalars):
    """The number field of the fixed factors, from a polynomial and a point near one root."""

    def __init__(self, polynomial: list[str], near: list[float]) -> None:
        Scalars.__init__(self, QQ)
        minimal = QQ["x"](list(map(_rational, polynomial)))
        self.field = NumberField(minimal, "theta")
        self.zero, self.one = self.field(0), self.field(1)
        roots = minimal.roots(QQbar, multiplicities=False)
        self._generator = min(roots, key=lambda root: abs(complex(root) - complex(*near)))

    def lift(self, value: Scalar) -> Scalar:
        return self.field(value)

    def sign(self, value: Scalar) -> int:
        return int(QQ(value).sign()) if value.is_rational() else super().sign(value)


class Family:
    """``reduced`` holds real rational functions of N; the norms among them are square-free.

    ``record`` is the same as JSON data.
    """

    def __init__(self, externals: Mapping[str, Irrep], record: Record) -> None:
        check_version("This system for every N", record["version"], VERSION)
        self.record, self.constants = record, Constants(*record["field"])
        group = next(iter(externals.values())).group
        numbers = [self._polynomial(top) / self._polynomial(low) for top, low in record["numbers"]]
        directions = [
            Direction(each and restore_coefficient(group, *each), {}, numbers[norm])
            for each, norm in record["coefficients"]
        ]

        def values(described: list[list[int]]) -> Any:
            return {directions[k].coefficient: (numbers[x], numbers[y]) for k, x, y in described}

        rows = [
            Row(
                sign, {Column("", i, j, tuple(names), o): numbers[x] for i, j, names, o, x in terms}
            )
            for sign, terms in record["equations"]
        ]
        currents = tuple(
            Current(restore_irrep(group, label), values(couplings), free_field)
            for label, free_field, couplings in record["currents"]
        )
        units = values(record["unit_couplings"])
        self.reduced = Reduced(tuple(externals.items()), directions, rows, units, currents)

    @cached_property
    def data(self) -> Equations:
        """The system, with a ``Radical`` in place of each ``Surd``."""
        return self.reduced.normalised(lambda x, y: self._radical(x) * self._radical(y).sqrt())

    def _polynomial(self, numbers: list[list[str]]) -> SagePolynomial:
        if all(len(c) <= 1 for c in numbers):
            return QQ["N"]([_rational(c[0]) if c else 0 for c in numbers])
        theta = self.constants.field.gen()
        return theta.parent()["N"]([QQ["x"](list(map(_rational, c)))(theta) for c in numbers])

    def _radical(self, value: Scalar) -> Radical:
        if value.parent() is FUNCTIONS or (value := over_rationals(value)).parent() is FUNCTIONS:
            return Radical.of(value)
        parts = value.numerator().list(), value.denominator().list()
        top, bottom = (AA["N"]([AA(self.constants.algebraic(c)) for c in part]) for part in parts)
        return Radical.of(top / bottom)


def family_correlators(externals: Mapping[str, Irrep]) -> Correlators:
    return Correlators(FamilyProducts(externals, None))


def derive_family(correlators: Correlators) -> Family:
    system = _with_square_free_norms(reduced(correlators))
    scalars: Any = correlators.ope.scalars
    return Family(dict(system.externals), _described(system, scalars.constants))


def _with_square_free_norms(system: Reduced) -> Reduced:
    """Move the squares out of the norms, so that no coefficient changes sign at their zeros."""

    def root_of_square_part(norm: Scalar) -> Scalar:
        bottom = norm.denominator().monic()
        factors = (norm.numerator() * bottom).squarefree_decomposition()
        return prod((p.monic() ** (k // 2) for p, k in factors), start=1 / bottom)

    roots = [root_of_square_part(direction.norm) for direction in system.directions]
    named = {each.coefficient: root for each, root in zip(system.directions, roots, strict=True)}

    def row(old: Row) -> Row:
        entries = {c: x / (roots[c.first] * roots[c.second]) for c, x in old.entries.items()}
        pivot = entries[min(entries)]
        return Row(old.sign, {column: x / pivot for column, x in entries.items()})

    def values(old: Values) -> Values:
        return {c: (x * named[c], y / named[c] ** 2) for c, (x, y) in old.items()}

    norms = [each.norm / named[each.coefficient] ** 2 for each in system.directions]
    return system.transformed(norms, list(map(row, system.rows)), values)


def _described(system: Reduced, constants: ExtendedScalars) -> Record:
    """A function is two lists of numbers, and a number its coordinates in the field, as text."""
    numbers: dict[Any, int] = {}
    places = {each.coefficient: k for k, each in enumerate(system.directions)}

    def coordinates(c: Scalar) -> tuple[str, ...]:
        return tuple(map(str, QQ["x"](c.list()).list()))

    def number(value: Scalar) -> int:
        parts = value.numerator(), value.denominator()
        scale = parts[1].leading_coefficient()
        key = tuple(tuple(coordinates(c / scale) for c in part.list()) for part in parts)
        return numbers.setdefault(key, len(numbers))

    def values(couplings: Values) -> list[list[int]]:
        return [[places[each], number(x), number(y)] for each, (x, y) in couplings.items()]

    def terms(row: Row) -> list[Any]:
        entries = sorted(row.entries.items())
        return [[c.first, c.second, list(c.externals), c.exchanged, number(x)] for c, x in entries]

    near = complex(constants.algebraic(constants.field.gen()))
    return {
        "version": VERSION,
        "field": [list(map(str, constants.field.polynomial().list())), [near.real, near.imag]],
        "coefficients": [
            [each.coefficient and describe_coefficient(each.coefficient), number(each.norm)]
            for each in system.directions
        ],
        "equations": [[row.sign, terms(row)] for row in system.rows],
        "unit_couplings": values(system.unit_couplings),
        "currents": [
            [describe_irrep(j.irrep), j.free_field, values(j.couplings)] for j in system.currents
        ],
        "numbers": [[list(map(list, part)) for part in key] for key in numbers],
    }


def _rational(text: str) -> Scalar:
    return QQ(mpq(text))
