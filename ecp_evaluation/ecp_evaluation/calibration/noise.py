"""How much each miss counts, going by what a fit leaves."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ecp_description.arrays import Array
from ecp_evaluation.mocap.registration import noise_of

from .prediction import PLACE, TURN, Prediction, Predictor

_OUTLIER = 3.0  # standard deviations, beyond which a miss counts less and less
_LEAST_PLACE = 1e-5  # no sensor is trusted beyond these, however well it seems to fit [m]
_LEAST_TURN = 2e-4  # [rad]
_LEAST_EFFORT = 0.02  # of its usual size
_LEAST_TENSION = 0.3  # of the meant tension, which nobody measured
# What the meant tensions are worth, in samples: if the design chose them, and if not.
_ECHOED_TENSIONS, _OTHER_TENSIONS = 1.0, 20.0
_BESIDE_PLACE = 0.1
_MOST_SHARED = 0.95
_SURE_DIRECTION = 0.999


class Noise(NamedTuple):
    """For each column of the misses.

    Attributes:
        sizes: Its standard deviation.
        worths: What one sample is worth; less than one where neighbours share their errors.
        shared: The correlation between neighbours' errors.
    """

    sizes: Array
    worths: Array
    shared: Array


class Weigher:
    """Knows which misses were measured, and which samples are neighbours.

    Attributes:
        measured: Whether each miss means anything; `fitted` leaves out the held-out samples.
    """

    def __init__(self, predictor: Predictor) -> None:
        self._predictor = predictor
        samples = predictor.samples
        design = predictor.design
        motion, efforts, directions = predictor.readings(predictor.sensors(design.changes))
        reels = design.physics.reels
        # At rest, friction may hold any effort.
        moving = np.abs(directions) > _SURE_DIRECTION
        moving |= (moving.mean(axis=0) < 0.2) | ~(reels | design.physics.driven.any(axis=1))
        self.measured = np.zeros(design.misses.shape, bool)
        self.measured[:, PLACE] = samples.points is not None
        self.measured[:, TURN] = samples.turns is not None
        self.measured[:, predictor.efforts] = np.isfinite(efforts) & moving
        self.measured[:, predictor.tensions] = reels
        self.fitted = self.measured & ~samples.held_out[:, None]
        loads = np.nan_to_num(np.abs(efforts).mean(axis=0))
        meant = np.abs(design.given.expected).mean(axis=0)
        least = [_LEAST_PLACE] * 3, [_LEAST_TURN] * 3, _LEAST_EFFORT * loads, _LEAST_TENSION * meant
        self._least = np.concatenate(least) + 1e-12
        self._most_worth = np.ones(len(self._least))
        if samples.points is not None or np.isfinite(efforts).any():
            trusted = samples.points is not None and not predictor.echoes
            worth = _OTHER_TENSIONS if trusted else _ECHOED_TENSIONS
            self._most_worth[predictor.tensions] = worth / len(motion.values)
        scaled = motion.values / np.maximum(np.ptp(motion.values, axis=0), 1e-12)
        # In time, and in pose; a held-out sample's neighbour in time is mostly held out too.
        self._neighbours = (
            np.roll(np.arange(len(scaled)), 1),
            KDTree(scaled).query(scaled, 2)[1][:, 1],
        )

    def noise(self, left: Array, used: Array) -> Noise:
        """Estimate the noise from the misses that are `used`."""
        sizes = np.array(
            [
                1.48 * np.median(np.abs(column[rows])) if rows.any() else 0.0
                for column, rows in zip(left.T, used.T, strict=True)
            ]
        )
        for axes in (PLACE, TURN):  # an axis along which nothing moves proves nothing
            sizes[axes] = np.maximum(sizes[axes], 0.3 * sizes[axes].max())
        sizes = np.maximum(sizes, self._least)
        scaled = np.where(used, left / sizes, 0.0).clip(-_OUTLIER, _OUTLIER)
        shared = np.zeros(len(sizes))
        for rows in self._neighbours:
            pairs = used & used[rows]
            power = np.maximum((scaled**2 * pairs).sum(axis=0), 0.5 * pairs.sum(axis=0) + 1e-9)
            shared = np.maximum(shared, (scaled * scaled[rows]).sum(axis=0) / power)
        shared = np.minimum(shared, _MOST_SHARED)
        return Noise(sizes, np.minimum((1 - shared) / (1 + shared), self._most_worth), shared)

    def favouring_place(self, noise: Noise) -> Noise:
        """Return a noise under which each captured place counts fully, and all else a little."""
        if not self.measured[:, PLACE].any():
            return noise
        sizes = noise.sizes.copy()
        sizes[PLACE] = sizes[PLACE].min()
        worths = _BESIDE_PLACE * noise.worths
        worths[PLACE] = 1.0
        return Noise(sizes, worths, noise.shared)

    def weights(self, left: Array, used: Array, noise: Noise) -> Array:
        """Return what to multiply each miss by, for least squares that minimise `cost`."""
        return used * np.sqrt(noise.worths) / np.hypot(noise.sizes, left / _OUTLIER)

    def cost(self, misses: Array, settled: Array, noise: Noise) -> float:
        """Return Cauchy's loss of the fitted samples. One that did not settle is a far outlier."""
        scaled = np.where(settled[:, None], misses / (_OUTLIER * noise.sizes), 10.0)
        return float(_OUTLIER**2 / 2 * (np.log1p(scaled**2) * noise.worths)[self.fitted].sum())

    def stretch_shares(self, near: Prediction, noise: Noise) -> Array:
        """Return, by column, the share of the variance that errors of length cause.

        Such errors grow with the model's stiffness, so a plain fit would soften it to hide them.
        """
        predictor = self._predictor
        physics = near.physics
        shares = np.zeros(len(noise.sizes))
        shares[predictor.tensions] = 1.0
        arms = physics.winding(predictor.samples.positions().values)[1].mean(axis=0)
        rates = arms * (near.forces.slopes.mean(axis=0) @ physics.pulled.T)
        sizes = noise.sizes[predictor.efforts]
        if predictor.samples.points is None:
            own = [noise_of(column[:, None]) for column in predictor.samples.recording.efforts.T]
            shares[predictor.efforts] = np.nan_to_num(1 - (own / sizes) ** 2).clip(0)
        else:
            unexplained = (noise.sizes[PLACE] - predictor.samples.noise).clip(0)
            shares[predictor.efforts] = np.minimum(rates * unexplained.max() / sizes, 1.0) ** 2
        return shares
