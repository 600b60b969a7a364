"""Calibrate from a run that is in memory."""

import numpy as np

from ecp_description.model import Mechanism
from ecp_evaluation.recording.record import Run
from ecp_planning.task import Task, task_from_samples

from .fitting import Calibration, calibrate
from .recordings import recording_of


def calibrate_run(mechanism: Mechanism, run: Run, task: Task | None = None) -> Calibration:
    """Fit a mechanism to what its rig reported in a run.

    Args:
        task: What the run did, and the fit must still be able to do. Default: the run's motion.

    Returns:
        The fit. Give its `mechanism` to the planner, and its `servo_lag` to the controller.

    Raises:
        InputError: The run is too short, or is of another mechanism.
    """
    recording = recording_of(mechanism, run)
    plan = run.plan
    if task is None:
        names = mechanism.commanded_names
        columns = [mechanism.coordinate_names.index(name) for name in names]
        stiffness = {name: k for name, k in plan.stiffness.items() if np.isfinite(k).all()}
        motion = plan.q[:, columns], plan.qd[:, columns]
        task = task_from_samples(mechanism, plan.time, names, *motion, stiffness, plan.payload)
    return calibrate(mechanism, recording, task, plan=plan)
