import io
import shutil
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description import model as m
from ecp_description.errors import InputError
from ecp_description.export.sdf import to_sdf
from ecp_description.export.tree import Tree, matrix, xyz_rpy
from ecp_description.export.urdf import to_urdf, to_xacro
from ecp_description.kinematics import Kinematics

NAMES = ["wheel", "eight_cables", "four_bar", "everything", "awkward"]


@pytest.fixture(scope="module")
def awkward():
    """Tumbles through two turns about every axis, has every shape, and reuses names."""
    t = np.linspace(0, 1, 201)
    turns = Rotation.from_euler("YXZ", np.outer(t, [4 * np.pi, 4 * np.pi, 3.0]))
    curve = m.Curve(t=t, poses=np.c_[t, t * t, 0 * t, turns.as_quat()])
    upright = m.Pose(quaternion=Rotation.from_euler("xyz", [0.3, np.pi / 2, 0.2]).as_quat())
    rolling = m.Rolling(coordinates=["tool"], origin=upright, motion=curve, contact=curve, width=1)
    shapes = [m.Shape(kind=kind, size=(0.1, 0.2, 0.3)) for kind in ("box", "sphere", "cylinder")]
    slide = m.Joint(kind="prismatic", parent="tool", coordinates=["tool_x"])
    return m.Mechanism(
        name="awkward",
        coordinates=[m.Coordinate(name="tool", limits=(0, 1)), m.Coordinate(name="tool_x")],
        base=[m.Shape(kind="mesh", file="parts/a <b> & ${c}.stl")],
        bodies=[
            m.Body(name="tool", joint=rolling, mass=1, shapes=shapes),
            m.Body(name="world", joint=slide),
        ],
        tool=m.Tool(body="world", pose=upright),
        actuators=[m.Drive(name="tool_x", coordinate="tool_x", limits=(-1, 1), max_speed=1)],
    )


def load(text):
    yourdfpy = pytest.importorskip("yourdfpy")
    return yourdfpy.URDF.load(io.BytesIO(text.encode()), load_meshes=False)


def check(command, path, text):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    path.write_text(text)
    done = subprocess.run([*command, path], capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Error" not in done.stderr, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", NAMES)
def test_check_urdf_accepts_it(name, request, tmp_path):
    text = to_urdf(request.getfixturevalue(name), "left_")
    assert "root Link: left_base" in check(["check_urdf"], tmp_path / "robot.urdf", text)


@pytest.mark.parametrize("name", NAMES)
def test_an_independent_reader_poses_every_link_as_the_model_does(name, request):
    mechanism = request.getfixturevalue(name)
    robot, tree = load(to_urdf(mechanism, "left_")), Tree(mechanism)
    for q in np.random.default_rng(1).uniform(0, 0.5, (10, len(mechanism.home))):
        positions = {f"left_{joint}": value for joint, value in tree.positions(q).items()}
        assert set(positions) == set(robot.actuated_joint_names)
        robot.update_cfg(positions)
        at = Kinematics(mechanism).at(q)
        for link, pose in (at.poses | {tree.tool: at.tool}).items():
            assert robot.get_transform(f"left_{link}") == pytest.approx(matrix(pose), abs=1e-9)


@pytest.mark.parametrize("axis", ["x", "y", "z", None])
def test_virtual_joints_never_jump(awkward, axis):
    if axis:
        t = np.linspace(0, 1, 201)
        turns = Rotation.from_euler(axis, 5 * np.pi * t[:, None]).as_quat()
        curve = m.Curve(t=t, poses=np.c_[t, t, t, turns])
        first, second = awkward.bodies
        first = first.replace(joint=first.joint.replace(motion=curve))
        awkward = awkward.replace(bodies=[first, second])
    tree = Tree(awkward)
    values = [list(tree.positions([t, 0]).values()) for t in np.linspace(0, 1, 500)]
    assert np.abs(np.diff(values, axis=0)).max() < 0.3  # the body turns 0.04 rad a step


def test_roll_pitch_yaw_survive_a_right_angle():
    for pitch in np.pi / 2 + np.array([0, 1e-13, -1e-9, 1e-6, -np.pi]):
        turn = Rotation.from_euler("xyz", [0.4, pitch, -1.1])
        _, angles = xyz_rpy(matrix([0, 0, 0, *turn.as_quat()]))
        assert (Rotation.from_euler("xyz", angles) * turn.inv()).magnitude() < 1e-11


def mesh_of(text):
    return ElementTree.fromstring(text).find(".//mesh").get("filename")


def test_meshes_are_relative_in_the_folder_and_absolute_for_rviz(awkward, tmp_path):
    file = awkward.base[0].file
    assert mesh_of(to_urdf(awkward)) == file
    assert unquote(mesh_of(to_urdf(awkward, folder=tmp_path))) == f"file://{tmp_path}/{file}"


def test_a_bad_prefix_is_refused(wheel):
    with pytest.raises(InputError, match="prefix 'a b'"):
        to_urdf(wheel, "a b")


def test_the_macro_mounts_two_copies_on_another_robot(awkward, tmp_path, monkeypatch):
    xacro = pytest.importorskip("xacro")
    (tmp_path / "my design").mkdir()
    (tmp_path / "my design/macro.xacro").write_text(to_xacro(awkward))
    (tmp_path / "arm.xacro").write_text(
        """<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
          <xacro:include filename="my design/macro.xacro"/>
          <link name="flange"/>
          <xacro:awkward parent="flange"><origin xyz="0 0 1"/></xacro:awkward>
          <xacro:awkward prefix="b_" parent="base"><origin xyz="2 0 0"/></xacro:awkward>
        </robot>"""
    )
    monkeypatch.chdir(tmp_path)
    text = xacro.process_file("arm.xacro").toxml()
    assert mesh_of(text) == mesh_of(xacro.process_file(str(tmp_path / "arm.xacro")).toxml())
    assert unquote(mesh_of(text)) == f"file://{tmp_path}/my design/{awkward.base[0].file}"
    robot, tree = load(text), Tree(awkward)
    robot.update_cfg({f"b_{name}": value for name, value in tree.positions([0.3, 0.1]).items()})
    expected = tree.kinematics.at([0.3, 0.1]).tool[:3] + np.array([2, 0, 1])
    assert robot.get_transform(f"b_{tree.tool}")[:3, 3] == pytest.approx(expected, abs=1e-9)
    check(["check_urdf"], tmp_path / "arm.urdf", text)


@pytest.mark.parametrize("name", NAMES)
def test_sdformat_accepts_the_model(name, request, tmp_path):
    text = to_sdf(request.getfixturevalue(name))
    assert "Valid." in check(["ign", "sdf", "-k"], tmp_path / "model.sdf", text)


def test_the_sdf_closes_a_loop_where_the_links_meet_at_home(four_bar):
    home = [c.replace(home=q) for c, q in zip(four_bar.coordinates, [0.4, -0.4, 0.4], strict=True)]
    four_bar = four_bar.replace(coordinates=home)
    model = ElementTree.fromstring(to_sdf(four_bar))

    def place(link, point):
        pose = np.array(model.findtext(f".//link[@name='{link}']/pose").split(), float)
        return pose[:3] + Rotation.from_euler("xyz", pose[3:]).apply(point)

    (pin,) = model.findall(".//joint[@type='ball']")
    on_child = place(pin.findtext("child"), np.array(pin.findtext("pose").split()[:3], float))
    assert on_child == pytest.approx(place(pin.findtext("parent"), [0.2, 0, 0]), abs=1e-12)
    assert on_child[0] == pytest.approx(0.2 - 0.1 * np.sin(0.4))
    assert 'type="ball"' not in to_sdf(four_bar, loops=False)
