"""From the equations for every N to those at one rational N.

At large N an operator adds a positive multiple of a projector to the correlators. That stays the
meaning of positivity where the dimension of its irrep, or the norm of its tensors, is negative,
so generalised free fields solve every system that is returned. Where the norms within a sector
differ in sign, no real coefficients have that meaning, and N is refused.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import NoReturn

from ...common.caching import remembered
from ...common.errors import InputError
from ...common.to_sage import sage_rational
from ...groups.base import Group, Irrep
from ...groups.fields import Scalar
from ...groups.symbolic.families import POLYNOMIALS, N, SymbolicGroup
from ...groups.theory import Label
from ...tensors.linear import Span, SparseVector, add_multiple, reduced_echelon_form, scaled
from ..derivation.normalisation import Row
from ..derivation.ward import Values
from ..equations import Equations
from ..operators import Coefficient, with_duals
from ..surd import surd_of
from .family import Family


def at(family: Family, n: Fraction) -> Equations:
    """Return the system at N = n, in the form of a fixed group's."""
    return replace(_Point(family, n).system(), n=n, is_unitary=n.denominator == 1)


def fixed_group_name(group: Group, n: int) -> str:
    factors = group.theory.factors
    return " x ".join(f.name_at(n) if isinstance(f, SymbolicGroup) else f.name for f in factors)


class _Point:
    """Every function is taken in the limit from above, since a basis may fail at N itself."""

    def __init__(self, family: Family, n: Fraction) -> None:
        self._reduced, self._scalars = family.reduced, family.constants
        self._n = sage_rational(n)
        self._externals = dict(family.reduced.externals)
        self._group = family.reduced.externals[0][1].group

    def system(self) -> Equations:
        if self._n.is_integer():
            self._check_irreps(int(self._n))
        rows = list(self._rows(self._signs()))
        norms = [self._absolute(each.norm) for each in self._reduced.directions]
        new = self._reduced.transformed(norms, rows, self._values)
        return new.normalised(partial(surd_of, self._scalars))

    def _check_irreps(self, n: int) -> None:
        """If the group at N = n has all irreps, and keeps them apart, it has the same products."""
        sectors = [d.sector for d in self._reduced.directions if isinstance(d.sector, tuple)]
        externals = {a.irrep: f"the irrep {a.irrep} of {a}" for a in with_duals(self._externals)}
        exchanged = {t: f"the sector {t}" for r, _ in sectors for t in (r, r.dual)}
        for irrep, name in (externals | exchanged).items():
            parts = irrep.theory.parts(irrep.label)
            if any(isinstance(f, SymbolicGroup) and n < f.least_n(label) for f, label in parts):
                self._degenerate(f"{name} degenerates: the group has no such irrep")
        # An external matters only beside another, or as a scalar in a product of two.
        scalars = {t: exchanged[t] for r, odd in sectors if not odd for t in (r, r.dual)}
        for names in (exchanged, externals | scalars):
            seen: dict[Label, Irrep] = {}
            for irrep, name in names.items():
                if (other := seen.setdefault(_label_at(irrep, n), irrep)) != irrep:
                    self._degenerate(f"{name} degenerates: it is the same irrep as {other}")

    def _signs(self) -> list[int]:
        """Return for each coefficient the sign of its tensor's norm."""
        for name, irrep in self._externals.items():
            if self._dimension(irrep) <= 0:
                self._indefinite(f"{name} has {self._dimension(irrep)} components, in {irrep}")
        signs: list[int] = []
        first: dict[tuple[Irrep, int], tuple[Coefficient | None, int, int]] = {}
        for direction in self._reduced.directions:
            order, value = self._leading(direction.norm)
            sign, sector = self._scalars.sign(value), direction.sector
            if isinstance(sector, tuple):
                sign *= int(self._dimension(sector[0]).sign())
                other, *expected = first.setdefault(sector, (direction.coefficient, order, sign))
                if [order, sign] != expected:
                    self._indefinite(
                        f"the sector {sector[0]} has norms of both signs, in the tensors of "
                        f"{other} and {direction.coefficient}"
                    )
            signs.append(sign)
        for direction, sign in zip(self._reduced.directions, signs, strict=True):
            if direction.sector == "discrete" and (sign < 0 or self._leading(direction.norm)[0]):
                assert direction.coefficient is not None
                self._indefinite(
                    f"the sector {direction.coefficient.operators[2].irrep} has a tensor whose "
                    f"norm is not positive, that of {direction.coefficient}"
                )
        return signs

    def _rows(self, signs: list[int]) -> Iterator[Row]:
        # The norms of a sector all vanish, or none does; a square-free one has a simple zero.
        orders = [self._leading(direction.norm)[0] for direction in self._reduced.directions]
        factors = [sign / (N - self._n) ** k for sign, k in zip(signs, orders, strict=True)]

        def kind(row: Row) -> tuple[int, list[int]]:
            return row.sign, sorted(min(row.entries).externals)

        for (sign, _), rows in groupby(self._reduced.rows, kind):
            scaled_rows = [{c: x * factors[c.first] for c, x in r.entries.items()} for r in rows]
            for entries in reduced_echelon_form(self._scalars, self._limit(scaled_rows)):
                yield Row(sign, entries)

    def _limit(self, rows: Sequence[SparseVector]) -> list[SparseVector]:
        """Return the limit of the span of independent rows, though the rows may have poles."""
        span, limits = Span(self._scalars), []
        regular: list[SparseVector] = []
        for row in rows:
            while True:
                leading = {column: self._leading(x) for column, x in row.items()}
                lowest = min(order for order, _ in leading.values())
                limit = {column: x for column, (order, x) in leading.items() if order == lowest}
                row = scaled(1 / (N - self._n) ** lowest, row)
                if (coordinates := span.express(limit)) is None:
                    break
                for k, x in coordinates.items():
                    add_multiple(self._scalars, row, -x, regular[k])
            regular.append(row)
            limits.append(limit)
        return limits

    def _values(self, values: Values) -> Values:
        return {
            coefficient: (self._leading(x)[1], self._absolute(y))
            for coefficient, (x, y) in values.items()
            if not self._leading(x * x * y)[0]
        }

    @remembered
    def _leading(self, value: Scalar) -> tuple[int, Scalar]:
        """Return k and c in ``value ~ c (N - n)^k``."""
        terms = []
        for polynomial in (value.numerator(), value.denominator()):
            order = 0
            while not (number := polynomial(self._n)):
                order, polynomial = order + 1, polynomial // (N - self._n)
            terms.append((order, self._scalars.lift(number)))
        return terms[0][0] - terms[1][0], terms[0][1] / terms[1][1]

    def _dimension(self, irrep: Irrep) -> Scalar:
        return POLYNOMIALS(irrep.dim)(self._n)

    def _absolute(self, value: Scalar) -> Scalar:
        number = self._leading(value)[1]
        return number * self._scalars.sign(number)

    def _degenerate(self, cause: str) -> NoReturn:
        raise InputError(f"In {self._group} at N = {self._n}, {cause}. {self._advice()}")

    def _indefinite(self, cause: str) -> NoReturn:
        raise InputError(
            f"In {self._group} at N = {self._n}, {cause}. So positivity cannot keep the meaning "
            f"that it has at large N, and no bound would follow. {self._advice()}"
        )

    def _advice(self) -> str:
        if self._n.is_integer() and self._n > 0:
            name = fixed_group_name(self._group, int(self._n))
            return f"Use the fixed group, sb.group({name!r})."
        return "Take a larger N, or fewer externals."


def _label_at(irrep: Irrep, n: int) -> tuple[Label, ...]:
    parts = irrep.theory.parts(irrep.label)
    return tuple(f.label_at(x, n) if isinstance(f, SymbolicGroup) else x for f, x in parts)
