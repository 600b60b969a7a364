"""`ecp evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn

from ._capture import BodyOption
from ._values import numbers


def command(
    folder: DesignFolder,
    capture: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE", help="Motive, Vicon, Qualisys, C3D, TRC, TUM, a table or a bag."
        ),
    ],
    body: BodyOption = None,
    task: Annotated[
        Path | None, typer.Option(help="The task that was run. Default: the design's own.")
    ] = None,
    units: Annotated[str | None, typer.Option(metavar="m|cm|mm|in", help="Of the capture.")] = None,
    marker_offset: Annotated[
        str | None,
        typer.Option(metavar="X,Y,Z", help="The marker in the tool's frame, as 0.02,0,5mm."),
    ] = None,
    align: Annotated[bool, typer.Option(help="Find the cameras' frame from the data.")] = True,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="HTML", help="Write a report.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Align a motion-capture take with the specified path, and measure its error."""
    from dataclasses import replace

    import numpy as np

    from ecp_description.errors import InputError
    from ecp_description.files.atomic import write_text
    from ecp_description.files.guard import check_output
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import LENGTH
    from ecp_evaluation.mocap.formats.reading import read_take
    from ecp_evaluation.mocap.reference import wanted_poses
    from ecp_evaluation.mocap.scoring import score_take
    from ecp_evaluation.mocap.take import unit_named
    from ecp_planning.task import read_task

    mechanism = load_mechanism(folder)
    offset = None
    if marker_offset:
        offset = np.array(numbers(marker_offset, "--marker-offset", (3,), LENGTH))
    try:
        unit = unit_named(units or "")
    except InputError:
        raise InputError(f"--units: {units!r:.40} is not one of m, cm, mm, in") from None
    if offset is not None and np.abs(offset).max() > 2:
        raise InputError(f"--marker-offset: {marker_offset} is in metres; write 20 mm as 20mm")
    if output:
        check_output(output)
    with progress("Evaluating") as update:
        update("reading the capture")
        take = read_take(capture, body)
        clock, poses = wanted_poses(mechanism, read_task(folder, task, mechanism))
        update("aligning")
        try:
            take = replace(take, unit=unit or take.unit)
            score = score_take(mechanism, clock, poses, take, offset, align)
        except InputError as error:
            raise InputError(f"{capture}: {error}") from None
        if output:
            from ecp_evaluation.mocap.report import capture_report

            write_text(output, capture_report(mechanism.name, capture.name, score))
    for message in score.warnings:
        warn(message)
    shown = score.figures | {"knocks": len(score.figures["knocks"])}
    lines = aligned({key: value for key, value in shown.items() if value is not None})
    result = score.figures | {"warnings": score.warnings} | ({"report": output} if output else {})
    finish(result, as_json, lines + ([f"Open {output}"] if output else []))
