"""Scans: a user's function from parameters to a problem, solved at many points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, Concatenate

import numpy as np

from ...common.aliases import Number, ParameterBox, ParameterGrid, ParameterPoint, WholeNumber
from ...common.calls import Arguments, checked_call
from ...common.errors import InputError, SageBootError, TooLargeError
from ...common.exact import exact, whole
from ...common.files import PathLike, as_path
from ...common.stored import stored
from ...problem import Problem
from ...solvers.solution import Solver
from ...theorems.proof import Proof
from ..driver.records import DECIDED, Record
from ..driver.workers import DaskClient, Workers
from ..parameters import (
    MOST_POINTS,
    Box,
    Point,
    as_points,
    grid_points,
    point_text,
    scaled_distance,
    varying,
)
from .dry_run import dry_run
from .mesh import MOST_DIMENSIONS
from .points import Points
from .proofs import claims_of, prove_claims
from .questions import Question, bound_question, verdict_question
from .refinement import corners, next_round
from .results import ScanResults, ScanRow


@stored("scan")
class Scan:
    """Solve a problem at many values of its parameters, in parallel, and keep the results.

    INPUT:

    - ``function`` -- takes each parameter by its name, as a Sage rational, and returns an
      ``sb.Problem``. It runs in this process.
    - ``store`` -- the path of an SQLite file that keeps the results. What it already answers is not
      solved again. By default they are kept in memory only.
    - ``solver`` -- by default ``sb.EmbeddedSolver()``; or ``sb.SDPB()``.
    - ``executor`` -- a ``concurrent.futures`` executor or a Dask client; by default local
      processes.
    - ``workers`` -- how many points are solved at once, from 1 to 10000; by default one on each
      core or Dask slot.
    - ``threads`` -- for each solve, at least 1; by default its share of the cores.
    - ``checkpoints`` -- (default: ``32``) how many of the latest solves are kept for their
      neighbours to start from.
    - ``retry`` -- (default: ``False``) whether to solve stored undecided points again, although the
      solver is the same.
    - ``verdict`` -- ``sb.search_ope_ratios``, to decide each point by that search; by default one
      solve decides it.

    OUTPUT: a scan. Nothing is solved until you call ``points``, ``grid``, ``curve`` or ``refine``.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> def problem(sigma, gap):
        ...     return sb.Problem(system, d=3, dimensions={"sigma": sigma}, derivatives=3,
        ...                       spectrum={(even, 0): sb.gap(gap)})
        >>> scan = sb.Scan(problem, "z2.sqlite")
        >>> scan.points([{"sigma": 0.52, "gap": 3}])[0].verdict
        'excluded'
        >>> len(scan.results)
        1
    """

    @checked_call
    def __init__(
        self,
        function: Callable[..., Problem],
        store: PathLike | None = None,
        *,
        solver: Solver | None = None,
        executor: Executor | DaskClient | None = None,
        workers: WholeNumber | None = None,
        threads: WholeNumber | None = None,
        checkpoints: WholeNumber = 32,
        retry: bool = False,
        verdict: Callable[[Problem], object] | None = None,
    ) -> None:
        self._question = verdict_question(verdict)
        pool = Workers(executor, workers, threads)
        self._points = Points(function, store, solver, pool, checkpoints, retry)
        self._arguments = {
            "function": function,
            "store": store and as_path(store).absolute(),
            "solver": solver,
            "executor": executor,
            "workers": workers,
            "threads": threads,
            "checkpoints": checkpoints,
            "retry": retry,
            "verdict": verdict,
        }

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments

    @property
    def results(self) -> ScanResults:
        """Every row of the store that holds under the function's present assumptions."""
        return ScanResults(self._points.current_records())

    def points(self, points: ParameterPoint | Iterable[ParameterPoint]) -> ScanResults:
        """Decide whether each of some points is allowed.

        INPUT:

        - ``points`` -- up to 100000 dicts from the parameters' names to numbers, or rows of earlier
          results.

        OUTPUT: the results, with a row for each point.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma: sb.Problem(
            ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3))
            >>> scan.points([{"sigma": "13/25"}])
            1 point: 1 allowed
              sigma  verdict
              0.52   allowed
        """
        return self._run("scan", self._question, as_points(points))

    def grid(self, values: ParameterGrid) -> ScanResults:
        """Decide every combination of some values of the parameters.

        INPUT:

        - ``values`` -- a dict from each parameter's name to a list of numbers, or to one number.
          There may be 100000 combinations.

        OUTPUT: the results, with a row for each point. The last parameter varies fastest.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> [row.verdict for row in scan.grid({"sigma": 0.52, "gap": [1, 3]})]
            ['allowed', 'excluded']
        """
        return self._run("scan", self._question, grid_points(values))

    def curve(
        self,
        values: ParameterGrid,
        bound: Callable[Concatenate[Problem, Arguments], object],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> ScanResults:
        """Find a bound at each point of a grid, as ``bound(problem, *arguments, **options)``.

        INPUT:

        - ``values`` -- a dict from each parameter's name to a list of numbers, or to one number.
        - ``bound`` -- ``sb.max_gap``, ``sb.ladder``, or one of the package's bounds on an OPE
          coefficient or a central charge.
        - ``*arguments`` -- those of the bound after the problem, such as an irrep and a spin.
        - ``**options`` -- its keywords, such as ``tolerance``, but not ``solver``, ``start`` or
          ``store``.

        OUTPUT: the results, whose ``plot`` draws the curve. A row's ``numbers`` are "allowed" and
        "excluded" for a gap; "f0", "f1", ... for a ladder; and else "value".

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma: sb.Problem(
            ...     system, d=3, dimensions={"sigma": sigma}, derivatives=3))
            >>> scan.curve({"sigma": [0.52]}, sb.max_gap, even, 0, bracket=(1, 2), tolerance=0.5)
            1 point: 1 bounded
              sigma  verdict  allowed  excluded
              0.52   bounded  1...     ...
        """
        return self._run("curve", bound_question(bound, arguments, options), grid_points(values))

    def refine(
        self,
        box: ParameterBox,
        *,
        seeds: ParameterPoint | Iterable[ParameterPoint] = (),
        points: WholeNumber = 200,
        resolution: Number = 0,
    ) -> ScanResults:
        """Trace the boundary of the allowed region in a box, by Delaunay refinement.

        INPUT:

        - ``box`` -- a dict from each parameter's name to ``(low, high)``, or to a number that stays
          fixed. From 2 to 6 parameters have a range.
        - ``seeds`` -- points in the box to solve first. Give an allowed one if the island is small;
          by default the box is searched evenly.
        - ``points`` -- (default: ``200``) the most to solve, with the corners and seeds, up to
          100000. Asking again for more continues the scan.
        - ``resolution`` -- (default: ``0``) stop sooner, once the allowed and excluded points along
          the boundary are within this share of the island's size, such as 0.05.

        OUTPUT: the results, with a row for each point.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda sigma, gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": sigma}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> scan.refine({"sigma": (0.51, 0.55), "gap": (1, 3)}, points=6)
            6 points: ... allowed, ... excluded
              ...
        """
        frame = _refinable(Box.read(box))
        finest = float(exact(resolution, "resolution"))
        if finest < 0:
            raise InputError(f"resolution must not be negative; try 0.05 for {resolution!r}.")
        first = [*map(frame.member, as_points(seeds)), *corners(frame)]
        batch = list({tuple(point.values()): point for point in first}.values())
        most = whole(points, "points, with the corners and seeds,", len(batch), MOST_POINTS)
        records: list[Record] = []
        metric = np.eye(len(frame.free))
        with self._points.session("refining", batch[0], most):
            dry_run(self._points.problem, self._question, batch)
            while batch:
                distance = scaled_distance(frame.free, metric / frame.widths[:, None])
                records += self._points.answers(self._question, batch, distance)
                _check_some_decided(records)
                visited = [record.point for record in records]
                verdicts = [record.answer.verdict for record in records]
                batch, metric = next_round(frame, visited, verdicts, finest)
                del batch[most - len(records) :]
        return ScanResults(records)

    def prove(self, rows: ScanRow | Sequence[ScanRow] | None = None) -> Proof:
        """Prove the excluded and the bounded rows, for true conformal blocks and every spin.

        INPUT:

        - ``rows`` -- of this scan's results; by default all that the store has.

        OUTPUT: one proof, with a theorem for each row, or for each rung. If some row has none, an
        error names it, and has the others as its ``proof``.

        EXAMPLES::

            >>> even, odd = sb.group("Z2").irreps()
            >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
            >>> scan = sb.Scan(lambda gap: sb.Problem(system, d=3, derivatives=3,
            ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(gap)}), workers=1)
            >>> len(scan.prove(scan.grid({"gap": [1, 3]})).theorems)
            1
        """
        return prove_claims(self._points, claims_of(self.results if rows is None else rows))

    def __repr__(self) -> str:
        return f"Scan of {self._points}"

    def _run(self, title: str, question: Question, points: Sequence[Point]) -> ScanResults:
        if not points:
            return ScanResults([])
        names = varying(points)
        spans = [max(p[name] for p in points) - min(p[name] for p in points) for name in names]
        distance = scaled_distance(names, np.diag([float(1 / span) for span in spans]))
        with self._points.session(title, points[0], len(points)):
            dry_run(self._points.problem, question, points)
            return ScanResults(self._points.answers(question, points, distance))


def _refinable(box: Box) -> Box:
    if len(box.free) < 2:
        raise InputError(
            "Refinement needs ranges for two or more parameters. Along one, use grid(), "
            "sb.max_gap or the navigator's extents."
        )
    if len(box.free) > MOST_DIMENSIONS:
        raise TooLargeError(
            f"Refinement in {len(box.free)} parameters is beyond the limit of {MOST_DIMENSIONS}. "
            "Use sb.Navigator."
        )
    return box


def _check_some_decided(records: Sequence[Record]) -> None:
    if not any(record.answer.verdict in DECIDED for record in records):
        raise SageBootError(
            "No seed and no corner of the box could be decided, so there is nothing to refine. "
            f"At {point_text(records[0].point)}: {records[0].answer.reason}"
        )
