"""Following the navigator into an island, and to its ends."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from ...common.aliases import Number, ParameterBox, ParameterPoint, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact, whole
from ...common.files import PathLike
from ...problem import Problem
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solver
from ...theorems.proof import Proof
from ..driver.records import Record
from ..driver.workers import DaskClient, Workers
from ..islands.extent import Extent
from ..islands.keeping import island_results, keep_table
from ..islands.results import IslandResults
from ..islands.table import Extents
from ..parameters import MOST_POINTS, Box, Point, known_name
from ..scans.points import Points
from ..scans.proofs import claims_of, prove_claims
from ..scans.results import ScanResults, ScanRow
from .boundary import trace
from .climbing import at_order, checked_orders, next_search
from .extents import end_at, points_outside
from .function import VALUE, NavigatorQuestion
from .searches import Searches, lowest_of, why_stopped

_DUALITY_GAP = "1e-12"


class Navigator:
    """A function of the parameters that is negative where ``function(**parameters)`` is allowed.

    One solve gives its value and its gradient, so it leads into an island and to the island's ends
    in far fewer solves than a scan.

    INPUT:

    - ``function`` -- takes each parameter by its name, as a Sage rational, and returns an
      ``sb.Problem``. It runs in this process.
    - ``box`` -- a dict from each parameter's name to the ``(low, high)`` within which to search, or
      to a number that stays fixed.
    - ``store`` -- the path of an SQLite file that keeps the results. What it already answers is not
      solved again. By default they are kept in memory only.
    - ``solver`` -- by default ``sb.EmbeddedSolver(duality_gap="1e-12")``; or ``sb.SDPB()``.
    - ``executor`` -- a ``concurrent.futures`` executor or a Dask client; by default local
      processes.
    - ``workers`` -- how many points are solved at once, from 1 to 10000; by default one on each
      core or Dask slot.
    - ``threads`` -- for each solve, at least 1; by default its share of the cores.
    - ``checkpoints`` -- (default: ``8``) how many of the latest solves are kept for their
      neighbours to start from.
    - ``retry`` -- (default: ``False``) whether to solve stored undecided points again, although the
      solver is the same.

    OUTPUT: a navigator. Nothing is solved until you call one of its methods.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> def problem(gap):
        ...     return sb.Problem(system, d=3, dimensions={"sigma": 0.52}, derivatives=3,
        ...                       spectrum={(even, 0): sb.gap(gap)})
        >>> navigator = sb.Navigator(problem, {"gap": (1, 3)})
        >>> navigator.evaluate({"gap": 1.2}).numbers["navigator"] < 0
        True
    """

    @checked_call
    def __init__(
        self,
        function: Callable[..., Problem],
        box: ParameterBox,
        store: PathLike | None = None,
        *,
        solver: Solver | None = None,
        executor: Executor | DaskClient | None = None,
        workers: WholeNumber | None = None,
        threads: WholeNumber | None = None,
        checkpoints: WholeNumber = 8,
        retry: bool = False,
    ) -> None:
        self._box = Box.read(box)
        solver = EmbeddedSolver(duality_gap=_DUALITY_GAP) if solver is None else solver
        pool = Workers(executor, workers, threads)
        self._function = function
        self._points = Points(function, store, solver, pool, checkpoints, retry)
        self._settings = store, solver, pool, checkpoints, retry
        self._searches = Searches(self._points, self._box)

    @property
    def results(self) -> IslandResults:
        """Every row of the store that holds under the function's present assumptions."""
        return island_results(self._points)

    def evaluate(self, point: ParameterPoint) -> ScanRow:
        """Find the navigator's value and gradient at one point.

        INPUT:

        - ``point`` -- a dict from the parameters' names to numbers in the box, or a row. Fixed
          parameters may be left out.

        OUTPUT: a row, with ``numbers["navigator"]`` and ``gradient``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}), {"gap": (1, 3)})
            >>> row = navigator.evaluate({"gap": 2})
            >>> row.verdict, row.gradient["gap"] > 0
            ('excluded', True)
        """
        where = self._box.member(point)
        with self._points.session("navigator", where):
            return ScanRow(self._searches.evaluate(where))

    def descend(
        self, start: ParameterPoint, *, minimum: bool = False, points: WholeNumber = 100
    ) -> ScanResults:
        """Go downhill to the first allowed point, or on to the minimum.

        If no point is allowed, because a positive minimum or the limit of points came first, a
        warning says so.

        INPUT:

        - ``start`` -- a dict from the parameters' names to numbers in the box, or a row.
        - ``minimum`` -- (default: ``False``) whether to go on from the first allowed point to the
          navigator's minimum.
        - ``points`` -- (default: ``100``) the most to solve, from 1 to 100000.

        OUTPUT: the rows visited, with the lowest last.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}), {"gap": (1, 3)})
            >>> path = navigator.descend({"gap": 2})
            >>> path[0].verdict, path[-1].verdict
            ('excluded', 'allowed')
        """
        first, most = self._box.member(start), whole(points, "points", 1, MOST_POINTS)
        with self._points.session("descending", first):
            path, model = self._searches.descend(first, minimum, most)
        lowest = lowest_of(path)
        is_cut_short = model is None and VALUE in lowest.answer.numbers
        if is_cut_short or lowest.answer.verdict != "allowed":
            warnings.warn(why_stopped(lowest, model, most), stacklevel=2)
        return ScanResults([*(record for record in path if record is not lowest), lowest])

    def extents(
        self,
        start: ParameterPoint,
        names: str | Sequence[str] | None = None,
        *,
        tolerance: Number = "1e-3",
        points: WholeNumber = 100,
    ) -> Extents:
        """Find how far the island reaches along some parameters.

        The two ends along a parameter are sought side by side. The searches are local, and see no
        other island.

        INPUT:

        - ``start`` -- a dict from the parameters' names to numbers in the box, or a row. From
          outside the island, it descends first.
        - ``names`` -- a parameter's name, or a list of them; by default all that are free.
        - ``tolerance`` -- (default: ``"1e-3"``) between 0 and 1. Each end is found to this share of
          its distance from the first allowed point.
        - ``points`` -- (default: ``100``) the most to solve for each end, from 1 to 100000.

        OUTPUT: a dict from each name to its extent, which has the ends ``lower`` and ``upper``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}),
            ...     {"gap": (1.3, 2)}, workers=1)
            >>> extent = navigator.extents({"gap": 1.4}, tolerance=0.1)["gap"]
            >>> extent.lower is None, 1.4 < extent.upper < 2
            (True, True)
        """
        first, most = self._box.member(start), whole(points, "points", 1, MOST_POINTS)
        along, share = self._chosen(names), _share(tolerance, "tolerance")
        return _extents(self._points, self._box, first, along, share, most)[0]

    def boundary(
        self, start: ParameterPoint, *, resolution: Number = "0.02", points: WholeNumber = 300
    ) -> IslandResults:
        """Trace the closed curve around an island of two parameters.

        INPUT:

        - ``start`` -- a point of the box; it may lie outside the island
        - ``resolution`` -- how far the curve may stray, as a share of the island's half-width in
          each direction, however thin and slanted it is
        - ``points`` -- the most points to solve for each end, and then for the curve

        OUTPUT: the rows that were solved, with the ``curve``. They plot like those of a scan.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda x, y: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(1.3 + x**2 + y**2)}),
            ...     {"x": (-1, 1), "y": (-1, 1)}, workers=1)
            >>> disc = navigator.boundary({"x": 0.3, "y": 0.1}, resolution=0.5)
            >>> disc.is_closed(), disc.plot().has_data()
            (True, True)
        """
        first, most = self._box.member(start), whole(points, "points", 1, MOST_POINTS)
        share = _share(resolution, "resolution")
        if len(self._box.free) != 2:
            raise InputError(
                f"A boundary needs ranges for two parameters, not {len(self._box.free)}. Fix the "
                "others in the box, for a slice."
            )
        with self._points.session("boundary", first):
            found = trace(self._points, self._searches, self._box, first, share, most)
        if not found.is_closed():
            warnings.warn(f"The boundary is rougher than asked for: {found.obstacle}", stacklevel=2)
        return found

    def climb(
        self,
        start: ParameterPoint,
        derivatives: Sequence[WholeNumber],
        *,
        tolerance: Number = "1e-3",
        points: WholeNumber = 100,
    ) -> dict[int, Extents]:
        """Find the extents at rising orders, each inside the island of the order before.

        INPUT:

        - ``start`` -- where the search at the first order begins
        - ``derivatives`` -- the orders Lambda, which take the place of the function's own
        - ``tolerance`` -- as in ``extents``.
        - ``points`` -- as in ``extents``, for each order.

        OUTPUT: for each order, what ``extents`` returns.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}),
            ...     {"gap": (1.3, 2)}, workers=1)
            >>> found = navigator.climb({"gap": 1.4}, [3, 5], tolerance=0.1)
            >>> 1.4 < found[5]["gap"].upper < 1.6
            True
        """
        box, first, found = self._box, self._box.member(start), {}
        share, most = _share(tolerance, "tolerance"), whole(points, "points", 1, MOST_POINTS)
        outside: list[Record] = []
        for order in checked_orders(derivatives):
            asked = Points(at_order(self._function, order), *self._settings)
            found[order], path = _extents(asked, box, first, box.free, share, most, outside)
            outside = [record for record in path if record.answer.verdict != "allowed"]
            box, first = next_search(box, found[order], path[0])
        return found

    def prove(
        self, found: Extents | ScanRow | Sequence[ScanRow] | None = None, *, beyond: Number = "0.02"
    ) -> Proof:
        """Prove excluded points, for true conformal blocks and every spin.

        INPUT:

        - ``found`` -- what ``extents`` returned, for a point outside each of its ends; or rows, of
          which the excluded ones are proved. By default these are all that the store has.
        - ``beyond`` -- (default: ``"0.02"``) how far outside an end, as a share of the line from
          the opposite end. If that one was not found, the line starts at the centre of the box.

        OUTPUT: one proof, with a theorem for each point. If some point has none, an error names it,
        and has the others as its ``proof``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> navigator = sb.Navigator(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}), {"gap": (1, 3)})
            >>> len(navigator.prove(navigator.evaluate({"gap": 2})).theorems)
            1
        """
        if not isinstance(found, Extents):
            return prove_claims(self._points, claims_of(self.results if found is None else found))
        share, asked = _share(beyond, "beyond"), NavigatorQuestion(self._box).description
        outside = points_outside(found, self._box, Fraction(str(share)))
        return prove_claims(self._points, [(point, asked) for point in outside])

    def __repr__(self) -> str:
        return f"Navigator of {self._points}"

    def _chosen(self, names: Any) -> list[str]:
        if names is None:
            return self._box.free
        given = names if isinstance(names, list | tuple) else [names]
        return list(dict.fromkeys(known_name(name, self._box.free) for name in given))


def _extents(
    asked: Points,
    box: Box,
    first: Point,
    names: Sequence[str],
    tolerance: float,
    most: int,
    outside: Sequence[Record] = (),
) -> tuple[Extents, list[Record]]:
    searches, extents = Searches(asked, box), []
    with asked.session("extents", first):
        path, model = searches.enter(first, most)
        for name in names:
            tips = searches.tips(name, path, model, tolerance, most, outside)
            ends = zip((-1, 1), tips, strict=True)
            extents.append(
                Extent(name, *(end_at(box, name, sign, path, tip) for sign, tip in ends))
            )
    return keep_table(asked, box, path, extents), path


def _share(value: Any, what: str) -> float:
    share = exact(value, what)
    if not 0 < share < 1:
        raise InputError(f"{what} is a share of the island, between 0 and 1, not {share}.")
    return float(share)
