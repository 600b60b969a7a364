"""Compare what the rig reports with what it was told, in every mode."""

import numpy as np

from ecp_control.hardware.interface import Hardware, Reading
from ecp_control.ramps import Setpoint
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.kernels.bundle import bind
from ecp_description.statics import Statics

from .kernels import monitors as kernel
from .modes import Fault
from .tension_model import prediction_at, tension_model
from .trust import Trust

# Shares of a margin that lag may use up: the others begin to wait, and they stand.
_WAIT_FROM = 0.5
_STAND_AT = 0.9
# Shares of the response time for which nothing has moved: a move begins to wait, and it stands.
_LATE_SHARE = 0.25
_STAND_SHARE = 0.75
_UNIT_TOLERANCE = 0.1  # of a captured quaternion's squared length
_MOVED = 1e-3  # a change of the coordinates that a live capture must show [m, rad]


class RigMonitor:
    """Finds bad and frozen states, counts that leap, actuators that lag, and wrong tensions.

    Attributes:
        reading: The latest state with finite positions. It is overwritten by the next.
        command: The latest that has passed the gate, in the model's units, once `commanded`.
        most_effort: That each actuator and its strand bear.
        findings: What is wrong with the latest state, as bits; zero if nothing is.
        allowed_pace: Share of full pace at which the actuators' lag does the tensions no harm.
    """

    def __init__(
        self,
        statics: Statics,
        hardware: Hardware,
        settings: ControllerSettings,
        trust: Trust,
        rest: Setpoint,
    ) -> None:
        self._strands = statics.mechanism.strands
        self._hardware = hardware
        self._trust = trust
        self._by_effort = settings.command == "effort"
        model, self._row = tension_model(statics, hardware, rest, settings.tension_tolerance)
        rig = np.zeros(1, kernel.RIG)
        rig["trail"] = settings.response_time + hardware.lags.max()
        rig["response_time"] = settings.response_time
        # Efforts cannot make a rig stand without its states; it is safer on its planned way.
        rig["patience"] = np.inf if self._by_effort else _LATE_SHARE * settings.response_time
        rig["slack_share"] = settings.slack_share
        rig["effort_feedback"] = settings.effort_feedback
        self._actuators = self._describe_actuators(settings, model.strands["most"])
        self._overload = self._actuators["most_effort"].copy()
        self.command = np.zeros(len(hardware.names))
        self.watch = kernel.Watch(
            rig=rig,
            actuators=self._actuators,
            table=hardware.table,
            valid=np.full_like(hardware.table, np.nan),
            reported=trust.efforts,
            command=self.command,
            model=model,
            actual=prediction_at(rest),
            intended=prediction_at(rest),
        )
        self._answering = rig["answering"]
        self.reading = Reading(*self.watch.valid)
        self._given_up = np.zeros(len(hardware.names), bool)
        self.commanded = False
        self.findings = 0
        self.allowed_pace = 1.0
        self._check = bind(kernel.check_state, self.watch, numbers=(0.0, False, False))

    @property
    def stalled(self) -> Array:
        """Which actuators have been away from their commands for too long."""
        return self._actuators["astray"] & ~self._trust.doubted

    @property
    def answering(self) -> bool:
        """Whether the reading is fit to close a loop on."""
        return self._trust.states and bool(self._answering[0])

    @property
    def sees_slack(self) -> Array:
        """Which actuators' efforts would now show that their strand had snapped."""
        own = self._actuators
        desired = own["arm"] * np.r_[self.watch.model.tensions, 0.0][own["strand"]]
        return self._trust.efforts & (desired > own["noise"]) & bool(self.watch.rig["slack_share"])

    def give_up(self) -> Array:
        """Return which actuators have newly stalled.

        Each is named once. A command that went on following a servo which gives way under its
        load, or whose encoder is off, would run away with it.
        """
        new = self.stalled & ~self._given_up
        self._given_up |= new
        return new

    def aim(self, setpoint: Setpoint) -> None:
        """Take the setpoint that the next command is for, and the next state is judged by."""
        np.concatenate(setpoint, out=self._row)

    def begin(self, command: Array) -> None:
        """Start from a command, wherever between it and the latest reading the actuators are."""
        own = self._actuators
        positions = self.reading.positions
        self.command[:] = own["seen_command"] = command
        self.commanded = True
        own["before"] = own["stood_at"] = positions
        own["band_low"] = np.minimum(command, positions)
        own["band_high"] = np.maximum(command, positions)
        own["astray"] = self._given_up[:] = False
        own["least_effort"] = kernel.HUGE
        own["slack_for"] = own["over_for"] = own["stood_for"] = 0.0
        self.watch.actual.shift[:] = self.watch.intended.shift[:] = 0.0

    def expect(self, most_effort: Array | float = np.inf, run_in: Array | float = -np.inf) -> None:
        """Set what homing may do, or with no arguments go back to the usual limits.

        Args:
            most_effort: Lower limits than usual. What is already overloaded may be paid out.
            run_in: Positions up to which slack reels may wind in ahead of their commands.
        """
        borne = kernel.OVERLOAD * np.abs(self.reading.efforts) if np.ndim(most_effort) else 0.0
        self._actuators["most_effort"] = np.fmax(np.minimum(most_effort, self._overload), borne)
        self._actuators["free_until"] = run_in if self._by_effort else -np.inf

    def rezero(self, shift: Array, command: Array) -> None:
        """Move the zeros, so that the positions read more by `shift`, and start from `command`."""
        self._hardware.rezero(shift)
        self.reading.positions[:] += shift
        self.begin(command)

    def check(self, gap: float, tensioned: bool) -> Fault | None:
        """Judge the hardware's latest state, and revise the trust; return its worst fault.

        Args:
            gap: Since the state before [s].
            tensioned: Whether the tensions should be the setpoint's by now.
        """
        findings, strain = self._check(gap, self.commanded, tensioned)
        self.findings = findings
        self.allowed_pace = 1.0
        if strain == np.inf:
            # The states are late, and the rig may well be following: a dead stop would jolt it.
            rig = self.watch.rig[0]
            late = rig["urged_for"] / rig["response_time"]
            self.allowed_pace = max(float(_STAND_SHARE - late) / (_STAND_SHARE - _LATE_SHARE), 0.0)
        elif strain > _WAIT_FROM:
            self.allowed_pace = max((_STAND_AT - strain) / (_STAND_AT - _WAIT_FROM), 0.0)
        trust = self._trust
        trust.states = not findings & (kernel.BAD_POSITION | kernel.FROZEN)
        doubtful = findings & kernel.LEAPT or trust.doubts or self._hardware.turns.any_lost
        if doubtful and not findings & kernel.BAD_POSITION:
            return self._follow_doubts(gap)
        if findings & kernel.SLACK:
            trust.pose = False
        return self._explain() if findings else None

    def blame_for_waiting(self) -> Fault:
        """Say why a move has had to wait for too long."""
        own = self._actuators
        rig = self.watch.rig[0]
        patience = _LATE_SHARE * rig["response_time"]
        if rig["same_for"] > patience:
            rig["frozen"] = True
            self._trust.states = False
            return self._explain_frozen()
        lags = np.abs(self.watch.intended.positions - self.reading.positions)
        i = int(np.argmax(lags / own["tolerance"]))
        if own["stood_for"][i] > patience:
            own["astray"][i] = True
            return self._explain_stall(i)
        return Fault(
            "too_slow",
            f"{self._hardware.names[i]} cannot keep up, and the others have had to wait for it: "
            "give the move more time, and correct its max_speed or servo_lag in the rig file",
        )

    def _describe_actuators(self, settings: ControllerSettings, strongest: Array) -> Array:
        hardware = self._hardware
        pulling = hardware.pulling
        arms = np.array([hardware.arms(hardware.low), hardware.arms(hardware.high)])
        self.most_effort = hardware.max_effort.copy()
        borne = arms.max(axis=0) * strongest[hardware.strands]
        self.most_effort[pulling] = np.minimum(self.most_effort[pulling], borne)
        own = np.zeros(len(hardware.names), kernel.ACTUATOR)
        own["tolerance"] = hardware.tolerance
        own["strand"] = -1
        own["strand"][pulling] = hardware.strands
        own["arm"][pulling] = arms.min(axis=0)
        own["noise"] = own["arm"] * settings.tension_tolerance + hardware.losses
        own["most_effort"] = kernel.OVERLOAD * self.most_effort + own["noise"]
        own["free_until"] = -np.inf
        if self._by_effort:
            own["coasting_speed"] = hardware.max_speed
            own["coasting_reach"] = np.minimum(hardware.turn, hardware.high - hardware.low) / 2
        return own

    def _follow_doubts(self, gap: float) -> Fault | None:
        own = self._actuators
        trust = self._trust
        positions = self.reading.positions
        fault = self._explain() if self.findings else None
        if self._hardware.turns.any_lost:
            fault = Fault("turns_unknown", self._hardware.turns.explain())
        trust.doubt(own["leapt"], own["before"], positions, self.command)
        trust.watch_doubted(own["leapt"], positions, gap)
        if not self._by_effort and (shift := trust.adopt_runaways(positions, self.command)).any():
            self.rezero(shift, self.command)
        return fault

    def _explain(self) -> Fault:
        own = self._actuators
        names = self._hardware.names
        findings = self.findings
        positions, _, efforts = self._hardware.table
        if findings & kernel.BAD_POSITION:
            i = int(np.argmin(np.abs(positions) < kernel.HUGE))
            return Fault("not_finite", f"the position of {names[i]} is {positions[i]}")
        if findings & kernel.BAD_EFFORT:
            i = int(np.argmax(self._trust.efforts & np.isnan(self.reading.efforts)))
            return Fault("not_finite", f"the effort of {names[i]} is {efforts[i]}")
        if findings & kernel.LEAPT:
            i = int(np.argmax(own["leapt"]))
            return Fault(
                "position_jump",
                f"{names[i]} leapt from {own['before'][i]:.4g} to {positions[i]:.4g}, away from "
                "its command: it has restarted or slipped, or its encoder is wrong",
            )
        if findings & kernel.FROZEN:
            return self._explain_frozen()
        if findings & kernel.ASTRAY:
            return self._explain_stall(int(np.argmax(own["astray"])))
        if findings & kernel.OVERLOADED:
            i = int(np.argmax(own["over_for"]))
            limit = min(self.most_effort[i], own["most_effort"][i])
            return Fault(
                "overload",
                f"{names[i]} reports an effort of {efforts[i]:.4g}, over its limit "
                f"of {limit:.4g}: something blocks the mechanism",
            )
        i = int(np.argmax(own["slack_for"]))
        strand = own["strand"][i]
        return Fault(
            "snapped",
            f"{self._strands[strand].name} has snapped or gone slack: it pulls "
            f"{efforts[i] / own['arm'][i]:.3g} N of {self.watch.model.tensions[strand]:.3g} N",
        )

    def _explain_frozen(self) -> Fault:
        return Fault(
            "frozen_states",
            f"the joint states have not changed for {self.watch.rig[0]['same_for']:.2f} s though "
            "the command has: the hardware is dead, or every actuator has stalled",
        )

    def _explain_stall(self, i: int) -> Fault:
        return Fault(
            "stalled",
            f"{self._hardware.names[i]} has stalled: it is at {self.reading.positions[i]:.4g}, "
            f"its command at {self.command[i]:.4g}, and its tolerance is "
            f"{self._hardware.tolerance[i]:.3g}",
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
