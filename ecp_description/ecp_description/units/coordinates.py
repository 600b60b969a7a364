"""The dimensions of a mechanism's coordinates."""

from typing import TYPE_CHECKING

from .dimensions import (
    ANGLE,
    ANGULAR_SPEED,
    ANGULAR_STIFFNESS,
    FORCE,
    FREQUENCY,
    LENGTH,
    PLAIN,
    PRESSURE,
    SPEED,
    STIFFNESS,
    TORQUE,
    Dimension,
)

if TYPE_CHECKING:  # The model imports this package.
    from ecp_description.model import Mechanism

_OF_STEP = {"slide": LENGTH, "hinge": ANGLE, "curve": PLAIN}

RATE_OF = {
    LENGTH: SPEED,
    ANGLE: ANGULAR_SPEED,
    PLAIN: FREQUENCY.bare_in("1/s"),
    PRESSURE: Dimension("a rate of pressure", "Pa/s"),
}
EFFORT_OF = {LENGTH: FORCE, ANGLE: TORQUE, PLAIN: TORQUE}
STIFFNESS_OF = {LENGTH: STIFFNESS, ANGLE: ANGULAR_STIFFNESS, PLAIN: TORQUE}


def coordinate_dimensions(mechanism: "Mechanism") -> dict[str, Dimension]:
    """Return each coordinate's dimension, by name. A curve's is plain, unless it is angular."""
    steps = (step for body in mechanism.bodies for step in body.joint.steps())
    found = {step.coordinate: ANGLE if step.angular else _OF_STEP[step.kind] for step in steps}
    return {name: found[name] for name in mechanism.coordinate_names}


def actuator_dimensions(mechanism: "Mechanism") -> dict[str, Dimension]:
    """Return the dimension of each actuator's position, by name."""
    coordinates = coordinate_dimensions(mechanism)
    found = {}
    for actuator in mechanism.actuators:
        if actuator.kind == "drive":
            found[actuator.name] = coordinates[actuator.coordinate]
        else:
            found[actuator.name] = ANGLE if actuator.kind == "reel" else PRESSURE
    return found
