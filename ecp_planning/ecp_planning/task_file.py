"""The keys of a task file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ecp_description.formula import Expression, Number
from ecp_description.model.base import Record
from ecp_description.units import Units

MAX_DURATION = 3600.0
"""Longest task [s]."""

Seconds = Annotated[Number, Field(ge=0, le=MAX_DURATION)]


class Waypoint(Record):
    """Where to be at a time: the commanded coordinates `q`, or the `tool`'s position."""

    time: Seconds
    q: dict[str, Number] | None = None
    tool: tuple[Number, Number, Number] | None = None
    stiffness: dict[str, Number] = Field(default_factory=dict)


class MotionFormulas(Record):
    """Formulas of `time`. One that starts or ends moving is eased in and out over `ramp`."""

    duration: Annotated[Seconds, Field(gt=0)]
    q: dict[str, Expression] | None = None
    tool: tuple[Expression, Expression, Expression] | None = None
    stiffness: dict[str, Expression] = Field(default_factory=dict)
    ramp: Annotated[Seconds, Field(gt=0)] | None = None


class TaskFile(Record):
    """A task as people write it."""

    format: Literal[1] = 1
    units: Units = Units()
    waypoints: tuple[Waypoint, ...] = ()
    motion: MotionFormulas | None = None
    stop: bool = True
    repeat: Annotated[int, Field(ge=1, le=10_000)] = 1
    payload: Annotated[Number, Field(ge=0)] = 0.0
    objective: Literal["least_norm", "least_sum", "least_max", "margin", "min_max"] = "least_norm"
    tolerance: Annotated[Number, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if bool(self.waypoints) == (self.motion is not None):
            raise ValueError("give either `waypoints` or `motion`")
        places: tuple[Waypoint | MotionFormulas, ...] = (
            (self.motion,) if self.motion else self.waypoints
        )
        given = {(place.q is not None, place.tool is not None) for place in places}
        if given not in ({(True, False)}, {(False, True)}):
            raise ValueError("give either `q` or `tool`, and the same one throughout")
        return self
