"""Tables of Taylor coefficients: one row for each exchanged dimension."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic import BigArray
from ..arithmetic.encoding import MOST_BITS
from .cache import BoundedCache
from .casimir import Casimirs
from .circuit import packed
from .family import BlockFamily
from .line import line_row
from .recurrences import taylor_circuit
from .series import SeriesStart, first_terms, guard_bits, series_start

_MIB = 2**20
_SPINS_IN_USE = 56  # of one parity, at record orders
# Nearby points of a scan share every table of equal externals, and every grid of dimensions. So
# those tables have a cache of their own, from which the others cannot push them out.
_equal_tables, _other_tables = (
    BoundedCache[BigArray](32 * _MIB, lambda table: table.data.nbytes + 4096) for _ in range(2)
)
_grids: BoundedCache[list[SeriesStart]] = BoundedCache(16 * _MIB, lambda grid: 1024 * len(grid) + 1)


def guarded_table(
    family: BlockFamily, deltas: Sequence[Fraction], order: int, precision: int
) -> BigArray:
    """Return the coefficients of g at ``taylor_indices(order)``, for each dimension.

    The table keeps its guard bits, and is shared, so it cannot be written to. The work grows with
    the length of the dimensions' denominators. In d = 1 it has only the columns without y.
    """
    # Rounded up, so that a grid serves all nearby externals.
    spread = 2 * max(1, math.ceil(max(abs(family.delta12), abs(family.delta34)) / 2))
    ratios = tuple(delta.as_integer_ratio() for delta in deltas)  # quicker to hash than fractions
    grid_key = (family.d, family.spin, ratios, order, precision, spread)

    def bits(delta: Fraction) -> int:
        return precision + guard_bits(delta, family.spin, order, spread)

    def make_grid() -> list[SeriesStart]:
        return [series_start(family.d, family.spin, delta, bits(delta)) for delta in deltas]

    def make_table() -> BigArray:
        # A matrix product's error is relative to whole rows, which span a power of Delta.
        largest = max((abs(float(delta)) for delta in deltas), default=0) + family.spin + spread
        stored = precision + 32 + math.ceil(order * math.log2(2 + largest) * 3 / 4)
        stored = min(stored, MOST_BITS)
        if family.d == 1:
            table = BigArray.of([line_row(family, x, order, bits(x)) for x in deltas], stored)
        else:
            table = evaluate(family, _grids.get(grid_key, make_grid), order, stored)
        table.data.flags.writeable = False
        _equal_tables.reserve(_SPINS_IN_USE * table.data.nbytes)
        return table

    tables = _other_tables if family.delta12 or family.delta34 else _equal_tables
    return tables.get((grid_key, family.delta12, family.delta34), make_table)


def evaluate(family: BlockFamily, grid: Sequence[SeriesStart], order: int, bits: int) -> BigArray:
    """Run the circuit at each dimension, and round what it gives to this many bits."""
    rows, exponents = [], []
    for point in grid:
        terms, exponent = first_terms(family, point)
        rows.append(point.inputs + packed([len(terms), *terms]))
        exponents.append(exponent)
    return taylor_circuit(Casimirs.of(family), order).run(rows, exponents, bits)
