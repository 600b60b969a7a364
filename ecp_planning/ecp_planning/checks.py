"""Limits that only a whole plan shows, and its contact margins."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.errors import InfeasibleError
from ecp_description.model import Cam, Mechanism
from ecp_description.statics import Balance, Statics

_Limit = tuple[str, Array, tuple[float, float] | None, str]


def place(mechanism: Mechanism, time: float, q: Array) -> str:
    """Word a place along a plan."""
    values = dict(zip(mechanism.coordinate_names, q, strict=True))
    where = ", ".join(f"{name} = {values[name]:.4g}" for name in mechanism.commanded_names)
    return f"at {time:.2f} s ({where})"


def check_coordinates(mechanism: Mechanism, time: Array, q: Array, names: Sequence[str]) -> None:
    """Refuse a motion that takes the named coordinates past their limits."""
    limits = (
        (c.name, q[:, i], c.limits, "keep the motion within them")
        for i, c in enumerate(mechanism.coordinates)
        if c.name in names
    )
    _refuse(mechanism, time, q, limits)


def check_plan(statics: Statics, plan: Plan, lengths: Array, states: Sequence[Balance]) -> None:
    """Refuse a plan that breaks a limit on range, stroke, stretch or speed, or is unstable."""
    mechanism = statics.mechanism
    check_coordinates(mechanism, plan.time, plan.q, mechanism.coordinate_names)
    _refuse(mechanism, plan.time, plan.q, _limits(statics, plan, lengths))
    # Evenly along the way travelled, so that neither a pause nor a repeat takes up the samples.
    _, distinct = np.unique(plan.targets.round(6), axis=0, return_index=True)
    for index in np.sort(distinct)[:: 1 + len(distinct) // 50]:
        free = statics.freedoms(plan.q[index])
        matrix = free.T @ statics.stiffness(states[index]) @ free
        values = np.linalg.eigvalsh(matrix + matrix.T) / 2
        if len(values) and values[0] < -1e-6 - 1e-9 * values[-1]:
            raise InfeasibleError(
                f"{place(mechanism, plan.time[index], plan.q[index])} the balance is unstable "
                f"(stiffness {values[0]:.3g}), so the mechanism would fall away from it; use "
                "stiffer strands, less load or other anchors"
            )


def contact_margins(mechanism: Mechanism, states: Sequence[Balance]) -> dict[str, Array]:
    """Return what each contact carries, by name and unit."""
    margins = {}
    reactions = np.array([state.reactions for state in states])
    for index, body in enumerate(rolling_joints(mechanism)):
        fx, fy, fz, mx = reactions[:, 6 * index : 6 * index + 4].T
        pressed = np.maximum(fz, 1e-9)
        margins[f"{body}_normal_force_n"] = fz
        margins[f"{body}_zero_moment_point_m"] = mx / pressed
        margins[f"{body}_friction_ratio"] = np.hypot(fx, fy) / pressed
    forces = iter(np.array([state.gap_forces for state in states]).T[3 * len(mechanism.closures) :])
    for cam in mechanism.bodies:
        for index in range(len(cam.joint.followers) if isinstance(cam.joint, Cam) else 0):
            margins[f"{cam.name}_sphere{index + 1}_force_n"] = next(forces)
    return margins


def _limits(statics: Statics, plan: Plan, lengths: Array) -> Iterator[_Limit]:
    mechanism = statics.mechanism
    slower = "give the move more time"
    speeds = np.diff(plan.targets, axis=0, prepend=plan.targets[:1])
    speeds[1:] /= np.diff(plan.time)[:, None]
    for i, actuator in enumerate(mechanism.actuators):
        stroke = "shorten the move or lengthen the stroke"
        most = actuator.max_speed
        yield f"the position of {actuator.name}", plan.targets[:, i], actuator.limits, stroke
        yield f"the speed of {actuator.name}", speeds[:, i], (-most, most), slower
    for i, coordinate in enumerate(mechanism.coordinates):
        if fastest := coordinate.max_speed:
            yield f"the speed of {coordinate.name}", plan.qd[:, i], (-fastest, fastest), slower
    stretches = statics.stretches(lengths, plan.targets)
    for i, strand in enumerate(mechanism.strands):
        advice = "shorten the move or use another spring"
        yield f"the stretch of {strand.name}", stretches[:, i], strand.stretch, advice


def _refuse(mechanism: Mechanism, time: Array, q: Array, limits: Iterator[_Limit]) -> None:
    for what, values, bounds, advice in limits:
        if bounds:
            excess = np.maximum(bounds[0] - values, values - bounds[1])
            worst = int(np.argmax(excess))
            if not excess[worst] <= 1e-6 * min(bounds[1] - bounds[0], 1.0) + 1e-12:
                raise InfeasibleError(
                    f"{place(mechanism, time[worst], q[worst])} {what} is {values[worst]:.6g}, "
                    f"outside its limits {bounds[0]:.6g} to {bounds[1]:.6g}; {advice}"
                )
