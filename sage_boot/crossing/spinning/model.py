"""Equations of operators with spin, behind the interface of every model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import product

from ...blocks.spinning.correlator import TaylorLabel
from ...common.errors import InputError
from ...common.exact import exact_text
from ...groups.base import Irrep
from ..equations import Equations
from ..lookup import sector_of
from ..model import Channel, Component, Exchange, Key, Model, Setting, Tower, Vector
from ..operators import Coefficient
from ..primary import PARITIES, halved
from ..subject import Conserved, Domain, WardIdentities
from ..surd import Surd
from .pairs import unitarity_bound
from .selection import independent_labels
from .vectors import SpinningRows, SpinningVectors, keys_of


class SpinningModel(Model):
    """A key is an irrep, which stands for its dual too, a spin and a parity."""

    def __init__(self, data: Equations, fingerprint: str) -> None:
        self.data, self.fingerprint, self.involved = data, fingerprint, data.involved
        self.generic = SpinningRows(data)
        self.primaries = self.generic.primaries
        self.externals = [name for name, each in self.primaries.items() if not each.conserved]
        self.conserved_externals = [name for name in self.primaries if name not in self.externals]
        self.towers = [_Tower(self, *each) for each in product(self.generic.sectors, PARITIES)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpinningModel) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def components(self, setting: Setting) -> list[dict[Component, Fraction]]:
        return _components(self, setting.order)

    def unit(self, setting: Setting) -> Vector:
        return _vectors(self, setting).unit()

    def exchanges(self, setting: Setting) -> Iterator[Exchange]:
        vectors = _vectors(self, setting)
        for name, delta in vectors.rows.dimensions.items():
            if channel := vectors.channel(self.key_of(name)):
                yield replace(channel.exchange(delta, name), channel=None)

    def why_unbounded(self, setting: Setting) -> str:
        return ""

    def key_of(self, external: str) -> Key:
        primary = self.primaries[external]
        return Key(
            sector_of(self.data, primary.irrep), halved(primary.doubled_spin), primary.parity
        )


class _Tower(Tower):
    def __init__(self, model: SpinningModel, irrep: Irrep, parity: str) -> None:
        self._model, self.sector, self.parity = model, irrep, parity

    def keys(self, spins: Sequence[int]) -> list[Key]:
        return list(filter(self._model.generic.of, keys_of(self.sector, self.parity, spins)))

    def bound(self, setting: Setting, spin: Fraction) -> Fraction:
        return unitarity_bound(int(2 * spin))

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[Channel]:
        keys = keys_of(self.sector, self.parity, spins)
        return filter(None, map(_vectors(self._model, setting).channel, keys))

    def light_spins(self, setting: Setting, level: int) -> range:
        return range(level - 1)


class SpinningDomain(Domain):
    def __init__(self, model: SpinningModel) -> None:
        self._model = model

    def check_d(self, d: Fraction) -> None:
        if d != 3:
            raise InputError(f"Externals from sb.primary need d = 3, not {exact_text(d)}.")

    def external_bound(self, d: Fraction, name: str) -> tuple[Fraction, Fraction]:
        primary = self._model.primaries[name]
        return unitarity_bound(primary.doubled_spin), primary.spin

    def special_dimensions(self, setting: Setting, spin: Fraction) -> set[Fraction]:
        """Beside a null operator, they differ from the other's by about the spin."""
        nulls = (x == self.external_bound(setting.d, k)[0] for k, x in setting.dimensions.items())
        if not self._model.conserved_externals and not any(nulls):
            return set()
        steps = [sign * spin + Fraction(k, 2) for sign in (1, -1) for k in range(-8, 9)]
        return {x + step for x in setting.dimensions.values() for step in steps}


class SpinningWards(WardIdentities):
    def __init__(self, model: SpinningModel) -> None:
        self._model, self._data = model, model.data

    def stress_tensor(self, setting: Setting) -> Conserved:
        key = Key(self._data.group.trivial, 2, "even")
        couplings = self._couplings(setting, key, self._data.unit_couplings)
        return Conserved(key, couplings, Fraction(3, 2), external=self._external_at(key))

    def currents(self, setting: Setting) -> list[Conserved]:
        irreps, found = [each.irrep for each in self._data.currents], []
        for each in self._data.currents:
            key, free = Key(each.irrep, 1, "even"), f"free scalars like {each.free_field}"
            couplings = self._couplings(setting, key, each.couplings)
            external = self._external_at(key) if irreps.count(each.irrep) == 1 else None
            found.append(Conserved(key, couplings, Fraction(1, 2), free, external))
        return found

    def _couplings(
        self, setting: Setting, key: Key, values: Mapping[Coefficient, Surd]
    ) -> dict[str, Fraction]:
        """Leave out the structures that carry no charge, whose coefficients stay free."""
        return {
            name: ward * (values[tensor].fraction(setting.precision) if tensor in values else 0)
            for name, (tensor, side) in SpinningRows(self._data, setting.dimensions).of(key).items()
            if (ward := side.at(key.spin).ward) is not None
        }

    def _external_at(self, key: Key) -> str | None:
        """Return the conserved external of this channel, if there is just one."""
        names = [x for x in self._model.conserved_externals if self._model.key_of(x) == key]
        return names[0] if len(names) == 1 else None


@lru_cache(maxsize=32)
def _components(model: SpinningModel, order: int) -> list[dict[TaylorLabel, Fraction]]:
    by_equation = independent_labels(model.generic, order)
    return [{x: Fraction(1, 2 ** sum(x[4:])) for x in labels} for labels in by_equation]


@lru_cache(maxsize=16)
def _vectors(model: SpinningModel, setting: Setting) -> SpinningVectors:
    labels = list(map(tuple, model.components(setting)))
    return SpinningVectors(SpinningRows(model.data, setting.dimensions), setting, labels)
