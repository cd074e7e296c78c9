"""Which Taylor coefficients of the equations are independent.

Permutations of equal externals, and conservation, relate the coefficients of every block in the
same way. So the relations are read off a sample of blocks, at high precision. Leaving a coefficient
out only narrows the search for a functional, so no mistake here could exclude a point wrongly.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import product

import numpy as np

from ...arithmetic import BigArray
from ...blocks.spinning.multiplets import helicities
from ...blocks.spinning.series import monomials
from ...blocks.spinning.table import TaylorLabel, matrix_bytes
from ...common.errors import TooLargeError
from ...common.memory import bytes_available
from ...common.threads import threaded_map
from ..conformal import growth
from ..model import Setting
from ..primary import Primary
from .conservation import determined, is_upright
from .functions import SpinningChannel
from .vectors import SpinningRows, SpinningVectors

_BATCH = 32


def candidates(spins: tuple[int, ...], order: int) -> tuple[TaylorLabel, ...]:
    """Return the coefficients that are regular on the axis, for one of each two mirror images.

    Helicities that add up to M come with y^|M|. As for scalars, x^order is left out if it is even.
    """
    return tuple(
        (*four, a, k)
        for four in product(*map(helicities, spins))
        if is_upright(four)
        for a, k in monomials(order, sum(four) // 2 % 2)
        if 2 * k >= sum(four) and a <= growth(order)
    )


@lru_cache(maxsize=64)
def unconstrained(four: tuple[Primary, ...], order: int) -> tuple[TaylorLabel, ...]:
    """Return the candidates that conservation does not plainly determine."""
    every = candidates(tuple(each.doubled_spin for each in four), order)
    if not any(each.conserved for each in four):
        return every
    known = determined(sorted(every, key=partial(_rank, 0)), four)
    return tuple(label for label in every if label not in known)


def independent_labels(rows: SpinningRows, order: int) -> tuple[tuple[TaylorLabel, ...], ...]:
    """Return the Taylor coefficients of each equation that do not follow from lower ones."""
    setting = Setting(Fraction(3), rows.dimensions, order, 1, max(256, 150 + 7 * order))
    fours = [tuple(rows.primaries[name] for name in names) for names in rows.correlators]
    _check_memory(fours, setting)
    every = [unconstrained(four, order) for four in fours]
    # Equations of different externals share no function.
    groups: dict[tuple[str, ...], dict[int, int]] = defaultdict(dict)
    for number, names in enumerate(rows.correlators):
        groups[tuple(sorted(names))][number] = len(every[number])
    vectors = SpinningVectors(rows, setting, every)
    spins = range(order + 4 + max(each.doubled_spin for each in rows.primaries.values()))
    channels = list(filter(None, map(vectors.channel, rows.keys(spins))))
    kept: list[list[TaylorLabel]] = [[] for _ in every]
    for widths in groups.values():
        columns = [(number, label) for number in widths for label in every[number]]
        ranked = sorted(range(len(columns)), key=lambda k: _rank(*columns[k]))
        samples = list(threaded_map(partial(_samples, widths=widths), channels))
        values = BigArray.concatenate(samples)[:, ranked]
        for number, label in (columns[ranked[k]] for k in _independent_columns(values)):
            kept[number].append(label)
    return tuple(map(tuple, kept))


def _check_memory(fours: Sequence[tuple[Primary, ...]], setting: Setting) -> None:
    """Refuse before any block. The sample has about as many rows as columns, in a few copies."""
    widths: dict[frozenset[Primary], int] = defaultdict(int)
    needed, order = 0, setting.order
    for four in fours:
        # A conserved operator has two polarisations, and a reflection halves the functions.
        functions = math.prod(2 if each.conserved else each.doubled_spin + 1 for each in four) / 2
        width = math.ceil(functions * len(monomials(order, 0)))
        widths[frozenset(four)] += width
        spins = tuple(each.doubled_spin for each in four)
        # Both sides of an equation have columns, and the caches hold about three such sets.
        needed = max(needed, 3 * matrix_bytes(spins, order, 2 * width, setting.precision))
    width = max(widths.values())
    needed += 3 * width**2 * (setting.precision // 8 + 8)
    if needed > (available := bytes_available()):
        raise TooLargeError(
            f"Choosing among {width} Taylor coefficients needs about {needed / 2**30:.0f} GiB, and "
            f"this machine has {available / 2**30:.0f} free. Lower derivatives={order}."
        )


def _rank(equation: int, label: TaylorLabel) -> tuple[int, ...]:
    """Prefer a low order, and then derivatives along the axis."""
    return label[4] + label[5], label[5], equation


def _samples(channel: SpinningChannel, widths: Mapping[int, int]) -> BigArray:
    """Return each entry of some equations at a few dimensions, over the size of its terms."""
    setting, special = channel.setting, channel.allowed_only_at()
    steps = range(setting.order // 2 + 2)
    deltas = [channel.bound + k * (k + 3) // 2 + Fraction(2 * k + 45, 128) for k in steps]
    entries = [
        each
        for each in channel.vector.entries
        if each.equation in widths and each.row not in special and each.column not in special
    ]
    if not (places := list(dict.fromkeys(each[:2] for each in entries))):
        return BigArray.zeros((0, sum(widths.values())), setting.precision)
    starts = dict(zip(widths, np.cumsum([0, *widths.values()]), strict=False))
    shape = len(places), len(deltas), sum(widths.values())
    values, sizes = (BigArray.zeros(shape, setting.precision) for _ in range(2))
    for row, column, equation, function, factor in entries:
        term = function.table(setting, channel.spin, deltas) * factor
        columns = slice(starts[equation], starts[equation] + widths[equation])
        where = places.index((row, column)), slice(None), columns
        values[where], sizes[where] = values[where] + term, sizes[where] + abs(term)
    flat = len(places) * len(deltas), shape[2]
    weights = sizes.reshape(flat).sum(1)
    live = np.flatnonzero(weights.signs())
    return values.reshape(flat)[live] / weights[live].reshape((-1, 1))


def _independent_columns(samples: BigArray) -> list[int]:
    """Return the first independent columns, of rows whose terms have a size of one."""
    columns, width = samples.T.contiguous(), samples.shape[1]
    # Rounding leaves a share of the largest entry in all of them, and grows as the pivots shrink.
    threshold = -samples.precision * 5 / 8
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
            if logs.max(initial=threshold) > threshold:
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
