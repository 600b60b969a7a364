"""`ecp send`."""

from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, TaskFile, finish, progress

_NOTICED_DELAY = 0.1  # [s]


def command(
    folder: DesignFolder,
    task: TaskFile = None,
    namespace: Annotated[str, typer.Option(help="The rig's ROS namespace.")] = "",
    wait: Annotated[
        str, typer.Option(metavar="SECONDS", help="How long to look for its planner.")
    ] = "20",
    as_json: JsonFlag = False,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help="How far motion capture may find the tool from its plan. Default: a twentieth "
            "of its motion, and 10mm at least.",
        ),
    ] = None,
) -> None:
    """Send a task to a running rig, and wait until it is done. Ctrl-C cancels the move."""
    import re
    from pathlib import Path
    from tempfile import TemporaryDirectory

    from ecp_cli.ros_graph.environment import ros_environment
    from ecp_cli.ros_graph.processes import Processes, error_for
    from ecp_cli.ros_graph.sending import send_task
    from ecp_cli.ros_graph.verdicts import flaw
    from ecp_description.errors import InputError, RunError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import LENGTH, TIME
    from ecp_planning.task import read_task

    from ._values import size

    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", namespace, re.ASCII):
        raise InputError(f"--namespace {namespace!r} is not a ROS name, such as left or lab/left")
    patience = size(wait, "--wait", TIME)
    allowed = size(tolerance, "--tolerance", LENGTH) if tolerance else None
    file = Path(read_task(folder, task, load_mechanism(folder)).source)
    with (
        TemporaryDirectory() as scratch,
        Processes(Path(scratch), ros_environment(), namespace) as processes,
        progress("Moving") as update,
    ):
        outcome = send_task(processes, file, patience, update, judged=True)
    if outcome.code:
        raise error_for(outcome.code, outcome.message)
    lines = [f"Done: {outcome.message}."]
    if figures := outcome.figures:
        if wrong := flaw(figures, allowed):
            raise RunError(f"the move ended, but {wrong}")
        if (delay := figures["delay_s"]) > _NOTICED_DELAY:
            lines.append(f"It took {delay:.1f} s more: the controller slowed for late commands.")
    elif allowed:
        raise RunError("the move ended, but no evaluator has said how far the tool was off")
    finish({"duration_s": outcome.duration}, as_json, lines)
