"""The planner node: takes goals, plans them from where the rig is, and hands them over whole."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionServer, CancelResponse
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Empty
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ecp_control.ros.conversions import doubles, seconds
from ecp_control.ros.streams import trajectory_from
from ecp_control.settings import load_settings
from ecp_control.trajectory import JointsError, StampError
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.ros.nodes import design_of, parameter, run_node, spin, steady_timer
from ecp_msgs.action import Move

from .ros.goals import order_from_follow, order_from_move, order_from_trajectory
from .ros.link import Link
from .ros.mover import Job, Mover, Outcome, Sighting
from .tolerances import GoalViolation

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None

# A message on the topic is streamed if it is short, or the last of a rapid series.
_SHORT = 0.25  # [s]
_SERIES = 3
_RAPID = 0.5  # for the whole series [s]


class PlannerNode(Node):
    """Offers `move`, `joint_trajectory` and, where it is installed, `follow_joint_trajectory`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self.mechanism = design_of(self)
        self.prefix = parameter(self, "prefix", "")
        settings = load_settings(parameter(self, "settings", ""))
        self.link = Link(self, self.mechanism, settings, parameter(self, "patience", 30.0))
        self.mover = Mover(self.link)
        self._arrivals: deque[float] = deque(maxlen=_SERIES)
        self._stream = self.create_publisher(JointTrajectory, "stream/trajectory", 1)
        heartbeat = self.create_publisher(Empty, "~/heartbeat", 1)
        steady_timer(self, 0.1, lambda: heartbeat.publish(Empty()))
        self.create_subscription(JointTrajectory, "joint_trajectory", self._on_trajectory, 10)
        self._offer(Move, "move", self._on_move)
        if FollowJointTrajectory is not None:
            self._offer(FollowJointTrajectory, "follow_joint_trajectory", self._on_follow)

    def wind_down(self) -> bool:
        """Cancel the move that is under way; return whether it has ended."""
        self.mover.abandon()
        return not self.mover.busy

    def _offer(self, kind: Any, name: str, execute: Callable[[Any], Any]) -> None:
        ActionServer(self, kind, name, execute, cancel_callback=lambda _: CancelResponse.ACCEPT)

    def _on_trajectory(self, message: JointTrajectory) -> None:
        if not message.points:  # it means stop
            self.mover.abandon()
            if self.link.streaming:
                self.link.cancel_soon()
            return
        arrivals = self._arrivals
        arrivals.append(time.monotonic())
        rapid = len(arrivals) == _SERIES and arrivals[-1] - arrivals[0] < _RAPID
        if rapid or seconds(message.points[-1].time_from_start) <= _SHORT:
            self._pass_on(message)
        else:
            self._start(Job(lambda: order_from_trajectory(message, self.mechanism, self.prefix)))

    def _pass_on(self, message: JointTrajectory) -> None:
        """Send a trajectory to the controller's stream, as there is no time to plan it."""
        try:
            trajectory_from(message, self.mechanism, self.prefix).check(self.mechanism)
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=2)
            return
        self.mover.abandon(taken_over=True)
        self._stream.publish(message)

    async def _on_move(self, handle: Any) -> Move.Result:
        def report(phase: str, along: float, duration: float) -> None:
            handle.publish_feedback(Move.Feedback(phase=phase, time=along, duration=duration))

        job = Job(lambda: order_from_move(handle.request, self.mechanism, self.prefix), report)
        outcome = await self._serve(handle, job)
        return Move.Result(code=outcome.code, message=outcome.message)

    async def _on_follow(self, handle: Any) -> Any:
        names = [self.prefix + name for name in self.mechanism.coordinate_names]

        def watch(seen: Sighting) -> None:
            feedback = FollowJointTrajectory.Feedback(header=seen.status.header, joint_names=names)
            feedback.desired = _point(seen.time, seen.desired)
            if seen.actual is not None:
                feedback.actual = _point(seen.time, seen.actual)
                feedback.error = _point(0.0, seen.desired - seen.actual)
            handle.publish_feedback(feedback)

        job = Job(
            lambda: order_from_follow(handle.request, self.mechanism, self.prefix), watch=watch
        )
        outcome = await self._serve(handle, job)
        code = _error_code(outcome, handle.status == GoalStatus.STATUS_CANCELED)
        return FollowJointTrajectory.Result(error_code=code, error_string=outcome.message)

    async def _serve(self, handle: Any, job: Job) -> Outcome:
        job.canceled = lambda: handle.is_cancel_requested
        outcome = await self._start(job)
        if outcome.code == Move.Result.DONE:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return outcome

    def _start(self, job: Job) -> Future:
        future = Future(executor=self.executor)

        def work() -> None:
            outcome = Outcome(Move.Result.FAILED, "the planner failed; see its log")
            try:
                outcome = self.mover.run(job)
            finally:
                if outcome.code in (Move.Result.DONE, Move.Result.CANCELED):
                    self.get_logger().info(outcome.message)
                else:
                    self.get_logger().error(outcome.message)
                future.set_result(outcome)

        threading.Thread(target=work, daemon=True).start()
        return future


def _point(since: float, state: Array) -> JointTrajectoryPoint:
    positions, velocities = map(doubles, state)
    when = Duration(seconds=since).to_msg()
    return JointTrajectoryPoint(positions=positions, velocities=velocities, time_from_start=when)


def _error_code(outcome: Outcome, by_its_client: bool) -> int:
    """Return what `joint_trajectory_controller` would say of an outcome."""
    codes = FollowJointTrajectory.Result
    own = {
        JointsError: codes.INVALID_JOINTS,
        StampError: codes.OLD_HEADER_TIMESTAMP,
        GoalViolation: codes.GOAL_TOLERANCE_VIOLATED,
    }
    usual = {
        Move.Result.DONE: codes.SUCCESSFUL,
        Move.Result.FAILED: codes.PATH_TOLERANCE_VIOLATED,
        Move.Result.CANCELED: codes.SUCCESSFUL if by_its_client else codes.INVALID_GOAL,
    }
    for kind, code in own.items():
        if isinstance(outcome.error, kind):
            return code
    return usual.get(outcome.code, codes.INVALID_GOAL)


def main() -> None:
    """Run the node."""
    run_node(PlannerNode, spin)


if __name__ == "__main__":
    main()
