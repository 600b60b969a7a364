"""What the control node tells the rest of the graph, beside its commands."""

import math

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from sensor_msgs.msg import JointState

from ecp_control.controller import Controller
from ecp_control.safety.summary import summarise
from ecp_description.ros.nodes import KEPT, LATCHED
from ecp_msgs.msg import ControllerStatus

from .conversions import doubles, stamp
from .estimates import EstimateReporter


class Reporter:
    """Publishes a controller's status, diagnostics, coordinates, targets and tensions."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.estimates = EstimateReporter(node)
        self._status = node.create_publisher(ControllerStatus, "~/status", LATCHED)
        self._events = node.create_publisher(ControllerStatus, "~/events", KEPT)
        self._diagnostics = node.create_publisher(DiagnosticArray, "diagnostics", 10)
        self._state = node.create_publisher(JointState, "mechanism_state", KEPT)
        self._targets = node.create_publisher(JointState, "actuator_targets", KEPT)
        self._tensions = node.create_publisher(JointState, "tensions", 10)
        self._told: tuple[object, ...] = ()
        self._described: Controller | None = None
        self._report = ControllerStatus()

    def changes(self, controller: Controller, active: bool, plan_id: int) -> None:
        """Publish the status and the diagnostics if the controller has turned to something else."""
        doing = active, controller.mode, controller.fault, controller.trust.doubts
        state = *doing, plan_id, controller.plan_start
        if state == self._told:
            return
        self._told = state
        status = self.status(controller, active, plan_id)
        self._events.publish(status)
        self.diagnostics(controller, active)
        if controller.fault:
            self._node.get_logger().error(f"{status.mode}: {status.message}")
        else:
            self._node.get_logger().debug(status.mode)

    def status(self, controller: Controller, active: bool, plan_id: int) -> ControllerStatus:
        """Publish the status, and return it; the next call changes it."""
        status = self._report
        status.header.stamp = stamp(controller.time)
        status.mode = controller.mode if active else ControllerStatus.INACTIVE
        status.fault, status.message = controller.fault or ("", "")
        status.plan_id = plan_id
        status.plan_done = controller.plan_done
        status.plan_start = math.nan if controller.plan_start is None else controller.plan_start
        status.plan_time = float(controller.plan_time)
        status.q = doubles(controller.planned_q)
        status.tensions = doubles(controller.setpoint.tensions)
        self._status.publish(status)
        return status

    def diagnostics(self, controller: Controller, active: bool) -> None:
        """Publish how well the controller is, in the standard form."""
        mode = controller.mode if active else ControllerStatus.INACTIVE
        capture = controller.capture
        fault = controller.fault
        seen = "ok" if capture.alive else "none" if capture.pose is None else "lost"
        level = DiagnosticStatus.OK
        words = mode
        if fault:
            level = DiagnosticStatus.ERROR
            words = f"{fault.name}: {fault.message}"
        elif active and controller.mount and controller.mount.trouble:
            level = DiagnosticStatus.WARN
            words = f"gravity_lost: {mode}, and {controller.mount.trouble}"
        elif mode == ControllerStatus.WAITING:
            joints = ", ".join(controller.hardware.silent)
            level = DiagnosticStatus.WARN
            words = f"waiting for the states of {joints}, and for a subscriber to the commands"
        elif active and (seen == "lost" or (seen == "none" and controller.needs_capture)):
            level = DiagnosticStatus.WARN
            words = f"capture_lost: {mode}, with no motion capture"
        values = {"mode": mode, "fault": fault.name if fault else "", "motion capture": seen}
        values |= summarise(controller) | self.estimates.estimator.summary()
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=words,
            hardware_id=controller.mechanism.name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(report)

    def states(self, controller: Controller, prefix: str) -> None:
        """Publish the commanded coordinates, the measured actuators, the targets and tensions."""
        setpoint = controller.setpoint
        reading = controller.monitor.reading
        if math.isnan(reading.positions[0]):
            return
        if controller is not self._described:
            self._describe(controller, prefix)
        state, targets, tensions = self._messages
        now = stamp(controller.time)
        unknown = self._unknown
        state.header.stamp = targets.header.stamp = tensions.header.stamp = now
        state.position = doubles(controller.planned_q[self._own]) + doubles(reading.positions)
        state.velocity = unknown + doubles(reading.velocities)
        state.effort = unknown + doubles(reading.efforts)
        targets.position = doubles(setpoint.targets)
        targets.effort = doubles(setpoint.efforts)
        tensions.effort = doubles(setpoint.tensions)
        self._state.publish(state)
        self._targets.publish(targets)
        self._tensions.publish(tensions)

    def _describe(self, controller: Controller, prefix: str) -> None:
        """Make the messages once: doing so for each report could hold up the next tick."""
        mechanism = controller.mechanism
        joints = controller.hardware.joints
        names = [prefix + name for name in mechanism.coordinate_names]
        # A drive may share its coordinate's name; it is then listed once, as measured.
        self._own = np.flatnonzero([name not in joints for name in names])
        self._unknown = doubles(np.full(len(self._own), np.nan))
        strands = [prefix + strand.name for strand in mechanism.strands]
        listed = [names[i] for i in self._own] + joints, joints, strands
        self._messages = [JointState(name=each) for each in listed]
        self._described = controller
