"""Kinds of value that the specs of several families share. A number may carry its unit."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from ecp_description.formula import Number
from ecp_description.model import base
from ecp_description.model.base import Record
from ecp_description.units import (
    ANGLE,
    ANGULAR_SPEED,
    DENSITY,
    FORCE,
    LENGTH,
    MASS,
    PLAIN,
    PRESSURE,
    STIFFNESS,
    TORQUE,
    folded,
)


def auto(value: Any) -> Any:
    """Return None for the word `auto`, and anything else as it is."""
    return None if folded(value) == "auto" else value


def _not_tiny(size: float) -> float:
    if size < 1e-9:
        raise ValueError("should be at least 1e-9")
    return size


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("the first value must be below the second")
    return span


Value = Annotated[Number, Field(ge=-1e6, le=1e6)]
Size = Annotated[Number, Field(gt=0, le=1e9), AfterValidator(_not_tiny)]
Amount = Annotated[Number, Field(ge=0, le=1e9)]
Span = Annotated[tuple[Value, Value], AfterValidator(_rising)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]

# The kinds above only bound a number. A key also needs a dimension, as these have.
Length = Annotated[Size, LENGTH]
Gap = Annotated[Amount, LENGTH]
Offset = Annotated[Value, LENGTH]
Point = tuple[Offset, Offset, Offset]
LengthSpan = Annotated[Span, LENGTH]
Angle = Annotated[Value, ANGLE]
Turn = tuple[Angle, Angle, Angle]
AngleSpan = Annotated[Span, ANGLE]
Force = Annotated[Size, FORCE]
Tension = Annotated[Amount, FORCE]
ForceSpan = Annotated[Span, FORCE]
Torque = Annotated[Size, TORQUE]
Mass = Annotated[Amount, MASS]
SpringRate = Annotated[Size, STIFFNESS]
AngularSpeed = Annotated[Size, ANGULAR_SPEED]
Density = Annotated[Size, DENSITY]
Modulus = Annotated[Size, PRESSURE.bare_in("MPa")]
Ratio = Annotated[Size, PLAIN]
Direction = Annotated[base.Direction, PLAIN]
Quaternion = Annotated[base.Quaternion, PLAIN]


class Box(Record):
    """Opposite corners of a box."""

    min: Point
    max: Point

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if any(low > high for low, high in zip(self.min, self.max, strict=True)):
            raise ValueError(f"min {list(self.min)} is above max {list(self.max)}")
        return self
