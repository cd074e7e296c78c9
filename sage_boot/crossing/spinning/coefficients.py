"""The OPE coefficients that have names: those of two externals with an operator of one dimension.

The rows of a channel are a basis that suits every dimension. A named coefficient is a number that
can be read off the three-point function itself: a charge, or the value at three helicities.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ...blocks.spinning.multiplets import Pair, norm
from ...common.errors import SageBootError
from ...common.exact import as_fraction
from ...common.rounded import reduced_rows, square_root, without_noise
from ..model import Key
from ..operators import Coefficient
from .pairs import ExternalPair, unitarity_bound
from .structures import SpinStructure, symmetric_basis
from .vectors import SpinningRows, externals_of
from .ward import charges

FERMIONIC = "fermionic"
_ZERO = Fraction(0)

Form = Mapping[str, Fraction]  # a number for some rows of a channel, by their names
Helicities = Mapping[Pair, Fraction]  # a three-point function, by the helicities of the pair


@dataclass(frozen=True, eq=False)
class NamedCoefficient:
    tensor: Coefficient  # as the user names it, with an index among those of its operators
    label: str  # tells the spin structures of one tensor apart
    pair: ExternalPair
    spin: int  # of the third operator, doubled
    form: Form  # each row's share in it
    rows: Form  # the rows' values where this is 1 and all others are 0
    is_charge: bool  # whether a Ward identity of the third operator would fix it
    extras: tuple[str | int, ...] = ()  # what must follow the operators in its name

    @property
    def typed(self) -> tuple[str | int, ...]:
        return *map(str, self.tensor.operators), *self.extras

    @property
    def name(self) -> str:
        return f"lambda({','.join(map(str, self.typed))})"

    def ward_value(self, couplings: Form) -> Fraction:
        """Return a charge's value, given those of the rows that carry one."""
        return sum((x * couplings[row] for row, x in self.form.items() if x), _ZERO)


class PairAtPoint:
    """The structures with which two externals can exchange an operator of one dimension."""

    def __init__(
        self, rows: SpinningRows, names: Sequence[str], key: Key, delta: Fraction, bits: int
    ) -> None:
        self.spin, self._delta, self._bits = int(2 * key.spin), delta, bits
        self.pairs: dict[Coefficient, ExternalPair] = {}
        self._structures: dict[Coefficient, dict[str, SpinStructure]] = defaultdict(dict)
        for name, (tensor, side) in rows.of(key).items():
            if sorted(externals_of(tensor)) == sorted(names):
                self.pairs[tensor], structure = side.family.pair, side.at(key.spin)
                is_null = structure.is_singular and delta == unitarity_bound(self.spin)
                if structure.only_at in (None, delta) and not is_null:
                    self._structures[tensor][name] = structure
        self._ranks = _ranks(rows, key)
        # For each tensor, the three-point function of each of its rows.
        self.functions = {
            tensor: {
                name: {pair: as_fraction(x) for pair, x in structure(delta).items()}
                for name, structure in structures.items()
            }
            for tensor, structures in self._structures.items()
        }

    def coefficients(self, constraints: Iterable[Form] = ()) -> list[NamedCoefficient]:
        """Return the first independent coefficients, where the ``constraints`` vanish."""
        forms = [*self._charges(), *self._components()]
        rows = [name for own in self.functions.values() for name in own]
        # Each equation says that a form, less a column of its own, is zero.
        equations: list[dict[Any, Fraction]] = [{**x, None: Fraction(1)} for x in constraints]
        equations += [{**form, place: Fraction(-1)} for place, (*_, form) in enumerate(forms)]
        solved = reduced_rows(equations, rows, self._bits)
        return [
            NamedCoefficient(
                replace(tensor, index=self._ranks[tensor]),
                label,
                self.pairs[tensor],
                self.spin,
                form,
                without_noise({row: -solved[row].get(place, _ZERO) for row in rows}, self._bits),
                is_charge,
            )
            for place, (tensor, label, is_charge, form) in enumerate(forms)
            if any(place in each for each in solved.values())
        ]

    def rows_of(self, tensor: Coefficient, function: Helicities, size: Fraction) -> Form:
        """Return the values of the rows that add up to a part of a function of about ``size``."""
        own = self.functions.get(tensor, {})
        equations: list[dict[str | None, Fraction]] = [
            {name: each.get(pair, _ZERO) for name, each in own.items()}
            | {None: function.get(pair, _ZERO)}
            for pair in sorted({pair for each in (function, *own.values()) for pair in each})
        ]
        rows = {str(k): x[None] for k, x in reduced_rows(equations, own, self._bits).items()}
        left = (x[None] - sum(x[name] * rows[name] for name in rows) for x in equations)
        if any(abs(x) * 2 ** (self._bits // 2) > size for x in left):
            raise SageBootError(
                f"The channels of {tensor} disagree on its three-point function. If the system "
                "came from a file, derive it again; otherwise please report this."
            )
        return rows

    def _charges(self) -> Iterator[tuple[Coefficient, str, bool, Form]]:
        if self.spin not in (2, 4) or self._delta != unitarity_bound(self.spin):
            return
        for tensor, own in self.functions.items():
            by_row = {k: charges(x, self.pairs[tensor].spins, self.spin) for k, x in own.items()}
            for label in next(iter(by_row.values())):
                yield tensor, label, True, {name: x[label] for name, x in by_row.items()}
        for tensor, structures in self._structures.items():
            for name in (name for name, each in structures.items() if each.is_fermionic):
                yield tensor, FERMIONIC, False, {name: Fraction(1)}

    def _components(self) -> Iterator[tuple[Coefficient, str, bool, Form]]:
        """Low helicities come first, since conservation gives the others without dividing."""
        whole = self.spin // 2
        for tensor, own in self.functions.items():
            spins = (*self.pairs[tensor].spins, self.spin)
            pairs = {pair for each in own.values() for pair in each}
            for a, b in sorted(pairs, key=lambda x: (sum(map(abs, x)), abs(sum(x)), -x[0], -x[1])):
                three = a, b, -a - b
                square = math.comb(2 * whole, whole) * math.prod(map(norm, spins, three))
                scale = square_root(1 / as_fraction(square), self._bits)
                form = {name: scale * each.get((a, b), 0) for name, each in own.items()}
                yield tensor, helicity_label(Fraction(m, 2) for m in three), False, form


def helicity_label(three: Iterable[Fraction]) -> str:
    return f"[{','.join(map(str, three))}]"


def _ranks(rows: SpinningRows, key: Key) -> dict[Coefficient, int]:
    """Number the tensors of the same operators that this spin has at any dimensions."""
    counts: Counter[object] = Counter()
    ranks = {}
    for tensor in rows.sectors[key.sector].coefficients if key.sector in rows.sectors else ():
        pair = rows.pair_of(tensor, key.parity)
        if symmetric_basis(pair.spins, pair.parity, pair.symmetry, int(2 * key.spin)):
            counts[tensor.operators] += tensor.part != "Im"
            ranks[tensor] = counts[tensor.operators]
    return ranks


def with_extras(found: Sequence[NamedCoefficient]) -> list[NamedCoefficient]:
    """Give each coefficient the shortest name that tells it from the others."""
    named = []
    for each in found:
        operators = Counter(each.tensor.operators)
        rivals = [x for x in found if Counter(x.tensor.operators) == operators]
        same_index = [x for x in rivals if x.tensor.index == each.tensor.index]
        same_label = [x for x in same_index if x.label == each.label]
        extras = (
            len(same_index) < len(rivals) and each.tensor.index,
            len(same_label) > 1 and each.tensor.part,
            len(same_label) < len(same_index) and each.label,
        )
        named.append(replace(each, extras=tuple(x for x in extras if x)))
    return named


def point_coefficients(
    rows: SpinningRows, key: Key, delta: Fraction, bits: int
) -> list[NamedCoefficient]:
    """Return the coefficients of an exchanged operator, whose free phase makes the first real."""
    pairs = dict.fromkeys(externals_of(tensor) for tensor, _ in rows.of(key).values())
    found = [x for pair in pairs for x in PairAtPoint(rows, pair, key, delta, bits).coefficients()]
    # An operator that overlaps with an external has no phase of its own.
    is_external = (key, delta) in ((rows.key_of(name), x) for name, x in rows.dimensions.items())
    if key.sector.reality != "real" and not is_external:
        found = [x for x in found if x is not next(y for y in found if y.tensor.part == "Im")]
    return with_extras(found)
