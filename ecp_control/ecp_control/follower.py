"""The setpoints of a move: ease the tensions, go along the plan, and stand at its end."""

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
from .tracker import Tracker


class Follower:
    """Reads a plan at the time and pace that `pace` gives, with the feedback's correction.

    Attributes:
        offset: That correction of the coordinates.
        rates: The velocities and the accelerations of the last setpoint, a row each.
        tends: Whether a setpoint that stands needs `track` too: for feedback, or a moving mount.
        lead: The part of the last targets that makes up for the servos' lag.
        losses: What the motors spend on themselves; None unless efforts are sent for a plan.
        plan_start: Clock time of the latest plan's time zero, once that has passed.
        plan_time: How far along that plan it is [s]; `at_end` says that this is its end.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings,
        lags: Array,
        feedback: Feedback | None,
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
        self._duration = 0.0
        self._times = self._losses = np.zeros(0)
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

    def begin(self, plan: Plan, easing: Ramp) -> None:
        """Take a plan, and the ramp to its first tensions."""
        self._tracker.follow(plan)
        self._easing = easing
        self._duration = plan.duration
        if self._by_effort:
            self._times = plan.time
            self._losses = self._motors.losses(plan.time, plan.targets, plan.efforts)
        self.pace.begin()
        self.plan_start = None
        self.plan_time = 0.0
        self.at_end = False

    def stand(self, setpoint: Setpoint, payload: float) -> None:
        """End a move at a setpoint. Any feedback goes on correcting about it."""
        self.lead = self._no_lead
        self.rates = self._no_rates
        self.losses = None
        self._easing = None
        if self.tends:
            self._tracker.follow(standing(setpoint._replace(q=setpoint.q - self.offset), payload))

    def forget_correction(self) -> None:
        """Begin again with no feedback."""
        self.offset = np.zeros_like(self.offset)
        if self._feedback is not None:
            self._feedback.reset()

    def advance(self, clock: float, last: Setpoint, braking: bool) -> Setpoint | Fault:
        """Return the setpoint of a move at a clock time, after the `last` one."""
        pace = self.pace
        if self._easing is not None:
            if braking or pace.time < self._easing.duration:
                return self._easing.at(pace.time)
            self._easing = None
            pace.begin()
            self.plan_start = clock
        self.plan_time = min(pace.time, self._duration)
        self.at_end = pace.time > self._duration - 1e-9
        if self._by_effort:
            self.losses = pace.rates[0] * self._losses[self._times.searchsorted(self.plan_time)]
        return self.track(clock, last, self.plan_time)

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
