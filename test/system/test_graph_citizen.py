"""One graph as a larger robot has it: a tilted mount, a driver for each motor, and encoders that
wrap. The estimate and the Python client are tried on it, over real topics.
"""

import math
import os
import runpy
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from ecp_cli.client import connect
from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes
from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InfeasibleError, InputError, RunError
from ecp_description.files.mechanism_file import save_mechanism
from ecp_fixtures.ros import PATIENCE
from ecp_fixtures.stand import QUICK, TURN, soft_winches
from ecp_simulation.mujoco.rig import Rig

PERIOD = 0.02
TILT = math.radians(15)
PITCH = {"y": math.sin(TILT / 2), "w": math.cos(TILT / 2)}
GRAVITY = (9.81 * math.sin(TILT), 0.0, -9.81 * math.cos(TILT))
DESIGN = soft_winches(mass=3.0)
WRAPS = {"wraps": (0, TURN), "wrapped_goals": True}
SETTINGS = ControllerSettings(
    servo_lag=0.02,
    pretension_time=0.3,
    homing="here",
    planner_timeout=None,
    mount={"imu": "imu", "timeout": 5.0},
    actuators={winch.name: WRAPS for winch in DESIGN.actuators},
)


def own_node(kind, peer, **parameters):
    """Make one of ECP's lighter nodes in the test's own process."""
    from rclpy.parameter import Parameter

    node = kind(
        context=peer.node.context,
        namespace=peer.node.get_namespace(),
        parameter_overrides=[Parameter(name, value=value) for name, value in parameters.items()],
    )
    peer._executor.add_node(node)
    return node


class Cart:
    """The rig. Time passes in `tick`, which waits for the controller's report."""

    def __init__(self, peer, folder):
        from sensor_msgs.msg import Imu, JointState
        from std_msgs.msg import Float64MultiArray

        from ecp_description.ros.nodes import LATCHED
        from ecp_msgs.msg import ControllerStatus

        self.peer = peer
        self.folder = folder
        rest = resting(DESIGN.replace(gravity=GRAVITY), SETTINGS)
        self.rig = Rig(DESIGN.replace(gravity=GRAVITY), QUICK, rest.q, rest.targets)
        self.time = 1000.0
        self.states = peer.node.create_publisher(JointState, "joint_states", 20)
        self._imu = peer.node.create_publisher(Imu, "imu", 1)
        peer.listen(Float64MultiArray, "position_controller/commands", LATCHED)
        peer.listen(ControllerStatus, "controller/status", LATCHED)

    def last(self, topic):
        return self.peer.heard[topic][-1]

    def tick(self):
        from geometry_msgs.msg import Quaternion
        from sensor_msgs.msg import Imu

        from ecp_control.ros.conversions import joint_state, seconds, stamp

        self.time += PERIOD
        self.rig.advance(PERIOD)
        _, names, positions, velocities, efforts = self.rig.joints()

        def publish():
            self._imu.publish(Imu(orientation=Quaternion(**PITCH)))
            for i, name in enumerate(names):
                fields = {"position": positions % TURN, "velocity": velocities, "effort": efforts}
                own = {field: values[i : i + 1] for field, values in fields.items()}
                self.states.publish(joint_state(stamp(self.time), [name], **own))

        publish()
        heard = self.peer.heard["controller/status"]
        self.peer.wait(
            lambda: heard and seconds(heard[-1].header.stamp) > self.time - 1e-6, publish
        )
        for command in self.peer.heard["position_controller/commands"][-1:]:
            goals = np.array(command.data)
            assert ((goals >= 0) & (goals <= TURN)).all()
            self.rig.command_positions(goals + TURN * np.rint((positions - goals) / TURN))

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()

    @contextmanager
    def running(self):
        """Go on in a thread, at no more than real time."""
        done = threading.Event()

        def run():
            while not done.wait(PERIOD):
                self.tick()

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@pytest.fixture(scope="module")
def cart(ros, peer, tmp_path_factory):
    from ecp_control.mount_node import MountNode

    folder = tmp_path_factory.mktemp("cart")
    save_mechanism(DESIGN, folder / "mechanism.yaml")
    file = folder / "settings.yaml"
    file.write_text(SETTINGS.model_dump_json())
    nodes = graph(folder, settings=file)
    namespace = f"cart_{os.getpid()}"
    with Processes(folder, ros, namespace) as processes, peer(namespace) as node:
        processes.start_node(nodes["controller"].with_parameters(report_rate=1 / PERIOD))
        processes.start_node(nodes["planner"].with_parameters(patience=PATIENCE))
        mount = own_node(MountNode, node, settings=str(file))
        rig = Cart(node, folder)
        node.wait(lambda: node.heard["controller/status"], processes.check)
        deadline = time.monotonic() + PATIENCE
        while rig.last("controller/status").mode != "ready":
            assert time.monotonic() < deadline and not rig.last("controller/status").fault
            rig.tick()
        yield rig
        mount.destroy_node()


@pytest.fixture
def watched(cart):
    """The same, with a description node, and with all that is reported being heard."""
    from geometry_msgs.msg import PoseStamped, WrenchStamped
    from sensor_msgs.msg import JointState

    from ecp_description.description_node import DescriptionNode

    peer = cart.peer
    before = list(peer.node.subscriptions)
    states = ["estimate/joint_states", "estimate/tensions", "desired_joint_states"]
    kinds = dict.fromkeys([*states, "mechanism_state", "virtual_joint_states"], JointState)
    kinds |= {"estimate/tool_pose": PoseStamped, "estimate/wrench": WrenchStamped}
    for topic, kind in kinds.items():
        peer.heard[topic].clear()
        peer.listen(kind, topic)
    description = own_node(DescriptionNode, peer, design=str(cart.folder))
    peer.wait(lambda: all(peer.heard[topic] for topic in kinds), cart.tick)
    yield cart
    peer._executor.remove_node(description)
    description.destroy_node()
    for subscription in set(peer.node.subscriptions) - set(before):
        peer.node.destroy_subscription(subscription)


def test_the_controller_has_the_imus_gravity_and_takes_the_weight_for_no_load(watched):
    from geometry_msgs.msg import Vector3Stamped

    from ecp_description.ros.nodes import LATCHED

    cart = watched
    cart.peer.listen(Vector3Stamped, "controller/gravity", LATCHED)
    cart.peer.wait(lambda: cart.peer.heard["controller/gravity"], cart.tick)
    cart.run(0.2)
    gravity = cart.last("controller/gravity").vector
    assert (gravity.x, gravity.y, gravity.z) == pytest.approx(GRAVITY, abs=0.01)
    assert abs(cart.last("estimate/wrench").wrench.force.x) < 0.2  # the weight is 7.6 N along x


def test_a_push_shows_in_the_estimate_and_in_rviz_but_not_in_the_released_topic(watched):
    cart = watched
    cart.rig.push([0, 6, 0, 0, 0, 0])
    cart.rig.settle()
    cart.run(0.3)
    true = cart.rig.truth()
    assert true.q[1] > 8e-4
    joints = cart.last("estimate/joint_states")
    assert joints.name == ["x", "y"] and list(joints.position) == pytest.approx(true.q, abs=3e-5)
    assert list(joints.effort) == pytest.approx([0, 6], abs=0.2)
    pose = cart.last("estimate/tool_pose")
    assert (pose.header.frame_id, pose.pose.position.y) == ("base", pytest.approx(true.q[1], 0.03))
    assert list(cart.last("estimate/tensions").effort) == pytest.approx(true.tensions, abs=0.1)
    assert cart.last("estimate/wrench").wrench.force.y == pytest.approx(6, abs=0.2)
    assert cart.last("mechanism_state").position[1] == 0
    assert cart.last("desired_joint_states").position[1] == 0

    def shown():
        states = cart.peer.heard["virtual_joint_states"][-1:]
        return any(abs(m.position[m.name.index("y")] - true.q[1]) < 5e-5 for m in states)

    cart.peer.wait(shown, cart.tick)
    cart.rig.push(np.zeros(6))
    cart.rig.settle()


def test_tf_gives_the_same_gravity(cart, tmp_path):
    messages = pytest.importorskip("tf2_msgs.msg", reason="needs tf2_msgs")
    from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3Stamped
    from std_msgs.msg import Header

    from ecp_control.mount_node import MountNode

    peer = cart.peer
    (tmp_path / "tf.yaml").write_text("mount: {world: odom}")
    node = own_node(MountNode, peer, settings=str(tmp_path / "tf.yaml"))
    pitched = TransformStamped(
        header=Header(frame_id="odom"),
        child_frame_id="base",
        transform=Transform(rotation=Quaternion(**PITCH)),
    )
    peer.idle(0.1)  # the IMU's last reading passes
    peer.listen(Vector3Stamped, "mount/gravity")
    tf = peer.node.create_publisher(messages.TFMessage, "/tf", 1)
    told = messages.TFMessage(transforms=[pitched])
    peer.wait(lambda: peer.heard["mount/gravity"], lambda: tf.publish(told))
    peer._executor.remove_node(node)
    node.destroy_node()
    gravity = cart.last("mount/gravity").vector
    assert (gravity.x, gravity.y, gravity.z) == pytest.approx(GRAVITY)


@pytest.fixture
def running(cart, ros, monkeypatch):
    """The rig runs by itself, in the ROS domain of this process."""
    for name, value in ros.items():
        monkeypatch.setenv(name, value)
    with cart.running():
        yield cart


def test_the_example_moves_a_rig(running, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["", str(running.folder), running.peer.node.get_namespace()])
    runpy.run_path(str(Path(__file__).parents[2] / "examples/move_a_rig.py"), run_name="__main__")
    assert "x = 30 mm, y = 20 mm" in capsys.readouterr().out
    assert running.rig.joints().positions[0] > 2  # winch1 has drawn the puck 35 mm nearer


@pytest.fixture(params=["simulated", "rig"])
def robot(request, tmp_path):
    """A client, and what tells the truth about its rig."""
    if request.param == "simulated":
        save_mechanism(DESIGN, tmp_path / "mechanism.yaml")
        with connect(tmp_path, simulated=True) as client:
            yield client, client._link.rig
        return
    cart = request.getfixturevalue("running")
    namespace = cart.peer.node.get_namespace()
    with connect(cart.folder, namespace=namespace, patience=PATIENCE) as client:
        yield client, cart.rig


def test_one_script_drives_the_simulation_and_the_rig(robot):
    robot, rig = robot

    def at_rest():
        """Return the estimate, having checked it against the rig's own count of its winches."""
        robot.sleep(0.1)
        state = robot.state()
        assert (state.mode, state.fault) == ("ready", "")
        lengths = np.hypot(0.4 - state.positions["x"], 0.4 - state.positions["y"])
        wound = 0.015 * rig.joints().positions[0] - state.tensions["line1"] / 3000
        assert lengths + wound == pytest.approx(0.4 * math.sqrt(2), abs=3e-4)
        return state.positions["x"], state.positions["y"]

    robot.move({"x": 0.12, "y": 0}, seconds=1.5)  # the winches' readings wrap on the way
    assert at_rest() == pytest.approx((0.12, 0), abs=3e-4)
    with pytest.raises(InfeasibleError, match=r"tension|speed"):
        robot.move(tool=[-0.1, 0, 0], seconds=0.1)
    with pytest.raises(InputError, match="commanded coordinate 'z'"):
        robot.stream(velocities={"z": 0.1})

    while robot.state().positions["y"] < 0.01:
        robot.stream(velocities={"y": 0.05})
        robot.sleep(0.02)
    robot.wait()
    assert 0.01 < at_rest()[1] < 0.05
    robot.stream(pose=[0.1, 0, 0])
    robot.wait()
    assert at_rest() == pytest.approx((0.1, 0), abs=3e-4)

    robot.move({"x": -0.1}, seconds=10, wait=False)
    while robot.state().positions["x"] > 0.099:
        robot.sleep(0.02)
    robot.stop()
    assert 0 < at_rest()[0] < 0.099
    robot.close()
    with pytest.raises(RunError, match="closed"):
        robot.state()


def test_a_client_without_a_rig_says_so(ros, tmp_path, monkeypatch):
    for name, value in ros.items():
        monkeypatch.setenv(name, value)
    save_mechanism(DESIGN, tmp_path / "mechanism.yaml")
    with pytest.raises(RunError, match="no controller answers in the namespace /nobody"):
        connect(tmp_path, namespace="nobody", patience=0.2)


def test_a_driver_that_falls_silent_is_named(cart):
    """It leaves the controller holding, so it comes last."""
    from rosgraph_msgs.msg import Clock

    from ecp_control.ros.conversions import joint_state, stamp

    clock = cart.peer.node.create_publisher(Clock, "clock", 1)
    positions = cart.rig.joints().positions % TURN
    cart.tick()
    later = stamp(cart.time + 1.5)

    def go_on_without_winch3():
        for i in (0, 1, 3):
            cart.states.publish(
                joint_state(later, [f"winch{i + 1}"], position=positions[i : i + 1])
            )
        cart.peer.idle(0.1)
        clock.publish(Clock(clock=later))

    cart.peer.wait(lambda: cart.last("controller/status").fault, go_on_without_winch3)
    status = cart.last("controller/status")
    assert status.fault == "stale_states" and "state of winch3 has come" in status.message
