"""The reel that suits a tendon's tension and travel, and the motor that it then needs."""

from typing import NamedTuple

import numpy as np

from ecp_description.model import Motor
from ecp_description.motors import catalogue, usable_speed
from ecp_synthesis.kit.stock import Cord

from .spec import HingeSpec

_RESERVE = 1.25  # on the torque, for a build's own friction and pretension
_SWEEP_TIME = 2.5  # for the whole range, at the motor's mean speed [s]
_LEAST_REEL = 5.0  # radius [mm]
_TURNS = 0.75  # a reel is no larger than winds the whole travel in this many


class Drive(NamedTuple):
    """A motor, its reel's radius [mm] and speed [rad/s], and whether it is up to the job."""

    motor: Motor
    radius: float
    speed: float
    able: bool


def drive_for(spec: HingeSpec, tension: float, travel: float, cord: Cord) -> Drive:
    """Return the lightest drive for a tension [N] and a travel [mm], or else the strongest."""
    least = max(cord.least_radius, _LEAST_REEL)

    def with_reel(motor: Motor) -> Drive:
        most = 1e3 * motor.rated_torque / (_RESERVE * tension)
        radius = max(least, np.floor(2 * min(most, travel / (2 * np.pi * _TURNS))) / 2)
        radius = spec.mm(spec.tendons.reel_radius, float(radius))
        speed = usable_speed(motor, min(1e-3 * radius * tension, motor.rated_torque))
        quick = spec.build.motor is not None or speed * radius * _SWEEP_TIME >= travel
        return Drive(motor, radius, speed, radius <= most and quick)

    motors = [spec.build.motor] if spec.build.motor else catalogue().values()
    drives = [with_reel(motor) for motor in sorted(motors, key=lambda motor: motor.mass)]
    strongest = max(drives, key=lambda drive: drive.motor.rated_torque)
    return next((drive for drive in drives if drive.able), strongest)
