"""The path that a marker on the tool should follow, each stretch of it once."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.geometry import Polyline
from ecp_description.quaternions import continuous


class ReferencePath:
    """Closely spaced poses of the tool, with the laps and return trips of a motion left out.

    Attributes:
        points: Of the tool [m].
        turns: Its rotation matrix at each.
        along: Distance of each from the start [m].
    """

    def __init__(self, poses: Array) -> None:
        self.extent = float(np.linalg.norm(np.ptp(poses[:, :3], axis=0)))
        poses = poses.copy()
        poses[:, 3:] = continuous(poses[:, 3:])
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
        self.points = poses[kept, :3]
        self.turns = Rotation.from_quat(poses[kept, 3:]).as_matrix()
        self.along = np.r_[0, np.cumsum(np.diff(fine[kept]) * self._joined[:-1])]

    def marked(self, offset: Array) -> Polyline:
        """Return the path of a marker at `offset` [m] in the tool's frame."""
        return Polyline(self.points + self.turns @ offset, self._joined)
