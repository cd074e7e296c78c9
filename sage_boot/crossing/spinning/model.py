"""Equations of operators with spin, behind the interface of every model."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, product

from ...blocks.spinning.correlator import TaylorLabel
from ...common.errors import InputError
from ...common.exact import exact_text
from ...groups.base import Irrep
from ..equations import Equations
from ..model import Channel, Component, Exchange, Exchanged, Key, Model, Setting, Tower, Vector
from ..primary import PARITIES
from ..sectors import connected_rows
from ..subject import Allowed, Conserved, Domain, WardIdentities
from .coefficients import point_coefficients
from .pairs import unitarity_bound
from .selection import independent_labels
from .ties import TiedCoefficient, tied_coefficients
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
        """Yield each set of three-point functions that the externals' channels join."""
        tied, names = self.tied(setting), list(self.primaries)
        links = (
            (names.index(x), names.index(y)) for c in tied for x in c.channels for y in c.channels
        )
        for joined in ([names[k] for k in block] for block in connected_rows(links)):
            own = [each for each in tied if each.channels.keys() <= set(joined)]
            yield self._exchange(setting, joined, own)

    def point(self, channel: Channel, delta: Fraction, name: str) -> Exchange:
        rows, bits = self.rows(channel.setting), self.bits(channel.setting)
        basis = {x.name: x.rows for x in point_coefficients(rows, channel.key, delta, bits)}
        vector = channel.exchange(delta).vector.in_basis(basis)
        operator = Exchanged(channel.key, delta, name, vector.coefficients)
        return Exchange(vector, (operator,), name, channel=channel)

    def why_unbounded(self, setting: Setting) -> str:
        return ""

    def rows(self, setting: Setting) -> SpinningRows:
        return _rows(self, tuple(map(setting.dimensions.get, self.externals)))

    def bits(self, setting: Setting) -> int:
        """Return the precision of the group's numbers."""
        return min(setting.precision, self.data.precision or setting.precision)

    def tied(self, setting: Setting) -> list[TiedCoefficient]:
        return _tied(self.rows(setting), self.bits(setting))

    def _exchange(
        self, setting: Setting, externals: Sequence[str], tied: Sequence[TiedCoefficient]
    ) -> Exchange:
        vectors, entries_of, operators = _vectors(self, setting), {}, []
        for name in externals:
            key, delta = vectors.rows.key_of(name), vectors.rows.dimensions[name]
            basis = {each.named.name: each.channels.get(name, {}) for each in tied}
            channel = vectors.channel(key)
            assert channel is not None
            entries_of[name] = channel.exchange(delta).vector.in_basis(basis).entries
            operators.append(Exchanged(key, delta, name, tuple(x for x in basis if basis[x])))
        vector = Vector(tuple(basis), tuple(chain(*entries_of.values())))
        return Exchange(vector, tuple(operators), entries_of=entries_of)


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

    def check_allowed(
        self, setting: Setting, spins: Sequence[int], allowed: Callable[[Key], Allowed]
    ) -> None:
        for name, delta in setting.dimensions.items():
            bound, spin = self.external_bound(setting.d, name)
            if delta == bound and spin >= 1:
                raise InputError(
                    f"At the dimension {exact_text(bound)}, {name} is conserved. Give it a larger "
                    "one, or for spin 1 or 2 use sb.primary(..., conserved=True)."
                )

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
        self._model, self.of_externals = model, model.generic.ward_externals

    def stress_tensor(self, setting: Setting) -> Conserved:
        return self._conserved(setting, None, Fraction(3, 2))

    def currents(self, setting: Setting) -> list[Conserved]:
        return [
            self._conserved(setting, place, Fraction(1, 2))._replace(
                reference=f"free scalars like {each.free_field}"
            )
            for place, each in enumerate(self._model.data.currents)
        ]

    def _conserved(self, setting: Setting, current: int | None, scale: Fraction) -> Conserved:
        model = self._model
        rows, bits = model.rows(setting), model.bits(setting)
        key, couplings = rows.ward_key(current), rows.ward_couplings(current, setting.precision)
        names = rows.conserved_in(key)
        if names and names[0] in self.of_externals:
            tied = (x for x in model.tied(setting) if x.named.typed[2] == names[0])
            named = {each.named.name: each.ward for each in tied if each.ward}
            return Conserved(key, couplings, scale, external=names[0], named=named)
        found = point_coefficients(rows, key, unitarity_bound(2 * key.spin), bits)
        named = {each.name: each.ward_value(couplings) for each in found if each.is_charge}
        return Conserved(key, couplings, scale, named=named, rivals=tuple(names))


@lru_cache(maxsize=32)
def _components(model: SpinningModel, order: int) -> list[dict[TaylorLabel, Fraction]]:
    by_equation = independent_labels(model.generic, order)
    return [{x: Fraction(1, 2 ** sum(x[4:])) for x in labels} for labels in by_equation]


@lru_cache(maxsize=16)
def _vectors(model: SpinningModel, setting: Setting) -> SpinningVectors:
    labels = list(map(tuple, model.components(setting)))
    return SpinningVectors(model.rows(setting), setting, labels)


@lru_cache(maxsize=16)
def _rows(model: SpinningModel, dimensions: tuple[Fraction | None, ...]) -> SpinningRows:
    given = zip(model.externals, dimensions, strict=True)
    return SpinningRows(model.data, {name: x for name, x in given if x is not None})


_tied = lru_cache(maxsize=16)(tied_coefficients)
