"""Fit any motion with a chain of screws, each of which turns in proportion to one coordinate.

URDF ties one joint to another only by a fixed ratio. That is enough: two hinges are exactly a
circle that rolls on a circle, and a few more screws come near any smooth motion (Krovi,
Ananthasuresh and Kumar call these coupled serial chains).
"""

from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array

_MOST_SCREWS = 10
_MOST_FITTED = 80  # poses; the others are still checked
_NUDGE = 1e-7  # for finite differences
_MOST_EVALUATIONS = 60
_TRIES = 2  # in each round
_SEED_TURN = 0.5  # of a new screw, from the middle of its coordinate's range to the end [rad]
_THRIFT = 1e-5  # cost of a screw's motion beside a miss: it keeps screws from cancelling each other
_STILL = 1e-7  # a smaller turn is none [rad]


class Chain(NamedTuple):
    """The motion exp(twist_1 x_1) ... exp(twist_k x_k) `pose`, each x a coordinate less its middle.

    Attributes:
        coordinates: Which one turns each screw.
        twists: For a unit of it, a row each: the turn, then the velocity at the origin.
        pose: 4 by 4.
    """

    coordinates: Array
    twists: Array
    pose: Array

    def at(self, offsets: Array) -> Array:
        """Return the 4 by 4 poses for rows of coordinates, less their middles."""
        factors = _exponential(self.twists[:, None] * offsets[:, self.coordinates].T[..., None])
        return reduce(np.matmul, factors, np.tile(np.eye(4), (len(offsets), 1, 1))) @ self.pose


def misses(poses: Array, wanted: Array, radius: float) -> Array:
    """Return about how far a point within `radius` of each pose is from where it should be [m]."""
    parts = _differences(poses, wanted, radius)
    return np.linalg.norm(parts[..., :3], axis=-1) + np.linalg.norm(parts[..., 3:], axis=-1)


def fit_chain(offsets: Array, wanted: Array, radius: float, tolerance: float) -> Chain:
    """Return the shortest chain that is found to follow some poses, or else the nearest.

    Args:
        offsets: A row of coordinates for each pose, less their middles.
        wanted: The 4 by 4 poses.
        radius: Of the body that they carry [m].
        tolerance: Of `misses` [m].
    """
    reach = np.maximum(np.abs(offsets).max(axis=0), 1e-12)
    shares = offsets / reach
    count = shares.shape[1]
    random = np.random.default_rng(0)
    best = Chain(np.zeros(0, int), np.zeros((0, 6)), wanted[np.argmin((shares**2).sum(axis=1))])
    error = misses(best.at(shares), wanted, radius).max()
    last = best
    for rounds in range(max(_MOST_SCREWS // max(count, 1), 1)):  # each adds a screw a coordinate
        if error <= tolerance:
            break
        tried = []
        for attempt in range(_TRIES if rounds else 1):
            # New screws that all stand still would be a saddle of the fit.
            more = random.normal(size=(count, 6)) * np.repeat([1.0, radius], 3)
            more *= _SEED_TURN * (rounds > 0) / (1 + 9 * attempt)
            coordinates = np.r_[last.coordinates, np.arange(count)]
            start = Chain(coordinates, np.vstack([last.twists, more]), last.pose)
            chain = _refine(start, shares[:_MOST_FITTED], wanted[:_MOST_FITTED], radius)
            tried.append((misses(chain.at(shares), wanted, radius).max(), chain))
            if tried[-1][0] <= tolerance:
                break
        found, last = min(tried, key=lambda each: each[0])
        if found < error:
            error = found
            best = last
    return best._replace(twists=best.twists / reach[best.coordinates, None])


def _refine(chain: Chain, shares: Array, wanted: Array, radius: float) -> Chain:
    units = np.repeat([1.0, radius], 3)
    # A last screw that is always turned by 1 corrects the pose.
    amounts = np.vstack([shares[:, chain.coordinates].T, np.ones(len(shares))])[..., None]

    def factors(x: Array) -> Array:
        return _exponential((x.reshape(-1, 1, 6) * units) * amounts)

    def differences(poses: Array) -> Array:
        parts = _differences(poses @ chain.pose, wanted, radius) / radius
        return parts.reshape(*parts.shape[:-2], -1)

    def residuals(x: Array) -> Array:
        return np.r_[differences(reduce(np.matmul, factors(x))), _THRIFT * x]

    def slopes(x: Array) -> Array:
        parts = factors(x)
        before = np.array(list(accumulate(parts, np.matmul, initial=0 * parts[0] + np.eye(4))))
        after = np.linalg.inv(before[1:]) @ before[-1]
        twists = (x.reshape(-1, 1, 1, 6) + _NUDGE * np.eye(6)[:, None]) * units
        nudged = before[:-1, None] @ _exponential(twists * amounts[:, None]) @ after[:, None]
        changes = (differences(nudged) - differences(before[-1])).reshape(len(x), -1)
        return np.vstack([changes.T / _NUDGE, _THRIFT * np.eye(len(x))])

    start = np.r_[(chain.twists / units).ravel(), np.zeros(6)]
    fit = least_squares(residuals, start, slopes, method="lm", max_nfev=_MOST_EVALUATIONS)
    twists = fit.x.reshape(-1, 6) * units
    return Chain(chain.coordinates, twists[:-1], _exponential(twists[-1]) @ chain.pose)


def _exponential(twists: Array) -> Array:
    turn = twists[..., :3]
    velocity = twists[..., 3:]
    angle = np.maximum(np.linalg.norm(turn, axis=-1, keepdims=True), _STILL)
    swept = np.cross(turn, velocity)
    poses = np.zeros((*twists.shape[:-1], 4, 4))
    rotations = Rotation.from_rotvec(turn.reshape(-1, 3)).as_matrix()
    poses[..., :3, :3] = rotations.reshape(*turn.shape, 3)
    poses[..., :3, 3] = velocity + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * swept
    poses[..., :3, 3] += (angle - np.sin(angle)) / angle**3 * np.cross(turn, swept)
    poses[..., 3, 3] = 1.0
    return poses


def _differences(poses: Array, wanted: Array, radius: float) -> Array:
    """Return the origins' differences, then those of the axes, scaled to a point at `radius`."""
    axes = (poses[..., :3, :3] - wanted[..., :3, :3]).reshape(*poses.shape[:-2], 9)
    shifts = poses[..., :3, 3] - wanted[..., :3, 3]
    return np.concatenate([shifts, axes * radius / np.sqrt(2)], axis=-1)
