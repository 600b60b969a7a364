"""Displacements as screws, the joint between two moving links, and mobility.

Poses are 4 by 4 matrices. Vectors lie along the last axis and everything else broadcasts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_synthesis.vectors import dot, unit


class Screw(NamedTuple):
    """A turn of `angle` [rad] about a line and a `slide` along it.

    `point` is the line's nearest point to the origin. Without a slide the joint is revolute.
    """

    direction: Array
    point: Array
    angle: float
    slide: float


def turn(axis: Array, angle: ArrayLike, vectors: Array) -> Array:
    """Return vectors turned by `angle` [rad] about a unit axis."""
    along = axis * dot(axis, vectors)[..., None]
    angle = np.asarray(angle)[..., None]
    return along + np.cos(angle) * (vectors - along) + np.sin(angle) * np.cross(axis, vectors)


def angle_about(axis: Array, start: Array, end: Array) -> Array:
    """Return the turn [rad] about a unit axis that takes `start` nearest to `end`."""
    cosine = dot(start, end) - dot(axis, start) * dot(axis, end)
    return np.arctan2(dot(np.cross(axis, start), end), cosine)


def wrap(angle: Array) -> Array:
    """Return angles brought into [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def pose(rotation: Array, position: ArrayLike) -> Array:
    """Return poses from rotation matrices and positions."""
    out = np.zeros((*rotation.shape[:-2], 4, 4))
    out[..., :3, :3], out[..., :3, 3], out[..., 3, 3] = rotation, position, 1.0
    return out


def move(poses: Array, points: Array) -> Array:
    """Return points carried by poses."""
    return dot(poses[..., :3, :3], points[..., None, :]) + poses[..., :3, 3]


def hinge(axis: Array, point: Array, angle: ArrayLike) -> Array:
    """Return the displacements that turn by `angle` [rad] about the line through `point`."""
    columns = turn(axis[..., None, :], np.asarray(angle)[..., None], np.eye(3))
    return pose(np.swapaxes(columns, -1, -2), point - turn(axis, angle, point))


def displacements(poses: Array) -> Array:
    """Return the displacement from the first pose to each pose, in world coordinates."""
    return poses @ np.linalg.inv(poses[..., :1, :, :])


def separation(a: Array, b: Array) -> tuple[Array, Array]:
    """Return the distance and the angle [rad] between poses."""
    chord = np.linalg.norm(a[..., :3, :3] - b[..., :3, :3], axis=(-2, -1)) / np.sqrt(8)
    distance = np.linalg.norm(a[..., :3, 3] - b[..., :3, 3], axis=-1)
    return distance, 2 * np.arcsin(np.minimum(chord, 1.0))


def screw_of(displacement: Array) -> Screw:
    """Return a displacement's screw. Half turns and pure translations have one too.

    Raises:
        InputError: The displacement is the identity, which has no axis.
    """
    vector = Rotation.from_matrix(displacement[:3, :3]).as_rotvec()
    angle = float(np.linalg.norm(vector))
    shift = displacement[:3, 3]
    if angle < 1e-9:
        if np.linalg.norm(shift) < 1e-9:
            raise InputError("the two poses coincide, so no axis joins them")
        return Screw(unit(shift), np.zeros(3), 0.0, float(np.linalg.norm(shift)))
    direction = vector / angle
    slide = float(direction @ shift)
    point = (shift - slide * direction + np.cross(direction, shift) / np.tan(angle / 2)) / 2
    return Screw(direction, point, angle, slide)


def joint_between(first: Array, second: Array) -> Screw:
    """Return the joint of two links, each given in two poses, as it lies in the first pose."""
    return screw_of(np.linalg.inv(displacements(first)[1]) @ displacements(second)[1])


def mobility_by_count(links: int, joints: int, freedoms: int) -> int:
    """Return the spatial Gruebler-Kutzbach count, which misses overconstrained motion."""
    return 6 * (links - 1 - joints) + freedoms


def mobility_by_rank(directions: Array, points: Array, loops: Array) -> int:
    """Return the instantaneous freedoms of revolute joints on the given lines.

    Args:
        directions: Of each joint's axis.
        points: One on each axis.
        loops: By loop and joint: 1 or -1 for the sense in which the loop crosses it, else 0.
    """
    arms = points - points.mean(axis=0)
    twists = np.c_[directions, np.cross(arms / max(np.abs(arms).max(), 1e-12), directions)]
    matrix = (loops[:, None, :] * twists.T).reshape(-1, len(directions))
    return len(directions) - int(np.linalg.matrix_rank(matrix, tol=1e-8))
