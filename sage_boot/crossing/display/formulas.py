"""A system's equations as plain text and as LaTeX."""

import re
from collections.abc import Iterable
from functools import lru_cache
from html import escape
from typing import Any

from ...groups.base import Irrep
from ..data import Equation, Monomial, SystemData
from ..surd import Surd
from .notation import Notation

# isort: split
from sage.misc.latex import latex
from sage.symbolic.operators import add_vararg, mul_vararg

_DIGITS = 10
_LINE_WIDTH = 100  # in the units of _width
_INVISIBLE = str.maketrans("", "", "{}^_ ")

_HTML_LINE = (
    '<div style="margin: 0.4em 0"><span style="display: inline-block; width: 3em">{}</span>'
    r"\(\displaystyle {}\)</div>"
)
DOCUMENT = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\begin{document}
\noindent %s
A sum over $\mathcal{O}^\pm : r$ runs over the primaries of even or odd spin in the irrep $r$.
\begin{align}
%s
\end{align}
\end{document}
"""


@lru_cache(maxsize=4096)
def _magnitude(multiple: int, value: Surd, tex: bool) -> str:
    """Return a term's number without its sign: nothing for 1, and decimals for want of radicals."""
    if isinstance(value, Surd) and (value.precision is not None or len(value.polynomial) > 3):
        number = multiple * abs(float(value))
        digits = f"{number:.{_DIGITS}g}"
        if digits == "1":
            return ""
        dots = "" if abs(float(digits) - number) < 1e-15 * number else r"\ldots" if tex else "..."
        return re.sub(r"e(.*)", r"\\cdot 10^{\1}", digits) + dots if tex else digits + dots
    exact: Any = multiple * value.sign * value.symbolic()
    text = str(latex(exact) if tex else exact)
    if exact.operator() is add_vararg:
        return rf"\left({text}\right)" if tex else f"({text})"
    if not tex and exact.variables():  # Sage would write 2/(9*N) as 2/9/N
        top, bottom = exact.numerator_denominator(normalize=False)
        if bottom.operator() is mul_vararg:
            return f"({top})/({bottom})" if top.operator() is add_vararg else f"{top}/({bottom})"
    return "" if text == "1" else text


def _summed(monomial: Monomial) -> Irrep | None:
    exchanged = monomial.block.exchanged
    return exchanged if isinstance(exchanged, Irrep) else None


def _term_text(monomial: Monomial) -> str:
    multiple, value, coefficients, block = monomial
    factors = [str(coefficient) for coefficient in coefficients]
    if factors and factors[0] == factors[1]:
        factors = [f"({factors[0]})^2" if coefficients[0].part else f"{factors[0]}^2"]
    exchanged = "O" if _summed(monomial) else block.exchanged or "1"
    factors.append(f"F{'+' if block.sign > 0 else '-'}({','.join(block.externals)}; {exchanged})")
    number, summation = _magnitude(multiple, value, False), "sum" if _summed(monomial) else ""
    return " ".join(filter(None, [number, summation, *factors]))


def _term_tex(monomial: Monomial, notation: Notation) -> str:
    multiple, value, coefficients, block = monomial
    summed = _summed(monomial)
    factors = [notation.coefficient(coefficient, summed) for coefficient in coefficients]
    if factors and coefficients[0] == coefficients[1]:
        is_plain = not (coefficients[0].part or coefficients[0].index)
        factors = [f"{factors[0]}^2" if is_plain else rf"\bigl({factors[0]}\bigr)^2"]
    summation = notation.summation(summed, block.spin_parity) if summed else ""
    parts = [_magnitude(multiple, value, True), summation, *factors, notation.block(block, summed)]
    return " ".join(filter(None, parts))


def _counted(data: SystemData) -> str:
    count = len(data.signs)
    mode = "" if data.precision is None else f", to {data.precision} bits,"
    return f"{count} crossing equation{'s' * (count != 1)}{mode}"


def _first(data: SystemData, most_terms: int | None) -> tuple[list[Equation], int]:
    """Return the first equation and as many more as fit, and the number of the others."""
    shown: list[Equation] = []
    terms = 0
    for equation in data.equations():
        terms += len(equation)
        if shown and most_terms is not None and terms > most_terms:
            break
        shown.append(equation)
    return shown, len(data.signs) - len(shown)


def as_text(data: SystemData, most_terms: int | None = None) -> str:
    """Return the equations with one term to a line."""
    externals = ", ".join(f"{name} in {irrep}" for name, irrep in data.externals)
    lines = [f"{_counted(data)} of {data.symmetry} for {externals}", *filter(None, [data.caveat])]
    shown, more = _first(data, most_terms)
    width = len(f"({len(shown)})")
    for number, equation in enumerate(shown, 1):
        for k, monomial in enumerate(equation):
            is_negative = monomial.value.sign < 0
            start = f"({number})".ljust(width) + " 0 = " + "-" * is_negative
            if k:
                start = " " * (width + 3) + ("- " if is_negative else "+ ")
            lines.append(start + _term_text(monomial))
    if more:
        lines.append(f"... and {more} more, which print(system) shows")
    return "\n".join(lines)


def _width(tex: str) -> int:
    """Return roughly how wide a formula is, by counting its glyphs."""
    visible = re.sub(
        r"\\math[a-z]+|\\operatorname|\\overline|\\left|\\right|\\big[lr]|\\,", "", tex
    )
    return 2 + len(re.sub(r"\\[A-Za-z]+", "x", visible).translate(_INVISIBLE))


def _tex_lines(equation: Equation, notation: Notation) -> list[str]:
    return wrapped_tex(("+-"[each.value.sign < 0], _term_tex(each, notation)) for each in equation)


def wrapped_tex(terms: Iterable[tuple[str, str]]) -> list[str]:
    """Return the lines of an equation, given the sign and the TeX of each term."""
    lines: list[str] = []
    used = 0
    for sign, term in terms:
        used += _width(term)
        if not lines:
            lines.append(f"0 &= {sign.strip('+')}{term}")
        elif used > _LINE_WIDTH:
            lines.append(rf"&\quad {sign} {term}")
            used = _width(term)
        else:
            lines[-1] += f" {sign} {term}"
    return lines


def as_latex(data: SystemData, notation: Notation, most_terms: int | None = None) -> str:
    """Return the equations as one formula."""
    shown, more = _first(data, most_terms)
    lines = [line for equation in shown for line in _tex_lines(equation, notation)]
    if more:
        lines.append(rf"&\ldots \text{{ and {more} more equations}}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def as_html(data: SystemData, notation: Notation, most_terms: int) -> str:
    shown, more = _first(data, most_terms)
    lines = html_lines([_tex_lines(equation, notation) for equation in shown], more)
    return lines + f"\n<div>{escape(data.symmetry)}. {data.caveat}.</div>" * bool(data.caveat)


def html_lines(equations: list[list[str]], more: int) -> str:
    """Return numbered equations with a formula for each line, since MathJax refuses long ones."""
    rows = []
    for number, lines in enumerate(equations, 1):
        for place, line in enumerate(lines):
            formula = escape(line.replace("&", r"\phantom{0}" if place else "", 1))
            rows.append(_HTML_LINE.format("" if place else f"({number})", formula))
    if more:
        rows.append(f"<div>... and {more} more equations</div>")
    return "\n".join(rows)


def as_document(data: SystemData, notation: Notation) -> str:
    """Return a LaTeX document, whose numbered equations can run over several pages."""
    externals = ", ".join(
        rf"${notation.externals[name]} \in {notation.irrep(irrep)}$"
        for name, irrep in data.externals
    )
    equations = (
        " \\notag \\\\\n".join(_tex_lines(equation, notation)) for equation in data.equations()
    )
    where = "" if data.n is None else f" at $N = {data.n}$"
    heading = f"{_counted(data)} of ${data.group._latex_()}${where} for {externals}."
    heading += f" {data.caveat}." * bool(data.caveat)
    return DOCUMENT % (heading, " \\\\\n".join(equations))
