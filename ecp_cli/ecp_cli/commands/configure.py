"""`ecp configure`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish, warn


def command(
    design: DesignFolder,
    rig: Annotated[
        str, typer.Argument(metavar="RIG", help="A rig file, or a name from `ecp rigs`.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT", help="The folder to write.")
    ],
    prefix: Annotated[str, typer.Option(help="Goes before the name of every link and joint.")] = "",
    namespace: Annotated[str, typer.Option(help="Of the controller manager.")] = "",
    moveit: Annotated[
        bool, typer.Option("--moveit", help="Also write a MoveIt configuration, in OUT/moveit.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the ros2_control files, and MoveIt's, for a launch file of your own."""
    from ecp_control.hardware.rig_file import load_rig
    from ecp_control.hardware.ros2_control import Configuration
    from ecp_description.files.folders import replace_folder
    from ecp_description.files.mechanism_file import load_mechanism

    mechanism = load_mechanism(design)
    configuration = Configuration(mechanism, load_rig(rig, mechanism), prefix, namespace)
    if configuration.rig.wait_for:
        warn(
            "only the launch files heed wait_for. Set each initial_value to where the rig stands, "
            "or the hardware may be sent zeros before the first command"
        )
    folder = design if design.is_dir() else design.parent
    files = configuration.files(folder)
    result: dict[str, object] = {}
    lines = []
    if moveit:
        from ecp_planning.moveit.configuration import MoveItConfiguration

        planning = MoveItConfiguration(
            mechanism, configuration.settings, configuration.prefix, configuration.namespace
        )
        files |= planning.files(folder)
        for words in planning.warnings():
            warn(words)
        error = 1e3 * planning.chain.error
        result = {"moveit_group": planning.group, "moveit_error_mm": error}
        lines = [
            f"MoveIt's group is {planning.group}; its links are within {error:.2f} mm of ECP's"
        ]
    with replace_folder(output, "configure", warn) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_text(text, encoding="utf-8")
    lines.insert(0, f"Wrote {', '.join(files)} to {output}")
    finish({"files": list(files)} | result, as_json, lines)
