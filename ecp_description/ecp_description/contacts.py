"""What a rolling contact can carry, as inequalities that are linear in its reaction."""

from typing import NamedTuple

import numpy as np

from .arrays import Array
from .model import Cam, Mechanism, Rolling

_SIDES = 16


class ContactLimits(NamedTuple):
    """`rows @ reactions >= least`, in newtons; `names` says what each row guards."""

    rows: Array
    least: Array
    names: list[str]


def rolling_joints(mechanism: Mechanism) -> dict[str, Rolling]:
    """Return the rolling joints by body, in the order of their reactions."""
    return {b.name: b.joint for b in mechanism.bodies if isinstance(b.joint, Rolling)}


def contact_limits(mechanism: Mechanism) -> ContactLimits:
    """Return the limits on normal force, zero-moment point, friction and spin of all contacts.

    A reaction is the force and moment on the rolling body, in its contact frame.
    """
    joints = rolling_joints(mechanism)
    rows = []
    least = []
    names = []
    for index, (body, joint) in enumerate(joints.items()):
        for name, row, bound in _limits(joint):
            full = np.zeros(6 * len(joints))
            full[6 * index : 6 * index + 6] = row
            rows.append(full)
            least.append(bound)
            names.append(f"{name} of {body}")
    return ContactLimits(np.reshape(rows, (len(rows), 6 * len(joints))), np.array(least), names)


def end_loads(mechanism: Mechanism) -> Array:
    """Return rows over the reactions that give the normal force at each end of each contact line.

    A contact tips or lifts when one of its two reaches zero.
    """
    joints = rolling_joints(mechanism).values()
    rows = np.zeros((len(joints), 2, len(joints), 6))
    for index, joint in enumerate(joints):
        rows[index, :, index, 2] = 0.5
        rows[index, :, index, 3] = 1 / joint.width, -1 / joint.width
    return rows.reshape(2 * len(joints), 6 * len(joints))


def sphere_cams(mechanism: Mechanism) -> list[Cam]:
    """Return the cam joint of each sphere, in the order of their forces."""
    cams = [body.joint for body in mechanism.bodies if isinstance(body.joint, Cam)]
    return [cam for cam in cams for _ in cam.followers]


def _limits(joint: Rolling) -> list[tuple[str, list[float], float]]:
    half = joint.width / 2
    mu = joint.friction
    limits = [("normal force", [0.0, 0, 1, 0, 0, 0], joint.min_force)]
    for side in (-1, 1):
        limits.append(("zero-moment point", [0, 0, joint.zmp_fraction, side / half, 0, 0], 0.0))
    for angle in np.arange(_SIDES) * 2 * np.pi / _SIDES:
        inside = mu * np.cos(np.pi / _SIDES)  # the polygon lies within the cone
        limits.append(("friction", [np.cos(angle), np.sin(angle), inside, 0, 0, 0], 0.0))
    # A moment about the normal is carried by shear at the line's ends, each with its own load.
    for end in (-1, 1):
        for way in (-1, 1):
            limits.append(
                ("spin friction", [way, 0, mu, mu * end / half, 0, -way * end / half], 0.0)
            )
    return limits
