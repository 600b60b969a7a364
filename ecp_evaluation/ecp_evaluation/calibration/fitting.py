"""Fit a mechanism's parameters to samples: least squares, with the design as the prior."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Drive, Mechanism
from ecp_evaluation.mocap.registration import matched

from .parameters import Parameter, changed, parameters_of
from .prediction import Prediction, predict, sensitivities
from .samples import Samples

# The rig's own unknowns: the lag of the capture, the cameras' turn and shift, the marker's offset,
# and the turn of the captured body on the tool.
_LAG, _TURN, _SHIFT, _OFFSET, _MOUNT = slice(0, 1), *(slice(i, i + 3) for i in (1, 4, 7, 10))


@dataclass(frozen=True)
class Calibration:
    """A fitted mechanism.

    Attributes:
        changes: Of each parameter; exactly zero for those left alone.
        uncertainties: Standard deviation of each, allowing for the doubt about all the others.
        before: Distance [m] of each sample from the design's prediction; `after`, from the fit's.
        aligned: Whether the cameras' frame and the marker's offset were fitted too.
    """

    mechanism: Mechanism
    parameters: list[Parameter]
    changes: Array
    uncertainties: Array
    samples: Samples
    before: Array
    after: Array
    aligned: bool


def calibrate(
    mechanism: Mechanism,
    samples: Samples,
    payload: float = 0.0,
    doubt: float = 2e-3,
    align: bool | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Calibration:
    """Fit on the samples that are not held out. A fit that does no better on the rest is dropped.

    Args:
        doubt: How far off an anchor may be, as a standard deviation [m].
        align: Fit the cameras' frame and the marker's offset. Default: if the capture is far off.
    """
    parameters = parameters_of(mechanism, doubt)
    loaded = mechanism.with_payload(payload)
    doubts = np.array([parameter.doubt for parameter in parameters])
    first = predict(loaded, samples)
    if align is None:
        extent = np.linalg.norm(np.ptp(first.tools[:, :3], axis=0))
        off = np.linalg.norm(samples.points - first.tools[:, :3], axis=1).mean()
        align = bool(off > 0.2 * extent + 5 * doubt)
    view = _View(samples, first, mechanism, align)
    scaled = np.zeros(len(parameters))
    free = np.ones(len(parameters), bool)
    prediction = first
    blank = np.zeros((*view.misses(first).shape, 0))
    for _ in range(15 if align else 2):
        view.nudge(view.solve(first, blank, scaled[:0])[0])
    before = view.distances(first)
    for iteration in range(12):
        progress(f"fitting, round {iteration + 1}")
        if iteration % 3 == 0:  # they change little, and cost most
            slopes = sensitivities(
                changed(loaded, parameters, scaled * doubts), parameters, prediction
            )
        if iteration == 3:  # by now the noise is known, and so what the data can tell
            free = _determined(view.solve(prediction, slopes, scaled)[2])
        step = -scaled * ~free
        undone = view.solve(prediction, slopes[:, :, free], scaled[free], slopes @ step)
        step[free] = undone[1]
        for share in (1.0, 0.3, 0.1):
            with suppress(InfeasibleError):
                trial = changed(loaded, parameters, (scaled + share * step) * doubts)
                prediction = predict(trial, samples, prediction)
                scaled += share * step
                view.nudge(share * undone[0])
                break
        if iteration >= 3 and np.abs(step).max(initial=0) < 0.05:
            break
    information = view.solve(prediction, slopes, scaled)[2]
    spread = np.sqrt(np.diag(np.linalg.inv(information + np.eye(len(doubts))))) * doubts
    after = view.distances(prediction)
    judged = samples.held_out
    if after[judged].mean() >= before[judged].mean():
        scaled = 0 * scaled
        after = before
    changes = scaled * free * doubts
    fitted = _rehomed(changed(mechanism, parameters, changes)) if changes.any() else mechanism
    return Calibration(fitted, parameters, changes, spread, samples, before, after, align)


def _determined(information: Array) -> Array:
    """Choose the parameters that the data narrow, and enough others to carry all that they show."""
    kept = np.diag(np.linalg.inv(information + np.eye(len(information)))) < 0.8
    values, vectors = np.linalg.eigh(information)
    triangle, order = qr((vectors * np.sqrt(values.clip(0))).T, mode="r", pivoting=True)
    kept[order[np.abs(np.diag(triangle)) > 1]] = True
    return kept


def _rehomed(mechanism: Mechanism) -> Mechanism:
    """Put the coordinates that follow from the others where they now rest."""
    q = Distributor(mechanism).solve(mechanism.home)
    pairs = zip(mechanism.coordinates, q.q if q.feasible else mechanism.home, strict=True)
    homes = [c.replace(home=float(np.clip(v, *(c.limits or (v, v))))) for c, v in pairs]
    return mechanism.replace(coordinates=homes)


class _View:
    """How the capture and the effort sensors see a prediction, and how noisy they are."""

    def __init__(
        self, samples: Samples, first: Prediction, mechanism: Mechanism, align: bool
    ) -> None:
        self._samples = samples
        self._lag = 0.0
        self._offset = np.zeros(3)
        self._turn = Rotation.identity()
        self._shift = np.zeros(3)
        self._mount = Rotation.identity()
        self._doubts = np.r_[0.05, np.full(9, 0.3 * align), np.full(3, 0.3)]
        if align:
            placement = matched(samples.points, first.tools[:, :3], self._offset)
            self._turn = Rotation.from_matrix(placement.turn)
            self._shift = placement.shift
        self._turns = None
        if np.isfinite(samples.quaternions).all():
            self._turns = Rotation.from_quat(samples.quaternions)
            self._mount = (
                Rotation.from_quat(first.tools[:, 3:]).inv() * self._turn * self._turns
            ).mean()
        pulling = np.array([not isinstance(a, Drive) for a in mechanism.actuators])
        felt = pulling & np.isfinite(samples.efforts).all(axis=0) & samples.efforts.any(axis=0)
        self._used = np.r_[np.full(3, True), np.full(3, self._turns is not None), felt]
        # No sensor is trusted beyond these, however well it seems to fit.
        self._floor = np.r_[
            np.full(3, 1e-5), np.full(3, 2e-4), 0.02 * np.abs(first.efforts).mean(0) + 1e-9
        ]

    def misses(self, prediction: Prediction) -> Array:
        """Return, for each sample, what was measured less what is predicted."""
        samples = self._samples
        turns = Rotation.from_quat(prediction.tools[:, 3:])
        seen = self._turn.apply(samples.points + self._lag * samples.velocities) + self._shift
        off = seen - prediction.tools[:, :3] - turns.apply(self._offset)
        twisted = np.zeros_like(off)
        if self._turns is not None:
            twisted = (self._turn * self._turns * (turns * self._mount).inv()).as_rotvec()
        misses = np.hstack([off, twisted, samples.efforts - prediction.efforts])
        return np.where(self._used, misses, 0.0)

    def distances(self, prediction: Prediction) -> Array:
        return np.linalg.norm(self.misses(prediction)[:, :3], axis=1)

    def solve(
        self, prediction: Prediction, slopes: Array, scaled: Array, moved: Array | float = 0.0
    ) -> tuple[Array, Array, Array]:
        """Return a step in the view's own unknowns, one in the parameters, and their information.

        Args:
            scaled: The parameters so far, in doubts.
            moved: A change of the prediction that is already decided.
        """
        samples = self._samples
        fit = ~self._samples.held_out
        misses = self.misses(prediction) - moved
        turns = Rotation.from_quat(prediction.tools[:, 3:])
        own = np.zeros((*misses.shape, 13))
        own[:, :3, _LAG] = -self._turn.apply(samples.velocities)[:, :, None]
        own[:, :3, _TURN] = np.cross(np.eye(3), self._turn.apply(samples.points)[:, None])
        own[:, 3:6, _TURN] = own[:, :3, _SHIFT] = -np.eye(3)
        own[:, :3, _OFFSET] = own[:, 3:6, _MOUNT] = turns.as_matrix()
        slopes = slopes.copy()
        lever = turns.apply(self._offset)[:, :, None]
        slopes[:, :3] += np.cross(slopes[:, 3:6], lever, axis=1)
        columns = np.concatenate([own * self._doubts, slopes], axis=2)[fit]
        misses = misses[fit]
        step = np.zeros(columns.shape[2])
        prior = np.r_[np.zeros(13), scaled]
        for _ in range(4):  # the noise is what the fit leaves
            left = misses - columns @ step
            noise = 1.5 * np.median(np.abs(left), axis=0)
            noise[:3], noise[3:6] = noise[:3].max(), noise[3:6].max()
            noise = np.maximum(noise, self._floor)
            weights = self._used / np.maximum(noise, np.abs(left) / 3)
            rows = (columns * weights[:, :, None]).reshape(-1, len(step))
            normal = rows.T @ rows + np.eye(len(step))
            step = np.linalg.solve(normal, rows.T @ (misses * weights).ravel() - prior)
        shared = normal[13:, :13] @ np.linalg.solve(normal[:13, :13], normal[:13, 13:])
        return step[:13] * self._doubts, step[13:], normal[13:, 13:] - shared - np.eye(len(scaled))

    def nudge(self, step: Array) -> None:
        self._lag += step[0]
        self._turn = Rotation.from_rotvec(step[_TURN]) * self._turn
        self._shift, self._offset = self._shift + step[_SHIFT], self._offset + step[_OFFSET]
        self._mount = self._mount * Rotation.from_rotvec(step[_MOUNT])
