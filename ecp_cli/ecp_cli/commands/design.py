"""`ecp design`."""

from pathlib import Path
from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, aligned, finish, progress, warn


def command(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help="A spec file, or a name from `ecp examples`.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The design folder to write.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Turn a spec into parts, robot descriptions and a report."""
    from ecp_description.errors import InfeasibleError
    from ecp_description.files.folders import check_folder
    from ecp_reports.design_folder import write_design
    from ecp_synthesis.registry import synthesise

    check_folder(output)
    with progress("Designing") as update:
        design = synthesise(spec, update)
        try:
            files = write_design(design, output, update, warn)
        except InfeasibleError as error:
            raise InfeasibleError(f"{spec}: {error}") from error
    mechanism = design.mechanism
    lines = [
        f"{mechanism.name} ({mechanism.kind})",
        *(f"  {line}" for line in aligned(design.metrics)),
        f"Wrote {len(files)} files to {output}. Open {output / 'report.html'}",
    ]
    result = {"kind": mechanism.kind, "files": files, "metrics": design.metrics}
    finish(result | {"name": mechanism.name, "notes": design.notes}, as_json, lines)
