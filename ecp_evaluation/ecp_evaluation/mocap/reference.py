"""Where a task puts the tool."""

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism
from ecp_planning.task import Task
from ecp_reports.motion import follow


def wanted_poses(mechanism: Mechanism, task: Task) -> tuple[Array, Array]:
    """Return times [s] and the tool's pose at each, planned or, with no actuator, led by hand."""
    motion = follow(mechanism, task)
    if motion.plan:
        return motion.time, motion.plan.tool
    time = np.linspace(0, task.duration, 1001)
    kinematics = Kinematics(mechanism)
    q = CubicSpline(motion.time, motion.q)(time)
    q[:, [mechanism.coordinate_names.index(n) for n in mechanism.commanded_names]] = task.motion(
        time
    )
    return time, np.array([kinematics.at(row).tool for row in q])
