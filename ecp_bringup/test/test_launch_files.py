"""The launch files, under the real `ros2 launch`, robot_state_publisher and ros2_control.

They need a Jazzy workspace in which ECP is built, and skip without. `-s` shows the figures.
"""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import numpy as np
import pytest
import yaml

from ecp_cli.main import main
from ecp_control.hardware.rig_file import shipped_rigs
from ecp_description.export.tree import matrix
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_description.statics import Statics
from ecp_fixtures.launching import CONTROL, TOPIC_HARDWARE, act, await_ready, evaluated, need

pytestmark = pytest.mark.ros

PROTOTYPE_MM = 0.341  # the mean path error of Kimura's prototype
TASK = "waypoints: [{time: 0, q: {t: 0}}, {time: 6, q: {t: 1}}, {time: 12, q: {t: 0}}]"


def helix(t):
    """The example's specified path [m]."""
    return np.stack([60 * np.cos(np.pi * t / 2), 60 * np.sin(np.pi * t / 2), 40 * t + 40], -1) / 1e3


@pytest.fixture(scope="module")
def design(designed, tmp_path_factory):
    return shutil.copytree(
        designed("helix_joint"), tmp_path_factory.mktemp("launch") / "moved here"
    )


@pytest.fixture
def launch(design, ros2_launch):
    return partial(ros2_launch, design=design)


def rig_file(folder, name, controller=(), **changes):
    rig = yaml.safe_load(shipped_rigs()[name].read_text()) | changes
    rig["controller"] = rig.get("controller", {}) | dict(controller)
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(rig))
    return folder / f"{name}.yaml"


def listen_to_frames(test, topic):
    """Return a function that gives a frame's position by tf, or NaN until it is known."""
    from tf2_msgs.msg import TFMessage

    from ecp_description.ros.nodes import LATCHED

    test.listen(TFMessage, topic)
    test.listen(TFMessage, f"{topic}_static", LATCHED)

    def position(frame, root):
        messages = test.heard[f"{topic}_static"] + test.heard[topic][-10:]
        links = {t.child_frame_id: t for message in messages for t in message.transforms}
        pose = np.eye(4)
        while frame in links:
            p, r = links[frame].transform.translation, links[frame].transform.rotation
            pose = matrix([p.x, p.y, p.z, r.x, r.y, r.z, r.w]) @ pose
            frame = links[frame].header.frame_id
        return pose[:3, 3] if frame == root else np.full(3, np.nan)

    return position


def evaluated_move(test, label):
    figures = evaluated(test, TASK)
    print(label, figures)
    assert figures["path_error_mm"] <= PROTOTYPE_MM and figures["samples"] > 400
    assert figures["min_tension_n"] > 0 and not figures["contact_lost"]
    return figures


def test_view_follows_the_slider(launch, peer, design):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import String
    from visualization_msgs.msg import MarkerArray

    from ecp_description.ros.nodes import LATCHED

    with launch("view", "view", prefix="a_", slider="false"), peer("view") as test:
        position = listen_to_frames(test, "/tf")
        test.listen(String, "robot_description", LATCHED)
        test.listen(MarkerArray, "markers")
        sliders = test.node.create_publisher(JointState, "sliders", 1)
        for t in (0.37, 1.0):
            test.wait(
                lambda t=t: np.linalg.norm(position("a_tool", "a_base") - helix(t)) < 1e-6,
                lambda t=t: sliders.publish(JointState(name=["a_t"], position=[t])),
            )
        test.wait(lambda: test.heard["markers"] and test.heard["robot_description"])
        assert f"{design.as_uri()}/parts/" in test.heard["robot_description"][0].data
        groups = [marker.ns for marker in test.heard["markers"][-1].markers]
        assert groups == ["strands"] * 3 + ["contacts", "path"]


def test_sim_directly(launch, peer):
    with launch("sim", "direct", capture_topic="/cameras/tool"), peer("direct") as test:
        position = listen_to_frames(test, "tf")
        assert evaluated_move(test, "sim, direct:")["tracking_error_mm"] <= PROTOTYPE_MM
        assert test.node.count_publishers("/cameras/tool") == 1
        test.wait(lambda: np.linalg.norm(position("tool", "base") - helix(0.0)) < 1e-5)


def test_a_move_that_went_slack_is_not_done(launch, peer, design, ros, tmp_path):
    """The rig's first wire is 40 mm longer than the controller believes, and no effort shows it."""
    mechanism = load_mechanism(design)
    name = mechanism.actuators[0].strand
    strands = [
        strand.replace(rest_length=strand.rest_length + 0.04 * (strand.name == name))
        for strand in mechanism.strands
    ]
    plant = shutil.copytree(design, tmp_path / "plant")
    save_mechanism(mechanism.replace(strands=strands), plant / "mechanism.yaml")
    (task := tmp_path / "task.yaml").write_text(TASK.replace("t: 1}", "t: 0.5}"))
    with launch("sim", "slack", plant=plant), peer("slack") as test:
        await_ready(test)
        send = [sys.executable, "-P", "-m", "ecp_cli", "send", design, task, "--namespace", "slack"]
        done = subprocess.run(send, env=ros, capture_output=True, text=True, timeout=240)
    assert done.returncode == 1 and "the move ended, but" in done.stderr, done


def test_a_capture_system_that_publishes_only_tf(launch, peer, tmp_path):
    from geometry_msgs.msg import PoseStamped, TransformStamped
    from tf2_msgs.msg import TFMessage

    (file := tmp_path / "cameras.yaml").write_text(
        "{topic: /tf, type: tf, body: link, camera: {position: [1, 0, 0]}}"
    )
    bodies = [TransformStamped(child_frame_id=name) for name in ("link", "another")]
    for body, height in zip(bodies, (0.2, 0.7), strict=True):
        body.transform.translation.z = height
    with launch("rig", "filmed", only="control", capture_settings=file), peer("filmed") as test:
        test.listen(PoseStamped, "capture")
        driver = test.node.create_publisher(TFMessage, "/tf", 1)

        def film():
            bodies[0].transform.translation.y += 1e-6  # a repeated pose is a lost body's
            driver.publish(TFMessage(transforms=bodies))

        test.wait(lambda: len(test.heard["capture"]) > 1, film)
        for topic in ("/filmed/plan", "/filmed/evaluation"):  # Ctrl-C must not find them importing
            test.wait(lambda topic=topic: test.node.count_publishers(topic))
        test.idle(1.0)
    for message in test.heard["capture"]:
        place = message.pose.position
        assert [place.x, place.y, place.z] == pytest.approx([1, 0, 0.2], abs=1e-3)


def test_sim_behind_topic_hardware(launch, peer, tmp_path):
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import JointState

    need(*TOPIC_HARDWARE)
    wiring = {"reel1": {"zero": 5.0}, "reel2": {"direction": -1, "gear_ratio": 2, "zero": -5.0}}
    geared_servos = {"servo_lag": 0.048, "effort_feedback": False}
    rig = rig_file(tmp_path, "topic", geared_servos, actuators=wiring)
    with peer("topic") as test:
        test.listen(JointState, "robot_joint_commands", qos_profile_sensor_data)
        test.listen(JointState, "robot_joint_states", qos_profile_sensor_data)
        with launch("sim", "topic", ros2_control="true", rig=rig, prefix="a_"):
            evaluated_move(test, "sim, behind ros2_control:")
    sent = np.array([message.position for message in test.heard["robot_joint_commands"]])
    # Not even the first command, before any controller ran, is the plugin's zeros or NaN.
    standing = test.heard["robot_joint_states"][0].position
    assert sent[0] == pytest.approx(standing, abs=0.05) and np.abs(sent[0]).max() > 1


def test_two_mock_rigs_and_only_one_is_told_to_move(launch, peer, design, tmp_path):
    from builtin_interfaces.msg import Duration
    from sensor_msgs.msg import JointState
    from trajectory_msgs.msg import JointTrajectoryPoint

    need(*CONTROL, "control_msgs")
    from control_msgs.action import FollowJointTrajectory as Follow

    rig, goal = rig_file(tmp_path, "mock"), Follow.Goal()
    goal.trajectory.joint_names = ["t"]
    goal.trajectory.points = [
        JointTrajectoryPoint(positions=[1.0], time_from_start=Duration(sec=6))
    ]
    with ExitStack() as stack:
        test = stack.enter_context(peer("left"))
        for name in ("right", "left"):
            stack.enter_context(launch("rig", name, rig=rig))
            with peer(name) as watcher:
                await_ready(watcher)
        for topic in ("joint_states", "/right/joint_states"):
            test.listen(JointState, topic, 2000)
        test.wait(lambda: test.heard["joint_states"] and test.heard["/right/joint_states"])
        result = act(test, Follow, "follow_joint_trajectory", goal)
        assert result.error_code == Follow.Result.SUCCESSFUL, result.error_string
        test.idle(0.5)
    assert len({tuple(state.position) for state in test.heard["/right/joint_states"]}) == 1
    # Mock hardware has no link, so the reels that it reports are settled in the model.
    statics, q, tools = Statics(load_mechanism(design)), None, []
    for state in test.heard["joint_states"][::5]:
        q = statics.settle(state.position, q).q
        tools.append(statics.kinematics.at(q).tool[:3])
    assert np.linalg.norm(tools[0] - helix(0.0)) < PROTOTYPE_MM / 1e3
    assert np.linalg.norm(tools[-1] - helix(1.0)) < PROTOTYPE_MM / 1e3
    print("rig, mock: end point off by", 1e3 * np.linalg.norm(tools[-1] - helix(1.0)), "mm")
    assert np.linalg.norm(np.diff(tools, axis=0), axis=1).max() < 0.03


def test_a_trajectory_that_is_replaced_does_not_pass_for_an_arrival(launch, peer):
    from builtin_interfaces.msg import Duration
    from rclpy.action import ActionClient
    from trajectory_msgs.msg import JointTrajectoryPoint

    need("control_msgs")
    from control_msgs.action import FollowJointTrajectory as Follow

    with launch("sim", "replaced"), peer("replaced") as test:
        await_ready(test)
        client = ActionClient(test.node, Follow, "follow_joint_trajectory")
        test.wait(client.server_is_ready)
        results, feedback = [], []
        for t, seconds in ((1.0, 60), (0.05, 2)):
            goal = Follow.Goal()
            goal.trajectory.joint_names = ["t"]
            point = JointTrajectoryPoint(positions=[t], time_from_start=Duration(sec=seconds))
            goal.trajectory.points = [point]
            handle = test.result(client.send_goal_async(goal, feedback.append))
            results.append(handle.get_result_async())
            test.wait(lambda: feedback)
        codes = [test.result(result).result.error_code for result in results]
        client.destroy()
    assert codes == [Follow.Result.INVALID_GOAL, Follow.Result.SUCCESSFUL]


def test_efforts_pass_through_mock_hardware(launch, peer, tmp_path):
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    need(*CONTROL)
    states, scaled = ["position", "velocity", "effort"], {"effort_scale": 100, "direction": -1}
    rig = rig_file(tmp_path, "mock", {"command": "effort"}, states=states, each_actuator=scaled)
    with launch("rig", "effort", rig=rig), peer("effort") as test:
        await_ready(test)
        test.listen(Float64MultiArray, "effort_controller/commands")
        test.listen(JointState, "joint_states")
        test.wait(lambda: test.heard["effort_controller/commands"] and test.heard["joint_states"])
        sent = test.heard["effort_controller/commands"][-1].data
        assert test.heard["joint_states"][-1].effort == pytest.approx(sent, rel=1e-3)
        assert all(-20 <= effort <= -0.1 for effort in sent)  # 0.1 to 20 N on 10 mm reels


ARM = """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <link name="flange"/>
  <xacro:include filename="{design}/macro.xacro"/>
  <xacro:helix_joint prefix="w_" parent="flange"><origin xyz="0 0 1"/></xacro:helix_joint>
  <xacro:include filename="wrist/ros2_control.xacro"/>
</robot>"""
ARM_LAUNCH = """<launch>
  <group>
    <push_ros_namespace namespace="arm"/>
    <node pkg="robot_state_publisher" exec="robot_state_publisher">
      <param name="robot_description" type="str" value="$(file-content $(dirname)/arm.urdf)"/>
    </node>
    <node pkg="controller_manager" exec="ros2_control_node">
      <param from="$(dirname)/wrist/controllers.yaml"/>
    </node>
    <node pkg="controller_manager" exec="spawner" args="position_controller joint_state_broadcaster
      -p $(dirname)/wrist/controllers.yaml --controller-manager-timeout 120
      --switch-timeout 10 --service-call-timeout 40"/>
  </group>
  <include file="$(find-pkg-share ecp_bringup)/launch/rig.launch.py"/>
</launch>"""


def test_mounted_on_another_robot(launch, peer, design, tmp_path):
    from ecp_msgs.action import Move

    need(*CONTROL)
    xacro, rig = pytest.importorskip("xacro"), rig_file(tmp_path, "mock")
    names = ["--prefix", "w_", "--namespace", "arm"]
    assert main(["configure", str(design), str(rig), "-o", str(tmp_path / "wrist"), *names]) == 0
    (tmp_path / "arm.xacro").write_text(ARM.format(design=design))
    (tmp_path / "arm.urdf").write_text(xacro.process_file(str(tmp_path / "arm.xacro")).toxml())
    (tmp_path / "arm.launch.xml").write_text(ARM_LAUNCH)
    arguments = {"rig": rig, "prefix": "w_", "mounted": "true"}
    with launch(tmp_path / "arm.launch.xml", "arm", **arguments), peer("arm") as test:
        position = listen_to_frames(test, "/tf")
        await_ready(test)
        task = "waypoints: [{time: 0, q: {t: 0}}, {time: 4, q: {t: 0.5}}]"
        result = act(test, Move, "move", Move.Goal(task=task))
        assert result.code == Move.Result.DONE, result.message
        goal = helix(0.5) + np.array([0, 0, 1])
        test.wait(lambda: np.linalg.norm(position("w_tool", "flange") - goal) < 1e-6)


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [
        ("rig:=mok", "did you mean 'mock'"),
        ("design:=nowhere", "nowhere: no such file"),
        ("only:=hardwar", "did you mean 'hardware'"),
        ("port:=/dev/null", "mock has no port_name"),
    ],
)
def test_a_bad_argument_starts_nothing(design, ros, tmp_path, argument, complaint):
    command = ["ros2", "launch", "ecp_bringup", "rig.launch.py", f"design:={design}", argument]
    environment = ros | {"ROS_LOG_DIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    said = done.stdout + done.stderr
    assert done.returncode and complaint in said
    assert "process started" not in said and "Traceback" not in said
