"""The setpoints of a move: ease the tensions, go along a plan or a stream, and stand."""

import numpy as np

from ecp_description.arrays import Array
from ecp_description.model import Mechanism

from .feedback import Feedback
from .motors import Motors
from .pace import Pace
from .plan import Plan
from .ramps import Ramp, Setpoint, setpoint_of, standing
from .safety.modes import Fault
from .settings import ControllerSettings
from .streaming.demand import Demand
from .streaming.limits import CommandedRange
from .streaming.stream import Stream
from .tracker import Tracker


class Follower:
    """Reads a plan or a stream as fast as `pace` says, with the feedback's correction.

    Attributes:
        offset: That correction of the coordinates.
        rates: The velocities and the accelerations of the last setpoint, a row each.
        tends: Whether a setpoint that stands needs `track` too: for feedback, or a moving mount.
        lead: The part of the last targets that makes up for the servos' lag.
        losses: What the motors spend on themselves; None unless efforts are sent for a plan.
        streaming: Whether it is the stream that is followed.
        plan_start: Clock time of the latest plan's time zero, once that has passed.
        plan_time: How far along that plan it is [s]; `at_end` says that this is its end.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings,
        lags: Array,
        feedback: Feedback | None,
        stream: Stream,
        gravity: Array | None = None,
    ) -> None:
        self._motors = Motors(mechanism)
        self._by_effort = settings.command == "effort"
        # With effort commands there is no position servo whose shortcomings need making up.
        lags = 0 * lags if self._by_effort else lags
        motors = None if self._by_effort else self._motors
        self._tracker = Tracker(mechanism, lags, motors=motors, gravity=gravity)
        self.pace = Pace(settings.brake_time, float(lags.max()))
        self._feedback = feedback
        self.tends = feedback is not None or settings.mount is not None
        self._easing: Ramp | None = None
        self._plan: Plan | None = None
        self._losses = np.zeros(0)
        self.stream = stream
        self.streaming = False
        self._commanded = CommandedRange(mechanism).axes
        self._no_lead = np.zeros(len(mechanism.actuators))
        self.lead = self._no_lead
        self._no_rates = np.zeros((2, len(mechanism.coordinates)))
        self.rates = self._no_rates
        self.losses: Array | None = None
        self.offset = np.zeros(len(mechanism.coordinates))
        self.plan_start: float | None = None
        self.plan_time = 0.0
        self.at_end = False

    @property
    def easing(self) -> bool:
        """Whether the tensions are still on their way to a plan's first ones."""
        return self._easing is not None

    @property
    def under_way(self) -> Plan | None:
        """The plan that is followed, once its time zero has passed."""
        return None if self.easing else self._plan

    @property
    def stopped(self) -> bool:
        """Whether braking has brought it to rest."""
        return self.stream.finished if self.streaming else self.pace.stopped

    def begin(self, plan: Plan, easing: Ramp) -> None:
        """Take a plan, and the ramp to its first tensions."""
        self.go_on_by(plan)
        self.stream.carry(plan.payload)
        self.stream.steering.stiffness = {}
        self._easing = easing
        self.pace.begin()
        self.plan_start = None
        self.plan_time = 0.0

    def go_on_by(self, plan: Plan) -> None:
        """Take a plan in place of the last, at the same time in it."""
        self._tracker.follow(plan)
        self._plan = plan
        if self._by_effort:
            self._losses = self._motors.losses(plan.time, plan.targets, plan.efforts)
        self.at_end = False

    def steer(self, demand: Demand, clock: float, last: Setpoint, payload: float) -> str:
        """Give the stream a demand, and begin it if need be; return what forbids that.

        Raises:
            InputError: The demand is malformed.
        """
        stream = self.stream
        q = last.q - self.offset
        stream.steering.take(demand, clock, np.vstack([q, self.rates])[:, self._commanded])
        if self.streaming:
            return ""
        plan = self.under_way or standing(last._replace(q=q), payload)
        if limit := stream.begin(self._tracker, plan, self.plan_time, self.pace.time):
            stream.steering.release()
            return limit
        self.streaming = True
        self._easing = self._plan = self.plan_start = None
        self.plan_time = 0.0
        self.at_end = False
        return ""

    def brake(self) -> None:
        """Slow to rest: along a plan's path, or by the way to rest that a stream always has."""
        if self.streaming:
            self.stream.brake()
        else:
            self.pace.brake()

    def stand(self, setpoint: Setpoint, payload: float) -> None:
        """End a move at a setpoint. Any feedback goes on correcting about it."""
        self.lead = self._no_lead
        self.rates = self._no_rates
        self.losses = None
        self._easing = self._plan = None
        self.streaming = False
        self.stream.steering.release()
        if self.tends:
            self._tracker.follow(standing(setpoint._replace(q=setpoint.q - self.offset), payload))

    def forget_correction(self) -> None:
        """Begin again with no feedback, and with no stiffness for streams."""
        self.stream.steering.stiffness = {}
        self.offset = np.zeros_like(self.offset)
        if self._feedback is not None:
            self._feedback.reset()

    def advance(self, clock: float, last: Setpoint, braking: bool) -> Setpoint | Fault:
        """Return the setpoint of a move at a clock time, after the `last` one."""
        pace = self.pace
        plan = self._plan
        if plan is None:
            return self._advance_stream(clock, last)
        if self._easing is not None:
            if braking or pace.time < self._easing.duration:
                return self._easing.at(pace.time)
            self._easing = None
            pace.begin()
            self.plan_start = clock
        self.plan_time = min(pace.time, plan.duration)
        self.at_end = pace.time > plan.duration - 1e-9
        if self._by_effort:
            self.losses = pace.rates[0] * self._losses[plan.time.searchsorted(self.plan_time)]
        return self.track(clock, last, self.plan_time)

    def _advance_stream(self, clock: float, last: Setpoint) -> Setpoint | Fault:
        stream = self.stream
        time = stream.advance(clock, self.pace.time, self.offset)
        self.at_end = stream.finished
        if stream.losses is not None:
            self.losses = self.pace.rates[0] * stream.losses
        return self.track(clock, last, time)

    def track(self, clock: float, last: Setpoint, time: float = 0.0) -> Setpoint | Fault:
        """Return the corrected setpoint at a time in the plan."""
        offset: Array | None = None
        if self._feedback is not None:
            offset = np.array(self._feedback.offset(clock, last.q - self.offset), dtype=float)
            if offset.shape != self.offset.shape or not np.isfinite(offset).all():
                return Fault("not_finite", f"the feedback's correction is {offset}")
        found = self._tracker.step(time, offset, self.pace.rates)
        if not found.feasible:
            names = self._tracker.mechanism.coordinate_names
            place = ", ".join(f"{name} = {x:.4g}" for name, x in zip(names, found.q, strict=True))
            limits = "; ".join(found.binding)
            return Fault("infeasible", f"no tensions fit at {time:.3f} s, {place}: {limits}")
        self.lead = self._tracker.lead
        self.rates = self._tracker.rates
        if offset is not None:
            self.offset = offset
        return setpoint_of(found)
