"""Four-point functions as sums of products of two OPE coefficients and a block."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import combinations_with_replacement, permutations
from typing import NamedTuple

from ...groups.fields import Scalar
from ...tensors.four_point import CROSSED, Structure, exchanged_between, permuted
from ...tensors.linear import SparseVector, add_multiple
from ..operators import Operator
from ..primary import Primary
from ..sectors import SWAPPED, equal_orders
from .coefficients import all_directions
from .ope import OperatorProducts

Quadruple = tuple[Operator, ...]


class Column(NamedTuple):
    """A column of the equations: two directions and a block, by their positions.

    Columns are eliminated in the order in which they sort.
    """

    side: str  # as in a term
    first: int
    second: int
    externals: tuple[int, ...]
    exchanged: int  # the position of the exchanged external's name, or -1


class Correlators:
    """The expansion of each four-point function in the structures of its first channel.

    Scalars have one block for four orders, and their equations split into F_- and F_+. With
    ``primaries`` an equation holds for each set of helicities, which a change of order moves.
    """

    def __init__(
        self, ope: OperatorProducts, primaries: Mapping[str, Primary] | None = None
    ) -> None:
        self.ope, self.primaries = ope, primaries or {}
        self.directions = all_directions(ope, bool(primaries))
        self.crossing, self.signs = (SWAPPED, [0]) if primaries else (CROSSED, [-1, 1])
        self.names = list(dict.fromkeys(str(a.name) for a in ope.externals))
        self._position: dict[str | None, int] = {name: k for k, name in enumerate(self.names)}
        # For two externals, then a sector and its operator: (intertwiner, direction, value).
        self._entries: dict[
            Quadruple, dict[tuple[Hashable, Operator], list[tuple[int, int, Scalar]]]
        ] = {}
        for number, direction in enumerate(self.directions):
            sector = number == 0 if primaries else direction.sector
            for (a, b, o, n), value in direction.coupling.items():
                by_operator = self._entries.setdefault((a, b), {})
                by_operator.setdefault((sector, o), []).append((n, number, value))

    def classes(self) -> Iterator[list[list[Quadruple]]]:
        """Yield, for each choice of four names, the classes of correlators with one equation."""
        by_names: dict[tuple[int, ...], list[list[Quadruple]]] = {}
        seen: set[Quadruple] = set()
        for chosen in combinations_with_replacement(self.ope.externals, 4):
            if self._vanishes(chosen):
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

    def _vanishes(self, chosen: Quadruple) -> bool:
        """Tell whether the group, an odd number of fermions or parity forbids a correlator."""
        four = [self.primaries[str(a.name)] for a in chosen if self.primaries]
        spins = [each.doubled_spin for each in four]
        count = sum(spins) or sum(each.parity == "odd" for each in four)
        return count % 2 == 1 or not exchanged_between(*(a.irrep for a in chosen))

    def expansion(
        self,
        quadruple: Quadruple,
        weight: Callable[[Operator], Scalar] | None = None,
        side: str = "G",
    ) -> dict[Structure, SparseVector]:
        """Return the columns that multiply each structure, each operator's times ``weight``."""
        ope, scalars = self.ope, self.ope.scalars
        a, b, c, d = quadruple
        names = tuple(self._position[each.name] for each in quadruple)
        externals = min(equal_orders(names))
        right = self._entries.get((c.dual, d.dual), {})
        expansion: dict[Structure, SparseVector] = defaultdict(dict)
        for (sector, o), left in self._entries.get((a, b), {}).items():
            factor = ope.length(o) * ope.adjoint_factor(c) * ope.adjoint_factor(d)
            factor *= weight(o) if weight else 1
            exchanged = self._position.get(o.name, -1)
            for m, second, y in right.get((sector, o), ()):
                conjugate = scalars.conjugate(y)
                # In numeric mode the order of the factors is part of a system's fingerprint.
                scale = factor if self.primaries else factor * conjugate
                for n, first, x in left:
                    if self.primaries:
                        term = {Column(side, first, second, names, -1): x * conjugate}
                    else:
                        low, high = sorted([first, second])
                        term = {Column("", low, high, externals, exchanged): x}
                    add_multiple(scalars, expansion[o.irrep, n, m], scale, term)
        return expansion
