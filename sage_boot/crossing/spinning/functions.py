"""Spinning blocks as the functions of a model, and their channels."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...arithmetic import BigArray
from ...blocks.cache import BoundedCache
from ...blocks.poles import pole_count
from ...blocks.spinning.correlator import Correlator
from ...blocks.spinning.matrices import keep_matrices
from ...blocks.spinning.multiplets import helicities, two_point
from ...blocks.spinning.table import block_tables, unit_table
from ..conformal import ConformalChannel
from ..model import Function, Setting, Spin
from .columns import Columns
from .pairs import ExternalPair, unitarity_bound
from .structures import SpinStructure, structures, symmetric_basis

# The sectors and equations of a group share their blocks, and so do nearby points of a scan.
_tables: BoundedCache[BigArray] = BoundedCache(256 * 2**20, lambda t: t.data.nbytes + 4096)
_SIZE_BITS = 64


@dataclass(frozen=True)
class PairStructures:
    """The structures of one product at each spin."""

    pair: ExternalPair
    # Filled on the main thread, since Sage finds them.
    by_spin: dict[int, tuple[SpinStructure, ...]] = field(
        default_factory=dict, compare=False, repr=False
    )

    def load(self, spin: int) -> tuple[SpinStructure, ...]:
        if spin not in self.by_spin:
            self.by_spin[spin] = structures(self.pair, spin)
        return self.by_spin[spin]


@dataclass(frozen=True)
class Side:
    """One structure of a family, with its externals in either order."""

    family: PairStructures
    index: int
    is_exchanged: bool = False

    def at(self, spin: Spin) -> SpinStructure:
        return self.all_at(spin)[self.index]

    def all_at(self, spin: Spin) -> tuple[SpinStructure, ...]:
        """Return the whole family, with its externals in this order."""
        own = self.family.by_spin[int(2 * spin)]
        return tuple(each.exchanged for each in own) if self.is_exchanged else own


@dataclass(frozen=True)
class SpinningUnit(Function):
    columns: Columns

    def table(self, setting: Setting, *_: object) -> BigArray:
        return self.columns.of(unit_table(self.columns.correlator, setting.precision))


@dataclass(frozen=True)
class SpinningBlock(Function):
    columns: Columns
    sides: tuple[Side, Side]

    def table(self, setting: Setting, spin: Spin, deltas: Sequence[Fraction]) -> BigArray:
        correlator = self.columns.correlator
        return self.columns.of(
            shared_table(correlator, self.sides, spin, deltas, setting.precision)
        )

    def pole_order(self, setting: Setting, spin: Spin, delta: Fraction | None) -> int:
        is_null = delta == unitarity_bound(int(2 * spin))
        return is_null and all(side.at(spin).is_singular for side in self.sides)


def shared_table(
    correlator: Correlator,
    sides: tuple[Side, Side],
    spin: Spin,
    deltas: Sequence[Fraction],
    bits: int,
) -> BigArray:
    """Return one table. Those of all structures of the two families cost little more than one."""
    first, second = sides
    key = correlator, (first.all_at(spin), second.all_at(spin)), int(2 * spin), tuple(deltas), bits
    return _tables.get(key, lambda: block_tables(*key))[first.index, second.index]


def make_room(correlators: Collection[Correlator], precision: int) -> None:
    """Let the caches hold one program. A search comes back to every table of it."""
    _tables.reserve(keep_matrices(correlators, precision) // 2)


def norms(
    family: PairStructures, rows: Sequence[int], spin: Spin, deltas: Sequence[Fraction]
) -> BigArray:
    """Return (rows, rows, dimensions): what an operator adds to <A B B A> over <A A> <B B>.

    It is the mean over the helicities at the crossing point, which unitarity makes positive.
    """
    (j, k), (a, b) = family.pair.spins, family.pair.dimensions
    pairs = list(product(helicities(j), helicities(k)))
    labels = tuple((m, n, -n, -m, 0, 0) for m, n in pairs)
    correlator = Correlator((j, k, k, j), (a, b, b, a), labels)
    weights = [
        2 ** (2 * float(a)) / (two_point(j, m) * two_point(k, n) * len(pairs)) for m, n in pairs
    ]
    mean = BigArray.of(list(map(float, weights)), _SIZE_BITS)
    found = BigArray.zeros((len(rows), len(rows), len(deltas)), _SIZE_BITS)
    for i, first in enumerate(rows):
        for n, second in enumerate(rows[: i + 1]):
            sides = Side(family, first), Side(family, second, True)
            table = shared_table(correlator, sides, spin, deltas, _SIZE_BITS)
            found[i, n] = found[n, i] = table @ mean
    return found


@dataclass(frozen=True, eq=False)
class SpinningChannel(ConformalChannel):
    sides: dict[str, Side]  # of each coefficient, also of those that a restriction left out
    charged: frozenset[str]  # the coefficients that a Ward identity leaves to the externals

    def _kept_sides(self) -> list[Side]:
        return [self.sides[name] for name in self.vector.coefficients]

    def allowed_only_at(self) -> dict[int, set[Fraction]]:
        return {
            row: set() if name in self.charged else {place}
            for row, name in enumerate(self.vector.coefficients)
            if (place := self.sides[name].at(self.spin).only_at) is not None
        }

    def poles(self, functions: Collection[Function]) -> tuple[Fraction, ...]:
        spin, sides = int(2 * self.spin), self._kept_sides()
        at_spin = [side.at(self.spin) for side in sides]
        count = pole_count(self.setting.poles, spin // 2)
        found = {self.bound} if any(structure.is_singular for structure in at_spin) else set()
        for pair in {side.family.pair for side in sides}:
            for pole, other, flip in _null_states(spin, 2 * count):
                if pole < self.bound and symmetric_basis(
                    pair.spins, pair.parity * flip, pair.symmetry, other
                ):
                    found.add(pole)
        denominators = [at_spin[0].pole] * 2 * max(structure.degree for structure in at_spin)
        return tuple(sorted([*sorted(found)[-count:], *denominators], reverse=True))

    def log2_blocks(self, deltas: Sequence[Fraction]) -> NDArray[np.float64]:
        sides = self._kept_sides()
        sizes = np.empty((len(deltas), len(sides)))
        for family in {side.family for side in sides}:
            rows = sorted({side.index for side in sides if side.family == family})
            matrices = norms(family, rows, self.spin, deltas).transpose((2, 0, 1))
            logs = matrices.log2()
            diagonal = np.einsum("kii->ki", logs)
            scaled = matrices.signs() * np.exp2(
                logs - (diagonal[:, None] + diagonal[..., None]) / 2
            )
            # The other structures of the pair can cancel part of what one adds.
            remaining = diagonal - np.log2(abs(np.einsum("kii->ki", np.linalg.inv(scaled))))
            for column, side in enumerate(sides):
                if side.family == family:
                    sizes[:, column] = remaining[:, rows.index(side.index)]
        return sizes


def _null_states(spin: int, depth: int) -> Iterator[tuple[Fraction, int, int]]:
    """Yield the first poles of each sequence, with the null state's spin and relative parity.

    All are simple (Erramilli, Iliesiu and Kravchuk, arXiv:1907.11247).
    """
    whole, half = math.floor(spin / 2), Fraction(spin, 2)
    for k in range(1, depth + 1):
        yield 1 - half - k, spin + 2 * k, 1
        if k <= whole:
            yield half + 2 - k, spin - 2 * k, 1
        if k <= whole or spin % 2 == 0:
            yield Fraction(3, 2) - k, spin, 1
        if k <= whole or spin % 2:
            yield Fraction(2 - k), spin, -1
