"""Which Taylor coefficients of the equations are independent.

Permutations of the externals, a reflection and conservation relate the coefficients of every block
in the same way. Lower orders are preferred, so only the highest derivatives in a relation decide
what it determines. Those are the relations of plane waves, which a block becomes at a large
dimension: an amplitude for each four helicities, times ``p^a q^k`` for the momentum (q, 0, p). A
conserved operator has only its two extreme helicities along that momentum. So the relations are
read off a sample of such waves, and no block is computed.

Leaving a coefficient out only narrows the search for a functional, so no mistake here could exclude
a point wrongly.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...arithmetic import BigArray
from ...blocks.spinning.correlator import TaylorLabel
from ...blocks.spinning.matrices import matrix_bytes
from ...blocks.spinning.multiplets import helicities
from ...blocks.spinning.series import monomials
from ...common.caching import remembered
from ...common.errors import TooLargeError
from ...common.memory import bytes_available
from ..conformal import growth
from ..primary import PARITIES
from ..sectors import SWAPPED, equal_orders
from .columns import Externals, half_turn_sign
from .vectors import SpinningRows

_BATCH = 32
_LEAST_BITS = 256
_SPARE_WAVES = 4  # that add nothing to the span, which shows that it is complete


def candidates(spins: Sequence[int], order: int) -> tuple[TaylorLabel, ...]:
    """Return the coefficients that are regular on the axis, for one of each two mirror images.

    Helicities that add up to M come with y^|M|. As for scalars, x^order is left out if it is even.
    """
    return tuple(
        (*four, a, k)
        for four in product(*map(helicities, spins))
        if (sum(four), four) >= (-sum(four), tuple(-m for m in four))
        for a, k in monomials(order, sum(four) // 2 % 2)
        if 2 * k >= sum(four) and a <= growth(order)
    )


def independent_labels(rows: SpinningRows, order: int) -> tuple[tuple[TaylorLabel, ...], ...]:
    """Return the Taylor coefficients of each equation that do not follow from lower ones."""
    _check_memory(rows, order)
    # Equations of different externals share no function.
    groups: dict[Externals, list[int]] = defaultdict(list)
    for number, names in enumerate(rows.correlators):
        groups[tuple(sorted(names))].append(number)
    kept: list[list[TaylorLabel]] = [[] for _ in rows.correlators]
    for numbers in groups.values():
        by_order = defaultdict(list)
        for number in numbers:
            for *four, a, k in candidates(_spins(rows, rows.correlators[number]), order):
                by_order[a + k].append((k, number, *four))
        # Prefer derivatives along the axis. Then two orders lower, a choice is the start of this.
        chosen: dict[int, list[tuple[int, ...]]] = {}
        for n in range(order, -1, -1):
            if 0 < n <= growth(order) - 2:
                chosen[n] = [column for column in chosen[n + 2] if column[0] <= n]
            else:
                chosen[n] = _independent(rows, sorted(by_order[n]), n)
        for n in range(order + 1):
            for k, number, *four in chosen[n]:
                kept[number].append((*four, n - k, k))
    return tuple(map(tuple, kept))


def _spins(rows: SpinningRows, names: Externals) -> list[int]:
    return [rows.primaries[name].doubled_spin for name in names]


def _check_memory(rows: SpinningRows, order: int) -> None:
    """Refuse before any work if the blocks' matrices alone cannot fit."""
    needed = 0
    for names in set(rows.correlators):
        four = [rows.primaries[name] for name in names]
        # A conserved operator has two polarisations, and a reflection halves the functions.
        functions = math.prod(2 if each.conserved else each.doubled_spin + 1 for each in four) / 2
        labels = functions * (order + 2) ** 2 / 4 / equal_orders(names).count(names)
        needed += matrix_bytes(_spins(rows, names), order, math.ceil(labels), _LEAST_BITS)
    if needed > (available := bytes_available()):
        raise TooLargeError(
            f"The blocks of these externals need over {needed / 2**30:.0f} GiB, and this machine "
            f"has {available / 2**30:.0f} free. Lower derivatives={order}."
        )


def _independent(
    rows: SpinningRows, columns: list[tuple[int, ...]], order: int
) -> list[tuple[int, ...]]:
    """Return the first independent of some (k, equation, four helicities) of one order."""
    bits = _LEAST_BITS + 4 * order
    samples = BigArray.zeros((0, len(columns)), bits)
    while columns:
        more = _PlaneWaves(rows, order, len(samples) + _BATCH, bits).coefficients(columns)
        samples = BigArray.concatenate([samples, more])
        # Rounding leaves a share of the largest entry in all, and grows as the pivots shrink.
        kept = independent_columns(samples, -min(bits, rows.data.precision or bits) * 5 / 8)
        if len(kept) + _SPARE_WAVES <= len(samples):
            return [columns[place] for place in kept]
    return []


class _PlaneWaves:
    """Random momenta, and for each a random amplitude of every function in the equations."""

    def __init__(self, rows: SpinningRows, order: int, count: int, bits: int) -> None:
        self._rows, self._order, self._count, self._bits = rows, order, count, bits
        self._random = np.random.default_rng(count)
        angles = self._random.uniform(0, math.pi / 2, (count, 1))
        self._spinor = [BigArray.of(each(angles), bits) for each in (np.cos, np.sin)]

    def coefficients(self, columns: Sequence[tuple[int, ...]]) -> BigArray:
        """Return (waves, columns), of terms whose size is about one."""
        rows, order, (u, v) = self._rows, self._order, self._spinor
        starts, amplitudes = {}, list[BigArray]()
        for number in sorted({column[1] for column in columns}):
            starts[number] = sum(each.shape[1] for each in amplitudes)
            amplitudes.append(self._of_equation(number).reshape((self._count, -1)))
        places = []
        for _, number, *four in columns:
            place = 0
            for spin, m in zip(_spins(rows, rows.correlators[number]), four, strict=True):
                place = place * (spin + 1) + (spin + m) // 2
            places.append(starts[number] + place)
        momenta = _powers(u * u - v * v, 2 * u * v, order)[:, [column[0] for column in columns]]
        return BigArray.concatenate(amplitudes, 1)[:, places] * momenta

    def _of_equation(self, number: int) -> BigArray:
        terms = []
        for place, sector in enumerate(self._rows.data.continuous):
            for term in (term for term in sector.terms if term.equation == number):
                value = term.value.fraction(self._bits)
                amplitude = self._amplitude(place, term.row, term.column, term.externals)
                if term.side == "X":
                    amplitude = amplitude.transpose((0, *(1 + k for k in SWAPPED)))
                    value *= self._turn(term.externals) * (-1) ** self._order
                terms.append((value, amplitude))
        largest = max(abs(value) for value, _ in terms)
        return BigArray.stack([each * (value / largest) for value, each in terms]).sum(0)

    @remembered
    def _amplitude(self, sector: int, row: int, column: int, names: Externals) -> BigArray:
        """Return (waves, four helicities), with the symmetries of the blocks of two tensors."""
        rows, (a, b, c, d) = self._rows, names
        tensors = rows.data.continuous[sector].coefficients
        pairs = ((row, a == b), (column, c == d))
        odd = sum(bool(tensors[k].spin_parity) for k, is_equal in pairs if is_equal)
        turn = self._turn(names) * (-1) ** odd
        total = (
            self._free(sector, row, column, (a, b, c, d))
            + self._free(sector, row, column, (b, a, d, c)).transpose((0, 2, 1, 4, 3)) * turn
            + self._free(sector, column, row, (c, d, a, b)).transpose((0, 3, 4, 1, 2))
            + self._free(sector, column, row, (d, c, b, a)).transpose((0, 4, 3, 2, 1)) * turn
        )
        charges = sum(np.ix_(*map(helicities, _spins(rows, names)))) // 2
        signs = math.prod(PARITIES[rows.primaries[name].parity] for name in names)
        mirror = BigArray.of(signs * (1 - charges % 2 * 2), self._bits)
        return total + total[:, ::-1, ::-1, ::-1, ::-1] * mirror

    @remembered
    def _free(self, _sector: int, _row: int, _column: int, names: Externals) -> BigArray:
        """Return a product of four random polarisations, which are new for new arguments."""
        amplitude, (u, v) = BigArray.of([1] * self._count, self._bits), self._spinor
        for place, primary in enumerate(map(self._rows.primaries.__getitem__, names)):
            spin = primary.doubled_spin
            # Conservation says nothing without a derivative. From one on, the waves span all
            # polynomials that the divergences annihilate, as their Koszul complex shows.
            if primary.conserved and self._order:
                own = _powers(v, u, spin) * self._draw(1) + _powers(u, -v, spin) * self._draw(1)
            else:
                own = self._draw(spin + 1)
            amplitude = amplitude[..., None] * own.reshape((self._count, *[1] * place, -1))
        return amplitude

    def _turn(self, names: Externals) -> int:
        return half_turn_sign(map(self._rows.primaries.__getitem__, names))

    def _draw(self, width: int) -> BigArray:
        return BigArray.of(self._random.normal(size=(self._count, width)), self._bits)


def _powers(first: BigArray, second: BigArray, degree: int) -> BigArray:
    """Return the columns ``first^(degree - k) second^k``, of two columns."""
    powers = first * 0 + 1
    for _ in range(degree):
        powers = BigArray.concatenate([powers * first, powers[:, -1:] * second], 1)
    return powers


def independent_columns(samples: BigArray, log2_noise: float) -> list[int]:
    """Return the first independent columns."""
    columns, width = samples.T.contiguous(), samples.shape[1]
    # Gaussian elimination with row pivoting: each kept column is 1 in its own pivot's row, and 0 in
    # those of the others.
    basis = columns[:0]
    kept: list[int] = []
    pivots: list[int] = []
    for start in range(0, width, _BATCH):
        batch, places = columns[start : start + _BATCH], []
        new: list[int] = []
        batch = batch - batch[:, pivots] @ basis if pivots else batch.copy()
        for k in range(len(batch)):
            logs = batch[k].log2()
            if logs.max() > log2_noise:
                place = int(logs.argmax())
                pivot = batch[k] / batch[k, place]
                others = np.array([*new, *range(k + 1, len(batch))], np.intp)
                batch[others] = batch[others] - batch[others, place].reshape((-1, 1)) * pivot
                batch[k] = pivot
                new.append(k)
                places.append(place)
        if new:
            older = basis - basis[:, places] @ batch[new] if pivots else basis
            basis = BigArray.concatenate([older, batch[new]])
            kept, pivots = kept + [start + k for k in new], pivots + places
    return kept
