"""`ecp sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn

from ._values import named, number
from .run import Plant, SettingsFile

if TYPE_CHECKING:
    from ecp_description.model import Mechanism


def command(
    folder: DesignFolder,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="OUT", help="The folder to write. Default: only print."
        ),
    ] = None,
    coordinate: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the first commanded coordinate.")
    ] = None,
    ends: Annotated[
        tuple[str, str] | None,
        typer.Option("--range", metavar="A B", help="Of the coordinate, or the force: 0 90deg."),
    ] = None,
    load: Annotated[
        bool, typer.Option("--load", help="Apply a force to the coordinate instead of moving it.")
    ] = False,
    push: Annotated[
        str | None, typer.Option(metavar="AXIS", help="Push the tool along x, y or z instead.")
    ] = None,
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Keep a coordinate at home, or `none`. Default: with no actuator, the commanded.",
        ),
    ] = None,
    position: Annotated[
        list[str] | None,
        typer.Option(metavar="ACTUATOR=VALUE", help="Hold an actuator here, not as at home."),
    ] = None,
    stiffness: Annotated[
        str | None, typer.Option(help="First pretension the coordinate to this stiffness.")
    ] = None,
    friction: Annotated[str | None, typer.Option(help="Of the cams; 0 is frictionless.")] = None,
    points: Annotated[int, typer.Option(help="Along the range.")] = 21,
    measured: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Your own displacements and forces.")
    ] = None,
    plant: Plant = None,
    settings_file: SettingsFile = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure force against displacement in simulation, beside the prediction and your data."""
    from ecp_description.errors import InputError, RunError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import EFFORT_OF
    from ecp_description.units.slips import warn_past_limits
    from ecp_evaluation.experiments.force_deflection.curves import Mode, check_name, sweep, units_of
    from ecp_evaluation.experiments.force_deflection.measured import DIMENSIONS, read_measured
    from ecp_evaluation.experiments.force_deflection.report import restless, write_sweep
    from ecp_evaluation.experiments.force_deflection.stand import with_friction
    from ecp_evaluation.recording.run_folder import check_output
    from ecp_simulation.mujoco.settings import load_rig_settings
    from ecp_simulation.plant import check_plant

    if push and (load or coordinate):
        raise InputError("--push loads the tool, so it goes with neither --load nor --coordinate")
    mechanism = load_mechanism(folder)
    settings = load_rig_settings(settings_file)
    built = load_mechanism(plant) if plant else mechanism
    check_plant(mechanism, built, plant)
    built = built if friction is None else with_friction(built, number(friction, "--friction"))
    mode: Mode = "push" if push else "load" if load else "move"
    name = check_name(mechanism, push or coordinate, mode)
    units = units_of(mechanism, name, mode)
    data = read_measured(measured, name, units) if measured else None
    dimension = DIMENSIONS[units[0]] if mode == "move" else EFFORT_OF[DIMENSIONS[units[0]]]
    span = None
    if ends:
        span = number(ends[0], "--range", dimension), number(ends[1], "--range", dimension)
        if mode == "move":
            warn_past_limits("--range", mechanism, name, span)
    if data and mode != "push":
        cure = "put that unit in the column's heading"
        warn_past_limits(str(measured), mechanism, name, data.displacement, cure, only_far=True)
    if output:
        check_output(output)
    held = [] if hold == ["none"] else hold
    targets = _targets(mechanism, None if push else name, stiffness, position or [])
    with progress("Sweeping") as update:
        test = sweep(mechanism, name, span, mode, held, targets, points, built, settings, update)
        if output:
            write_sweep(test, data, folder, output, warn)
    result = test.summary(data)
    for warning in restless(test.trial):
        warn(warning)
    if data and result["measured_points"] < len(data.force):
        left = len(data.force) - result["measured_points"]
        warn(f"{measured}: {left} points lie outside the range swept; check its units, or --range")
    lines = aligned(result)
    if output:
        result["report"] = output / "report.html"
        lines.append(f"Open {result['report']}")
    finish(result, as_json, lines)
    if test.failure:
        raise RunError(f"{folder}: {test.failure}")


def _targets(
    mechanism: "Mechanism", name: str | None, stiffness: str | None, positions: list[str]
) -> dict[str, float]:
    from ecp_description.units import STIFFNESS_OF, actuator_dimensions, coordinate_dimensions
    from ecp_evaluation.experiments.force_deflection.stand import home_targets

    targets = {}
    if stiffness is not None:
        name = name or mechanism.commanded_names[0]
        dimension = STIFFNESS_OF[coordinate_dimensions(mechanism)[name]]
        targets = home_targets(mechanism, {name: number(stiffness, "--stiffness", dimension)})
    dimensions = actuator_dimensions(mechanism)
    return targets | named(positions, "--position", dimensions, number, "actuator")
