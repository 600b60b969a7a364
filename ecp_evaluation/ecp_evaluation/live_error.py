"""The error of one pose at a time, while a plan is under way."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.geometry import Polyline
from ecp_description.model import Mechanism

from .metrics import specified_path


class LiveError:
    """Gives, for a single pose, the errors that `evaluate_run` averages."""

    def __init__(self, mechanism: Mechanism, plan: Plan) -> None:
        self._path = Polyline.through(specified_path(mechanism, plan))
        self._place = CubicSpline(plan.time, plan.tool[:, :3])
        self._ends = plan.time[[0, -1]]

    def at(self, time: float, pose: Array) -> tuple[float, float]:
        """Return a pose's distance [m] from the path, and from the plan's place at a time [s]."""
        wanted = self._place(np.clip(time, *self._ends))
        return float(self._path.distances(pose[:3])[0]), math.dist(pose[:3], wanted)
