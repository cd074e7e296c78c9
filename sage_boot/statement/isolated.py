"""The isolated operators of a statement, and what ties or bounds their OPE coefficients."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import starmap

from ..common.errors import InputError
from ..crossing.model import Coupling, Exchange, Key
from .known import (
    Condition,
    CouplingProduct,
    Values,
    conditions,
    exact_directions,
    relative_signs,
    square_at,
)
from .overlaps import SharedCurrents, external_square
from .patterns import is_pattern
from .premises import Premises
from .ratios import Direction, Ward, direction, joined
from .spectrum import Spectrum


class IsolatedOperators:
    """The externals, the named points, and the conserved operators that Ward identities tie."""

    def __init__(self, premises: Premises) -> None:
        self._premises = premises
        self.known_wards = list(map(self.ward_of, premises.charges))  # whose charges are known
        externals = starmap(Ward, premises.subject.wards.of_externals.items())
        self.wards = list(dict.fromkeys((*premises.wards, *self.known_wards, *externals)))
        # The named points that may hold several operators.
        self.degenerate = set(premises.points) - {ward.name for ward in self.wards}

    def key_of(self, current: int | None) -> Key:
        return self._premises.key(*self._premises.conserved(current).key)

    def ward_of(self, current: int | None) -> Ward:
        """Return the conserved operator: the one named point at the bound, or else a new one."""
        premises, key = self._premises, self.key_of(current)
        if external := premises.conserved(current).external:
            return Ward(external, current)
        if rivals := premises.conserved(current).rivals:
            raise InputError(
                f"{' and '.join(rivals)} may overlap with {Ward.added(current).name} in any way, "
                "so its central charge is not covered. That takes one current or stress tensor in "
                "the irrep, and at most one conserved external."
            )
        names = [
            name for x, name in premises.assumed(key).points if name and x == premises.bound(key)
        ]
        is_shared = sum(each.key == key for each in premises.currents) > 1
        # An unnamed point there may be some other operator.
        is_named = len(names) == 1 and not is_shared
        return Ward(names[0], current) if is_named else Ward.added(current)

    def allowed(self, key: Key) -> Spectrum:
        """Return a channel's dimensions, with the conserved operators whose charges are known."""
        allowed = self._premises.assumed(key)
        for ward in () if is_pattern(key) else self.known_wards:
            if not self._premises.has(ward.name) and self.key_of(ward.current) == key:
                allowed |= Spectrum((), ((self._premises.bound(key), ward.name),))
        if renamed := {
            ward.name: each.name for each in self.shared_currents for ward in each.wards
        }:
            points = tuple((x, renamed.get(name or "", name)) for x, name in allowed.points)
            allowed = replace(allowed, points=()) | Spectrum((), points)
        return allowed

    def directions(self, trial: bool = True) -> list[Direction]:
        """Return the directions along which some sets of OPE coefficients must lie."""
        premises, shared = self._premises, {x for each in self.shared_currents for x in each.wards}
        named = [("ope_ratios", direction(each)) for each in premises.ratios]
        named += [
            ("ope_values", x) for x in exact_directions(self.separate_values, self.degenerate)
        ]
        for ward in (ward for ward in self.wards if ward not in shared):
            named.append(("the Ward identities", premises.ward_couplings(ward)))
        if trial and premises.trial:
            # It is a mixture of the directions that it covers, in which some may have no share.
            tried = direction(premises.trial)
            named = [each for each in named if not each[1].keys() <= tried.keys()]
            named.append(("the search", tried))
        return [x for each in self.shared_currents for x in each.directions()] + joined(named)

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        premises, values, directions = self._premises, self.separate_values, self.directions(False)
        squares = []
        for ward, charge in zip(self.known_wards, premises.charges.values(), strict=True):
            coupling, free_square = premises.largest_coefficient(ward)
            squares.append((premises.charge_name(ward), coupling, square_at(charge, free_square)))
        squares += [
            (f"{x} = {window}", x.coupling, window.squared()) for x, window in values.items()
        ]
        totals = (
            Condition(tuple((a, b, x / window.least**2) for a, b, x in total), Fraction(1))
            for named, window in premises.values.items()
            if named not in values and window.least and (total := self.total_square(named.coupling))
        )
        return (
            *conditions(squares, directions),
            *relative_signs(values, directions, self.degenerate),
            *totals,
            *(condition for each in self.shared_currents for condition in each.conditions()),
            *filter(None, [premises.arc]),
        )

    @cached_property
    def shared_currents(self) -> list[SharedCurrents]:
        by_key = defaultdict(list)
        for ward in self.wards:
            by_key[self.key_of(ward.current)].append(ward)
        return [
            SharedCurrents(f"the currents in {key.sector}", tuple(wards), self._premises)
            for key, wards in by_key.items()
            if len(wards) > 1
        ]

    @cached_property
    def separate_values(self) -> Values:
        """The known values of operators that overlap with no other."""
        values = self._premises.values
        return {named: values[named] for named in values if not self.overlaps(named.coupling[0])}

    def total_square(self, coupling: Coupling) -> list[CouplingProduct] | None:
        """Return a coefficient's square, summed over the stated operators that it may overlap."""
        (name, coefficient), model, setting = coupling, self._premises.model, self._premises.setting
        total = [(coupling, coupling, Fraction(1))]
        for other in self.overlaps(name):
            if not any(other in each.entries_of for each in self._exchanges):
                total.append(((other, coefficient), (other, coefficient), Fraction(1)))
                continue
            square = external_square(model, setting, other, *self._places[other], coefficient)
            if square is None:
                return None
            total += square
        return total

    def overlaps(self, name: str | None) -> list[str]:
        """Return the other stated operators of this one's channel and dimension.

        A conserved operator has none, since its Ward identity singles it out.
        """
        if name is None or any(ward.name == name for ward in self.wards):
            return []
        places, points = self._places, self._premises.points
        others = [x for x, place in places.items() if x != name and place == places.get(name)]
        if name in points:
            return others
        # Externals are orthogonal to each other, but not to the currents of the symmetry.
        return [x for x in others if x not in points and x not in self.exchanged_externals]

    @cached_property
    def exchanged_externals(self) -> dict[str, tuple[Key, Fraction]]:
        operators = (operator for each in self._exchanges for operator in each.operators)
        return {str(each.name): (each.key, each.delta) for each in operators}

    @cached_property
    def _exchanges(self) -> list[Exchange]:
        return list(self._premises.model.exchanges(self._premises.setting))

    @cached_property
    def _places(self) -> dict[str, tuple[Key, Fraction]]:
        """The channel and the dimension of each isolated operator that has a name."""
        keys = [self._premises.key(*stated) for stated in self._premises.points.values()]
        keys += [self.key_of(ward.current) for ward in self.wards]
        points = {name: (key, x) for key in keys for x, name in self.allowed(key).points if name}
        return points | self.exchanged_externals
