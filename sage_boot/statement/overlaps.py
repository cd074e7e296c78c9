"""Stated operators that share their quantum numbers and their dimension.

They need not be orthogonal, so their squared OPE coefficients may not be added. Each is only a
part of what is exchanged there.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

from ..common.rounded import reduced_rows
from ..crossing.model import Coupling, Entry, Exchange, Key, Model, Setting
from .known import Condition, CouplingProduct
from .premises import Premises
from .ratios import Direction, Ward


@dataclass(frozen=True, eq=False)
class SharedCurrents:
    """Several currents of one irrep, which are exchanged as one operator ``name``.

    Their two-point functions form a matrix C, and the exchange is linear in its inverse M. That
    C_ii is c makes ``M - e_i e_i^T / c`` positive, for each i by itself. So each current's square
    and each such rest is a variable of its own, which only ``conditions`` tie to the exchange.
    """

    name: str
    wards: tuple[Ward, ...]
    premises: Premises

    def directions(self) -> list[Direction]:
        """Return a basis for the couplings of all mixtures of the currents."""
        return [{(self.name, k): x for k, x in row.items()} for row in self._basis.values()]

    def variables(self) -> Iterator[tuple[Coupling, ...]]:
        """Yield the coefficients of each matrix that is in no crossing equation."""
        for ward in self.wards:
            yield (self.premises.largest_coefficient(ward)[0],)
            yield tuple((_rest(ward), leader) for leader in self._basis)

    def conditions(self) -> Iterator[Condition]:
        for ward in self.wards:
            current, _ = self.premises.largest_coefficient(ward)
            charges = self._charges(ward)
            for a, b in combinations_with_replacement(self._basis, 2):
                products = (
                    ((self.name, a), (self.name, b), Fraction(1)),
                    ((_rest(ward), a), (_rest(ward), b), Fraction(-1)),
                    (current, current, -charges[a] * charges[b] / charges[current[1]] ** 2),
                )
                yield Condition(products, Fraction(0), is_equality=True)

    def _charges(self, ward: Ward) -> dict[str, Fraction]:
        return {name: x for (_, name), x in self.premises.ward_couplings(ward).items()}

    @cached_property
    def _basis(self) -> dict[str, dict[str, Fraction]]:
        charges = list(map(self._charges, self.wards))
        return reduced_rows(charges, charges[0], self.premises.setting.precision)


def _rest(ward: Ward) -> str:
    return f"what is orthogonal to {ward.name}"


def external_square(
    model: Model, setting: Setting, external: str, key: Key, delta: Fraction, coefficient: str
) -> list[CouplingProduct] | None:
    """Return the square of a channel's coefficient, where the operator is an external.

    It is written in the externals' own coefficients, by comparing the terms of the two in the
    equations. None means that the equations do not determine it.
    """
    exchange = next(each for each in model.exchanges(setting) if external in each.entries_of)
    channels = (each for each in model.channels(setting, [int(key.spin)]) if each.key == key)
    points = (model.point(channel, delta, external) for channel in channels)
    point = next(each for each in points if coefficient in each.vector.coefficients)
    by_term: dict[Hashable, dict[tuple[Coupling, Coupling], Fraction]] = defaultdict(dict)
    for side, entries in ((point, point.vector.entries), (exchange, exchange.entries_of[external])):
        for entry, pair, factor in _products(side, entries):
            row = by_term[entry.equation, entry.function]
            row[pair] = row.get(pair, 0) + factor
    unknown = set(combinations_with_replacement(point.coefficients, 2))
    wanted = ((external, coefficient),) * 2
    solved = reduced_rows(by_term.values(), unknown, setting.precision).get(wanted, {})
    rounding = Fraction(1, 2 ** (setting.precision // 2))
    if [pair for pair in unknown if abs(solved.get(pair, Fraction(0))) > rounding] != [wanted]:
        return None
    return [(*pair, x) for pair, x in solved.items() if pair not in unknown and abs(x) > rounding]


def _products(
    exchange: Exchange, entries: Iterable[Entry]
) -> Iterator[tuple[Entry, tuple[Coupling, Coupling], Fraction]]:
    names = exchange.coefficients
    for each in entries:
        yield each, (names[each.row], names[each.column]), each.factor * len(set(each[:2]))
