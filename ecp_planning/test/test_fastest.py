"""Tasks without times, against timings that can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError, InputError
from ecp_fixtures.stand import Stand, four_winches, slowed, stored
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task

SMOOTHING = 0.2


def places(*points, **keys):
    return {"waypoints": [{"q": {"x": x, "y": y}} for x, y in points], **keys}


def fastest(mechanism, data, start=None):
    return make_plan(mechanism, parse_task(data, mechanism), start)


def reel_speeds(plan):
    return np.abs(np.diff(plan.targets, axis=0) / np.diff(plan.time)[:, None]).max(axis=1)


def test_slow_winches_run_at_their_top_speed_all_the_way():
    robot = slowed(four_winches(), 3.0)
    plan = fastest(robot, places((-0.1, -0.1), (0.1, 0.1)))
    least = 0.2 * np.sqrt(2) / (3.0 * 0.015)  # along the diagonal, a line is wound straight in
    assert least < plan.duration < 1.02 * least + SMOOTHING
    assert np.mean(reel_speeds(plan) > 0.96 * 3.0) > 0.9


def test_a_heavy_load_accelerates_and_brakes_as_hard_as_its_lines_allow():
    robot = four_winches()
    plan = fastest(robot, places((-0.01, -0.01), (0.01, 0.01), payload=999.5))
    # One line pulls 80 N against 8 N, less half of the 7.2 N that is kept from the top.
    least = 2 * np.sqrt(0.02 * np.sqrt(2) * 1000 / 72)
    smoothing = 1.0
    assert least < plan.duration < 1.07 * least + smoothing
    assert 66 < 1000 * np.linalg.norm(plan.qdd, axis=1).max() < 76


def test_a_curve_is_slower_only_where_it_must_be_and_is_followed_by_the_rig():
    robot = slowed(four_winches(), 6.0)
    points = [(0, 0), (0.1, 0.02), (0.12, 0.1), (0, 0.12), (-0.1, 0), (0, 0)]
    plan = fastest(robot, places(*points, stop=False))
    for point in points:
        assert np.linalg.norm(plan.q - point, axis=1).min() < 0.002
    assert np.median(reel_speeds(plan)) > 0.9 * 6
    stand = Stand(robot).home()
    stand.controller.follow(plan)
    least = np.inf
    while stand.controller.mode == "moving":
        least = min(least, stand.run(0.01).truth.tensions.min())
    assert stand.controller.plan_done, stand.controller.fault
    assert least > 0


def test_stops_rounds_and_a_share_of_the_speed():
    robot = slowed(four_winches(), 20.0)
    there_and_back = places((0, 0), (0.1, 0), (0, 0))
    once = fastest(robot, there_and_back)
    assert np.abs(once.qd[np.argmax(once.q[:, 0])]).max() < 1e-3
    more = fastest(robot, there_and_back | {"repeat": 2, "speed": 0.5})
    assert more.duration == pytest.approx(4 * once.duration, rel=0.03)


def test_one_waypoint_is_the_fastest_way_there():
    robot = slowed(four_winches(), 20.0)
    both = fastest(robot, places((0.1, 0), (-0.1, 0)))
    one = fastest(robot, places((-0.1, 0)), start=[0.1, 0])
    assert one.duration == pytest.approx(both.duration + 0.1)
    by_tool = fastest(robot, {"waypoints": [{"tool": [0.1, 0, 0]}, {"tool": [-0.1, 0, 0]}]})
    assert by_tool.duration == pytest.approx(both.duration)


def test_a_change_of_stiffness_takes_the_time_that_the_reels_need():
    joint = stored("vsa")
    points = [{"q": {"angle": 0}, "stiffness": {"angle": k}} for k in (0.5, 0.6)]
    plan = fastest(slowed(joint, 0.5), {"waypoints": points})
    assert plan.stiffness["angle"][[0, -1]] == pytest.approx([0.5, 0.6], rel=5e-3)
    assert reel_speeds(plan).max() > 0.93 * 0.5


def test_refusals_name_the_place_or_the_key():
    robot = four_winches()
    with pytest.raises(InfeasibleError, match=r"task: at x = 0.3 m, y = 0 m x is 0.3"):
        fastest(robot, places((0, 0), (0.3, 0)))
    mixed = places((0, 0), (0.1, 0))
    mixed["waypoints"][0]["time"] = 0
    with pytest.raises(InputError, match=r"waypoints\[1\] has no `time`"):
        parse_task(mixed, robot)
    mixed["waypoints"][1]["time"] = 1
    with pytest.raises(InputError, match="`speed` is for waypoints without times"):
        parse_task(mixed | {"speed": 0.5}, robot)
    task = parse_task(places((0, 0), (0.1, 0)), robot)
    with pytest.raises(InfeasibleError, match="over 3600 s"):
        make_plan(slowed(robot, 1e-3), replace(task, source="slow.yaml"))
