"""Write a design folder: all that later commands, ROS and a workshop need."""

import json
from collections.abc import Callable
from pathlib import Path

import yaml
from trimesh.exchange.stl import export_stl

from ecp_control.distribution import Distributor
from ecp_description.arrays import Array
from ecp_description.export.mjcf.document import to_mjcf
from ecp_description.export.sdf import to_sdf
from ecp_description.export.urdf import to_urdf, to_xacro
from ecp_description.files.folders import replace_folder
from ecp_description.files.mechanism_file import FILE_NAME, save_mechanism
from ecp_description.model import Mechanism
from ecp_planning.task import TASK_FILE
from ecp_synthesis.design import Design
from ecp_synthesis.kit import plates, step
from ecp_synthesis.kit.printing import to_csv
from ecp_synthesis.kit.spec import BED

from .design import design_report
from .finish import Finished, finish_design
from .formatting import plain
from .rig import RIG_FILE, rig_text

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
    """Check a design, complete its kit, and write its folder.

    The folder's mechanism has the kit's motors, and the limits that its parts bear.

    Args:
        design: As `synthesise` returns it.
        folder: An earlier design there is replaced, but only once all has been made.
        progress: Is told what is being worked on.
        warn: Is told of each failed check, and of each of the user's files that was moved out of
            the way.

    Returns:
        The names of the files, relative to the folder.

    Raises:
        InfeasibleError: The mechanism cannot do its default task, or meet its requirements.
        InputError: The folder cannot be written.
    """
    return write_finished(finish_design(design, progress), folder, progress, warn)


def write_finished(
    finished: Finished,
    folder: str | Path,
    progress: Callable[[str], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> list[str]:
    """Write the folder of a design whose kit is complete, as `write_design` does."""
    design = finished.design
    mechanism = design.mechanism
    progress("writing the robot descriptions")
    texts = design.files | robot_files(mechanism)
    texts |= {
        "metrics.json": json.dumps(plain(design.metrics), indent=2) + "\n",
        "bom.csv": to_csv(finished.layout.items),
    }
    if design.task:
        content = yaml.safe_dump(design.task, sort_keys=False, default_flow_style=None, width=100)
        texts[TASK_FILE] = _TASK_HEADING + content
    if rig := rig_text(design):
        texts[RIG_FILE] = rig
    if step.available():
        progress("writing STEP")
        texts |= step.step_files(design)
    prints = finished.layout.prints
    packed = plates.pack(prints, design.spec.bed if design.spec else BED)
    progress("drawing the report")
    texts["report.html"] = design_report(finished, packed, sorted(texts))
    contents = {name: text.encode() for name, text in texts.items()}
    contents |= {name: export_stl(part) for name, part in design.parts.items()}
    contents |= {f"print/{piece.name}.stl": export_stl(piece.mesh) for piece in prints}
    contents |= {f"print/plate_{i}.3mf": plates.to_3mf(plate) for i, plate in enumerate(packed, 1)}
    with replace_folder(folder, "design", warn) as draft:
        save_mechanism(mechanism, draft / FILE_NAME)
        for name, data in contents.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(data)
    for failure in finished.failures:
        warn(f"check failed: {failure}")
    return [FILE_NAME, *sorted(contents)]


def robot_files(mechanism: Mechanism) -> dict[str, str]:
    """Return the text of each robot description, by file name."""
    return {
        "robot.urdf": to_urdf(mechanism),
        "macro.xacro": to_xacro(mechanism),
        "model.xml": to_mjcf(mechanism, _resting_targets(mechanism)),
        "model.sdf": to_sdf(mechanism),
    }


def _resting_targets(mechanism: Mechanism) -> Array | None:
    """The actuators' positions that hold the mechanism at home, if any do."""
    if not mechanism.actuators:
        return None
    held = Distributor(mechanism, "reserve").solve(mechanism.home)
    return held.targets if held.feasible else None
