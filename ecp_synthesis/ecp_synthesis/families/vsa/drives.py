"""The motors, and the part of a spring's range that they and the cable can really use."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecp_description.errors import InfeasibleError
from ecp_description.model import Motor
from ecp_description.motors import usable_speed
from ecp_synthesis.changes import rounded
from ecp_synthesis.families.spool.parts import cord_of
from ecp_synthesis.kit.motors import Duty, choose_motor, peak_torque

from .sizing import Side
from .spec import VsaSpec

TASK_SHARE = 0.78
"""Of the greatest tension, that the default task uses: a build's springs may be stiffer."""

_SWING_TIME = 4.0  # in which a motor should turn the link through its range [s]
_MOVING = 0.97  # share of a motor's torque that is not needed to move itself


class Drives(NamedTuple):
    """A side as far as it can be used, and its motor.

    Attributes:
        speed: The motor's greatest [rad/s].
        sustained: The tension that it can hold without a pause [N].
        limit: What cuts the spring's range short, if anything does.
    """

    side: Side
    motor: Motor
    speed: float
    sustained: float
    limit: str


def pull_of(motor: Motor, torque: float, reel: float) -> float:
    """Return the tension [N] that a motor's torque [N m] leaves on a reel [m], after friction."""
    return _MOVING * (torque - motor.dry_friction) / ((1 + motor.load_friction) * reel)


def motor_for(spec: VsaSpec, tension: float, reel: float, drum: float) -> Motor:
    """Return the motor that holds a tension [N] on a reel [m], and swings a drum [m] briskly."""
    swing = float(np.ptp(spec.link.range)) * spec.units.radians
    top_speed = (spec.motor.max_speed or 0.0) * spec.units.radians
    duty = Duty(tension * reel, swing * drum / (reel * _SWING_TIME), top_speed=top_speed)
    motor = choose_motor(spec.build, duty)
    stated = (spec.motor.max_torque or 0.0) * spec.units.metres
    if spec.build.motor or stated <= peak_torque(motor) or duty.torque <= motor.rated_torque:
        return motor
    # The spec's own motor is stronger than any in the catalogue, so its figures are all there is.
    speed = 2 * max(top_speed, duty.speed)
    figures = {"stall_torque": 2 * stated, "rated_torque": stated, "no_load_speed": 2 * speed}
    return Motor(name="motor_of_the_spec", source="motor.max_torque", **figures)


def driven(spec: VsaSpec, side: Side, travel: float = np.inf) -> Drives:
    """Choose the motor, and end a side's working range where it or the cable can do no more.

    Args:
        travel: The most that the spring can be stretched [m].

    Raises:
        InfeasibleError: The motor cannot pull even the least tension.
    """
    x, tension = side.element.curve()
    tension = side.force * tension
    least, greatest = np.interp(side.working, x, tension)
    reel = side.size * side.element.geometry.motor_radius
    stated = (spec.motor.max_torque or np.inf) * spec.units.metres
    limits = {"motor.max_torque": _MOVING * stated / reel}
    strength = cord_of(spec.cable_mm).working
    if not spec.cable.tension and strength > 2 * least:
        limits["the cable's strength"] = 0.999 * strength
    sprung = float(np.interp(travel / side.size, side.element.extension, tension))
    if not spec.cable.tension and sprung > 2 * least:
        limits["the spring's travel"] = sprung
    usable = min(greatest, *limits.values())
    motor = motor_for(spec, TASK_SHARE * usable, reel, spec.link.drum_radius * spec.units.metres)
    limits[f"the motor {motor.name}"] = pull_of(motor, min(peak_torque(motor), stated), reel)
    limit = min(limits, key=limits.__getitem__)
    if limits[limit] <= 1.05 * least:
        limit = "motor.max_torque" if stated < peak_torque(motor) else limit
        needed = rounded(2 * greatest * reel / spec.units.metres, np.ceil, 2)
        raise InfeasibleError(
            f"{limit} cannot pull even the least tension, {least:.3g} N",
            changes=[{"motor.max_torque": needed}] if spec.motor.max_torque else [],
        )
    if limits[limit] < greatest:
        side = replace(side, working=(side.working[0], float(np.interp(limits[limit], tension, x))))
    else:
        limit = ""
    sustained = min(pull_of(motor, motor.rated_torque, reel), limits.get(limit, greatest))
    speed = usable_speed(motor, min(sustained * reel, motor.rated_torque))
    given = (spec.motor.max_speed or np.inf) * spec.units.radians
    return Drives(side, motor, min(speed, given), sustained, limit)
