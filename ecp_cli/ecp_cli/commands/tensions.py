"""`ecp tensions`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish, progress

from ._values import PayloadOption, WrenchOption, numbers, payload_of, wrench_of


def command(
    folder: DesignFolder,
    poses: Annotated[
        Path,
        typer.Argument(metavar="POSES.csv", help="A column a coordinate, by name or as q1..qn."),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT.csv", help="Gets status, f1..fm [N].")
    ],
    objective: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="least_norm, least_sum, least_max, reference, margin, min_max, reserve or "
            "contact_margin.",
        ),
    ] = "least_norm",
    reference: Annotated[
        str | None,
        typer.Option(metavar="F1,F2...", help="For that objective: one tension, or one a strand."),
    ] = None,
    wrench: WrenchOption = None,
    payload: PayloadOption = "0",
    explain: Annotated[
        bool, typer.Option("--explain", help="Add a column of the limits that conflict.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Find the static tensions at each pose of a table."""
    from ecp_control.distribution import Distributor
    from ecp_description.errors import InputError
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import FORCE
    from ecp_planning.workspace.tensions import write_tensions

    mechanism = load_mechanism(folder).with_payload(payload_of(payload))
    distributor = Distributor(mechanism, objective)
    count = len(mechanism.strands)
    if (reference is None) == (objective == "reference"):
        raise InputError("--reference and --objective reference go together; give both or neither")
    wanted = None
    if reference is not None:
        wanted = (numbers(reference, "--reference", (1, count), FORCE) * count)[:count]
    with progress("Solving") as update:
        tally = write_tensions(
            distributor, poses, output, wrench_of(wrench), wanted, explain, update
        )
    lines = [
        f"{tally.feasible:,} of {tally.poses:,} poses are feasible. Wrote {output}",
        *(f"  pose {pose} fails on: {'; '.join(why)}" for pose, why in tally.binding.items()),
    ]
    result = {
        "poses": tally.poses,
        "feasible": tally.feasible,
        "strands": [strand.name for strand in mechanism.strands],
        "first_infeasible": [{"pose": pose, "binding": why} for pose, why in tally.binding.items()],
    }
    finish(result, as_json, lines)
