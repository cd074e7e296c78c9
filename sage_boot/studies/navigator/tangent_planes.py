"""Finding the end of an island from the tangent planes of all samples so far.

An island ends in a wedge between steep sheets of the navigator. A quadratic model knows one sheet
at a time and zigzags between them, while their planes meet near the tip. This is a cutting-plane
method on the central path, so the island may be as thin and as slanted as it likes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..parameters import Floats
from .quasi_newton import Quadratic, Sample, Search, Tip

# How far an island may bend away from a plane, in widths, over half of its length.
_BEND = 0.4
_FIRST_STEP, _GROWTH = 0.05, 3  # of the cube, and of the distances between allowed samples
# A step goes all but 1 / (1 + odds) of the way to the planes' corner. Success raises the odds.
_MOST_ODDS = 30
_MOST_MISSES = 12  # excluded samples in a row, for each parameter
_SHORTEST = 1e-8
_BEYOND_WALL = 1e-9  # so that a sample on a wall of the cube is inside the polytope


@dataclass(frozen=True, eq=False)
class _Polytope:
    """The points where ``normals @ x < limits``."""

    normals: Floats
    limits: Floats

    def curvature_root(self, x: Floats) -> Floats:
        return self.normals / (self.limits - self.normals @ x)[:, None]

    def centre(self, x: Floats, pull: Floats) -> Floats:
        """Maximise ``pull . x`` plus the logarithms of the slacks, from a point inside."""
        for _ in range(200):
            rows = self.curvature_root(x)
            factor = np.linalg.qr(rows)[1]
            half = np.linalg.solve(factor.T, pull - rows.sum(axis=0))
            if half @ half < 1e-4:
                break
            step = np.linalg.solve(factor, half)
            x = x + step / max(1, (rows @ step).max() / 0.7)
        return x

    def central_path(self, inside: Floats, direction: Floats) -> Floats:
        """Return points that lead from the centre to near the corner that is farthest out."""
        path = [self.centre(inside, 0 * direction)]
        offset = abs(float(direction @ (path[0] - inside)))
        pull = 1 / (offset + self._half_width(path[0], direction))
        # A point of the path falls short of the corner by about 1 / pull for each parameter.
        while pull * max(float(direction @ (path[-1] - inside)), _SHORTEST) < 100 * len(inside):
            path.append(self.centre(path[-1], pull * direction))
            pull *= 3
        return np.array(path)

    def _half_width(self, x: Floats, direction: Floats) -> float:
        factor = np.linalg.qr(self.curvature_root(x))[1]
        return float(np.linalg.norm(np.linalg.solve(factor.T, direction)))


def find_corner(samples: list[Sample], direction: Floats, tolerance: float) -> Search[Tip]:
    """Go as far as the function is negative in ``direction``, which is along an axis.

    It adds to ``samples``, which the searches for other ends share. ``tolerance`` is a share of the
    distance from the first negative one. A tip without an error calls for another method.
    """
    origin = next(sample for sample in samples if sample.value < 0).position
    wall, odds, misses = direction.clip(0).sum(), 1.0, 0
    while True:
        inside = [sample for sample in samples if sample.value < 0]
        best = max(inside, key=lambda sample: float(direction @ sample.position))
        allowed = np.array([sample.position for sample in inside])
        unfinished = Tip(Quadratic.first(best), best.position)
        if wall - direction @ best.position < _SHORTEST:
            return Tip(unfinished.model, best.position, at_wall=True)
        polytope = _enclosure(samples, best, allowed, direction)
        path = polytope.central_path(best.position, direction)
        corner, gap = path[-1], float(direction @ (path[-1] - best.position))
        allowance = max(tolerance * float(direction @ (best.position - origin)), _SHORTEST)
        if gap <= allowance / 2:
            if np.minimum(corner, 1 - corner).min() < max(gap / 10, _SHORTEST):
                return unfinished
            root = polytope.curvature_root(corner)
            return Tip(Quadratic(best, root.T @ root), corner, allowance)

        if odds > 1 and wall - direction @ corner < gap / 10:
            aim = corner + (wall - direction @ corner) * direction
        else:
            aim = _at_reach(best.position, path, direction, gap * odds / (odds + 1))
        step = aim - best.position
        longest = max(_FIRST_STEP, _GROWTH * np.ptp(allowed, axis=0).max())
        sample = yield np.clip(best.position + step * min(1, longest / abs(step).max()), 0, 1)
        if sample is None or misses >= _MOST_MISSES * len(direction):
            return unfinished
        samples.append(sample)
        if sample.value < 0:
            odds, misses = min(3 * odds, _MOST_ODDS), 0
        else:
            odds, misses = max(odds / 2, 1), misses + 1


def _enclosure(
    samples: Sequence[Sample], best: Sample, allowed: Floats, direction: Floats
) -> _Polytope:
    """Return the part of the cube within the planes, each moved out the more, the farther off."""
    axes = np.eye(len(direction))
    normals = [*axes, *-axes]
    limits = [1 + _BEYOND_WALL] * len(axes) + [_BEYOND_WALL] * len(axes)
    half_length = max(float(np.ptp(allowed @ direction)) / 2, _SHORTEST)
    for sample in samples:
        position, gradient = sample.position, sample.gradient
        depth = max(-sample.value - float(((allowed - position) @ gradient).min()), 0)
        distance = min(abs(float(direction @ (position - best.position))) / half_length, 1)
        # Where the function is not convex, a plane can cut off an allowed sample.
        at_best = sample.value + float(gradient @ (best.position - position))
        excess = max(at_best - best.value / 2, 0)
        normals.append(gradient)
        margin = _BEND * depth * distance**2 + 2 * excess
        limits.append(float(gradient @ position) - sample.value + margin)
    return _Polytope(np.array(normals), np.array(limits))


def _at_reach(start: Floats, path: Floats, direction: Floats, reach: float) -> Floats:
    """Return the point of a path that lies this far beyond ``start``."""
    reaches = (path - start) @ direction
    if reaches[0] > reach:
        path, reaches = np.array([start, path[0]]), np.array([0, reaches[0]])
    return np.array([np.interp(reach, reaches, coordinate) for coordinate in path.T])
