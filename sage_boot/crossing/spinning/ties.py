"""One three-point function for three externals, as each of their three channels sees it.

Moving the last operator to the front turns the helicities with no sign (arXiv:1612.08987), and the
group's tensors by the equations' ``ties``. The coefficients are those of one of the channels.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import NamedTuple

from ...blocks.spinning.multiplets import Pair
from ...common.rounded import rank, square_root, without_noise
from ..operators import Coefficient, Operator
from ..surd import rounded
from .coefficients import Form, NamedCoefficient, PairAtPoint, with_extras
from .structures import exchange_sign
from .vectors import SpinningRows, externals_of
from .ward import charges

Triple = tuple[str, str, str]
# A three-point function: for each tensor of the group, its value at the helicities of the pair.
Function = Mapping[Coefficient, Mapping[Pair, Fraction]]


class TiedCoefficient(NamedTuple):
    named: NamedCoefficient
    channels: Mapping[str, Form]  # for each of its externals, what it gives the rows of that one
    ward: Fraction | None  # if it is a charge of its third operator, as that one's ``couplings``


def tied_coefficients(rows: SpinningRows, bits: int) -> list[TiedCoefficient]:
    """Return the independent coefficients of the externals. Each free phase makes one real."""
    found: list[TiedCoefficient] = []
    turns: list[dict[str, Fraction]] = []
    for names in combinations_with_replacement(rows.primaries, 3):
        kept = []
        for each in _ThreePoints(rows, _named_order(rows, names), bits).coefficients():
            turn = _turn(each.named.tensor.operators)
            if each.named.tensor.part == "Im" and rank([*turns, turn], bits) > len(turns):
                turns.append(turn)
            else:
                kept.append(each)
        shortest = with_extras([each.named for each in kept])
        found += [each._replace(named=named) for each, named in zip(kept, shortest, strict=True)]
    return found


def _named_order(rows: SpinningRows, names: Sequence[str]) -> Triple:
    """Put first the two externals that are the same, or else that have the same spin."""
    a, b, c = names
    spins = {name: each.spin for name, each in rows.primaries.items()}
    orders = (a, b, c), (a, c, b), (b, c, a)
    return max(orders, key=lambda x: (x[0] == x[1], spins[x[0]] == spins[x[1]]))


def _turn(operators: Sequence[Operator]) -> dict[str, Fraction]:
    """Return how a three-point function turns with the phase of each external."""
    signs = Counter[str]()
    for each in operators:
        signs[str(each.name)] += (each.dual != each) * (-1) ** each.is_dual
    return {name: Fraction(sign) for name, sign in signs.items()}


class _ThreePoints:
    """The three-point functions of three externals, by the channel of the first two."""

    def __init__(self, rows: SpinningRows, names: Triple, bits: int) -> None:
        self._rows, self._names, self._bits = rows, names, bits
        a, b, c = names
        self._orders: list[Triple] = [(a, b, c), (c, a, b), (b, c, a)]
        self._channels = {
            order: PairAtPoint(rows, order[:2], rows.key_of(third), rows.dimensions[third], bits)
            for order in dict.fromkeys(self._orders)
            for third in order[2:]
        }
        # What each row of the first channel is in the three orders.
        self._functions: dict[str, list[Function]] = {}
        for tensor, own in self._channels[names].functions.items():
            for row, values in own.items():
                first = {tensor: values}
                second = self._cycled(first, names)
                self._functions[row] = [first, second, self._cycled(second, self._orders[1])]

    def coefficients(self) -> Iterator[TiedCoefficient]:
        rows, third = self._rows, self._names[2]
        for each in self._channels[self._names].coefficients(self._constraints()):
            ward = None
            if each.is_charge and third in rows.ward_externals:
                couplings = rows.ward_couplings(rows.ward_externals[third], self._bits)
                if not (ward := each.ward_value(couplings)):
                    continue
            channels = {x[2]: self._seen_by(x, each.rows) for x in reversed(self._orders)}
            *pair, exchanged = each.tensor.operators
            external = Operator(third, rows.primaries[third].irrep)
            last = external.dual if external.irrep == exchanged.irrep else external
            tensor = replace(each.tensor, operators=(*pair, last), spin_parity=None)
            yield TiedCoefficient(replace(each, tensor=tensor), channels, ward)

    def _constraints(self) -> list[Form]:
        """Three equal externals have one channel. Charges turn no external into another."""
        forms: dict[object, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for row, functions in self._functions.items():
            sides = zip((1, -1), functions, strict=False) if len(self._channels) == 1 else ()
            for sign, function in sides:
                for tensor, values in function.items():
                    for pair, x in values.items():
                        forms[tensor, pair][row] += sign * x
            for (a, b, c), function in zip(self._orders, functions, strict=True):
                if a != b and c in self._rows.ward_externals:
                    j, k, spin = self._spins((a, b, c))
                    for tensor, values in function.items():
                        for label, x in charges(values, (j, k), spin).items():
                            forms[(a, b, c), tensor, label][row] = x
        return list(forms.values())

    def _cycled(self, function: Function, order: Triple) -> Function:
        """Return a function with the last of its operators moved to the front."""
        cycled: dict[Coefficient, dict[Pair, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for tie in self._rows.data.ties:
            if tie.externals == order and tie.source in function:
                factor = rounded(tie.value, self._bits)
                for (a, b), x in function[tie.source].items():
                    cycled[tie.target][-a - b, a] += factor * x
        return cycled

    def _seen_by(self, order: Triple, own: Form) -> Form:
        """Return the rows of one channel, given those of the first."""
        place, (j, k, spin) = self._orders.index(order), self._spins(order)
        ratio = _block_over_exchange(self._spins(self._names)[2]) / _block_over_exchange(spin)
        scale = square_root(ratio, self._bits)
        seen: dict[str, Fraction] = defaultdict(Fraction)
        total: dict[Coefficient, dict[Pair, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        for row, weight in own.items():
            for tensor, values in self._functions[row][place].items():
                is_exchanged = externals_of(tensor) != order[:2]
                sign = exchange_sign((j, k), spin) if is_exchanged else 1
                for (a, b), x in values.items():
                    total[tensor][(-b, -a) if is_exchanged else (a, b)] += sign * scale * weight * x
        size = max(abs(x) for values in total.values() for x in values.values())
        for tensor, values in total.items():
            seen.update(self._channels[order].rows_of(tensor, values, size))
        return without_noise(seen, self._bits)

    def _spins(self, order: Triple) -> tuple[int, ...]:
        return tuple(self._rows.primaries[name].doubled_spin for name in order)


def _block_over_exchange(spin: int) -> Fraction:
    """Return a block over the exchange of an operator that is normalised as the externals are."""
    whole = spin // 2
    return Fraction(2**whole, math.comb(2 * whole, whole) ** 2)
