"""A smooth correction of a rolling joint's path: a sum of bumps along its coordinate."""

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.model import Curve, Rolling

from .signals import between

BUMPS = 10
"""For each of three shifts and three turns. One lies beyond each end of the range."""


def bumps(t: Array, limits: tuple[float, float]) -> Array:
    """Return [t, bump]: Gaussians, which keep every derivative of the path smooth."""
    spacing = (limits[1] - limits[0]) / (BUMPS - 3)
    centres = limits[0] + spacing * np.arange(-1, BUMPS - 1)
    return np.exp(-0.5 * ((t[:, None] - centres) / spacing) ** 2) / np.pi**0.25


def corrected(joint: Rolling, limits: tuple[float, float], heights: Array) -> Rolling:
    """Shift the body, and turn it about the middle of its contact line.

    A turn about that line itself is left out. It is only more rolling, which no recording can tell
    from a change of the coordinate, and it would move the coordinate's limits off the faces.

    Args:
        heights: [bump, 6]: shifts [m] and turns [rad] in the joint's frame.
    """
    stations = np.array(joint.contact.t)
    contacts = np.array(joint.contact.poses)
    lines = Rotation.from_quat(contacts[:, 3:]).apply([0.0, 1.0, 0.0])

    def moved(curve: Curve) -> Curve:
        t = np.array(curve.t)
        poses = np.array(curve.poses)
        twists = bumps(t, limits) @ heights
        line = between(stations, lines, t)
        along = np.sum(twists[:, 3:] * line, axis=1) / np.sum(line**2, axis=1)
        turns = Rotation.from_rotvec(twists[:, 3:] - along[:, None] * line)
        pivots = between(stations, contacts[:, :3], t)
        points = pivots + twists[:, :3] + turns.apply(poses[:, :3] - pivots)
        poses = np.hstack([points, (turns * Rotation.from_quat(poses[:, 3:])).as_quat()])
        return curve.model_copy(update={"poses": tuple(map(tuple, poses.tolist()))})

    curves = {"motion": moved(joint.motion), "contact": moved(joint.contact), "surface": None}
    return joint.model_copy(update=curves)
