"""The channels and OPE coefficients of scalars, as users name them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ...common.exact import whole
from ...groups.base import Irrep
from ..lookup import TypedCoefficient, find_coefficient, sector_of
from ..model import Key
from ..operators import DUAL_MARK, Coefficient, as_typed, fits
from ..sectors import title_of
from ..subject import NamedCoupling, Names
from .model import ScalarModel


class _ScalarNames(Names, ABC):
    def __init__(self, model: ScalarModel) -> None:
        self.model, self._data = model, model.data

    def coupling(self, points: Mapping[str, Key], typed: Any) -> NamedCoupling:
        given = TypedCoefficient.checked(self._data, points, typed)
        names, point = list(given.externals), given.point
        if point is None:
            found = self._find(names, None, given.index, given.part)
            return NamedCoupling(given.key, (None, found.name), 1)
        found = self._find(names, points[point], given.index, given.part)
        is_swapped = found.operators[0].name != names[0].removesuffix(DUAL_MARK)
        sign = (-1) ** points[point].spin if is_swapped else 1
        return NamedCoupling(given.key, (point, found.name), sign)

    def as_typed(self, coefficient: str) -> object:
        return next(as_typed(each) for each in self._data.coefficients if each.name == coefficient)

    @abstractmethod
    def _find(
        self, names: list[str], key: Key | None, index: int | None, part: str | None
    ) -> Coefficient:
        """Return the coefficient of some externals, with an operator of ``key`` if there is one."""


class DerivedNames(_ScalarNames):
    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 2:
            raise InputError(f"A sector and spin are named by (irrep, spin), not by {typed!r}.")
        (irrep, spin), data = typed, self._data
        if not isinstance(irrep, Irrep):
            example = f"system.externals[{irrep!r}]" if irrep in data.names else "G.trivial"
            raise InputError(f"A sector is named by an irrep, such as {example}, not by {irrep!r}.")
        if irrep.group != data.group:
            raise InputError(f"{irrep} is an irrep of {irrep.group}, not of {data.group}.")
        key = Key(sector_of(data, irrep), whole(spin, "A spin"))
        parities = {sector.spin_parity for sector in data.continuous if sector.irrep == key.sector}
        if not parities:
            exchanged = ", ".join(dict.fromkeys(str(sector.irrep) for sector in data.continuous))
            raise InputError(
                f"The sector {irrep} is not in the problem: the externals exchange only "
                f"{exchanged}."
            )
        if key.spin % 2 not in parities:
            raise InputError(
                f"Spin {key.spin} of the sector {irrep} is not in the problem: the externals "
                f"exchange only {'even' if key.spin % 2 else 'odd'} spins there."
            )
        return key

    def _find(
        self, names: list[str], key: Key | None, index: int | None, part: str | None
    ) -> Coefficient:
        operators = (*names, key.sector) if key else tuple(names)
        return find_coefficient(self._data, operators, key.spin if key else None, index, part)


class RuleNames(_ScalarNames):
    def key(self, typed: tuple[Any, ...]) -> Key:
        if len(typed) != 2:
            raise InputError(f"A sector and spin are named by (name, spin), not by {typed!r}.")
        names = list(dict.fromkeys(str(sector.irrep) for sector in self._data.continuous))
        # The rules of a derived system take its irreps too, for which a dual names the same sector.
        labels = map(str, [typed[0], getattr(typed[0], "dual", typed[0])])
        if (name := next((label for label in labels if label in names), None)) is None:
            raise InputError(
                f"The rules have no sector {typed[0]!r}, only {', '.join(names)}."
                + suggestion(typed[0], names)
            )
        key = Key(name, whole(typed[1], "A spin"))
        if key not in self.model.keys([key.spin]):
            raise InputError(f"The sector {name} of the rules has no spin {key.spin}.")
        return key

    def _find(
        self, names: list[str], key: Key | None, index: int | None, part: str | None
    ) -> Coefficient:
        """Return the row of these operators, or if there is none, of any of their duals."""
        place = (self.key(key).sector, key.spin % 2) if key else (None, None)
        sectors = [
            each for each in self._data.sectors[1:] if (each.irrep, each.spin_parity) == place
        ]
        rows = sectors[0].coefficients if sectors else ()
        fitting = [c for c in rows if fits(c, index, part)]
        found = [c for c in fitting if sorted(c.externals) == sorted(names)] or [
            c
            for c in fitting
            if sorted(x.removesuffix(DUAL_MARK) for x in c.externals) == sorted(names)
        ]
        if len(found) != 1:
            listed = ", ".join(repr(as_typed(each)) for each in rows) or "none"
            raise InputError(
                f"{tuple(names)!r} names "
                f"{'several OPE coefficients' if found else 'no OPE coefficient'}. "
                f"Those of {title_of(sectors[0]) if sectors else 'exchanged externals'} are "
                f"{listed}."
            )
        return found[0]
