"""The closed curve on which the navigator vanishes, by continuation from the island's two ends.

Between two points of the curve, their tangents predict a third, and Newton's method corrects it
along the normal of their chord. This goes round sharp tips, at which marching loses the curve.
Lengths are measured where the island is round, so a thin slanted one is no harder than a disc.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.aliases import Axes, Number, PlotAxes, SageRational
from ...common.errors import SageBootError
from ...common.stored import stored
from ...common.style import ALLOWED, ALLOWED_FILL
from ..driver.records import Record
from ..parameters import Box, Floats, Point, known_name, steps_to_walls, varying
from ..scans.results import ScanResults, sage_numbers
from .extents import end_at
from .function import VALUE
from .quasi_newton import Search
from .searches import Searches, lowest_of

_CROSSING_SAMPLES = 30
# Newton's last step is taken unsolved if it is within so many resolutions: its error is its square.
_LAST_STEP = 2
_LINEAR = 0.25  # the share of its depth in the island over which the navigator is nearly linear
_FIRST_WIDTH = 0.01  # what the island is taken to be, for its length, until it has been crossed


@stored("boundary")
class Boundary(ScanResults):
    """The rows that ``Navigator.boundary`` solved, and the ``curve`` around the island.

    ``curve`` lists points anticlockwise, and its last is its first. They estimate where the
    navigator vanishes; the rows have the verdicts. ``obstacle`` says why it is rough, if it is,
    and otherwise ``is_closed()`` is true. ``plot`` fills the curve.

    EXAMPLES::

        >>> even, odd = sb.group("Z2").irreps()
        >>> system = sb.CrossingSystem(odd.group, {"sigma": odd})
        >>> navigator = sb.Navigator(lambda x, y: sb.Problem(system, d=3, derivatives=1,
        ...     dimensions={"sigma": 0.52}, spectrum={(even, 0): sb.gap(1 + x**2 + y**2)}),
        ...     {"x": (-1, 1), "y": 0})
        >>> navigator.boundary({"x": 0})
        Traceback (most recent call last):
        sage_boot...: A boundary needs ranges for two parameters, not 1...
    """

    curve: list[dict[str, SageRational]]
    obstacle: str

    def __init__(self, records: Sequence[Record], points: Sequence[Point], obstacle: str) -> None:
        super().__init__(records)
        self._points, self.obstacle = list(points), obstacle
        self.curve = [sage_numbers(point) for point in [*points, points[0]]]

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"points": self._points, "obstacle": self.obstacle}

    def is_closed(self) -> bool:
        return not self.obstacle

    def plot(
        self,
        x: str | None = None,
        y: str | None = None,
        *,
        at: Mapping[str, Number] | None = None,
        zoom: bool = False,
        axes: Axes | None = None,
    ) -> PlotAxes:
        plane = varying(self._points)
        x = x and known_name(x, plane)
        y = known_name(y, plane) if y else next(name for name in plane[::-1] if name != x)
        x = x or next(name for name in plane if name != y)
        drawn = super().plot(x, y, at=at, axes=axes)
        xs, ys = (np.array([float(point[name]) for point in self._points]) for name in (x, y))
        drawn.fill(xs, ys, facecolor=ALLOWED_FILL, edgecolor=ALLOWED, linewidth=1)
        if zoom:
            for values, set_limits in ((xs, drawn.set_xlim), (ys, drawn.set_ylim)):
                set_limits(values.min() - np.ptp(values) / 8, values.max() + np.ptp(values) / 8)
        return drawn

    def _headline(self) -> str:
        return f"A boundary through {len(self._points)} points, from {super()._headline()}"


@dataclass(eq=False)
class _Vertex:
    position: Floats  # in the unit cube
    gradient: Floats
    has_failed: bool = False  # no crossing was found between it and the next


def trace(searches: Searches, box: Box, first: Point, resolution: float, most: int) -> Boundary:
    path, model = searches.enter(first, most)
    name, ring = box.free[0], []
    tips = searches.tips(name, path, model, resolution / 10, most)
    for sign, tip in zip((-1, 1), tips, strict=True):
        if tip is None or tip.error is None:
            why = end_at(box, name, sign, path, tip).remark
            raise SageBootError(f"The island has no closed boundary. An end in {name} was {why}.")
        ring.append(_Vertex(tip.position, np.array([sign, 0.0])))
    limit, obstacle = len(path) + most, ""
    while lines := _crossings(ring, resolution, -float(lowest_of(path).answer.numbers[VALUE])):
        steps = min(_CROSSING_SAMPLES, (limit - len(path)) // len(lines))
        if steps < 2:
            obstacle = f"it used its {most} points. Ask for more to go on."
            break
        paths, found = searches.follow(list(lines.values()), steps)
        path += [record for own in paths for record in own]
        for before, vertex in zip(lines, found, strict=True):
            if vertex is not None:
                ring.insert(ring.index(before) + 1, vertex)
            elif steps == _CROSSING_SAMPLES:
                before.has_failed = True
                obstacle = "on some stretches the navigator had no value or no zero."
    return Boundary(path, [box.from_cube(vertex.position, 1e-8) for vertex in ring], obstacle)


def _crossings(
    ring: list[_Vertex], resolution: float, depth: float
) -> dict[_Vertex, Search[_Vertex | None]]:
    """Return a search for each chord that may be too far from the curve, by its first end."""
    frame, lines = _frame(ring), {}
    for first, second in zip(ring, [*ring[1:], ring[0]], strict=True):
        chord = np.linalg.solve(frame, second.position - first.position)
        length = float(np.linalg.norm(chord))
        if first.has_failed or length <= resolution:
            continue
        along = chord / length
        outward = np.array([along[1], -along[0]])
        # The angles from the chord to the tangents, which are positive where the curve is convex.
        turns = [
            math.atan2(sign * normal @ along, normal @ outward)
            for sign, normal in ((-1, first.gradient @ frame), (1, second.gradient @ frame))
        ]
        if len(ring) < 4 or length * (abs(turns[0]) + abs(turns[1])) / 8 > resolution:
            bulge = length / 2 * math.tan(min(sum(turns), math.pi) / 4)
            middle = (first.position + second.position) / 2 + bulge * frame @ outward
            reach = length * (2 if len(ring) == 2 else 1 / 4)
            lines[first] = _crossing(
                np.clip(middle, 0, 1), frame @ outward, reach, resolution, depth
            )
    return lines


def _frame(ring: list[_Vertex]) -> Floats:
    """Return the map that takes a disc of radius 1 to about the island, keeping its sense."""
    positions = np.array([vertex.position for vertex in ring])
    if len(ring) == 2:
        x, y = (positions[1] - positions[0]) / 2
        return np.array([[x, 0], [y, _FIRST_WIDTH * math.hypot(x, y)]])
    return np.linalg.cholesky(2 * np.cov(positions.T, bias=True) + 1e-18 * np.eye(2))


def _crossing(
    origin: Floats, outward: Floats, reach: float, resolution: float, depth: float
) -> Search[_Vertex | None]:
    """Find where the navigator rises through zero on a line, by Newton's method in a bracket."""
    walls = [sign * float(steps_to_walls(origin, sign * outward).min()) for sign in (-1, 1)]
    place, inner, outer = 0.0, -math.inf, math.inf
    while True:
        sample = yield origin + place * outward
        slope = 0.0 if sample is None else float(sample.gradient @ outward)
        if sample is None:
            outer, step = place, -reach
        elif slope <= 0:  # the island's far side
            inner, step = place, reach
        else:
            step = -sample.value / slope
            if abs(step) <= _LAST_STEP * resolution and abs(sample.value) <= _LINEAR * depth:
                return _Vertex(sample.position + step * outward, sample.gradient)
            inner, outer = (place, outer) if step > 0 else (inner, place)
        if abs(step) >= reach:
            step, reach = math.copysign(reach, step), 3 * reach
        if inner >= walls[1] and sample is not None and sample.value < 0:
            raise SageBootError(
                "The island has no closed boundary: it reaches the edge of the box. Widen the box."
            )
        place = place + step if inner < place + step < outer else (inner + outer) / 2
        place = min(max(place, walls[0]), walls[1])
