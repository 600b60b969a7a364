"""What a rig did, from a run, a bag or a table: the actuators' readings, and any capture."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.mocap.take import Take, cleaned
from ecp_evaluation.recording.record import Run, load_run

from .joint_table import read_joint_table
from .signals import between, spikes

LEAST_ROWS = 84
"""Four for each of the stretches into which a recording is cut."""
_BAG_MARKS = (b"\x89MCAP", b"SQLite format 3", b"#ROSBAG")
_FALLING = 0.5  # how long before its contact is lost a link may be tipping [s]
_WRAPS = (1.0, 2 * np.pi, 360.0, *(2.0**bits for bits in (10, 12, 14, 16, 32)))


@dataclass(frozen=True)
class Recording:
    """A row for each time [s] and a column for each actuator; NaN where nothing was measured.

    Attributes:
        scales: By which a table's positions were multiplied, going by its headings.
        payload: What the rig carried [kg].
        own_units: Whether the positions are known to be in the mechanism's units.
        one_clock: Whether the take is known to be on the joints' clock.
        in_base: Whether the take is meant to be of the tool in the base's frame, as a run's is.
        notes: Guesses that were made in reading it.
    """

    name: str
    time: Array
    positions: Array
    efforts: Array
    commands: Array
    take: Take | None
    scales: Array | float = 1.0
    payload: float = 0.0
    own_units: bool = False
    one_clock: bool = False
    in_base: bool = False
    notes: Sequence[str] = ()


def recording_of(mechanism: Mechanism, run: Run, name: str = "the run") -> Recording:
    """Return what the rig reported while a run's plan was under way."""
    if [a.name for a in run.mechanism.actuators] != _actuator_names(mechanism):
        raise InputError(f"{name} is a run of {run.mechanism.name}, with other actuators")
    end = run.plan.duration
    if run.truth is not None and run.truth.lost.any():  # a fallen link tells nothing
        end = run.truth.time[run.truth.lost.argmax()] - _FALLING
    time = run.joints.time
    commands = np.full_like(run.joints.positions, np.nan)
    if len(run.commands.time) > 1:
        commands = between(*run.commands, time)
    poses = run.capture.values
    take = None
    if np.isfinite(poses[:, 0]).any():
        take = cleaned(Take("run", "", run.capture.time, poses[:, :3], poses[:, 3:], "m"))
    during = np.where((time >= 0) & (time <= end), time, np.nan)
    recording = Recording(name, during, run.joints.positions, run.joints.efforts, commands, take)
    recording = replace(recording, payload=run.plan.payload, own_units=True, in_base=True)
    # On a real rig, a capture's stamps may come from another computer.
    return _tidied(replace(recording, one_clock=run.settings is not None))


def load_recording(
    mechanism: Mechanism,
    source: Path,
    capture: Path | None = None,
    body: str | None = None,
    payload: float = 0.0,
    columns: Sequence[str] = (),
    encoders_only: bool = False,
) -> Recording:
    """Read a run's folder, a bag or a table of joints.

    Args:
        capture: A take that was recorded apart. Default: the source's own.
        payload: [kg]; a run knows its own.
        columns: Of a table; see `read_joint_table`.
        encoders_only: Read no capture.

    Raises:
        InputError: A file is malformed, or is not of this mechanism.
    """
    names = _actuator_names(mechanism)
    take = None if capture is None else read_take(capture, body)
    if take is not None and not take.timed:
        raise InputError(f"{capture}: it has no times; export it with them")
    if not source.exists():
        raise InputError(f"{source}: there is no such run, bag or table")
    if (source / "run.json").is_file():
        recording = recording_of(mechanism, load_run(source), str(source))
        if take is not None or encoders_only:
            return replace(recording, take=take, one_clock=False, in_base=False)
        return recording
    if not _is_bag(source):
        duration = None if take is None else float(np.ptp(take.time))
        *logs, scales, notes = read_joint_table(source, mechanism, columns, duration)
        time, positions, efforts, commands = logs
        recording = Recording(str(source), time, positions, efforts, commands, take, scales)
        return _tidied(replace(recording, payload=payload, notes=notes))
    from ecp_evaluation.mocap.formats.bags import read_joints

    if take is None and not encoders_only:
        take = read_take(source, body)
    try:
        time, positions, efforts = read_joints(source, names)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    commands = np.nan * positions
    with suppress(InputError):  # only ECP's controller publishes them
        sent, targets, _ = read_joints(source, names, ["actuator_targets"])
        sent, first = np.unique(sent, return_index=True)
        commands = between(sent, targets[first], time) if len(sent) > 1 else commands
    recording = Recording(str(source), time, positions, efforts, commands, take)
    return _tidied(replace(recording, payload=payload))


def _actuator_names(mechanism: Mechanism) -> list[str]:
    if not mechanism.actuators:
        raise InputError(f"{mechanism.name} has no actuator to calibrate against; see `ecp sweep`")
    return [actuator.name for actuator in mechanism.actuators]


def _is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml":
        return True
    try:
        with path.open("rb") as stream:
            return stream.read(16).startswith(_BAG_MARKS)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None


def _tidied(recording: Recording) -> Recording:
    """Drop rows that are blank, garbled or out of order, and undo an encoder's wrapping."""
    time = recording.time
    rows = np.flatnonzero(np.isfinite(time) & (np.abs(recording.positions) < 1e15).all(axis=1))
    if len(rows) >= LEAST_ROWS:
        rows = rows[~spikes(time[rows, None])]
        rising = np.r_[True, time[rows[1:]] > np.maximum.accumulate(time[rows[:-1]])]
        if (late := time[rows] < np.maximum.accumulate(time[rows])).mean() > 0.1:
            raise InputError(
                f"{recording.name}: time runs backwards after {time[rows[late.argmax() - 1]]:.6g} "
                "s; give one recording a file"
            )
        rows = rows[rising]
    if len(rows) < LEAST_ROWS:
        raise InputError(
            f"{recording.name}: it has only {len(rows)} whole readings of the actuators while "
            f"they moved; it takes {LEAST_ROWS}"
        )
    positions = recording.positions[rows] / recording.scales
    if not np.ptp(positions, axis=0).any():
        raise InputError(f"{recording.name}: no actuator moves, so there is nothing to fit")
    kept = np.ones(len(rows), bool)
    if not recording.own_units:
        positions = np.column_stack([_unwrapped(column) for column in positions.T])
        kept = ~spikes(positions)
    rows = rows[kept]
    return replace(
        recording,
        time=time[rows],
        positions=positions[kept] * recording.scales,
        efforts=_bridged(time[rows], recording.efforts[rows]),
        commands=_bridged(time[rows], recording.commands[rows]),
    )


def _unwrapped(column: Array) -> Array:
    span = np.ptp(column)
    leaps = np.abs(np.diff(column)) > 0.7 * span
    periods = [period for period in _WRAPS if 0.97 * period <= span <= period]
    return np.unwrap(column, period=periods[0]) if periods and leaps.any() else column


def _bridged(time: Array, values: Array) -> Array:
    """Fill a column's blanks. One that is mostly blank, or never changes, was not measured."""
    columns = []
    for column in values.T:
        known = np.abs(column) < 1e15
        measured = known.mean() > 0.5 and np.ptp(column[known]) > 0
        columns.append(np.interp(time, time[known], column[known]) if measured else np.nan * time)
    return np.column_stack(columns)
