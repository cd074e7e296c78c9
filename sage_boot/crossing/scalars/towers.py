"""The channels of one sector, which a group gives or a user has typed."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

from ...blocks.family import has_spin, unitarity_bound
from ..conformal import growth, radial_inverse_decay
from ..equations import ExactSector, is_formula
from ..model import Channel, Key, Setting, SpinRuns, Tower, Vector
from ..sectors import NO_CONTINUUM
from ..subject import Allowed
from ..trees import symbols_in, tree_from
from .functions import ScalarChannel
from .shifted import ClearedDecay, RuleChannel, nearest_block_spin
from .terms import (
    Evaluated,
    allowed_beside_free_field,
    check_point,
    connected,
    evaluated,
    pole_error,
    typed_value,
    vector_of,
)
from .weights import Polynomial, Weight, rounded_roots

HEAVY = 20  # a spin, or a twist, at which blocks are near their asymptotic form

Scales = Mapping[int, tuple[int, float]]  # as in RuleChannel


class ScalarTower(Tower):
    """Plain blocks of every even or every odd spin, with the usual normalisation and bound."""

    def __init__(self, data: ExactSector, signs: Sequence[int]) -> None:
        self.data, self.sector, self._signs = data, data.irrep, signs

    def keys(self, spins: Iterable[int]) -> list[Key]:
        has_spin, parity = self.data.spectrum.has_spin, self.data.spin_parity
        return [Key(self.sector, spin) for spin in spins if spin % 2 == parity and has_spin(spin)]

    def rows(self, channels: Sequence[Channel]) -> list[str]:
        return [each.name for each in self.data.coefficients]

    def bound(self, setting: Setting, spin: int) -> Fraction:
        return unitarity_bound(setting.d, spin)

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[Channel]:
        if keys := [key for key in self.keys(spins) if has_spin(setting.d, key.spin)]:
            terms = evaluated(self.data, self._signs, setting, 0)
            vector = vector_of(self.data, range(len(self.data.coefficients)), terms)
        for key in keys:
            bound, decay = self.bound(setting, key.spin), radial_inverse_decay(key.spin)
            yield ScalarChannel(setting, key, vector, bound, growth(setting.order), decay)

    def spin_runs(self, setting: Setting) -> SpinRuns:
        return SpinRuns(length=2 if setting.d == 1 else None)

    def light_spins(self, setting: Setting, level: int) -> Sequence[int]:
        return range(int(level - setting.d + 2))


class RuleTower(ScalarTower):
    """Typed terms, which may be shifted and weighted, on the sector's own spins and dimensions."""

    def __init__(
        self, data: ExactSector, signs: Sequence[int], scales: Callable[[Setting], Scales]
    ) -> None:
        super().__init__(data, signs)
        self._scales, spectrum = scales, data.spectrum
        self._evaluated = lru_cache(maxsize=256)(lambda *at: evaluated(data, signs, *at))
        self._is_steady = not any(
            t.spin_shift or "ell" in symbols_in(tree_from(t.value)) for t in data.terms
        )
        self.level_shift = min(term.delta_shift for term in data.terms)
        # The spins from which its blocks exist, and the one at which its first block has spin 0.
        self.starts = sorted({max(spectrum.lowest_spin, -term.spin_shift) for term in data.terms})
        self._offset = max(0, min(-term.spin_shift for term in data.terms))
        # The spins with a bound or a short multiplet of their own, and all spins if finitely many.
        named = {spin for each in (spectrum.bound, *spectrum.short) for spin, _ in each}
        self._special = tuple(sorted(spin for spin in named if spin is not None))
        is_endless = spectrum.spins is None and spectrum.has_spin(10**9)
        listed = tuple(key.spin for key in self.keys(spectrum.spins or self._special))
        self.finite_spins = None if is_endless else listed

    def terms(self, setting: Setting, spin: int) -> list[Evaluated]:
        return self._evaluated(setting, 0 if self._is_steady else spin)

    def existing(self, setting: Setting, spins: Iterable[int]) -> list[int]:
        """Return the spins that exist. In d = 1 the lowest block must have spin 0 or 1."""
        return [
            key.spin for key in self.keys(spins) if has_spin(setting.d, key.spin - self._offset)
        ]

    def typical_spins(self, setting: Setting) -> list[int]:
        """Return two low and two high spins, or the first few of a finite list."""
        low, high = self._offset, self.starts[-1] + HEAVY
        return self.existing(setting, (self.finite_spins or (low, low + 1, high, high + 1))[:4])

    def bound(self, setting: Setting, spin: int) -> Fraction:
        if (tree := self.data.spectrum.bound_at(spin)) is None:
            return super().bound(setting, spin)
        if tree == NO_CONTINUUM:
            return min(self.short_dimensions(setting, spin))
        return typed_value(tree, setting, Key(self.sector, spin))

    def short_dimensions(self, setting: Setting, spin: int) -> set[Fraction]:
        key = Key(self.sector, spin)
        return {typed_value(tree, setting, key) for tree in self.data.spectrum.short_at(spin)}

    def spin_runs(self, setting: Setting) -> SpinRuns:
        if setting.d == 1:
            return SpinRuns((self._offset,), length=2)
        starts = tuple(self.starts) if self.finite_spins is None else ()
        return SpinRuns(starts, tuple(filter(None, [self.finite_spins or self._special])))

    def light_spins(self, setting: Setting, level: int) -> list[int]:
        if (spins := self.finite_spins) is None:
            spins = tuple(
                sorted({*range(self.starts[0], self.starts[-1] + level + 2), *self._special})
            )
        return [
            x
            for x in self.existing(setting, spins)
            if self.bound(setting, x) + self.level_shift < level
        ]

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[Channel]:
        vectors: dict[Hashable, Vector] = {}
        scales = self._scales(setting)
        for spin in self.existing(setting, spins):
            bound, short = self.bound(setting, spin), self.short_dimensions(setting, spin)
            for rows, terms in connected(self.terms(setting, spin)):
                vector = vector_of(self.data, rows, terms)
                if _suits_all_spins(terms):
                    vector = vectors.setdefault((*rows, vector.entries), vector)
                allowed = allowed_beside_free_field(terms, setting, spin, bound)
                if self.data.spectrum.bound_at(spin) == NO_CONTINUUM:
                    allowed = {row: set() for row in rows}
                only = {self.data.coefficients[row].name: at | short for row, at in allowed.items()}
                cleared = _high_poles(terms, setting, spin, bound)
                nearest = nearest_block_spin(spin, [term.function.spin for term in terms])
                decay = (
                    ClearedDecay(nearest, cleared)
                    if cleared.factors
                    else radial_inverse_decay(nearest)
                )
                degree = cleared.degree + max(term.function.degree(setting.order) for term in terms)
                key, has_formulas = Key(self.sector, spin), any(is_formula(t.typed) for t in terms)
                yield RuleChannel(
                    setting, key, vector, bound, degree, decay, only, scales, has_formulas
                )

    def check_allowed(self, setting: Setting, spin: int, allowed: Allowed) -> None:
        (is_in_range, points), terms = allowed, self.terms(setting, spin)
        for delta in {*self.short_dimensions(setting, spin), *points}:
            check_point(self.data, terms, setting, spin, delta)
        if self.data.spectrum.bound_at(spin) == NO_CONTINUUM:
            return
        bound = self.bound(setting, spin)
        for function, term in {term.function: term for term in terms}.items():
            poles = set(function.poles_from(setting, spin, bound)) - {bound}
            poles.update(*map(rounded_roots, function.weight.irrational_poles))
            for pole in sorted(filter(is_in_range, poles)):
                raise pole_error(self.data, term.typed, spin, pole)


def _high_poles(terms: list[Evaluated], setting: Setting, spin: int, bound: Fraction) -> Weight:
    """Return a square that clears the poles which are irrational, or above the bound."""
    orders: Counter[Polynomial] = Counter()
    for function in {term.function for term in terms}:
        poles = function.poles_from(setting, spin, bound)
        orders |= Counter({(-x, Fraction(1)): k for x, k in poles.items() if x > bound})
        orders |= Counter(function.weight.irrational_poles)
    return Weight(tuple((each, order + order % 2) for each, order in sorted(orders.items())))


def _suits_all_spins(terms: list[Evaluated]) -> bool:
    """Tell whether spins may share this vector, which needs its functions to be independent.

    That holds for plain blocks, unless two in one entry differ only by a power of v.
    """
    exponents: dict[Hashable, set[Fraction]] = {}
    for term, function, _, _ in terms:
        family, power = function.block.family(Fraction(0), 0).representative()
        exponents.setdefault((term.row, term.column, family), set()).add(
            function.block.exponent + power
        )
    is_plain = all(term.function.is_plain for term in terms)
    return is_plain and all(len(each) == 1 for each in exponents.values())
