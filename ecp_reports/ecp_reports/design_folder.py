"""Write a design folder: all that later commands, ROS and a 3D printer need."""

import json
from collections.abc import Callable
from pathlib import Path

import yaml
from trimesh.exchange.stl import export_stl

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.export.mjcf.document import to_mjcf
from ecp_description.export.sdf import to_sdf
from ecp_description.export.urdf import to_urdf, to_xacro
from ecp_description.files.folders import replace_folder
from ecp_description.files.mechanism_file import FILE_NAME, save_mechanism
from ecp_description.model import Mechanism
from ecp_planning.task import TASK_FILE, parse_task
from ecp_synthesis.design import Design

from .design import design_report
from .formatting import plain
from .motion import Motion, follow

_TASK_HEADING = (
    "# The default task of `ecp plan` and `ecp run`. SI units, unless it has `units`.\n"
    "# To make your own, copy this file and name the copy after the folder: ecp run DIR TASK.\n"
)


def write_design(
    design: Design,
    folder: str | Path,
    progress: Callable[[str], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> list[str]:
    """Check a design's default task, and write its folder.

    Args:
        design: As `synthesise` returns it.
        folder: An earlier design there is replaced, but only once all has been made.
        progress: Is told what is being worked on.
        warn: Is told of each of the user's files that was moved out of the way.

    Returns:
        The names of the files, relative to the folder.

    Raises:
        InfeasibleError: The mechanism cannot do its default task.
        InputError: The folder cannot be written.
    """
    mechanism = design.mechanism
    task = plain(design.task)
    progress("checking the default task")
    motion = _default_motion(mechanism, task, progress)
    progress("writing the robot descriptions")
    texts = design.files | {
        "robot.urdf": to_urdf(mechanism),
        "macro.xacro": to_xacro(mechanism),
        "model.xml": to_mjcf(mechanism, _resting_targets(mechanism)),
        "model.sdf": to_sdf(mechanism),
        "metrics.json": json.dumps(plain(design.metrics), indent=2) + "\n",
    }
    if task:
        content = yaml.safe_dump(task, sort_keys=False, default_flow_style=None, width=100)
        texts[TASK_FILE] = _TASK_HEADING + content
    progress("drawing the report")
    texts["report.html"] = design_report(design, motion)
    contents = {name: text.encode() for name, text in texts.items()}
    contents |= {name: export_stl(part) for name, part in design.parts.items()}
    with replace_folder(folder, "design", warn) as draft:
        save_mechanism(mechanism, draft / FILE_NAME)
        for name, data in contents.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
    return [FILE_NAME, *sorted(contents)]


def _default_motion(
    mechanism: Mechanism, task: dict[str, object], progress: Callable[[str], None]
) -> Motion:
    if not task:
        return Motion.at_home(mechanism)
    try:
        return follow(mechanism, parse_task(task, mechanism, "the default task"), progress)
    except InfeasibleError as error:
        reason = str(error).removeprefix("the default task: ")
        raise InfeasibleError(f"the design cannot do its default task: {reason}") from error


def _resting_targets(mechanism: Mechanism) -> Array | None:
    """The actuators' positions that hold the mechanism at home, if any do."""
    if not mechanism.actuators:
        return None
    held = Distributor(mechanism).solve(mechanism.home)
    return held.targets if held.feasible else None
