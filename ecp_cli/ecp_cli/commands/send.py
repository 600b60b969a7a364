"""`ecp send`."""

from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, TaskFile, finish, progress


def command(
    folder: DesignFolder,
    task: TaskFile = None,
    namespace: Annotated[str, typer.Option(help="The rig's ROS namespace.")] = "",
    wait: Annotated[
        str, typer.Option(metavar="SECONDS", help="How long to look for its planner.")
    ] = "20",
    as_json: JsonFlag = False,
) -> None:
    """Send a task to a running rig, and wait until it is done. Ctrl-C cancels the move."""
    import re
    from pathlib import Path
    from tempfile import TemporaryDirectory

    from ecp_cli.ros_graph.environment import ros_environment
    from ecp_cli.ros_graph.processes import Processes, error_for
    from ecp_cli.ros_graph.sending import send_task
    from ecp_description.errors import InputError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import TIME
    from ecp_planning.task import read_task

    from ._values import size

    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", namespace, re.ASCII):
        raise InputError(f"--namespace {namespace!r} is not a ROS name, such as left or lab/left")
    patience = size(wait, "--wait", TIME)
    file = Path(read_task(folder, task, load_mechanism(folder)).source)
    with (
        TemporaryDirectory() as scratch,
        Processes(Path(scratch), ros_environment(), namespace) as processes,
        progress("Moving") as update,
    ):
        outcome = send_task(processes, file, patience, update)
    if outcome.code:
        raise error_for(outcome.code, outcome.message)
    finish({"duration_s": outcome.duration}, as_json, [f"Done: {outcome.message}."])
