"""The client's link to a running rig, through a process of its own that has ROS."""

import json
import socket
import time
from contextlib import ExitStack
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ecp_cli.ros_graph.environment import ros_environment
from ecp_cli.ros_graph.processes import Processes, error_for
from ecp_cli.ros_graph.sending import task_text
from ecp_control.hardware.ros2_control import check_namespace
from ecp_control.streaming.demand import Demand
from ecp_description.errors import InputError, RunError
from ecp_description.model import Mechanism

from .state import Report

_POLL = 0.01  # [s]
_START_UP = 120.0  # longest that the process may take to start [s]
_ANSWER = 30.0  # and to answer [s]
_SILENCE = 5.0  # of a controller, which reports twice a second at the least [s]
_TAKEN = 0.5  # by when a setpoint has set a ready rig moving, if it will [s]


class RemoteLink:
    """If this process dies, the other cancels its move and ends.

    Raises:
        InputError: There is no ROS, or the rig runs another design.
        RunError: No rig answers within `patience` [s].
    """

    def __init__(self, mechanism: Mechanism, namespace: str, patience: float) -> None:
        self._mechanism = mechanism
        self._asked = 0
        namespace = check_namespace(namespace)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="ecp-")))
            self._processes = stack.enter_context(Processes(folder, ros_environment(), namespace))
            self._connection = self._start_bridge(folder / "bridge")
            stack.callback(self._connection.close)
            self._find_rig(namespace, patience)
            self._closing = stack.pop_all()

    def report(self) -> Report:
        """Return the latest that is known."""
        answer = self._ask("report")
        if answer["silence"] > _SILENCE:
            raise RunError(f"the controller has been silent for {answer['silence']:.0f} s")
        return Report(**answer["report"])

    def start(self, task: dict[str, Any] | Path) -> None:
        """Send a task to the planner, and return once the move has begun."""
        if isinstance(task, Path):
            self._ask("start", task=task_text(task), name=str(task))
        else:
            self._ask("start", task=json.dumps(task, default=str), name="task.json")
        while not (self._ask("goal")["moving"] or self.finished()):
            self.sleep(_POLL)

    def finished(self) -> bool:
        """Return whether that move is over. It raises, once, if the move has failed."""
        goal = self._ask("goal")
        if goal["result"] is None:
            self.report()
            return not goal["open"]
        self._ask("forget")
        code, message = goal["result"]
        if code:
            raise error_for(code, message)
        return True

    def stream(self, demand: dict[str, Any]) -> None:
        """Publish a setpoint. The first of a stream is seen to arrive."""
        starting = self._ask("stream", **demand)["mode"] == "ready" and not Demand(**demand).idle
        deadline = time.monotonic() + _TAKEN
        while starting and (report := self.report()).mode == "ready":
            if time.monotonic() > deadline:
                if "is refused" in report.limit:
                    raise RunError(report.limit)
                return
            self.sleep(_POLL / 5)

    def call(self, service: str) -> None:
        """Call a service of the controller, and wait until its reports show the outcome."""
        mode = self._ask("call", service=service)["mode"]
        deadline = time.monotonic() + _TAKEN
        while self.report().mode != mode and time.monotonic() < deadline:
            self.sleep(_POLL)

    def sleep(self, seconds: float) -> None:
        """Let time pass, on the wall clock."""
        time.sleep(seconds)

    def close(self) -> None:
        """End the other process."""
        self._closing.close()

    def _start_bridge(self, address: Path) -> Connection:
        with socket.socket(socket.AF_UNIX) as server:
            server.bind(str(address))
            server.listen(1)
            server.settimeout(0.1)
            self._processes.start("client", f"{__package__}.bridge_node", [str(address)])
            deadline = time.monotonic() + _START_UP
            while time.monotonic() < deadline:
                self._processes.check()
                try:
                    accepted, _ = server.accept()
                except TimeoutError:
                    continue
                accepted.setblocking(True)
                return Connection(accepted.detach())
        raise RunError(f"the client's ROS process has not started in {_START_UP:g} s")

    def _find_rig(self, namespace: str, patience: float) -> None:
        deadline = time.monotonic() + patience
        while missing := self._ask("missing")["missing"]:
            if time.monotonic() > deadline:
                raise RunError(
                    f"no {missing} answers in the namespace {namespace or '/'}. Launch the rig, "
                    "check the namespace and ROS_DOMAIN_ID, or connect with simulated=True"
                )
            self.sleep(10 * _POLL)
        mechanism = self._mechanism
        if self._ask("sizes")["sizes"] != [len(mechanism.coordinates), len(mechanism.strands)]:
            raise InputError(f"the rig runs another design than {mechanism.name}")

    def _ask(self, request: str, **fields: Any) -> dict[str, Any]:
        self._asked += 1
        try:
            self._connection.send_bytes(json.dumps([self._asked, request, fields]).encode())
            while self._connection.poll(_ANSWER):
                number, answer = json.loads(self._connection.recv_bytes())
                if number != self._asked:
                    continue  # Ctrl-C left an earlier answer unread
                if "error" in answer:
                    raise RunError(answer["error"])
                return answer
        except (OSError, EOFError):
            self._processes.check()
        raise RunError(f"the rig has not answered the client's {request}")
