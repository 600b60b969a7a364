"""The helix's kit from its files, and what requirements and weak parts do to a verdict."""

import csv
import runpy
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import trimesh

from ecp_control.hardware.rig_file import load_rig
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.mechanism_file import load_mechanism, save_mechanism
from ecp_description.kinematics import Kinematics
from ecp_description.model import Pose, Shape
from ecp_description.notices import listening
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_reports.design_folder import write_finished
from ecp_reports.finish import finish_design
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import segment_distances
from ecp_synthesis.families.cable_loop.hardware import Hardware
from ecp_synthesis.families.cable_loop.stage import Stage, rise_for
from ecp_synthesis.kit import space, step, stock
from ecp_synthesis.kit.clearance import clearance_checks
from ecp_synthesis.kit.equip import slowed
from ecp_synthesis.kit.record import Kit
from ecp_synthesis.registry import examples, parse_spec, synthesise, synthesise_data
from ecp_synthesis.strength.materials import MATERIALS

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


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


def test_the_helix_s_links_are_checked_against_each_other(helix):
    design = helix[0].design
    swollen = design.parts["parts/link2.stl"].copy().apply_scale(1.05)
    parts = design.parts | {"parts/link2.stl": swollen}
    overlap, _ = clearance_checks(Kinematics(design.mechanism), parts, design.mechanism.home[None])
    assert not overlap.passed and "link2" in overlap.advice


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
def test_the_helix_s_moving_link_slices_to_the_model_s_mass(helix, tmp_path):
    finished, folder = helix
    sliced_volumes = runpy.run_path(str(BENCHMARKS / "kit_slicing.py"))["sliced_volumes"]
    grams = 1.24 * sliced_volumes([folder / "print/link2.stl"], 0.2, tmp_path)[0]
    assert grams == pytest.approx(1e3 * finished.design.mechanism.bodies[0].mass, rel=0.15)


def test_the_helix_s_step_files_read_back_on_its_surfaces(helix, tmp_path):
    pytest.importorskip("OCP", reason="it comes with the extra `cad`")
    step_error = runpy.run_path(str(BENCHMARKS / "kit_step.py"))["step_error"]
    design = helix[0].design
    (tmp_path / "cad").mkdir()
    for name, text in step.step_files(design).items():
        (tmp_path / name).write_text(text)
    save_mechanism(design.mechanism, tmp_path / "mechanism.yaml")
    assert step_error(tmp_path) < 0.01
    stretched = step.Geometry([1.003 * design.kit.making["link2"].faces[0] + 0.1])
    stretched.points = step.geometry_of(design)["link2"].points
    (tmp_path / "cad/link2.step").write_text(step.to_step(stretched))
    assert step_error(tmp_path) > 0.01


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


def test_a_thin_part_across_a_wire_fails_the_verdict(helix):
    design = helix[0].design
    mechanism = design.mechanism
    middle = Kinematics(mechanism).routes(mechanism.home)[0].mean(axis=0)
    shape = Shape(kind="mesh", file="kit/bead.stl", pose=Pose(position=middle))
    parts = design.parts | {shape.file: solids.to_trimesh(solids.sphere((0, 0, 0), 1.5, 48))}
    cluttered = Kinematics(mechanism.replace(base=(*mechanism.base, shape)))
    _, pierced = clearance_checks(cluttered, parts, mechanism.home[None])
    assert pierced.value == pytest.approx(3, rel=0.05) and "bead" in pierced.advice


def shared_volume(design, q, *names):
    things = [t for t in space.drawn(design.mechanism, design.parts) if t.name in names]
    assert len(things) == 2
    return sum(space.overlaps(Kinematics(design.mechanism), things, q[None]).values())


@pytest.mark.parametrize(
    ("name", "keys", "arm", "pegs"),
    [
        ("miura_strip", {}, "motor_stop", "motor_mount"),
        ("constant_spool", {"range": [10, 200]}, "stop_arm", "stand"),
    ],
)
def test_a_shaft_meets_its_stops_just_past_each_end(name, keys, arm, pegs):
    design = finish_design(example(name, **keys)).design
    mechanism = design.mechanism
    index = mechanism.coordinate_names.index(mechanism.commanded[0])
    for end, way in zip(mechanism.coordinates[index].limits, (-1, 1), strict=True):
        for past, meets in ((1, False), (6, True)):
            q = mechanism.home.copy()
            q[index] = end + way * np.radians(past)
            assert (shared_volume(design, q, arm, pegs) > 0.1) == meets


def test_a_stated_top_speed_chooses_the_motor_or_is_warned_of():
    quick = {"motor": {"max_speed": "15 rad/s"}}
    (drive,) = finish_design(example("miura_strip", **quick)).design.mechanism.actuators
    assert drive.max_speed == pytest.approx(15)
    warnings = []
    with listening(warnings.append):
        finish_design(example("miura_strip", **quick, build={"motor": "xl330_m288"}))
    assert any("max_speed" in warning for warning in warnings)


def test_a_motor_on_a_moving_stage_is_mounted_there_and_weighs_on_its_bracket():
    stages = [
        {"name": "first", "design": "planar_chain"},
        {"name": "second", "design": "miura_strip", "position": [0, 0, 40]},
    ]
    keys = {"kind": "chain", "name": "two", "units": {"length": "mm"}, "stages": stages}
    given = synthesise_data(keys, "two", Path())
    finished = finish_design(given)
    before, after = (
        next(body for body in each.mechanism.bodies if body.name == "second_base")
        for each in (given, finished.design)
    )
    assert "kit/second_motor_case.stl" in [shape.file for shape in after.shapes]
    assert after.mass - before.mass > finished.design.mechanism.actuators[1].motor.mass
    assert any(check.name == "stress in the bracket of second" for check in finished.checks)


def test_the_decoupled_stage_s_cords_never_cross_and_move_as_its_model_says():
    design = synthesise("cable_loop_decoupled")
    cord = stock.CORDS[1]
    hardware = Hardware(Kit(), design.mechanism, cord, 80, MATERIALS["pla"], rise_for(cord), True)
    stage = Stage(hardware, np.array([400.0, 300.0]))
    hardware.mechanism = mechanism = stage.spaced(design.mechanism)
    stage.route({"x_drive": 10, "y_drive": 10})
    for a, b in combinations([line for lines in stage.lines.values() for line in lines], 2):
        assert segment_distances(a[:-1, None], a[1:, None], b[:-1], b[1:]).min() > cord.diameter
    for strand in mechanism.strands:
        factors = {}
        for line in stage.lines[strand.name]:
            for end, inner in ((line[0], line[1]), (line[-1], line[-2])):
                for body in mechanism.bodies[1:]:
                    if np.hypot(*(end - 1e3 * np.array(body.joint.origin.position))[:2]) < 11:
                        drawn_out = (end - inner) / np.linalg.norm(end - inner)
                        factors[body.joint.coordinates[0]] = drawn_out @ body.joint.axis
        assert factors == pytest.approx({term.coordinate: term.factor for term in strand.terms})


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
