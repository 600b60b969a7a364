"""The four-bar, the muscle joint and the arm, designed and then run in MuJoCo."""

import json
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
import yourdfpy

from ecp_cli.main import main
from ecp_control.controller import Controller
from ecp_control.distribution import Distributor
from ecp_control.settings import ControllerSettings
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.run_settings import controller_settings
from ecp_evaluation.metrics import evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_reports.design_folder import write_design
from ecp_simulation.mujoco.settings import RigSettings
from ecp_synthesis.registry import examples, synthesise


def run(design, plant=None, **settings):
    mechanism, rig = design.mechanism, RigSettings()
    plan = make_plan(mechanism, parse_task(design.task | {"repeat": 1}, mechanism))
    tuning = controller_settings(mechanism, plan, rig, bool(plant), ControllerSettings(**settings))
    done = run_locally(mechanism, plan, plant, rig, controller=Controller(mechanism, tuning))
    return done, evaluate_run(mechanism, done).summary()


def varied(tmp_path, name, **changes):
    (tmp_path / "spec.json").write_text(json.dumps(read_yaml(examples()[name]) | changes))
    return synthesise(tmp_path / "spec.json")


def test_four_bar_traces_its_path():
    design = synthesise("rolling_four_bar")
    done, figures = run(design)
    t = done.plan.q[:, 0]
    helix = np.c_[0.2 * np.cos(np.pi * t / 3), 0.2 * np.sin(np.pi * t / 3), 0.05 * t + 0.15]
    assert done.plan.tool[:, :3] == pytest.approx(helix, abs=1e-7)
    assert all(part.is_watertight for part in design.parts.values())
    assert not figures["failure"]
    assert figures["path_error_mm"] <= 0.739


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"upper_arm": 35}, "too short"), ({"path": {"x": 200, "y": 0, "z": "150 + 50*t"}}, "stalls")],
)
def test_impossible_four_bars_are_refused(tmp_path, changes, message):
    with pytest.raises(InfeasibleError, match=message):
        varied(tmp_path, "rolling_four_bar", **changes)


@pytest.fixture(scope="module")
def muscular():
    return synthesise("muscle_joint")


@pytest.mark.parametrize("settings", [{}, {"command": "effort", "force_loop": {}}])
def test_muscle_joint_keeps_to_its_path(muscular, settings):
    figures = run(muscular, **settings)[1]
    assert not figures["failure"]
    assert max(figures["path_error_mm"], figures["tracking_error_mm"]) <= 2.59


def test_force_loop_makes_up_for_weak_muscles(muscular):
    strands = muscular.mechanism.strands
    weak = [s.replace(law=s.law.replace(area=0.85 * np.array(s.law.area))) for s in strands]
    plant, errors = muscular.mechanism.replace(strands=weak), []
    for loop in (None, {"integral": 2}):
        done, figures = run(muscular, plant, command="effort", force_loop=loop)
        assert not figures["failure"]
        errors.append(np.abs(done.truth.tensions[-1] - done.plan.tensions[-1]).max())
    assert errors[1] < errors[0] / 3


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    folder, design = tmp_path_factory.mktemp("arm"), synthesise("arm")
    write_design(design, folder)
    return design, folder


def test_arm_is_one_robot_with_coupled_loads(arm):
    mechanism = arm[0].mechanism
    robot = yourdfpy.URDF.load(str(arm[1] / "robot.urdf"), load_meshes=False)
    assert {"waist_link", "shoulder_link2", "elbow_link2"} <= set(robot.link_map)
    assert (arm[1] / "parts/elbow_bracket.stl").is_file()
    # With the shoulder upright, its contact carries its wires' pull and all the weight above.
    distributor = Distributor(mechanism)
    held, names = distributor.solve(mechanism.home), [body.name for body in mechanism.bodies]
    above = sum(body.mass for body in mechanism.bodies[names.index("shoulder_link2") :])
    routes = zip(
        mechanism.strands, distributor.kinematics.routes(held.q), held.tensions, strict=True
    )
    spans = [(f, r[1] - r[0]) for s, r, f in routes if s.name.startswith("shoulder")]
    pull = sum(f * span[2] / np.linalg.norm(span) for f, span in spans)
    assert held.reactions[2] == pytest.approx(pull + 9.81 * above)


def test_arm_follows_its_tool_path(arm, capsys):
    transport = "ros" if find_spec("rclpy") else "local"
    assert main(["run", str(arm[1]), "--json", *["--ros"] * (transport == "ros")]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["transport"] == transport
    assert figures["max_tracking_error_mm"] <= 1


def test_chain_takes_folders_and_refuses_clashes(tmp_path, muscular):
    write_design(replace(muscular, task={}), tmp_path / "joint")
    stages = [{"name": "a", "design": "joint"}, {"name": "b", "design": "joint"}]
    with pytest.raises(InfeasibleError, match=r"a_\w+ hits b_\w+|b_\w+ hits a_\w+"):
        varied(tmp_path, "arm", stages=stages)
    stages[1] |= {"position": [0, 0, 300]}
    assert varied(tmp_path, "arm", stages=stages).mechanism.commanded == ("a_t", "b_t")
    with pytest.raises(InputError, match=r"stage b: .*cannot be a chain"):
        varied(tmp_path, "arm", stages=[stages[0], {"name": "b", "design": "spec.json"}])
