"""Waits for a rig's first whole joint state on `plant_states`, saves it as JSON, and exits.

Parameters: `joints` (names, separated by spaces) and `output` (the file).
"""

import json

import rclpy
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.task import Future
from sensor_msgs.msg import JointState

from ecp_description.files.atomic import write_text
from ecp_description.ros.joint_states import by_name
from ecp_description.ros.nodes import run_node


class PlantProbeNode(Node):
    """`done` ends once the file is written."""

    def __init__(self) -> None:
        super().__init__("plant_probe")
        self.done = Future()
        self._joints = self.declare_parameter("joints", "").value.split()
        self._output = self.declare_parameter("output", "").value
        self._lacking = "nothing has arrived"
        topic = self.create_subscription(
            JointState, "plant_states", self._on_state, qos_profile_sensor_data
        ).topic_name
        self.create_timer(
            5.0, lambda: self.get_logger().info(f"waiting for {topic}: {self._lacking}")
        )

    def _on_state(self, message: JointState) -> None:
        standing = {}
        for interface in ("position", "effort"):
            values = by_name(message.name, getattr(message, interface))
            if missing := [joint for joint in self._joints if joint not in values]:
                self._lacking = f"it has no finite {interface} for {missing[0]}"
                break
            standing[interface] = {joint: values[joint] for joint in self._joints}
        if standing and not self.done.done():
            write_text(self._output, json.dumps(standing))
            self.done.set_result(None)


def main() -> None:
    """Run the node."""
    run_node(PlantProbeNode, lambda node: rclpy.spin_until_future_complete(node, node.done))


if __name__ == "__main__":
    main()
