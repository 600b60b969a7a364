"""The position loop that the controller closes itself when the hardware takes efforts."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Drive, Mechanism, Pressure

from .hardware.interface import Hardware
from .ramps import Setpoint

_DRIVE_FREQUENCY = 20.0  # [rad/s]
_REEL_DAMPING = 0.005  # [s]; much more, or none, makes a light reel ring
_VALVE = 5.0  # duty for an error of the whole range of pressure


class EffortServo:
    """Adds a spring and a damper about each target to the planned effort.

    By default a reel is as stiff as its own wire, and a drive is critically damped. A muscle is
    sent a duty from 0 to 1: that of its valve to the pump, while its valve to the air has the rest.

    Attributes:
        least: Smallest effort that is ever sent. A reel never pays out by force.
    """

    def __init__(self, mechanism: Mechanism, hardware: Hardware, greatest: Array, rest: Setpoint):
        kinematics = Kinematics(mechanism)
        masses = np.diag(kinematics.mass_matrix(rest.q))
        strands = dict(zip(hardware.pulling, hardware.strands, strict=True))
        self.greatest = greatest.copy()
        self.least = -greatest
        self._hardware = hardware
        self._duty = np.zeros(len(greatest))
        self.gain, self.damping = np.zeros((2, len(greatest)))
        for i, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Pressure):
                self._duty[i] = 1 / max(abs(limit) for limit in actuator.limits)
                gain = _VALVE * self._duty[i]
                damping = 0.0
                self.least[i] = 0
                self.greatest[i] = 1
            elif isinstance(actuator, Drive):
                mass = masses[mechanism.coordinate_names.index(actuator.coordinate)]
                gain = mass * _DRIVE_FREQUENCY**2
                damping = 2 * mass * _DRIVE_FREQUENCY
            else:
                strand = int(strands[i])
                stretch = kinematics.stretch(strand, rest.tensions[strand])
                gain = kinematics.tension(strand, stretch)[1] * actuator.radius**2
                damping = _REEL_DAMPING * gain
                self.least[i] = mechanism.strands[strand].tension[0] * actuator.radius
            given = hardware.settings[i]
            self.gain[i] = gain if given.gain is None else given.gain
            self.damping[i] = damping if given.damping is None else given.damping

    def outputs(
        self, efforts: Array, targets: Array, error: Array | float, rate_error: Array | float
    ) -> Array:
        """Return commands for errors of position and speed; only the correction saturates."""
        valves = self._duty > 0
        planned = np.where(valves, self._duty * targets, efforts)
        total = planned + self.gain * error + self.damping * rate_error
        total = np.minimum(np.maximum(total, self.least), self.greatest)
        return np.where(valves, total, self._hardware.efforts(total))
