"""`ecp motors`."""

from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The motor to print in full.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the motors that `build.motor` can name, or print one with its sources.

    To add your own, print one to a file, edit it, and name the file in ECP_MOTORS.
    """
    import yaml

    from ecp_description.motors import catalogue, find_motor

    motors = [find_motor(name)] if name is not None else list(catalogue().values())
    listed = [motor.model_dump(mode="json", exclude_none=True) for motor in motors]
    if name is not None:
        lines = [yaml.safe_dump(listed, sort_keys=False, default_flow_style=None).rstrip()]
    else:
        lines = [f"{'name':<16}  stall [N m]  rated [N m]  speed [rad/s]  mass [g]"]
        lines += [
            f"{motor.name:<16}  {motor.stall_torque:11.3g}  {motor.rated_torque:11.3g}  "
            f"{motor.no_load_speed:13.3g}  {motor.mass * 1e3:8.0f}"
            for motor in motors
        ]
        lines.append("Some figures are estimates: `ecp motors NAME` says which.")
    finish({"motors": listed}, as_json, lines)
