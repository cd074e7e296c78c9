"""The closed curve around an island, or around its shadow on a plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

from ...common.stored import stored
from ..parameters import Floats, Point, point_text

# Lengths are measured where the island is round, with a radius of about 1.
_CLEARANCE = 1e-3  # between an allowed point and a curve that was moved past it
_NEAR = 0.5  # an allowed point that is farther out shows that the search missed something


@stored("outline")
@dataclass(frozen=True)
class Outline:
    plane: tuple[str, str]
    points: Sequence[Point]  # anticlockwise; the first is not repeated
    obstacle: str  # why it is rough, if it is
    fixed: Point  # the parameters that make it a slice

    def outside(self, points: Sequence[Point]) -> list[Point]:
        """Return those of ``points`` that it does not enclose."""
        is_inside = _encloses(self._array(self.points), self._array(points))
        return [point for point, inside in zip(points, is_inside, strict=True) if not inside]

    def enclosing(self, allowed: Sequence[Point]) -> Outline:
        """Return this, moved outwards where it leaves an allowed point outside."""
        if not (strays := self.outside(allowed)):
            return self
        corners = self._array(self.points)
        centre, covariance = corners.mean(axis=0), 2 * np.cov(corners.T, bias=True)
        sizes = np.ptp(self._array([*self.points, *strays]), axis=0)
        frame = np.linalg.cholesky(covariance + np.diag((1e-7 * sizes) ** 2 + 1e-300)).T
        ring, left = ((x - centre) @ np.linalg.inv(frame) for x in (corners, self._array(strays)))
        points, obstacle = list(self.points), self.obstacle

        def point_at(position: Floats) -> Point:
            values = (Fraction(str(x)) for x in position @ frame + centre)
            moved = self.fixed | dict(zip(self.plane, values, strict=True))
            return {name: moved[name] for name in self.points[0] if name in moved} | moved

        for _ in strays:
            if not len(missed := np.flatnonzero(~_encloses(ring, left))):
                break
            distance, edge, index = max((*_nearest_edge(ring, left[i]), i) for i in missed)
            if distance > _NEAR:
                stray = point_text({name: strays[index][name] for name in self.plane})
                obstacle = obstacle or f"{stray} is allowed, far from the traced curve."
                break
            x, y = ring[(edge + 1) % len(ring)] - ring[edge]
            corner = left[index] + _CLEARANCE * np.array([y, -x]) / np.hypot(x, y)
            ring = np.insert(ring, edge + 1, corner, axis=0)
            points.insert(edge + 1, point_at(corner))
        if not _encloses(ring, left).all():
            around = _CLEARANCE * np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
            cloud = np.vstack([ring, *(each + around for each in left)])
            points = [point_at(cloud[index]) for index in ConvexHull(cloud).vertices]
        return replace(self, points=points, obstacle=obstacle)

    def _array(self, points: Sequence[Point]) -> Floats:
        return np.array([[float(x[name]) for name in self.plane] for x in points]).reshape(-1, 2)


def _encloses(ring: Floats, points: Floats) -> NDArray[np.bool_]:
    from matplotlib.path import Path

    return Path(ring).contains_points(points)


def _nearest_edge(ring: Floats, point: Floats) -> tuple[float, int]:
    """Return the distance to the ring, and the corner at which its nearest edge begins."""
    edges, offsets = np.roll(ring, -1, axis=0) - ring, point - ring
    squares = (edges**2).sum(axis=1)
    shares = np.clip((offsets * edges).sum(axis=1) / np.where(squares, squares, 1), 0, 1)
    distances = np.linalg.norm(offsets - shares[:, None] * edges, axis=1)
    # Of two edges that meet at the nearest corner, the point is outside at least one.
    faces_it = edges[:, 1] * offsets[:, 0] >= edges[:, 0] * offsets[:, 1]
    edge = int(np.where(faces_it & (squares > 0), distances, np.inf).argmin())
    return float(distances[edge]), edge
