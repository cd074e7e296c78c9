"""A system of operators with spin behind the interface of every model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

from ...blocks.spinning.table import Label
from ...common.errors import InputError
from ...common.exact import exact_text
from ...groups.base import Irrep
from ..model import Conserved, Exchange, Key, Model, NamedCoupling, Setting, Vector, key_text
from ..surd import Surd
from .functions import SpinningChannel
from .primary import checked_parity, checked_spin, halved, unitarity_bound
from .selection import independent_labels
from .system import SpinningSystem
from .vectors import Sectors, Vectors

_HALF = Fraction(1, 2)
_FERMIONIC = "fermionic"


class SpinningModel(Model):
    """A key is an irrep, a spin and a parity. One of an irrep and its dual stands for both."""

    papers = ("1612.08987", "1706.07813", "1903.10522")

    def __init__(self, system: SpinningSystem) -> None:
        self._system, self._primaries = system, system.externals
        self.fingerprint, self._theory = system.fingerprint, system.group_theory
        self.externals = {name: own for name, own in self._primaries.items() if not own.conserved}
        self.conserved_externals = [name for name in self._primaries if name not in self.externals]
        self._generic = Sectors.generic(self._theory, self._primaries)

    system = property(lambda self: self._system)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpinningModel) and self._system == other.system

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def facts(self) -> list[tuple[str, str]]:
        conserved = [(name, f"in {own}") for name, own in self._primaries.items() if own.conserved]
        return [("symmetry", f"{self._system.group} and parity"), *conserved]

    def check_d(self, d: Fraction) -> None:
        if d != 3:
            raise InputError(f"Externals from sb.primary need d = 3, not {exact_text(d)}.")

    def keys(self, spins: Sequence[int]) -> list[Key]:
        return [key for key in self._generic.keys(spins) if self._generic.rows(key)]

    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 3:
            raise InputError(
                'With spinning externals a channel has a parity, as in (G.trivial, 0, "odd") in a '
                f'spectrum or parity="odd" in a call. Add it to {typed!r}.'
            )
        irrep, spin, parity = typed[0], checked_spin(typed[1]), checked_parity(typed[2])
        if not isinstance(irrep, Irrep) or irrep.group != self._system.group:
            raise InputError(
                f"A sector is named by an irrep of {self._system.group}, not {irrep!r}."
            )
        key = (self._sector(irrep), spin, parity)
        if not self._generic.rows(key):
            raise InputError(f"The externals exchange no operator in {key_text(key)}.")
        return key

    def unitarity_bound(self, d: Fraction, key: Key) -> Fraction:
        return unitarity_bound(int(2 * key[1]))

    def external_bound(self, d: Fraction, name: str) -> Fraction:
        return unitarity_bound(self._primaries[name].doubled_spin)

    def external_spin(self, name: str) -> Any:
        return self._primaries[name].spin

    def partner_dimensions(
        self, d: Fraction, dimensions: Mapping[str, Fraction], spin: Any
    ) -> set[Fraction]:
        # Beside a null operator, they differ from the other's by about the spin.
        nulls = (x == self.external_bound(d, name) for name, x in dimensions.items())
        if len(self.externals) == len(self._primaries) and not any(nulls):
            return set()
        steps = [sign * spin + Fraction(k, 2) for sign in (1, -1) for k in range(-8, 9)]
        return {x + step for x in dimensions.values() for step in steps}

    def components(self, setting: Setting) -> tuple[tuple[Label, ...], ...]:
        return _independent_labels(self._system, setting.order)

    def component_scale(self, label: tuple[int, ...]) -> Fraction:
        return Fraction(1, 2 ** sum(label[4:]))

    def unit(self, setting: Setting) -> Vector:
        return _vectors(self, setting).unit()

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[SpinningChannel]:
        return filter(None, map(_vectors(self, setting).channel, self._generic.keys(spins)))

    def exchanges(self, setting: Setting) -> Iterator[Exchange]:
        vectors = _vectors(self, setting)
        for name in self._primaries:
            if channel := vectors.channel(self._own_key(name)):
                exchange = channel.exchange(vectors.sectors.dimensions[name], name)
                yield replace(exchange, channel=None)

    def why_unbounded(self) -> str:
        return ""

    def involved(self) -> list[set[str]]:
        return [set(equation.externals) for equation in self._theory.equations]

    def stress_tensor(self, setting: Setting) -> Conserved:
        key = (self._system.group.trivial, 2, "even")
        couplings = self._ward_couplings(setting, key, self._theory.energies)
        external = self._external_at(key)
        return Conserved(key, couplings, Fraction(3, 2), "one free real scalar", external)

    def currents(self, setting: Setting) -> list[Conserved]:
        irreps, found = [each.irrep for each in self._theory.currents], []
        for each in self._theory.currents:
            key, free = (each.irrep, 1, "even"), f"free scalars like {each.reference}"
            couplings = self._ward_couplings(setting, key, each.values)
            external = self._external_at(key) if irreps.count(each.irrep) == 1 else None
            found.append(Conserved(key, couplings, _HALF, free, external))
        return found

    def _ward_couplings(
        self, setting: Setting, key: Key, values: Mapping[int, Surd]
    ) -> dict[str, Fraction]:
        """Leave out the structures that carry no charge, whose coefficients stay free."""
        couplings = {}
        for name, (tensor, side) in _vectors(self, setting).sectors.names(key).items():
            if (ward := side.at(key[1]).ward) is not None:
                value = values[tensor].fraction(setting.precision) if tensor in values else 0
                couplings[name] = ward * value
        return couplings

    def coupling(self, operators: Mapping[str, Key], typed: Any) -> NamedCoupling:
        known = {**operators, **{name: self._own_key(name) for name in self._primaries}}
        if not (
            isinstance(typed, tuple | list)
            and len(typed) >= 3
            and all(isinstance(name, str) for name in typed)
            and list(typed[3:]) in ([], [_FERMIONIC])
            and typed[2] in known
            and set(typed[:2]) <= set(self._primaries)
        ):
            raise InputError(
                "An OPE coefficient is named by two externals and then an external or a named "
                f"point, from {', '.join(known)}; not by {typed!r}."
            )
        key, spins = known[typed[2]], {self._primaries[name].spin for name in typed[:2]}
        key = (self._sector(key[0]), *key[1:])
        found = [
            (name, own.externals == tuple(typed[:2]), side.at(key[1]))
            for name, (tensor, side) in self._generic.names(key).items()
            if sorted((own := self._theory.tensors[tensor]).externals) == sorted(typed[:2])
        ]
        if not found:
            raise InputError(f"The OPE coefficient {typed!r} vanishes by symmetry.")
        delta, is_fermionic = None, len(typed) > 3
        is_named = not is_fermionic and (spins == {0} or (spins == {_HALF} and key[1] == 0))
        if any(own.is_fermionic for *_, own in found):
            delta, is_named = unitarity_bound(2 * key[1]), True
            found = [x for x in found if (x[2].is_fermionic if is_fermionic else x[2].ward)]
        if len(found) > 1 or not is_named or not found[0][1]:
            raise InputError(
                f"The OPE coefficient {typed!r} has no name. The single real coefficient of two "
                "scalars, or of two fermions with a scalar, has one, with the two in the system's "
                f"order. So have three conserved operators, with or without {_FERMIONIC!r}."
            )
        return NamedCoupling(tuple(typed), (typed[2], found[0][0]), 1, delta)

    def _external_at(self, key: Key) -> str | None:
        """Return the conserved external of this channel, if there is just one."""
        names = [name for name in self.conserved_externals if self._own_key(name) == key]
        return names[0] if len(names) == 1 else None

    def _sector(self, irrep: Irrep) -> Irrep:
        return irrep.dual if irrep.dual in self._generic.irreps else irrep

    def _own_key(self, name: str) -> Key:
        own = self._primaries[name]
        return self._sector(own.irrep), halved(own.doubled_spin), own.parity


@lru_cache(maxsize=32)
def _independent_labels(system: SpinningSystem, order: int) -> tuple[tuple[Label, ...], ...]:
    return independent_labels(Sectors.generic(system.group_theory, system.externals), order)


@lru_cache(maxsize=16)
def _vectors(model: SpinningModel, setting: Setting) -> Vectors:
    system = model.system
    sectors = Sectors(system.group_theory, system.externals, setting.dimensions)
    return Vectors(sectors, setting, model.components(setting))
