"""Cable-loop designs against closed forms and against the simulated rig."""

from functools import cache

import numpy as np
import pytest

from ecp_control.distribution import Distributor
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.statics import Statics
from ecp_planning.analysis.bandwidth import Oscillation
from ecp_planning.analysis.force_set import force_set
from ecp_planning.analysis.singularity import singularity
from ecp_planning.analysis.summary import balance_at
from ecp_planning.workspace.maps import Workspace
from ecp_simulation.mujoco.rig import Rig
from ecp_synthesis.families.cable_loop.architectures import rigid_loops
from ecp_synthesis.families.cable_loop.sliders import slider_places
from ecp_synthesis.families.cable_loop.springs import SpringLoops, region, size_spring
from ecp_synthesis.registry import examples, parse_spec, synthesise

NAMES = [name for name in examples() if name.startswith("cable_")]
example = cache(synthesise)


def spec_of(name):
    return parse_spec(read_yaml(examples()[name]), name)


@pytest.mark.parametrize("name", NAMES)
def test_example_exports_plans_and_follows_its_circle(name, ecp, tmp_path):
    files = ecp("design", name, "-o", tmp_path / "design")["files"]
    assert {"robot.urdf", "model.xml", "model.sdf", "parts/effector.stl"} <= set(files)
    run = ecp("run", tmp_path / "design", "-o", tmp_path / "run")
    assert run["max_tracking_error_mm"] < 0.005 * spec_of(name).circle.radius
    assert run["min_tension_n"] > 0


@pytest.mark.parametrize("name", NAMES)
def test_home_is_at_rest_and_forward_kinematics_undoes_inverse(name):
    robot = example(name).mechanism
    statics, homes = Statics(robot), dict(zip(robot.coordinate_names, robot.home, strict=True))
    rest = statics.settle([homes.get(actuator.name, 0) for actuator in robot.actuators])
    np.testing.assert_allclose(rest.q, robot.home, atol=1e-9)
    wrench, pose = (
        (1, -0.5, 0.3, 0, 0, 0),
        dict(zip(robot.commanded, (0.06, -0.05, 0.04), strict=False)),
    )
    held = balance_at(robot, pose, wrench=wrench).balance
    targets = {actuator.name: x for actuator, x in zip(robot.actuators, held.targets, strict=True)}
    np.testing.assert_allclose(balance_at(robot, {}, targets, wrench).at.q, held.q, atol=1e-8)


@pytest.mark.parametrize("architecture", ["one_sided", "shared_spring"])
@pytest.mark.parametrize("half", [(1, 0.6), (1, 0.8, 1.2)])
@pytest.mark.parametrize("drive", ["slider", "belt"])
def test_general_model_agrees_with_the_closed_form(build, architecture, half, drive):
    gravity, force = np.array([0.2, -0.3, -0.5]), np.array([0.3, 0.1, -0.2])
    keys = {"gravity": gravity, "actuator": {"drive": drive}}
    robot = build(architecture, half, 10, -1.5, (0.2, 8), **keys).mechanism
    n = len(half)
    loops = SpringLoops(np.array(half), architecture == "shared_spring", gravity[:n])
    points = np.random.default_rng(1).uniform(-1, 1, (600, n)) * half
    points = points[loops.inside(points)]
    exact = loops.tensions(points, 10, -1.5, force[:n])
    feasible, tensions = Distributor(robot).solve_many(points, [*force, 0, 0, 0])
    np.testing.assert_array_equal(feasible, ((exact >= 0.2) & (exact <= 8)).all(axis=1))
    assert 0 < feasible.sum() < len(points)
    np.testing.assert_allclose(tensions[feasible, : 2 * n], exact[feasible], atol=1e-7)
    point = points[np.argmax(loops.force_radius(points, 10, -1.5, (0.2, 8)))]
    radius = force_set(balance_at(robot, dict(zip("xyz", point, strict=False)))).radius
    assert radius == pytest.approx(loops.force_radius(point, 10, -1.5, (0.2, 8)), abs=1e-7)


def test_inverse_jacobians(build):
    local = balance_at(build("shared_spring", fo=1).mechanism, {"x": 0.3, "y": -0.5})
    loops, steps = SpringLoops(np.ones(2), True), 1e-6 * np.eye(2)
    ahead, behind = (loops.travel(local.at.q[:2] + way * steps)[1] for way in (1, -1))
    np.testing.assert_allclose(singularity(local).rates, (ahead - behind).T / 2e-6, atol=1e-8)
    stage = balance_at(example("cable_loop_decoupled").mechanism, {"x": 0.3, "y": -0.1})
    np.testing.assert_allclose(singularity(stage).rates, np.eye(2), atol=1e-8)


def test_slider_places_solve_the_unsquared_equation():
    random = np.random.default_rng(2)
    for _ in range(200):
        *pulleys, guide, direction = random.normal(size=(4, 2))
        direction /= np.linalg.norm(direction)
        place = random.normal() * 3
        run = np.linalg.norm(pulleys - (guide + place * direction), axis=1).sum()
        found = slider_places(pulleys, guide, direction, run)
        assert np.abs(found - place).min() < 1e-7
        for other in found:
            assert np.linalg.norm(
                pulleys - (guide + other * direction), axis=1
            ).sum() == pytest.approx(run)


def test_slider_loops_are_closed_just_inside_their_triangle():
    robot = example("cable_loop_sliders").mechanism
    points = np.random.default_rng(3).uniform((-0.3, -0.25), (0.3, 0.35), (500, 2))
    inside = (points[:, 1] > -0.1732) & (
        np.abs(points[:, 0]) / 0.3 < (0.3464 - points[:, 1]) / 0.5196
    )
    np.testing.assert_array_equal(Workspace(robot).wrench_closure(points), inside)


@pytest.mark.parametrize("load", [2.0, np.array([2.0, 0.5])])
def test_sized_spring_just_bears_its_load(build, load):
    loops, points = SpringLoops(np.ones(2), True), region(0.6, 2)
    preload, rate, peak = size_spring(loops, points, load, (1, 100))
    assert peak <= size_spring(loops, points, load, (1, 100), stiffness=0)[2]
    angles = np.linspace(0, 2 * np.pi, 90)
    forces = load * np.c_[np.cos(angles), np.sin(angles)]
    forces = load * np.sign(forces) if np.ndim(load) else forces
    wrenches = np.unique(np.c_[forces, np.zeros((90, 4))], axis=0)
    rim = points[np.linalg.norm(points, axis=1) > 0.599][::5]
    for share, bears in ((1.0001, True), (0.98, False)):
        robot = build("shared_spring", fo=share * preload, k=rate, tension=(1, 100)).mechanism
        assert Workspace(robot).wrench_feasible(rim, wrenches).all() == bears


def slack_frequency(name, top, sine, cosine):
    """Go round a circle ever faster in the rig; return the frequency at which a cable slackens."""
    robot, loops = example(name).mechanism, rigid_loops(spec_of(name))
    start, time = Distributor(robot).reach(cosine), np.arange(0, 12, 0.0005)
    omega = top * (0.85 * (1 - np.cos(np.pi * np.minimum(time / 3, 1))) / 2 + 0.25 * time / 12)
    phase = 0.0005 * np.cumsum(omega)[:, None]
    targets = loops.travel(np.sin(phase) * sine + np.cos(phase) * cosine)[1]
    rig = Rig(robot, q=start.q, positions=start.targets)
    targets += (
        start.targets - targets[0] + rig.settings.servo_lag * np.gradient(targets, time, axis=0)
    )
    for tick, target in enumerate(targets):
        rig.command_positions(target)
        rig.advance(0.0005)
        if tick % 20 == 0 and rig.truth().least_tensions.min() <= 0:
            return omega[tick]
    return np.inf


@pytest.mark.parametrize(
    ("name", "sine", "cosine"),
    [
        ("cable_loop_shared", (0, 0.15), (0.15, 0)),
        ("cable_loop_spatial", (0, 0.104, 0.06), (0.12, 0, 0)),
    ],
)
def test_cables_go_slack_at_the_predicted_frequency(name, sine, cosine):
    robot = example(name).mechanism
    strands = [strand.replace(tension=(0, strand.tension[1])) for strand in robot.strands]
    band = Oscillation(
        robot.replace(strands=strands), np.zeros(len(sine)), sine, cosine
    ).bandwidth()
    measured = slack_frequency(name, band.highest, sine, cosine)
    print(
        f"{name}: predicted {band.highest / 2 / np.pi:.4g} Hz, slack at {measured / 2 / np.pi:.4g}"
    )
    assert band.binding[0].startswith("least tension of cable")
    assert measured == pytest.approx(band.highest, rel=0.05)


def sized(**wanted):
    return {"spring": {"size_for": wanted}}


@pytest.mark.parametrize(
    ("architecture", "keys", "error", "words"),
    [
        ("shared_spring", {}, InputError, "needs `spring`"),
        ("winches", {"fo": 1}, InputError, "no use for `spring`"),
        ("shared_spring", {"spring": {"preload": 1}}, InputError, "both preload and stiffness"),
        ("shared_spring", sized(reach=[1, 1, 1]), InputError, "reach needs one number, or 2"),
        ("shared_spring", sized(reach=1.2), InfeasibleError, "not between the pulleys"),
        ("shared_spring", sized(reach=0.5, load=500), InfeasibleError, "stronger cable"),
        ("one_sided", sized(reach=0.9, load=1), InfeasibleError, "no spring keeps"),
        ("shared_spring", {"fo": 1000}, InfeasibleError, "cable.tension.*spring.preload"),
        ("winches", {"circle": {"radius": 2}}, InfeasibleError, "circle.radius"),
        ("winches", {"actuator": {"drive": "belt"}}, InputError, "take a belt"),
        (
            "decoupled",
            {"stage": {"drive_preload": 500, "assist_preload": 1}},
            InputError,
            "drive_preload",
        ),
    ],
)
def test_refusals(build, architecture, keys, error, words):
    with pytest.raises(error, match=words):
        build(architecture, **keys)


def test_a_loop_that_is_too_short_is_told_its_least_length(build):
    loops = [loop.replace(length=1000) for loop in spec_of("cable_loop_sliders").loops]
    with pytest.raises(InfeasibleError, match=r"loops\[0\].length: 1000 .* more than 1292.8"):
        build("slider_loops", None, loops=loops)
