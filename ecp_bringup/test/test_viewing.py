from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ecp_bringup.rviz_layout import one_colour_a_link, rviz_layout
from ecp_bringup.slider import Poser, slider_urdf
from ecp_description import model as m
from ecp_description.export.urdf import to_urdf
from ecp_description.kinematics import Kinematics
from ecp_description.overlay import BEYOND, UNKNOWN, Overlay

SAVED = Path(__file__).parents[1] / "rviz" / "layout.rviz"


def test_only_commanded_coordinates_get_a_slider(four_bar):
    (joint,) = ElementTree.fromstring(slider_urdf(four_bar, "a_")).findall("joint")
    assert (joint.get("name"), joint.find("limit").get("upper")) == ("a_crank_q", "1.2")


@pytest.mark.parametrize("driven", [True, False])
def test_a_slider_keeps_a_loop_closed_and_on_its_branch(four_bar, driven):
    poser = Poser(four_bar if driven else four_bar.replace(actuators=()))
    for asked, angle in ((1.1, 1.1), (-5.0, -1.2)):
        assert poser.move({"crank_q": asked, "other": 1.0}) == ""
        assert poser.q == pytest.approx([angle, -angle, angle], abs=1e-6)


def test_a_pose_that_the_wires_cannot_hold_is_shown_with_a_warning(eight_cables):
    weak = eight_cables.replace(strands=[s.replace(tension=(2, 12)) for s in eight_cables.strands])
    poser = Poser(weak)
    assert np.isfinite(poser.tensions).all()
    assert "cannot hold" in poser.move({"x": 0.5, "z": 0.5, "rz": 0.5})
    assert poser.q[0] == 0.5 and np.isnan(poser.tensions).all()


def test_the_layout_follows_the_prefix_the_topic_and_the_size(eight_cables):
    manager = yaml.safe_load(rviz_layout(SAVED, eight_cables, "a_", "/vrpn/pose"))[
        "Visualization Manager"
    ]
    assert manager["Global Options"]["Fixed Frame"] == "a_base"
    assert manager["Views"]["Current"]["Distance"] > 2 * np.sqrt(3)
    assert {"Value": "/vrpn/pose"}.items() <= manager["Displays"][3]["Topic"].items()


def test_each_colour_of_a_link_gets_a_link_of_its_own(wheel):
    red, green = (1, 0, 0, 1), (0, 1, 0, 1)
    boxes = [m.Shape(kind="box", size=(1, 1, 1), colour=c) for c in (red, green, red, green)]
    robot = ElementTree.fromstring(one_colour_a_link(to_urdf(wheel.replace(base=boxes))))
    colours = {
        link.get("name"): [colour.get("rgba") for colour in link.iter("color")]
        for link in robot.iter("link")
    }
    assert (colours["base"], colours["base_colour2"]) == (["1 0 0 1"] * 2, ["0 1 0 1"] * 2)
    assert robot.find("joint[@name='base_colour2']/parent").get("link") == "base"


def test_the_marks_show_the_wires_and_the_contact_line(wheel):
    marks = Overlay(Kinematics(wheel)).marks([0.4], {"wire1": 0.0, "wire2": 20.0})
    *wires, contact = marks
    assert contact.points == pytest.approx(np.array([[0.02, -0.025, 0], [0.02, 0.025, 0]]))
    assert wires[0].points[-1] == pytest.approx(
        [0.02 + 0.04 * np.cos(0.4), 0, 0.05 - 0.04 * np.sin(0.4)]
    )
    assert (wires[0].colour, wires[2].colour) == (BEYOND, UNKNOWN)
    assert wires[1].colour not in (BEYOND, UNKNOWN)


def test_a_sphere_touches_its_cam_one_radius_down_the_normal():
    u, v = np.meshgrid(*[np.linspace(-1, 1, 5)] * 2, indexing="ij")
    slope = m.Follower(centre=(0, 0, 0), radius=np.sqrt(0.02), surface=np.stack([u, v, u], -1))
    joint = m.Cam(coordinates=list("abcdef"), followers=[slope], origin=m.Pose(position=(0, 1, 0)))
    mechanism = m.Mechanism(
        name="slope",
        coordinates=[m.Coordinate(name=name) for name in "abcdef"],
        bodies=[m.Body(name="ball", joint=joint)],
        tool=m.Tool(body="ball"),
    )
    (dots,) = Overlay(Kinematics(mechanism)).marks([0.3, 0, 0.3, 1, 2, 3], {})
    assert dots.points[0] == pytest.approx([0.4, 1, 0.2])
