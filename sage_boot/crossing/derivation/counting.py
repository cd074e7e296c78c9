"""The number of equations, from characters alone."""

from collections import Counter
from collections.abc import Mapping
from itertools import product

from ...groups.base import Irrep, adams
from ..operators import with_duals


def equation_counts(externals: Mapping[str, Irrep]) -> dict[int, int]:
    """Return the number of independent equations in F_- (at -1) and in F_+ (at 1)."""
    character = Counter(operator.irrep for operator in with_duals(externals))
    squared: Counter[Irrep] = Counter()  # chi(g)^2
    of_square: Counter[Irrep] = Counter()  # chi(g^2)
    for (r, first), (s, second) in product(character.items(), repeat=2):
        squared.update({t: first * second * m for t, m in (min(r, s) * max(r, s)).items()})
    for r, copies in character.items():
        of_square.update({t: copies * m for t, m in adams(r).items()})
    total = sum(squared[t] ** 2 + 3 * of_square[t] ** 2 for t in squared) // 4
    excess = sum((squared[t] + t.theory.indicator(t.label)) * of_square[t] for t in squared) // 2
    return {-1: (total + excess) // 2, 1: (total - excess) // 2}
