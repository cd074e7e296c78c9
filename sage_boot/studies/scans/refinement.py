"""Where to solve next, so as to find a boundary and sharpen it.

Each round follows from the verdicts of the rounds before it alone. A scan therefore visits the
same points however many workers it has, and however often it is stopped.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.stats import qmc

from ..parameters import Box, Floats, Point, steps_to_walls
from .mesh import Flags, Mesh

_SMALLEST_ROUND = 4
_ROUND_SHARE = 8  # a round adds up to an eighth of the points so far
# An edge with one verdict at both ends is split too, since a thin tip can pass through it.
_WEIGHT_ALONG = 0.5
_WEIGHT_UNDECIDED = 0.5
_ROUNDING = 0.02  # of an edge's length: how far a point may move to get short decimals
_FINEST_PLACES = 12
_FINEST = 10.0**-_FINEST_PLACES  # of the box
_WEIGHT_PROBE = 4
_REACHES = (4, 2, 1, 1 / 2, 1 / 4, 1 / 8)  # times the distance from the island's centre
_MOST_PROBES = 64
_NEAR_WALL = 1 / 2


class _Candidate(NamedTuple):
    position: Floats  # in the cube
    length: float  # of the stretch that it halves, in the island's metric
    urgency: float


def corners(box: Box) -> list[Point]:
    ends = product((0.0, 1.0), repeat=len(box.free))
    return [box.from_cube(np.array(corner), _FINEST) for corner in ends]


def next_round(
    box: Box, points: Sequence[Point], verdicts: Sequence[str], resolution: float
) -> tuple[list[Point], Floats]:
    """Return new points, most useful first, and the metric of the cube in which they are near."""
    positions = np.array([box.to_cube(point) for point in points])
    allowed = np.array([verdict == "allowed" for verdict in verdicts])
    decided = np.array([verdict in ("allowed", "excluded") for verdict in verdicts])
    count = max(_SMALLEST_ROUND, len(points) // _ROUND_SHARE)
    if allowed.all() or not allowed.any():
        return _search(box, points, count), np.eye(len(box.free))

    mesh = Mesh.of(positions, allowed)
    candidates = [*_probes(mesh), *_edge_middles(mesh, decided)]
    # Rounding keeps the order of equal candidates from depending on the last bits.
    candidates.sort(key=lambda candidate: -round(math.log(candidate.urgency), 6))
    stretch = np.linalg.norm(mesh.metric, axis=1).sum()
    chosen: list[Point] = []
    taken: list[_Candidate] = []
    for candidate in candidates:
        if len(chosen) == count or candidate.urgency < resolution:
            break
        if any(_crowd(candidate, other, mesh.metric) for other in taken):
            continue
        accuracy = max(_ROUNDING * candidate.length / stretch, _FINEST)
        point = box.from_cube(candidate.position, accuracy)
        if point not in points and point not in chosen:
            chosen.append(point)
            taken.append(candidate)
    return chosen, mesh.metric


def _crowd(first: _Candidate, second: _Candidate, metric: Floats) -> bool:
    distance = np.linalg.norm((first.position - second.position) @ metric)
    return bool(distance < min(first.length, second.length) / 2)


def _edge_middles(mesh: Mesh, decided: Flags) -> Iterator[_Candidate]:
    for first, second in mesh.boundary_edges():
        length = float(np.linalg.norm((mesh.points[first] - mesh.points[second]) @ mesh.metric))
        urgency = length * (_WEIGHT_ALONG if mesh.allowed[first] == mesh.allowed[second] else 1)
        urgency *= 1 if decided[first] and decided[second] else _WEIGHT_UNDECIDED
        yield _Candidate((mesh.points[first] + mesh.points[second]) / 2, length, urgency)


def _probes(mesh: Mesh) -> Iterator[_Candidate]:
    """Look through the gaps between excluded points, as far as a convex island could reach.

    Splitting edges alone would creep along a thin island by about its width in each round.
    """
    inside = mesh.points[mesh.allowed] @ mesh.metric
    try:
        hull = ConvexHull(inside)
    except (QhullError, ValueError):  # too few allowed points to enclose anything
        return
    normals, offsets = hull.equations[:, :-1], hull.equations[:, -1]
    heights = mesh.points[~mesh.allowed] @ mesh.metric @ normals.T + offsets
    heights = heights[heights.max(axis=1) > 0]  # in a bay, a point says nothing of convexity
    centre = inside[hull.vertices].mean(axis=0)
    to_cube = np.linalg.inv(mesh.metric)
    feet = inside[hull.simplices].mean(axis=1)
    is_inland = (abs(mesh.points[mesh.allowed] - 0.5) < 0.5).all()
    for foot in feet[:: math.ceil(len(feet) / _MOST_PROBES)]:
        outward = foot - centre
        to_wall = steps_to_walls(np.clip(foot @ to_cube, 0, 1), outward @ to_cube).min()
        for reach in _REACHES:
            step = outward * min(reach, to_wall)
            if to_wall < _FINEST or _hides(heights, normals @ (foot + step) + offsets):
                continue
            # Halving would never show that the island meets the wall of the box.
            try_wall = is_inland and to_wall <= min(reach, _NEAR_WALL)
            share, span = (1.0, outward) if try_wall else (0.5, step)
            position = np.round((foot + share * step) @ to_cube, _FINEST_PLACES)
            length = float(np.linalg.norm(span))
            yield _Candidate(position, length, length * _WEIGHT_PROBE)
            break


def _hides(heights: Floats, apex: Floats) -> bool:
    """Tell whether a point lies between a convex hull and ``apex``.

    Each is given by its heights above the hull's faces. The ray from the apex through such a
    point meets the hull after it.
    """
    slopes = heights - apex
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = -apex / slopes
    enters = np.where(slopes < 0, crossings, -np.inf).max(axis=1)
    leaves = np.where(slopes > 0, crossings, np.inf).min(axis=1)
    return bool(((enters >= 1) & (enters <= leaves)).any())


def _search(box: Box, points: Sequence[Point], count: int) -> list[Point]:
    """Fill the box evenly, while only one side of the boundary is known."""
    seen = {tuple(point.values()) for point in points}
    sequence = qmc.Halton(len(box.free), scramble=False).random(len(points) + count)
    filling = (box.from_cube(position, 1e-4) for position in sequence)
    return [point for point in filling if tuple(point.values()) not in seen][:count]
