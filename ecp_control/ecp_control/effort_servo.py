"""The position loop that the controller closes itself when the hardware takes efforts."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space

from ecp_description.arrays import Array
from ecp_description.model import Drive, Pressure, Reel
from ecp_description.statics import Statics

from .hardware.interface import Hardware
from .ramps import Setpoint

LEAST_LAG = 0.0125
"""Of the efforts, that the gains allow for: a quick drive, and half a period at 200 Hz [s]."""
_PHASE = 0.3  # the loop's natural frequency times the lag; it leaves a margin of about 40 degrees
_DAMPING_RATIO = 0.7
_WIRE_GAIN = 0.4  # of the loop through a reel's own wire, at frequencies where only its lag filters
_VALVE = 5.0  # duty for an error of the whole range of pressure
_MOST_TICKS_AHEAD = 8.0
_RANK = 1e-7


class EffortServo:
    """Adds a spring and a damper about each target to the planned effort.

    Two loops limit the gains. Through the mechanism's inertia, the highest mode must be slow beside
    the lag. And a light reel turns as soon as its wire stretches, so its damper must be soft beside
    that wire. A muscle is sent a duty from 0 to 1: that of its valve to the pump, while its valve
    to the air has the rest.

    Args:
        greatest: Effort that each actuator and its strand bear.
        rests: Setpoints across the range, at all of which the loop is to be stable.
        lag: Of the efforts behind their commands [s].

    Attributes:
        least: Smallest effort that is ever sent. A reel pays out by force only against its motor.
        range: From `least` to `greatest`; endless for a valve, which may switch at once.
        scale: From an effort to the hardware's units.
    """

    def __init__(
        self,
        statics: Statics,
        hardware: Hardware,
        greatest: Array,
        rests: Sequence[Setpoint],
        lag: float,
    ) -> None:
        mechanism = statics.mechanism
        self._lag = lag
        self._planned = rests[0].efforts
        self.gain, self.damping = _stable_gains(statics, hardware, rests, max(lag, LEAST_LAG))
        self.greatest = greatest.copy()
        self.least = -greatest
        self._duty = np.zeros(len(greatest))
        arms = hardware.arms(rests[0].targets)
        for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
            actuator = mechanism.actuators[i]
            self.least[i] = min(arm * mechanism.strands[strand].tension[0], greatest[i])
            if isinstance(actuator, Pressure):
                self._duty[i] = 1 / max(abs(limit) for limit in actuator.limits)
                self.gain[i] = _VALVE * self._duty[i]
                self.least[i] = 0
                self.greatest[i] = 1
            self.least[i] -= hardware.losses[i]
        for i, given in enumerate(hardware.settings):
            self.gain[i] = self.gain[i] if given.gain is None else given.gain
            self.damping[i] = self.damping[i] if given.damping is None else given.damping
        self._valves = self._duty > 0
        self.range = np.where(self._valves, np.inf, self.greatest - self.least)
        self.scale = np.where(self._valves, 1.0, hardware.effort_scale)

    def feed_forward(
        self, step: float, efforts: Array, targets: Array, losses: Array | None
    ) -> Array:
        """Return the planned commands. Those of a move have its `losses`, and lead by the lag."""
        before = self._planned
        self._planned = efforts
        if losses is not None and step:
            ticks_ahead = min(self._lag / step, _MOST_TICKS_AHEAD)
            efforts = efforts + losses + ticks_ahead * (efforts - before)
        return np.where(self._valves, self._duty * targets, efforts)

    def correction(self, error: Array, rate_error: Array) -> Array:
        """Return what to add for errors of position and speed."""
        return self.gain * error + self.damping * rate_error


def _stable_gains(
    statics: Statics, hardware: Hardware, rests: Sequence[Setpoint], lag: float
) -> tuple[Array, Array]:
    """Return each reel's and drive's stiffness and damping; zeros for the others."""
    frequency = _PHASE / lag
    rate_time = 2 * _DAMPING_RATIO / frequency
    gain = np.full(len(hardware.names), np.inf)
    for rest in rests:
        mobility, wires = _plant(statics, hardware, rest)
        # No mode is quicker than the largest sum of a row (Gershgorin), in any units.
        own = np.sqrt(np.diag(mobility)) + 1e-30
        sums = (np.abs(mobility) / own).sum(axis=1) * own
        gain = np.minimum(gain, frequency**2 / np.maximum(sums, 1e-30))
        gain = np.minimum(gain, _WIRE_GAIN * wires * lag / rate_time)
    valves = [isinstance(actuator, Pressure) for actuator in statics.mechanism.actuators]
    gain = np.where(valves, 0.0, gain + hardware.inertia * frequency**2)
    return gain, rate_time * gain


def _plant(statics: Statics, hardware: Hardware, rest: Setpoint) -> tuple[Array, Array]:
    """Return the actuators' accelerations for unit efforts, and the stiffness of reels' wires."""
    mechanism = statics.mechanism
    n = statics.size
    at = statics.kinematics.at(rest.q)
    slopes = statics.pulls(at, rest.targets)[1]
    rows = np.zeros((len(hardware.names), n))
    wires = np.full(len(rows), np.inf)
    arms = hardware.arms(rest.targets)
    for i, strand, arm in zip(hardware.pulling, hardware.strands, arms, strict=True):
        if isinstance(mechanism.actuators[i], Reel):
            rows[i] = at.jacobian[strand, :n] / arm
            wires[i] = slopes[strand] * arm**2
    for i, actuator in enumerate(mechanism.actuators):
        if isinstance(actuator, Drive):
            rows[i, mechanism.coordinate_names.index(actuator.coordinate)] = 1.0
    free = null_space(at.gap_jacobian[:, :n], rcond=_RANK) if len(at.gaps) else np.eye(n)
    mass = free.T @ statics.kinematics.mass_matrix(rest.q) @ free
    return rows @ free @ np.linalg.pinv(mass, rcond=1e-14) @ free.T @ rows.T, wires
