"""The force law, in DART (Gazebo's engine) on the exported SDF, against the model's statics."""

import io
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_control.hardware.rig_file import load_rig
from ecp_control.hardware.ros2_control import Configuration
from ecp_description import model as m
from ecp_description.errors import InputError
from ecp_description.export.physical import PhysicalTree
from ecp_description.export.sdf import to_sdf
from ecp_description.export.tree import Tree
from ecp_description.export.urdf import to_urdf
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_simulation.gazebo.forces import ForceLaw
from ecp_simulation.gazebo.world import STEP, passive_world_text, rotor_gain, world_text
from ecp_synthesis.registry import synthesise


class Dart:
    """Does what `gazebo.system` and gz_ros2_control do: forces on joints, speeds on rotors."""

    def __init__(self, mechanism, folder, rotors):
        dart = pytest.importorskip("dartpy")
        root = ElementTree.fromstring(to_sdf(mechanism, loops=False))
        root.set("version", "1.6")  # the newest that DART's own reader knows
        for link in root.iter("link"):
            for shape in [*link.findall("visual"), *link.findall("collision")]:
                link.remove(shape)
        ElementTree.ElementTree(root).write(folder / "model.sdf")
        self.skeleton = dart.utils.SdfParser.readSkeleton(str(folder / "model.sdf"))
        self.world = dart.simulation.World()
        self.world.setTimeStep(STEP)
        self.world.setGravity(mechanism.gravity)
        self.world.addSkeleton(self.skeleton)
        physical = PhysicalTree(mechanism)
        self.law, self.tool = ForceLaw(physical), self.skeleton.getBodyNode(physical.tree.tool)
        self.joints = [self.skeleton.getJoint(name) for name in physical.coordinate_joints]
        self.rotors = [self.skeleton.getJoint(name) for _, name in physical.rotors]
        for rotor, position in zip(self.rotors, rotors, strict=True):
            rotor.setActuatorType(dart.dynamics.ActuatorType.SERVO)
            rotor.setPosition(0, position)

    def step(self, targets=None, speeds=None):
        """Return where DART has the tool after a step."""
        x, v = np.array([[j.getPosition(0), j.getVelocity(0)] for j in self.joints]).T
        at, spin = np.reshape(
            [[j.getPosition(0), j.getVelocity(0)] for j in self.rotors], (-1, 2)
        ).T
        self.forces = self.law(x, v, at, spin, STEP)
        for joint, force in zip(self.joints, self.forces.joints, strict=True):
            joint.setForce(0, force)
        speeds = (targets - at) / STEP if speeds is None else speeds
        for rotor, speed, torque in zip(self.rotors, speeds, self.forces.rotors, strict=True):
            rotor.setCommand(0, speed)
            rotor.getChildBodyNode().addExtTorque([0, 0, torque], False)
        self.world.step()
        return self.tool.getWorldTransform().translation().copy()


def follow(mechanism, goal, seconds, folder):
    """Return the greatest miss of the tool [m] in a smooth move, the rig, and the last balance."""
    solver, names = Distributor(mechanism), mechanism.commanded_names
    columns = [mechanism.coordinate_names.index(name) for name in names]
    found = solver.reach(mechanism.home[columns])
    rig, way, misses = Dart(mechanism, folder, found.targets), np.zeros(len(found.q)), []
    way[columns] = goal - found.q[columns]
    start, smooth = found.q, np.polynomial.Polynomial([0, 0, 0, 10, -15, 6])
    for s in np.linspace(0, 1, int(seconds / STEP)):
        q = np.where(way != 0, start + smooth(s) * way, found.q)
        rates = [smooth.deriv(n)(s) / seconds**n * way for n in (1, 2)]
        found = solver.solve(q, *rates)
        assert found.feasible
        tool = rig.step(found.targets)
        misses.append(np.linalg.norm(tool - solver.kinematics.at(found.q).tool[:3]))
    return max(misses), rig, found


def test_a_rolling_link_follows_its_wires(wheel, tmp_path):
    miss, rig, found = follow(wheel, [0.3], 0.8, tmp_path)
    assert miss < 5e-5 and rig.law.lost is None
    assert rig.law.tool() == pytest.approx(Kinematics(wheel).at(found.q).tool, abs=1e-3)
    assert rig.law.coordinates() == pytest.approx(found.q, abs=1e-3)
    assert rig.forces.tensions == pytest.approx(found.tensions, abs=0.02)
    assert rig.forces.rotors == pytest.approx(-found.efforts, abs=2e-4)


def test_a_platform_follows_its_cables(eight_cables, tmp_path):
    miss, _, _ = follow(eight_cables, [0.1, -0.05, 0.1, 0.05, 0, 0.02], 0.8, tmp_path)
    assert miss < 3e-4


def test_a_loop_stays_closed_and_its_motor_carries_the_load(four_bar, tmp_path):
    miss, rig, found = follow(four_bar, [0.7], 0.8, tmp_path)
    assert miss < 1e-4
    assert rig.forces.rotors == pytest.approx(-found.efforts, rel=0.03)


def test_a_heavily_loaded_rotor_keeps_to_its_command(eight_cables, tmp_path):
    """With a limit of speed in the SDF, DART let such a rotor run backwards."""
    slow = [reel.replace(max_speed=1) for reel in eight_cables.actuators]
    mechanism = eight_cables.replace(actuators=slow)
    targets = Distributor(mechanism).solve(mechanism.home).targets + 1
    rig = Dart(mechanism, tmp_path, targets)
    for _ in range(50):
        rig.step(speeds=np.full(8, 0.5))
    assert np.abs(rig.forces.rotors).max() * STEP / 1e-4 > 1  # alone, that would pass the limit
    assert [r.getPosition(0) for r in rig.rotors] == pytest.approx(targets + 0.025, abs=1e-6)


@pytest.mark.parametrize("servo_lag", [0.008, 0.01, 0.03])
def test_rotors_trail_a_ramp_by_the_rig_files_lag(wheel, tmp_path, servo_lag):
    """As in gz_ros2_control, the answer to a state is taken up a cycle later."""
    rate, speed = 250, 0.5
    start = Distributor(wheel).solve(wheel.home).targets
    rig = Dart(wheel, tmp_path, start)
    command = start
    for cycle in range(100):
        at = np.array([rotor.getPosition(0) for rotor in rig.rotors])
        for _ in range(round(1 / rate / STEP)):
            rig.step(speeds=rotor_gain(servo_lag, rate) * rate * (command - at))
        command = start + speed * cycle / rate
    assert (command - at) / speed == pytest.approx([servo_lag] * 3, abs=1e-5)


def test_a_passive_world_has_forces_and_plain_paths_but_no_controller(wheel, tmp_path):
    mesh = m.Shape(kind="mesh", file="parts/base.stl")
    text = passive_world_text(wheel.replace(actuators=(), base=[mesh]), "", tmp_path / "à b")
    world = ElementTree.fromstring(text)
    assert "PythonSystemLoader" in text and "gz_ros2_control" not in text
    assert next(world.iter("uri")).text == str(tmp_path / "à b/parts/base.stl")


def test_a_link_that_nothing_presses_down_falls_off(wheel, tmp_path):
    hanging, slack = wheel.replace(gravity=(0, 0, 9.81)), np.full(3, -20.0)
    rig = Dart(hanging, tmp_path, slack)
    heights = [rig.step(slack)[2] for _ in range(150)]
    assert rig.law.lost == "wheel" and heights[-1] > 0.08


def test_the_constraint_does_no_work(wheel, tmp_path):
    """A free cylinder rolls down a slope at two thirds of g sin(slope)."""
    free = wheel.replace(gravity=(0.3, 0, -9.81), strands=(), actuators=())
    rig = Dart(free, tmp_path, [])
    tool = [rig.step(np.zeros(0)) for _ in range(400)][-1]
    assert tool == pytest.approx([0.2 * 0.4**2 / 2, 0, 0.05], rel=5e-3, abs=1e-6)


@pytest.mark.parametrize("guided", [False, True])
def test_a_sphere_rests_on_its_cam_and_can_leave_it(guided, tmp_path):
    u, v = np.meshgrid(*[np.linspace(-0.1, 0.1, 9)] * 2, indexing="ij")
    bowl = m.Follower(
        centre=(0, 0, 0), radius=0.01, surface=np.stack([u, v, 5 * (u * u + v * v)], -1)
    )
    t = np.linspace(-0.1, 0.1, 11)
    poses = np.c_[t, 0 * t, 5 * t * t, Rotation.from_euler("y", t[:, None]).as_quat()]
    guide = {"guide": m.Curve(t=t, poses=poses), "moves": ("y", "z", "rx", "ry", "rz")}
    joint = m.Cam(coordinates=list("abcdef"), followers=[bowl], **guide if guided else {})
    ends = m.Point(position=(0.1, 0.05, -0.1)), m.Point(body="ball")
    spring = m.Strand(name="spring", route=ends, law=m.Linear(stiffness=10), tension=(0, 9))
    mechanism = m.Mechanism(
        name="bowl",
        coordinates=[m.Coordinate(name=name, damping=3 * (name in "abc")) for name in "abcdef"],
        bodies=[m.Body(name="ball", joint=joint, mass=0.1, inertia=(1e-5,) * 3 + (0,) * 3)],
        tool=m.Tool(body="ball"),
        strands=[spring],
    )
    statics, rig = Statics(mechanism), Dart(mechanism, tmp_path, [])
    tool = [rig.step(np.zeros(0)) for _ in range(900)][-1]
    assert tool == pytest.approx(statics.kinematics.at(statics.settle().q).tool[:3], abs=5e-5)
    assert tool[0] > 0.02
    rig = Dart(mechanism.replace(gravity=(0, 0, 9.81), strands=()), tmp_path, [])
    assert [rig.step(np.zeros(0)) for _ in range(100)][-1][2] > 0.01


def test_dry_friction_lets_a_light_slider_glide(tmp_path):
    """Its cord turns a right angle in an eye, whose friction could stop it within a step."""
    eye = m.Point(position=(0.2, 0, 0), friction=0.1, lead=(0, 0, 1))
    cord = m.Strand(
        name="cord",
        route=(eye, m.Point(body="slider")),
        law=m.Linear(stiffness=3000),
        rest_length=0.2,
        tension=(0, 50),
    )
    joint = m.Joint(kind="prismatic", axis=(1, 0, 0), coordinates=("x",))
    mechanism = m.Mechanism(
        name="slider",
        gravity=(-500, 0, 0),
        coordinates=[m.Coordinate(name="x")],
        bodies=[m.Body(name="slider", joint=joint, mass=0.01, inertia=(1e-6,) * 3 + (0,) * 3)],
        tool=m.Tool(body="slider"),
        strands=[cord],
        actuators=[m.Reel(name="reel", strand="cord", radius=0.01, limits=(-9, 9), max_speed=9)],
    )
    rig = Dart(mechanism, tmp_path, [5 / 3000 / 0.01])
    places = [rig.step(speeds=[1.0])[0] for _ in range(300)]
    assert np.diff(places[-100:]) / STEP == pytest.approx(np.full(99, 0.01), rel=0.01)
    assert rig.forces.tensions == pytest.approx([5 * np.exp(0.1 * np.pi / 2)], rel=1e-3)


def test_a_spring_far_too_stiff_for_the_step_stays_stable(eight_cables, tmp_path):
    rods = [s.replace(law=m.Linear(stiffness=1e8)) for s in eight_cables.strands]
    stiff = eight_cables.replace(strands=rods)
    targets = Distributor(stiff).solve(stiff.home).targets
    rig = Dart(stiff, tmp_path, targets)
    rig.joints[0].setVelocity(0, 0.05)
    assert max(np.linalg.norm(rig.step(targets)) for _ in range(200)) < 2e-4


def test_the_world_is_valid_and_has_the_joints_that_ros2_control_names(wheel, tmp_path):
    configuration = Configuration(wheel, load_rig("gazebo", wheel), "left_", "left")
    text = world_text(configuration, tmp_path / "a & b", "controllers.yaml")
    joints = {joint.get("name") for joint in ElementTree.fromstring(text).iter("joint")}
    assert set(configuration.joints) <= joints
    if not shutil.which("ign"):
        pytest.skip("ign is not installed")
    (tmp_path / "world.sdf").write_text(text)
    done = subprocess.run(
        ["ign", "sdf", "-k", tmp_path / "world.sdf"], capture_output=True, text=True
    )
    assert "Valid." in done.stdout and "Warning" not in done.stderr, done.stderr


def test_gazebo_refuses_a_transmission(wheel, tmp_path):
    rig = load_rig("gazebo", wheel).replace(actuators={"reel1": {"direction": -1}})
    with pytest.raises(InputError, match="direction"):
        world_text(Configuration(wheel, rig), tmp_path, "controllers.yaml")


@pytest.fixture(scope="module")
def helix_joint():
    return synthesise("helix_joint").mechanism


def test_the_helix_joint_follows_its_path(helix_joint, tmp_path):
    miss, rig, _ = follow(helix_joint, [1.0], 2.0, tmp_path)
    print(f"helix joint in DART: greatest miss {1e3 * miss:.3f} mm")
    assert miss < 0.341e-3 and rig.law.lost is None


def test_the_helix_joints_urdf_gives_the_specified_path(helix_joint):
    yourdfpy = pytest.importorskip("yourdfpy")
    robot = yourdfpy.URDF.load(io.BytesIO(to_urdf(helix_joint).encode()), load_meshes=False)
    tree, misses = Tree(helix_joint), []
    for t in np.linspace(0, 1, 97):
        robot.update_cfg(tree.positions([t]))
        path = [0.06 * np.cos(np.pi * t / 2), 0.06 * np.sin(np.pi * t / 2), 0.04 * t + 0.04]
        misses.append(np.linalg.norm(robot.get_transform("tool")[:3, 3] - path))
    print(f"helix joint's URDF: greatest miss {max(misses):.1e} m")
    assert max(misses) < 1e-6
