"""The Taylor coefficients of a correlator that conservation gives in terms of lower ones.

A conformal map turns a move of any one operator into a move of w. So among the derivatives of one
order, a divergence reads ``G[m - 1; a, k + 1] + G[m; a + 1, k] + G[m + 1; a, k + 1]``, where m is
that operator's helicity. The true equation has lower derivatives too, and a factor on each
coefficient. Neither changes which coefficient it determines.
"""

from collections.abc import Callable, Collection, Iterator
from itertools import product
from typing import Any

from ...blocks.spinning.multiplets import helicities
from ...blocks.spinning.table import Label
from ...common import sage  # noqa: F401

# isort: split
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.finite_field_constructor import GF

_PRIME = 8388593  # the largest for which Sage eliminates in doubles


def unconstrained(
    labels: Collection[Label],
    spins: tuple[int, ...],
    conserved: Collection[int],
    rank: Callable[[Label], Any],
) -> tuple[Label, ...]:
    """Return the labels that do not follow from mirror images and labels of a lower ``rank``.

    ``conserved`` has the places of the conserved operators.
    """
    if not conserved:
        return tuple(labels)
    ranks = {label: (rank(label), place) for place, label in enumerate(labels)}
    determined = set()
    for order in range(1, max(a + k for *_, a, k in labels) + 1):
        equations = [each for place in conserved for each in _divergences(spins, place, order)]
        columns = sorted(
            {label for each in equations for label in each},
            key=lambda label: _precedence(label, ranks),
            reverse=True,
        )
        places = {label: place for place, label in enumerate(columns)}
        relations = matrix(GF(_PRIME), len(equations), len(columns))
        for row, equation in enumerate(equations):
            for label in equation:
                relations[row, places[label]] = 1
        determined |= {columns[place] for place in relations.pivots()}
    return tuple(label for label in labels if label not in determined)


def _precedence(label: Label, ranks: dict[Label, Any]) -> tuple[Any, ...]:
    """Put a mirror image just after its label, and what is no label last."""
    mirror = (*(-m for m in label[:4]), *label[4:])
    if label in ranks or mirror in ranks:
        return 0, ranks.get(label) or ranks[mirror], label not in ranks
    return 1, label


def _divergences(spins: tuple[int, ...], place: int, order: int) -> Iterator[list[Label]]:
    """Yield the terms of each Taylor coefficient of one operator's divergence."""
    lowered = (spin - 2 * (own == place) for own, spin in enumerate(spins))
    for own in product(*map(helicities, lowered)):
        down, up = ((*own[:place], own[place] + step, *own[place + 1 :]) for step in (-2, 2))
        for k in range(abs(sum(own)) // 2, order, 2):
            a = order - 1 - k
            yield [(*down, a, k + 1), (*own, a + 1, k), (*up, a, k + 1)]
