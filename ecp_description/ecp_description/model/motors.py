"""What turns a reel or a drive: a motor with its gears, encoder and position loop."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ecp_description.units import dimensions

from .base import Name, NonNegative, Positive, Record

# A motor's bare numbers are in SI, even in a spec that has other units.
METRES = dimensions.LENGTH.bare_in("m")
NEWTON_METRES = dimensions.TORQUE.bare_in("N m")
Length = Annotated[Positive, METRES]
Offset = Annotated[float, METRES]
Count = Annotated[int, Field(ge=1), dimensions.PLAIN]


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
        screw_depth: How far the case's screws must reach into it.
        recess: From the case's face down to the seats of those screws, which take spacers.
        tapping: Whether they cut their own thread.
        horn_centre: Diameter and height of what stands proud of the horn's face.
        checked: What the holes were checked against; empty if nothing.
    """

    size: tuple[Length, Length, Length]
    axis_from_end: Length
    holes: Annotated[tuple[tuple[Offset, Offset], ...], Field(min_length=2, max_length=16)]
    screw: Length
    held_by: Literal["face", "back"] = "face"
    boss: tuple[Length, Annotated[NonNegative, METRES]]
    horn_holes: (
        tuple[Annotated[int, Field(ge=2, le=16), dimensions.PLAIN], Length, Length] | None
    ) = None
    shaft: tuple[Length, Length] | None = None
    radial_load: Annotated[Positive, dimensions.FORCE]
    screw_depth: Length | None = None
    recess: Annotated[NonNegative, METRES] = 0.0
    tapping: bool = False
    horn_centre: tuple[Length, Length] | None = None
    checked: str = ""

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
    stall_torque: Annotated[Positive, NEWTON_METRES]
    rated_torque: Annotated[Positive, NEWTON_METRES]
    no_load_speed: Annotated[Positive, dimensions.ANGULAR_SPEED.bare_in("rad/s")]
    inertia: Annotated[NonNegative, dimensions.INERTIA] = 0.0
    dry_friction: Annotated[NonNegative, NEWTON_METRES] = 0.0
    viscous_friction: Annotated[NonNegative, dimensions.ANGULAR_DAMPING.bare_in("N m s/rad")] = 0.0
    load_friction: Annotated[float, Field(ge=0, lt=1), dimensions.PLAIN] = 0.0
    backlash: Annotated[NonNegative, dimensions.ANGLE.bare_in("rad")] = 0.0
    counts: Count = 4096
    lag: Annotated[NonNegative, dimensions.TIME] = 0.0
    stiffness: Annotated[Positive, dimensions.ANGULAR_STIFFNESS.bare_in("N m/rad")] | None = None
    mass: Annotated[NonNegative, dimensions.MASS] = 0.0
    torque_constant: (
        Annotated[Positive, dimensions.Dimension("a torque per current", "N m/A")] | None
    ) = None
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
