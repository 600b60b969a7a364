"""The keys of a task file."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ecp_description.formula import Expression, Number
from ecp_description.model.base import Record
from ecp_description.units import ANY, LENGTH, MASS, PLAIN, TIME, InUnits, Units

MAX_DURATION = 3600.0
"""Longest task [s]."""

Seconds = Annotated[Number, Field(ge=0, le=MAX_DURATION), TIME]
Position = Annotated[Number, LENGTH]
PathFormula = Annotated[Expression, LENGTH.formula]
# Their dimensions are those of the mechanism's coordinates.
ByCoordinate = dict[str, Annotated[Number, ANY]]
Formulas = dict[str, Annotated[Expression, ANY.formula]]


class Waypoint(Record):
    """Where to be, and perhaps when: the commanded coordinates `q`, or the `tool`'s position."""

    time: Seconds | None = None
    q: ByCoordinate | None = None
    tool: tuple[Position, Position, Position] | None = None
    stiffness: ByCoordinate = Field(default_factory=dict)


class MotionFormulas(Record):
    """Formulas of `time`. One that starts or ends moving is eased in and out over `ramp`."""

    duration: Annotated[Seconds, Field(gt=0)]
    q: Formulas | None = None
    tool: tuple[PathFormula, PathFormula, PathFormula] | None = None
    stiffness: Formulas = Field(default_factory=dict)
    ramp: Annotated[Seconds, Field(gt=0)] | None = None


class TaskFile(InUnits):
    """A task as people write it."""

    size_allowance: ClassVar[float] = math.inf  # Its values are judged against the mechanism.

    format: Literal[1] = 1
    units: Units = Units()
    waypoints: tuple[Waypoint, ...] = ()
    motion: MotionFormulas | None = None
    stop: bool = True
    speed: Annotated[Number, Field(ge=0.01, le=1), PLAIN] | None = None
    repeat: Annotated[int, Field(ge=1, le=10_000)] = 1
    payload: Annotated[Number, Field(ge=0), MASS] = 0.0
    objective: Literal[
        "reserve", "least_norm", "least_sum", "least_max", "margin", "contact_margin", "min_max"
    ] = "reserve"
    tolerance: Annotated[Position, Field(gt=0)] | None = None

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
        untimed = [index for index, point in enumerate(self.waypoints) if point.time is None]
        if 0 < len(untimed) < len(self.waypoints):
            raise ValueError(
                f"waypoints[{untimed[0]}] has no `time`; give each one, or none for the fastest"
            )
        if self.speed and not untimed:
            raise ValueError("`speed` is for waypoints without times")
        return self
