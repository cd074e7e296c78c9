"""The vectors of a spinning system, at some dimensions and on some Taylor coefficients."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ...arithmetic import BigArray
from ...blocks.spinning.table import Correlator, Label
from ...tensors.four_point import permuted
from ..asymptotics import growth, radial_inverse_decay
from ..model import Entry, Key, Setting, Vector
from .equations import SWAPPED, GroupTheory, Names
from .functions import Block, Columns, Family, Side, SpinningChannel, Unit
from .primary import PARITIES, Primary, Product, halved, unitarity_bound

Rows = dict[int, list[Side]]  # for each tensor of the group, its spin structures


class Sectors:
    """The OPE coefficients of each channel, for externals of given dimensions."""

    def __init__(
        self,
        theory: GroupTheory,
        primaries: Mapping[str, Primary],
        dimensions: Mapping[str, Fraction],
    ) -> None:
        self.theory, self.primaries = theory, primaries
        self.dimensions = {
            name: unitarity_bound(own.doubled_spin) if own.conserved else dimensions[name]
            for name, own in primaries.items()
        }
        self.irreps = list(dict.fromkeys(tensor.irrep for tensor in theory.tensors[1:]))
        self._families: dict[Product, Family] = {}

    @staticmethod
    def generic(theory: GroupTheory, primaries: Mapping[str, Primary]) -> "Sectors":
        """Return those of dimensions with no free field and no special difference."""
        dimensions = {
            name: unitarity_bound(own.doubled_spin) + Fraction(2 * place + 11, 32) ** 2
            for place, (name, own) in enumerate(primaries.items())
        }
        return Sectors(theory, primaries, dimensions)

    def keys(self, spins: Sequence[int]) -> Iterator[Key]:
        """Yield every key of these spins, rounded down, whether or not it has coefficients."""
        for irrep, parity, half in product(self.irreps, PARITIES, (0, 1)):
            yield from ((irrep, halved(2 * spin + half), parity) for spin in spins)

    def rows(self, key: Key) -> Rows:
        irrep, spin, parity = key
        rows = {}
        for place, tensor in enumerate(self.theory.tensors):
            if place and tensor.irrep == irrep:
                a, b = (self.primaries[name] for name in tensor.externals)
                first, second = (self.dimensions[name] for name in tensor.externals)
                sign = PARITIES[parity] * PARITIES[a.parity] * PARITIES[b.parity]
                pair = Product(
                    (a.doubled_spin, b.doubled_spin), (first, second), sign, tensor.symmetry
                )
                family = self._families.setdefault(pair, Family(pair))
                if count := len(family.load(int(2 * spin))):
                    rows[place] = [Side(family, index) for index in range(count)]
        return rows

    def names(self, key: Key) -> dict[str, tuple[int, Side]]:
        """Return each coefficient of a channel by its name, with its tensor and its structure."""
        irrep, spin, parity = key
        found: dict[str, tuple[int, Side]] = {}
        kind = f"{irrep}{'+-'[math.floor(spin) % 2]}{parity}"
        for place, sides in self.rows(key).items():
            tensor = self.theory.tensors[place]
            mark = "a" * (tensor.symmetry < 0)
            found |= {
                f"lambda({tensor.name},O:{kind})_{mark}{s.index + 1}": (place, s) for s in sides
            }
        return found


class Vectors:
    """``labels`` has the Taylor coefficients that are used of each equation."""

    def __init__(
        self, sectors: Sectors, setting: Setting, labels: Sequence[Sequence[Label]]
    ) -> None:
        self.sectors, self._setting = sectors, setting
        self._shared: dict[Any, Vector] = {}
        equations, primaries = sectors.theory.equations, sectors.primaries
        places: dict[Names, dict[Label, int]] = defaultdict(dict)
        taken = {}
        for number, (equation, own) in enumerate(zip(equations, labels, strict=True)):
            crossed = [(*permuted(label, SWAPPED), *label[4:]) for label in own]
            for is_crossed, needed in enumerate((own, crossed) if own else ()):
                names = _ordered(equation.externals, is_crossed)
                known = places[names]
                taken[number, is_crossed] = [known.setdefault(x, len(known)) for x in needed]
        correlators = {
            names: Correlator(
                tuple(primaries[name].doubled_spin for name in names),
                tuple(sectors.dimensions[name] for name in names),
                tuple(known),
            )
            for names, known in places.items()
        }
        self._columns = {}
        for (number, is_crossed), own_places in taken.items():
            names = _ordered(equations[number].externals, is_crossed)
            # A half turn swaps the first and third point; a reflection restores the helicities.
            sign = math.prod(
                (-1) ** math.floor(primaries[name].spin) * PARITIES[primaries[name].parity]
                for name in names
            )
            signs = [sign * (-1) ** (a + k) for *_, a, k in labels[number]]
            self._columns[number, is_crossed] = Columns(
                number,
                bool(is_crossed),
                correlators[names].dimensions,
                hash(repr((correlators[names].spins, labels[number], sign))),
                correlators[names],
                np.array(own_places),
                BigArray.of(signs, setting.precision),
            )
        self._terms = [
            (self._columns[number, term.is_crossed], term, term.value.fraction(setting.precision))
            for number, equation in enumerate(equations)
            for term in equation.terms
            if labels[number]
        ]

    def unit(self) -> Vector:
        terms = (each for each in self._terms if each[1].first == 0)
        return Vector(("1",), tuple(Entry(0, 0, own.equation, Unit(own), x) for own, _, x in terms))

    def channel(self, key: Key) -> SpinningChannel | None:
        if not (names := self.sectors.names(key)):
            return None
        if (shape := tuple(names)) not in self._shared:
            pairs = tuple(side.family.pair.dimensions for _, side in names.values())
            self._shared[shape] = Vector(shape, tuple(self._entries(list(names.values()))), pairs)
        return SpinningChannel(
            self._setting,
            key,
            self._shared[shape],
            unitarity_bound(int(2 * key[1])),
            growth(self._setting.order),
            radial_inverse_decay(key[1]),
            {name: side for name, (_, side) in names.items()},
        )

    def _entries(self, rows: list[tuple[int, Side]]) -> Iterator[Entry]:
        theory = self.sectors.theory

        def sides(tensor: int, names: Names) -> Iterator[tuple[int, Side]]:
            is_exchanged = names != theory.tensors[tensor].externals
            for row, (own, side) in enumerate(rows):
                if own == tensor:
                    yield row, Side(side.family, side.index, is_exchanged)

        for columns, term, value in self._terms:
            names = _ordered(theory.equations[columns.equation].externals, term.is_crossed)
            for i, first in sides(term.first, names[:2]):
                for j, second in sides(term.second, names[2:]):
                    block = Block(columns, (first, second))
                    yield Entry(
                        min(i, j), max(i, j), columns.equation, block, value / (1 + (i != j))
                    )


def _ordered(names: Names, is_crossed: int) -> Names:
    return permuted(names, SWAPPED) if is_crossed else names
