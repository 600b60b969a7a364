"""The simulated rig as a node. To the controller it looks like hardware."""

import math
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ecp_control.hardware.interface import Hardware
from ecp_control.homing import cold_start
from ecp_control.ros.conversions import doubles, joint_state, pose_message, stamp
from ecp_control.settings import load_settings
from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.files.records import validate
from ecp_description.model import BASE
from ecp_description.ros.joint_states import by_name
from ecp_description.ros.nodes import (
    KEPT,
    LATCHED,
    SENSOR,
    design_of,
    parameter,
    run_node,
    spin,
    steady_timer,
)
from ecp_msgs.msg import ControllerStatus

from .mujoco.rig import Rig
from .mujoco.settings import TRUTH_PERIOD, RigSettings
from .plant import check_plant

_INTERFACES = ("direct", "ros2_control")
_LONGEST_STEP = 0.1  # by which a rig on the wall clock catches up at once [s]


class RigNode(Node):
    """Steps a `Rig` in real time, or in lockstep: one step for each command.

    It starts cold: at rest, but not where the controller's homing ends.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("rig", **options)
        believed = design_of(self)
        settings = load_settings(parameter(self, "settings", ""))
        plant = parameter(self, "plant", "")
        file = parameter(self, "rig_settings", "")
        rig_settings = validate(RigSettings, (read_yaml(file) if file else None) or {}, file)
        interface = parameter(self, "interface", "direct")
        prefix = parameter(self, "prefix", "")
        if interface not in _INTERFACES:
            raise InputError(unknown("interface", interface, _INTERFACES))
        if not 1 <= (rate := parameter(self, "rate", 100.0)) <= 10_000:
            raise InputError(f"the parameter rate must be from 1 to 10000 Hz; got {rate}")
        self._direct, self._lockstep = interface == "direct", parameter(self, "lockstep", False)
        if self._lockstep and not self._direct:
            raise InputError("lockstep needs the direct interface: ros2_control keeps its own time")
        self._awaiting = parameter(self, "await_plan", False)
        if self._awaiting and not self._lockstep:
            raise InputError("the parameter await_plan needs lockstep")
        self._paced = parameter(self, "paced", False)
        self._early = False
        self._status = ControllerStatus()
        self._tapped = False

        mechanism = load_mechanism(plant) if plant else believed
        check_plant(believed, mechanism, plant)
        if not 0 <= (payload := parameter(self, "payload", 0.0)) < math.inf:
            raise InputError(f"the parameter payload must be 0 kg or more; got {payload}")
        q, positions = cold_start(believed.with_payload(payload), settings)
        self.rig = Rig(mechanism, rig_settings, q, positions, payload)
        self._hardware = Hardware(mechanism, settings, prefix)
        self._frame = prefix + BASE
        self._by_effort = settings.command == "effort"
        self._period = 1 / rate
        self._epoch = self._truth_due = 0.0
        self._ticks = 0
        self._owed = False
        self._stepped = time.monotonic()

        topic = "joint_states" if self._direct else "robot_joint_states"
        self._states = self.create_publisher(JointState, topic, LATCHED)
        self._poses = self.create_publisher(PoseStamped, "capture", KEPT)
        self._truth = self.create_publisher(Float64MultiArray, "~/truth", KEPT)
        self._clock_out = self.create_publisher(Clock, "clock", 1) if self._direct else None
        if self._direct:
            quality = LATCHED if self._lockstep else SENSOR
            self.create_subscription(Float64MultiArray, "commands", self._on_command, quality)
        else:
            self.create_subscription(JointState, "robot_joint_commands", self._on_joints, SENSOR)
        self.create_subscription(ControllerStatus, "controller/status", self._on_status, LATCHED)
        if self._lockstep:
            # The controller may not be there yet, or may have lost a state; it ignores repeats.
            steady_timer(self, 0.1, self._remind)
            if self._paced:
                steady_timer(self, self._period, self._on_beat)
            self._publish()
        else:
            steady_timer(self, self._period, self._on_time)

    def _on_command(self, message: Float64MultiArray) -> None:
        self._obey(np.array(message.data))
        self._owed = self._lockstep
        self._step_if_owed()

    def _on_joints(self, message: JointState) -> None:
        values = by_name(message.name, message.effort if self._by_effort else message.position)
        # Topic-based hardware sends NaN until a controller has written something.
        if all(joint in values for joint in self._hardware.joints):
            self._obey(np.array([values[joint] for joint in self._hardware.joints]))

    def _on_status(self, status: ControllerStatus) -> None:
        self._status = status
        if math.isfinite(status.plan_start) and not self._tapped:
            self.rig.start_taps(status.plan_start - self._epoch)
            self._tapped = True
            self._awaiting = False
        self._step_if_owed()

    def _step_if_owed(self) -> None:
        if self._awaiting:
            # Time stands still while the plan is made, so the move always begins at one time.
            status = self._status
            heard = status.mode and status.header.stamp == stamp(self.rig.time)
            if not heard or status.mode == status.READY or not self._truth.get_subscription_count():
                return
        if self._owed and not self._early:
            self._owed, self._early, self._ticks = False, self._paced, self._ticks + 1
            self.rig.advance(self._ticks * self._period - self.rig.time)
            self._publish()

    def _on_beat(self) -> None:
        """Allow one step. Beats that pass unused are lost, so the rig never hurries."""
        self._early = False
        self._step_if_owed()

    def _remind(self) -> None:
        self._step_if_owed()
        if not self._owed:
            self._publish_joints()

    def _on_time(self) -> None:
        if self._direct:  # it owns the clock, which slows down if the computer cannot keep up
            self.rig.advance(self._period)
        else:
            before = self._stepped
            self._stepped = time.monotonic()
            self.rig.advance(min(self._stepped - before, _LONGEST_STEP))
            self._epoch = self.get_clock().now().nanoseconds / 1e9 - self.rig.time
        self._publish()

    def _obey(self, values: Array) -> None:
        hardware = self._hardware
        if values.shape != hardware.zero.shape or not np.isfinite(values).all():
            self.get_logger().warning(f"ignored the command {values}", throttle_duration_sec=5)
        elif self._by_effort:
            self.rig.command_efforts(values / hardware.effort_scale)
        else:
            self.rig.command_positions((values - hardware.zero) / hardware.scale)

    def _publish(self) -> None:
        for frame in self.rig.frames():
            # Like many drivers, it reports a hidden body as all zeros.
            pose = np.zeros(7) if frame.pose is None else frame.pose
            self._poses.publish(pose_message(self._epoch + frame.time, self._frame, pose))
        if self.rig.time > self._truth_due - 1e-9:
            self._truth_due = self.rig.time + TRUTH_PERIOD
            truth = self.rig.truth()._replace(time=self._epoch + self.rig.time)
            self._truth.publish(Float64MultiArray(data=doubles(truth.row())))
        self._publish_joints()

    def _publish_joints(self) -> None:
        joints = self.rig.joints()
        hardware = self._hardware
        now = stamp(self._epoch + joints.time)
        self._states.publish(
            joint_state(
                now,
                hardware.joints,
                position=hardware.positions(joints.positions),
                velocity=hardware.scale * joints.velocities,
                effort=hardware.efforts(joints.efforts),
            )
        )
        if self._clock_out:
            self._clock_out.publish(Clock(clock=now))


def main() -> None:
    """Run the node."""
    run_node(RigNode, lambda node: spin(node, fast=True))


if __name__ == "__main__":
    main()
