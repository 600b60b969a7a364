"""Compare what the rig reports with what it was told."""

import math
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism

from .hardware import Hardware, Reading
from .ramps import Setpoint
from .settings import ControllerSettings

PERSISTENCE = 0.05
"""How long an effort must stay wrong to be a fault, so that one noisy sample is not [s]."""


class Fault(NamedTuple):
    """Why the controller holds: a name for programs, and words for people."""

    name: str
    message: str


class RigWatch:
    """Finds frozen states, stalled actuators, and snapped or overloaded wires."""

    def __init__(self, mechanism: Mechanism, hardware: Hardware, settings: ControllerSettings):
        self.mechanism, self.hardware, self.settings = mechanism, hardware, settings
        pulling, arms = hardware.pulling, hardware.arms
        strongest = np.array([mechanism.strands[i].tension[1] for i in hardware.strands])
        self.greatest = hardware.max_effort.copy()
        self.greatest[pulling] = np.minimum(self.greatest[pulling], arms * strongest)
        # A drive pulls no wire, so no effort of its own is too small.
        self._noise = np.full(len(hardware.names), np.inf)
        self._noise[pulling] = arms * settings.tension_tolerance
        self._overload = 1.1 * self.greatest
        self._overload[pulling] += self._noise[pulling]
        self._trail = settings.response_time + settings.servo_lag

    def begin(self, reading: Reading, command: Array) -> None:
        """Start afresh. A wire that is already overloaded may be paid out, but not wound in."""
        self._low, self._high = command.copy(), command.copy()
        self._before, self._least = command, np.zeros(len(command))
        self._bound = np.fmax(self._overload, 1.1 * np.abs(reading.efforts))
        self._slack_for, self._over_for = np.zeros((2, len(command)))
        self._seen, self._seen_command, self._same_for = b"", command, 0.0
        self.stalled = np.zeros(len(command), bool)

    def check(
        self, step: float, reading: Reading, command: Array, setpoint: Setpoint | None
    ) -> Fault | None:
        """Judge a reading, `step` seconds after the last, against the command that it answers.

        Args:
            setpoint: None while the tensions are not yet known to be right.
        """
        # An actuator may be anywhere that its command has lately been.
        fade = 1 - math.exp(-step / self._trail)
        self._low = np.minimum(command, self._low + fade * (command - self._low))
        self._high = np.maximum(command, self._high + fade * (command - self._high))
        positions, tolerance = reading.positions, self.hardware.tolerance
        astray = np.maximum(self._low - positions, positions - self._high) > tolerance
        lost, before, self._before = bool(astray.any()), self._before, positions

        seen = positions.tobytes() + reading.efforts.tobytes()
        if seen != self._seen:
            self._seen, self._seen_command, self._same_for = seen, command, 0.0
        else:
            self._same_for += step
            waited = self._same_for > self._trail * (0.25 if lost else 1.0)
            if waited and (np.abs(command - self._seen_command) > tolerance).any():
                return Fault(
                    "frozen_states",
                    f"the joint states have not changed for {self._same_for:.2f} s though the "
                    "command has: the hardware is dead, or every actuator has stalled",
                )
        if lost:
            i = int(np.argmax(astray))
            if (astray & (np.abs(positions - before) > tolerance)).any():
                i = int(np.argmax(astray * np.abs(positions - before) / tolerance))
                return Fault(
                    "position_jump",
                    f"{self.hardware.names[i]} leapt from {before[i]:.4g} to {positions[i]:.4g}, "
                    "away from its command: it has slipped, or its encoder is wrong",
                )
            self.stalled = astray
            return Fault(
                "stalled",
                f"{self.hardware.names[i]} has stalled: it is at {positions[i]:.4g}, "
                f"its command at {command[i]:.4g}, and its tolerance is {tolerance[i]:.3g}",
            )
        return self._efforts(step, fade, reading.efforts, setpoint)

    def _efforts(
        self, step: float, fade: float, efforts: Array, setpoint: Setpoint | None
    ) -> Fault | None:
        if math.isnan(efforts[0]):
            return None
        bound = self._bound if setpoint is None else self._overload
        self._over_for = (self._over_for + step) * (np.abs(efforts) > bound)
        if self._over_for.max() >= PERSISTENCE:
            i = int(np.argmax(self._over_for))
            return Fault(
                "overload",
                f"{self.hardware.names[i]} reports an effort of {efforts[i]:.4g}, over its limit "
                f"of {self.greatest[i]:.4g}: something blocks the mechanism",
            )
        if setpoint is None or not self.settings.slack_share:
            return None
        wanted = setpoint.efforts
        self._least = least = np.minimum(wanted, self._least + fade * (wanted - self._least))
        slack = efforts < np.minimum(self.settings.slack_share * least, least - self._noise)
        self._slack_for = (self._slack_for + step) * slack
        if self._slack_for.max() >= PERSISTENCE:
            k = int(np.argmax(self._slack_for[self.hardware.pulling]))
            i, arm = self.hardware.pulling[k], self.hardware.arms[k]
            return Fault(
                "snapped",
                f"{self.mechanism.strands[self.hardware.strands[k]].name} has snapped or gone "
                f"slack: it pulls {efforts[i] / arm:.3g} N of {wanted[i] / arm:.3g} N",
            )
        return None


def is_pose(row: Array) -> bool:
    """Return whether seven numbers are a pose. Drivers report a hidden body as zeros or NaN."""
    return row.shape == (7,) and bool(np.isfinite(row).all() and abs(row[3:] @ row[3:] - 1) < 0.1)


class CaptureWatch:
    """Knows whether motion capture is alive. Its clock is the controller's, not the stamps'."""

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout
        self.pose: Array | None = None
        self._silence = 0.0
        self._q: Array | None = None

    @property
    def alive(self) -> bool:
        """Whether a real pose came lately."""
        return self.pose is not None and self._silence <= self.timeout

    def wait(self, step: float) -> None:
        """Let time pass [s]."""
        self._silence += step

    def accept(self, pose: Array, q: Array) -> bool:
        """Return whether a pose is real, with the mechanism commanded to be at q.

        Some drivers repeat the last pose of a body that they have lost.
        """
        if not is_pose(pose):
            return False
        if self.pose is None or not np.array_equal(pose, self.pose):
            self.pose, self._q = pose, q
        elif np.abs(q - self._q).max() > 1e-3:
            return False
        self._silence = 0.0
        return True
