"""Compare what the rig reports with what it was told."""

from typing import NamedTuple

import numpy as np

from ecp_control.hardware.interface import Hardware, Reading
from ecp_control.kernels import guards
from ecp_control.ramps import Setpoint
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.kernels.bundle import bind
from ecp_description.model import Mechanism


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
        count = len(hardware.names)
        # A drive pulls no wire, so no effort of its own is too small.
        noise = np.full(count, np.inf)
        noise[pulling] = arms * settings.tension_tolerance
        overload = 1.1 * self.greatest
        overload[pulling] += noise[pulling]
        self._trail = settings.response_time + settings.servo_lag
        self._vigil = guards.Vigil(
            positions=np.zeros(count),
            efforts=np.zeros(count),
            command=np.zeros(count),
            wanted=np.zeros(count),
            tolerance=hardware.tolerance,
            noise=noise,
            bounds=np.array([overload, overload]),
            band=np.zeros((2, count)),
            least=np.zeros(count),
            before=np.zeros(count),
            seen=np.zeros((3, count)),
            same_for=np.zeros(1),
            over_for=np.zeros(count),
            slack_for=np.zeros(count),
            astray=np.zeros(count, bool),
        )
        self._judge = bind(guards.judge, self._vigil, numbers=(0.0, 0.0, 0.0, False))

    def begin(self, reading: Reading, command: Array) -> None:
        """Start afresh. A wire that is already overloaded may be paid out, but not wound in."""
        vigil = self._vigil
        vigil.band[:] = vigil.before[:] = command
        vigil.bounds[0] = np.fmax(vigil.bounds[1], 1.1 * np.abs(reading.efforts))
        vigil.least[:] = vigil.slack_for[:] = vigil.over_for[:] = 0.0
        vigil.seen[:] = np.nan  # so that the first reading is a change
        self.stalled = np.zeros(len(command), bool)

    def check(
        self, step: float, reading: Reading, command: Array, setpoint: Setpoint | None
    ) -> Fault | None:
        """Judge a reading, `step` seconds after the last, against the command that it answers.

        Args:
            setpoint: None while the tensions are not yet known to be right.
        """
        vigil = self._vigil
        vigil.positions[...], vigil.efforts[...] = reading.positions, reading.efforts
        vigil.command[...] = command
        if setpoint is not None:
            vigil.wanted[...] = setpoint.efforts
        verdict = self._judge(step, self._trail, self.settings.slack_share, setpoint is not None)
        return None if verdict == guards.WELL else self._explain(verdict)

    def _explain(self, verdict: int) -> Fault:
        vigil, hardware = self._vigil, self.hardware
        if verdict == guards.FROZEN:
            return Fault(
                "frozen_states",
                f"the joint states have not changed for {vigil.same_for[0]:.2f} s though the "
                "command has: the hardware is dead, or every actuator has stalled",
            )
        if verdict == guards.ASTRAY:
            return self._explain_astray()
        if verdict == guards.OVERLOADED:
            i = int(np.argmax(vigil.over_for))
            return Fault(
                "overload",
                f"{hardware.names[i]} reports an effort of {vigil.efforts[i]:.4g}, over its limit "
                f"of {self.greatest[i]:.4g}: something blocks the mechanism",
            )
        k = int(np.argmax(vigil.slack_for[hardware.pulling]))
        i, arm = hardware.pulling[k], hardware.arms[k]
        return Fault(
            "snapped",
            f"{self.mechanism.strands[hardware.strands[k]].name} has snapped or gone "
            f"slack: it pulls {vigil.efforts[i] / arm:.3g} N of {vigil.wanted[i] / arm:.3g} N",
        )

    def _explain_astray(self) -> Fault:
        vigil, names = self._vigil, self.hardware.names
        positions, before, tolerance = vigil.positions, vigil.before, vigil.tolerance
        leaps = vigil.astray * np.abs(positions - before)
        if (leaps > tolerance).any():
            i = int(np.argmax(leaps / tolerance))
            return Fault(
                "position_jump",
                f"{names[i]} leapt from {before[i]:.4g} to {positions[i]:.4g}, "
                "away from its command: it has slipped, or its encoder is wrong",
            )
        self.stalled, i = vigil.astray.copy(), int(np.argmax(vigil.astray))
        return Fault(
            "stalled",
            f"{names[i]} has stalled: it is at {positions[i]:.4g}, "
            f"its command at {vigil.command[i]:.4g}, and its tolerance is {tolerance[i]:.3g}",
        )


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
