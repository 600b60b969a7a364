"""The `cable_loop` spec. Lengths are in the spec's units; forces in N, masses in kg."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ecp_description.formula import Number
from ecp_description.model.base import Record
from ecp_description.units import FORCE, LENGTH, MASS, SPEED, STIFFNESS, TIME, folded
from ecp_synthesis.design import Spec

# Unbounded, so that a spec can approach rigid cables and massless carriages.
Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
Length = Annotated[Positive, LENGTH]
Force = Annotated[Positive, FORCE]
Mass = Annotated[Positive, MASS]
Place = Annotated[tuple[Number, Number], LENGTH]
Sizes = Annotated[tuple[Positive, ...], Field(min_length=2, max_length=3)]
Loads = Annotated[tuple[Amount, ...], Field(min_length=2, max_length=3)]

# The sections that each architecture needs, and those that it has no use for.
_NEEDS = {
    "slider_loops": {"loops"},
    "one_sided": {"half_size", "spring"},
    "shared_spring": {"half_size", "spring"},
    "decoupled": {"half_size", "stage"},
    "winches": {"half_size"},
}
_SECTIONS = ("loops", "half_size", "spring", "stage")


class Cable(Record):
    """The cable.

    Attributes:
        rigidity: Young's modulus times section [N]. A run's stiffness is this over its length.
        tension: Least and greatest tension that a plan may use [N].
        damping_time: Damping over stiffness [s].
    """

    rigidity: Force
    tension: Annotated[tuple[Number, Number], FORCE]
    damping_time: Annotated[Amount, TIME] = 0.001

    @model_validator(mode="after")
    def _only_pulls(self) -> Self:
        if self.tension[0] < 0 or self.tension[1] <= self.tension[0]:
            raise ValueError("tension must be [least, greatest] with 0 <= least < greatest")
        return self


class Sizing(Record):
    """What the springs are sized for.

    Attributes:
        reach: Radius of the wanted workspace, or the half sizes of a box.
        load: Force on the effector in any direction, or the half sizes of a box of forces [N].
        negative: Whether a stiffness below zero may be chosen. That takes a `spool`.
    """

    reach: Annotated[Positive | Sizes, LENGTH]
    load: Annotated[Amount | Loads, FORCE] = 0.0
    negative: bool = False


class Spring(Record):
    """Each loop's spring, whose force is `preload + stiffness * stretch`.

    With `size_for`, whichever of `preload` and `stiffness` is left out is chosen.
    """

    preload: Force | None = None
    stiffness: Annotated[Number, STIFFNESS] | None = None
    carriage_mass: Mass = 0.02
    size_for: Sizing | None = None

    @model_validator(mode="after")
    def _is_determined(self) -> Self:
        if self.size_for is None and (self.preload is None or self.stiffness is None):
            raise ValueError("give both preload and stiffness, or `size_for` to have them chosen")
        return self


class Actuator(Record):
    """Each actuator, rated at the cable.

    Attributes:
        drive: For spring loops: a linear slider, or a belt round a motor's pulley.
        mass: Moving mass, as the cable feels it [kg].
        radius: Of a belt's pulley or a winch's drum. Default: 3% of the frame's half size.
        max_speed: Length per second. Default: ten half sizes.
    """

    drive: Annotated[Literal["slider", "belt"], BeforeValidator(folded)] = "slider"
    mass: Mass = 0.2
    radius: Length | None = None
    max_speed: Annotated[Positive, SPEED] | None = None
    max_force: Force | None = None


class SliderLoop(Record):
    """A loop of fixed `length`: effector, pulley, slider, pulley, effector.

    The slider runs along `direction` on a line through `guide`. Of its two possible places it
    takes the one further along `direction`.
    """

    pulleys: tuple[Place, Place]
    guide: Place
    direction: Place
    length: Length

    @model_validator(mode="after")
    def _has_extent(self) -> Self:
        if not any(self.direction):
            raise ValueError("direction must not be all zeros")
        if self.pulleys[0] == self.pulleys[1]:
            raise ValueError("the two pulleys must be in different places")
        return self


class Stage(Record):
    """The decoupled stage's loops.

    Attributes:
        lengths: Of the drive loop's three runs (actuator to connector, between the connectors,
            and back) and of half an assist loop. Default: estimated from the frame.
    """

    drive_preload: Force
    assist_preload: Force
    slider_mass: Mass = 0.05
    connector_mass: Mass = 0.02
    lengths: tuple[Length, Length, Length, Length] | None = None


class Circle(Record):
    """The default task: `turns` round a circle in `duration` [s], from rest to rest."""

    radius: Length | None = None
    duration: Annotated[Positive, TIME] = 4.0
    turns: Annotated[int, Field(ge=1, le=1000)] = 1


class CableLoopSpec(Spec):
    """A point effector on cables. It rests at the origin.

    Attributes:
        half_size: Two numbers: pulleys at the corners of a rectangle in the x-y plane. Three:
            pulleys on the axes, at the corners of an octahedron.
    """

    USES = ("payload", "force", "size")
    size_allowance: ClassVar[float] = 30.0  # A cable robot may fill a hall.

    architecture: Annotated[
        Literal["slider_loops", "one_sided", "shared_spring", "decoupled", "winches"],
        BeforeValidator(folded),
    ]
    effector_mass: Mass
    cable: Cable
    half_size: Annotated[Sizes, LENGTH] | None = None
    loops: Annotated[tuple[SliderLoop, ...], Field(min_length=3, max_length=12)] | None = None
    spring: Spring | None = None
    stage: Stage | None = None
    actuator: Actuator = Actuator()
    circle: Circle = Circle()

    @property
    def axes(self) -> str:
        """The effector's coordinates."""
        return "xyz"[: len(self.half_size or "xy")]

    @model_validator(mode="after")
    def _sections_fit(self) -> Self:
        for key in _SECTIONS:
            needed = key in _NEEDS[self.architecture]
            if needed != (getattr(self, key) is not None):
                verdict = "needs" if needed else "has no use for"
                raise ValueError(f"the architecture {self.architecture} {verdict} `{key}`")
        if self.stage and len(self.axes) == 3:
            raise ValueError("the decoupled stage is planar: give two numbers in half_size")
        if self.actuator.drive == "belt" and not self.spring:
            raise ValueError("actuator.drive: only one_sided and shared_spring take a belt")
        for key in ("drive_preload", "assist_preload") if self.stage else ():
            (low, high) = self.cable.tension
            value = getattr(self.stage, key)
            if not low <= value <= high:
                raise ValueError(
                    f"stage.{key}: {value:g} is outside cable.tension, {low:g} to {high:g}"
                )
        wanted = self.spring.size_for if self.spring else None
        for key, box in (("reach", wanted.reach), ("load", wanted.load)) if wanted else ():
            if isinstance(box, tuple) and len(box) != len(self.axes):
                raise ValueError(f"spring.size_for.{key} needs one number, or {len(self.axes)}")
        return self
