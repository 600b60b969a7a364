"""The path that a marker on the tool should follow, each stretch of it once."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array


class Trace:
    """Closely spaced poses of the tool, with the laps and return trips of a motion left out.

    Attributes:
        points: Of the tool [m].
        turns: Its rotation matrix at each.
        along: Distance of each from the start [m].
    """

    def __init__(self, poses: Array) -> None:
        self.extent = float(np.linalg.norm(np.ptp(poses[:, :3], axis=0)))
        poses = poses.copy()
        flips = np.sum(poses[1:, 3:] * poses[:-1, 3:], axis=1) < 0
        poses[1:, 3:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
        arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(poses[:, :3], axis=0), axis=1))]
        spacing = max(self.extent / 1000, arc[-1] / 5e5, 1e-9)
        # The far end of a round trip must not fall between two samples.
        steps = np.diff(poses[:, :3], axis=0)
        moved = np.flatnonzero(steps.any(axis=1))
        ends = arc[moved[1:][np.sum(steps[moved[1:]] * steps[moved[:-1]], axis=1) < 0]]
        fine = np.union1d(np.arange(0, arc[-1] + 2 * spacing, spacing).clip(max=arc[-1]), ends)
        fine = fine if len(fine) > 1 else np.zeros(2)
        poses = np.column_stack([np.interp(fine, arc, column) for column in poses.T])
        cells = np.floor(poses[:, :3] / (4 * spacing) + 0.37).astype(np.int64)
        _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        new = fine - fine[first[cell.ravel()]] < 8 * spacing
        kept = binary_opening(new, np.ones(12)) if new.sum() > 50 else new
        # A closed path enters the cell of its start before it has closed.
        edge = np.flatnonzero(binary_dilation(kept, iterations=16) & ~kept)
        lonely = np.zeros_like(kept)
        lonely[edge] = KDTree(poses[kept, :3]).query(poses[edge, :3])[0] > 0.6 * spacing
        kept = kept | binary_dilation(lonely, iterations=2)
        self._joined = np.r_[np.diff(np.flatnonzero(kept)) == 1, False]
        self.points, self.turns = poses[kept, :3], Rotation.from_quat(poses[kept, 3:]).as_matrix()
        self.along = np.r_[0, np.cumsum(np.diff(fine[kept]) * self._joined[:-1])]

    def marked(self, offset: Array) -> "Marked":
        """Return the path of a marker at `offset` [m] in the tool's frame."""
        return Marked(self.points + self.turns @ offset, self._joined)


class Marked:
    """A marker's path, for finding the nearest place on it."""

    def __init__(self, points: Array, joined: Array) -> None:
        self.points, self._tree = points, KDTree(points, leafsize=32)
        self._ahead = (np.roll(points, -1, axis=0) - points) * joined[:, None]
        self._doubled = ~(joined & np.roll(joined, 1))
        ends = np.flatnonzero(self._doubled)
        self._doubled[ends] = np.abs(self._tree.query(points[ends], [2])[1][:, 0] - ends) > 1

    def nearest(self, points: Array) -> tuple[Array, Array, Array]:
        """Return the nearest vertex, the miss from the path [m], and the path's direction.

        The direction is zero beyond an end, where a point cannot slide along the path for free.
        """
        index = self._tree.query(points)[1]
        misses, directions = self._beside(points, index)
        # Where a path closes, its other end may pass closer than the nearest vertex.
        if len(rows := np.flatnonzero(self._doubled[index])):
            other = self._tree.query(points[rows], [2])[1][:, 0]
            miss, direction = self._beside(points[rows], other)
            closer = np.sum(miss**2, axis=1) < np.sum(misses[rows] ** 2, axis=1)
            misses[rows[closer]], directions[rows[closer]] = miss[closer], direction[closer]
        return index, misses, directions

    def _beside(self, points: Array, index: Array) -> tuple[Array, Array]:
        offset = points - self.points[index]
        ahead, behind = self._ahead[index], -self._ahead[index - 1]
        onward = np.einsum("ij,ij->i", offset, ahead) > np.einsum("ij,ij->i", offset, behind)
        span = np.where(onward[:, None], ahead, behind)
        length = np.maximum(np.linalg.norm(span, axis=1, keepdims=True), 1e-300)
        reach = np.clip(np.einsum("ij,ij->i", offset, span)[:, None] / length, 0, length)
        unit = span / length
        return offset - reach * unit, unit * (reach > 0)
