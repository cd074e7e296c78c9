"""A system's equations as plain text and as LaTeX."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from html import escape

from ...common.aliases import SageExpression
from ..canonical import Tree
from ..equations import Equation, Equations, Monomial
from ..sectors import EXPANDED, KNOWN, NO_CONTINUUM, BySpin, SectorSpectrum, title_of
from ..surd import Surd
from ..trees import dimension_name, tree_from
from .expressions import shown, symbol_named
from .notation import Notation, block_tex, shifted_place

# isort: split
from sage.misc.latex import latex
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

_DIGITS = 10
_LINE_WIDTH = 100  # in the units of _width
_INVISIBLE = str.maketrans("", "", "{}^_ ")

_HTML_LINE = (
    '<div style="margin: 0.4em 0"><span style="display: inline-block; width: 3em">{}</span>'
    r"\(\displaystyle {}\)</div>"
)
_SUMS = r"A sum over $\mathcal{O}^\pm : r$ runs over the primaries of even or odd spin in $r$."
_HELICITIES = (
    "Each equation holds for all helicities. G is a block at w, and X the crossed one at e - w, "
    "with the sign of that exchange. The first lambda belongs to its first pair, but in Gt and Xt "
    "to the second. Sums run over all spin structures; a minus marks those odd under exchange."
)
_DOCUMENT = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\begin{document}
\noindent %s
\begin{align}
%s
\end{align}
\end{document}
"""


@lru_cache(maxsize=4096)
def _magnitude(multiple: int, value: Surd, tex: bool) -> str:
    """Return a term's number without its sign: nothing for 1, and decimals if not in radicals."""
    if isinstance(value, Surd) and (value.precision is not None or len(value.polynomial) > 3):
        number = multiple * abs(float(value))
        digits = f"{number:.{_DIGITS}g}"
        if digits == "1":
            return ""
        dots = "" if abs(float(digits) - number) < 1e-15 * number else r"\ldots" if tex else "..."
        return re.sub(r"e(.*)", r"\\cdot 10^{\1}", digits) + dots if tex else digits + dots
    exact = SR(multiple * value.sign) * value.symbolic()
    text = str(latex(exact) if tex else exact)
    if exact.operator() is add_vararg:
        return rf"\left({text}\right)" if tex else f"({text})"
    if not tex and exact.variables():  # Sage would write 2/(9*N) as 2/9/N
        top, bottom = exact.numerator_denominator(normalize=False)
        if bottom.operator() is mul_vararg:
            return f"({top})/({bottom})" if top.operator() is add_vararg else f"{top}/({bottom})"
    return "" if text == "1" else text


def _factor(multiple: int, value: Surd | Tree, tex: bool) -> tuple[str, str]:
    """Return the sign and the size of a term's number, or of its typed function."""
    if not isinstance(value, tuple):
        return "+-"[value.sign < 0], _magnitude(multiple, value, tex)
    function, write = SR(multiple) * shown(value), latex if tex else str
    if function.operator() is add_vararg:
        return "+", (r"\left(%s\right)" if tex else "(%s)") % write(function)
    is_negative = str(function).startswith("-")
    return "+-"[is_negative], str(write(-function if is_negative else function))


def _term(monomial: Monomial, summation: str, factors: list[str], tex: bool) -> tuple[str, str]:
    """Return a sign and the rest. A number stands before the sum, and a function under it."""
    sign, size = _factor(monomial.multiple, monomial.value, tex)
    start = [summation, size] if isinstance(monomial.value, tuple) else [size, summation]
    return sign, " ".join(filter(None, [*start, *factors]))


def _function_term(
    monomial: Monomial, factors: list[str], notation: Notation | None = None
) -> tuple[str, str]:
    """Return a term whose value is the whole function, after its sum and its coefficients."""
    block, tree, write = monomial.block, tree_from(monomial.value), latex if notation else str
    function = SR(monomial.multiple) * shown(tree if block.side == KNOWN else tree[1])
    if block.sector is None:  # the unit, or an external
        delta = symbol_named(dimension_name(str(block.exchanged))) if block.exchanged else 0
        with suppress(ValueError, ArithmeticError, RuntimeError):  # where it is only a limit
            function = function.subs({symbol_named("Delta"): delta, symbol_named("ell"): 0})
    is_negative = function.operator() is not add_vararg and str(function).startswith("-")
    text = str(write(-function if is_negative else function))
    if block.side == KNOWN and notation:
        letter = block_tex(block._replace(side=""), "", notation.externals.__getitem__)
        text = letter.removesuffix(", }") + rf"}}\left[{text}\right]"
    elif block.side == KNOWN:
        text = f"F{'+' if block.sign > 0 else '-'}({','.join(block.externals)})[{text}]"
    elif point := ", ".join(
        f"{write(symbol_named(x))} = {write(shown(at))}" for _, x, at in tree[2:]
    ):
        text = rf"\left[{text}\right]_{{{point}}}" if notation else f"taylor({text}; {point})"
    elif function.operator() is add_vararg:
        text = rf"\left({text}\right)" if notation else f"({text})"
    return "+-"[is_negative], " ".join(filter(None, [*factors, text]))


def _term_text(monomial: Monomial) -> tuple[str, str]:
    block, factors = monomial.block, list(map(str, monomial.coefficients))
    if factors and factors[0] == factors[1]:
        factors = [f"({factors[0]})^2" if " " in factors[0] else f"{factors[0]}^2"]
    if block.side in (KNOWN, EXPANDED):
        return _function_term(monomial, ["sum" * (block.sector is not None), *factors])
    place = "O" if block.sector is not None else block.exchanged or "1"
    if block.is_shifted:
        place = shifted_place(block, "Delta_{}".format, "Delta", "ell")
    letter = block.side or f"F{'+' if block.sign > 0 else '-'}"
    factors.append(f"{letter}({','.join(block.externals)}; {place})")
    return _term(monomial, "sum" * (block.sector is not None), factors, False)


def _term_tex(monomial: Monomial, notation: Notation) -> tuple[str, str]:
    _, _, coefficients, block = monomial
    summed, summation = block.sector, ""
    # With helicities a sum has both parities, which its coefficients must then show.
    is_function = block.side in (KNOWN, EXPANDED)
    known = None if block.side and not is_function else summed
    factors = [notation.coefficient(each, known) for each in coefficients]
    if factors and coefficients[0] == coefficients[1]:
        first = coefficients[0]
        is_plain = len(first.externals) > 1 and not (first.part or first.index)
        factors = [f"{factors[0]}^2" if is_plain else rf"\bigl({factors[0]}\bigr)^2"]
    if summed is not None:
        summation = rf"\sum_{{{notation.operators(summed, block.spin_parity)}}}"
    if is_function:
        return _function_term(monomial, [summation, *factors], notation)
    return _term(monomial, summation, [*factors, notation.block(block, summed)], True)


def _counted(data: Equations) -> str:
    count, noun = len(data.signs), "sum rule" if data.is_typed else "crossing equation"
    mode = "" if data.precision is None else f", to {data.precision} bits,"
    return f"{count} {noun}{'s' * (count != 1)}{mode}"


def _conditions(spectrum: SectorSpectrum, write: Callable[[SageExpression], str]) -> Iterator[str]:
    """Yield what a sector says of its own spectrum; ``write`` takes a formula."""

    def by_spin(values: BySpin, start: str) -> Iterator[str]:
        for spin, tree in values:
            where = " at other spins" * (len(values) > 1) if spin is None else f" at spin {spin}"
            is_empty = tree == NO_CONTINUUM
            yield ("no continuum" if is_empty else f"{start} {write(shown(tree))}") + where

    if spins := spectrum.spins:
        listed = spins if len(spins) < 9 else (*spins[:4], "...", spins[-1])
        yield f"only spin {', '.join(map(str, listed))}"
    if spectrum.lowest_spin:
        yield f"spins from {spectrum.lowest_spin}"
    yield from by_spin(spectrum.bound, "dimensions from")
    for each in spectrum.short:
        yield from by_spin(each, "short at")


def _first(data: Equations, most_terms: int | None) -> tuple[list[Equation], int]:
    """Return the first equation and as many more as fit, and the number of the others."""
    kept: list[Equation] = []
    terms = 0
    for equation in data.equations():
        terms += len(equation)
        if kept and most_terms is not None and terms > most_terms:
            break
        kept.append(equation)
    return kept, len(data.signs) - len(kept)


def as_text(data: Equations, most_terms: int | None = None) -> str:
    """Return the equations with one term to a line, and then each sector's own conditions."""
    heading, noun = _counted(data) + f" for {', '.join(data.names)}" * bool(data.names), "rules"
    if not data.is_typed:
        labels = data.primaries or [irrep for _, irrep in data.externals]
        externals = ("; " if data.primaries else ", ").join(
            map("{} in {}".format, data.names, labels)
        )
        heading, noun = f"{_counted(data)} of {data.symmetry} for {externals}", "system"
    lines = [heading, *filter(None, [data.caveat])]
    equations, more = _first(data, most_terms)
    width = len(f"({len(equations)})")
    for number, equation in enumerate(equations, 1):
        (sign, text), *others = list(map(_term_text, equation)) or [("+", "0")]
        lines.append(f"({number})".ljust(width) + f" 0 = {sign.strip('+')}{text}")
        lines += [f"{' ' * (width + 3)}{sign} {text}" for sign, text in others]
    if more:
        lines.append(f"... and {more} more, which print({noun}) shows")
    for sector in data.continuous:
        if conditions := "; ".join(_conditions(sector.spectrum, str)):
            lines.append(f"In {title_of(sector)}: {conditions}")
    return "\n".join(lines + [_HELICITIES] * bool(data.primaries))


def _width(tex: str) -> int:
    """Return roughly how wide a formula is, by counting its glyphs."""
    visible = re.sub(
        r"\\math[a-z]+|\\operatorname|\\overline|\\left|\\right|\\big[lr]|\\,", "", tex
    )
    return 2 + len(re.sub(r"\\[A-Za-z]+", "x", visible).translate(_INVISIBLE))


def _tex_lines(equation: Equation, notation: Notation) -> list[str]:
    lines: list[str] = []
    used = 0
    for sign, term in [_term_tex(each, notation) for each in equation] or [("+", "0")]:
        used += _width(term)
        if not lines:
            lines.append(f"0 &= {sign.strip('+')}{term}")
        elif used > _LINE_WIDTH:
            lines.append(rf"&\quad {sign} {term}")
            used = _width(term)
        else:
            lines[-1] += f" {sign} {term}"
    return lines


def as_latex(data: Equations, notation: Notation, most_terms: int | None = None) -> str:
    """Return the equations as one formula."""
    equations, more = _first(data, most_terms)
    lines = [line for equation in equations for line in _tex_lines(equation, notation)]
    if more:
        lines.append(rf"&\ldots \text{{ and {more} more equations}}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def as_html(data: Equations, notation: Notation, most_terms: int) -> str:
    """Return numbered equations with a formula for each line, since MathJax refuses long ones."""
    (equations, more), rows = _first(data, most_terms), []
    for number, equation in enumerate(equations, 1):
        for place, line in enumerate(_tex_lines(equation, notation)):
            formula = escape(line.replace("&", r"\phantom{0}" if place else "", 1))
            rows.append(_HTML_LINE.format("" if place else f"({number})", formula))
    notes = [f"... and {more} more equations"] * bool(more) + [_HELICITIES] * bool(data.primaries)
    if data.caveat:
        notes.append(f"{data.caveat}." if data.is_typed else f"{data.symmetry}. {data.caveat}.")
    return "\n".join([*rows, *(f"<div>{escape(note)}</div>" for note in notes)])


def as_document(data: Equations, notation: Notation) -> str:
    """Return a LaTeX document, whose numbered equations can run over several pages."""
    externals = ", ".join(
        f"${notation.externals[name]}"
        + (rf" \in {notation.sector(irrep)}$" if irrep is not None else "$")
        for name, irrep in data.externals
    )
    group = "" if data.is_typed else f" of ${data.group._latex_()}$"
    where = "" if data.n is None else f" at $N = {data.n}$"
    sentences = [f"{_counted(data)}{group}{where}{f' for {externals}' * bool(externals)}."]
    sentences += [f"{data.caveat}."] * bool(data.caveat)
    for sector in data.continuous:
        if conditions := "; ".join(_conditions(sector.spectrum, lambda x: f"${latex(x)}$")):
            operators = notation.operators(sector.irrep, sector.spin_parity)
            sentences.append(f"For ${operators}$: {conditions}.")
    legend = re.sub(r"([GX])t\b", r"$\\tilde{\1}$", _HELICITIES) if data.primaries else _SUMS
    equations = (" \\notag \\\\\n".join(_tex_lines(each, notation)) for each in data.equations())
    return _DOCUMENT % ("\n".join([*sentences, legend]), " \\\\\n".join(equations))
