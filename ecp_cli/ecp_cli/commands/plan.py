"""`ecp plan`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, TaskFile, finish, progress


def command(
    folder: DesignFolder,
    task: TaskFile = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="PLAN.csv", help="The table to write. Default: only check."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn a task into actuator targets, checked against every limit."""
    from ecp_description.files.atomic import write_text
    from ecp_description.files.guard import check_output
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_planning.planner import make_plan
    from ecp_planning.task import read_task

    mechanism = load_mechanism(folder)
    wanted = read_task(folder, task, mechanism)
    if output:
        check_output(output)
    with progress("Planning") as update:
        plan = make_plan(mechanism, wanted, progress=update)
    result: dict[str, object] = {"duration_s": plan.duration, "samples": len(plan.time)}
    if mechanism.strands:
        result |= {"min_tension_n": plan.tensions.min(), "max_tension_n": plan.tensions.max()}
    if output:
        write_text(output, plan.to_csv(mechanism))
        result["file"] = output
    finish(result, as_json)
