"""From ROS messages to tasks."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from trajectory_msgs.msg import JointTrajectory

from ecp_control.ros.conversions import seconds
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_msgs.action import Move
from ecp_planning.task import Task, load_task, task_from_samples


def task_from_goal(goal: Move.Goal, mechanism: Mechanism, prefix: str) -> Task:
    """Return the task of a `Move` goal."""
    if not goal.task:
        stiffness = np.array(goal.stiffness)
        return task_from_trajectory(goal.trajectory, mechanism, prefix, stiffness, goal.payload)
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


def task_from_trajectory(
    trajectory: JointTrajectory,
    mechanism: Mechanism,
    prefix: str,
    stiffness: Array | None = None,
    payload: float = 0.0,
) -> Task:
    """Return the task of a trajectory, whose names may carry the rig's prefix."""
    points = trajectory.points
    known = mechanism.coordinate_names
    names = [n if n in known else n.removeprefix(prefix) for n in trajectory.joint_names]
    if not points:
        raise InputError("the trajectory has no points")
    wanted = {}
    if stiffness is not None and len(stiffness):
        if not names or len(stiffness) not in (len(names), len(names) * len(points)):
            raise InputError(
                f"stiffness has {len(stiffness)} values; give one for each of the {len(names)} "
                f"joint names, or {len(names) * len(points)} for all the points"
            )
        columns = zip(names, stiffness.reshape(-1, len(names)).T, strict=True)
        wanted = {name: column for name, column in columns if not np.isnan(column).all()}
    times = [seconds(point.time_from_start) for point in points]
    positions = [list(point.positions) for point in points]
    rates = [list(point.velocities) for point in points]
    task = task_from_samples(
        mechanism, times, names, positions, rates if any(rates) else None, wanted, payload
    )
    return replace(task, source="the trajectory")
