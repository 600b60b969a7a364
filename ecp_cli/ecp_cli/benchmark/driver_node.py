"""A perfect rig that sends joint states at 1 kHz, and times the commands that answer them."""

import gc
import json
import time
from array import array
from typing import Any

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ecp_control.ros.conversions import doubles, joint_state, plan_message, stamp
from ecp_description.errors import RunError
from ecp_description.files.atomic import write_text
from ecp_description.ros.nodes import LATCHED, parameter, run_node
from ecp_msgs.msg import ControllerStatus
from ecp_msgs.srv import Follow
from ecp_planning.planner import make_plan

from .results import require_same
from .robots import cable_robot, cable_task

_PERIOD = 1_000_000  # [ns]
_LOST = 1_000_000_000  # a state that is not answered in this time never will be [ns]


class DriverNode(Node):
    """Has one state unanswered at a time, since a command does not say which state it answers.

    It is never spun. A latency runs from just before a state is published to DDS's stamp on the
    command, so the driver's own waking is no part of it.
    """

    def __init__(self) -> None:
        super().__init__("driver")
        self._robot, self._seconds = cable_robot(), parameter(self, "seconds", 60.0)
        self._plan = make_plan(self._robot, cable_task(self._robot, self._seconds + 1))
        self._states = self.create_publisher(JointState, "joint_states", 10)
        self._commands = self.create_subscription(Float64MultiArray, "commands", print, 10)
        self._status = self.create_subscription(
            ControllerStatus, "controller/status", print, LATCHED
        )
        names = [actuator.name for actuator in self._robot.actuators]
        plan = self._plan
        fields = {"position": plan.targets[0], "effort": plan.efforts[0]}
        self._state = joint_state(stamp(0), names, velocity=np.zeros(len(names)), **fields)
        self._sent = 0

    def run(self) -> None:
        """Measure for `seconds`, check the commands, and write the figures to `output`."""
        controlled = parameter(self, "controlled", False)
        while self._exchange() is None:
            pass
        if controlled:
            self._start_plan()
        else:
            for _ in range(200):
                self._exchange()
        first = self._sent + 1
        ticks = max(round(self._seconds * 1e9 / _PERIOD), 1)
        commands, latencies, on_time = self._measure(ticks)

        plan = self._plan
        times = (first + np.arange(len(commands))) * _PERIOD / 1e9
        if controlled:
            times -= self._await(ControllerStatus.MOVING).plan_start
        wanted = [np.interp(times * controlled, plan.time, column) for column in plan.targets.T]
        require_same("commands over DDS", np.array(commands), np.transpose(wanted), 1e-3)
        figures = {"ticks": ticks, "on_time": on_time, "latencies": latencies}
        write_text(parameter(self, "output", ""), json.dumps(figures))

    def _measure(self, ticks: int) -> tuple[list[array], list[float], int]:
        plan = self._plan
        on_time = 0
        commands: list[array] = []
        latencies: list[float] = []
        rows = plan.time.searchsorted(np.arange(ticks) * _PERIOD / 1e9)
        efforts = [doubles(row) for row in plan.efforts[rows]]
        gc.disable()
        start = time.monotonic_ns()
        tick = 0
        while tick < ticks:
            due = start + tick * _PERIOD
            self._state.effort = efforts[len(commands)]
            late = time.monotonic_ns() - due
            latency = self._exchange(due + _PERIOD)
            if latency is None:
                raise RunError("a joint state got no answer in a second; is the computer busy?")
            commands.append(self._state.position)
            latencies.append(latency / 1e9)
            on_time += late + latency <= _PERIOD
            tick = (time.monotonic_ns() - start) // _PERIOD
        return commands, latencies, on_time

    def _exchange(self, until: int = 0) -> int | None:
        """Send a state, sleep `until` a time [ns], and obey the answer; return its latency [ns]."""
        self._sent += 1
        self._state.header.stamp = stamp(self._sent * _PERIOD / 1e9)
        sent = time.time_ns()
        self._states.publish(self._state)
        time.sleep(max(until - time.monotonic_ns(), 0) / 1e9)
        while time.time_ns() - sent < _LOST:
            taken = _take(self._commands)
            if taken is None:
                time.sleep(1e-4)
            elif (latency := taken[1]["source_timestamp"] - sent) > 0:
                self._state.position = taken[0].data
                return latency
        return None

    def _start_plan(self) -> None:
        self._await(ControllerStatus.READY)
        client = self.create_client(Follow, "controller/follow")
        client.wait_for_service()
        client.call_async(Follow.Request(plan=plan_message(self._plan, self._robot, 1)))
        self._await(ControllerStatus.MOVING)

    def _await(self, mode: str) -> ControllerStatus:
        """Keep the controller fed until it reports a mode."""
        while True:
            self._exchange(time.monotonic_ns() + _PERIOD)
            if taken := _take(self._status):
                status = taken[0]
                if status.fault:
                    raise RunError(f"the controller holds: {status.message}")
                if status.mode == mode:
                    return status


def _take(subscription: Any) -> tuple[Any, dict[str, int]] | None:
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, False)


if __name__ == "__main__":
    run_node(DriverNode, DriverNode.run)
