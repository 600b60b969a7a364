"""The evaluator node: the error while a rig moves, and a record and a report of each move."""

import json
import math
import time
from pathlib import Path
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray, String

from ecp_control.ros.conversions import plan_from, pose_row, seconds
from ecp_control.safety.monitors import is_pose
from ecp_description.errors import EcpError
from ecp_description.files.folders import check_folder
from ecp_description.readings import Frame, Joints, Truth
from ecp_description.ros.nodes import (
    KEPT,
    LATCHED,
    design_of,
    parameter,
    run_node,
    spin,
    steady_timer,
)
from ecp_msgs.msg import ControllerStatus
from ecp_msgs.msg import Plan as PlanMessage
from ecp_reports.formatting import plain

from .live_error import LiveError
from .metrics import evaluate_run
from .recording.bag import BagRecorder, unfinished_bag
from .recording.moves import MoveLog
from .recording.record import Run
from .recording.run_folder import write_run


class EvaluatorNode(Node):
    """Compares motion capture, which must be in the base's frame, with the plan."""

    def __init__(self, **options: Any) -> None:
        super().__init__("evaluator", **options)
        self.mechanism, prefix = design_of(self), parameter(self, "prefix", "")
        self._output, self._report = parameter(self, "output", ""), parameter(self, "report", True)
        self._patience = parameter(self, "patience", 5.0)
        if self._output:
            check_folder(self._output)
        self._names = [actuator.name for actuator in self.mechanism.actuators]
        self._joints = [prefix + name for name in self._names]
        self._log = MoveLog(self.mechanism)
        self._heard = time.monotonic()
        self._live: dict[int, LiveError] = {}
        self._journal_folder = parameter(self, "journal", "")
        self._journal: BagRecorder | None = None

        self._path_error = self.create_publisher(Float64, "path_error", 10)
        self._tracking_error = self.create_publisher(Float64, "tracking_error", 10)
        self._evaluation = self.create_publisher(String, "evaluation", LATCHED)
        # Real drivers may be best-effort, and only such a subscriber hears them all.
        lossy = QoSProfile(depth=KEPT.depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        capture = KEPT if parameter(self, "lossless", False) else lossy
        self.create_subscription(PlanMessage, "plan", self._on_plan, LATCHED)
        self.create_subscription(ControllerStatus, "controller/events", self._on_event, KEPT)
        self.create_subscription(ControllerStatus, "controller/status", self._on_status, KEPT.depth)
        self.create_subscription(JointState, "mechanism_state", self._on_state, KEPT)
        self.create_subscription(JointState, "actuator_targets", self._on_targets, KEPT)
        self.create_subscription(PoseStamped, "capture", self._on_pose, capture)
        self.create_subscription(Float64MultiArray, "rig/truth", self._on_truth, KEPT)
        steady_timer(self, 0.1, self._look)

    def wind_down(self) -> bool:
        """Save a move that has ended."""
        self._heard = -math.inf
        self._look()
        if self._journal:
            self._journal.close()
        return True

    def _add(self, stream: str, time: float, sample: Any) -> None:
        """Keep a sample; during a move also on disk, where it outlives a kill."""
        self._log.add(stream, time, sample)
        if self._output and self._log.moves:
            if self._journal is None:
                folder = Path(self._journal_folder or unfinished_bag(Path(self._output)))
                self._journal = BagRecorder(self.mechanism, folder)
            getattr(self._journal, stream)(*((time, sample) if stream == "command" else (sample,)))

    def _on_plan(self, message: PlanMessage) -> None:
        try:
            plan = plan_from(message, self.mechanism)
        except EcpError as error:
            self.get_logger().error(str(error))
            return
        kept = {key: plan for key, plan in self._log.plans.items() if key in self._log.moves}
        self._log.plans = kept | {message.id: plan}
        self._live = {message.id: LiveError(self.mechanism, plan)}

    def _on_event(self, status: ControllerStatus) -> None:
        ended = None
        if status.mode != ControllerStatus.MOVING:
            why = f"the controller stopped: {status.message}" if status.fault else ""
            ended = why or ("" if status.plan_done else "the move was canceled")
        self._log.event(seconds(status.header.stamp), status.plan_id, status.plan_start, ended)
        self._heard = time.monotonic()

    def _on_status(self, status: ControllerStatus) -> None:
        if status.mode == ControllerStatus.MOVING and math.isfinite(status.plan_start):
            self._log.progress(seconds(status.header.stamp), status.plan_id, status.plan_time)

    def _on_state(self, message: JointState) -> None:
        count = len(self._names)
        now = seconds(message.header.stamp)
        if message.name[-count:] == self._joints:
            fields = (
                np.array(f[-count:]) for f in (message.position, message.velocity, message.effort)
            )
            self._add("joints", now, Joints(now, self._names, *fields))

    def _on_targets(self, message: JointState) -> None:
        if message.name == self._joints:
            self._add("command", seconds(message.header.stamp), message.position)

    def _on_truth(self, message: Float64MultiArray) -> None:
        truth = Truth.from_row(message.data, self.mechanism)
        self._log.add("truth", truth.time, truth)

    def _on_pose(self, message: PoseStamped) -> None:
        now = seconds(message.header.stamp)
        pose = pose_row(message)
        self._add("frame", now, Frame(now, pose if is_pose(pose) else None))
        outputs = self._path_error, self._tracking_error
        for plan_id, live in self._live.items():
            move = self._log.moves.get(plan_id)
            wanted = move and is_pose(pose) and any(o.get_subscription_count() for o in outputs)
            if move and wanted and move.start <= now <= move.end:
                for output, error in zip(outputs, live.at(move.plan_time(now), pose), strict=True):
                    output.publish(Float64(data=error))

    def _look(self) -> None:
        if run := self._log.take(hurry=time.monotonic() - self._heard > self._patience):
            try:
                self._conclude(run)
            except EcpError as error:
                self.get_logger().error(str(error))
            self._heard = time.monotonic()

    def _conclude(self, run: Run) -> None:
        evaluation = evaluate_run(self.mechanism, run)
        assert self._log.taken
        plan_id, planned = self._log.taken
        figures = evaluation.summary() | {
            "plan_id": plan_id,
            "delay_s": run.plan.duration - np.ptp(planned.time),
            "motion_mm": 1e3 * np.linalg.norm(np.ptp(planned.tool[:, :3], axis=0)),
        }
        if self._output:
            number = 1
            while (folder := Path(self._output, f"move_{number}")).exists():
                number += 1
            write_run(evaluation, parameter(self, "design", ""), folder, self._report)
            figures["folder"] = folder
            # A journal that was asked for by name is its owner's to remove.
            if self._journal and not (self._log.moves or self._journal_folder):
                self._journal.discard()
                self._journal = None
        text = json.dumps(plain(figures), allow_nan=False)
        self._evaluation.publish(String(data=text))
        self.get_logger().info(text)


def main() -> None:
    """Run the node."""
    run_node(EvaluatorNode, lambda node: spin(node, fast=True))


if __name__ == "__main__":
    main()
