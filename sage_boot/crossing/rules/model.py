"""A user's sum rules behind the interface of every model."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from ...blocks.family import has_spin, unitarity_bound
from ...common.errors import InputError, suggestion
from ...common.exact import exact_text, whole
from ..asymptotics import radial_inverse_decay
from ..data import NOT_UNITARY
from ..model import (
    Conserved,
    Entry,
    Exchange,
    Exchanged,
    Fixed,
    Key,
    Model,
    NamedCoupling,
    Setting,
    SpinRuns,
    Vector,
    key_text,
)
from ..scalars.functions import (
    partner_dimensions,
    taylor_labels,
    taylor_scale,
)
from ..typed.coefficients import Tree, symbols_in, value_of
from ..typed.data import NO_CONTINUUM, SectorData, at_spin
from ..typed.display import Typesetter
from ..typed.rules import SumRules, data_of
from .cancellation import can_cancel
from .couplings import find_coupling
from .functions import ClearedDecay, RuleChannel, log2, nearest_block_spin
from .terms import (
    Evaluated,
    connected,
    diagonal_pairs,
    diagonal_shapes,
    evaluated,
    free_field_partners,
    has_one_pair_per_row,
    is_own_pole,
    symbol_values,
)
from .weights import Polynomial, Weight, real_roots

_BITS = 256  # of the irrational numbers in bounds, and where only a pole's place matters
_TYPICAL_TWIST = Fraction(2000, 997)  # no coefficient is likely to vanish there
_LOWEST_DIMENSION = -100
_HEAVY = 20  # a spin, or a twist, at which blocks are near their asymptotic form
_FAR_SPINS = (10**6, 10**6 + 1)
_SHARED_START = 4  # sectors that start fewer spins apart share their default spins


class RulesModel(Model):
    """A key is a sector's name and a spin."""

    has_line = True

    def __init__(self, rules: SumRules, setting: Setting | None = None) -> None:
        self._rules, self._data = rules, data_of(rules)
        self.fingerprint, self.externals = rules.fingerprint, dict.fromkeys(rules.externals)
        self._sectors = {(sector.name, sector.parity): sector for sector in self._data.sectors}
        self._setting = setting or Setting(Fraction(0), {}, 0, 0, _BITS)
        self.has_own_spectrum = any(
            any((s.spins, s.lowest_spin, s.bound, s.short, *(t.block.is_shifted for t in s.terms)))
            for s in self._data.sectors
        )
        self._evaluated: dict[Any, list[Evaluated]] = {}

    system = property(lambda self: self._rules)

    def at(self, d: Fraction, dimensions: Mapping[str, Fraction]) -> "RulesModel":
        return RulesModel(self._rules, Setting(d, dimensions, 0, 0, _BITS))

    def facts(self) -> list[tuple[str, str]]:
        names = ", ".join(dict.fromkeys(name for name, _ in self._sectors))
        caveat = [("caveat", NOT_UNITARY)] * (not self._data.is_unitary)
        return [("sum rules", f"{len(self._data.signs)}, in the sectors {names}"), *caveat]

    def keys(self, spins: Sequence[int]) -> list[Key]:
        return [(s.name, spin) for s in self._data.sectors for spin in spins if s.has_spin(spin)]

    def spin_runs(self) -> SpinRuns:
        sectors = self._data.sectors
        if self._setting.d == 1:
            return SpinRuns(tuple(sorted({0, *(sector.spin_offset for sector in sectors)})))
        starts = [0]
        for start in sorted(x for s in sectors if s.finite_spins is None for x in s.starts):
            if start >= starts[-1] + _SHARED_START:
                starts.append(start)
        lists = {own for s in sectors if (own := s.finite_spins or s.special_spins)}
        return SpinRuns(tuple(starts), tuple(sorted(lists)))

    def light_spins(self, d: Fraction, dimension: int) -> Iterator[list[int]]:
        for sector in self._data.sectors:
            if (spins := sector.finite_spins) is None:
                run = range(sector.starts[0], sector.starts[-1] + dimension + 2)
                spins = tuple(sorted({*run, *sector.special_spins}))
            shift = min((Fraction(term.block.delta) for term in sector.terms), default=0)
            keys = self._existing(sector, spins)
            yield [key[1] for key in keys if self.unitarity_bound(d, key) + shift < dimension]

    def why_unbounded(self) -> str:
        """The convergence of the OPE bounds a sum of unitary blocks with positive coefficients."""
        return self._why_unbounded

    @cached_property
    def _why_unbounded(self) -> str:
        setting, heavy = self._setting, []
        for sector in self._data.sectors:
            shift = min((Fraction(term.block.delta) for term in sector.terms), default=0)
            for key in self._existing(sector, _FAR_SPINS if sector.finite_spins is None else ()):
                if self.unitarity_bound(setting.d, key) + shift < key[1] - sector.starts[-1] - 100:
                    return f"the dimensions in {sector.title} do not grow with its spin"
            for key in self._typical_keys(sector)[-1:]:
                delta = self.unitarity_bound(setting.d, key) + _TYPICAL_TWIST + _HEAVY
                heavy.append((self._terms(sector, setting, key[1]), key[1], delta))
        if can_cancel(heavy, setting):
            return "terms of opposite signs can cancel, so that their coefficients have no bound"
        return ""

    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 2:
            raise InputError(f"A sector and spin are named by (name, spin), not by {typed!r}.")
        names = list(dict.fromkeys(name for name, _ in self._sectors))
        # The rules of a derived system take its irreps too, for which a dual names the same sector.
        labels = map(str, [typed[0], getattr(typed[0], "dual", typed[0])])
        if (name := next((label for label in labels if label in names), None)) is None:
            raise InputError(
                f"The rules have no sector {typed[0]!r}, only {', '.join(names)}."
                + suggestion(typed[0], names)
            )
        spin = whole(typed[1], "A spin")
        if (sector := self._sectors.get((name, spin % 2))) is None or not sector.has_spin(spin):
            raise InputError(f"The sector {name} of the rules has no spin {spin}.")
        return name, spin

    def unitarity_bound(self, d: Fraction, key: Key) -> Fraction:
        if (tree := at_spin(self._sector(key).bound, key[1])) is None:
            return unitarity_bound(d, key[1])
        return min(self.short_dimensions(key)) if tree == NO_CONTINUUM else self._value(tree, key)

    def short_dimensions(self, key: Key) -> set[Fraction]:
        return {self._value(tree, key) for tree in self._sector(key).short_at(key[1])}

    def partner_dimensions(
        self, d: Fraction, dimensions: Mapping[str, Fraction], spin: Any
    ) -> set[Fraction]:
        values = dimensions.values()
        return {x for a in values for b in values for x in partner_dimensions(d, a, b, spin)}

    def check_allowed(self, spins: Sequence[int], allowed: Callable[[Key], Any]) -> None:
        setting, own = self._setting, self._data.exchanged
        self.unit(setting)
        for name, delta in setting.dimensions.items():
            terms = [t for t in self._terms(own, setting, 0) if t.typed.block.exchanged == name]
            self._check_point(own, terms, 0, delta)
        for key in self._existing_keys(spins):
            sector, spectrum, spin = self._sector(key), allowed(key), key[1]
            terms, bound = self._terms(sector, setting, spin), self.unitarity_bound(setting.d, key)
            for delta in {*self.short_dimensions(key), *(x for x, _ in spectrum.points)}:
                self._check_point(sector, terms, spin, delta)
            if at_spin(sector.bound, spin) == NO_CONTINUUM:
                continue
            for function, term in {term.function: term for term in terms}.items():
                poles = set(function.poles_from(setting, spin, bound)) - {bound}
                poles.update(*map(real_roots, function.weight.irrational_poles))
                for pole in sorted(filter(spectrum.covers, poles)):
                    raise _pole_error(sector, term, spin, pole)

    def components(self, setting: Setting) -> list[list[tuple[int, int]]]:
        return [taylor_labels(setting.order, sign, setting.d) for sign in self._data.signs]

    def component_scale(self, label: tuple[int, ...]) -> Fraction:
        return taylor_scale(label)

    def unit(self, setting: Setting) -> Vector:
        """The unit is the operator of dimension 0 and spin 0, and its own block is 1."""
        entries, zero = [], Fraction(0)
        for term in self._terms(self._data.unit, setting, 0):
            own, is_shifted = term.function, term.typed.block.is_shifted
            if own.weight.orders.get(zero, 0) < 0 or (
                is_shifted and own.pole_order(setting, 0, zero)
            ):
                raise _pole_error(self._data.unit, term, 0, zero)
            function = Fixed(own, 0, zero) if is_shifted else own.block
            if factor := term.factor * (1 if is_shifted else own.weight(zero)):
                entries.append(Entry(0, 0, term.typed.equation, function, factor))
        if not entries:
            raise InputError("The unit's vector is zero in this d and at these dimensions.")
        return Vector(("1",), tuple(entries))

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[RuleChannel]:
        scales = self._scales(setting)
        vectors: dict[Any, Vector] = {}
        for key in self._existing_keys(spins):
            sector, spin, bound = self._sector(key), key[1], self.unitarity_bound(setting.d, key)
            for rows, terms in connected(self._terms(sector, setting, spin)):
                entries = tuple(term.entry(rows) for term in terms)
                identity = (key[0], spin % 2, *rows, entries) if _suits_all_spins(terms) else None
                if identity is None or identity not in vectors:
                    names = tuple(map(sector.coefficient_name, rows))
                    vectors[identity] = Vector(names, entries, _heaviest_pairs(rows, terms))
                partners = free_field_partners(terms, setting, spin, bound)
                if at_spin(sector.bound, spin) == NO_CONTINUUM:
                    partners = {row: set() for row in rows}
                short = self.short_dimensions(key)
                only = {sector.coefficient_name(row): own | short for row, own in partners.items()}
                cleared = _high_poles(terms, setting, spin, bound)
                own = nearest_block_spin(spin, [term.function.spin for term in terms])
                decay = ClearedDecay(own, cleared) if cleared.factors else radial_inverse_decay(own)
                degree = cleared.degree + max(term.function.degree(setting.order) for term in terms)
                yield RuleChannel(
                    setting, key, vectors[identity], bound, degree, decay, only, scales
                )

    def exchanges(self, setting: Setting) -> Iterator[Exchange]:
        sector = self._data.exchanged
        for rows, terms in connected(self._terms(sector, setting, 0)):
            entries_of, operators, vanishing = {}, [], set()
            for name, delta in setting.dimensions.items():
                if not (own := [term for term in terms if term.typed.block.exchanged == name]):
                    continue
                entries_of[name] = [
                    entry._replace(function=Fixed(entry.function, 0, delta))
                    for entry in (term.entry(rows) for term in own)
                ]
                used = sorted({row for term in own for row in term.typed[1:3]})
                names = tuple(map(sector.coefficient_name, used))
                operators.append(
                    Exchanged((self._home(own, setting) or name, 0), delta, name, names)
                )
                partners = free_field_partners(own, setting, 0, delta)
                vanishing |= {rows.index(row) for row in partners if delta not in partners[row]}
            entries = tuple(entry for own_entries in entries_of.values() for entry in own_entries)
            vector = Vector(tuple(map(sector.coefficient_name, rows)), entries)
            yield Exchange(vector, tuple(operators), None, frozenset(vanishing), None, entries_of)

    def log2_weight(self, setting: Setting) -> float:
        return max(0, *(scale for _, scale in self._scales(setting).values()))

    def involved(self) -> list[set[str]]:
        names: list[set[str]] = [set() for _ in self._data.signs]
        for term in (term for sector in self._data.sectors for term in sector.terms):
            names[term.equation].update(term.block.externals)
        return names

    def coupling(self, operators: Mapping[str, Key], typed: Any) -> NamedCoupling:
        keys = {name: self.key(stated) for name, stated in operators.items()}
        return find_coupling(self._data, {n: (self._sector(k), k) for n, k in keys.items()}, typed)

    def typed_coupling(self, coefficient: str) -> Any:
        own = self._data.exchanged
        rows = range(len(own.labels))
        return next(own.labels[k].typed() for k in rows if own.coefficient_name(k) == coefficient)

    def stress_tensor(self, setting: Setting) -> Conserved | None:
        if (own := self._data.stress_tensor) is None or setting.d == 1:
            return None
        key = own.sector, own.spin
        *couplings, scale = (
            self._value(x, key, setting.precision) for x in (*own.couplings, own.scale)
        )
        if scale <= 0 or not any(couplings):
            raise InputError("The stress tensor needs a positive scale and some coupling.")
        names = map(self._sector(key).coefficient_name, range(len(couplings)))
        return Conserved(
            key, dict(zip(names, couplings, strict=True)), scale, "one free real scalar"
        )

    def tex(self, label: Any) -> str | None:
        return Typesetter(self._data).sectors.get(str(label))

    def _sector(self, key: Key) -> SectorData:
        return self._sectors[key[0], key[1] % 2]

    def _existing(self, sector: SectorData, spins: Iterable[int]) -> list[Key]:
        """Return a sector's keys. On a line it has two spins, from that of its first block."""
        d, first = self._setting.d, sector.spin_offset
        return [(sector.name, s) for s in spins if sector.has_spin(s) and has_spin(d, s - first)]

    def _existing_keys(self, spins: Sequence[int]) -> list[Key]:
        return [key for sector in self._data.sectors for key in self._existing(sector, spins)]

    def _typical_keys(self, sector: SectorData) -> list[Key]:
        """High spins have every term; a finite list or a line has few spins."""
        low, high = sector.spin_offset, sector.starts[-1] + _HEAVY
        return self._existing(sector, (sector.finite_spins or (low, low + 1, high, high + 1))[:4])

    def _terms(self, sector: SectorData, setting: Setting, spin: int) -> list[Evaluated]:
        is_steady = not any(
            term.block.spin or "ell" in symbols_in(term.coefficient) for term in sector.terms
        )
        key = (id(sector), setting.precision, None if is_steady else spin)
        if key not in self._evaluated:
            self._evaluated[key] = evaluated(sector, setting, spin)
        return self._evaluated[key]

    def _value(self, tree: Tree, key: Key, bits: int = _BITS) -> Fraction:
        values = symbol_values(self._setting.d, self._setting.dimensions)
        try:
            value = value_of(tree, values | {"ell": Fraction(key[1])}, bits)
        except ZeroDivisionError:
            value = None
        if value is None or value < _LOWEST_DIMENSION:
            raise InputError(
                f"A bound, short multiplet or Ward identity of {key_text(key)} is infinite or "
                f"below {_LOWEST_DIMENSION}, in this d and at these external dimensions."
            )
        return value

    def _check_point(
        self, sector: SectorData, terms: list[Evaluated], spin: int, delta: Fraction
    ) -> None:
        """A null descendant makes an operator's coupling vanish; any other pole is refused."""
        has_plain_rows = has_one_pair_per_row(terms)
        for function, term in {term.function: term for term in terms}.items():
            if is_own_pole(function, terms, self._setting, spin, delta) or (
                not has_plain_rows and function.pole_order(self._setting, spin, delta)
            ):
                raise _pole_error(sector, term, spin, delta)

    def _home(self, terms: list[Evaluated], setting: Setting) -> str | None:
        """Return the sector that has an exchanged external's diagonal entries, if just one has."""
        names = [
            name
            for name, _ in self.keys([0])
            if diagonal_shapes(terms)
            <= diagonal_shapes(self._terms(self._sectors[name, 0], setting, 0))
        ]
        return names[0] if len(names) == 1 else None

    def _scales(self, setting: Setting) -> dict[int, tuple[int, float]]:
        """Size each equation by its unit term, or else by the rows that it shares with others."""
        sizes: dict[int, float] = {}
        for entry in self.unit(setting).entries:
            sizes[entry.equation] = max(log2(entry.factor), sizes.get(entry.equation, -1e9))
        scales = {equation: (0, size) for equation, size in sizes.items()}
        rows: dict[Any, dict[int, float]] = {}
        for sector in self._data.sectors:
            for key in self._typical_keys(sector):
                delta = self.unitarity_bound(setting.d, key) + _TYPICAL_TWIST
                for typed, own, factor, _ in self._terms(sector, setting, key[1]):
                    if typed.row == typed.column:
                        own_row = rows.setdefault((key, typed.row), {})
                        size = log2(factor * own.weight(delta))
                        own_row[typed.equation] = max(size, own_row.get(typed.equation, size))
        for step in range(1, len(self._data.signs)):
            sizes = {}
            for row_sizes in rows.values():
                known = [size - scales[k][1] for k, size in row_sizes.items() if k in scales]
                for k in row_sizes.keys() - scales.keys() if known else ():
                    sizes[k] = max(row_sizes[k] - min(known), sizes.get(k, -1e9))
            if not sizes:
                break
            scales |= {equation: (step, size) for equation, size in sizes.items()}
        count = len(self._data.signs)
        return dict.fromkeys(range(count), (count, 0.0)) | scales


def _pole_error(sector: SectorData, term: Evaluated, spin: int, pole: Fraction) -> InputError:
    place = exact_text(pole) if pole.denominator < 10**9 else f"{float(pole):.9g}"
    advice = (
        f" of spin {spin}, where operators are allowed. Raise the sector's bound or its gap above "
        "the pole, or give a short multiplet there a sector of its own"
    )
    return InputError(
        f"A term in {sector.place(*term.typed[:3])} has a pole at Delta = {place}"
        f"{advice * bool(sector.name)}."
    )


def _high_poles(terms: list[Evaluated], setting: Setting, spin: int, bound: Fraction) -> Weight:
    """Return a square that clears the poles which are irrational, or above the bound."""
    orders: Counter[Polynomial] = Counter()
    for function in {term.function for term in terms}:
        poles = function.poles_from(setting, spin, bound)
        orders |= Counter({(-x, Fraction(1)): k for x, k in poles.items() if x > bound})
        orders |= Counter(function.weight.irrational_poles)
    return Weight(tuple((each, order + order % 2) for each, order in sorted(orders.items())))


def _heaviest_pairs(rows: list[int], terms: list[Evaluated]) -> tuple[Any, ...]:
    """The heaviest pair of a row allows it the largest coefficients."""
    pairs, every = diagonal_pairs(terms), {pair for term in terms for pair in term.pairs}
    return tuple(max(sorted(pairs.get(row, every)), key=sum) for row in rows)


def _suits_all_spins(terms: list[Evaluated]) -> bool:
    """Spins that share a vector are taken to make its distinct functions independent.

    That holds for plain blocks, unless two in one entry differ only by a power of v.
    """
    exponents: dict[Any, set[Fraction]] = {}
    for term in terms:
        block = term.function.block
        family, power = block.family(Fraction(0), 0).representative()
        exponents.setdefault((*term.typed[1:3], family), set()).add(block.exponent + power)
    is_plain = all(term.function.is_plain for term in terms)
    return is_plain and all(len(own) == 1 for own in exponents.values())
