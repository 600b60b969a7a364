"""A tendon's path: up through link 1's flange, round two idlers, and onto a drum on link 2.

The first idler turns it outwards. The second aims it at the drum, on which it is tied.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ecp_description.arrays import Array

from .profiles import Contact

SIDES = {"flexor": 1, "extensor": -1}
"""Each tendon, by the way that it turns the hinge, which is also the side that it lies on."""

_SPARE_WRAP = float(np.radians(20))


class Circle(NamedTuple):
    """A pulley, measured to the tendon's centre line. Arrays stand for many at once."""

    centre: Any
    radius: Any


class Span(NamedTuple):
    """A straight run of tendon: where it starts, its unit direction and its length."""

    start: Array
    direction: Array
    length: Array

    @property
    def end(self) -> Array:
        """Where it meets the next pulley."""
        return self.start + self.length * self.direction


def span(first: Circle, first_way: int, second: Circle, second_way: int) -> Span:
    """Return the run between two pulleys. A way is 1 anticlockwise, and -1 clockwise."""
    apart = second.centre - first.centre
    offset = second_way * second.radius - first_way * first.radius
    length = np.sqrt(np.maximum(np.abs(apart) ** 2 - offset**2, 1e-12))
    direction = apart / (length + 1j * offset)
    direction = direction / np.maximum(np.abs(direction), 1e-12)
    return Span(first.centre - 1j * first_way * first.radius * direction, direction, length)


def moment_arm(contact: Contact, free: Span, side: int) -> Array:
    """Return the arm about the contact with which a free span turns link 2 its own way."""
    return -side * (np.conj(free.start - contact.point) * free.direction).imag


@dataclass(frozen=True)
class Tendon:
    """One tendon.

    Attributes:
        side: 1 or -1.
        lower: The first idler, in link 1.
        upper: The second.
        lobes: In link 2. The drum is their convex hull, and the tendon meets them in this order.
        spare: The wrap that is left on the drum with the hinge at its stop [rad].
    """

    side: int
    lower: Circle
    upper: Circle
    lobes: tuple[Circle, ...]
    spare: float = _SPARE_WRAP

    @property
    def entry(self) -> complex:
        """Where the tendon, coming up from the flange, meets the lower idler."""
        return complex(self.lower.centre - 1j * self.side * self.lower.radius)

    @property
    def crossing(self) -> Span:
        """The run between the idlers."""
        return span(self.lower, self.side, self.upper, -self.side)

    def free(self, contact: Contact) -> tuple[Span, Array]:
        """Return the run from link 1 to link 2 at each angle, and which lobe it meets."""
        moved = [Circle(contact.to_base(lobe.centre), lobe.radius) for lobe in self.lobes]
        spans = [span(self.upper, -self.side, lobe, -self.side) for lobe in moved]
        outward = [self.side * np.angle(each.direction / spans[0].direction) for each in spans]
        met = np.argmax(outward, axis=0)
        return Span(*(np.choose(met, field) for field in zip(*spans, strict=True))), met

    def arms(self, contact: Contact) -> Array:
        """Return the moment arm at each angle."""
        return moment_arm(contact, self.free(contact)[0], self.side)

    def headings(self, contact: Contact) -> Array:
        """Return the free run's direction in link 2 [rad], counted the way that it wraps."""
        direction = self.free(contact)[0].direction
        return -self.side * (np.angle(direction) - contact.angle)

    def wound(self, contact: Contact, count: int = 90) -> tuple[Array, Array]:
        """Return the tendon on the drum, to its knot, and outward normals, in link 2.

        `contact` must run from one end stop to the other.
        """
        headings = self.headings(contact)
        turned = np.linspace(headings.min(), headings.max() + self.spare, count)
        normals = 1j * self.side * np.exp(-1j * self.side * turned)
        rims = np.array([lobe.centre + lobe.radius * normals for lobe in self.lobes])
        return np.choose((rims * np.conj(normals)).real.argmax(axis=0), rims), normals

    def length(self, contact: Contact) -> float:
        """Return its greatest length from the lower idler to the knot; `contact` is as above."""
        lower, upper = self.idler_wraps(contact)
        headings = self.headings(contact)
        wound = (headings.max() + self.spare - headings) * max(lobe.radius for lobe in self.lobes)
        onward = upper * self.upper.radius + self.free(contact)[0].length + wound
        return float(lower * self.lower.radius + self.crossing.length + onward.max())

    def idler_wraps(self, contact: Contact) -> tuple[float, Array]:
        """Return the angle by which the tendon turns on the lower idler, and on the upper."""
        crossing = self.side * np.angle(self.crossing.direction)
        return float(crossing), crossing - self.side * np.angle(self.free(contact)[0].direction)
