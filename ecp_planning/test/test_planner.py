import numpy as np
import pytest
from scipy.integrate import trapezoid

from ecp_control.tracker import Tracker
from ecp_description import model as m
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task, parse_task, task_from_samples


def plan(mechanism, *points, start=None, **keys):
    name = mechanism.commanded_names[0]
    waypoints = [{"time": time, "q": {name: value}} for time, value in points]
    return make_plan(mechanism, parse_task({"waypoints": waypoints} | keys, mechanism), start)


@pytest.fixture(scope="module")
def antagonist():
    """A 20 mm drum between two springs that pull 20,000 x^2: stiffness 16 (x1 + x2) N m/rad."""
    stretch = np.linspace(0, 0.05, 201)
    law = m.Tabulated(stretch=stretch, tension=2e4 * stretch**2)
    strands = [
        m.Strand(name=name, terms=[m.Travel(coordinate="a", factor=r)], law=law, tension=(0.5, 32))
        for name, r in (("left", 0.02), ("right", -0.02))
    ]
    joint = m.Joint(kind="revolute", coordinates=("a",))
    return m.Mechanism(
        name="antagonist",
        coordinates=[m.Coordinate(name="a", limits=(-1, 1))],
        bodies=[m.Body(name="arm", joint=joint, inertia=(1e-4, 1e-4, 1e-4, 0, 0, 0))],
        tool=m.Tool(body="arm"),
        strands=strands,
        actuators=[
            m.Reel(name=f"{s.name}_reel", strand=s.name, radius=0.01, limits=(-9, 9), max_speed=20)
            for s in strands
        ],
    )


def test_motor_work_equals_the_energy_gained(four_bar):
    made = plan(four_bar, (0, 0), (0.5, 1), payload=0.2)
    half = len(made.time) // 2
    angle, rate = made.q[half, 0], made.qd[half, 0]
    work = trapezoid(made.efforts[: half + 1, 0], made.targets[: half + 1, 0])
    energy = 0.7 * 9.81 * 0.1 * (1 - np.cos(angle)) + 0.5 * (0.7 * 0.01 + 2e-4) * rate**2
    assert (angle, rate) == pytest.approx((0.5, 1.875 / 0.5), rel=1e-4)
    assert work == pytest.approx(energy, rel=5e-3)


def test_tracker_repeats_the_plan_and_leads_a_servo(wheel):
    made = plan(wheel, (0, 0), (1, 0.4), (2, 0), repeat=2, payload=0.05, objective="margin")
    assert made.duration == 4
    assert made.margins["wheel_normal_force_n"].min() >= 3 - 1e-8
    exact, leading = Tracker(wheel), Tracker(wheel, servo_lag=0.01)
    exact.follow(made)
    leading.follow(made)
    assert exact.step(made.time[50]).targets == pytest.approx(made.targets[50], abs=1e-8)
    assert leading.step(0.503).targets == pytest.approx(exact.step(0.513).targets, abs=1e-3)
    assert leading.step(99).targets == pytest.approx(made.targets[-1], abs=1e-8)


def test_plan_first_moves_from_where_the_rig_is(wheel):
    made = plan(wheel, (0, 0.2), (1, 0.4), start=[-0.3])
    assert made.q[[0, -1], 0] == pytest.approx([-0.3, 0.4])
    assert np.abs(np.diff(made.targets, axis=0)).max() < 0.05
    assert plan(wheel, (0, 0.2), (1, 0.4), start=[0.2]).duration == 1


@pytest.mark.parametrize(
    ("change", "points", "message"),
    [
        ({}, [(0, 0), (1, 0.6)], r"t is 0.6, outside its limits"),
        ({"max_speed": 1}, [(0, 0), (1, 0.4)], r"at 0.[45]\d s .* speed of reel1"),
        ({"limits": (-1, 0)}, [(0, 0), (1, 0.4)], "position of reel1"),
        ({}, [(0, 0), (0.005, 0.4)], "cannot all be met.*more time"),
    ],
)
def test_broken_limits_are_refused_with_the_place(wheel, change, points, message):
    reels = [wheel.actuators[0].replace(**change), *wheel.actuators[1:]]
    with pytest.raises(InfeasibleError, match=message):
        plan(wheel.replace(actuators=reels), *points)


def test_unstable_balance_is_refused(antagonist):
    arm = antagonist.bodies[0].replace(mass=1, centre=(0, 0.1, 0))
    with pytest.raises(InfeasibleError, match="unstable"):
        plan(antagonist.replace(bodies=[arm], gravity=(0, -9.81, 0)), (0, 0), (1, 0.1))


def stiffness_task(mechanism, first, last):
    points = [(0, 0, first), (2, 0.5, last)]
    waypoints = [{"time": t, "q": {"a": a}, "stiffness": {"a": k}} for t, a, k in points]
    return parse_task({"waypoints": waypoints}, mechanism)


def test_stiffness_is_felt_by_a_push(antagonist):
    made, statics = make_plan(antagonist, stiffness_task(antagonist, 0.3, 1.2)), Statics(antagonist)
    for index, wanted in ((0, 0.3), (-1, 1.2)):
        pushed = statics.settle(made.targets[index], made.q[index], force=[0.02])
        assert 0.02 / (pushed.q - made.q[index])[0] == pytest.approx(wanted, rel=3e-3)
    assert np.abs(np.diff(made.tensions, 2, axis=0)).max() < 0.05


def test_stiffness_out_of_reach_gives_the_range(antagonist):
    with pytest.raises(
        InfeasibleError, match=r"at 0.00 s .* 0\.1[56]\d* to 1\.2[78]\d* can be had"
    ):
        make_plan(antagonist, stiffness_task(antagonist, 5, 5))


def test_geometric_stiffness_alone_can_be_set(eight_cables):
    home = dict.fromkeys(eight_cables.coordinate_names, 0)
    statics = Statics(eight_cables)
    slack = make_plan(
        eight_cables, parse_task({"waypoints": [{"time": 0, "q": home}]}, eight_cables)
    )

    def felt(made):
        return 1e-4 / statics.settle(made.targets[0], force=[0, 0, 0, 0, 0, 1e-4]).q[5]

    wanted = {"time": 0, "q": home, "stiffness": {"rz": felt(slack) * 1.1}}
    tight = make_plan(eight_cables, parse_task({"waypoints": [wanted]}, eight_cables))
    assert felt(tight) == pytest.approx(felt(slack) * 1.1, rel=1e-3)


def test_tool_path_is_followed_or_refused(four_bar):
    swing = "0.5*sin(time)"
    tool = [f"100 - 100*sin({swing})", 0, f"-100*cos({swing})"]
    data = {"units": {"length": "mm"}, "motion": {"duration": 1, "tool": tool}}
    made = make_plan(four_bar, parse_task(data, four_bar))
    assert made.q[-1, 0] == pytest.approx(0.5 * np.sin(1))
    assert made.duration == 1.25
    assert Kinematics(four_bar).at(made.q[40]).gaps == pytest.approx(np.zeros(3), abs=1e-9)
    data["motion"]["tool"][1] = "5*time"
    with pytest.raises(InfeasibleError, match="cannot reach"):
        make_plan(four_bar, parse_task(data, four_bar))


def test_a_plan_table_is_a_task(wheel, tmp_path):
    made = plan(wheel, (0, 0), (1, 0.5), (2, -0.5))
    (tmp_path / "plan.csv").write_text(made.to_csv(wheel))
    again = make_plan(wheel, load_task(tmp_path / "plan.csv", wheel))
    assert again.targets == pytest.approx(made.targets, abs=5e-3)


def test_samples_give_smooth_motion_within_limits(wheel):
    rng, grid = np.random.default_rng(0), np.linspace(0, 1, 4001)
    for count in (2, 3, 5, 9, 30):
        time = np.r_[0, np.cumsum(rng.uniform(0.5, 1, count - 1))]
        values = rng.choice([-0.5, 0.1, 0.5], (count, 1))
        task = task_from_samples(wheel, time, ["t"], values)
        curve = task.motion(grid * time[-1])[:, 0]
        assert np.abs(curve).max() <= 0.5 + 1e-6
        assert curve[[0, 1, -2, -1]] == pytest.approx(values[[0, 0, -1, -1], 0], abs=1e-4)
        assert task.motion(time) == pytest.approx(values)


def test_samples_that_begin_moving_are_caught_up_with(wheel):
    time = np.linspace(0, 8, 161)
    task = task_from_samples(wheel, time, ["t"], 0.4 * np.sin(time)[:, None])
    assert task.motion(time[20:-20])[:, 0] == pytest.approx(0.4 * np.sin(time[20:-20]))
    assert task.motion(np.array([1e-3]))[0, 0] < 1e-8


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"waypoint": []}, "did you mean 'waypoints'"),
        ({"waypoints": [{"time": 0, "q": {"s": 0}}]}, r"waypoints\[0\]: unknown coordinate 's'"),
        ({"waypoints": [{"time": 1, "q": {"t": 0}}] * 2}, "not after the one before"),
        ({"waypoints": [{"time": 0, "q": {"t": float("nan")}}]}, "finite"),
        ({"waypoints": [{"time": i, "q": {"t": i}} for i in (0, 1)], "repeat": 2}, "end where"),
        ({"motion": {"duration": 1e9, "q": {"t": 0}}}, "3600"),
        ({"motion": {"duration": 1, "q": {"t": "x"}}}, "'x'"),
    ],
)
def test_bad_tasks_are_refused(wheel, data, message):
    with pytest.raises(InputError, match=message):
        parse_task(data, wheel)
