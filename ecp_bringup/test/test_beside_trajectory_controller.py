"""The same goals for ECP and for the real joint_trajectory_controller, each on mock hardware.

Both run on one simulated clock, which waits for them. `pytest -s` prints how far apart they are.
"""

import json
import time

import numpy as np
import pytest

from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes
from ecp_control.homing import resting
from ecp_control.settings import ControllerSettings
from ecp_description import model as m
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.readings import Joints
from ecp_fixtures.launching import need
from ecp_fixtures.messages import joint_trajectory
from ecp_fixtures.ros import PATIENCE, PERIOD, Lab
from ecp_fixtures.stand import four_winches

pytestmark = pytest.mark.ros
XY = ["x", "y"]
STILL = [0.0, 0.0]
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6

JOINT = """<link name="{0}"/><joint name="{0}" type="prismatic"><parent link="base"/>
<child link="{0}"/><limit lower="-1" upper="1" effort="1" velocity="9"/></joint>"""
MOCK = """<joint name="{0}"><command_interface name="position"/>
<state_interface name="position"><param name="initial_value">0</param></state_interface>
<state_interface name="velocity"><param name="initial_value">0</param></state_interface></joint>"""
URDF = f"""<robot name="peer"><link name="base"/>{JOINT.format("x")}{JOINT.format("y")}
<ros2_control name="mock" type="system"><hardware><plugin>mock_components/GenericSystem</plugin>
<param name="calculate_dynamics">true</param></hardware>
{MOCK.format("x")}{MOCK.format("y")}</ros2_control></robot>"""
PARAMETERS = {
    "controller_manager": {
        "update_rate": 100,
        "use_sim_time": True,
        "peer": {"type": "joint_trajectory_controller/JointTrajectoryController"},
    },
    "peer": {
        "joints": XY,
        "command_interfaces": ["position"],
        "state_interfaces": ["position", "velocity"],
        "use_sim_time": True,
        "allow_partial_joints_goal": True,
        "allow_integration_in_goal_trajectories": True,
    },
}
LAUNCH = """
from launch import LaunchDescription
from launch_ros.actions import Node

def generate_launch_description():
    nodes = (
        ("robot_state_publisher", "robot_state_publisher", [{{"robot_description": {urdf!r}}}], []),
        ("controller_manager", "ros2_control_node", [{file!r}], []),
        ("controller_manager", "spawner", [], ["peer", "-p", {file!r}, "--switch-timeout", "60"]),
    )
    return LaunchDescription([
        Node(package=p, executable=e, namespace="theirs", parameters=given, arguments=words)
        for p, e, given, words in nodes
    ])
"""


def circle(orders):
    time = np.linspace(0, 2, 41)
    u = time / 2
    angle = 2 * np.pi * u**3 * (10 - 15 * u + 6 * u * u)
    rate = 2 * np.pi * 15 * u**2 * (1 - u) ** 2
    gain = 2 * np.pi * 15 * u * (1 - u) * (1 - 2 * u)
    turn = 0.03 * np.exp(1j * angle)
    rows = turn - 0.03, 1j * rate * turn, (1j * gain - rate**2) * turn
    return list(zip(time, *(np.c_[row.real, row.imag] for row in rows[:orders]), strict=True))


def trapezoid():
    time = np.r_[0.1 * np.arange(21), 2.05]
    way = np.clip(0.05 * (time - 0.025), 0, 0.1)
    speed = np.r_[0, np.full(20, 0.05), 0]
    return list(zip(time, np.outer(way, [1, -0.5]), np.outer(speed, [1, -0.5]), strict=True))


# Names, points, and the stamp from now [s]. Positions count from where the mechanism is.
SHAPES = {
    "one position": (XY, [(1.5, [0.1, 0.05])], None),
    "a zigzag of positions": (XY, [(1, [-0.1, 0]), (1.6, [-0.05, -0.05]), (2.4, STILL)], None),
    "dense positions": (XY, circle(1), None),
    "one cubic": (XY, [(1.5, [-0.1, -0.05], STILL)], None),
    "cubics through a point": (XY, [(1, [0.05, 0.05], [0.08, 0]), (2, [0.1, 0], STILL)], None),
    "one quintic": (XY, [(1.5, [-0.1, 0.04], STILL, STILL)], None),
    "dense quintics": (XY, circle(3), None),
    "a trapezoid": (XY, trapezoid(), None),
    "velocities alone": (XY, [(0.7, [], [-0.1, 0.02]), (1, [], [-0.1, 0]), (1.5, [], STILL)], None),
    "accelerations alone": (
        XY,
        [(0, STILL, STILL, STILL)]
        + [(t, [], [], [a, -a]) for t, a in ((0.5, 0.2), (1, 0), (1.5, -0.2), (2, 0))],
        None,
    ),
    "mixed points": (
        XY,
        [(0.8, [-0.04, 0.04]), (1.4, [-0.08, 0.06], [-0.05, 0]), (2.2, [-0.1, 0.1], STILL)],
        None,
    ),
    "joints in another order": (["y", "x"], [(1.5, [-0.02, 0.1], STILL)], None),
    "one joint of two": (["y"], [(1.2, [-0.06], [0.0])], None),
    "a stamp ahead": (XY, [(0, STILL, STILL), (1.5, [-0.1, 0.02], STILL)], 1.0),
    "a stamp that has passed": (
        XY,
        [(0, STILL, STILL), (1.5, STILL, STILL), (3, [0.08, 0.02], STILL)],
        -0.7,
    ),
}


def seconds(time):
    return time.sec + time.nanosec / 1e9


class Echo:
    """Mock hardware for ECP: it reports its last command."""

    def __init__(self, mechanism):
        self.names = [actuator.name for actuator in mechanism.actuators]
        self.positions = resting(mechanism, ControllerSettings()).targets

    def advance(self, _):
        pass

    def frames(self):
        return []

    def joints(self):
        return Joints(0.0, self.names, self.positions, (), ())

    def command_positions(self, positions):
        self.positions = positions


class Pair:
    """A client of both. Lists have ECP's entry first."""

    def __init__(self, lab):
        from control_msgs.action import FollowJointTrajectory
        from control_msgs.msg import JointTrajectoryControllerState
        from rclpy.action import ActionClient
        from rosgraph_msgs.msg import Clock
        from sensor_msgs.msg import JointState

        self.lab = lab
        self.peer = peer = lab.peer
        self.kind = FollowJointTrajectory
        names = "follow_joint_trajectory", "/theirs/peer/follow_joint_trajectory"
        self._clients = [ActionClient(peer.node, self.kind, name) for name in names]
        self._clock = peer.node.create_publisher(Clock, "/clock", 10)
        peer.listen(JointState, "estimate/joint_states")
        peer.listen(JointTrajectoryControllerState, "/theirs/peer/controller_state")
        self.ours = peer.heard["estimate/joint_states"]
        self.theirs = peer.heard["/theirs/peer/controller_state"]
        began = time.monotonic()
        while not (self.theirs and lab.status.mode == "ready"):
            self.tick(patience=0.05)
            assert time.monotonic() - began < PATIENCE
        peer.wait(lambda: all(client.server_is_ready() for client in self._clients))

    def tick(self, patience=0.5):
        from rclpy.time import Time
        from rosgraph_msgs.msg import Clock

        self.lab.tick()
        count = len(self.theirs)
        self._clock.publish(
            Clock(clock=Time(nanoseconds=round(self.lab.time * 100) * 10**7).to_msg())
        )
        end = time.monotonic() + patience  # it may skip a report
        self.peer.wait(lambda: len(self.theirs) > count or time.monotonic() > end)

    def run(self, duration):
        for _ in range(round(duration / PERIOD)):
            self.tick()

    def send(self, names, points, ahead=None, to=(0, 1), **fields):
        """Send a goal whose positions count from where it last rested; return the handles."""
        lab = self.lab
        if lab.status.mode == "ready":
            self._rest = dict(zip(XY, lab.status.q, strict=True))
        start = np.array([self._rest.get(name, 0.0) for name in names])
        points = [(t, start + way if len(way) else way, *rest) for t, way, *rest in points]
        trajectory = joint_trajectory(names, points, 0.0 if ahead is None else lab.time + ahead)
        handles = []
        before = lab.status.plan_id
        for index in to:
            feedback = []
            goal = self.kind.Goal(trajectory=trajectory, **fields)
            handle = self.peer.result(self._clients[index].send_goal_async(goal, feedback.append))
            handle.outcome = handle.get_result_async() if handle.accepted else None
            handle.feedback = feedback
            handles.append(handle)
        if 0 in to:
            self._await_plan(before, handles[0])
            if ahead is not None and not handles[0].outcome.done():  # so far it only waits
                before = lab.status.plan_id
                self.run(0.1)
                self._await_plan(before, handles[0])
        return handles

    def _await_plan(self, before, handle):
        self.peer.wait(lambda: self.lab.status.plan_id != before or handle.outcome.done())

    def endings(self, handles):
        """Return each goal's status and code, or None where it was rejected."""
        outcomes = [handle.outcome for handle in handles]
        began = time.monotonic()
        while self.lab.status.mode != "ready" or not all(each.done() for each in outcomes if each):
            self.tick()
            assert time.monotonic() - began < PATIENCE, self.lab.status
        results = [each.result() if each else None for each in outcomes]
        return [each and (each.status, each.result.error_code) for each in results]

    def zero(self, handle):
        """Return when the times of ECP's goal begin."""
        while not handle.feedback:
            self.tick()
        report = handle.feedback[0].feedback
        return seconds(report.header.stamp) - seconds(report.desired.time_from_start)

    def apart(self, handle, since):
        """Return how far ECP's hardware was from the other's positions, as a share of the travel.

        Both are taken on the trajectory's clock. Then comes how much later ECP's began [s].
        """
        states = [each for each in self.theirs if seconds(each.header.stamp) > since + PERIOD]
        clock = np.array([seconds(each.reference.time_from_start) for each in states])
        positions = np.array([each.reference.positions for each in states])
        # When it has arrived it holds, by a trajectory with a clock of its own.
        count = np.argmin(np.r_[np.diff(clock) > 0, False]) + 1
        zero = self.zero(handle)
        misses = [
            np.subtract(
                each.position, [np.interp(when, clock[:count], x) for x in positions[:count].T]
            )
            for each in self.ours
            if (when := seconds(each.header.stamp) - zero) > clock[0]
        ]
        delay = zero - seconds(states[0].header.stamp) + clock[0]
        assert len(misses) > 50
        return np.abs(misses).max() / np.ptp(positions, axis=0).max(), delay


@pytest.fixture
def pair(ros, ros2_launch, peer, tmp_path):
    need("controller_manager", "control_msgs", "joint_trajectory_controller")
    robot = four_winches()
    robot = robot.replace(strands=[s.replace(law=m.Linear(stiffness=2000)) for s in robot.strands])
    save_mechanism(robot, tmp_path / "mechanism.yaml")
    settings = tmp_path / "settings.yaml"
    settings.write_text(f"{{servo_lag: {PERIOD}, pretension_time: 0.2, planner_timeout: null}}")
    nodes = graph(tmp_path, settings=settings)
    named = {f"/theirs/{name}": {"ros__parameters": given} for name, given in PARAMETERS.items()}
    (file := tmp_path / "peer.yaml").write_text(json.dumps(named))  # a bare y would be true
    (launch := tmp_path / "peer.launch.py").write_text(LAUNCH.format(urdf=URDF, file=str(file)))
    with (
        ros2_launch(launch, "theirs"),
        Processes(tmp_path, ros, "ours") as processes,
        peer("ours") as test,
    ):
        lab = Lab(test, processes, nodes, robot)
        lab.renew(rig=Echo(robot))
        yield Pair(lab)


def test_they_give_the_same_positions_and_result_codes(pair):
    from control_msgs.msg import JointTolerance

    codes = pair.kind.Result
    arrived = [(SUCCEEDED, codes.SUCCESSFUL)] * 2
    errors = {}

    def compare(name, *goal, **fields):
        since = pair.lab.time
        handles = pair.send(*goal, **fields)
        assert pair.endings(handles) == arrived, name
        errors[name] = pair.apart(handles[0], since)

    for name, goal in SHAPES.items():
        compare(name, *goal)
    wide = [JointTolerance(name=name, position=0.01) for name in XY]
    compare(
        "with tolerances", XY, [(1, [0.05, 0], STILL)], path_tolerance=wide, goal_tolerance=wide
    )

    # ECP takes a goal at a handover ahead, so the other is sent its own at that moment.
    first = pair.send(XY, [(3, [-0.08, 0.05], STILL)])
    pair.run(1.2)
    turning = XY, [(1.5, [-0.12, -0.03], STILL)]
    second = pair.send(*turning, to=[0])
    pair.run(pair.zero(second[0]) - pair.lab.time - PERIOD)
    since = pair.lab.time
    second += pair.send(*turning, to=[1])
    assert pair.endings(second) == arrived
    assert pair.endings(first) == [(ABORTED, codes.INVALID_GOAL)] * 2
    errors["replaced in motion"] = pair.apart(second[0], since)
    print("\n  apart  later by")
    for name, (error, delay) in errors.items():
        print(f"{error:7.2%} {delay:7.3f} s  {name}")

    handles = pair.send(XY, [(0, [0.05, 0]), (1, [0.06, 0])], path_tolerance=wide)
    assert pair.endings(handles) == [(ABORTED, codes.PATH_TOLERANCE_VIOLATED)] * 2
    handles = pair.send(XY, [(9, [-0.05, 0], STILL)])
    pair.run(0.3)
    for handle in handles:
        pair.peer.result(handle.cancel_goal_async())
    assert pair.endings(handles) == [(CANCELED, codes.SUCCESSFUL)] * 2

    # A rejection can give no reason, so ECP accepts such a goal and aborts it with one.
    for goal, code in (
        ((["z"], [(1, [0.0])]), codes.INVALID_JOINTS),
        ((XY, [(1, STILL)], -5.0), codes.OLD_HEADER_TIMESTAMP),
        ((XY, [(1, STILL), (0.5, STILL)]), codes.INVALID_GOAL),
        ((XY, [(1, STILL, [0.1, 0])]), codes.INVALID_GOAL),
    ):
        assert pair.endings(pair.send(*goal)) == [(ABORTED, code), None]
    assert max(error for error, _ in errors.values()) < 0.01
