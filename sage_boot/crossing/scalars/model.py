"""Equations in the blocks of four scalars, behind the interface of every model."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations_with_replacement

from ...arithmetic.encoding import exact_log2
from ...common.errors import InputError
from ..equations import Equations, ExactSector
from ..lookup import sector_of
from ..model import Component, Entry, Exchange, Exchanged, Fixed, Key, Model, Setting, Vector
from ..sectors import title_of
from ..subject import Allowed, Domain
from .cancellation import can_cancel
from .functions import dimensions_beside_free_field, taylor_components
from .shifted import Shifted
from .terms import (
    Evaluated,
    allowed_beside_free_field,
    check_point,
    connected,
    diagonal_shapes,
    evaluated,
    pole_error,
)
from .towers import HEAVY, RuleTower, ScalarTower, Scales

_TYPICAL_TWIST = Fraction(2000, 997)  # no coefficient is likely to vanish there
_FAR_SPINS = (10**6, 10**6 + 1)


class ScalarModel(Model):
    """A key is an irrep, which stands for its dual too, or a typed name; and a spin."""

    def __init__(self, data: Equations, fingerprint: str) -> None:
        self.data, self.fingerprint = data, fingerprint
        self.externals, self.involved = data.names, data.involved
        scales = lru_cache(maxsize=4)(self._scales)
        self._cancels = lru_cache(maxsize=4)(self._can_cancel)
        self.typed_towers = [
            RuleTower(s, data.signs, scales) for s in data.continuous if data.is_typed
        ]
        self.towers = self.typed_towers or [ScalarTower(s, data.signs) for s in data.continuous]

    def components(self, setting: Setting) -> list[dict[Component, Fraction]]:
        return [taylor_components(setting.order, sign, setting.d) for sign in self.data.signs]

    def unit(self, setting: Setting) -> Vector:
        """The unit is the operator of dimension 0 and spin 0, and its own block is 1."""
        entries = tuple(self.unit_entries(setting, self.terms(self.data.sectors[0], setting)))
        if not entries:
            raise InputError("The unit's vector is zero in this d and at these dimensions.")
        return Vector(("1",), entries)

    def terms(self, sector: ExactSector, setting: Setting) -> list[Evaluated]:
        """Return the terms of the unit, or of the exchanged externals."""
        return evaluated(sector, self.data.signs, setting, 0)

    def unit_entries(self, setting: Setting, terms: Sequence[Evaluated]) -> Iterator[Entry]:
        zero = Fraction(0)
        for term, function, factor, _ in terms:
            if function.weight.orders.get(zero, 0) < 0 or (
                term.is_shifted and function.pole_order(setting, 0, zero)
            ):
                raise pole_error(self.data.sectors[0], term, 0, zero)
            if term.is_shifted:
                yield Entry(0, 0, term.equation, Fixed(function, 0, zero), factor)
            elif factor := factor * function.weight(zero):
                yield Entry(0, 0, term.equation, function.block, factor)

    def log2_size(self, entry: Entry, setting: Setting) -> float:
        """Return the size of a term of the unit, as a multiple of the unit's own block."""
        return exact_log2(entry.factor)

    def exchanges(self, setting: Setting) -> Iterator[Exchange]:
        for sector in self.data.discrete:
            for rows, terms in connected(self.terms(sector, setting)):
                yield self._exchange([c.name for c in sector.coefficients], rows, terms, setting)

    def why_unbounded(self, setting: Setting) -> str:
        """The convergence of the OPE bounds a sum of unitary blocks with positive coefficients."""
        for tower in (tower for tower in self.typed_towers if tower.finite_spins is None):
            for spin in tower.existing(setting, _FAR_SPINS):
                if tower.bound(setting, spin) + tower.level_shift < spin - tower.starts[-1] - 100:
                    return f"the dimensions in {title_of(tower.data)} do not grow with its spin"
        if self.typed_towers and self._cancels(setting):
            return "terms of opposite signs can cancel, so that their coefficients have no bound"
        return ""

    def _can_cancel(self, setting: Setting) -> bool:
        heavy = [
            (tower.terms(setting, spin), spin, tower.bound(setting, spin) + _TYPICAL_TWIST + HEAVY)
            for tower in self.typed_towers
            for spin in tower.typical_spins(setting)[-1:]
        ]
        return can_cancel(heavy, setting)

    def _exchange(
        self, names: list[str], rows: list[int], terms: list[Evaluated], setting: Setting
    ) -> Exchange:
        """Return the externals that share some of the coefficients ``names``."""
        entries_of, operators, vanishing = {}, [], set()
        for name, delta in setting.dimensions.items():
            if not (part := [term for term in terms if term.typed.exchanged == name]):
                continue
            entries = (term.entry(rows) for term in part)
            entries_of[name] = [e._replace(function=Fixed(e.function, 0, delta)) for e in entries]
            used = sorted({row for term, *_ in part for row in (term.row, term.column)})
            key = Key(self._sector_of(name, part, setting), 0)
            operators.append(Exchanged(key, delta, name, tuple(names[row] for row in used)))
            allowed = allowed_beside_free_field(part, setting, 0, delta)
            vanishing |= {rows.index(row) for row in allowed if delta not in allowed[row]}
        vector = Vector(tuple(names[row] for row in rows), tuple(chain(*entries_of.values())))
        return Exchange(vector, tuple(operators), None, frozenset(vanishing), None, entries_of)

    def _sector_of(self, name: str, terms: list[Evaluated], setting: Setting) -> object:
        """Return an external's sector. In typed rules it is the only one with the same diagonal."""
        if not self.data.is_typed:
            return sector_of(self.data, dict(self.data.externals)[name])
        sectors = [
            tower.sector
            for tower in self.typed_towers
            if tower.keys([0])
            and diagonal_shapes(terms) <= diagonal_shapes(tower.terms(setting, 0))
        ]
        return sectors[0] if len(sectors) == 1 else name

    def _scales(self, setting: Setting) -> Scales:
        """Size each equation by its unit term, or else by the rows that it shares with others."""
        sizes: dict[int, float] = {}
        for entry in self.unit(setting).entries:
            size = self.log2_size(entry, setting)
            sizes[entry.equation] = max(size, sizes.get(entry.equation, -1e9))
        scales = {equation: (0, size) for equation, size in sizes.items()}
        rows: dict[Hashable, dict[int, float]] = {}
        for tower in self.typed_towers:
            for spin in tower.typical_spins(setting):
                delta = tower.bound(setting, spin) + _TYPICAL_TWIST
                for term, function, factor, _ in tower.terms(setting, spin):
                    if term.row == term.column:
                        row = rows.setdefault((tower, spin, term.row), {})
                        size = exact_log2(factor * function.weight(delta))
                        row[term.equation] = max(size, row.get(term.equation, size))
        count = len(self.data.signs)
        for step in range(1, count):
            sizes = {}
            for row in rows.values():
                known = [size - scales[k][1] for k, size in row.items() if k in scales]
                for k in row.keys() - scales.keys() if known else ():
                    sizes[k] = max(row[k] - min(known), sizes.get(k, -1e9))
            if not sizes:
                break
            scales |= {equation: (step, size) for equation, size in sizes.items()}
        return dict.fromkeys(range(count), (count, 0.0)) | scales


class ScalarDomain(Domain):
    def __init__(self, model: ScalarModel) -> None:
        self._model, self._data = model, model.data

    def check_allowed(
        self, setting: Setting, spins: Sequence[int], allowed: Callable[[Key], Allowed]
    ) -> None:
        if not self._data.is_typed:
            return
        self._model.unit(setting)
        for sector in self._data.discrete:
            terms = self._model.terms(sector, setting)
            terms = [term for term in terms if isinstance(term.function, Shifted)]
            for name, delta in setting.dimensions.items():
                check_point(
                    sector, [t for t in terms if t.typed.exchanged == name], setting, 0, delta
                )
        for tower in self._model.typed_towers:
            for spin in tower.existing(setting, spins):
                tower.check_allowed(setting, spin, allowed(Key(tower.sector, spin)))

    def special_dimensions(self, setting: Setting, spin: int) -> set[Fraction]:
        pairs = combinations_with_replacement(setting.dimensions.values(), 2)
        return {x for a, b in pairs for x in dimensions_beside_free_field(setting.d, a, b, spin)}
