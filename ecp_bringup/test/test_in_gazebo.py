"""Every example in the real Gazebo Harmonic, with default settings. `-s` shows the figures."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.statics import Statics
from ecp_fixtures.launching import CONTROL, await_ready, evaluated, need, once
from ecp_synthesis.registry import examples

pytestmark = [pytest.mark.ros, pytest.mark.timeout(1800)]

THIS_COMPUTER_ONLY = {"GZ_IP": "127.0.0.1"}
GAZEBO = (*CONTROL, "gz_sim_vendor", "gz_ros2_control", "ros_gz_bridge")
STOP_SHORT = ("elbow", "knee")


class Missed(AssertionError):
    """The tool was 1 mm or more from its plan."""


def case(example):
    if example == "three_joint_finger":
        return pytest.param(example, marks=pytest.mark.xfail(reason="a tendon goes slack"))
    if example not in STOP_SHORT:
        return example
    reason = "the tendons' friction stops it over 1 mm short of its last pose"
    return pytest.param(example, marks=pytest.mark.xfail(raises=Missed, reason=reason))


@pytest.mark.parametrize("example", [case(example) for example in examples()])
def test_an_example(example, designed, ros2_launch, peer, monkeypatch):
    monkeypatch.setattr("ecp_fixtures.ros.PATIENCE", 900)  # the test's own, not a node's
    need(*GAZEBO)
    folder = designed(example)
    mechanism = load_mechanism(folder)
    launch = ros2_launch("gazebo", example, THIS_COMPUTER_ONLY, design=folder, gui="false")
    with launch, peer(example) as test:
        if mechanism.actuators:
            follows_its_task(test, folder)
        else:
            stays_together(test, mechanism)


def test_ctrl_c_during_a_move_ends_everything(designed, ros2_launch, peer, ros, tmp_path):
    """The fixture checks that no process outlives the launch."""
    need(*GAZEBO)
    folder = designed("helix_joint")
    send = [sys.executable, "-P", "-m", "ecp_cli", "send", folder, "--namespace", "ended"]
    launch = ros2_launch("gazebo", "ended", THIS_COMPUTER_ONLY, design=folder, gui="false")
    with launch as process, peer("ended") as test:
        await_ready(test)
        with subprocess.Popen(send, env=ros) as sender:
            test.wait(lambda: test.heard["controller/status"][-1].plan_time > 0.5)
            process.send_signal(signal.SIGINT)
            process.wait(60)
            assert sender.wait(10) == 1
    assert "SIGTERM" not in next(tmp_path.glob("ended_*.log")).read_text()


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
    assert figures["verdict"] == "pass"
    test.listen(JointState, "joint_states")
    test.wait(lambda: test.heard["joint_states"])
    efforts = np.array(test.heard["joint_states"][-1].effort)
    print("efforts", efforts)
    assert np.isnan(efforts).all() or efforts.any()  # never the zeros of an old plugin
    if not figures["max_tracking_error_mm"] < 1:
        raise Missed(errors)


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
