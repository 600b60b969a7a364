"""Check a plan before the controller takes it. It may come from anywhere."""

import hashlib

import numpy as np

from ecp_control.hardware.interface import Hardware
from ecp_control.plan import Plan
from ecp_control.ramps import tension_change
from ecp_control.tracker import Tracker
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.model import Mechanism

TABLES = ("q", "qd", "qdd", "tensions", "targets", "efforts", "tool")
_START = 1e-3  # how far from the rig's pose a plan may start, as a share of a coordinate's range
_ROWS_COMPARED = 5
_MOST_REHEARSED = 400  # ticks, since the rig is not served meanwhile
_MOST_IN_MOTION = 60  # of a plan that continues another, as a moving rig bears less
_SAME_PLACE = 1e-5  # of a coordinate's range
_SAME_SPEED = 1e-3  # of that in a second
_SAME_TENSIONS = 2e-3  # of the largest
_REHEARSAL_STEP = 0.02  # [s]
_MOST_PER_SPAN = 16
_SPEED_SLOP = 1.05  # a speed between two samples may be a little above their mean


def fingerprint(mechanism: Mechanism) -> str:
    """Return a digest that changes with any number in a mechanism."""
    return hashlib.sha256(mechanism.model_dump_json().encode()).hexdigest()[:16]


def table_widths(mechanism: Mechanism) -> dict[str, int]:
    """Return the number of columns in each of a plan's tables."""
    n = len(mechanism.coordinates)
    m = len(mechanism.strands)
    k = len(mechanism.actuators)
    return dict(zip(TABLES, (n, n, n, m, k, k, 7), strict=True))


def validate_plan(plan: Plan, mechanism: Mechanism, hardware: Hardware, q: Array | None) -> None:
    """Refuse a plan that is malformed, breaks a limit, or does not start at rest at q.

    Args:
        q: None for a plan that continues another.

    Raises:
        InputError: Saying which.
    """
    time = plan.time
    rising = time.ndim == 1 and len(time) > 1 and (np.diff(time) > 0).all()
    if not (rising and np.isfinite(time[-1]) and (q is None or time[0] == 0)):
        raise InputError(
            "the plan needs two or more times that rise from zero, unless it continues a plan "
            "that is under way"
        )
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
        if q is not None and given and abs(plan.q[0, i] - q[i]) > _START * span:
            raise InputError(
                f"the plan starts at {coordinate.name} = {plan.q[0, i]:.5g}, but the rig is at "
                f"{q[i]:.5g}; plan from where the rig is"
            )
    speeds = np.diff(plan.targets, axis=0) / np.diff(time)[:, None]
    for end, word in ((0, "start"), (-1, "end"))[q is None :]:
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
    _check_bows(plan, mechanism.coordinate_names, poses)


def validate_continuation(plan: Plan, under_way: Plan, time: float, mechanism: Mechanism) -> None:
    """Refuse a valid plan unless it asks the same as the one under way, at a time in both [s].

    Raises:
        InputError: Saying how they differ.
    """
    if plan.payload != under_way.payload:
        raise InputError("a plan that continues another must have its payload")
    now = np.array([time])
    q, qd, _, tensions = plan.at(now)
    old_q, old_qd, _, old_tensions = under_way.at(now)
    spans = np.array([np.ptp(c.limits or (0, 0)) or 1.0 for c in mechanism.coordinates])
    if not (
        plan.time[0] <= time < plan.duration
        and (np.abs(q - old_q) <= _SAME_PLACE * spans).all()
        and (np.abs(qd - old_qd) <= _SAME_SPEED * spans).all()
        and tension_change(tensions[0], old_tensions[0]) <= _SAME_TENSIONS
    ):
        raise InputError(
            f"at {time:.3f} s it is not where the plan under way is: it has come too late, or was "
            "made to continue another"
        )


def rehearse(plan: Plan, tracker: Tracker, hardware: Hardware, same_gravity: bool = True) -> None:
    """Run a valid plan through a tracker, between its samples too, and refuse what breaks a limit.

    Of a long plan the roughest spans are tried. The gate checks the rest as it comes.

    Args:
        same_gravity: Whether its own targets should still hold. The tracker finds them anew.

    Raises:
        InputError: It was made for another mechanism, or breaks a limit.
    """
    tracker.follow(plan)
    for row in (
        np.linspace(0, len(plan.time) - 1, _ROWS_COMPARED * same_gravity).astype(int).tolist()
    ):
        targets = _targets(tracker, plan.time[row])
        if not (np.abs(targets - plan.targets[row]) <= hardware.tolerance).all():
            raise InputError(
                f"the plan was made for another mechanism: at {plan.time[row]:.3f} s its "
                f"targets do not hold {tracker.mechanism.name} where it says"
            )
    spans = np.diff(plan.time)
    counts = np.clip(np.ceil(spans / _REHEARSAL_STEP), 2, _MOST_PER_SPAN).astype(int)
    order = np.argsort(-_roughness(plan), kind="stable")
    most = _MOST_IN_MOTION if plan.continues else _MOST_REHEARSED
    chosen = np.sort(order[np.cumsum(counts[order] + 1) <= most])
    times = np.unique(
        np.concatenate([np.linspace(plan.time[i], plan.time[i + 1], counts[i] + 1) for i in chosen])
    )
    targets = np.array([_targets(tracker, time) for time in times])
    slop = hardware.play / 10
    outside = np.maximum(hardware.low - targets, targets - hardware.high) > slop
    for row, i in np.argwhere(outside)[:1]:
        raise InputError(
            f"at {times[row]:.3f} s, between its samples, the plan takes {hardware.names[i]} to "
            f"{targets[row, i]:.5g}, outside {hardware.low[i]:.5g} to {hardware.high[i]:.5g}"
        )
    steps = np.diff(times)[:, None]
    ways = np.abs(np.diff(targets, axis=0))
    for row, i in np.argwhere(ways > _SPEED_SLOP * hardware.max_speed * steps + slop)[:1]:
        raise InputError(
            f"at {times[row]:.3f} s, between its samples, the plan's speed of {hardware.names[i]} "
            f"is {ways[row, i] / steps[row, 0]:.5g}, over {hardware.max_speed[i]:.5g}"
        )


def _targets(tracker: Tracker, time: float) -> Array:
    found = tracker.step(float(time))
    if not found.feasible:
        raise InputError(f"at {time:.3f} s no tensions fit the plan: {'; '.join(found.binding)}")
    return found.targets - tracker.lead


def _departures(plan: Plan) -> tuple[Array, Array, Array]:
    """Return each span's chord, and how far the slopes at its two ends depart from that."""
    spans = np.diff(plan.time)[:, None]
    chords = np.diff(plan.q, axis=0)
    return chords, spans * plan.qd[:-1] - chords, spans * plan.qd[1:] - chords


def _roughness(plan: Plan) -> Array:
    """Rank the spans: the most bowed, the fastest and the hardest accelerated come first."""
    chords, early, late = _departures(plan)
    spans = np.diff(plan.time)[:, None]
    accelerations = np.maximum(np.abs(plan.qdd[:-1]), np.abs(plan.qdd[1:]))
    measures = np.hstack([np.abs(early) + np.abs(late), np.abs(chords) / spans, accelerations])
    return (measures / (measures.max(axis=0) + 1e-12)).max(axis=1)


def _check_bows(plan: Plan, names: list[str], limits: Array) -> None:
    """Refuse a plan whose cubics leave the coordinates' limits between its samples."""
    chords, early, late = _departures(plan)
    # q = q0 + c1 s + c2 s^2 + c3 s^3, for s from 0 to 1.
    c1 = chords + early
    c2 = -2 * early - late
    c3 = early + late
    with np.errstate(all="ignore"):
        root = -c2 - np.copysign(np.sqrt(c2**2 - 3 * c1 * c3), c2)
        turns = np.clip(np.nan_to_num([root / (3 * c3), c1 / root]), 0, 1)
    extremes = plan.q[:-1] + turns * (c1 + turns * (c2 + turns * c3))
    slop = 1e-5 * (1 + np.abs(extremes))
    for k, row, i in np.argwhere((extremes < limits[0] - slop) | (extremes > limits[1] + slop))[:1]:
        raise InputError(
            f"after {plan.time[row]:.3f} s, between its samples, the plan takes {names[i]} to "
            f"{extremes[k, row, i]:.5g}, outside {limits[0, i]:.5g} to {limits[1, i]:.5g}"
        )
