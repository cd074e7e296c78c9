"""Four-point functions as sums of products of two OPE coefficients and a block."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement, permutations
from typing import NamedTuple

from ...groups.fields import Scalar
from ...tensors.four_point import CROSSED, Structure, permuted
from ...tensors.linear import Vector, add_multiple
from ..data import Operator
from ..sectors import equal_orders
from .coefficients import Direction
from .ope import OperatorProducts

Quadruple = tuple[Operator, ...]


class Column(NamedTuple):
    """A column of the equations: two directions and a block, by their positions.

    Columns are eliminated in the order in which they sort.
    """

    first: int
    second: int
    externals: tuple[int, ...]
    exchanged: int  # the position of the exchanged external's name, or -1


class Correlators:
    """The expansion of each four-point function in the structures of its first channel."""

    def __init__(self, ope: OperatorProducts, directions: list[Direction]) -> None:
        self.ope, self.directions = ope, directions
        self.names = list(dict.fromkeys(str(a.name) for a in ope.externals))
        self._position: dict[str | None, int] = {name: k for k, name in enumerate(self.names)}
        # For two externals, then a sector and its operator: (intertwiner, direction, value).
        self._entries: dict[Quadruple, dict[tuple, list[tuple[int, int, Scalar]]]] = {}
        for number, direction in enumerate(directions):
            for (a, b, o, n), value in direction.coupling.items():
                by_operator = self._entries.setdefault((a, b), {})
                by_operator.setdefault((direction.sector, o), []).append((n, number, value))

    def classes(self) -> Iterator[list[list[Quadruple]]]:
        """Yield, for each choice of four names, the classes of correlators with one equation."""
        by_names: dict[tuple[int, ...], list[list[Quadruple]]] = {}
        seen: set[Quadruple] = set()
        for chosen in combinations_with_replacement(self.ope.externals, 4):
            if not self.ope.four_point.exchanged(tuple(a.irrep for a in chosen)):
                continue
            names = tuple(self._position[a.name] for a in chosen)
            for quadruple in permutations(chosen):
                if quadruple not in seen:
                    same: list[Quadruple] = []
                    for each in (quadruple, tuple(a.dual for a in quadruple)):
                        same += [*equal_orders(each), *equal_orders(permuted(each, CROSSED))]
                    seen.update(same)
                    by_names.setdefault(names, []).append(same)
        return (by_names[names] for names in sorted(by_names))

    def expansion(
        self, quadruple: Quadruple, weight: Callable[[Operator], Scalar] | None = None
    ) -> dict[Structure, Vector]:
        """Return the columns that multiply each structure, each operator's times ``weight``."""
        ope, scalars = self.ope, self.ope.scalars
        a, b, c, d = quadruple
        names = [self._position[each.name] for each in quadruple]
        externals = min(equal_orders(names))
        right = self._entries.get((c.dual, d.dual), {})
        expansion: dict[Structure, Vector] = defaultdict(dict)
        for (sector, o), left in self._entries.get((a, b), {}).items():
            factor = ope.length(o) * ope.adjoint_factor(c) * ope.adjoint_factor(d)
            factor *= weight(o) if weight else 1
            exchanged = self._position.get(o.name, -1)
            for m, second, y in right.get((sector, o), ()):
                scale = factor * scalars.conjugate(y)
                for n, first, x in left:
                    column = Column(min(first, second), max(first, second), externals, exchanged)
                    add_multiple(scalars, expansion[o.irrep, n, m], scale, {column: x})
        return expansion
