"""A motion to record for calibration: as wide as a rig with ordinary errors can safely make."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.model import Cam, Mechanism, Rolling
from ecp_description.statics import Statics
from ecp_planning.planner import make_plan
from ecp_planning.task import Task, parse_task

from .atlas import atlas_of, commanded_range

_MARGIN = 0.9  # of the way from home to a limit
_CHECKS = 9  # poses along each move
_SPEED_SHARE = 0.3  # of an actuator's top speed
_PEAK = 2.2  # a move's top speed, over its mean
_SHORTEST = 1.5  # move [s]
# Unlike paces tell lag from friction, and leave a capture's clock only one way to lie.
_PACES = (1.0, 2.2, 1.3, 1.0, 1.7, 1.15, 2.0)
_PAUSE = 1.0  # at either end [s]
_ATTEMPTS = ((1.0, 1.0), (1.0, 0.75), (2.0, 0.75), (2.0, 0.4))  # how much slower, and how far


@dataclass(frozen=True)
class Tour:
    """A task as its file holds it, how long it lasts [s], and the share of the range it spans."""

    task: dict[str, Any]
    duration: float
    reach: float


def tour_of(mechanism: Mechanism, own: Task | None, radius_error: float) -> Tour:
    """Return moves from home, between poses that lie far from each other, and back.

    Args:
        own: The design's task, whose payload the tour carries.
        radius_error: Reels' radii may be off by this share, without a strand going slack or past
            its greatest tension on the tour.

    Raises:
        InfeasibleError: No such motion can be planned.
    """
    if not mechanism.actuators:
        raise InputError(f"{mechanism.name} has no actuator to calibrate against; see `ecp sweep`")
    payload = own.payload if own else 0.0
    touching = any(isinstance(body.joint, Rolling | Cam) for body in mechanism.bodies)
    # A contact's design has its own reserve; cables have most when halfway between their limits.
    objective = own.objective if own and touching else "margin"
    guard = _Guard(mechanism.with_payload(payload), objective, radius_error)
    if own and touching and not own.of_tool:
        guard.trust(own.motion(np.linspace(0, own.duration, 200)))
    poses, targets = guard.route()
    speeds = _SPEED_SHARE * np.array([actuator.max_speed for actuator in mechanism.actuators])
    spans = np.maximum((_PEAK * np.abs(np.diff(targets, axis=0)) / speeds).max(axis=1), _SHORTEST)
    spans = np.r_[0.0, _PAUSE, spans * np.resize(_PACES, len(spans)), _PAUSE]
    poses = np.vstack([poses[0], poses, poses[0]])
    for slower, share in _ATTEMPTS:
        places = poses[0] + share * (poses - poses[0])
        times = np.cumsum(spans * slower).round(2)
        waypoints = [
            {"time": time, "q": dict(zip(mechanism.commanded_names, place, strict=True))}
            for time, place in zip(times.tolist(), places.round(6).tolist(), strict=True)
        ]
        task = {"objective": objective, "payload": payload, "waypoints": waypoints}
        try:
            make_plan(mechanism, parse_task(task, mechanism, "the motion to record"))
            break
        except InfeasibleError:
            if (slower, share) == _ATTEMPTS[-1]:
                raise
    reach = np.ptp(places, axis=0) / np.maximum(np.ptp(guard.workspace, axis=0), 1e-12)
    return Tour(task, float(times[-1]), float(min(reach.mean(), 1.0)))


class _Guard:
    """Tells the commanded poses that are safe."""

    def __init__(self, mechanism: Mechanism, objective: str, radius_error: float) -> None:
        self._distributor = Distributor(mechanism, objective)
        self._statics = Statics(mechanism)
        self._error = radius_error
        atlas = atlas_of(mechanism, objective)
        columns = [mechanism.coordinate_names.index(name) for name in mechanism.commanded_names]
        self.workspace = atlas.q[:, columns]
        self._home = self.workspace[0]
        self._wound_at_home = self._statics.transmission.wound(atlas.targets[0])
        self._scales = np.maximum(np.ptp(commanded_range(mechanism), axis=0), 1e-12)
        self._greatest = np.array([strand.tension[1] for strand in mechanism.strands])
        self._trusted = np.array([self._home, self._home])

    def trust(self, poses: Array) -> None:
        """Take the range of these poses as safe wherever the design can hold it."""
        self._trusted = np.array([poses.min(axis=0), poses.max(axis=0)])

    def route(self) -> tuple[Array, Array]:
        """Return poses from home to home, with the actuators' positions at each."""
        home = self._home
        candidates = np.array([self._furthest(home, pose) for pose in self.workspace[::3]])
        candidates = np.vstack([candidates, home + (candidates[::4] - home) / 2])
        poses = [home]
        for _ in range(min(4 + 4 * len(home), 24)):
            gaps = np.linalg.norm((candidates[:, None] - poses) / self._scales, axis=2).min(axis=1)
            # Going far makes each move long and crosses the others, so each place is met both ways.
            far = np.linalg.norm((candidates - poses[-1]) / self._scales, axis=1)
            goal = candidates[np.argmax(gaps * (far + 1e-9))]
            if not np.allclose(self._furthest(poses[-1], goal, 1.0), goal):
                poses.append(home)
            poses.append(goal)
        if np.ptp(poses, axis=0).max() < 1e-6:
            raise InfeasibleError("no move from home is safe; widen the strands' limits of tension")
        poses.append(home)
        return np.array(poses), np.array([self._distributor.reach(pose).targets for pose in poses])

    def _furthest(self, start: Array, goal: Array, margin: float = _MARGIN) -> Array:
        """Return the last safe pose on the straight way to a goal."""
        reached = 0.0
        trusted = margin < 1 and self._is_trusted(goal)
        for share in np.linspace(0, 1 if trusted else margin, _CHECKS + 1)[1:]:
            if not self._is_safe(start + share * (goal - start)):
                for _ in range(4):
                    middle = (reached + share) / 2
                    safe = self._is_safe(start + middle * (goal - start))
                    reached, share = (middle, share) if safe else (reached, middle)
                break
            reached = share
        return np.asarray(start + reached * (goal - start))

    def _is_trusted(self, pose: Array) -> bool:
        return bool((pose >= self._trusted[0]).all() and (pose <= self._trusted[1]).all())

    def _is_safe(self, pose: Array) -> bool:
        found = self._distributor.reach(pose)
        if not found.feasible or self._is_trusted(pose):
            return found.feasible
        statics = self._statics
        errors = self._error * (statics.transmission.wound(found.targets) - self._wound_at_home)
        if not errors.any():
            return True
        at = statics.kinematics.at(found.q)
        slopes = statics.pulls(at, found.targets)[1]
        rates = slopes[:, None] * at.jacobian[:, : statics.size]
        # A line that is wound too far pulls harder, less what the mechanism gives way.
        stiffness = np.diag(slopes) - rates @ statics.compliance(found) @ rates.T
        change = np.abs(stiffness * errors).sum(axis=1)
        return bool(
            (change <= np.minimum(found.tensions, self._greatest - found.tensions) + 1e-9).all()
        )
