"""The benchmarks' answers agree with their baselines'. No time is judged here."""

import json

import numpy as np
import pytest

from ecp_cli.benchmark import latency, robots, steps
from ecp_cli.benchmark.baselines import CableRobot, RollingJoint
from ecp_cli.benchmark.results import require_same
from ecp_cli.main import main
from ecp_cli.ros_graph.environment import missing_ros
from ecp_description.caspr.robot import read_robot
from ecp_description.errors import RunError
from ecp_description.kinematics import Kinematics
from ecp_planning.workspace.digits import tension_lines


def _bench(capsys, *words):
    assert main(["bench", "--json", *words]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_short_bench_agrees_with_its_baselines(capsys):
    found = _bench(capsys, "--only", "step,tensions", "--only", "workspace", "--scale", "0.002")
    assert len(found["results"]) == 8
    for row in found["results"]:
        assert row["name"] and row["baseline"]
        assert row["ratio"] == row["baseline_s"] / row["ours_s"]
    assert [row["unit"] for row in found["growth"]] == ["s", "MB"]


@pytest.mark.skipif(missing_ros() is not None, reason="it needs ROS 2")
def test_the_node_follows_its_plan_over_dds(capsys):
    rows = _bench(capsys, "--only", "dds", "--scale", "0.005")["results"]
    assert [row["details"]["ticks"] for row in rows] == [300, 300]


def test_without_ros_the_dds_row_is_skipped(capsys, monkeypatch):
    monkeypatch.setattr(latency, "missing_ros", lambda: "rclpy")
    (row,) = _bench(capsys, "--only", "dds")["results"]
    assert row["ours_s"] is None and "rclpy" in row["skipped"]
    assert main(["bench", "--only", "dds"]) == 0
    assert "| skipped " in capsys.readouterr().out


@pytest.mark.parametrize("words", [["--only", "steps!"], ["--scale", "0"], ["--scale", "nan"]])
def test_bad_options_are_refused(capsys, words):
    assert main(["bench", *words]) == 2
    assert words[0] in capsys.readouterr().err


def test_a_baseline_with_other_answers_is_not_timed():
    robot = robots.cable_robot()
    heavier = CableRobot(robot.replace(gravity=(0, 0, -9.82)))
    with pytest.raises(RunError, match="cannot be compared"):
        steps.compare_steps("step", robot, heavier, robots.cable_poses(5), 1)
    with pytest.raises(RunError, match="row 2"):
        require_same("step", np.array([1.0, np.nan]), np.array([1.0, 2.0]), 1.0)


def test_the_rolling_baseline_fits_another_joint(wheel):
    poses = np.linspace([-0.4], [0.4], 9)
    assert len(steps.compare_steps("wheel", wheel, RollingJoint(wheel), poses, 1)) == 3


def test_the_cable_robot_is_casprs(shared):
    theirs = read_robot(shared / "data/caspr/IPAnema_2/IPAnema_2_bodies.xml").mechanism
    pose = robots.cable_poses(1)[0]
    a, b = (Kinematics(robot).at(pose) for robot in (robots.cable_robot(), theirs))
    assert a.jacobian == pytest.approx(b.jacobian) and a.load == pytest.approx(b.load)


def test_tensions_are_printed_to_twelve_digits():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(2000, 2)) * 10.0 ** rng.integers(-120, 120, (2000, 2))
    values[:1000] = rng.normal(size=(1000, 2)) * 10.0 ** rng.integers(-6, 14, (1000, 2))
    values[:4] = [[0.0, -0.0], [200, 0.1], [0.99999999999996, 1e-4], [np.nan, np.nan]]
    lines = tension_lines(np.isfinite(values[:, 0]), values).decode().splitlines()
    assert lines[:4] == ["ok,0,0", "ok,200,0.1", "ok,1,0.0001", "infeasible,,"]
    read = np.loadtxt(lines[4:], delimiter=",", usecols=(1, 2))
    np.testing.assert_allclose(read, values[4:], rtol=5.1e-12)
