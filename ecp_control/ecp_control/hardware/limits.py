"""A rig's own limits, beside those of its design."""

import numpy as np

from ecp_control.settings import ActuatorSettings, ControllerSettings
from ecp_description import units
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Mechanism, Pressure
from ecp_description.model.actuators import Actuator
from ecp_description.motors import SPEED_RESERVE
from ecp_description.units import Dimension

_PRESSURE_RATE = Dimension("a rate of pressure", "Pa/s")
_FAULTS = ("inertia", "dry_friction", "viscous_friction", "load_friction", "backlash", "lag")
_FAULTLESS = dict.fromkeys(_FAULTS, 0.0) | {"stiffness": None}
_DAMPING_OF = {units.LENGTH: units.DAMPING}


def limited(
    mechanism: Mechanism, settings: ControllerSettings, reserve: float = SPEED_RESERVE
) -> Mechanism:
    """Return a mechanism whose actuators have the lower of their own limits and the rig's.

    Args:
        reserve: Share of the rig's top speeds to allow. By default what a plan may use: a servo
            needs the rest to catch up.

    Raises:
        InputError: The settings do not fit the mechanism.
    """
    actuators = []
    for actuator, given in zip(
        mechanism.actuators, actuator_settings(mechanism, settings), strict=True
    ):
        if given.max_speed:
            speed = reserve * given.max_speed / given.gear_ratio
            actuator = actuator.replace(max_speed=min(speed, actuator.max_speed))
        if given.max_effort:
            # A muscle's effort is its tension, whatever scales its pressure.
            effort = given.max_effort * (1 if isinstance(actuator, Pressure) else given.gear_ratio)
            actuator = actuator.replace(max_effort=min(effort, actuator.max_effort or effort))
        if settings.ideal_servos and not isinstance(actuator, Pressure) and actuator.motor:
            actuator = actuator.replace(motor=actuator.motor.replace(**_FAULTLESS))
        actuators.append(actuator)
    if tuple(actuators) == mechanism.actuators:
        return mechanism
    return mechanism.replace(actuators=actuators)


def actuator_settings(mechanism: Mechanism, settings: ControllerSettings) -> list[ActuatorSettings]:
    """Return each actuator's settings, in the mechanism's order.

    Raises:
        InputError: They name another actuator, or a number has a unit of the wrong kind.
    """
    names = [actuator.name for actuator in mechanism.actuators]
    for name in set(settings.actuators) - set(names):
        raise InputError(f"actuators: {unknown('actuator', name, names)}")
    found = [settings.actuators.get(name, ActuatorSettings()) for name in names]
    for actuator, given in zip(mechanism.actuators, found, strict=True):
        for key, kinds in _dimensions(mechanism, actuator, given.gear_ratio != 1).items():
            value = getattr(given, key)
            for number in value if isinstance(value, tuple) else [value]:
                if number is not None:
                    check_unit(f"actuators.{actuator.name}.{key}", number, *kinds)
    return found


def servo_lags(mechanism: Mechanism, settings: ControllerSettings) -> Array:
    """Return how far each actuator trails its command [s].

    `servo_lag` is their mean, and by default that of the design's motors, which give the spread.
    """
    actuators = limited(mechanism, settings).actuators
    motors = [None if isinstance(a, Pressure) else a.motor for a in actuators]
    mean = np.mean([motor.lag for motor in motors if motor] or 0.0)
    spread = np.array([motor.lag - mean if motor else 0.0 for motor in motors])
    given = "servo_lag" in settings.model_fields_set or settings.command == "effort"
    return np.maximum((settings.servo_lag if given else mean) + spread, 0.0)


def check_unit(key: str, value: float, *kinds: Dimension) -> None:
    """Refuse a number that was written with a unit of none of these kinds."""
    complaints = []
    for kind in kinds:
        try:
            kind.si(value)
        except ValueError as error:
            complaints.append(f"{key}: {error}")
    if len(complaints) == len(kinds):
        raise InputError(complaints[0])


def _dimensions(
    mechanism: Mechanism, actuator: Actuator, geared: bool
) -> dict[str, list[Dimension]]:
    if isinstance(actuator, Pressure):
        return {
            "zero": [units.PRESSURE],
            "tolerance": [units.PRESSURE],
            "max_speed": [_PRESSURE_RATE],
            "max_effort": [units.FORCE],
        }
    own = units.actuator_dimensions(mechanism)[actuator.name]
    motors = [own, units.ANGLE] if geared else [own]  # gears may turn a motor into a slide
    return {
        "zero": motors,
        "tolerance": [own],
        "gain": [units.STIFFNESS_OF[own]],
        "damping": [_DAMPING_OF.get(own, units.ANGULAR_DAMPING)],
        "max_speed": [units.RATE_OF[kind] for kind in motors],
        "max_effort": [units.EFFORT_OF[kind] for kind in motors],
        "dry_friction": [units.EFFORT_OF[kind] for kind in motors],
        "wraps": motors,
    }
