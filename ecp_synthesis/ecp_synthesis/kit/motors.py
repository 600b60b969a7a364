"""Choose a design's motor, and check it against what is asked of it."""

import math
from itertools import product
from typing import NamedTuple

from ecp_description.model import Motor
from ecp_description.motors import catalogue, smallest_motor, usable_speed
from ecp_synthesis.strength.checks import Check

from .spec import Build

PEAK = 0.5
"""Share of the stall torque that a plan may use; more leaves the position loop nothing."""
BELT_PULLEY = 0.04 / (2 * math.pi)
"""Pitch radius of the pulley on a slide's belt: 20 teeth of 2 mm [m]."""
_RESERVE = 1.15  # On the torque, in choosing: a build's friction and pretension differ.


class Duty(NamedTuple):
    """The most that is asked at a motor's shaft: torque [N m], speed [rad/s], side load [N].

    Attributes:
        top_speed: That the spec states. A motor that reaches it is preferred [rad/s].
    """

    torque: float
    speed: float
    radial_load: float = 0.0
    top_speed: float = 0.0


def choose_motor(build: Build, duty: Duty) -> Motor:
    """Return the build's motor, or else the smallest that will do.

    Failing that, it is the fastest that is strong enough, or the strongest.
    """
    if build.motor:
        return build.motor
    motors = list(catalogue().values())
    torque = _RESERVE * duty.torque
    for speed, least in product(
        (max(duty.speed, duty.top_speed), duty.speed), (torque, duty.torque)
    ):
        if motor := smallest_motor(least, speed, duty.radial_load):
            return motor
    strong = [m for m in motors if smallest_motor(duty.torque, 0.0, duty.radial_load, [m])]
    if strong:
        return max(strong, key=lambda motor: usable_speed(motor, torque))
    return max(motors, key=lambda motor: motor.rated_torque)


def peak_torque(motor: Motor) -> float:
    """Return the most that a plan may ask of a motor [N m]."""
    return max(PEAK * motor.stall_torque, motor.rated_torque)


def motor_checks(name: str, motor: Motor, duty: Duty) -> list[Check]:
    """Return the checks of an actuator's motor."""
    advice = "choose another `build.motor`, or lessen the load"
    speed = usable_speed(motor, duty.torque)
    checks = [
        Check(f"motor torque of {name}", duty.torque, motor.rated_torque, "N m", advice),
        Check(f"motor speed of {name}", duty.speed, speed, "rad/s", advice),
    ]
    if motor.case and duty.radial_load:
        limit = motor.case.radial_load
        checks.append(Check(f"side load on {name}", duty.radial_load, limit, "N", advice))
    return checks
