"""Three hinges that follow a curve of rotations without locking or jumping."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Curve

_COMFORTABLE = 0.5  # cosine of the middle angle; the hinges lock where it is zero


class Gimbal:
    """Hinges about the rows of `axes`, each carried by the one before it."""

    def __init__(self, curve: Curve) -> None:
        turns = Rotation.from_quat(np.array(curve.poses)[:, 3:]).as_matrix()
        self.axes = _clearest_axes(turns)
        self._t = np.array(curve.t)
        self._table = np.unwrap(self._wrapped(turns), axis=0).T

    def angles(self, turn: Array, t: float) -> Array:
        """Return the angles [rad] that make a rotation matrix at or near the curve's at `t`.

        Whole turns are counted along the curve, so the result needs no memory of earlier calls.
        """
        near = np.array([np.interp(t, self._t, angles) for angles in self._table])
        return near + (self._wrapped(turn) - near + np.pi) % (2 * np.pi) - np.pi

    def _wrapped(self, turns: Array) -> Array:
        r = self.axes @ turns @ self.axes.T
        first = np.arctan2(-r[..., 1, 2], r[..., 2, 2])
        middle = np.arctan2(r[..., 0, 2], np.hypot(r[..., 0, 0], r[..., 0, 1]))
        return np.stack([first, middle, np.arctan2(-r[..., 0, 1], r[..., 0, 0])], axis=-1)


def _clearest_axes(turns: Array) -> Array:
    """Return x, y, z if those stay well clear of gimbal lock, and else the triad that does best."""

    def clearance(axes: Array) -> float:
        return float(np.sqrt(max(1 - np.max((turns @ axes[2] @ axes[0]) ** 2), 0)))

    for shift in range(3):
        if clearance(axes := np.roll(np.eye(3), -shift, axis=0)) > _COMFORTABLE:
            return axes
    grid = list(product(np.arange(8) * np.pi / 8, repeat=3))
    # Rounded, so that ties between symmetric triads fall the same way on every computer.
    return max(Rotation.from_euler("xyz", grid).as_matrix(), key=lambda a: round(clearance(a), 6))
