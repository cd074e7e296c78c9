"""The closed curve around an island in a plane, by continuation from two of its ends.

Between two points of the curve, their tangents predict a third, which is corrected along the
normal of their chord. This goes round sharp tips, at which marching loses the curve. Lengths are
measured where the island is round, so a thin slanted one is no harder than a disc.

Linearised crossing makes that correction in about one solve. On a bent island a prediction can lie
where it has no solution, or a misleading one, so there Newton's method follows the navigator.
It does on a delicate island too (ends.py).
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...common.errors import SageBootError
from ..parameters import Floats, Point, steps_to_walls
from .descent import Sample
from .ends import FIRST_RADIUS, Asked, Search
from .extents import end_of
from .function import VALUE
from .island import Island
from .searches import lowest_of, side_by_side
from .steps import Aim, Reply, Step

_LINEARISED_STEPS, _CROSSING_STEPS = 4, 30
# The last step is taken unsolved if it is within so many resolutions: its error is its square.
_LAST_STEP = 2
# In resolutions: the duality gap, how far a step may slide along a side of slope 1, and how far
# outside a point may lie for its functional to be checked, which makes it an excluded row.
_GAP, _SLIDING, _CLAIMED = 0.2, 0.5, 4
_LINEAR = 0.15  # the share of its depth in the island over which the navigator is nearly linear
_FIRST_WIDTH = 0.01  # what the island is taken to be, for its length, until it has been crossed


@dataclass(eq=False)
class _Vertex:
    position: Floats  # in the unit cube
    normal: Floats
    reply: Reply  # of the nearest linearised solve
    has_failed: bool = False  # no crossing was found between it and the next


class _Line(NamedTuple):
    """It leaves the island near its origin, and its units are about the island's radius."""

    origin: Floats
    outward: Floats
    sideways: Floats
    reach: float  # the longest first step of Newton's method


def trace(island: Island, resolution: float, most: int) -> tuple[list[Point], str]:
    """Return points of the curve, anticlockwise, and why it is rough if it is."""
    box = island.space.box
    name, ring, left, obstacle = box.free[0], [], most, ""
    island.seek(aims := island.along(name))
    island.make_sure(seeks_lobes=False)
    for aim in aims:
        tip, end = island.tips[aim], end_of(island, name, aim)
        if tip is None or tip.reply is None or end.bound is None:
            raise SageBootError(
                f"The island has no closed boundary. An end in {name} was {end.remark}."
            )
        ring.append(_Vertex(tip.position, np.array(aim.direction), tip.reply))

    def crossing(line: _Line, start: Reply) -> Search[_Vertex]:
        is_linear = not (island.is_bent() or island.is_delicate())
        found = (yield from _linearised(line, start, resolution)) if is_linear else None
        depth = -float(lowest_of(island.rows).answer.numbers[VALUE])
        return found or _Vertex(*(yield from _by_newton(line, resolution, depth)), start)

    def answer(wanted: dict[int, Asked | Floats]) -> list[Reply | Sample | None]:
        nonlocal left
        left -= len(wanted)
        return island.answer(wanted)

    while lines := _lines(ring, resolution):
        if (steps := min(_CROSSING_STEPS, left // len(lines))) < 2:
            obstacle = f"it used its {most} points. Ask for more to go on."
            break
        searches = [crossing(line, before.reply) for before, line in lines.items()]
        for before, vertex in zip(lines, side_by_side(searches, answer, steps), strict=True):
            if vertex is not None:
                ring.insert(ring.index(before) + 1, vertex)
            elif steps == _CROSSING_STEPS:
                before.has_failed = True
                obstacle = "on some stretches the navigator had no value or no zero."
    return [box.from_cube(vertex.position, 1e-8) for vertex in ring], obstacle


def _lines(ring: list[_Vertex], resolution: float) -> dict[_Vertex, _Line]:
    """Return a line across each chord that may be too far from the curve, by its first end."""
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
            for sign, normal in ((-1, first.normal @ frame), (1, second.normal @ frame))
        ]
        if len(ring) < 4 or length * (abs(turns[0]) + abs(turns[1])) / 8 > resolution:
            bulge = length / 2 * math.tan(min(sum(turns), math.pi) / 4)
            middle = (first.position + second.position) / 2 + bulge * frame @ outward
            reach = length * (2 if len(ring) == 2 else 1 / 4)
            lines[first] = _Line(np.clip(middle, 0, 1), frame @ outward, frame @ along, reach)
    return lines


def _frame(ring: list[_Vertex]) -> Floats:
    """Return the map that takes a disc of radius 1 to about the island, keeping its sense."""
    positions = np.array([vertex.position for vertex in ring])
    if len(ring) == 2:
        x, y = (positions[1] - positions[0]) / 2
        return np.array([[x, 0], [y, _FIRST_WIDTH * math.hypot(x, y)]])
    return np.linalg.cholesky(2 * np.cov(positions.T, bias=True) + 1e-18 * np.eye(2))


def _linearised(line: _Line, start: Reply, resolution: float) -> Search[_Vertex | None]:
    """Find where a line leaves the island, unless that takes many steps or is beside a wall."""
    height, aside = np.linalg.inv([line.outward, line.sideways]).T
    aim, base = Aim(tuple(map(float, height))), float(height @ line.origin - 1)
    stiffness = np.outer(aside, aside) / (_SLIDING * resolution)
    asked = Step("jump", line.origin, FIRST_RADIUS, stiffness, aim, base, _GAP * resolution)
    for _ in range(_LINEARISED_STEPS):
        claim = _CLAIMED * resolution, float(np.dot(aim.direction, asked.position))
        reply = yield Asked(replace(asked, claim=claim), start)
        if not isinstance(reply, Reply) or reply.gradient is None:
            break
        step = float(height @ (reply.target - asked.position)) + reply.gap / 2
        if abs(asked.position + (step + resolution) * line.outward - 0.5).max() >= 0.5:
            break
        if abs(step) <= _LAST_STEP * resolution:  # on the excluded side of the duality gap
            return _Vertex(reply.target + reply.gap * line.outward, height - reply.gradient, reply)
        position, start = np.clip(asked.position + step * line.outward, 0, 1), reply
        asked = replace(asked, kind="follow", position=position, last=min(abs(step), 0.5))
    return None


def _by_newton(line: _Line, resolution: float, depth: float) -> Search[tuple[Floats, Floats]]:
    """Find where the navigator rises through zero on a line, and its gradient there."""
    origin, outward, _, reach = line
    walls = [sign * float(steps_to_walls(origin, sign * outward).min()) for sign in (-1, 1)]
    place, inner, outer = 0.0, -math.inf, math.inf
    while True:
        sample = yield origin + place * outward
        assert isinstance(sample, Sample)
        slope = 0.0 if sample.gradient is None else float(sample.gradient @ outward)
        if sample.gradient is None:
            outer, step = place, -reach
        elif slope <= 0:  # the island's far side
            inner, step = place, reach
        else:
            step = -sample.value / slope
            if abs(step) <= _LAST_STEP * resolution and abs(sample.value) <= _LINEAR * depth:
                return sample.position + step * outward, sample.gradient
            inner, outer = (place, outer) if step > 0 else (inner, place)
        if abs(step) >= reach:
            step, reach = math.copysign(reach, step), 3 * reach
        if inner >= walls[1] and sample.value < 0:
            raise SageBootError(
                "The island has no closed boundary: it reaches the edge of the box. Widen the box."
            )
        place = place + step if inner < place + step < outer else (inner + outer) / 2
        place = min(max(place, walls[0]), walls[1])
