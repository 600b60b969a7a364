"""The bands of rolling joints, as short plates that pass from one link to the other."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.model import Mechanism, Rolling

from .meshes import Mesh, placed

_PLATES = 14
_COLOUR = (0.93, 0.93, 0.85, 1.0)
_RISE = 0.0004  # m on each side of the pitch surface
# Whether a band is on the first link behind the contact, and its edges in shares of the width.
_BANDS = {True: [(-0.23, 0.23)], False: [(-0.5, -0.27), (0.27, 0.5)]}


def band_plates(
    mechanism: Mechanism, q: Array, poses: Mapping[str, Array]
) -> Iterator[tuple[Mesh, Array]]:
    """Yield each plate, on a body of its own, with that body's pose in each frame."""
    for body, joint in rolling_joints(mechanism).items():
        t = q[:, mechanism.coordinate_names.index(joint.coordinates[0])]
        contact = np.array(joint.contact.poses)
        ends = np.linspace(0, len(contact) - 1, 2 * _PLATES + 1).round().astype(int)
        mounted = _composed(poses[joint.parent], np.array(joint.origin.row()))
        for number in range(_PLATES):
            rows = ends[2 * number : 2 * number + 3]
            middle = joint.contact.t[rows[1]]
            carried = _composed(poses[body], _inverse(_motion_at(joint, middle)))
            for behind, strips in _BANDS.items():
                name = f"{body} band {number} {behind}"
                track = np.where(((middle < t) == behind)[:, None], mounted, carried)
                yield _plate(name, contact[rows], joint.width * np.array(strips)), track


def _motion_at(joint: Rolling, t: float) -> Array:
    return np.array([np.interp(t, joint.motion.t, row) for row in np.transpose(joint.motion.poses)])


def _composed(poses: Array, pose: Array) -> Array:
    turns = Rotation.from_quat(poses[:, 3:])
    quaternions = (turns * Rotation.from_quat(pose[3:])).as_quat()
    return np.hstack([poses[:, :3] + turns.apply(pose[:3]), quaternions])


def _inverse(pose: Array) -> Array:
    back = Rotation.from_quat(pose[3:]).inv()
    return np.r_[-back.apply(pose[:3]), back.as_quat()]


def _plate(body: str, frames: Array, strips: Array) -> Mesh:
    """Return a sheet on each side of the pitch surface, for each strip, through contact frames."""
    vertices = []
    normals = []
    faces: list[Array] = []
    quads = np.array([[0, 2, 3], [0, 3, 1], [2, 4, 5], [2, 5, 3]])
    for edges in strips:
        for side in (1, -1):
            across = np.array([[0, edge, side * _RISE] for edge in edges])
            faces.append(6 * len(faces) + quads[:, ::side])
            vertices += [placed(across, frame) for frame in frames]
            normals += [
                placed(np.tile([0, 0, side], (2, 1)), np.r_[0, 0, 0, f[3:]]) for f in frames
            ]
    mesh = np.vstack(vertices), np.vstack(normals), np.vstack(faces), np.zeros((0, 2), int)
    return Mesh(body, *mesh, _COLOUR, "bands")
