"""Real factors x, one for each OPE coefficient, that meet linear conditions on their products.

A condition is a vector over the products that have to sum to zero: ``(i, j)`` with ``i <= j``
stands for ``x[i] * x[j]``, and ``()`` for 1. No factor may vanish.
"""

from collections.abc import Iterable, Sequence

from ...groups.fields import Scalar
from ...tensors.linear import SparseVector, reduced_echelon_form
from ...tensors.scalars import Scalars

Factors = dict[int, Scalar]

# Mixed products are eliminated first, so that the free unknowns are squares, which are positive.
_MIXED, _SQUARE, _CONSTANT = range(3)
_ONE = (_CONSTANT,)


def best_factors(
    scalars: Scalars, equations: Sequence[list[SparseVector]], sectors: Sequence[range]
) -> Factors:
    """Return factors that meet all conditions of as many equations as a greedy search can.

    ``sectors`` lists the factors that can change sign together at no cost.
    """

    def state(chosen: Iterable[int]) -> _Conditions | None:
        rows = [_keyed(row) for number in chosen for row in equations[number]]
        return _Conditions(scalars, sectors, rows, {}).settled()

    def accepted(order: list[int]) -> list[int]:
        chosen: list[int] = []
        for number in order:
            if state([*chosen, number]):
                chosen.append(number)
        return chosen

    everything = list(range(len(equations)))
    best = everything if state(everything) else accepted(everything)
    while len(best) < len(everything):
        # A wrong equation that came early makes later ones look wrong, so let those go first.
        other = accepted([number for number in everything if number not in best] + best)
        if len(other) <= len(best):
            break
        best = other
    found = state(best)
    assert found is not None
    return found.completed()


class _Conditions:
    """Conditions in echelon form, and the factors that are fixed so far."""

    def __init__(
        self, scalars: Scalars, sectors: Sequence[range], rows: list[SparseVector], factors: Factors
    ) -> None:
        self._scalars, self._sectors, self.factors = scalars, sectors, factors
        fixed = [
            _keyed({(i, j): scalars.one, (): -factors[i] * factors[j]})
            for sector in sectors
            for i in sector
            for j in sector
            if i <= j and i in factors and j in factors
        ]
        self._rows = reduced_echelon_form(scalars, rows + fixed)
        self._products = {
            min(row)[1:]: -row[_ONE] for row in self._rows if len(row) == 2 and _ONE in row
        }

    def settled(self) -> "_Conditions | None":
        """Return the state with every factor that follows, or None if there is a contradiction."""
        if any(map(_is_impossible, self._rows)):
            return None
        found: Factors = {}
        for (i, j), value in self._products.items():
            for known, other in ((i, j), (j, i)):
                if known in self.factors and other not in self.factors:
                    found[other] = value / self.factors[known]
        for sector in self._sectors:
            squares = [i for i in sector if (i, i) in self._products]
            if squares and not any(i in self.factors for i in sector):
                found[squares[0]] = self._products[squares[0], squares[0]].sqrt()
        return self.with_factors(found) if found else self

    def completed(self) -> Factors:
        """Return all factors, choosing those that are free as near to 1 as is allowed."""
        state = self
        for i in sorted({i for row in self._rows for key in row for i in key[1:]}, reverse=True):
            if i not in state.factors:
                root = state.square_for(i).sqrt()
                state = state.with_factors({i: root}) or state.with_factors({i: -root}) or state
        return state.factors

    def with_factors(self, factors: Factors) -> "_Conditions | None":
        return _Conditions(
            self._scalars, self._sectors, self._rows, self.factors | factors
        ).settled()

    def square_for(self, i: int) -> Scalar:
        """Return a value of x[i]^2 that keeps positive the squares that depend on it alone."""
        if (i, i) in self._products:
            return self._products[i, i]
        key, one = (_SQUARE, i, i), self._scalars.one
        rows = [row for row in self._rows if min(row)[0] == _SQUARE and len(row) == 3]
        limits = [(row[key] > 0, -row[_ONE] / row[key]) for row in rows if {key, _ONE} < row.keys()]
        lower = max([0 * one, *(limit for is_upper, limit in limits if not is_upper)])
        upper = min([limit for is_upper, limit in limits if is_upper], default=2 * lower + 2)
        return one if lower < 1 < upper or upper <= lower else (lower + upper) / 2


def _keyed(condition: SparseVector) -> SparseVector:
    return {
        (_MIXED if pair[0] != pair[1] else _SQUARE, *pair) if pair else _ONE: value
        for pair, value in condition.items()
    }


def _is_impossible(row: SparseVector) -> bool:
    """Return whether a row makes a factor vanish, or sums positive numbers to zero."""
    return len(row) == 1 or (min(row)[0] != _MIXED and all(value > 0 for value in row.values()))
