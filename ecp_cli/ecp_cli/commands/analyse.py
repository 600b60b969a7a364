"""`ecp analyse`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn
from ecp_description.errors import InputError

from ._values import (
    PayloadOption,
    WrenchOption,
    commanded_dimensions,
    folder_of,
    named,
    number,
    payload_of,
    size,
    wrench_of,
)


def _values(text: str) -> object:
    return typer.Option(metavar="NAME=VALUE,...", help=text)


def command(
    folder: DesignFolder,
    at: Annotated[list[str] | None, _values("The pose. Default: home.")] = None,
    actuators: Annotated[
        list[str] | None, _values("Find the pose from these positions, starting at --at.")
    ] = None,
    sine: Annotated[
        list[str] | None, _values("Amplitudes of an oscillation, to find its highest frequency.")
    ] = None,
    cosine: Annotated[
        list[str] | None, _values("Amplitudes a quarter cycle ahead, as for a circle.")
    ] = None,
    frequency: Annotated[
        str | None,
        typer.Option(metavar="HZ", help="Also find the elastic response of the oscillation here."),
    ] = None,
    wrench: WrenchOption = None,
    payload: PayloadOption = "0",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="OUT", help="A folder. Default: DIR/analysis."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find forces, stiffness, singularities and vibration at one pose."""
    from ecp_description.files.folders import check_folder, replace_folder
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import FREQUENCY, actuator_dimensions
    from ecp_description.units.slips import warn_past_limits
    from ecp_planning.analysis.summary import Analysis, balance_at
    from ecp_reports.analysis import analysis_report, headlines

    mechanism = load_mechanism(folder).with_payload(payload_of(payload))
    check_folder(output := output or folder_of(folder) / "analysis")
    pose, *sway = (
        named(texts, option, commanded_dimensions(mechanism), number)
        for texts, option in ((at, "--at"), (sine, "--sine"), (cosine, "--cosine"))
    )
    for name, value in pose.items():
        warn_past_limits("--at", mechanism, name, value)
    targets = named(actuators, "--actuators", actuator_dimensions(mechanism), number, "actuator")
    if frequency is not None and not any(sway):
        raise InputError("--frequency is that of an oscillation; give --sine or --cosine too")
    hertz = None if frequency is None else size(frequency, "--frequency", FREQUENCY)
    with progress("Analysing") as update:
        analysis = Analysis(balance_at(mechanism, pose, targets, wrench_of(wrench)))
        result = analysis.figures()
        if any(sway):
            result |= analysis.oscillation(sway[0], sway[1], hertz)
        update("drawing the report")
        with replace_folder(output, "analysis", warn) as draft:
            report = analysis_report(analysis, result, folder_of(folder))
            (draft / "analysis.html").write_text(report, encoding="utf-8")
    for warning in result["warnings"]:
        warn(warning)
    finish(result, as_json, [*aligned(headlines(result)), f"Open {output / 'analysis.html'}"])
