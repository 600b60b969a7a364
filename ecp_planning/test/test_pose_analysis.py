"""The analyses of one pose, on mechanisms that are not cable loops."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial import ConvexHull

from ecp_control.distribution import Distributor
from ecp_description import model as m
from ecp_description.errors import InfeasibleError
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.statics import Statics
from ecp_planning.analysis.bandwidth import Oscillation
from ecp_planning.analysis.force_set import force_set
from ecp_planning.analysis.local import Local
from ecp_planning.analysis.singularity import singularity
from ecp_planning.analysis.summary import balance_at
from ecp_planning.analysis.vibration import drive_for, natural_modes, respond
from ecp_simulation.mujoco.rig import Rig
from ecp_simulation.mujoco.settings import RigSettings


@pytest.fixture(scope="module")
def bob():
    """A 2 kg mass that hangs on one reeled wire of 800 N/m and 4 N s/m."""
    route = m.Point(position=(0, 0, 1)), m.Point(body="bob")
    law = m.Linear(stiffness=800)
    return m.Mechanism(
        name="bob",
        coordinates=[m.Coordinate(name="z")],
        bodies=[m.Body(name="bob", joint=m.Joint(kind="prismatic", coordinates=["z"]), mass=2)],
        tool=m.Tool(body="bob"),
        strands=[m.Strand(name="wire", route=route, law=law, tension=(0, 100), damping=4)],
        actuators=[m.Reel(name="reel", strand="wire", radius=0.1, limits=(-99, 99), max_speed=9)],
    )


def test_a_hanging_mass_is_the_textbook_oscillator(bob):
    local = balance_at(bob)
    assert natural_modes(local).frequencies == pytest.approx([20])
    wave = respond(local, 15, targets=[1])
    assert wave.q[0] == pytest.approx(0.1 * (800 + 60j) / (800 + 60j - 2 * 15**2))
    assert wave.efforts[0] == pytest.approx(0.1 * -2 * 15**2 * wave.q[0])
    assert drive_for(local, 15, wave.q).targets == pytest.approx([1])
    assert sorted(force_set(local).vertices[:, 0]) == pytest.approx([19.62 - 100, 19.62])
    band = Oscillation(bob, [0], [0.2]).bandwidth()
    assert band.highest == pytest.approx(np.sqrt(9.81 / 0.2))
    assert band.binding == ("least tension of wire",)


def test_force_set_of_winches_is_their_zonotope(build):
    local = balance_at(
        build("winches", (1, 1, 1), tension=(1, 9)).mechanism, {"x": 0.2, "y": -0.1, "z": 0.3}
    )
    hull = ConvexHull(np.array(list(product((1, 9), repeat=6))) @ local.jacobian)
    found = force_set(local)
    assert ConvexHull(found.vertices).volume == pytest.approx(hull.volume)
    assert found.radius == pytest.approx(-hull.equations[:, -1].max())


@pytest.mark.parametrize("name", ["eight_cables", "wheel"])
def test_force_set_ends_where_the_distributor_refuses(name, request):
    robot = request.getfixturevalue(name)
    local, distributor = balance_at(robot, {robot.coordinate_names[0]: 0.1}), Distributor(robot)
    found = force_set(local)
    assert found.radius > 0
    for corner, share in product(found.vertices @ found.axes, (0.999, 1.001)):
        assert distributor.solve(local.at.q, wrench=[*share * corner, 0, 0, 0]).feasible == (
            share < 1
        )


def test_radius_is_negative_where_the_pose_needs_help(bob):
    heavy = bob.with_payload(10)
    local = Local(Statics(heavy), Distributor(heavy).solve([0]))
    assert force_set(local).radius == pytest.approx(100 - 12 * 9.81)


def test_a_driven_linkage(four_bar):
    local = balance_at(four_bar, {"crank_q": 0.3})
    assert force_set(local).radius == np.inf
    assert local.commanded_stiffness() is None and not len(natural_modes(local).frequencies)
    assert singularity(local).rates == pytest.approx(np.ones((1, 1)))
    # The coupler's 0.5 kg swings on 0.1 m cranks as a simple pendulum does.
    inertia, gravity = 0.5 * 0.1**2 + 2e-4, 0.5 * 9.81 * 0.1 * np.cos(0.3)
    assert respond(local, 4, [1]).efforts == pytest.approx([gravity - 16 * inertia])
    loose = balance_at(four_bar.replace(actuators=()))
    assert natural_modes(loose).frequencies == pytest.approx([np.sqrt(0.5 * 0.981 / inertia)])


def test_modes_predict_the_rigs_ringing(eight_cables):
    robot = eight_cables.replace(
        strands=[s.replace(tension=(30, 100)) for s in eight_cables.strands]
    )
    local = balance_at(robot, {"x": 0.1, "z": -0.1})
    modes, balance = natural_modes(local), local.balance
    shape = 1e-4 * modes.shapes[0] / np.abs(modes.shapes[0]).max()
    rig = Rig(
        robot, RigSettings(reel_steps=0, max_timestep=1e-4), balance.q + shape, balance.targets
    )
    omega = modes.frequencies[0]
    motion = np.array([[0, 1], [-(omega**2), -1e-3 * omega**2]])  # damping is stiffness / 1000
    for _ in range(4):
        rig.advance(2 / omega)
        seen = (rig.truth().q - balance.q) @ local.mass @ shape / (shape @ local.mass @ shape)
        assert seen == pytest.approx(expm(motion * rig.time)[0, 0], abs=0.03)


def test_both_kinds_of_singularity(build):
    corners = np.array([[-1, -0.6], [1, -0.6], [0, 1.2]])
    loops = [
        {
            "pulleys": (a, b),
            "guide": (a + b) / 2,
            "direction": ((b - a)[1], (a - b)[0]),
            "length": 6,
        }
        for a, b in zip(corners, np.roll(corners, -1, axis=0), strict=True)
    ]
    loops = [{key: np.array(value).tolist() for key, value in loop.items()} for loop in loops]
    robot = build("slider_loops", None, loops=loops).mechanism
    local = balance_at(robot)
    assert singularity(local).kinds == []
    dead = local.at.q * [1, 1, 0, 1, 1]  # the first slider between its pulleys
    at_dead = type(local.balance)(**vars(local.balance) | {"q": dead})
    assert singularity(Local(local.statics, at_dead)).kinds == ["serial"]

    winches = build(
        "winches"
    ).mechanism  # two opposite cables cannot hold a point across their line
    pair = winches.replace(strands=winches.strands[::2], actuators=winches.actuators[::2])
    assert singularity(balance_at(pair)).kinds == ["parallel"]


def test_a_path_outside_the_static_workspace_has_a_lowest_frequency(build):
    robot = build("shared_spring", (1, 1, 1), 1).mechanism
    band = Oscillation(robot, np.zeros(3), (0.7, 0, 0)).bandwidth()
    root = np.hypot(1, 0.7)  # at the end of the stroke the far cable is slack below this
    assert band.lowest**2 == pytest.approx((2 * 0.7 / root - 1) / (2 * 0.7))
    with pytest.raises(InfeasibleError, match="cannot pass"):
        Oscillation(build("winches", tension=(1, 9)).mechanism, (0, 1.5), (0.1, 0)).bandwidth()


def test_the_command(ecp, bob, eight_cables, tmp_path):
    save_mechanism(bob, tmp_path / "mechanism.yaml")
    found = ecp("analyse", tmp_path, "--at", "z=100mm", "--sine", "z=0.2", "--frequency", 1)
    assert found["q"] == {"z": pytest.approx(0.1)} and found["stiffness"] == [[pytest.approx(800)]]
    assert found["highest_frequency_hz"] == pytest.approx(np.sqrt(9.81 / 0.2) / 2 / np.pi)
    assert found["response"]["tensions"]["wire"]["amplitude"] == pytest.approx(0.4 * 4 * np.pi**2)
    assert "Analysis of bob" in (tmp_path / "analysis" / "analysis.html").read_text()
    wound = found["actuators"]["reel"]["position"] + 1
    assert ecp("analyse", tmp_path, "--actuators", f"reel={wound}")["q"]["z"] == pytest.approx(0.2)
    assert (
        "greatest tension of wire" in ecp("analyse", tmp_path, "--payload", 20, status=3)["error"]
    )
    for words in (
        ["--at", "y=1"],
        ["--at", "z=nan"],
        ["--at", "z"],
        ["--frequency", 1],
        ["--wrench", 1],
    ):
        assert words[0] in ecp("analyse", tmp_path, *words, status=2)["error"]
    save_mechanism(eight_cables, tmp_path / "mechanism.yaml")
    assert len(ecp("analyse", tmp_path, "--at", "rz=pi/40")["natural_frequencies_hz"]) == 6
