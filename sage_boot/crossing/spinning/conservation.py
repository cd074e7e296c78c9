"""The Taylor coefficients of a correlator that conservation gives in terms of lower ones.

A conformal map turns a move of any one operator into a move of w. So among the derivatives of one
order, a divergence reads ``G[m - 1; a, k + 1] + G[m; a + 1, k] + G[m + 1; a, k + 1]``, where m is
that operator's helicity. The true equation has lower derivatives too, and a factor on each
coefficient. Neither changes which coefficient it determines.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

from ...blocks.spinning.multiplets import helicities
from ...blocks.spinning.table import TaylorLabel
from ...common import sage  # noqa: F401
from ..primary import PARITIES, Primary

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.finite_field_constructor import GF

_PRIME = 8388593  # the largest for which Sage eliminates in doubles


def is_upright(four: Sequence[int]) -> bool:
    """Tell whether these helicities stand for their mirror image."""
    return (sum(four), tuple(four)) >= (-sum(four), tuple(-m for m in four))


def determined(labels: Sequence[TaylorLabel], bosons: Sequence[Primary]) -> set[TaylorLabel]:
    """Return those of some upright labels that follow from earlier ones and from lower orders."""
    places, found = {label: place for place, label in enumerate(labels)}, set()
    reflection = math.prod(PARITIES[each.parity] for each in bosons)
    for order in range(1, max(a + k for *_, a, k in labels) + 1):
        equations = list(_divergences(bosons, order))
        used = {_upright(label) for equation in equations for label in equation}
        # The first column of an echelon row is the one that it determines.
        columns = sorted(used, key=lambda x: (places.get(x, math.inf), x), reverse=True)
        column_of = {label: place for place, label in enumerate(columns)}
        relations = matrix(GF(_PRIME), len(equations), len(columns))
        for row, equation in enumerate(equations):
            for label in equation:
                sign = 1 if is_upright(label[:4]) else reflection
                is_zero = reflection < 0 and not any(label[:4])
                relations[row, column_of[_upright(label)]] += 0 if is_zero else sign
        found |= {columns[place] for place in relations.pivots()}
    return found & places.keys()


def _upright(label: TaylorLabel) -> TaylorLabel:
    return label if is_upright(label[:4]) else (*(-m for m in label[:4]), *label[4:])


def _divergences(bosons: Sequence[Primary], order: int) -> Iterator[list[TaylorLabel]]:
    """Yield the terms of each Taylor coefficient of each divergence that vanishes."""
    for place in (place for place, each in enumerate(bosons) if each.conserved):
        lowered = (each.doubled_spin - 2 * (k == place) for k, each in enumerate(bosons))
        for four in filter(is_upright, product(*map(helicities, lowered))):
            down, up = ((*four[:place], four[place] + step, *four[place + 1 :]) for step in (-2, 2))
            for k in range(sum(four) // 2, order, 2):
                a = order - 1 - k
                yield [(*down, a, k + 1), (*four, a + 1, k), (*up, a, k + 1)]
