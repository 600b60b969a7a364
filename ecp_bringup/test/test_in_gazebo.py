"""Every example in the real Gazebo Harmonic, with default settings. `-s` shows the figures."""

import time

import numpy as np
import pytest

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.statics import Statics
from ecp_fixtures.launching import CONTROL, evaluated, need, once
from ecp_synthesis.registry import examples

pytestmark = [pytest.mark.ros, pytest.mark.timeout(1800)]

THIS_COMPUTER_ONLY = {"GZ_IP": "127.0.0.1"}


@pytest.mark.parametrize("example", examples())
def test_an_example(example, designed, ros2_launch, peer, monkeypatch):
    monkeypatch.setattr("ecp_fixtures.ros.PATIENCE", 900)  # the test's own, not a node's
    need(*CONTROL, "gz_sim_vendor", "gz_ros2_control", "ros_gz_bridge")
    folder = designed(example)
    mechanism = load_mechanism(folder)
    launch = ros2_launch("gazebo", example, THIS_COMPUTER_ONLY, design=folder, gui="false")
    with launch, peer(example) as test:
        if mechanism.actuators:
            follows_its_task(test, folder)
        else:
            stays_together(test, mechanism)


def follows_its_task(test, folder):
    from sensor_msgs.msg import JointState

    from ecp_msgs.msg import ControllerStatus

    times = []

    def note(status):
        if status.mode == "moving":
            times.append((status.plan_time, time.monotonic()))

    test.node.create_subscription(ControllerStatus, "controller/status", note, 1)
    figures = evaluated(test, once(folder))
    simulated, real = np.subtract(times[-1], times[0])
    errors = (
        f"{figures['tracking_error_mm']:.3f} mm, at most {figures['max_tracking_error_mm']:.3f}"
    )
    print(f"\n{folder.name}: {simulated:.1f} s at {simulated / real:.2f} of real time; {errors}")
    assert figures["max_tracking_error_mm"] < 1 and figures["verdict"] == "pass"
    test.listen(JointState, "joint_states")
    test.wait(lambda: test.heard["joint_states"])
    efforts = np.array(test.heard["joint_states"][-1].effort)
    print("efforts", efforts)
    assert np.isnan(efforts).all() or efforts.any()  # never the zeros of an old plugin


def stays_together(test, mechanism):
    """Let go at home, it moves as it likes; but its tool is where its coordinates say."""
    from geometry_msgs.msg import PoseStamped
    from sensor_msgs.msg import JointState

    test.listen(JointState, "mechanism_state")
    test.listen(PoseStamped, "capture")
    test.wait(lambda: min(map(len, (test.heard["capture"], test.heard["mechanism_state"]))) > 100)
    pose = test.heard["capture"][-20]
    state = next(s for s in test.heard["mechanism_state"] if s.header.stamp == pose.header.stamp)
    meant = Statics(mechanism).kinematics.at(state.position)
    found = pose.pose.position
    assert [found.x, found.y, found.z] == pytest.approx(meant.tool[:3], abs=1e-3)
    assert meant.gaps == pytest.approx(0, abs=1e-3)
