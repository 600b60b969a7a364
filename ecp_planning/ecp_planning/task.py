"""What a mechanism is asked to do, from a file or from samples."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.files.tables import read_table
from ecp_description.formula import Formula
from ecp_description.model import Mechanism
from ecp_description.units import Units

from .interpolation import Signal, eased, passing, stopping
from .rounding import unrounded
from .task_file import MAX_DURATION, MotionFormulas, TaskFile

TASK_FILE = "task.yaml"
"""The default task's name in a design folder."""
TOOL = ("tool_x", "tool_y", "tool_z")
_SHORTEST = 0.1  # a task that only names a place holds it this long [s]


@dataclass(frozen=True)
class Task:
    """A motion from rest to rest, in SI units.

    Attributes:
        motion: The commanded coordinates over time, or the tool's position if `of_tool`.
        stiffness: Wanted stiffness over time, by coordinate.
        approach: Least time for reaching the motion's start [s].
        tolerance: How far the tool may stay from its path [m].
        source: Names the task in refusals.
    """

    duration: float
    motion: Signal
    of_tool: bool = False
    stiffness: Mapping[str, Signal] = field(default_factory=dict)
    payload: float = 0.0
    objective: str = "least_norm"
    approach: float = 0.0
    tolerance: float = 1e-4
    source: str = "the task"


def load_task(path: str | Path, mechanism: Mechanism) -> Task:
    """Read a task file.

    Args:
        path: YAML, or a table with `time` and a column for each commanded coordinate.
        mechanism: What is to do it.

    Returns:
        The task in SI units, not yet checked against the limits.

    Raises:
        InputError: It is malformed, or does not name the mechanism's coordinates.
    """
    if Path(path).suffix.lower() in (".yaml", ".yml", ".json"):
        return parse_task(read_yaml(path), mechanism, path)
    table = read_table(path)
    names = mechanism.coordinate_names
    places = {}
    numbered = {name: f"q{number}" for number, name in enumerate(names, 1)}
    # `t` may be a coordinate; it is the time if that coordinate has a column by its number.
    spare = "t" not in names or numbered["t"] in table
    clocks = [name for name in ("time", "time_s", "t")[: 2 + spare] if name in table]
    found = f"it has {', '.join(table.names[:20]) or 'no header row'}"
    if not clocks:
        raise InputError(f"{path}: needs a column `time` [s]; {found}")
    for name in names:
        for heading in [h for h in (name, numbered[name]) if h in table and h != clocks[0]][:1]:
            places[name] = table.column(heading)
    # A plan's own table also has the tool's position; the coordinates are the more exact.
    places = places or {name: table.column(name) for name in TOOL if name in table}
    if not places or (set(places) <= set(TOOL) and len(places) < 3):
        wanted = ", ".join(mechanism.commanded_names)
        raise InputError(f"{path}: needs the columns {wanted}, or {', '.join(TOOL)}; {found}")
    stiffness = {n: table.column(f"{n}_stiffness") for n in names if f"{n}_stiffness" in table}
    time = table.column(clocks[0])
    try:
        time = _clock(time - time[0])
        values = np.column_stack([unrounded(time, column) for column in places.values()])
        task = task_from_samples(mechanism, time, list(places), values, stiffness=stiffness)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(task, source=str(path))


def parse_task(data: Any, mechanism: Mechanism, source: object = "the task") -> Task:
    """Check the content of a task file.

    Args:
        data: Dictionaries and lists, as in the YAML.
        mechanism: What is to do it.
        source: Names it in refusals.

    Returns:
        The task in SI units, not yet checked against the limits.

    Raises:
        InputError: It is malformed, or does not name the mechanism's coordinates.
    """
    file = validate(TaskFile, data, source)
    try:
        if file.motion:
            task = _from_formulas(file.motion, file.units, mechanism)
        else:
            task = _from_waypoints(file, mechanism)
        task = _repeated(task, file.repeat)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if file.tolerance:
        task = replace(task, tolerance=file.tolerance * file.units.metres)
    return replace(task, payload=file.payload, objective=file.objective, source=str(source))


def task_from_samples(
    mechanism: Mechanism,
    time: ArrayLike,
    names: Sequence[str],
    positions: ArrayLike,
    velocities: ArrayLike | None = None,
    stiffness: Mapping[str, ArrayLike] | None = None,
    payload: float = 0.0,
) -> Task:
    """Make a task that passes through samples, as a `JointTrajectory` gives them.

    Args:
        time: Of each sample [s]. The time before the first is for getting there.
        names: Of the columns: the commanded coordinates in any order, or `tool_x`, `_y`, `_z`.
        stiffness: By coordinate, a value for each sample or one for all.
    """
    clock = _clock(time)
    of_tool = sorted(names) == list(TOOL)
    order = [list(names).index(name) for name in TOOL] if of_tool else _order(names, mechanism)
    shape = (len(clock), len(names))
    values = _finite("positions", positions, shape)[:, order]
    rates = None if velocities is None else _finite("velocities", velocities, shape)[:, order]
    if not 0 <= payload < np.inf:
        raise InputError(f"the payload must be a mass of 0 kg or more; got {payload}")
    since = clock - clock[0]
    wanted = {}
    for name, levels in (stiffness or {}).items():
        column = np.full(len(clock), levels, float) if np.size(levels) == 1 else levels
        column = _finite(f"stiffness of {name}", column, (len(clock),))[:, None]
        bounds = np.array([column.min(axis=0), column.max(axis=0)])
        wanted[_coordinate(name, mechanism)] = passing(since, column, bounds)
    motion = passing(since, values, _limits(mechanism, of_tool), rates)
    return Task(since[-1] or _SHORTEST, motion, of_tool, wanted, payload, approach=clock[0])


def _from_waypoints(file: TaskFile, mechanism: Mechanism) -> Task:
    clock = _clock([point.time for point in file.waypoints])
    of_tool = file.waypoints[0].q is None
    since = clock - clock[0]
    rows = []
    given: dict[str, list[tuple[float, float]]] = {}
    for index, point in enumerate(file.waypoints):
        try:
            rows.append(_in_order(point.q, point.tool, mechanism))
            for name, level in point.stiffness.items():
                given.setdefault(_coordinate(name, mechanism), []).append((since[index], level))
        except InputError as error:
            raise InputError(f"waypoints[{index}]: {error}") from None
    values = np.array(rows) * _place_scales(file.units, mechanism, of_tool)
    limits = _limits(mechanism, of_tool)
    motion = stopping(since, values) if file.stop else passing(since, values, limits)
    wanted = {}
    for name, pairs in given.items():
        times, levels = np.array(pairs).T
        wanted[name] = stopping(
            times, levels[:, None] * _stiffness_scale(file.units, mechanism, name)
        )
    return Task(since[-1] or _SHORTEST, motion, of_tool, wanted, approach=clock[0])


def _from_formulas(motion: MotionFormulas, units: Units, mechanism: Mechanism) -> Task:
    def signal(texts: Iterable[str], scales: ArrayLike) -> Signal:
        formulas = [Formula(text, ("time",)) for text in texts]
        return lambda at: np.column_stack([formula(at) for formula in formulas]) * scales

    of_tool = motion.q is None
    duration = motion.duration
    texts = _in_order(motion.q, motion.tool, mechanism)
    signals = [signal(texts, _place_scales(units, mechanism, of_tool))]
    names = [_coordinate(name, mechanism) for name in motion.stiffness]
    for name, text in zip(names, motion.stiffness.values(), strict=True):
        signals.append(signal([text], _stiffness_scale(units, mechanism, name)))
    grid = np.linspace(0, duration, int(np.clip(duration * 1e3, 1e4, 2e5)))
    steps = np.abs(np.diff(np.hstack([each(grid) for each in signals]), axis=0))
    if motion.ramp or np.any(steps[[0, -1]] > 0.02 * steps.max(axis=0)):
        ramp = min(motion.ramp or min(1.0, duration / 4), duration)
        clock = eased(duration, ramp)
        duration = duration + ramp
        signals = [_retimed(each, clock) for each in signals]
    return Task(duration, signals[0], of_tool, dict(zip(names, signals[1:], strict=True)))


def _retimed(signal: Signal, clock: Signal) -> Signal:
    return lambda at: signal(clock(at))


def _repeated(task: Task, count: int) -> Task:
    if count == 1:
        return task
    if task.duration * count > MAX_DURATION:
        raise InputError(f"repeat: {count} rounds last longer than the limit of {MAX_DURATION:g} s")
    for signal in (task.motion, *task.stiffness.values()):
        first, last = signal(np.array([0.0, task.duration]))
        if not np.allclose(first, last, rtol=1e-6, atol=1e-9):
            raise InputError("repeat: the task must end where it starts, and as stiff")

    def clock(at: Array) -> Array:
        return at % task.duration

    stiffness = {name: _retimed(signal, clock) for name, signal in task.stiffness.items()}
    motion = _retimed(task.motion, clock)
    return replace(task, duration=task.duration * count, motion=motion, stiffness=stiffness)


def _finite(what: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.array(values, dtype=float)
    except ValueError:
        raise InputError(f"{what}: every sample needs the same number of values") from None
    if array.shape != shape:
        raise InputError(
            f"{what}: expected {' by '.join(map(str, shape))} values; got {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InputError(
            f"{what}: sample {np.argwhere(~np.isfinite(array))[0, 0] + 1} is not finite"
        )
    return array


def _clock(time: ArrayLike) -> Array:
    clock = _finite("time", time, (np.size(time),))
    if not len(clock):
        raise InputError("time: needs at least one sample")
    for wrong in clock[(clock < 0) | (clock > MAX_DURATION)][-1:]:
        raise InputError(
            f"time: {wrong:g} s is not from 0 to {MAX_DURATION:g} s; is it in seconds?"
        )
    for late in np.flatnonzero(np.diff(clock) < 1e-6) + 1:
        raise InputError(f"time: {clock[late]:g} s (entry {late + 1}) is not after the one before")
    return clock


def _coordinate(name: str, mechanism: Mechanism) -> str:
    known = mechanism.coordinate_names
    matches = [name] if name in known else [k for k in known if k.lower() == name.strip().lower()]
    if len(matches) != 1:
        raise InputError(unknown("coordinate", name, known))
    return matches[0]


def _order(names: Iterable[str], mechanism: Mechanism) -> list[int]:
    """Return where each commanded coordinate is among names; the others follow, so are ignored."""
    given = [_coordinate(name, mechanism) for name in names]
    needed = mechanism.commanded_names
    for name in needed:
        if given.count(name) != 1:
            fault = "is given twice" if name in given else "is missing"
            raise InputError(f"the coordinate {name!r} {fault}; give each of {', '.join(needed)}")
    return [given.index(name) for name in needed]


def _in_order(q: dict[str, Any] | None, tool: Sequence[Any] | None, mechanism: Mechanism) -> list:
    if q is None:
        return list(tool or ())
    for name in q:
        if _coordinate(name, mechanism) not in mechanism.commanded_names:
            choices = ", ".join(mechanism.commanded_names)
            raise InputError(f"q: {name!r} follows from the others; give only {choices}")
    return [list(q.values())[i] for i in _order(q, mechanism)]


def _limits(mechanism: Mechanism, of_tool: bool) -> Array:
    limits = {coordinate.name: coordinate.limits for coordinate in mechanism.coordinates}
    names = TOOL if of_tool else mechanism.commanded_names
    return np.array([limits.get(name) or (-np.inf, np.inf) for name in names]).T


def _scale(units: Units, mechanism: Mechanism, name: str) -> float:
    kinds = {step.coordinate: step.kind for b in mechanism.bodies for step in b.joint.steps()}
    return {"slide": units.metres, "hinge": units.radians, "curve": 1.0}[kinds[name]]


def _place_scales(units: Units, mechanism: Mechanism, of_tool: bool) -> Array:
    if of_tool:
        return np.full(3, units.metres)
    return np.array([_scale(units, mechanism, name) for name in mechanism.commanded_names])


def _stiffness_scale(units: Units, mechanism: Mechanism, name: str) -> float:
    """Force per length for a slide; otherwise torque per unit of the coordinate."""
    scale = _scale(units, mechanism, name)
    slides = _scale(Units(length="mm"), mechanism, name) != 1.0
    return 1 / scale if slides else units.metres / scale


def read_task(folder: str | Path, file: str | Path | None, mechanism: Mechanism) -> Task:
    """Read a task file, or with None the default task of a design folder."""
    if file is None:
        file = (Path(folder).parent if Path(folder).is_file() else Path(folder)) / TASK_FILE
        if not file.exists():
            raise InputError(f"{file} is missing, so there is no default task; give a task file")
    return load_task(file, mechanism)
