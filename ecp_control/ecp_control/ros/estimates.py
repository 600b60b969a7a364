"""Publishes the state estimate, and what goes with it in standard types."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3Stamped, WrenchStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState

from ecp_control.controller import Controller
from ecp_control.estimation.estimator import Estimate, Estimator
from ecp_description.model import BASE
from ecp_description.ros.nodes import KEPT, LATCHED

from .conversions import doubles, stamp

_DEPTH = 10
_NEW_GRAVITY = 0.002  # a smaller change is not worth a message [m/s^2]


class EstimateReporter:
    """Its messages are made once, and most are filled only while someone listens.

    A report follows a command, and must be over before the next joint state comes.
    """

    def __init__(self, node: Node) -> None:
        self._joints = node.create_publisher(JointState, "estimate/joint_states", KEPT)
        self._tensions = node.create_publisher(JointState, "estimate/tensions", _DEPTH)
        self._tool = node.create_publisher(PoseStamped, "estimate/tool_pose", _DEPTH)
        self._wrench = node.create_publisher(WrenchStamped, "estimate/wrench", _DEPTH)
        self._desired = node.create_publisher(JointState, "desired_joint_states", _DEPTH)
        self._gravity = node.create_publisher(Vector3Stamped, "~/gravity", LATCHED)

    def begin(self, controller: Controller, prefix: str) -> None:
        """Make an estimator for a new controller."""
        mechanism = controller.mechanism
        self.estimator = Estimator(controller)
        self._controller = controller
        names = mechanism.coordinate_names
        self._commanded = [names.index(name) for name in mechanism.commanded_names]
        limits = [mechanism.coordinates[i].limits or (-np.inf, np.inf) for i in self._commanded]
        self._low, self._high = np.transpose(limits)
        self._told_gravity = [math.inf] * 3
        self._messages: dict[Any, Any] = {
            self._joints: JointState(name=[prefix + name for name in names]),
            self._tensions: JointState(name=[prefix + each.name for each in mechanism.strands]),
            self._desired: JointState(name=[prefix + name for name in mechanism.commanded_names]),
            self._tool: PoseStamped(),
            self._wrench: WrenchStamped(),
            self._gravity: Vector3Stamped(),
        }
        for publisher in (self._tool, self._wrench, self._gravity):
            self._messages[publisher].header.frame_id = prefix + BASE

    def report(self) -> None:
        """Estimate the state, and publish it."""
        controller = self._controller
        self._stamp = stamp(controller.time)
        if estimate := self.estimator.update():
            self._report_estimate(estimate)
        if controller.monitor.commanded and (message := self._wanted(self._desired)):
            # MoveIt plans from no state that is past a limit, even by rounding.
            q = np.clip(controller.planned_q[self._commanded], self._low, self._high)
            message.position = doubles(q)
            message.velocity = doubles(controller.planned_rates[0, self._commanded])
            self._desired.publish(message)
        if controller.mount and controller.mount.known:
            self._report_gravity(controller.gravity.tolist())

    def _report_estimate(self, estimate: Estimate) -> None:
        message = self._stamped(self._joints)
        message.position = doubles(estimate.q)
        message.velocity = doubles(estimate.qd)
        message.effort = doubles(estimate.loads)
        self._joints.publish(message)
        if message := self._wanted(self._tensions):
            message.effort = doubles(estimate.tensions)
            self._tensions.publish(message)
        if message := self._wanted(self._tool):
            p = message.pose.position
            r = message.pose.orientation
            p.x, p.y, p.z, r.x, r.y, r.z, r.w = estimate.tool.tolist()
            self._tool.publish(message)
        if estimate.wrench is not None and (message := self._wanted(self._wrench)):
            f = message.wrench.force
            m = message.wrench.torque
            f.x, f.y, f.z, m.x, m.y, m.z = estimate.wrench.tolist()
            self._wrench.publish(message)

    def _report_gravity(self, gravity: list[float]) -> None:
        if math.dist(gravity, self._told_gravity) > _NEW_GRAVITY:
            self._told_gravity = gravity
            message = self._stamped(self._gravity)
            message.vector.x, message.vector.y, message.vector.z = gravity
            self._gravity.publish(message)

    def _wanted(self, publisher: Any) -> Any:
        return self._stamped(publisher) if publisher.get_subscription_count() else None

    def _stamped(self, publisher: Any) -> Any:
        message = self._messages[publisher]
        message.header.stamp = self._stamp
        return message
