"""What a motion asks of the actuators' motors, and how far their position loops fall short.

Targets and efforts are always those of the load. A motor must also overcome its own friction and
inertia, and a proportional loop gives that torque only by staying behind its goal.
"""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.kernels.friction import per_speed
from ecp_description.model import Drive, Mechanism, Pressure

_CREEP = 0.02  # slower turning counts as rest [rad/s]
_SMOOTHINGS = 2
_LEAST_FLANK_TORQUE = 0.01  # that surely takes up the backlash, as a share of the rated torque


class Motors:
    """The motors of a mechanism. An actuator without one is ideal, and needs nothing more.

    Arrays have a row for each sample and a column for each actuator, in its own units.

    Attributes:
        droop: How far each loop stays behind its goal for a unit of effort.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        count = len(mechanism.actuators)
        self.droop = np.zeros(count)
        self._inertia, self._dry, self._viscous, self._load_friction = np.zeros((4, count))
        self._half_backlash, self._lags = np.zeros((2, count))
        self._creep, self._flank_effort = np.ones((2, count))
        for i, actuator in enumerate(mechanism.actuators):
            if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
                continue
            ratio = actuator.ratio
            self.droop[i] = 1 / (motor.loop_stiffness * ratio**2)
            self._inertia[i] = motor.inertia * ratio**2
            self._dry[i] = motor.dry_friction * ratio
            self._viscous[i] = motor.viscous_friction * ratio**2
            self._load_friction[i] = motor.load_friction
            self._lags[i] = motor.lag
            self._creep[i] = _CREEP / ratio
            self._flank_effort[i] = _LEAST_FLANK_TORQUE * motor.rated_torque * ratio
            if isinstance(actuator, Drive):  # a taut strand keeps its reel on one flank
                self._half_backlash[i] = motor.backlash / (2 * ratio)

    def losses(self, time: Array, targets: Array, efforts: Array) -> Array:
        """Return the efforts that the motors spend on their own friction and inertia."""
        speeds, accelerations = rates(time, targets)
        friction = self._dry + self._load_friction * np.abs(efforts)
        sliding = friction * speeds * per_speed(speeds, accelerations, self._creep)
        losses = sliding + self._viscous * speeds + self._inertia * accelerations
        # A corner in the targets asks for a blow, which no loop gives faster than its lag.
        for i in np.flatnonzero(self._lags):
            for _ in range(_SMOOTHINGS):
                losses[:, i] = _averaged(time, losses[:, i], self._lags[i])
        return losses

    def lead(self, time: Array, targets: Array, efforts: Array) -> Array:
        """Return what to add to the targets for the motors' losses and backlash.

        The droop under the load itself is left out: it is there at rest too.
        """
        losses = self.losses(time, targets, efforts)
        flank = np.tanh((efforts + losses) / np.maximum(self._flank_effort, self._dry))
        return self.droop * losses + self._half_backlash * flank


def _averaged(time: Array, values: Array, reach: float) -> Array:
    """Return the mean within `reach` [s] of each time, narrowing to nothing at the ends."""
    reaches = np.minimum(reach, np.minimum(time - time[0], time[-1] - time))
    area = np.r_[0.0, np.cumsum(np.diff(time) * (values[1:] + values[:-1]) / 2)]
    within = np.interp(time + reaches, time, area) - np.interp(time - reaches, time, area)
    return np.divide(within, 2 * reaches, out=values.copy(), where=reaches > 0)


def rates(time: Array, targets: Array) -> tuple[Array, Array]:
    """Return the speeds and accelerations of a motion from rest to rest."""
    speeds = np.gradient(targets, time, axis=0)
    speeds[[0, -1]] = 0.0
    accelerations = np.gradient(speeds, time, axis=0)
    accelerations[[0, -1]] = 0.0
    return speeds, accelerations
