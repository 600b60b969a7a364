"""Plans an order and has the controller take it: from rest, in motion, or at a stamp."""

import math
import time
from collections.abc import Callable

import numpy as np

from ecp_control.ros.conversions import seconds
from ecp_control.trajectory import Trajectory
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_msgs.msg import ControllerStatus
from ecp_planning.planner import make_plan
from ecp_planning.smooth_trajectory import needs_smoothing, smooth_task, with_rates
from ecp_planning.task import Task
from ecp_planning.trajectory_plan import (
    Request,
    Scheduled,
    plan_from_rest,
    plan_in_motion,
    plan_to_wait,
)

from .goals import Order
from .link import SILENT, Link

POLL = 0.02
"""Between two looks at the controller [s]."""
_PASSAGE = 0.08  # for a status to come, and a plan to go [s]
_FIRST_COST = 0.05  # of planning, for each second of a plan, until that is learnt [s]
_SPARE = 1.5  # times the time that planning is expected to take
_ATTEMPTS = 4
_LONGEST_ALLOWANCE = 1.0  # for which a move that is no longer wanted may go on [s]
_ABOUT_NOW = 0.3  # a stamp that is nearer than this to when it came [s]
_STREAM_REST = 3.0  # after a cancel, a stream that is under way has begun again [s]


class _Missed(RunError):
    """A plan could not be handed over in time."""


class Starter:
    """It learns how long planning takes, so as to replace a plan as early as it can.

    Attributes:
        remark: How the last order was started otherwise than it asked, if it was.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._cost = _FIRST_COST
        self.remark = ""

    def start(self, order: Order, progress: Callable[[str], None]) -> Scheduled:
        """Return an order's plan once the controller has it.

        Args:
            progress: Is told each phase, and may raise to give the order up.

        Raises:
            EcpError: It is refused, or the controller is not fit to follow it.
        """
        link = self._link
        self._progress = progress
        self.remark = ""
        plan = link.plan
        if isinstance(order.motion, Trajectory) and plan and plan.payload == order.payload:
            try:
                if scheduled := self._replace(order, None, _LONGEST_ALLOWANCE):
                    return scheduled
            except (InfeasibleError, _Missed) as error:
                self.remark = f"after coming to rest first, since {error}"
        status = self._await_ready()
        now = seconds(status.header.stamp)
        order = order.stamped_at(now)
        if isinstance(order.motion, Task) or order.motion.stamp is None:
            return self._start_from_rest(order, status)
        try:
            return self._start_at_stamp(order, status)
        except (InfeasibleError, _Missed):
            if abs(order.motion.stamp - now) > _ABOUT_NOW:
                raise
        # Its sender meant "at once", and it is too fast to catch up with.
        scheduled = self._start_from_rest(order, self._await_ready())
        self.remark = "later than its stamp says, since it could not be caught up with"
        return scheduled

    def _start_at_stamp(self, order: Order, status: ControllerStatus) -> Scheduled:
        # A plan starts when it arrives; one that continues another keeps that one's clock.
        q = np.array(status.q)
        waiting = plan_to_wait(self._request(order, status), q, np.array(status.tensions))
        if refusal := self._link.hand_over(waiting, publish=False):
            raise RunError(refusal)
        if scheduled := self._replace(order, seconds(status.header.stamp), math.inf):
            return scheduled
        raise RunError("it was stopped while it waited for its stamp")

    def _start_from_rest(self, order: Order, status: ControllerStatus) -> Scheduled:
        link = self._link
        q = np.array(status.q)
        tensions = np.array(status.tensions)
        motion = order.motion
        if isinstance(motion, Trajectory) and order.lenient and needs_smoothing(motion, True):
            motion = smooth_task(link.mechanism, motion, q, payload=order.payload)
        if isinstance(motion, Task):
            scheduled = Scheduled(make_plan(link.on_rig(), motion, q, self._planning, tensions))
        else:
            scheduled = plan_from_rest(self._request(order, status), q, tensions)
        self._learn(status, scheduled.plan.duration)
        self._planning()
        if refusal := link.hand_over(scheduled.plan):
            raise RunError(refusal)
        return scheduled

    def _replace(self, order: Order, received: float | None, longest: float) -> Scheduled | None:
        """Continue the plan that is under way; None if that ends first.

        Args:
            received: The clock time of the order [s]. None is now.
            longest: For which the old plan may go on meanwhile [s].

        Raises:
            InfeasibleError: No plan that goes on from the old one is feasible.
            _Missed: None could be handed over in time.
        """
        link = self._link
        allowance = 0.0
        for _ in range(_ATTEMPTS):
            if not (status := self._await_motion()) or not (under_way := link.plan):
                return None
            clock = seconds(status.header.stamp)
            received = clock if received is None else received
            request = self._request(order.stamped_at(received), status)
            stamp = request.trajectory.stamp
            length = request.trajectory.duration + max((stamp or clock) - clock, 0.0)
            allowance = max(allowance, _PASSAGE + _SPARE * self._cost * max(length, 1.0))
            now = status.plan_time
            if min(allowance, under_way.duration - now) > longest:
                raise _Missed("planning it takes too long")
            if now + allowance >= under_way.duration:
                while link.following:
                    self._pause()
                return None
            behind = clock - now
            # A first point that comes so soon is where the sender expected the mechanism to be.
            timely = stamp is not None or request.trajectory.points[0].time < allowance
            scheduled = plan_in_motion(
                request,
                under_way,
                now,
                now + allowance,
                received - behind if timely else None,
                None if stamp is None else stamp - behind,
            )
            taken = self._learn(status, length)
            self._planning()
            if not (refusal := link.hand_over(scheduled.plan)):
                return scheduled
            allowance = _SPARE * max(allowance, _PASSAGE + taken)
        raise _Missed(refusal)

    def _learn(self, since: ControllerStatus, planned: float) -> float:
        """Return how long it took to plan so many seconds, by the controller's clock [s]."""
        taken = max(
            seconds((self._link.status or since).header.stamp) - seconds(since.header.stamp), 0
        )
        self._cost = taken / max(planned, 1.0)
        return taken

    def _request(self, order: Order, status: ControllerStatus) -> Request:
        trajectory = order.motion
        assert isinstance(trajectory, Trajectory)
        mechanism = self._link.on_rig()
        if order.lenient and needs_smoothing(trajectory, False):
            trajectory = with_rates(mechanism, trajectory, np.array(status.q))
        accuracy = order.tolerances.accuracy(mechanism)
        return Request(mechanism, trajectory, accuracy, order.payload, self._planning)

    def _planning(self, _: str = "") -> None:
        self._progress("planning")

    def _await_motion(self) -> ControllerStatus | None:
        """Return a status once the last plan has come far enough to be continued, if it does."""
        link = self._link
        while (plan := link.plan) and (status := link.settled_status()) and link.following:
            if not math.isnan(status.plan_start) and status.plan_time >= plan.time[1]:
                return status
            self._pause()
        return None

    def _pause(self) -> None:
        self._progress("waiting")
        time.sleep(POLL)

    def _await_ready(self) -> ControllerStatus:
        """Bring a move of our own, or a stream, to rest; wait for anything else to end."""
        link = self._link
        began = time.monotonic()
        canceled_at = None
        while True:
            self._progress("waiting")
            status = link.settled_status()
            mode = link.mode
            if status and mode == ControllerStatus.READY:
                self._check_design(status)
                return status
            if status and mode == ControllerStatus.HOLDING:
                raise RunError(f"the controller holds ({status.fault}: {status.message}); reset it")
            if status and (link.following or link.streaming):
                clock = seconds(status.header.stamp)
                if canceled_at is None:
                    canceled_at = clock if link.cancel() else None
                elif clock - canceled_at > _STREAM_REST:
                    raise RunError("a stream steers the controller; end it first")
            idle = mode in (SILENT, ControllerStatus.INACTIVE, ControllerStatus.WAITING)
            if idle and time.monotonic() - began > link.patience:
                raise RunError(f"the controller is still {mode} after {link.patience:g} s")
            time.sleep(POLL)

    def _check_design(self, status: ControllerStatus) -> None:
        mechanism = self._link.mechanism
        counts = len(mechanism.coordinates), len(mechanism.strands)
        if (len(status.q), len(status.tensions)) != counts:
            raise InputError(f"the controller has another mechanism than {mechanism.name}")
