"""Move a stiffness joint in MuJoCo while its stiffness changes, and push it to measure that.

python benchmarks/stiffness_joint.py [--ros] [EXAMPLE...]
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ecp_description.files.mechanism_file import save_mechanism
from ecp_evaluation.experiments.closed_loop import run_locally
from ecp_planning.planner import make_plan
from ecp_planning.task import load_task
from ecp_simulation.mujoco.settings import RigSettings, Tap
from ecp_synthesis.design import Design
from ecp_synthesis.registry import synthesise

_PUSH = 0.8  # [s]
_GIVE = np.radians(1.5)  # by which a push should deflect the link


def measure(design: Design, ros: bool = False) -> dict[str, float]:
    """Run the default task with a push each way at every stop, and return what the rig did."""
    mechanism, stops = design.mechanism, design.task["waypoints"]
    length = mechanism.tool.pose.position[0]
    move = np.diff([stop["time"] for stop in stops]).max()  # as long as its motors need
    period = float(move) + 3 * _PUSH
    waypoints, taps = [], []
    for index, stop in enumerate(stops):
        start, angle = index * period, stop["q"]["angle"]
        waypoints += [stop | {"time": start}, stop | {"time": start + 3 * _PUSH}]
        force = stop["stiffness"]["angle"] * _GIVE / length
        across = force * np.array([-np.sin(angle), np.cos(angle), 0])
        # The two pushes must not overlap, since the end of one would end the other.
        taps.append(Tap(time=start + 0.01, force=across, duration=_PUSH - 0.02))
        taps.append(Tap(time=start + _PUSH, force=-across, duration=_PUSH - 0.01))
    with TemporaryDirectory() as name:
        folder, settings = Path(name), RigSettings(taps=taps)
        save_mechanism(mechanism, folder / "mechanism.yaml")
        (folder / "task.yaml").write_text(json.dumps({"waypoints": waypoints}))
        if ros:
            from ecp_cli.ros_graph.simulation import run_over_ros

            run = run_over_ros(folder, settings=settings)
        else:
            plan = make_plan(mechanism, load_task(folder / "task.yaml", mechanism))
            run = run_locally(mechanism, plan, settings=settings)
    if run.fault or run.truth is None:
        raise RuntimeError(run.fault)
    time, angle = run.truth.time, run.truth.q[:, 0]
    starts = period * np.arange(len(stops))
    one, other = (np.interp(starts + count * _PUSH - 0.04, time, angle) for count in (1, 2))
    wanted = np.array([stop["stiffness"]["angle"] for stop in stops])
    measured = wanted * 2 * _GIVE * np.cos(_GIVE) / (one - other)
    moving = (time > 0) & (time < starts[-1]) & (time % period > 3 * _PUSH)
    error = np.abs(angle - np.interp(time, run.plan.time, run.plan.q[:, 0]))
    return {
        "measured_stiffness_ratio": measured.max() / measured.min(),
        "stiffness_error_percent": 100 * np.abs(measured / wanted - 1).max(),
        "tracking_error_deg": np.degrees(error[moving].max()),
        # The last move changes only the stiffness, from the greatest to the least.
        "drift_at_rest_deg": np.degrees(error[moving & (time > starts[-2])].max()),
    }


if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if word != "--ros"]
    for example in names or ("vsa_lever", "vsa_slot", "vsa_spool"):
        figures = measure(synthesise(example), "--ros" in sys.argv)
        print(example, *(f"{key} {value:.3g}" for key, value in figures.items()), sep="  ")
