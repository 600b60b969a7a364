"""Accuracy and speed of the simulated rig, beside stock MuJoCo on the exported model.

    python benchmarks/simulation.py [EXAMPLE or DESIGN_FOLDER ...]

The rig's time includes its controller. Stock MuJoCo only replays the plan's targets. Speeds are
simulated seconds for each second of CPU; errors are true mean tracking errors.
"""

import sys
import time
from pathlib import Path

import mujoco
import numpy as np

from ecp_description.export.mjcf.document import to_mjcf
from ecp_description.export.mjcf.strands import LAG
from ecp_description.files.mechanism_file import load_mechanism
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_evaluation.metrics import evaluate_run
from ecp_planning.planner import make_plan
from ecp_planning.task import parse_task, read_task
from ecp_simulation.mujoco.rig import Rig
from ecp_synthesis.registry import synthesise

EXAMPLES = ["helix_joint", "active_revolute", "cable_loop_spatial", "spatial_chain"]


def replay(mechanism, plan):
    """Return stock MuJoCo's mean tracking error [mm] and its speed."""
    coordinates = [c.replace(home=q) for c, q in zip(mechanism.coordinates, plan.q[0], strict=True)]
    bodies = [body.replace(shapes=()) for body in mechanism.bodies]
    bare = mechanism.replace(coordinates=coordinates, base=(), bodies=bodies)
    model = mujoco.MjModel.from_xml_string(to_mjcf(bare, plan.targets[0]))
    data, errors = mujoco.MjData(model), []
    mujoco.mj_resetDataKeyframe(model, data, 0)
    steps = max(1, round(0.005 / model.opt.timestep))
    period = steps * model.opt.timestep
    clock = np.arange(0, plan.duration, period)
    targets, tools = (
        np.transpose([np.interp(clock + lead, plan.time, column) for column in table.T])
        for table, lead in ((plan.targets, LAG + period / 2), (plan.tool[:, :3], period))
    )
    began = time.process_time()
    for target, tool in zip(targets, tools, strict=True):
        data.ctrl[: len(target)] = target
        mujoco.mj_step(model, data, steps)
        mujoco.mj_kinematics(model, data)
        errors.append(np.linalg.norm(data.site("tool").xpos - tool))
    return 1e3 * np.mean(errors), plan.duration / (time.process_time() - began)


def main(names):
    """Print a row for each design."""
    print("design                    step ms  rig mm  rig speed  stock mm  stock speed  rig/stock")
    for name in names:
        if Path(name).is_dir():
            mechanism = load_mechanism(name)
            task = read_task(name, None, mechanism)
        else:
            design = synthesise(name)
            mechanism, task = design.mechanism, parse_task(design.task, design.mechanism)
        plan = make_plan(mechanism, task)
        rig = Rig(mechanism, q=plan.q[0], positions=plan.targets[0])
        rig.advance(0.01)  # so that nothing compiles while it is timed
        began = time.process_time()
        run = run_locally(mechanism, plan)
        speed = plan.duration / (time.process_time() - began)
        figures = evaluate_run(mechanism, run).summary()
        error, stock = replay(mechanism, plan)
        print(
            f"{Path(name).name:<25} {1e3 * rig.timestep:7.2f} "
            f"{figures['true_tracking_error_mm']:7.3f} {speed:10.1f} {error:9.3f} {stock:12.1f} "
            f"{speed / stock:10.2f}",
            figures["failure"] or "",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or EXAMPLES)
