"""Trajectories and streams over real topics, on the MuJoCo rig. Time passes only in `lab.run`."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from ecp_fixtures.messages import joint_trajectory

pytestmark = pytest.mark.ros
DONE, FAILED, INVALID, INFEASIBLE, CANCELED = range(5)


@pytest.fixture(scope="module")
def shared_lab(open_lab):
    from ecp_description.ros.nodes import KEPT
    from ecp_msgs.msg import ControllerStatus

    with open_lab(servo_lag=0.015, pretension_time=0.2) as lab:
        lab.peer.listen(ControllerStatus, "controller/status", KEPT)
        lab.publishers = {}
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.renew()
    yield shared_lab
    shared_lab.check_commands()


def rolled(*points, stamp=0.0):
    return joint_trajectory(
        ["t"],
        [(time, *([v] if v is not None else [] for v in rest)) for time, *rest in points],
        stamp,
    )


def commanded(lab, since):
    """Return the clock, the time in the plan and the commanded coordinate at each report."""
    from ecp_control.ros.conversions import seconds

    heard = lab.peer.heard["controller/status"]
    lab.peer.wait(lambda: seconds(heard[-1].header.stamp) > lab.time - 0.025)
    rows = {seconds(s.header.stamp): (s.plan_time, s.q[0]) for s in heard}
    return np.array([(clock, *row) for clock, row in rows.items() if clock > since]).T


def taken(lab, send):
    """Call `send`, and wait until the controller has another plan."""
    before = lab.status.plan_id
    commanded(lab, 0)
    sent = send()
    lab.peer.wait(lambda: lab.status.plan_id != before)
    return sent


def publisher(lab, kind, topic):
    if topic not in lab.publishers:
        lab.publishers[topic] = lab.peer.node.create_publisher(kind, topic, 10)
        lab.peer.wait(lab.publishers[topic].get_subscription_count)
    return lab.publishers[topic]


def stream(lab, topic, message, seconds):
    """Publish `message(time)` at 50 Hz, each when the last has had time to arrive."""
    out = publisher(lab, type(message(0.0)), topic)
    for count in range(round(50 * seconds)):
        out.publish(message(count / 50))
        lab.peer.idle(0.004)
        lab.peer.wait(lambda: lab.status.mode == "moving", lambda: out.publish(message(0.0)))
        lab.run(0.02)


def test_a_trapezoid_that_starts_a_micron_away_keeps_its_points_and_its_time(lab):
    time = np.r_[0.1 * np.arange(11), 1.05]
    t = 2e-5 + np.clip(0.2 * (time - 0.025), 0, 0.2)
    began = lab.time
    rates = np.r_[0, [0.2] * 10, 0]
    handle = lab.start(trajectory=rolled(*zip(time, t, rates, strict=True)))
    lab.until("ready", "holding")
    assert lab.outcome(handle).message == "moved for 1.05 s"
    _, along, q = commanded(lab, began)
    cubics = CubicHermiteSpline(time, t, rates)
    assert q[along > 0] == pytest.approx(cubics(along[along > 0]), abs=5e-4)


def test_velocities_alone_from_a_stamp_with_no_first_point(lab):
    start = lab.time + 0.6
    goal = rolled((0, None, 0.0), (0.5, None, 0.4), (1, None, 0.0), stamp=start)
    handle = lab.start(trajectory=goal)
    taken(lab, lambda: lab.run(0.12))
    lab.until("ready", "holding")
    assert lab.outcome(handle).code == DONE
    clock, _, q = commanded(lab, start - 0.5)
    half = np.clip(clock - start, 0, 0.5), np.clip(start + 1 - clock, 0, 0.5)
    assert q == pytest.approx(0.4 * half[0] ** 2 + 0.1 - 0.4 * half[1] ** 2, abs=6e-4)


@pytest.mark.parametrize("rates", [(), (0.0,)])
def test_a_goal_replaces_another_without_a_stop(lab, rates):
    first = lab.start(trajectory=rolled((2, 0.25, *rates)))
    lab.run(0.7)
    replaced = lab.time
    second = taken(lab, lambda: lab.send(trajectory=rolled((1, 0.4, *rates))))
    assert lab.outcome(first).code == CANCELED
    lab.until("ready", "holding")
    assert lab.outcome(second).code == DONE
    clock, _, q = commanded(lab, replaced)
    assert (np.diff(q) / np.diff(clock))[:40].min() > 0.15
    assert lab.rig.truth().q == pytest.approx([0.4], abs=0.01)


def test_a_replacement_that_is_impossible_leaves_the_rig_at_rest(lab):
    first = lab.start(trajectory=rolled((2, 0.25, 0.0)))
    lab.run(0.7)
    second = lab.send(trajectory=rolled((1, 0.9, 0.0)))
    lab.peer.wait(lambda: lab.status.mode == "braking")
    lab.until("ready", "holding")
    assert (lab.outcome(first).code, lab.outcome(second).code) == (CANCELED, INFEASIBLE)


def test_points_without_times_are_passed_as_fast_as_can_be(lab):
    handle = lab.start(trajectory=rolled((0, 0.0), (0, 0.1), (0, 0.3)))
    lab.until("ready", "holding", seconds=0.6)
    assert lab.outcome(handle).code == DONE


def test_a_jog_on_the_trajectory_topic_is_steady_and_ends_ready(lab):
    began = lab.time
    stream(lab, "joint_trajectory", lambda time: rolled((0.1, 0.1 * (time + 0.1))), 1.0)
    clock, _, q = commanded(lab, began + 0.5)
    assert np.diff(q) / np.diff(clock) == pytest.approx(0.1, rel=0.3)
    lab.until("ready", "holding", seconds=0.7)
    assert lab.rig.truth().q == pytest.approx([0.108], abs=0.004)


def test_each_kind_of_stream_moves_the_rig_and_a_goal_follows(lab):
    from geometry_msgs.msg import PoseStamped, TwistStamped
    from sensor_msgs.msg import JointState
    from std_msgs.msg import Float64MultiArray

    pose = PoseStamped()
    pose.pose.position.z = 0.05
    twist = TwistStamped()
    twist.twist.linear.x = 0.01
    for topic, message, end in (
        ("joints", JointState(name=["t"], position=[0.05]), 0.05),
        ("velocities", Float64MultiArray(data=[-0.2]), -0.01),
        ("pose", pose, 0.0),
        ("twist", twist, 0.06),
    ):
        stream(lab, f"stream/{topic}", lambda _, message=message: message, 0.12)
        lab.until("ready", "holding", seconds=0.8)
        assert lab.status.q == pytest.approx([end], abs=0.01)
    before = max(lab.status.tensions)
    stream(lab, "stream/stiffness", lambda _: JointState(name=["t"], effort=[100.0]), 0.4)
    handle = lab.send(trajectory=rolled((0.5, 0.0)))
    lab.peer.wait(lambda: lab.status.mode == "braking")
    lab.until("ready", "holding")
    assert max(lab.status.tensions) > 1.5 * before
    lab.peer.wait(lambda: lab.status.plan_id)
    lab.until("ready", "holding")
    assert lab.outcome(handle).code == DONE


def test_a_stream_takes_over_from_a_goal_and_says_what_holds_it_back(lab):
    from geometry_msgs.msg import TwistStamped
    from std_msgs.msg import Float64MultiArray, String

    from ecp_description.ros.nodes import LATCHED

    lab.peer.listen(String, "stream/limit", LATCHED)
    limits = lab.peer.heard["stream/limit"]
    handle = lab.start()
    lab.run(1.0)
    stream(lab, "stream/positions", lambda _: Float64MultiArray(data=[7.0]), 0.1)
    assert lab.outcome(handle).code == CANCELED
    lab.peer.wait(lambda: limits and "top speed" in limits[-1].data)
    elsewhere = TwistStamped()
    elsewhere.header.frame_id = "camera"
    publisher(lab, TwistStamped, "stream/twist").publish(elsewhere)
    lab.peer.wait(lambda: "transform it to base or tool" in limits[-1].data)
    lab.until("ready", "holding")
    assert lab.status.q == pytest.approx([0.5], abs=1e-6)


@pytest.fixture
def follow(lab):
    """Sends a `FollowJointTrajectory` goal; returns its handle, with `outcome` and `feedback`."""
    actions = pytest.importorskip("control_msgs.action", reason="control_msgs is not installed")
    from rclpy.action import ActionClient

    kind = actions.FollowJointTrajectory
    client = ActionClient(lab.peer.node, kind, "follow_joint_trajectory")
    lab.peer.wait(client.server_is_ready)

    def send(trajectory, **fields):
        feedback = []
        goal = kind.Goal(trajectory=trajectory, **fields)
        handle = lab.peer.result(
            client.send_goal_async(goal, lambda m: feedback.append(m.feedback))
        )
        handle.outcome = handle.get_result_async()
        handle.feedback = feedback
        lab.peer.wait(lambda: lab.status.mode == "moving" or handle.outcome.done())
        return handle

    send.codes = kind.Result
    yield send
    client.destroy()


def within(position):
    from control_msgs.msg import JointTolerance

    return [JointTolerance(name="t", position=position)]


def run_until_answered(lab, handle):
    for _ in range(150):
        if not handle.outcome.done():
            lab.run(0.02)
            lab.peer.idle(0.004)
    return lab.outcome(handle)


def test_follow_refuses_with_a_code_and_a_reason(lab, follow):
    codes = follow.codes
    strange = rolled((1, 0.1))
    strange.joint_names = ["elbow"]
    for handle, code, words in (
        (follow(strange), codes.INVALID_JOINTS, "elbow"),
        (
            follow(rolled((1, 0.1), stamp=lab.time - 2)),
            codes.OLD_HEADER_TIMESTAMP,
            "trajectory ended",
        ),
        (follow(rolled((1, 0.1, 0.1))), codes.INVALID_GOAL, "must be zero"),
        (follow(rolled((1, 0.9))), codes.INVALID_GOAL, "outside its limits"),
        (follow(rolled((1, 0.1)), goal_tolerance=within(-2.0)), codes.INVALID_GOAL, "-1 for none"),
    ):
        result = lab.outcome(handle)
        assert (result.error_code, words in result.error_string) == (code, True), result


def test_follow_keeps_tolerances_and_reports_the_estimate(lab, follow):
    handle = follow(rolled((1, 0.2)), path_tolerance=within(0.02), goal_tolerance=within(0.002))
    assert run_until_answered(lab, handle).error_code == follow.codes.SUCCESSFUL
    middle = min(handle.feedback, key=lambda each: abs(each.desired.positions[0] - 0.1))
    since = middle.desired.time_from_start
    assert middle.desired.positions == pytest.approx([0.2 * (since.sec + since.nanosec / 1e9)])
    assert 0 < abs(middle.error.positions[0]) < 0.005
    assert middle.actual.velocities == pytest.approx([0.2], rel=0.2)


@pytest.mark.parametrize("kind", ["path", "goal"])
def test_follow_gives_up_when_a_push_breaks_a_tolerance(lab, follow, kind):
    from builtin_interfaces.msg import Duration

    given = {f"{kind}_tolerance": within(0.005), "goal_time_tolerance": Duration(nanosec=2 * 10**8)}
    handle = follow(rolled((1, 0.2, 0.0)), **given)
    lab.run(0.3)
    lab.rig.push([0.6, 0, 0, 0, 0, 0])
    result = run_until_answered(lab, handle)
    assert result.error_code == getattr(follow.codes, f"{kind.upper()}_TOLERANCE_VIOLATED")
    assert "the position of t is off by -0.0" in result.error_string
    lab.until("ready")
    assert (lab.status.q[0] < 0.19) == (kind == "path")
