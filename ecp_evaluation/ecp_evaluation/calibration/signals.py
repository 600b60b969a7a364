"""Values and rates of logged signals, between their rows and without their jitter."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ecp_description.arrays import Array

_TAPS = np.linspace(-1, 1, 9)
# Rows give the value, the slope and half the curvature of the cubic that fits the taps best.
_CUBIC = np.linalg.pinv(np.vander(_TAPS, 4, increasing=True))[:3]
_HALF_WINDOW = 0.03  # [s]; short beside any move, long beside a stamp's jitter
_SPIKE_ROWS = 15


class Smoothed(NamedTuple):
    """A row for each time: the signals, and their first and second rates."""

    values: Array
    rates: Array
    accelerations: Array


def between(time: Array, values: Array, at: Array) -> Array:
    """Interpolate the rows of `values` linearly at times of any shape; the ends are held."""
    later = np.searchsorted(time, at).clip(1, len(time) - 1)
    share = ((at - time[later - 1]) / (time[later] - time[later - 1])).clip(0, 1)[..., None]
    return (1 - share) * values[later - 1] + share * values[later]


def period_of(time: Array) -> float:
    """Return the usual step [s] of rising times."""
    return float(np.median(np.diff(time[:2000])))


def smoothed(time: Array, values: Array, at: Array, half_window: float = _HALF_WINDOW) -> Smoothed:
    """Fit a cubic to the signals within `half_window` [s] of each time in `at`."""
    period = period_of(time)
    half = max(half_window, 1.5 * period)
    value, slope, bend = np.tensordot(_CUBIC, between(time, values, at + half * _TAPS[:, None]), 1)
    accelerations = 2 * bend / half**2
    # Chords between rows cut each bend, on average by this much.
    return Smoothed(value - accelerations * period**2 / 12, slope / half, accelerations)


def spikes(values: Array) -> Array:
    """Find rows that leap away from their neighbours: a swapped marker, or a garbled reading."""
    steps = np.percentile(np.abs(np.diff(values, axis=0)), 90, axis=0)
    allowed = 6 * steps + 0.002 * np.ptp(np.percentile(values, [1, 99], axis=0), axis=0).max()
    usual = median_filter(values, (_SPIKE_ROWS, 1), mode="nearest")
    return np.asarray((np.abs(values - usual) > allowed + 1e-12).any(axis=1))


def extent_of(points: Array) -> float:
    """Return the diagonal of the box round points, less strays."""
    return float(np.linalg.norm(np.ptp(np.percentile(points, [1, 99], axis=0), axis=0)))


def covered(time: Array, at: Array) -> Array:
    """Find the times in `at` that lie within a log, and not in one of its gaps."""
    later = np.searchsorted(time, at).clip(1, len(time) - 1)
    short = time[later] - time[later - 1] <= max(5 * period_of(time), 2 * _HALF_WINDOW)
    return np.asarray(short & (at >= time[0]) & (at <= time[-1]))
