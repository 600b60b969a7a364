"""Building blocks of the model: names, bounds, poses and points. All in SI units."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import (
    AfterValidator,
    Field,
    StringConstraints,
)

from ecp_description.record import Record as Record

BASE = "base"
"""Name of the fixed body, which every mechanism has."""


def _unit(vector: Sequence[float]) -> tuple[float, ...]:
    norm = math.hypot(*vector)
    if norm < 1e-9:
        raise ValueError("must not be all zeros")
    # Left alone when already unit, so that saving and loading changes no digit.
    return tuple(vector) if abs(norm - 1) < 1e-12 else tuple(x / norm for x in vector)


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower limit is above the upper one")
    return bounds


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) < 2 or any(b <= a for a, b in pairwise(values)):
        raise ValueError("needs at least two values, each greater than the last")
    return values


# Names become ROS joints, XML attributes and CSV columns, so they are identifiers.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,99}$")]
Vector = tuple[float, float, float]
Direction = Annotated[Vector, AfterValidator(_unit)]
Quaternion = Annotated[tuple[float, float, float, float], AfterValidator(_unit)]
Range = Annotated[tuple[float, float], AfterValidator(_ordered)]
Rising = Annotated[tuple[float, ...], AfterValidator(_rising)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]


class Pose(Record):
    """A position [m] and an xyzw quaternion."""

    position: Vector = (0.0, 0.0, 0.0)
    quaternion: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def row(self) -> tuple[float, ...]:
        """Return x, y, z, qx, qy, qz, qw: the layout of poses in arrays."""
        return (*self.position, *self.quaternion)
