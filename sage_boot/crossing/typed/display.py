"""Sum rules as plain text and as LaTeX."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from ..data import DUAL_MARK, NOT_UNITARY
from ..display.formulas import DOCUMENT, html_lines, wrapped_tex
from ..display.names import distinct, tex_name
from .coefficients import Tree, surd_in
from .data import NO_CONTINUUM, BySpin, RulesData, RuleTerm, SectorData
from .symbols import block_tex, expression_of, shifted_place

# isort: split
from sage.misc.latex import latex
from sage.symbolic.operators import add_vararg

_OPERATOR = r"\mathcal{O}"
_SHOWN_BITS = 37

Equation = list[tuple[SectorData, RuleTerm]]


def _first(data: RulesData, most_terms: int | None) -> tuple[list[Equation], int]:
    """Return the first equation and as many more as fit, and the number of the others."""
    equations: list[Equation] = [[] for _ in data.signs]
    for sector in data.parts():
        for term in sector.terms:
            equations[term.equation].append((sector, term))
    count = len(equations)
    while count > 1 and most_terms is not None and sum(map(len, equations[:count])) > most_terms:
        count -= 1
    return equations[:count], len(equations) - count


def _shown(tree: Tree) -> Any:
    """Return an expression in which a number that has no exact form has ten digits."""

    def short(node: Any) -> Any:
        if not isinstance(node, tuple):
            return node
        if node[0] == "surd" and node[3] is not None:
            return (*node[:3], _SHOWN_BITS, *node[4:])
        return tuple(map(short, node))

    if tree[0] == "surd" and len(surd_in(tree).polynomial) > 3:
        return expression_of((*tree[:3], _SHOWN_BITS, *tree[4:]))
    return expression_of(short(tree))


def _signed(term: RuleTerm, write: Callable[[Any], Any], brackets: str) -> tuple[str, str]:
    """Return the sign and the size of a term's coefficient, which is nothing for 1."""
    value = _shown(term.coefficient) * (1 if term.row == term.column else 2)
    if value.operator() is add_vararg:
        return "+", brackets % write(value)
    is_negative = str(value).startswith("-")
    text = str(write(-value if is_negative else value))
    return "+-"[is_negative], "" if text == "1" else text


def _term_text(sector: SectorData, term: RuleTerm) -> tuple[str, str]:
    block, is_unit = term.block, not sector.labels
    names = [] if is_unit else [sector.coefficient_name(k) for k in (term.row, term.column)]
    if names and term.row == term.column:
        names = [f"({names[0]})^2" if " " in names[0] else f"{names[0]}^2"]
    place = "O" if sector.name else block.exchanged or "1"
    if block.is_shifted:
        own = f"Delta_{block.exchanged}" if block.exchanged else "Delta"
        place = shifted_place(block, is_unit, own, "ell")
    function = f"F{'+' if block.sign > 0 else '-'}({','.join(block.externals)}; {place})"
    sign, size = _signed(term, str, "(%s)")
    return sign, " ".join(filter(None, ["sum" * bool(sector.name), size, *names, function]))


def _heading(data: RulesData) -> str:
    return f"{len(data.signs)} sum rule{'s' * (len(data.signs) != 1)} for"


def _conditions(sector: SectorData, write: Callable[[Any], str]) -> Iterator[str]:
    """Yield what a sector has of its own; ``write`` takes a formula."""

    def by_spin(values: BySpin, start: str) -> Iterator[str]:
        for spin, tree in values:
            where = " at other spins" * (len(values) > 1) if spin is None else f" at spin {spin}"
            is_empty = tree == NO_CONTINUUM
            yield ("no continuum" if is_empty else f"{start} {write(_shown(tree))}") + where

    if sector.spins is not None:
        spins = sector.spins if len(sector.spins) < 9 else (*sector.spins[:4], "...")
        yield f"only spin {', '.join(map(str, dict.fromkeys([*spins, sector.spins[-1]])))}"
    if sector.lowest_spin:
        yield f"spins from {sector.lowest_spin}"
    yield from by_spin(sector.bound, "dimensions from")
    for each in sector.short:
        yield from by_spin(each, "short at")


def as_text(data: RulesData, most_terms: int | None = None) -> str:
    """Return the equations with one term to a line, and then each sector's own conditions."""
    lines = [f"{_heading(data)} {', '.join(data.externals())}"]
    lines += [NOT_UNITARY] * (not data.is_unitary)
    shown, more = _first(data, most_terms)
    width = len(f"({len(shown)})")
    for number, equation in enumerate(shown, 1):
        (sign, text), *others = [_term_text(*each) for each in equation] or [("+", "0")]
        lines.append(f"({number})".ljust(width) + f" 0 = {sign.strip('+')}{text}")
        lines += [f"{' ' * (width + 3)}{sign} {text}" for sign, text in others]
    if more:
        lines.append(f"... and {more} more, which print(rules) shows")
    for sector in data.sectors:
        if conditions := "; ".join(_conditions(sector, str)):
            lines.append(f"In {sector.title}: {conditions}")
    return "\n".join(lines)


class Typesetter:
    """TeX for the rules, in which every name stays text."""

    def __init__(self, data: RulesData) -> None:
        def numbered(tex: str, k: int) -> str:
            return f"{{{tex}}}_{{({k})}}"

        self._data = data
        self._externals = distinct(data.externals(), tex_name, numbered)
        names = dict.fromkeys(sector.name for sector in data.sectors)
        self.sectors = distinct(names, _sector_tex, numbered)

    def formula(self, most_terms: int | None = None) -> str:
        equations, more = self._lines(most_terms)
        lines = [line for equation in equations for line in equation]
        lines += [rf"&\ldots \text{{ and {more} more equations}}"] * bool(more)
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def html(self, most_terms: int) -> str:
        return html_lines(*self._lines(most_terms))

    def document(self) -> str:
        externals = ", ".join(f"${tex}$" for tex in self._externals.values())
        sentences = [f"{_heading(self._data)} {externals}."]
        sentences += [f"{NOT_UNITARY}."] * (not self._data.is_unitary)
        for sector in self._data.sectors:
            if conditions := "; ".join(_conditions(sector, lambda x: f"${latex(x)}$")):
                sentences.append(f"For ${self._operators(sector)}$: {conditions}.")
        equations = (" \\notag \\\\\n".join(lines) for lines in self._lines(None)[0])
        template = DOCUMENT.replace("the irrep", "the sector")
        return template % ("\n".join(sentences), " \\\\\n".join(equations))

    def _lines(self, most_terms: int | None) -> tuple[list[list[str]], int]:
        shown, more = _first(self._data, most_terms)
        terms = ([self._term(*each) for each in equation] or [("+", "0")] for equation in shown)
        return list(map(wrapped_tex, terms)), more

    def _operators(self, sector: SectorData) -> str:
        return f"{_OPERATOR}^{'+-'[sector.parity]} : {self.sectors[sector.name]}"

    def _term(self, sector: SectorData, term: RuleTerm) -> tuple[str, str]:
        names = [self._coefficient(sector, k) for k in (term.row, term.column) if sector.labels]
        if names and term.row == term.column:
            is_plain = len(sector.labels[term.row].operators) > 1 and not any(
                sector.labels[term.row][1:]
            )
            names = [f"{names[0]}^2" if is_plain else rf"\bigl({names[0]}\bigr)^2"]
        summation = rf"\sum_{{{self._operators(sector)}}}" if sector.name else ""
        block = block_tex(term.block, not sector.labels, self._externals.__getitem__)
        sign, size = _signed(term, latex, r"\left(%s\right)")
        return sign, " ".join(filter(None, [summation, size, *names, block]))

    def _coefficient(self, sector: SectorData, row: int) -> str:
        operators, tensor, part = sector.labels[row]
        if len(operators) == 1:
            return f"{{{tex_name(operators[0])}}}"
        names = [
            self._externals.get(name) or rf"\overline{{{self._externals[name.rstrip(DUAL_MARK)]}}}"
            for name in operators
        ]
        start = rf"\operatorname{{{tex_name(part)}}}" if part else ""
        index = f"^{{({int(tensor)})}}" if tensor else ""
        return rf"{start}\lambda{index}_{{{' '.join(names + [_OPERATOR] * bool(sector.name))}}}"


def _sector_tex(name: str) -> str:
    """Keep the brackets, commas and spaces that the names of irreps have."""
    pieces = filter(None, re.split(r"([][(), ])", name))
    return "".join(r"\," if x == " " else x if x in "[]()," else tex_name(x) for x in pieces)
