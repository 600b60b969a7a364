"""One body's take, whatever recorded it, with its gaps found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecp_description.arrays import Array
from ecp_description.errors import InputError

MAX_FRAMES = 5_000_000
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
    """

    format: str
    body: str
    time: Array
    positions: Array
    quaternions: Array | None = None
    unit: str = ""
    missing: int = 0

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
    lost = ~(np.abs(take.positions) < 1e9).all(axis=1) | ~take.positions.any(axis=1)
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
        time, missing = take.time, int(np.maximum(np.round(steps / usual) - 1, 0).sum())
    blank = np.where(lost, np.nan, 0.0)[:, None]
    turns = None if turns is None else turns + blank
    return replace(
        take, time=time, positions=take.positions + blank, quaternions=turns, missing=missing
    )


def _frozen(points: Array, metres: float) -> Array:
    """Find repeats of a lost body's last pose. A body at rest repeats only its last digit."""
    changes = np.abs(np.diff(points, axis=0))
    steps = np.pad(changes.max(axis=1, initial=0), 1)
    frozen = np.zeros(len(points), bool)
    if steps.any():
        noticeable = max(20 * changes[changes > 0].min(), 1e-6 / metres)
        same = np.r_[False, steps[1:-1] == 0, False]
        for first, end in np.flatnonzero(np.diff(same)).reshape(-1, 2):
            if end - first >= 2 and max(steps[first], steps[end + 1]) > noticeable:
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
    counts = np.round(steps / np.median(steps))
    period = steps[counts == 1].mean() if (counts == 1).any() else period
    counts = np.round(steps / period)
    regular = np.mean(np.abs(steps / period - counts) < 0.3) > 0.9
    return time, int(np.maximum(counts - 1, 0).sum()) if regular else 0


def _spread(time: Array) -> Array:
    if len(time) < 3:
        return time
    count = np.arange(len(time))
    line = time[0] + np.polyval(np.polyfit(count, time - time[0], 1), count)
    return line + uniform_filter1d(uniform_filter1d(time - line, 61), 61)
