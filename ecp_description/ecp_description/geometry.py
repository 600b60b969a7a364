"""Distances from points to a path."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from .arrays import Array

_PIECES = 1000  # across a path's extent
_MOST_PIECES = 1e6
_NEIGHBOURS = 4  # vertices that are tried where a path passes near itself
_TINY = 1e-300


class Projection(NamedTuple):
    """Where points lie beside a path; a row for each.

    Attributes:
        vertex: Index of the path's nearest vertex.
        miss: From the path's nearest point to the point [m].
        direction: Of the path there. It is zero beyond an end, where a point cannot slide along.
    """

    vertex: Array
    miss: Array
    direction: Array


class Polyline:
    """Closely spaced points [m] joined by straight lines. `through` takes any spacing.

    Args:
        points: The vertices, so close that the nearest one is on the nearest segment.
        joined: For each vertex, whether a segment leads on to the next.
    """

    def __init__(self, points: Array, joined: Array) -> None:
        self.points = points
        self.extent = float(np.linalg.norm(np.ptp(points, axis=0)))
        self._tree = KDTree(points, leafsize=32)
        self._ahead = (np.roll(points, -1, axis=0) - points) * joined[:, None]
        self._ranks = list(range(2, min(_NEIGHBOURS, len(points)) + 1))
        # Where a path crosses, closes or doubles back, a vertex has neighbours from elsewhere.
        neighbours = self._tree.query(points, self._ranks)[1]
        apart = np.abs(neighbours - np.arange(len(points))[:, None])
        self._crowded = (apart >= _NEIGHBOURS).any(axis=1)

    @classmethod
    def through(cls, corners: ArrayLike) -> Self:
        """Return the path through some points [m], with its long segments cut."""
        corners = np.reshape(np.asarray(corners, dtype=float), (-1, 3))
        extent = np.linalg.norm(np.ptp(corners, axis=0))
        lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        longest = max(extent / _PIECES, lengths.sum() / _MOST_PIECES, _TINY)
        cuts = np.r_[0, np.cumsum(np.ceil(lengths / longest))]  # repeated points get no piece
        fine = np.arange(max(cuts[-1], 1) + 1)
        points = np.column_stack([np.interp(fine, cuts, axis) for axis in corners.T])
        return cls(points, fine < fine[-1])

    def project(self, points: ArrayLike) -> Projection:
        """Return where each point [m] lies beside the path."""
        points = np.reshape(np.asarray(points, dtype=float), (-1, 3))
        vertex = self._tree.query(points)[1]
        miss, direction = self._beside(points, vertex)
        rows = np.flatnonzero(self._crowded[vertex])
        for other in self._tree.query(points[rows], self._ranks)[1].T if len(rows) else ():
            other_miss, other_direction = self._beside(points[rows], other)
            closer = _dot(other_miss, other_miss) < _dot(miss[rows], miss[rows])
            miss[rows[closer]] = other_miss[closer]
            direction[rows[closer]] = other_direction[closer]
        return Projection(vertex, miss, direction)

    def nearest(self, points: ArrayLike) -> Array:
        """Return the path's nearest point to each point [m]."""
        return np.reshape(points, (-1, 3)) - self.project(points).miss

    def distances(self, points: ArrayLike) -> Array:
        """Return each point's distance to the path [m]."""
        return np.linalg.norm(self.project(points).miss, axis=1)

    def _beside(self, points: Array, vertex: Array) -> tuple[Array, Array]:
        """Return the miss from, and the direction of, the nearer segment at each vertex."""
        offset = points - self.points[vertex]
        onward = _from_segment(offset, self._ahead[vertex])
        backward = _from_segment(offset, -self._ahead[vertex - 1])
        ahead = (_dot(onward[0], onward[0]) <= _dot(backward[0], backward[0]))[:, None]
        return np.where(ahead, onward[0], backward[0]), np.where(ahead, onward[1], backward[1])


def _from_segment(offset: Array, span: Array) -> tuple[Array, Array]:
    length = np.maximum(np.sqrt(_dot(span, span)), _TINY)[:, None]
    unit = span / length
    reach = np.clip(_dot(offset, unit)[:, None], 0, length)
    return offset - reach * unit, unit * (reach > 0)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
