"""What each joint of a linkage carries at rest, from its mechanism alone."""

from collections.abc import Collection

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive


def joint_wrenches(kinematics: Kinematics, q: Array) -> Array:
    """Return the force [N] and moment [N m] that all beyond each body's joint puts on it.

    They are in the base's axes, about the body's origin, as [case, body, 6]. The first case is the
    weight; the next three are one newton at the tool along x, y and z. Strands are left out. Where
    closures repeat each other, the least forces that balance are taken.
    """
    mechanism = kinematics.mechanism
    at = kinematics.at(q)
    size = kinematics.size
    driven = [a.coordinate for a in mechanism.actuators if isinstance(a, Drive)]
    free = [name not in driven for name in mechanism.coordinate_names]
    loads = np.vstack([at.load[:size], -at.tool_jacobian[:3, :size]])
    gaps = np.linalg.lstsq(at.gap_jacobian[:, :size].T[free], loads.T[free], rcond=1e-8)[0].T
    index = {body.name: number for number, body in enumerate(mechanism.bodies)}
    about_base = np.zeros((4, len(index), 6))

    def apply(body: str, point: Array, forces: Array) -> None:
        if body in index:
            place = in_base(at.poses[body], point)
            about_base[:, index[body]] += np.hstack([forces, np.cross(place, forces)])

    weighs = np.outer([1, 0, 0, 0], mechanism.gravity)
    for body in mechanism.bodies:
        apply(body.name, np.array(body.centre), body.mass * weighs)
    apply(mechanism.tool.body, np.array(mechanism.tool.pose.position), np.eye(4, 3, -1))
    for number, closure in enumerate(mechanism.closures):
        forces = gaps[:, 3 * number : 3 * number + 3]
        apply(closure.a.body, np.array(closure.a.position), forces)
        apply(closure.b.body, np.array(closure.b.position), -forces)
    for body in reversed(mechanism.bodies):
        if body.joint.parent in index:
            about_base[:, index[body.joint.parent]] += about_base[:, index[body.name]]
    origins = np.array([at.poses[name][:3] for name in index])
    about_base[..., 3:] -= np.cross(origins, about_base[..., :3])
    return about_base


def carried_moment(
    kinematics: Kinematics,
    states: Array,
    bodies: Collection[str],
    carrier: str,
    point: Array,
    force: float,
) -> tuple[float, float]:
    """Return the greatest force [N] and moment [N mm] that some bodies put on a point at rest.

    Args:
        point: In the body `carrier` [mm].
        force: At the tool, in any direction [N]; it comes on top of their weight.
    """
    mechanism = kinematics.mechanism
    carried = [body for body in mechanism.bodies if body.name in bodies]
    weights = np.outer([body.mass for body in carried], mechanism.gravity)
    moments = []
    for at in map(kinematics.at, states):
        pivot = in_base(at.poses[carrier], 1e-3 * point)
        levers = [in_base(at.poses[body.name], np.array(body.centre)) - pivot for body in carried]
        of_weight = np.linalg.norm(np.cross(levers, weights).sum(axis=0))
        moments.append(of_weight + force * np.linalg.norm(at.tool[:3] - pivot))
    return float(np.linalg.norm(weights.sum(axis=0))) + force, 1e3 * float(max(moments))


def in_base(pose: Array, point: Array) -> Array:
    """Return a point of the frame that has a pose, in the base's frame [m]."""
    return pose[:3] + Rotation.from_quat(pose[3:]).apply(point)
