"""The client's own ROS node. It answers requests in JSON, on the socket that its argument names."""

import json
import math
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Client
from typing import Any

from geometry_msgs.msg import PoseStamped, TwistStamped, WrenchStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ecp_description.ros.nodes import LATCHED, SENSOR, run_node, spin
from ecp_msgs.action import Move
from ecp_msgs.msg import ControllerStatus

_OUTDATED = 0.5  # by which an estimate may be older than the status [s]
_PLANNER_GONE = 2.0  # for which a planner that has the goal may vanish from the graph [s]
_STREAMS = {"joints": JointState, "stiffness": JointState, "pose": PoseStamped}
_STREAMS |= {"twist": TwistStamped}
Answer = dict[str, Any] | None


def _seconds(message: Any) -> float:
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _xyz(*vectors: Any) -> list[float]:
    return [value for each in vectors for value in (each.x, each.y, each.z)]


_ESTIMATES: dict[str, tuple[Any, Callable[[Any], dict[str, list[float]]]]] = {
    "joint_states": (JointState, lambda m: {"q": list(m.position), "qd": list(m.velocity)}),
    "tensions": (JointState, lambda m: {"tensions": list(m.effort)}),
    "wrench": (WrenchStamped, lambda m: {"wrench": _xyz(m.wrench.force, m.wrench.torque)}),
    "tool_pose": (
        PoseStamped,
        lambda m: {"tool": [*_xyz(m.pose.position, m.pose.orientation), m.pose.orientation.w]},
    ),
}


class Bridge(Node):
    """Each request is one of its methods `_do_NAME`. They all run in the executor's thread."""

    def __init__(self) -> None:
        super().__init__(f"client_{os.getpid()}")
        self._status: Any = None
        self._heard = -math.inf
        self._limit = ""
        self._estimates: dict[str, Any] = {}
        self._listeners = [
            self.create_subscription(kind, f"estimate/{name}", partial(self._keep, name), SENSOR)
            for name, (kind, _) in _ESTIMATES.items()
        ]
        self.create_subscription(ControllerStatus, "controller/status", self._on_status, LATCHED)
        self.create_subscription(String, "stream/limit", self._on_limit, LATCHED)
        self._streams = {
            name: self.create_publisher(kind, f"stream/{name}", 1)
            for name, kind in _STREAMS.items()
        }
        self._triggers = {
            name: self.create_client(Trigger, f"controller/{name}")
            for name in ("cancel", "reset", "confirm_zero")
        }
        self._move = ActionClient(self, Move, "move")
        self._planner_seen = 0.0
        self._goal: dict[str, Any] = {"open": False, "moving": False, "result": None}
        self._handle: Any = None
        self._canceling = False
        self._number = 0
        self._requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._bell = self.create_guard_condition(self._serve)
        self._connection = Client(sys.argv[1], "AF_UNIX")
        threading.Thread(target=self._read, daemon=True).start()

    def wind_down(self) -> bool:
        """Cancel the goal, if there is one; return whether it has ended."""
        self._cancel_goal()
        return not self._goal["open"]

    def _read(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._requests.put(self._connection.recv_bytes())
                self._bell.trigger()

    def _serve(self) -> None:
        while not self._requests.empty():
            self._number, request, fields = json.loads(self._requests.get())
            if (answer := getattr(self, f"_do_{request}")(**fields)) is not None:
                self._answer(self._number, answer)

    def _answer(self, number: int, answer: Answer) -> None:
        with suppress(OSError):
            self._connection.send_bytes(json.dumps([number, answer]).encode())

    def _keep(self, name: str, message: Any) -> None:
        self._estimates[name] = message

    def _on_status(self, status: ControllerStatus) -> None:
        self._status = status
        self._heard = time.monotonic()

    def _on_limit(self, message: String) -> None:
        self._limit = message.data

    def _do_missing(self) -> Answer:
        """Name what has not yet been discovered, without which a first message would be lost."""
        controller = [
            self._status,
            *(client.service_is_ready() for client in self._triggers.values()),
            *(publisher.get_subscription_count() for publisher in self._streams.values()),
            *(listener.get_publisher_count() for listener in self._listeners),
        ]
        planner = "" if self._move.server_is_ready() else "planner"
        return {"missing": planner if all(controller) else "controller"}

    def _do_sizes(self) -> Answer:
        return {"sizes": [len(self._status.q), len(self._status.tensions)]}

    def _do_report(self) -> Answer:
        status = self._status
        estimate: dict[str, list[float]] = {}
        for name, message in self._estimates.items():
            if abs(_seconds(status) - _seconds(message)) < _OUTDATED:
                estimate |= _ESTIMATES[name][1](message)
        report = {
            "time": _seconds(status),
            "mode": status.mode,
            "fault": status.fault and f"{status.fault}: {status.message}",
            "limit": self._limit,
            "q": list(status.q),
            "estimate": estimate,
        }
        return {"report": report, "silence": time.monotonic() - self._heard}

    def _do_call(self, service: str) -> Answer:
        number = self._number

        def done(future: Any) -> None:
            response = future.result()
            self._answer(number, {"mode" if response.success else "error": response.message})

        if service == "cancel":
            self._cancel_goal()  # which may still be with the planner
        self._triggers[service].call_async(Trigger.Request()).add_done_callback(done)
        return None

    def _do_stream(self, **demand: Any) -> Answer:
        if named := demand.get("stiffness"):
            self._streams["stiffness"].publish(JointState(name=[*named], effort=[*named.values()]))
        for key, field in (("positions", "position"), ("velocities", "velocity")):
            if named := demand.get(key):
                values = {field: [*named.values()]}
                self._streams["joints"].publish(JointState(name=[*named], **values))
        if row := demand.get("pose"):
            pose = PoseStamped()
            p = pose.pose.position
            r = pose.pose.orientation
            p.x, p.y, p.z, r.x, r.y, r.z, r.w = [*row, 0.0, 0.0, 0.0, 0.0][:7]
            self._streams["pose"].publish(pose)
        if row := demand.get("twist"):
            twist = TwistStamped()
            v = twist.twist.linear
            w = twist.twist.angular
            v.x, v.y, v.z, w.x, w.y, w.z = row
            self._streams["twist"].publish(twist)
        self._do_forget()  # a stream takes over from a move, which is no failure
        return {"mode": self._status.mode}

    def _do_start(self, task: str, name: str) -> Answer:
        goal: dict[str, Any] = {"open": True, "moving": False, "result": None}
        self._goal = goal
        self._handle = None
        self._canceling = False
        self._planner_seen = time.monotonic()

        def told(message: Any) -> None:
            goal["moving"] |= message.feedback.phase == ControllerStatus.MOVING

        def ended(future: Any) -> None:
            result = future.result().result
            goal.update(open=False, result=[result.code, result.message])

        def accepted(future: Any) -> None:
            handle = future.result()
            handle.get_result_async().add_done_callback(ended)
            if goal is self._goal:
                self._handle = handle
                if self._canceling:
                    handle.cancel_goal_async()

        sent = self._move.send_goal_async(Move.Goal(task=task, task_name=name), told)
        sent.add_done_callback(accepted)
        return {}

    def _do_goal(self) -> Answer:
        if self._move.server_is_ready():
            self._planner_seen = time.monotonic()
        elif self._goal["open"] and time.monotonic() - self._planner_seen > _PLANNER_GONE:
            self._goal.update(open=False, result=[Move.Result.FAILED, "the planner has gone"])
        return self._goal

    def _do_forget(self) -> Answer:
        self._goal = {"open": False, "moving": False, "result": None}
        return {}

    def _cancel_goal(self) -> None:
        if self._goal["open"] and not self._canceling:
            self._canceling = True
            if self._handle:
                self._handle.cancel_goal_async()


if __name__ == "__main__":
    run_node(Bridge, spin)
