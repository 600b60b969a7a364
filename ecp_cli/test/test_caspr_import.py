"""CASPR models against MuJoCo models made straight from the same XML, and made-up ones."""

from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_description.caspr.links import JOINTS
from ecp_description.caspr.robot import read_robot
from ecp_description.errors import InputError
from ecp_description.kinematics import Kinematics

MODELS = (
    "2_DoF_VSD BMArm CoGiRo Example_2R_planar_XZ IPAnema_2 Passive_springs_planar myorob_shoulder"
)
MOVES = {"P_XY": "xy", "R_X": "X", "R_Y": "Y", "S_EULER_XYZ": "XYZ", "PLANAR_YZ": "yzX"}
MOVES["SPATIAL_EULER_XYZ"] = "xyzXYZ"


def vector(text):
    return np.array(text.split(), float)


def mujoco_model(folder, cable_set):
    """Return the model and its cables' elements. It shares nothing with the importer."""
    (bodies,), (cables,) = (folder.glob(f"*_{part}.xml") for part in ("bodies", "cables"))
    spec = mujoco.MjSpec()
    made, centres = [spec.worldbody], [np.zeros(3)]
    for link in ElementTree.parse(bodies).iter("link_rigid"):
        parent = made[int(link.findtext("parent/num"))]
        made.append(body := parent.add_body(pos=vector(link.findtext("parent/location"))))
        centres.append(vector(link.findtext("physical/com_location")))
        body.mass, body.ipos = float(link.findtext("physical/mass")), centres[-1]
        body.inertia, body.explicitinertial = [1, 1, 1], True
        for move in MOVES[link.find("joint").get("type")]:
            kind = mujoco.mjtJoint.mjJNT_SLIDE if move.islower() else mujoco.mjtJoint.mjJNT_HINGE
            body.add_joint(type=kind, axis=np.eye(3)["xyz".index(move.lower())])
    chosen = ElementTree.parse(cables).find(f"cable_set[@id='{cable_set}']")
    for i, cable in enumerate(chosen):
        tendon = spec.add_tendon()
        for j, stop in enumerate(cable.iter("attachment")):
            link, place = int(stop.findtext("link")), vector(stop.findtext("location"))
            place += centres[link] * (cable.get("attachment_reference") == "com")
            made[link].add_site(name=f"s{i}_{j}", pos=place)
            tendon.wrap_site(f"s{i}_{j}")
    return spec.compile(), list(chosen)


def tendon_jacobian(model, data):
    columns = []
    for unit in np.eye(model.nv):
        data.qvel = unit
        mujoco.mj_fwdVelocity(model, data)
        columns.append(data.ten_velocity.copy())
    data.qvel = 0
    return np.transpose(columns)


def tension_range(cable, length):
    if cable.tag == "cable_passive_linear_spring":
        rate, rest = (float(cable.findtext(f"properties/{key}")) for key in ("K", "l0"))
        return (max(rate * (length - rest), 0),) * 2
    return tuple(float(cable.findtext(f"properties/force_{end}")) for end in ("min", "max"))


@pytest.mark.parametrize("name", MODELS.split())
def test_model_against_mujoco_and_linprog(name, shared):
    folder, random = shared / "data" / "caspr" / name, np.random.default_rng(0)
    default = read_robot(folder)
    for cable_set in default.cable_sets:
        robot = read_robot(folder, cable_set=cable_set).mechanism
        model, cables = mujoco_model(folder, cable_set)
        data, kinematics = mujoco.MjData(model), Kinematics(robot)
        count = 1000 if cable_set == default.cable_set else 30
        low, high = np.transpose([coordinate.limits for coordinate in robot.coordinates])
        # Most of the joint space is infeasible, so draw the poses towards home.
        away = random.uniform(low, high, (count, len(low))) - robot.home
        poses = robot.home + random.uniform(size=(count, 1)) ** 1.5 * away
        feasible, worst = Distributor(robot).solve_many(poses)[0], 0.0
        for q, verdict in zip(poses, feasible, strict=True):
            data.qpos = q
            mujoco.mj_forward(model, data)
            weight, at = data.qfrc_bias.copy(), kinematics.at(q)
            jacobian = tendon_jacobian(model, data)
            worst = max(
                worst, *np.abs(np.c_[at.lengths - data.ten_length, at.jacobian - jacobian]).flat
            )
            bounds = [tension_range(*pair) for pair in zip(cables, data.ten_length, strict=True)]
            found = linprog(np.zeros(len(cables)), A_eq=jacobian.T, b_eq=-weight, bounds=bounds)
            assert verdict == (found.status == 0)
        print(f"{name} {cable_set}: {feasible.sum()} of {count} feasible; differs by {worst:.1e}")
        assert worst < 1e-8 and feasible.any()


@pytest.mark.parametrize("name", ["CoGiRo", "BMArm", "2_DoF_VSD"])
def test_model_imports_and_runs_its_default_task(name, shared, ecp, tmp_path):
    (bodies,) = (shared / "data" / "caspr" / name).glob("*_bodies.xml")
    found = ecp("import", bodies, "-o", tmp_path / "robot")
    assert {"robot.urdf", "model.xml", "task.yaml", "report.html"} <= set(found["files"])
    run = ecp("run", tmp_path / "robot", "-o", tmp_path / "run")
    print(name, run["tracking_error_mm"], run["min_tension_n"], found["notes"][-1])
    assert run["tracking_error_mm"] < 2 and run["min_tension_n"] > 0


# What follows is made up for these tests.

INERTIA = "<Ixx>2</Ixx><Iyy>3</Iyy><Izz>4</Izz><Ixy>0.1</Ixy><Ixz>0.2</Ixz><Iyz>0.3</Iyz>"
LIMITS = "<force_min>1</force_min><force_max>80</force_max>"


def link(joint, number=1, parent=0, reference="com"):
    return f"""<link_rigid num="{number}" name="Part"><joint {joint}/><physical><mass>2</mass>
    <com_location>0.1 0.2 0.3</com_location><end_location>0 0 1</end_location>
    <inertia ref="{reference}">{INERTIA}</inertia></physical>
    <parent><num>{parent}</num><location>0.5 0 0</location></parent></link_rigid>"""


def attachment(number, location):
    return f"<attachment><link>{number}</link><location>{location}</location></attachment>"


ENDS = attachment(0, "0.5 0 2") + attachment(1, "0 0 0")


def cable(kind="cable_ideal", properties="", stops=ENDS):
    return f"""<{kind} name="1st &lt;cable&gt;" attachment_reference="joint"><!-- a remark -->
    <properties>{LIMITS}{properties}</properties><attachments>{stops}</attachments></{kind}>"""


@pytest.fixture
def made_up(tmp_path):
    def write(links=link('type="T_XYZ"'), cables=cable(), head=""):  # noqa: B008
        path = tmp_path / "Toy_bodies.xml"
        path.write_text(f"{head}<bodies_system><links>{links}</links></bodies_system>")
        sets = f'<cables default_cable_set="a"><cable_set id="a">{cables}</cable_set></cables>'
        (tmp_path / "toy_cables.xml").write_text(sets)
        return path

    return write


AXIS = np.array([1, 2, 2]) / 3
# The translation, and SciPy's Euler sequence: capitals turn about the moving axes.
CONVENTIONS = {
    **{f"R_{axis}": ("", axis) for axis in "XYZ"},
    **{f"U_{axes}": ("", axes) for axes in ("XY", "YZ", "XZ")},
    **{f"P_{axes.upper()}": (axes, "") for axes in ("x", "xy", "xz")},
    "PLANAR_XY": ("xy", "Z"),
    "PLANAR_YZ": ("yz", "X"),
    "PLANAR_XZ": ("xz", "Y"),
    "S_EULER_XYZ": ("", "XYZ"),
    "S_FIXED_XYZ": ("", "xyz"),
    "T_XYZ": ("xyz", ""),
    "SPATIAL_EULER_XYZ": ("xyz", "XYZ"),
}


@pytest.mark.parametrize("kind", JOINTS)
def test_joint_conventions(kind, made_up):
    robot = read_robot(made_up(link(f'type="{kind}" axis="1 2 2"'))).mechanism
    q = np.array([0.3, -0.5, 0.7, 0.2, 0.9, -0.4])[: len(robot.coordinates)]
    if kind in CONVENTIONS:
        slides, turns = CONVENTIONS[kind]
        shift = q[: len(slides)] @ np.eye(3)[["xyz".index(axis) for axis in slides]]
        turn = (
            Rotation.from_euler(turns, q[len(slides) :][None])[0] if turns else Rotation.identity()
        )
    else:
        shift, turn = (
            q * AXIS * (kind == "P_AXIS"),
            Rotation.from_rotvec(q * AXIS * (kind == "R_AXIS")),
        )
    pose = Kinematics(robot).at(q).poses["link1"]
    np.testing.assert_allclose(pose[:3] - [0.5, 0, 0], shift, atol=1e-12)
    np.testing.assert_allclose(
        Rotation.from_quat(pose[3:]).as_matrix(), turn.as_matrix(), atol=1e-12
    )


def test_inertia_about_the_joint(made_up):
    robot = read_robot(made_up(link('type="S_EULER_XYZ"', reference="joint"))).mechanism
    expected = [[2, 0.1, 0.2], [0.1, 3, 0.3], [0.2, 0.3, 4]]
    np.testing.assert_allclose(Kinematics(robot).mass_matrix(np.zeros(3)), expected, atol=1e-12)


def test_branches_motors_and_repeated_names(made_up, ecp, tmp_path):
    links = link('type="P_AXIS" axis="0 0 1" q_min="-Inf" q_max="Inf"')
    links += link('type="R_X" actuated="true"', 2, 1)
    links += link('type="R_Y" actuated="true" q_initial="2" q_min="-1" q_max="1"', 3, 1)
    found = ecp("import", made_up(links, cable() * 2), "-o", tmp_path / "robot")
    assert found["coordinates"] == ["link1_travel", "link2_rx", "link3_ry"]
    assert found["strands"] == ["cable_1st_cable", "cable_1st_cable_2"]
    assert "widened" in found["notes"][0] and "task.yaml" in found["files"]
    held = ecp("analyse", tmp_path / "robot")
    assert list(held["tensions_n"].values()) == pytest.approx([3 * 9.81] * 2)
    assert held["actuators"]["link2_rx"]["effort"] == pytest.approx(2 * 9.81 * 0.2)


def test_rotating_pulley(made_up):
    pulley = """<base_rotating_pulley><fixed_location>0.5 0 2</fixed_location><pulley_radius>0.1
    </pulley_radius><cable_entry_vector>0 0 3</cable_entry_vector></base_rotating_pulley>"""
    robot = read_robot(made_up(cables=cable(stops=pulley + attachment(1, "0 0 0")))).mechanism
    # Level with the pulley's top, 1 m from its swing axis: a quarter turn and 0.9 m.
    assert Kinematics(robot).at([0.6, 0.8, 2.1]).lengths == pytest.approx([0.05 * np.pi + 0.9])


def torsion_rate(force):
    """CASPR's stiffness, with its rational fit to the angle."""
    c = force * 0.01 / (2 * 4 * 0.05)
    angle = np.polyval([1.571, 1.251, 0.696, -1.58e-5], c) / np.polyval([1, 1.793, 1.271, 0.695], c)
    return 4 * 0.05 / (0.01 * np.cos(angle)) ** 2 * (1 + angle * np.tan(angle))


@pytest.mark.parametrize(
    ("kind", "properties", "compliance", "tolerance"),
    [
        ("cable_linear_spring", {"K": 900}, lambda f: 2 / 900, 1e-12),
        (
            "cable_vsd_flexure_linear",
            {"K_cable": 900, "vsd_force_deformation_relation": "5e4 200 0.1"},
            lambda f: 1 / 900 + 1 / np.sqrt(2e5 * (f - 0.1) + 200**2),
            1e-3,
        ),
        (
            "cable_vsd_polynomial",
            {
                "K_cable": 9e3,
                "num_stiffness_polynomial_coeff": 3,
                "stiffness_poly_coeff": "500 20 1",
            },
            lambda f: 2 / 9e3 + 1 / (500 + 20 * f + f * f),
            1e-3,
        ),
        (
            "cable_vsd_torsion_spring",
            {
                "K_cable": 9e4,
                "num_torsion_springs": 4,
                "torsion_spring_stiffness": 0.05,
                "torsion_spring_length": 0.01,
            },
            lambda f: 2 / 9e4 + 1 / torsion_rate(f),
            5e-3,
        ),
    ],
)
def test_stiffness_against_tension(made_up, kind, properties, compliance, tolerance):
    written = "".join(f"<{key}>{value}</{key}>" for key, value in properties.items())
    kinematics = Kinematics(read_robot(made_up(cables=cable(kind, written))).mechanism)
    for force in (1, 7, 30, 75):
        rate = kinematics.tension(0, kinematics.stretch(0, force))[1]
        assert rate == pytest.approx(1 / compliance(force), rel=tolerance)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"links": link('type="HELICAL"')}, "unknown joint type 'HELICAL'"),
        ({"links": link('type="S_QUATERNION"')}, "S_QUATERNION is unsupported"),
        ({"links": link('type="R_X" q_initial="0 0"')}, "q_initial needs one number"),
        ({"links": link('type="R_X" q_min="1" q_max="0"')}, "above its q_max"),
        ({"links": link('type="R_AXIS"')}, "axis needs 3 numbers"),
        ({"links": link('type="R_X"', parent=1)}, "<num>: is 1; it must be a link from 0 to 0"),
        ({"links": link('type="R_X"').replace(">2</mass", ">NaN</mass")}, "<mass>: has 'NaN'"),
        ({"links": "<link_flexible/>"}, "link_flexible is unsupported"),
        ({"links": "<link_rigid>"}, "not well-formed"),
        ({"cables": cable("muscle_hill_type")}, "unknown cable type 'muscle_hill_type'"),
        ({"cables": cable("cable_linear_spring")}, "<K> is missing"),
        ({"cables": cable(stops=ENDS + attachment(2, "0 0 0"))}, "link from 0 to 1"),
        (
            {"cables": cable(stops="<screw_base_rotating_pulley/>" + ENDS)},
            "screw_base.* unsupported",
        ),
        ({"cables": cable().replace('"joint"', '"tip"')}, "attachment_reference 'tip'"),
        ({"head": '<!DOCTYPE bodies_system [<!ENTITY a "1">]>'}, "never expanded"),
    ],
)
def test_refusals(made_up, parts, words):
    with pytest.raises(InputError, match=rf"(?i)toy_.*{words}"):
        read_robot(made_up(**parts))


def test_the_dtd_is_not_opened(made_up, tmp_path):
    (tmp_path / "bodies.dtd").write_text('<!ATTLIST joint q_initial CDATA "9 9 9">')
    head = f'<!DOCTYPE bodies_system SYSTEM "{tmp_path / "bodies.dtd"}">'
    assert not read_robot(made_up(head=head)).mechanism.home.any()


def test_a_wrong_cable_set_or_no_cables_file(made_up, tmp_path):
    with pytest.raises(InputError, match="unknown cable set 'b'; choices: a"):
        read_robot(path := made_up(), cable_set="b")
    (tmp_path / "toy_cables.xml").unlink()
    with pytest.raises(InputError, match=r"no Toy_cables\.xml; name it with --cables"):
        read_robot(path)
