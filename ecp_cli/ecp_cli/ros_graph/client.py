"""A process that sends one task to a planner and prints what becomes of it, as lines of JSON.

Its argument is a JSON file with `task`, `task_name`, `patience` and `judged`, as in `send_task`.
A signal cancels the move.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import String

from ecp_description.ros.nodes import KEPT, run_node, spin, steady_timer
from ecp_msgs.action import Move
from ecp_msgs.msg import ControllerStatus

_GONE = 2.0  # for which a planner that has the goal may vanish from the graph [s]
_JUDGING = 30.0  # longest wait for the evaluator, which may first write a report [s]


class Client(Node):
    """Sends its goal once the planner is there, and exits with the result."""

    def __init__(self) -> None:
        super().__init__("sender")
        self._order = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
        self._client = ActionClient(self, Move, "move")
        self._heard = time.monotonic()
        self._sent = False
        self._handle: Any = None
        self._canceled = False
        self._done: tuple[float, str] | None = None  # when, and the planner's message
        self._plan_id = 0
        self._figures: dict[int, dict[str, Any]] = {}  # by the id of their plan
        if self._order["judged"]:
            self.create_subscription(ControllerStatus, "controller/events", self._on_event, KEPT)
            self.create_subscription(String, "evaluation", self._on_evaluation, 10)
        steady_timer(self, 0.05, self._look)

    def wind_down(self) -> bool:
        """Cancel the goal; the process then ends with its result."""
        if self._done:
            _end(Move.Result.DONE, self._done[1])
        if self._handle and not self._canceled:
            self._canceled = True
            self._handle.cancel_goal_async()
        return not self._sent

    def _look(self) -> None:
        if self._done:
            self._await_evaluation(*self._done)
        elif self._client.server_is_ready():
            self._heard = time.monotonic()
            if not self._sent:
                goal = Move.Goal(task=self._order["task"], task_name=self._order["task_name"])
                self._sent = True
                sent = self._client.send_goal_async(goal, self._on_feedback)
                sent.add_done_callback(self._on_accepted)
        elif time.monotonic() - self._heard > (_GONE if self._sent else self._order["patience"]):
            action = f"{self.get_namespace().rstrip('/')}/move"
            advice = "it has gone" if self._sent else "check the namespace and ROS_DOMAIN_ID"
            _end(Move.Result.FAILED, f"no planner offers {action}; {advice}")

    def _on_accepted(self, sent: Any) -> None:
        self._handle = sent.result()
        self._handle.get_result_async().add_done_callback(self._on_result)

    def _on_feedback(self, message: Any) -> None:
        feedback = message.feedback
        _say(phase=feedback.phase, time=feedback.time, duration=feedback.duration)

    def _on_result(self, done: Any) -> None:
        result = done.result().result
        if result.code != Move.Result.DONE or not self._order["judged"]:
            _end(result.code, result.message)
        self._done = time.monotonic(), result.message

    def _on_event(self, status: ControllerStatus) -> None:
        if status.plan_done:
            self._plan_id = status.plan_id

    def _on_evaluation(self, message: String) -> None:
        figures = json.loads(message.data)
        self._figures[figures.get("plan_id")] = figures

    def _await_evaluation(self, since: float, message: str) -> None:
        figures = self._figures.get(self._plan_id)
        watched = self.count_publishers(self.resolve_topic_name("evaluation"))
        if figures or not watched or time.monotonic() - since > _JUDGING:
            _end(Move.Result.DONE, message, figures)


def _say(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


def _end(code: int, message: str, figures: dict[str, Any] | None = None) -> None:
    _say(code=code, message=message, figures=figures)
    sys.exit(0)


if __name__ == "__main__":
    run_node(Client, spin)
