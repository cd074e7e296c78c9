"""The check of crossing equations against a solution that is known, before any solve."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..arithmetic import BigArray
from ..assembly.components import Components
from ..assembly.matrices import Matrices
from ..common.aliases import Keyed, Number
from ..common.calls import checked_call
from ..common.errors import InputError, brief
from ..common.exact import exact, is_list
from ..common.stored import stored
from ..crossing.display.report import Fact, Report
from ..crossing.formulas.limits import constant_of
from ..crossing.formulas.python import number_from
from ..crossing.formulas.reading import formula_of
from ..crossing.model import Key, Vector, key_text
from ..crossing.trees import symbol_values, symbolic, symbols_in
from ..problem import Problem, statement_of
from ..statement.aliases import CoefficientName
from ..statement.patterns import covers, is_pattern
from ..statement.statement import Statement

HOLDS, FAILS, OPEN = "holds", "fails", "has not converged"

_FEWEST_LEVELS, _MOST_LEVELS = 8, 40
_SPARE_BITS = 12  # by which the last terms of an endless sum lie below the tolerance
_LEVIN_ORDERS = range(4, 25)

_Formula = Callable[[int, Any], Any]


@stored("solution check")
@dataclass(frozen=True, repr=False)
class SolutionCheck(Report):
    """What ``check_solution`` found. It is true if every equation holds.

    ATTRIBUTES:

    - ``residuals`` -- for each equation, the largest share that is left of any component's terms:
      0 where they cancel, and 1 where they all have one sign.
    - ``verdicts`` -- for each equation "holds", "fails", or "has not converged" if what was left
      out of an endless sum could explain its residual.
    - ``operators`` -- how many were summed.

    EXAMPLES::

        >>> F = sb.F("s", "s", "s", "s")
        >>> problem = sb.Problem(sb.SumRules([F], {("S", "even"): [F]}), d=1,
        ...                      dimensions={"s": 0.5}, derivatives=3)
        >>> check = sb.check_solution(problem, {("S", 0): [(2, 1)]})
        >>> bool(check), check.verdicts
        (False, ('fails',))
    """

    residuals: tuple[float, ...]
    verdicts: tuple[str, ...]
    operators: int

    def __bool__(self) -> bool:
        return set(self.verdicts) == {HOLDS}

    def _headline(self) -> str:
        verb = "solve" if self else "do NOT solve" if FAILS in self.verdicts else "may not solve"
        return f"The {self.operators} operators {verb} the equations"

    def _facts(self) -> list[Fact]:
        rows = enumerate(zip(self.verdicts, self.residuals, strict=True), 1)
        return [(f"equation {k}", f"{verdict}: residual {x:.2g}") for k, (verdict, x) in rows]


@checked_call
def check_solution(
    problem: Problem,
    operators: Keyed[Any, Any],
    *,
    exchanged: Keyed[CoefficientName, Any] | None = None,
    tolerance: Number = "1e-8",
) -> SolutionCheck:
    """Put a known spectrum into the equations, and report the residual of each.

    Every component up to the problem's ``derivatives`` is tried, on the true functions. The
    problem's assumptions play no part, and a square may be negative.

    INPUT:

    - ``problem`` -- an ``sb.Problem``, for its equations, d, dimensions and derivatives.
    - ``operators`` -- a dict from ``(sector, spin)`` to a list of pairs ``(Delta, squared OPE
      coefficient)``. With several rows, a list of the coefficients takes the place of the square.
      For an endless tower give a function of n = 0, 1, ... and the spin that returns such a pair or
      None, or a pair of expressions in ``var("n")`` and ``sb.ell``. The spin of its key may be
      ``...`` or ``sb.spins_from``.
    - ``exchanged`` -- a dict from the OPE coefficients of three externals to their values. By
      default they are zero.
    - ``tolerance`` -- (default: ``"1e-8"``) the largest residual of an equation that holds.

    OUTPUT: a check, which is true if every equation holds, with their ``residuals``.

    EXAMPLES:

    The generalised free fermion of dimension 1/2 on a line::

        >>> from math import factorial
        >>> F = sb.F("s", "s", "s", "s")
        >>> problem = sb.Problem(sb.SumRules([F], {("S", "even"): [F]}), d=1,
        ...                      dimensions={"s": 0.5}, derivatives=3)
        >>> def tower(n, spin):
        ...     return 2 * n + 2, 2 * factorial(2 * n + 1) ** 2 / factorial(4 * n + 2)
        >>> sb.check_solution(problem, {("S", 0): tower})
        The ... operators solve the equations
          equation 1  holds: residual ...
    """
    statement, limit = statement_of(problem), float(exact(tolerance, "tolerance"))
    if not isinstance(operators, Mapping) or not 0 < limit < 1:
        raise InputError(
            "check_solution takes a dict such as {('S', 0): [(Delta, square), ...]}, and a "
            "tolerance between 0 and 1."
        )
    terms = _Terms(statement)
    total, towers = terms.unit() + terms.exchanged(exchanged or {}), []
    for typed, given in operators.items():
        if not isinstance(typed, tuple) or len(typed) < 2:
            raise InputError(f"A key of the operators is (sector, spin), not {typed!r}.")
        key = statement.pattern(*typed) if is_pattern(typed) else statement.names.key(typed)
        if (formula := _formula_in(given)) is not None:
            towers.append((key, formula))
        elif is_pattern(key) or not is_list(given):
            raise InputError(
                f"The operators of {key_text(key)} must be a formula, or for one spin a list of "
                f"pairs (Delta, square), not {brief(given)}."
            )
        else:
            total = sum((terms.operator(key, 0, each) for each in given), total)
    levels: list[BigArray] = []
    while towers and len(levels) < _MOST_LEVELS and not terms.are_small(levels, limit):
        found = (each for tower in towers for each in terms.level(*tower, len(levels)))
        levels.append(sum(found, 0 * total))
    return terms.checked(total, levels, limit)


def _formula_in(given: Any) -> _Formula | None:
    if callable(given):
        return given
    is_pair = is_list(given) and len(given := list(given)) == 2 and not is_list(given[0])
    return (lambda n, spin: given) if is_pair else None


class _Terms:
    """Computes terms on all components, and adds up their sizes."""

    def __init__(self, statement: Statement) -> None:
        self._statement, self._setting = statement, statement.setting
        self._components, self._count = Components(statement), 0
        self._sizes = BigArray.zeros(len(self._components), self._setting.precision)
        self._channels = cache(
            lambda key: list(statement.model.channels(self._setting, [int(key.spin)]))
        )

    def unit(self) -> BigArray:
        """Its own terms can cancel, as those of a known solution do, so each has its size."""
        entries = self._statement.model.unit(self._setting).entries
        parts = (self._term(Vector(("1",), (each,)), {"1": Fraction(1)}) for each in entries)
        return sum(parts, 0 * self._sizes)

    def exchanged(self, typed: Keyed[CoefficientName, Any]) -> BigArray:
        values = {}
        for name, value in typed.items():
            if (named := self._statement.coupling(name)).coupling[0] is not None:
                raise InputError(f"exchanged= takes coefficients of three externals, not {named}.")
            values[named.coupling[1]] = named.sign * self._number(value, 0, 0)
        exchanges = self._statement.model.exchanges(self._setting) if values else ()
        return sum((self._term(each.vector, values) for each in exchanges), 0 * self._sizes)

    def level(self, key: Key, formula: _Formula, level: int) -> Iterator[BigArray]:
        """Yield the terms for which n and half of the spin above the lowest add up to this."""
        keys = [(key, level)]
        if is_pattern(key):
            first = min(int(each.spin) for each in self._statement.first_keys(key))
            every = self._statement.model.keys(range(first, first + 2 * level + 2))
            keys = [(x, level - (int(x.spin) - first) // 2) for x in every if covers(key, x)]
        for each, n in keys:
            if self._own_channels(each) and (pair := formula(n, each.spin)) is not None:
                yield self.operator(each, n, pair)

    def _own_channels(self, key: Key) -> list[Any]:
        return [each for each in self._channels(key) if each.key == key]

    def operator(self, key: Key, n: int, pair: Any) -> BigArray:
        if not is_list(pair) or len(pair) != 2:
            raise InputError(f"An operator is a pair (Delta, square), not {brief(pair)}.")
        delta, channels = self._number(pair[0], n, key.spin), self._own_channels(key)
        rows = self._statement.model.tower(key).rows(channels)
        if is_list(pair[1]) and not hasattr(pair[1], "is_symbol"):
            square, values = Fraction(1), [self._number(x, n, key.spin) for x in pair[1]]
        else:
            square, values = self._number(pair[1], n, key.spin), [Fraction(1)]
        if len(values) != len(rows):
            raise InputError(
                f"An operator of {key_text(key)} needs a list of {len(rows)} OPE coefficients: "
                f"{', '.join(rows)}."
            )
        self._count += bool(square and any(values))
        beta = dict(zip(rows, values, strict=True))
        vectors = (each.exchange(delta).vector for each in channels if square)
        return sum((self._term(each, beta, square) for each in vectors), 0 * self._sizes)

    def _term(
        self, vector: Vector, beta: Mapping[str, Fraction], square: Fraction = Fraction(1)
    ) -> BigArray:
        values = [beta.get(name, 0) for name in vector.coefficients]
        entries = (
            each._replace(row=0, column=0, factor=each.factor * square * product * count)
            for each in vector.entries
            for product, count in [(values[each.row] * values[each.column], len({*each[:2]}))]
            if product
        )
        matrices = Matrices.of(self._statement, 1, entries)
        term = self._components.dense(matrices, self._components.values(matrices))[0, 0, 0]
        self._sizes = self._sizes + abs(term)
        return term

    def _number(self, value: Any, n: int, spin: Any) -> Fraction:
        what = "A dimension or coefficient of the known solution"
        if isinstance(value, float) or not (isinstance(value, str) or hasattr(value, "is_symbol")):
            try:
                return number_from(value)
            except (TypeError, ValueError, ArithmeticError):
                raise InputError(f"{what} must be a finite real number, not {value!r}.") from None
        tree = formula_of(symbolic(value, what), what)
        known = symbol_values(self._setting.d, self._setting.dimensions, spin) | {"n": Fraction(n)}
        for name in sorted(symbols_in(tree) - known.keys()):
            raise InputError(f"{what} has the symbol {name}; only {', '.join(known)} have values.")
        try:
            return constant_of(tree, tuple(known.items()), self._setting.precision)
        except ZeroDivisionError:
            raise InputError(f"{what}, {value}, has no value at n = {n} and spin {spin}.") from None

    def _shares(self, values: BigArray) -> Any:
        is_live = self._sizes.signs() != 0
        return np.exp2(values.log2() - np.where(is_live, self._sizes.log2(), 0))

    def are_small(self, levels: Sequence[BigArray], limit: float) -> bool:
        return len(levels) >= _FEWEST_LEVELS and all(
            self._shares(each).max() < limit / 2**_SPARE_BITS for each in levels[-3:]
        )

    def checked(self, total: BigArray, levels: Sequence[BigArray], limit: float) -> SolutionCheck:
        total, doubts = sum(levels, total), 0 * total
        if levels:
            doubts = (abs(levels[-1]) + abs(levels[-2])) * len(levels)
        for k in np.flatnonzero(self._shares(doubts) > limit / 16).tolist():
            rest, doubt = _rest_of_sum([each[k].fractions() for each in levels])
            if doubt < doubts[k].fractions():
                total[k], doubts[k] = total[k] + rest, doubt
        equations = np.array([label[0] for label in self._components.labels])
        shares, is_wrong = (
            self._shares(total),
            self._shares(total) > limit + 16 * self._shares(doubts),
        )
        residuals, verdicts = [], []
        for own in (equations == k for k in range(self._statement.equation_count)):
            residuals.append(float(shares[own].max(initial=0)))
            verdicts.append(
                FAILS if is_wrong[own].any() else OPEN if residuals[-1] > limit else HOLDS
            )
        return SolutionCheck(tuple(residuals), tuple(verdicts), self._count)


def _rest_of_sum(terms: list[Fraction]) -> tuple[Fraction, Fraction | float]:
    """Return what further terms would add and how sure that is, by Levin's u transformation."""
    start = 2
    if not all(terms[start:]):
        return Fraction(0), math.inf

    def estimate(order: int) -> Fraction:
        places = range(start, start + order + 1)
        weights = [
            (-1) ** j * math.comb(order, j - start) * (j + 1) ** (order - 2) / terms[j]
            for j in places
        ]
        missing = (sum(terms[j + 1 :]) for j in places)
        total = sum(w * x for w, x in zip(weights, missing, strict=True))
        return -Fraction(total) / (sum(weights) or 1)

    estimates = list(map(estimate, (k for k in _LEVIN_ORDERS if start + k < len(terms))))
    steps = [abs(a - b) for a, b in pairwise(estimates)]
    doubts = ((a + b, x) for (a, b), x in zip(pairwise(steps), estimates[2:], strict=True))
    doubt, rest = min(doubts, default=(math.inf, Fraction(0)))
    return rest, doubt
