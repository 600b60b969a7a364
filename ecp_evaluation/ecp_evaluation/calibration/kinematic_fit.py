"""The first stage: plain least squares on the lengths that the captured poses imply.

It needs no stiffness, no tension and no forward statics, so it works from far off. It finds the
cameras' frame, and each actuator's travel as a quadratic in its reading, whatever the unit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_evaluation.mocap.registration import Placement

from .atlas import Atlas
from .physics import Geometry, Physics, solved
from .signals import extent_of

_SEARCHED = 60  # samples on which frames are compared
_GAP_WEIGHT = 10.0
_PASSIVE_WEIGHT = 1e-2  # of the stiffest strand that no actuator pulls, keeping its length
_GUESS_WEIGHT = 1e-4  # of coordinates that nothing else fixes, staying where they were
_TRUST = 0.3  # the longest step of a coordinate [m, rad]
_MOST_SIGNS = 8  # actuators whose directions are all tried

Misses = Callable[[Geometry], tuple[Array, Array]]


@dataclass(frozen=True)
class KinematicFit:
    """What the first stage found.

    Attributes:
        q: Where each sample's captured point puts the mechanism.
        travels: By sample and actuator: the line that a reel must have wound in there [m], or a
            drive's coordinate.
        tensions: At which the reels' travels are taken [N]; `stiffnesses` are their strands' [N/m].
        weights: Of the same, below one for outliers and slack strands.
        slopes: Of each actuator's travel against its reading, in the middle of its range.
        error: The usual size of what is left [m].
    """

    placement: Placement
    q: Array
    travels: Array
    tensions: Array
    stiffnesses: Array
    weights: Array
    slopes: Array
    error: float


class KinematicModel:
    """Strands that keep their designed stretch, and a tool that goes where they let it."""

    def __init__(self, physics: Physics, atlas: Atlas) -> None:
        self._physics = physics
        self._atlas = atlas
        mechanism = physics.mechanism
        self._commanded = np.isin(mechanism.coordinate_names, mechanism.commanded_names)
        # What is wound in and what is out add up to the same everywhere, but for the stretch.
        self._totals = physics.winding(atlas.targets)[0] + atlas.lengths @ physics.pulled.T
        home = physics.resting(atlas.q[:1])
        slopes = physics.forces(physics.at(home), home.held, atlas.targets[:1]).slopes[0]
        self._stiffnesses = physics.pulled @ slopes
        passive = np.abs(slopes) * ~physics.pulled.any(axis=0)
        self._passive = _PASSIVE_WEIGHT * np.sqrt(passive / passive.max(initial=1e-9))
        # A drive's miss counts as far as it would move the tool; a pressure tells no length.
        levers = extent_of(atlas.points) / np.maximum(np.ptp(atlas.targets, axis=0), 1e-9)
        self._levers = np.where(physics.driven.any(axis=1), levers, 1.0 * physics.reels)
        self._bounds = np.tile([[-np.inf], [np.inf]], len(mechanism.coordinates))
        for step in (step for body in mechanism.bodies for step in body.joint.steps()):
            if step.curve:
                column = mechanism.coordinate_names.index(step.coordinate)
                self._bounds[:, column] = step.curve.t[0], step.curve.t[-1]

    def fit(self, points: Array, readings: Array, start: Placement, move: bool) -> KinematicFit:
        """Fit the travels, and the frame too if it may `move`."""
        return self._refined(points, readings, start, 12 if move else 0)

    def search(self, points: Array, readings: Array, starts: list[Placement]) -> KinematicFit:
        """Fit from these frames, and from each way of laying the points' axes on the workspace."""
        own, workspace = (
            np.linalg.eigh(np.cov(x.T, ddof=0))[1] for x in (points, self._atlas.points)
        )
        flip = np.sign(np.linalg.det(own) * np.linalg.det(workspace))
        turns = workspace @ (flip * Rotation.create_group("O").as_matrix()) @ own.T
        centre = self._atlas.points.mean(axis=0)
        starts = [
            *starts,
            *(Placement(turn, centre - turn @ points.mean(axis=0)) for turn in turns),
        ]
        few = slice(None, None, 1 + len(points) // _SEARCHED)
        for steps, kept in ((4, 6), (10, 1)):
            fits = [self._refined(points[few], readings[few], start, steps) for start in starts]
            # A mirrored frame can fit as well, with the actuators reversed.
            fits.sort(key=lambda fit: (fit.error + 1e-4) * (1 + 0.5 * (fit.slopes < 0).mean()))
            starts = [fit.placement for fit in fits[:kept]]
        return self.fit(points, readings, starts[0], move=True)

    def closure_error(self, positions: Array) -> Array:
        """Return by how much no pose at all fits each row of the actuators' positions [m]."""
        physics = self._physics
        rows = self._atlas.near_targets(positions)
        wanted = np.where(physics.reels, physics.winding(positions)[0], positions)

        def misses(at: Geometry) -> tuple[Array, Array]:
            travels, jacobian = self._travels(at, rows)
            return (travels - wanted) * self._levers, jacobian * self._levers[:, None]

        return np.linalg.norm(misses(self._nearest(rows, misses)[0])[0], axis=1)

    def conventions_by_closure(self, readings: Array) -> tuple[Array, Array]:
        """Return each actuator's direction and zero, without a capture.

        The readings are as designed, or count from home; each may run either way.
        """
        count = readings.shape[1]
        few = readings[:: 1 + len(readings) // 20]
        signs = np.array(list(product((1.0, -1.0), repeat=count)) if count <= _MOST_SIGNS else [])
        signs = signs if len(signs) else np.outer([1.0, -1.0], np.ones(count))
        zeros = np.vstack([0 * signs, readings[0] - signs * self._atlas.targets[0]])
        signs = np.vstack([signs, signs])
        positions = (few - zeros[:, None]) * signs[:, None]
        errors = self.closure_error(positions.reshape(-1, count)).reshape(len(signs), -1).mean(1)
        errors[0] /= 3  # as designed, unless another is clearly better
        best = int(np.nanargmin(errors))
        return signs[best], zeros[best]

    def _travels(self, at: Geometry, rows: Array) -> tuple[Array, Array]:
        physics = self._physics
        travels = self._totals[rows] - at.lengths @ physics.pulled.T + at.q @ physics.driven.T
        return travels, physics.driven - physics.pulled @ at.jacobian

    def _nearest(self, rows: Array, misses: Misses) -> tuple[Geometry, Array]:
        """Return the assembled pose with the least misses, from rows of the atlas.

        Also its normal matrix. What the misses leave open stays near the design.
        """
        physics = self._physics
        q = self._atlas.q[rows]
        usual = np.where(self._commanded, physics.mechanism.home, q)
        for _ in range(8):
            at = physics.at(physics.resting(q))
            own, slopes = misses(at)
            stretched = self._passive * (at.lengths - self._atlas.lengths[rows])
            left = np.hstack([own, _GAP_WEIGHT * at.gaps, stretched])
            parts = slopes, _GAP_WEIGHT * at.gap_jacobian, self._passive[:, None] * at.jacobian
            jacobian = np.concatenate(parts, axis=1)
            normal = jacobian.transpose(0, 2, 1) @ jacobian + _GUESS_WEIGHT**2 * np.eye(q.shape[1])
            pull = np.einsum("ir,irn->in", left, jacobian) + _GUESS_WEIGHT**2 * (q - usual)
            step = np.nan_to_num(solved(normal, pull[:, :, None])[:, :, 0])
            step *= _TRUST / np.abs(step).max(axis=1, keepdims=True).clip(_TRUST)
            moved = (q - step).clip(*self._bounds)
            if np.percentile(np.abs(moved - q).max(axis=1), 90) < 1e-5:
                break
            q = moved
        return at, normal

    def _located(self, points: Array) -> tuple[Geometry, Array, Array, Array]:
        """Return the poses nearest to points, their travels and misses, and how those change.

        The last is [sample, miss or travel, axis of the point].
        """
        rows = self._atlas.near_points(points)
        at, normal = self._nearest(rows, lambda at: (at.tools[:, :3] - points, at.tool_jacobian))
        follows = solved(normal, at.tool_jacobian.transpose(0, 2, 1))
        travels, jacobian = self._travels(at, rows)
        parts = np.eye(3) - at.tool_jacobian @ follows, self._levers[:, None] * jacobian @ follows
        return at, travels, points - at.tools[:, :3], np.concatenate(parts, axis=1)

    def _refined(
        self, points: Array, readings: Array, start: Placement, steps: int
    ) -> KinematicFit:
        """Take robust Gauss-Newton steps in the frame; the quadratics are solved for at each."""
        spread = np.maximum(readings.std(axis=0), 1e-12)
        powers = ((readings - readings.mean(axis=0)) / spread).T[:, :, None] ** np.arange(3)
        size = max(extent_of(points), 1e-9)
        placement = start
        weights = np.ones((len(points), 3 + len(spread)))
        for step in range(steps + 1):
            moved = placement.apply(points)
            at, travels, off, slopes = self._located(moved)
            for _ in range(2 if steps else 4):
                fitting = np.linalg.pinv(powers * weights.T[3:, :, None]) * weights.T[3:, None]
                coefficients = fitting @ travels.T[:, :, None]
                left = np.hstack(
                    [off, (travels - (powers @ coefficients)[:, :, 0].T) * self._levers]
                )
                usual = np.percentile(np.abs(left), 60, axis=0).max()
                weights = 1 / np.hypot(1, left / (2 * usual + 1e-9))
            if step == steps:
                break
            centre = moved.mean(axis=0)
            columns = np.concatenate(
                [np.cross((moved - centre)[:, None], slopes) / size, slopes], 2
            )
            explained = powers @ (fitting @ columns[:, 3:].transpose(1, 0, 2))
            columns[:, 3:] -= explained.transpose(1, 0, 2)
            rows = (columns * weights[:, :, None]).reshape(-1, 6)
            # What the data cannot tell, such as sliding along a circle, stays as it is.
            damping = len(points) * (1e-9 + (usual / size) ** 2) * np.eye(6)
            change = np.linalg.solve(rows.T @ rows + damping, -rows.T @ (left * weights).ravel())
            change *= 0.5 * size / max(np.abs(change).max(), 0.5 * size)
            if np.abs(change).max() < 0.01 * usual:
                break
            spin = Rotation.from_rotvec(change[:3] / size).as_matrix()
            shift = spin @ (placement.shift - centre) + centre + change[3:]
            placement = Placement(spin @ placement.turn, shift)
        error = float(np.percentile(np.linalg.norm(left, axis=1), 60))
        gains = coefficients[:, 1, 0] / spread
        tensions = self._atlas.tensions[self._atlas.near_points(moved)] @ self._physics.pulled.T
        return KinematicFit(
            placement, at.q, travels, tensions, self._stiffnesses, weights[:, 3:], gains, error
        )
