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

_OVERLOAD = 1.1  # of an effort's limit
_UNIT_TOLERANCE = 0.1  # of a captured quaternion's squared length
_MOVED = 1e-3  # a change of the coordinates that a live capture must show [m, rad]


class Fault(NamedTuple):
    """Why the controller holds: a name for programs, and words for people."""

    name: str
    message: str


class RigMonitor:
    """Finds frozen states, stalled actuators, and snapped or overloaded wires."""

    def __init__(self, mechanism: Mechanism, hardware: Hardware, settings: ControllerSettings):
        self.mechanism = mechanism
        self.hardware = hardware
        self.settings = settings
        pulling = hardware.pulling
        arms = hardware.arms
        strongest = np.array([mechanism.strands[i].tension[1] for i in hardware.strands])
        self.greatest = hardware.max_effort.copy()
        self.greatest[pulling] = np.minimum(self.greatest[pulling], arms * strongest)
        count = len(hardware.names)
        # A drive pulls no wire, so no effort of its own is too small.
        noise = np.full(count, np.inf)
        noise[pulling] = arms * settings.tension_tolerance
        overload = _OVERLOAD * self.greatest
        overload[pulling] += noise[pulling]
        self._trail = settings.response_time + settings.servo_lag
        self._state = guards.MonitorState(
            positions=np.zeros(count),
            efforts=np.zeros(count),
            command=np.zeros(count),
            desired=np.zeros(count),
            tolerance=hardware.tolerance,
            noise=noise,
            bounds=np.array([overload, overload]),
            band_low=np.zeros(count),
            band_high=np.zeros(count),
            least=np.zeros(count),
            before=np.zeros(count),
            seen_positions=np.zeros(count),
            seen_efforts=np.zeros(count),
            seen_command=np.zeros(count),
            same_for=np.zeros(1),
            over_for=np.zeros(count),
            slack_for=np.zeros(count),
            off_command=np.zeros(count, bool),
        )
        self._check_reading = bind(
            guards.check_reading, self._state, numbers=(0.0, 0.0, 0.0, False)
        )

    def begin(self, reading: Reading, command: Array) -> None:
        """Start afresh. A wire that is already overloaded may be paid out, but not wound in."""
        state = self._state
        state.band_low[:] = state.band_high[:] = state.before[:] = command
        state.bounds[0] = np.fmax(state.bounds[1], _OVERLOAD * np.abs(reading.efforts))
        state.least[:] = state.slack_for[:] = state.over_for[:] = 0.0
        # So that the first reading is a change.
        state.seen_positions[:] = state.seen_efforts[:] = state.seen_command[:] = np.nan
        self.stalled = np.zeros(len(command), bool)

    def check(
        self, step: float, reading: Reading, command: Array, setpoint: Setpoint | None
    ) -> Fault | None:
        """Judge a reading, `step` seconds after the last, against the command that it answers.

        Args:
            setpoint: None while the tensions are not yet known to be right.
        """
        state = self._state
        state.positions[...], state.efforts[...] = reading.positions, reading.efforts
        state.command[...] = command
        if setpoint is not None:
            state.desired[...] = setpoint.efforts
        verdict = self._check_reading(
            step, self._trail, self.settings.slack_share, setpoint is not None
        )
        return None if verdict == guards.HEALTHY else self._explain(verdict)

    def _explain(self, verdict: int) -> Fault:
        state = self._state
        hardware = self.hardware
        if verdict == guards.FROZEN:
            return Fault(
                "frozen_states",
                f"the joint states have not changed for {state.same_for[0]:.2f} s though the "
                "command has: the hardware is dead, or every actuator has stalled",
            )
        if verdict == guards.FOLLOWING_ERROR:
            return self._explain_following_error()
        if verdict == guards.OVERLOADED:
            i = int(np.argmax(state.over_for))
            return Fault(
                "overload",
                f"{hardware.names[i]} reports an effort of {state.efforts[i]:.4g}, over its limit "
                f"of {self.greatest[i]:.4g}: something blocks the mechanism",
            )
        k = int(np.argmax(state.slack_for[hardware.pulling]))
        i = hardware.pulling[k]
        arm = hardware.arms[k]
        return Fault(
            "snapped",
            f"{self.mechanism.strands[hardware.strands[k]].name} has snapped or gone "
            f"slack: it pulls {state.efforts[i] / arm:.3g} N of {state.desired[i] / arm:.3g} N",
        )

    def _explain_following_error(self) -> Fault:
        state = self._state
        names = self.hardware.names
        positions = state.positions
        before = state.before
        tolerance = state.tolerance
        leaps = state.off_command * np.abs(positions - before)
        if (leaps > tolerance).any():
            i = int(np.argmax(leaps / tolerance))
            return Fault(
                "position_jump",
                f"{names[i]} leapt from {before[i]:.4g} to {positions[i]:.4g}, "
                "away from its command: it has slipped, or its encoder is wrong",
            )
        self.stalled = state.off_command.copy()
        i = int(np.argmax(state.off_command))
        return Fault(
            "stalled",
            f"{names[i]} has stalled: it is at {positions[i]:.4g}, "
            f"its command at {state.command[i]:.4g}, and its tolerance is {tolerance[i]:.3g}",
        )


def is_pose(row: Array) -> bool:
    """Return whether seven numbers are a pose. Drivers report a hidden body as zeros or NaN."""
    return row.shape == (7,) and bool(
        np.isfinite(row).all() and abs(row[3:] @ row[3:] - 1) < _UNIT_TOLERANCE
    )


class CaptureMonitor:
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
            self.pose = pose
            self._q = q
        elif np.abs(q - self._q).max() > _MOVED:
            return False
        self._silence = 0.0
        return True
