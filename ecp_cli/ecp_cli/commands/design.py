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
    advice: Annotated[
        bool, typer.Option(help="After a refusal, search up to 30 s for a change that designs.")
    ] = True,
    as_json: JsonFlag = False,
) -> None:
    """Turn a spec into a kit to print and buy, robot descriptions and a report."""
    from ecp_cli.advice.refusal import advising
    from ecp_description.errors import InfeasibleError
    from ecp_description.files.folders import check_folder
    from ecp_reports.design import summary, verdict_sentence
    from ecp_reports.design_folder import write_finished
    from ecp_reports.finish import finish_design
    from ecp_synthesis.registry import synthesise

    check_folder(output)
    with advising(spec, advice), progress("Designing") as update:
        design = synthesise(spec, update)
        try:
            finished = finish_design(design, update)
        except InfeasibleError as error:
            error.args = (f"{spec}: {error}",)
            raise
        files = write_finished(finished, output, update, warn)
    design = finished.design
    mechanism = design.mechanism
    kit = summary(finished)
    lines = [
        f"{mechanism.name} ({mechanism.kind})",
        *(f"  {line}" for line in aligned(design.metrics | kit)),
        verdict_sentence(finished),
        f"Wrote {len(files)} files to {output}. Open {output / 'report.html'}",
    ]
    result = {
        "name": mechanism.name,
        "kind": mechanism.kind,
        "verdict": finished.verdict,
        "checks": [check.row() for check in finished.checks],
        "unchecked": list(dict.fromkeys(design.kit.unchecked)),
        "kit": kit,
        "files": files,
        "metrics": design.metrics,
        "notes": design.notes,
    }
    finish(result, as_json, lines)
