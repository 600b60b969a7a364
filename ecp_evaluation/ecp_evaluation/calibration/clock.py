"""Put a capture on the joints' clock, knowing nothing of the mechanism, its units or its frame."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from ecp_description.arrays import Array

from .signals import between, covered, extent_of, smoothed

_MOST_DRIFT = 0.01  # of one clock against the other; a drive's resonator can be this bad
_GRID_ROWS = 20_000
_LEAST_OVERLAP = 0.25  # of the shorter record
_PEAKS = 10
_CHECKED_FRAMES = 500
_AS_GOOD = 1.5  # a fit that leaves no more than this times the best one's error
_ROUGH = 0.003  # of the motion's extent: what a polynomial may leave of any mechanism
_UNRELATED = 0.1
_SAME_CLOCK = 0.25  # [s]


class Clock(NamedTuple):
    """The joints' time is the capture's, plus `offset` [s], plus `drift` for each second of it.

    The drift counts from `origin`, a time of the capture.
    """

    offset: float = 0.0
    drift: float = 0.0
    origin: float = 0.0

    def __call__(self, time: Array) -> Array:
        """Return the joints' times [s] for the capture's."""
        return time + self.offset + self.drift * (time - self.origin)


class _Match(NamedTuple):
    clock: Clock
    error: float
    overlap: float


def likely_clocks(time: Array, positions: Array, frames: Array, points: Array) -> list[Clock]:
    """Return the clocks under which the captured points are a function of the joints' positions.

    The likeliest is first. There are several if the motion repeats, and none if nothing matches.

    Args:
        time: Of the rows of `positions` [s].
        frames: The capture's own times of `points` [s].
    """
    scaled = (positions - positions.mean(axis=0)) / np.maximum(positions.std(axis=0), 1e-12)
    starts = [Clock(origin=float(frames.mean())), *_speed_peaks(time, scaled, frames, points)]
    matches = [m for start in starts if (m := _refined(start, time, scaled, frames, points))]
    least = min((match.error for match in matches), default=np.inf)
    extent = extent_of(points)
    if least > _UNRELATED * extent:
        return []
    good = [match for match in matches if match.error <= _AS_GOOD * least + _ROUGH * extent]
    good.sort(key=lambda match: (abs(match.clock.offset) > _SAME_CLOCK, -match.overlap))
    clocks: list[Clock] = []
    for match in good:
        if all(abs(match.clock.offset - clock.offset) > _SAME_CLOCK for clock in clocks):
            clocks.append(match.clock)
    return clocks


def _speeds(time: Array, values: Array, step: float) -> tuple[Array, Array]:
    """Return the speed at even steps from the first time, and where it is known."""
    grid = np.arange(time[0], time[-1], step)
    speeds = np.linalg.norm(np.gradient(between(time, values, grid), axis=0), axis=1)
    known = covered(time, grid)
    return np.minimum(speeds, 2 * np.percentile(speeds, 95)) * known, known.astype(float)


def _speed_peaks(time: Array, scaled: Array, frames: Array, points: Array) -> list[Clock]:
    """Correlate the speeds, which no frame, sign or zero changes, at each of several drifts."""
    shorter = min(np.ptp(time), np.ptp(frames))
    step = max(min(0.05, shorter / 200), max(np.ptp(time), np.ptp(frames)) / _GRID_ROWS)
    if shorter < 10 * step:
        return []
    logged = _speeds(time, scaled, step)
    count = min(int(_MOST_DRIFT * shorter / (4 * step)), 40)
    origin = float(frames.mean())
    peaks = []
    for drift in np.arange(-count, count + 1) * _MOST_DRIFT / max(count, 1):
        stretched = Clock(0.0, drift, origin)(frames)
        seen = _speeds(stretched, points, step)
        score = _correlation(*logged, *seen)
        tops = 1 + np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:]))
        for top in tops[np.argsort(-score[tops])[:_PEAKS]]:
            offset = time[0] + (top - len(seen[0]) + 1) * step - stretched[0]
            peaks.append((score[top], Clock(float(offset), float(drift), origin)))
    clocks: list[Clock] = []
    for _, clock in sorted(peaks, reverse=True):
        if all(abs(clock.offset - other.offset) > 4 * step for other in clocks):
            clocks.append(clock)
    return clocks[:_PEAKS]


def _correlation(a: Array, a_known: Array, b: Array, b_known: Array) -> Array:
    """Return Pearson's coefficient over the known overlap at each shift, favouring long ones."""
    count = len(a) + len(b) - 1
    size = next_fast_len(count, real=True)
    first = rfft([a_known, a, a * a], size)
    second = rfft(np.array([b_known, b, b * b])[:, ::-1], size)
    products = first[[0, 1, 0, 2, 0, 1]] * second[[0, 0, 1, 0, 2, 1]]
    overlap, sum_a, sum_b, sum_aa, sum_bb, sum_ab = irfft(products, size)[:, :count]
    overlap = np.maximum(overlap, 1)
    # The floor keeps two stretches of rest from matching perfectly.
    spread_a = sum_aa - sum_a**2 / overlap + 0.01 * overlap * a.var()
    spread_b = sum_bb - sum_b**2 / overlap + 0.01 * overlap * b.var()
    spread = np.sqrt(np.maximum(spread_a * spread_b, 1e-300))
    share = overlap / max(min(a_known.sum(), b_known.sum()), 1)
    return (sum_ab - sum_a * sum_b / overlap) / spread * share**0.5 * (share > _LEAST_OVERLAP)


def _refined(
    clock: Clock, time: Array, scaled: Array, frames: Array, points: Array
) -> _Match | None:
    """Move a clock until a polynomial of the joints' positions fits the points best."""
    for _ in range(8):
        rows = np.flatnonzero(covered(time, clock(frames)))
        overlap = float(np.ptp(frames[rows])) if len(rows) > 40 else 0.0
        if overlap <= _LEAST_OVERLAP * min(np.ptp(time), np.ptp(frames)):
            return None
        rows = rows[:: 1 + len(rows) // _CHECKED_FRAMES]
        if extent_of(points[rows]) < 0.2 * extent_of(points):
            return None  # a tool at rest fits anything
        basis = _polynomials(between(time, scaled, clock(frames[rows])))
        velocities = smoothed(frames, points, frames[rows]).rates
        since = (frames[rows] - clock.origin)[:, None] / overlap
        misses, early, drifting = (
            signal - basis @ (basis.T @ signal)
            for signal in (points[rows], velocities, velocities * since)
        )
        errors = np.linalg.norm(misses, axis=1)
        weights = 1 / np.hypot(1, errors / (3 * np.median(errors) + 1e-12))[:, None]
        columns = np.column_stack([(early * weights).ravel(), (drifting * weights).ravel()])
        step = np.linalg.lstsq(columns, (misses * weights).ravel(), rcond=1e-3)[0].clip(-0.2, 0.2)
        drift = np.clip(clock.drift + step[1] / overlap, -2 * _MOST_DRIFT, 2 * _MOST_DRIFT)
        clock = Clock(float(clock.offset + step[0]), float(drift), clock.origin)
        if np.abs(step).max() < 2e-4:
            break
    return _Match(clock, float(np.percentile(errors, 75)), overlap)


def _polynomials(values: Array) -> Array:
    """Return orthonormal columns that span the quadratics of the signals' main directions."""
    axes, sizes, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    main = [np.ones(len(values)), *(axes[:, sizes > 0.02 * sizes[0]].T[:6] * len(values) ** 0.5)]
    degree = 2 if len(main) > 3 else 3
    terms = [np.prod(factors, axis=0) for factors in combinations_with_replacement(main, degree)]
    basis, sizes, _ = np.linalg.svd(np.column_stack(terms), full_matrices=False)
    return basis[:, sizes > 1e-3 * sizes[0]]
