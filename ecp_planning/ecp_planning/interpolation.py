"""Smooth functions of time through given values."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BPoly, CubicSpline, PchipInterpolator, make_interp_spline

from ecp_description.arrays import Array

Signal = Callable[[Array], Array]
"""Times [s] to a row of values for each."""


def blend(share: Array) -> Array:
    """Go from 0 to 1 with the least jerk."""
    share = np.clip(share, 0.0, 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def stopping(time: Array, values: Array) -> Signal:
    """Move straight from each row of values to the next, at rest at each."""
    if len(time) == 1:
        return lambda at: np.repeat(values, len(at), axis=0)

    def signal(at: Array) -> Array:
        i = np.clip(np.searchsorted(time, at, "right"), 1, len(time) - 1)
        share = blend((at - time[i - 1]) / (time[i] - time[i - 1]))[:, None]
        return values[i - 1] + share * (values[i] - values[i - 1])

    return signal


def straight(places: Array, values: Array) -> Signal:
    """Go straight from each row of values to the next, with corners."""
    return lambda at: np.column_stack([np.interp(at, places, column) for column in values.T])


def curved(places: Array, values: Array, limits: Array) -> Signal:
    """Go through each row of values with no corner, and within the `limits` of each column."""
    spline = CubicSpline(places, values, bc_type="natural")
    touching = ((values[1:-1] <= limits[0]) | (values[1:-1] >= limits[1])).any(axis=0)
    wild = _wild(spline, places, values, limits) | touching
    tame = PchipInterpolator(places, values)
    return lambda at: np.where(wild, tame(at), spline(at))


def resting_spline(
    time: Array, values: Array, onset: tuple[Array, Array] | None = None
) -> Callable[..., Array]:
    """Return the quintic spline through values from rest, or from two rates, to rest."""
    rest = [(order, np.zeros(values.shape[1:])) for order in (1, 2)]
    first = rest if onset is None else list(enumerate(onset, 1))
    return make_interp_spline(time, values, k=5, bc_type=(first, rest))


def passing(time: Array, values: Array, limits: Array, rates: Array | None = None) -> Signal:
    """Pass through each row of values, from rest to rest, in the given time.

    Args:
        limits: Least and greatest value of each column, which the curve should not overshoot.
        rates: To have at each row; those of the first and last are not used.
    """
    if len(time) < 3:
        return stopping(time, values)
    moving = len(time) >= 8 and (_under_way(time, values) or _under_way(-time[::-1], values[::-1]))
    if rates is not None:
        moving = moving and bool(rates[[0, -1]].any())  # a ramp may be shorter than a step
        given = rates if moving else np.pad(rates[1:-1], ((1, 1), (0, 0)))
        curve = _hermite(time, values, given)
    else:
        spline = make_interp_spline(time, values, k=5) if moving else resting_spline(time, values)
        curve = _tamed(spline, time, values, limits)
    if not moving:
        return curve
    ramp = min(1.0, time[-1] / 4)

    def catch_up(at: Array) -> Array:
        share = np.minimum(at / ramp, 1.0)
        return ramp * (share**3 * (6 - 8 * share + 3 * share**2) - share)

    return lambda at: curve(at + catch_up(at) - catch_up(time[-1] - at))


def eased(duration: float, ramp: float) -> Callable[[Array], Array]:
    """Return a clock that speeds up and slows down over `ramp`, and so takes that much longer."""

    def run_up(at: Array) -> Array:
        share = np.clip(at / ramp, 0.0, 1.0)
        return ramp * share**4 * (2.5 - 3 * share + share**2) + np.maximum(at - ramp, 0.0)

    return lambda at: np.clip(run_up(at) - run_up(at - duration), 0.0, duration)


def _under_way(time: Array, values: Array) -> bool:
    """Tell whether dense samples begin in mid-motion; from rest, the steps grow threefold."""
    speeds = np.linalg.norm(np.diff(values, axis=0), axis=1) / np.diff(time)
    dense = time[1] - time[0] <= 0.25
    return bool(dense and speeds[0] > 0.6 * speeds[1] and speeds[0] > 0.05 * speeds.max())


def _hermite(time: Array, values: Array, rates: Array) -> Signal:
    """Join values and rates by quintics; where a column rests it does not accelerate either."""
    gains = np.gradient(rates, time, axis=0) * (rates != 0)
    h = np.diff(time)[:, None]
    a = values[:-1]
    b = values[1:]
    da = rates[:-1] * h / 5
    db = rates[1:] * h / 5
    dda = gains[:-1] * h * h / 20
    ddb = gains[1:] * h * h / 20
    return BPoly(np.array([a, a + da, a + 2 * da + dda, b - 2 * db + ddb, b - db, b]), time)


def _wild(spline: Signal, time: Array, values: Array, limits: Array) -> Array:
    """Tell in which columns a spline overshoots a limit, or wobbles in a pause."""
    inside = np.array([spline(time[:-1] + s * np.diff(time)) for s in (0.1, 0.3, 0.5, 0.7, 0.9)])
    span = np.ptp(values, axis=0)
    outside = (inside < limits[0] - 1e-7 * span) | (inside > limits[1] + 1e-7 * span)
    paused = np.all(np.diff(values, axis=0) == 0, axis=1)[:, None]
    wobbles = paused & (np.abs(inside - values[:-1]) > 1e-3 * span)
    return (outside | wobbles).any(axis=(0, 1))


def _tamed(spline: Signal, time: Array, values: Array, limits: Array) -> Signal:
    """Use a shape-preserving curve for the columns in which a spline is wild."""
    wild = _wild(spline, time, values, limits)
    span = np.ptp(values, axis=0)
    if not wild.any():
        return spline
    rates = PchipInterpolator(time, values)(time, 1)
    rates[np.abs(rates) < 1e-12 * span] = rates[0] = rates[-1] = 0.0
    tame = _hermite(time, values, rates)
    return lambda at: np.where(wild, tame(at), spline(at))
