"""Every number that a user writes may carry its unit, and a likely slip is named."""

import importlib
import math
from typing import get_type_hints

import numpy as np
import pytest

from ecp_cli.main import application
from ecp_cli.schema import schema
from ecp_description import motors
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import save_mechanism
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task, parse_task
from ecp_synthesis.registry import examples, parse_spec

RECORDS = [
    "ecp_planning.task_file:TaskFile",
    "ecp_control.hardware.rig_file:RigFile",
    "ecp_simulation.mujoco.settings:RigSettings",
    "ecp_evaluation.mocap.live:CaptureSettings",
]


def without_dimension(node, place=()):
    if isinstance(node, list):
        return [found for each in node for found in without_dimension(each, place)]
    if not isinstance(node, dict) or "x-unit" in node or place[-1:] == ("parameters",):
        return []  # A plugin's parameters are passed on as they are.
    if node.get("type") == "number":
        return [".".join(key for key in place if key not in ("$defs", "properties"))]
    return [found for k, each in node.items() for found in without_dimension(each, (*place, k))]


def test_every_real_number_of_a_spec_has_a_dimension():
    assert not without_dimension(schema())


@pytest.mark.parametrize("record", RECORDS)
def test_every_real_number_of_other_files_has_a_dimension(record):
    module, name = record.split(":")
    assert not without_dimension(getattr(importlib.import_module(module), name).model_json_schema())


def test_no_option_is_a_plain_float():
    plain = [
        f"{command.name} {name}"
        for command in application().registered_commands
        for name, hint in get_type_hints(command.callback).items()
        if "float" in str(hint)
    ]
    assert not plain


def example(name, **changes):
    return parse_spec(read_yaml(examples()[name]) | changes, name)


def test_a_spec_with_units_on_its_numbers_is_the_same_spec():
    written = {
        "kind": "spool",
        "name": "a",
        "units": {"length": "mm", "angle": "deg"},
        "torque": "1500",
        "range": [0, 270],
        "spring": {"stiffness": [0.1, 0.2], "pre_extension": 130},
        "pulley_distance": 127,
        "cable_diameter": 0.8,
        "thickness": 8,
        "density": 1240,
    }
    with_units = written | {
        "torque": "1500 N mm",
        "range": ["0 rad", "0.75 turns"],
        "spring": {"stiffness": ["100 N/m", "2 N/cm"], "pre_extension": "0.13 m"},
        "pulley_distance": "5 in",
        "cable_diameter": "800 \u00b5m",
        "thickness": "2*4",
        "density": "1.24 g/cm^3",
        "gravity": [0, 0, "-9810 mm/s^2"],
    }
    assert parse_spec(with_units, "a") == parse_spec(written, "a")
    with pytest.raises(InputError, match=r"spring.stiffness: '3 N m' is a torque"):
        parse_spec(written | {"spring": {"stiffness": "3 N m", "pre_extension": 1}}, "a")


def test_no_example_is_warned_of(caplog):
    for name in examples():
        example(name)
    motors.catalogue()
    assert not caplog.messages


@pytest.mark.parametrize(
    ("name", "changes", "slip"),
    [
        ("cubic_spool", {"units": {"length": "m"}}, "If it is in mm"),
        ("vsa_lever", {"units": {"length": "mm", "angle": "deg"}, "density": 1.24}, "g/cm^3"),
        ("line_joint", {"roll": "60*t", "units": {"length": "mm"}}, "If it is in deg"),
        ("line_joint", {"roll": "pi*t/3", "units": {"length": "mm", "angle": "deg"}}, "radians"),
        ("miura_strip", {"gravity": [0, 0, -9810]}, "mm/s^2"),
    ],
)
def test_a_likely_slip_in_a_spec_is_named(caplog, name, changes, slip):
    example(name, **changes)
    assert slip in caplog.text


def waypoints(time=2, **q):
    rest = dict.fromkeys(["x", "y", "z", "rx", "ry", "rz"], 0)
    return {"waypoints": [{"time": 0, "q": rest}, {"time": time, "q": rest | q}]}


def test_a_task_takes_units_by_each_coordinate(eight_cables):
    data = waypoints("1500 ms", x="2 cm", y=7, rz="0.1 rad", rx=3) | {"payload": "20 g"}
    task = parse_task(data | {"units": {"length": "mm", "angle": "deg"}}, eight_cables)
    assert (task.duration, task.payload) == (1.5, 0.02)
    assert task.motion(np.array([1.5]))[0] == pytest.approx([0.02, 0.007, 0, math.pi / 60, 0, 0.1])
    q = waypoints(rz="(5*(1 - cos(pi*time))) deg")["waypoints"][1]["q"]
    task = parse_task({"motion": {"duration": 2, "q": q}}, eight_cables)
    assert task.motion(np.array([1.0]))[0, 5] == pytest.approx(math.radians(10))
    with pytest.raises(InputError, match=r"waypoints\[1\]: '5 deg' is an angle"):
        parse_task(waypoints(x="5 deg"), eight_cables)


def test_a_refusal_is_in_the_units_of_the_task(eight_cables):
    task = parse_task(waypoints(x=2500) | {"units": {"length": "mm"}}, eight_cables)
    with pytest.raises(InfeasibleError, match=r"x is 2500 mm, outside its limits -\d+ mm"):
        make_plan(eight_cables, task)


def test_a_task_in_milliseconds_is_warned_of(wheel, tmp_path, caplog):
    rows = "".join(f"{time},0\n" for time in range(0, 900, 5))
    (tmp_path / "a.csv").write_text("time [s],t\n" + rows)
    load_task(tmp_path / "a.csv", wheel)
    assert not caplog.text
    (tmp_path / "a.csv").write_text("time,t\n" + rows)
    load_task(tmp_path / "a.csv", wheel)
    assert "head it 'time [ms]'" in caplog.text
    (tmp_path / "a.bak").write_text("waypoints: [{time: 0, q: {t: 0}}, {time: 2500, q: {t: 0}}]")
    assert load_task(tmp_path / "a.bak", wheel).duration == 2500
    assert "as in 500 ms" in caplog.text


def test_options_take_units_of_their_own_kind(ecp, eight_cables, tmp_path):
    save_mechanism(eight_cables, tmp_path / "mechanism.yaml")
    (tmp_path / "poses.csv").write_text("x,y,z,rx,ry,rz\n0,0,0,0,0,0\n")

    def tensions(*options, status=0):
        output = tmp_path / "f.csv"
        result = ecp(
            "tensions", tmp_path, tmp_path / "poses.csv", "-o", output, *options, status=status
        )
        return result["error"] if status else output.read_text()

    bare = tensions("--payload", "0.5", "--wrench", "2,0,0,0,0,0.05")
    assert bare == tensions("--payload", "500 g", "--wrench", "2N,0,0,0,0,50 N mm") != tensions()
    assert "is a force, but should be a mass" in tensions("--payload", "5 N", status=2)
    (tmp_path / "poses.csv").write_text("x,y,z,rx,ry,rz\n50,0,0,0,0,0\n")
    result = ecp("tensions", tmp_path, tmp_path / "poses.csv", "-o", tmp_path / "f.csv")
    assert "if it is in mm" in result["warnings"][0]
