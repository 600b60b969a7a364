"""Carries one goal at a time through planning and the controller."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ecp_control.hardware.limits import limited
from ecp_control.ros.conversions import plan_message
from ecp_control.settings import ControllerSettings
from ecp_description.errors import EcpError, InputError, RunError
from ecp_description.model import Mechanism
from ecp_description.ros.nodes import LATCHED
from ecp_msgs.action import Move
from ecp_msgs.msg import ControllerStatus
from ecp_msgs.msg import Plan as PlanMessage
from ecp_msgs.srv import Follow
from ecp_planning.planner import make_plan
from ecp_planning.task import Task

_POLL = 0.05  # [s]


@dataclass(eq=False)
class Job:
    """One goal.

    Attributes:
        task: Reads the goal. It may raise `InputError`.
        report: Is told the phase, the time along the plan and its duration [s].
        canceled: Whether the client has given the goal up.
    """

    task: Callable[[], Task]
    report: Callable[[str, float, float], None] = lambda *_: None
    canceled: Callable[[], bool] = lambda: False


class _Canceled(Exception):
    """The job was given up before anything moved."""


class Mover:
    """The planner's side of the controller. `run` blocks, so each job has its own thread.

    Args:
        settings: The controller's, for the rig's limits of speed and effort.
        patience: How long the controller may be silent, or wait for its rig [s].
    """

    def __init__(
        self, node: Node, mechanism: Mechanism, settings: ControllerSettings, patience: float
    ) -> None:
        self.mechanism = mechanism
        self._on_rig = limited(mechanism, settings)
        self.patience = patience
        self.status: ControllerStatus | None = None
        self._heard = time.monotonic()
        self._latest: Job | None = None
        self._turn = threading.Lock()
        self._plans = node.create_publisher(PlanMessage, "plan", LATCHED)
        self._follow = node.create_client(Follow, "controller/follow")
        self._cancel = node.create_client(Trigger, "controller/cancel")
        node.create_subscription(ControllerStatus, "controller/status", self._on_status, LATCHED)

    @property
    def busy(self) -> bool:
        """Whether a job is being planned or followed."""
        return self._turn.locked()

    def abandon(self) -> None:
        """Give up the job that is under way."""
        self._latest = None

    def run(self, job: Job) -> tuple[int, str]:
        """Carry out a job, in place of any other; return a `Move` result's code and message."""
        try:
            task = job.task()  # a malformed goal leaves the move that is under way alone
            self._latest = job
            with self._turn:
                return self._carry_out(job, task)
        except _Canceled:
            return Move.Result.CANCELED, "canceled before it began"
        except EcpError as error:
            return error.exit_status, str(error)

    def _carry_out(self, job: Job, task: Task) -> tuple[int, str]:
        def progress(phase: str) -> None:
            if self._unwanted(job):
                raise _Canceled
            job.report(phase, 0.0, 0.0)

        status = self._await_ready(progress)
        if (len(status.q), len(status.tensions)) != (
            len(self.mechanism.coordinates),
            len(self.mechanism.strands),
        ):
            raise InputError(f"the controller has another mechanism than {self.mechanism.name}")
        plan = make_plan(
            self._on_rig, task, status.q, lambda _: progress("planning"), status.tensions
        )
        progress("planning")
        # Random, so that a planner which restarts cannot mistake an old plan for its own.
        message = plan_message(plan, self.mechanism, 1 + secrets.randbits(62))
        answer = self._call(self._follow, Follow.Request(plan=message))
        if not answer.accepted:
            raise RunError(f"the controller refused the plan: {answer.message}")
        self._plans.publish(message)
        return self._accompany(job, message.id, plan.duration)

    def _await_ready(self, progress: Callable[[str], None]) -> ControllerStatus:
        began = time.monotonic()
        while True:
            progress("waiting")
            status = self.status
            mode = self._mode()
            if status and mode == ControllerStatus.READY:
                return status
            if status and mode == ControllerStatus.HOLDING:
                raise RunError(f"the controller holds ({status.fault}: {status.message}); reset it")
            idle = mode in ("silent", ControllerStatus.INACTIVE, ControllerStatus.WAITING)
            if idle and time.monotonic() - began > self.patience:
                raise RunError(f"the controller is still {mode} after {self.patience:g} s")
            time.sleep(_POLL)

    def _accompany(self, job: Job, plan_id: int, duration: float) -> tuple[int, str]:
        began = time.monotonic()
        taken = False
        braking = False
        while True:
            status = self.status
            if self._mode() == "silent":
                raise RunError("the controller fell silent during the move")
            if status and status.plan_id == plan_id:
                taken = True
                where = f"at {status.plan_time:.2f} s of {duration:.2f} s"
                if status.plan_done:
                    return Move.Result.DONE, f"moved for {duration:.2f} s"
                if status.mode == ControllerStatus.READY:
                    return Move.Result.CANCELED, f"canceled; at rest {where}"
                if status.mode not in (ControllerStatus.MOVING, ControllerStatus.BRAKING):
                    raise RunError(f"{status.fault or status.mode} {where}: {status.message}")
                job.report(status.mode, status.plan_time, duration)
            elif taken or time.monotonic() - began > self.patience:
                raise RunError("the controller was restarted, or took another plan")
            if self._unwanted(job) and not braking:
                braking = self._call(self._cancel, Trigger.Request()).success
            time.sleep(_POLL)

    def _call(self, client: Any, request: Any) -> Any:
        answered = threading.Event()
        if client.wait_for_service(self.patience):
            future = client.call_async(request)
            future.add_done_callback(lambda _: answered.set())
            if answered.wait(self.patience):
                return future.result()
        raise RunError(f"{client.srv_name} did not answer in {self.patience:g} s")

    def _unwanted(self, job: Job) -> bool:
        return self._latest is not job or job.canceled()

    def _mode(self) -> str:
        fresh = time.monotonic() - self._heard < self.patience
        return self.status.mode if self.status and fresh else "silent"

    def _on_status(self, status: ControllerStatus) -> None:
        self.status = status
        self._heard = time.monotonic()
