"""Find when, in a take, a known motion began."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from ecp_description.arrays import Array

from .registration import WORTH, Placement, matched, nudge

_FOLLOWS = 0.03  # mean tracking error, over the path's extent, of a take that is of this motion
_AS_LONG = 0.97  # share of the longest overlap with the motion that still ties with it


@dataclass(frozen=True)
class Timing:
    """The take's time [s] at the motion's start, and its distance [m] from the motion at times.

    Attributes:
        doubt: The angle [rad] to the furthest frame in which, at another lag, it fits as well.
    """

    lag: float
    placement: Placement
    time: Array
    errors: Array
    doubt: float = 0.0


def find_timing(
    clock: Array,
    poses: Array,
    time: Array,
    points: Array,
    offset: Array | None,
    move: bool = True,
    up: Array | None = None,
) -> Timing | None:
    """Fit the frame, marker offset and lag of a take to the tool's poses at `clock` [s].

    Args:
        offset: Of the marker, if it is known.
        move: False if the take is known to be in the base's frame.
        up: In the base's frame. Of fits that are alike, one with the cameras level is chosen.

    Returns:
        None if the take is not of that motion.
    """
    place = CubicSpline(clock, poses[:, :3])
    turn = Slerp(clock, Rotation.from_quat(poses[:, 3:]))
    extent = float(np.linalg.norm(np.ptp(poses[:, :3], axis=0)))

    def misses(lag: float, placement: Placement, use: Array) -> tuple[Array, Array, Array]:
        when = np.clip(time[use] - lag, 0, clock[-1])
        turns = turn(when).as_matrix()
        return placement.apply(points[use]) - place(when) - turns @ placement.offset, turns, when

    def fit(lag: float, free: bool) -> Timing:
        use = np.flatnonzero((time >= lag) & (time <= lag + clock[-1]))
        if len(use) < 20:
            return Timing(lag, Placement(), time[:1], np.full(1, np.inf))
        few = use[:: 1 + len(use) // 500]
        known = np.zeros(3) if offset is None else offset
        placement = Placement(offset=known)
        if move:
            wanted = points[few] - misses(lag, placement, few)[0]
            placement = matched(points[few], wanted, known)
        for _ in range(20):
            miss, turns, when = misses(lag, placement, few)
            rate = (misses(lag + 1e-4, placement, few)[0] - miss) / 1e-4
            speed = max(float(np.abs(place(when, 1)).max()), 1e-9)
            columns = np.concatenate([-turns[:, :, : 3 * free], rate[:, :, None] / speed], axis=2)
            if move:
                placement, step = nudge(placement, placement.apply(points[few]), miss, columns)
            else:
                step = np.linalg.lstsq(rate.reshape(-1, 1) / speed, -miss.ravel(), rcond=None)[0]
            lag += step[-1] / speed
            if np.abs(step).max() < 1e-8 + 0.02 * np.abs(miss).mean():
                break
        errors = np.linalg.norm(misses(lag, placement, use)[0], axis=1)
        return Timing(float(lag), placement, time[use], errors)

    lags = _likely_lags(clock, place, time, points)
    fits = [fit(lag, False) for lag in lags]
    if offset is None and move and fits:
        freed = [fit(lag, True) for lag in lags]
        if min(f.errors.mean() for f in freed) < WORTH * min(f.errors.mean() for f in fits):
            fits = freed
    least = min((each.errors.mean() for each in fits), default=np.inf)
    if not least < _FOLLOWS * extent:
        return None
    # Laps look alike, and a symmetric path walked back looks like the path turned over.
    alike = [each for each in fits if each.errors.mean() <= 1.3 * least]
    overlap = max(np.ptp(each.time) for each in alike)
    if not overlap > 0.5 * min(clock[-1], np.ptp(time)):
        return None
    alike = [each for each in alike if np.ptp(each.time) >= _AS_LONG * overlap]

    def oddness(each: Timing) -> tuple[bool, float]:
        return up is not None and not each.placement.is_level(up), abs(each.lag - time[0])

    best = min(alike, key=oddness)
    return replace(best, doubt=best.placement.furthest_turn(each.placement for each in alike))


def _likely_lags(clock: Array, place: CubicSpline, time: Array, points: Array) -> list[float]:
    """Match the speeds, which are the same in every frame."""
    period = max(clock[-1] / 200, np.ptp(time) / 1e6)
    grid = np.arange(time[0], time[-1], period)
    if len(grid) < 10:
        return []
    seen = np.column_stack([np.interp(grid, time, axis) for axis in points.T])
    tracks = seen, place(np.arange(0, clock[-1], period))
    taken, planned = (np.linalg.norm(np.diff(track, axis=0), axis=1) for track in tracks)
    # By FFT here, since importing scipy.signal takes longer than all the rest of this.
    count = len(taken) + len(planned) - 1
    size = 1 << count.bit_length()
    spectrum = np.fft.rfft(np.minimum(taken, 3 * planned.max(initial=0)), size)
    match = np.fft.irfft(spectrum * np.fft.rfft(planned[::-1], size))[:count]
    peaks = 1 + np.flatnonzero((match[1:-1] > match[:-2]) & (match[1:-1] >= match[2:]))
    best = peaks[np.argsort(-match[peaks], kind="stable")[:6]]
    return (time[0] + (best - len(planned) + 1) * period).tolist()
