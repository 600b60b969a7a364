"""The one model of every mechanism. SI units and xyzw quaternions throughout."""

from .actuators import Drive, Pressure, Reel
from .base import BASE, Pose
from .bodies import Body, Closure, Shape, Tool
from .joints import Bands, Cam, Coordinate, Curve, Follower, Joint, Rolling
from .mechanism import Mechanism
from .motors import Motor
from .strands import (
    Linear,
    Muscle,
    Point,
    Pulley,
    Spool,
    SprungPulley,
    Strand,
    Swivel,
    Tabulated,
    Travel,
)

__all__ = [
    "BASE",
    "Bands",
    "Body",
    "Cam",
    "Closure",
    "Coordinate",
    "Curve",
    "Drive",
    "Follower",
    "Joint",
    "Linear",
    "Mechanism",
    "Motor",
    "Muscle",
    "Point",
    "Pose",
    "Pressure",
    "Pulley",
    "Reel",
    "Rolling",
    "Shape",
    "Spool",
    "SprungPulley",
    "Strand",
    "Swivel",
    "Tabulated",
    "Tool",
    "Travel",
]
