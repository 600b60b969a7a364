import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_cli.main import main
from ecp_control.controller import Controller
from ecp_control.settings import ControllerSettings
from ecp_description import model as m
from ecp_description.files.mechanism_file import save_mechanism
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.run_settings import controller_settings
from ecp_evaluation.metrics import distance_to_path, evaluate_run
from ecp_evaluation.paths import runs_along
from ecp_evaluation.recording.record import Recorder, load_run, save_run
from ecp_simulation.mujoco.settings import RigSettings, Tap


def _score(mechanism, plan, **options):
    return evaluate_run(mechanism, run_locally(mechanism, plan, **options)).summary()


@pytest.fixture(scope="module")
def wheel_run(wheel, plan_of):
    return run_locally(wheel, plan_of(wheel, t=0.4))


@pytest.fixture(scope="module")
def helix():
    from ecp_planning.planner import make_plan
    from ecp_planning.task import parse_task
    from ecp_synthesis.registry import synthesise

    design = synthesise("helix_joint")
    task = parse_task(design.task | {"repeat": 1}, design.mechanism)
    return design.mechanism, make_plan(design.mechanism, task)


def test_the_ideal_helix_joint_follows_its_plan_under_gravity(helix):
    figures = _score(*helix)
    assert helix[0].gravity == (0, 0, -9.81)
    assert figures["path"] == "specified"
    assert figures["path_error_mm"] <= figures["tracking_error_mm"] + 0.005 <= 0.1
    assert figures["min_tension_n"] > 0
    assert figures["failure"] is None


def test_the_helix_joint_does_not_creep_from_lap_to_lap(helix):
    run = run_locally(*helix, settings=RigSettings(reel_steps=0))
    assert np.linalg.norm(run.truth.tool[-1, :3] - run.plan.tool[-1, :3]) < 5e-6


def test_surfaces_two_millimetres_wrong_show_in_the_path(helix):
    mechanism, plan = helix
    (body,) = mechanism.bodies
    poses = np.array(body.joint.contact.poses)
    poses[:, :3] += Rotation.from_quat(poses[:, 3:]).apply([0, 0, 0.002])
    joint = body.joint.replace(contact=body.joint.contact.replace(poses=poses))
    figures = _score(mechanism, plan, plant=mechanism.replace(bodies=[body.replace(joint=joint)]))
    assert figures["true_path_error_mm"] > 0.5


def test_wires_ten_times_softer_fail_visibly(helix, softened):
    figures = _score(*helix, plant=softened(helix[0], 10))
    assert figures["contact_lost"] or figures["tracking_error_mm"] > 10 * 0.341


def test_rolling_joints_run_in_series_on_a_moving_base(two_wheels, plan_of):
    figures = _score(two_wheels, plan_of(two_wheels, 2, turn=0.4, t=0.2, s=-0.3))
    assert figures["failure"] is None
    assert figures["true_max_tracking_error_mm"] < 0.2


def test_a_rolling_joint_runs_inside_a_loop(wheel, plan_of):
    ends = m.Point(body="wheel"), m.Point(body="ram")
    joint = m.Joint(
        kind="prismatic", axis=(1, 0, 0), origin=m.Pose(position=(0, 0, 0.05)), coordinates=("x",)
    )
    mechanism = wheel.replace(
        coordinates=[*wheel.coordinates, m.Coordinate(name="x", limits=(-0.025, 0.025))],
        commanded=("x",),
        bodies=[*wheel.bodies, m.Body(name="ram", joint=joint, mass=0.1)],
        closures=[m.Closure(name="axle", a=ends[0], b=ends[1])],
        strands=[wire.replace(rest_length=0.12) for wire in wheel.strands],
        actuators=[m.Drive(name="motor", coordinate="x", limits=(-0.03, 0.03), max_speed=1)],
    )
    run = run_locally(mechanism, plan_of(mechanism, x=0.02))
    assert not evaluate_run(mechanism, run).failure
    assert run.truth.q[-1] == pytest.approx([0.4, 0.02], rel=1e-3)
    assert run.truth.loop_gap.max() < 1e-5


def test_a_cable_robot_carries_a_payload(eight_cables, plan_of):
    figures = _score(eight_cables, plan_of(eight_cables, 2, payload=0.5, x=0.1, z=0.05))
    assert figures["true_max_tracking_error_mm"] < 0.1
    assert figures["min_tension_n"] > 1


def test_a_platform_that_sags_far_has_fallen(eight_cables, plan_of, softened):
    figures = _score(eight_cables, plan_of(eight_cables, x=0.02), plant=softened(eight_cables, 100))
    assert "strayed" in figures["failure"]


def test_a_snapped_wire_fails_the_run(eight_cables, plan_of):
    def snap(rig, time):
        if time > 0.5:
            rig.snap("cable2")

    figures = _score(eight_cables, plan_of(eight_cables, 2, x=0.1), meddle=snap)
    assert "controller stopped" in figures["failure"]
    assert "cable2" in figures["slack"]


def test_the_error_returns_after_a_tap(eight_cables, plan_of):
    settings = RigSettings(taps=[Tap(time=0.5, force=(0, 3, 0))])
    figures = _score(eight_cables, plan_of(eight_cables, 3, x=0.05), settings=settings)
    assert figures["max_tracking_error_mm"] > 0.3
    assert figures["tracking_error_before_tap_mm"] < 0.06
    assert figures["tracking_error_after_tap_mm"] < 0.06


def test_listeners_hear_every_sample(four_bar, plan_of):
    plan, listener = plan_of(four_bar, 0.5, crank_q=0.2), Recorder(four_bar)
    run = run_locally(four_bar, plan, listeners=[listener])
    heard = listener.finish(plan, "local")
    assert np.array_equal(heard.joints.positions, run.joints.positions)
    assert np.array_equal(heard.capture.values, run.capture.values, equal_nan=True)


def test_a_delay_is_a_tracking_error_and_an_offset_a_path_error(wheel, wheel_run):
    plan = wheel_run.plan
    exact = np.array([np.interp(wheel_run.capture.time, plan.time, c) for c in plan.tool.T]).T

    def figures(shift):
        capture = wheel_run.capture._replace(values=exact + np.pad(shift, (0, 4)))
        return evaluate_run(wheel, replace(wheel_run, capture=capture, truth=None)).summary()

    sideways, behind = figures((0, 1e-3, 0)), figures((-1e-4, 0, 0))
    assert (sideways["path_error_mm"], sideways["tracking_error_mm"]) == pytest.approx((1, 1))
    assert behind["tracking_error_mm"] == pytest.approx(0.1, abs=1e-3)
    assert behind["path_error_mm"] < 0.02
    assert sideways["min_tension_n"] == pytest.approx(plan.tensions.min(), abs=0.1)


def test_distances_are_those_to_the_nearest_segment():
    rng = np.random.default_rng(0)
    path, points = rng.normal(size=(12, 3)), rng.normal(size=(200, 3))
    dense = np.linspace(path[:-1], path[1:], 2000).reshape(-1, 3)
    brute = np.linalg.norm(points[:, None] - dense, axis=2).min(axis=1)
    assert distance_to_path(points, np.repeat(path, 2, axis=0)) == pytest.approx(brute, abs=1e-4)
    assert distance_to_path([[3, 4, 0]], np.zeros((5, 3))) == pytest.approx([5])


def test_the_designs_path_counts_only_for_a_task_along_it(wheel, eight_cables):
    line = np.outer(np.linspace(0, 1, 50), [0.1, 0, 0])
    astray = line + np.outer(np.sin(np.linspace(0, np.pi, 50)), [0, 0.008, 0])
    assert runs_along(wheel.replace(path=line), astray)
    assert not runs_along(wheel.replace(path=line), 2 * line)
    assert runs_along(eight_cables.replace(path=line), line / 2)
    assert not runs_along(eight_cables.replace(path=line), astray)


def test_a_run_survives_saving(wheel, wheel_run, tmp_path):
    save_run(wheel_run, tmp_path)
    loaded = load_run(tmp_path)
    assert loaded.mechanism == wheel
    assert loaded.plan.qd == pytest.approx(wheel_run.plan.qd, abs=1e-6)
    assert list(loaded.plan.margins) == list(wheel_run.plan.margins)
    before, after = (evaluate_run(wheel, run).summary() for run in (wheel_run, loaded))
    assert after.pop("slack") == before.pop("slack")
    assert after == pytest.approx(before, abs=1e-7)


@pytest.fixture
def folders(wheel, softened, four_bar, tmp_path, monkeypatch):
    hanging = wheel.replace(gravity=(0, 0, 9.81))
    for name, mechanism in {
        "good": hanging,
        "soft": softened(hanging, 10),
        "bar": four_bar,
    }.items():
        save_mechanism(mechanism, tmp_path / name / "mechanism.yaml")
    (tmp_path / "good/task.yaml").write_text(
        "waypoints: [{time: 0, q: {t: 0}}, {time: 1, q: {t: 0.2}}]"
    )
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_ecp_run_prints_the_figures_and_writes_the_folder(folders, capsys):
    assert main(["run", "good", "-o", "out", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["transport"], result["contact_lost"]) == ("local", False)
    assert 0 < result["path_error_mm"] < result["tracking_error_mm"] < 0.1
    assert (folders / "out/report.html").stat().st_size
    assert len(load_run("out").capture.time) > result["samples"] > 90


def test_a_fallen_link_exits_1_and_is_still_reported(folders, capsys):
    assert main(["run", "good", "--plant", "soft", "-o", "out", "--json"]) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["contact_lost"] is True
    assert "wheel lifted off" in printed.err
    assert "wheel lifted off" in (folders / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--plant", "bar"], "its coordinates"),
        (["--tap", "1,2"], "T,FX,FY,FZ"),
        (["--tap", "1,nan,0,0"], "finite"),
        (["-o", "good"], "holds a design"),
        (["--settings", "good/task.yaml"], "unknown key"),
    ],
)
def test_bad_arguments_exit_2(folders, capsys, arguments, words):
    assert main(["run", "good", *arguments]) == 2
    assert words in capsys.readouterr().err


def test_a_run_starts_cold_and_is_wired_as_its_settings_say(wheel, wheel_run):
    wired = {"direction": -1, "gear_ratio": 3, "zero": 1.0, "effort_scale": 50}
    given = ControllerSettings(actuators={wheel.actuators[1].name: wired})
    tuning = controller_settings(wheel, wheel_run.plan, RigSettings(), given=given)
    run = run_locally(wheel, wheel_run.plan, controller=Controller(wheel, tuning))
    assert abs(run.truth.q[0, 0]) > 0.01
    assert run.truth.tool == pytest.approx(wheel_run.truth.tool, abs=1e-6)
