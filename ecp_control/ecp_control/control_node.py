"""The control node: a lifecycle node that answers each joint state with a command."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from rclpy.duration import Duration
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, Float64MultiArray
from std_srvs.srv import Trigger

from ecp_description.arrays import Array
from ecp_description.errors import EcpError, InputError, RunError
from ecp_description.model import BASE
from ecp_description.ros.nodes import (
    LATCHED,
    SENSOR,
    design_of,
    parameter,
    run_node,
    spin,
    steady_timer,
)
from ecp_msgs.srv import Follow

from .controller import Controller
from .pace import CLOCK_JUMP
from .ros.conversions import doubles, plan_from, pose_row, seconds
from .ros.reporter import Reporter
from .ros.streams import Streams
from .settings import load_settings

_WATCH_PERIOD = 0.02  # [s]


class ControlNode(LifecycleNode):
    """Wires a `Controller` to topics and services. It exists from configuring to cleaning up."""

    def __init__(self, **options: Any) -> None:
        super().__init__("controller", **options)
        self.controller: Controller | None = None
        self._active = self._connected = False
        self._looks = 0
        self._unheard = self._stateless = 0  # looks since a heartbeat, and since a joint state
        self._reported = -math.inf
        self._heard_at: float | None = None
        self._overdue = 0.0  # the silence that a look first found too long [s]
        self._refusal: EcpError | None = None
        for name in ("design", "settings", "prefix"):
            parameter(self, name, "")
        parameter(self, "report_rate", 50.0)

        self._reporter = Reporter(self)
        self._commands = self.create_publisher(Float64MultiArray, "commands", LATCHED)
        self._message = Float64MultiArray()
        self.create_subscription(PoseStamped, "capture", self._on_pose, SENSOR)
        self._states = self.create_subscription(JointState, "joint_states", self._on_state, SENSOR)
        self._parts = 1  # messages that the queue of joint states allows for each whole state
        self.create_subscription(Vector3Stamped, "mount/gravity", self._on_gravity, SENSOR)
        self.create_subscription(Empty, "planner/heartbeat", self._on_heartbeat, SENSOR)
        self.create_service(Follow, "~/follow", self._on_follow)
        self._offer("~/cancel", Controller.cancel)
        self._offer("~/stop", Controller.stop)
        self._offer("~/reset", Controller.reset)
        self._offer("~/home", lambda controller: controller.reset(home=True))
        self._offer("~/confirm_zero", Controller.confirm_zero)
        Streams(self, self._running, self._tell)
        steady_timer(self, _WATCH_PERIOD, self._monitor)
        if parameter(self, "autostart", True):
            if self.trigger_configure() != TransitionCallbackReturn.SUCCESS:
                raise self._refusal or RunError("the controller could not be configured")
            self.trigger_activate()

    def on_configure(self, state: Any) -> TransitionCallbackReturn:
        """Load the design and the settings, and compile everything."""
        try:
            self._prefix = parameter(self, "prefix", "")
            if not (rate := parameter(self, "report_rate", 50.0)) > 0:
                raise InputError(f"the parameter report_rate must be above 0 Hz; got {rate}")
            settings = load_settings(parameter(self, "settings", ""))
            self.controller = Controller(design_of(self), settings, prefix=self._prefix)
            self._reporter.estimates.begin(self.controller, self._prefix)
        except EcpError as error:
            self._refusal = error
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        self._report_period = 1 / rate
        self._simulated = self.get_parameter("use_sim_time").value
        self._tell()
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        """Begin to answer joint states. A real fault from before stays until it is reset."""
        self._active = True
        self._connected = False
        self._heard_at = None
        if self.controller:
            self.controller.activate()
        self._tell()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        """Leave the hardware with a command that holds."""
        if self._active and self.controller:
            self._send(self.controller.deactivate())
        self._active = False
        self._tell()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        """Forget the design."""
        self.controller = None
        return TransitionCallbackReturn.SUCCESS

    def on_shutdown(self, state: Any) -> TransitionCallbackReturn:
        """Hold, and forget the design."""
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def wind_down(self) -> bool:
        """Brake for the end of the process; return whether the rig is at rest and held."""
        if not (self._active and self.controller):
            return True
        reason = "shutdown", "the controller is shutting down"
        self.controller.stop(*reason)
        self._tell()
        # With simulated time standing still there is no motion to brake.
        if self.controller.mode == "braking" and self._stateless * _WATCH_PERIOD < 2.0:
            return False
        self._send(self.controller.halt(*reason))
        self._commands.wait_for_all_acked(Duration(seconds=0.5))
        return True

    def _on_state(self, message: JointState) -> None:
        controller = self.controller
        if not (self._active and controller):
            return
        # A forward controller discards what comes before it is active, and homing would be lost.
        self._connected = self._connected or self._commands.get_subscription_count() > 0
        if not self._connected:
            return
        stamp = seconds(message.header.stamp)
        before = controller.states
        if not (stamp or self._simulated):  # some drivers stamp nothing
            stamp = self.get_clock().now().nanoseconds / 1e9
        fields = message.name, message.position, message.velocity, message.effort
        silence = 0.0 if self._simulated or self._heard_at is None else self._now() - self._heard_at
        self._send(controller.step(stamp, *fields, silence=silence))
        if controller.states != before:
            self._heard_at = max(stamp, self._now()) if self._simulated else self._now()
            self._overdue = 0.0
            self._stateless = 0
        self._tell()
        if abs(controller.time - self._reported) > 0.99 * self._report_period:
            self._reported = controller.time
            self._reporter.estimates.report()
            self._reporter.states(controller, self._prefix)
            self._reporter.status(controller, True, controller.plan_id)

    def _on_pose(self, message: PoseStamped) -> None:
        if self._active and self.controller:
            frame = seconds(message.header.stamp), pose_row(message)
            self.controller.see(*frame)
            self._reporter.estimates.estimator.see(*frame)

    def _on_gravity(self, message: Vector3Stamped) -> None:
        if not (self._active and self.controller and self.controller.mount):
            return
        frame = message.header.frame_id
        if frame in ("", self._prefix + BASE):
            self.controller.mount.feel((message.vector.x, message.vector.y, message.vector.z))
        else:
            self.controller.mount.refuse(
                f"gravity is given in {frame:.60}, not in the base's frame"
            )

    def _on_heartbeat(self, _: Empty) -> None:
        self._unheard = 0

    def _on_follow(self, request: Follow.Request, response: Follow.Response) -> Follow.Response:
        try:
            controller = self._running()
            controller.follow(plan_from(request.plan, controller.mechanism), request.plan.id)
        except EcpError as error:
            response.message = str(error)
            return response
        if self._heard_at is not None and not self._simulated:
            self._heard_at = self._now()  # checking the plan took this node's time, not the rig's
        self._unheard = 0
        response.accepted = True
        self._tell()
        return response

    def _offer(self, name: str, act: Callable[[Controller], None]) -> None:
        def serve(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                controller = self._running()
                act(controller)
            except EcpError as error:
                return Trigger.Response(success=False, message=str(error))
            self._tell()
            return Trigger.Response(success=True, message=controller.mode)

        self.create_service(Trigger, name, serve)

    def _monitor(self) -> None:
        """Look for what has fallen silent."""
        controller = self.controller
        if controller is None:
            return
        self._looks += 1
        if self._active:
            self._deepen_queue(controller)
            self._watch_states(controller)
            # Counted in looks, not read off a clock: a pause of this process is not the planner's.
            self._unheard += 1
            limit = controller.settings.planner_timeout
            planned = controller.mode == "moving" and not controller.streaming
            if planned and limit and self._unheard * _WATCH_PERIOD > limit:
                controller.stop("planner_lost", f"the planner has been silent for {limit:g} s")
            self._tell()
        if self._looks % 25 == 0:
            self._reporter.status(controller, self._active, controller.plan_id)
            self._reporter.diagnostics(controller, self._active)

    def _deepen_queue(self, controller: Controller) -> None:
        """Make room for a joint state from each motor, or some would push the others out."""
        parts = len(controller.hardware.joints) if controller.hardware.split else 1
        if parts != self._parts:
            self._parts = parts
            self.destroy_subscription(self._states)
            quality = QoSProfile(depth=parts * SENSOR.depth, reliability=SENSOR.reliability)
            self._states = self.create_subscription(
                JointState, "joint_states", self._on_state, quality
            )

    def _watch_states(self, controller: Controller) -> None:
        self._stateless += 1
        if self._heard_at is None or controller.mode == "waiting":
            return
        silence = self._now() - self._heard_at
        limit = controller.patience
        # It takes two looks, so that states which queued during a pause are read first.
        if silence > limit and self._overdue:
            if self._simulated and self._overdue > limit + CLOCK_JUMP:
                fault = "clock_jump", f"the clock jumped by {silence:+.3f} s"
            else:
                hardware = controller.hardware
                whose = f" of {', '.join(hardware.silent)}" if hardware.split else ""
                fault = "stale_states", f"no new joint state{whose} has come for {silence:.2f} s"
            self._send(controller.halt(*fault))
            self._heard_at = None
        elif silence > limit:
            self._overdue = silence

    def _now(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9 if self._simulated else time.monotonic()

    def _running(self) -> Controller:
        if not (self._active and self.controller):
            raise RunError("the controller is not active")
        return self.controller

    def _send(self, command: Array | None) -> None:
        if command is not None:
            self._message.data = doubles(command)
            self._commands.publish(self._message)

    def _tell(self) -> None:
        if self.controller:
            self._reporter.changes(self.controller, self._active, self.controller.plan_id)


def main() -> None:
    """Run the node."""
    run_node(ControlNode, lambda node: spin(node, fast=True))


if __name__ == "__main__":
    main()
