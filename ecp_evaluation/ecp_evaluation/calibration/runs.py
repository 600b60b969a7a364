"""Calibrate from a run that is in memory."""

from typing import NamedTuple

import numpy as np

from ecp_description.model import Mechanism
from ecp_evaluation.recording.record import Run

from .fitting import calibrate
from .samples import samples_of_run


class Calibrated(NamedTuple):
    """A fitted mechanism, and the controller's `servo_lag` [s] if the run shows one."""

    mechanism: Mechanism
    servo_lag: float | None


def calibrate_run(mechanism: Mechanism, run: Run) -> Calibrated:
    """Fit a mechanism to what its rig reported in a run."""
    fitted = calibrate(mechanism, samples_of_run(mechanism, run), run.plan.payload).mechanism
    time = run.joints.time
    commands = np.array([np.interp(time, run.commands.time, c) for c in run.commands.values.T]).T
    speeds = np.gradient(run.joints.positions, time, axis=0)
    trail = commands - run.joints.positions
    lag = float(np.sum(trail * speeds) / np.sum(speeds**2))
    return Calibrated(fitted, lag if 0 <= lag <= 1 else None)
