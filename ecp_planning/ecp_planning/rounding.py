"""Undo the rounding of a dense table, whose last digit would otherwise show as acceleration."""

import numpy as np
from scipy.linalg import solveh_banded

from ecp_description.arrays import Array

from .interpolation import blend

_DENSE = 0.05  # [s]; rows further apart are places that someone chose
_LEEWAY = 0.8  # how far a value may move, in units of its last digit


def unrounded(time: Array, values: Array) -> Array:
    """Return the smoothest values that keep within the last digit of these, and to their ends."""
    if len(time) < 20 or not 0 < np.diff(time).min() <= np.median(np.diff(time)) <= _DENSE:
        return values
    if not (digit := _last_digit(values)):
        return values
    # Least squares with a penalty on third differences (Whittaker), made as heavy as it may be.
    count = len(time)
    ticks = (time - time[0]) / np.median(np.diff(time))
    near = np.lib.stride_tricks.sliding_window_view(ticks, 4)
    taps = 6 / np.prod(near[:, :, None] - near[:, None, :] + np.eye(4), axis=2)
    penalty = np.zeros((4, count))
    for i in range(4):
        for j in range(i, 4):
            penalty[j - i, i : count - 3 + i] += taps[:, i] * taps[:, j]
    weights = np.ones(count)
    best = values
    # The ends stay where they are, and at rest if they were.
    weights[: 1 + (values[0] == values[1])] = weights[-1 - int(values[-1] == values[-2]) :] = 1e11
    for heaviness in 3.0 ** np.arange(-2, 20):
        if heaviness * penalty.max() > 1e11:
            break
        bands = heaviness * penalty
        bands[0] += weights
        smooth = values[0] + solveh_banded(bands, weights * (values - values[0]), lower=True)
        if np.abs(smooth - values).max() > _LEEWAY * digit:
            break
        best = smooth
    # Squeezed, since clipping would leave a corner where the motion touches a limit.
    best = values.min() + (best - best.min()) * (np.ptp(values) / np.ptp(best))
    share = blend((time - time[0]) / (time[-1] - time[0]))
    best = best + (values[0] - best[0]) * (1 - share) + (values[-1] - best[-1]) * share
    return best.clip(values.min(), values.max())


def _last_digit(values: Array) -> float:
    """Return the unit of the last decimal, as written or in degrees; 0 if it does not matter."""
    span = np.ptp(values)
    for digit in sorted(np.outer([1, np.pi / 180], 0.1 ** np.arange(-3, 10)).ravel(), reverse=True):
        if 1e-5 * span <= digit <= span / 20:
            steps = values / digit
            if np.abs(steps - steps.round()).max() < 1e-6:
                return float(digit)
    return 0.0
