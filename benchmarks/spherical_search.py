"""Design linkages for poses sampled from random valid linkages, and count how many are solved.

The search sees only the poses, and for one task in five an envelope. A task counts as solved when
the planner, which shares no code with the search, drives the design through every pose.

    python benchmarks/spherical_search.py [TASKS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.errors import InfeasibleError
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_synthesis.cad import solids
from ecp_synthesis.design import Context, Design
from ecp_synthesis.families.spherical.design import design_chain
from ecp_synthesis.families.spherical.feasibility import stroke
from ecp_synthesis.families.spherical.ladder import Ladder, reversal
from ecp_synthesis.families.spherical.layout import Sizes, arrange, outer_room
from ecp_synthesis.families.spherical.screws import pose
from ecp_synthesis.registry import parse_spec
from ecp_synthesis.vectors import unit

# Variant, number of poses, and whether there is an envelope.
KINDS = [
    ("spatial", 3, False),
    ("planar", 4, False),
    ("spatial", 3, True),
    ("spherical", 4, False),
    ("planar", 5, False),
    ("spatial", 3, False),
    ("planar", 4, True),
    ("spatial", 3, False),
    ("spherical", 4, False),
    ("spherical", 5, False),
]


def random_linkage(rng: np.random.Generator, variant: str, count: int) -> tuple:
    """Return the vertices, tool poses and transmission of a random linkage without any defect."""
    while True:
        vertices = np.array([[0, 0, 0], unit(rng.normal(size=3)) * rng.uniform(120, 250)])
        guides = unit(rng.normal(size=(2, 3)))
        if variant == "planar":
            guides[1] = guides[0]
        elif variant == "spherical":
            guides[1] = vertices[1] - guides[0] * rng.uniform(100, 300)
        ladder = Ladder.through(vertices, guides, rng.normal(size=(2, 3)), rng.normal(size=(2, 3)))
        place = vertices[1] + unit(rng.normal(size=3)) * rng.uniform(80, 180)
        tool = pose(Rotation.from_quat(rng.normal(size=4)).as_matrix(), place)
        steps = np.r_[0, rng.uniform(1, 2, count - 1)]
        stops = np.cumsum(steps) / steps.sum() * np.radians(rng.uniform(40, 160))
        sweep = ladder.sweep(stroke(stops, 40))
        if sweep.transmission.min() < 0.15 or reversal(sweep) > 1e-9:
            continue
        layout, room = arrange(ladder, sweep, Sizes())
        if min(room, outer_room(ladder, sweep, layout, tool, None, Sizes())) > 0:
            poses = ladder.arms(sweep.guides[1:-1:40])[:, -1] @ tool
            return vertices, poses, float(sweep.transmission.min())


def planned_miss(design: Design, poses: np.ndarray) -> tuple[float, float]:
    """Return the planner's worst miss of the poses, in millimetres and degrees."""
    task = parse_task(design.task, design.mechanism, "default task")
    plan = make_plan(design.mechanism, task)
    times = [waypoint["time"] for waypoint in design.task["waypoints"][: len(poses)]]
    tools = plan.tool[np.abs(plan.time[:, None] - times).argmin(axis=0)]
    turns = Rotation.from_quat(tools[:, 3:]).inv() * Rotation.from_matrix(poses[:, :3, :3])
    distances = np.linalg.norm(tools[:, :3] * 1e3 - poses[:, :3, 3], axis=1)
    return float(distances.max()), float(np.degrees(turns.magnitude().max()))


def attempt(seed: int) -> dict:
    """Make one task and try it."""
    variant, count, enclosed = KINDS[seed % len(KINDS)]
    vertices, poses, transmission = random_linkage(np.random.default_rng(seed), variant, count)
    turns = Rotation.from_matrix(poses[:, :3, :3]).as_quat().tolist()
    places = poses[:, :3, 3].tolist()
    spec = {
        "kind": "spherical_chain",
        "name": "sampled",
        "units": {"length": "mm"},
        "poses": [{"position": p, "quaternion": q} for p, q in zip(places, turns, strict=True)],
    }
    row = {"task": f"{variant}, {count} poses{', envelope' * enclosed}", "source": transmission}
    with tempfile.TemporaryDirectory() as folder:
        if enclosed:
            box = solids.box(np.ptp(vertices, axis=0) + 60, vertices.mean(axis=0))
            solids.to_trimesh(box).export(Path(folder) / "space.stl")
            spec["envelope"] = {"file": "space.stl"}
        start = time.process_time()
        try:
            design = design_chain(parse_spec(spec, "task"), Context(Path(folder)))
        except InfeasibleError as error:
            return row | {"solved": False, "seconds": time.process_time() - start, "why": error}
    row |= {"seconds": time.process_time() - start, "found": design.metrics["transmission"]}
    millimetres, degrees = planned_miss(design, poses)
    why = f"misses by {millimetres:.1e} mm and {degrees:.1e} deg"
    return row | {"solved": millimetres < 0.02 and degrees < 0.01, "why": why}


def main() -> None:
    """Print a line for each task, then the totals."""
    rows = []
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 50):
        rows.append(row := attempt(seed))
        outcome = f"transmission {row['found']:.2f}" if row["solved"] else "NOT SOLVED"
        print(f"{seed:3} {row['task']:27} {row['seconds']:5.1f} s  {outcome}; {row['why']}")
    solved = [row for row in rows if row["solved"]]
    seconds = [row["seconds"] for row in solved]
    print(
        f"solved {len(solved)} of {len(rows)}; CPU time median {np.median(seconds):.1f} s, "
        f"longest {max(seconds):.1f} s; median transmission "
        f"{np.median([row['found'] for row in solved]):.2f}, against "
        f"{np.median([row['source'] for row in solved]):.2f} for the linkages sampled"
    )


if __name__ == "__main__":
    main()
