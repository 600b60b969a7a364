"""Carries one goal at a time through planning and the controller."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ecp_control.ros.conversions import seconds
from ecp_control.trajectory import Trajectory
from ecp_description.arrays import Array
from ecp_description.errors import EcpError, RunError
from ecp_msgs.action import Move
from ecp_msgs.msg import ControllerStatus
from ecp_planning.tolerances import PathViolation, Referee
from ecp_planning.trajectory_plan import Scheduled

from .goals import Order
from .link import SILENT, Link
from .starter import POLL, Starter

_UNSEEN = 1.0  # longest that tolerances may go unjudged [s of the controller's clock]
_REPORT_PERIOD = 0.05  # [s]
_UNDER_WAY = (ControllerStatus.MOVING, ControllerStatus.BRAKING)


class Sighting(NamedTuple):
    """Rows of positions and velocities of all coordinates, at a status.

    Attributes:
        time: Since the trajectory's start [s].
        actual: None while there is no estimate.
    """

    status: ControllerStatus
    time: float
    desired: Array
    actual: Array | None


class Outcome(NamedTuple):
    """A `Move` result's code and message, and the error behind it if there is one."""

    code: int
    message: str
    error: EcpError | None = None


@dataclass(eq=False)
class Job:
    """One goal.

    Attributes:
        read: Reads the goal. It may raise `InputError`.
        report: Is told the phase, the time along the plan and its duration [s].
        canceled: Whether the client has given the goal up.
        watch: Is told what is desired and what is estimated, during the move.
    """

    read: Callable[[], Order]
    report: Callable[[str, float, float], None] = lambda *_: None
    canceled: Callable[[], bool] = lambda: False
    watch: Callable[[Sighting], None] | None = None


class _Turn(NamedTuple):
    """Who is to steer the controller, and whether they take over a move without its braking."""

    job: Job | None = None
    takes_over: bool = False


class _Canceled(Exception):
    """The job was given up before anything moved."""


class Mover:
    """The planner's side of the controller. `run` blocks, so each job has its own thread."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._starter = Starter(link)
        self._latest = _Turn()
        self._lock = threading.Lock()

    @property
    def busy(self) -> bool:
        """Whether a job is being planned or followed."""
        return self._lock.locked()

    def abandon(self, taken_over: bool = False) -> None:
        """Give up the job that is under way, and brake unless a stream has `taken_over`."""
        self._latest = _Turn(None, taken_over)

    def run(self, job: Job) -> Outcome:
        """Carry out a job, in place of any other."""
        try:
            order = job.read()  # a malformed goal leaves the move that is under way alone
            if (status := self._link.status) and status.mode in _UNDER_WAY:
                order.stamped_at(seconds(status.header.stamp))
            self._latest = _Turn(job, isinstance(order.motion, Trajectory))
            with self._lock:
                return self._carry_out(job, order)
        except _Canceled:
            return Outcome(Move.Result.CANCELED, "canceled before it began")
        except EcpError as error:
            return Outcome(error.exit_status, str(error), error)

    def _carry_out(self, job: Job, order: Order) -> Outcome:
        def progress(phase: str) -> None:
            if self._unwanted(job):
                raise _Canceled
            job.report(phase, 0.0, 0.0)

        link = self._link
        try:
            scheduled = self._starter.start(order, progress)
            return self._accompany(
                job, scheduled, Referee(link.mechanism, scheduled, order.tolerances)
            )
        except Exception:
            # Nothing may move on that no goal answers for.
            if not self._taken_over(job) and link.settled_status() and link.following:
                with suppress(RunError):
                    link.cancel()
            raise

    def _accompany(self, job: Job, scheduled: Scheduled, referee: Referee) -> Outcome:
        link = self._link
        duration = scheduled.plan.duration
        sightings = _Sightings(link, scheduled, referee)
        braking = False
        reported = -math.inf
        while True:
            status = link.settled_status()
            if link.mode == SILENT or status is None:
                raise RunError("the controller fell silent during the move")
            where = f"at {status.plan_time:.2f} s of {duration:.2f} s"
            if self._taken_over(job) and not (status.plan_done and referee.arrived):
                return Outcome(Move.Result.CANCELED, f"replaced by a newer goal {where}")
            if status.plan_id != link.plan_id:
                if link.streaming:
                    return Outcome(Move.Result.CANCELED, "a stream took over")
                raise RunError("the controller was restarted, or took another plan")
            if (sighting := sightings.take(status, judged=not braking)) and job.watch:
                job.watch(sighting)
            if status.plan_done and referee.arrived:
                return Outcome(Move.Result.DONE, self._done(scheduled))
            if status.mode == ControllerStatus.READY:
                if not status.plan_done or self._unwanted(job):
                    return Outcome(Move.Result.CANCELED, f"canceled; at rest {where}")
            elif status.mode not in _UNDER_WAY:
                raise RunError(f"{status.fault or status.mode} {where}: {status.message}")
            elif time.monotonic() - reported > _REPORT_PERIOD:
                reported = time.monotonic()
                job.report(status.mode, status.plan_time, duration)
            if self._unwanted(job) and not braking:
                braking = link.cancel()
            time.sleep(POLL)

    def _done(self, scheduled: Scheduled) -> str:
        plan = scheduled.plan
        words = f"moved for {plan.duration - (scheduled.zero if plan.continues else 0.0):.2f} s"
        return f"{words}, {self._starter.remark}" if self._starter.remark else words

    def _unwanted(self, job: Job) -> bool:
        return self._latest.job is not job or job.canceled()

    def _taken_over(self, job: Job) -> bool:
        latest = self._latest
        return latest.job is not job and latest.takes_over


class _Sightings:
    """Brings each estimate during a move before its referee."""

    def __init__(self, link: Link, scheduled: Scheduled, referee: Referee) -> None:
        self._link = link
        self._zero = scheduled.zero
        self._referee = referee
        self._seen: tuple[float, float] | None = None  # the clock, and the time in the plan
        self._pace = 1.0
        self._last: ControllerStatus | None = None

    def take(self, status: ControllerStatus, judged: bool) -> Sighting | None:
        """Judge what has been reported; return the latest of it, if it is new.

        Raises:
            RunError: A tolerance is broken, or cannot be judged.
        """
        link = self._link
        referee = self._referee
        judged = judged and referee.tolerances.given
        reported = status
        actual = None
        while link.reports:
            report, estimate = link.reports.popleft()
            if report.plan_id == link.plan_id and not math.isnan(report.plan_start):
                reported = report
                actual = estimate
                self._see(report)
                if judged and (report.plan_done or report.mode == ControllerStatus.MOVING):
                    clock = seconds(report.header.stamp)
                    referee.judge(clock, report.plan_time, self._pace, estimate)
        if actual is None:
            self._seen = self._seen or (None if math.isnan(status.plan_start) else _times(status))
            unseen = self._seen and seconds(status.header.stamp) - self._seen[0] > _UNSEEN
            if unseen and judged:
                raise PathViolation("there is no estimate of the state to keep the tolerances by")
            if not unseen or status is self._last:
                return None
        self._last = status
        time = reported.plan_time
        return Sighting(reported, time - self._zero, referee.desired(time, self._pace), actual)

    def _see(self, status: ControllerStatus) -> None:
        clock, time = _times(status)
        if self._seen and clock > self._seen[0]:
            self._pace = min((time - self._seen[1]) / (clock - self._seen[0]), 1.0)
        self._seen = clock, time


def _times(status: ControllerStatus) -> tuple[float, float]:
    return seconds(status.header.stamp), status.plan_time
