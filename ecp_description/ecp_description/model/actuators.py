"""Actuators. Each is one joint of the rig, with a position and an effort."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ecp_description.arrays import Array

from .base import Name, NonNegative, Positive, Range, Record
from .motors import Motor


class _Limited(Record):
    """Stroke, speed and effort limits, in the units of the actuator's position and effort."""

    name: Name
    limits: Range
    max_speed: Positive
    max_effort: Positive | None = None


class Reel(_Limited):
    """Winds in `radius` [m] of a strand per radian. Position [rad]; effort [N m].

    Attributes:
        build_up: Growth of the radius as line winds on [m/rad]. At position p the reel has wound
            in `radius * p + build_up * p^2 / 2`.
        compliance: Twist of its hub [rad/(N m)].
        motor: What turns it, through `ratio` turns for each of its own. None is an ideal servo.
    """

    kind: Literal["reel"] = "reel"
    strand: Name
    radius: Positive
    build_up: float = 0.0
    compliance: NonNegative = 0.0
    motor: Motor | None = None
    ratio: Positive = 1.0

    def radius_at(self, position: Array) -> Array:
        """Return the radius [m] at which line leaves the drum, at positions [rad]."""
        return self.radius + self.build_up * position

    def wound(self, position: Array) -> Array:
        """Return the line wound in [m] at positions [rad]."""
        return (self.radius + self.build_up * position / 2) * position

    def position_for(self, wound: Array) -> Array:
        """Return the positions [rad] that wind in these lengths [m]."""
        radius = np.sqrt(np.maximum(self.radius**2 + 2 * self.build_up * wound, 0))
        return 2 * wound / (self.radius + radius)


class Drive(_Limited):
    """A motor or slider on a coordinate, in that coordinate's units.

    With `stiffness`, the servo gives way: effort = stiffness * (position - coordinate).
    Its `motor` turns by `ratio` radians for each unit of the coordinate; None is an ideal servo.
    """

    kind: Literal["drive"] = "drive"
    coordinate: Name
    stiffness: Positive | None = None
    motor: Motor | None = None
    ratio: Positive = 1.0


class Pressure(_Limited):
    """Sets a muscle's pressure. Position: the pressure difference [Pa]; effort: tension [N]."""

    kind: Literal["pressure"] = "pressure"
    strand: Name


Actuator = Annotated[Reel | Drive | Pressure, Field(discriminator="kind")]
