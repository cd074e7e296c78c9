"""The table in which a paper ends: each quantity's range over an island."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...common.exact import exact_text
from ...common.files import PathLike
from ...common.spreadsheets import as_text, write_csv
from ...common.stored import stored
from ...crossing.display.report import Fact, table_html, table_latex, table_text
from .extent import Extent, Name, ends_of, name_text
from .rounding import value_and_error, with_error
from .symbols import Symbol

_HEADLINE = "Ranges over an island"
_LOCAL = "local, so another island is not ruled out"
_UNKNOWN = ("problem", "not recorded by the release that made this")
_PAGE_WIDTH = 56  # letters, beside a label
_COLUMNS = ["value", "error", "lower", "upper", "lower end", "upper end", "search", "assumptions"]


class _Line(NamedTuple):
    name: Name
    value: str  # with its error; empty if an end is open
    lower: str
    upper: str


@stored("extents")
class Extents(dict[Name, Extent]):
    """A dict from each name to its extent, which prints as a table with its assumptions.

    A range is shown as value(error), rounded so that it contains both ends. One with an open end
    has no value, and a line says why. A notebook typesets the table, and so does Sage's ``latex``.

    ATTRIBUTES:

    - ``assumptions`` -- pairs of a label and a text, as a problem prints them, with the parameters'
      names in place of their values.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> navigator = sb.Navigator(lambda x: sb.Problem(system, d=3, derivatives=3,
        ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(1.3 + x**2)}),
        ...     {"x": (-1, 1)}, workers=1)
        >>> navigator.extents({"x": 0.1}, tolerance=0.1)
        Ranges over an island
          x  ...
        Assumptions
        ...
    """

    # The first release's pickles hold the items alone.
    assumptions: Sequence[Fact] = ()
    _operators: Mapping[str, str] = {}

    def __init__(
        self,
        /,
        extents: Iterable[tuple[Name, Extent]] = (),
        assumptions: Sequence[Fact] = (),
        operators: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(extents)
        self.assumptions, self._operators = list(assumptions), dict(operators or {})

    def __getstate__(self) -> dict[str, object]:
        described = {"assumptions": self.assumptions, "operators": self._operators}
        return {"extents": list(self.items()), **described}

    def to_csv(self, path: PathLike) -> None:
        """Write a line for each quantity, with its exact ends and every assumption.

        INPUT:

        - ``path`` -- the CSV file. An existing one must be an earlier export of a table.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}),
            ...     {"gap": (1.3, 1.4)}, workers=1)
            >>> navigator.extents({"gap": 1.4}).to_csv("table.csv")
            >>> from pathlib import Path
            >>> print(Path("table.csv").read_text())
            name,value,error,lower,upper,lower end,upper end,search,assumptions
            gap,,,,,edge of the box,edge of the box,...
        """
        assumed = as_text("; ".join(f"{label}: {text}" for label, text in self.assumptions))
        lines = []
        for name, extent in self.items():
            low, high = (end.bound for end in ends_of(extent))
            rounded = ("", "") if low is None or high is None else value_and_error(low, high)
            bounds = ("" if x is None else exact_text(x) for x in (low, high))
            states = (end.status for end in ends_of(extent))
            lines.append([as_text(name_text(name)), *rounded, *bounds, *states, _LOCAL, assumed])
        write_csv(path, ["name"], _COLUMNS, lines)

    def __repr__(self) -> str:
        lines = self._lines()
        width = max((len(line.value) for line in lines), default=0)
        ranges = [
            (name_text(name), f"{value:{width}}{'  ' * bool(width)}{lower} to {upper}")
            for name, value, lower, upper in lines
        ]
        parts = [(_HEADLINE, ranges), *self._notes()]
        return "\n".join(table_text(*part) for part in parts)

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{symbol_of(self, name).html()}</th>"
            + "".join(f"<td>{html.escape(cell)}</td>" for cell in cells)
            + "</tr>"
            for name, *cells in self._lines()
        )
        head = f"<tr><th>{_HEADLINE}</th><th>value</th><th>lower</th><th>upper</th></tr>"
        notes = "".join(table_html(*part) for part in self._notes())
        return f"<table><thead>{head}</thead><tbody>{rows}</tbody></table>{notes}"

    def _latex_(self) -> str:
        rows = [
            " & ".join([f"{{{symbol_of(self, name).tex()}}}", *cells])
            for name, *cells in self._lines()
        ]
        head = r" & \text{value} & \text{lower} & \text{upper} \\ \hline"
        ranges = "\n".join([r"\begin{array}{llll}", head, " \\\\\n".join(rows), r"\end{array}"])
        parts = [ranges, *(table_latex(title, _wrapped(facts)) for title, facts in self._notes())]
        return "\n".join([r"\begin{array}{l}", " \\\\ \\\\\n".join(parts), r"\end{array}"])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex_()}$"

    def _lines(self) -> list[_Line]:
        lines = []
        for name, extent in self.items():
            low, high = (end.bound for end in ends_of(extent))
            value = "" if low is None or high is None else with_error(low, high)
            lower, upper = ("?" if x is None else exact_text(x) for x in (low, high))
            lines.append(_Line(name, value, lower, upper))
        return lines

    def _notes(self) -> list[tuple[str, list[Fact]]]:
        is_old = not self.assumptions  # and its ends are all that it knows
        ends = [
            (f"{name_text(name)}, {side} end", end.remark)
            for name, extent in self.items()
            for side, end in zip(("lower", "upper"), ends_of(extent), strict=True)
            if end.bound is None or is_old
        ]
        assumed = [*self.assumptions, *[_UNKNOWN] * is_old, ("search", _LOCAL)]
        return [("Ends" if is_old else "Open ends", ends)] * bool(ends) + [("Assumptions", assumed)]


def _wrapped(facts: Sequence[Fact]) -> list[Fact]:
    """Break long lines, which a formula cannot do by itself."""
    return [
        ("" if index else label, line)
        for label, text in facts
        for index, line in enumerate(textwrap.wrap(text, _PAGE_WIDTH, break_on_hyphens=False))
    ]


def symbol_of(table: Extents, name: Name) -> Symbol:
    return Symbol.of(name, table._operators)  # noqa: SLF001
