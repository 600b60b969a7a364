"""What a mechanism is asked to do, from a file or from samples."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.trajectory import TOOL, coordinate_named
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.records import validate
from ecp_description.files.text import open_text
from ecp_description.formula import Formula
from ecp_description.model import Mechanism
from ecp_description.notices import warn
from ecp_description.units import LENGTH, SI, STIFFNESS_OF, Dimension, Units, coordinate_dimensions
from ecp_description.units.slips import warn_past_limits

from .interpolation import Signal, curved, eased, passing, stopping, straight
from .task_file import MAX_DURATION, MotionFormulas, TaskFile
from .task_table import looks_like_milliseconds, read_samples

TASK_FILE = "task.yaml"
"""The default task's name in a design folder."""
SHORTEST = 0.1
"""How long a task that only names a place holds it [s]."""
_YAML_KEY = re.compile(r'(^|[{,])[ \t]*"?(waypoints|motion)"?[ \t]*:', re.IGNORECASE | re.MULTILINE)
_MOST_STOPS = 500  # of a task without times
_SNIFFED = 1 << 14  # characters


@dataclass(frozen=True)
class Untimed:
    """Says that a task's clock only counts the way along its path, and the planner finds the times.

    Attributes:
        stops: Where it must rest, as shares of that way.
        legs: Between its waypoints.
        speed: Share of the fastest that it is to go.
        rounds: How often the path is gone.
    """

    stops: tuple[float, ...] = (0.0, 1.0)
    legs: int = 1
    speed: float = 1.0
    rounds: int = 1


@dataclass(frozen=True)
class Task:
    """A motion from rest to rest, in SI units.

    Attributes:
        motion: The commanded coordinates over time, or the tool's position if `of_tool`.
        stiffness: Wanted stiffness over time, by coordinate.
        approach: Least time for reaching the motion's start [s].
        tolerance: How far the tool may stay from its path [m].
        period: Between the samples of a rough plan, for sizing only [s]. None is a full plan.
        source: Names the task in refusals.
        units: Those that it was written in, for messages.
    """

    duration: float
    motion: Signal
    of_tool: bool = False
    stiffness: Mapping[str, Signal] = field(default_factory=dict)
    payload: float = 0.0
    objective: str = "reserve"
    approach: float = 0.0
    tolerance: float = 1e-4
    source: str = "the task"
    units: Units = SI
    period: float | None = None
    untimed: Untimed | None = None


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
    if _is_yaml(Path(path)):
        return parse_task(read_yaml(path), mechanism, path)
    time, places, stiffness, units = read_samples(path, mechanism)
    values = np.column_stack(list(places.values()))
    try:
        task = task_from_samples(mechanism, time, list(places), values, stiffness=stiffness)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(task, source=str(path), units=units)


def _is_yaml(path: Path) -> bool:
    """By its name, or else by its keys, as for `task.yaml.bak`."""
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return True
    with suppress(InputError):
        if path.is_file():
            with open_text(path) as stream:
                return bool(_YAML_KEY.search(stream.read(_SNIFFED)))
    return False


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
        task = repeated(task, file.repeat)
    except (InputError, ValueError) as error:
        raise InputError(f"{source}: {error}") from None
    _warn_of_slips(file, task, mechanism, str(source))
    task = replace(task, units=file.units)
    if file.tolerance:
        task = replace(task, tolerance=file.tolerance * file.units.metres)
    return replace(task, payload=file.payload, objective=file.objective, source=str(source))


def _warn_of_slips(file: TaskFile, task: Task, mechanism: Mechanism, source: str) -> None:
    # A formula has no samples, but seldom fewer than a few moves.
    time = (
        np.linspace(0, file.motion.duration, 5)
        if file.motion
        else np.array([point.time or 0.0 for point in file.waypoints])
    )
    if looks_like_milliseconds(time):
        warn(
            f"{source}: the task lasts {task.duration:g} s; if its times are milliseconds, "
            "write them as in 500 ms"
        )
    if not task.of_tool and "units" not in file.model_fields_set:
        places = task.motion(np.linspace(0, task.duration, 101))
        for name, values in zip(mechanism.commanded_names, places.T, strict=True):
            warn_past_limits(source, mechanism, name, values, "say so in `units`", only_far=True)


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
        wanted[coordinate_named(name, mechanism)] = passing(since, column, bounds)
    motion = passing(since, values, _limits(mechanism, of_tool), rates)
    return Task(since[-1] or SHORTEST, motion, of_tool, wanted, payload, approach=clock[0])


def _from_waypoints(file: TaskFile, mechanism: Mechanism) -> Task:
    of_tool = file.waypoints[0].q is None
    dimensions = _place_dimensions(mechanism, of_tool)
    rows = []
    given: dict[str, dict[int, float]] = {}  # stiffness, by coordinate and waypoint
    for index, point in enumerate(file.waypoints):
        try:
            place = _in_order(point.q, point.tool, mechanism)
            rows.append(list(map(file.units.si, place, dimensions)))
            for written, level in point.stiffness.items():
                name = coordinate_named(written, mechanism)
                stiffness = file.units.si(level, _stiffness_dimension(mechanism, name))
                given.setdefault(name, {})[index] = stiffness
        except (InputError, ValueError) as error:
            raise InputError(f"waypoints[{index}]: {error}") from None
    values = np.array(rows)
    limits = _limits(mechanism, of_tool)
    legs = len(rows) - 1
    untimed = None
    approach = 0.0
    between: Callable[[Array, Array], Signal] = stopping
    if file.waypoints[0].time is not None:
        clock = _clock([point.time or 0.0 for point in file.waypoints])
        since = clock - clock[0]
        approach = clock[0]
        motion = stopping(since, values) if file.stop else passing(since, values, limits)
    elif file.stop or legs < 2:
        if legs > _MOST_STOPS:
            raise InputError(f"without times it may stop {_MOST_STOPS} times; set `stop: false`")
        since = np.arange(legs + 1.0)
        between = straight
        motion = straight(since, values)
        untimed = Untimed(tuple(np.linspace(0, 1, legs + 1)), legs)
    else:
        since = _way_along(values, limits)
        motion = curved(since, values, limits)
        untimed = Untimed(legs=legs)
    if untimed:
        untimed = replace(untimed, speed=file.speed or 1.0)
    wanted = {
        name: between(since[list(levels)], np.array([*levels.values()])[:, None])
        for name, levels in given.items()
    }
    return Task(since[-1] or SHORTEST, motion, of_tool, wanted, approach=approach, untimed=untimed)


def _way_along(values: Array, limits: Array) -> Array:
    """Return the length of a polyline up to each point, in its mean legs."""
    spans = np.where(np.isfinite(limits).all(axis=0), limits[1] - limits[0], 1.0)
    legs = np.linalg.norm(np.diff(values, axis=0) / np.maximum(spans, 1e-9), axis=1)
    return np.r_[0.0, np.cumsum(np.where(legs > 0, legs / (legs.mean() or 1.0), 1.0))]


def _from_formulas(motion: MotionFormulas, units: Units, mechanism: Mechanism) -> Task:
    def signal(texts: Iterable[str], dimensions: Sequence[Dimension]) -> Signal:
        pairs = zip(texts, dimensions, strict=True)
        formulas = [Formula(each.read_formula(text, units), ("time",)) for text, each in pairs]
        scales = [each.scale(units) for each in dimensions]
        return lambda at: np.column_stack([formula(at) for formula in formulas]) * scales

    of_tool = motion.q is None
    duration = motion.duration
    texts = _in_order(motion.q, motion.tool, mechanism)
    signals = [signal(texts, _place_dimensions(mechanism, of_tool))]
    names = [coordinate_named(name, mechanism) for name in motion.stiffness]
    for name, text in zip(names, motion.stiffness.values(), strict=True):
        signals.append(signal([text], [_stiffness_dimension(mechanism, name)]))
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


def retimed(task: Task, clock: Signal, duration: float) -> Task:
    """Return a task that lasts `duration` [s], and is at each time where `clock` says."""
    stiffness = {name: _retimed(signal, clock) for name, signal in task.stiffness.items()}
    return replace(
        task, duration=duration, motion=_retimed(task.motion, clock), stiffness=stiffness
    )


def repeated(task: Task, count: int) -> Task:
    """Return some rounds of a task.

    Raises:
        InputError: It does not end where it starts, or would last too long.
    """
    if count == 1:
        return task
    for signal in (task.motion, *task.stiffness.values()):
        first, last = signal(np.array([0.0, task.duration]))
        if not np.allclose(first, last, rtol=1e-6, atol=1e-9):
            raise InputError("repeat: the task must end where it starts, and as stiff")
    if task.untimed:
        return replace(task, untimed=replace(task.untimed, rounds=count))
    if task.duration * count > MAX_DURATION:
        raise InputError(f"repeat: {count} rounds last longer than the limit of {MAX_DURATION:g} s")
    return retimed(task, lambda at: at % task.duration, task.duration * count)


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
            f"time: {wrong:g} s is not from 0 to {MAX_DURATION:g} s; "
            "is it in seconds? If not, give its unit, as in `time [ms]`"
        )
    for late in np.flatnonzero(np.diff(clock) < 1e-6) + 1:
        raise InputError(f"time: {clock[late]:g} s (entry {late + 1}) is not after the one before")
    return clock


def _order(names: Iterable[str], mechanism: Mechanism) -> list[int]:
    """Return where each commanded coordinate is among names; the others follow, so are ignored."""
    given = [coordinate_named(name, mechanism) for name in names]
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
        if coordinate_named(name, mechanism) not in mechanism.commanded_names:
            choices = ", ".join(mechanism.commanded_names)
            raise InputError(f"q: {name!r} follows from the others; give only {choices}")
    return [list(q.values())[i] for i in _order(q, mechanism)]


def _limits(mechanism: Mechanism, of_tool: bool) -> Array:
    limits = {coordinate.name: coordinate.limits for coordinate in mechanism.coordinates}
    names = TOOL if of_tool else mechanism.commanded_names
    return np.array([limits.get(name) or (-np.inf, np.inf) for name in names]).T


def _place_dimensions(mechanism: Mechanism, of_tool: bool) -> list[Dimension]:
    dimensions = coordinate_dimensions(mechanism)
    return [LENGTH] * 3 if of_tool else [dimensions[name] for name in mechanism.commanded_names]


def _stiffness_dimension(mechanism: Mechanism, name: str) -> Dimension:
    return STIFFNESS_OF[coordinate_dimensions(mechanism)[name]]


def read_task(folder: str | Path, file: str | Path | None, mechanism: Mechanism) -> Task:
    """Read a task file, or with None the default task of a design folder."""
    if file is None:
        file = (Path(folder).parent if Path(folder).is_file() else Path(folder)) / TASK_FILE
        if not file.exists():
            raise InputError(f"{file} is missing, so there is no default task; give a task file")
    return load_task(file, mechanism)
