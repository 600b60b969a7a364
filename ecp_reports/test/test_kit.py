"""The helix's kit from its files, and what requirements and weak parts do to a verdict."""

import csv
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import trimesh

from ecp_control.hardware.rig_file import load_rig
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism
from ecp_description.model import Pose
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_reports.design_folder import write_finished
from ecp_reports.finish import finish_design
from ecp_synthesis.cad import solids
from ecp_synthesis.kit import step
from ecp_synthesis.kit.equip import slowed
from ecp_synthesis.registry import examples, parse_spec, synthesise, synthesise_data

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/kits.py"))


@pytest.fixture(scope="module")
def helix(tmp_path_factory):
    finished = finish_design(synthesise("helix_joint"))
    folder = tmp_path_factory.mktemp("kit")
    write_finished(finished, folder)
    return finished, folder


def example(name, **keys):
    return synthesise_data(read_yaml(examples()[name]) | keys, name, Path())


def test_the_helix_passes_and_lists_all_that_it_prints(helix):
    finished, folder = helix
    assert finished.failures == []
    rows = list(csv.DictReader((folder / "bom.csv").read_text().splitlines()))
    assert list(rows[0]) == ["item", "kind", "quantity", "specification"]
    printed = {row["item"] for row in rows if row["kind"] == "print"}
    assert printed == {path.stem for path in folder.glob("print/*.stl")}
    counts = {row["item"]: int(row["quantity"]) for row in rows}
    assert counts["motor"] == counts["winch_reel"] == len(finished.design.mechanism.actuators)
    for path in folder.glob("print/*.stl"):
        mesh = trimesh.load_mesh(path)
        assert mesh.is_volume
        assert mesh.bounds[0, 2] == 0
        assert (mesh.bounds[0] >= 0).all() and (mesh.bounds[1] <= (250, 210, 210)).all()
        assert mesh.area_faces[mesh.triangles[..., 2].max(axis=1) < 0.01].sum() > 20
    report = (folder / "report.html").read_text()
    order = ["Verdict: pass", "To print and to buy", "<img", 'class="plots"']
    assert sorted(order, key=report.index) == order


def test_no_two_of_the_helix_s_parts_collide(helix):
    finished, folder = helix
    assert BENCHMARK["worst_overlap"](folder, finished.motion.q)[0] < 2


def test_a_plan_cannot_ask_more_than_the_helix_s_motors_give(helix):
    mechanism = load_mechanism(helix[1])
    rig = load_rig(helix[1] / "rig.yaml", mechanism)
    for reel in mechanism.actuators:
        assert rig.wiring(reel.name).motor == reel.motor.name
        assert reel.max_speed < reel.motor.no_load_speed
        assert reel.max_effort < reel.motor.stall_torque
    fast = slowed(helix[0].design.task, 0.3)
    with pytest.raises(InfeasibleError):
        make_plan(mechanism, parse_task(fast, mechanism))


@pytest.mark.skipif(not shutil.which("prusa-slicer"), reason="PrusaSlicer is not installed")
def test_the_helix_s_moving_link_slices_to_the_model_s_mass(helix):
    finished, folder = helix
    grams = 1.24 * BENCHMARK["sliced_volume"](folder / "print/link2.stl")
    assert grams == pytest.approx(1e3 * finished.design.mechanism.bodies[0].mass, rel=0.15)


def test_the_helix_s_step_files_read_back_on_its_surfaces(helix, tmp_path):
    pytest.importorskip("OCP", reason="it comes with the extra `cad`")
    design = helix[0].design
    (tmp_path / "cad").mkdir()
    for name, text in step.step_files(design).items():
        (tmp_path / name).write_text(text)
    assert BENCHMARK["step_error"](tmp_path, design) < 0.01
    making = design.kit.making["link1"]
    off = replace(making, faces=(making.faces[0] + 0.1,))
    moved = replace(design, kit=replace(design.kit, making={"link1": off}))
    assert BENCHMARK["step_error"](tmp_path, moved) > 0.01


def test_a_requirement_that_a_kind_cannot_use_is_refused_by_name():
    keys = read_yaml(examples()["helix_joint"]) | {"requirements": {"stiffness": [1, 2]}}
    with pytest.raises(InputError, match=r"requirements\.stiffness: a rolling_pair cannot"):
        parse_spec(keys, "spec")


def test_unmet_requirements_are_refused_and_a_weak_motor_fails():
    light = finish_design(example("miura_strip"))
    assert light.verdict == "pass"
    for wanted, words in (
        ({"force": "40 N"}, "requirements"),
        ({"size": [50] * 3}, "longest edge"),
    ):
        with pytest.raises(InfeasibleError, match=words):
            finish_design(example("miura_strip", requirements=wanted))
    weak = finish_design(example("cable_four_winches", build={"motor": "xl330_m077"}))
    assert any("motor torque" in failure for failure in weak.failures)


def test_a_part_in_the_way_fails_the_verdict():
    design = example("miura_strip")
    tool = finish_design(design).motion.plan.tool[-1, :3]
    design.kit.add("post", solids.box((20, 20, 20)), [Pose(position=tool)])
    assert any("post" in failure for failure in finish_design(design).failures)


def test_a_planar_loop_is_told_of_its_sag_and_gets_no_negative_spring(shared):
    design = synthesise(shared / "cases/designs/planar-loop-weight-ignored.yaml")
    assert design.metrics["spring_stiffness_n_per_mm"] >= 0
    tension = design.metrics["least_resting_tension_n"]
    sag = 1414 * np.tan(np.arcsin(2 * 9.81 / (4 * tension)))
    assert design.metrics["unsupported_sag_mm"] == pytest.approx(sag, rel=0.02)


def test_a_slowed_task_keeps_its_formulas_whole():
    task = {"motion": {"duration": 2, "q": {"x": "sin(pi*time)", "overtime": "1"}}}
    assert slowed(task, 1.5) == {
        "motion": {"duration": 3, "q": {"x": "sin(pi*(time/1.5))", "overtime": "1"}}
    }
