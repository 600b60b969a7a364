"""The planner node: takes goals, plans them from where the rig is, and hands them over whole."""

import threading
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Empty
from trajectory_msgs.msg import JointTrajectory

from ecp_control.ros.conversions import stamp
from ecp_control.settings import load_settings
from ecp_description.errors import InputError
from ecp_description.ros.nodes import design_of, parameter, run_node, spin, steady_timer
from ecp_msgs.action import Move

from .ros.goals import task_from_goal, task_from_trajectory
from .ros.mover import Job, Mover
from .task import Task

try:
    from control_msgs.action import FollowJointTrajectory
except ImportError:
    FollowJointTrajectory = None


class PlannerNode(Node):
    """Offers `move`, `joint_trajectory` and, where it is installed, `follow_joint_trajectory`."""

    def __init__(self, **options: Any) -> None:
        super().__init__("planner", **options)
        self.mechanism = design_of(self)
        self.prefix = parameter(self, "prefix", "")
        settings = load_settings(parameter(self, "settings", ""))
        self.mover = Mover(self, self.mechanism, settings, parameter(self, "patience", 30.0))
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

    def _on_trajectory(self, trajectory: JointTrajectory) -> None:
        if trajectory.points:
            self._start(Job(lambda: task_from_trajectory(trajectory, self.mechanism, self.prefix)))
        else:  # as with a joint trajectory controller, an empty one means stop
            self.mover.abandon()

    async def _on_move(self, handle: Any) -> Move.Result:
        def report(phase: str, time: float, duration: float) -> None:
            handle.publish_feedback(Move.Feedback(phase=phase, time=time, duration=duration))

        def task() -> Task:
            return task_from_goal(handle.request, self.mechanism, self.prefix)

        code, message = await self._serve(handle, task, report)
        return Move.Result(code=code, message=message)

    async def _on_follow(self, handle: Any) -> Any:
        goal, result = handle.request, FollowJointTrajectory.Result()
        names = [self.prefix + name for name in self.mechanism.coordinate_names]

        def report(_: str, time: float, duration: float) -> None:
            if duration and (status := self.mover.status):
                feedback = FollowJointTrajectory.Feedback(header=status.header, joint_names=names)
                feedback.desired.positions, along = status.q, stamp(time)
                since = feedback.desired.time_from_start
                since.sec = along.sec
                since.nanosec = along.nanosec
                handle.publish_feedback(feedback)

        def task() -> Task:
            limits = [*goal.path_tolerance, *goal.goal_tolerance]
            if any(max(t.position, t.velocity, t.acceleration) > 0 for t in limits):
                raise InputError(
                    "the rig does not measure its coordinates, so it cannot keep a tolerance on "
                    "them; leave tolerances out, and set the controller's `max_tool_error`"
                )
            if goal.multi_dof_trajectory.points:
                raise InputError("multi_dof_trajectory is not followed: give coordinates by name")
            if goal.goal_time_tolerance.sec or goal.goal_time_tolerance.nanosec:
                self.get_logger().warning("goal_time_tolerance is ignored: a move may end late")
            return task_from_trajectory(goal.trajectory, self.mechanism, self.prefix)

        code, result.error_string = await self._serve(handle, task, report)
        if code in (Move.Result.INVALID, Move.Result.INFEASIBLE):
            known = {*names, *self.mechanism.coordinate_names}
            strange = not known.issuperset(goal.trajectory.joint_names)
            result.error_code = result.INVALID_JOINTS if strange else result.INVALID_GOAL
        elif code == Move.Result.FAILED:
            result.error_code = result.PATH_TOLERANCE_VIOLATED
        elif code == Move.Result.CANCELED and handle.status != GoalStatus.STATUS_CANCELED:
            # As joint_trajectory_controller does. With no code, it would pass for an arrival.
            result.error_code = result.INVALID_GOAL
        return result

    async def _serve(
        self, handle: Any, task: Callable[[], Task], report: Callable[[str, float, float], None]
    ) -> tuple[int, str]:
        code, message = await self._start(Job(task, report, lambda: handle.is_cancel_requested))
        if code == Move.Result.DONE:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return code, message

    def _start(self, job: Job) -> Future:
        outcome = Future(executor=self.executor)

        def work() -> None:
            code = Move.Result.FAILED
            message = "the planner failed; see its log"
            try:
                code, message = self.mover.run(job)
            finally:
                if code in (Move.Result.DONE, Move.Result.CANCELED):
                    self.get_logger().info(message)
                else:
                    self.get_logger().error(message)
                outcome.set_result((code, message))

        threading.Thread(target=work, daemon=True).start()
        return outcome


def main() -> None:
    """Run the node."""
    run_node(PlannerNode, spin)


if __name__ == "__main__":
    main()
