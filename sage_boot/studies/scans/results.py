"""The rows that a scan found, as the user sees them."""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, overload

from ...common.aliases import Axes, Number, PlotAxes, SageRational, SageReal
from ...common.errors import InputError
from ...common.exact import exact_text
from ...common.files import PathLike
from ...common.spreadsheets import as_text, write_csv
from ...common.stored import stored
from ...common.to_sage import sage_rational, sage_real
from ...crossing.display.report import Fact, Report
from ..driver.records import AUXILIARY, Record
from ..driver.store import canonical_json
from ..parameters import known_name, point_text
from .mesh import Region, comparable

_NUMBER_BITS = 100
_SHOWN_ROWS = 12
_LAST_COLUMNS = ["reason", "iterations", "seconds", "question", "solver", "assumptions"]


@stored("scan row")
class ScanRow(Report):
    """What was found at one point.

    ATTRIBUTES:

    - ``verdict`` -- "allowed", "excluded", "undecided" or "failed", and on a curve "bounded" or
      "unbounded". A navigator's row at the end of an OPE coefficient or a charge is "bounded".
    - ``reason`` -- says more.
    - ``iterations`` -- the solver's.
    - ``seconds`` -- the time that the point took.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> scan = sb.Scan(lambda sigma: sb.Problem(
        ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3))
        >>> (row,) = scan.points([{"sigma": 0.52}])
        >>> row.parameters, row.verdict
        ({'sigma': 13/25}, 'allowed')
    """

    verdict: str
    reason: str
    iterations: int
    seconds: float

    def __init__(self, record: Record) -> None:
        self._record = record
        self.verdict, self.reason = record.answer.verdict, record.answer.reason
        self.iterations, self.seconds = record.answer.iterations, record.seconds

    def __getstate__(self) -> dict[str, Any]:
        return {"record": self._record}

    @property
    def parameters(self) -> dict[str, SageRational]:
        """The point: the value of each parameter, as a Sage rational."""
        return sage_numbers(self._record.point)

    @property
    def numbers(self) -> dict[str, SageReal]:
        """A curve's bound, named as in ``Scan.curve``, or the value "navigator"; as Sage reals."""
        return _sage_reals(self._record.answer.plain_numbers)

    @property
    def gradient(self) -> dict[str, SageReal]:
        """The navigator's derivative along each parameter; empty in the rows of a scan."""
        return _sage_reals(self._record.answer.gradient)

    def _headline(self) -> str:
        return f"{self.verdict} at {point_text(self._record.point)}"

    def _facts(self) -> list[Fact]:
        numbers = [(name, _short(x)) for name, x in _shown_numbers(self._record).items()]
        effort = f"{self.iterations} iterations in {self.seconds:.3g} s"
        caveats = [("caveat", text) for text in _caveats([self._record])]
        return [("reason", self.reason), *numbers, ("solver", effort), *caveats]


@stored("scan results")
class ScanResults(Sequence[ScanRow]):
    """A sequence of rows that prints as a table, draws itself and exports to CSV.

    ``allowed``, ``excluded`` and ``undecided`` select rows; the last includes the failed ones.
    ``a + b`` joins two of them.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> scan = sb.Scan(lambda gap: sb.Problem(system, d=3, dimensions={"sigma": 0.52},
        ...     spectrum={(even, 0): sb.gap(gap)}, derivatives=3), workers=1)
        >>> scan.grid({"gap": [1, 3]})
        2 points: 1 allowed, 1 excluded
          gap  verdict
          1    allowed
          3    excluded
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self._records = list({record.key: record for record in records}.values())

    def __getstate__(self) -> dict[str, Any]:
        return {"records": self._records}

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> ScanRow: ...
    @overload
    def __getitem__(self, index: slice) -> ScanResults: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            raise InputError(
                f"Results are a list of rows. Write [row.parameters[{index!r}] for row in results]."
            )
        chosen = self._records[index]
        return ScanResults(chosen) if isinstance(chosen, list) else ScanRow(chosen)

    def __add__(self, other: ScanResults) -> ScanResults:
        if not isinstance(other, ScanResults):
            return NotImplemented
        return ScanResults(self._records + other._records)

    @property
    def allowed(self) -> ScanResults:
        """The rows that are allowed."""
        return self._with_verdict("allowed")

    @property
    def excluded(self) -> ScanResults:
        """The rows that are excluded."""
        return self._with_verdict("excluded")

    @property
    def undecided(self) -> ScanResults:
        """The rows that are undecided or failed."""
        return self._with_verdict("undecided", "failed")

    def span(self, name: str) -> tuple[SageRational, SageRational]:
        """Return the least and the greatest value of a parameter in these rows.

        Those of ``results.allowed`` lie inside the island, so they understate its extent.

        INPUT:

        - ``name`` -- the parameter's name.

        OUTPUT: a pair of Sage rationals. Without rows it is an error.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma: sb.Problem(
            ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3), workers=1)
            >>> scan.grid({"sigma": [0.6, 0.75]}).allowed.span("sigma")
            (3/5, 3/4)
        """
        if not self._records:
            raise InputError(f"There are no rows here, so {name} has no span.")
        name = known_name(name, self._parameter_names())
        values = [record.point[name] for record in self._records if name in record.point]
        return sage_rational(min(values)), sage_rational(max(values))

    def is_closed(self) -> bool:
        """Tell whether there are allowed points, and all their neighbours are decided and inside.

        It is false for a region that reaches the edge of the scan. It proves nothing about the
        gaps between the points.

        OUTPUT: True or False.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> scan.grid({"sigma": [0.52, 0.55], "gap": [1, 3]}).is_closed()
            False
        """
        region = Region.of(comparable(self._records)) if self._records else None
        return region is not None and region.is_closed()

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        at: Mapping[str, Number] | None = None,
        zoom: bool = False,
        axes: Axes | None = None,
    ) -> PlotAxes:
        """Draw the allowed region, or the bound of a curve.

        INPUT:

        - ``x``, ``y`` -- the names of the parameters on the axes; by default the first that vary.
        - ``at`` -- a dict that fixes other parameters, for a slice. Along those that are left, by
          default all, one sees the region's shadow.
        - ``zoom`` -- (default: ``False``) whether to frame the allowed points, and not the whole
          scan.
        - ``axes`` -- the matplotlib Axes to draw on; by default those of a new figure.

        OUTPUT: the matplotlib Axes. Save them with ``axes.figure.savefig(path)``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> axes = scan.grid({"sigma": [0.52, 0.55], "gap": [1, 3]}).plot()
            >>> print(axes.get_xlabel())
            $\\Delta_{\\sigma}$
            >>> axes.figure.savefig("region.png")
        """
        from .plots.pictures import picture

        return picture(self._records, x, y, at, zoom, axes)

    def plot_slices(
        self,
        name: str,
        values: Number | Iterable[Number] | None = None,
        *,
        x: str | None = None,
        y: str | None = None,
    ) -> list[PlotAxes]:
        """Draw the allowed region at several values of one parameter, each in its own panel.

        INPUT:

        - ``name`` -- that parameter's name.
        - ``values`` -- its values; by default six, spread over the allowed points.
        - ``x``, ``y`` -- the names of the parameters on the axes; by default the first others that
          vary.

        OUTPUT: a list of the panels' matplotlib Axes, which share one figure.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap, d: sb.Problem(system, d=d, derivatives=1,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> results = scan.grid({"sigma": [0.52, 0.55], "gap": [1, 9], "d": [2.9, 3]})
            >>> [axes.get_title() for axes in results.plot_slices("d", [2.9, 2.95])]
            ['$d$ = 2.9', '$d$ = 2.95']
        """
        from .plots.pictures import slices

        return slices(self._records, name, values, x, y)

    def to_csv(self, path: PathLike) -> None:
        """Write a line for each row, with exact parameters and every assumption.

        INPUT:

        - ``path`` -- the CSV file. An existing one must be an earlier export.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma: sb.Problem(
            ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3))
            >>> scan.points([{"sigma": 0.52}]).to_csv("points.csv")
            >>> from pathlib import Path
            >>> print(Path("points.csv").read_text())
            sigma,verdict,reason,iterations,seconds,question,solver,assumptions
            0.52,allowed,...
        """
        header, *lines = self._table(self._records, exact_text)
        for line, record in zip(lines, self._records, strict=True):
            cost = [str(record.answer.iterations), f"{record.seconds:.3f}"]
            asked, assumed = map(canonical_json, (record.question, record.assumptions))
            reason, solver = map(as_text, (record.answer.reason, record.solver))
            line += [reason, *cost, asked, solver, assumed]
        write_csv(path, header, _LAST_COLUMNS, lines)

    def __repr__(self) -> str:
        table = self._shown_table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in table)
        return "\n  ".join([self._headline(), *lines, *_caveats(self._records)])

    def _repr_html_(self) -> str:
        lines = "".join(
            "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line) + "</tr>"
            for index, line in enumerate(self._shown_table())
            for tag in ["td" if index else "th"]
        )
        caveats = "".join(f"<p>{html.escape(text)}</p>" for text in _caveats(self._records))
        return f"<p><b>{self._headline()}</b></p><table>{lines}</table>{caveats}"

    def _headline(self) -> str:
        counts = sorted(Counter(record.answer.verdict for record in self._records).items())
        total = f"{len(self)} point{'' if len(self) == 1 else 's'}"
        return total + ":" * bool(counts) + ",".join(f" {n} {verdict}" for verdict, n in counts)

    def _shown_table(self) -> list[list[str]]:
        if len(self) <= _SHOWN_ROWS:
            return self._table(self._records, _short) if self._records else []
        half = _SHOWN_ROWS // 2
        table = self._table(self._records[:half] + self._records[-half:], _short)
        table.insert(1 + half, ["..."] * len(table[0]))
        return table

    def _table(
        self, records: Sequence[Record], number_text: Callable[[Fraction], str]
    ) -> list[list[str]]:
        names = self._parameter_names()
        numbers = list(dict.fromkeys(n for record in records for n in _shown_numbers(record)))
        table = [[*names, "verdict", *numbers]]
        for record in records:
            found = record.answer.numbers
            where = [exact_text(record.point[n]) if n in record.point else "" for n in names]
            values = [number_text(found[n]) if n in found else "" for n in numbers]
            table.append([*where, record.answer.verdict, *values])
        return table

    def _parameter_names(self) -> list[str]:
        return list(dict.fromkeys(name for record in self._records for name in record.point))

    def _with_verdict(self, *verdicts: str) -> ScanResults:
        return ScanResults([each for each in self._records if each.answer.verdict in verdicts])


def sage_numbers(point: Mapping[str, Fraction]) -> dict[str, SageRational]:
    return {name: sage_rational(value) for name, value in point.items()}


def _sage_reals(numbers: Mapping[str, Fraction]) -> dict[str, SageReal]:
    return {name: sage_real(value, _NUMBER_BITS) for name, value in numbers.items()}


def _shown_numbers(record: Record) -> dict[str, Fraction]:
    return {name: x for name, x in record.answer.numbers.items() if not name.startswith(AUXILIARY)}


def _caveats(records: Sequence[Record]) -> list[str]:
    return sorted({(record.assumptions or {}).get("caveat", "") for record in records} - {""})


def _short(number: Fraction) -> str:
    return f"{float(number):.10g}"


def record_of(row: ScanRow) -> Record:
    return row._record  # noqa: SLF001
