"""`ecp import`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish, progress, warn

from ._values import size


def command(
    bodies: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL", help="A MuJoCo model; or a CASPR *_bodies.xml, or its folder."
        ),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The design folder to write.")
    ],
    cables: Annotated[
        Path | None,
        typer.Option(metavar="CABLES_XML", help="CASPR. Default: the one beside the bodies."),
    ] = None,
    cable_set: Annotated[
        str | None, typer.Option(metavar="ID", help="CASPR. Default: its default_cable_set.")
    ] = None,
    rigidity: Annotated[
        str | None,
        typer.Option(metavar="N", help="Modulus times section of ideal cables or driven tendons."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Turn a MuJoCo tendon model or a CASPR cable robot into a design folder."""
    from ecp_cli.imported_design import imported_design
    from ecp_description.caspr.robot import Robot, read_robot
    from ecp_description.errors import InputError
    from ecp_description.files.folders import check_folder
    from ecp_description.units import FORCE
    from ecp_reports.design_folder import write_design
    from ecp_simulation.mjcf.detect import is_mjcf

    check_folder(output)
    given = None if rigidity is None else size(rigidity, "--rigidity", FORCE)
    if is_mjcf(bodies):
        from ecp_simulation.mjcf.robot import read_model

        if cables or cable_set:
            raise InputError(f"{bodies}: --cables and --cable-set are for CASPR models")
        read, notes = read_model(bodies, given)
        robot = Robot(read, "", [], {}, notes)
        origin = "a MuJoCo model"
    else:
        robot = read_robot(bodies, cables, cable_set, given)
        origin = f"cable set {robot.cable_set} (of {', '.join(robot.cable_sets)})"
    with progress("Importing") as update:
        design = imported_design(robot, update)
        files = write_design(design, output, update, warn)
    mechanism = design.mechanism
    result = {
        "name": mechanism.name,
        "coordinates": mechanism.coordinate_names,
        "strands": [strand.name for strand in mechanism.strands],
        "cable_set": robot.cable_set,
        "cable_sets": robot.cable_sets,
        "files": files,
        "notes": design.notes,
    }
    lines = [
        f"{mechanism.name}: {origin}",
        f"  coordinates  {', '.join(result['coordinates'])}",
        f"  strands      {', '.join(result['strands']) or 'none'}",
        *(f"  note: {note}" for note in design.notes),
        f"Wrote {len(files)} files to {output}. Open {output / 'report.html'}",
    ]
    finish(result, as_json, lines)
