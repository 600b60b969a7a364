"""The controller: homes a rig, follows plans and streams, and holds when anything is wrong.

These mechanisms fall apart without tension, so the safe state is to hold, never to send zero.
Each tick has three parts, in every mode: the monitors judge the state, the mode chooses a setpoint,
and the gate lets a command out.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError
from ecp_description.model import Mechanism

from .effort_servo import effort_loops
from .feedback import CaptureFeedback, Feedback
from .follower import Follower
from .force_loop import ForceLoop
from .hardware.interface import Hardware, Values
from .hardware.limits import limited
from .homing import Homing, resting
from .homing_sequence import HomingError, HomingSequence
from .mount.gravity import Mount
from .pace import CLOCK_JUMP, Clock
from .plan import Plan
from .ramps import Ramp, Setpoint, setpoint_of, tension_change
from .safety.gate import Gate
from .safety.intake import Intake
from .safety.kernels.efforts import SWEEP_TIME
from .safety.modes import HOLDING, HOMING, MOVING, READY, WAITING, Event, Fault, Modes
from .safety.monitors import CaptureMonitor, RigMonitor
from .safety.pauses import PauseGuard
from .safety.trust import Trust
from .settings import ControllerSettings
from .streaming.demand import Demand
from .streaming.stream import Stream

_INACTIVE = Fault("inactive", "the controller was deactivated")


class Controller:
    """Turns joint states into commands, one `step` a state. It is not thread-safe.

    Attributes:
        setpoint: What it asks of the mechanism now.
        trust: What it believes of the rig.
        finding: What is wrong with the latest state, even if an earlier fault stands.
        plan_id: That came with its latest plan; zero once a stream has begun.
        plan_done: Whether it reached the end of that plan.
        states: Counts the new joint states, valid or not.
        gravity: In the base's axes. Every solver shares this array, which a `mount` turns.
        payload: That of the latest plan [kg].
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
        self._model = model = limited(mechanism, settings, reserve=1.0)
        rest = resting(model, settings)
        self.setpoint = self._start = setpoint_of(rest)
        hardware.turns.start_near(hardware.positions(self._start.targets))
        self.gravity = gravity = np.array(mechanism.gravity)
        self.mount = Mount(settings.mount, gravity) if settings.mount else None
        self.trust = Trust(hardware, settings)
        self.capture = CaptureMonitor(settings.capture_timeout)
        self.finding: Fault | None = None
        self.states = 0
        self.plan_done = False
        self.plan_id = 0

        self._modes = Modes()
        self._clock = Clock()
        self._homing = Homing(model, hardware, settings, gravity)
        self._homing.compile(self._start)
        statics = self._homing.statics
        self.monitor = RigMonitor(statics, hardware, settings, self.trust, self._start)
        self._by_effort = settings.command == "effort"
        loops = None
        if self._by_effort:
            rests = [self._start, *self._homing.locator.samples]
            loops = effort_loops(statics, hardware, self.monitor.most_effort, rests)
        self._gate = Gate(model, hardware, self.monitor, self.trust, loops)
        stream = Stream(limited(mechanism, settings), settings, rest, gravity)
        self._follower = Follower(model, settings, hardware.lags, feedback, stream, gravity)
        self._pace = self._follower.pace
        self.pauses = PauseGuard(hardware, settings, self.monitor, self._clock, self._pace)
        self._intake = Intake(model, hardware, gravity, tilting=self.mount is not None)
        loop = settings.force_loop
        self._force = ForceLoop(model, hardware, loop) if loop else None
        self.payload = 0.0
        self._zeroed = False
        self._prepare_homing(travel=True)

    @property
    def mode(self) -> str:
        """What it is doing, as `ControllerStatus` names it."""
        return self._modes.mode

    @property
    def fault(self) -> Fault | None:
        """Why it brakes or holds: the first cause, which only `reset` clears."""
        return self._modes.fault

    @property
    def time(self) -> float:
        """The latest state's stamp [s]."""
        return self._clock.time

    @property
    def plan_start(self) -> float | None:
        """Clock time of the latest plan's time zero, once that has passed."""
        return self._follower.plan_start

    @property
    def plan_time(self) -> float:
        """How far along that plan it is [s]."""
        return self._follower.plan_time

    @property
    def streaming(self) -> bool:
        """Whether it is a stream that it follows or brakes."""
        return self._follower.streaming

    @property
    def stream_limit(self) -> str:
        """What holds that stream back, in words; empty if nothing does."""
        return self._follower.stream.limit if self.streaming else ""

    @property
    def needs_capture(self) -> bool:
        """Whether a move must stop without motion capture."""
        return self.settings.max_tool_error is not None

    @property
    def patience(self) -> float:
        """Longest silence of the joint states [s]. Position servos at rest need no tending."""
        standing = self._modes.state is READY and not self._by_effort
        return max(self.settings.state_timeout, CLOCK_JUMP * standing)

    @property
    def planned_q(self) -> Array:
        """The coordinates that are desired: the setpoint's, without the feedback's correction."""
        return self.setpoint.q - self._follower.offset

    @property
    def planned_rates(self) -> Array:
        """A row for the setpoint's velocities, and one for its accelerations; zero in homing."""
        return self._follower.rates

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
        silence: float = 0.0,
    ) -> Array | None:
        """Take a joint state and return the command, both in the hardware's units.

        Args:
            silence: Since the last state arrived [s], for a rig that runs on the wall clock.

        Returns:
            One finite value within its limits for each actuator. None if the state is a repeat,
            about other joints or only a part, or if it is not known where the rig is or what its
            counts mean.
        """
        clock = self._clock
        try:
            stamp = self.hardware.receive(time, names, positions, velocities, efforts)
        except InputError as error:
            return self.halt("bad_joints", str(error))
        if stamp is None or (stamp == clock.time and clock.started):
            return None
        if not math.isfinite(stamp):
            return self.halt("not_finite", f"a joint state is stamped {stamp}")
        self.states += 1
        clock.tick(stamp, silence)
        step = clock.step
        if self._by_effort:
            step = min(clock.gap, self.settings.state_timeout)  # the rig has coasted on
        elif clock.hiccup:
            self._pace.pause()
        self.capture.wait(step)
        self._judge()
        if self.mount:
            self._tilt(self.mount, step)
        self._act(step)
        return self._emit(step)

    def see(self, time: float, pose: ArrayLike | None) -> None:
        """Take a frame of motion capture: the tool's pose in the base's frame, if it was seen."""
        row = np.array(() if pose is None else pose, dtype=float)
        if not (self.capture.accept(row, self.planned_q) and self.trust.pose):
            return
        if self.feedback is not None and self._modes.state not in (WAITING, HOLDING):
            self.feedback.see(time, row)
        limit = self.settings.max_tool_error
        if limit and (error := math.dist(row[:3], self.tool()[:3])) > limit:
            words = f"{1e3 * error:.3g} mm from its command, and may be {1e3 * limit:.3g} mm"
            self.trust.pose = False
            self._fire(Event.FAULT, Fault("tool_error", f"motion capture finds the tool {words}"))

    def follow(self, plan: Plan, plan_id: int = 0) -> None:
        """Ease the tensions to a plan's first ones and start it; or go on by it, in motion.

        Raises:
            RunError: The controller is not ready, nor following a plan that this one continues.
            InputError: The plan is malformed, breaks a limit, or is not for this rig as it stands.
        """
        follower = self._follower
        if plan.continues and self._modes.state is MOVING and (under_way := follower.under_way):
            self._intake.check_continuation(plan, under_way, follower.plan_time)
            follower.go_on_by(plan)
            self.plan_id = plan_id
            return
        self._check_ready()
        self._clock.excuse()
        first = self._intake.check_start(plan, self.planned_q, follower.offset)
        if plan.payload != self.payload:
            loaded = self._model.with_payload(plan.payload)
            self._homing = Homing(loaded, self.hardware, self.settings, self.gravity)
            self.payload = plan.payload
        easing = Ramp(self.setpoint, self._homing.speed)
        change = tension_change(self.setpoint.tensions, first.tensions)
        easing.add([first], self.settings.pretension_time * change)
        follower.begin(plan, easing)
        self.plan_id = plan_id
        self.plan_done = False
        self._fire(Event.GOAL)

    def stream(self, demand: Demand) -> None:
        """Follow a demand as far and as fast as is feasible, in place of any plan or other demand.

        Raises:
            RunError: The controller is neither ready nor moving, or must come to rest first.
            InputError: The demand is malformed; nothing has changed.
        """
        follower = self._follower
        if demand.idle and not follower.streaming:
            return
        moving = self._modes.state is MOVING
        if not moving:
            self._check_ready()
        if limit := follower.steer(demand, self.time, self.setpoint, self.payload):
            self.cancel()
            raise RunError(f"a stream cannot begin as the mechanism is now, because of {limit}")
        self.plan_id = 0
        self.plan_done = False
        if not moving:
            self._fire(Event.GOAL)

    def cancel(self) -> None:
        """Brake along the path and be ready again. It does nothing unless it is moving."""
        self._fire(Event.CANCEL)

    def stop(self, name: str = "stopped", message: str = "it was told to stop") -> None:
        """Brake along the path, then hold until `reset`."""
        self._fire(Event.STOP, Fault(name, message))

    def halt(self, name: str, message: str) -> Array | None:
        """Hold at once, until `reset`, and return a command that does so with no feedback."""
        self._fire(Event.FAULT, Fault(name, message))
        # It may be the last for a long time, so it must not answer this moment's errors.
        self.trust.states = False
        return self._emit(SWEEP_TIME if self._by_effort else 0.0)

    def deactivate(self) -> Array | None:
        """Hold until `activate`, and return a command that does so, if one is needed."""
        return self.halt(*_INACTIVE)

    def activate(self) -> None:
        """Go on after `deactivate`. Any other fault stays until it is reset."""
        if self.fault == _INACTIVE and not self.trust.doubts:
            self.reset()

    def reset(self, home: bool = False) -> None:
        """Clear the fault and pretension anew where the rig is, and go to its start if `home`.

        Raises:
            RunError: The rig is moving, or a zero is in doubt.
        """
        event = Event.HOME if home else Event.RESET
        self._modes.after(event)
        if self.trust.doubts:
            names = ", ".join(np.array(self.hardware.names)[self.trust.doubted])
            raise RunError(
                f"the zero of {names} is in doubt, so nothing may pull. If it has only lost or "
                "gained whole turns, call confirm_zero; otherwise start again, and home"
            )
        if self._fire(event) or home:
            self._prepare_homing(travel=home or not self.monitor.commanded)

    def confirm_zero(self) -> None:
        """Take the operator's word that the zeros are right, but for whole turns that leapt.

        Those turns are taken out of the counts. The fault stays until `reset`.

        Raises:
            RunError: It is not holding, or does not know where the actuators are.
        """
        monitor = self.monitor
        if self._modes.state is not HOLDING or not self.trust.states:
            raise RunError("zeros can be confirmed only while it holds, and has live joint states")
        if monitor.commanded:
            positions = monitor.reading.positions
            ahead = self.trust.leapt_turns(positions, monitor.command)
            if self._by_effort:
                self._clock.excuse()
                efforts = self._gate.known_efforts
                ahead = self._homing.miscount(positions, efforts, self.setpoint, ahead)
            monitor.rezero(-ahead, monitor.command)
        self.trust.confirm()

    def _check_ready(self) -> None:
        self._modes.after(Event.GOAL)
        if self.needs_capture and not self.capture.alive:
            raise RunError("the controller needs motion capture, and there is none")
        if self.mount and self.mount.trouble:
            raise RunError(f"the controller needs gravity's direction: {self.mount.trouble}")

    def _judge(self) -> None:
        """Let the monitors look at a new state."""
        monitor = self.monitor
        state = self._modes.state
        tensioned = self._sequence.tensioned if state is HOMING else self.trust.pose
        fault = self.finding = monitor.check(self._clock.gap, tensioned)
        if state is WAITING and fault and fault.name == "stalled":
            return  # homing begins from wherever that actuator is
        if self._clock.jump and state is not WAITING:
            jump = f"the joint states' clock jumped by {self._clock.jump:+.3f} s"
            fault = Fault("clock_jump", jump)
        elif not fault and self._pace.waited > self.settings.response_time:
            fault = monitor.blame_for_waiting()
        if fault is None:
            return
        # Efforts that only balance would let a moving rig coast on; without states it can brake.
        coasting = self._by_effort and not (self.trust.states or self._clock.jump)
        self._fire(Event.STOP if coasting else Event.FAULT, fault)
        if self.trust.addressable and not self._by_effort and (stalled := monitor.give_up()).any():
            # A stalled actuator must neither push on, nor leap to its command when it comes free.
            held = np.where(stalled, monitor.reading.positions, self.setpoint.targets)
            self._aim(self.setpoint._replace(targets=held))

    def _tilt(self, mount: Mount, step: float) -> None:
        """Follow the mount, and brake in time if a move can no longer be borne."""
        state = self._modes.state
        follower = self._follower
        # A ramp's setpoints were all worked out beforehand, for the gravity of that moment.
        mount.advance(step, frozen=state is HOMING or follower.easing)
        if state is not MOVING and state is not HOMING:
            return
        if mount.trouble:
            self.stop("gravity_lost", mount.trouble)
        elif state is MOVING and follower.under_way:
            ahead = follower.plan_time + self.settings.brake_time
            if words := self._intake.obstacle(ahead):
                self.stop("tilted", words)

    def _act(self, step: float) -> None:
        """Choose the next setpoint."""
        state = self._modes.state
        if state is not HOLDING and state is not READY and self._zeroed:
            offset = self._follower.offset
            if fault := self.pauses.watch(self._homing.statics, self.setpoint, offset):
                self._fire(Event.STOP, fault)
                state = self._modes.state
        if state is HOLDING:
            return
        if state is READY:
            if self._follower.tends:
                self._aim(self._follower.track(self.time, self.setpoint))
        elif state is WAITING and self.mount and self.mount.trouble:
            return
        elif state is WAITING or state is HOMING:
            self._home(step)
        else:
            self._move(step)

    def _prepare_homing(self, travel: bool) -> None:
        parts = self._homing, self.monitor, self._gate, self.trust, self._pace
        self._sequence = HomingSequence(*parts)
        self._homing_steps = self._sequence.run(self.setpoint, self._start, travel)

    def _home(self, step: float) -> None:
        if self._modes.state is WAITING:
            self._clock.excuse()
            self._fire(Event.DONE)
        # Wires that are not yet taut have no margins to keep, but late states are waited for.
        heeded = self._sequence.tensioned or not self.monitor.answering
        self._pace.advance(step, self.monitor.allowed_pace if heeded else 1.0)
        try:
            self._aim(next(self._homing_steps))
        except HomingError as error:
            self._fire(Event.FAULT, error.args[0])
        except StopIteration:
            self._fire(Event.DONE)
        self._zeroed = bool(self.trust.zeroed.all())

    def _move(self, step: float) -> None:
        if self.needs_capture and not self.capture.alive and self._modes.state is MOVING:
            silence = f"no pose of the tool for {self.settings.capture_timeout:g} s"
            self.stop("capture_lost", f"motion capture is lost: {silence}")
        self._pace.advance(step, self.monitor.allowed_pace)
        braking = self._modes.state is not MOVING
        self._aim(self._follower.advance(self._clock.time, self.setpoint, braking))

    def _aim(self, setpoint: Setpoint | Fault) -> None:
        if isinstance(setpoint, Fault):
            self._fire(Event.FAULT, setpoint)
        else:
            self.setpoint = setpoint
            self.monitor.aim(setpoint)

    def _emit(self, step: float) -> Array | None:
        """Pass the setpoint through the gate, and return the command."""
        if not self.monitor.commanded:
            return None
        state = self._modes.state
        gate = self._gate
        setpoint = self.setpoint
        if self._force and self.trust.pose and state is not HOLDING:
            measured = self.monitor.reading.efforts
            gate.trim[:] = self._force.trim(step, setpoint.targets, setpoint.efforts, measured)
        if fault := gate.admit(step, self._follower.lead, state is not HOLDING, self._zeroed):
            self._fire(Event.FAULT, fault)
        elif self._follower.at_end if state is MOVING else self._follower.stopped:
            self.plan_done = state is MOVING and not self.streaming
            self._fire(Event.DONE)  # only now has the move's last command been admitted
        return gate.output(step, self._follower.losses)

    def _fire(self, event: Event, fault: Fault | None = None) -> bool:
        """Take an event, and do what entering its state needs; return whether it changed."""
        before = self._modes.state
        if not self._modes.fire(event, fault):
            return False
        state = self._modes.state
        if state is HOLDING or state is READY:
            self.pauses.rest()
        if state is HOLDING or state is WAITING:
            self._freeze(before not in (WAITING, HOMING, HOLDING))
        elif state is HOMING:
            self._follower.forget_correction()
            if self._force:
                self._force.reset()
        elif state is READY:
            self._pace.begin()
            self._follower.stand(self.setpoint, self.payload)
        elif before is MOVING:
            self._follower.brake()
        return True

    def _freeze(self, in_motion: bool) -> None:
        """Make the last command the setpoint."""
        self._pace.begin()
        self._gate.trim[:] = 0.0
        self._follower.stand(self.setpoint, self.payload)
        self.monitor.expect()
        if self.monitor.commanded:
            # The planned efforts would go on accelerating the mechanism.
            rest = self._homing.at_rest(self.setpoint) if in_motion else None
            self._aim((rest or self.setpoint)._replace(targets=self.monitor.command.copy()))
