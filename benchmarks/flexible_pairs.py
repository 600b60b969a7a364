"""Measure the flexible examples: design time, and force laws and paths in MuJoCo.

python benchmarks/flexible_pairs.py [design] [laws] [corrected] [uncorrected] [five_bar]
"""

import io
import sys
import time
from functools import cache
from typing import Any

import numpy as np

from ecp_description.files.documents import read_yaml
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.force_deflection.curves import sweep
from ecp_evaluation.experiments.force_deflection.stand import with_friction
from ecp_evaluation.metrics import distance_to_path, evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.rig import Rig
from ecp_synthesis.design import Context, Design
from ecp_synthesis.families.flexible.analysis import Analysis
from ecp_synthesis.families.flexible.design import design_pair
from ecp_synthesis.families.flexible.mechanism import reel_angles
from ecp_synthesis.families.flexible.synthesis import shape_joint, synthesise_joint
from ecp_synthesis.registry import EXAMPLES, parse_spec, synthesise

PASSIVE = ("flexible_revolute", "flexible_revolute_contact", "flexible_helix", "flexible_line")
PAIRS = (*PASSIVE, "active_revolute", "active_helix")
HELIX_LAW = "4*sign(u)*(exp(0.2*abs(u)) - 1)"
PAPERS_ANCHORS = [
    {"base": [90.1, -139.7, -41.3], "link": [-19.9, -53.3, 66.5]},
    {"base": [-75.7, 150, -30], "link": [-35.8, 30, 50]},
]
PAPERS: dict[str, Any] = {
    "main": {"t": [0, 0.85]},
    "spheres": {"centres": [[20, -10, 0], [-80, -10, 0], [-30, 70, 0]]},
    "wires": {"stiffness": 1.46, "main_stiffness": {}, "anchors": PAPERS_ANCHORS},
}
example = cache(synthesise)


def variant(name: str, **changes: dict[str, Any]) -> Any:
    """Return an example's spec with some keys of its sections changed."""
    data = read_yaml(EXAMPLES / f"{name}.yaml")
    return parse_spec(data | {key: data[key] | new for key, new in changes.items()}, name)


def boxed(*corners: list[int]) -> list[dict[str, Any]]:
    """Return boxes from their corners: base least, base greatest, then link."""
    rows = np.reshape(corners, (-1, 2, 2, 3)).tolist()
    return [
        {
            end: {"min": low, "max": high}
            for end, (low, high) in zip(("base", "link"), row, strict=True)
        }
        for row in rows
    ]


def design() -> None:
    """Time the cams, and whole designs beside them, in CPU seconds. The boxes are the paper's."""
    example("flexible_revolute")  # loads the libraries and the compiled kernels
    springs = boxed(
        [70, 60, -40, 100, 100, 0, 30, -20, 5, 60, 20, 20],
        [-20, -20, -40, 20, 25, 0, -60, -20, 5, -30, 20, 20],
    )
    wires = boxed(
        [0, -150, -80, 120, -50, -30, -60, -100, 50, 60, -30, 100],
        [-100, 50, -80, 20, 150, -30, -150, 30, 50, -30, 100, 100],
    )
    specs = {name: variant(name) for name in PAIRS} | {
        "flexible_helix, placed": variant(
            "flexible_helix", springs={"anchors": "auto", "boxes": springs, "normal_force": 5}
        ),
        "active_helix, placed": variant(
            "active_helix", main={"t": [0, 0.85]}, wires={"anchors": "auto", "boxes": wires}
        ),
    }
    for name, spec in specs.items():
        clock = [time.process_time()]
        for work in (synthesise_joint, design_pair):
            work(spec, Context())
            clock.append(time.process_time())
        print("{:26} cams {:5.1f} s, with checks and parts {:5.1f} s".format(name, *np.diff(clock)))


def laws() -> None:
    """Push each frictionless pair over 95% of each law, and compare with the spec's force."""
    for name in PAIRS:
        made = example(name)
        for axis in (axis for axis in "tu" if f"law_{axis}.csv" in made.files):
            table = np.loadtxt(
                io.StringIO(made.files[f"law_{axis}.csv"]), delimiter=",", skiprows=1
            )
            x, force = table[:, 1] * 1e-3, table[:, 2]
            span = 0.95 * x[0], 0.95 * x[-1]
            test = sweep(with_friction(made.mechanism, 0), axis, span, points=13)
            miss = test.simulated.force - np.interp(test.simulated.displacement, x, force)
            error = 100 * np.abs(miss).max() / np.abs(force).max()
            print(f"{name:26} {axis}: at most {error:.2f}% of full scale {test.failure}")


def run(title: str, made: Design) -> None:
    """Run a design's default task, and print its distance from the specified path."""
    mechanism = made.mechanism
    plan = make_plan(mechanism, parse_task(made.task, mechanism, title))
    ran = run_locally(mechanism, plan)
    tool = evaluate_run(mechanism, ran).true.points  # type: ignore[union-attr]
    miss = 1e3 * distance_to_path(tool, mechanism.path)
    print(f"{title:34} simulated: mean {miss.mean():.2f} mm, at most {miss.max():.2f} mm", end="")
    predicted = made.metrics.get("path_error_mm")
    print(
        "" if predicted is None else f"; kinetostatic {predicted:.3f} mm", "LOST" * bool(ran.lost)
    )


def corrected() -> None:
    """Run the corrected helix on the paper's narrow spheres, which carry a shorter law."""
    law = {"u": {"force": HELIX_LAW, "range": [-2.5, 2.5]}}
    spec = variant("active_helix", laws=law, **PAPERS)
    run("corrected, the paper's layout", design_pair(spec, Context()))


def uncorrected() -> None:
    """Run the helix as the paper does: parallel cams, and reels set for the specified motion."""
    law = {"u": {"force": HELIX_LAW, "range": [-10, 10]}}
    for title, changes in (("the example", {}), ("the paper's spheres and wires", PAPERS)):
        spec = variant("active_helix", laws=law, cams={"correct": False, "margin": 20}, **changes)
        analysis = Analysis(joint := shape_joint(spec, Context()))
        motion, home = joint.problem.motion, joint.problem.home
        predicted = np.nanmean(analysis.deviations(motion.grid(17))[1])
        swing = 0.98 * np.sin(np.pi * (1 - np.cos(np.linspace(0, np.pi, 800))))
        states = motion.line(0, home[0] * (1 + swing), home)
        rig, tools = Rig(analysis.mechanism, q=analysis.rest(home).q), []
        for angles in reel_angles(joint, states):
            rig.command_positions(angles)
            rig.advance(0.01)
            tools.append(rig.truth().tool[:3])
        miss = 1e3 * distance_to_path(tools, analysis.mechanism.path)
        tracking = np.linalg.norm(1e3 * np.array(tools) - motion.derivative(states), axis=1)
        print(
            f"parallel cams, {title}: from the path, mean {miss.mean():.2f} mm, at most "
            f"{miss.max():.2f} mm; from the specified point {tracking.mean():.2f} mm simulated, "
            f"{predicted:.2f} mm kinetostatic {rig.truth().lost or ''}"
        )


def five_bar() -> None:
    """Draw the rectangle; then push the frictionless output, beside the kinetostatic prediction."""
    made = example("flexible_five_bar")
    run("flexible_five_bar", made)
    for axis in "xyz":
        low, high = made.metrics[f"seated_force_{axis}_n"]
        test = sweep(with_friction(made.mechanism, 0), axis, (low, high), "push", points=7)
        moved = 1e3 * test.simulated.displacement[[0, -1]]
        print(
            f"  {low:.1f} to {high:.1f} N along {axis}: {moved[0]:.1f} to {moved[1]:.1f} mm, at "
            f"most {test.summary()['max_error_percent']:.2f}% from the prediction {test.failure}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (design, laws, corrected, uncorrected, five_bar)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
