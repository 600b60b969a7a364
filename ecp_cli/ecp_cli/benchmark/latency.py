"""Time the control node over DDS, beside nodes that only echo."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ecp_cli.ros_graph.environment import isolated_environment, missing_ros
from ecp_cli.ros_graph.graph import GraphNode, Parameter
from ecp_cli.ros_graph.processes import Processes
from ecp_description.errors import RunError
from ecp_description.files.mechanism_file import save_mechanism

from .results import Comparison
from .robots import cable_robot

_NAME = "Control node at 1 kHz, 99th percentile"
_ECHOES = {"an echo node on `rclpy.spin`": False, "an echo node on ECP's executor": True}
_PATIENCE = 600.0  # beyond the run itself, for compiling and homing [s]


def compare_latencies(
    seconds: float, folder: Path, progress: Callable[[str], None]
) -> list[Comparison]:
    """Drive each node in turn for so long; the controller follows a plan for the cable robot."""
    if package := missing_ros():
        why = f"skipped, since ROS 2's package {package} is missing (see docs/install.md)"
        return [Comparison(_NAME, None, "an echo node", None, skipped=why)]
    design = folder / "mechanism.yaml"
    settings = folder / "settings.yaml"
    save_mechanism(cable_robot(), design)
    # There is no planner, and a busy computer's pauses are to be measured, not to end the run.
    # The driver only echoes, so there is no wire for a pause to slacken.
    lenient = "{planner_timeout: null, state_timeout: 10, slack_share: 0}"
    settings.write_text(lenient, encoding="utf-8")
    parameters: dict[str, Parameter] = {"design": str(design), "settings": str(settings)}
    controller = GraphNode("controller", "ecp_control", "control_node", parameters)
    progress("the control node")
    ours = _drive(controller, seconds, folder)
    rows = []
    for label, fast in _ECHOES.items():
        progress(label)
        echo = GraphNode("echo", "ecp_cli", "benchmark.echo_node", {"fast": fast})
        theirs = _drive(echo, seconds, folder)
        details = {"ticks": ours["ticks"]}
        for key in ("missed_ticks", "median_us"):
            details |= {f"ours_{key}": ours[key], f"baseline_{key}": theirs[key]}
        rows.append(Comparison(_NAME, ours["tail_s"], label, theirs["tail_s"], 1 / 1.5, details))
    return rows


def _drive(node: GraphNode, seconds: float, folder: Path) -> dict[str, float]:
    result = folder / "latencies.json"
    deadline = time.monotonic() + seconds + _PATIENCE
    result.unlink(missing_ok=True)
    task: dict[str, Parameter] = {"seconds": seconds, "output": str(result)}
    task["controlled"] = node.name == "controller"
    with Processes(folder, isolated_environment(), "bench") as processes:
        processes.start_node(node)
        processes.start_node(GraphNode("driver", "ecp_cli", "benchmark.driver_node", task))
        while processes.running["driver"].poll() is None:
            processes.check("driver")
            if time.monotonic() > deadline:
                raise RunError(f"the {node.name} does not answer over DDS")
            time.sleep(0.25)
        if not result.exists():
            processes.check()
    run = json.loads(result.read_text(encoding="utf-8"))
    median, tail = np.percentile(run["latencies"], [50, 99]).tolist()
    return {
        "ticks": run["ticks"],
        "missed_ticks": run["ticks"] - run["on_time"],
        "median_us": round(1e6 * median),
        "tail_s": tail,
    }
