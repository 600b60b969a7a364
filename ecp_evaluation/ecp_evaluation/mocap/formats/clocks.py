"""Find the time of each row of a plain table."""

import re
from collections.abc import Sequence

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.headings import split_heading, suffixes
from ecp_description.units import TIME

_CLOCK = re.compile(r"(.*[ _.:/])?_*(time[ _]?stamp|stamp|time|t|seconds|secs?|elapsed)")
_GLUED = re.compile(r"(.*(?:time|stamp))([mnu]s|[mnu]?secs?|(?:milli|micro|nano)?seconds)")
NANOS = re.compile(r"(.*[ _.:/])?(nanosecs?|nsecs?)")
WHOLE_SECONDS = re.compile(r"(.*[ _.:/])?secs?")

# Usual steps above which a clock with no unit is not in seconds, since no camera is so slow.
_GUESSES = ((4e5, "ns"), (400, "us"), (1.5, "ms"))
_SLOW = 0.19  # [s]; a step from here up may be that of a fast camera in milliseconds
_JUMP = 3600.0  # [s] between two frames
_EPOCH = 1e8  # Stamps above this count from 1970.


def clock_unit(heading: str) -> str | None:
    """Return the unit of a heading that names a time: empty for none, None for another name."""
    name, bracketed = split_heading(heading.lower().lstrip("#% "))
    readings = [(stem, unit) for stem, unit in suffixes(name) if TIME.size_of(unit)]
    if glued := _GLUED.fullmatch(name):
        readings.append((glued[1], glued[2]))
    for stem, unit in [*readings, (name, "")]:
        if _CLOCK.fullmatch(stem):
            return bracketed or unit
    return None


def find_clock(headings: Sequence[str]) -> int | None:
    """Return the column that is the time; of several, the one with the plainest name."""
    units = {i: unit for i, h in enumerate(headings) if (unit := clock_unit(h)) is not None}

    def plainness(index: int) -> tuple[bool, bool, int]:
        name = split_heading(headings[index])[0]
        unfit = bool(units[index]) and not TIME.size_of(units[index])
        # Beside `time`, a `t` is as likely a coordinate or a temperature.
        return unfit, name.lower() == "t", len(name)

    return min(units, key=plainness, default=None)


def in_seconds(time: Array, heading: str, unit: str, notes: list[str]) -> Array:
    """Convert by the unit given, or else by the one that gives a camera's frame rate."""
    if unit:
        try:
            return time * TIME.factor(unit, heading)
        except ValueError as error:
            raise InputError(f"the column {error}") from None
    steps = np.diff(time[np.isfinite(time)])
    period = np.percentile(steps[steps > 0], 90, method="lower") if (steps > 0).any() else 0.0
    for least, guess in _GUESSES:
        if period > least:
            notes.append(f"its column {heading!r} has no unit and was read as {guess}")
            return time * TIME.factor(guess, heading)
    if period > _SLOW:
        notes.append(
            f"its column {heading!r} has no unit and was read as seconds, which puts frames "
            f"{period:.3g} s apart; if it is in milliseconds, head it '{heading} [ms]'"
        )
    return time


def stamped_rows(time: Array, heading: str, notes: list[str]) -> Array:
    """Return which rows have a time. A driver stamps a frame 0 before its clock is set."""
    unset = (time == 0) & (np.median(np.nan_to_num(time)) > _EPOCH)
    if unset.any():
        notes.append(
            f"its column {heading!r} is 0 in {unset.sum()} of its rows, among stamps that count "
            "from 1970; those rows were left out"
        )
    return np.asarray(~unset)


def note_jumps(time: Array, heading: str, notes: list[str]) -> None:
    """Say where a clock [s] leaps, as when it is set during a take."""
    for row in np.flatnonzero(np.diff(time) > _JUMP)[:1]:
        notes.append(
            f"its column {heading!r} jumps by {time[row + 1] - time[row]:.4g} s after frame "
            f"{row + 1}, so gaps, lag and tracking error mean little; keep one side of the jump"
        )
