"""What a rig did, from a run's folder or a bag: actuator readings beside captured poses."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import make_interp_spline

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.kinematics import Kinematics
from ecp_description.model import Mechanism
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.mocap.take import Take, cleaned
from ecp_evaluation.recording.record import Run, load_run

_SAMPLES = 160
_BLOCKS = 21


@dataclass(frozen=True)
class Samples:
    """A row for each chosen frame.

    Attributes:
        targets: The actuators' measured positions; `efforts` are NaN where not measured.
        points: The captured tool [m], and `velocities` its rate.
        quaternions: NaN where the capture has none.
        inertia: The generalised force that accelerating took, where the plan is known.
        held_out: Not to be fitted, but judged on.
    """

    time: Array
    targets: Array
    efforts: Array
    points: Array
    velocities: Array
    quaternions: Array
    inertia: Array
    held_out: Array

    def select(self, rows: Array) -> "Samples":
        """Return some of the rows."""
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})


def load_samples(
    mechanism: Mechanism, source: Path, body: str | None, payload: float
) -> tuple[Samples, float]:
    """Return samples of a run's folder or of a bag, and the payload [kg], which a run knows."""
    names = [actuator.name for actuator in mechanism.actuators]
    if not names:
        raise InputError(f"{mechanism.name} has no actuator to calibrate against; see `ecp sweep`")
    plan = None
    if (source / "run.json").is_file():
        run = load_run(source)
        if [actuator.name for actuator in run.mechanism.actuators] != names:
            raise InputError(f"{source} is a run of {run.mechanism.name}, with other actuators")
        poses = run.capture.values
        plan = run.plan
        take = cleaned(Take("run", "", run.capture.time, poses[:, :3], poses[:, 3:], "m"))
        clock = run.joints.time
        positions = run.joints.positions
        efforts = run.joints.efforts
        if run.truth is not None and run.truth.lost.any():  # a fallen link tells nothing
            clock = np.where(clock < run.truth.time[run.truth.lost.argmax()] - 0.5, clock, np.nan)
        payload = plan.payload
    else:
        from ecp_evaluation.mocap.formats.bags import read_joints

        take = read_take(source, body)
        try:
            clock, positions, efforts = read_joints(source, names)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    known = np.isfinite(clock) & np.isfinite(positions).all(axis=1)
    readings = clock[known], np.hstack([positions, efforts])[known]
    return _chosen(mechanism.with_payload(payload), take, *readings, plan, source), payload


def _chosen(
    mechanism: Mechanism, take: Take, clock: Array, readings: Array, plan: Plan | None, source: Path
) -> Samples:
    first, last = (clock[0], clock[-1]) if len(clock) else (np.inf, -np.inf)
    if plan:
        first = max(first, 0.0)
        last = min(last, plan.duration)
    usable = np.flatnonzero(take.seen & (take.time >= first) & (take.time <= last))
    if len(usable) < 4 * _BLOCKS:
        raise InputError(
            f"{source}: only {len(usable)} captured poses fall within the joint states' time; "
            f"it takes {4 * _BLOCKS}, on one clock"
        )
    places = np.unique(np.linspace(2, len(usable) - 3, _SAMPLES).astype(int))
    rows = usable[places]
    before = usable[places - 2]
    after = usable[places + 2]
    time = take.time[rows]
    spans = np.maximum(take.time[after] - take.time[before], 1e-6)[:, None]
    targets, efforts = np.hsplit(np.array([np.interp(time, clock, c) for c in readings.T]).T, 2)
    turns = np.full((len(rows), 4), np.nan)
    if take.quaternions is not None and np.ptp(take.quaternions[rows], axis=0).any():
        turns = take.quaternions[rows]
    inertia = np.zeros((len(rows), len(mechanism.coordinates)))
    if plan and plan.q.shape[1] == inertia.shape[1]:
        kinematics = Kinematics(mechanism)
        states = make_interp_spline(plan.time, np.stack([plan.q, plan.qd, plan.qdd], 1), 1)(time)
        loads = [kinematics.at(*state).load - kinematics.at(state[0]).load for state in states]
        inertia = np.array(loads)[:, : inertia.shape[1]]
    # Whole stretches are held out, since neighbouring frames share their errors.
    held_out = np.arange(len(rows)) * _BLOCKS // len(rows) % 4 == 1
    velocities = (take.positions[after] - take.positions[before]) / spans
    return Samples(
        time, targets, efforts, take.positions[rows], velocities, turns, inertia, held_out
    )


def samples_of_run(mechanism: Mechanism, run: Run) -> Samples:
    """Return samples of a run that is in memory."""
    poses = run.capture.values
    take = cleaned(Take("run", "", run.capture.time, poses[:, :3], poses[:, 3:], "m"))
    readings = np.hstack([run.joints.positions, run.joints.efforts])
    loaded = mechanism.with_payload(run.plan.payload)
    return _chosen(loaded, take, run.joints.time, readings, run.plan, Path("the run"))
