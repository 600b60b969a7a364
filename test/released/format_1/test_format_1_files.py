"""Specs, rig files, runs and bags of the first release must open whole. See README.md."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from ecp_synthesis.registry import synthesise

HERE = Path(__file__).parent
DESIGN = HERE / "rolling_pair"


def expected(folder):
    return json.loads((HERE / folder / "expected.json").read_text())


def outline(mechanism):
    """What a user's tasks and rig files rely on."""
    return {
        "kind": mechanism.kind,
        "name": mechanism.name,
        "commanded": list(mechanism.commanded_names),
        "actuators": [actuator.name for actuator in mechanism.actuators],
    }


def assert_within(released, found, place=""):
    if isinstance(released, dict):
        for key, value in released.items():
            assert_within(value, found[key], f"{place}.{key}")
    else:
        assert found == released, place


@pytest.mark.parametrize("name", expected("specs"))
def test_a_spec_of_each_kind_designs(name):
    design = synthesise(HERE / "specs" / f"{name}.yaml")
    assert outline(design.mechanism) == expected("specs")[name]
    assert design.task and design.parts


@pytest.mark.parametrize("name", expected("rigs"))
def test_a_rig_file_configures_as_it_did(ecp_process, tmp_path, name):
    ecp_process("configure", DESIGN, HERE / "rigs" / f"{name}.yaml", "-o", tmp_path)
    released = expected("rigs")[name]
    assert_within(released["settings"], yaml.safe_load((tmp_path / "settings.yaml").read_text()))
    hardware = (tmp_path / "ros2_control.xacro").read_text()
    assert not [line for line in released["hardware"] if line not in hardware]


@pytest.mark.parametrize("source", ["run/capture.csv", "run/bag"])
def test_a_run_and_its_bag_hold_the_same_capture(ecp_process, source):
    words = "--task", HERE / "run/task.yaml", "--no-align", "--json"
    found = json.loads(ecp_process("evaluate", DESIGN, HERE / source, *words))
    for key, value in expected("run")[source].items():
        np.testing.assert_allclose(found[key], value, rtol=0.02, err_msg=key)


@pytest.mark.parametrize("source", ["run", "run/bag"])
def test_a_run_and_its_bag_calibrate(ecp_process, source):
    found = json.loads(ecp_process("calibrate", DESIGN, HERE / source, "--json"))
    assert found["before_mm"] < 0.1  # the rig was the design, so only noise is left
