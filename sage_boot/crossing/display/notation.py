"""How a system's operators, coefficients and blocks are written in TeX."""

import re
from collections.abc import Callable, Mapping

from ...common.errors import InputError, suggestion
from ...groups.base import Irrep
from ..equations import ConformalBlock, Equations
from ..operators import Coefficient, Operator
from .names import distinct, tex_name

TexNames = Mapping[str | Irrep, str]

_OPERATOR = r"\mathcal{O}"


def checked_tex_names(data: Equations, names: object) -> dict[str | Irrep, str]:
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


def _checked_tex(key: object, tex: object) -> str:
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

    def __init__(self, data: Equations, chosen: TexNames) -> None:
        def numbered(tex: str, k: int) -> str:
            return f"{{{tex}}}_{{({k})}}"

        usual = distinct(data.names, tex_name, numbered)
        self.externals = {name: chosen.get(name, usual[name]) for name in data.names}
        typed = dict.fromkeys(str(each.irrep) for each in data.continuous if data.is_typed)
        self._sectors = dict([*chosen.items(), *distinct(typed, _sector_tex, numbered).items()])

    def sector(self, label: Irrep | str) -> str:
        return self._sectors.get(label) or (label if isinstance(label, str) else label._latex_())

    def operators(self, label: Irrep | str, spin_parity: int | None) -> str:
        """Return the range of a sum."""
        return f"{_OPERATOR}{_parity(spin_parity)} : {self.sector(label)}"

    def coefficient(self, coefficient: Coefficient, summed: Irrep | str | None = None) -> str:
        """Return a coefficient; under the sum over a sector, its operator needs no label."""
        if len(coefficient.externals) == 1:
            return f"{{{tex_name(coefficient.externals[0])}}}"
        parity = coefficient.spin_parity
        operators = " ".join(self._operator(o, parity, summed) for o in coefficient.operators)
        index = f"^{{({int(coefficient.index)})}}" if coefficient.index else ""
        part = rf"\operatorname{{{coefficient.part}}}" if coefficient.part in ("Re", "Im") else ""
        return rf"{part}\lambda{index}_{{{operators}}}"

    def block(self, block: ConformalBlock, summed: Irrep | str | None = None) -> str:
        tex = self.externals.__getitem__
        if block.is_shifted:
            place = shifted_place(
                block, lambda name: rf"\Delta_{{{tex(name)}}}", r"\Delta", r"\ell"
            )
        elif block.sector is not None:
            place = self._operator(Operator(None, block.sector), block.spin_parity, summed)
        else:
            place = "1" if block.exchanged is None else tex(str(block.exchanged))
        return block_tex(block, place, tex)

    def _operator(self, operator: Operator, spin_parity: int | None, summed: object) -> str:
        if operator.name is not None:
            tex = self.externals[operator.name]
            return rf"\overline{{{tex}}}" if operator.is_dual else tex
        if summed is None:
            return f"{_OPERATOR}{_parity(spin_parity)}_{{{self.sector(operator.irrep)}}}"
        return _OPERATOR if operator.irrep == summed else rf"\overline{{{_OPERATOR}}}"


def block_tex(block: ConformalBlock, place: str, tex: Callable[[str], str]) -> str:
    a, b, c, d = map(tex, block.externals)
    letter = block.side.replace("Gt", r"\tilde{G}").replace("Xt", r"\tilde{X}") or "F"
    sign = {1: "+, ", -1: "-, ", 0: ""}[block.sign]
    return f"{letter}^{{{a} {b}, {c} {d}}}_{{{sign}{place}}}"


def shifted_place(
    block: ConformalBlock, external: Callable[[str], str], delta: str, spin: str
) -> str:
    """Return text such as ``Delta+1, ell-1``. The unit has dimension 0, and externals no spin."""

    def moved(start: str, step: object) -> str:
        sign = "+" * bool(start and str(step)[0] != "-")
        return start if start and not step else f"{start}{sign}{step}"

    if block.sector is None:
        delta, spin = "" if block.exchanged is None else external(str(block.exchanged)), ""
    return f"{moved(delta, block.delta_shift)}, {moved(spin, block.spin_shift)}"


def _parity(spin_parity: int | None) -> str:
    return "" if spin_parity is None else "^" + "+-"[spin_parity]


def _sector_tex(name: str) -> str:
    """Keep the brackets, commas and spaces that the names of irreps have."""
    pieces = filter(None, re.split(r"([][(), ])", name))
    return "".join(r"\," if x == " " else x if x in "[]()," else tex_name(x) for x in pieces)
