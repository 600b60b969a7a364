"""Turns sliders into a whole state: `sliders` in, `mechanism_state` and `tensions` out.

Parameters: `design` and `prefix`.
"""

from rclpy.node import Node
from sensor_msgs.msg import JointState

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.ros.joint_states import by_name, joint_state
from ecp_description.ros.nodes import run_node

from .slider import Poser


class SliderNode(Node):
    """Solves the coordinates that no slider gives."""

    def __init__(self) -> None:
        super().__init__("slider")
        self._poser = Poser(load_mechanism(self.declare_parameter("design", "").value))
        self._prefix = self.declare_parameter("prefix", "").value
        self._sliders: dict[str, float] = {}
        self._state = self.create_publisher(JointState, "mechanism_state", 1)
        self._tensions = self.create_publisher(JointState, "tensions", 1)
        self.create_subscription(JointState, "sliders", self._on_sliders, 1)
        self.create_timer(0.5, self._publish)

    def _on_sliders(self, message: JointState) -> None:
        sliders = by_name(message.name, message.position, self._prefix)
        if sliders != self._sliders:
            self._sliders = sliders
            if warning := self._poser.move(sliders):
                self.get_logger().warning(warning, throttle_duration_sec=2)
            self._publish()

    def _publish(self) -> None:
        poser = self._poser
        stamp = self.get_clock().now().to_msg()
        mechanism = poser.mechanism
        state = dict(zip((a.name for a in mechanism.actuators), poser.targets, strict=True))
        state |= zip(mechanism.coordinate_names, poser.q, strict=True)
        tensions = dict(zip((s.name for s in mechanism.strands), poser.tensions, strict=True))
        self._state.publish(joint_state(stamp, self._prefix, state))
        self._tensions.publish(joint_state(stamp, self._prefix, tensions, "effort"))


def main() -> None:
    """Run the node."""
    run_node(SliderNode)


if __name__ == "__main__":
    main()
