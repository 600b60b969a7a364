"""The closed-form contour of a spool. SI units; points are complex numbers.

The cable's distance from the axis is the moment arm J, which the torque law and the spring fix.
That and its touching the pulley give the cable's line at each angle, and the contour is the
envelope of those lines. With a pulley of no radius this is Schmit and Okada's Eqs 34 and 38.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Spool

from .law import Law


class Layout(NamedTuple):
    """The spring and the pulley.

    Attributes:
        rate: Of the spring [N/m].
        pre_extension: At the law's first angle, from the length at which it has no force [m].
        distance: Of the pulley's centre, along x [m].
        pulley_radius: To the cable's centre line, which passes on the pulley's +y side [m].
    """

    rate: float
    pre_extension: float
    distance: float
    pulley_radius: float = 0.0


@dataclass(frozen=True)
class Contour:
    """The cable's centre line in the spool's frame, a point for each angle of the law.

    It is only a candidate until `limits.check` has passed it.

    Attributes:
        extension: Of the spring [m].
        arm: The cable's distance from the axis [m]; also the torque for a unit error in preload.
        normal: Direction from the axis to the cable's line [rad].
        lead: Along that line from the foot of the normal to the contour [m].
        span: And from the foot to the pulley [m].
        sign: -1 for a spool that is turned over, whose own angle is minus the shaft's.
    """

    law: Law
    layout: Layout
    extension: Array
    arm: Array
    normal: Array
    lead: Array
    span: Array
    sign: float = 1.0

    @property
    def points(self) -> Array:
        """From the fixed end outwards, which is clockwise."""
        return (self.arm - 1j * self.lead) * np.exp(1j * self.normal)

    @property
    def radii(self) -> Array:
        """Distance of each point from the axis."""
        return np.hypot(self.arm, self.lead)

    @property
    def bearings(self) -> Array:
        """Polar angle of each point, unwrapped."""
        return self.normal - np.arctan2(self.lead, self.arm)

    @property
    def turns(self) -> Array:
        """How far round the axis each point is from the fixed end, in turns."""
        return (self.bearings[0] - self.bearings) / (2 * np.pi)

    @property
    def tension(self) -> Array:
        """Of the cable [N]."""
        return self.layout.rate * self.extension

    def bend_radii(self) -> Array:
        """Return the radius of curvature between samples; negative where the contour turns back."""
        turn = -np.diff(self.normal)
        middle = (self.arm[1:] + self.arm[:-1]) / 2
        return middle + np.diff(self.lead) / np.maximum(np.abs(turn), 1e-12)

    def along_shaft(self, values: Array) -> Array:
        """Return values at this spool's samples in the order of the shaft's angle."""
        return values if self.sign > 0 else values[::-1]

    def term(self, coordinate: str) -> Spool:
        """Return the model's term, on the shaft's coordinate."""
        first, last = self.law.angles[[0, -1]]
        return Spool(
            coordinate=coordinate,
            factor=self.sign,
            offset=0.0 - first,
            contour=xy(self.points * np.exp(1j * first)),
            pulley_distance=self.layout.distance,
            pulley_radius=self.layout.pulley_radius,
            angles=(0.0, last - first),
        )


def synthesise(law: Law, layout: Layout, sign: float = 1.0) -> Contour:
    """Return the contour that gives a law. It has NaN where the closed form has no solution."""
    rate, pre_extension, distance, pulley = layout
    with np.errstate(all="ignore"):
        extension = np.sqrt(pre_extension**2 + 2 * law.energy / rate)
        arm = law.torque / (rate * extension)
        growth = (law.slope / rate - arm**2) / extension
        span = np.sqrt(distance**2 - (arm - pulley) ** 2)
        normal = np.arccos((arm - pulley) / distance) - law.angles
        lead = growth * span / (growth + span)
        return Contour(law, layout, extension, arm, normal, lead, span, sign)


def xy(points: Array) -> Array:
    """Return complex points as rows of x and y."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)
