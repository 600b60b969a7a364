"""What turns a reel or a drive: a motor with its gears, encoder and position loop."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .base import Name, NonNegative, Positive, Record


class Case(Record):
    """What a mount and a reel must fit [m]. The output is on z; its face of the case is z = 0.

    Attributes:
        size: Width along x, length along y, and depth along -z.
        axis_from_end: From the output's axis to the case's end at +y.
        holes: x and y of the screws that hold the case.
        screw: Diameter of their thread.
        held_by: The output's `face`, or the `back`, as on an outrunner.
        boss: Diameter and height of what stands proud round the output: a horn or a pilot.
        horn_holes: Count, pitch diameter and thread of the horn's screws.
        shaft: Diameter and length of a shaft with a flat, where there is no horn.
        radial_load: The most that the output's bearing bears sideways [N].
    """

    size: tuple[Positive, Positive, Positive]
    axis_from_end: Positive
    holes: Annotated[tuple[tuple[float, float], ...], Field(min_length=2, max_length=16)]
    screw: Positive
    held_by: Literal["face", "back"] = "face"
    boss: tuple[Positive, NonNegative]
    horn_holes: tuple[Annotated[int, Field(ge=2, le=16)], Positive, Positive] | None = None
    shaft: tuple[Positive, Positive] | None = None
    radial_load: Positive

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        if (self.horn_holes is None) == (self.shaft is None):
            raise ValueError("give either horn_holes or shaft")
        return self


class Motor(Record):
    """A servo, with every figure at its output shaft.

    Attributes:
        source: Where the figures come from.
        stall_torque: At rest [N m]. The torque falls in a straight line to `no_load_speed` [rad/s].
        rated_torque: That it can give without a pause [N m].
        inertia: Of its rotor and gears [kg m^2].
        dry_friction: [N m].
        viscous_friction: [N m s/rad].
        load_friction: More dry friction, as a share of the load.
        backlash: From one flank to the other [rad].
        counts: Of its encoder in a turn.
        lag: Time constant of its position loop [s].
        stiffness: Of its position loop [N m/rad]; see `loop_stiffness`.
        mass: [kg].
        torque_constant: [N m/A], where its current can be read or set.
        bus: How it is commanded, which decides the rig file.
        case: Its shape. Without it, a kit has no mount for it.
    """

    name: Name
    source: str = ""
    stall_torque: Positive
    rated_torque: Positive
    no_load_speed: Positive
    inertia: NonNegative = 0.0
    dry_friction: NonNegative = 0.0
    viscous_friction: NonNegative = 0.0
    load_friction: Annotated[float, Field(ge=0, lt=1)] = 0.0
    backlash: NonNegative = 0.0
    counts: Annotated[int, Field(ge=1)] = 4096
    lag: NonNegative = 0.0
    stiffness: Positive | None = None
    mass: NonNegative = 0.0
    torque_constant: Positive | None = None
    bus: Literal["dynamixel", "other"] = "other"
    case: Case | None = None

    @property
    def loop_stiffness(self) -> float:
        """[N m/rad]. Unless it is given, that of a proportional loop on the voltage."""
        if self.stiffness:
            return self.stiffness
        return self.stall_torque / (self.lag * self.no_load_speed) if self.lag else float("inf")

    def speed_at(self, torque: float) -> float:
        """Return the fastest it turns against a torque [rad/s]."""
        return self.no_load_speed * max(0.0, 1 - abs(torque) / self.stall_torque)
