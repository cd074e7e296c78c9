"""How problems and results show themselves: one list of facts, as text, HTML or LaTeX."""

import html
from abc import ABC, abstractmethod

from .names import tex_name

Fact = tuple[str, str]

# Inside \text, MathJax knows no escapes and pdflatex no Greek, but both know formulas.
_AS_FORMULA = (
    {special: "\\" + special for special in "#$%&_{}"}
    | {"\\": r"\backslash", "~": r"\sim", "^": r"\hat{}"}
    | {relation: relation for relation in "<>|"}
)


class Report(ABC):
    """A headline above a table of facts."""

    @abstractmethod
    def _headline(self) -> str: ...

    @abstractmethod
    def _facts(self) -> list[Fact]: ...

    def __repr__(self) -> str:
        return table_text(self._headline(), self._facts())

    def _repr_html_(self) -> str:
        return table_html(self._headline(), self._facts())

    def _latex_(self) -> str:
        return table_latex(self._headline(), self._facts())


def table_text(headline: str, facts: list[Fact]) -> str:
    width = max((len(label) for label, _ in facts), default=0)
    return "\n".join([headline, *(f"  {key:{width}}  {text}" for key, text in facts)])


def table_html(headline: str, facts: list[Fact]) -> str:
    left, unbroken = (
        f'style="text-align: left; white-space: {spaces}"' for spaces in ("pre-wrap", "nowrap")
    )
    rows = "".join(
        f"<tr><th {unbroken}>{html.escape(label)}</th><td {left}>{html.escape(text)}</td></tr>"
        for label, text in facts
    )
    headline = f'<tr><th colspan="2" {left}>{html.escape(headline)}</th></tr>'
    return f"<table><thead>{headline}</thead><tbody>{rows}</tbody></table>"


def table_latex(headline: str, facts: list[Fact]) -> str:
    rows = [f"{_text(label)} & {_text(text)}" for label, text in facts]
    table = r"\begin{array}{ll}" + r" \\ ".join(rows) + r"\end{array}"
    return rf"\begin{{array}}{{l}}{_text(headline)} \\ \hline {table}\end{{array}}"


def parts_of(report: Report) -> tuple[str, list[Fact]]:
    return report._headline(), report._facts()  # noqa: SLF001


def _text(text: str) -> str:
    def typeset(letter: str) -> str:
        formula = _AS_FORMULA.get(letter) if letter.isascii() else tex_name(letter)
        return letter if formula is None else f"${formula}$"

    return rf"\text{{{''.join(map(typeset, text))}}}"
