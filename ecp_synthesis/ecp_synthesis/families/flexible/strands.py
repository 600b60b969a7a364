"""Where a spring or a wire runs between the links, for many poses at once. Millimetres.

The geometry is that of the model's stops, which `stops` returns.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecp_description import model
from ecp_description.arrays import Array
from ecp_synthesis.vectors import dot, unit

from .motion import turned


@dataclass(frozen=True)
class Eyelet:
    """A strand's end at a point of its link."""

    position: Array
    radius: float = 0.0
    axis: Array = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))

    def touch(self, target: Array) -> tuple[Array, Array]:
        """Return where the strand leaves for `target`, and the length that it has wrapped."""
        return np.broadcast_to(self.position, target.shape), np.zeros(target.shape[:-1])

    def stops(self, body: str) -> list[model.Point | model.Pulley | model.Swivel]:
        """Return the model's stops, from the strand's fixing outwards."""
        return [model.Point(body=body, position=self.position * 1e-3)]


@dataclass(frozen=True)
class Swivel(Eyelet):
    """A pulley that the strand meets at `position`, and that swings about `axis` to face it."""

    def touch(self, target: Array) -> tuple[Array, Array]:
        along = (target - self.position) @ self.axis
        side = unit(target - self.position - along[..., None] * self.axis)
        out = dot(target - self.position, side) - self.radius
        free = np.sqrt(np.maximum(out**2 + along**2 - self.radius**2, 0))
        angle = (np.pi - np.arctan2(along, out) - np.arctan2(free, self.radius)) % (2 * np.pi)
        rim = (1 - np.cos(angle))[..., None] * side + np.sin(angle)[..., None] * self.axis
        return self.position + self.radius * rim, self.radius * angle

    def stops(self, body: str) -> list[model.Point | model.Pulley | model.Swivel]:
        at = self.position * 1e-3
        radius = self.radius * 1e-3
        return [model.Swivel(body=body, position=at, axis=self.axis, radius=radius)]


@dataclass(frozen=True)
class Drum(Eyelet):
    """A drum whose wire runs anticlockwise about `axis` from its fixing on the rim.

    The fixing is in the direction `start`; the wire wraps about `wrap` [rad] at mid-range.
    """

    start: Array = field(default_factory=lambda: np.array([1.0, 0.0, 0.0]))
    wrap: float = 1.5

    def touch(self, target: Array) -> tuple[Array, Array]:
        across = np.cross(self.axis, self.start)
        reach = target - self.position
        x = reach @ self.start
        y = reach @ across
        height = reach @ self.axis
        free = np.sqrt(np.maximum(x**2 + y**2 - self.radius**2, 0))
        angle = np.arctan2(y, x) - np.arctan2(free, self.radius)
        angle = self.wrap + (angle - self.wrap + np.pi) % (2 * np.pi) - np.pi
        arc = self.radius * angle
        climb = height / (free + arc)
        rim = np.cos(angle)[..., None] * self.start + np.sin(angle)[..., None] * across
        point = self.position + self.radius * rim + (climb * arc)[..., None] * self.axis
        return point, arc * np.sqrt(1 + climb**2)

    def fitted(self, target: Array, wrap: float) -> "Drum":
        """Return the drum with its fixing `wrap` [rad] before the tangent to `target`."""
        reach = target - self.position
        flat = reach - (reach @ self.axis) * self.axis
        back = wrap + np.arccos(min(self.radius / max(float(np.linalg.norm(flat)), 1e-9), 1.0))
        start = np.cos(back) * unit(flat) - np.sin(back) * np.cross(self.axis, unit(flat))
        return Drum(self.position, self.radius, self.axis, start, wrap)

    def stops(self, body: str) -> list[model.Point | model.Pulley | model.Swivel]:
        at = self.position * 1e-3
        radius = self.radius * 1e-3
        return [
            model.Point(body=body, position=at + radius * self.start),
            model.Pulley(body=body, position=at, axis=self.axis, radius=radius, wrap=self.wrap),
        ]


class StrandDesign(NamedTuple):
    """A strand's end on link 1 and its end on link 2, each in its own link's frame."""

    base: Eyelet
    link: Eyelet


class Spans(NamedTuple):
    """Strands at some poses, in link 1's axes.

    Attributes:
        lengths: [..., strand], with what is wrapped.
        arms: From link 2's origin to where each strand leaves it, [..., strand, 3].
        directions: Of the pull on link 2.
        starts: Where each strand leaves link 1.
    """

    lengths: Array
    arms: Array
    directions: Array
    starts: Array


def lay(strands: list[StrandDesign], origins: Array, rotations: Array) -> Spans:
    """Return the strands' spans at poses of link 2."""
    lengths = np.empty((*origins.shape[:-1], len(strands)))
    arms, starts = np.empty((2, *lengths.shape, 3))
    for index, (base, link) in enumerate(strands):
        arm = turned(rotations, link.position)
        wound = np.zeros(())
        # Two wheels aim at each other's tangent points until they agree.
        for _ in range(30 if base.radius and link.radius else 1):
            start, wrapped = base.touch(origins + arm)
            if link.radius:
                point, wound = link.touch(turned(rotations.swapaxes(-1, -2), start - origins))
                before = arm
                arm = turned(rotations, point)
                if not np.abs(arm - before).max() > 1e-10:
                    break
        lengths[..., index] = np.linalg.norm(start - origins - arm, axis=-1) + wrapped + wound
        arms[..., index, :], starts[..., index, :] = arm, start
    return Spans(lengths, arms, unit(starts - origins[..., None, :] - arms), starts)
