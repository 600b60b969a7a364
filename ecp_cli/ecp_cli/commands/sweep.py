"""`ecp sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, aligned, finish, progress, warn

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
    span: Annotated[
        tuple[float, float] | None,
        typer.Option("--range", metavar="A B", help="Of the coordinate, or the force; SI units."),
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
        float | None, typer.Option(help="First pretension the coordinate to this stiffness.")
    ] = None,
    friction: Annotated[float | None, typer.Option(help="Of the cams; 0 is frictionless.")] = None,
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
    from ecp_evaluation.experiments.force_deflection.curves import Mode, check_name, sweep, units_of
    from ecp_evaluation.experiments.force_deflection.measured import read_measured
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
    built = built if friction is None else with_friction(built, friction)
    mode: Mode = "push" if push else "load" if load else "move"
    name = check_name(mechanism, push or coordinate, mode)
    data = read_measured(measured, name, units_of(mechanism, name, mode)) if measured else None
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
    mechanism: "Mechanism", name: str | None, stiffness: float | None, positions: list[str]
) -> dict[str, float]:
    from ecp_description.errors import InputError
    from ecp_evaluation.experiments.force_deflection.stand import home_targets

    targets = {}
    if stiffness is not None:
        targets = home_targets(mechanism, {name or mechanism.commanded_names[0]: stiffness})
    for text in positions:
        actuator, _, value = text.partition("=")
        try:
            targets[actuator.strip()] = float(value)
        except ValueError:
            raise InputError(f"--position: expected ACTUATOR=VALUE (got {text!r})") from None
    return targets
