"""Streams and replaced plans, on hardware that reports its last command."""

from dataclasses import replace

import numpy as np
import pytest

from ecp_control.streaming.demand import Demand
from ecp_control.trajectory import Point, Trajectory
from ecp_description.errors import InputError, RunError
from ecp_description.statics import Statics
from ecp_fixtures.stand import four_winches, slowed, stored
from ecp_planning.trajectory_plan import Request, plan_from_rest, plan_in_motion

PERIOD = 0.01
SMOOTHING = 0.2
DELAY = 0.12
TOP = 0.2  # half the puck's range in a second [m/s]


@pytest.fixture
def puck(bench):
    return bench(four_winches(), pretension_time=0.1).until("ready")


def stream(rig, seconds, demand=lambda _: None, every=2):
    """Send `demand(time)` at every few ticks; return the planned q at each tick."""
    path = []
    for tick in range(round(seconds / PERIOD)):
        if tick % every == 0 and (wanted := demand(tick * PERIOD)):
            rig.controller.stream(wanted)
        rig.tick()
        assert rig.controller.fault is None
        path.append(rig.controller.planned_q)
    return np.array(path)


def speeds(path):
    return np.diff(path, axis=0) / PERIOD


@pytest.mark.parametrize("every", [1, 2, 5, 20])
def test_a_ramp_of_positions_is_followed_evenly_at_any_rate(puck, every):
    path = stream(puck, 2, lambda time: Demand(positions={"x": 0.05 * time}), every)
    assert speeds(path)[80:, 0] == pytest.approx(0.05, rel=0.02)
    behind = 2 - path[-1, 0] / 0.05
    assert DELAY - 0.011 <= behind <= DELAY + every * PERIOD + 0.021
    puck.until("ready")
    assert puck.controller.planned_q == pytest.approx([0.05 * (2 - every * PERIOD), 0])


def test_points_that_are_sent_ahead_are_met_on_time(puck):
    def jog(time):
        return Demand(trajectory=Trajectory(["x", "y"], [Point(0.1, [0.01 * (time + 0.1), 0])]))

    path = stream(puck, 2, jog)
    assert speeds(path)[160:, 0] == pytest.approx(0.01, rel=0.01)
    assert speeds(path)[:, 0].max() < 0.012
    assert path[-1, 0] == pytest.approx(0.02, abs=5e-4)


def test_speed_acceleration_and_jerk_are_bounded_whatever_is_asked(puck):
    rng = np.random.default_rng(0)
    path = stream(puck, 3, lambda _: Demand(positions={"x": rng.choice([-9.0, 9.0])}), every=10)
    for order, most in enumerate([TOP, 4 * TOP / SMOOTHING, 26 * TOP / SMOOTHING**2], 1):
        assert (
            0.5 * most < np.abs(np.diff(path, order, axis=0)).max() / PERIOD**order <= most + 1e-6
        )


@pytest.mark.parametrize(
    "demand",
    [
        Demand(velocities={"y": 0.05}),
        Demand(twist=[0, 0.05, 7, 0, 0, 0]),
        Demand(trajectory=Trajectory(["y"], [Point(0.02, (), [0.05])])),
    ],
)
def test_a_velocity_ends_with_its_stream(puck, demand):
    path = stream(puck, 1, lambda _: demand)
    assert speeds(path)[-1] == pytest.approx([0, 0.05], abs=1e-6)
    assert (puck.controller.mode, puck.controller.streaming) == ("moving", True)
    stream(puck, 0.2 + SMOOTHING + 0.06)
    assert (puck.controller.mode, puck.controller.streaming) == ("ready", False)
    assert puck.controller.planned_q == pytest.approx([0, 0.06], abs=0.0011)


def test_a_joystick_that_nobody_touches_leaves_plans_alone(puck, glide):
    still = Demand(twist=[0.0] * 6)
    stream(puck, 0.1, lambda _: Demand(velocities={"x": 0.0}))
    puck.controller.follow(glide(four_winches(), 0, 0.05, 1.0), 7)
    stream(puck, 1.1, lambda _: still)
    assert (puck.controller.plan_id, puck.controller.plan_done) == (7, True)
    stream(puck, 0.1, lambda _: Demand(velocities={"x": 0.1}))
    stream(puck, 0.5, lambda _: still)
    assert puck.controller.mode == "ready"


def test_it_slows_to_rest_at_the_edge_and_comes_away_again(bench):
    robot = four_winches()
    wide = robot.replace(coordinates=[c.replace(limits=(-0.4, 0.4)) for c in robot.coordinates])
    rig = bench(wide, pretension_time=0.1).until("ready")
    path = stream(rig, 2, lambda _: Demand(velocities={"x": 1.0}))
    assert not speeds(path)[-20:].any()
    assert 0.3 < path[-1, 0] < 0.39
    assert "tension" in rig.controller.stream_limit
    assert 70 < rig.controller.setpoint.tensions.max() <= 80 - 0.6 * 7.2 + 1e-6
    assert stream(rig, 0.6, lambda _: Demand(velocities={"x": -0.1}))[-1, 0] < path[-1, 0] - 0.04


def test_a_heavy_load_goes_no_faster_than_it_can_brake(bench):
    heavy = four_winches().with_payload(300)
    rig = bench(heavy, pretension_time=0.1, stream={"smoothing": 0.2}).until("ready")
    path = stream(rig, 3, lambda _: Demand(velocities={"x": 1.0}))
    # The lines give 102 N along x at most, and a raised cosine peaks at twice its mean.
    assert 0.015 < speeds(path)[:, 0].max() < 102 / 300 * SMOOTHING / 2 * 1.3
    rig.controller.stop()
    rig.until("holding")
    assert rig.controller.fault.name == "stopped"


def test_the_motors_and_the_settings_limit_its_speed(bench):
    rig = bench(slowed(four_winches(), 2.0), pretension_time=0.1).until("ready")
    stream(rig, 1, lambda _: Demand(positions={"x": 0.2, "y": 0.2}))
    assert np.abs(np.diff(rig.commands[-20:], axis=0)).max() / PERIOD == pytest.approx(
        1.7, rel=0.03
    )
    assert rig.controller.stream_limit.startswith("the speed of winch")
    rig = bench(four_winches(), stream={"max_speed": {"x": "10 mm/s"}}).until("ready")
    path = stream(rig, 1, lambda _: Demand(positions={"x": 0.2, "y": 0.1}))
    assert speeds(path)[-1] == pytest.approx([0.01, 0.005])
    with pytest.raises(InputError, match=r"stream.max_speed: unknown commanded coordinate 'z'"):
        bench(four_winches(), stream={"max_speed": {"z": 1}})


def test_a_pose_is_reached_with_its_orientation_or_approached(bench, eight_cables, wheel):
    rig = bench(eight_cables, pretension_time=0.1).until("ready")
    pose = [0.1, -0.05, 0.08, 0.02, 0.01, 0, np.sqrt(1 - 5e-4)]
    rig.controller.stream(Demand(pose=pose))
    assert rig.until("ready").controller.tool() == pytest.approx(pose, abs=2e-5)
    rig = bench(wheel, pretension_time=0.1).until("ready")
    rig.controller.stream(Demand(pose=[0.01, 0.3, 0.2]))
    assert rig.until("ready").controller.planned_q == pytest.approx([0.2], abs=0.005)
    path = stream(rig, 0.5, lambda _: Demand(twist=[0, 0, 0, 0, -0.2, 0], in_tool_frame=True))
    assert speeds(path)[-1] == pytest.approx([-0.2], rel=0.01)


def test_stiffness_is_streamed_kept_and_held_to_what_can_be_had(bench):
    joint = stored("vsa")
    rig = bench(joint, pretension_time=0.1).until("ready")
    statics = Statics(joint)

    def felt(demand):
        rig.controller.stream(demand)
        rig.until("ready")
        return 1 / statics.compliance(statics.settle(rig.positions, rig.controller.planned_q))[0, 0]

    assert felt(Demand(stiffness={"angle": 1.0})) == pytest.approx(1.0, rel=0.005)
    assert felt(Demand(pose=statics.kinematics.at([0.5]).tool)) == pytest.approx(1.0, rel=0.005)
    assert rig.controller.planned_q == pytest.approx([0.5], abs=1e-4)
    assert 1.4 < felt(Demand(stiffness={"angle": 1e3})) < 10
    stream(rig, 0.1, lambda _: Demand(stiffness={"angle": 1e3}))
    assert "the stiffness can change; it is 1.4" in rig.controller.stream_limit
    assert felt(Demand(stiffness={"angle": np.nan})) < 0.6


@pytest.mark.parametrize(
    ("demand", "words"),
    [
        (Demand(), "give one of"),
        (Demand(positions={"x": 0}, twist=[1] * 6), "give one of"),
        (Demand(positions={"z": 0}), "unknown coordinate"),
        (Demand(positions={}), "at least one"),
        (Demand(velocities={"x": np.nan}), "finite"),
        (Demand(positions={"x": "far"}), "expected a number"),
        (Demand(twist=[1, 2]), "6 finite"),
        (Demand(pose=[0, 0, 0, 0, 0, 0, 3]), "quaternion"),
        (Demand(positions={"x": 0.1}, stiffness={"x": -1}), "above zero"),
        (Demand(trajectory=Trajectory(["x"], [Point(0.1, [0.1])], 5.0)), "ended"),
    ],
)
def test_a_malformed_demand_changes_nothing(puck, demand, words):
    puck.controller.stream(Demand(positions={"x": 0.01}))
    with pytest.raises(InputError, match=words):
        puck.controller.stream(demand)
    assert puck.until("ready").controller.planned_q == pytest.approx([0.01, 0])


def test_cancel_and_stop_end_a_stream_and_plans_wait_for_that(puck, glide):
    fast = Demand(velocities={"x": 0.1})
    stream(puck, 0.5, lambda _: fast)
    with pytest.raises(RunError, match="moving, not ready"):
        puck.controller.follow(glide(four_winches(), 0, 0.05))
    puck.controller.cancel()
    with pytest.raises(RunError, match="braking"):
        puck.controller.stream(fast)
    assert not speeds(stream(puck, SMOOTHING + 0.06))[-1].any()
    assert (puck.controller.mode, puck.controller.plan_done) == ("ready", False)
    puck.controller.stream(fast)
    puck.controller.stop()
    puck.until("holding")
    with pytest.raises(RunError, match="reset it"):
        puck.controller.stream(fast)


def to(x, seconds):
    return Request(four_winches(), Trajectory(["x"], [Point(seconds, [x], [0.0])]))


def test_a_stream_takes_over_from_a_plan_without_a_stop(puck):
    puck.controller.follow(plan_from_rest(to(0.15, 2), np.zeros(2)).plan, 7)
    before = stream(puck, 1)
    rates = speeds(np.vstack([before, stream(puck, 0.7, lambda _: Demand(velocities={"x": 0.1}))]))
    assert rates[90:, 0].min() > 0.09
    assert rates[-1, 0] == pytest.approx(0.1)
    assert np.abs(np.diff(rates, axis=0)).max() < 0.012
    assert puck.controller.plan_id == 0


def test_a_plan_is_replaced_in_motion_if_the_new_one_comes_in_time(puck):
    controller = puck.controller
    first = plan_from_rest(to(0.1, 2), np.zeros(2)).plan
    late = plan_in_motion(to(-0.1, 2), first, 0.4, 0.5).plan
    second = plan_in_motion(to(0.18, 1.5), first, 0.7, 0.8).plan
    with pytest.raises(InputError, match="unless it continues"):
        controller.follow(second)
    controller.follow(first, 1)
    before = stream(puck, 0.75)
    with pytest.raises(InputError, match="too late"):
        controller.follow(late, 2)
    with pytest.raises(InputError, match="payload"):
        controller.follow(replace(second, payload=0.1), 2)
    controller.follow(second, 3)
    rates = speeds(np.vstack([before, stream(puck, 1.6)]))[:, 0]
    assert rates[60:190].min() > 0.05
    assert np.abs(np.diff(rates)).max() < 0.005
    assert (controller.plan_id, controller.plan_done, controller.mode) == (3, True, "ready")
    assert controller.planned_q == pytest.approx([0.18, 0])
