"""The least that a control node could do: answer each joint state with its own positions."""

import rclpy
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ecp_description.ros.nodes import LATCHED, SENSOR, parameter, run_node, spin


class EchoNode(Node):
    """Has the control node's topics and qualities of service; with `fast`, its executor too."""

    def __init__(self) -> None:
        super().__init__("echo")
        self._commands = self.create_publisher(Float64MultiArray, "commands", LATCHED)
        self._message = Float64MultiArray()
        self.create_subscription(JointState, "joint_states", self._on_state, SENSOR)

    def _on_state(self, state: JointState) -> None:
        self._message.data = state.position
        self._commands.publish(self._message)


def _spin(node: EchoNode) -> None:
    if parameter(node, "fast", False):
        spin(node, fast=True)
    else:
        rclpy.spin(node)


if __name__ == "__main__":
    run_node(EchoNode, _spin)
