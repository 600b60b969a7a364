"""A plan with the timing that the controller gave it."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.spatial.transform import Rotation, Slerp

from ecp_control.plan import Plan
from ecp_description.arrays import Array

_ON_TIME = 1e-4  # [s]


def as_followed(plan: Plan, start: float, progress: Array) -> tuple[Plan, float]:
    """Return a plan on the rig's clock, counted from its own beginning, and the time of that.

    A controller slows down along the path for late messages, and for a rig that lags. What it did
    not reach keeps its planned timing.

    Args:
        start: When the plan's time was zero, on the rig's clock [s]. A plan that has taken over
            from another begins later than that.
        progress: Rows of the rig's clock and the plan's time [s].
    """
    first, last = plan.time[[0, -1]]
    clocks, times = np.vstack([[start, 0.0], progress[progress[:, 0] > start]]).T
    delays = clocks - start - times
    under_way = times < last
    if first == 0 and np.abs(delays[under_way]).max() < _ON_TIME:
        return plan, start
    begun = start + first + np.interp(first, times, delays)
    seen = under_way & (times > first) & (clocks > begun + _ON_TIME)
    known = np.r_[first, times[seen]]
    elapsed = np.r_[0.0, clocks[seen] - begun]
    rest = plan.time[(plan.time > known[-1] + _ON_TIME) | (plan.time == last)]
    elapsed = np.r_[elapsed, elapsed[-1] + np.maximum(rest - known[-1], _ON_TIME)]
    return _resampled(plan, np.r_[known, rest], elapsed), float(begun)


def _resampled(plan: Plan, times: Array, elapsed: Array) -> Plan:
    """Return the plan that is at its own `times` when the `elapsed` ones have passed."""

    def linear(table: Array) -> Array:
        return (
            make_interp_spline(plan.time, table, k=1)(times)
            if table.size
            else table[[0] * len(times)]
        )

    def cubic(table: Array) -> Array:
        return CubicSpline(plan.time, table)(times)

    pace = np.gradient(times, elapsed)[:, None]
    qd = linear(plan.qd)
    turns = Slerp(plan.time, Rotation.from_quat(plan.tool[:, 3:]))(times).as_quat()
    return replace(
        plan,
        time=elapsed,
        q=cubic(plan.q),
        qd=pace * qd,
        qdd=pace**2 * linear(plan.qdd) + np.gradient(pace, elapsed, axis=0) * qd,
        tensions=linear(plan.tensions),
        targets=cubic(plan.targets),
        efforts=linear(plan.efforts),
        tool=np.hstack([cubic(plan.tool[:, :3]), turns]),
        margins={name: linear(values) for name, values in plan.margins.items()},
        stiffness={name: linear(values) for name, values in plan.stiffness.items()},
    )
