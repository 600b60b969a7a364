"""A stream from its first demand until it rests, as samples that a `Tracker` reads."""

from math import ceil

import numpy as np

from ecp_control.headroom import Headroom, smoothing_time
from ecp_control.kernels.plan_samples import PlanSamples
from ecp_control.motors import Motors
from ecp_control.plan import Plan
from ecp_control.settings import ControllerSettings
from ecp_control.tracker import Tracker
from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism, Reel
from ecp_description.statics import Balance, Statics

from .course import NOW, Course, unit_step
from .governor import Governor
from .limits import CommandedRange, Limits
from .steering import Steering
from .tool import ToolSteering

_PERIOD = 0.02  # between knots, unless the smoothing then has too few or too many of them [s]
_FEWEST_KNOTS = 5
_MOST_KNOTS = 20


class Stream:
    """Extends its course at each knot, by what the steering wishes and the governor allows.

    Args:
        mechanism: With the limits that a plan would keep on this rig.
        rest: The state in which homing ends.
        gravity: As for `Kinematics`.

    Attributes:
        period: Between its knots [s].
        delay: By which the motion trails a setpoint that moves steadily [s].
        losses: What the motors spend on themselves now; None unless efforts are sent.
        finished: Whether it is at rest, and nothing more is expected.
    """

    def __init__(
        self,
        mechanism: Mechanism,
        settings: ControllerSettings,
        rest: Balance,
        gravity: Array | None = None,
    ) -> None:
        self._mechanism = mechanism
        self._settings = settings.stream
        self._brake_time = settings.brake_time
        self._rest = rest
        self._gravity = gravity
        self._range = CommandedRange(mechanism, settings.stream.max_speed)
        smoothing = settings.stream.smoothing or smoothing_time(Statics(mechanism), rest)
        knots = int(np.clip(round(smoothing / _PERIOD), _FEWEST_KNOTS, _MOST_KNOTS))
        self.period = smoothing / knots
        self.delay = smoothing / 2 + self.period
        self._shape = unit_step(self.period, knots - 1)
        rows = NOW + 1 + max(len(self._shape), ceil(settings.brake_time / self.period))
        self._times = self.period * (np.arange(rows) - NOW)
        widths = len(mechanism.strands), len(mechanism.actuators)
        states = np.zeros((2, 3, len(rest.q)))
        tables = (np.zeros((2, width)) for width in widths)
        self._samples = PlanSamples(np.array([0.0, self.period]), states, *tables)
        self._payload = 0.0
        self._motors = Motors(mechanism) if settings.command == "effort" else None
        self.losses: Array | None = None
        timing = self.period, self.delay, settings.stream.timeout
        self.steering = Steering(mechanism, self._range, self._make_solvers(), *timing)
        self.finished = True
        _compile(mechanism)

    @property
    def limit(self) -> str:
        """What holds it back, in words; empty if nothing does."""
        return "" if self.finished else self._governor.limit

    @property
    def course(self) -> Course:
        """Its motion until it rests."""
        return self._governor.course

    def carry(self, payload: float) -> None:
        """Take another payload [kg]."""
        if payload != self._payload:
            self._payload = payload
            self.steering.tool = self._make_solvers()

    def begin(self, tracker: Tracker, plan: Plan, plan_time: float, time: float) -> str:
        """Start from a time in a plan, which it brakes along its path; return what forbids that.

        Args:
            time: Of the pace, now [s].
        """
        moving = bool(plan.qd.any())
        part = np.clip(self._times / self._brake_time, 0.0, 1.0)[:, None]
        pace = 1 - part**2 * (3 - 2 * part)  # as `Pace` brakes
        pace_rate = -6 * part * (1 - part) / self._brake_time
        braked = self._brake_time * (part - part**3 + part**4 / 2)[:, 0]
        along = plan_time + np.minimum(self._times, 0.0) + braked
        q, qd, qdd, tensions = plan.at(along)
        states = np.stack([q, qd * pace, qdd * pace**2 + qd * pace_rate], axis=1)
        rest = NOW + ceil(self._brake_time / self.period) if moving else 0
        if limit := self._governor.begin(states, tensions, rest):
            return limit
        self._tracker = tracker
        tracker.read(self._samples, self._payload)
        self._samples.leads[1] = self._leads()[NOW]
        self._knot = time
        self._due = True
        self._braking = False
        self.finished = False
        return ""

    def brake(self) -> None:
        """Take no more steps, and so come to rest."""
        self._braking = True
        self.finished = self.course.rest < NOW

    def advance(self, clock: float, time: float, offset: Array) -> float:
        """Bring the samples up to a time of the pace; return that time among them [s].

        Args:
            clock: By which demands are stamped [s].
            offset: The feedback's correction of q.
        """
        while self._due or time >= self._knot + self.period - 1e-9:
            if not self._due:
                self._knot += self.period
                self.course.shift()
            self._due = False
            self._extend(clock - (time - self._knot), offset)
        return time - self._knot

    def _extend(self, clock: float, offset: Array) -> None:
        governor = self._governor
        steering = self.steering
        busy = False
        if not self._braking:
            wish = steering.wish(clock, governor.goal.q)
            busy = governor.step(wish, steering.stiffness, offset) or clock <= steering.until
        course = self.course
        self.finished = not busy and course.rest < NOW
        samples = self._samples
        samples.states[:] = course.states[NOW : NOW + 2]
        samples.states[:, 0] = course.q[NOW : NOW + 2]
        samples.tensions[:] = course.tensions[NOW : NOW + 2]
        samples.leads[0] = samples.leads[1]  # which the last command was on its way to
        samples.leads[1] = self._leads()[NOW + 1]

    def _leads(self) -> Array:
        course = self.course
        tables = self._times, course.targets, course.efforts
        if self._motors:
            self.losses = self._motors.losses(*tables)[NOW]
        return self._tracker.leads(*tables)

    def _make_solvers(self) -> ToolSteering:
        loaded = self._mechanism.with_payload(self._payload)
        statics = Statics(loaded, self._gravity)
        headroom = Headroom(loaded, self._rest.q, self._gravity)
        limits = Limits(statics, self._range, self._rest.targets, self._settings.reel_error)
        parts = statics, headroom, limits, self._range, self.period, self._shape
        self._governor = Governor(*parts, self._settings.reserve)
        return ToolSteering(statics.kinematics, self._range, headroom.preferred)


def _compile(mechanism: Mechanism) -> None:
    """Run the kernels that only a stream may need, so that none compiles while the rig is live."""
    still = np.zeros((1, len(mechanism.actuators)))
    Motors(mechanism).supply_shares(still, still, still)
    kinematics = Kinematics(mechanism)
    names = [strand.name for strand in mechanism.strands]
    for reel in mechanism.actuators:
        if isinstance(reel, Reel):
            kinematics.stretch(names.index(reel.strand), 0.0)
