"""Following the navigator into an island, and to its ends."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

from ...common.aliases import Number, ParameterBox, ParameterPoint, WholeNumber
from ...common.calls import checked_call
from ...common.errors import InputError
from ...common.exact import exact, whole
from ...common.files import PathLike
from ...problem import Problem, statement_of
from ...solvers.embedded import EmbeddedSolver
from ...solvers.solution import Solver
from ...theorems.proof import Proof
from ..driver.records import STEERS, Record
from ..driver.workers import DaskClient, Workers
from ..islands.extent import Name
from ..islands.keeping import island_results, keep_boundary, keep_table
from ..islands.results import IslandResults
from ..islands.table import Extents
from ..parameters import MOST_POINTS, Box, Point, known_name
from ..ratios.search import RatioSearch
from ..ratios.space import Coefficients
from ..scans.points import Points
from ..scans.proofs import claims_of, prove_claims
from ..scans.questions import verdict_question
from ..scans.results import ScanResults, ScanRow
from .boundary import trace
from .climbing import at_order, checked_orders, next_search
from .extents import find_extents, points_outside
from .function import VALUE, NavigatorQuestion
from .island import Island
from .searches import Searches, lowest_of, why_stopped
from .shadow import shadow
from .space import Quantity, Space

# With unique externals, a start may also give their OPE coefficients.
Start: TypeAlias = ParameterPoint | Mapping[Name, Number]

_DUALITY_GAP = "1e-12"
_POINTS_FOR_AN_END = 100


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
    - ``verdict`` -- ``sb.search_ope_ratios`` makes each external the only operator of its dimension
      in its irrep. The searches then move the ratios of their OPE coefficients too.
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
        verdict: Callable[..., RatioSearch] | None = None,
        solver: Solver | None = None,
        executor: Executor | DaskClient | None = None,
        workers: WholeNumber | None = None,
        threads: WholeNumber | None = None,
        checkpoints: WholeNumber = 8,
        retry: bool = False,
    ) -> None:
        self._box = Box.read(box)
        self._verdict, self._is_unique = verdict_question(verdict), verdict is not None
        solver = EmbeddedSolver(duality_gap=_DUALITY_GAP) if solver is None else solver
        pool = Workers(executor, workers, threads)
        self._function = function
        self._points = Points(function, store, solver, pool, checkpoints, retry)
        self._settings = store, solver, pool, checkpoints, retry

    @property
    def results(self) -> IslandResults:
        """Every row of the store that holds under the function's present assumptions."""
        return island_results(self._points)

    def evaluate(self, point: ParameterPoint) -> ScanRow:
        """Find the navigator's value and gradient at one point.

        INPUT:

        - ``point`` -- a dict from the parameters' names to numbers in the box, or a row. Fixed
          parameters may be left out.

        OUTPUT: a row, with ``numbers["navigator"]`` and ``gradient``. With unique externals it has
        only the verdict of ``sb.search_ope_ratios``.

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
            searches = Searches(self._points, space := Space(self._box))
            question = self._verdict if self._is_unique else NavigatorQuestion(space, where)
            return ScanRow(searches.ask_one(question, where))

    def descend(
        self, start: Start, *, minimum: bool = False, points: WholeNumber = 100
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
        (first, given), most = self._start(start), whole(points, "points", 1, MOST_POINTS)
        with self._points.session("descending", first):
            searches, first = self._searches(self._points, self._box, first, given, most)
            path, sufficed = searches.descend(first, minimum, most)
        path = list(map(_shown, path))
        lowest = lowest_of(path)
        is_cut_short = not sufficed and VALUE in lowest.answer.numbers
        if is_cut_short or lowest.answer.verdict != "allowed":
            warnings.warn(why_stopped(lowest, sufficed, most), stacklevel=2)
        return ScanResults([*(record for record in path if record is not lowest), lowest])

    def extents(
        self,
        start: Start,
        names: str | Sequence[Name] | None = None,
        *,
        tolerance: Number = "1e-3",
        points: WholeNumber = 100,
    ) -> Extents:
        """Find how far the island reaches in parameters, OPE coefficients and central charges.

        Each end lies on the excluded side. The searches are local: they see another island only if
        the store has an allowed row there.

        INPUT:

        - ``start`` -- a dict from the parameters' names to numbers in the box, or a row. From
          outside the island, it descends first. With unique externals the dict may also give
          their OPE coefficients, up to a common factor; by default these are guessed.
        - ``names`` -- a name, or a list of them; by default all free parameters. Beside those there
          are OPE coefficients such as ``("sigma", "sigma", "epsilon")``, for their magnitudes,
          ``"central_charge"`` and ``"current_central_charge"``. Of several currents, the second is
          ``("current_central_charge", 2)``.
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
        (first, given), most = self._start(start), whole(points, "points", 1, MOST_POINTS)
        share = _share(tolerance, "tolerance")
        return self._extents(self._points, self._box, first, given, names, share, most)[0]

    def boundary(
        self,
        start: Start,
        names: Sequence[str] | None = None,
        *,
        resolution: Number = "0.02",
        points: WholeNumber = 300,
    ) -> IslandResults:
        """Trace the closed curve around an island, or around its shadow on a plane.

        INPUT:

        - ``start`` -- a point of the box; it may lie outside the island
        - ``names`` -- two parameters, if the box has more ranges. The others then move too, as the
          ratios of unique externals do, and the curve is the convex hull of the island's shadow.
        - ``resolution`` -- how far the curve may stray, as a share of the island's half-width in
          each direction, however thin and slanted it is
        - ``points`` -- the most points to solve for the curve, once two ends are found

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
        (first, given), most = self._start(start), whole(points, "points", 1, MOST_POINTS)
        share = _share(resolution, "resolution")
        box, listed = self._box, names if isinstance(names, list | tuple) else [names]
        plane = box.free if names is None else [known_name(name, box.free) for name in listed]
        if len(set(plane)) != 2 or len(plane) != 2:
            raise InputError(
                f"A boundary needs ranges for two parameters, not {len(set(plane))}. Give two "
                "names for a shadow, or fix the others in the box for a slice."
            )
        with self._points.session("boundary", first):
            searches, inner = self._searches(self._points, box, first, given, most)
            island = Island(searches, inner, share / 4, max(most, _POINTS_FOR_AN_END))
            if len(searches.space.box.free) == 2:
                plane, (curve, obstacle) = box.free, trace(island, share, most)
            else:
                curve, obstacle = shadow(island, plane, share, most)
        rows = [row for row in island.rows if row.answer.verdict != STEERS]
        found = keep_boundary(self._points, box, rows, plane, curve, obstacle, self._is_unique)
        if not found.is_closed():
            warnings.warn(f"The boundary is rougher than asked for: {found.obstacle}", stacklevel=2)
        return found

    def climb(
        self,
        start: Start,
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
        box, (first, given), found = self._box, self._start(start), {}
        share, most = _share(tolerance, "tolerance"), whole(points, "points", 1, MOST_POINTS)
        for order in checked_orders(derivatives):
            asked = Points(at_order(self._function, order), *self._settings)
            found[order], path = self._extents(asked, box, first, given, None, share, most)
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
        share, asked = _share(beyond, "beyond"), self._verdict.description
        outside = points_outside(found, self._box, Fraction(str(share)))
        return prove_claims(self._points, [(point, asked) for point in outside])

    def __repr__(self) -> str:
        return f"Navigator of {self._points}"

    def _chosen(self, names: object, first: Point) -> list[str | Quantity]:
        free, statement = self._box.free, cache(lambda: statement_of(self._points.problem(first)))
        if names is None:
            return list(free)
        given = list(names) if isinstance(names, list | tuple) else [names]
        if not given:
            raise InputError("names is empty. Name a parameter, or leave it out for all of them.")
        return list(dict.fromkeys(Quantity.checked(name, free, statement) for name in given))

    def _start(self, start: object) -> tuple[Point, Coefficients]:
        named = start.items() if isinstance(start, Mapping) else ()
        if not (given := {key: x for key, x in named if isinstance(key, tuple)}):
            return self._box.member(start), given
        if not self._is_unique:
            raise InputError(
                f"The start gives the OPE coefficient {next(iter(given))}, which only a search "
                "with verdict=sb.search_ope_ratios moves. Add that, or leave the coefficient out."
            )
        return self._box.member({key: x for key, x in named if key not in given}), given

    def _searches(
        self, asked: Points, box: Box, first: Point, given: Coefficients, most: int
    ) -> tuple[Searches, Point]:
        searches = Searches(asked, Space(box))
        return (
            searches.with_unique_externals(first, given, most)
            if self._is_unique
            else (searches, first)
        )

    def _extents(
        self,
        asked: Points,
        box: Box,
        first: Point,
        given: Coefficients,
        names: object,
        tolerance: float,
        most: int,
    ) -> tuple[Extents, list[Record]]:
        with asked.session("extents", first):
            along = self._chosen(names, first)
            searches, start = self._searches(asked, box, first, given, most)
            extents, rows = find_extents(searches, start, along, tolerance, most)
        stated = statement_of(asked.problem(first))
        quantities = (each for each in along if isinstance(each, Quantity))
        charges = [x.name for x in quantities if searches.space.with_wards(x.wards, stated).wards]
        return keep_table(asked, box, rows, extents, self._is_unique, charges), rows


def _shown(record: Record) -> Record:
    """A descent with unique externals excludes each point at its own ratios only."""
    if record.answer.verdict != STEERS:
        return record
    reason = "It is excluded at the ratios that the descent had there."
    return replace(record, answer=replace(record.answer, verdict="undecided", reason=reason))


def _share(value: Any, what: str) -> float:
    share = exact(value, what)
    if not 0 < share < 1:
        raise InputError(f"{what} is a share of the island, between 0 and 1, not {share}.")
    return float(share)
