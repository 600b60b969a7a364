"""Limits that only a whole plan shows, and its contact margins."""

from collections.abc import Iterator, Sequence

import numpy as np

from ecp_control.motors import Motors, rates
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.errors import InfeasibleError
from ecp_description.model import Cam, Mechanism, Pressure
from ecp_description.statics import Balance, Statics

_Limit = tuple[str, Array, tuple[float, float] | None, str]
_HEATING_TIME = 30.0  # over which a motor's torque is averaged against its rating [s]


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


def check_plan(statics: Statics, plan: Plan, stretches: Array, states: Sequence[Balance]) -> None:
    """Refuse a plan that breaks a limit on range, stroke, stretch or a motor, or is unstable."""
    mechanism = statics.mechanism
    check_coordinates(mechanism, plan.time, plan.q, mechanism.coordinate_names)
    _refuse(mechanism, plan.time, plan.q, _limits(mechanism, plan, stretches))
    _refuse(mechanism, plan.time, plan.q, _motor_limits(mechanism, plan))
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


def _limits(mechanism: Mechanism, plan: Plan, stretches: Array) -> Iterator[_Limit]:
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
    for i, strand in enumerate(mechanism.strands):
        advice = "shorten the move or use another spring"
        yield f"the stretch of {strand.name}", stretches[:, i], strand.stretch, advice


def _motor_limits(mechanism: Mechanism, plan: Plan) -> Iterator[_Limit]:
    efforts = plan.efforts + Motors(mechanism).losses(plan.time, plan.targets, plan.efforts)
    speeds, _ = rates(plan.time, plan.targets)
    for i, actuator in enumerate(mechanism.actuators):
        if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
            continue
        torque = efforts[:, i] / actuator.ratio
        whose = f"{actuator.name}'s {motor.name}"
        yield (
            f"the lasting torque of {whose}",
            _lasting(plan.time, torque),
            (0.0, motor.rated_torque),
            "lighten the load or use a stronger motor",
        )
        # The share of the supply's voltage that it needs. Speed takes from a motor that drives.
        loaded = torque / motor.stall_torque
        share = loaded + speeds[:, i] * actuator.ratio / motor.no_load_speed
        yield (
            f"the share of its torque-speed line that {whose} needs",
            np.maximum(np.abs(share), np.abs(loaded)),
            (0.0, 1.0),
            "give the move more time, or use a stronger motor",
        )


def _lasting(time: Array, torque: Array) -> Array:
    """Return the root mean square of a torque of late, and at the ends what is held there."""
    heat = np.r_[0.0, np.cumsum(np.diff(time) * torque[1:] ** 2)]
    before = time - _HEATING_TIME
    earlier = np.interp(before, time, heat) + np.minimum(before, 0) * torque[0] ** 2
    lasting = np.sqrt((heat - earlier) / _HEATING_TIME)
    lasting[-1] = max(lasting[-1], abs(torque[-1]))
    return lasting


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
