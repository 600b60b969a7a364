"""Designs checked against the model's own statics, which shares no code with their synthesis."""

import io

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_synthesis.design import Context
from ecp_synthesis.families.flexible.analysis import Analysis
from ecp_synthesis.families.flexible.design import design_pair
from ecp_synthesis.families.flexible.strands import lay
from ecp_synthesis.families.flexible.synthesis import synthesise_joint

NO_ANGLES = dict.fromkeys(("roll", "pitch", "yaw"))
EXAMPLES = {  # amplitude [N], rate [1/mm] and reach [mm] of the law along u
    "flexible_revolute": (6, 0.1, 9.5),
    "flexible_helix": (8, 0.1, 5.5),
    "flexible_line": (2, 0.1, 9.5),
    "active_revolute": (2, 0.2, 6.5),
    "active_helix": (4, 0.2, 3.6),
}


def pushed(mechanism, name, displacements):
    """Return the force at each displacement [mm], with the reels or the main freedoms held."""
    statics, column = Statics(mechanism), mechanism.coordinate_names.index(name)
    hold = [name, *(() if mechanism.actuators else mechanism.commanded)]
    q, forces = mechanism.home, []
    for x in displacements:
        q[column] = x * 1e-3
        balance = statics.settle(np.zeros(len(mechanism.actuators)), q, hold=hold)
        assert balance.gap_forces.min() > 0
        q = balance.q.copy()
        forces.append(statics.holding_force(balance)[column])
    return np.array(forces)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_give_their_laws(design, name):
    amplitude, rate, reach = EXAMPLES[name]
    for side in (1, -1):
        x = np.linspace(0, reach, 5)
        law = amplitude * np.expm1(rate * x)
        forces = pushed(design(name).mechanism, "u", side * x)
        assert forces == pytest.approx(side * law, abs=0.01 * law.max())


@pytest.mark.parametrize("name", [*EXAMPLES, "flexible_revolute_contact", "flexible_five_bar"])
def test_parts_print_in_one_piece_and_clear_each_other(design, name):
    made = design(name)
    assert made.metrics["clear"]
    for part in made.parts.values():
        loaded = trimesh.load(io.BytesIO(part.export(file_type="stl")), file_type="stl")
        assert loaded.is_watertight
        assert loaded.body_count == 1


@pytest.mark.parametrize("name", ["flexible_revolute", "active_helix"])
def test_the_printed_cam_is_one_radius_from_the_models_surface(design, name):
    made = design(name)
    joint = made.mechanism.bodies[0].joint
    for follower in joint.followers:
        grid = np.array(follower.surface)[3:-3:5, 3:-3:5].reshape(-1, 3)
        centres = Rotation.from_quat(joint.origin.quaternion).apply(grid) + joint.origin.position
        distances = trimesh.proximity.closest_point(made.parts["parts/link1.stl"], centres * 1e3)[1]
        assert distances == pytest.approx(follower.radius * 1e3, abs=0.03)


def test_a_sphere_that_runs_past_an_end_of_its_cam_meets_a_lip(design):
    made = design("active_helix")
    joint = made.mechanism.bodies[0].joint
    turn = Rotation.from_quat(joint.origin.quaternion)
    for follower in joint.followers:
        grid = np.array(follower.surface)
        line = 1e3 * (turn.apply(grid[:, grid.shape[1] // 2]) + joint.origin.position)
        for end, before in (line[[0, 1]], line[[-1, -2]]):
            past = end + 2 * (end - before) / np.linalg.norm(end - before)
            _, gaps, _ = trimesh.proximity.closest_point(made.parts["parts/link1.stl"], [end, past])
            assert gaps[0] > 1e3 * follower.radius - 0.05
            assert gaps[1] < 1e3 * follower.radius - 0.5


def test_a_law_at_the_contact_point(design):
    mechanism = design("flexible_revolute_contact").mechanism
    statics, q = Statics(mechanism), mechanism.home
    for centre in (2e-3, 4e-3, 6e-3):
        q[1] = centre
        balance = statics.settle((), q, hold=["u", "roll"])
        q, normal = balance.q.copy(), statics.kinematics.at(balance.q).gap_jacobian[0, :3]
        contact = (centre - 0.013 * normal[1]) * 1e3
        expected = 2 * np.expm1(0.1 * contact)
        assert statics.holding_force(balance)[1] == pytest.approx(expected, abs=0.01)


def test_the_active_helix_covers_its_whole_path_with_tension_to_spare(design):
    mechanism = design("active_helix").mechanism
    assert mechanism.coordinates[0].limits == pytest.approx((0, 1))
    held, tensions = Distributor(mechanism).solve_many(np.linspace(0, 1, 11)[:, None])
    assert held.all()
    assert tensions.min() > 1.5


def test_correction_puts_a_twisted_helix_on_its_path(design):
    thesis = [
        {"base": [90.1, -139.7, -41.3], "link": [-19.9, -53.3, 66.5]},
        {"base": [-75.7, 150, -30], "link": [-35.8, 30, 50]},
    ]
    spheres = {"centres": [[50, -35, 0], [-130, -20, 0], [-30, 115, 0]]}
    made = design("active_helix", main={"t": [0, 0.85]}, spheres=spheres, wires={"anchors": thesis})
    assert made.metrics["max_path_error_mm"] < 0.05
    assert made.metrics["uncorrected_path_error_mm"] > 1
    statics, q = Statics(made.mechanism), made.mechanism.home
    for angle in np.linspace(0, -3, 16):
        q = statics.settle([angle], q).q
        x, y, z = statics.kinematics.at(q).tool[:3] * 1e3
        assert [np.hypot(x, y), z] == pytest.approx([60, 60 / np.pi * np.arctan2(y, x)], abs=0.05)
    assert q[0] > 0.7


def test_banks_alone_carry_a_small_moment(design):
    wires = [
        {"base": [0, -150, -60], "link": [2, -30, 10]},
        {"base": [0, 150, -60], "link": [-2, 30, 10]},
    ]
    slider = {
        "path": {"x": 0, "y": "40*t - 20", "z": 0},
        "main": {"t": [0, 1]},
        "spheres": {"centres": None},
        "wires": {"anchors": wires, "bias": 6},
    }
    made = design("active_helix", **slider)
    assert "twist_deg" not in made.metrics
    assert made.metrics["max_path_error_mm"] < 0.05
    yaw = made.mechanism.coordinate_names.index("yaw")
    assert made.mechanism.home[yaw] == pytest.approx(-np.pi / 2, abs=5e-4)
    plain = design("active_helix", **slider, cams={"correct": False})
    assert abs(plain.mechanism.home[yaw] + np.pi / 2) > 5e-3


@pytest.mark.parametrize("seed", range(3))
def test_any_hinge_gives_its_laws(spec, seed):
    """Springs off the axis, a tilted normal, uneven ranges, another hinge axis, and inches."""
    rng, inch = np.random.default_rng(seed), 25.4
    axis = np.eye(3)[seed % 2]
    k = rng.uniform(0.4, 0.7, 2)
    anchors = [
        {
            "base": ((side * 60 * axis + rng.uniform(-3, 3, 3)) / inch).tolist(),
            "link": ((side * 60 * axis + rng.uniform(-2, 2, 3)) / inch).tolist(),
        }
        for side in (1, -1)
    ]
    pair = spec(
        "flexible_revolute",
        units={"length": "in"},
        path={"z": 33 / inch},
        normal=[*rng.uniform(-0.1, 0.1, 2), 1],
        main=NO_ANGLES | {("roll", "pitch")[seed % 2]: [-20, 30]},
        tool=[0, 0, 1],
        laws={
            name: {"force": f"{rate * inch}*{name}", "range": [-4 / inch, 6 / inch]}
            for name, rate in zip("tu", k, strict=True)
        },
        spheres={"radius": 0.5, "centres": (np.outer([35, -35], axis) / inch).tolist()},
        springs={
            "stiffness": 0.166 * inch,
            "free_length": 0.8,
            "max_length": None,
            "anchors": anchors,
        },
    )
    mechanism = Analysis(synthesise_joint(pair, Context())).mechanism
    for name, rate in zip("tu", k, strict=True):
        x = np.array([0, -3.5, 0, 3, 5.5])
        assert pushed(mechanism, name, x) == pytest.approx(rate * x, abs=0.03)


def test_tables_match_formulas(spec, tmp_path):
    x = np.linspace(0, 10, 21)
    (tmp_path / "law.csv").write_text(
        "u,force\n" + "\n".join(f"{a},{6 * np.expm1(0.1 * a)}" for a in x)
    )
    laws = {
        "t": {"force": None, "range": None, "table": np.c_[x, 3 * np.expm1(0.1 * x)].tolist()},
        "u": {"force": None, "range": [-10, 10], "file": "law.csv"},
    }
    tabled = synthesise_joint(spec("flexible_revolute", laws=laws), Context(tmp_path)).cams
    written = synthesise_joint(spec("flexible_revolute"), Context()).cams
    assert tabled.faces == pytest.approx(written.faces, abs=2e-3)


def test_a_surface_is_followed_by_its_envelope(design):
    made = design(
        "flexible_line",
        path={"x": "u", "y": "t", "z": "25 + (t^2 + u^2)/200"},
        main={"t": [-10, 10], "u": [-8, 8]},
        laws={"u": None},
        springs={
            "anchors": [{"base": [x, 0, -5], "link": [x, 0, 0]} for x in (40, -40)],
            "boxes": None,
        },
    )
    mechanism = made.mechanism
    assert mechanism.commanded[:2] == ("x", "y")
    statics = Statics(mechanism)
    q = statics.settle((), [6e-3, -7e-3, 0.025, 0, 0, 0], hold=mechanism.commanded).q
    assert q[2] * 1e3 == pytest.approx(25 + 85 / 200, abs=1e-4)


def test_two_main_freedoms_are_driven_by_three_wires(design):
    wires = [
        {"base": [-150, 0, -60], "link": [0, 0, 0]},
        {"base": [60, 15, -90], "link": [0, 0, 0], "drum": {"radius": 15, "turns": "backward"}},
        {"base": [60, -15, -90], "link": [0, 0, 0], "drum": {"radius": 15, "turns": "forward"}},
    ]
    made = design(
        "active_revolute",
        path={"x": "t"},
        main={"t": [-10, 10], "roll": [-0.4, 0.4]},
        laws={"t": None, "u": {"range": [-5, 5]}},
        wires={
            "anchors": wires,
            "stiffness": None,
            "main_stiffness": {"t": 0.5, "roll": 1},
            "bias": 3,
        },
    )
    assert made.mechanism.commanded == ("t", "roll")
    assert len(made.mechanism.actuators) == 2
    assert made.metrics["min_t_stiffness_n_per_mm"] == pytest.approx(0.5)
    assert made.metrics["law_error_percent"] < 3


def test_pulleys_and_drums_have_the_models_lengths(spec):
    pulley = {"radius": 8, "axis": [0.2, 1, 0.1]}
    wires = [
        {"base": [5, 10, -100], "base_pulley": pulley, "link": [0, 25, 0], "link_pulley": pulley},
        {
            "base": [-8, -40, -100],
            "base_pulley": pulley,
            "link": [3, 0, 0],
            "drum": {"radius": 20, "turns": "forward"},
        },
    ]
    changed = {"anchors": wires, "main_stiffness": None}
    pair = spec(
        "active_revolute", main={"roll": [-0.3, 0.3]}, wires=changed, cams={"correct": False}
    )
    joint = synthesise_joint(pair.replace(laws=_short(pair.laws)), Context())
    kinematics, rng = Kinematics(Analysis(joint).mechanism), np.random.default_rng(0)
    for q in rng.uniform(-1, 1, (10, 6)) * [5e-3, 5e-3, 5e-3, 0.1, 0.1, 0.3]:
        at = kinematics.at(q)
        pose = at.poses["link"]
        spans = lay(joint.strands, pose[:3] * 1e3, Rotation.from_quat(pose[3:]).as_matrix())
        assert spans.lengths == pytest.approx(at.lengths * 1e3, abs=1e-6)
        assert spans.directions == pytest.approx(-at.jacobian[:, :3], abs=1e-6)


def _short(laws):
    return {name: getattr(laws, name).replace(range=(-3, 3)) for name in "tu"}


def test_the_five_bar_rests_on_its_first_corner_and_is_symmetric(design):
    made = design("flexible_five_bar")
    at = Kinematics(made.mechanism).at(made.mechanism.home)
    assert at.tool[:3] * 1e3 == pytest.approx([50, 0, 280], abs=1e-3)
    assert np.abs(at.gaps).max() < 1e-9
    low, high = made.metrics["seated_force_y_n"]
    assert -low == high > 1


@pytest.mark.parametrize(
    ("example", "changes", "error", "words"),
    [
        ("flexible_revolute", {"main": {"pitch": [-5, 5]}}, InputError, "but not two"),
        ("flexible_revolute", {"main": {"roll": None}}, InputError, "at least one"),
        ("flexible_revolute", {"laws": {"u": None}}, InputError, r"laws\.u is missing"),
        ("flexible_revolute", {"laws": {"u": {"force": "-u"}}}, InputError, "sign"),
        ("flexible_revolute", {"laws": {"u": {"force": "u + 1"}}}, InputError, "at zero"),
        ("flexible_revolute", {"laws": {"u": {"force": "1/u"}}}, InputError, "finite"),
        ("flexible_revolute", {"laws": {"u": {"range": [0, 5]}}}, InputError, "both sides"),
        ("flexible_revolute", {"path": {"x": "t"}}, InputError, "path: "),
        ("flexible_revolute", {"springs": None}, InputError, "`springs` or `wires`"),
        ("flexible_revolute", {"units": {"length": "m"}}, InputError, "10 m"),
        ("flexible_revolute", {"normal": [0, 0, -1]}, InfeasibleError, "links would part"),
        ("flexible_revolute", {"cams": {"posture": [0, 5, 0]}}, InputError, "posture"),
        ("flexible_revolute", {"main": {"roll": None, "yaw": [-9, 9]}}, InputError, "30 degrees"),
        (
            "flexible_revolute",
            {"spheres": {"centres": [[9, 0, 0], [-9, 0, 0]]}},
            InfeasibleError,
            "cam 2 cuts .* into sphere 1",
        ),
        (
            "flexible_revolute",
            {"laws": {"u": {"force": "4*u*exp(-u^2/4)"}}},
            InfeasibleError,
            "undercut",
        ),
        ("flexible_line", {"springs": {"boxes": None}}, InputError, "list the `anchors`"),
        (
            "flexible_line",
            {"springs": {"anchors": [{"base": [0, 0, 0], "link": [0, 0, 0]}]}},
            InputError,
            "not with listed anchors",
        ),
        ("flexible_line", {"normal": [0, 1, 0]}, InputError, "runs along it"),
        ("flexible_line", {"springs": {"normal_force": None}}, InputError, "normal_force"),
        (
            "flexible_helix",
            {"path": {"x": "50*t", "y": "(t - 0.5)^3", "z": 0}},
            InputError,
            "binormal",
        ),
        ("active_revolute", {"wires": {"stiffness": 0.7}}, InfeasibleError, r"at least 0\.75"),
        ("active_revolute", {"wires": {"tension": [2.1, 20]}}, InfeasibleError, "wire 1 needs"),
        ("active_helix", {"main": {"t": [0, 1.3]}}, InfeasibleError, "transmission index"),
        ("flexible_five_bar", {"crank": 100}, InfeasibleError, "out of reach"),
        ("flexible_five_bar", {"elbow": {"spheres": {"radius": 0.1}}}, InputError, "elbow: sph"),
    ],
)
def test_refusals(design, example, changes, error, words):
    with pytest.raises(error, match=words):
        design(example, **changes)


def test_a_clash_is_reported(spec):
    made = design_pair(spec("flexible_revolute", links={"strut_radius": 11}), Context())
    assert not made.metrics["clear"]
    assert "collide" in made.notes[0]
