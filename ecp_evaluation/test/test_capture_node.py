"""The capture node in its own process, fed over real topics."""

import os

import numpy as np
import pytest
import yaml

from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes

# The cameras are 1 m along x, with y up.
CAMERA = {"position": [1, 0, 0], "quaternion": [0.5**0.5, 0, 0, 0.5**0.5]}


def driver(kind):
    """Return the type that a driver publishes, and a function that makes its message."""
    from geometry_msgs.msg import PointStamped, PoseStamped

    from ecp_control.ros.conversions import pose_message

    def pose(time, place):
        return pose_message(time, "world", np.r_[place, -(0.5**0.5), 0, 0, 0.5**0.5])

    if kind == "pose":
        return PoseStamped, pose
    if kind == "point":
        return PointStamped, lambda *sample: PointStamped(
            header=pose(*sample).header, point=pose(*sample).pose.position
        )
    messages = pytest.importorskip("mocap4r2_msgs.msg", reason="mocap4r2_msgs is not installed")

    def bodies(time, place):
        both = [
            messages.RigidBody(rigid_body_name=name, pose=pose(time, at).pose)
            for name, at in (("1", [9.0, 9, 9]), ("2", place))
            if np.isfinite(at).all()
        ]
        return messages.RigidBodies(header=pose(time, place).header, rigidbodies=both)

    return messages.RigidBodies, bodies


@pytest.mark.parametrize("kind", ["pose", "point", "rigid_bodies"])
def test_frames_come_out_in_the_base_and_gaps_as_nan(ros, peer, wheel_folder, tmp_path, kind):
    from geometry_msgs.msg import PoseStamped

    from ecp_control.ros.conversions import pose_row, seconds
    from ecp_description.ros.nodes import KEPT, SENSOR

    message_type, make = driver(kind)
    settings = {"topic": "driver", "type": kind, "camera": CAMERA, "delay": 0.004}
    file, namespace = tmp_path / "cameras.yaml", f"capture_{kind}_{os.getpid()}"
    file.write_text(yaml.safe_dump(settings | ({"body": 2} if kind == "rigid_bodies" else {})))
    with Processes(tmp_path, ros, namespace) as processes, peer(namespace) as lab:
        processes.start_node(graph(wheel_folder, prefix="a_", capture_settings=file)["capture"])
        publisher = lab.node.create_publisher(message_type, "driver", SENSOR)
        lab.listen(PoseStamped, "capture", KEPT)

        def answer(time, place):
            def found():
                heard = lab.heard["capture"]
                return [m for m in heard if abs(seconds(m.header.stamp) - time + 0.004) < 1e-6]

            def send():
                processes.check()
                publisher.publish(make(time, place))

            send()
            lab.wait(found, send)
            return found()[0]

        first = answer(100.0, [0.1, 0.2, 0.3])
        assert first.header.frame_id == "a_base"
        assert pose_row(first) == pytest.approx([1.1, -0.3, 0.2, 0, 0, 0, 1])
        places = [[0.0] * 3, [np.nan] * 3, *[[0.1, 0.2, 0.4]] * 3, [0.1, 0.2, 0.5]]
        rows = [pose_row(answer(100.01 + i / 100, place)) for i, place in enumerate(places)]
    assert np.isnan(rows)[[0, 1, 4]].all()
    assert np.array(rows)[[2, 5], 1] == pytest.approx([-0.4, -0.5])
