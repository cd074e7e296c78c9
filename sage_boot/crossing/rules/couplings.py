"""The OPE coefficients of sum rules, as users name them."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ..data import DUAL_MARK, Coefficient
from ..model import Key, NamedCoupling
from ..scalars.couplings import typed_key
from ..typed.data import Label, RulesData, SectorData
from ..typed.reading import label_of


def find_coupling(
    data: RulesData, operators: Mapping[str, tuple[SectorData, Key]], typed: Any
) -> NamedCoupling:
    """Look up three operators, or a coefficient's own name, alone or with a named point."""
    if isinstance(typed, Coefficient) and typed.spin_parity is None:
        typed = typed_key(typed)
    parts = [typed] if isinstance(typed, str) else typed
    is_named = isinstance(parts, tuple | list) and len(parts) in (1, 2)
    is_named = is_named and all(isinstance(each, str) for each in parts)
    wanted = Label(tuple(parts)) if is_named else label_of(typed, 3)
    key = (*wanted.operators, *filter(None, wanted[1:]))
    names, known = list(wanted.operators), [*data.externals(), *operators]
    for name in names[is_named:]:
        if name not in operators and name.removesuffix(DUAL_MARK) not in known:
            raise InputError(
                f"There is no operator {name!r}, only {', '.join(known)}.{suggestion(name, known)} "
                "An exchanged one gets its name from sb.point(delta, name=...) in the spectrum."
            )
    point = next((name for name in reversed(names[is_named:]) if name in operators), None)
    sector, spin = data.exchanged, 0
    if point is not None:
        names.remove(point)
        sector, (_, spin) = operators[point]
    rows = _rows(sector, wanted._replace(operators=tuple(names)))
    if len(rows) != 1:
        listed = ", ".join(repr(label.typed()) for label in sector.labels) or "none"
        raise InputError(
            f"{typed!r} names {'several OPE coefficients' if rows else 'no OPE coefficient'}. "
            f"Those of {sector.title if sector.labels else 'exchanged externals'} are {listed}."
        )
    first = sector.labels[rows[0]].operators[0].removesuffix(DUAL_MARK)
    sign = 1 if first == names[0].removesuffix(DUAL_MARK) else (-1) ** spin
    return NamedCoupling(key, (point, sector.coefficient_name(rows[0])), sign)


def _rows(sector: SectorData, wanted: Label) -> list[int]:
    """Return the rows of these operators, or if there are none, of any of their duals."""
    fitting = {
        row: sorted(label.operators)
        for row, label in enumerate(sector.labels)
        if wanted.tensor in (0, label.tensor or 1) and wanted.part in ("", label.part or "Re")
    }
    names = sorted(wanted.operators)
    return [row for row, own in fitting.items() if own == names] or [
        row
        for row, own in fitting.items()
        if sorted(name.removesuffix(DUAL_MARK) for name in own) == names
    ]
