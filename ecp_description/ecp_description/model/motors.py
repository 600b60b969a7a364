"""What turns a reel or a drive: a motor with its gears, encoder and position loop."""

from typing import Annotated

from pydantic import Field

from .base import Name, NonNegative, Positive, Record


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
        mass: [kg].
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
    mass: NonNegative = 0.0
