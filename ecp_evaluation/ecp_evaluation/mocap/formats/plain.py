"""Captures in plain tables, with columns named as people and tools name them."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import TableFile
from ecp_description.units import LENGTH, TIME
from ecp_evaluation.mocap.take import (
    MAX_FRAMES,
    METRES,
    NOMINAL_RATE,
    Take,
    choose,
    cleaned,
    distinct,
)

from . import clocks
from .triples import (
    Triple,
    find_triples,
    has_unit_length,
    is_quaternion,
    possible_positions,
    split_axis,
)

_FRAME = re.compile(r"frames?([ _]?(number|no\.?|index|#))?")
_VALID = re.compile(r"(is_?)?(valid|tracked|visible)")
_TUM = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")
_TURN = ("qx", "qy", "qz", "qw")


def read_plain(path: Path, body: str | None, unit: str = "") -> Take:
    """Return the take in columns x, y, z, with any of a quaternion, a time and a frame number."""
    table = TableFile(path, _is_known)
    sample = table.sample()
    headings = table.headings or _tum_headings(table, sample)
    triples = [t for t in find_triples(headings) if set(t.columns.values()) <= set(sample)]
    name, position, alone = _position(triples, sample, body, table)
    wanted = {axis: position.columns[axis] for axis in "xyz"}
    if turn := _rotation(triples, position, sample, alone):
        wanted |= {f"q{axis}": turn.columns[axis] for axis in "xyzw"}
    wanted |= _bookkeeping([heading if i in sample else "" for i, heading in enumerate(headings)])
    columns = _read(table, wanted)
    notes = list[str]()
    clock = headings[wanted["time"]] if "time" in wanted else ""
    if clock:
        rows = clocks.stamped_rows(columns["time"], clock, notes)
        columns = {key: values[rows] for key, values in columns.items()}
    positions = np.column_stack([columns[axis] for axis in "xyz"])
    unit, scales = _length_unit(position, headings, table.layout.stated, unit)
    if "valid" in columns:
        positions[columns["valid"] == 0] = np.nan
    turns = np.column_stack([columns[part] for part in _TURN]) if turn else None
    frames = columns.get("frame")
    if frames is not None and not np.isfinite(frames).all():
        frames = None
    if "nanos" in columns:
        time = columns["time"] + columns["nanos"] / 1e9
    elif clock:
        written = _time_unit(clock, table.layout.stated)
        time = clocks.in_seconds(columns["time"], clock, written, notes)
    else:
        time = (np.arange(len(positions)) if frames is None else frames) / NOMINAL_RATE
    clocks.note_jumps(time, clock or "frame", notes)
    if len(time) > 10 and np.mean(np.diff(time) == 0) > 0.45 and _alternates(positions):
        raise InputError("its rows take turns between bodies; give each body its own columns")
    kind = "CSV" if table.headings else "TUM"
    take = Take(kind, name, time, positions * scales, turns, unit, timed=bool(clock), notes=notes)
    return cleaned(take, frames if frames is not None and np.ptp(frames) else None)


def _is_known(heading: str) -> bool:
    return bool(split_axis(heading)[0]) or clocks.clock_unit(heading) is not None


def _tum_headings(table: TableFile, sample: dict[int, Array]) -> tuple[str, ...]:
    """With no header, eight columns whose last four are a quaternion are the TUM benchmark's."""
    columns = list(sample.values())
    if len(columns) != len(_TUM) or not has_unit_length(columns[4:]):
        return ()
    if has_unit_length(columns[1:5]):
        raise InputError(
            "it has no header, and reads both as time, position, quaternion and as time, "
            "quaternion, position; add a first row that names the columns"
        )
    names = dict(zip(sample, _TUM, strict=True))
    return tuple(names.get(index, "") for index in range(len(table.layout.names)))


def _position(
    triples: list[Triple], sample: dict[int, Array], body: str | None, table: TableFile
) -> tuple[str, Triple, bool]:
    """Return the body's name and position, and whether the table has no other."""
    possible = possible_positions(triples, sample)
    # A triple that was ruled out can still be asked for by name.
    others = [t for t in triples if t not in possible and t.stem and not is_quaternion(t, sample)]
    if not possible and not (body and others):
        raise InputError(
            "it is no Motive, Vicon, Qualisys, TRC, TUM, C3D or bag file, and as a plain table it "
            f"needs the columns time, x, y, z of a position; it has {table.contents()}"
        )
    bodies = [triple.body for triple in possible]
    if len(set(bodies)) < len(bodies):
        bodies = [triple.stem for triple in possible]
    names = distinct([name or "xyz" * (len(bodies) > 1) for name in bodies])
    named = dict(zip(names, possible, strict=True))
    if body:
        named |= {t.stem: t for t in others if t.stem.lower() == body.lower() and body not in named}
    name = choose(body, list(named))
    return name, named[name], len(possible) == 1


def _rotation(
    triples: list[Triple], position: Triple, sample: dict[int, Array], alone: bool
) -> Triple | None:
    turns = [t for t in triples if "w" in t.columns and t is not position]
    own = [turn for turn in turns if turn.body.lower() == position.body.lower()]
    found = own or [turn for turn in turns if alone and is_quaternion(turn, sample)]
    return found[0] if len(found) == 1 else None


def _bookkeeping(headings: Sequence[str]) -> dict[str, int]:
    """Return the columns of the time, its nanoseconds, the frame number and the validity."""
    bare = [heading.lower().lstrip("#% ") for heading in headings]

    def first(pattern: re.Pattern[str]) -> int | None:
        return next((i for i, heading in enumerate(bare) if pattern.fullmatch(heading)), None)

    found = {"time": clocks.find_clock(headings), "frame": first(_FRAME), "valid": first(_VALID)}
    if (nanos := first(clocks.NANOS)) is not None:
        whole = first(clocks.WHOLE_SECONDS)
        found |= {"time": nanos} if whole is None else {"time": whole, "nanos": nanos}
    return {key: index for key, index in found.items() if index is not None}


def _time_unit(heading: str, stated: Sequence[str]) -> str:
    written = clocks.clock_unit(heading)
    if written is None:
        return "ns"  # A column of nanoseconds alone.
    return written or next((unit for unit in stated if TIME.size_of(unit)), "")


def _length_unit(
    position: Triple, headings: Sequence[str], stated: Sequence[str], default: str
) -> tuple[str, Array]:
    """Return the take's unit, empty if the file has none, and each axis's factor into it."""
    general = next((unit for unit in stated if LENGTH.size_of(unit)), "")
    units = {axis: position.units[axis] or general for axis in "xyz"}
    if not any(units.values()):
        return default, np.ones(3)
    if not all(units.values()):
        raise InputError("only some of its x, y and z have a unit; give each its unit")
    try:
        sizes = np.array(
            [LENGTH.factor(u, headings[position.columns[a]]) for a, u in units.items()]
        )
    except ValueError as error:
        raise InputError(f"the column {error}") from None
    unit = next((name for name, size in METRES.items() if math.isclose(size, sizes[0])), "m")
    return unit, sizes / METRES[unit]


def _read(table: TableFile, wanted: dict[str, int]) -> dict[str, Array]:
    blocks = []
    count = 0
    for values in table.numbers(list(wanted.values()), gaps=True):
        blocks.append(values)
        if (count := count + len(values)) > MAX_FRAMES:
            raise InputError(f"it has more than the limit of {MAX_FRAMES:,} frames")
    return dict(zip(wanted, np.concatenate(blocks).T, strict=True))


def _alternates(positions: Array) -> bool:
    """Whether rows are nearer to one a few rows on than to the next."""
    head = np.nan_to_num(positions[:2000]).clip(-1e9, 1e9)
    apart = [np.median(np.abs(head[n:] - head[:-n]).sum(axis=1)) for n in range(1, 10)]
    return bool(min(apart[1:]) < apart[0] / 3)
