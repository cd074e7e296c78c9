"""What the user stated, and what that says of each channel and each name."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..common.caching import remembered
from ..common.errors import InputError
from ..common.exact import whole
from ..crossing.model import Coupling, Key, Model, Setting, key_text
from ..crossing.subject import Conserved, NamedCoupling, Names, Subject
from .known import Charges, Condition, Values
from .patterns import SpinRange, covers, is_pattern, lowest_spin, moves_twist, narrowest, spins_from
from .ratios import Direction, Ratio, Ward
from .spectrum import Spectrum
from .truncation import Truncation, spins_text


@dataclass(frozen=True, eq=False)
class Premises:
    """The data of a ``Statement``. A key may come as a plain tuple, as pickles hold it."""

    subject: Subject
    d: Fraction
    dimensions: Mapping[str, Fraction]
    truncation: Truncation
    spectrum: Mapping[Key, Spectrum] = field(default_factory=dict)  # under the user's labels
    ratios: tuple[Ratio, ...] = ()
    wards: tuple[Ward, ...] = ()
    equations: frozenset[int] | None = None  # if only these are used
    charges: Charges = field(default_factory=dict)
    values: Values = field(default_factory=dict)
    trial: Ratio | None = None  # a search's own ratio, which leaves the conditions as they are
    arc: Condition | None = None  # a search's own range of ratios

    @property
    def model(self) -> Model:
        return self.subject.model

    @cached_property
    def setting(self) -> Setting:
        cut = self.truncation
        return Setting(self.d, self.dimensions, cut.derivatives, cut.poles, cut.precision)

    def key(self, *typed: object) -> Key:
        """Return the channel that a user means, which must be in the truncation."""
        if is_pattern(typed):
            raise InputError(f"This needs one irrep and one spin, and {key_text(typed)} has many.")
        key, spins = self.subject.names.key(typed), self.truncation.spins
        if math.floor(key.spin) not in spins:
            self.subject.domain.check_spin(self.d, key.spin)
            raise InputError(
                f"Spin {key.spin} is not in the problem, whose spins are {spins_text(spins)}. "
                "Add it to spins=."
            )
        return key

    def pattern(self, *typed: Any) -> Key:
        """Return the channel that a user means, or the pattern that stands for several."""
        if not is_pattern(typed):
            return self.key(*typed)
        label, spins, *rest = typed
        if spins is ...:
            spins = SpinRange(Fraction(0))
        elif not isinstance(spins, SpinRange):
            spins = spins_from(spins).lowest
            spins = int(spins) if spins.denominator == 1 else spins
        pattern = Key(label, spins, *rest[:1])
        if label is not ...:
            pattern = Key(self._sector_in(pattern), *pattern[1:])
        if rest[1:] or not self.first_keys(pattern):
            raise InputError(f"The equations have no channel in {key_text((*pattern, *rest[1:]))}.")
        return pattern

    def _sector_in(self, pattern: Key) -> object:
        """Return the model's own label for a pattern's sector, or raise the error of its names."""
        look_up = self.subject.names.key
        for key in self.first_keys(Key(..., *pattern[1:])):
            with suppress(InputError):
                return look_up((pattern.sector, *key[1:])).sector
        return look_up((pattern.sector, lowest_spin(pattern.spin), *pattern[2:])).sector

    def first_keys(self, pattern: Key) -> list[Key]:
        """Return the channels of a pattern at its lowest spins; the others repeat these."""
        first = int(lowest_spin(pattern[1]))
        firsts = [max(first, start) for start in self.truncation.starts]
        firsts += [next((x for x in spins if x >= first), first) for spins in self.truncation.lists]
        spins = sorted({spin + step for spin in firsts for step in range(4)})
        return [key for key in self.model.keys(spins) if covers(pattern, key)]

    def bound(self, key: Key) -> Fraction:
        """Return the lowest gap there can be, which for a range of spins is a twist."""
        if not is_pattern(key):
            return self.model.tower(key).bound(self.setting, key[1])
        first = min(self.first_keys(key), key=self.bound)
        return self.bound(first) - first.spin * moves_twist(key)

    def short_dimensions(self, key: Key) -> set[Fraction]:
        return set(self.model.tower(key).short_dimensions(self.setting, key[1]))

    def gap(self, key: Key, lowest: Fraction) -> Spectrum:
        """Return a gap, which for a range of spins is one in the twist."""
        return Spectrum(twist=lowest) if moves_twist(key) else Spectrum(((lowest, None),))

    @cached_property
    def by_channel(self) -> dict[Key, Spectrum]:
        return {self.pattern(*stated): allowed for stated, allowed in self.spectrum.items()}

    def assumed(self, key: Key) -> Spectrum:
        """Return the dimensions that the spectrum gives a channel, or that unitarity does."""
        allowed = self.by_channel.get(key)
        if allowed is None and any(map(is_pattern, self.by_channel)):
            allowed = narrowest(key, self.by_channel)
        if allowed is None:
            return self.gap(key, self.bound(key))
        if is_pattern(key):
            return allowed
        at_spin = allowed.at(key[1], self.bound(key))
        # A channel's own points may be short multiplets, which lie below its bound.
        return replace(at_spin, points=allowed.points) if key in self.by_channel else at_spin

    @cached_property
    def points(self) -> dict[str, Key]:
        """The named points of the spectrum, whose names must all differ."""
        points: dict[str, Key] = {}
        named = [
            (key, name) for key, each in self.spectrum.items() for _, name in each.points if name
        ]
        for key, name in named:
            if name in self.model.externals or name in self.model.conserved_externals:
                raise InputError(
                    f"The name {name!r} belongs to an external, which is exchanged by itself. "
                    "Leave that point out, or give it another name."
                )
            if name in points:
                raise InputError(f"Two points of the spectrum are both named {name!r}.")
            points[name] = Key(*key)
        return points

    def coupling(self, typed: object) -> NamedCoupling:
        return self.names.coupling(self.points, typed)

    @cached_property
    def names(self) -> Names:
        points = (point for allowed in self.spectrum.values() for point in allowed.points)
        return self.subject.names.at({**self.dimensions, **{name: x for x, name in points if name}})

    @cached_property
    def named_places(self) -> set[tuple[Key, Fraction]]:
        """The channel and dimension of each point whose coefficients the user can name."""
        used = {x.coupling[0] for each in (*self.ratios, self.values) for x in each}
        added = {ward.name for ward in self.wards if ward.is_added} - used
        return {
            (key, x)
            for key, allowed in self.by_channel.items()
            for x, name in allowed.points
            if name and name not in added
        }

    def has(self, name: str) -> bool:
        """Tell whether a named point or a conserved external has this name."""
        return name in self.points or name in self.model.conserved_externals

    def free_fields(self) -> set[str]:
        bound = self.subject.domain.external_bound
        return {name for name, delta in self.dimensions.items() if delta == bound(self.d, name)[0]}

    @cached_property
    def currents(self) -> list[Conserved]:
        return list(self.subject.wards.currents(self.setting))

    @remembered
    def conserved(self, current: int | None) -> Conserved:
        """Return the stress tensor, or the current with this place."""
        self._refuse_line()
        if current is not None:
            return self.currents[current]
        if (tensor := self.subject.wards.stress_tensor(self.setting)) is None:
            raise InputError(
                "These equations do not say how the stress tensor couples. Sum rules take that "
                "as stress_tensor=."
            )
        return tensor

    def ward_couplings(self, ward: Ward) -> Direction:
        """Return a conserved operator's coefficients, up to a factor."""
        own = self.conserved(ward.current)
        is_named = own.external or (own.key, self.bound(own.key)) in self.named_places
        couplings = own.named if is_named and own.named is not None else own.couplings
        return {(None if own.external else ward.name, key): x for key, x in couplings.items()}

    def largest_coefficient(self, ward: Ward) -> tuple[Coupling, Fraction]:
        """Return a conserved operator's largest coefficient, and its square where c is 1."""
        couplings = self.ward_couplings(ward)
        largest = max(couplings, key=lambda each: abs(couplings[each]))
        return largest, couplings[largest] ** 2 * self.conserved(ward.current).scale

    def charge_name(self, ward: Ward) -> str:
        name = "c_T" if ward.current is None else "c_J"
        return f"{name} / {name}({self.conserved(ward.current).reference})"

    def current_index(self, current: object) -> int:
        """Return the place of the current that the user named by its sector or its position."""
        self._refuse_line()
        labels = [each.key.sector for each in self.currents]
        if not labels:
            if (symmetry := dict(self.subject.facts).get("symmetry")) is None:
                raise InputError(
                    "These equations do not say how a current couples. Name it with "
                    "sb.point(..., name=...) and use sb.max_ope_coefficient."
                )
            raise InputError(
                f"There is no current: no continuous symmetry of {symmetry} acts on the externals."
            )
        if self.d == 2:
            raise InputError(
                "c_J is given in units of a free field's, and in d = 2 a free scalar is no "
                "primary. Name the current with sb.point(1, name=...) and use "
                "sb.max_ope_coefficient."
            )
        if current is not None and not isinstance(current, type(labels[0])):
            return whole(current, "The position of the current", 1, len(labels)) - 1
        matches = [index for index, label in enumerate(labels) if current in (None, label)]
        if len(matches) != 1:
            listed = ", ".join(f"{place} (in {label})" for place, label in enumerate(labels, 1))
            raise InputError(f"Pick one current with current=. They are {listed}.")
        return matches[0]

    def _refuse_line(self) -> None:
        if self.d == 1:
            raise InputError(
                "In d = 1 there is no stress tensor and no current, so there is no central charge."
            )
