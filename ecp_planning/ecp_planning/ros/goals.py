"""From ROS messages to what the planner is to do."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from ecp_control.ros.conversions import seconds
from ecp_control.ros.streams import bare_names, trajectory_from
from ecp_control.trajectory import LATEST_START, Trajectory
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_msgs.action import Move
from ecp_planning.smooth_trajectory import fastest_task, moves_at, smooth_task
from ecp_planning.task import Task, load_task
from ecp_planning.tolerances import Tolerance, Tolerances, read_tolerances


@dataclass(frozen=True)
class Order:
    """A goal that has been read: a task, or a valid trajectory of coordinates.

    Attributes:
        payload: With a trajectory [kg].
        lenient: Whether a trajectory is read as the `move` action reads it.
    """

    motion: Task | Trajectory
    tolerances: Tolerances
    payload: float = 0.0
    lenient: bool = False

    def stamped_at(self, now: float) -> "Order":
        """Return it as it is to be followed, when it is taken at a clock time [s].

        Raises:
            InputError: Its stamp is too far from that.
        """
        motion = self.motion
        if isinstance(motion, Task) or motion.stamp is None:
            return self
        if self.lenient and not now < motion.stamp <= now + LATEST_START:
            return replace(self, motion=replace(motion, stamp=None))
        motion.check_stamp(now)
        return self


def order_from_move(goal: Move.Goal, mechanism: Mechanism, prefix: str) -> Order:
    """Read a `Move` goal."""
    none = read_tolerances(mechanism)
    if goal.task:
        return Order(_task_from_text(goal, mechanism), none)
    trajectory = _trajectory(goal.trajectory, mechanism, prefix)
    stiffness = _stiffness(np.array(goal.stiffness), trajectory)
    points = trajectory.points
    if len(points) > 1 and not (stiffness or any(point.time for point in points)):
        return Order(fastest_task(mechanism, trajectory, goal.payload), none)
    if stiffness or trajectory.of_tool:
        return Order(smooth_task(mechanism, trajectory, None, stiffness, goal.payload), none)
    if not 0 <= goal.payload < np.inf:
        raise InputError(f"the payload must be a mass of 0 kg or more; got {goal.payload}")
    # Beside positions alone, accelerations mean nothing.
    points = [
        p if p.velocities or not p.positions else p._replace(accelerations=()) for p in points
    ]
    trajectory = replace(trajectory, points=points)
    trajectory.check(mechanism)
    return Order(trajectory, none, goal.payload, lenient=True)


def order_from_trajectory(
    message: JointTrajectory,
    mechanism: Mechanism,
    prefix: str,
    tolerances: Tolerances | None = None,
) -> Order:
    """Read a trajectory as `joint_trajectory_controller` does."""
    trajectory = _trajectory(message, mechanism, prefix)
    trajectory.check(mechanism)
    tolerances = tolerances or read_tolerances(mechanism)
    if any(any(point.effort) for point in message.points):
        raise InputError("efforts are not followed: the planner finds them. Leave them out")
    if trajectory.of_tool:
        return Order(smooth_task(mechanism, trajectory), tolerances)
    if moves_at(trajectory.points[-1]):
        raise InputError(
            "the last point's velocities must be zero, since the mechanism stops there"
        )
    return Order(trajectory, tolerances)


def order_from_follow(goal: Any, mechanism: Mechanism, prefix: str) -> Order:
    """Read a `FollowJointTrajectory` goal."""

    def rows(given: Any) -> list[Tolerance]:
        names = bare_names((each.name for each in given), mechanism, prefix)
        pairs = zip(names, given, strict=True)
        return [Tolerance(name, t.position, t.velocity, t.acceleration) for name, t in pairs]

    parts = goal.component_path_tolerance, goal.component_goal_tolerance
    if goal.multi_dof_trajectory.points or any(parts):
        raise InputError("multi-DOF trajectories are not followed: give coordinates by name")
    given = rows(goal.path_tolerance), rows(goal.goal_tolerance), seconds(goal.goal_time_tolerance)
    tolerances = read_tolerances(mechanism, *given)
    return order_from_trajectory(goal.trajectory, mechanism, prefix, tolerances)


def _trajectory(message: JointTrajectory, mechanism: Mechanism, prefix: str) -> Trajectory:
    if not message.points:
        raise InputError("the trajectory has no points")
    return trajectory_from(message, mechanism, prefix)


def _stiffness(levels: Array, trajectory: Trajectory) -> dict[str, Array]:
    names = trajectory.names
    if not len(levels):
        return {}
    if not names or len(levels) not in (len(names), len(names) * len(trajectory.points)):
        raise InputError(
            f"stiffness has {len(levels)} values; give one for each of the {len(names)} "
            f"joint names, or {len(names) * len(trajectory.points)} for all the points"
        )
    columns = zip(names, levels.reshape(-1, len(names)).T, strict=True)
    return {name: column for name, column in columns if not np.isnan(column).all()}


def _task_from_text(goal: Move.Goal, mechanism: Mechanism) -> Task:
    if goal.trajectory.points or goal.stiffness or goal.payload:
        raise InputError("give either `task`, or `trajectory` with `stiffness` and `payload`")
    name = goal.task_name or "task.yaml"
    kind = "yaml" if name.lower().endswith((".yaml", ".yml", ".json")) else "csv"
    with TemporaryDirectory() as folder:
        file = Path(folder, f"task.{kind}")
        file.write_text(goal.task, encoding="utf-8")
        try:
            return replace(load_task(file, mechanism), source=name)
        except InputError as error:
            raise InputError(str(error).replace(str(file), name)) from None
