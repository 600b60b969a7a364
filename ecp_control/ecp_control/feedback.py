"""Correct the commanded coordinates by what motion capture sees."""

from bisect import bisect_left
from collections import deque
from typing import Protocol

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism
from ecp_description.statics import Statics

from .distribution import Distributor
from .settings import FeedbackSettings
from .stiffness import longest_period

_GAP = 0.1  # a longer wait for a pose or a tick is a gap [s]
_LONGEST_STEP = 0.02  # of the filter [s]
_MOST_TICKS_AHEAD = 20.0  # to which the history is extrapolated
_OUTLIER = 3.0  # times the limit of a correction
_UNSEEN = 0.02  # a motion that moves the tool by less than this share of another is not corrected
_RANK = 1e-7
_MODE_MARGIN = 8.0  # of the slowest mode's frequency over the bandwidth
_MOST_BANDWIDTH = 3.0  # [Hz]
_FALLBACK_BANDWIDTH = 0.2  # where the modes are not known [Hz]
_REMEMBERED = 1000  # ticks


class Feedback(Protocol):
    """Turns measured poses of the tool into a correction of the coordinates."""

    def see(self, time: float, pose: Array) -> None:
        """Take a valid pose, exposed at `time`."""

    def offset(self, time: float, q: Array) -> Array:
        """Return what to add to the planned coordinates q. It must change smoothly."""

    def reset(self) -> None:
        """Begin again from no correction."""


class CaptureFeedback:
    """Estimates how far the rig is from the model, and commands the opposite.

    Each pose is compared with the plan and the correction as they were at its exposure, so delay
    does not make the loop ring. Without poses the correction fades, leaving feed-forward alone.
    """

    def __init__(self, mechanism: Mechanism, settings: FeedbackSettings) -> None:
        self._settings = settings
        self._kinematics = Kinematics(mechanism)
        self._commanded = np.isin(mechanism.coordinate_names, mechanism.commanded_names)
        self._kinematics.at(mechanism.home)  # compile now
        self._pace = 2 * np.pi * (settings.bandwidth or _safe_bandwidth(mechanism))
        self.reset()

    def reset(self) -> None:
        """Begin again from no correction."""
        self._history: deque[tuple[float, Array, Array]] = deque(maxlen=_REMEMBERED)
        self._wanted, self._offset, self._rate = np.zeros((3, len(self._commanded)))
        self._silence = np.inf
        self._time = np.nan

    def see(self, time: float, pose: Array) -> None:
        """Take a valid pose of the tool, exposed at `time` [s]."""
        history = self._history
        settings = self._settings
        time -= settings.delay
        if len(history) < 2 or not history[0][0] <= time <= history[-1][0] + _GAP:
            return  # too old to be of use, or from another clock
        index = min(max(bisect_left(history, time, key=lambda tick: tick[0]), 1), len(history) - 1)
        (start, *before), (end, *after) = history[index - 1], history[index]
        share = min((time - start) / (end - start), _MOST_TICKS_AHEAD)
        q, applied = (a + share * (b - a) for a, b in zip(before, after, strict=True))
        at = self._kinematics.at(q)
        n = len(q)
        slopes = at.tool_jacobian[:, :n].copy()
        error = np.r_[at.tool[:3] - pose[:3], 0, 0, 0]
        if np.linalg.norm(error) > _OUTLIER * settings.limit:
            return  # a swapped marker, which must not steer the rig
        slopes[3:] *= settings.lever
        if settings.lever:
            turn = Rotation.from_quat(at.tool[3:]) * Rotation.from_quat(pose[3:]).inv()
            error[3:] = settings.lever * turn.as_rotvec()
        moves = np.eye(n)[:, self._commanded]
        if len(at.gaps):
            gaps = at.gap_jacobian[:, :n]
            moves[~self._commanded] = (
                -np.linalg.pinv(gaps[:, ~self._commanded], _RANK) @ gaps @ moves
            )
        slopes = slopes @ moves
        # Only what the tool shows is corrected, so that nothing drifts unseen.
        shown = error + slopes @ applied[self._commanded]
        shown *= min(1.0, settings.limit / max(float(np.linalg.norm(shown)), 1e-12))
        self._wanted = np.zeros(n)
        self._wanted[self._commanded] = np.linalg.lstsq(slopes, shown, rcond=_UNSEEN)[0]
        self._silence = 0.0

    def offset(self, time: float, q: Array) -> Array:
        """Return what to add at `time`, smoothly; q is what was planned at the tick before."""
        settings = self._settings
        step = 0.0
        if time <= self._time:
            return self._offset
        if time - self._time < _GAP:
            step = min(time - self._time, _LONGEST_STEP)
            self._history.append((self._time, q, self._offset))
        self._time = time
        self._silence += step
        if self._silence > _GAP:
            self._wanted = self._wanted * np.exp(-step / settings.fade)
        # Critically damped, and implicit so that it is stable at any rate of ticks.
        pull = self._pace**2 * step * (self._wanted - self._offset)
        self._rate = (self._rate + pull) / (1 + self._pace * step) ** 2
        self._offset = self._offset + step * self._rate
        return self._offset


def _safe_bandwidth(mechanism: Mechanism) -> float:
    """Return a bandwidth [Hz] that leaves the slowest mode stable at 1 % of critical damping."""
    statics = Statics(mechanism)
    rest = Distributor(mechanism).solve(mechanism.home)
    if not rest.feasible:
        return _FALLBACK_BANDWIDTH
    return 1 / max(_MODE_MARGIN * longest_period(statics, rest), 1 / _MOST_BANDWIDTH)
