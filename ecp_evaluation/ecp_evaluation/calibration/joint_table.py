"""Read a drive's own log: a table of times and actuator positions, with efforts if it has them."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.files.headings import split_heading, suffixes
from ecp_description.files.tables import TableFile
from ecp_description.model import Drive, Mechanism, Pressure, Reel
from ecp_description.model.actuators import Actuator
from ecp_description.units import ANGLE, FORCE, LENGTH, PRESSURE, TIME, TORQUE, Dimension

_TIMES = ("time", "t", "timestamp", "stamp", "seconds", "millis", "micros")
_POSITIONS = ("", "position", "pos", "angle", "encoder", "length", "pressure")
_EFFORTS = ("effort", "torque", "tension", "force")
_COMMANDS = ("command", "cmd", "target", "setpoint", "goal")
_COUNTS = ("count", "counts", "ticks", "steps")
_CURRENTS = ("A", "mA")  # which are no efforts, without a torque constant
_LONGEST_STEP = 0.25  # [s]; times with longer steps and no unit are not in seconds
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_LONGEST_HEADING = 200


class JointTable(NamedTuple):
    """A row for each time [s] and a column for each actuator; NaN where the file has none.

    Attributes:
        scales: By which the file's positions were multiplied, going by their headings.
    """

    time: Array
    positions: Array
    efforts: Array
    commands: Array
    scales: Array
    notes: list[str]


class _Heading(NamedTuple):
    words: tuple[str, ...] = ()
    unit: str = ""
    text: str = ""


Headings = dict[int, _Heading]


def read_joint_table(
    path: Path, mechanism: Mechanism, columns: Sequence[str] = (), duration: float | None = None
) -> JointTable:
    """Find each actuator's columns by name; in a table with no header, by their order.

    Args:
        columns: The headings of the positions, in the actuators' order, and then perhaps those
            of the efforts. The time's may come first.
        duration: Of the capture [s], if there is one; it settles the unit of bare times.

    Raises:
        InputError: The columns cannot be told.
    """
    actuators = mechanism.actuators
    known = {*_TIMES, *_POSITIONS, *(word for a in actuators for word in _words(a.name))}
    table = TableFile(path, lambda heading: bool(known & set(_words(heading))))
    numeric = table.numeric(gaps=True)
    headings = {i: _heading(table.headings[i]) if table.headings else _Heading() for i in numeric}
    notes: list[str] = []
    clock, places, efforts = _columns(table, headings, actuators, columns, notes)
    commands = [_find(headings, actuator, _COMMANDS) for actuator in actuators]
    wanted = sorted({i for i in (clock, *places, *efforts, *commands) if i is not None})
    read = dict(zip(wanted, table.whole(wanted, gaps=True).T, strict=True))

    def values(indices: Sequence[int | None], scales: Sequence[float]) -> Array:
        return (
            np.column_stack([np.nan * read[clock] if i is None else read[i] for i in indices])
            * scales
        )

    def units(indices: Sequence[int | None]) -> list[tuple[Actuator, _Heading]]:
        found = [_Heading() if i is None else headings[i] for i in indices]
        return list(zip(actuators, found, strict=True))

    scales = [_position_scale(table, *pair) for pair in units(places)]
    return JointTable(
        time=_seconds(read[clock], _size(table, headings[clock], TIME)[1], duration, notes),
        positions=values(places, scales),
        efforts=values(efforts, [_effort_scale(table, *pair) for pair in units(efforts)]),
        commands=values(commands, scales),
        scales=np.array(scales),
        notes=notes,
    )


def _heading(text: str) -> _Heading:
    """Split `Winch1 position [deg]` or `winch1_pos_deg` into its words and its unit."""
    name, unit = split_heading(text)
    if unit.isdecimal():  # an index, as in `position[2]`
        return _Heading(_words(text), "", text)
    words = _words(name)
    if not unit and len(words) > 1 and words[-1] in _COUNTS:
        return _Heading(words[:-1], words[-1], text)
    for stem, ending in () if unit else suffixes(name):
        if any(kind.size_of(ending) for kind in (TIME, ANGLE, LENGTH, PRESSURE, FORCE, TORQUE)):
            return _Heading(_words(stem), ending, text)
    return _Heading(words, unit, text)


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", text[:_LONGEST_HEADING].lower()))


def _find(headings: Headings, actuator: Actuator, kinds: Sequence[str]) -> int | None:
    """Return the column named for an actuator, or for what it moves, and one of these kinds."""
    moved = actuator.coordinate if isinstance(actuator, Drive) else actuator.strand
    for name in (_words(actuator.name), _words(moved)):
        for kind in kinds:
            forms = {(*name, kind), (kind, *name)} if kind else {name}
            for index, heading in headings.items():
                whole = (*heading.words, heading.unit.lower())  # a name may end like a unit
                # With a kind, a name may follow a prefix, as in `/joint_states/reel1/effort`.
                ending = heading.words[-len(name) - 1 :] if kind else heading.words
                if ending in forms or whole in forms:
                    return index
    return None


def _columns(
    table: TableFile,
    headings: Headings,
    actuators: Sequence[Actuator],
    given: Sequence[str],
    notes: list[str],
) -> tuple[int, list[int], list[int | None]]:
    """Return the columns of the time, the positions and the efforts."""
    count = len(actuators)
    names = ", ".join(actuator.name for actuator in actuators)
    timed = (i for word in _TIMES for i, heading in headings.items() if word in heading.words[-2:])
    clock = next(timed, min(headings, default=0))
    forces = {i: h for i, h in headings.items() if h.unit not in _CURRENTS}
    efforts = [_find(forces, actuator, _EFFORTS) for actuator in actuators]
    if given:
        chosen = [_named(table, headings, name) for name in given]
        if len(chosen) not in (count, count + 1, 2 * count, 2 * count + 1):
            raise InputError(f"--columns: give one for each of {names}; got {len(chosen)}")
        if len(chosen) in (count + 1, 2 * count + 1):
            clock = chosen.pop(0)
        if len({clock, *chosen}) <= len(chosen):
            raise InputError("--columns: a column is given twice, or is the time's")
        return clock, chosen[:count], [*chosen[count:]] or efforts
    places = [i for a in actuators if (i := _find(headings, a, _POSITIONS)) is not None]
    if len({clock, *places}) == count + 1:
        return clock, places, efforts
    others = [i for i in headings if i != clock]
    if not table.headings and len(others) == count:
        notes.append(f"it has no header, so its columns were read as the time and {names}")
        return clock, others, efforts
    raise InputError(
        f"{table.path}: needs a time and the positions of {names}; it has {table.contents()}. "
        "Name them with --columns; a capture goes after --capture"
    )


def _named(table: TableFile, headings: Headings, name: str) -> int:
    """Return the column of numbers with a heading, or with a number from 1."""
    written = {i: table.headings[i] for i in headings} if table.headings else {}
    exact = [i for i, heading in written.items() if heading == name]
    numbered = [i for i in headings if str(i + 1) == name]
    alike = [i for i in written if headings[i].words == _heading(name).words]
    if len(found := exact or numbered or alike) != 1:
        raise InputError(f"--columns: {table.path}: {unknown('column', name, written.values())}")
    return found[0]


def _size(table: TableFile, heading: _Heading, *kinds: Dimension) -> tuple[Dimension, float | None]:
    """Return which of these dimensions a column has, and its unit's SI value, if it states one."""
    for unit in [heading.unit] if heading.unit else table.layout.stated:
        for kind in kinds:
            if size := kind.size_of(unit):
                return kind, size
    try:
        return kinds[0], kinds[0].factor(heading.unit, heading.text) if heading.unit else None
    except ValueError as error:
        raise InputError(f"{table.path}: the column {error}") from None


def _position_scale(table: TableFile, actuator: Actuator, heading: _Heading) -> float:
    """Return the actuator's position for one unit of a column. The fit checks it."""
    if isinstance(actuator, Pressure):
        return _size(table, heading, PRESSURE)[1] or 1.0
    if heading.unit.lower() in _COUNTS:
        return 2 * np.pi / (actuator.motor.counts * actuator.ratio) if actuator.motor else 1.0
    kind, size = _size(table, heading, ANGLE, LENGTH)
    return (size or 1.0) / (actuator.radius if isinstance(actuator, Reel) and kind is LENGTH else 1)


def _effort_scale(table: TableFile, actuator: Actuator, heading: _Heading) -> float:
    """Return the actuator's effort for one unit of a column."""
    pull = bool({"tension", "force"} & set(heading.words))
    kind, size = _size(table, heading, *([FORCE] if pull else [TORQUE, FORCE]))
    return (size or 1.0) * (actuator.radius if isinstance(actuator, Reel) and kind is FORCE else 1)


def _seconds(time: Array, stated: float | None, duration: float | None, notes: list[str]) -> Array:
    steps = np.diff(time[np.isfinite(time)])
    if stated or not (steps > 0).any():
        return time * (stated or 1.0)
    step = np.median(steps[steps > 0])
    unit = next((name for name, size in _SECONDS.items() if step * size <= _LONGEST_STEP), "ns")
    if duration and unit != "s":  # a slow log in seconds looks like a fast one in milliseconds
        unit = min(_SECONDS, key=lambda u: abs(np.log(step * len(steps) * _SECONDS[u] / duration)))
    if unit != "s":
        notes.append(f"the joints' times were taken to be in {unit}; head them `time [s]` if not")
    return time * _SECONDS[unit]
