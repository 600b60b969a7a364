"""Spools and stiffness joints through the commands and in MuJoCo."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from ecp_cli.main import main
from ecp_cli.ros_graph.environment import missing_ros
from ecp_reports.design_folder import write_design
from ecp_simulation.mujoco.rig import Rig
from ecp_synthesis.registry import examples, synthesise

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "stiffness_joint.py"


@pytest.fixture(scope="module")
def joint():
    return synthesise("vsa_lever")


@pytest.fixture
def ecp(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, status=0):
        assert main([*words.split(), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("ros", [False, pytest.param(True, marks=pytest.mark.ros)])
def test_the_joint_moves_while_its_stiffness_changes(joint, ros):
    if ros and (package := missing_ros()):
        pytest.skip(f"needs ROS 2 ({package}); run `make setup`")
    figures = runpy.run_path(str(BENCHMARK))["measure"](joint, ros)
    assert figures["measured_stiffness_ratio"] >= 3
    assert figures["stiffness_error_percent"] < 5
    assert figures["tracking_error_deg"] < 0.5
    assert figures["drift_at_rest_deg"] < 0.2


def test_a_loaded_joint_and_a_stiffness_out_of_reach(joint, ecp):
    write_design(joint, "joint")
    loaded = ecp("sweep joint --load --range -0.05 0.05 --stiffness 1 --points 5")
    assert loaded["stiffness"] == pytest.approx(1, rel=0.01)
    Path("task.yaml").write_text("waypoints: [{time: 0, q: {angle: 0}, stiffness: {angle: 3}}]")
    words = ecp("plan joint task.yaml", status=3)["error"]
    low, _, high = words.partition("where ")[2].split()[:3]
    stated = [joint.metrics[f"{end}_stiffness_nm_per_rad"] for end in ("least", "greatest")]
    assert [float(low), float(high)] == pytest.approx(stated, rel=0.005)


def test_the_simulated_arm_needs_no_hand():

    mechanism = synthesise("balanced_arm").mechanism
    for angle in (0.0, 1.0, 2.0, 3.0):
        rig, heavier = (Rig(mechanism, q=[angle], payload=mass) for mass in (0.0, 0.01))
        rig.advance(0.5)
        heavier.advance(0.5)
        assert rig.truth().q[0] == pytest.approx(angle, abs=np.radians(0.05))
        assert abs(heavier.truth().q[0] - angle) > np.radians(3)


def test_an_impossible_law_exits_3_and_writes_nothing(ecp):
    text = examples()["cubic_spool"].read_text().replace("2000 +", "4000 +")
    Path("spec.yaml").write_text(text)
    assert "reaches the pulley" in ecp("design spec.yaml -o out", status=3)["error"]
    assert not Path("out").exists()
