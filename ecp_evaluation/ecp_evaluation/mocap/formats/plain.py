"""Captures in plain tables, with columns named as people and tools name them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import iter_table
from ecp_evaluation.mocap.take import MAX_FRAMES, NOMINAL_RATE, Take, choose, cleaned, unit_named

_PART = re.compile(
    r"(?:(?P<body>.*?)[ _.:/]+)??"
    r"(?:(?:(?P<turn>q|quat|quaternion|orientation|ori|rot|rotation|r)"
    r"|pos|position|point|translation|trans|p|t)[ _.:/]*)?"
    r"(?P<axis>[xyzw])"
    r"(?:[ _]*[\[(]?(?P<unit>mm|cm|m|in|(?:milli|centi)?met(?:er|re)s?|inch(?:es)?)?[\])]?)?",
    re.I,
)
_CLOCK = re.compile(
    r"(?:.*[ _.:/])??_*(?P<word>time[ _]?stamp|stamp|time|t|seconds|secs?|elapsed)"
    r"(?:[ _]*[\[(]?(?P<unit>[mnuµ]?s|[mnu]?secs?|(?:milli|micro|nano)?seconds)[\])]?)?"
)
_NANOS = re.compile(r"(.*[ _.:/])?(nanosecs?|nsecs?)")
_FRAME = re.compile(r"frames?([ _]?(number|no\.?|index|#))?")
_VALID = re.compile(r"(is_?)?(valid|tracked|visible)")
_SECONDS = {"mic": 1e-6, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "s": 1.0}

_Columns = dict[str, tuple[str, str]]  # by x, y, z, qx...: the heading, and its unit


def read_plain(path: Path, body: str | None, unit: str = "") -> Take:
    """Return the take in columns x, y, z, with any of a quaternion, a time and a frame number."""
    headings = next(iter_table(path, gaps=True)).names
    bodies = _bodies(headings)
    if not bodies:
        raise InputError(
            "it is no Motive, Vicon, Qualisys, C3D or bag file, and as a plain table it needs the "
            f"columns time, x, y, z; it has {', '.join(headings[:20]) or 'no header'}"
        )
    name = choose(body, list(bodies))
    found = bodies[name]
    if len({unit_named(found[axis][1]) for axis in "xyz"}) > 1:
        raise InputError("its x, y and z are in different units; use one")
    turning = ["qx", "qy", "qz", "qw"] if {"qx", "qy", "qz", "qw"} <= set(found) else []
    wanted = {axis: found[axis][0] for axis in (*"xyz", *turning)}
    patterns = {"time": _CLOCK, "nanos": _NANOS, "frame": _FRAME, "valid": _VALID}
    for key, pattern in patterns.items():
        if matches := [heading for heading in headings if pattern.fullmatch(_bare(heading))]:
            wanted[key] = min(matches, key=lambda heading: len(re.split(r"[\[(]", heading)[0]))
    if "nanos" in wanted:
        whole = [h for h in headings if re.fullmatch(r"(.*[ _.:/])?secs?", _bare(h))]
        wanted |= {"time": whole[0]} if whole else {"time": wanted.pop("nanos")}
    table = _read(path, wanted)
    positions = np.column_stack([table[axis] for axis in "xyz"])
    if "valid" in table:
        positions[table["valid"] == 0] = np.nan
    turns = np.column_stack([table[axis] for axis in turning]) if turning else None
    frames = table.get("frame")
    notes = list[str]()
    if frames is not None and not np.isfinite(frames).all():
        frames = None
    if "nanos" in table:
        time = table["time"] + table["nanos"] / 1e9
    elif "time" in table:
        time, notes = _in_seconds(table["time"], wanted["time"])
    else:
        time = (np.arange(len(positions)) if frames is None else frames) / NOMINAL_RATE
    if len(time) > 10 and np.mean(np.diff(time) == 0) > 0.45 and _alternates(positions):
        raise InputError("its rows take turns between bodies; give each body its own columns")
    unit = unit_named(found["x"][1]) or unit
    take = Take("CSV", name, time, positions, turns, unit, timed="time" in table, notes=notes)
    return cleaned(take, frames if frames is not None and np.ptp(frames) else None)


def _bare(heading: str) -> str:
    return heading.lower().lstrip("#% ")


def _bodies(headings: Sequence[str]) -> dict[str, _Columns]:
    columns: dict[str, _Columns] = {}
    for heading in headings:
        if parts := _PART.fullmatch(heading):
            key = "q" * bool(parts["turn"] or parts["axis"] in "wW") + parts["axis"].lower()
            columns.setdefault(parts["body"] or "", {})[key] = heading, parts["unit"] or ""
    # Rates and quaternions under a name of their own are no bodies.
    other = re.compile(r"(.*[ _.:/])?(v|vel|velocity|a|acc|linear|angular)", re.I)
    placed = {n: c for n, c in columns.items() if set("xyz") <= set(c)}
    return {n: c for n, c in placed.items() if not other.fullmatch(n)} or placed


def _read(path: Path, wanted: dict[str, str]) -> dict[str, Array]:
    blocks = []
    count = 0
    for table in iter_table(path, columns=list(wanted.values()), gaps=True):
        blocks.append(table.values)
        if (count := count + len(table.values)) > MAX_FRAMES:
            raise InputError(f"it has more than the limit of {MAX_FRAMES:,} frames")
    return dict(zip(wanted, np.concatenate(blocks).T, strict=True))


def _in_seconds(time: Array, heading: str) -> tuple[Array, list[str]]:
    """Convert by the heading's unit, or else by the one that gives a camera's frame rate."""
    parts = _CLOCK.fullmatch(_bare(heading))
    if written := parts["unit"] if parts else "ns":
        return time * next(k for start, k in _SECONDS.items() if written.startswith(start)), []
    steps = np.diff(time[np.isfinite(time)])
    period = np.percentile(steps[steps > 0], 90) if (steps > 0).any() else 0.0
    for least, unit in ((4e5, "ns"), (400, "us"), (1.5, "ms")):
        if period > least:
            note = f"its column {heading!r} has no unit and was read as {unit}"
            return time * _SECONDS[unit[0]], [note]
    return time, []


def _alternates(positions: Array) -> bool:
    """Whether rows are nearer to one a few rows on than to the next."""
    head = np.nan_to_num(positions[:2000]).clip(-1e9, 1e9)
    apart = [np.median(np.abs(head[n:] - head[:-n]).sum(axis=1)) for n in range(1, 10)]
    return bool(min(apart[1:]) < apart[0] / 3)
