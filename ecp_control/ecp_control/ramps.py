"""Slow changes between states of rest, and braking along a plan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline, make_interp_spline

from ecp_description.arrays import Array

from .plan import Plan

_SAMPLES = 64


class Setpoint(NamedTuple):
    """What the controller asks of the mechanism, in the model's units."""

    q: Array
    tensions: Array
    targets: Array
    efforts: Array


class Ramp:
    """Legs through setpoints, each starting and ending at rest."""

    def __init__(self, start: Setpoint, max_speed: Array) -> None:
        self.end = start
        self._max_speed = max_speed
        self._cuts = np.cumsum([len(part) for part in start])[:-1]
        self._times = np.zeros(1)
        self._rows = np.concatenate(start)[None]

    @property
    def duration(self) -> float:
        """How long it lasts [s]."""
        return float(self._times[-1])

    def add(self, points: Sequence[Setpoint], least_time: float = 0.0) -> None:
        """Add a leg through evenly spaced points, as fast as the speeds and `least_time` allow."""
        points = [self.end, *points]
        steps = np.abs(np.diff([point.targets for point in points], axis=0))
        # A smooth step peaks at 1.5 times its mean speed.
        time = max(least_time, 1.5 * len(steps) * (steps / self._max_speed).max(initial=0), 1e-6)
        u = np.linspace(0, 1, _SAMPLES + 1)[1:]
        knots = np.linspace(0, 1, len(points))
        rows = make_interp_spline(knots, [np.concatenate(p) for p in points], k=1)(_smooth(u))
        self._times = np.r_[self._times, self.duration + time * u]
        self._rows = np.vstack([self._rows, rows])
        self.end = points[-1]

    def at(self, time: float) -> Setpoint:
        """Return the setpoint at a time since the ramp began [s]."""
        if time >= self.duration:
            return self.end
        i = int(self._times.searchsorted(time, "right"))
        share = (time - self._times[i - 1]) / (self._times[i] - self._times[i - 1])
        row = self._rows[i - 1] + share * (self._rows[i] - self._rows[i - 1])
        return Setpoint(*np.split(row, self._cuts))


def tension_change(before: Array, after: Array) -> float:
    """Return the largest change of a tension, as a share of the largest tension."""
    largest = np.maximum(before, after).max(initial=0)
    return float(np.abs(after - before).max(initial=0) / largest) if largest > 0 else 0.0


def standing(setpoint: Setpoint, payload: float) -> Plan:
    """Return a plan that stays at a setpoint. It gives no pose for the tool."""
    q, tensions, targets, efforts = (np.array([part, part]) for part in setpoint)
    still = np.zeros_like(q)
    tool = np.zeros((2, 7))
    return Plan(np.array([0.0, 1.0]), q, still, still, tensions, targets, efforts, tool, payload)


class Braking:
    """The same path as a plan's, from a time in it, at a pace that falls smoothly to rest.

    Attributes:
        plan: The motion. It begins `lead_in` seconds early, at full pace, so that rates taken
            from its samples are right when braking starts.
    """

    def __init__(self, plan: Plan, start: float, duration: float) -> None:
        self.start = start
        self.duration = duration
        self._end = plan.duration
        self.lead_in = 2 * duration / _SAMPLES
        time = np.arange(-2, _SAMPLES + 1) * duration / _SAMPLES
        u = np.maximum(time / duration, 0)[:, None]
        pace = 1 - _smooth(u)
        pace_rate = -6 * u * (1 - u) / duration
        along = np.array([self.along(t) for t in time])

        first, last = plan.time.searchsorted([along[0], along[-1]])
        near = slice(max(first - 2, 0), last + 2)
        known = plan.time[near]

        def sample(table: Array) -> Array:
            return make_interp_spline(known, table[near], k=1)(along)

        qd = sample(plan.qd)
        self.plan = Plan(
            time=time + self.lead_in,
            q=CubicHermiteSpline(known, plan.q[near], plan.qd[near])(along),
            qd=qd * pace,
            qdd=sample(plan.qdd) * pace**2 + qd * pace_rate,
            tensions=sample(plan.tensions),
            targets=sample(plan.targets),
            efforts=sample(plan.efforts),
            tool=sample(plan.tool),
            payload=plan.payload,
        )

    def along(self, time: float) -> float:
        """Return the time in the original plan, at a time since braking began [s]."""
        u = min(max(time / self.duration, 0.0), 1.0)
        covered = min(time, 0.0) + self.duration * (u - u**3 + u**4 / 2)
        return min(max(self.start + covered, 0.0), self._end)


def _smooth(u: Array) -> Array:
    return u * u * (3 - 2 * u)
