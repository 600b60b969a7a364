"""Links as they come off the printer: scaled, with wavy faces and other masses."""

from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.export.mjcf.frames import Track
from ecp_description.model import (
    BASE,
    Bands,
    Body,
    Cam,
    Curve,
    Follower,
    Mechanism,
    Pose,
    Rolling,
)
from ecp_simulation.mujoco.rolling import curve_through, own_surface, seated

from .dice import Dice, distances

_STATIONS = 101


def link_scales(mechanism: Mechanism, errors: BuildErrors, dice: Dice) -> dict[str, float]:
    """Return each body's scale. In a loop all share one, as unequal rigid links would bind."""
    sign = np.sign(dice.between(-1, 1, "shrinks"))
    return {
        name: 1 + sign * dice.between(*errors.scale, "scale", BASE if mechanism.closures else name)
        for name in (BASE, *(body.name for body in mechanism.bodies))
    }


def built_links(mechanism: Mechanism, errors: BuildErrors, dice: Dice) -> Mechanism:
    """Return a mechanism with the errors of its bodies, joints, closures and tool."""
    scales = link_scales(mechanism, errors, dice)
    closures = [
        closure.replace(
            **{
                key: end.replace(position=scales[end.body] * np.array(end.position))
                for key, end in (("a", closure.a), ("b", closure.b))
            }
        )
        for closure in mechanism.closures
    ]
    tool = mechanism.tool.replace(pose=_scaled(mechanism.tool.pose, scales[mechanism.tool.body]))
    bodies = [_body(body, scales, errors, dice) for body in mechanism.bodies]
    return seated(mechanism.replace(bodies=bodies, closures=closures, tool=tool))


def _scaled(pose: Pose, scale: float) -> Pose:
    return pose.replace(position=scale * np.array(pose.position))


def _body(body: Body, scales: dict[str, float], errors: BuildErrors, dice: Dice) -> Body:
    joint = body.joint
    outer = scales[joint.parent]
    own = scales[body.name]
    changes: dict[str, Any] = {"origin": _scaled(joint.origin, outer)}
    if isinstance(joint, Rolling):
        bands = joint.bands or Bands(stiffness=errors.band_stiffness)
        changes["contact"] = _face(joint.contact, joint.width, outer, errors, dice, (body.name, 1))
        changes["surface"] = _face(
            own_surface(joint), joint.width, own, errors, dice, (body.name, 2)
        )
        changes["bands"] = Bands(
            stiffness=bands.stiffness * dice.factor(errors.springs, "bands", body.name),
            slack=bands.slack + dice.between(0, errors.band_slack, "slack", body.name),
        )
    elif isinstance(joint, Cam):
        changes["friction"] = joint.friction * dice.factor(errors.known_to, "cam", body.name)
        changes["followers"] = [
            follower.replace(
                centre=own * np.array(follower.centre),
                surface=outer * _cam(follower, errors, dice, (body.name, index)),
            )
            for index, follower in enumerate(joint.followers)
        ]
        if joint.guide:
            poses = np.array(joint.guide.poses) * np.r_[[outer] * 3, np.ones(4)]
            changes["guide"] = joint.guide.replace(poses=poses)
    heavier = dice.factor(errors.masses, "mass", body.name)
    return body.replace(
        joint=joint.replace(**changes),
        mass=heavier * body.mass,
        centre=own * np.array(body.centre),
        inertia=heavier * np.array(body.inertia),
    )


def _face(
    curve: Curve, width: float, scale: float, errors: BuildErrors, dice: Dice, name: object
) -> Curve:
    """Raise each end of the contact line by its own smooth error."""
    t = np.linspace(curve.t[0], curve.t[-1], _STATIONS)
    track = Track(curve)
    frames = np.array([track.at(x) for x in t])
    frames[:, :3, 3] *= scale
    along = distances(frames[:, :3, 3])
    left, right = dice.waves(errors.faces, along, np.array([0, width]), "face", name).T
    tilt = (right - left) / width
    error = np.tile(np.eye(4), (len(t), 1, 1))
    error[:, 2, 3] = (left + right) / 2
    error[:, 1, 1] = error[:, 2, 2] = np.cos(tilt)
    error[:, 2, 1] = np.sin(tilt)
    error[:, 1, 2] = -np.sin(tilt)
    return curve_through(t, frames @ error)


def _cam(follower: Follower, errors: BuildErrors, dice: Dice, name: object) -> Array:
    grid = np.array(follower.surface)
    normals = np.cross(*np.gradient(grid, axis=(0, 1)))
    normals /= np.maximum(np.linalg.norm(normals, axis=-1, keepdims=True), 1e-300)
    along = distances(grid[:, grid.shape[1] // 2])
    across = distances(grid[len(grid) // 2])
    return grid + dice.waves(errors.faces, along, across, "cam", name)[..., None] * normals
