"""The motion that a report shows, and the plots of a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.errors import InputError
from ecp_description.model import Drive, Mechanism, Pressure, Reel
from ecp_description.plots import Plot
from ecp_description.statics import Statics
from ecp_description.units import ANGLE, LENGTH, PLAIN, coordinate_dimensions
from ecp_planning.planner import make_plan
from ecp_planning.task import Task

TIME = "time [s]"
_FRAMES = 97
_UNITS = {LENGTH: ("m", "N"), ANGLE: ("rad", "N m"), PLAIN: ("", "N m")}
SHOWN = {  # By SI unit: what it measures, the unit that it is shown in, and the scale to that.
    "m": ("travel", "mm", 1e3),
    "rad": ("angle", "rad", 1.0),
    "Pa": ("pressure", "kPa", 1e-3),
    "N": ("force", "N", 1.0),
    "N m": ("torque", "N m", 1.0),
    "": ("position", "-", 1.0),
}
_MARGINS = {  # By the ending of its name: title, axis and scale.
    "_force_n": ("Planned contact force", "normal force [N]", 1.0),
    "_zero_moment_point_m": ("Planned zero-moment point", "along the contact line [mm]", 1e3),
    "_friction_ratio": ("Friction that the plan needs", "shear / normal force", 1.0),
}


@dataclass(frozen=True)
class Motion:
    """Coordinates over time [s], and their plan if the mechanism has actuators."""

    time: Array
    q: Array
    plan: Plan | None = None

    @classmethod
    def at_home(cls, mechanism: Mechanism) -> "Motion":
        """Return the mechanism at rest."""
        return cls(np.zeros(1), mechanism.home[None])


def follow(
    mechanism: Mechanism, task: Task, progress: Callable[[str], None] = lambda _: None
) -> Motion:
    """Plan a task; or, with no actuator, lead the commanded coordinates through it by hand."""
    if mechanism.actuators:
        plan = make_plan(mechanism, task, progress=progress)
        return Motion(plan.time, plan.q, plan)
    if task.of_tool:
        raise InputError(f"{task.source}: with no actuator, give `q` and not `tool`")
    statics = Statics(mechanism.with_payload(task.payload))
    held = mechanism.commanded_names
    columns = [mechanism.coordinate_names.index(name) for name in held]
    time = np.linspace(0, task.duration, _FRAMES)
    q = mechanism.home
    states: list[Array] = []
    goals = task.motion(time)
    # The way from home to the task's start is walked too, to keep to the assembly branch.
    for goal in [*np.linspace(q[columns], goals[0], 12), *goals]:
        if np.any(q[columns] != goal) or not states:
            q = q.copy()
            q[columns] = goal
            if len(columns) < len(q):
                q = statics.settle(guess=q, hold=held).q
        states.append(q)
    return Motion(time, np.array(states[-_FRAMES:]))


def coordinate_units(mechanism: Mechanism, name: str) -> tuple[str, str]:
    """Return the units of a coordinate and of the force on it."""
    return _UNITS[coordinate_dimensions(mechanism)[name]]


def actuator_units(mechanism: Mechanism, actuator: Reel | Drive | Pressure) -> tuple[str, str]:
    """Return the units of an actuator's position and effort."""
    if isinstance(actuator, Drive):
        return coordinate_units(mechanism, actuator.coordinate)
    return ("rad", "N m") if isinstance(actuator, Reel) else ("Pa", "N")


def plan_plots(mechanism: Mechanism, plan: Plan) -> list[Plot]:
    """Return plots of a plan's tensions, targets, efforts, stiffness and contact margins."""
    plots = tension_plots(mechanism, plan.time, plan.tensions, "Planned tensions")
    for kind, values in enumerate((plan.targets, plan.efforts)):
        by_unit: dict[str, dict[str, tuple[Array, Array]]] = {}
        for actuator, column in zip(mechanism.actuators, values.T, strict=True):
            unit = actuator_units(mechanism, actuator)[kind]
            by_unit.setdefault(unit, {})[actuator.name] = (plan.time, SHOWN[unit][2] * column)
        for unit, lines in by_unit.items():
            what, shown, _ = SHOWN[unit]
            plots.append(Plot(f"Actuator {what}", TIME, f"{what} [{shown}]", lines))
    for name, levels in plan.stiffness.items():
        unit, force = coordinate_units(mechanism, name)
        label = f"stiffness [{force}/{unit}]" if unit else f"stiffness [{force}]"
        plots.append(Plot(f"Stiffness in {name}", TIME, label, {name: (plan.time, levels)}))
    return plots + margin_plots(mechanism, plan.time, plan.margins)


def tension_plots(mechanism: Mechanism, time: Array, tensions: Array, title: str) -> list[Plot]:
    """Return the plot of each strand's tension, with the limits that all share and come near."""
    if not mechanism.strands:
        return []
    lines = {strand.name: (time, tensions[:, i]) for i, strand in enumerate(mechanism.strands)}
    for name, side in (("lower limit", 0), ("upper limit", 1)):
        levels = {strand.tension[side] for strand in mechanism.strands}
        if len(levels) == 1 and max(levels) < 2 * np.nanmax(tensions):
            lines[name] = _level(time, *levels)
    return [Plot(title, TIME, "tension [N]", lines)]


def margin_plots(mechanism: Mechanism, time: Array, margins: Mapping[str, Array]) -> list[Plot]:
    """Return a plot for each kind of contact margin, with the rolling contacts' limits."""
    limits: dict[str, list[float]] = {}
    for body, joint in rolling_joints(mechanism).items():
        reach = joint.zmp_fraction * joint.width / 2
        limits[f"{body}_normal_force_n"] = [joint.min_force]
        limits[f"{body}_zero_moment_point_m"] = [-reach, reach]
        limits[f"{body}_friction_ratio"] = [joint.friction]
    plots = []
    for ending, (title, label, scale) in _MARGINS.items():
        names = [name for name in margins if name.endswith(ending)]
        lines = {
            n.removesuffix(ending).removesuffix("_normal"): (time, scale * margins[n])
            for n in names
        }
        if levels := {scale * level for name in names for level in limits.get(name, ())}:
            lines["limit"] = _level(time, *levels)
        if lines:
            plots.append(Plot(title, TIME, label, lines))
    return plots


def _level(time: Array, *levels: float) -> tuple[Array, Array]:
    """Level lines, as one line with gaps."""
    return np.tile([time[0], time[-1], np.nan], len(levels)), np.repeat(levels, 3)
