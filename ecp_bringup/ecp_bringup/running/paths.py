"""Distances from points to a path."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_description.model import Mechanism

_PIECES = 1000  # long segments are cut, so that the nearest vertex is on the nearest segment


class Polyline:
    """Points [m] joined by straight lines."""

    def __init__(self, points: ArrayLike) -> None:
        corners = np.reshape(np.asarray(points, dtype=float), (-1, 3))
        self.extent = float(np.linalg.norm(np.ptp(corners, axis=0)))
        lengths = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        longest = max(self.extent / _PIECES, lengths.sum() / 1e6, 1e-300)
        cuts = np.r_[0, np.cumsum(np.ceil(lengths / longest))]  # repeated points get no piece
        fine = np.arange(max(cuts[-1], 1) + 1)
        self.points = np.column_stack([np.interp(fine, cuts, axis) for axis in corners.T])
        self._tree = KDTree(self.points)

    def nearest(self, points: ArrayLike) -> Array:
        """Return the path's nearest point to each point."""
        points = np.reshape(np.asarray(points, dtype=float), (-1, 1, 3))
        vertices = self._tree.query(points[:, 0], k=min(4, len(self.points)))[1]
        segments = np.clip(np.hstack([vertices - 1, vertices]), 0, len(self.points) - 2)
        start, span = self.points[segments], self.points[segments + 1] - self.points[segments]
        share = np.sum((points - start) * span, axis=2) / np.maximum(
            np.sum(span**2, axis=2), 1e-300
        )
        feet = start + np.clip(share, 0, 1)[..., None] * span
        return feet[np.arange(len(feet)), np.linalg.norm(feet - points, axis=2).argmin(axis=1)]

    def distances(self, points: ArrayLike) -> Array:
        """Return each point's distance to the path [m]."""
        return np.linalg.norm(self.nearest(points) - np.reshape(points, (-1, 3)), axis=1)


def runs_along(mechanism: Mechanism, points: Array) -> bool:
    """Return whether points [m] lie along the path that a mechanism was designed for."""
    if len(mechanism.path) < 2:
        return False
    path = Polyline(mechanism.path)
    feet = path.nearest(points)
    distances, tolerance = np.linalg.norm(feet - points, axis=1), 2e-3 * path.extent
    if len(mechanism.commanded_names) == 1:
        # With one freedom there is no other way to go, so straying sideways is an error of the
        # design and must count. Only going past an end leaves the path.
        inside = np.linalg.norm(feet[:, None] - path.points[[0, -1]], axis=2).min(axis=1) > 1e-9
        tolerance += 1.5 * distances[inside].max(initial=0.0)
    return bool(distances.max() <= tolerance)
