"""Steps of the commanded coordinates that move the tool in a wanted way."""

from collections.abc import Callable

import numpy as np

from ecp_control.distribution import Distribution
from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics

from .limits import CommandedRange

_NUDGE = 1e-5  # of a range, for finite differences
_MINOR = 1e-2  # weight of the part of a demand that gives way
_DAMPING = 1e-3  # of the tool's greatest slope; a weaker direction is singular
_STEPS = (1.0, 0.3, 0.1)  # shares of a step towards a pose, tried in turn
_LONGEST_STEP = 0.1  # of a range
_GAIN = 1e-7  # by which a step must bring the tool nearer [m]


class ToolSteering:
    """Damped least squares, in which position comes before orientation.

    Args:
        settle: Solves the other coordinates for the commanded ones of a q.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        bounds: CommandedRange,
        settle: Callable[[Array], Distribution],
    ) -> None:
        self._kinematics = kinematics
        self._range = bounds
        self._settle = settle
        self._direct = len(bounds.axes) == kinematics.size

    def rates(self, q: Array, twist: Array, in_tool_frame: bool) -> Array:
        """Return the rates that come nearest to a twist. A part that is all zeros gives way."""
        tool, slopes = self._slopes(q)
        if in_tool_frame:
            twist = np.r_[_rotated(tool[3:], twist[:3]), _rotated(tool[3:], twist[3:])]
        lever = _lever(slopes)
        weights = (1.0, _MINOR * lever) if twist[:3].any() else (_MINOR, lever)
        return _least_squares(slopes, twist, np.repeat(weights, 3)) * self._range.span

    def towards(self, q: Array, pose: Array) -> Array:
        """Return commanded coordinates at which the tool is nearer to a pose, or else q's own."""
        bounds = self._range
        here = q[bounds.axes]
        tool, slopes = self._slopes(q)
        weights = np.repeat([1.0, _MINOR * _lever(slopes) * (len(pose) == 7)], 3)
        error = _error(tool, pose)
        step = _least_squares(slopes, error, weights)
        blocked = np.where(step < 0, here <= bounds.low, here >= bounds.high)
        if blocked.any():
            step = _least_squares(slopes * ~blocked, error, weights)
        step *= bounds.span / max(1.0, np.abs(step).max() / _LONGEST_STEP)
        miss = np.linalg.norm(weights * error)
        for share in _STEPS:
            wish = bounds.clip(here + share * step)
            if np.linalg.norm(weights * _error(self._tool_at(q, wish), pose)) < miss - _GAIN:
                return wish
        return here

    def _tool_at(self, q: Array, commanded: Array) -> Array:
        moved = q.copy()
        moved[self._range.axes] = commanded
        if not self._direct and np.isfinite(settled := self._settle(moved).q).all():
            moved = settled
        return self._kinematics.at(moved).tool

    def _slopes(self, q: Array) -> tuple[Array, Array]:
        """Return the tool's pose, and its twist for a whole range of each commanded coordinate."""
        bounds = self._range
        if self._direct:
            at = self._kinematics.at(q)
            return at.tool, at.tool_jacobian[:, bounds.axes] * bounds.span
        here = q[bounds.axes]
        tool = self._tool_at(q, here)
        nudges = np.where(here + _NUDGE * bounds.span > bounds.high, -_NUDGE, _NUDGE)
        nudged = here + np.diag(nudges * bounds.span)
        return tool, np.array([_error(tool, self._tool_at(q, each)) for each in nudged]).T / nudges


def _lever(slopes: Array) -> float:
    """Return the length at which a turn of the tool counts as much as its travel [m]."""
    travel = float(np.linalg.norm(slopes[:3]))
    turn = float(np.linalg.norm(slopes[3:]))
    return float(np.clip(travel / turn, 0.01, 10.0)) if turn > 0 else 1.0


def _least_squares(slopes: Array, wanted: Array, weights: Array) -> Array:
    left, sizes, right = np.linalg.svd(weights[:, None] * slopes, full_matrices=False)
    floor = _DAMPING * sizes[0] + 1e-12
    return right.T @ (sizes / np.maximum(sizes, floor) ** 2 * (left.T @ (weights * wanted)))


def _rotated(quaternion: Array, vector: Array) -> Array:
    twice = 2 * np.cross(quaternion[:3], vector)
    return vector + quaternion[3] * twice + np.cross(quaternion[:3], twice)


def _error(tool: Array, pose: Array) -> Array:
    """Return the way and the rotation vector from one pose to another, which may be a position."""
    error = np.zeros(6)
    error[:3] = pose[:3] - tool[:3]
    if len(pose) == 7:
        axis = tool[6] * pose[3:6] - pose[6] * tool[3:6] - np.cross(pose[3:6], tool[3:6])
        cosine = pose[3:] @ tool[3:]
        if (sine := np.linalg.norm(axis)) > 0:
            error[3:] = axis * np.copysign(2 * np.arctan2(sine, abs(cosine)) / sine, cosine)
    return error
