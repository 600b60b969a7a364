"""`ecp calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn

from ._capture import BodyOption
from ._values import PayloadOption, folder_of, payload_of, size

if TYPE_CHECKING:
    from ecp_description.model import Mechanism
    from ecp_planning.task import Task

_TOUR_FILE = Path("calibration_task.yaml")
_TOUR_HEADING = "# A motion to record for `ecp calibrate`."
_CALIBRATED_RADII = 0.002  # how far off a reel's radius may still be, once calibrated


def command(
    folder: DesignFolder,
    run: Annotated[
        Path | None,
        typer.Argument(metavar="RUN", help="A run's folder, a ROS 2 bag, or a table of joints."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR2", help="The fitted design. Default: only print."
        ),
    ] = None,
    capture: Annotated[
        Path | None, typer.Option(metavar="TAKE", help="A capture recorded apart, on any clock.")
    ] = None,
    body: BodyOption = None,
    units: Annotated[str | None, typer.Option(metavar="m|cm|mm|in", help="Of the capture.")] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The table's positions, in the actuators' order."),
    ] = None,
    encoders_only: Annotated[
        bool, typer.Option("--encoders-only", help="Use no capture; it takes a spare cable.")
    ] = False,
    payload: PayloadOption = "0",
    doubt: Annotated[str, typer.Option(help="How far off an anchor may be.")] = "2mm",
    align: Annotated[
        bool | None, typer.Option(help="Fit the cameras' frame too. Default: if it is far off.")
    ] = None,
    task: Annotated[
        bool, typer.Option("--task", help="Fit nothing, but write a motion to record to -o FILE.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Fit reels, anchors, friction, servos and more to what a rig did."""
    from dataclasses import replace

    from ecp_description.errors import InputError
    from ecp_description.files.folders import check_folder
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import LENGTH
    from ecp_evaluation.calibration.fitting import calibrate
    from ecp_evaluation.calibration.folder import PAGE_FILE, write_calibrated
    from ecp_evaluation.calibration.recordings import load_recording
    from ecp_evaluation.calibration.report import actuators, summary, table
    from ecp_evaluation.mocap.take import unit_named

    mechanism = load_mechanism(folder)
    source = folder_of(folder)
    if task:
        if (run and output) or capture or columns or encoders_only:
            raise InputError("--task only writes a motion to record; leave it out to calibrate")
        _write_tour(mechanism, source, output or run or _TOUR_FILE, as_json)
        return
    if run is None:
        raise InputError("give RUN, what the rig did; or --task, to write a motion to record")
    if not 1e-6 <= (spread := size(doubt, "--doubt", LENGTH)) <= 1:
        raise InputError(f"--doubt: {doubt} is not between 0.001mm and 1m")
    if capture and encoders_only:
        raise InputError("--encoders-only uses no capture; leave out one of it and --capture")
    try:
        unit = unit_named(units or "")
    except InputError:
        raise InputError(f"--units: {units!r:.40} is not one of m, cm, mm, in") from None
    if output:
        check_folder(output)
        if output.resolve() in (source.resolve(), run.resolve()):
            raise InputError(f"{output} is an input; give another folder for the fitted design")
    names = [name.strip() for name in columns.split(",")] if columns else []
    with progress("Calibrating") as update:
        update("reading")
        mass = payload_of(payload)
        recording = load_recording(mechanism, run, capture, body, mass, names, encoders_only)
        if unit and recording.take:
            recording = replace(recording, take=replace(recording.take, unit=unit))
        own = _own_task(mechanism, source)
        calibration = calibrate(mechanism, recording, own, spread, align, update)
        if output:
            update("writing the design")
            write_calibrated(calibration, source, output, warn)
    for message in calibration.warnings:
        warn(message)
    result = summary(calibration)
    fitted = actuators(calibration)
    radii = {f"{a['name']}_radius_mm": a["radius_mm"] for a in fitted if a["radius_mm"]}
    lines = aligned(result | radii) + ([f"Open {output / PAGE_FILE}"] if output else [])
    keys = ("name", "change", "uncertainty", "unit", "status")
    result["parameters"] = [dict(zip(keys, row, strict=True)) for row in table(calibration)]
    finish(result | {"actuators": fitted, "warnings": calibration.warnings}, as_json, lines)


def _own_task(mechanism: "Mechanism", source: Path) -> "Task | None":
    from ecp_planning.task import TASK_FILE, load_task

    return load_task(source / TASK_FILE, mechanism) if (source / TASK_FILE).is_file() else None


def _write_tour(mechanism: "Mechanism", source: Path, file: Path, as_json: bool) -> None:
    import yaml

    from ecp_description.errors import InputError
    from ecp_description.files.atomic import write_text
    from ecp_evaluation.calibration.folder import TABLE_FILE
    from ecp_evaluation.calibration.parameters import RADIUS_DOUBT
    from ecp_evaluation.calibration.tour import tour_of

    if file.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--task writes a motion to record, so {file} must end in .yaml")
    if file.is_file() and not file.read_bytes().startswith(_TOUR_HEADING.encode()):
        raise InputError(f"{file} exists, and --task would replace it; give another file")
    error = _CALIBRATED_RADII if (source / TABLE_FILE).is_file() else RADIUS_DOUBT
    with progress("Planning a motion to record"):
        tour = tour_of(mechanism, _own_task(mechanism, source), error)
    content = yaml.safe_dump(tour.task, sort_keys=False, default_flow_style=None, width=100)
    write_text(file, f"{_TOUR_HEADING}\n{content}")
    if tour.reach < 0.6:
        warn(
            f"it spans only {tour.reach:.0%} of the range: further out, radii that are {error:.1%} "
            "off could slacken or overload a strand. Calibrate with it, then ask the fitted design "
            "for a wider one"
        )
    result = {"duration_s": tour.duration, "reach_percent": round(100 * tour.reach)}
    finish(result | {"task": file}, as_json, [*aligned(result), f"Record: ecp run {source} {file}"])
