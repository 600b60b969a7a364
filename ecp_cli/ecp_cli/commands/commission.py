"""`ecp commission`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish
from ecp_description.errors import InputError, RunError


class _Terminal:
    def tell(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def ask(self, question: str) -> str:
        print(question, end=" ", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise RunError("the input ended before the last question")
        return line


def command(
    design: DesignFolder,
    rig: Annotated[
        str, typer.Argument(metavar="RIG", help="The rig file or name that was launched.")
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="The rig file to write.")
    ] = None,
    pretension_only: Annotated[
        bool,
        typer.Option("--pretension-only", help="The wires are on, and the directions are known."),
    ] = False,
    namespace: Annotated[str, typer.Option(help="The rig's ROS namespace.")] = "",
    prefix: Annotated[str, typer.Option(help="Before the name of every joint.")] = "",
    wait: Annotated[
        str, typer.Option(metavar="SECONDS", help="How long to look for the rig.")
    ] = "20",
    as_json: JsonFlag = False,
) -> None:
    """Guide a rig's first start: directions and lag with the wires off, and then the pretension.

    First start its hardware alone: ros2 launch ecp_bringup rig.launch.py only:=hardware ...
    """
    from ecp_cli.ros_graph.relay import relay
    from ecp_control.commissioning.procedure import Commissioning, check_settings
    from ecp_control.commissioning.rig_text import commissioned_text
    from ecp_control.hardware.rig_file import load_rig, shipped_rigs
    from ecp_control.hardware.ros2_control import check_namespace
    from ecp_description.export.tree import check_prefix
    from ecp_description.files.atomic import write_text
    from ecp_description.files.guard import check_output
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import TIME

    from ._values import size

    mechanism = load_mechanism(design)
    settings = load_rig(rig, mechanism).settings(mechanism)
    source = Path(rig) if Path(rig).is_file() else shipped_rigs()[rig]
    check_settings(settings)
    if output:
        check_output(output)
    elif not pretension_only or settings.homing == "zero":
        raise InputError("give -o FILE, for the rig file that will hold what is found")
    with relay(check_namespace(namespace), size(wait, "--wait", TIME)) as exchange:
        steps = Commissioning(mechanism, settings, exchange, _Terminal(), check_prefix(prefix))
        found = steps.findings
        for step in ([] if pretension_only else [steps.find_wiring]) + [steps.pretension]:
            step()
            if output:  # after each step, so that a stop in the next loses nothing
                write_text(output, commissioned_text(source, found))
    given = {"design": design, "rig": output or rig, "namespace": namespace, "prefix": prefix}
    arguments = shlex.join(f"{name}:={value}" for name, value in given.items() if value)
    lines = [
        *([f"Wrote {output}."] if output else []),
        "Leave the hardware running and keep hold of the mechanism. Start the controller with:",
        f"  ros2 launch ecp_bringup rig.launch.py {arguments} only:=control",
    ]
    result = {"directions": found.directions, "lags_s": found.lags, "zeros": found.zeros}
    finish({"rig": output or source, **result}, as_json, lines)
