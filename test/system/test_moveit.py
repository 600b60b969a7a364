"""The MoveIt configuration, read as another URDF library reads it. MoveIt itself is not run."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ecp_control.distribution import Distributor
from ecp_control.settings import ControllerSettings
from ecp_control.trajectory import Point, Trajectory
from ecp_description.export.tree import matrix
from ecp_description.files.mechanism_file import save_mechanism
from ecp_description.kinematics import Kinematics
from ecp_fixtures.stand import soft_winches, stored
from ecp_planning.moveit.configuration import MoveItConfiguration
from ecp_planning.moveit.screws import fit_chain, misses
from ecp_planning.trajectory_plan import Request, plan_from_rest

yourdfpy = pytest.importorskip("yourdfpy")


class Generated:
    def __init__(self, mechanism, folder):
        self.configuration = MoveItConfiguration(mechanism, ControllerSettings(), "a_", "/left")
        self.files = self.configuration.files(folder)
        self.urdf = yourdfpy.URDF.load(io.StringIO(self.text("robot.urdf")), load_meshes=False)
        self.joints = [f"a_{name}" for name in mechanism.commanded_names]
        limits = [self.urdf.joint_map[joint].limit for joint in self.joints]
        self.low, self.high = np.array([[each.lower, each.upper] for each in limits]).T

    def text(self, name):
        return self.files[f"moveit/config/{name}"]

    def load(self, name):
        return yaml.safe_load(self.text(f"{name}.yaml"))


@pytest.fixture(
    scope="module", params=["wheel", "four_bar", "rolling_pair", "cable_loop", "winches"]
)
def design(request, tmp_path_factory):
    if request.param == "winches":  # with limits that reach the frame, where nothing holds it
        robot = soft_winches()
        wide = [c.replace(limits=(-0.39, 0.39)) for c in robot.coordinates]
        mechanism = robot.replace(coordinates=wide)
    elif request.param in ("wheel", "four_bar"):
        mechanism = request.getfixturevalue(request.param)
    else:
        mechanism = stored(request.param)
    return mechanism, Generated(mechanism, tmp_path_factory.mktemp("moveit"))


def test_the_commanded_coordinates_alone_put_the_tool_where_ecp_has_it(design):
    mechanism, generated = design
    assert sorted(generated.urdf.actuated_joint_names) == sorted(generated.joints)
    distributor = Distributor(mechanism, "reserve")
    for shares in np.random.default_rng(5).uniform(size=(10, len(generated.joints))):
        pose = generated.low + shares * (generated.high - generated.low)
        held = distributor.reach(pose)
        assert held.feasible
        generated.urdf.update_cfg(dict(zip(generated.joints, pose, strict=True)))
        true = matrix(Kinematics(mechanism).at(held.q).tool)
        assert misses(generated.urdf.get_transform("a_tool", "a_base"), true, 0.05) < 1e-4
    for joint in generated.urdf.robot.joints:
        if mimic := joint.mimic:  # MoveIt checks the limits of these too
            i = generated.joints.index(mimic.joint)
            ends = mimic.multiplier * np.array([generated.low[i], generated.high[i]]) + mimic.offset
            assert joint.limit.lower <= ends.min() and ends.max() <= joint.limit.upper


def test_the_files_name_only_what_there_is(design):
    _, generated = design
    semantics = ElementTree.fromstring(generated.text("robot.srdf"))
    assert semantics.get("name") == generated.urdf.robot.name
    keys = ("base_link", "tip_link", "link1", "link2")
    links = {each.get(key) for each in semantics.iter() for key in keys} - {None}
    assert {"a_base", "a_tool"} <= links <= set(generated.urdf.link_map)
    servo = generated.load("servo")
    group = semantics.find(f"group[@name='{servo['move_group_name']}']")
    assert [joint.get("name") for joint in group] == generated.joints
    assert len(servo["joint_limit_margins"]) == len(generated.joints)
    assert servo["command_out_topic"] == "/left/stream/trajectory"
    (planned,) = generated.load("kinematics")
    assert semantics.find(f"group[@name='{planned}']/chain") is not None
    manager = generated.load("moveit_controllers")["moveit_simple_controller_manager"]
    assert manager["controller_names"] == ["/left/follow_joint_trajectory"]
    assert manager["/left/follow_joint_trajectory"]["joints"] == generated.joints


def test_ecp_takes_the_fastest_crossing_that_moveit_may_plan(design):
    mechanism, generated = design
    limits = generated.load("joint_limits")["joint_limits"]
    way = generated.high - generated.low
    speed, acceleration = (
        min(np.array([limits[joint][key] for joint in generated.joints]) / way)
        for key in ("max_velocity", "max_acceleration")
    )
    speed = min(speed, np.sqrt(acceleration))
    ramp = speed / acceleration
    duration = 1 / speed + ramp
    points = []
    for time in [*np.arange(0, duration - 1e-3, 0.1), duration]:  # as MoveIt samples a trapezoid
        up = min(time, ramp)
        down = max(time - duration + ramp, 0)
        share = acceleration * (up**2 - down**2) / 2 + speed * (time - up)
        rate = acceleration * (up - down)
        change = acceleration * (float(time < ramp) - float(down > 0))
        points.append(Point(time, generated.low + share * way, rate * way, change * way))
    rest = Distributor(mechanism, "reserve").reach(generated.low)
    request = Request(mechanism, Trajectory(mechanism.commanded_names, points))
    plan = plan_from_rest(request, rest.q, rest.tensions).plan
    commanded = [mechanism.coordinate_names.index(name) for name in mechanism.commanded_names]
    assert plan.q[-1, commanded] == pytest.approx(generated.high)
    assert plan.duration < duration + 1


def test_a_motion_that_is_no_screw_takes_more_of_them():
    x = np.linspace(-1, 1, 30)[:, None]
    wanted = np.tile(np.eye(4), (30, 1, 1))
    wanted[:, :3, 3] = 0.05 * np.hstack([x, x**2, x**3 / 3])
    chain = fit_chain(x, wanted, 0.02, 1e-3)
    assert len(chain.twists) > 1 and misses(chain.at(x), wanted, 0.02).max() < 1e-3


def test_the_command_writes_it_and_says_what_moveit_will_not_know(ecp, tmp_path):
    robot = soft_winches()
    wide = [c.replace(limits=(-0.39, 0.39)) for c in robot.coordinates]
    save_mechanism(robot.replace(coordinates=wide), tmp_path / "mechanism.yaml")
    found = ecp("configure", tmp_path, "mock", "--moveit", "-o", tmp_path / "out")
    assert (found["moveit_group"], found["moveit_error_mm"]) == ("four_winches", pytest.approx(0))
    assert "kept to where every pose can be held" in found["warnings"][0]
    launch = tmp_path / "out/moveit/moveit.launch.py"
    compile(launch.read_text(), launch, "exec")
    assert all((tmp_path / "out" / name).is_file() for name in found["files"])
