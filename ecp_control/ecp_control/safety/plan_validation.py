"""Check a plan before the controller takes it. It may come from anywhere."""

import hashlib

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.plan import Plan
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism

TABLES = ("q", "qd", "qdd", "tensions", "targets", "efforts", "tool")
_START = 1e-3  # how far from the rig's pose a plan may start, as a share of a coordinate's range


def fingerprint(mechanism: Mechanism) -> str:
    """Return a digest that changes with any number in a mechanism."""
    return hashlib.sha256(mechanism.model_dump_json().encode()).hexdigest()[:16]


def table_widths(mechanism: Mechanism) -> dict[str, int]:
    """Return the number of columns in each of a plan's tables."""
    n = len(mechanism.coordinates)
    m = len(mechanism.strands)
    k = len(mechanism.actuators)
    return dict(zip(TABLES, (n, n, n, m, k, k, 7), strict=True))


def validate_plan(plan: Plan, mechanism: Mechanism, hardware: Hardware, q: Array) -> None:
    """Refuse a plan that is malformed, breaks a limit, or does not start at rest at q.

    Raises:
        InputError: Saying which.
    """
    time = plan.time
    rising = time.ndim == 1 and len(time) > 1 and time[0] == 0 and (np.diff(time) > 0).all()
    if not (rising and np.isfinite(time[-1])):
        raise InputError("the plan needs two or more times that rise from zero")
    if not 0 <= plan.payload < np.inf:
        raise InputError(f"the plan's payload is {plan.payload} kg")
    for name, width in table_widths(mechanism).items():
        table = getattr(plan, name)
        if table.shape != (len(time), width):
            raise InputError(
                f"the plan was made for another mechanism: its {name} has the shape "
                f"{table.shape}, and {mechanism.name} needs {(len(time), width)}"
            )
        if not np.isfinite(table).all():
            raise InputError(f"the plan's {name} holds a number that is not finite")

    for i, coordinate in enumerate(mechanism.coordinates):
        span = coordinate.limits[1] - coordinate.limits[0] if coordinate.limits else 1.0
        given = coordinate.name in mechanism.commanded_names
        if given and abs(plan.q[0, i] - q[i]) > _START * span:
            raise InputError(
                f"the plan starts at {coordinate.name} = {plan.q[0, i]:.5g}, but the rig is at "
                f"{q[i]:.5g}; plan from where the rig is"
            )
    speeds = np.diff(plan.targets, axis=0) / np.diff(time)[:, None]
    for end, word in ((0, "start"), (-1, "end")):
        if np.abs(plan.qd[end]).max() > 1e-6 + 0.01 * np.abs(plan.qd).max():
            raise InputError(f"the plan does not {word} at rest")

    least, greatest = np.reshape([strand.tension for strand in mechanism.strands], (-1, 2)).T
    top = 1.01 * hardware.max_speed
    strands = [strand.name for strand in mechanism.strands]
    poses = np.transpose([c.limits or (-np.inf, np.inf) for c in mechanism.coordinates])
    checks: tuple[tuple[str, list[str], Array, Array, Array], ...] = (
        ("value", mechanism.coordinate_names, plan.q, poses[0], poses[1]),
        ("tension", strands, plan.tensions, least, greatest),
        ("position", hardware.names, plan.targets, hardware.low, hardware.high),
        ("speed", hardware.names, speeds, -top, top),
        ("effort", hardware.names, plan.efforts, -hardware.max_effort, hardware.max_effort),
    )
    for what, names, table, low, high in checks:
        slop = 1e-5 * (1 + np.abs(table))
        for row, i in np.argwhere((table < low - slop) | (table > high + slop))[:1]:
            raise InputError(
                f"at {time[row]:.3f} s the plan's {what} of {names[i]} is {table[row, i]:.5g}, "
                f"outside {low[i]:.5g} to {high[i]:.5g}"
            )
