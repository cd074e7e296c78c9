"""All that determines the answer to a problem, as one frozen value."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

from ..common.errors import InputError, suggestion
from ..common.exact import exact_text
from ..common.stored import stored
from ..crossing.display.report import Fact
from ..crossing.model import Coupling, Exchange, Key, Model, NamedCoupling, Setting, key_text
from . import checks
from .known import (
    Charges,
    Condition,
    Product,
    Values,
    charge_square,
    checked_charges,
    checked_values,
    conditions,
    exact_directions,
    relative_signs,
    signed_points,
)
from .overlaps import SharedCurrents, external_square
from .patterns import SpinRange, checked_pattern, first_keys, is_pattern, narrowest
from .ratios import Direction, Ratio, Ward, checked_ratios, direction, joined, ratio_text
from .spectrum import Spectrum
from .truncation import Truncation, spins_text

_LIFT = Fraction(1, 10**8)


@stored("statement")
@dataclass(frozen=True, eq=False)
class Statement:
    """``checked`` makes one from a user's arguments. Two are equal if their descriptions are."""

    model: Model
    d: Fraction
    dimensions: Mapping[str, Fraction]
    truncation: Truncation
    spectrum: Mapping[Key, Spectrum]  # under the user's labels
    ratios: tuple[Ratio, ...] = ()
    wards: tuple[Ward, ...] = ()
    equations: frozenset[int] | None = None  # if only these are used
    charges: Charges = field(default_factory=dict)
    values: Values = field(default_factory=dict)
    trial: Ratio | None = None  # a search's own ratio, which leaves the conditions as they are
    arc: Condition | None = None  # a search's own range of ratios

    @staticmethod
    def checked(
        system: Any,
        d: Any,
        dimensions: Any,
        derivatives: Any,
        spectrum: Any = None,
        ope_ratios: Any = None,
        spins: Any = None,
        poles: Any = None,
        precision: Any = None,
        central_charge: Any = None,
        current_central_charge: Any = None,
        ope_values: Any = None,
        like: Truncation | None = None,
    ) -> "Statement":
        """Take the arguments of ``Problem``. The defaults are at least as fine as in ``like``."""
        model = checks.checked_model(system)
        d = checks.checked_d(model, d)
        dimensions = checks.checked_dimensions(model, d, dimensions)
        model = model.at(d, dimensions)
        scale = max([d, *dimensions.values()])
        truncation = Truncation.checked(derivatives, spins, poles, precision, scale, like)
        truncation = truncation.following(d, model.spin_runs())
        checks.check_parities(model, truncation.spins)
        typed = {} if spectrum is None else spectrum
        spectrum = checks.checked_spectrum(model, d, dimensions, truncation.spins, typed)
        operators = checks.named_operators(model, spectrum)
        ratios = checked_ratios(model, operators, [] if ope_ratios is None else ope_ratios)
        statement = Statement(model, d, dimensions, truncation, spectrum, tuple(ratios))
        model.check_allowed(truncation.spins, statement.allowed)
        for named in (named for ratio in ratios for named in ratio):
            statement.coupling(named.key)
        if all(x is None for x in (central_charge, current_central_charge, ope_values)):
            return statement
        charges = checked_charges(model, statement.setting, central_charge, current_central_charge)
        values = checked_values(model, operators, {} if ope_values is None else ope_values)
        statement = replace(statement, charges=charges, values=values)
        for named in values:
            statement.coupling(named.key)
        _ = statement.conditions  # refuses contradictions
        return statement

    def changed(self, **changes: Any) -> "Statement":
        """Return this with other arguments of ``checked``, and with all of its equations."""
        truncation = self.truncation
        arguments: dict[str, Any] = {
            "system": self.model.system,
            "d": self.d,
            "dimensions": self.dimensions,
            "derivatives": truncation.derivatives,
            "spectrum": self.spectrum,
            "ope_ratios": self.typed_ratios(),
            "spins": truncation.chosen_spins,
            "poles": truncation.chosen_poles,
            "precision": truncation.chosen_precision,
            "central_charge": self.charges.get(None),
            "current_central_charge": {i + 1: x for i, x in self.charges.items() if i is not None}
            or None,
            "ope_values": {named.key: window for named, window in self.values.items()} or None,
        }
        for name in changes:
            if name not in arguments:
                raise InputError(
                    f"A problem has no {name!r}.{suggestion(name, arguments)} It has "
                    f"{', '.join(arguments)}."
                )
        if "system" not in changes and isinstance(changes.get("dimensions"), Mapping):
            changes["dimensions"] = {**self.dimensions, **changes["dimensions"]}
        like = None if {"derivatives", "precision"} & set(changes) else truncation
        new = Statement.checked(**(arguments | changes), like=like)
        return replace(new, wards=tuple(ward for ward in self.wards if new.has(ward.name)))

    @cached_property
    def setting(self) -> Setting:
        own = self.truncation
        return Setting(self.d, self.dimensions, own.derivatives, own.poles, own.precision)

    @cached_property
    def operators(self) -> dict[str, Key]:
        """The named points of the spectrum."""
        return checks.named_operators(self.model, self.spectrum)

    @cached_property
    def equation_count(self) -> int:
        """The model's own. Those of ``conditions`` follow them."""
        return len(self.model.components(self.setting))

    @cached_property
    def _by_channel(self) -> dict[Key, Spectrum]:
        return {self.pattern(*stated): allowed for stated, allowed in self.spectrum.items()}

    def pattern(self, *typed: Any) -> Key:
        """Return the channel that a user means, or the pattern that stands for several."""
        return checked_pattern(self.model, typed) if is_pattern(typed) else self.key(*typed)

    def key(self, *typed: Any) -> Key:
        """Return the channel that a user means, which must be in the truncation."""
        return checks.checked_key(self.model, self.d, self.truncation.spins, typed)

    def coupling(self, typed: Any) -> NamedCoupling:
        named = self.model.coupling(self.operators, typed)
        points = (point for allowed in self.spectrum.values() for point in allowed.points)
        return named.at(next((x for x, name in points if name and name == named.coupling[0]), None))

    def has(self, name: str) -> bool:
        """Tell whether a named point or a conserved external has this name."""
        return name in self.operators or name in self.model.conserved_externals

    def bound(self, key: Key) -> Fraction:
        """Return the lowest gap there can be, which for a range of spins is a twist."""
        if not is_pattern(key):
            return self.model.unitarity_bound(self.d, key)
        first = min(first_keys(self.model, key), key=self.bound)
        return self.bound(first) - first[1] * isinstance(key[1], SpinRange)

    def gap(self, key: Key, lowest: Fraction) -> Spectrum:
        """Return a gap, which for a range of spins is one in the twist."""
        is_twist = isinstance(key[1], SpinRange)
        return Spectrum(twist=lowest) if is_twist else Spectrum(((lowest, None),))

    def allowed(self, key: Key) -> Spectrum:
        """Return a channel's dimensions, with the conserved operators whose charges are known."""
        allowed = self._assumed(key)
        for ward in () if is_pattern(key) else self._known_wards:
            if not self.has(ward.name) and self._key_of(ward.current) == key:
                allowed |= Spectrum((), ((self.bound(key), ward.name),))
        if renamed := {ward.name: own.name for own in self.shared_currents for ward in own.wards}:
            points = tuple((x, renamed.get(name or "", name)) for x, name in allowed.points)
            allowed = replace(allowed, points=()) | Spectrum((), points)
        return allowed

    def allowing(self, key: Key, allowed: Spectrum) -> "Statement":
        stated = next((each for each in self.spectrum if self.pattern(*each) == key), key)
        return self.changed(spectrum={**self.spectrum, stated: allowed})

    def with_ward(self, current: int | None) -> tuple["Statement", Ward]:
        """Return this with the stress tensor or a current, tied by its Ward identity."""
        ward, key = self._ward(current), self._key_of(current)
        statement = self
        if not self.has(ward.name):
            point = Spectrum((), ((self.bound(key), ward.name),))
            statement = self.allowing(key, self.allowed(key) | point)
        others = (each for each in statement.wards if each.name != ward.name)
        return replace(statement, wards=(*others, ward), equations=None), ward

    def typed_ratios(self) -> list[dict[tuple[Any, ...], Fraction]]:
        tried = direction(self.trial or {}).keys()
        ratios = [each for each in self.ratios if not tried & direction(each).keys()]
        ratios += [self.trial] if self.trial else []
        return [{named.key: value for named, value in each.items()} for each in ratios]

    def directions(self, trial: bool = True) -> list[Direction]:
        """Return the directions along which some sets of OPE coefficients must lie."""
        shared = {ward for each in self.shared_currents for ward in each.wards}
        wards = [ward for ward in self.all_wards if ward not in shared]
        exact = exact_directions(self._own_values, self._degenerate)
        mixtures = [direction for each in self.shared_currents for direction in each.directions()]
        return mixtures + joined(
            [
                *(("ope_ratios", direction(each)) for each in self.ratios),
                *(("ope_values", each) for each in exact),
                *(
                    ("the Ward identities", each.direction(self.model, self.setting))
                    for each in wards
                ),
                *([("the search", direction(self.trial))] if trial and self.trial else []),
            ]
        )

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        model, setting = self.model, self.setting
        squares = [
            (ward.quantity(model, setting), *charge_square(ward, model, setting, charge))
            for ward, charge in zip(self._known_wards, self.charges.values(), strict=True)
        ]
        values, directions = self._own_values, self.directions(trial=False)
        squares += [(f"{x} = {own}", x.coupling, own.squared()) for x, own in values.items()]
        totals = (
            Condition(tuple((a, b, x / window.least**2) for a, b, x in total), Fraction(1))
            for named, window in self.values.items()
            if named not in values and window.least and (total := self.total_square(named.coupling))
        )
        return (
            *conditions(squares, directions),
            *relative_signs(values, directions, self._degenerate),
            *totals,
            *(condition for each in self.shared_currents for condition in each.conditions()),
            *filter(None, [self.arc]),
        )

    @cached_property
    def all_wards(self) -> list[Ward]:
        return list(dict.fromkeys((*self.wards, *self._known_wards)))

    @cached_property
    def shared_currents(self) -> list[SharedCurrents]:
        by_key = defaultdict(list)
        for ward in self.all_wards:
            by_key[self._key_of(ward.current)].append(ward)
        return [
            SharedCurrents(f"the currents in {key[0]}", tuple(wards), self.model, self.setting)
            for key, wards in by_key.items()
            if len(wards) > 1
        ]

    def total_square(self, coupling: Coupling) -> list[Product] | None:
        """Return a coefficient's square, summed over the stated operators that it may overlap."""
        name, coefficient = coupling
        total = [(coupling, coupling, Fraction(1))]
        for other in self._overlaps(name):
            if any(other in each.entries_of for each in self._exchanges):
                key, _ = self._places[other]
                own = external_square(self.model, self.setting, other, key, coefficient)
                if own is None:
                    return None
                total += own
            else:
                total.append(((other, coefficient), (other, coefficient), Fraction(1)))
        return total

    def _overlaps(self, name: str | None) -> list[str]:
        """Return the other stated operators at this one's place, unless it is defined apart."""
        if name is None or any(ward.name == name for ward in self.all_wards):
            return []
        places = self._places
        others = [x for x, place in places.items() if x != name and place == places.get(name)]
        if name in self.operators:
            return others
        # Externals are orthogonal to each other, but not to the currents of the symmetry.
        return [x for x in others if x not in self.operators and x not in self._external_places]

    @cached_property
    def _exchanges(self) -> list[Exchange]:
        return list(self.model.exchanges(self.setting))

    @cached_property
    def _external_places(self) -> dict[str, tuple[Key, Fraction]]:
        operators = (operator for each in self._exchanges for operator in each.operators)
        return {str(each.name): (each.key, each.delta) for each in operators}

    @cached_property
    def _places(self) -> dict[str, tuple[Key, Fraction]]:
        """The channel and the dimension of each isolated operator that has a name."""
        keys = [self.key(*stated) for stated in self.operators.values()]
        keys += [self._key_of(ward.current) for ward in self.all_wards]
        points = {name: (key, x) for key in keys for x, name in self.allowed(key).points if name}
        return points | self._external_places

    @cached_property
    def _degenerate(self) -> set[str]:
        """The named points that may hold several operators."""
        return set(self.operators) - {ward.name for ward in self.all_wards}

    @cached_property
    def _own_values(self) -> Values:
        """The known values of operators that overlap with no other."""
        return {x: own for x, own in self.values.items() if not self._overlaps(x.coupling[0])}

    def _assumed(self, key: Key) -> Spectrum:
        allowed = self._by_channel.get(key)
        if allowed is None and any(map(is_pattern, self._by_channel)):
            allowed = narrowest(key, self._by_channel)
        if allowed is None:
            return self.gap(key, self.bound(key))
        if is_pattern(key):
            return allowed
        own = allowed.at(key[1], self.bound(key))
        # A channel's own points may be short multiplets, which lie below its bound.
        return replace(own, points=allowed.points) if key in self._by_channel else own

    @cached_property
    def _known_wards(self) -> list[Ward]:
        return list(map(self._ward, self.charges))

    def _key_of(self, current: int | None) -> Key:
        return self.key(*Ward("", current).operator(self.model, self.setting).key)

    def _ward(self, current: int | None) -> Ward:
        """A named point at the unitarity bound is the operator, unless it could be another."""
        key = self._key_of(current)
        if external := Ward("", current).operator(self.model, self.setting).external:
            return Ward(external, current)
        names = [name for x, name in self._assumed(key).points if name and x == self.bound(key)]
        rivals = sum(each.key == key for each in self.model.currents(self.setting)) > 1
        # An unnamed point there may be some other operator.
        return Ward(names[0], current) if len(names) == 1 and not rivals else Ward.added(current)

    def free_fields(self) -> set[str]:
        bound = self.model.external_bound
        return {name for name, delta in self.dimensions.items() if delta == bound(self.d, name)}

    def lifted(self, names: set[str]) -> "Statement":
        """Return the nearby statement in which these externals are a little heavier."""
        return self.changed(dimensions={name: self.dimensions[name] + _LIFT for name in names})

    def caveat(self) -> str:
        """Warn of a truncation that can exclude too much."""
        caveats = []
        if reason := self.model.why_unbounded():
            caveats.append(f"The truncation is unchecked, because {reason}.")
        if shortfalls := self.truncation.shortfalls(lambda spin: self.model.keys([spin])):
            caveats.append(
                f"The choice of {' and '.join(shortfalls)} is far below the default, which can "
                "exclude too much: check with the default."
            )
        return " ".join(caveats)

    @cached_property
    def description(self) -> dict[str, Any]:
        """Canonical data for JSON. Scans find their stored rows by it, so it must stay the same."""
        ratios = [
            sorted([name or "", coefficient, exact_text(x)] for (name, coefficient), x in r.items())
            for r in map(direction, (*self.ratios, *filter(None, [self.trial])))
        ]
        spectrum = [
            [*(part if isinstance(part, int) else str(part) for part in key), repr(allowed)]
            for key, allowed in self._by_channel.items()
        ]
        unusual = {
            "revision": self._revision(),
            "equations": sorted(self.equations or ()),
            "caveat": dict(self.model.facts()).get("caveat"),
            "arc": self.arc and repr(self.arc.terms),
            "charges": [[index, str(window)] for index, window in self.charges.items()],
            "ope_values": sorted(
                [named.coupling[0] or "", named.coupling[1], named.sign, str(window)]
                for named, window in self.values.items()
            ),
        }
        return {name: value for name, value in unusual.items() if value} | {
            "version": 1,
            "system": self.model.fingerprint,
            "d": exact_text(self.d),
            "dimensions": {name: exact_text(x) for name, x in self.dimensions.items()},
            "spectrum": spectrum,
            "ope_ratios": sorted(ratios),
            "ward_identities": [[ward.name, ward.current] for ward in self.wards],
            "derivatives": self.truncation.derivatives,
            "spins": list(self.truncation.spins),
            "poles": self.truncation.poles,
            "precision": self.truncation.precision,
        }

    def _revision(self) -> int:
        """Return which solver's stored rows count, where earlier ones could exclude falsely."""
        points = [x.coupling[0] for x in self.values if x.coupling[0] in self._degenerate]
        if (
            len(set(points)) < len(points)
            or len(self._own_values) < len(self.values)
            or self.shared_currents
            or any(self._has_companion(self._key_of(ward.current)) for ward in self.all_wards)
            or self.model.has_own_spectrum
        ):
            return 3
        return 2 * checks.is_delicate(self.d, self.dimensions.values())

    @property
    def revision_of_bounds(self) -> int:
        """The same for a bound, which adds a conserved operator or singles out a named point."""
        model, setting = self.model, self.setting
        conserved = [*filter(None, [model.stress_tensor(setting)]), *model.currents(setting)]
        keys = [model.key(each.key) for each in conserved]
        known = (self._key_of(ward.current) for ward in self.all_wards)
        return 3 * (
            any(keys.count(key) > 1 for key in known)
            or any(map(self._has_companion, keys))
            or any(map(self._overlaps, self.operators))
        )

    def _has_companion(self, key: Key) -> bool:
        """Tell whether an operator without a name is stated beside a conserved one."""
        bound = self.bound(key)
        return (bound, None) in self._assumed(key).points

    def facts(self, replacing: Mapping[Key, str] | None = None) -> list[Fact]:
        spectrum = {key: repr(x) for key, x in self._by_channel.items()} | dict(replacing or {})
        own, labels = self.truncation, self.model.externals
        truncation = (
            f"derivatives {own.derivatives}; spins {spins_text(own.spins)}; "
            f"poles {own.poles}; precision {own.precision}"
        )
        if self.equations is not None:
            numbers = ", ".join(str(equation + 1) for equation in sorted(self.equations))
            truncation += f"; only equations {numbers}"
        return [
            *self.model.facts(),
            ("d", exact_text(self.d)),
            *(
                (name, exact_text(x) + ("" if labels[name] is None else f", in {labels[name]}"))
                for name, x in self.dimensions.items()
            ),
            *((key_text(key), text) for key, text in spectrum.items()),
            *(("OPE ratio", ratio_text(ratio)) for ratio in (*self.ratios, self.trial) if ratio),
            *(
                (ward.quantity(self.model, self.setting), f"{charge}, with {ward.name} allowed")
                for ward, charge in zip(self._known_wards, self.charges.values(), strict=True)
            ),
            *((repr(named), str(window)) for named, window in self.values.items()),
            *[("OPE ratio", "within one arc of a search")] * bool(self.arc),
            *(("Ward identity", f"for every coefficient of {ward.name}") for ward in self.wards),
            *(("assumed", text) for text in self._assumptions()),
            ("truncation", truncation + "; unchecked" * bool(self.model.why_unbounded())),
        ]

    def _assumptions(self) -> Iterator[str]:
        """Yield what the arguments imply without saying it."""
        yield "unitarity" + ", though d is no integer" * (self.d.denominator > 1)
        if self.d == 1:
            yield "a reflection, under which the externals are even"
        labels = self.model.externals
        for (a, x), (b, y) in combinations(self.dimensions.items(), 2):
            if x == y and labels[a] == labels[b]:
                yield f"{a} and {b} are orthogonal"
        for name in filter(self.free_fields().__contains__, self.dimensions):
            yield f"{name} obeys the equation of motion of a free field"
        single = dict.fromkeys(self._external_places)
        for ward in self.all_wards:
            if not ward.is_added:
                yield f"{ward.name} is {Ward.added(ward.current).name}"
            single[ward.name] = None
        if single:
            yield f"an operator degenerate with {' or '.join(single)} exists only if listed"
        in_ratios = {named.coupling[0] for ratio in self.ratios for named in ratio}
        for name in filter(self._degenerate.__contains__, self.operators):
            if name in in_ratios:
                yield f"every operator at {name} has the given ratios"
            if name in signed_points(self._own_values):
                yield f"summed over the operators at {name}, products have the given signs"
        for point in dict.fromkeys(x.coupling[0] for x in self.values if x not in self._own_values):
            others = " and ".join(self._overlaps(point))
            yield f"the values of {point} are lower limits on the sum with {others}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Statement) and self.description == other.description

    def __hash__(self) -> int:
        return hash(json.dumps(self.description, sort_keys=True))

    def __getstate__(self) -> dict[str, Any]:
        data = {each.name: getattr(self, each.name) for each in fields(self)}
        return data | {"model": self.model.system}

    @staticmethod
    def restored(model: Any, **data: Any) -> "Statement":
        return Statement(checks.checked_model(model).at(data["d"], data["dimensions"]), **data)
