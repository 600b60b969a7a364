"""The same goals for ECP and for the real joint_trajectory_controller, each on mock hardware.

`pytest -s` prints how far apart their positions are.
"""

import time

import numpy as np
import pytest
import yaml

from ecp_description import model as m
from ecp_description.files.mechanism_file import save_mechanism
from ecp_fixtures.launching import CONTROL, await_ready, need
from ecp_fixtures.messages import joint_trajectory
from ecp_fixtures.stand import four_winches

pytestmark = pytest.mark.ros
XY = ["x", "y"]
STILL = [0.0, 0.0]
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6

JOINT = """<link name="{0}"/><joint name="{0}" type="prismatic"><parent link="base"/>
<child link="{0}"/><limit lower="-1" upper="1" effort="1" velocity="9"/></joint>"""
MOCK = """<joint name="{0}"><command_interface name="position"/>
<state_interface name="position"><param name="initial_value">0</param></state_interface></joint>"""
URDF = f"""<robot name="peer"><link name="base"/>{JOINT.format("x")}{JOINT.format("y")}
<ros2_control name="mock" type="system"><hardware><plugin>mock_components/GenericSystem</plugin>
</hardware>{MOCK.format("x")}{MOCK.format("y")}</ros2_control></robot>"""
PARAMETERS = {
    "controller_manager": {
        "update_rate": 100,
        "peer": {"type": "joint_trajectory_controller/JointTrajectoryController"},
    },
    "peer": {
        "joints": XY,
        "command_interfaces": ["position"],
        "state_interfaces": ["position"],
        "action_monitor_rate": 50.0,
        "allow_partial_joints_goal": True,
        "allow_integration_in_goal_trajectories": True,
        "interpolate_from_desired_state": True,
    },
}
LAUNCH = """
from launch import LaunchDescription
from launch_ros.actions import Node

def generate_launch_description():
    nodes = (
        ("robot_state_publisher", "robot_state_publisher", [{{"robot_description": {urdf!r}}}], []),
        ("controller_manager", "ros2_control_node", [{file!r}], []),
        ("controller_manager", "spawner", [], ["peer", "-p", {file!r}]),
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
        [(t, [], [], [a, -a]) for t, a in ((0.5, 0.2), (1, 0), (1.5, -0.2), (2, 0))],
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


class Server:
    """A client of one of the two."""

    def __init__(self, test, name):
        from control_msgs.action import FollowJointTrajectory
        from rclpy.action import ActionClient

        self.test = test
        self.kind = FollowJointTrajectory
        self.client = ActionClient(test.node, self.kind, name)
        self.here = dict.fromkeys(XY, 0.0)
        test.wait(self.client.server_is_ready)

    def send(self, names, points, stamp=0.0, **fields):
        start = np.array([self.here.get(name, 0.0) for name in names])
        points = [(t, start + way if len(way) else way, *rest) for t, way, *rest in points]
        goal = self.kind.Goal(trajectory=joint_trajectory(names, points, stamp), **fields)
        feedback = []
        handle = self.test.result(self.client.send_goal_async(goal, feedback.append))
        handle.outcome = handle.get_result_async() if handle.accepted else None
        handle.feedback = feedback
        return handle

    def ending(self, handle):
        """Return the goal's status and code, or None if it was rejected."""
        if not handle.accepted:
            return None
        outcome = self.test.result(handle.outcome)
        return outcome.status, outcome.result.error_code


def track(handle, field):
    """Return the times since the trajectory's start, and the positions in a goal's feedback."""
    reports = [message.feedback for message in handle.feedback]
    since = [each.desired.time_from_start for each in reports]
    times = np.array([each.sec + each.nanosec / 1e9 for each in since])
    return times, np.array([getattr(each, field).positions for each in reports])


def apart(ours, theirs):
    """Return how far ECP's estimated positions are from the other's, as a share of the travel."""
    times, actual = track(ours, "actual")
    # Its mock hardware reports its last command, which is this but for the jitter of its loop.
    clock, desired = track(theirs, "desired")
    rows = (times >= clock[0]) & (times <= clock[-1])
    assert rows.sum() > 20
    other = np.column_stack([np.interp(times[rows], clock, column) for column in desired.T])
    return np.abs(actual[rows] - other).max() / np.ptp(desired, axis=0).max()


@pytest.fixture
def both(ros2_launch, peer, tmp_path):
    need(*CONTROL, "control_msgs", "joint_trajectory_controller")
    robot = four_winches()
    soft = [strand.replace(law=m.Linear(stiffness=2000), damping=5) for strand in robot.strands]
    (tmp_path / "design").mkdir()
    save_mechanism(robot.replace(strands=soft), tmp_path / "design/mechanism.yaml")
    named = {f"/theirs/{name}": {"ros__parameters": given} for name, given in PARAMETERS.items()}
    (file := tmp_path / "peer.yaml").write_text(yaml.safe_dump(named))
    (launch := tmp_path / "peer.launch.py").write_text(LAUNCH.format(urdf=URDF, file=str(file)))
    with (
        ros2_launch(launch, "theirs"),
        ros2_launch("rig", "ours", design=tmp_path / "design", rig="mock"),
        peer("ours") as test,
    ):
        await_ready(test)
        yield (
            Server(test, "follow_joint_trajectory"),
            Server(test, "/theirs/peer/follow_joint_trajectory"),
        )


def test_they_give_the_same_positions_and_result_codes(both):
    from control_msgs.msg import JointTolerance

    ours, theirs = both
    test = ours.test
    codes = ours.kind.Result
    errors = {}

    def send(*goal, **fields):
        return [server.send(*goal, **fields) for server in both]

    def end(handles):
        endings = [server.ending(handle) for server, handle in zip(both, handles, strict=True)]
        await_ready(test)
        ours.here.update(zip(XY, test.heard["controller/status"][-1].q, strict=True))
        theirs.here.update(ours.here)
        return endings

    def bring_together():
        assert end(send(XY, [(0.6, STILL, STILL)])) == [(SUCCEEDED, codes.SUCCESSFUL)] * 2

    for name, (names, points, ahead) in SHAPES.items():
        handles = send(names, points, 0.0 if ahead is None else time.time() + ahead)
        assert end(handles) == [(SUCCEEDED, codes.SUCCESSFUL)] * 2, name
        errors[name] = apart(*handles)

    # ECP takes a goal when it has planned it, so the other is sent its own at that moment.
    first = send(XY, [(0, STILL, STILL), (4, [-0.08, 0.05], STILL)], time.time() + 1)
    test.idle(2.5)
    turning = XY, [(2, [-0.12, -0.03], STILL)]
    second = [ours.send(*turning)]
    test.wait(lambda: second[0].feedback)
    report = second[0].feedback[0].feedback
    since = report.desired.time_from_start
    zero = report.header.stamp.sec - since.sec + (report.header.stamp.nanosec - since.nanosec) / 1e9
    test.wait(lambda: time.time() > zero - 0.01)
    second.append(theirs.send(*turning))
    assert end(second) == [(SUCCEEDED, codes.SUCCESSFUL)] * 2
    assert end(first) == [(ABORTED, codes.INVALID_GOAL)] * 2
    errors["replaced in motion"] = apart(*second)

    wide = [JointTolerance(name=name, position=0.01) for name in XY]
    handles = send(XY, [(1.5, [0.1, 0], STILL)], path_tolerance=wide, goal_tolerance=wide)
    assert end(handles) == [(SUCCEEDED, codes.SUCCESSFUL)] * 2
    errors["within its tolerances"] = apart(*handles)
    print("".join(f"\n{error:7.2%}  {name}" for name, error in errors.items()))

    handles = send(XY, [(0, [0.05, 0]), (1, [0.06, 0])], path_tolerance=wide)
    assert end(handles) == [(ABORTED, codes.PATH_TOLERANCE_VIOLATED)] * 2
    bring_together()
    handles = send(XY, [(3, [-0.05, 0], STILL)])
    test.idle(1.0)
    for handle in handles:
        handle.cancel_goal_async()
    assert end(handles) == [(CANCELED, codes.SUCCESSFUL)] * 2

    # A rejection can give no reason, so ECP accepts such a goal and aborts it with one.
    for goal, code in (
        ((["z"], [(1, [0.0])]), codes.INVALID_JOINTS),
        ((XY, [(1, STILL)], time.time() - 5), codes.OLD_HEADER_TIMESTAMP),
        ((XY, [(1, STILL), (0.5, STILL)]), codes.INVALID_GOAL),
        ((XY, [(1, STILL, [0.1, 0])]), codes.INVALID_GOAL),
    ):
        assert end(send(*goal)) == [(ABORTED, code), None]
    assert max(errors.values()) < 0.01, errors
