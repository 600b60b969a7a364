"""The capture node: from a capture system's topic to `capture`, in the base's frame."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ecp_control.ros.conversions import pose_message, pose_row, seconds
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.ros.nodes import KEPT, parameter, run_node, spin

from .mocap.live import LiveCapture, load_capture_settings

# Best effort matches every driver; the depth holds a burst of frames from a wireless link.
_DRIVER = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


def _point_row(message: PointStamped) -> np.ndarray:
    return np.array([message.point.x, message.point.y, message.point.z])


def _message_type(package: str, name: str, wanted_by: str) -> Any:
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except ImportError:
        raise InputError(f"`type: {wanted_by}` needs the package {package}") from None


class CaptureNode(Node):
    """Publishes one pose for each frame; a gap is a pose of NaN."""

    def __init__(self, **options: Any) -> None:
        super().__init__("capture", **options)
        if not (file := parameter(self, "settings", "")):
            raise InputError("set the parameter `settings` to a YAML file; see docs/capture.md")
        self._settings = settings = load_capture_settings(file)
        self._frame = parameter(self, "prefix", "") + "base"
        self._live = LiveCapture(settings)
        self._poses = self.create_publisher(PoseStamped, "capture", KEPT)
        if self.resolve_topic_name(settings.topic) == self.resolve_topic_name("capture"):
            raise InputError(
                f"topic: {settings.topic} is where this node publishes; give the driver's"
            )
        if settings.type == "tf":
            kind = _message_type("tf2_msgs", "TFMessage", settings.type)
            self.create_subscription(kind, settings.topic, self._on_transforms, _DRIVER)
            return
        read: Callable[[Any], Array]
        if settings.type == "pose":
            kind = PoseStamped
            read = pose_row
        elif settings.type == "point":
            kind = PointStamped
            read = _point_row
        else:
            kind = _message_type("mocap4r2_msgs", "RigidBodies", settings.type)
            read = self._body
        self.create_subscription(kind, settings.topic, lambda m: self._pass(m, read(m)), _DRIVER)

    def _on_transforms(self, message: Any) -> None:
        """Others publish here too, so a message without the body is no gap."""
        for each in message.transforms:
            if each.child_frame_id == self._settings.body:
                place = each.transform.translation
                turn = each.transform.rotation
                row = [place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w]
                self._pass(each, np.array(row))

    def _body(self, message: Any) -> Array:
        for body in message.rigidbodies:
            if body.rigid_body_name == self._settings.body:
                return pose_row(body)
        names = [body.rigid_body_name for body in message.rigidbodies]
        self.get_logger().warning(
            f"no body {self._settings.body!r} among {names}", throttle_duration_sec=5
        )
        return np.zeros(0)

    def _pass(self, message: Any, sample: Array) -> None:
        stamp = seconds(message.header.stamp) or self.get_clock().now().nanoseconds / 1e9
        time, pose = self._live.take(stamp, sample)
        row = np.full(7, np.nan) if pose is None else pose
        self._poses.publish(pose_message(max(time, 0.0), self._frame, row))


def main() -> None:
    """Run the node."""
    run_node(CaptureNode, lambda node: spin(node, fast=True))


if __name__ == "__main__":
    main()
