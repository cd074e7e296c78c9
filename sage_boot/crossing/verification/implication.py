"""Whether equations that a user wrote follow from a system."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from html import escape
from math import prod
from typing import Any

from ...common.aliases import SageExpression
from ...common.errors import InputError
from ...common.exact import exact
from ...common.stored import stored
from ...groups.fields import Scalar
from ...tensors.linear import Span, SparseVector, add_multiple, product, scaled, without_zeros
from ...tensors.scalars import Scalars
from ..display.symbolic import Expression, Symbols
from ..equations import Equations
from ..operators import Coefficient
from .rescaling import Factors, best_factors

# isort: split
from sage.misc.latex import latex
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.symbolic.ring import SR


@stored("implication")
@dataclass(frozen=True)
class Implication:
    """The answer of ``CrossingSystem.implies``; it is true if every equation follows.

    ATTRIBUTES:

    - ``follows`` -- True or False for each of your equations.
    - ``failures`` -- the positions, from 0, of those that do not follow.
    - ``residuals`` -- by position, what is left of each of those after the system is subtracted.
    - ``missing`` -- how many of the system's equations those which follow leave out.
    - ``factors`` -- with ``rescale=True``, your coefficient is its entry here times the system's.

    EXAMPLES::

        >>> G = sb.group("O(3)")
        >>> system = sb.CrossingSystem(G, {"v": G.vector})
        >>> answer = system.implies([system.equations[0], system.block("v", "v", "v", "v")])
        >>> bool(answer), answer.follows, answer.failures, answer.missing
        (False, (True, False), (1,), 2)
    """

    follows: tuple[bool, ...]
    failures: tuple[int, ...]
    residuals: Mapping[int, SageExpression | Any]
    missing: int
    factors: Mapping[Coefficient, SageExpression]
    _symbols: Mapping[Coefficient, Expression]  # of the coefficients in factors

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        return "\n".join(self._lines(str, str))

    def _repr_html_(self) -> str:
        def typeset(formula: Expression) -> str:
            return escape(rf"\({latex(formula)}\)")

        return "<br>".join(self._lines(typeset, lambda name: typeset(self._symbols[name])))

    def _lines(
        self, formula: Callable[[Expression], str], named: Callable[[Coefficient], str]
    ) -> list[str]:
        lines = [
            f"Equations that follow from the system: {sum(self.follows)} of {len(self.follows)}."
        ]
        if self.missing:
            lines.append(f"Independent equations that the system has beyond them: {self.missing}.")
        else:
            lines.append("They are equivalent to it.")
        lines += [
            f"equations[{k}] does not follow; it leaves {formula(x)}"
            for k, x in self.residuals.items()
        ]
        return lines + [
            f"Your {named(name)} is {formula(x)} times the system's."
            for name, x in self.factors.items()
        ]


class Numbers:
    """The real algebraic numbers, or floats for equations that have only so many bits."""

    def __init__(self, precision: int | None) -> None:
        self._bits = None if precision is None else 2 * precision
        self.scalars = Scalars(AA if self._bits is None else RealField(self._bits))

    def of(self, value: Any) -> Scalar:
        """Return a number of the system."""
        return value.real(self._bits) if self._bits else value.algebraic()

    def read(self, value: Expression) -> Scalar:
        try:
            return self.scalars.field(_without_floats(SR(value)))
        except (TypeError, ValueError, NotImplementedError):
            raise InputError(
                f"The number {value} in an equation must be real and algebraic, such as sqrt(2)/3."
            ) from None

    def symbolic(self, value: Scalar) -> Expression:
        if value.parent() is not AA:
            return SR(RealField(value.precision() // 2)(value))
        square = value**2
        return value.sign() * SR(QQ(square)).sqrt() if square in QQ else SR(value)


def implication(
    data: Equations, symbols: Symbols, given: Any, rescale: bool, numbers: Numbers
) -> Implication:
    """Reduce each of the given equations by the system."""
    space = _RowSpace(data, numbers)
    is_list = isinstance(given, Iterable) and not isinstance(given, (str, type(SR.zero())))
    equations = [space.read(symbols, each) for each in (given if is_list else [given])]
    factors = space.fit(equations) if rescale else {}
    rescaled = [space.rescaled(equation, factors) for equation in equations]
    residuals = [space.residual(equation) for equation in rescaled]
    span = Span(space.scalars)
    for equation, residual in zip(rescaled, residuals, strict=True):
        if not residual:
            span.add(equation)
    leftovers = {
        number: sum(
            numbers.symbolic(value) * prod(map(symbols.symbol, (*coefficients, block)))
            for (coefficients, block), value in residual.items()
        )
        for number, residual in enumerate(residuals)
        if residual
    }
    return Implication(
        follows=tuple(not residual for residual in residuals),
        failures=tuple(leftovers),
        residuals=leftovers,
        missing=len(data.signs) - len(span),
        factors={
            space.coefficients[k]: numbers.symbolic(factors[k])
            for k in sorted(factors)
            if not space.scalars.equal(factors[k], space.scalars.one)
        },
        _symbols={space.coefficients[k]: symbols.symbol(space.coefficients[k]) for k in factors},
    )


class _RowSpace:
    """The span of a system's equations."""

    def __init__(self, data: Equations, numbers: Numbers) -> None:
        self.scalars, self._number = numbers.scalars, numbers.read
        self.coefficients = data.coefficients
        self._numbers = {coefficient: k for k, coefficient in enumerate(self.coefficients)}
        self._sectors = [
            range(self._numbers[each.coefficients[0]], self._numbers[each.coefficients[-1]] + 1)
            for each in data.sectors
            if each.coefficients
        ]
        rows = [
            {
                (coefficients, block): multiple * numbers.of(value)
                for multiple, value, coefficients, block in equation
            }
            for equation in data.equations()
        ]
        # Each equation has a monomial of its own, and is solved for that.
        uses = Counter(key for row in rows for key in row)
        self._solved: dict[Hashable, SparseVector] = {}
        for row in rows:
            pivot = next(key for key in row if uses[key] == 1)
            self._solved[pivot] = scaled(-1 / row.pop(pivot), row)

    def read(self, symbols: Symbols, equation: object) -> SparseVector:
        terms = symbols.read_terms(equation)
        return without_zeros({key: self._number(x) for key, x in terms.items()})

    def residual(self, equation: SparseVector) -> SparseVector:
        one = self.scalars.one
        solved = {key: self._solved.get(key, {key: one}) for key in equation}
        return product(self.scalars, equation, solved)

    def rescaled(self, equation: SparseVector, factors: Factors) -> SparseVector:
        return {
            key: value * prod(factors.get(self._numbers[each], 1) for each in key[0])
            for key, value in equation.items()
        }

    def fit(self, equations: list[SparseVector]) -> Factors:
        return best_factors(self.scalars, list(map(self._conditions, equations)), self._sectors)

    def _conditions(self, equation: SparseVector) -> list[SparseVector]:
        """Return the entries of the residual, as linear in the products of the unknown factors."""
        conditions: dict[Hashable, SparseVector] = defaultdict(dict)
        for key, value in equation.items():
            pair = tuple(self._numbers[each] for each in key[0])
            for monomial, entry in self.residual({key: value}).items():
                add_multiple(self.scalars, conditions[monomial], entry, {pair: self.scalars.one})
        return list(conditions.values())


def _without_floats(value: Expression) -> Expression:
    """Return a constant with each decimal read as the fraction that the user typed."""
    if value.is_numeric():
        return SR(QQ(str(exact(value.pyobject(), "A number in an equation"))))
    if not value.operands():
        return value
    operands = map(_without_floats, value.operands())
    return value.operator()(*operands)
