"""Real nodes in their own processes, and hardware that a test can break."""

import os
import time
from collections import defaultdict
from contextlib import contextmanager

import numpy as np
import pytest

from ecp_cli.ros_graph.environment import isolated_environment, missing_ros
from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes
from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description.files.mechanism_file import save_mechanism

PERIOD = 0.01
SILENCING = ("not_finite", "bad_joints", "frozen_states", "position_jump", "stale_states")
PATIENCE = 120.0  # wall time, reached only by a test that fails


@pytest.fixture(scope="session")
def ros():
    """The environment of a private ROS domain."""
    if package := missing_ros():
        pytest.skip(f"needs ROS 2 ({package}); run `make setup`")
    return isolated_environment()


@pytest.fixture(scope="session")
def wheel_folder(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    save_mechanism(wheel, folder / "mechanism.yaml")
    (folder / "task.yaml").write_text("waypoints: [{time: 0, q: {t: 0}}, {time: 2, q: {t: 0.4}}]")
    return folder


@pytest.fixture(scope="session")
def peer(ros):
    """Makes a node of the test's own in that domain."""
    rclpy = pytest.importorskip("rclpy", reason="run pytest under .venv/bin/with-ros")

    @contextmanager
    def make(namespace):
        context = rclpy.Context()
        with pytest.MonkeyPatch.context() as patch:
            for name in {*os.environ, *ros}:
                if name.startswith("ROS_"):
                    patch.setenv(name, ros[name]) if name in ros else patch.delenv(name)
            context.init(args=[], initialize_logging=False)
            node = rclpy.create_node("test", namespace=namespace, context=context)
        try:
            yield Peer(node)
        finally:
            node.destroy_node()
            context.shutdown()

    return make


class Peer:
    def __init__(self, node):
        from rclpy.executors import SingleThreadedExecutor

        self.node, self.heard = node, defaultdict(list)
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)
        self._clients = {}

    def listen(self, kind, topic, quality=100):
        self.node.create_subscription(kind, topic, lambda m: self.heard[topic].append(m), quality)

    def wait(self, done, again=lambda: None):
        """Spin until `done()`, calling `again` whenever nothing has come of it for a while."""
        began = last = time.monotonic()
        while not done():
            self._executor.spin_once(timeout_sec=0.02)
            assert time.monotonic() - began < PATIENCE, "waited in vain"
            if time.monotonic() - last > 0.5:
                again()
                last = time.monotonic()

    def idle(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        self.wait(self._clients[name].service_is_ready)
        return self.result(self._clients[name].call_async(kind.Request(**fields)))


class Lab:
    """A simulated rig in the test's hands, wired by topics to a controller and a planner.

    Time passes only in `tick`, which waits for the controller's answer.
    """

    def __init__(self, peer, processes, nodes, mechanism):
        from diagnostic_msgs.msg import DiagnosticArray
        from geometry_msgs.msg import PoseStamped
        from rclpy.action import ActionClient
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import JointState
        from std_msgs.msg import Float64MultiArray

        from ecp_description.ros.nodes import KEPT, LATCHED
        from ecp_msgs.action import Move
        from ecp_msgs.msg import ControllerStatus

        self.peer, self.processes, self.nodes, self.mechanism = peer, processes, nodes, mechanism
        self.states = peer.node.create_publisher(JointState, "joint_states", 10)
        self.poses = peer.node.create_publisher(PoseStamped, "capture", 10)
        self.clock = peer.node.create_publisher(Clock, "clock", 10)
        self.topic = nodes["controller"].remappings["commands"]
        peer.listen(Float64MultiArray, self.topic, LATCHED)
        peer.listen(ControllerStatus, "controller/events", KEPT)
        peer.listen(DiagnosticArray, "diagnostics")
        self.action = ActionClient(peer.node, Move, "move")
        self.time, self.rig = 1000.0, None

    @property
    def commands(self):
        return np.array([message.data for message in self.peer.heard[self.topic]])

    @property
    def status(self):
        return self.peer.heard["controller/events"][-1]

    @property
    def silent(self):
        """Whether the controller holds with a fault after which it may send nothing."""
        return self.status.fault in SILENCING

    @property
    def diagnostic(self):
        return self.peer.heard["diagnostics"][-1].status[0]

    def renew(self, shift=0.0, rig=None):
        """Start whichever node is not running, put in a new rig, and home it."""
        from ecp_simulation.mujoco.rig import Rig

        for name in ("controller", "planner"):
            if not (process := self.processes.running.get(name)) or process.poll() is not None:
                self.processes.start_node(self.nodes[name])
        self.peer.wait(lambda: self.peer.heard["controller/events"], self.processes.check)
        self.tamper, self.filming = lambda joints: joints, True
        # A controller that knew the old rig would rightly doubt the counts of the new one.
        events = self.peer.heard["controller/events"]
        events.clear()
        for label in ("deactivate", "cleanup", "configure", "activate"):
            assert self.change(label)
        self.peer.wait(lambda: events and events[-1].mode == "waiting")
        rest = resting(self.mechanism, ControllerSettings())
        self.rig = rig or Rig(self.mechanism, None, rest.q, rest.targets + shift)
        self.peer.heard[self.topic].clear()
        self.until("ready")
        self.run(0.05)

    def trigger(self, name):
        from std_srvs.srv import Trigger

        return self.peer.call(Trigger, f"controller/{name}")

    def change(self, label):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        request = {"transition": Transition(label=label)}
        return self.peer.call(ChangeState, "controller/change_state", **request).success

    def set_clock(self, when):
        from rosgraph_msgs.msg import Clock

        from ecp_control.ros.conversions import stamp

        self.clock.publish(Clock(clock=stamp(when)))

    def tick(self):
        from ecp_control.ros.conversions import joint_state, pose_message, stamp

        self.time += PERIOD
        self.rig.advance(PERIOD)
        for frame in self.rig.frames():
            pose = frame.pose if self.filming and frame.pose is not None else np.zeros(7)
            self.poses.publish(pose_message(self.time, "base", pose))
        _, names, position, velocity, effort = self.tamper(self.rig.joints())
        state = joint_state(
            stamp(self.time), names, position=position, velocity=velocity, effort=effort
        )
        heard = self.peer.heard[self.topic]
        count = len(heard)
        self.states.publish(state)
        self.set_clock(self.time)
        if self.silent:
            self.peer.idle(PERIOD)
        else:
            self.peer.wait(
                lambda: len(heard) > count or self.silent, lambda: self.states.publish(state)
            )
        by_effort = self.topic.startswith("effort")
        (self.rig.command_efforts if by_effort else self.rig.command_positions)(heard[-1].data)

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.tick()

    def until(self, *modes, seconds=20):
        for _ in range(round(seconds / PERIOD)):
            self.tick()
            if self.status.mode in modes:
                return
        raise AssertionError(f"the controller is still {self.status}")

    def send(self, goal=None, **fields):
        """Send a goal; return its handle, whose `outcome` is the future of its result."""
        from ecp_msgs.action import Move

        self.peer.wait(self.action.server_is_ready, self.processes.check)
        feedback = []
        sent = self.action.send_goal_async(goal or Move.Goal(**fields), feedback.append)
        handle = self.peer.result(sent)
        handle.outcome, handle.feedback = handle.get_result_async(), feedback
        return handle

    def start(self, **fields):
        """Send a goal, by default from 0 to 0.4 in 2 s, and wait until the controller has it."""
        task = "waypoints: [{time: 0, q: {t: 0}}, {time: 2, q: {t: 0.4}}]"
        handle = self.send(**(fields or {"task": task}))
        self.peer.wait(lambda: self.status.mode == "moving" or handle.outcome.done())
        assert self.status.mode == "moving", handle.outcome.result()
        return handle

    def outcome(self, handle):
        return self.peer.result(handle.outcome).result

    def check_commands(self):
        """No command was ever of the wrong length, not finite, too far or too fast."""
        commands, reel = self.commands, self.mechanism.actuators[0]
        assert commands.shape[1:] == (3,)
        assert np.isfinite(commands).all()
        if self.topic.startswith("effort"):
            assert ((commands >= 0.1 * reel.radius) & (commands <= 40 * reel.radius)).all()
        else:
            assert np.abs(commands).max() <= reel.limits[1]
            assert np.abs(np.diff(commands, axis=0)).max() <= reel.max_speed * PERIOD


@pytest.fixture(scope="session")
def open_lab(ros, peer, wheel, wheel_folder, tmp_path_factory):
    @contextmanager
    def make(**settings):
        folder = tmp_path_factory.mktemp("lab")
        tuning, namespace = ControllerSettings(**settings), f"{folder.name}_{os.getpid()}"
        file = folder / "settings.yaml"
        file.write_text(tuning.model_dump_json())
        nodes = graph(wheel_folder, settings=file, command=tuning.command)
        nodes["planner"] = nodes["planner"].with_parameters(patience=PATIENCE)
        with Processes(folder, ros, namespace) as processes, peer(namespace) as node:
            yield Lab(node, processes, nodes, wheel)

    return make
