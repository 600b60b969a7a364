"""Actuators. Each is one joint of the rig, with a position and an effort."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Name, Positive, Range, Record


class _Limited(Record):
    """Stroke, speed and effort limits, in the units of the actuator's position and effort."""

    name: Name
    limits: Range
    max_speed: Positive
    max_effort: Positive | None = None


class Reel(_Limited):
    """Winds in `radius` [m] of a strand per radian. Position [rad]; effort [N m]."""

    kind: Literal["reel"] = "reel"
    strand: Name
    radius: Positive


class Drive(_Limited):
    """A motor or slider on a coordinate, in that coordinate's units.

    With `stiffness`, the servo gives way: effort = stiffness * (position - coordinate).
    """

    kind: Literal["drive"] = "drive"
    coordinate: Name
    stiffness: Positive | None = None


class Pressure(_Limited):
    """Sets a muscle's pressure. Position: the pressure difference [Pa]; effort: tension [N]."""

    kind: Literal["pressure"] = "pressure"
    strand: Name


Actuator = Annotated[Reel | Drive | Pressure, Field(discriminator="kind")]
