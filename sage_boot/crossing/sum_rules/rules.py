"""A user's own crossing equations."""

import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple, Self, TypeAlias

from ...common.aliases import Keyed
from ...common.calls import checked_call
from ...common.errors import InputError, suggestion
from ...common.stored import stored
from ..display.expressions import expression_of, symbol_named
from ..equations import ConformalBlock, ExactSector
from ..face import EquationsFace, face_of
from ..formulas.python import Pickled, pickle_all, unpickle_all
from ..formulas.reading import python_in
from ..operators import as_typed
from ..records import Record
from ..sectors import EXPANDED, KNOWN, NO_CONTINUUM, SPIN_PARITIES, BySpin
from ..storage import RULES, restore_equations
from ..trees import Tree, tree_from
from .aliases import Entries, WardIdentity
from .functions import component, taylor
from .reading import Kept, check_symbols, read_rules
from .sector import Sector
from .symbols import Formula, block_symbol, known_block
from .version_1 import restore_version_1

# isort: split
from sage.matrix.constructor import matrix
from sage.symbolic.ring import SR

_Sectors: TypeAlias = Keyed[tuple[str, str], Entries | Sector]
_Exchanged: TypeAlias = Mapping[str, str] | Entries | Sector


@stored("sum rules")
class SumRules(EquationsFace):
    """Crossing equations that you type: ``0 = unit + sum over operators of beta^T V beta``.

    INPUT:

    - ``unit`` -- the unit operator's vector: a sum of ``sb.F``, or 0, for each equation.
    - ``sectors`` -- a dict from a name and "even", "odd" or "all" spins to a vector V, or to an
      ``sb.Sector``. With several OPE coefficients beta, its entries are symmetric matrices. The
      coefficient of an F is a number, or an expression in ``sb.Delta``, ``sb.ell``, ``sb.d`` and
      ``sb.Delta_of(...)``. An equation may have ``sb.taylor`` or ``sb.component`` in place of F.
    - ``exchanged`` -- the externals that are exchanged too: a dict from each to its sector's name,
      or one vector in ``sb.F(..., exchanged=...)``.
    - ``stress_tensor`` -- for bounds on the central charge: its sector's name, its spin, its
      couplings and optionally a scale, with ``beta = couplings * sqrt(scale / c)``. The scale is
      ``d / (d - 1)`` by default.

    OUTPUT: equations for ``sb.Problem``, where a sector's name takes the place of an irrep. Each
    argument is also an attribute.

    EXAMPLES::

        >>> minus = sb.F("s", "s", "s", "s", sign=-1)
        >>> rules = sb.SumRules(unit=[minus], sectors={("S", "even"): [minus]})
        >>> rules
        1 sum rule for s
        (1) 0 = F-(s,s,s,s; 1)
              + sum lambda(s,s,O:S+)^2 F-(s,s,s,s; O)
        >>> sb.Problem(rules, d=3, dimensions={"s": 0.52}, spectrum={("S", 0): sb.gap(3)},
        ...            derivatives=3).solve().verdict
        'excluded'
    """

    _FORMAT = RULES

    @checked_call
    def __init__(
        self,
        unit: Entries,
        sectors: _Sectors,
        *,
        exchanged: _Exchanged | None = None,
        stress_tensor: WardIdentity | None = None,
    ) -> None:
        self._data = read_rules(unit, sectors, exchanged, stress_tensor)

    @property
    def externals(self) -> tuple[str, ...]:
        """The names in the blocks, in alphabetical order."""
        return tuple(self._data.names)

    @property
    def unit(self) -> tuple[Formula, ...]:
        """The unit operator's vector."""
        return self._vector(self._data.sectors[0])

    @property
    def sectors(self) -> Mapping[tuple[str, str], Sector]:
        """Each sector, by its name and the parity of its spins.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"s": G.vector}).sum_rules().sectors["r1", "even"]
            Sector((F_minus_s_s_s_s,), coefficients=[('s', 's')])
        """
        keys = [(str(s.irrep), SPIN_PARITIES[s.spin_parity or 0]) for s in self._data.continuous]
        return MappingProxyType(
            dict(zip(keys, map(self._sector, self._data.continuous), strict=True))
        )

    @property
    def exchanged(self) -> Sector | None:
        """The one vector of all exchanged externals, if there are any.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> sb.SumRules([minus], {("S", "even"): [minus]}, exchanged={"s": "S"}).exchanged
            Sector((F_minus_s_s_s_s_of_s,), coefficients=[('s', 's', 's')])
        """
        return next(map(self._sector, self._data.discrete), None)

    @property
    def stress_tensor(self) -> tuple[Any, ...] | None:
        """Its sector, spin, couplings and scale, if the rules have them.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"s": G.vector}).sum_rules().stress_tensor
            ('r1', 2, [Delta_s], d/(d - 1))
        """
        if (tensor := self._data.stress_tensor) is None:
            return None
        couplings = list(map(expression_of, tensor.couplings))
        return tensor.sector, tensor.spin, couplings, expression_of(tensor.scale)

    def replace(
        self, **changes: Entries | _Sectors | _Exchanged | WardIdentity | None
    ) -> "SumRules":
        """Return these rules with some arguments changed.

        INPUT:

        - ``**changes`` -- any arguments of ``SumRules``; ``sectors`` replaces all of them.

        OUTPUT: new rules. They lose ``stress_tensor`` if the unit or its sector's vector changes,
        unless it is given again.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> rules = sb.CrossingSystem(G, {"s": G.vector}).sum_rules()
            >>> rules.replace(sectors={**rules.sectors, ("J", "odd"): [-rules.unit[0]]})
            1 sum rule for s
            (1) 0 = F-(s,s,s,s; 1)
                  + sum lambda(s,s,O:r1+)^2 F-(s,s,s,s; O)
                  - sum lambda(s,s,O:J-)^2 F-(s,s,s,s; O)
        """
        names = ("unit", "sectors", "exchanged", "stress_tensor")
        for name in changes:
            if name not in names:
                raise InputError(f"Sum rules have no {name!r}.{suggestion(name, names)}")
        old = self._data
        kept: dict[str, object] = {
            "unit": Kept(old.sectors[0], old.signs),
            "sectors": {(s.irrep, s.spin_parity): Kept(s, old.signs) for s in old.continuous},
            "exchanged": next((Kept(s, old.signs) for s in old.discrete), None),
            "stress_tensor": None,
        }
        new = read_rules(**kept | changes)
        if "stress_tensor" not in changes and (tensor := old.stress_tensor):
            key = tensor.sector, tensor.spin % 2
            before, after = (
                [data.sectors[0], *(s for s in data.continuous if (s.irrep, s.spin_parity) == key)]
                for data in (old, new)
            )
            new = replace(new, stress_tensor=tensor if before == after else None)
        return face_of(SumRules, replace(new, is_unitary=old.is_unitary))

    @classmethod
    def _from_record(cls, **record: Any) -> Self:
        """A file's record. Any code in it is ignored."""
        data = (restore_version_1 if record["version"] == 1 else restore_equations)(record)
        check_symbols(data)
        return face_of(cls, data)

    @classmethod
    def _unpickled(cls, functions: Pickled = (), **record: Any) -> Self:
        unpickle_all(functions)
        return cls._from_record(**record)

    def __getstate__(self) -> Record:
        trees = (tree_from(term.value) for each in self._data.sectors for term in each.terms)
        found = (name for tree in trees for name in python_in(tree))
        functions = pickle_all(found if self._data.has_formulas else ())
        return self._record() | ({"functions": functions} if functions else {})

    def _vector(self, sector: ExactSector) -> tuple[Any, ...]:
        size = len(sector.coefficients) or 1
        matrices: list[dict[tuple[int, int], Any]] = [{} for _ in self.signs]
        for term in sector.terms:
            cells, block = matrices[term.equation], self._data.monomial(sector, term).block
            block = block._replace(exchanged=term.exchanged, spin_parity=None)  # for any sector
            total = cells.get((term.row, term.column), 0) + _term(block, tree_from(term.value))
            cells[term.row, term.column] = cells[term.column, term.row] = total
        if size == 1:
            return tuple(Formula(cells.get((0, 0), SR.zero())) for cells in matrices)
        return tuple(matrix(SR, size, size, cells, sparse=False) for cells in matrices)

    def _sector(self, sector: ExactSector) -> Sector:
        spins, lowest, bound, short = sector.spectrum
        return Sector(
            self._vector(sector),
            coefficients=list(map(as_typed, sector.coefficients)),
            bound=_typed(bound) if bound else None,
            spins=_SpinsFrom(lowest) if lowest else spins,
            short=list(map(_typed, short)) or None,
        )


@stored("lowest spin")
class _SpinsFrom(NamedTuple):
    """What ``sb.spins_from`` means to a sector."""

    lowest: int

    def __repr__(self) -> str:
        return f"spins_from({self.lowest})"


def _term(block: ConformalBlock, tree: Tree) -> Any:
    if block.side == KNOWN:
        return known_block(block, expression_of(tree))
    if block.side != EXPANDED:
        return expression_of(tree) * block_symbol(block)
    point = {symbol_named(name): expression_of(at) for _, name, at in tree[2:]}
    return taylor(expression_of(tree[1]), point) if point else component(expression_of(tree[1]))


def _typed(values: BySpin) -> Any:
    by_spin = {
        ... if spin is None else spin: math.inf if x == NO_CONTINUUM else Formula(expression_of(x))
        for spin, x in values
    }
    return by_spin[...] if list(by_spin) == [...] else by_spin
