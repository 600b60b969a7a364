"""What the planner hears of the controller, and asks of it."""

import secrets
import threading
import time
from collections import deque
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

from ecp_control.hardware.limits import limited
from ecp_control.plan import Plan
from ecp_control.ros.conversions import plan_message, seconds
from ecp_control.settings import ControllerSettings
from ecp_description.arrays import Array
from ecp_description.errors import RunError
from ecp_description.model import Mechanism
from ecp_description.ros.nodes import LATCHED
from ecp_msgs.msg import ControllerStatus
from ecp_msgs.msg import Plan as PlanMessage
from ecp_msgs.srv import Follow

SILENT = "silent"
"""The mode of a controller that has not been heard."""
_ON_ITS_WAY = 5.0  # longest that a status may take [s]
_REPORTS = 200  # that are kept for a job that is busy


class Link:
    """Callbacks write its attributes, and the jobs' threads read them.

    Args:
        settings: The controller's, for the rig's limits of speed and effort.
        patience: How long the controller may be silent [s].

    Attributes:
        reports: Statuses, each with the positions and velocities that were estimated then.
        plan: The last that the controller took from here, with its `plan_id`.
    """

    def __init__(
        self, node: Node, mechanism: Mechanism, settings: ControllerSettings, patience: float
    ) -> None:
        self.mechanism = mechanism
        self.patience = patience
        self.status: ControllerStatus | None = None
        self.reports: deque[tuple[ControllerStatus, Array]] = deque(maxlen=_REPORTS)
        self.plan: Plan | None = None
        self.plan_id = 0
        self._on_rig = limited(mechanism, settings)
        self._gravity: tuple[float, float, float] | None = None
        self._estimate: JointState | None = None
        self._heard = time.monotonic()
        self._confirmed = threading.Event()  # that a status has named the last plan
        self._confirmed.set()
        self._plans = node.create_publisher(PlanMessage, "plan", LATCHED)
        self._follow = node.create_client(Follow, "controller/follow")
        self._cancel = node.create_client(Trigger, "controller/cancel")
        node.create_subscription(JointState, "estimate/joint_states", self._on_estimate, 1)
        node.create_subscription(ControllerStatus, "controller/status", self._on_status, LATCHED)
        node.create_subscription(Vector3Stamped, "controller/gravity", self._on_gravity, LATCHED)

    @property
    def mode(self) -> str:
        """The controller's, or `SILENT`."""
        fresh = time.monotonic() - self._heard < self.patience
        return self.status.mode if self.status and fresh else SILENT

    @property
    def following(self) -> bool:
        """Whether the controller follows `plan`."""
        return self.plan is not None and self._moving_on(self.plan_id)

    @property
    def streaming(self) -> bool:
        """Whether the controller follows a stream."""
        return self._moving_on(0)

    def settled_status(self) -> ControllerStatus | None:
        """Return the status, but none from before the last plan: that may still be on its way."""
        if not self._confirmed.wait(min(_ON_ITS_WAY, self.patience)):
            self._confirmed.set()  # something else took the controller at once
        return self.status

    def on_rig(self) -> Mechanism:
        """Return the mechanism to plan for: with the rig's limits, and its present gravity."""
        return self._on_rig.replace(gravity=self._gravity) if self._gravity else self._on_rig

    def hand_over(self, plan: Plan, publish: bool = True) -> str:
        """Give the controller a plan; return why it refuses, or "" if it takes it."""
        # Random, so that a planner which restarts cannot mistake an old plan for its own.
        message = plan_message(plan, self.mechanism, 1 + secrets.randbits(62))
        answer = self._call(self._follow, Follow.Request(plan=message))
        if not answer.accepted:
            return f"the controller refused the plan: {answer.message}"
        self.plan = plan
        self.plan_id = message.id
        self._confirmed.clear()
        if self.status and self.status.plan_id == message.id:
            self._confirmed.set()
        if publish:
            self._plans.publish(message)
        return ""

    def cancel(self) -> bool:
        """Have the controller brake; return whether it does."""
        return self._call(self._cancel, Trigger.Request()).success

    def cancel_soon(self) -> None:
        """The same from a callback, which cannot wait for the answer."""
        self._cancel.call_async(Trigger.Request())

    def _moving_on(self, plan_id: int) -> bool:
        status = self.status
        return bool(status and status.plan_id == plan_id and self.mode == ControllerStatus.MOVING)

    def _call(self, client: Any, request: Any) -> Any:
        answered = threading.Event()
        if client.wait_for_service(self.patience):
            future = client.call_async(request)
            future.add_done_callback(lambda _: answered.set())
            if answered.wait(self.patience):
                return future.result()
        raise RunError(f"{client.srv_name} did not answer in {self.patience:g} s")

    def _on_status(self, status: ControllerStatus) -> None:
        self.status = status
        self._heard = time.monotonic()
        if status.plan_id == self.plan_id:
            self._confirmed.set()
        self._pair()

    def _on_estimate(self, estimate: JointState) -> None:
        self._estimate = estimate
        self._pair()

    def _pair(self) -> None:
        """The two come on topics of their own, in either order."""
        status = self.status
        estimate = self._estimate
        if status and estimate and seconds(status.header.stamp) == seconds(estimate.header.stamp):
            self._estimate = None
            if len(estimate.position) == len(estimate.velocity) == len(self.mechanism.coordinates):
                self.reports.append((status, np.array([estimate.position, estimate.velocity])))

    def _on_gravity(self, message: Vector3Stamped) -> None:
        self._gravity = message.vector.x, message.vector.y, message.vector.z
