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
        self._stall, self._no_load = np.full((2, count), np.inf)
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
            self._stall[i] = motor.stall_torque * ratio
            self._no_load[i] = motor.no_load_speed / ratio
            self._creep[i] = _CREEP / ratio
            self._flank_effort[i] = _LEAST_FLANK_TORQUE * motor.rated_torque * ratio
            if isinstance(actuator, Drive):  # a taut strand keeps its reel on one flank
                self._half_backlash[i] = motor.backlash / (2 * ratio)

    def losses(self, time: Array, targets: Array, efforts: Array) -> Array:
        """Return the efforts that the motors spend on their own friction and inertia."""
        losses = self._instant_losses(*rates(time, targets), efforts)
        # A corner in the targets asks for a blow, which no loop gives faster than its lag.
        for lag in set(self._lags.tolist()) - {0.0}:
            alike = self._lags == lag
            losses[:, alike] = _smoothed(time, losses[:, alike], lag)
        return losses

    def lead(self, time: Array, targets: Array, efforts: Array) -> Array:
        """Return what to add to the targets for the motors' losses and backlash.

        The droop under the load itself is left out: it is there at rest too.
        """
        losses = self.losses(time, targets, efforts)
        flank = np.tanh((efforts + losses) / np.maximum(self._flank_effort, self._dry))
        return self.droop * losses + self._half_backlash * flank

    def supply_shares(self, speeds: Array, accelerations: Array, efforts: Array) -> Array:
        """Return the share of its torque-speed line that each motor needs; zero without one."""
        loaded = (efforts + self._instant_losses(speeds, accelerations, efforts)) / self._stall
        return np.maximum(np.abs(loaded + speeds / self._no_load), np.abs(loaded))

    def _instant_losses(self, speeds: Array, accelerations: Array, efforts: Array) -> Array:
        friction = self._dry + self._load_friction * np.abs(efforts)
        sliding = friction * speeds * per_speed(speeds, accelerations, self._creep)
        return sliding + self._viscous * speeds + self._inertia * accelerations


def _smoothed(time: Array, values: Array, reach: float) -> Array:
    """Return a repeated mean within `reach` [s] of each time, narrowing to nothing at the ends."""
    reaches = np.minimum(reach, np.minimum(time - time[0], time[-1] - time))
    places = np.interp([time - reaches, time + reaches], time, np.arange(len(time)))
    rows = np.minimum(places.astype(int), len(time) - 2)
    shares = (places - rows)[..., None]
    halves = np.diff(time)[:, None] / 2
    widths = 2 * reaches[:, None]
    area = np.zeros_like(values)
    for _ in range(_SMOOTHINGS):
        pieces = halves * (values[1:] + values[:-1])
        np.cumsum(pieces, axis=0, out=area[1:])
        first, last = area[rows] + shares * pieces[rows]
        values = np.divide(last - first, widths, out=values.copy(), where=widths > 0)
    return values


def _slopes(time: Array, values: Array) -> Array:
    """Return what `np.gradient` does, in a quarter of the time: a stream needs it at each knot."""
    spans = (time[1:] - time[:-1]).reshape(-1, *[1] * (values.ndim - 1))
    chords = (values[1:] - values[:-1]) / spans
    inner = (spans[1:] * chords[:-1] + spans[:-1] * chords[1:]) / (spans[1:] + spans[:-1])
    return np.concatenate([chords[:1], inner, chords[-1:]])


def rates(time: Array, targets: Array) -> tuple[Array, Array]:
    """Return the speeds and accelerations of a motion that rests at time zero and at its end."""
    resting = [-1] if time[0] else [0, -1]
    speeds = _slopes(time, targets)
    speeds[resting] = 0.0
    accelerations = _slopes(time, speeds)
    accelerations[resting] = 0.0
    return speeds, accelerations
