"""Design rolling joints for seeded random paths, given nothing but the path, and run each one.

python benchmarks/rolling_paths.py [FIRST_SEED [COUNT]]
"""

import sys
import time
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.errors import EcpError, InfeasibleError
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.metrics import evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task
from ecp_synthesis.design import Context
from ecp_synthesis.registry import family, parse_spec

TARGET_MM = 0.341  # the path error of Kimura's wire-driven prototype
TARGET_S = 60.0


def random_spec(seed: int) -> dict[str, Any]:
    """Return a spec whose path is 60 to 160 mm across, bent and twisted, and facing any way."""
    rng = np.random.default_rng(seed)
    size = rng.uniform(60, 160)
    # Rows: a chord, then half a wave and a whole wave in each direction.
    shape = np.array([[1, 0, 0], rng.uniform(-0.2, 0.2, 3), rng.uniform(-0.03, 0.03, 3)])
    shape[1, 0] /= 4
    axes = size * shape @ Rotation.from_quat(rng.normal(size=4)).as_matrix()
    formulas = [f"{a:.2f}*t + {b:.2f}*sin(pi*t) + {c:.2f}*sin(2*pi*t)" for a, b, c in axes.T]
    return {
        "kind": "rolling_pair",
        "name": f"random_{seed}",
        "units": {"length": "mm"},
        "path": dict(zip("xyz", formulas, strict=True)),
        "roll": "auto",
        "width": 50,
        "wires": {"stiffness": 0.3, "reel_radius": 10, "anchors": "auto"},
    }


def trial(seed: int, trips: int = 3) -> dict[str, Any]:
    """Design one joint and simulate its default task. `refused` or `failure` names a fault."""
    began = time.process_time()
    try:
        design = family("rolling_pair")[1](parse_spec(random_spec(seed), seed), Context())
    except InfeasibleError as error:
        return {"refused": str(error), "design_s": time.process_time() - began}
    mechanism = design.mechanism
    result = {"design_s": time.process_time() - began, "wires": len(mechanism.strands)}
    try:
        plan = make_plan(mechanism, parse_task(design.task | {"repeat": trips}, mechanism, "task"))
        return result | evaluate_run(mechanism, run_locally(mechanism, plan)).summary()
    except EcpError as error:
        return result | {"failure": str(error)}


def main(first: int = 0, count: int = 20) -> int:
    """Print a line for each path and a verdict; return the exit status."""
    good = broken = 0
    for seed in range(first, first + count):
        found = trial(seed)
        line = f"{seed:3d}  {found['design_s']:5.1f} s CPU  "
        if "refused" in found:
            line += f"refused: {found['refused']}"
        elif found["failure"] or found["slack"]:
            broken += 1
            line += f"ACCEPTED BUT FAILED: {found['failure'] or 'a wire went slack'}"
        else:
            errors = found["path_error_mm"], found["tracking_error_mm"]
            good += max(errors) <= TARGET_MM and found["design_s"] < TARGET_S
            line += f"{found['wires']} wires  path {errors[0]:.3f} mm  tracking {errors[1]:.3f} mm"
        print(line, flush=True)
    print(f"{good} of {count} within {TARGET_S:g} s and {TARGET_MM} mm; {broken} fell apart")
    return int(broken > 0 or good < 0.9 * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
