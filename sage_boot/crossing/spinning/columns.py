"""Which columns of which correlator's table each side of an equation takes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...blocks.spinning.correlator import Correlator, TaylorLabel, crossed
from ...tensors.four_point import permuted
from ..equations import Equations
from ..primary import PARITIES, Primary
from ..sectors import SWAPPED

Externals = tuple[str, ...]


@dataclass(frozen=True)
class Columns:
    """What one side of an equation takes from a correlator's table."""

    equation: int
    is_crossed: bool
    dimensions: tuple[Fraction, ...]
    digest: int  # of the spins, labels and signs, which would make ``repr`` long
    correlator: Correlator = field(compare=False, repr=False)
    places: NDArray[np.intp] = field(compare=False, repr=False)
    signs: BigArray = field(compare=False, repr=False)

    def of(self, table: BigArray) -> BigArray:
        return table[:, self.places] * self.signs if self.is_crossed else table[:, self.places]


def ordered(names: Externals, is_crossed: int) -> Externals:
    return permuted(names, SWAPPED) if is_crossed else names


def half_turn_sign(four: Iterable[Primary]) -> int:
    """Return the sign of a half turn, with the reflection that restores the helicities."""
    return math.prod((-1) ** math.floor(each.spin) * PARITIES[each.parity] for each in four)


def columns_of(
    data: Equations,
    externals: Sequence[Externals],
    labels: Sequence[Sequence[TaylorLabel]],
    dimensions: Mapping[str, Fraction],
    precision: int,
) -> dict[tuple[int, bool], Columns]:
    """Return them by equation, and by whether they are crossed. Equations share their tables.

    An equation in G + X or G - X alone has no crossed side, since its table holds that sum.
    """
    primaries = data.named_primaries
    places: dict[Externals, dict[tuple[TaylorLabel, int], int]] = defaultdict(dict)
    sides = {}
    for number, (names, used) in enumerate(zip(externals, labels, strict=True)):
        sign, ratio = half_turn_sign(map(primaries.__getitem__, names)), _ratio(data, number)
        signs = [sign * (-1) ** (a + k) for *_, a, k in used]
        wanted = {False: [(label, ratio * x) for label, x in zip(used, signs, strict=True)]}
        if not ratio:
            wanted[True] = [(crossed(label), 0) for label in used]
        for is_crossed, own in wanted.items() if used else ():
            known = places[ordered(names, is_crossed)]
            taken = [known.setdefault(each, len(known)) for each in own]
            sides[number, is_crossed] = taken, signs, (used, sign, ratio)
    correlators = {
        names: Correlator(
            tuple(primaries[name].doubled_spin for name in names),
            tuple(dimensions[name] for name in names),
            *zip(*known, strict=True),
        )
        for names, known in places.items()
    }
    found = {}
    for (number, is_crossed), (taken, signs, identity) in sides.items():
        table = correlators[ordered(externals[number], is_crossed)]
        digest, factors = hash(repr((table.spins, identity))), BigArray.of(signs, precision)
        found[number, is_crossed] = Columns(
            number, is_crossed, table.dimensions, digest, table, np.array(taken), factors
        )
    return found


def _ratio(data: Equations, number: int) -> int:
    """Return 1 or -1 if every X of an equation is that times the same block's G, and else 0."""
    terms = {
        (id(sector), term.row, term.column, term.externals, term.side, term.value)
        for sector, term in data.by_equation[number]
    }
    for ratio in (1, -1):
        if terms == {
            (*block, "G" if side == "X" else "X", replace(value, sign=ratio * value.sign))
            for *block, side, value in terms
        }:
            return ratio
    return 0
