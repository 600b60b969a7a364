"""What becomes of one build: it is run, calibrated, and run again."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_control.controller import Controller
from ecp_control.hardware.limits import limited
from ecp_control.plan import Plan
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.build_errors import BuildErrors
from ecp_description.errors import EcpError
from ecp_description.geometry import Polyline
from ecp_description.model import Mechanism
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.run_settings import controller_settings
from ecp_evaluation.metrics import Evaluation, evaluate_run
from ecp_evaluation.recording.record import Run
from ecp_planning.planner import make_plan
from ecp_planning.task import Task
from ecp_simulation.mujoco.settings import RigSettings

from .build import make_build
from .dice import Dice

_FIT_STEPS = 15


class Outcome(NamedTuple):
    """One build's figures. Errors are means over the motion, of the true pose [m].

    They are NaN if its first run did not finish.

    Attributes:
        failure: Why it did not hold; empty if it did.
        least_tension: Of any strand in either run [N].
        calibrated_error: None unless calibration was asked for.
        uncalibrated: Why it kept the design's model.
    """

    failure: str
    path_error: float
    tracking_error: float
    least_tension: float
    calibrated_error: float | None = None
    uncalibrated: str = ""


@dataclass(frozen=True)
class Workshop:
    """Makes and tries the builds of one design.

    Attributes:
        mechanism: The design, with its motors.
        plan: Of `task` for the design.
        given: The user's settings of the controller.
    """

    mechanism: Mechanism
    task: Task
    plan: Plan
    errors: BuildErrors
    settings: RigSettings
    given: ControllerSettings

    def build(self, number: int) -> tuple[Mechanism, RigSettings]:
        """Return a build, and the settings of its rig."""
        settings = self.settings
        dice = Dice(settings.seed, number)
        lag = settings.pressure_lag * dice.factor(self.errors.motors, "valves")
        rig = settings.replace(pressure_lag=lag, seed=int(dice.between(0, 2**31, "camera")))
        return make_build(self.mechanism, self.plan, self.errors, dice), rig

    def run(
        self,
        build: tuple[Mechanism, RigSettings],
        believed: Mechanism | None = None,
        servo_lag: float | None = None,
    ) -> Run:
        """Start a build cold and run the task, by the design or by a calibrated model of it."""
        plan = make_plan(limited(believed, self.given), self.task) if believed else self.plan
        believed = believed or self.mechanism
        tuning = controller_settings(believed, plan, self.settings, True, self.given)
        if servo_lag is not None:
            tuning = tuning.replace(servo_lag=servo_lag)
        return run_locally(believed, plan, *build, controller=Controller(believed, tuning))

    def trial(self, number: int, calibrate: bool = True) -> Outcome:
        """Run a build and, if asked, calibrate it from that run and run it again."""
        try:
            build = self.build(number)
            first = evaluate_run(self.mechanism, self.run(build))
        except EcpError as error:
            return Outcome(str(error), np.nan, np.nan, np.nan, np.nan if calibrate else None)
        outcome = _outcome(first)
        if not calibrate:
            return outcome
        outcome = outcome._replace(calibrated_error=outcome.tracking_error)
        if first.failure:
            return outcome._replace(uncalibrated="its first run did not finish")
        from ecp_evaluation.calibration.runs import calibrate_run

        try:
            fit = calibrate_run(self.mechanism, replace(first.run, truth=None), self.task)
            run = self.run(build, fit.mechanism, fit.servo_lag)
        except EcpError as error:
            return outcome._replace(uncalibrated=str(error))
        second = _outcome(evaluate_run(fit.mechanism, run))
        return outcome._replace(
            failure=outcome.failure or (second.failure and f"once calibrated, {second.failure}"),
            least_tension=float(np.fmin(outcome.least_tension, second.least_tension)),
            calibrated_error=(
                second if np.isfinite(second.tracking_error) else outcome
            ).tracking_error,
            uncalibrated="" if fit.improved else "; ".join(fit.warnings) or "no fit was better",
        )


def _outcome(evaluation: Evaluation) -> Outcome:
    true = evaluation.true
    assert true is not None
    lowest = min(evaluation.least_tensions().values(), default=np.nan)
    if evaluation.failure:  # part of a motion would flatter it
        return Outcome(evaluation.flaw, np.nan, np.nan, lowest)
    path = fitted_distances(true.points, evaluation.path).mean()
    return Outcome(evaluation.flaw, float(path), float(true.tracking.mean()), lowest)


def fitted_distances(points: Array, path: Array) -> Array:
    """Return each point's distance from a path [m], after the rigid motion that fits them best."""
    line = Polyline.through(path)
    size = max(line.extent, 1e-6)
    best = near = line.project(points)
    for _ in range(_FIT_STEPS):
        centre = points.mean(axis=0)
        turning = np.cross(np.eye(3), (points - centre)[:, None] / size)
        slopes = np.concatenate([turning, np.broadcast_to(np.eye(3), turning.shape)], axis=1)
        slopes -= (slopes @ near.direction[..., None]) * near.direction[:, None]
        rows = slopes.transpose(0, 2, 1).reshape(-1, 6)
        # What the shape cannot tell, such as a screw along a helix, stays as it is.
        step = np.linalg.lstsq(rows, -near.miss.ravel(), rcond=1e-3)[0]
        points = centre + Rotation.from_rotvec(step[:3] / size).apply(points - centre) + step[3:]
        near = line.project(points)
        best = min(best, near, key=lambda each: np.sum(each.miss**2))
    return np.linalg.norm(best.miss, axis=1)
