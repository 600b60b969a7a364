"""The topics on which the control node takes streams."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from trajectory_msgs.msg import JointTrajectory

from ecp_control.controller import Controller
from ecp_control.streaming.demand import Demand
from ecp_control.trajectory import Point, Trajectory
from ecp_description.errors import EcpError, InputError
from ecp_description.model import BASE, Mechanism
from ecp_description.ros.nodes import LATCHED, parameter, steady_timer

from .conversions import pose_row, seconds

try:
    from control_msgs.msg import JointJog
except ImportError:
    JointJog = None

LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""It matches every publisher, and a setpoint that has queued gives way to a newer one."""
_TOOL = "tool"  # the name of its frame
_TELLING = 0.1  # between two looks at what holds a stream back [s]
_QUIET = 2.0  # between two warnings [s]


def trajectory_from(message: JointTrajectory, mechanism: Mechanism, prefix: str) -> Trajectory:
    """Return the trajectory in a message, whose names may carry the rig's prefix."""
    points = [
        Point(
            seconds(point.time_from_start), point.positions, point.velocities, point.accelerations
        )
        for point in message.points
    ]
    names = bare_names(message.joint_names, mechanism, prefix)
    return Trajectory(names, points, seconds(message.header.stamp) or None)


def bare_names(names: Iterable[str], mechanism: Mechanism, prefix: str) -> list[str]:
    """Return names of coordinates without the rig's prefix."""
    known = mechanism.coordinate_names
    return [name if name in known else name.removeprefix(prefix) for name in names]


class Streams:
    """Turns each message into a `Demand`, and publishes what holds the stream back.

    Args:
        running: Returns the controller, or raises `RunError` if there is none.
        tell: Publishes the controller's changes.
    """

    def __init__(
        self, node: Node, running: Callable[[], Controller], tell: Callable[[], None]
    ) -> None:
        self._node = node
        self._running = running
        self._tell = tell
        self._controller: Controller | None = None
        self._refusal = ""
        self._told = ""
        self._limit = node.create_publisher(String, "stream/limit", LATCHED)
        self._listen(JointState, "joints", self._joints)
        self._listen(Float64MultiArray, "positions", lambda m: Demand(positions=self._listed(m)))
        self._listen(Float64MultiArray, "velocities", lambda m: Demand(velocities=self._listed(m)))
        self._listen(PoseStamped, "pose", self._pose)
        self._listen(TwistStamped, "twist", self._twist)
        self._listen(JointState, "stiffness", self._stiffness)
        self._listen(JointTrajectory, "trajectory", self._trajectory)
        if JointJog is not None:
            self._listen(JointJog, "jog", self._jog)
        steady_timer(node, _TELLING, self._tell_limit)

    def _listen(self, kind: Any, name: str, read: Callable[[Any], Demand]) -> None:
        def take(message: Any) -> None:
            try:
                self._controller = controller = self._running()
                self._mechanism = controller.mechanism
                self._prefix = parameter(self._node, "prefix", "")
                controller.stream(read(message))
                self._refusal = ""
            except EcpError as error:
                self._refusal = f"stream/{name} is refused: {error}"
                self._node.get_logger().warning(self._refusal, throttle_duration_sec=_QUIET)
            self._tell()

        self._node.create_subscription(kind, f"stream/{name}", take, LATEST)

    def _tell_limit(self) -> None:
        words = self._refusal or (self._controller.stream_limit if self._controller else "")
        if words != self._told:
            self._told = words
            self._limit.publish(String(data=words))

    def _joints(self, message: JointState) -> Demand:
        if message.position:
            return Demand(positions=self._named(message.name, message.position))
        return Demand(velocities=self._named(message.name, message.velocity))

    def _jog(self, message: Any) -> Demand:
        if message.displacements and not message.velocities:
            raise InputError("give velocities; displacements are not followed")
        return Demand(velocities=self._named(message.joint_names, message.velocities))

    def _stiffness(self, message: JointState) -> Demand:
        return Demand(stiffness=self._named(message.name, message.effort))

    def _trajectory(self, message: JointTrajectory) -> Demand:
        return Demand(trajectory=trajectory_from(message, self._mechanism, self._prefix))

    def _pose(self, message: PoseStamped) -> Demand:
        self._frame(message.header.frame_id, BASE)
        row = pose_row(message).tolist()
        return Demand(pose=row if any(row[3:]) else row[:3])

    def _twist(self, message: TwistStamped) -> Demand:
        frame = self._frame(message.header.frame_id, BASE, _TOOL)
        parts = message.twist.linear, message.twist.angular
        twist = [value for part in parts for value in (part.x, part.y, part.z)]
        return Demand(twist=twist, in_tool_frame=frame == _TOOL)

    def _frame(self, given: str, *known: str) -> str:
        for name in known:
            if given in ("", name, self._prefix + name):
                return name
        choices = " or ".join(self._prefix + name for name in known)
        raise InputError(f"its frame is {given!r}; transform it to {choices}")

    def _listed(self, message: Float64MultiArray) -> dict[str, float]:
        return self._named(self._mechanism.commanded_names, message.data)

    def _named(self, names: Sequence[str], values: Sequence[float]) -> dict[str, float]:
        bare = bare_names(names, self._mechanism, self._prefix)
        if not len(values) == len(bare) == len(set(bare)):
            raise InputError(f"it has {len(values)} values for the names {', '.join(bare)}")
        return dict(zip(bare, values, strict=True))
