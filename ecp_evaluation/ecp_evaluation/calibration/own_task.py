"""Make a fitted mechanism fit for use, and check it on the design's own task."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ecp_control.distribution import Distributor
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.errors import EcpError, InfeasibleError
from ecp_description.model import Mechanism, Reel
from ecp_planning.interpolation import Signal
from ecp_planning.planner import make_plan
from ecp_planning.task import Task

from .atlas import Atlas
from .clock import Clock
from .least_squares import Solution
from .prediction import Predictor
from .samples import Samples
from .signals import between

_SLOWER = (1.0, 1.1, 1.25)
_OTHER_TENSIONS = 0.15  # of the task's greatest
_CHECKED = 60  # poses of the task
_BEYOND = 0.15  # of the task's own range; further from every sample, a pose was not recorded


class Usable(NamedTuple):
    """A mechanism, by what factor it must be given more time for the task, and what that took."""

    mechanism: Mechanism
    slower: float = 1.0
    notes: tuple[str, ...] = ()


class OwnTask:
    """A design's task. One that the design itself cannot do judges nothing.

    Args:
        plan: The design's, if the task is to be run again just as it was. Otherwise a fit may ask
            for a little more time.
    """

    def __init__(self, design: Mechanism, task: Task | None, plan: Plan | None = None) -> None:
        self._may_slow = plan is None
        self._design = design
        self._task = task
        self._plan = plan

    @cached_property
    def plan(self) -> Plan | None:
        """The design's plan of the task."""
        try:
            return self._plan or (make_plan(self._design, self._task) if self._task else None)
        except EcpError:
            return None

    def usable(self, fitted: Mechanism, wary: bool = False) -> Usable:
        """Return a fitted mechanism checked whole, at home, and able to do the task.

        Args:
            wary: Refuse it if it would hold a rolling contact with much other tensions. No
                recording shows how near a contact is to tipping, but the design's did hold.

        Raises:
            InfeasibleError: It is no valid mechanism, or cannot do what the design can.
        """
        try:
            fitted = _rehomed(Mechanism.model_validate(fitted.model_dump()))
        except ValueError as error:
            raise InfeasibleError(f"it is no valid mechanism: {error!s:.200}") from None
        refusal = self._refusal(fitted, 1.0, wary and bool(rolling_joints(fitted)))
        if not refusal or self.plan is None:
            return Usable(fitted)
        # A drum that is smaller than it was drawn must turn further, and faster.
        widened = _with_same_lines(self._design, fitted)
        for slower in _SLOWER if self._may_slow else (1.0,):
            if not self._refusal(widened, slower):
                wider = slower == 1 or bool(self._refusal(fitted, slower))
                notes = ["the reels' limits were widened to wind the design's lengths"] * wider
                if slower > 1:
                    notes.append(f"the default task now takes {slower:g} times as long: {refusal}")
                return Usable(widened if wider else fitted, slower, tuple(notes))
        raise InfeasibleError(refusal)

    def _refusal(self, mechanism: Mechanism, slower: float, wary: bool = False) -> str:
        if self._task is None:
            return ""
        try:
            plan = make_plan(mechanism, _slowed(self._task, slower))
        except InfeasibleError as error:
            return str(error)
        if wary and self.plan:
            change = np.abs(between(plan.time, plan.tensions, self.plan.time) - self.plan.tensions)
            if change.max() > _OTHER_TENSIONS * self.plan.tensions.max():
                raise InfeasibleError(
                    f"its tensions would be {change.max():.2g} N from the design's"
                )
        return ""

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
        spread = there.place_doubts(moved, fit.covariance, np.ones(len(fit.covariance), bool))
        shifts = np.linalg.norm(moved.at.tools[:, :3] - there.design.at.tools[:, :3], axis=1)
        return float(beyond.mean()), float(shifts.mean()), float(spread.mean())


def _slowed(task: Task, factor: float) -> Task:
    if task.untimed:
        return task  # its plan is as slow as the drums need

    def retimed(signal: Signal) -> Signal:
        return lambda time: signal(time / factor)

    return replace(
        task,
        duration=factor * task.duration,
        approach=factor * task.approach,
        motion=retimed(task.motion),
        stiffness={name: retimed(signal) for name, signal in task.stiffness.items()},
    )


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
    actuators = list(fitted.actuators)
    for i, (old, new) in enumerate(zip(design.actuators, fitted.actuators, strict=True)):
        if isinstance(old, Reel) and isinstance(new, Reel):
            ends = new.position_for(old.wound(np.array(old.limits)) + longer[old.strand])
            limits = min(ends[0], old.limits[0]), max(ends[1], old.limits[1])
            if (new.radius_at(np.array(limits)) > 0).all():
                actuators[i] = new.replace(limits=np.array(limits))
    return fitted.replace(actuators=actuators)
