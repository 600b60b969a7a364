"""Calibration and feedback on helix joints with anchors 2 mm off and wires 15 % softer.

Usage: python benchmarks/calibration.py [SEEDS]
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_control.controller import Controller
from ecp_control.settings import ControllerSettings, FeedbackSettings
from ecp_description.files.documents import read_yaml
from ecp_description.model import Linear
from ecp_evaluation.calibration.runs import calibrate_run
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.experiments.run_settings import controller_settings
from ecp_evaluation.metrics import evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_simulation.mujoco.settings import RigSettings
from ecp_synthesis.registry import examples, synthesise

POOR_CAMERA = RigSettings(capture_dropout=0.1, capture_delay=0.02)


def helix(folder):
    """Design the helix joint, pressed hard enough that such errors slacken no wire."""
    spec = read_yaml(examples()["helix_joint"]) | {"contact_force": 10}
    (folder / "spec.json").write_text(json.dumps(spec))
    return synthesise(folder / "spec.json")


def misbuilt(mechanism, seed):
    """Move every anchor by 2 mm in a random direction and soften the wires, at the same length."""
    rng, strands = np.random.default_rng(seed), []
    for strand in mechanism.strands:
        shifts = Rotation.random(2, random_state=rng).apply([2e-3, 0, 0])
        route = [
            s.replace(position=s.position + d) for s, d in zip(strand.route, shifts, strict=True)
        ]
        law = Linear(stiffness=0.85 * strand.law.stiffness)
        strands.append(strand.replace(route=route, law=law))
    return mechanism.replace(strands=strands)


def run(mechanism, task, plant, feedback=None):
    """Return a run and its tracking error [mm], or why it failed."""
    plan = make_plan(mechanism, parse_task(task, mechanism))
    given = ControllerSettings(feedback=feedback)
    controller = Controller(
        mechanism, controller_settings(mechanism, plan, POOR_CAMERA, True, given)
    )
    done = run_locally(mechanism, plan, plant, POOR_CAMERA, controller=controller)
    figures = evaluate_run(mechanism, done).summary()
    return done, figures["failure"] or f"{figures['tracking_error_mm']:.3f}"


def main(seeds):
    """Print the tracking error as designed, with feedback, and after calibrating."""
    with TemporaryDirectory() as name:
        design = helix(Path(name))
        mechanism, task = design.mechanism, design.task
        print("seed  as designed  feedback  calibrated  [mm]")
        for seed in range(seeds):
            plant = misbuilt(mechanism, seed)
            first, plain = run(mechanism, task, plant)
            if first.lost:
                print(f"{seed:4}  {plain}")
                continue
            fitted = calibrate_run(mechanism, first).mechanism
            fed = run(mechanism, task, plant, FeedbackSettings())[1]
            print(f"{seed:4}  {plain:>11}  {fed:>8}  {run(fitted, task, plant)[1]:>10}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)
