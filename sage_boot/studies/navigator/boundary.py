"""The closed curve on which the navigator vanishes, by continuation from the island's two ends.

Between two points of the curve, their tangents predict a third, and Newton's method corrects it
along the normal of their chord. This goes round sharp tips, at which marching loses the curve.
Lengths are measured where the island is round, so a thin slanted one is no harder than a disc.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from ...common.errors import SageBootError
from ..parameters import Floats, Point, steps_to_walls
from .descent import Sample
from .extents import end_of
from .function import VALUE
from .island import Island
from .searches import ACCURACY, lowest_of, side_by_side

_CROSSING_SAMPLES = 30
# Newton's last step is taken unsolved if it is within so many resolutions: its error is its square.
_LAST_STEP = 2
_LINEAR = 0.15  # the share of its depth in the island over which the navigator is nearly linear
_FIRST_WIDTH = 0.01  # what the island is taken to be, for its length, until it has been crossed


@dataclass(eq=False)
class _Vertex:
    position: Floats  # in the unit cube
    gradient: Floats
    has_failed: bool = False  # no crossing was found between it and the next


def trace(island: Island, resolution: float, most: int) -> tuple[list[Point], str]:
    """Return points of the curve, anticlockwise, and why it is rough if it is."""
    searches, box, path = island.searches, island.space.box, island.rows
    name, ring = box.free[0], []
    island.seek(aims := island.along(name))
    island.make_sure(seeks_lobes=False)
    for aim in aims:
        tip, end = island.tips[aim], end_of(island, name, aim)
        if tip is None or end.bound is None:
            raise SageBootError(
                f"The island has no closed boundary. An end in {name} was {end.remark}."
            )
        ring.append(_Vertex(tip.position, np.array(aim.direction)))

    def answer(wanted: dict[int, Floats]) -> list[Sample]:
        points = (box.from_cube(position, ACCURACY) for position in wanted.values())
        path.extend(records := searches.ask(list(map(searches.estimate, points))))
        return list(map(searches.sample, records))

    limit, obstacle = len(path) + most, ""
    while lines := _crossings(ring, resolution, -float(lowest_of(path).answer.numbers[VALUE])):
        steps = min(_CROSSING_SAMPLES, (limit - len(path)) // len(lines))
        if steps < 2:
            obstacle = f"it used its {most} points. Ask for more to go on."
            break
        found = side_by_side(list(lines.values()), answer, steps)
        for before, vertex in zip(lines, found, strict=True):
            if vertex is not None:
                ring.insert(ring.index(before) + 1, vertex)
            elif steps == _CROSSING_SAMPLES:
                before.has_failed = True
                obstacle = "on some stretches the navigator had no value or no zero."
    return [box.from_cube(vertex.position, 1e-8) for vertex in ring], obstacle


def _crossings(
    ring: list[_Vertex], resolution: float, depth: float
) -> dict[_Vertex, Generator[Floats, Sample, _Vertex]]:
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
) -> Generator[Floats, Sample, _Vertex]:
    """Find where the navigator rises through zero on a line, by Newton's method in a bracket."""
    walls = [sign * float(steps_to_walls(origin, sign * outward).min()) for sign in (-1, 1)]
    place, inner, outer = 0.0, -math.inf, math.inf
    while True:
        sample = yield origin + place * outward
        slope = 0.0 if sample.gradient is None else float(sample.gradient @ outward)
        if sample.gradient is None:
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
        if inner >= walls[1] and sample.value < 0:
            raise SageBootError(
                "The island has no closed boundary: it reaches the edge of the box. Widen the box."
            )
        place = place + step if inner < place + step < outer else (inner + outer) / 2
        place = min(max(place, walls[0]), walls[1])
