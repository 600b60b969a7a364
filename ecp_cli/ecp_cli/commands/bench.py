"""`ecp bench`."""

from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish, progress

from ._values import number


def command(
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="step, tensions, workspace, dds, growth or start. Default: all.",
        ),
    ] = None,
    share: Annotated[
        str,
        typer.Option(
            "--scale",
            metavar="SHARE",
            help="Of the poses, rounds and seconds; 0.1 for a quick look.",
        ),
    ] = "1",
    as_json: JsonFlag = False,
) -> None:
    """Time ECP beside baselines that give the same answers.

    All of it takes about five minutes, and needs an idle computer.
    """
    from dataclasses import asdict

    from ecp_cli.benchmark.results import Comparison, Growth, machine, tables
    from ecp_cli.benchmark.suite import NAMES, run_benchmarks

    scale = number(share, "--scale")
    names = [name.strip().lower() for text in only or NAMES for name in text.split(",")]
    with progress("Timing") as update:
        rows = list(run_benchmarks(names, scale, update))
    comparisons = [row for row in rows if isinstance(row, Comparison)]
    growths = [row for row in rows if isinstance(row, Growth)]
    result = {
        "results": [asdict(row) | {"ratio": row.ratio} for row in comparisons],
        "growth": [asdict(row) for row in growths],
        "machine": machine(),
        "scale": scale,
    }
    finish(result, as_json, [*tables(comparisons, growths), f"On {machine()}."])
