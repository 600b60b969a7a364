"""The position loop that the controller closes itself when the hardware takes efforts."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Pressure

from .hardware import Hardware
from .ramps import Setpoint

_DRIVE_FREQUENCY = 20.0  # [rad/s]
_REEL_DAMPING = 0.005  # [s]; much more, or none, makes a light reel ring


class EffortServo:
    """Adds a spring and a damper about each target to the planned effort.

    By default a reel is as stiff as its own wire, and a drive is critically damped.

    Attributes:
        least: Smallest effort that is ever sent. A reel never pays out by force.
    """

    def __init__(self, mechanism: Mechanism, hardware: Hardware, greatest: Array, rest: Setpoint):
        kinematics = Kinematics(mechanism)
        masses = np.diag(kinematics.mass_matrix(rest.q))
        strands = dict(zip(hardware.pulling, hardware.strands, strict=True))
        self.greatest, self.least = greatest, -greatest
        self.gain, self.damping = np.zeros((2, len(greatest)))
        for i, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Pressure):
                raise InputError(f"{actuator.name} sets a pressure: it needs `command: position`")
            if isinstance(actuator, Drive):
                mass = masses[mechanism.coordinate_names.index(actuator.coordinate)]
                gain, damping = mass * _DRIVE_FREQUENCY**2, 2 * mass * _DRIVE_FREQUENCY
            else:
                strand = int(strands[i])
                stretch = kinematics.stretch(strand, rest.tensions[strand])
                gain = kinematics.tension(strand, stretch)[1] * actuator.radius**2
                damping = _REEL_DAMPING * gain
                self.least[i] = mechanism.strands[strand].tension[0] * actuator.radius
            given = hardware.settings[i]
            self.gain[i] = gain if given.gain is None else given.gain
            self.damping[i] = damping if given.damping is None else given.damping

    def efforts(self, planned: Array, error: Array | float, rate_error: Array | float) -> Array:
        """Return the efforts for errors of position and speed; only the correction saturates."""
        total = planned + self.gain * error + self.damping * rate_error
        return np.minimum(np.maximum(total, self.least), self.greatest)
