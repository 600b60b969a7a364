"""Cable robots from their anchors."""

from pathlib import Path

import numpy as np
import pytest

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_synthesis.changes import changed
from ecp_synthesis.registry import examples, synthesise_data

SPEC = read_yaml(examples()["suspended_robot"])
CORNERS = [(x, y) for x in (-1, 1) for y in (-1, 1)]
POINT = [{"base": [2000 * x, 1500 * y, 2500]} for x, y in CORNERS]
HANGING = [
    each | {"link": [90 * x, 50 * y, 40]} for each, (x, y) in zip(POINT, CORNERS, strict=True)
]
UPRIGHT = [{"base": [1000 * x, 0, 1000 + 900 * z]} for x, z in CORNERS]


def robot(change, folder=Path()):
    return synthesise_data(changed(SPEC, change), "robot", folder)


@pytest.mark.parametrize(
    ("change", "coordinates", "commanded"),
    [
        ({"platform.rpy": [0, 0, 5]}, "x y z rx ry rz", "x y z rx ry rz"),
        ({"anchors": POINT}, "x y z", "x y z"),
        ({"anchors": HANGING, "platform.home": [300, 0, 1000]}, "x y z rx ry rz", "x y z"),
        ({"anchors": UPRIGHT}, "x z", "x z"),
    ],
)
def test_it_rests_at_home_and_can_make_its_tour(change, coordinates, commanded):
    design = robot(change)
    mechanism = design.mechanism
    assert mechanism.coordinate_names == coordinates.split()
    assert mechanism.commanded_names == commanded.split()
    rest = Statics(mechanism).settle(np.zeros(len(mechanism.actuators)))
    assert rest.q == pytest.approx(mechanism.home, abs=1e-5)
    plan = make_plan(mechanism, parse_task(design.task, mechanism, "the tour"))
    assert np.ptp(plan.q[:, 0]) > 0.1


def test_a_table_gives_the_lengths_of_its_anchors(tmp_path):
    rows = np.array([[*each["link"], *np.divide(each["base"], 1e3)] for each in SPEC["anchors"]])
    heads = "link_x,link_y,link_z,base_x [m],base_y [m],base_z [m]"
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=heads, comments="")
    mechanism = robot({"anchors": {"file": "a.csv"}}, tmp_path).mechanism
    lengths = np.linalg.norm(rows[:, 3:] - rows[:, :3] / 1e3 - [0.1, 0.2, 1.3], axis=1)
    assert Kinematics(mechanism).at([0.1, 0.2, 1.3, 0, 0, 0]).lengths == pytest.approx(lengths)


def test_a_spring_is_in_series_with_its_cable_and_must_bear_it():
    bare = robot({"cable": {"rigidity": 1e5}}).mechanism
    sprung = robot({"cable.spring": "500 N/m", "cable.tension": [2, 300]})
    for cable, both in zip(bare.strands, sprung.mechanism.strands, strict=True):
        assert 1 / both.law.stiffness == pytest.approx(1 / cable.law.stiffness + 1 / 500)
    assert [c.name for c in sprung.kit.checks if not c.passed] == ["tension in a cable's spring"]


def test_a_level_planar_robot_is_told_of_its_sag():
    level = [{"base": [2000 * x, 1500 * y, 1000]} for x, y in CORNERS]
    assert any("49.1 N acts out of the plane" in note for note in robot({"anchors": level}).notes)


def test_a_heavy_platform_is_refused_with_the_tension_that_it_needs():
    with pytest.raises(InfeasibleError, match="no tensions from 2 to 60 N") as refusal:
        robot({"platform.mass": 200})
    assert robot({"platform.mass": 200} | refusal.value.changes[0]).task


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"anchors": [*POINT[:3], HANGING[3]]}, r"anchors\[0\]: it has no `link`"),
        ({"anchors": [POINT[0], POINT[3]]}, "cannot set x, y, z"),
        ({"anchors": POINT, "platform.rpy": [0, 0, 5]}, "platform.rpy"),
        ({"anchors": POINT, "platform.home": POINT[1]["base"]}, r"anchors\[1\].*one place"),
    ],
)
def test_bad_specs(change, words):
    with pytest.raises(InputError, match=words):
        robot(change)
