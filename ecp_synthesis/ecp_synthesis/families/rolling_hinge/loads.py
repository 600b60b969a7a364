"""What the hinge must bear, and the tensions and contact forces that follow. N and N mm."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError

from .motion import of_angle
from .profiles import Contact
from .spec import HingeSpec
from .tendons import Tendon

PRETENSION = 0.15
"""The least tension, as a share of that which the load needs."""

_LEAST_PRETENSION = 1.0  # [N]
_LIGHT_FORCE = 2.0  # at the tool, if the spec states no load [N]
_FRICTION = 1.1  # on the tension, for what the idlers lose
_BUILD_ERRORS = 0.6  # by how much they may change a tension, as a share of that which is needed
_LEAST_DUTY = 0.2  # share of the greatest torque below which a drum is not shaped
_ZMP_SHARE = 0.3  # of the width: how far from the middle a sideways load may move the contact force


@dataclass(frozen=True)
class Duty:
    """A spec's requirements as loads."""

    spec: HingeSpec

    def torque(self, angles: Array) -> Array:
        """Return the torque that is asked for, either way. Past the range it is that of the end."""
        spec = self.spec
        inside = np.clip(angles, *spec.limits)
        asked = of_angle(spec, "requirements.torque", spec.requirements.torque or "0", inside)
        return spec.mm(1.0) * np.abs(asked)

    def shape(self, angles: Array) -> Array:
        """Return the law to which the drum is shaped, as a share of its greatest value."""
        torque = self.torque(angles)
        return np.maximum(torque / torque.max(), _LEAST_DUTY) if torque.any() else 1 + torque

    def check(self) -> None:
        """Refuse a torque that asks for nothing."""
        stated = self.spec.requirements.torque is not None
        if stated and not self.torque(np.linspace(*self.spec.limits, 101)).any():
            raise InputError("requirements.torque: it is zero throughout; leave it out")

    def carried(self) -> float:
        """Return the payload's weight in the plane. Unlike other loads, every move has it."""
        x, _, z = self.spec.gravity
        return (self.spec.requirements.payload or 0.0) * float(np.hypot(x, z))

    def tool_force(self) -> tuple[float, float]:
        """Return the greatest force on the tool in the plane, and along the hinge's axis."""
        asked = self.spec.requirements
        if asked.torque is None and not (asked.force or asked.payload):
            return _LIGHT_FORCE, 0.0
        sideways = (asked.payload or 0.0) * abs(self.spec.gravity[1])
        return (asked.force or 0.0) + self.carried(), (asked.force or 0.0) + sideways


class Loads(NamedTuple):
    """The worst over the range.

    Attributes:
        torque: About the contact.
        push: The force at the tool that has that torque.
        sideways: The force at the tool along the hinge's axis.
        tension: Least and greatest.
        spare: How much of the greatest is for a build's errors, on either side of a payload's need.
        normal: The contact force at each angle.
        shear: That the bands bear.
        shear_ratio: Of that to the contact force.
    """

    torque: float
    push: float
    sideways: float
    tension: tuple[float, float]
    spare: float
    normal: Array
    shear: float
    shear_ratio: float


def loads_on(
    duty: Duty, contact: Contact, tendons: list[Tendon], tool: complex, mass: float, width: float
) -> Loads:
    """Return the loads on a hinge whose moving link has a `mass` [kg] and a `width`."""
    spec = duty.spec
    gravity = np.abs(spec.gravity)
    lever = contact.to_base(tool) - contact.point
    reach = np.abs(lever)
    force, sideways = duty.tool_force()
    # Half the link's weight at the tool has more torque than all of it at its centre of mass.
    force += mass / 2 * float(np.hypot(gravity[0], gravity[2]))
    sideways += mass / 2 * float(gravity[1])
    torque = duty.torque(contact.angle) + force * reach
    arms = np.array([tendon.arms(contact) for tendon in tendons])
    # Each pull in the contact's own axes: its real part presses, and its imaginary part shears.
    pulls = np.array([tendon.free(contact)[0].direction for tendon in tendons]) / contact.normal
    balance = arms[::-1] / arms
    least = max(PRETENSION * float((torque / arms).max()), _LEAST_PRETENSION)
    least = spec.tendons.tension[0] if spec.tendons.tension else least
    # Only the tendons keep a force on the tool from lifting link 2, or from tipping it sideways.
    pressing = force + sideways * reach / (_ZMP_SHARE * width)
    reserve = _BUILD_ERRORS * float((duty.carried() * reach / arms).max())
    idle = np.maximum(least + reserve, pressing / (pulls.real[::-1] + balance * pulls.real))
    working = np.maximum(torque / arms + balance * idle, idle)
    pulled = working * pulls + idle * pulls[::-1]
    # The torque is met by a couple on the flange, or by a push on the tool square to its lever.
    sides = np.array([[tendon.side] for tendon in tendons])
    pushes = sides * 1j * lever / reach**2 * torque / contact.normal
    reactions = np.concatenate([pulled, pulled + pushes])
    shear = np.hypot(np.abs(reactions.imag) + force, sideways)
    return Loads(
        torque=float(torque.max()),
        push=float((torque / reach).max()),
        sideways=sideways,
        tension=(least, _FRICTION * float(working.max()) + reserve),
        spare=2 * reserve,
        normal=_FRICTION * reactions.real.max(axis=0) + force,
        shear=float(shear.max()),
        shear_ratio=float((shear / np.maximum(reactions.real, 1e-9)).max()),
    )
