"""Whole designs: their parts, their model, and what is refused."""

import io
import runpy
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from ecp_control.distribution import Distributor
from ecp_description.errors import InfeasibleError, InputError
from ecp_description.files.documents import read_yaml
from ecp_description.files.tables import format_table
from ecp_description.kinematics import Kinematics
from ecp_description.statics import Statics
from ecp_fixtures.prototype import PROTOTYPE
from ecp_synthesis.cad import collisions, solids
from ecp_synthesis.design import Context
from ecp_synthesis.families.rolling.bands import NAMES, Bands, NarrowError
from ecp_synthesis.families.rolling.design import motions, read_path
from ecp_synthesis.families.rolling.mechanism import build_slabs, clear_slabs
from ecp_synthesis.families.rolling.surfaces import rolling_surfaces
from ecp_synthesis.registry import parse_spec

WIRES = PROTOTYPE["wires"]
SPRINGS = {"stiffness": 0.028, "initial_tension": 0.412, "free_length": 35.1, "max_length": 124.1}
LINE = {"x": "100*t", "y": 0, "z": 100}
FLAT = {"wires": None, "path": LINE, "binormal": [0, 0, 1]}
HOOP = {"wires": None, "path": {"x": "60*cos(4.5*t)", "y": "60*sin(4.5*t)", "z": 0}, "width": 30}


def wired(*ends):
    return {"wires": WIRES | {"anchors": [{"base": base, "link": link} for base, link in ends]}}


def solid(design, name):
    mesh = design.parts[f"parts/{name}.stl"]
    return solids.from_mesh(mesh.vertices, mesh.faces)


def test_the_example_is_the_reference_spec_but_for_its_anchors(shared):
    given = read_yaml(shared / "specs" / "helix_joint.yaml")
    assert parse_spec(given, "given") == parse_spec(PROTOTYPE, "shipped")


def test_every_part_is_one_watertight_piece_as_stl(helix):
    assert len(helix.parts) == 5
    for part in helix.parts.values():
        mesh = trimesh.load(io.BytesIO(part.export(file_type="stl")), file_type="stl")
        assert mesh.is_volume
        assert mesh.body_count == 1
    # Through holes: four bolts and three eyes; three eyes and the output; two screws.
    for name, holes in {"link1": 7, "link2": 4, "band_left": 2}.items():
        assert solid(helix, name).genus() >= holes


def test_mass_comes_from_the_solid(helix):
    mesh, (body,) = helix.parts["parts/link2.stl"], helix.mechanism.bodies
    # Between its infill alone and a skin of 1.25 mm all over; a slicer checks it more closely.
    skin = 1.25 * mesh.area
    assert 0.2 * mesh.volume < body.mass / 1240e-9 < skin + 0.2 * (mesh.volume - skin)
    assert body.centre == pytest.approx(mesh.center_mass / 1e3, abs=3e-3)


def test_model_and_table_follow_the_path(helix):
    assert helix.files["motion.csv"].startswith("t,x,y,z,qx,qy,qz,qw\n0,0.06,0,0.04,0,0,0,1\n")
    kinematics = Kinematics(helix.mechanism)
    for t, *pose in np.loadtxt(io.StringIO(helix.files["motion.csv"]), delimiter=",", skiprows=1):
        assert kinematics.at([t]).tool == pytest.approx(pose, abs=1e-9)
    for t in np.random.default_rng(0).random(20):
        exact = 0.06 * np.cos(np.pi * t / 2), 0.06 * np.sin(np.pi * t / 2), 0.04 * t + 0.04
        assert kinematics.at([t]).tool[:3] == pytest.approx(exact, abs=1e-9)


def test_links_leave_just_room_for_the_bands_and_wires_pass_their_eyes(helix):
    base, link, kinematics = (
        solid(helix, "link1"),
        solid(helix, "link2"),
        Kinematics(helix.mechanism),
    )
    for t in (0, 0.37, 1):
        pose = kinematics.at([t]).tool
        moved = solids.placed(link, 1e3 * pose[:3], pose[3:])
        assert collisions.gap(base, moved, 1) == pytest.approx(0.6, abs=0.03)
        ends = 1e3 * np.array(kinematics.routes([t]))
        for body in (base, moved):
            gaps = collisions.segment_gaps(body, ends[:, 0], ends[:, 1], 1)
            assert 0.3 < gaps.min() <= gaps.max() < 1.1  # the bore takes a 2 mm liner


@pytest.mark.parametrize(("band", "t"), [(0, -0.06), (1, 1.06), (2, -0.06)])
def test_each_band_lies_on_link_1_and_its_holes_meet_the_links(helix, thesis, band, t):
    surfaces = thesis("wire").surfaces
    poses, bands = surfaces.at(t), Bands(surfaces, 0.6, 2, 8)
    strip = solid(helix, f"band_{NAMES[band]}")
    moved = solids.placed(solid(helix, "link2"), poses.position[0], poses.rotation[0])
    for link, body in enumerate((solid(helix, "link1"), moved), 1):
        assert collisions.gap(body, strip, 1) < 0.02
        assert collisions.overlap(body, strip) < 0.01 * strip.volume()
        point, outward, _ = bands.screws(link)[band]
        screw = point + np.outer([3, -6], outward)
        screw = screw if link == 1 else poses.to_base(screw)[0]
        assert collisions.segment_gaps(strip, *screw) == pytest.approx(1.6, abs=0.03)
        assert collisions.segment_gaps(body, *screw) == pytest.approx(1.25, abs=0.03)


def test_the_controller_finds_the_tensions_that_the_design_reports(helix):
    (plot,) = (plot for plot in helix.plots if plot.title == "Tensions at rest")
    reported = np.array([tensions for _, tensions in plot.lines.values()]).T
    feasible, tensions = Distributor(helix.mechanism).solve_many(np.linspace(0, 1, 101)[:, None])
    assert feasible.all()
    assert tensions == pytest.approx(reported, abs=1e-4)
    assert Statics(helix.mechanism).settle(np.zeros(3)).q == pytest.approx([0], abs=1e-5)
    (plot,) = (plot for plot in helix.plots if plot.title == "Transmission indices")
    assert [index[0] for _, index in plot.lines.values()] == pytest.approx([0, 0.385], abs=1e-3)
    assert [each["time"] for each in helix.task["waypoints"]] == [0, 4, 8]
    assert helix.task["repeat"] == 3


def test_springs_hold_the_line_joint_and_it_rests_at_home(variant):
    mechanism = variant("line_joint").mechanism
    statics = Statics(mechanism)
    rest = statics.settle()
    assert rest.q == pytest.approx(mechanism.home, abs=1e-3)
    assert statics.stiffness(rest)[0, 0] > 0
    for t in np.linspace(0, 1, 11):
        reaction = statics.settle(guess=[t], hold=["t"]).reactions
        assert reaction[2] >= 2
        assert abs(reaction[3] / reaction[2]) < 0.02


def test_springs_in_boxes_of_the_links_own_frames_work_beside_wires(variant):
    def round_(point):
        return {"min": np.subtract(point, 8).tolist(), "max": np.add(point, 8).tolist()}

    centres = ([26, -33, -29], [60, -48, -61]), ([-23, 90, 1], [8, 80, -55])
    boxes = [{"base": round_(base), "link": round_(link)} for base, link in centres]
    springs = SPRINGS | {"boxes": boxes, "box_frame": "link"}
    design = variant("line_joint", springs=springs, wires=WIRES | {"anchors": "auto"})
    placed = [list(design.metrics["anchors_mm"][f"spring{i}"].values()) for i in (1, 2)]
    assert np.abs(np.subtract(placed, centres)).max() <= 8.001
    assert len(design.mechanism.actuators) == len(design.mechanism.strands) - 2
    assert Distributor(design.mechanism).solve_many(np.linspace(0, 1, 50)[:, None])[0].all()


def test_geometry_alone_from_a_csv_file_in_metres(variant, tmp_path, helix):
    angle = np.linspace(0, np.pi / 2, 30)
    points = np.c_[60 * np.cos(angle), 60 * np.sin(angle), 40 + 80 * angle / np.pi]
    (tmp_path / "path.csv").write_text(format_table(["x [mm]", "Y [mm]", "z [mm]"], points))
    keys = {"units": {"length": "m", "angle": "deg"}, "roll": "90*t", "width": 0.05, "bands": None}
    design = variant(context=Context(tmp_path), path={"file": "path.csv"}, wires=None, **keys)
    assert not design.mechanism.strands
    assert design.metrics["fit_max_error_mm"] < 0.01
    assert design.mechanism.path == pytest.approx(np.array(helix.mechanism.path), abs=2e-5)
    ends = [each.mechanism.bodies[0].joint.motion.poses[-7][3:] for each in (design, helix)]
    assert (Rotation.from_quat(ends[0]).inv() * Rotation.from_quat(ends[1])).magnitude() < 5e-3


def test_the_knee_needs_only_points_and_its_roll_can_be_pasted_back(variant):
    knee = variant("knee_joint")
    assert 0.05 < knee.metrics["fit_rms_error_mm"] < 0.25
    assert Distributor(knee.mechanism).solve_many(np.linspace(0, 1, 333)[:, None])[0].all()
    keys = {key: knee.metrics.get(key) for key in ("roll", "tilt", "binormal")}
    assert variant("knee_joint", wires=None, **keys).files["motion.csv"] == knee.files["motion.csv"]


def test_placed_anchors_keep_the_links_inside_a_required_box(variant):
    box = [150, 110, 170]  # the prototype's own anchors take twice that
    wires = WIRES | {"anchors": "auto", "count": 3, "objective": "transmission"}
    design = variant(wires=wires, requirements={"size": box})
    link = design.parts["parts/link2.stl"].vertices + np.array([60, 0, 40])  # the path's start
    both = np.vstack([design.parts["parts/link1.stl"].vertices, link])
    assert np.all(np.sort(np.ptp(both, axis=0)) <= np.sort(box))
    assert design.metrics["max_arm_flex_mm"] < 0.5


def test_the_run_on_shrinks_before_a_path_is_refused(variant):
    wheel = FLAT | {"path": LINE | {"x": "220*t"}, "roll": "5.5*t", "tilt": "pi/2", "width": 30}
    spec = parse_spec({k: v for k, v in (PROTOTYPE | wheel).items() if v is not None}, "wheel")
    (choice,) = motions(spec, read_path(spec, spec.path, Context())[0], Context())
    with pytest.raises(InfeasibleError, match="runs into itself"):
        build_slabs(spec, rolling_surfaces(choice.motion, 30))
    assert clear_slabs(spec, choice.motion)[0].span == pytest.approx((-0.02, 1.02))


def test_no_screw_breaks_out_of_a_tight_face(variant):
    small = {"path": LINE | {"x": "9*t", "z": 30}, "roll": "1.5*t", "links": {"thickness": 5}}
    design = variant(**FLAT | small | {"tilt": "pi/2", "width": 30, "bands": {"thickness": 0.2}})
    failed = [check.name for check in design.kit.checks if not check.passed]
    assert "depth for the bands' screws under a face" in failed
    assert not [name for name in failed if "rolling face" in name]


def test_the_least_width_that_is_named_will_do(thesis):
    motion = thesis("wire").surfaces.motion
    with pytest.raises(NarrowError) as refusal:
        Bands(rolling_surfaces(motion, 14), 0.6, 2, 8)
    Bands(rolling_surfaces(motion, refusal.value.least), 0.6, 2, 8)
    with pytest.raises(NarrowError):
        Bands(rolling_surfaces(motion, refusal.value.least - 1), 0.6, 2, 8)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_random_path_designs_and_runs(seed):
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "rolling_paths.py"))
    found = benchmark["trial"](seed, trips=1)
    assert found["failure"] is None
    assert not found["slack"]
    assert max(found["path_error_mm"], found["tracking_error_mm"]) <= 0.341


A, B, C = ((each["base"], each["link"]) for each in WIRES["anchors"])
SOFT_AND_TALL = WIRES | {
    "stiffness": 1e-4,
    "anchors": [
        {"base": [50 + 300 * x, 70 * y, -900], "link": [20 * x, 70 * y, 80]}
        for x in (-1, 1)
        for y in (-1, 1)
    ],
}
TWO_WIRES = (
    ([-83.21, 12.91, 5.912], [-75.22, -44.81, -4.517]),
    ([108.3, -10.87, -57.58], [44.72, 4.695, -53.35]),
)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roll": 1}, r"roll rate is zero at t = 0\.000"),
        ({"roll": "(t - 0.333)^2"}, r"roll rate is zero at t = 0\.333"),
        ({"roll": "(t - 0.5)^3"}, r"roll rate is zero at t = 0\.500"),
        ({"roll": "t/1000"}, "contact line is .* m from the origin"),
        ({"path": LINE | {"y": "50*(t - 0.412)^3"}}, r"inflection at t = 0\.412"),
        ({"path": LINE | {"x": "100*(t - 0.25)^2"}}, r"turns back at t = 0\.250"),
        (FLAT | {"binormal": [1, 0, 0]}, "binormal: it lies along the path"),
        (FLAT | {"roll": "t + abs(t - 0.5)/4"}, r"jumps .* at t = 0\.(49|50)"),
        (FLAT | {"roll": "t", "tilt": "t^4", "width": 200}, "width: the surfaces fold"),
        (FLAT | {"roll": "20*t"}, "link 2 curves too tightly"),
        (FLAT | {"path": LINE | {"x": "300*t"}, "roll": "7*t"}, "link 2 runs into itself"),
        (HOOP | {"roll": "t", "tilt": "pi/2"}, r"links collide at t = 0\.4.*change the roll"),
        ({"width": 14}, "a band would be"),
        (wired(*TWO_WIRES), r"wires cannot hold the joint from t = 0\.00 to 1\.00"),
        ({"wires": WIRES | {"tension": [0.1, 1.4]}}, "greatest tension of wire2"),
        (
            {"wires": WIRES | {"anchors": "auto", "count": 2, "tension": [0.1, 0.3]}},
            "no placement was found; in the last, the wires cannot hold the joint from t = ",
        ),
        (FLAT | {"roll": "t", "tilt": 0, "wires": SOFT_AND_TALL}, "would topple at t ="),
        (wired(A, B, C, ([20, 60, -40], [-10, 10, -20])), r"wire4 runs into link \d at t = "),
        (wired(A, B, C, ([0, 60, 60], [60, 60, 60])), r"links collide at t = .* anchor of wire4"),
        (
            {"springs": SPRINGS | {"anchors": [{"base": A[0], "link": [-30, 50, 60]}]}},
            "spring1 is .* mm long at t = .* outside its range",
        ),
    ],
)
def test_impossible_joints_are_refused_with_the_place(variant, changes, message):
    with pytest.raises(InfeasibleError, match=message):
        variant(**changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"widht": 3}, "did you mean 'width'"),
        ({"width": float("nan")}, "width"),
        ({"roll": "__import__('os')"}, "roll"),
        ({"roll": "s"}, "roll: .*'s'"),
        ({"tilt": "log(t - 0.5)"}, "tilt: .* not a finite number at t = 0"),
        ({"tilt": "auto"}, "goes with `roll: auto`"),
        ({"path": LINE}, "binormal: is missing"),
        ({"path": {"x": "t", "y": "t"}}, "z is missing"),
        ({"path": LINE | {"file": "a.csv"}}, "give either"),
        ({"path": {"file": "absent.csv"}}, r"absent\.csv"),
        ({"wires": WIRES | {"tension": [5, 1]}}, r"\[least, greatest\]"),
        ({"wires": WIRES | {"count": 3}}, "anchors: auto"),
        ({"wires": WIRES | {"anchors": "atuo"}}, "auto"),
        ({"links": {"thickness": 2}}, r"links\.thickness"),
    ],
)
def test_malformed_specs_are_refused_with_the_field(variant, changes, message):
    with pytest.raises(InputError, match=message):
        variant(**changes)
