"""The record of a run, whatever carried it out, and its tables on disk."""

import json
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_description.files.records import validate
from ecp_description.files.tables import format_table, read_table
from ecp_description.model import Mechanism
from ecp_description.model.base import NonNegative, Record
from ecp_description.readings import Frame, Joints, Truth
from ecp_planning.interpolation import resting_spline
from ecp_simulation.mujoco.settings import RigSettings

POSE = ("x", "y", "z", "qx", "qy", "qz", "qw")
Transport = Literal["local", "ros"]


class JointLog(NamedTuple):
    """What the actuators reported: a row for each time [s], a column for each actuator."""

    time: Array
    positions: Array
    velocities: Array
    efforts: Array


class Log(NamedTuple):
    """A row of values for each time [s]."""

    time: Array
    values: Array


class TruthLog(NamedTuple):
    """The fields of `Truth`, with a row for each time [s]. `lost` is 0 or 1."""

    time: Array
    q: Array
    tool: Array
    tensions: Array
    least_tensions: Array
    loop_gap: Array
    lost: Array


@dataclass(frozen=True)
class Run:
    """A plan and what came of it. Times are the plan's, so those before it began are negative.

    Attributes:
        mechanism: What the controller believed.
        capture: The tool's x, y, z, qx, qy, qz, qw; NaN in a dropout.
        truth: None on a real rig, as are `settings`.
        lost: The first loss of contact, in words.
        fault: Why the run did not finish.
    """

    mechanism: Mechanism
    plan: Plan
    transport: Transport
    joints: JointLog
    commands: Log
    capture: Log
    truth: TruthLog | None = None
    settings: RigSettings | None = None
    lost: str = ""
    fault: str = ""


class Listener(Protocol):
    """Is told every sample of a run as it happens, on the rig's clock."""

    def joints(self, joints: Joints) -> None:
        """Take the actuators' state."""

    def command(self, time: float, values: ArrayLike) -> None:
        """Take a command, one value for each actuator."""

    def frame(self, frame: Frame) -> None:
        """Take a frame of motion capture."""

    def truth(self, truth: Truth) -> None:
        """Take the simulation's own state."""


class Recorder:
    """The `Listener` that makes a `Run`."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.lost = ""
        self._names = [actuator.name for actuator in mechanism.actuators]
        self._rows = {name: array("d") for name in _columns(mechanism)}

    def joints(self, joints: Joints) -> None:
        """Take the actuators' state, in any order. What a rig does not measure becomes NaN."""
        order = [list(joints.names).index(name) for name in self._names]
        fields = [np.asarray(f)[order] if len(f) else [np.nan] * len(order) for f in joints[2:]]
        self._rows["joints"].extend(np.concatenate([[joints.time], *fields]))

    def command(self, time: float, values: ArrayLike) -> None:
        """Take a command, one value for each actuator."""
        self._rows["commands"].extend(np.append(time, values))

    def frame(self, frame: Frame) -> None:
        """Take a frame of motion capture."""
        pose = [np.nan] * 7 if frame.pose is None else frame.pose
        self._rows["capture"].extend(np.append(frame.time, pose))

    def truth(self, truth: Truth) -> None:
        """Take the simulation's own state."""
        self._rows["truth"].extend(truth.row())
        self.lost = self.lost or truth.lost

    def finish(self, plan: Plan, transport: Transport, start: float = 0.0, fault: str = "") -> Run:
        """Return the run of a plan whose time zero was `start` on the rig's clock [s]."""
        tables = {}
        for name, columns in _columns(self.mechanism).items():
            tables[name] = np.array(self._rows[name]).reshape(-1, len(columns))
            tables[name][:, 0] -= start
        logs = _logs(self.mechanism, tables)
        return Run(self.mechanism, plan, transport, *logs, lost=self.lost, fault=fault)


class _About(Record):
    format: Literal[1] = 1
    transport: Transport
    payload: NonNegative = 0.0
    lost: str = ""
    fault: str = ""
    settings: RigSettings | None = None


def save_run(run: Run, folder: Path) -> None:
    """Write a run's tables, in SI units, into a folder (see `replace_folder`)."""
    folder.mkdir(parents=True, exist_ok=True)
    facts = {name: getattr(run, name) for name in ("transport", "lost", "fault", "settings")}
    about = _About(payload=run.plan.payload, **facts).model_dump(mode="json")
    texts = {"run.json": json.dumps(about, indent=2) + "\n"}
    texts["plan.csv"] = run.plan.to_csv(run.mechanism)
    for name, columns in _columns(run.mechanism).items():
        if log := getattr(run, name):
            texts[f"{name}.csv"] = format_table(columns, np.column_stack(log))
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    save_mechanism(run.mechanism, folder / "believed.yaml")


def load_run(folder: str | Path) -> Run:
    """Read what `save_run` wrote.

    Raises:
        InputError: The folder holds no run, or a table does not fit its mechanism.
    """
    folder = Path(folder)
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder}: has no run.json; give a folder that `ecp run` wrote")
    about = validate(_About, read_yaml(folder / "run.json"), folder / "run.json")
    mechanism = load_mechanism(folder / "believed.yaml")
    tables = {}
    for name, columns in _columns(mechanism).items():
        file = folder / f"{name}.csv"
        tables[name] = np.zeros((0, len(columns)))
        if file.is_file() and file.stat().st_size > len(",".join(columns)) + 2:
            tables[name] = _read(file, columns)[1]
    plan = _load_plan(folder / "plan.csv", mechanism, about.payload)
    logs = _logs(mechanism, tables)
    return Run(mechanism, plan, about.transport, *logs, about.settings, about.lost, about.fault)


def _columns(mechanism: Mechanism) -> dict[str, list[str]]:
    actuators = [actuator.name for actuator in mechanism.actuators]
    states = [f"{name}_{what}" for what in ("position", "velocity", "effort") for name in actuators]
    pulls = [f"{s.name}_{what}" for what in ("tension", "least") for s in mechanism.strands]
    tool = [f"tool_{axis}" for axis in POSE]
    return {
        "joints": ["time", *states],
        "commands": ["time", *(f"{name}_command" for name in actuators)],
        "capture": ["time", *POSE],
        "truth": ["time", *mechanism.coordinate_names, *tool, *pulls, "loop_gap", "contact_lost"],
    }


def _logs(
    mechanism: Mechanism, tables: dict[str, Array]
) -> tuple[JointLog, Log, Log, TruthLog | None]:
    joints, commands, capture, truth = (
        Log(tables[name][:, 0], tables[name][:, 1:])
        for name in ("joints", "commands", "capture", "truth")
    )
    sizes = np.cumsum([len(mechanism.coordinates), 7, *[len(mechanism.strands)] * 2])
    q, tool, tensions, least, ends = np.hsplit(truth.values, sizes)
    truths = TruthLog(truth.time, q, tool, tensions, least, *ends.T) if len(truth.time) else None
    return JointLog(joints.time, *np.hsplit(joints.values, 3)), commands, capture, truths


def _read(file: Path, first: list[str]) -> tuple[tuple[str, ...], Array]:
    table = read_table(file, gaps=True)
    if list(table.names[: len(first)]) != first:
        raise InputError(f"{file}: its columns must begin {', '.join(first)}")
    return table.names, table.values


def _load_plan(file: Path, mechanism: Mechanism, payload: float) -> Plan:
    names, values = _read(file, ["time", *mechanism.coordinate_names])
    counts = [1, len(mechanism.coordinates), *[len(mechanism.actuators)] * 2]
    sizes = np.cumsum([*counts, len(mechanism.strands), 7])
    clock, q, targets, efforts, tensions, tool, rest = np.hsplit(values, sizes)
    time = clock[:, 0]
    known = np.isfinite(values[:, : sizes[-1]]).all() and tool.shape[1] == 7
    if not known or len(time) < 6 or np.diff(time).min() <= 0:
        raise InputError(f"{file}: is not a whole plan of {mechanism.name}")
    others = dict(zip(names[sizes[-1] :], rest.T, strict=True))
    asked = [name for name in mechanism.coordinate_names if f"{name}_stiffness" in others]
    stiffness = {name: others.pop(f"{name}_stiffness") for name in asked}
    motion = resting_spline(time, q - q[0])
    rates = motion(time, 1), motion(time, 2)
    return Plan(time, q, *rates, tensions, targets, efforts, tool, payload, others, stiffness)
