"""Mount a motor on each axle of a design, on the base or on a body that moves."""

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Reel
from ecp_synthesis.cad import plates
from ecp_synthesis.strength.materials import Material

from . import space
from .axles import Mount, Turned
from .record import Axle, Kit, Making

_UNNOTICED = 0.002  # kg of drives that a body's mass may leave out


def mount_motors(
    kit: Kit, kinematics: Kinematics, things: list[space.Drawn], material: Material, states: Array
) -> list[Array]:
    """Add a motor to each axle. Return points on what was added, at home in the base's frame."""
    mechanism = kinematics.mechanism
    home = kinematics.at(mechanism.home).poses
    added: dict[str, list[Array]] = {}
    around: dict[str, Array] = {}
    carriers = {thing.name: thing.solid for thing in things}
    for drive in mechanism.actuators:
        if not (axle := kit.axles.get(drive.name)) or not isinstance(drive, Reel | Drive):
            continue
        kit.directions[drive.name] = -axle.sense  # The motor faces the other way.
        if not (drive.motor and drive.motor.case):
            kit.unchecked.append(f"the mount of {drive.name}, as its motor has no `case`")
            continue
        if axle.carrier not in around:
            others = [thing for thing in things if thing.name != axle.carrier]
            near = space.swept_points(kinematics, others, states, axle.point, axle.body)
            strands = space.strand_points(kinematics, states, axle.body)
            around[axle.carrier] = np.vstack([near, strands])
        mount = Mount(
            axle,
            drive.motor,
            (drive.max_effort or 0.0) / drive.ratio,
            kit.making.get(axle.carrier, Making()).material or material,
            _turned(kinematics, drive, axle) if axle.stops and isinstance(drive, Drive) else None,
        )
        beside = added.setdefault(axle.body, [])
        obstacles = np.vstack([around[axle.carrier], *beside])
        carriers[axle.carrier], points = mount.add_to(
            kit, drive.name, carriers[axle.carrier], obstacles
        )
        beside.append(points)
    return [
        Rotation.from_quat(home[body][3:]).apply(np.vstack(points)) + 1e3 * home[body][:3]
        for body, points in added.items()
    ]


def _turned(kinematics: Kinematics, drive: Drive, axle: Axle) -> Turned:
    mechanism = kinematics.mechanism
    body = next(b.name for b in mechanism.bodies if drive.coordinate in b.joint.coordinates)
    poses = kinematics.at(mechanism.home).poses
    turn = Rotation.from_quat(poses[axle.body][3:]).inv() * Rotation.from_quat(poses[body][3:])
    home = mechanism.home[mechanism.coordinate_names.index(drive.coordinate)]
    low, high = sorted(axle.sense * (limit - home) for limit in drive.limits)
    origin = space.seen_from(poses[axle.body], 1e3 * poses[body][:3])
    return Turned(body, origin, turn.as_matrix(), (low, high))


def with_carried_drives(mechanism: Mechanism, kit: Kit) -> tuple[Mechanism, dict[str, float]]:
    """Add the mass of the drives that moving bodies carry, beyond what was allowed for them.

    Also return the new allowances of the bodies that got heavier.
    """
    bodies = []
    allowances = {}
    for body in mechanism.bodies:
        if body.name in kit.allowances and (carried := kit.weights.get(body.name)):
            masses = np.array([mass for mass, _ in carried])
            if (more := masses.sum() - kit.allowances[body.name]) > _UNNOTICED:
                centre = masses @ np.array([place for _, place in carried]) / masses.sum()
                own = {"mass": body.mass, "centre": body.centre, "inertia": body.inertia}
                body = body.replace(**plates.with_point_mass(own, more, centre))
                allowances[body.name] = float(masses.sum())
        bodies.append(body)
    return mechanism.replace(bodies=bodies), allowances
