import json
import os
import runpy
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

from ecp_cli.main import main
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_description.model import (
    Body,
    Coordinate,
    Joint,
    Linear,
    Mechanism,
    Point,
    Reel,
    Strand,
    Tool,
)
from ecp_description.statics import Statics
from ecp_evaluation.calibration.fitting import calibrate
from ecp_evaluation.calibration.recordings import load_recording
from ecp_evaluation.calibration.report import summary
from ecp_evaluation.calibration.runs import calibrate_run
from ecp_evaluation.experiments.as_built.forecast import open_workshop
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.metrics import evaluate_run
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.recording.record import load_run
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task, read_task
from ecp_simulation.mujoco.settings import RigSettings

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "calibration.py"))


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """The helix joint, and a run of a copy with anchors 2 mm off and wires 15 % softer."""
    folder = tmp_path_factory.mktemp("calibration")
    design = BENCHMARK["helix"](folder)
    bodies = [body.replace(shapes=()) for body in design.mechanism.bodies]
    design = replace(design, mechanism=design.mechanism.replace(base=(), bodies=bodies))
    (folder / "design").mkdir()
    save_mechanism(design.mechanism, folder / "design/mechanism.yaml")
    (folder / "design/task.yaml").write_text(json.dumps(design.task | {"repeat": 2}))
    save_mechanism(BENCHMARK["misbuilt"](design.mechanism, seed=1), folder / "plant.yaml")
    words = ["run", folder / "design", "--plant", folder / "plant.yaml", "-o", folder / "run"]
    assert main([*map(str, words)]) == 0
    return folder


def test_one_run_calibrates_the_rig(rig, ecp):
    wrong = json.loads((rig / "run/metrics.json").read_text())["tracking_error_mm"]
    fit = ecp("calibrate", rig / "design", rig / "run", "-o", rig / "fitted")
    after = ecp("run", rig / "fitted", "--plant", rig / "plant.yaml")["tracking_error_mm"]
    assert fit["before_mm"] == pytest.approx(wrong, rel=0.3)
    assert wrong > 0.5
    assert max(after, fit["after_mm"]) <= 0.2
    for row in (row for row in fit["parameters"] if row["name"].endswith("stiffness")):
        assert abs(row["change"] + 15) < 3 * row["uncertainty"]


def test_a_bag_in_another_frame_calibrates_too(rig):
    mechanism = load_mechanism(rig / "design")
    recording = load_recording(mechanism, rig / "run/bag")
    take = recording.take
    camera = Rotation.random(random_state=2)
    turns = Rotation.from_quat(take.quaternions[take.seen])
    moved = replace(
        take,
        time=take.time[take.seen] * 1.001 + 1234.5,
        positions=camera.apply(take.positions[take.seen] + turns.apply([0.01, 0.02, 0])) + 1,
        quaternions=(camera * turns).as_quat(),
    )
    figures = summary(calibrate(mechanism, replace(recording, take=moved)))
    assert figures["aligned"]
    assert figures["clock_offset_s"] == pytest.approx(-1234.5, abs=0.01)
    # The fitted frame takes up most of the error; what is left must be the camera's noise.
    assert figures["before_mm"] > 0.045
    assert figures["after_mm"] == pytest.approx(1.6 * 0.02, rel=0.25)


def test_feedback_alone_helps_with_lost_and_late_frames(rig, ecp):
    (rig / "camera.yaml").write_text("capture_dropout: 0.1\ncapture_delay: 0.02\n")
    words = "run", rig / "design", "--plant", rig / "plant.yaml", "--settings", rig / "camera.yaml"
    corrected = ecp(*words, "--feedback")
    wrong = json.loads((rig / "run/metrics.json").read_text())["true_tracking_error_mm"]
    assert corrected["gaps"] > 50
    assert corrected["true_tracking_error_mm"] < wrong / 2


def test_a_run_is_a_bag_that_evaluates(rig, ecp):
    run = load_run(rig / "run")
    with AnyReader([rig / "run/bag"]) as bag:
        links = [link for link in bag.connections if link.topic == "/joint_states"]
        states = [bag.deserialize(data, link.msgtype) for link, _, data in bag.messages(links)]
    assert list(states[0].name) == ["reel1", "reel2", "reel3"]
    assert np.array([state.effort for state in states]) == pytest.approx(run.joints.efforts)
    assert not list(rig.glob("run/unfinished*"))
    figures = ecp("evaluate", rig / "design", rig / "run/bag", "-o", rig / "capture.html")
    assert figures["gaps"] == np.isnan(run.capture.values[:, 0]).sum()
    assert figures["path_error_mm"] == pytest.approx(0.02 * np.sqrt(np.pi / 2), rel=0.25)


def test_a_killed_run_leaves_a_whole_bag(rig):
    trips = [{"time": 2 * i, "q": {"t": i % 2}} for i in range(3)]
    (rig / "long.json").write_text(json.dumps({"waypoints": trips, "repeat": 8}))
    words = "run", rig / "design", rig / "long.json", "-o", rig / "killed"
    file = rig / "killed/unfinished_bag/run_0.mcap"
    with subprocess.Popen([sys.executable, "-m", "ecp_bringup", *words]) as process:
        while process.poll() is None and not (file.exists() and file.stat().st_size > 100_000):
            time.sleep(0.05)
        os.kill(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    assert read_take(file.parent).seen.sum() > 50


@pytest.fixture(scope="module")
def hanging(tmp_path_factory):
    """A head on four lines, and a run of a copy whose drums are 1 to 6 % off and build up."""
    folder = tmp_path_factory.mktemp("hanging")
    anchors = [(0, -1.5, -0.6), (1.3, 0.8, -0.6), (-1.3, 0.8, -0.6), (0, 0, 2.2)]
    strands = [
        Strand(
            name=f"line{i}",
            route=[Point(position=anchor), Point(body="head")],
            law=Linear(stiffness=3000),
            rest_length=float(np.linalg.norm(anchor)),
            tension=(5, 200),
            damping=10,
        )
        for i, anchor in enumerate(anchors)
    ]
    joint = Joint(kind="serial", coordinates=list("xyz"), moves=list("xyz"))
    design = Mechanism(
        name="hanging",
        coordinates=[Coordinate(name=name, limits=(-0.5, 0.5)) for name in "xyz"],
        tool=Tool(body="head"),
        bodies=[Body(name="head", joint=joint, mass=1.0)],
        strands=strands,
        actuators=[
            Reel(name=f"drum{i}", strand=f"line{i}", radius=0.025, limits=(-40, 40), max_speed=80)
            for i in range(4)
        ],
    )
    errors = zip(design.actuators, (1.01, 0.94, 1.04, 0.97), (2e-5, 1e-5, 0, 3e-5), strict=True)
    drums = [reel.replace(radius=0.025 * off, build_up=growth) for reel, off, growth in errors]
    (folder / "design").mkdir()
    save_mechanism(design, folder / "design/mechanism.yaml")
    save_mechanism(design.replace(actuators=drums), folder / "plant.yaml")
    (folder / "design/task.yaml").write_text(
        "objective: margin\n"
        "motion: {duration: 6, q: {x: 0.3*sin(1.3*time), y: 0.3*sin(time), z: 0.25*sin(1.9*time)}}"
    )
    words = ["run", folder / "design", "--plant", folder / "plant.yaml", "-o", folder / "run"]
    assert main([*map(str, words)]) == 0
    return folder


def assert_true_drums(fit, plant, share):
    for found, reel in zip(fit["actuators"], load_mechanism(plant).actuators, strict=True):
        assert found["radius_mm"] == pytest.approx(1e3 * reel.radius, rel=share)
        assert found["build_up_mm_per_turn"] == pytest.approx(2e3 * np.pi * reel.build_up, abs=0.03)
    assert not any(row["change"] for row in fit["parameters"] if "stiffness" in row["name"])


def test_wrong_drums_are_found_and_no_false_stiffness(hanging, ecp):
    fit = ecp("calibrate", hanging / "design", hanging / "run", "-o", hanging / "fitted")
    assert_true_drums(fit, hanging / "plant.yaml", 1e-3)
    assert fit["before_mm"] > 5
    assert not any("wrong form" in warning for warning in fit["warnings"])
    assert fit["servo_lag_s"] == pytest.approx(RigSettings().servo_lag + 0.0025, abs=5e-4)
    again = ecp("run", hanging / "fitted", "--plant", hanging / "plant.yaml")
    assert again["tracking_error_mm"] < 0.1


def test_encoders_and_efforts_alone_find_the_drums(hanging, ecp, tmp_path):
    # Slowly, as the manual asks: at the fixture's speed the radii come out 0.4 to 0.6 % high.
    (tmp_path / "slow.yaml").write_text(
        "objective: margin\nmotion: {duration: 18, q: "
        "{x: 0.3*sin(1.3*time/3), y: 0.3*sin(time/3), z: 0.25*sin(1.9*time/3)}}"
    )
    words = tmp_path / "slow.yaml", "--plant", hanging / "plant.yaml", "-o", tmp_path / "run"
    ecp("run", hanging / "design", *words)
    fit = ecp("calibrate", hanging / "design", tmp_path / "run", "--encoders-only")
    assert fit["judged_by"] == "lengths"
    assert fit["after_mm"] < fit["before_mm"] / 20
    for found, reel in zip(
        fit["actuators"], load_mechanism(hanging / "plant.yaml").actuators, strict=True
    ):
        assert found["radius_mm"] == pytest.approx(1e3 * reel.radius, rel=5e-3)


def test_a_true_design_is_left_as_it_is(hanging):
    plant = load_mechanism(hanging / "plant.yaml")
    fit = calibrate(plant, load_recording(plant, hanging / "run"))
    assert fit.mechanism == plant
    assert any("nothing was changed" in warning for warning in fit.warnings)


def test_the_motion_to_record_is_safe_on_wrong_drums(hanging, ecp):
    tour = ecp("calibrate", hanging / "design", "--task", "-o", hanging / "tour.yaml")
    assert tour["reach_percent"] > 50
    design = load_mechanism(hanging / "design")
    plan = make_plan(design, load_task(hanging / "tour.yaml", design))
    for signs in ((1, 1, 1, 1), (1, -1, 1, -1), (-1, 1, 1, -1)):
        pairs = zip(design.actuators, signs, strict=True)
        rig = Statics(
            design.replace(
                actuators=[a.replace(radius=a.radius * (1 + 0.02 * s)) for a, s in pairs]
            )
        )
        for targets, q in zip(plan.targets[::150], plan.q[::150], strict=True):
            assert 0 < rig.settle(targets, q).tensions.min() < 200
    refusal = ecp("calibrate", hanging / "design", "--task", hanging / "plant.yaml", status=2)
    assert "would replace it" in refusal["error"]


def test_a_build_on_real_servos_tracks_better_once_calibrated(rig):
    mechanism = load_mechanism(rig / "design")
    shop = open_workshop(mechanism, read_task(rig / "design", None, mechanism))
    build = shop.build(1)
    first = shop.run(build)
    fit = calibrate_run(shop.mechanism, first)
    for found, true in zip(fit.mechanism.actuators, build[0].actuators, strict=True):
        assert found.motor.lag == pytest.approx(true.motor.lag, abs=0.004)
        assert found.motor.dry_friction == pytest.approx(true.motor.dry_friction, rel=0.35)
    second = shop.run(build, fit.mechanism, fit.servo_lag)
    before, after = (evaluate_run(r.mechanism, r).true.tracking.mean() for r in (first, second))
    assert after < before / 2


def test_a_cable_that_is_heavier_than_stated_is_weighed(hanging):
    design = load_mechanism(hanging / "design")
    design, plant = (
        design.replace(strands=[line.replace(density=density) for line in design.strands])
        for density in (0.3, 0.4)
    )
    plan = make_plan(design, read_task(hanging / "design", None, design))
    fit = calibrate_run(design, run_locally(design, plan, plant))
    assert np.median([line.density for line in fit.mechanism.strands]) == pytest.approx(0.4, 0.1)
