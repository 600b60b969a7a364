"""The run of a mechanism with no actuator: hands lead it through its task."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.geometry import Polyline
from ecp_description.model import Mechanism
from ecp_evaluation.paths import runs_along
from ecp_planning.task import Task
from ecp_simulation.mujoco.settings import RigSettings

from .stand import Stations, Trial, try_stations, with_friction

TOLERANCE = 0.03
"""Share of full scale by which a hand's force may depart from the prediction."""
_STATIONS = 41


@dataclass(frozen=True)
class Lead:
    """A mechanism led through a task, with a station for each of the task's `time` [s]."""

    mechanism: Mechanism
    time: Array
    trial: Trial

    def force_errors(self) -> Array:
        """Return each hand's departures from its predicted force, in full scales."""
        trial = self.trial
        scale = np.nanmax(np.abs(trial.predicted.forces), axis=0, initial=1e-12)
        return (trial.simulated.forces - trial.predicted.forces) / np.maximum(
            scale, trial.gross / 20
        )

    @property
    def failure(self) -> str:
        """Why the run failed, or nothing."""
        if self.trial.lost:
            reached = self.time[np.isnan(self.trial.simulated.q[:, 0])][0]
            return f"{self.trial.lost} by {reached:.3g} s of the task"
        errors = np.abs(self.force_errors())
        row, hand = np.unravel_index(errors.argmax(), errors.shape)
        if errors[row, hand] <= TOLERANCE:
            return ""
        return (
            f"at {self.time[row]:.3g} s the force on {self.mechanism.commanded_names[hand]} "
            f"departs from the prediction by {errors[row, hand]:.1%} of full scale; "
            f"{TOLERANCE:.0%} passes"
        )

    def summary(self) -> dict[str, Any]:
        """Return the figures of `ecp run --json`."""
        trial = self.trial
        mechanism = self.mechanism
        reached = np.isfinite(trial.simulated.q[:, 0])
        points = trial.simulated.tool[reached, :3]
        wanted = trial.predicted.tool[reached, :3]
        figures: dict[str, Any] = {"transport": "local"}
        errors = {"tracking": np.linalg.norm(points - wanted, axis=1)}
        specified = reached.any() and runs_along(mechanism, wanted)
        path = Polyline.through(mechanism.path if specified else wanted) if reached.any() else None
        errors = {"path": path.distances(points) if path else np.zeros(0)} | errors
        for worst, reduce in (("", np.mean), ("max_", np.max)):
            for name, error in errors.items():
                figures[f"{worst}{name}_error_mm"] = 1e3 * reduce(error) if len(error) else None
        tensions = trial.simulated.tensions[reached]
        misses = self.force_errors()[reached]
        return figures | {
            "min_tension_n": float(tensions.min()) if tensions.size else None,
            "contact_lost": bool(trial.lost),
            "max_force_error_percent": 100 * float(np.abs(misses).max()) if misses.size else None,
            "path": "specified" if specified else "planned",
            "samples": int(reached.sum()),
            "verdict": "fail" if self.failure else "pass",
            "failure": self.failure or None,
        }


def lead(
    mechanism: Mechanism,
    task: Task,
    plant: Mechanism | None = None,
    settings: RigSettings | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Lead:
    """Lead the commanded coordinates through a task, resting at each of a few dozen stations.

    Cams and strands are frictionless for this, as they are in the prediction.
    """
    if task.of_tool:
        raise InputError(f"{task.source}: with no actuator, give `q` and not `tool`")
    hands = mechanism.commanded_names
    home = mechanism.home[[mechanism.coordinate_names.index(name) for name in hands]]
    fine = np.linspace(0, task.duration, 4001)
    way = np.vstack([home, task.motion(fine)])
    # Stations are spread by distance, so that none is wasted on a pause and no move is long.
    steps = np.abs(np.diff(way, axis=0) / np.maximum(np.ptp(way, axis=0), 1e-12)).max(axis=1)
    gone = np.r_[0.0, np.cumsum(steps + 1e-12)]
    count = int(np.clip(12 * gone[-1], _STATIONS, 10 * _STATIONS))
    time, *values = (
        np.interp(np.linspace(0, gone[-1], count), gone, column)
        for column in (np.r_[0.0, fine], *way.T)
    )
    unloaded = np.zeros((count, len(mechanism.coordinates))), np.zeros((count, 6))
    believed, built = (
        with_friction(m, 0.0).with_payload(task.payload) for m in (mechanism, plant or mechanism)
    )
    stations = Stations(np.transpose(values), *unloaded)
    return Lead(
        mechanism, time, try_stations(believed, hands, stations, {}, built, settings, progress)
    )
