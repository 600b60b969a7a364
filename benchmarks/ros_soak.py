"""Ten simulated minutes of moves over the ROS graph: any fault, and each node's memory.

    .venv/bin/python benchmarks/ros_soak.py DESIGN [MINUTES]

The design's default task is sent again and again. Memory is read from /proc, so it needs Linux.
Exits with 1 after a fault, or if a node grows by more than 5 MB after the first three minutes,
in which queues and caches fill.
"""

import json
import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from ecp_cli.ros_graph.environment import isolated_environment
from ecp_cli.ros_graph.graph import graph
from ecp_cli.ros_graph.processes import Processes
from ecp_cli.ros_graph.sending import send_task
from ecp_control.settings import ControllerSettings
from ecp_planning.task import TASK_FILE

PATIENCE = 300.0
WARM_UP = 0.3
MOST_GROWTH = 5.0  # [MB]


def resident(pid: int) -> float:
    """Return a process's resident memory [MB]."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def soak(design: Path, minutes: float, scratch: Path, processes: Processes) -> bool:
    """Move for so many minutes, print what happened, and return whether all was well."""
    settings = scratch / "settings.json"
    settings.write_text(ControllerSettings(servo_lag=0.015).model_dump_json())
    nodes = graph(design, settings=settings, output=scratch)
    own = {
        "rig": {"lockstep": True},
        "planner": {"patience": PATIENCE},
        "evaluator": {"report": False},
    }
    for node in nodes.values():
        processes.start_node(node.with_parameters(**own.get(node.name, {})))
    moved, errors, memory = 0.0, [], []
    while moved < 60 * minutes:
        outcome = send_task(processes, design / TASK_FILE, PATIENCE, lambda _: None)
        if outcome.code:
            print(f"fault after {moved:.0f} s of motion: {outcome.message}")
            return False
        moved += outcome.duration
        processes.running["sender"].communicate()
        while not (file := scratch / f"move_{len(errors) + 1}/metrics.json").exists():
            processes.check("sender")
            time.sleep(0.1)
        figures = json.loads(file.read_text())
        if figures["failure"]:
            print(f"failure after {moved:.0f} s of motion: {figures['failure']}")
            return False
        errors.append(figures["tracking_error_mm"])
        memory.append({name: resident(processes.running[name].pid) for name in nodes})
        print(f"{moved:4.0f} s", *(f"{mb:.1f}" for mb in memory[-1].values()), file=sys.stderr)
    print(f"{len(errors)} moves, {moved:.0f} s of motion, no fault")
    print(f"tracking error: first move {errors[0]:.3f} mm, last {errors[-1]:.3f} mm")
    warm, last = memory[int(WARM_UP * len(memory))], memory[-1]
    for name in nodes:
        print(f"{name:12} {warm[name]:6.1f} MB when warm, {last[name]:6.1f} MB at the end")
    return all(last[name] - warm[name] <= MOST_GROWTH for name in nodes)


def main(design: str, minutes: str = "10") -> int:
    """Run the benchmark."""
    with (
        TemporaryDirectory() as folder,
        Processes(Path(folder), isolated_environment(), f"soak{os.getpid()}") as processes,
    ):
        return int(not soak(Path(design), float(minutes), Path(folder), processes))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
