"""The controller: homes a rig, follows plans, and holds when anything is wrong.

These mechanisms fall apart without tension, so the safe state is to hold, never to send zero.
"""

import math
from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_description.kernels.bundle import bind
from ecp_description.model import Mechanism

from .effort_servo import EffortServo
from .feedback import CaptureFeedback
from .force_loop import ForceLoop
from .hardware.interface import Hardware, Reading, Values
from .homing import Homing, resting, setpoint_of
from .kernels.guards import RateLimiter, limit_rate
from .plan import Plan
from .ramps import Braking, Ramp, standing, tension_change
from .safety.monitors import CaptureMonitor, Fault, RigMonitor
from .safety.plan_validation import validate_plan
from .settings import ControllerSettings
from .tracker import Tracker

Mode = Literal["waiting", "homing", "ready", "moving", "braking", "holding"]

CLOCK_JUMP = 1.0
"""A longer gap between two stamps, or any step backwards, is a jump of the clock [s]."""
_QUEUED = 10  # joint states that may have waited while the controller did something slow
_WINDING_TIME = 60.0  # [s]
_HUGE = 1e12  # no reading is as large, and sums of smaller ones cannot overflow
_UNTRUSTED = ("frozen_states", "position_jump")  # after these, the states are none to correct by


class Feedback(Protocol):
    """Turns measured poses of the tool into a correction of the coordinates."""

    def see(self, time: float, pose: Array) -> None:
        """Take a valid pose, exposed at `time`."""

    def offset(self, time: float, q: Array) -> Array:
        """Return what to add to the planned coordinates q. It must change smoothly."""

    def reset(self) -> None:
        """Begin again from no correction."""


class Controller:
    """Turns joint states into commands, one `step` a state. It is not thread-safe.

    Attributes:
        fault: Why it brakes or holds; only `reset` clears it.
        setpoint: What it asks of the mechanism now.
        reading: The latest valid joint state; `states` counts the new ones, valid or not.
        plan_start: Clock time of the latest plan's time zero, once that has passed.
        plan_time: How far along that plan it is [s]; `plan_done` says that it reached the end.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings | None = None,
        feedback: Feedback | None = None,
        prefix: str = "",
    ) -> None:
        if not mechanism.actuators:
            raise InputError(f"{mechanism.name} has no actuators, so there is nothing to control")
        self.settings = settings = settings or ControllerSettings()
        if feedback is None and settings.feedback:
            feedback = CaptureFeedback(mechanism, settings.feedback)
        self.mechanism = mechanism
        self.feedback = feedback
        self.hardware = hardware = Hardware(mechanism, settings, prefix)
        self.mode: Mode = "waiting"
        self.fault: Fault | None = None
        self.setpoint = self._start = setpoint_of(resting(mechanism, settings))
        self.reading: Reading | None = None
        self.time = self.plan_time = 0.0
        self.plan_start: float | None = None
        self.plan_done = False
        self.capture = CaptureMonitor(settings.capture_timeout)

        self._monitor = RigMonitor(mechanism, hardware, settings)
        self._homing = Homing(mechanism, hardware, settings)
        loop = settings.force_loop
        self._force = ForceLoop(mechanism, hardware, loop) if loop else None
        self._servo = None
        if settings.command == "effort":
            self._servo = EffortServo(mechanism, hardware, self._monitor.greatest, self._start)
        # With effort commands there is no position servo whose lag needs making up.
        self._tracker = Tracker(mechanism, 0.0 if self._servo else settings.servo_lag)
        limits = hardware.low, hardware.high, hardware.max_speed, hardware.tolerance
        self._limiter = RateLimiter(
            np.zeros_like(hardware.low), np.zeros_like(hardware.low), *limits
        )
        self._limit_rate = bind(limit_rate, self._limiter, numbers=(0.0,))
        self._command: Array | None = None
        self._ramp: Ramp | None = None
        self._braking: Braking | None = None
        self._offset = np.zeros(len(self._start.q))
        self._payload = self._elapsed = self._settled = 0.0
        self._zeroed = settings.homing == "zero"
        self._homed = False
        self._stamped = self._has_efforts = False
        self.states = self._excused = 0
        self._compile()

    @property
    def needs_capture(self) -> bool:
        """Whether a move must stop without motion capture."""
        return self.settings.max_tool_error is not None

    @property
    def planned_q(self) -> Array:
        """The coordinates that are desired: the setpoint's, without the feedback's correction."""
        return self.setpoint.q - self._offset

    def tool(self) -> Array:
        """Return the pose that the tool should have."""
        return self._homing.statics.kinematics.at(self.planned_q).tool

    def step(
        self,
        time: float,
        names: Sequence[str],
        positions: Values,
        velocities: Values = (),
        efforts: Values = (),
    ) -> Array | None:
        """Take a joint state and return the command, both in the hardware's units.

        Returns:
            One finite value within its limits for each actuator. None if the state is a repeat
            or about other joints, or if the controller does not yet know where the rig is.
        """
        try:
            reading = self.hardware.read(names, positions, velocities, efforts)
        except InputError as error:
            return self.halt("bad_joints", str(error))
        if reading is None or (self._stamped and time == self.time):
            return None
        if not math.isfinite(time):
            return self.halt("not_finite", f"a joint state is stamped {time}")
        self.states += 1
        step = self._advance_clock(time)
        if reading := self._valid(reading, step):
            self.reading = reading
        if reading is None or self.mode == "holding":
            return self._emit(step, reading)
        if self._command is None or self.mode == "waiting":
            self._begin_homing(reading)
            return self._emit(0.0, self.reading)
        tensioned = None if self.mode == "homing" else self.setpoint
        if fault := self._monitor.check(step, reading, self._command, tensioned):
            self.halt(*fault)
            # A stalled actuator must not leap to its command when it comes free.
            held = np.where(self._monitor.stalled, reading.positions, self.setpoint.targets)
            self.setpoint = self.setpoint._replace(targets=held)
        else:
            self._move(step, reading)
        return self._emit(step, self.reading)

    def see(self, time: float, pose: ArrayLike | None) -> None:
        """Take a frame of motion capture: the tool's pose in the base's frame, if it was seen."""
        row = np.array(() if pose is None else pose, dtype=float)
        if not self.capture.accept(row, self.planned_q):
            return
        if self.mode not in ("ready", "moving", "braking"):
            return
        if self.feedback is not None:
            self.feedback.see(time, row)
        limit = self.settings.max_tool_error
        if limit and (error := math.dist(row[:3], self.tool()[:3])) > limit:
            words = f"{1e3 * error:.3g} mm from its command, and may be {1e3 * limit:.3g} mm"
            self.halt("tool_error", f"motion capture finds the tool {words}")

    def follow(self, plan: Plan) -> None:
        """Start a plan, after easing the tensions to its first ones.

        Raises:
            RunError: The controller is not ready.
            InputError: The plan is malformed, breaks a limit, or is not for this rig as it stands.
        """
        if self.mode != "ready":
            why = f": {self.fault.message}; reset it" if self.fault else ""
            raise RunError(f"the controller is {self.mode}, not ready{why}")
        if self.needs_capture and not self.capture.alive:
            raise RunError("the controller needs motion capture, and there is none")
        self._excused = _QUEUED
        validate_plan(plan, self.mechanism, self.hardware, self.planned_q)
        homing = self._homing
        if plan.payload != self._payload:
            homing = Homing(self.mechanism.with_payload(plan.payload), self.hardware, self.settings)
        homing.check(plan)
        former = self._tracker.plan
        self._tracker.follow(plan)
        first = self._tracker.step(0.0, self._offset)
        if not first.feasible:
            self._tracker.follow(former or plan)
            raise InputError(f"the plan cannot start: {'; '.join(first.binding)}")
        self._homing = homing
        self._payload = plan.payload
        self._ramp = Ramp(self.setpoint, homing.speed)
        change = tension_change(self.setpoint.tensions, first.tensions)
        self._ramp.add([setpoint_of(first)], self.settings.pretension_time * change)
        self.mode = "moving"
        self._elapsed = 0.0
        self.plan_start = None
        self.plan_time = 0.0
        self.plan_done = False

    def cancel(self) -> None:
        """Brake along the path and be ready again. It does nothing unless a plan is under way."""
        if self.mode != "moving":
            return
        if self._ramp is not None or self._tracker.plan is None:
            self._come_to_rest()
            return
        self._braking = Braking(self._tracker.plan, self.plan_time, self.settings.brake_time)
        self._tracker.follow(self._braking.plan)
        self.mode = "braking"
        self._elapsed = 0.0

    def stop(self, name: str = "stopped", message: str = "it was told to stop") -> None:
        """Brake along the path, then hold until `reset`."""
        if self.mode in ("moving", "braking"):
            self.fault = self.fault or Fault(name, message)
            self.cancel()
        else:
            self.halt(name, message)

    def halt(self, name: str, message: str) -> Array | None:
        """Hold at once, until `reset`, and return the command that does so with no feedback."""
        if self.mode != "holding":
            self.mode = "holding"
            self.fault = Fault(name, message)
            self._ramp = None
            # The planned efforts would go on accelerating the mechanism.
            rest = self._homing.at_rest(self.setpoint) if self._homed else None
            self.setpoint = self.setpoint._replace(
                targets=self.setpoint.targets if self._command is None else self._command,
                efforts=(rest or self.setpoint).efforts,
            )
        return self._emit(0.0, None)

    def reset(self, home: bool = False) -> None:
        """Clear the fault and pretension anew where the rig is, or at its start if `home`.

        Raises:
            RunError: The rig is moving.
        """
        if self.mode in ("moving", "braking"):
            raise RunError(f"the controller is {self.mode}; stop it first")
        if self.mode == "holding" or home:
            self.mode = "waiting"
            self.fault = None
            self._stamped = False
            self._homed &= not home

    def _compile(self) -> None:
        """Run every compiled kernel once, so that none compiles while the rig is live."""
        homing = self._homing
        start = self._start
        homing.at_rest(start)
        homing.winding_speeds(start, start.efforts)
        homing.route(start.targets, start.efforts, start, travel=True)

    def _advance_clock(self, time: float) -> float:
        gap = time - self.time if self._stamped else 0.0
        self.time = time
        self._stamped = True
        self._excused -= self._excused > 0
        if self.mode != "waiting" and (gap < 0 or (gap > CLOCK_JUMP and not self._excused)):
            self.halt("clock_jump", f"the joint states' clock jumped by {gap:+.3f} s")
        # After a hiccup the plan is taken up where it was left; it does not leap ahead.
        step = min(max(gap, 0.0), self.settings.state_timeout)
        self.capture.wait(step)
        return step

    def _valid(self, reading: Reading, step: float) -> Reading | None:
        positions, velocities, efforts = reading
        if self.mode == "waiting":
            self._has_efforts = self.settings.effort_feedback and bool(np.isfinite(efforts).all())
        needed = {"position": positions}
        if self._has_efforts:
            needed["effort"] = efforts
        for what, values in needed.items():
            if not _sane(values):
                i = int(np.argmin(np.abs(values) < _HUGE))
                self.halt("not_finite", f"the {what} of {self.hardware.names[i]} is {values[i]}")
                return None
        if self._has_efforts and not self._servo:
            return reading
        if not self._has_efforts:
            efforts = self.hardware.unreported
        if self._servo and not _sane(velocities):
            before = self.reading.positions if self.reading and step else positions
            velocities = (positions - before) / (step or 1.0)
        return Reading(positions, velocities, efforts)

    def _begin_homing(self, reading: Reading) -> None:
        hardware = self.hardware
        positions = reading.positions
        self._excused = _QUEUED
        self._elapsed = 0.0
        self._settled = 0.0
        winding = not self._zeroed and self.settings.homing == "tension"
        if winding and (self._servo or not self._has_efforts):
            self.halt("homing", "`homing: tension` needs reported efforts and position commands")
            return
        if not self._zeroed:
            positions = self._rezero(hardware.reels if winding else np.array(True), positions)
            self._zeroed = not winding
        outside = np.maximum(hardware.low - positions, positions - hardware.high)
        for i in np.flatnonzero(outside > hardware.tolerance):
            stroke = f"{hardware.low[i]:.4g} to {hardware.high[i]:.4g}"
            self.halt(
                "stroke",
                f"{hardware.names[i]} is at {positions[i]:.4g}, outside its stroke of {stroke}; "
                "turn it back, or correct its zero",
            )
            return
        command = np.clip(positions, hardware.low, hardware.high)
        if self._command is not None and (abs(self._command - command) < hardware.tolerance).all():
            command = self._command
        goal = self.setpoint._replace(q=self.planned_q) if self._homed else self._start
        goal = self._homing.at_rest(goal) or self._start
        self._command = command
        self._offset = np.zeros(len(goal.q))
        for loop in (self.feedback, self._force):
            if loop is not None:
                loop.reset()
        self._monitor.begin(reading, command)
        try:
            self._ramp = self._homing.route(command, reading.efforts, goal, not self._homed)
        except InfeasibleError as error:
            self.halt("homing", str(error))
            return
        self.mode, self.setpoint = "homing", self._ramp.at(0.0)._replace(targets=command)

    def _rezero(self, which: Array, positions: Array) -> Array:
        """Take some actuators to stand at their start."""
        moved = np.where(which, self._start.targets, positions)
        self.hardware.rezero(positions, moved)
        if self._command is not None:
            self._command = self._command + moved - positions
        self.reading = self.reading and self.reading._replace(positions=moved)
        return moved

    def _move(self, step: float, reading: Reading) -> None:
        self._elapsed += step
        if self.mode == "moving" and self.needs_capture and not self.capture.alive:
            silence = f"no pose of the tool for {self.settings.capture_timeout:g} s"
            self.stop("capture_lost", f"motion capture is lost: {silence}")
        if self._ramp is not None:
            self.setpoint = self._ramp.at(self._elapsed)
            if self._elapsed < self._ramp.duration:
                return
            self._ramp = None
            self._elapsed = 0.0
        if self.mode == "homing":
            if self._zeroed:
                self._homed = True
                self._come_to_rest()
            else:
                self._wind(step, reading)
        elif self.mode == "moving":
            if self.plan_start is None:
                self.plan_start = self.time
            assert self._tracker.plan is not None
            self.plan_time = min(self._elapsed, self._tracker.plan.duration)
            if self._track(self.plan_time) and self._elapsed > self._tracker.plan.duration - 1e-9:
                self.plan_done = True
                self._come_to_rest()
        elif self.mode == "braking" and (braking := self._braking):
            self.plan_time = braking.along(self._elapsed)
            braked = self._elapsed > braking.duration - 1e-9
            if self._track(self._elapsed + braking.lead_in) and braked:
                self._come_to_rest()
        elif self.mode == "ready" and self.feedback is not None:
            self._track(0.0)

    def _wind(self, step: float, reading: Reading) -> None:
        """Wind each reel until it reports its pretension, which then defines its zero."""
        hardware = self.hardware
        goal = self._start
        speeds = self._homing.winding_speeds(goal, reading.efforts)
        self.setpoint = goal._replace(targets=self.setpoint.targets + step * speeds)
        misses = np.abs(reading.efforts - goal.efforts) * hardware.reels
        near = 0.02 * np.abs(goal.efforts)
        near[hardware.pulling] += hardware.arms * self.settings.tension_tolerance
        self._settled = (self._settled + step) * bool((misses <= near).all())
        if self._settled > self.settings.pretension_time:
            self._rezero(hardware.reels, reading.positions)
            self._zeroed = True
            self.setpoint = goal
            self._monitor.begin(reading, goal.targets)
        elif self._elapsed > _WINDING_TIME:
            name = hardware.names[int(np.argmax(misses - near))]
            self.halt("homing", f"{name} has not reached its pretension in {_WINDING_TIME:g} s")

    def _track(self, time: float) -> bool:
        offset = self._offset
        if self.feedback is not None:
            offset = np.array(self.feedback.offset(self.time, self.planned_q), dtype=float)
            if offset.shape != self._offset.shape or not np.isfinite(offset).all():
                self.halt("not_finite", f"the feedback's correction is {offset}")
                return False
        found = self._tracker.step(time, None if self.feedback is None else offset)
        if not found.feasible:
            place = f"{self.plan_time:.3f} s, {self._homing.statics.describe(found.q)}"
            self.halt("infeasible", f"no tensions fit at {place}: {'; '.join(found.binding)}")
            return False
        self.setpoint = setpoint_of(found)
        self._offset = offset
        return True

    def _come_to_rest(self) -> None:
        self.mode = "holding" if self.fault else "ready"
        self._ramp = None
        if self.feedback is not None:  # it goes on correcting, about a plan that stands still
            self._tracker.follow(standing(self.setpoint._replace(q=self.planned_q), self._payload))

    def _emit(self, step: float, reading: Reading | None) -> Array | None:
        """Return the command for the setpoint, within the limits of speed and stroke."""
        last = self._command
        hardware = self.hardware
        if last is None:
            return None
        desired = self.setpoint.targets
        limiter = self._limiter
        if self._force and reading and self.mode in ("ready", "moving", "braking"):
            desired = self._force.trimmed(step, desired, self.setpoint.efforts, reading.efforts)
        limiter.command[...], limiter.desired[...] = last, desired
        if (i := self._limit_rate(step)) >= 0 and self.mode != "holding":
            what = "speed" if hardware.low[i] <= desired[i] <= hardware.high[i] else "stroke"
            words = f"from {last[i]:.4g} to {desired[i]:.4g} in {step:.3g} s"
            return self.halt(what, f"{hardware.names[i]} would pass its {what} limit, {words}")
        self._command = command = limiter.command.copy()
        if self._servo is None:
            return hardware.positions(command)
        error: Array | float = 0.0
        rate_error: Array | float = 0.0
        if reading and step and not (self.fault and self.fault.name in _UNTRUSTED):
            error = command - reading.positions
            rate_error = (command - last) / step - reading.velocities
        return self._servo.outputs(self.setpoint.efforts, command, error, rate_error)


def _sane(values: Array) -> bool:
    numbers = values.tolist()
    return math.hypot(*numbers) < _HUGE or all(-_HUGE < number < _HUGE for number in numbers)
