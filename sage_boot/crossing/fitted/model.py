"""Sum rules with formulas, behind the interface of every model."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

from ...arithmetic import BigArray
from ...common.errors import InputError
from ..canonical import Tree
from ..equations import Equations, ExactSector
from ..formulas.landmarks import GENERIC_TWIST, Numbers, is_cheap, landmark_spins, landmarks
from ..formulas.python import function_named
from ..formulas.reading import is_analytic, python_in, separated
from ..grids import Grid, Profile, navigator_density
from ..model import Channel, Component, Entry, Fixed, Function, Key, Setting, Vector, key_text
from ..scalars.model import ScalarDomain, ScalarModel
from ..scalars.terms import Evaluated, connected, evaluated, pole_error
from ..scalars.towers import RuleTower, Scales
from ..sectors import NO_CONTINUUM, Term, title_of
from ..subject import Allowed
from ..trees import symbols_in, tree_from
from .functions import Block, Expanded, centre_of, formula_in, formula_terms, taylor_labels
from .pieces import Cutter, Piece, TrueVector, norms

_HIGHEST_DOUBTFUL_SPIN = 2**14
_LOWEST_EXTERNAL = Fraction(-100)


def needs_fit(term: Term) -> bool:
    """Tell whether a term is anything but a block times a rational function of Delta."""
    return bool(term.side) or separated(tree_from(term.value)) is None


def all_terms(
    sector: ExactSector, signs: Sequence[int], setting: Setting, spin: int
) -> list[Evaluated]:
    rational = replace(sector, terms=tuple(term for term in sector.terms if not needs_fit(term)))
    others = formula_terms(sector, list(filter(needs_fit, sector.terms)), signs, setting, spin)
    return [*evaluated(rational, signs, setting, spin), *others]


@dataclass(frozen=True, eq=False)
class FittedChannel(Channel):
    """Only its ``pieces`` have a degree and a prefactor."""

    only: Collection[Fraction] | None = None  # the short multiplets, if there is no continuum
    formulas: tuple[tuple[Tree, Numbers], ...] = ()  # as from ``centre_of``
    piece: Piece | None = None
    lowest: Fraction | None = None  # of the range, below which its first piece may start

    def within_range(self, delta: Fraction) -> Fraction:
        return delta if self.lowest is None else max(delta, self.lowest)

    @property
    def is_guess(self) -> bool:
        return self.piece is not None and self.piece.is_guess

    def doubtful_dimensions(self) -> Sequence[Fraction]:
        return self.piece.doubtful() if self.piece else ()

    def pieces(
        self, lower: Fraction, upper: Fraction | None
    ) -> Iterator[tuple[Channel, Fraction, Fraction | None]]:
        setting = self.setting
        numbers = setting.d, setting.order, setting.poles, setting.precision
        own = self.vector.entries, self.formulas, self.key, numbers, self.bound
        for each in _pieces(*own, lower, upper):
            degree = len(each.nodes) - len(each.poles) - 1
            fitted = replace(self, degree=degree, inverse_decay=each.inverse_decay, piece=each)
            yield replace(fitted, lowest=lower), each.lower, each.upper

    def poles(self, functions: Collection[Function]) -> tuple[Fraction, ...]:
        return self.piece.poles if self.piece else ()

    def grid(self, lower: Fraction, upper: Fraction | None, poles: Sequence[Fraction]) -> Grid:
        assert self.piece is not None
        return self.piece.grid

    def degree_deficits(self) -> Mapping[int, int]:
        return self.piece.deficits if self.piece else {}

    def allowed_only_at(self) -> dict[int, Collection[Fraction]]:
        rows = range(len(self.vector.coefficients))
        return {} if self.only is None else dict.fromkeys(rows, self.only)

    def navigator_weights(self, lower: Fraction, deltas: Sequence[Fraction]) -> BigArray:
        """An operator's share halves with each unit of its twist, and each two of its spin."""
        profile = Profile(log2_weight=self.bound - Fraction(self.spin, 2))
        density = navigator_density(profile, lower, tuple(deltas), self.setting.precision)
        return density / norms(TrueVector(self.setting, self.spin, self.vector.entries)(deltas))


@lru_cache(maxsize=1024)
def _pieces(
    entries: tuple[Entry, ...],
    formulas: tuple[tuple[Tree, Numbers], ...],
    key: Key,
    numbers: tuple[Fraction, int, int, int],
    bound: Fraction,
    lower: Fraction,
    upper: Fraction | None,
) -> list[Piece]:
    """Functions hold all that they take from the externals, so equal channels share their fit."""
    setting, poles = Setting(numbers[0], {}, *numbers[1:]), Counter[Fraction]()
    functions: set[Any] = {each.function for each in entries}
    for function in functions:
        poles |= Counter(function.poles(setting, key.spin, bound))
    marks = frozenset[Fraction]().union(*(landmarks(*each, bound) for each in formulas))
    cheap = all(isinstance(x, Expanded) and is_cheap(x.tree) for x in functions)
    vector = TrueVector(setting, key.spin, entries, marks, cheap)
    return Cutter(vector, bound, poles, key_text(key)).pieces(lower, upper)


class FittedTower(RuleTower):
    def terms(self, setting: Setting, spin: int) -> list[Evaluated]:
        bound = self.bound(setting, spin)

        def places(term: Term) -> Iterator[Fraction]:
            yield bound + GENERIC_TWIST
            marks = sorted({bound, *landmarks(*centre_of(term, setting, spin), bound)})
            yield from (*marks[1:], *((a + b) / 2 for a, b in pairwise(marks)), 2 * marks[-1] + 1)

        def vanishes(term: Evaluated) -> bool:
            if (formula := formula_in(term.function)) and is_analytic(formula.tree):
                with suppress(InputError):  # since no operator need lie there
                    rows = (formula.table(setting, spin, [x]) for x in places(term.typed))
                    return not any(row.signs().any() for row in rows)
            return False

        terms = all_terms(self.data, self._signs, setting, spin)
        return [
            term if needs_fit(term.typed) else term._replace(function=Block(term.function))
            for term in terms
            if not vanishes(term)
        ]

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[Channel]:
        for spin in self.existing(setting, spins):
            key, bound = Key(self.sector, spin), self.bound(setting, spin)
            is_continuous = self.data.spectrum.bound_at(spin) != NO_CONTINUUM
            only = None if is_continuous else self.short_dimensions(setting, spin)
            for rows, terms in connected(self.terms(setting, spin)):
                names = tuple(self.data.coefficients[row].name for row in rows)
                vector = Vector(names, tuple(term.entry(rows) for term in terms))
                formulas = tuple(centre_of(term.typed, setting, spin) for term in terms)
                yield FittedChannel(setting, key, vector, bound, 0, abs, only, formulas)

    def check_allowed(self, setting: Setting, spin: int, allowed: Allowed) -> None:
        (is_in_range, points), bound = allowed, self.bound(setting, spin)
        isolated = {*self.short_dimensions(setting, spin), *points}
        is_continuous = self.data.spectrum.bound_at(spin) != NO_CONTINUUM
        for term in self.terms(setting, spin):
            function = term.function
            poles = [x for x in isolated if function.pole_order(setting, spin, x)]
            if is_continuous:
                poles += filter(is_in_range, function.poles(setting, spin, bound).keys() - {bound})
            if poles:
                raise pole_error(self.data, term.typed, spin, min(poles))


class FormulaModel(ScalarModel):
    """If only the unit or the exchanged externals have formulas, the channels stay conformal."""

    def __init__(self, data: Equations, fingerprint: str) -> None:
        super().__init__(data, fingerprint)
        self.towers = self.typed_towers = [
            FittedTower(each.data, data.signs, self._scales)
            if any(map(needs_fit, each.data.terms))
            else each
            for each in self.typed_towers
        ]
        trees = [tree_from(term.value) for sector in data.sectors for term in sector.terms]
        in_python = [function_named(each) for tree in trees for each in python_in(tree)]
        self.allows_threads = not in_python
        is_fitted = any(isinstance(each, FittedTower) for each in self.towers)
        self.is_fitted = is_fitted or not all(data.signs)
        self.involved = () if self.is_fitted else self.involved

    def components(self, setting: Setting) -> list[dict[Component, Fraction]]:
        found = super().components(setting)
        for equation, terms in enumerate(self.data.by_equation):
            if not self.data.signs[equation]:
                variables = len(tree_from(terms[0][1].value)) - 2
                found[equation] = dict.fromkeys(
                    taylor_labels(variables, setting.order), Fraction(1)
                )
        return found

    def doubtful_spins(self, setting: Setting) -> set[int]:
        sectors = (each.data for each in self.typed_towers if each.finite_spins is None)
        formulas = {centre_of(term, setting, 0) for each in sectors for term in each.terms}
        marks = (int(x) for each in formulas for x in landmark_spins(*each))
        return {max(0, x + k) for x in marks if x < _HIGHEST_DOUBTFUL_SPIN for k in range(-1, 3)}

    def terms(self, sector: ExactSector, setting: Setting) -> list[Evaluated]:
        return all_terms(sector, self.data.signs, setting, 0)

    def unit_entries(self, setting: Setting, terms: Sequence[Evaluated]) -> Iterator[Entry]:
        zero = Fraction(0)
        yield from super().unit_entries(setting, [t for t in terms if not needs_fit(t.typed)])
        for term, function, factor, _ in (each for each in terms if needs_fit(each.typed)):
            if function.table(setting, 0, [zero]).signs().any():
                yield Entry(0, 0, term.equation, Fixed(function, 0, zero), factor)

    def log2_size(self, entry: Entry, setting: Setting) -> float:
        """A known function counts with its value, or with its slope, at the crossing point."""
        if (formula := formula_in(getattr(entry.function, "function", entry.function))) is None:
            return super().log2_size(entry, setting)
        low, zero = replace(setting, order=1), [Fraction(0)]
        if not formula.sign:  # the coefficient of a block
            return float(formula.table(low, 0, zero).log2().max())
        sizes = (replace(formula, sign=x).table(low, 0, zero).log2().max() for x in (1, -1))
        return float(max(*sizes, -64) + self._power_of_v(entry, setting) - 1)

    def _power_of_v(self, entry: Entry, setting: Setting) -> float:
        """Return minus log2 of the power of v at the crossing point."""
        terms = self.data.by_equation[entry.equation]
        return float(max(sum(setting.dimensions[x] for x in t.externals[1:3]) for _, t in terms))

    def _scales(self, setting: Setting) -> Scales:
        """Only the convergence of the OPE needs them."""
        unused = dict.fromkeys(range(len(self.data.signs)), (0, 0.0))
        return unused if self.is_fitted else super()._scales(setting)

    def why_unbounded(self, setting: Setting) -> str:
        return "" if self.is_fitted else super().why_unbounded(setting)


class FormulaDomain(ScalarDomain):
    @cached_property
    def _has_blocks(self) -> bool:
        return any(self._data.signs)

    def why_needs_d(self) -> str:
        if self._has_blocks:
            return super().why_needs_d()
        spectra = [(each, each.spectrum) for each in self._data.continuous]
        for sector, spectrum in spectra:
            if any(spectrum.bound_at(spin) is None for spin in spectrum.spins or [-1]):
                return f"{title_of(sector)} has no bound= of its own, and unitarity needs d"
        trees = [tree_from(term.value) for each in self._data.sectors for term in each.terms]
        trees += [x for _, own in spectra for each in (own.bound, *own.short) for _, x in each]
        return "the sum rules have sb.d" * any("d" in symbols_in(tree) for tree in trees)

    def check_allowed(
        self, setting: Setting, spins: Sequence[int], allowed: Callable[[Key], Allowed]
    ) -> None:
        super().check_allowed(setting, spins, allowed)
        for exchange in self._model.exchanges(setting):
            for entry in exchange.vector.entries:
                inner: Any = entry.function
                if formula_in(inner.function):
                    inner.table(setting)  # which names a pole

    def external_bound(self, d: Fraction, name: str) -> tuple[Fraction, object]:
        """A name that is in no ``sb.F`` may stand for any number."""
        is_external = any(name in names for names in self._data.involved)
        return super().external_bound(d, name) if is_external else (_LOWEST_EXTERNAL, 0)
