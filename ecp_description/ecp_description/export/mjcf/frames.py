"""Where a joint puts its body, worked out apart from the controller's kinematics.

The simulated rig is built from this, so that one mistake cannot be in both and go unseen.
"""

from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import BASE, Body, Cam, Curve, Mechanism, Pose, Rolling


def is_free_body(body: Body) -> bool:
    """Return whether only contact holds a body, so that MuJoCo must leave it free."""
    return isinstance(body.joint, Rolling | Cam)


def transform(pose: Pose) -> Array:
    """Return a pose as a 4 by 4 matrix."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(pose.quaternion).as_matrix(), pose.position
    return matrix


def wxyz(rotation: Array) -> Array:
    """Return a rotation matrix as a quaternion in MuJoCo's order."""
    return np.roll(Rotation.from_matrix(rotation).as_quat(), 1)


class Track:
    """A curve of poses, at any value of its coordinate."""

    def __init__(self, curve: Curve) -> None:
        poses = np.array(curve.poses)
        for before, pose in pairwise(poses):
            pose[3:] *= np.copysign(1.0, before[3:] @ pose[3:])
        self._spline = make_interp_spline(curve.t, poses, k=5)
        self.span = curve.t[0], curve.t[-1]

    def at(self, t: float) -> Array:
        """Return the pose as a 4 by 4 matrix."""
        *position, x, y, z, w = self._spline(t).tolist()
        s = 2 / (x * x + y * y + z * z + w * w)
        return np.array(
            [
                [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), position[0]],
                [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), position[1]],
                [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), position[2]],
                [0.0, 0.0, 0.0, 1.0],
            ]
        )

    def slope(self, t: float) -> Array:
        """Return the derivative of `at`."""
        h = 1e-5 * (self.span[1] - self.span[0])
        return (self.at(t + h) - self.at(t - h)) / (2 * h)


class Chart:
    """A body's pose in its parent, against its joint's coordinates."""

    def __init__(self, body: Body) -> None:
        self.origin = transform(body.joint.origin)
        self._steps: list[Track | tuple[bool, Array, Array]] = []
        for step in body.joint.steps():
            rate = np.zeros((4, 4))
            if step.kind == "hinge":
                rate[:3, :3] = np.cross(np.eye(3), step.axis)
            else:
                rate[:3, 3] = step.axis
            hinge = step.kind == "hinge"
            self._steps.append(Track(step.curve) if step.curve else (hinge, rate, rate @ rate))

    def at(self, values: Array) -> tuple[Array, Array]:
        """Return the 4 by 4 pose, and its derivative by each coordinate."""
        pose = self.origin
        slopes = np.zeros((len(values), 4, 4))
        for index, (step, value) in enumerate(zip(self._steps, values, strict=True)):
            if isinstance(step, Track):
                move = step.at(value)
                slope = step.slope(value)
            else:
                hinge, rate, square = step
                move = _EYE + (
                    np.sin(value) * rate + (1 - np.cos(value)) * square if hinge else value * rate
                )
                slope = move @ rate
            slopes = slopes @ move
            slopes[index] = pose @ slope
            pose = pose @ move
        return pose, slopes


_EYE = np.eye(4)


def body_poses(mechanism: Mechanism, q: Array) -> dict[str, Array]:
    """Return each body's pose in the base's frame, 4 by 4."""
    value = dict(zip(mechanism.coordinate_names, q, strict=True))
    poses = {BASE: np.eye(4)}
    for body in mechanism.bodies:
        own = np.array([value[name] for name in body.joint.coordinates])
        poses[body.name] = poses[body.joint.parent] @ Chart(body).at(own)[0]
    return poses
