"""Delaunay triangulations of scanned points, in coordinates that make the island round.

Islands are thin and slanted, and a triangulation in the parameters themselves would cut across
them. A linear change of coordinates mends that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

from ..driver.records import DECIDED, Record, bounds_an_end, is_bound
from ..parameters import Floats, varying

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

MOST_DIMENSIONS = 6  # the number of simplices grows about factorially
_ROUNDING_PASSES = 4
_THINNEST = 1e-6  # beyond this ratio of axes, doubles cannot triangulate


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Floats  # one a row, scaled to about the unit cube
    allowed: Flags
    metric: Floats  # in ``points @ metric`` the island is round, of radius about 1
    simplices: Indices
    hull: Indices  # the points on the outside

    @classmethod
    def of(cls, points: Floats, allowed: Flags) -> "Mesh":
        """Triangulate points that do not all lie in one hyperplane."""
        mesh = cls._in_metric(points, allowed, np.eye(points.shape[1]))
        if allowed.any() and not allowed.all():
            for _ in range(_ROUNDING_PASSES):
                mesh = cls._in_metric(points, allowed, mesh.rounder_metric())
        return mesh

    @classmethod
    def _in_metric(cls, points: Floats, allowed: Flags, metric: Floats) -> "Mesh":
        centre = points[allowed].mean(axis=0) if allowed.any() else points.mean(axis=0)
        triangulation = Delaunay((points - centre) @ metric, qhull_options="Qbb Qc Qz Q12 Qt")
        simplices = triangulation.simplices.astype(np.intp)
        # The extra point of the option Qz can stay behind in a flat simplex.
        simplices = simplices[(simplices < len(points)).all(axis=1)]
        return cls(points, allowed, metric, simplices, np.unique(triangulation.convex_hull))

    def rounder_metric(self) -> Floats:
        """Return the inverse square root of the island's covariance."""
        inside = self.points[self.allowed]
        centre = inside.mean(axis=0)
        covariance = (inside - centre).T @ (inside - centre) / len(inside)
        # A few allowed points say little about the shape, so their neighbours have a say too.
        edges = self.boundary_edges()
        crossing = edges[self.allowed[edges[:, 0]] != self.allowed[edges[:, 1]]]
        if len(crossing):
            reach = (self.points[crossing[:, 0]] - self.points[crossing[:, 1]]) / 2
            covariance = covariance + reach.T @ reach / len(reach) / len(inside)
        variances, axes = np.linalg.eigh(covariance)
        if variances[-1] <= 0:
            return self.metric
        return axes / np.sqrt(np.maximum(variances, variances[-1] * _THINNEST**2))

    def boundary_edges(self) -> Indices:
        """Return the edges of the simplices that have both allowed and other corners."""
        corners = self.allowed[self.simplices]
        mixed = self.simplices[corners.any(axis=1) & ~corners.all(axis=1)]
        pairs = list(combinations(range(self.simplices.shape[1]), 2))
        return np.unique(np.sort(mixed[:, pairs].reshape(-1, 2), axis=1), axis=0)


@dataclass(frozen=True, eq=False)
class Region:
    """The mesh of a scan's verdicts, whose points are ``(parameters - origin) / widths``."""

    names: list[str]  # of the parameters that vary
    origin: Floats
    widths: Floats
    mesh: Mesh
    decided: Flags

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Region | None":
        """Return None if the points span less than all their parameters, or only a line."""
        names = varying([record.point for record in records])
        if not 2 <= len(names) <= MOST_DIMENSIONS:
            return None
        values = np.array([[float(record.point[name]) for name in names] for record in records])
        origin, widths = values.min(axis=0), np.ptp(values, axis=0)
        if not widths.all():
            return None
        points = (values - origin) / widths
        if np.linalg.matrix_rank(points - points[0], tol=1e-9) < len(names):
            return None
        verdicts = np.array([record.answer.verdict for record in records])
        mesh = Mesh.of(points, verdicts == "allowed")
        return cls(names, origin, widths, mesh, np.isin(verdicts, DECIDED))

    def is_closed(self) -> bool:
        """Tell whether there are allowed points, with only excluded ones all around them."""
        mesh = self.mesh
        rim = mesh.boundary_edges()
        enclosed = not mesh.allowed[mesh.hull].any() and self.decided[rim].all()
        return bool(mesh.allowed.any() and enclosed)


def comparable(records: Sequence[Record]) -> list[Record]:
    """Return the records that fit in one picture with the last, since a store can mix kinds."""
    kind = records[-1].point.keys(), is_bound(records[-1].question)
    alike = [each for each in records if (each.point.keys(), is_bound(each.question)) == kind]
    return [each for each in alike if not bounds_an_end(each)] or alike
