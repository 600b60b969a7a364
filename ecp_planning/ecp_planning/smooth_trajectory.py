"""The `move` action's reading of a trajectory that leaves its velocities open, or ends moving.

It passes through the points on a smooth curve from rest to rest, as a table's task does.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.trajectory import Point, Trajectory, coordinate_named
from ecp_description.arrays import Array
from ecp_description.model import Mechanism

from .task import Task, parse_task, task_from_samples

_SOURCE = "the trajectory"
_STILL = 1.2e-7  # a slower last point is at rest, as for joint_trajectory_controller
_STEP = 1e-4  # of finite differences [s]


def moves_at(point: Point) -> bool:
    """Return whether a point has a velocity other than zero."""
    return any(abs(velocity) > _STILL for velocity in point.velocities)


def needs_smoothing(trajectory: Trajectory, at_rest: bool) -> bool:
    """Return whether a valid trajectory's own curve would have a corner that `move` avoids."""
    points = trajectory.points
    if not all(len(point.positions) for point in points):
        return False
    given = [len(point.velocities) > 0 for point in points]
    starts_moving = at_rest and not points[0].time and moves_at(points[0])
    return not any(given) or (all(given) and (starts_moving or moves_at(points[-1])))


def smooth_task(
    mechanism: Mechanism,
    trajectory: Trajectory,
    q: Array | None = None,
    stiffness: Mapping[str, ArrayLike] | None = None,
    payload: float = 0.0,
) -> Task:
    """Return the task through a trajectory's positions, and any velocities between its ends.

    Args:
        q: Where the commanded coordinates stay that it does not name. None: it must name all.

    Raises:
        InputError: It is malformed.
    """
    points = trajectory.points
    held = {}
    if q is not None:
        named = [coordinate_named(name, mechanism) for name in trajectory.names]
        place = dict(zip(mechanism.coordinate_names, q.tolist(), strict=True))
        held = {name: place[name] for name in mechanism.commanded_names if name not in named}
    names = [*trajectory.names, *held]
    positions = [[*point.positions, *held.values()] for point in points]
    rates = None
    if any(len(point.velocities) for point in points):
        rates = [[*point.velocities, *[0.0] * len(held)] for point in points]
    times = [point.time for point in points]
    task = task_from_samples(mechanism, times, names, positions, rates, stiffness, payload)
    return replace(task, source=_SOURCE)


def with_rates(mechanism: Mechanism, trajectory: Trajectory, q: Array) -> Trajectory:
    """Return a trajectory whose velocities and accelerations are those of its `smooth_task`."""
    task = smooth_task(mechanism, trajectory, q)
    times = np.array([point.time for point in trajectory.points])
    inner = times[1:-1] - times[0]
    states = np.zeros((3, len(times), len(mechanism.commanded_names)))
    states[0] = task.motion(times - times[0])
    if len(inner):
        before = task.motion(inner - _STEP)
        after = task.motion(inner + _STEP)
        states[1, 1:-1] = (after - before) / (2 * _STEP)
        states[2, 1:-1] = (after - 2 * states[0, 1:-1] + before) / _STEP**2
    points = [Point(time, *state) for time, *state in zip(times, *states, strict=True)]
    return replace(trajectory, names=mechanism.commanded_names, points=points)


def fastest_task(mechanism: Mechanism, trajectory: Trajectory, payload: float) -> Task:
    """Return the task that passes through a trajectory's positions as fast as it can.

    Raises:
        InputError: It is malformed.
    """
    numbered = [Point(index, point.positions) for index, point in enumerate(trajectory.points)]
    timed = smooth_task(mechanism, replace(trajectory, points=numbered))
    rows = timed.motion(np.arange(float(len(numbered)))).tolist()
    names = mechanism.commanded_names
    waypoints = [
        {"tool": row} if timed.of_tool else {"q": dict(zip(names, row, strict=True))}
        for row in rows
    ]
    return parse_task(
        {"waypoints": waypoints, "stop": False, "payload": payload}, mechanism, _SOURCE
    )
