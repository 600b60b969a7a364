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
from ecp_control.distribution import Distributor
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_evaluation.calibration.fitting import calibrate
from ecp_evaluation.calibration.parameters import changed, parameters_of
from ecp_evaluation.calibration.prediction import predict, sensitivities
from ecp_evaluation.calibration.samples import Samples, load_samples
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.recording.record import load_run
from ecp_reports.design_folder import write_design

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "calibration.py"))


@pytest.fixture
def ecp(capsys):
    def run(*words):
        status = main([*map(str, words), "--json"])
        result = json.loads(capsys.readouterr().out)
        assert status == 0, result
        return result

    return run


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    """The helix joint, and a run of a copy with anchors 2 mm off and wires 15 % softer."""
    folder = tmp_path_factory.mktemp("calibration")
    design = BENCHMARK["helix"](folder)
    write_design(replace(design, task=design.task | {"repeat": 2}), folder / "design")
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
    for row in (row for row in fit["parameters"] if row["unit"] == "%"):
        assert abs(row["change"] + 15) < 3 * row["uncertainty"]


def test_a_bag_in_another_frame_calibrates_too(rig):
    mechanism = load_mechanism(rig / "design")
    samples = load_samples(mechanism, rig / "run/bag", None, 0.0)[0]
    camera, turns = Rotation.random(random_state=2), Rotation.from_quat(samples.quaternions)
    moved = replace(
        samples,
        points=camera.apply(samples.points + turns.apply([0.01, 0.02, 0])) + 1,
        velocities=camera.apply(samples.velocities),
        quaternions=(camera * turns).as_quat(),
    )
    fit = calibrate(mechanism, moved)
    assert fit.aligned
    # The fitted frame takes up most of the error; what is left must be the camera's noise.
    assert fit.before.mean() > 4.5e-5
    assert fit.after[moved.held_out].mean() == pytest.approx(1.6 * 2e-5, rel=0.25)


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


def posed(mechanism, plant, poses):
    """Noise-free samples of a plant that is commanded as if it were the mechanism."""
    distributor, count = Distributor(mechanism), len(poses)
    targets = np.array([distributor.reach(pose).targets for pose in poses])
    blank = Samples(
        np.arange(count), targets, 0, 0, np.zeros((count, 3)), 0,
        np.zeros((count, len(mechanism.coordinates))), np.arange(count) % 4 == 1,
    )  # fmt: skip
    seen = predict(plant, blank)
    return replace(
        blank, efforts=np.nan * targets, points=seen.tools[:, :3], quaternions=seen.tools[:, 3:]
    )


def test_sensitivities_match_finite_differences(eight_cables, four_bar):
    for mechanism, pose in ((eight_cables, np.full(6, 0.05)), (four_bar, [0.4])):
        samples, parameters = (
            posed(mechanism, mechanism, [pose]),
            parameters_of(mechanism, 2e-3)[:9],
        )
        base = predict(mechanism, samples)
        slopes = sensitivities(mechanism, parameters, base)[0]
        for column, parameter in zip(slopes.T, parameters, strict=True):
            moved = predict(
                changed(mechanism, [parameter], np.array([1e-3 * parameter.doubt])), samples
            )
            turn = (
                Rotation.from_quat(moved.tools[0, 3:]) * Rotation.from_quat(base.tools[0, 3:]).inv()
            )
            change = np.r_[moved.tools[0, :3] - base.tools[0, :3], turn.as_rotvec()] / 1e-3
            assert column[:6] == pytest.approx(change, rel=1e-2, abs=1e-6)


def test_a_motors_zero_is_found(four_bar):
    plant = changed(four_bar, parameters_of(four_bar, 2e-3), np.array([0.02]))
    fit = calibrate(four_bar, posed(four_bar, plant, np.linspace(-1, 1, 24)[:, None]))
    assert fit.changes == pytest.approx([0.02], abs=1e-4)
    assert np.abs(Distributor(fit.mechanism).kinematics.at(fit.mechanism.home).gaps).max() < 1e-9


def test_what_the_data_cannot_see_is_left_alone(wheel):
    """In the plane y = 0, a sideways shift of an anchor changes no length to first order."""
    plant = wheel.replace(strands=[wheel.strands[0].replace(rest_length=0.099), *wheel.strands[1:]])
    fit = calibrate(wheel, posed(wheel, plant, np.linspace(-0.4, 0.4, 24)[:, None]))
    sideways = [i for i, p in enumerate(fit.parameters) if p.name.endswith(", y")]
    assert not fit.changes[sideways].any()
    assert fit.uncertainties[sideways] == pytest.approx(2e-3, rel=0.01)
    assert fit.after.mean() < fit.before.mean() / 20
