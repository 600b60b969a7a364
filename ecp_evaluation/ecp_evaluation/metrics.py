"""How well a run followed its path and its plan."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.geometry import Polyline
from ecp_description.model import Drive, Mechanism, Reel

from .paths import runs_along
from .recording.record import Run

FALLEN = 0.05
"""A tool that strays further than this [m], and than its whole motion, has fallen."""
RECOVERY = 1.0
"""Time after a tap from which the error counts as "after" [s]."""


class Errors(NamedTuple):
    """For each time [s] with a pose: its position and how far it is off [m, rad]."""

    time: Array
    points: Array
    path: Array
    tracking: Array
    angle: Array


def distance_to_path(points: ArrayLike, path: ArrayLike) -> Array:
    """Return each point's distance [m] to a polyline. For many calls keep a `Polyline`."""
    return Polyline.through(path).distances(points)


def specified_path(mechanism: Mechanism, plan: Plan) -> Array:
    """Return the path [m] from which the path error is measured."""
    planned = plan.tool[:, :3]
    return np.array(mechanism.path) if runs_along(mechanism, planned) else planned


@dataclass(frozen=True)
class Evaluation:
    """A run's errors, as motion capture saw them and, in simulation, as they truly were."""

    run: Run
    path: Array
    captured: Errors
    true: Errors | None
    gaps: int

    @property
    def failure(self) -> str:
        """Why the run failed, or nothing."""
        reasons = [self.run.lost, self.run.fault]
        if any(reasons):
            return "; ".join(reason for reason in reasons if reason)
        if not len(self.captured.time):
            return "motion capture never saw the tool, so the run cannot be scored"
        # Not every link that falls has a contact to lose.
        worst = self.captured.tracking.max()
        motion = np.ptp(self.run.plan.tool[:, :3], axis=0)
        if worst > max(np.linalg.norm(motion), FALLEN):
            return f"the tool strayed {1e3 * worst:.0f} mm, which is more than its whole motion"
        return ""

    @property
    def flaw(self) -> str:
        """Why the run did not hold: its failure, or a slack strand; nothing if it held."""
        slack = [name for name, tension in self.least_tensions().items() if tension <= 0]
        return self.failure or (f"{', '.join(slack)} went slack" if slack else "")

    @property
    def passed(self) -> bool:
        """Whether contact was kept, nothing went slack and no fault was raised."""
        return not self.flaw

    def verdict(self) -> str:
        """Return a sentence on how the run went."""
        if self.flaw:
            return f"The run did not hold: {self.flaw}."
        error = 1e3 * self.captured.tracking.mean()
        held = f"The run held, {error:.3g} mm from its plan on average."
        if self.run.truth is None:
            return held
        return f"{held} That is one simulated rig; `ecp run --as-built 20` forecasts real builds."

    def least_tensions(self) -> dict[str, float]:
        """Return the lowest tension [N] of each strand that is known: all, or those measured."""
        run = self.run
        if run.truth is not None:
            least = run.truth.least_tensions[_during(run.truth.time, run.plan)].min(axis=0)
            return {s.name: float(f) for s, f in zip(run.mechanism.strands, least, strict=True)}
        efforts = run.joints.efforts[_during(run.joints.time, run.plan)].T
        return {
            a.strand: float(np.nanmin(effort)) / (a.radius if isinstance(a, Reel) else 1.0)
            for a, effort in zip(run.mechanism.actuators, efforts, strict=True)
            if not isinstance(a, Drive) and np.isfinite(effort).any()
        }

    def summary(self) -> dict[str, Any]:
        """Return the figures of `ecp run --json`. One that was not measured is None."""
        run = self.run
        seen = self.captured
        least = self.least_tensions()
        figures: dict[str, Any] = {"transport": run.transport, **_figures(seen, "")}
        figures |= {
            "min_tension_n": min(least.values(), default=None),
            "contact_lost": bool(run.lost),
            "slack": [name for name, tension in least.items() if tension <= 0],
            "path": "specified" if runs_along(run.mechanism, run.plan.tool[:, :3]) else "planned",
            "duration_s": run.plan.duration,
            "samples": len(seen.time),
            "gaps": self.gaps,
        }
        if self.true is not None:
            figures |= _figures(self.true, "true_")
            figures["true_max_angle_error_deg"] = _scaled(np.max, self.true.angle, 180 / np.pi)
        if run.truth is not None and run.mechanism.closures:
            figures["max_loop_gap_mm"] = _scaled(np.max, run.truth.loop_gap)
        if run.settings and (taps := run.settings.taps):
            first = min(t.time for t in taps)
            last = max(t.time + t.duration for t in taps)
            for name, when in (
                ("before", seen.time < first),
                ("after", seen.time > last + RECOVERY),
            ):
                figures[f"path_error_{name}_tap_mm"] = _scaled(np.mean, seen.path[when])
                figures[f"tracking_error_{name}_tap_mm"] = _scaled(np.mean, seen.tracking[when])
        return figures | {
            "verdict": "pass" if self.passed else "fail",
            "failure": self.failure or None,
        }


def evaluate_run(mechanism: Mechanism, run: Run) -> Evaluation:
    """Score the part of a run during which its plan was under way."""
    plan = run.plan
    path = specified_path(mechanism, run.plan)
    line = Polyline.through(path)
    place = CubicSpline(plan.time, plan.tool[:, :3])
    turn = Slerp(plan.time, Rotation.from_quat(plan.tool[:, 3:]))

    def errors(time: Array, poses: Array) -> Errors:
        use = _during(time, plan) & np.isfinite(poses).all(axis=1)
        if not use.any():
            return Errors(time[use], poses[use, :3], *np.zeros((3, 0)))
        when = np.clip(time[use], 0, plan.duration)
        points = poses[use, :3]
        angles = (turn(when).inv() * Rotation.from_quat(poses[use, 3:])).magnitude()
        tracking = np.linalg.norm(points - place(when), axis=1)
        return Errors(time[use], points, line.distances(points), tracking, angles)

    captured = errors(*run.capture)
    true = None if run.truth is None else errors(run.truth.time, run.truth.tool)
    frames = int(_during(run.capture.time, plan).sum())
    return Evaluation(run, path, captured, true, frames - len(captured.time))


def _during(time: Array, plan: Plan) -> Array:
    """Select the samples within a plan; all of them if the run failed before it began."""
    within = (time >= -1e-9) & (time <= plan.duration + 1e-9)
    return within if within.any() else np.ones(len(time), bool)


def _scaled(reduce: Any, values: Array, scale: float = 1e3) -> float | None:
    return float(scale * reduce(values)) if len(values) else None


def _figures(errors: Errors, prefix: str) -> dict[str, float | None]:
    return {
        f"{prefix}{worst}{name}_error_mm": _scaled(reduce, getattr(errors, name))
        for worst, reduce in (("", np.mean), ("max_", np.max))
        for name in ("path", "tracking")
    }
