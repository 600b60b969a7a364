"""The launch files, under the real `ros2 launch`, robot_state_publisher and ros2_control.

They need a Jazzy workspace in which ECP is built, as under `colcon test`. `-s` shows the figures.
"""

import json
import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pytest
import yaml

from ecp_cli.main import main
from ecp_control.hardware.rig_file import shipped_rigs
from ecp_description.export.tree import matrix
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.statics import Statics

pytestmark = pytest.mark.ros

PROTOTYPE_MM = 0.341  # the mean path error of Kimura's prototype
TASK = "waypoints: [{time: 0, q: {t: 0}}, {time: 4, q: {t: 1}}, {time: 8, q: {t: 0}}]"
CONTROL = ("controller_manager", "forward_command_controller", "joint_state_broadcaster")
# A busy computer can pause any process; the reactions to silence have tests of their own.
PATIENT = {"state_timeout": 5, "response_time": 5, "planner_timeout": 20}


def helix(t):
    """The example's specified path [m]."""
    return np.stack([60 * np.cos(np.pi * t / 2), 60 * np.sin(np.pi * t / 2), 40 * t + 40], -1) / 1e3


def need(*choices):
    """Skip unless a package is installed; a tuple gives alternatives."""
    index = pytest.importorskip("ament_index_python", reason="needs a ROS 2 installation")
    for names in choices:
        names = names if isinstance(names, tuple) else (names,)
        if not set(names) & set(index.get_packages_with_prefixes()):
            pytest.skip(f"needs the ROS package {names[0]} in a sourced Jazzy workspace")


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    if not shutil.which("ros2"):
        pytest.skip("needs `ros2 launch`, from a sourced Jazzy workspace")
    need("ros2launch", "robot_state_publisher", "ecp_bringup")
    folder = tmp_path_factory.mktemp("launch")
    assert main(["design", "helix_joint", "-o", str(folder / "made")]) == 0
    return (folder / "made").rename(folder / "moved here")


@pytest.fixture
def launch(design, ros, tmp_path):
    """Starts a launch file, and at the end checks that Ctrl-C stops all of it cleanly."""

    @contextmanager
    def start(name, namespace, **arguments):
        arguments = {"design": design, "namespace": namespace, "rviz": "false"} | arguments
        file = ["ecp_bringup", f"{name}.launch.py"] if isinstance(name, str) else [name]
        command = ["ros2", "launch", *file]
        log = tmp_path / f"{namespace}.log"
        with log.open("w") as out:
            process = subprocess.Popen(
                [*command, *(f"{key}:={value}" for key, value in arguments.items())],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                env=ros | {"ROS_LOG_DIR": str(tmp_path), "PYTHONUNBUFFERED": "1"},
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        try:
            yield process
            process.send_signal(signal.SIGINT)
            process.wait(60)
            with pytest.raises(ProcessLookupError):
                os.killpg(process.pid, 0)
            assert "Traceback" not in log.read_text()
        except BaseException:
            print(log.read_text())
            raise
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    return start


def rig_file(folder, name, controller=(), **changes):
    rig = yaml.safe_load(shipped_rigs()[name].read_text()) | changes
    rig["controller"] = rig.get("controller", {}) | PATIENT | dict(controller)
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


def await_ready(test):
    from ecp_msgs.msg import ControllerStatus

    test.listen(ControllerStatus, "controller/status")
    heard = test.heard["controller/status"]
    test.wait(lambda: heard and heard[-1].mode in ("ready", "holding"))
    assert heard[-1].mode == "ready", heard[-1].message


def act(test, kind, name, goal):
    from rclpy.action import ActionClient

    client = ActionClient(test.node, kind, name)
    test.wait(client.server_is_ready)
    handle = test.result(client.send_goal_async(goal))
    result = test.result(handle.get_result_async()).result
    client.destroy()
    return result


def evaluated_move(test, label):
    from std_msgs.msg import String

    from ecp_msgs.action import Move

    test.listen(String, "evaluation")
    await_ready(test)
    test.wait(lambda: test.node.count_publishers(test.node.resolve_topic_name("evaluation")))
    result = act(test, Move, "move", Move.Goal(task=TASK))
    assert result.code == Move.Result.DONE, result.message
    test.wait(lambda: test.heard["evaluation"])
    figures = json.loads(test.heard["evaluation"][-1].data)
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


def test_sim_behind_topic_hardware(launch, peer, tmp_path):
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import JointState

    need(*CONTROL, ("joint_state_topic_hardware_interface", "topic_based_ros2_control"))
    wiring = {"reel1": {"zero": 5.0}, "reel2": {"direction": -1, "gear_ratio": 2, "zero": -5.0}}
    rig = rig_file(tmp_path, "topic", actuators=wiring)
    with peer("topic") as test:
        test.listen(JointState, "robot_joint_commands", qos_profile_sensor_data)
        with launch("sim", "topic", ros2_control="true", rig=rig, prefix="a_"):
            evaluated_move(test, "sim, behind ros2_control:")
    sent = np.array([message.position for message in test.heard["robot_joint_commands"]])
    # Not even the first command, before any controller ran, is the plugin's zeros.
    assert sent[0] == pytest.approx(sent[-1], abs=0.01) and np.abs(sent[0]).max() > 1


def test_two_mock_rigs_and_only_one_is_told_to_move(launch, peer, design, tmp_path):
    from builtin_interfaces.msg import Duration
    from sensor_msgs.msg import JointState
    from trajectory_msgs.msg import JointTrajectoryPoint

    need(*CONTROL, "control_msgs")
    from control_msgs.action import FollowJointTrajectory as Follow

    rig, goal = rig_file(tmp_path, "mock"), Follow.Goal()
    goal.trajectory.joint_names = ["t"]
    goal.trajectory.points = [
        JointTrajectoryPoint(positions=[1.0], time_from_start=Duration(sec=4))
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
        task = "waypoints: [{time: 0, q: {t: 0}}, {time: 2, q: {t: 0.5}}]"
        result = act(test, Move, "move", Move.Goal(task=task))
        assert result.code == Move.Result.DONE, result.message
        goal = helix(0.5) + np.array([0, 0, 1])
        test.wait(lambda: np.linalg.norm(position("w_tool", "flange") - goal) < 1e-6)


@pytest.mark.parametrize(
    ("argument", "complaint"),
    [("rig:=mok", "did you mean 'mock'"), ("design:=nowhere", "nowhere: no such file")],
)
def test_a_bad_argument_starts_nothing(design, ros, tmp_path, argument, complaint):
    command = ["ros2", "launch", "ecp_bringup", "rig.launch.py", f"design:={design}", argument]
    environment = ros | {"ROS_LOG_DIR": str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    said = done.stdout + done.stderr
    assert done.returncode and complaint in said
    assert "process started" not in said and "Traceback" not in said
