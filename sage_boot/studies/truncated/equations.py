"""The crossing equations of a finite spectrum, as functions of its unknowns.

Operators that share OPE coefficients beta add ``weight * ratios^T V ratios``, in which one ratio
stays 1. The weight is then a squared coefficient, and may have either sign.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from ...arithmetic import BigArray
from ...common.errors import InputError
from ...crossing.model import Component, Exchange, Key, Model, Setting, key_text
from ...statement.spectrum import LARGEST_DIMENSION

Pairs = tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True)
class Guess:
    key: Key
    delta: Fraction
    is_fixed: bool


@dataclass(frozen=True)
class Term:
    """One exchange, on the rows of its V that are not zero."""

    exchange: Exchange
    rows: list[int]
    matrix: BigArray  # (rows, rows, components)

    @property
    def names(self) -> list[str]:
        return [self.exchange.vector.coefficients[row] for row in self.rows]


def labels_of(model: Model, setting: Setting) -> list[Component]:
    return [(e, *label) for e, own in enumerate(model.components(setting)) for label in own]


class Equations:
    """The equations up to the order of ``setting``.

    The unknowns are the dimensions of the ``varied`` externals and of the operators that are not
    fixed, and then each term's ratios, with its weight in the place of the one at its pivot.
    """

    def __init__(
        self, model: Model, setting: Setting, varied: Sequence[str], guesses: Sequence[Guess]
    ) -> None:
        self._model, self._setting, self._varied, self._guesses = model, setting, varied, guesses
        self.labels = labels_of(model, setting)
        self._starts = [0, *accumulate(map(len, model.components(setting)))]
        self._term = lru_cache(maxsize=4 * len(guesses) + 8)(self._computed_terms)
        self.dimensions = [setting.dimensions[name] for name in varied]
        self.dimensions += [guess.delta for guess in guesses if not guess.is_fixed]
        self._rows: dict[tuple[int | None, int], list[int]] = {}
        self.sizes = [len(term.rows) for term in self.terms(self.dimensions)]
        self.pivots = [0] * len(self.sizes)

    def externals(self, unknowns: Sequence[Fraction]) -> dict[str, Fraction]:
        return dict(self._setting.dimensions) | dict(zip(self._varied, unknowns, strict=False))

    def terms(self, unknowns: Sequence[Fraction]) -> list[Term]:
        """Return those of the exchanged externals, and then those of the guesses."""
        externals, deltas = (
            tuple(self.externals(unknowns).items()),
            iter(unknowns[len(self._varied) :]),
        )
        found = list(self._term(externals, None, None)[1:])
        for index, guess in enumerate(self._guesses):
            found += self._term(externals, index, guess.delta if guess.is_fixed else next(deltas))
        return found

    def unit(self, unknowns: Sequence[Fraction]) -> BigArray:
        return self._term(tuple(self.externals(unknowns).items()), None, None)[0].matrix[0, 0]

    def couplings(self, unknowns: Sequence[Fraction]) -> Iterator[tuple[Fraction, list[Fraction]]]:
        """Yield each term's weight and ratios."""
        starts = accumulate(self.sizes, initial=len(self.dimensions))
        for start, size, pivot in zip(starts, self.sizes, self.pivots, strict=False):
            ratios = list(unknowns[start : start + size])
            weight, ratios[pivot] = ratios[pivot], Fraction(1)
            yield weight, ratios

    def parts(self, unknowns: Sequence[Fraction]) -> BigArray:
        """Return what the unit and each term add to every component."""
        parts = [self.unit(unknowns)]
        for term, (weight, ratios) in zip(
            self.terms(unknowns), self.couplings(unknowns), strict=True
        ):
            products = BigArray.of(
                [weight * a * b for a in ratios for b in ratios], self._setting.precision
            )
            parts.append(products @ term.matrix.reshape((len(products), len(self.labels))))
        return BigArray.stack(parts, 0)

    def _computed_terms(self, externals: Pairs, index: int | None, delta: Fraction) -> list[Term]:
        """Return the terms of one guess; or without one, the unit and the exchanged externals."""
        dimensions: Mapping[str, Fraction] = dict(externals)
        setting = replace(self._setting, dimensions=dimensions)
        if any(x and abs(x) > LARGEST_DIMENSION for x in (*dimensions.values(), delta)):
            raise InputError(f"A dimension must be at most {LARGEST_DIMENSION} in size.")
        model = self._model
        if index is None:
            exchanges = [Exchange(model.unit(setting), ()), *model.exchanges(setting)]
        else:
            key = self._guesses[index].key
            channels = [c for c in model.channels(setting, [int(key[1])]) if c.key == key]
            if not channels:
                raise InputError(f"The equations have no channel {key_text(key)} in this d.")
            exchanges = [channel.exchange(delta) for channel in channels]
        terms = []
        for number, exchange in enumerate(exchanges):
            # The rows are those of the guess, so that the unknowns keep their meaning.
            used = {row for entry in exchange.vector.entries for row in entry[:2]}
            if rows := self._rows.setdefault((index, number), sorted(used - exchange.vanishing)):
                terms.append(Term(exchange, rows, self._matrix(setting, exchange, rows)))
        return terms

    def _matrix(self, setting: Setting, exchange: Exchange, rows: list[int]) -> BigArray:
        matrix = BigArray.zeros((len(rows), len(rows), len(self.labels)), setting.precision)
        for row, column, equation, function, factor in exchange.vector.restricted(rows).entries:
            values = function.table(setting, None, ())[0].with_precision(setting.precision) * factor
            own = slice(self._starts[equation], self._starts[equation + 1])
            for i, j in {(row, column), (column, row)}:
                matrix[i, j, own] = matrix[i, j, own] + values
        return matrix
