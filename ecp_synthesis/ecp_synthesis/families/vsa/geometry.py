"""A cable round three pulleys, the middle one on a spring.

All is dimensionless: lengths are in motor-to-guide distances, and the wanted tension is the square
of the cable drawn out. Points are complex numbers, and the motor is at the origin. The cable runs
anticlockwise round the motor's pulley, over the moving one and under the guide, and leaves along +x
at y = -motor_radius.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ecp_description.arrays import Array

CLEARANCE = 0.1
"""Least gap between the rims of the motor's pulley and the moving one."""


class Geometry(NamedTuple):
    """Moore's parameters. Each is a number, or a column of them for many designs at once.

    Attributes:
        start_radius: From the motor to the moving pulley, with the cable slack.
        start_angle: Of that line [rad].
        anchor_offset: Of the spring's anchor from that line, seen from the motor [rad].
    """

    motor_radius: Any
    pulley_radius: Any
    guide_radius: Any
    start_radius: Any
    free_length: Any
    start_angle: Any
    spring_rate: Any
    pre_extension: Any
    cable_rate: Any
    anchor_offset: Any = 0.0

    @property
    def guide(self) -> Any:
        """The guide pulley's centre."""
        return 1 + 1j * (self.guide_radius - self.motor_radius)

    @property
    def start(self) -> Any:
        """The moving pulley's centre with the cable slack."""
        return self.start_radius * np.exp(1j * self.start_angle)

    @property
    def anchor(self) -> Any:
        """The spring's fixed end."""
        distance = self.start_radius + self.free_length + self.pre_extension
        return distance * np.exp(1j * (self.start_angle + self.anchor_offset))


class Wrap(NamedTuple):
    """The cable at a place of the moving pulley.

    Attributes:
        length: From the bottom of the motor's pulley to the bottom of the guide.
        pull: The force on the moving pulley for unit tension.
        leaves: Angle on the motor's pulley at which the cable leaves it [rad].
        passes: Angle on the moving pulley at which the cable leaves it [rad].
    """

    length: Array
    pull: Array
    leaves: Array
    passes: Array


def wrap(g: Geometry, centre: Array) -> Wrap:
    """Lay the cable round the moving pulley. Pulleys that overlap give NaN."""
    near = g.motor_radius + g.pulley_radius
    far = g.pulley_radius + g.guide_radius
    onward = g.guide - centre
    first = np.sqrt(centre.real**2 + centre.imag**2 - near**2)
    second = np.sqrt(onward.real**2 + onward.imag**2 - far**2)
    back = centre / (near + 1j * first)
    forth = onward / (far - 1j * second)
    # Measured from the straight cable, so that neither angle meets the cut at half a turn.
    leaves = np.angle(back)
    passes = np.angle(-1j * forth) + np.pi / 2
    length = first + second + near * (leaves + np.pi / 2) + far * (np.pi / 2 - passes)
    return Wrap(length, -1j * (back + forth), leaves, passes)


def dot(a: Array, b: Array) -> Array:
    """Return the scalar product of plane vectors."""
    return a.real * b.real + a.imag * b.imag


@dataclass(frozen=True)
class Element:
    """A non-linear spring, sampled along its travel.

    Attributes:
        centres: Of the moving pulley.
        drawn: Cable that the pulley's motion has let out.
        extension: Of the linear spring.
        gearing: Rate of `extension` with `drawn`.
    """

    geometry: Geometry
    centres: Array
    drawn: Array
    extension: Array
    gearing: Array

    def curve(self, stiffer: float = 0.0, tighter: float = 0.0) -> tuple[Array, Array]:
        """Return deflection, with the cable's own stretch, and tension.

        Args:
            stiffer: Error in the spring's rate, as a share of it.
            tighter: Error in its pre-extension.
        """
        g = self.geometry
        force = g.spring_rate * (1 + stiffer) * np.maximum(self.extension + tighter, 0)
        tension = force * self.gearing
        return self.drawn + tension / g.cable_rate, tension

    def reaction(self) -> Array:
        """Return the force that a lever or a slot bears."""
        g = self.geometry
        line = g.anchor - self.centres
        spring = g.spring_rate * self.extension * line / np.abs(line)
        return np.abs(spring + self.curve()[1] * wrap(g, self.centres).pull)


def guided(g: Geometry, centres: Array, tangents: Array) -> Element:
    """Return the spring whose moving pulley follows a path, from the balance of forces on it."""
    cable = wrap(g, centres)
    line = centres - g.anchor
    length = np.abs(line)
    gearing = dot(line, tangents) / (length * dot(cable.pull, tangents))
    drawn = cable.length[..., :1] - cable.length
    return Element(g, centres, drawn, length - g.free_length, gearing)


def quadratic_range(deflection: Array, tension: Array, band: float) -> tuple[Array, Array]:
    """Return the ends of the longest stretch whose stiffness is within `band` of 2 x.

    The last axis runs along the travel. The ends are interpolated between samples.
    """
    x = (deflection[..., 1:] + deflection[..., :-1]) / 2
    excess = np.nan_to_num(np.abs(np.diff(tension) / np.diff(deflection) - 2 * x) - band, nan=1e9)
    inside = excess <= 0
    change = np.diff(excess)
    share = np.clip(-excess[..., :-1] / np.where(change == 0, 1, change), 0, 1)
    crossing = x[..., :-1] + share * np.diff(x)
    before = np.concatenate([x[..., :1], crossing], axis=-1)
    after = np.concatenate([crossing, x[..., -1:]], axis=-1)
    count = x.shape[-1]
    began = np.maximum.accumulate(np.where(inside, 0, np.arange(count) + 1), axis=-1)
    low = np.take_along_axis(before, np.minimum(began, count - 1), axis=-1)
    lengths = np.nan_to_num(np.where(inside, after - low, 0.0))
    best = lengths.argmax(axis=-1)[..., None]
    low, length = (np.take_along_axis(a, best, axis=-1)[..., 0] for a in (low, lengths))
    return np.nan_to_num(low), np.nan_to_num(low) + length
