"""Make a fitted mechanism fit for use, and check it on the design's own task."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ecp_control.distribution import Distributor
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.model import Mechanism, Reel
from ecp_planning.planner import make_plan
from ecp_planning.task import Task

from .atlas import Atlas
from .clock import Clock
from .least_squares import Solution
from .prediction import PLACE, Predictor
from .samples import Samples

_CHECKED = 60  # poses of the task
_BEYOND = 0.15  # of the task's own range; further from every sample, a pose was not recorded


class OwnTask:
    """A design's task. One that the design itself cannot do judges nothing."""

    def __init__(self, design: Mechanism, task: Task | None, plan: Plan | None = None) -> None:
        self._design = design
        self._task = task
        self._plan = plan

    @cached_property
    def plan(self) -> Plan | None:
        """The design's plan of the task."""
        try:
            return self._plan or (self._task and make_plan(self._design, self._task))
        except EcpError:
            return None

    def usable(self, fitted: Mechanism, notes: list[str]) -> Mechanism:
        """Return a fitted mechanism checked whole, at home, and able to do the task.

        Raises:
            InfeasibleError: It is no valid mechanism, or cannot do what the design can.
        """
        try:
            fitted = _rehomed(Mechanism.model_validate(fitted.model_dump()))
        except ValueError as error:
            raise InfeasibleError(f"it is no valid mechanism: {error!s:.200}") from None
        widened = _with_same_lines(self._design, fitted)
        if self._task is None:
            return widened
        try:
            make_plan(fitted, self._task)
        except InfeasibleError:
            if self.plan is None:
                return widened
            make_plan(widened, self._task)
            notes.append("the reels' limits were widened to wind the same line as the design's")
            return widened
        return fitted

    def doubts(
        self, predictor: Predictor, atlas: Atlas, fit: Solution
    ) -> tuple[float, float, float]:
        """Judge a fit where the task goes beyond the recording.

        Returns:
            The share of the task that lies there; by how much the fit moves the tool there [m];
            and by how much that may be wrong [m].
        """
        plan = self.plan
        if plan is None:
            return 0.0, 0.0, 0.0
        rows = np.linspace(0, len(plan.time) - 1, _CHECKED).astype(int)
        recorded = fit.prediction.at.tools[:, :3]
        size = np.linalg.norm(np.ptp(plan.tool[:, :3], axis=0))
        beyond = KDTree(recorded).query(plan.tool[rows, :3])[0] > _BEYOND * size + 1e-4
        if beyond.mean() < 0.1:
            return 0.0, 0.0, 0.0
        rows = rows[beyond]
        planned = _planned(predictor.samples, plan, rows)
        there = Predictor(predictor.mechanism, planned, predictor.parameters, atlas)
        moved = there.start(fit.prediction.changes, plan.q[rows])
        slopes = there.slopes(moved, np.diagonal(fit.covariance) > 0)[:, PLACE]
        spread = np.sqrt(np.einsum("iap,pq,iaq->i", slopes, fit.covariance, slopes))
        shifts = np.linalg.norm(moved.at.tools[:, :3] - there.design.at.tools[:, :3], axis=1)
        return float(beyond.mean()), float(shifts.mean()), float(spread.mean())


def _planned(samples: Samples, plan: Plan, rows: Array) -> Samples:
    """Return rows of a plan as the samples of a rig that follows it exactly."""
    blank = np.nan * plan.targets
    recording = replace(samples.recording, time=plan.time, positions=plan.targets, efforts=blank)
    clock = Clock(origin=plan.duration / 2)
    return Samples(
        recording, clock, plan.time[rows], np.zeros(len(rows), bool), plan.tool[rows, :3]
    )


def _rehomed(mechanism: Mechanism) -> Mechanism:
    """Put the coordinates that follow from the others where they now rest."""
    found = Distributor(mechanism).solve(mechanism.home)
    pairs = zip(mechanism.coordinates, found.q if found.feasible else mechanism.home, strict=True)
    homes = [c.replace(home=float(np.clip(v, *(c.limits or (v, v))))) for c, v in pairs]
    return mechanism.replace(coordinates=homes)


def _with_same_lines(design: Mechanism, fitted: Mechanism) -> Mechanism:
    """Widen each reel's limits, if need be, to reach the lengths of line that the design's did."""
    pairs = zip(design.strands, fitted.strands, strict=True)
    longer = {old.name: new.rest_length - old.rest_length for old, new in pairs}
    actuators = []
    for old, new in zip(design.actuators, fitted.actuators, strict=True):
        if isinstance(old, Reel) and isinstance(new, Reel):
            ends = new.position_for(old.wound(np.array(old.limits)) + longer[old.strand])
            limits = min(ends[0], old.limits[0]), max(ends[1], old.limits[1])
            if (new.radius_at(np.array(limits)) > 0).all():
                actuators.append(new.replace(limits=np.array(limits)))
                continue
        actuators.append(new)
    return fitted.replace(actuators=actuators)
