import json
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ecp_cli.main import main
from ecp_control.distribution import Distributor
from ecp_control.hardware.interface import Hardware
from ecp_control.hardware.limits import limited
from ecp_control.hardware.rig_file import load_controller_settings, load_rig, shipped_rigs
from ecp_control.hardware.ros2_control import (
    BLOCK,
    CONTROLLERS,
    SETTINGS,
    URDF,
    Configuration,
    settings_text,
)
from ecp_control.settings import load_settings
from ecp_description.errors import InputError
from ecp_description.files.mechanism_file import save_mechanism


def rig_from(text, mechanism, folder):
    (folder / "rig.yaml").write_text(text)
    return load_rig(folder / "rig.yaml", mechanism)


def parameters(element):
    return {param.get("name"): param.text for param in element.findall("param")}


@pytest.mark.parametrize("name", shipped_rigs())
def test_every_file_lists_the_same_joints_in_the_same_order(name, wheel, tmp_path):
    files = Configuration(wheel, load_rig(name, wheel), "left_", "/a/b/").files(tmp_path)
    robot, nodes = ElementTree.fromstring(files[URDF]), yaml.safe_load(files[CONTROLLERS])
    joints = robot.findall("ros2_control/joint")
    names = [joint.get("name") for joint in joints]
    assert names == ["left_reel1", "left_reel2", "left_reel3"]
    assert names == nodes["/a/b/position_controller"]["ros__parameters"]["joints"]
    assert names == nodes["/a/b/joint_state_broadcaster"]["ros__parameters"]["joints"]
    # The controller manager aborts on a joint that the URDF lacks.
    assert set(names) <= {joint.get("name") for joint in robot.findall("joint")}
    assert all(len(joint.findall("command_interface")) == 1 for joint in joints)


def test_the_transmission_reaches_the_hardware_and_the_controller(wheel, tmp_path):
    text = """
        plugin: my/Plugin
        start_at_rest: true
        each_actuator: {gear_ratio: 3, effort_scale: 10}
        actuators: {reel2: {direction: -1, zero: 1.5}}
        controller: {command: effort}
    """
    files = Configuration(wheel, rig_from(text, wheel, tmp_path)).files(tmp_path)
    joint = ElementTree.fromstring(files[URDF]).find("ros2_control/joint[@name='reel2']")
    rest = Distributor(wheel).solve(wheel.home)
    position = float(joint.findtext("state_interface[@name='position']/param"))
    assert position == pytest.approx(1.5 - 3 * rest.targets[1])
    effort = float(joint.findtext("command_interface[@name='effort']/param"))
    assert effort == pytest.approx(-10 * rest.efforts[1])
    assert "/effort_controller" in yaml.safe_load(files[CONTROLLERS])
    (tmp_path / SETTINGS).write_text(files[SETTINGS])
    wired = load_settings(tmp_path / SETTINGS).actuators
    assert [(w.direction, w.gear_ratio) for w in wired.values()] == [(1, 3), (-1, 3), (1, 3)]


def test_topic_hardware_first_commands_where_the_rig_stands(wheel, tmp_path):
    standing = {"position": {"reel1": 7.0, "reel2": 8.0, "reel3": 9.0}}
    files = Configuration(wheel, load_rig("topic", wheel)).files(tmp_path, standing)
    block = ElementTree.fromstring(files[URDF]).find("ros2_control")
    for role in ("state", "command"):  # which of the two is read depends on the plugin's version
        found = block.findall(f"joint/{role}_interface[@name='position']/param")
        assert [param.text for param in found] == ["7", "8", "9"]
    assert parameters(block.find("hardware"))["trigger_joint_command_threshold"] == "-1"


def test_dynamixel_reels_get_ids_and_matrices_and_no_made_up_start(wheel, tmp_path):
    rig = load_rig("dynamixel", wheel).replace(actuators={"reel2": {"parameters": {"ID": 12}}})
    files = Configuration(wheel, rig).files(tmp_path)
    block = ElementTree.fromstring(files[URDF]).find("ros2_control")
    assert [parameters(gpio)["ID"] for gpio in block.findall("gpio")] == ["1", "12", "3"]
    assert {parameters(gpio)["type"] for gpio in block.findall("gpio")} == {"dxl"}
    given = parameters(block.find("hardware"))
    assert (given["number_of_joints"], given["disable_torque_at_init"]) == ("3", "false")
    identity = np.array(given["joint_to_transmission_matrix"].split(","), float)
    assert (identity.reshape(3, 3) == np.eye(3)).all()
    assert "initial_value" not in files[URDF]


def test_a_plugins_text_stays_text_through_xml_and_xacro(wheel, tmp_path):
    xacro = pytest.importorskip("xacro")
    odd = "<a> & ${1 + 1} $(env HOME) {unknown}"
    rig = rig_from(json.dumps({"plugin": "my/Plugin", "parameters": {"k": odd}}), wheel, tmp_path)
    files = Configuration(wheel, rig).files(tmp_path)
    (tmp_path / BLOCK).write_text(files[BLOCK])
    for text in (files[URDF], xacro.process_file(str(tmp_path / BLOCK)).toxml()):
        assert ElementTree.fromstring(text).findtext(".//hardware/param") == odd


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("rate: 100", "plugin: is missing"),
        ("{plugin: a, rates: 100}", "did you mean 'rate'"),
        ("{plugin: a, rate: 0}", "rate"),
        ("{plugin: a, actuators: {reel4: {}}}", "unknown actuator 'reel4'"),
        ("{plugin: a, actuators: {reel1: {direction: 2}}}", "reel1.direction"),
        ("{plugin: a, each_actuator: {gear_ratio: 0}}", "gear_ratio"),
        ("{plugin: a, states: [position], controller: {command: effort}}", "must include effort"),
        ("{plugin: a, controller: {actuators: {reel1: {}}}}", "at the top"),
        ("{plugin: a, each_actuator: {max_speed: 3 mm}}", "reel1.max_speed: '3 mm' is a length"),
        ("{plugin: a, each_actuator: {motor: xm43}}", "unknown motor 'xm43'"),
        ("{plugin: a, wait_for: 'a b'}", "wait_for"),
        ('{plugin: "a\\0"}', "control character"),
    ],
)
def test_a_bad_rig_file_is_refused_by_name_and_field(text, complaint, wheel, tmp_path):
    with pytest.raises(InputError, match=f"rig.yaml: .*{complaint}"):
        rig_from(text, wheel, tmp_path)


def test_other_refusals(wheel):
    with pytest.raises(InputError, match="did you mean 'mock'"):
        load_rig("mok", wheel)
    with pytest.raises(InputError, match="no actuator"):
        load_rig("mock", wheel.replace(actuators=()))
    with pytest.raises(InputError, match="namespace '1st'"):
        Configuration(wheel, load_rig("mock", wheel), namespace="1st")


def test_a_printed_rig_file_configures_a_design(wheel, tmp_path, capsys):
    save_mechanism(wheel, tmp_path / "mechanism.yaml")
    assert main(["rigs", "dynamixel"]) == 0
    (tmp_path / "mine.yaml").write_text(capsys.readouterr().out)
    paths = [str(tmp_path), str(tmp_path / "mine.yaml"), "-o", str(tmp_path / "out")]
    assert main(["configure", *paths, "--prefix", "a_", "--json"]) == 0
    assert set(json.loads(capsys.readouterr().out)["files"]) == {URDF, BLOCK, CONTROLLERS, SETTINGS}
    assert 'name="a_reel3_gpio"' in (tmp_path / "out" / BLOCK).read_text()
    assert main(["rigs", "dynamo"]) == 2


def test_efforts_that_a_rig_does_not_report_are_not_made_up(wheel, tmp_path):
    standing = {"position": {"reel1": 7.0, "reel2": 8.0, "reel3": 9.0}}
    files = Configuration(wheel, load_rig("topic", wheel)).files(tmp_path, standing)
    block = ElementTree.fromstring(files[URDF]).find("ros2_control")
    assert not block.findall("joint/state_interface[@name='effort']/param")
    broadcaster = yaml.safe_load(files[CONTROLLERS])["/joint_state_broadcaster"]
    assert broadcaster["ros__parameters"]["interfaces"] == ["position", "velocity"]


def test_the_lower_of_the_rigs_and_the_designs_limits_stands(wheel, tmp_path):
    text = """
        plugin: my/Plugin
        each_actuator: {max_speed: 60 rpm, max_effort: 50 N mm}
        actuators:
          reel2: {motor: XM430-W350, gear_ratio: 2, zero: 90 deg}
          reel3: {max_speed: 500, zero: pi/2}
    """
    (tmp_path / "rig.yaml").write_text(text)
    settings = load_controller_settings(tmp_path / "rig.yaml", wheel)
    hardware = Hardware(wheel, settings)
    assert hardware.max_speed == pytest.approx([2 * np.pi, 4.82 / 2, 100])
    assert hardware.max_effort == pytest.approx([0.05, 2 * 0.82, 0.05])
    assert hardware.zero == pytest.approx([0, np.pi / 2, np.pi / 2])
    planned = [reel.max_speed for reel in limited(wheel, settings).actuators]
    assert planned == pytest.approx([0.8 * 2 * np.pi, 0.8 * 4.82 / 2, 100])
    (tmp_path / SETTINGS).write_text(settings_text(settings))  # as the nodes get it
    assert limited(wheel, load_controller_settings(tmp_path / SETTINGS, wheel)) == limited(
        wheel, settings
    )


def test_an_actuator_named_y_is_no_boolean_to_ros(wheel):
    first, *others = wheel.actuators
    renamed = wheel.replace(actuators=[first.replace(name="y"), *others])
    text = Configuration(renamed, load_rig("mock", renamed)).controllers()
    assert text.count("- 'y'\n") == 2


def test_mock_hardware_has_no_wire_to_slacken(wheel):
    assert load_rig("mock", wheel).settings(wheel).slack_share == 0
    assert load_rig("topic", wheel).settings(wheel).slack_share > 0
