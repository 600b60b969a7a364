"""Limits that only a whole plan shows, and its contact margins."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecp_control.motors import Motors, rates
from ecp_control.plan import Plan
from ecp_control.stiffness import least_stiffness
from ecp_description.arrays import Array
from ecp_description.contacts import rolling_joints
from ecp_description.errors import InfeasibleError
from ecp_description.model import Cam, Mechanism, Pressure
from ecp_description.statics import Balance, Statics
from ecp_description.units import (
    LENGTH,
    PLAIN,
    RATE_OF,
    SI,
    TORQUE,
    Dimension,
    Units,
    actuator_dimensions,
    coordinate_dimensions,
)

_HEATING_TIME = 30.0  # over which a motor's torque is averaged against its rating [s]


class _Limit(NamedTuple):
    what: str
    dimension: Dimension
    values: Array
    bounds: tuple[float, float] | None
    advice: str


def place(mechanism: Mechanism, time: float, q: Array, units: Units = SI) -> str:
    """Word a place along a plan, or with a time of NaN along a path."""
    values = dict(zip(mechanism.coordinate_names, q, strict=True))
    dimensions = coordinate_dimensions(mechanism)
    where = ", ".join(
        f"{name} = {units.show(values[name], dimensions[name])}"
        for name in mechanism.commanded_names
    )
    return f"at {where}" if np.isnan(time) else f"at {time:.2f} s ({where})"


def check_coordinates(
    mechanism: Mechanism, time: Array, q: Array, names: Sequence[str], units: Units = SI
) -> None:
    """Refuse a motion that takes the named coordinates past their limits."""
    dimensions = coordinate_dimensions(mechanism)
    limits = (
        _Limit(c.name, dimensions[c.name], q[:, i], c.limits, "keep the motion within them")
        for i, c in enumerate(mechanism.coordinates)
        if c.name in names
    )
    _refuse(mechanism, time, q, limits, units)


def check_plan(
    statics: Statics, plan: Plan, stretches: Array, states: Sequence[Balance], units: Units = SI
) -> None:
    """Refuse a plan that breaks a limit on range, stroke, stretch or a motor, or is unstable."""
    mechanism = statics.mechanism
    check_coordinates(mechanism, plan.time, plan.q, mechanism.coordinate_names, units)
    _refuse(mechanism, plan.time, plan.q, _limits(mechanism, plan, stretches), units)
    _refuse(mechanism, plan.time, plan.q, _motor_limits(mechanism, plan), units)
    # Evenly along the way travelled, so that neither a pause nor a repeat takes up the samples.
    _, distinct = np.unique(plan.targets.round(6), axis=0, return_index=True)
    for index in np.sort(distinct)[:: 1 + len(distinct) // 50]:
        if (least := least_stiffness(statics, states[index])) < 0:
            raise InfeasibleError(
                f"{place(mechanism, plan.time[index], plan.q[index], units)} the balance is "
                f"unstable (stiffness {least:.3g}), so the mechanism would fall away from it; "
                "use stiffer strands, less load or other anchors"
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
    stroke = "shorten the move or lengthen the stroke"
    for i, (name, dimension) in enumerate(actuator_dimensions(mechanism).items()):
        actuator = mechanism.actuators[i]
        bounds = (-actuator.max_speed, actuator.max_speed)
        yield _Limit(
            f"the position of {name}", dimension, plan.targets[:, i], actuator.limits, stroke
        )
        yield _Limit(f"the speed of {name}", RATE_OF[dimension], speeds[:, i], bounds, slower)
    for i, (name, dimension) in enumerate(coordinate_dimensions(mechanism).items()):
        if fastest := mechanism.coordinates[i].max_speed:
            bounds = (-fastest, fastest)
            yield _Limit(f"the speed of {name}", RATE_OF[dimension], plan.qd[:, i], bounds, slower)
    for i, strand in enumerate(mechanism.strands):
        advice = "shorten the move or use another spring"
        yield _Limit(
            f"the stretch of {strand.name}", LENGTH, stretches[:, i], strand.stretch, advice
        )


def _motor_limits(mechanism: Mechanism, plan: Plan) -> Iterator[_Limit]:
    efforts = plan.efforts + Motors(mechanism).losses(plan.time, plan.targets, plan.efforts)
    speeds, _ = rates(plan.time, plan.targets)
    for i, actuator in enumerate(mechanism.actuators):
        if isinstance(actuator, Pressure) or (motor := actuator.motor) is None:
            continue
        torque = efforts[:, i] / actuator.ratio
        whose = f"{actuator.name}'s {motor.name}"
        yield _Limit(
            f"the lasting torque of {whose}",
            TORQUE,
            _lasting(plan.time, torque),
            (0.0, motor.rated_torque),
            "lighten the load or use a stronger motor",
        )
        # The share of the supply's voltage that it needs. Speed takes from a motor that drives.
        loaded = torque / motor.stall_torque
        share = loaded + speeds[:, i] * actuator.ratio / motor.no_load_speed
        yield _Limit(
            f"the share of its torque-speed line that {whose} needs",
            PLAIN,
            np.maximum(np.abs(share), np.abs(loaded)),
            (0.0, 1.0),
            "give the move more time, or use a stronger motor",
        )


def _lasting(time: Array, torque: Array) -> Array:
    """Return the root mean square of a torque of late, and at the ends what is held there."""
    heat = np.r_[0.0, np.cumsum(np.diff(time) * torque[1:] ** 2)]
    before = time - _HEATING_TIME
    earlier = np.interp(before, time, heat) + np.minimum(before - time[0], 0) * torque[0] ** 2
    lasting = np.sqrt((heat - earlier) / _HEATING_TIME)
    lasting[-1] = max(lasting[-1], abs(torque[-1]))
    return lasting


def _refuse(
    mechanism: Mechanism, time: Array, q: Array, limits: Iterator[_Limit], units: Units
) -> None:
    for what, dimension, values, bounds, advice in limits:
        if bounds:
            excess = np.maximum(bounds[0] - values, values - bounds[1])
            worst = int(np.argmax(excess))
            if not excess[worst] <= 1e-6 * min(bounds[1] - bounds[0], 1.0) + 1e-12:
                value, low, high = (units.show(x, dimension, 6) for x in (values[worst], *bounds))
                raise InfeasibleError(
                    f"{place(mechanism, time[worst], q[worst], units)} {what} is {value}, "
                    f"outside its limits {low} to {high}; {advice}"
                )
