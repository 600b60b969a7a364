"""The moments of a recording that are fitted, and those that judge the fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_evaluation.mocap.registration import noise_of
from ecp_evaluation.mocap.take import METRES, Take

from .clock import Clock, likely_clocks
from .recordings import LEAST_ROWS, Recording
from .signals import Smoothed, between, covered, extent_of, smoothed, spikes

_FEWEST, _MOST = 160, 800
_RATE = 20.0  # samples a second, between those bounds
_STRETCHES = 21
_MOST_CLOCKS = 4
_EDGE = 0.1  # left out at the log's ends, where a shift of the clock would run off it [s]


@dataclass(frozen=True)
class Samples:
    """A row for each chosen moment.

    Attributes:
        frames: Their times on the capture's clock [s], which `clock` puts on the joints'.
        points: The captured tool [m], and `turns` its rotation matrices, where they are known.
        held_out: Not to be fitted, but judged on.
        noise: The usual size of the capture's own noise [m].
    """

    recording: Recording
    clock: Clock
    frames: Array
    held_out: Array
    points: Array | None = None
    turns: Array | None = None
    noise: float = 0.0

    @property
    def time(self) -> Array:
        """On the joints' clock [s]."""
        return self.clock(self.frames)

    def positions(self, later: Array | float = 0.0) -> Smoothed:
        """Return the actuators' positions and their rates, `later` [s] than the samples."""
        return smoothed(self.recording.time, self.recording.positions, self.time + later)

    def efforts(self, later: Array | float = 0.0) -> Array:
        """Return the actuators' efforts, `later` [s] than the samples."""
        return smoothed(self.recording.time, self.recording.efforts, self.time + later).values


def sample(recording: Recording, reach: float) -> list[Samples]:
    """Return samples for each way in which the capture's clock may lie, the likeliest first.

    Args:
        reach: The size of the tool's workspace [m], which tells the unit of a bare capture.

    Raises:
        InputError: The capture is not of this motion.
    """
    time = recording.time
    if recording.take is None:
        frames = time[_spread(time, recording.positions)]
        return [Samples(recording, Clock(origin=frames.mean()), frames, _held_out(len(frames)))]
    take = _usable(recording.take, recording.name)
    if not take.unit:
        unit = "mm" if extent_of(take.positions) > 10 * reach else "m"
        take = replace(take, unit=unit)
        note = f"the capture was taken to be in {unit}; --units changes that"
        recording = replace(recording, notes=[*recording.notes, note])
    points = take.positions * METRES[take.unit]
    clocks = [Clock(origin=float(take.time.mean()))]
    if not recording.one_clock:
        clocks = likely_clocks(time, recording.positions, take.time, points)[:_MOST_CLOCKS]
    if not clocks:
        raise InputError(
            f"{recording.name}: at no offset of their clocks does the captured body move with the "
            "actuators. Check that both are of one recording, that the times are in seconds, and "
            "--body"
        )
    return [_of_take(recording, take, points, clock) for clock in clocks]


def _usable(take: Take, name: str) -> Take:
    """Keep the frames that have a pose of their own, and are no outliers."""
    rows = np.flatnonzero(take.seen)
    rows = rows[np.diff(take.time[rows], prepend=-np.inf) > 0]
    if len(rows) < LEAST_ROWS:
        raise InputError(f"{name}: the capture has only {len(rows)} poses; it takes {LEAST_ROWS}")
    rows = rows[~spikes(take.positions[rows])]
    turns = None if take.quaternions is None else take.quaternions[rows]
    return replace(take, time=take.time[rows], positions=take.positions[rows], quaternions=turns)


def _of_take(recording: Recording, take: Take, points: Array, clock: Clock) -> Samples:
    time = recording.time
    when = clock(take.time)
    rows = np.flatnonzero(
        covered(time, when) & (when > time[0] + _EDGE) & (when < time[-1] - _EDGE)
    )
    if len(rows) < LEAST_ROWS:
        raise InputError(
            f"{recording.name}: only {len(rows)} captured poses fall within the joint states' "
            f"time; it takes {LEAST_ROWS}"
        )
    rows = rows[_spread(when[rows], between(time, recording.positions, when[rows]))]
    turns = None
    if take.quaternions is not None and np.ptp(take.quaternions[rows], axis=0).any():
        turns = Rotation.from_quat(take.quaternions[rows]).as_matrix()
    held_out = _held_out(len(rows))
    return Samples(
        recording, clock, take.time[rows], held_out, points[rows], turns, noise_of(points)
    )


def _spread(time: Array, positions: Array) -> Array:
    """Choose rows mostly by the way travelled, so that a long pause does not take them up."""
    count = int(np.clip(_RATE * np.ptp(time), _FEWEST, _MOST))
    scaled = positions / np.maximum(np.ptp(positions, axis=0), 1e-12)
    steps = np.linalg.norm(np.diff(scaled, axis=0, prepend=scaled[:1]), axis=1)
    steps = np.minimum(steps, np.percentile(steps, 99)) + 0.3 * steps.mean() + 1e-12  # over gaps
    way = np.cumsum(steps)
    return np.unique(np.searchsorted(way, (np.arange(count) + 0.5) / count * way[-1]))


def _held_out(count: int) -> Array:
    """Hold out whole stretches, since neighbouring frames share their errors."""
    return np.arange(count) * _STRETCHES // count % 4 == 1
