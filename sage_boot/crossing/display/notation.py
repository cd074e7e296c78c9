"""How a system's operators, coefficients and blocks are written in TeX."""

import re
from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError, suggestion
from ...groups.base import Irrep
from ..data import Block, Coefficient, Operator, SystemData
from .names import distinct, tex_name

TexNames = Mapping[str | Irrep, str]

_OPERATOR = r"\mathcal{O}"


def checked_tex_names(data: SystemData, names: Any) -> dict[str | Irrep, str]:
    """Return a user's TeX for some externals and irreps."""
    if not isinstance(names, Mapping):
        raise InputError(
            "TeX names are a dictionary from externals and irreps to TeX, such as "
            f"{{'v': r'\\phi', G.vector: r'\\mathbf{{V}}'}}, not {names!r}."
        )
    externals = dict(data.externals)
    for key in names:
        if key not in externals and not (isinstance(key, Irrep) and key.group == data.group):
            raise InputError(
                f"{key!r} is neither an external of this system nor an irrep of {data.group}."
                + suggestion(key, externals)
            )
    return {key: _checked_tex(key, tex) for key, tex in names.items()}


def _checked_tex(key: object, tex: Any) -> str:
    if not isinstance(tex, str) or not tex.isprintable():
        raise InputError(
            f"The TeX name of {key} must be printable text, not {tex!r}. "
            "Write it as a raw string, such as r'\\theta'."
        )
    formula = tex.strip().strip("$")
    bare = re.sub(r"\\.", "", formula)
    while (inner := re.sub(r"\{([^{}]*)\}", r"\1", bare)) != bare:
        bare = inner
    if not formula or re.search(r"[{}$%&#\\]", bare):
        raise InputError(
            f"The TeX name of {key}, {tex!r}, must be a formula with balanced braces and no bare "
            "$, %, & or #."
        )
    return formula


class Notation:
    """TeX for the parts of one system, with the user's own names where there are any."""

    def __init__(self, data: SystemData, own: TexNames) -> None:
        self.own = own
        usual = distinct(data.names, tex_name, lambda tex, k: f"{{{tex}}}_{{({k})}}")
        self.externals = {name: own.get(name, usual[name]) for name in data.names}

    def irrep(self, irrep: Irrep) -> str:
        return self.own.get(irrep) or irrep._latex_()

    def summation(self, irrep: Irrep, spin_parity: int | None) -> str:
        return rf"\sum_{{{_OPERATOR}^{_parity(spin_parity)} : {self.irrep(irrep)}}}"

    def coefficient(self, coefficient: Coefficient, summed: Irrep | None = None) -> str:
        """Return a coefficient; under the sum over an irrep, its operator needs no label."""
        parity = coefficient.spin_parity
        operators = " ".join(self._operator(o, parity, summed) for o in coefficient.operators)
        part = rf"\operatorname{{{coefficient.part}}}" if coefficient.part else ""
        index = f"^{{({coefficient.index})}}" if coefficient.index else ""
        return rf"{part}\lambda{index}_{{{operators}}}"

    def block(self, block: Block, summed: Irrep | None = None) -> str:
        a, b, c, d = (self.externals[name] for name in block.externals)
        if isinstance(block.exchanged, Irrep):
            exchanged = self._operator(Operator(None, block.exchanged), block.spin_parity, summed)
        else:
            exchanged = "1" if block.exchanged is None else self.externals[block.exchanged]
        return f"F^{{{a} {b}, {c} {d}}}_{{{'+' if block.sign > 0 else '-'}, {exchanged}}}"

    def _operator(self, operator: Operator, spin_parity: int | None, summed: Irrep | None) -> str:
        if operator.name is not None:
            tex = self.externals[operator.name]
            return rf"\overline{{{tex}}}" if operator.is_dual else tex
        if summed is None:
            return f"{_OPERATOR}^{_parity(spin_parity)}_{{{self.irrep(operator.irrep)}}}"
        return _OPERATOR if operator.irrep == summed else rf"\overline{{{_OPERATOR}}}"


def _parity(spin_parity: int | None) -> str:
    return "-" if spin_parity else "+"
