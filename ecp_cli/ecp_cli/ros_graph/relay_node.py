"""A process between ros2_control and a program that has no ROS itself.

Each line of input is a JSON list of positions to command, or null. It is answered with a line that
holds the next joint state, or an `error`. The argument is how long to look for the rig [s].
"""

import json
import sys
import time
from collections.abc import Callable

import rclpy
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ecp_control.ros.conversions import seconds
from ecp_description.errors import RunError
from ecp_description.ros.nodes import LATCHED, run_node

_NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_SILENCE = 2.0  # after which a rig has gone [s]
_DISCOVERY = 1.0  # for another publisher of commands to show itself [s]


class Relay(Node):
    """Commands the forward position controller, if nothing else does."""

    def __init__(self) -> None:
        super().__init__("commissioning")
        self._state: JointState | None = None
        topic = "position_controller/commands"
        self._commands = self.create_publisher(Float64MultiArray, topic, LATCHED)
        self._states = self.create_subscription(JointState, "joint_states", self._on_state, _NEWEST)

    def serve(self) -> None:
        """Answer each line, until the input ends."""
        try:
            self._connect(float(sys.argv[1]))
            for line in sys.stdin:
                self._exchange(json.loads(line))
        except RunError as error:
            print(json.dumps({"error": str(error)}), flush=True)

    def _connect(self, patience: float) -> None:
        advice = "start rig.launch.py with only:=hardware; check the namespace and ROS_DOMAIN_ID"
        if not self._wait(lambda: self._state is not None, patience):
            raise RunError(f"nothing comes on {self._states.topic_name}: {advice}")
        if not self._wait(lambda: self._commands.get_subscription_count() > 0, patience):
            raise RunError(f"nothing listens to {self._commands.topic_name}: {advice}")
        self._wait(lambda: False, _DISCOVERY)

    def _exchange(self, positions: list[float] | None) -> None:
        if self.count_publishers(self._commands.topic_name) > 1:
            raise RunError("a controller commands this rig: launch it with only:=hardware")
        if positions is not None:
            self._commands.publish(Float64MultiArray(data=positions))
        self._state = None
        self._wait(lambda: self._state is not None, _SILENCE)
        if (state := self._state) is None:
            raise RunError("the joint states have stopped: see what ros2_control says")
        fields = (state.name, state.position, state.velocity, state.effort)
        print(json.dumps({"state": [seconds(state.header.stamp), *map(list, fields)]}), flush=True)

    def _on_state(self, state: JointState) -> None:
        self._state = state

    def _wait(self, done: Callable[[], bool], patience: float) -> bool:
        end = time.monotonic() + patience
        while not done() and time.monotonic() < end:
            rclpy.spin_once(self, timeout_sec=0.1)
        return done()


if __name__ == "__main__":
    run_node(Relay, Relay.serve)
