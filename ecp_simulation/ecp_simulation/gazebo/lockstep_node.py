"""A node inside Gazebo that makes it wait for the controller, and that publishes its clock."""

import time
from collections.abc import Callable

from rcl_interfaces.srv import GetParameterTypes
from rclpy.context import Context
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ecp_control.ros.conversions import stamp
from ecp_description.ros.nodes import LATCHED, SENSOR

from .world import LOCKSTEP_TOPIC, STEP

_PATIENCE = 0.5  # for one answer [s]
_LOOK = 0.02  # between looks at why it has not come [s]
_MOST_MISSED = 3  # answers in a row; Gazebo then runs on, until the controller is heard again


class Lockstep:
    """Holds each cycle of ros2_control until the last one's joint state has been answered.

    gz_ros2_control reads the rotors and takes the latest command at the end of every cycle. No
    executor spins this node, as that would take longer than the physics.

    Args:
        namespace: Of the rig.
        controller: The forward controller's name.
        cycle: Steps of the physics in a cycle.
    """

    def __init__(self, namespace: str, controller: str, cycle: int) -> None:
        context = Context()
        context.init(args=[], initialize_logging=False)
        self._node = node = Node(
            "lockstep",
            namespace=namespace,
            context=context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._clock = node.create_publisher(Clock, "clock", 1)
        self._commands = node.create_subscription(Float64MultiArray, LOCKSTEP_TOPIC, _no, LATCHED)
        self._forward = node.create_publisher(Float64MultiArray, f"{controller}/commands", LATCHED)
        self._states = node.create_subscription(JointState, "joint_states", _no, SENSOR)
        self._restamped = node.create_publisher(JointState, "joint_states", 1)
        # The forward controller serves this node's messages in turn, so a reply shows that it has
        # taken the command which went before the request.
        service = f"{controller}/get_parameter_types"
        self._receipts = node.create_client(GetParameterTypes, service).handle
        self._request = GetParameterTypes.Request()
        self._news = rclpy_implementation.WaitSet(1, 0, 0, 1, 0, 0, context.handle)
        self._cycle = cycle
        self._missed = _MOST_MISSED
        self._asked = False
        self._last_state = b""

    def before_step(self, number: int) -> None:
        """Return once a step may be taken. They are numbered from 1."""
        done = number - 1
        if done % self._cycle == 0:
            # The next joint state is stamped by this clock, which must be there well before it.
            self._clock.publish(Clock(clock=stamp((done + self._cycle) * STEP)))
            self._await_command(done * STEP)
        if number % self._cycle == 0:
            if self._asked:
                self._wait(self._take_receipt, self._news.add_client, self._receipts, _PATIENCE)
            # What is left of earlier cycles must not pass for the coming one's.
            while self._pass_command():
                self._missed = 0
            while taken := self._states.handle.take_message(JointState, True):
                self._last_state = taken[0]

    def _await_command(self, now: float) -> None:
        self._asked = False
        if self._missed >= _MOST_MISSED:
            return
        self._missed += 1
        for _ in range(round(_PATIENCE / _LOOK)):
            commands = self._commands.handle
            if self._wait(self._pass_command, self._news.add_subscription, commands, _LOOK):
                self._missed = 0
                self._ask_for_receipt()
                return
            self._mend_stamp(now)

    def _mend_stamp(self, now: float) -> None:
        """A state whose clock came too late has the last one's stamp, and passes for a repeat."""
        taken = self._states.handle.take_message(JointState, False)
        if not (taken and self._last_state):
            return
        state = taken[0]
        last = deserialize_message(self._last_state, JointState)
        if state.header.stamp == last.header.stamp == stamp(now - self._cycle * STEP):
            state.header.stamp = stamp(now)
            self._restamped.publish(state)

    def _pass_command(self) -> bool:
        """Pass on a command, still serialised, if one has come."""
        if taken := self._commands.handle.take_message(Float64MultiArray, True):
            self._forward.publish(taken[0])
        return bool(taken)

    def _ask_for_receipt(self) -> None:
        while self._take_receipt():  # any that was given up on
            pass
        if self._receipts.service_server_is_available():
            self._receipts.send_request(self._request)
            self._asked = True

    def _take_receipt(self) -> bool:
        return self._receipts.take_response(GetParameterTypes.Response)[0] is not None

    def _wait(
        self, take: Callable[[], bool], watch: Callable[[object], int], what: object, limit: float
    ) -> bool:
        deadline = time.monotonic() + limit
        while not take():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._news.clear_entities()
            watch(what)
            self._news.wait(round(1e9 * left))
        return True


def _no(_: object) -> None:
    """Stands for a callback, which nothing calls."""
