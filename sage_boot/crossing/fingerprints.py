"""The hash by which stored scans know their equations.

Each kind of system hashes the layout in which it was first released, so none of this may change.
"""

import hashlib
import json
from collections import namedtuple
from dataclasses import astuple

from ..tensors.four_point import permuted
from .equations import Equations, ExactSector
from .records import Record
from .sectors import SWAPPED, Sector
from .trees import tree_from

_Tensor = namedtuple("Tensor", "name irrep externals symmetry")  # type: ignore[name-match]


def fingerprint_of(data: Equations, record: Record) -> str:
    """``record`` is the stored form of the same equations."""
    if data.is_typed:
        text = json.dumps(["sum rules", _typed(data)])
    elif data.primaries:
        text = repr(_spinning(data))
    else:
        keys = ("externals", "sectors", "numbers", "family")
        text = json.dumps([data.signs, [data.symmetry, *(record[k] for k in keys if k in record)]])
    return hashlib.sha256(text.encode()).hexdigest()


def _typed(data: Equations) -> list[object]:
    def layout(sector: ExactSector) -> list[object]:
        labels = [(c.externals, c.index or 0, c.part or "") for c in sector.coefficients]
        terms = []
        for t in sector.terms:
            shifts = str(t.delta_shift), t.spin_shift
            block = t.externals, data.signs[t.equation], *shifts, t.exchanged or ""
            side = (t.side,) * bool(t.side)
            terms.append((t.equation, t.row, t.column, (*block, *side), tree_from(t.value)))
        return [labels, terms, sector.irrep or "", sector.spin_parity or 0, *sector.spectrum]

    [exchanged] = data.discrete or [Sector((), ())]
    sectors = layout(data.sectors[0]), layout(exchanged), list(map(layout, data.continuous))
    return [data.signs, *sectors, data.stress_tensor, data.is_unitary]


def _spinning(data: Equations) -> list[object]:
    tensors, places = [_Tensor("", data.group.trivial, (), 0)], {}
    for c in data.coefficients:
        a, b, operator = c.operators
        name = ",".join(map(str, filter(None, (*c.externals, c.index, c.part))))
        symmetry = (-1) ** bool(c.spin_parity) if a.name == b.name else 0
        places[c] = len(tensors)
        tensors.append(_Tensor(name, operator.irrep, (a.name, b.name), symmetry))
    equations = []
    for equation in data.by_equation:
        terms = []
        for sector, t in equation:
            pair = [
                places[sector.coefficients[k]] if sector.coefficients else 0
                for k in (t.row, t.column)
            ]
            terms.append((t.side == "X", *pair, astuple(t.value)))
        equations.append(
            (permuted(t.externals, SWAPPED) if t.side == "X" else t.externals, sorted(terms))
        )
    return ["spinning", data.group, data.named_primaries, tensors, equations]
