"""A derived system behind the interface of every model."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from ...blocks.family import has_spin, unitarity_bound
from ...common.errors import InputError
from ...common.exact import whole
from ...groups.base import Irrep
from ..asymptotics import growth, radial_inverse_decay
from ..data import check_has_numbers, symmetry_facts
from ..model import (
    Conserved,
    Entry,
    Exchange,
    Exchanged,
    Fixed,
    Function,
    Key,
    Model,
    NamedCoupling,
    Setting,
    Vector,
)
from ..numerical import NumericalSector
from ..system import CrossingSystem
from .couplings import find_coupling, typed_key
from .functions import (
    Crossed,
    ScalarChannel,
    partner_dimensions,
    taylor_labels,
    taylor_scale,
)


class ScalarModel(Model):
    """A key is an irrep and a spin. One of an irrep and its dual stands for both."""

    has_line = True

    papers: tuple[str, ...] = ("1903.10522",)

    def __init__(self, system: CrossingSystem) -> None:
        check_has_numbers(system.group, system.N)
        self._system, self.externals = system, system.externals
        self.fingerprint = system.fingerprint
        if system.N is not None:
            self.papers = (*self.papers, "1911.07895")
        self._sectors = [sector for sector in system.sectors if sector.kind == "continuous"]

    system = property(lambda self: self._system)

    def facts(self) -> list[tuple[str, str]]:
        return symmetry_facts(self._system.group, self._system.N)

    def keys(self, spins: Sequence[int]) -> list[Key]:
        return [
            (s.irrep, spin) for s in self._sectors for spin in spins if spin % 2 == s.spin_parity
        ]

    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 2:
            raise InputError(f"A sector and spin are named by (irrep, spin), not by {typed!r}.")
        (irrep, spin), group = typed, self._system.group
        if not isinstance(irrep, Irrep):
            known = isinstance(irrep, str) and irrep in self.externals
            example = f"system.externals[{irrep!r}]" if known else "G.trivial"
            raise InputError(f"A sector is named by an irrep, such as {example}, not by {irrep!r}.")
        if irrep.group != group:
            raise InputError(f"{irrep} is an irrep of {irrep.group}, not of {group}.")
        spin = whole(spin, "A spin")
        sectors = [sector for sector in self._sectors if sector.irrep in (irrep, irrep.dual)]
        if not sectors:
            exchanged = ", ".join(dict.fromkeys(str(sector.irrep) for sector in self._sectors))
            raise InputError(
                f"The sector {irrep} is not in the problem: the externals exchange only "
                f"{exchanged}."
            )
        if all(sector.spin_parity != spin % 2 for sector in sectors):
            raise InputError(
                f"Spin {spin} of the sector {irrep} is not in the problem: the externals exchange "
                f"only {'even' if spin % 2 else 'odd'} spins there."
            )
        return sectors[0].irrep, spin

    def components(self, setting: Setting) -> list[list[tuple[int, int]]]:
        return [taylor_labels(setting.order, sign, setting.d) for sign in self._system.signs]

    def component_scale(self, label: tuple[int, ...]) -> Fraction:
        return taylor_scale(label)

    def unit(self, setting: Setting) -> Vector:
        return self._vector(setting, self._system.numerical(setting.precision).unit)

    def channels(self, setting: Setting, spins: Sequence[int]) -> Iterator[ScalarChannel]:
        spins = [spin for spin in spins if has_spin(setting.d, spin)]
        for sector in self._system.numerical(setting.precision).continuous:
            if own := [spin for spin in spins if spin % 2 == sector.spin_parity]:
                vector, degree = self._vector(setting, sector), growth(setting.order)
            for spin in own:
                key, bound = (sector.irrep, spin), unitarity_bound(setting.d, spin)
                yield ScalarChannel(setting, key, vector, bound, degree, radial_inverse_decay(spin))

    def exchanges(self, setting: Setting) -> Iterator[Exchange]:
        dimensions = setting.dimensions
        for sector in self._system.numerical(setting.precision).discrete:
            operators, vanishing = [], set()
            for name, irrep in self.externals.items():
                terms = [term for term in sector.terms if term.exchanged == name]
                rows = sorted({row for term in terms for row in (term.row, term.column)})
                if names := tuple(sector.coefficients[row] for row in rows):
                    operators.append(Exchanged(self.key((irrep, 0)), dimensions[name], name, names))
                for term in (term for term in terms if term.row == term.column):
                    a, b = (dimensions[each] for each in term.externals[:2])
                    partners = partner_dimensions(setting.d, a, b, 0)
                    if partners and dimensions[name] not in partners:
                        vanishing.add(term.row)
            vector, entries_of = self._vector(setting, sector), defaultdict(list)
            for term, entry in zip(sector.terms, vector.entries, strict=True):
                entries_of[str(term.exchanged)].append(entry)
            yield Exchange(vector, tuple(operators), None, frozenset(vanishing), None, entries_of)

    def why_unbounded(self) -> str:
        return ""

    def partner_dimensions(
        self, d: Fraction, dimensions: Mapping[str, Fraction], spin: Any
    ) -> set[Fraction]:
        pairs = combinations_with_replacement(dimensions.values(), 2)
        return {delta for a, b in pairs for delta in partner_dimensions(d, a, b, spin)}

    def involved(self) -> list[set[str]]:
        names: list[set[str]] = [set() for _ in self._system.signs]
        for term in (term for sector in self._sectors for term in sector.terms):
            names[term.equation].update(term.externals)
        return names

    def coupling(self, operators: Mapping[str, Key], typed: Any) -> NamedCoupling:
        return find_coupling(self._system, operators, typed)

    def typed_coupling(self, coefficient: str) -> tuple[Any, ...]:
        return typed_key(self._system.coefficient(coefficient))

    def stress_tensor(self, setting: Setting) -> Conserved | None:
        if setting.d == 1:
            return None
        known = self._system.numerical(setting.precision).unit_couplings
        couplings = {name: x * setting.dimensions[own] for name, (own, x) in known.items()}
        key, scale = (self._system.group.trivial, 2), setting.d / (setting.d - 1)
        return Conserved(key, self._padded(key, couplings), scale, "one free real scalar")

    def currents(self, setting: Setting) -> list[Conserved]:
        if setting.d == 1:
            return []
        return [
            Conserved(key, self._padded(key, each.couplings), setting.d / 2 - 1, f"free {field}")
            for each in self._system.numerical(setting.precision).currents
            for key, field in [((each.irrep, 1), each.free_field)]
        ]

    def tex(self, label: Any) -> str:
        return self._system.tex_name(label)

    def _padded(self, key: Key, couplings: Mapping[str, Fraction]) -> dict[str, Fraction]:
        own = (s for s in self._sectors if (s.irrep, s.spin_parity) == (key[0], key[1] % 2))
        names = (coefficient.name for sector in own for coefficient in sector.coefficients)
        return {name: couplings.get(name, Fraction(0)) for name in names}

    def _vector(self, setting: Setting, sector: NumericalSector) -> Vector:
        dimensions, signs = setting.dimensions, self._system.signs
        entries, pairs = [], {}
        for term in sector.terms:
            a, b, *_ = externals = [dimensions[name] for name in term.externals]
            function: Function = Crossed.of(externals, signs[term.equation])
            if term.exchanged is not None:
                function = Fixed(function, 0, dimensions[term.exchanged])
            elif term.row == term.column:
                pairs[term.row] = a, b
            entries.append(Entry(term.row, term.column, term.equation, function, term.value))
        return Vector(sector.coefficients, tuple(entries), tuple(pairs[i] for i in sorted(pairs)))
