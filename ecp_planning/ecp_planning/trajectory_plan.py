"""Plans for trajectories: from rest, or in place of a plan that is under way."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ecp_control.plan import Plan
from ecp_control.streaming.limits import CommandedRange
from ecp_control.trajectory import POSITION, Curve, Trajectory, quintics
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.model import Mechanism

from .corners import Rounded
from .planner import continue_plan, lead_in_time, make_plan
from .task import SHORTEST, Task

_SOURCE = "the trajectory"
_JOIN_TIME = 0.7  # to make up a speed of one range a second [s]
_SHORTEST_JOIN = 0.1  # [s]
_JOIN_STRETCHES = (1.0, 2.5, 6.0)
_ON_CURVE = 1e-5  # of a range
_WAIT = 30.0  # of a plan that stands until it is replaced [s]
_WAIT_STEP = 0.05


@dataclass(frozen=True)
class Request:
    """A valid trajectory of coordinates, and how it is to be planned.

    Attributes:
        mechanism: With the rig's limits.
        accuracy: How far each commanded coordinate may be from the curve where that is rounded.
        payload: [kg]
        progress: Is told what is being worked on.
    """

    mechanism: Mechanism
    trajectory: Trajectory
    accuracy: Array | float = np.inf
    payload: float = 0.0
    progress: Callable[[str], None] = lambda _: None


@dataclass(frozen=True)
class Scheduled:
    """A plan, and the curve of the trajectory that it was made for.

    Attributes:
        zero: The time in the plan at which the curve's is zero [s].
    """

    plan: Plan
    curve: Curve | None = None
    zero: float = 0.0


def plan_from_rest(request: Request, q: Array, tensions: Array | None = None) -> Scheduled:
    """Plan a trajectory that begins when the plan does, whatever its stamp.

    Args:
        q: At which the mechanism rests, with its `tensions`. If a point at time zero is elsewhere,
            the plan first moves there.

    Raises:
        InfeasibleError: Naming the place along the motion and the limit that is broken.
    """
    bounds = CommandedRange(request.mechanism)
    state = np.zeros((3, len(bounds.axes)))
    state[POSITION] = q[bounds.axes]
    curve = Curve(request.trajectory, request.mechanism, 0.0, state)
    rounded = Rounded(curve, state, bounds.span, np.asarray(request.accuracy))
    duration = (rounded.end - rounded.start) or SHORTEST
    task = Task(duration, lambda at: rounded(at + rounded.start), payload=request.payload)
    try:
        plan = make_plan(
            request.mechanism, replace(task, source=_SOURCE), q, request.progress, tensions
        )
    except InfeasibleError as error:
        raise _explained(error, request.trajectory) from None
    return Scheduled(plan, curve, plan.duration - duration - rounded.start)


def plan_in_motion(
    request: Request,
    under_way: Plan,
    now: float,
    handover: float,
    received: float | None = None,
    zero: float | None = None,
) -> Scheduled:
    """Plan a trajectory in place of a plan, without stopping. Times are in that plan [s].

    Where the two do not meet, the new plan joins the trajectory as soon as it can.

    Args:
        now: How far the controller has come.
        handover: Up to which the old plan stands. The controller must have the new one by then.
        received: From when a first point that lies ahead is approached. Default: the handover.
        zero: From which the points' times count. Default: `received`.

    Raises:
        InfeasibleError: Naming the place along the motion and the limit that is broken.
    """
    mechanism = request.mechanism
    bounds = CommandedRange(mechanism)
    row = int(np.clip(under_way.time.searchsorted(handover), 1, len(under_way.time) - 1))
    handover = float(under_way.time[row])

    def state_at(time: float) -> Array:
        return np.vstack(under_way.at(np.array([time]))[:3])[:, bounds.axes]

    def rounded_from(taken: float) -> tuple[Curve, Rounded, float]:
        start = taken if zero is None else zero
        before = state_at(taken)
        curve = Curve(request.trajectory, mechanism, taken - start, before)
        if curve.knots[0] < taken - start - 1e-6:
            before = curve.state(curve.knots[0])  # it began before, so there is no corner
        return curve, Rounded(curve, before, bounds.span, np.asarray(request.accuracy)), start

    curve, rounded, start = rounded_from(handover if received is None else received)
    if received is None and rounded.start < curve.knots[0]:
        # The first corner is rounded on both sides, so it must come that much later.
        curve, rounded, start = rounded_from(handover + curve.knots[0] - rounded.start)
    offset = handover - start
    miss = state_at(handover) - rounded.state(offset)
    way, speed, _ = np.abs(miss / bounds.span).max(axis=1)
    joining = max(lead_in_time(way), _JOIN_TIME * speed, _SHORTEST_JOIN)
    stretches = _JOIN_STRETCHES if max(way, speed * joining) > _ON_CURVE else _JOIN_STRETCHES[:1]
    for stretch in stretches:
        task = _joining(rounded, offset, miss, stretch * joining)
        try:
            plan = continue_plan(mechanism, task, under_way, now, row, request.progress)
            break
        except InfeasibleError as error:
            if stretch == stretches[-1]:
                raise _explained(error, request.trajectory) from None
    return Scheduled(plan, curve, start)


def plan_to_wait(request: Request, q: Array, tensions: Array | None = None) -> Plan:
    """Return a plan that stands at q, for `plan_in_motion` to replace at an exact time."""
    here = q[CommandedRange(request.mechanism).axes]
    task = Task(SHORTEST, lambda at: np.tile(here, (len(at), 1)), payload=request.payload)
    plan = make_plan(request.mechanism, task, q, request.progress, tensions)
    time = np.arange(0.0, _WAIT, _WAIT_STEP)
    return replace(plan.rows(np.zeros(len(time), int)), time=time)


def _joining(rounded: Rounded, offset: float, miss: Array, seconds: float) -> Task:
    """Return the task that is a `miss` away from a curve at an offset [s], and then joins it."""
    fading = quintics(np.array([0.0, seconds]), miss[None], np.zeros_like(miss)[None])

    def motion(at: Array) -> Array:
        return rounded(at + offset) + fading(at) * (at < seconds)[:, None]

    return Task(max(rounded.end - offset, seconds), motion, source=_SOURCE)


def _explained(error: InfeasibleError, trajectory: Trajectory) -> InfeasibleError:
    points = trajectory.points
    if any(len(point.velocities) or len(point.accelerations) for point in points):
        return error
    return InfeasibleError(
        f"{error}. Positions alone mean straight lines at steady speeds, with sudden changes "
        "between them; velocities, if only zeros, make a gentler curve"
    )
