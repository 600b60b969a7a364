"""Whole designs, checked by the model's own statics, which shares no code with the search."""

import io
import runpy
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import trimesh
import yaml
from pytest import approx
from scipy.spatial.transform import Rotation

from ecp_description.errors import InfeasibleError, InputError
from ecp_description.statics import Statics
from ecp_synthesis.cad import solids
from ecp_synthesis.cad.collisions import gap
from ecp_synthesis.families.spherical.feasibility import stroke
from ecp_synthesis.families.spherical.ladder import Ladder
from ecp_synthesis.families.spherical.layout import Layout, Sizes, arrange, outer_room
from ecp_synthesis.families.spherical.mechanism import Assembly
from ecp_synthesis.families.spherical.parts import build_links
from ecp_synthesis.families.spherical.screws import pose
from ecp_synthesis.registry import examples, synthesise


def drive(design):
    """Return the mechanism at each pose, reached in small steps of the motor."""
    statics, q, here, stops = Statics(design.mechanism), design.mechanism.home, 0.0, []
    for waypoint in design.task["waypoints"][:-1]:
        (goal,) = waypoint["q"].values()
        for angle in np.linspace(here, goal, 2 + int((goal - here) / 0.04)):
            q = statics.settle([angle], q).q
        here = goal
        stops.append(statics.kinematics.at(q))
    return stops


def misses(design, poses):
    tools = np.array([stop.tool for stop in drive(design)])
    turns = [
        Rotation.from_euler("ZXZ", p["zxz"], degrees=True)
        if "zxz" in p
        else Rotation.from_euler("xyz", p.get("rpy", (0, 0, 0)), degrees=True)
        for p in poses
    ]
    angles = (Rotation.from_quat(tools[:, 3:]).inv() * Rotation.concatenate(turns)).magnitude()
    distances = np.linalg.norm(tools[:, :3] * 1e3 - [p["position"] for p in poses], axis=1)
    return distances, np.degrees(angles)


def table(text):
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, ndmin=2)


@pytest.fixture(scope="module")
def spatial():
    return synthesise("spatial_chain")


def test_search_drives_through_the_poses_that_the_thesis_could_not(spatial, table_4_9):
    assert np.max(misses(spatial, table_4_9)) < 1e-5
    assert (spatial.metrics["mobility_by_count"], spatial.metrics["mobility_by_rank"]) == (-5, 1)
    transmission = table(spatial.files["candidates.csv"])[:, 1]
    size = table(spatial.files["candidates.csv"])[:, 4]
    # None is better in both ways than the one before it.
    assert len(transmission) == 5 and np.all((np.diff(transmission) < 0) | (np.diff(size) > 0))
    assert spatial.metrics["transmission"] == approx(transmission[0])
    assert transmission[0] > 0.5


def test_parts_are_single_solids_that_keep_their_clearance(spatial):
    for mesh in spatial.parts.values():
        saved = trimesh.load(io.BytesIO(mesh.export(file_type="stl")), file_type="stl")
        assert saved.is_volume and saved.body_count == 1
        assert saved.euler_number <= 0  # it has a bore
    mechanism = spatial.mechanism
    shapes = {"base": mechanism.base} | {body.name: body.shapes for body in mechanism.bodies}
    volume = sum(spatial.parts[s.file].volume for b in mechanism.bodies for s in b.shapes)
    assert spatial.metrics["moving_mass_kg"] == approx(volume * 2700e-9, rel=1e-3)  # aluminium
    for stop in drive(spatial):
        placed = [
            solids.union(
                solids.placed(
                    solids.from_mesh(spatial.parts[s.file].vertices, spatial.parts[s.file].faces),
                    stop.poses[name][:3] * 1e3,
                    stop.poses[name][3:],
                )
                for s in shapes[name]
            )
            for name in shapes
        ]
        gaps = np.array([gap(a, b, 0.5) for a, b in combinations(placed, 2)])
        assert gaps.min() > 0.1
        assert (gaps < 0.31).sum() >= 7  # each hinge is a close fit


def test_written_linkage_builds_the_same_design(spatial, design, table_4_9):
    linkage = yaml.safe_load(spatial.files["linkage.yaml"])["linkage"]
    again = design(poses=table_4_9, linkage=linkage)
    assert table(again.files["poses.csv"]) == approx(table(spatial.files["poses.csv"]), abs=1e-6)
    first, second, third = table_4_9
    for keys, message in [
        ({"poses": [first, second, third | {"position": [-60, -20, 21]}]}, "misses pose 3 by"),
        ({"links": {"radius": 400}}, "a collision"),
        ({"search": {"min_transmission": 0.95}}, "weak transmission"),
    ]:
        with pytest.raises(InfeasibleError, match=message):
            design(**{"poses": table_4_9, "linkage": linkage} | keys)


def test_room_between_links_agrees_with_the_solids():
    sizes, stops, tool = Sizes(), np.array([0, 1.5]), pose(np.eye(3), [100, 0, 250])
    axes = np.random.default_rng(0).normal(size=(3, 3000, 2, 3))
    ladders = Ladder.through(np.tile([[0, 0, 0], [0, 0, 150.0]], (3000, 1, 1)), *axes)
    ladders = ladders[ladders.sweep(stroke(stops, 20)).transmission.min(axis=(1, 2)) > 0.1]
    sweep = ladders.sweep(stroke(stops, 90))
    layouts, inner = arrange(ladders, sweep, sizes)
    room = np.minimum(inner, outer_room(ladders, sweep, layouts, tool, None, sizes))
    tightest = np.argsort(np.where(room > 0, room, np.inf))[:4]
    # Only the room inside a vertex is exact. Outside, its links count as a solid ball.
    for i in [*tightest, inner.argmin()]:
        pieces = build_links(ladders[i], Layout(layouts.shells[i], layouts.ends[i]), tool, sizes)
        clash = Assembly(ladders[i], pieces, tool, stops, ladders.vertices[i]).clash()
        assert (clash is None) == (room[i] > 0), (room[i], clash)


def test_door_keeps_to_its_envelope_and_tolerances(design):
    door, spec = synthesise("car_door"), yaml.safe_load(examples()["car_door"].read_text())
    distances, angles = misses(door, spec["poses"])
    assert np.all(distances <= [1e-6, 40, 40]) and np.all(angles <= [1e-6, 6, 6])
    vertices = yaml.safe_load(door.files["linkage.yaml"])["linkage"]["vertices"]
    space = trimesh.load(examples()["car_door"].with_name(spec["envelope"]["file"]))
    assert trimesh.proximity.signed_distance(space, vertices).min() >= 40
    assert door.mechanism.bodies[-1].mass == 12
    assert all(check.passed for check in door.kit.checks)
    keys = spec | yaml.safe_load(door.files["linkage.yaml"])
    keys["envelope"]["file"] = str(examples()["car_door"].with_name(spec["envelope"]["file"]))
    again = design(**keys)
    assert table(again.files["poses.csv"]) == approx(table(door.files["poses.csv"]), abs=1e-8)


def at(*position, **turn):
    return {"position": position, **turn}


@pytest.mark.parametrize(
    ("poses", "keys"),
    [
        ([at(0, 0, 0), at(80, 0, 40), at(100, 0, 130)], {}),
        ([at(0, 0, 0), at(60, 90, 30, rpy=(0, 0, 180))], {"variant": "spatial"}),
        ([at(0, 0, 0), at(50, 0, 0, rpy=(10, 20, 5)), at(100, 0, 0, rpy=(40, 25, 30))], {}),
        ([at(0, 0, 0), at(50, 0, 0), at(100, 0, 0)], {"vertices": 3}),
    ],
    ids=["translations", "half turn", "collinear origins", "straight line on three vertices"],
)
def test_special_poses_are_reached(design, poses, keys):
    made = design(poses=poses, **keys)
    assert np.max(misses(made, poses)) < 0.02
    assert made.metrics["mobility_by_rank"] == 1


SLIDER = [at(x, 0, 0) for x in (0, 50, 100)]
HINGE = [at(0, 0, 0, rpy=(0, 0, angle)) for angle in (0, 40, 90)]


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        (
            {"poses": [at(0, 0, 0), at(9, 0, 0), at(0, 0, 0, rpy=(0, 0, 360))]},
            InputError,
            "1 and 3",
        ),
        ({"poses": SLIDER}, InfeasibleError, "translations along one line"),
        ({"poses": HINGE}, InfeasibleError, "plain hinge"),
        ({"variant": "planar"}, InfeasibleError, "check that the poses are planar"),
        ({"search": {"reach": 20}}, InfeasibleError, r"search\.reach"),
        ({"search": {"min_transmission": 0.99, "rounds": 1}}, InfeasibleError, "weak trans"),
        ({"links": {"radius": 20, "pin": 3}}, InputError, "at least 36 mm"),
        ({"links": {"radius": 0.05}}, InputError, "cannot be made"),
        ({"poses": [*SLIDER, at(0, 9, 0)], "vertices": 3}, InputError, "at most 3 poses"),
        ({"poses": [at(0, 0, 0, rpy=(0, 0, 0), zxz=(0, 0, 0))] * 2}, InputError, "only one of"),
    ],
)
def test_refusals_say_why(design, table_4_9, keys, error, message):
    with pytest.raises(error, match=message):
        design(**{"poses": table_4_9} | keys)


@pytest.mark.parametrize("seed", [2, 4, 9])
def test_tasks_sampled_from_random_linkages(seed):
    benchmark = Path(__file__).parents[3] / "benchmarks" / "spherical_search.py"
    row = runpy.run_path(str(benchmark))["attempt"](seed)
    assert row["solved"], row
