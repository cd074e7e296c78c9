"""Slices and shadows of a triangulated region, as polygons in a plane.

A simplex is an array with a row for each corner. Cutting a convex body by a hyperplane leaves
the convex hull of the points at which the lines between its corners cross the hyperplane.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from ...parameters import Floats
from ..mesh import Flags, Mesh

# After a corner's coordinates come two columns, positive if it is allowed and if it is undecided.
_ALLOWED, _UNDECIDED = -2, -1


@dataclass(frozen=True)
class Section:
    allowed: list[Floats]  # polygons
    undecided: list[Floats]  # polygons in which the boundary is unknown
    boundary: list[Floats]  # line segments; none in a shadow


def section(
    mesh: Mesh, decided: Flags, plane: tuple[int, int], levels: Mapping[int, float]
) -> Section:
    """Cut the mesh where each coordinate in ``levels`` has its value, and look along the rest."""
    corners = np.column_stack([mesh.points, _depths(mesh), np.where(decided, -1, 1)])
    is_shadow = len(levels) + 2 < mesh.points.shape[1]
    found = Section([], [], [])
    for simplex in mesh.simplices[(mesh.allowed | ~decided)[mesh.simplices].any(axis=1)]:
        body = corners[simplex]
        for column, level in levels.items():
            body = _cut(body, column, level)
        edge = _cut(body, _ALLOWED, 0)
        found.allowed.extend(_polygon(_above(body, _ALLOWED), plane))
        found.undecided.extend(_polygon(_above(body, _UNDECIDED), plane))
        if len(edge) > 1 and decided[simplex].all() and not is_shadow:
            line = edge[:, plane]
            along = line[:, np.ptp(line, axis=0).argmax()]
            found.boundary.append(line[[along.argmin(), along.argmax()]])
    return found


def _depths(mesh: Mesh) -> Floats:
    """Return each point's distance from the other side, negative unless it is allowed.

    A boundary through their zeros stays close to where it is known best. One that ran halfway
    along every edge would have a tooth on each long one.
    """
    depths = np.where(mesh.allowed, 1.0, -1.0)
    points = mesh.points @ mesh.metric
    if mesh.allowed.any() and not mesh.allowed.all():
        for side in (mesh.allowed, ~mesh.allowed):
            depths[side] *= KDTree(points[~side]).query(points[side])[0]
    return depths


def _cut(body: Floats, column: int, level: float) -> Floats:
    heights = body[:, column] - level
    low, high = np.nonzero(np.outer(heights < 0, heights > 0))
    shares = (heights[low] / (heights[low] - heights[high]))[:, None]
    crossings = body[low] + shares * (body[high] - body[low])
    return np.vstack([body[heights == 0], crossings])


def _above(body: Floats, column: int) -> Floats:
    return np.vstack([body[body[:, column] > 0], _cut(body, column, 0)])


def _polygon(body: Floats, plane: tuple[int, int]) -> Iterator[Floats]:
    """Yield the outline of the body's shadow, unless it has no area."""
    flat = body[:, plane]
    if len(flat) >= 3:
        try:
            yield flat[ConvexHull(flat).vertices]
        except QhullError:
            return
