"""Send a task to a running planner, from a process that has no ROS itself."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ecp_description.errors import InputError
from ecp_description.files.workbooks import open_table

from .processes import Processes

MAX_TASK_BYTES = 32 << 20


class Outcome(NamedTuple):
    """The result of a `Move` goal.

    Attributes:
        duration: Of its plan [s]; 0 if none was started.
        figures: The evaluator's, if they were asked for and there is one.
    """

    code: int
    message: str
    duration: float
    figures: dict[str, Any] | None = None


def task_text(file: Path) -> str:
    """Return a task file as a goal carries it. A workbook goes as text too."""
    with open_table(file) as stream:
        text = stream.read(MAX_TASK_BYTES + 1)
    if len(text) > MAX_TASK_BYTES:
        raise InputError(f"{file}: is over the limit of {MAX_TASK_BYTES:,} bytes")
    return text


def send_task(
    processes: Processes,
    file: Path,
    patience: float,
    progress: Callable[[str | float], None],
    enough: Callable[[], bool] = lambda: False,
    judged: bool = False,
) -> Outcome:
    """Send a task file, and wait for the end of its move.

    Args:
        patience: How long to look for the planner [s].
        progress: Is told each phase, and the share of the move that is done.
        enough: Ends the wait early, as if the move were done.
        judged: Wait for the evaluator too.

    Raises:
        EcpError: One of the processes has ended.
    """
    order = processes.folder / "order.json"
    content = {"task": task_text(file), "task_name": str(file)}
    options = {"patience": patience, "judged": judged}
    order.write_text(json.dumps(content | options), encoding="utf-8")
    processes.start("sender", "ecp_cli.ros_graph.client", [str(order)])
    phase = ""
    duration = 0.0
    unread = ""
    with open(processes.log_file("sender"), encoding="utf-8", errors="replace") as log:
        while not enough():
            alive = processes.running["sender"].poll() is None
            *lines, unread = (unread + log.read()).split("\n")
            for said in (json.loads(line) for line in lines if line.startswith('{"')):
                if "code" in said:
                    return Outcome(said["code"], said["message"], duration, said["figures"])
                if said["phase"] != phase:
                    progress(phase := said["phase"])
                if duration := said["duration"]:
                    progress(said["time"] / duration)
            processes.check(*["sender"] * alive)
            time.sleep(0.05)
    return Outcome(0, "", duration)
