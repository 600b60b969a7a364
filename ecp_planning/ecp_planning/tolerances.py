"""Judge a move by the tolerances of `FollowJointTrajectory`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecp_control.streaming.limits import CommandedRange
from ecp_control.trajectory import coordinate_named
from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError
from ecp_description.model import Mechanism

from .trajectory_plan import Scheduled

_ERASED = -1.0  # a tolerance that is to be none, as zero is here too
_FOR_ROUNDING = 0.3  # of a path tolerance, which the rounding of corners may use
_QUANTITIES = ("position", "velocity")


class PathViolation(RunError):
    """The mechanism has strayed from its trajectory."""


class GoalViolation(RunError):
    """The mechanism has not reached its goal in time."""


class Tolerance(NamedTuple):
    """How far a coordinate may be from what is desired. Zero and -1 mean any distance."""

    name: str
    position: float = 0.0
    velocity: float = 0.0
    acceleration: float = 0.0


@dataclass(frozen=True)
class Tolerances:
    """Rows of positions and of velocities, by coordinate; infinite where there is none.

    Attributes:
        goal_time: How long after the last point the goal may be reached [s].
    """

    path: Array
    goal: Array
    goal_time: float

    def accuracy(self, mechanism: Mechanism) -> Array:
        """Return how far the plan may depart from the trajectory, by commanded coordinate."""
        return _FOR_ROUNDING * self.path[0, CommandedRange(mechanism).axes]

    @property
    def given(self) -> bool:
        """Whether there is any to keep."""
        return bool(np.isfinite([self.path, self.goal]).any())


def read_tolerances(
    mechanism: Mechanism,
    path: Iterable[Tolerance] = (),
    goal: Iterable[Tolerance] = (),
    goal_time: float = 0.0,
) -> Tolerances:
    """Return the tolerances of a goal.

    Raises:
        InputError: One is malformed, or cannot be kept.
    """
    tables = np.full((2, len(_QUANTITIES), len(mechanism.coordinates)), np.inf)
    for table, given in zip(tables, (path, goal), strict=True):
        for name, *values, acceleration in given:
            axis = mechanism.coordinate_names.index(coordinate_named(name, mechanism))
            table[:, axis] = [_bound(value, f"a tolerance of {name}") for value in values]
            if np.isfinite(_bound(acceleration, f"a tolerance of {name}")):
                raise InputError("accelerations are not estimated, so they can have no tolerance")
    return Tolerances(tables[0], tables[1], _bound(goal_time, "goal_time_tolerance"))


def _bound(value: float, what: str) -> float:
    if not (value >= 0 or value == _ERASED):
        raise InputError(f"{what} is {value:g}; give more than 0, or 0 or -1 for none")
    return value if value > 0 else np.inf


class Referee:
    """Compares estimates of the mechanism's state with a trajectory.

    Attributes:
        arrived: Whether the latest was within the goal's tolerances, after the last point's time.
    """

    def __init__(self, mechanism: Mechanism, scheduled: Scheduled, tolerances: Tolerances) -> None:
        self._names = mechanism.coordinate_names
        self._axes = CommandedRange(mechanism).axes
        self._scheduled = scheduled
        self.tolerances = tolerances
        curve = scheduled.curve
        self._end = scheduled.zero + curve.knots[-1] if curve else scheduled.plan.duration
        self._goal = self.desired(np.inf)
        self._due: float | None = None
        self.arrived = not tolerances.given

    def desired(self, time: float, pace: float = 1.0) -> Array:
        """Return the positions and velocities of all coordinates at a time in the plan [s]."""
        scheduled = self._scheduled
        plan = scheduled.plan
        curve = scheduled.curve
        along = np.array([min(time, plan.duration)])
        q, qd, _, _ = plan.at(along)
        if curve and not (plan.continues and time - scheduled.zero < curve.knots[0]):
            q[:, self._axes] = curve.at(along - scheduled.zero)
        return np.vstack([q, pace * qd])

    def judge(self, clock: float, time: float, pace: float, actual: Array) -> None:
        """Take the positions and velocities at a clock time, and a time in the plan [s].

        Args:
            pace: Seconds of the plan that pass in a second.

        Raises:
            PathViolation: They are outside the path's tolerances, before the last point.
            GoalViolation: They are outside the goal's, too long after that was due.
        """
        tolerances = self.tolerances
        if self._due is None:
            self._due = clock + self._end - time
        under_way = time < self._end - 1e-9
        if under_way and (
            words := self._breach(self.desired(time, pace) - actual, tolerances.path)
        ):
            raise PathViolation(f"at {time - self._scheduled.zero:.2f} s {words}")
        words = self._breach(self._goal - actual, tolerances.goal)
        self.arrived = not (words or under_way)
        if words and clock - self._due > tolerances.goal_time:
            raise GoalViolation(f"{clock - self._due:.2f} s after the goal was due, {words}")

    def _breach(self, error: Array, allowed: Array) -> str:
        for row, axis in np.argwhere(np.abs(error) > allowed)[:1]:
            return (
                f"the {_QUANTITIES[row]} of {self._names[axis]} is off by {error[row, axis]:.4g}, "
                f"and its tolerance is {allowed[row, axis]:.4g}"
            )
        return ""
