"""Rows, with the tables and the curves that searches made of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

from ...common.aliases import Axes, Number, PlotAxes, SageRational
from ...common.stored import stored
from ..driver.records import Record
from ..parameters import Point, varying
from ..scans.results import ScanResults, sage_numbers
from .extent import Name
from .outline import Outline
from .table import Extents


@stored("island results")
class IslandResults(ScanResults):
    """Rows, with the tables and the boundaries that a navigator found.

    ATTRIBUTES:

    - ``tables`` -- what each call of ``extents`` returned, and ``climb`` at each order; the latest
      is last.
    - ``curve`` -- the points of the latest boundary, anticlockwise, with the first again at the
      end. It encloses every allowed row. Without a boundary it is empty.
    - ``obstacle`` -- why that curve is rough, if it is. Otherwise ``is_closed()`` is true.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
        ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}),
        ...     {"gap": (1.3, 2)}, "gap.sqlite", workers=1)
        >>> table = navigator.extents({"gap": 1.4}, tolerance=0.1)
        >>> sb.load_scan("gap.sqlite").tables[-1]["gap"].upper == table["gap"].upper
        True
    """

    tables: list[Extents]
    curve: list[dict[str, SageRational]]
    obstacle: str

    def __init__(
        self,
        records: Sequence[Record],
        tables: Sequence[Extents] = (),
        outlines: Sequence[Outline] = (),
    ) -> None:
        super().__init__(records)
        self.tables, self._outlines = list(tables), list(outlines)
        points, self.obstacle = (
            (outlines[-1].points, outlines[-1].obstacle) if outlines else ([], "")
        )
        self.curve = [sage_numbers(point) for point in [*points, *points[:1]]]

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"tables": self.tables, "outlines": self._outlines}

    def is_closed(self) -> bool:
        return not self.obstacle if self._outlines else super().is_closed()

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        at: Mapping[str, Number] | None = None,
        zoom: bool = False,
        axes: Axes | None = None,
    ) -> PlotAxes:
        from .pictures import island_picture

        drawn = island_picture(self._records, self.tables, self._outlines, x, y, at, zoom, axes)
        return cast(PlotAxes, drawn)

    def plot_shadows(self, names: Sequence[Name] | None = None) -> list[PlotAxes]:
        """Draw the island's shadow on each pair of quantities, as a triangle of panels.

        A panel has the allowed rows, and the latest table's ends with its ranges as a dashed frame.
        It fills a boundary that was traced in its plane, or a scan's region, or else the convex
        hull of its points, which is only a sketch.

        INPUT:

        - ``names`` -- two or more parameters, or quantities of that table. By default these are the
          table's, or without one the parameters that vary.

        OUTPUT: a list of the panels' matplotlib Axes, row by row, which share one figure.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap, d: sb.Problem(system, d=d, derivatives=1,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}),
            ...     "three.sqlite", workers=1)
            >>> rows = scan.grid({"sigma": [0.52, 0.55], "gap": [1, 9], "d": [2.9, 3]})
            >>> len(sb.load_scan("three.sqlite").plot_shadows())
            3
        """
        from .pictures import shadows

        return cast(list[PlotAxes], shadows(self._records, self.tables, self._outlines, names))

    def _headline(self) -> str:
        rows = super()._headline()
        return (
            f"A boundary through {len(self.curve) - 1} points, from {rows}" if self.curve else rows
        )


def former_boundary(
    records: Sequence[Record], points: Sequence[Point], obstacle: str
) -> IslandResults:
    """Restore a boundary that was pickled with one curve and no table."""
    x, y = varying(points)
    fixed = {name: value for name, value in points[0].items() if name not in (x, y)}
    return IslandResults(records, [], [Outline((x, y), points, obstacle, fixed)])
