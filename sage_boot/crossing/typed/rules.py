"""A user's own crossing equations."""

import hashlib
import json
import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from ...common.aliases import Keyed
from ...common.calls import checked_call
from ...common.errors import InputError, suggestion
from ...common.files import PathLike
from ...common.stored import stored
from ..records import Record
from . import display
from .aliases import Entries, WardIdentity
from .data import NO_CONTINUUM, PARITIES, BySpin, RulesData, SectorData
from .reading import read_rules
from .sector import Sector
from .storage import RULES, describe_rules, restore_rules
from .symbols import Formula, block_symbol, expression_of

# isort: split
from sage.matrix.constructor import matrix
from sage.symbolic.ring import SR

# Beyond these numbers of terms, the prompt and a notebook show only the first equations.
_PROMPT_TERMS = 60
_NOTEBOOK_TERMS = 250

_Sectors: TypeAlias = Keyed[tuple[str, str], Entries | Sector]
_Exchanged: TypeAlias = Mapping[str, str] | Entries | Sector


@stored("sum rules")
class SumRules:
    """Crossing equations that you type: ``0 = unit + sum over operators of beta^T V beta``.

    INPUT:

    - ``unit`` -- the unit operator's vector: a sum of ``sb.F``, or 0, for each equation.
    - ``sectors`` -- a dict from a name and "even", "odd" or "all" spins to a vector V, or to an
      ``sb.Sector``. With several OPE coefficients beta, its entries are symmetric matrices. The
      coefficient of an F is a number, or a rational function of ``sb.Delta``, ``sb.ell``,
      ``sb.d`` and ``sb.Delta_of(...)``.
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
        return tuple(self._data.externals())

    @property
    def signs(self) -> tuple[int, ...]:
        """For each equation, -1 if it is in the blocks ``F_-``, and 1 if it is in ``F_+``."""
        return self._data.signs

    @property
    def unit(self) -> tuple[Formula, ...]:
        """The unit operator's vector."""
        return self._vector(self._data.unit)

    @property
    def sectors(self) -> Mapping[tuple[str, str], Sector]:
        """Each sector, by its name and the parity of its spins.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"s": G.vector}).sum_rules().sectors["r1", "even"]
            Sector((F_minus_s_s_s_s,), coefficients=[('s', 's')])
        """
        own = self._data.sectors
        return MappingProxyType({(s.name, PARITIES[s.parity]): self._sector(s) for s in own})

    @property
    def exchanged(self) -> Sector | None:
        """The one vector of all exchanged externals, if there are any.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> sb.SumRules([minus], {("S", "even"): [minus]}, exchanged={"s": "S"}).exchanged
            Sector((F_minus_s_s_s_s_of_s,), coefficients=[('s', 's', 's')])
        """
        return self._sector(self._data.exchanged) if self._data.exchanged.terms else None

    @property
    def stress_tensor(self) -> tuple[Any, ...] | None:
        """Its sector, spin, couplings and scale, if the rules have them.

        EXAMPLES::

            >>> G = sb.group("Z2")
            >>> sb.CrossingSystem(G, {"s": G.vector}).sum_rules().stress_tensor
            ('r1', 2, [Delta_s], d/(d - 1))
        """
        if (own := self._data.stress_tensor) is None:
            return None
        couplings = list(map(expression_of, own.couplings))
        return own.sector, own.spin, couplings, expression_of(own.scale)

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
        kept = {name: getattr(self, name) for name in names[:3] if name not in changes}
        new = read_rules(**{"stress_tensor": None} | kept | changes)
        if "stress_tensor" not in changes and (tensor := self._data.stress_tensor):
            key = tensor.sector, tensor.spin % 2
            before, after = (
                [data.unit, *(s for s in data.sectors if (s.name, s.parity) == key)]
                for data in (self._data, new)
            )
            new = new._replace(stress_tensor=tensor if before == after else None)
        return rules_from(new._replace(is_unitary=self._data.is_unitary))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the rules, the same in every process.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> len(sb.SumRules([minus], {("S", "even"): [minus]}).fingerprint)
            64
        """
        return hashlib.sha256(json.dumps(["sum rules", self._data]).encode()).hexdigest()

    def latex_document(self) -> str:
        r"""Return a whole LaTeX file, with numbered equations that can run over several pages.

        OUTPUT: the file's text.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> print(sb.SumRules([minus], {("S", "even"): [minus]}).latex_document())
            \documentclass{article}
            ...
            \end{document}
        """
        return display.Typesetter(self._data).document()

    def save(self, path: PathLike) -> None:
        """Write the rules to a JSON file.

        INPUT:

        - ``path`` -- where. An existing file must hold earlier saved rules.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> sb.SumRules([minus], {("S", "even"): [minus]}).save("rules.json")
        """
        RULES.write(describe_rules(self._data), path)

    @classmethod
    def load(cls, path: PathLike) -> "SumRules":
        """Return the rules that ``save`` wrote. Nothing in the file is executed.

        INPUT:

        - ``path`` -- the file.

        OUTPUT: the rules.

        EXAMPLES::

            >>> minus = sb.F("s", "s", "s", "s")
            >>> rules = sb.SumRules([minus], {("S", "even"): [minus]})
            >>> rules.save("rules.json")
            >>> sb.SumRules.load("rules.json") == rules
            True
        """
        return rules_from(RULES.read(path, restore_rules))

    def _vector(self, sector: SectorData) -> tuple[Any, ...]:
        size = len(sector.labels) or 1
        entries = [[[SR.zero()] * size for _ in range(size)] for _ in self._data.signs]
        for equation, row, column, block, coefficient in sector.terms:
            own = entries[equation]
            own[row][column] += expression_of(coefficient) * block_symbol(block)
            own[column][row] = own[row][column]
        return tuple(matrix(SR, own) if size > 1 else Formula(own[0][0]) for own in entries)

    def _sector(self, sector: SectorData) -> Sector:
        return Sector(
            self._vector(sector),
            coefficients=[label.typed() for label in sector.labels],
            bound=_typed(sector.bound) if sector.bound else None,
            spins=_SpinsFrom(sector.lowest_spin) if sector.lowest_spin else sector.spins,
            short=list(map(_typed, sector.short)) or None,
        )

    def __getstate__(self) -> Record:
        return describe_rules(self._data)

    def __str__(self) -> str:
        return display.as_text(self._data)

    def __repr__(self) -> str:
        return display.as_text(self._data, _PROMPT_TERMS)

    def _latex_(self) -> str:
        return display.Typesetter(self._data).formula()

    def _repr_latex_(self) -> str:
        return f"$${display.Typesetter(self._data).formula(_NOTEBOOK_TERMS)}$$"

    def _repr_html_(self) -> str:
        return display.Typesetter(self._data).html(_NOTEBOOK_TERMS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SumRules) and self._data == other._data

    def __hash__(self) -> int:
        return hash(self._data)


@stored("lowest spin")
class _SpinsFrom(NamedTuple):
    """What ``sb.spins_from`` means to a sector."""

    lowest: int

    def __repr__(self) -> str:
        return f"spins_from({self.lowest})"


def _typed(values: BySpin) -> Any:
    own = {
        ... if spin is None else spin: math.inf if x == NO_CONTINUUM else Formula(expression_of(x))
        for spin, x in values
    }
    return own[...] if list(own) == [...] else own


# The rest of the package reaches behind the face only through these functions.


def rules_from(data: RulesData) -> SumRules:
    rules = SumRules.__new__(SumRules)
    rules._data = data  # noqa: SLF001
    return rules


def data_of(rules: SumRules) -> RulesData:
    return rules._data  # noqa: SLF001


def restored(**record: Any) -> SumRules:
    return rules_from(restore_rules(record))
