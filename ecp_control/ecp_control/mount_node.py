"""The mount node: it tells the controller where gravity points, from an IMU or from tf.

It is a process of its own, since both can be busy topics.

Parameters: `settings` (the controller's, with `mount`) and `prefix`.
Out: `mount/gravity`, in the base's frame, while the readings are good.
"""

import math
import time
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu

from ecp_description.arrays import Array
from ecp_description.errors import InputError, RunError
from ecp_description.model import BASE
from ecp_description.ros.nodes import SENSOR, parameter, run_node, spin, steady_timer

from .mount.sensing import DOWN, Frames, imu_gravity
from .ros.conversions import seconds
from .settings import load_settings

_PERIOD = 0.02  # [s]
_NOT_GIVEN = -1.0  # an IMU's first covariance, where it lacks that reading
_TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC_TF = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class MountNode(Node):
    """Publishes nothing that it doubts; the controller notices the silence."""

    def __init__(self, **options: Any) -> None:
        super().__init__("mount", **options)
        mount = load_settings(parameter(self, "settings", "")).mount
        if not (mount and (mount.imu or mount.world)):
            raise InputError("set the parameter `settings` to a file with mount.imu or mount.world")
        self._base = parameter(self, "prefix", "") + BASE
        self._world = mount.world
        self._frames = Frames(mount.timeout)
        self._readings: list[Imu] = []
        self._stamp = math.nan
        self._publisher = self.create_publisher(Vector3Stamped, "mount/gravity", 1)
        self._listen_to_tf()
        if mount.imu:
            self.create_subscription(Imu, mount.imu, self._on_imu, SENSOR)
        steady_timer(self, _PERIOD, self._publish)

    def _listen_to_tf(self) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            if self._world:
                raise RunError("mount.world needs the ROS package tf2_msgs") from None
            return  # an IMU in the base's own frame does without
        self.create_subscription(TFMessage, "/tf", lambda m: self._on_tf(m, time.monotonic()), _TF)
        self.create_subscription(
            TFMessage, "/tf_static", lambda m: self._on_tf(m, math.inf), _STATIC_TF
        )

    def _on_tf(self, message: Any, heard: float) -> None:
        for each in message.transforms:
            r = each.transform.rotation
            frames = each.header.frame_id, each.child_frame_id
            self._frames.add(*frames, (r.x, r.y, r.z, r.w), seconds(each.header.stamp), heard)

    def _on_imu(self, message: Imu) -> None:
        stamp = seconds(message.header.stamp)
        if not stamp or stamp != self._stamp:  # a driver that has hung repeats its last stamp
            self._readings.append(message)
        self._stamp = stamp

    def _publish(self) -> None:
        readings = self._readings
        self._readings = []
        try:
            if self._world:
                gravity = self._frames.turn(DOWN, self._world, self._base, time.monotonic())
            elif readings:
                gravity = self._from_imu(readings)
            else:
                return
        except RunError as error:
            self.get_logger().warning(str(error), throttle_duration_sec=5, skip_first=True)
            return
        message = Vector3Stamped()
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = self._base
        message.vector.x, message.vector.y, message.vector.z = gravity.tolist()
        self._publisher.publish(message)

    def _from_imu(self, readings: list[Imu]) -> Array:
        last = readings[-1]
        orientation = None
        acceleration = None
        if last.orientation_covariance[0] != _NOT_GIVEN:
            r = last.orientation
            orientation = r.x, r.y, r.z, r.w
        if last.linear_acceleration_covariance[0] != _NOT_GIVEN:
            # One sample in each period would turn vibration into a slow sway.
            felt = [each.linear_acceleration for each in readings]
            acceleration = [sum(getattr(a, axis) for a in felt) / len(felt) for axis in "xyz"]
        gravity = imu_gravity(orientation, acceleration)
        frame = last.header.frame_id or self._base
        return self._frames.turn(gravity, frame, self._base, time.monotonic())


def main() -> None:
    """Run the node."""
    run_node(MountNode, spin)


if __name__ == "__main__":
    main()
