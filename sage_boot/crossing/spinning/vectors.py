"""The vectors of a spinning system, at some dimensions and on some Taylor coefficients."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import product

from ...blocks.spinning.correlator import TaylorLabel
from ...common.caching import remembered
from ...common.rounded import rank
from ...groups.base import Irrep
from ..conformal import growth, radial_inverse_decay
from ..equations import Equations, ExactSector
from ..lookup import sector_of
from ..model import Entry, Key, Setting, Vector
from ..operators import Coefficient, as_typed
from ..primary import PARITIES, halved
from ..sectors import Term
from ..surd import rounded
from .columns import Columns, Externals, columns_of, ordered
from .functions import (
    PairStructures,
    Side,
    SpinningBlock,
    SpinningChannel,
    SpinningUnit,
    make_room,
)
from .pairs import ExternalPair, unitarity_bound
from .ward import charges_of_one

_EXACT_BITS = 1024  # for an elimination in which nothing is rounded


def externals_of(tensor: Coefficient) -> Externals:
    """Return the names of a coefficient's two externals, without the mark of a dual."""
    return tuple(str(each.name) for each in tensor.operators[:2])


class SpinningRows:
    """The OPE coefficients of each channel: a tensor of the group, times a spin structure."""

    def __init__(self, data: Equations, dimensions: Mapping[str, Fraction] | None = None) -> None:
        """By default the dimensions have no free field and no special difference."""
        self.data, self.primaries = data, data.named_primaries
        self.dimensions = {}
        for place, (name, primary) in enumerate(self.primaries.items()):
            bound = unitarity_bound(primary.doubled_spin)
            generic = bound if primary.conserved else bound + Fraction(2 * place + 11, 32) ** 2
            self.dimensions[name] = (dimensions or {}).get(name, generic)
        self.sectors = {sector.irrep: sector for sector in data.continuous}
        self._families: dict[ExternalPair, PairStructures] = {}

    @cached_property
    def correlators(self) -> list[Externals]:
        """For each equation, the externals of its blocks G."""
        firsts = (equation[0][1] for equation in self.data.by_equation)
        return [ordered(term.externals, term.side == "X") for term in firsts]

    def keys(self, spins: Sequence[int]) -> Iterator[Key]:
        """Yield every key of these spins, rounded down, whether or not it has coefficients."""
        for irrep, parity in product(self.sectors, PARITIES):
            yield from keys_of(irrep, parity, spins)

    def of(self, key: Key) -> dict[str, tuple[Coefficient, Side]]:
        """Return each coefficient of a channel by its name, with its tensor and its structure."""
        (irrep, spin, parity), found = key, {}
        kind = f"{irrep}{'+-'[math.floor(spin) % 2]}{parity}"
        for tensor in self.sectors[irrep].coefficients if irrep in self.sectors else ():
            pair = self.pair_of(tensor, parity)
            family = self._families.setdefault(pair, PairStructures(pair))
            name = ",".join(map(str, as_typed(tensor)))
            for index in range(len(family.load(int(2 * spin)))):
                mark = "a" * (pair.symmetry < 0)
                found[f"lambda({name},O:{kind})_{mark}{index + 1}"] = tensor, Side(family, index)
        return found

    def pair_of(self, tensor: Coefficient, parity: str) -> ExternalPair:
        a, b = externals_of(tensor)
        first, second = self.primaries[a], self.primaries[b]
        return ExternalPair(
            (first.doubled_spin, second.doubled_spin),
            (self.dimensions[a], self.dimensions[b]),
            PARITIES[parity] * PARITIES[first.parity] * PARITIES[second.parity],
            (-1) ** bool(tensor.spin_parity) if a == b else 0,
        )

    def key_of(self, external: str) -> Key:
        primary = self.primaries[external]
        sector = sector_of(self.data, primary.irrep)
        return Key(sector, halved(primary.doubled_spin), primary.parity)

    def ward_key(self, current: int | None) -> Key:
        """Return the channel of the stress tensor, or of the current with this place."""
        if current is None:
            return Key(self.data.group.trivial, 2, "even")
        return Key(self.data.currents[current].irrep, 1, "even")

    def conserved_in(self, key: Key) -> list[str]:
        return [x for x, each in self.primaries.items() if each.conserved and self.key_of(x) == key]

    @cached_property
    def ward_externals(self) -> dict[str, int | None]:
        """A conserved external is the operator of a Ward identity if neither has a rival."""
        keys = {each: self.ward_key(each) for each in (None, *range(len(self.data.currents)))}
        return {
            names[0]: current
            for current, key in keys.items()
            if len(names := self.conserved_in(key)) == list(keys.values()).count(key) == 1
        }

    def ward_couplings(self, current: int | None, bits: int) -> dict[str, Fraction]:
        """Leave out the structures that carry no charge, whose coefficients stay free."""
        key, data = self.ward_key(current), self.data
        values = data.unit_couplings if current is None else data.currents[current].couplings
        return {
            name: ward * (rounded(values[tensor], bits) if tensor in values else 0)
            for name, (tensor, side) in self.of(key).items()
            if (ward := side.at(key.spin).ward) is not None
        }

    def charged(self, key: Key) -> frozenset[str]:
        """Return the rows that only an external can have, by the Ward identity of another.

        A charge turns an operator into itself and its descendants. That takes a special dimension.
        """
        fluxes: dict[object, dict[str, dict[object, Fraction]]] = defaultdict(dict)
        for row, (tensor, side) in self.of(key).items() if self.ward_externals else ():
            structure, names = side.at(key.spin), externals_of(tensor)
            if structure.only_at is not None:
                spins, values = (
                    (*side.family.pair.spins, int(2 * key.spin)),
                    structure(structure.only_at),
                )
                fluxes[tensor, structure.only_at][row] = {
                    (place, label): x
                    for place in (k for k, name in enumerate(names) if name in self.ward_externals)
                    for label, x in charges_of_one(values, spins, place).items()
                    if x
                }
        return frozenset(
            row
            for own in fluxes.values()
            if all(own.values()) and rank(list(own.values()), _EXACT_BITS) == len(own)
            for row in own
        )


def keys_of(irrep: object, parity: str | None, spins: Sequence[int]) -> list[Key]:
    return [Key(irrep, halved(2 * spin + half), parity) for half in (0, 1) for spin in spins]


class SpinningVectors:
    """``labels`` has the Taylor coefficients that are used of each equation."""

    def __init__(
        self, rows: SpinningRows, setting: Setting, labels: Sequence[Sequence[TaylorLabel]]
    ) -> None:
        self.rows, self._setting = rows, setting
        self._shared: dict[Externals, Vector] = {}
        self._columns = columns_of(
            rows.data, rows.correlators, labels, rows.dimensions, setting.precision
        )
        make_room({each.correlator for each in self._columns.values()}, setting.precision)

    def unit(self) -> Vector:
        terms = self._terms(self.rows.data.sectors[0])
        return Vector(
            ("1",), tuple(Entry(0, 0, t.equation, SpinningUnit(c), x) for c, t, x in terms)
        )

    def channel(self, key: Key) -> SpinningChannel | None:
        if not (names := self.rows.of(key)):
            return None
        if (shape := tuple(names)) not in self._shared:
            pairs = tuple(side.family.pair.dimensions for _, side in names.values())
            self._shared[shape] = Vector(
                shape, tuple(self._entries(key.sector, list(names.values()))), pairs
            )
        return SpinningChannel(
            self._setting,
            key,
            self._shared[shape],
            unitarity_bound(int(2 * key.spin)),
            growth(self._setting.order),
            radial_inverse_decay(key.spin),
            {name: side for name, (_, side) in names.items()},
            self.rows.charged(key),
        )

    @remembered
    def _sector_terms(self, irrep: Irrep) -> list[tuple[Columns, Term, Fraction]]:
        return self._terms(self.rows.sectors[irrep])

    def _terms(self, sector: ExactSector) -> list[tuple[Columns, Term, Fraction]]:
        return [
            (columns, term, term.value.fraction(self._setting.precision))
            for term in sector.terms
            if (columns := self._columns.get((term.equation, term.side == "X")))
        ]

    def _entries(self, irrep: Irrep, rows: list[tuple[Coefficient, Side]]) -> Iterator[Entry]:
        @cache
        def sides(place: int, names: Externals) -> list[tuple[int, Side]]:
            tensor = self.rows.sectors[irrep].coefficients[place]
            is_exchanged = names != externals_of(tensor)
            found = ((row, side) for row, (each, side) in enumerate(rows) if each is tensor)
            return [(row, Side(side.family, side.index, is_exchanged)) for row, side in found]

        for columns, term, value in self._sector_terms(irrep):
            for i, first in sides(term.row, term.externals[:2]):
                for j, second in sides(term.column, term.externals[2:]):
                    block = SpinningBlock(columns, (first, second))
                    yield Entry(
                        min(i, j), max(i, j), columns.equation, block, value / (1 + (i != j))
                    )
