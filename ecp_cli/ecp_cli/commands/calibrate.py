"""`ecp calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn

from ._capture import BodyOption
from ._values import PayloadOption, folder_of, size


def command(
    folder: DesignFolder,
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder, or a ROS 2 bag.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR2", help="The fitted design. Default: only print."
        ),
    ] = None,
    body: BodyOption = None,
    payload: PayloadOption = 0.0,
    doubt: Annotated[str, typer.Option(help="How far off an anchor may be.")] = "2mm",
    align: Annotated[
        bool | None, typer.Option(help="Fit the cameras' frame too. Default: if it is far off.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit anchors, rest lengths, stiffnesses and zeros to what a rig did."""
    from ecp_description.errors import InputError
    from ecp_description.files.folders import check_folder
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_evaluation.calibration.fitting import calibrate
    from ecp_evaluation.calibration.report import summary, table, write_calibrated
    from ecp_evaluation.calibration.samples import load_samples

    mechanism = load_mechanism(folder)
    source = folder_of(folder)
    if not 1e-6 <= (spread := size(doubt, "--doubt")) <= 1:
        raise InputError(f"--doubt: {doubt} is not between 0.001mm and 1m")
    if output:
        check_folder(output)
        if output.resolve() in (source.resolve(), run.resolve()):
            raise InputError(f"{output} is an input; give another folder for the fitted design")
    with progress("Calibrating") as update:
        samples, mass = load_samples(mechanism, run, body, size(payload, "--payload"))
        calibration = calibrate(mechanism, samples, mass, spread, align, update)
        if output:
            update("writing the design")
            write_calibrated(calibration, source, output, warn)
    if not calibration.changes.any():
        warn("no fit does better than the design on unseen samples, so nothing was changed")
    result = summary(calibration)
    lines = aligned(result) + ([f"Open {output / 'calibration.html'}"] if output else [])
    keys = ("name", "change", "uncertainty", "unit", "status")
    result["parameters"] = [dict(zip(keys, row, strict=True)) for row in table(calibration)]
    finish(result, as_json, lines)
