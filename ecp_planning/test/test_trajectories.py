"""Trajectories as joint_trajectory_controller reads them, planned from rest and in motion."""

import numpy as np
import pytest
from scipy.interpolate import BPoly

from ecp_control.trajectory import Curve, JointsError, Point, StampError, Trajectory
from ecp_description.errors import InfeasibleError, InputError
from ecp_fixtures.stand import four_winches, stored
from ecp_planning.planner import make_plan
from ecp_planning.smooth_trajectory import smooth_task, with_rates
from ecp_planning.task import parse_task
from ecp_planning.tolerances import (
    GoalViolation,
    PathViolation,
    Referee,
    Tolerance,
    read_tolerances,
)
from ecp_planning.trajectory_plan import Request, plan_from_rest, plan_in_motion, plan_to_wait

XY = ["x", "y"]
HOME = np.zeros(2)
STILL = [0.0, 0.0]


@pytest.fixture(scope="module")
def robot():
    return four_winches()


def along_x(*points, stamp=None):
    return Trajectory(["x"], [Point(time, *([v] for v in rest)) for time, *rest in points], stamp)


def planned(mechanism, trajectory, q=HOME, **options):
    return plan_from_rest(Request(mechanism, trajectory, **options), q)


def departure(scheduled, since=-np.inf):
    """Return how far the plan is from the trajectory's own curve at most."""
    plan = scheduled.plan
    rows = plan.time >= since
    return np.abs(plan.q[rows] - scheduled.curve.at(plan.time[rows] - scheduled.zero)).max()


@pytest.mark.parametrize("orders", [1, 2, 3])
def test_pieces_are_the_lines_cubics_and_quintics_through_the_points(robot, orders):
    rng = np.random.default_rng(orders)
    times = np.cumsum(rng.uniform(0.2, 1, 5))
    states = rng.normal(size=(6, 3, 2))
    points = [Point(t, *state[:orders, ::-1]) for t, state in zip(times, states[1:], strict=True)]
    curve = Curve(Trajectory(["y", "x"], points), robot, 0.0, states[0])
    grid = np.linspace(0, times[-1], 200, endpoint=False)
    other = BPoly.from_derivatives(np.r_[0, times], states[:, :orders])
    for order in range(3):
        assert curve.at(grid, order) == pytest.approx(other(grid, order), abs=1e-8)
    assert curve.state(99.0) == pytest.approx(np.array([states[-1, 0], STILL, STILL]))


def test_what_points_lack_is_integrated_and_other_coordinates_stay(robot):
    state = np.array([[1.0, 7.0], STILL, STILL])
    speeds = [Point(1, (), [2.0]), Point(3, (), [0.0])]
    curve = Curve(Trajectory(["x"], speeds), robot, 0.0, state)
    assert curve.at(np.array([0.5, 1, 3])).T.tolist() == [[1.25, 2, 4], [7, 7, 7]]
    gains = [Point(2, (), (), [1.0]), Point(4, (), (), [-3.0])]
    curve = Curve(Trajectory(["x"], gains), robot, 0.0, state)
    assert curve.state(2.0)[:, 0] == pytest.approx([2, 1, 1])
    assert curve.at(np.array([4.0]))[0, 0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("trajectory", "kind", "words"),
    [
        (Trajectory(["z"], [Point(1, [0])]), JointsError, "unknown coordinate 'z'"),
        (Trajectory(["x", "x"], [Point(1, STILL)]), JointsError, "given twice"),
        (Trajectory([], [Point(1)]), JointsError, "at least one"),
        (Trajectory(XY, []), InputError, "needs 1 to"),
        (Trajectory(XY, [Point(1, [0])]), InputError, "1 positions for 2 names"),
        (Trajectory(XY, [Point(1)]), InputError, "no positions"),
        (Trajectory(XY, [Point(1, STILL, (), STILL)]), InputError, "needs velocities"),
        (along_x((1, 0), (1, 0)), InputError, "not after"),
        (along_x((-1, 0)), InputError, "not 0 to 3600"),
        (along_x((1, 0, np.nan)), InputError, "velocities of point 1 are not finite"),
        (along_x((1, 0), stamp=8.9), StampError, "ended 0.1 s ago"),
        (along_x((1, 0), stamp=1.7e9), InputError, "clock of the joint states"),
    ],
)
def test_malformed_trajectories_are_refused_by_name(robot, trajectory, kind, words):
    with pytest.raises(kind, match=words):
        trajectory.check(robot)
        trajectory.check_stamp(10.0)


def trapezoid():
    time = np.r_[0.1 * np.arange(41), 4.05]
    x = np.clip(0.05 * (time - 0.025), 0, 0.2)
    return time, x, along_x(*zip(time, x, np.r_[0, np.full(40, 0.05), 0], strict=True))


@pytest.mark.parametrize("smooth", [False, True])
def test_a_trapezoid_whose_ramp_is_shorter_than_a_step_keeps_its_points(robot, smooth):
    time, x, trajectory = trapezoid()
    if smooth:
        plan = make_plan(robot, smooth_task(robot, trajectory, HOME), HOME)
    else:
        plan = planned(robot, trajectory).plan
    assert plan.duration == pytest.approx(4.05)
    assert plan.at(time)[0][:, 0] == pytest.approx(x, abs=1e-6)
    assert plan.qd[:, 0].max() < (0.062 if smooth else 0.057)


def test_corners_are_cut_by_under_a_hundredth_of_the_travel_or_by_the_accuracy(robot):
    zigzag = along_x((1, 0.1), (1.5, 0.05), (3, 0.2))
    rough = planned(robot, zigzag)
    assert 0.0005 < departure(rough) < 0.0015
    assert rough.plan.q[:, 0].max() <= 0.2 + 1e-12  # the end of its range
    assert np.abs(rough.plan.qd).max() == pytest.approx(0.1, rel=5e-3)
    assert departure(planned(robot, zigzag, accuracy=np.full(2, 4e-4))) < 4.01e-4
    with pytest.raises(InfeasibleError, match="velocities, if only zeros"):
        planned(robot, along_x((0.05, 0.2)))


@pytest.mark.parametrize(("offset", "lead_in"), [(0, 0), (1e-6, 0), (0.001, 0.1), (0.1, 1.0)])
def test_a_lead_in_is_as_short_as_its_distance_allows(robot, offset, lead_in):
    points = [{"time": 0, "q": {"x": offset, "y": 0}}, {"time": 1, "q": {"x": -0.1, "y": 0}}]
    plan = make_plan(robot, parse_task({"waypoints": points}, robot), HOME)
    assert plan.duration == pytest.approx(1 + lead_in)
    assert plan.q[[0, -1], 0] == pytest.approx([0, -0.1], abs=1e-12)


@pytest.mark.parametrize("rates", [(), (0.0,), (0.0, 0.0)])
def test_a_replacement_goes_on_from_the_motion_without_stopping(robot, rates):
    first = planned(robot, along_x((2, 0.1, 0))).plan
    second = plan_in_motion(Request(robot, along_x((1.5, 0.2, *rates))), first, 0.7, 0.8)
    plan = second.plan
    assert plan.continues
    assert plan.at(np.array([0.7, 0.8]))[0] == pytest.approx(first.at(np.array([0.7, 0.8]))[0])
    assert plan.qd[plan.time < 1.8, 0].min() > 0.05
    assert np.abs(np.diff(plan.qdd[:, 0])).max() < 0.4
    assert 0.8 <= second.zero < 1.0
    assert departure(second, second.zero) < 0.0015
    assert plan.q[-1] == pytest.approx([0.2, 0])


def test_a_replacement_eases_from_tensions_that_were_shared_otherwise(robot):
    points = [{"time": 0, "q": {"x": 0, "y": 0}}, {"time": 2, "q": {"x": 0.1, "y": 0}}]
    first = make_plan(robot, parse_task({"waypoints": points, "objective": "margin"}, robot))
    plan = plan_in_motion(Request(robot, along_x((1.5, 0, 0))), first, 0.7, 0.8).plan
    assert plan.tensions[0].min() > 30
    assert plan.tensions[-1] == pytest.approx(8)
    assert np.abs(np.diff(plan.tensions, axis=0)).max() < 1


@pytest.mark.parametrize("zero", [1.0, -0.2])
def test_a_stamped_trajectory_is_met_on_its_own_clock(robot, zero):
    request = Request(robot, along_x((0, 0, 0), (1, 0.1, 0.05), (2, 0.12, 0)))
    scheduled = plan_in_motion(request, plan_to_wait(request, HOME), 0.05, 0.2, 0.0, zero)
    assert scheduled.zero == zero
    assert scheduled.plan.duration == pytest.approx(zero + 2)
    assert departure(scheduled, 0.8) < 3e-4


def test_positions_alone_can_be_given_the_rates_of_a_smooth_curve(robot):
    bare = along_x((0.5, 0.02), (1, 0.1), (2, 0.05), (3, 0.0))
    task = smooth_task(robot, bare, HOME)
    curve = Curve(with_rates(robot, bare, HOME), robot, 0.0, np.zeros((3, 2)))
    time = np.linspace(0.5, 3, 50)
    assert curve.at(time) == pytest.approx(task.motion(time - 0.5), abs=1e-6)


def test_the_other_coordinates_of_a_stiffness_joint_go_on_too():
    joint = stored("vsa")
    request = Request(joint, Trajectory(["angle"], [Point(2, [0.8], [0])]))
    first = plan_from_rest(request, joint.home).plan
    back = Request(joint, Trajectory(["angle"], [Point(2, [-0.2], [0])]))
    plan = plan_in_motion(back, first, 0.9, 1.0).plan
    speeds = np.diff(plan.targets, axis=0) / np.diff(plan.time)[:, None]
    assert np.abs(speeds).max() < 1.1
    handover = plan.time.searchsorted(1.0)
    assert np.abs(speeds[handover]).min() > 0.5
    assert np.abs(np.diff(plan.qd, axis=0)).max() < 0.03


def test_tolerances_are_judged_on_the_path_and_then_at_the_goal(robot):
    scheduled = planned(robot, along_x((1, 0.1, 0)))
    given = [Tolerance("x", 0.01), Tolerance("y", -1)], [Tolerance("x", 0.001, 0.02)], 0.5
    referee = Referee(robot, scheduled, read_tolerances(robot, *given))
    referee.judge(100.5, 0.5, 1.0, np.array([[0.059, 5.0], STILL]))
    with pytest.raises(PathViolation, match=r"at 0.50 s the position of x is off by -0.011"):
        referee.judge(100.5, 0.5, 1.0, np.array([[0.061, 0.0], STILL]))
    referee.judge(101.4, 1.0, 0.0, np.array([[0.08, 0.0], STILL]))
    assert not referee.arrived
    referee.judge(101.4, 1.0, 0.0, np.array([[0.1005, 0.0], STILL]))
    assert referee.arrived
    with pytest.raises(GoalViolation, match=r"0.60 s after the goal was due, the velocity of x"):
        referee.judge(101.6, 1.0, 0.0, np.array([[0.1, 0.0], [0.03, 0.0]]))


@pytest.mark.parametrize(
    ("tolerance", "words"),
    [
        (Tolerance("z", 0.1), "unknown coordinate"),
        (Tolerance("x", -0.1), "0 or -1 for none"),
        (Tolerance("x", np.nan), "0 or -1 for none"),
        (Tolerance("x", 0, 0, 1.0), "not estimated"),
    ],
)
def test_tolerances_that_cannot_be_kept_are_refused(robot, tolerance, words):
    with pytest.raises(InputError, match=words):
        read_tolerances(robot, [tolerance])
