"""Shows a mechanism to stock ROS tools.

Parameters: `design` (folder), `prefix`, `description` (a URDF file to publish instead of the
design's own) and `mounted` (another robot's description and hardware include the mechanism).

In: `mechanism_state` (coordinates and actuators) and `tensions`, which are commanded; and, in their
place for as long as they come, `estimate/joint_states` and `estimate/tensions`.
Out: `robot_description` (latched), `virtual_joint_states` and `markers`.
"""

import time
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from .errors import InputError
from .export.tree import Tree, check_prefix
from .export.urdf import to_urdf
from .files.mechanism_file import MAX_BYTES, load_mechanism
from .files.text import read_text
from .model import BASE
from .overlay import Overlay
from .ros.joint_states import by_name, joint_state
from .ros.markers import marker_array
from .ros.nodes import LATCHED, run_node, spin

RATE = 30.0
"""Of the output while the mechanism moves [Hz]. At rest it repeats once a second."""
_ESTIMATE_LASTS = 1.5  # [s]


class DescriptionNode(Node):
    """Publishes the mechanism at home until it hears otherwise."""

    def __init__(self, **options: Any) -> None:
        super().__init__("description", **options)
        design, prefix, file = (
            self.declare_parameter(name, "").value for name in ("design", "prefix", "description")
        )
        mounted = self.declare_parameter("mounted", False).value
        if not design:
            raise InputError("the parameter `design` is missing; give a design folder")
        mechanism = load_mechanism(design)
        self._prefix = check_prefix(prefix)
        self._tree = Tree(mechanism)
        self._state = {coordinate.name: coordinate.home for coordinate in mechanism.coordinates}
        self._tensions: dict[str, float] = {}
        self._estimated: dict[str, tuple[float, dict[str, float]]] = {}  # by field: when, and what
        self._shown: tuple[dict[str, float], ...] = ()
        # The other robot's hardware reports the actuators, on the topic that these joints join.
        self._theirs = {actuator.name for actuator in mechanism.actuators if mounted}
        self._ticks_to_wait = 0
        if not mounted:
            folder = Path(design) if Path(design).is_dir() else Path(design).parent
            urdf = read_text(Path(file), MAX_BYTES) if file else to_urdf(mechanism, prefix, folder)
            self.create_publisher(String, "robot_description", LATCHED).publish(String(data=urdf))
        # After the description, which ros2_control waits for: a first run compiles here.
        self._overlay = Overlay(self._tree.kinematics)
        self._joints = self.create_publisher(JointState, "virtual_joint_states", 1)
        self._markers = self.create_publisher(MarkerArray, "markers", 1)
        newest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.create_subscription(JointState, "mechanism_state", self._on_state, newest)
        self.create_subscription(JointState, "tensions", self._on_tensions, newest)
        for topic, field in (("joint_states", "position"), ("tensions", "effort")):
            take = partial(self._on_estimate, field)
            self.create_subscription(JointState, f"estimate/{topic}", take, newest)
        self.create_timer(1 / RATE, self._publish)

    def _on_state(self, message: JointState) -> None:
        state = by_name(message.name, message.position, self._prefix)
        # Some coordinates without the others would draw the loops open.
        if missing := [n for n in self._tree.mechanism.coordinate_names if n not in state]:
            self.get_logger().warning(
                f"mechanism_state has no finite position for {self._prefix}{missing[0]}",
                throttle_duration_sec=10,
            )
        else:
            self._state = state

    def _on_tensions(self, message: JointState) -> None:
        self._tensions = by_name(message.name, message.effort, self._prefix)

    def _on_estimate(self, field: str, message: JointState) -> None:
        values = by_name(message.name, getattr(message, field), self._prefix)
        if len(values) == len(message.name):
            self._estimated[field] = time.monotonic(), values

    def _estimate(self, field: str) -> dict[str, float]:
        heard, values = self._estimated.get(field, (0.0, {}))
        return values if time.monotonic() - heard < _ESTIMATE_LASTS else {}

    def _publish(self) -> None:
        state = self._state | self._estimate("position")
        tensions = self._estimate("effort") or self._tensions
        self._ticks_to_wait -= 1
        if self._ticks_to_wait > 0 and (state, tensions) == self._shown:
            return
        self._ticks_to_wait = int(RATE)
        self._shown = state, tensions
        q = [state[name] for name in self._tree.mechanism.coordinate_names]
        positions = self._tree.positions(q, state)
        ours = {name: value for name, value in positions.items() if name not in self._theirs}
        self._joints.publish(joint_state(self.get_clock().now().to_msg(), self._prefix, ours))
        if self._markers.get_subscription_count():
            marks = self._overlay.marks(q, tensions)
            self._markers.publish(marker_array(marks, self._prefix + BASE))


def main() -> None:
    """Run the node."""
    run_node(DescriptionNode, spin)


if __name__ == "__main__":
    main()
