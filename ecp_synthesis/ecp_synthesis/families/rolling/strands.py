"""What pulls on link 2: wires, springs or muscles, each a straight line between two anchors."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Point, Strand
from ecp_description.model.actuators import Actuator
from ecp_synthesis.transmission import screws

from .surfaces import Poses

LINK = "link2"
"""Name of the rolling body."""


@dataclass(frozen=True, kw_only=True)
class StrandDesign(ABC):
    """Something that pulls. Lengths are millimetres.

    Attributes:
        base: Its anchor in link 1's frame.
        link: Its anchor in link 2's frame.
        stiffness: With its actuator held still [N/mm].
        radius: Of the room that it takes.
        hooked: Whether it hooks into lugs, rather than running through eyes.
        driven: Whether an actuator chooses its tension.
    """

    name: str
    base: Array
    link: Array
    stiffness: float
    radius: float
    hooked: bool
    driven: bool

    @abstractmethod
    def limits(self, t: Array, lengths: Array) -> tuple[Array, Array]:
        """Return the least and greatest tension [N] that it can give at each pose.

        Raises:
            InfeasibleError: It cannot have one of these lengths.
        """

    @abstractmethod
    def model(self, lengths: Array, tensions: Array) -> tuple[Strand, Actuator | None]:
        """Return it in SI, from its lengths and working tensions at t = 0 ... 1."""

    @property
    def neck(self) -> float:
        """The length at each end that belongs to its fitting, and needs no room of its own."""
        return self.radius + (8 if self.hooked else 4)

    def route(self) -> tuple[Point, Point]:
        """Return its two anchors, as a strand's route."""
        return Point(position=self.base / 1e3), Point(body=LINK, position=self.link / 1e3)


class Weight(NamedTuple):
    """A steady force on link 2 [N], in link 1's axes, at a point of link 2 [mm].

    A `push` is a further force, at the output point.
    """

    force: Array
    centre: Array
    push: Array | None = None

    def wrench(self, poses: Poses) -> Array:
        """Return it as [n, 6], in the layout of `pulls`."""
        total = _wrenches(poses, poses.to_base(self.centre[None]), self.force[None, None])
        if self.push is not None:
            total = total + _wrenches(poses, poses.position[:, None], self.push[None, None])
        return total[:, 0]


def anchors(strands: list[StrandDesign]) -> tuple[Array, Array]:
    """Return the base anchors [m, 3] and the link anchors [m, 3]."""
    ends = np.reshape([(strand.base, strand.link) for strand in strands], (-1, 2, 3))
    return ends[:, 0], ends[:, 1]


def pulls(poses: Poses, base: Array, link: Array) -> tuple[Array, Array]:
    """Return the wrenches [..., n, m, 6] of unit tensions, and the lengths [..., n, m].

    The anchors are [..., m, 3]. A wrench is the force [N] and moment [N mm] on link 2, in the
    contact frame; so the normal force is minus its third entry, and the fifth rolls the link.
    """
    ends = poses.to_base(link[..., None, :, :])
    spans = base[..., None, :, :] - ends
    lengths = np.maximum(np.linalg.norm(spans, axis=-1), 1e-9)
    return _wrenches(poses, ends, spans / lengths[..., None]), lengths


def contact_state(wrench: Array) -> tuple[Array, Array, Array]:
    """Return the normal force, the friction needed and the zero-moment point of loads [..., 6]."""
    normal = -wrench[..., 2]
    pressed = np.maximum(normal, 1e-9)
    return normal, np.hypot(wrench[..., 0], wrench[..., 1]) / pressed, -wrench[..., 3] / pressed


def _wrenches(poses: Poses, points: Array, forces: Array) -> Array:
    arms = (points - poses.centre[:, None]) @ poses.frame
    local = forces @ poses.frame
    return screws(arms, local)
