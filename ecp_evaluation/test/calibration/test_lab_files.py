"""`ecp calibrate` on the files of a made-up laboratory, whose robot shares nothing with ECP."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ecp_description.errors import InputError
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.statics import Statics
from ecp_evaluation.calibration.clock import likely_clocks
from ecp_evaluation.calibration.recordings import load_recording

lab = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/cable_lab.py")))
ROBOT = lab.Lab(seed=1, duration=36)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    lab.write_design(folder / "design")
    lab.write_log(ROBOT, folder / "joints.csv")
    lab.write_log(ROBOT, folder / "raw.csv", raw=True)
    lab.write_take(ROBOT, folder / "take.csv")
    lab.write_take(ROBOT, folder / "placed.csv", own_frame=False)
    return folder


def radii(fit):
    return np.array([actuator["radius_mm"] for actuator in fit["actuators"]]) / 1e3


def test_the_written_design_predicts_the_robot(folder, ecp):
    words = "--capture", folder / "placed.csv", "-o", folder / "fitted"
    fit = ecp("calibrate", folder / "design", folder / "joints.csv", *words)
    assert fit["before_mm"] > 5
    assert fit["after_in_plane_mm"] < fit["after_mm"] < 1.5
    assert not fit["aligned"]
    assert any("wrong form" in warning for warning in fit["warnings"])  # it has no pulleys
    # By the ordinary statics, on another motion of the same robot.
    time = np.linspace(5, 55, 40)
    other = lab.Lab(seed=1, duration=60)
    statics = Statics(load_mechanism(folder / "fitted"))
    pairs = zip(other.winches(time)[0], other.place(time)[0], strict=True)
    assert np.mean([np.linalg.norm(statics.settle(a, q).q - q) for a, q in pairs]) < 2e-3


def test_a_raw_log_and_a_capture_in_its_own_frame_and_time(folder, ecp):
    fit = ecp("calibrate", folder / "design", folder / "raw.csv", "--capture", folder / "take.csv")
    assert fit["after_mm"] < 1.5
    assert radii(fit) == pytest.approx(ROBOT.radii, rel=5e-3)
    assert fit["clock_offset_s"] - lab.EPOCH == pytest.approx(ROBOT.late, abs=0.002)
    assert fit["clock_drift_ppm"] == pytest.approx(-1e6 * ROBOT.drift, abs=50)
    assert [actuator["direction"] for actuator in fit["actuators"]] == [1, -1, -1, 1]
    assert fit["actuators"][0]["gear_ratio"] == pytest.approx(1 / (2 * np.pi))
    assert not any(row["change"] for row in fit["parameters"] if "stiffness" in row["name"])


def test_encoders_alone_calibrate_a_robot_that_holds_its_tensions(folder, ecp):
    taut = lab.Lab(seed=2, duration=36, rough=False, slack=0.01)
    lab.write_log(taut, folder / "taut.csv")
    fit = ecp("calibrate", folder / "design", folder / "taut.csv")
    assert radii(fit) == pytest.approx(taut.radii, rel=8e-3)
    assert fit["after_mm"] < 0.5 < 5 < fit["before_mm"]


def test_a_capture_of_another_motion_is_refused(folder, ecp):
    lab.write_take(lab.Lab(seed=5, duration=36), folder / "other.csv")
    words = folder / "design", folder / "joints.csv", "--capture", folder / "other.csv"
    assert "at no offset" in ecp("calibrate", *words, status=2)["error"]


@pytest.mark.parametrize("seed", range(3))
def test_any_offset_and_drift_are_found(seed):
    dice = np.random.default_rng(seed)
    robot = lab.Lab(seed, 200, late=dice.uniform(-40, 40), drift=dice.uniform(-8e-3, 8e-3))
    time = np.arange(0, 200, 0.02)
    frames = np.arange(0, 180, 1 / 60)
    true = frames / (1 + robot.drift) + robot.late
    clock = likely_clocks(time, robot.winches(time)[0], frames, robot.place(true)[0])[0]
    assert clock(frames) == pytest.approx(true, abs=0.005)


@pytest.mark.parametrize(
    ("heading", "scale", "columns"),
    [
        ("t;Winch3 [deg];Winch2 [deg];Winch1 [deg];Winch0 [deg]", 180 / np.pi, ()),
        ("stamp;cable3_length_mm;cable2_length_mm;cable1_length_mm;cable0_length_mm", 12.7, ()),
        (
            "s;/js/winch3/position;/js/winch2/position;/js/winch1/position;/js/winch0/position",
            1,
            (),
        ),
        ("time;d;c;b;a", 1, list("abcd")),
        ("", 1, list("5432")),
    ],
)
def test_columns_are_found_by_name_in_any_unit(folder, tmp_path, heading, scale, columns):
    time = np.arange(200) / 100
    angles = np.sin(time[:, None] * [1, 2, 3, 4])
    table = np.c_[time, scale * angles[:, ::-1]]
    np.savetxt(tmp_path / "log.csv", table, delimiter=";", header=heading, comments="")
    mechanism = load_mechanism(folder / "design")
    recording = load_recording(mechanism, tmp_path / "log.csv", columns=columns)
    assert recording.positions == pytest.approx(angles)


def test_an_encoder_that_wraps_is_unwrapped(folder, tmp_path):
    time = np.arange(2000) / 100
    angles = 20 * np.sin(time[:, None] * [0.3, 0.4, 0.5, 0.6]) + 1
    np.savetxt(tmp_path / "log.csv", np.c_[time, angles % (2 * np.pi)], delimiter=",")
    recording = load_recording(load_mechanism(folder / "design"), tmp_path / "log.csv")
    assert recording.positions == pytest.approx(angles)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            ["t,winch0 [kg],winch1,winch2,winch3", *(f"{i / 99},{i},1,1,1" for i in range(99))],
            "a mass",
        ),
        (["time,m1,m2,m3,m4", *(f"{i},{i},0,0,0" for i in range(99))], "with --columns"),
        (["time,x,y,z", *(f"{i},{i},0,0" for i in range(99))], "goes after --capture"),
        (
            ["time,winch0,winch1,winch2,winch3", *(f"{i / 99},1,1,1,1" for i in range(99))],
            "no actuator moves",
        ),
        (
            ["time,winch0,winch1,winch2,winch3", *(f"{i / 99},{i},1,1,1" for i in range(9))],
            "only 9 whole readings",
        ),
        (
            ["time,winch0,winch1,winch2,winch3", *(f"{i % 99 / 99},{i},1,1,1" for i in range(198))],
            "runs backwards",
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(folder, tmp_path, rows, cause):
    (tmp_path / "log.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match=cause):
        load_recording(load_mechanism(folder / "design"), tmp_path / "log.csv")
