import csv
import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.build_errors import KINDS, BuildErrors
from ecp_description.files.mechanism_file import save_mechanism
from ecp_evaluation.experiments.as_built.forecast import forecast, open_workshop
from ecp_evaluation.experiments.as_built.trial import fitted_distances
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.rig import Rig

TASK = {"waypoints": [{"time": 1.0 * k, "q": {"t": 0.3 * (k % 2)}} for k in range(3)], "repeat": 3}
PERFECT = BuildErrors().only("none")


def _workshop(mechanism, errors=None):
    return open_workshop(mechanism, parse_task(TASK, mechanism), errors)


@pytest.fixture(scope="module")
def workshop(wheel):
    return _workshop(wheel)


@pytest.fixture(scope="module")
def folder(wheel, tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    save_mechanism(wheel, folder / "mechanism.yaml")
    (folder / "task.yaml").write_text(json.dumps(TASK | {"repeat": 1}))
    return folder


def test_a_stored_design_gets_motors_and_one_round_of_its_task(workshop):
    assert workshop.plan.duration == pytest.approx(2)
    assert all(reel.motor for reel in workshop.mechanism.actuators)


def test_builds_fill_the_stated_errors_and_keep_within_them(workshop):
    design = workshop.mechanism
    errors = []
    for number in range(12):
        built, _ = workshop.build(number)
        pairs = zip(built.actuators, design.actuators, built.strands, design.strands, strict=True)
        for reel, drawn_reel, wire, drawn_wire in pairs:
            errors.append(
                [
                    (reel.radius / drawn_reel.radius - 1) / 0.02,
                    (reel.motor.lag / drawn_reel.motor.lag - 1) / 0.3,
                    (wire.law.stiffness / drawn_wire.law.stiffness - 1) / 0.15,
                    (built.bodies[0].mass / design.bodies[0].mass - 1) / 0.3,
                    (wire.route[0].loss - 0.02) / 0.01,
                ]
            )
    assert np.all(np.abs(errors) <= 1)
    assert np.all(np.ptp(errors, axis=0) > 1.3)


def test_a_build_is_pretensioned_to_within_what_a_hand_can_feel(wheel, softened):
    workshop = _workshop(softened(wheel, 0.01))
    plan = workshop.plan
    shares = []
    for number in range(6):
        built, settings = workshop.build(number)
        ideal = built.replace(actuators=[reel.replace(motor=None) for reel in built.actuators])
        rig = Rig(ideal, settings.replace(reel_steps=0), plan.q[0], plan.targets[0])
        shares += list(rig.truth().tensions / plan.tensions[0] - 1)
    assert 0.15 < np.abs(shares).max() <= 0.301


def test_every_kind_of_error_reaches_the_rig_and_the_controller_never_learns_it(workshop):
    found = forecast(workshop, 1, calibrate=False, jobs=1)
    assert set(found.causes) == {"none", *KINDS}
    errors = [outcome.tracking_error for outcome in found.causes.values()]
    assert len(set(errors)) == len(errors)
    assert found.causes["none"].path_error < 0.2 * found.causes["faces and bands"].path_error
    run = found.workshop.run(found.workshop.build(0))
    assert run.mechanism == found.workshop.mechanism


def test_a_gross_error_fails_builds_and_is_named(wheel):
    errors = PERFECT.replace(pretension=0.9, pretension_length=0.05, reel_radius=0.9, masses=0.1)
    summary = forecast(_workshop(wheel, errors), 3, calibrate=False, jobs=1).summary()
    assert summary["held"] == 3 - len(summary["failures"]) < 3
    assert summary["matters_most"][-1] == "masses"


def test_calibration_takes_out_most_of_a_builds_error(workshop):
    outcome = workshop.trial(0)
    assert (outcome.failure, outcome.uncalibrated) == ("", "")
    assert outcome.calibrated_error < outcome.tracking_error


def test_the_figures_do_not_depend_on_the_cores(workshop):
    alone, shared = (forecast(workshop, 2, False, False, jobs).outcomes for jobs in (1, 2))
    assert alone == shared
    assert alone[0] != alone[1]


def test_the_path_error_forgives_a_rigid_motion_only():
    angle = np.linspace(0, np.pi, 200)
    path = 0.06 * np.c_[np.cos(angle), np.sin(angle), 0.3 * np.sin(2 * angle)]
    moved = Rotation.from_rotvec([0.02, -0.01, 0.03]).apply(path) + 0.002
    assert fitted_distances(moved, path).max() < 1e-6
    wavy = moved + np.outer(np.sin(40 * angle), [0, 0, 1e-3])
    assert 4e-4 < fitted_distances(wavy, path).mean() < 2e-3 / np.pi


def test_the_command_reports_a_forecast(ecp, folder, tmp_path):
    result = ecp("run", folder, "--as-built", 3, "--quick", "--jobs", 1, "-o", tmp_path)
    found = result["as_built"]
    with (tmp_path / "builds.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert found["builds"] == len(rows) == 3
    assert found["held"] == sum(int(row["held"]) for row in rows)
    for key in ("path_error_mm", "tracking_error_mm"):
        assert found[key]["worst"] == pytest.approx(max(float(r[key]) for r in rows), rel=1e-3)
    assert found["calibrated_tracking_error_mm"] == {"median": None, "worst": None}
    assert json.loads((tmp_path / "metrics.json").read_text())["as_built"] == found
    report = (tmp_path / "report.html").read_text()
    assert report.index("of 3 simulated builds held") < report.index("Assumed errors")


@pytest.mark.parametrize(
    ("text", "said"),
    [("anchor: 1 mm", "anchors"), ("faces: 5 deg", "faces"), ("scale: [0, 2]", "scale")],
)
def test_bad_errors_are_refused(ecp, folder, tmp_path, text, said):
    (tmp_path / "errors.yaml").write_text(text)
    words = "run", folder, "--as-built", 1, "--errors", tmp_path / "errors.yaml"
    assert said in ecp(*words, status=2)["error"]


def test_options_that_would_be_ignored_are_refused(ecp, folder, bowl, tmp_path):
    assert "--as-built" in ecp("run", folder, "--quick", status=2)["error"]
    assert "--plant" in ecp("run", folder, "--as-built", 1, "--plant", folder, status=2)["error"]
    save_mechanism(bowl, tmp_path / "mechanism.yaml")
    assert "no actuator" in ecp("run", tmp_path, "--as-built", 1, status=2)["error"]
