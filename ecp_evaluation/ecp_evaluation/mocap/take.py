"""One body's take, whatever recorded it, with its gaps found."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError

MAX_FRAMES = 5_000_000
NOMINAL_RATE = 100.0  # frames a second, for a file that has no times
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254}
_SPELLED = {"met": "m", "cen": "cm", "mil": "mm", "inc": "in"}


@dataclass(frozen=True)
class Take:
    """A row for each frame; a gap is a row of NaN.

    Attributes:
        time: [s].
        positions: In `unit`.
        quaternions: xyzw, where the file has them.
        unit: A key of `METRES`, or empty if the file does not say.
        missing: Frames that have no row at all.
        timed: False if the file has no times, so that `time` counts frames at `NOMINAL_RATE`.
        notes: Guesses that were made in reading it.
    """

    format: str
    body: str
    time: Array
    positions: Array
    quaternions: Array | None = None
    unit: str = ""
    missing: int = 0
    timed: bool = True
    notes: Sequence[str] = ()

    @property
    def seen(self) -> Array:
        """Which rows have a pose."""
        return ~np.isnan(self.positions[:, 0])

    @property
    def gaps(self) -> int:
        """Frames without a pose."""
        return int((~self.seen).sum()) + self.missing


def unit_named(text: str) -> str:
    """Return the key of `METRES` for `mm`, `Millimeters` and the like; empty for no text."""
    word = text.strip().strip("[]()").lower()
    if word and word not in METRES and word[:3] not in _SPELLED:
        raise InputError(f"its unit of length is {text!r:.40}, not one of {', '.join(METRES)}")
    return _SPELLED.get(word[:3], word)


def quaternions(make: str, values: Array, *before: str) -> Array:
    """Convert the rows that are whole by a method of `Rotation`; the others become NaN."""
    turns = np.full((len(values), 4), np.nan)
    whole = (np.abs(values) < 1e9).all(axis=tuple(range(1, values.ndim)))
    if whole.any():
        turns[whole] = getattr(Rotation, make)(*before, values[whole]).as_quat()
    return turns


def distinct(names: Sequence[str]) -> list[str]:
    """Number the names that occur more than once: `tip#1`, `tip#2`."""
    total = Counter(names)
    seen = Counter[str]()
    result = []
    for name in names:
        seen[name] += 1
        result.append(f"{name}#{seen[name]}" if total[name] > 1 else name)
    return result


def choose(wanted: str | None, names: Sequence[str], preferred: Sequence[str] = ()) -> str:
    """Return the body that is asked for, or the only one. Case and a prefix may be left out."""
    listed = ", ".join(repr(name) for name in [*dict.fromkeys([*preferred, *names])][:200])
    if not names:
        raise InputError("it holds no body or marker")
    if wanted is None:
        if len(preferred or names) == 1:
            return (preferred or names)[0]
        raise InputError(f"it holds several bodies; choose one with --body: {listed}")
    if wanted in names:
        return wanted
    key = wanted.strip().lower()
    near = [name for name in names if name.lower() == key]
    near = near or [n for n in names if n.lower().endswith((f":{key}", f"/{key}", f"/{key}/pose"))]
    near = near or [n for n in names if n.lower().startswith((f"{key}#", f"{key}:"))]
    near = near or [n for n in names if key in n.lower().split("/")]
    if len(near) != 1:
        raise InputError(f"{'several bodies match' if near else 'no body is'} {wanted!r}: {listed}")
    return near[0]


def cleaned(take: Take, frames: Array | None = None) -> Take:
    """Turn zero poses, zero quaternions and frozen runs into gaps, and steady the clock.

    Args:
        frames: The frame number of each row, where the file has one.
    """
    if not len(take.time):
        raise InputError("it has no frames")
    for row in np.flatnonzero(~np.isfinite(take.time))[:1]:
        raise InputError(f"frame {row + 1} of the file has no time")
    for row in np.flatnonzero(np.diff(take.time) < 0)[:1]:
        raise InputError(
            f"time runs backwards after {take.time[row]:.6g} s; export one take a file"
        )
    lost = np.asarray(~(np.abs(take.positions) < 1e9).all(axis=1))
    lost[np.flatnonzero(~lost)[_zeroed(take.positions[~lost])]] = True
    turns = take.quaternions
    if turns is not None:
        lost |= ~(np.abs(np.square(np.clip(turns, -2, 2)).sum(axis=1) - 1) < 0.1)
    seen = np.flatnonzero(~lost)
    lost[seen[_frozen(take.positions[seen], METRES.get(take.unit, 1.0))]] = True
    if frames is None:
        time, missing = _steadied(take.time)
    else:
        steps = np.diff(frames)
        usual = max(np.median(steps), 1) if len(steps) else 1  # an export may keep every nth frame
        time = take.time
        missing = int(np.maximum(np.round(steps / usual) - 1, 0).sum())
    blank = np.where(lost, np.nan, 0.0)[:, None]
    turns = None if turns is None else turns + blank
    return replace(
        take, time=time, positions=take.positions + blank, quaternions=turns, missing=missing
    )


def _runs(flags: Array) -> Array:
    """Return the start and the end of each run of true flags."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)


def _noise(points: Array) -> float:
    """Sixth differences leave nothing of a smooth motion, and 30 times any noise."""
    rough = np.abs(np.diff(points[:100_000], 6, axis=0)).max(axis=1, initial=0)
    return float(np.median(rough)) / 30 if len(rough) else 0.0


def _zeroed(points: Array) -> Array:
    """Find the zeros that stand for no pose: all but those on a computed path through them."""
    zero = np.asarray(~points.any(axis=1))
    if zero.all() or not zero.any() or _noise(points[~zero]) > 2e-5 * np.ptp(points, axis=0).max():
        return zero
    for first, end in _runs(zero):
        sides = points[max(first - 2, 0) : first][::-1], points[end : end + 2]
        reached = [np.abs(s[0]).max() <= 2 * np.abs(s[1] - s[0]).max() for s in sides if len(s) > 1]
        if reached and all(reached) and all(s.any(axis=1).all() for s in sides):
            zero[first:end] = False
    return zero


def _frozen(points: Array, metres: float) -> Array:
    """Find repeats of a lost body's last pose: ones amid noise, or that end in a jump.

    A body at rest repeats too, if its noise is below the file's last digit.
    """
    changes = np.abs(np.diff(points, axis=0))
    steps = np.pad(changes.max(axis=1, initial=0), (1, 2))
    frozen = np.zeros(len(points), bool)
    moves = steps[1:-2] > 0
    if moves.any() and not moves.all():
        noticeable = max(20 * changes[changes > 0].min(), 1e-6 / metres)
        noisy = _noise(points[1:][moves]) > noticeable / 10
        for first, end in _runs(~moves):
            before = steps[first]
            after = steps[end + 1]
            jumps = after > 2 * max(before, steps[end + 2])
            if end - first >= 2 and max(before, after) > noticeable and (noisy or jumps):
                frozen[first + 1 : end + 1] = True
    return frozen


def _steadied(time: Array) -> tuple[Array, int]:
    """Count the frames that stamps skip, and spread out stamps that came in bursts."""
    steps = np.diff(time)
    if len(steps) < 10 or not steps.any():
        return time, 0
    period = steps[steps <= 20 * steps.mean()].mean()
    if np.mean(steps < 0.3 * period) > 0.1:
        pauses = np.flatnonzero(steps > 20 * period)
        parts = [_spread(part) for part in np.split(time, pauses + 1)]
        time = np.maximum.accumulate(np.concatenate(parts))
        return time, int(np.maximum(np.round(np.diff(time)[pauses] / period) - 1, 0).sum())
    return time, _skipped(np.unique(time) - time[0])


def _skipped(time: Array) -> int:
    """Count the ticks of a steady clock that have no stamp; none if the stamps keep no beat.

    Each stamp is judged against the beat of its neighbours, so one that is late skips nothing.
    """
    steps = np.diff(time)
    period = np.percentile(steps, 50, method="lower")
    for _ in range(2):
        single = np.abs(steps / period - 1) < 0.5
        period = steps[single].mean()
    for _ in range(2):
        beat = uniform_filter1d(np.exp(2j * np.pi * time / period), 15)
        ticks = np.round(time / period - np.unwrap(np.angle(beat)) / (2 * np.pi))
        period = time[-1] / max(ticks[-1] - ticks[0], 1)
    return max(int(ticks[-1] - ticks[0]) + 1 - len(time), 0) if np.abs(beat).mean() > 0.5 else 0


def _spread(time: Array) -> Array:
    if len(time) < 3:
        return time
    count = np.arange(len(time))
    line = time[0] + np.polyval(np.polyfit(count, time - time[0], 1), count)
    return line + uniform_filter1d(uniform_filter1d(time - line, 61), 61)
