"""Time a whole `Controller.step` beside that of another checkout, such as a release.

python benchmarks/controller_step.py OTHER_CHECKOUT

Each side follows the same stored designs' default tasks, on hardware that echoes its commands, in
a process of its own. The two take turns, and each one's least CPU time counts.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
CASES = [
    ("rolling_pair", "position"),
    ("rolling_pair", "effort"),
    ("cable_loop", "position"),
    ("spherical_chain", "position"),
]
_PERIOD = 0.01
_TICKS = 300
_ROUNDS = 15


def serve() -> None:
    """For each case number on the input, print the CPU time of a step during a move [s]."""
    from ecp_control.controller import Controller
    from ecp_control.settings import ControllerSettings
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_planning.planner import make_plan
    from ecp_planning.task import load_task

    plans = {}
    for line in sys.stdin:
        name, command = CASES[int(line)]
        folder = ROOT / "test/released/format_1" / name
        if name not in plans:
            mechanism = load_mechanism(folder)
            task = load_task(folder / "task.yaml", mechanism)
            plans[name] = mechanism, make_plan(mechanism, task, mechanism.home)
        mechanism, plan = plans[name]
        controller = Controller(mechanism, ControllerSettings(command=command))
        joints = controller.hardware.joints
        speeds = np.zeros(len(joints))
        clock = 0.0
        spent = []
        while len(spent) < _TICKS:
            if controller.mode == "ready":
                controller.follow(plan)
            clock += _PERIOD
            state = controller.setpoint.targets, speeds, controller.setpoint.efforts
            began = time.thread_time()
            controller.step(clock, joints, *state)
            if controller.plan_start is not None:
                spent.append(time.thread_time() - began)
            assert not controller.fault, controller.fault
        print(np.median(spent), flush=True)


def main(other: Path) -> None:
    """Print both times and their ratio for each case."""
    sides = []
    for root in (other, ROOT):
        packages = [str(path.parent) for path in root.glob("ecp_*/ecp_*/")]
        paths = [*packages, *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        command = [sys.executable, "-P", __file__]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        sides.append(subprocess.Popen(command, env=environment, text=True, **pipes))
    for number, case in enumerate(CASES):
        times = []
        for side in sides * _ROUNDS:
            print(number, file=side.stdin, flush=True)
            times.append(float(side.stdout.readline()))
        theirs, ours = 1e6 * np.reshape(times, (-1, 2)).min(axis=0)
        print(f"{', '.join(case):28} {theirs:6.1f} us there, {ours:6.1f} here: {ours / theirs:.2f}")
    for side in sides:
        side.communicate()


if __name__ == "__main__":
    main(Path(sys.argv[1])) if sys.argv[1:] else serve()
