"""Weighted sums of a program's rows, which cost far less than the rows themselves.

Each function is summed over a range's points and then over a sector's spins. Only that one vector
meets the group theory's coefficients.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arithmetic import BigArray
from ..common.threads import threaded_map
from ..crossing.model import Function
from .components import Components
from .matrices import Matrices
from .rows import Samples


class WeightedRange(NamedTuple):
    samples: Samples
    matrices: Matrices
    weights: BigArray  # one for each row


def sum_of_ranges(
    components: Components, ranges: Iterable[WeightedRange], threads: bool
) -> BigArray:
    """Return the sum of ``weights @ rows.values``, on all columns."""
    # Sectors share the conformal blocks of a spin, which a cache then need hold only briefly.
    by_spin = sorted(ranges, key=lambda each: each.samples.spin)
    sectors: dict[Matrices, dict[Function, BigArray]] = defaultdict(dict)
    for each, sums in zip(by_spin, threaded_map(_function_sums, by_spin, threads), strict=True):
        totals = sectors[each.matrices]
        for function, part in sums.items():
            totals[function] = totals[function] + part if function in totals else part
    total = BigArray.zeros(len(components), components.setting.precision)
    for matrices, totals in sectors.items():
        entries = np.arange(matrices.size * (matrices.size + 1) // 2)
        values = components.combined(matrices, totals.__getitem__, len(entries))
        columns = components.columns(matrices.equations)
        total[columns] = total[columns] + values[entries, entries].sum(0)
    return total


def _function_sums(each: WeightedRange) -> dict[Function, BigArray]:
    """Return each function's sum over the points, with the weights of every entry in turn."""
    weights = each.weights.reshape((-1, len(each.samples.deltas))).copy()
    for entry, factors in each.samples.entry_factors.items():
        weights[entry] = weights[entry] * factors
    return each.samples.sums(each.matrices.functions, weights)
