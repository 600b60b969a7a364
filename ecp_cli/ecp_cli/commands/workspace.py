"""`ecp workspace`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecp_cli.console import DesignFolder, JsonFlag, finish, progress, warn
from ecp_description.errors import InputError

from ._values import (
    PayloadOption,
    WrenchOption,
    commanded_dimensions,
    folder_of,
    named,
    number,
    payload_of,
    size,
    wrench_of,
)

if TYPE_CHECKING:
    from ecp_description.units import Dimension


def command(
    folder: DesignFolder,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="OUT", help="A folder. Default: DIR/workspace."),
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="static, wrench-feasible, wrench-closure or interference-free. Default: all.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=FROM:TO[:STEP]]",
            help="Coordinates to sweep. Default: the first three, over their limits.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Coordinates to fix. Default: at home."),
    ] = None,
    force: Annotated[
        str | None,
        typer.Option(metavar="N", help="Wrench-feasible: bear this force in every direction."),
    ] = None,
    loads: Annotated[
        str | None,
        typer.Option(
            metavar="FX,FY,FZ[,MX,MY,MZ]", help="Wrench-feasible: bear plus or minus all of these."
        ),
    ] = None,
    clearance: Annotated[
        str, typer.Option(metavar="LENGTH", help="Interference-free: least gap between strands.")
    ] = "1mm",
    wrench: WrenchOption = None,
    payload: PayloadOption = "0",
    as_json: JsonFlag = False,
) -> None:
    """Map and plot where a mechanism can work."""
    from ecp_description.files.folders import check_folder, replace_folder
    from ecp_description.files.mechanism_file import load_mechanism
    from ecp_description.units import FORCE, LENGTH
    from ecp_description.units.slips import warn_past_limits
    from ecp_planning.workspace.grid import make_grid
    from ecp_planning.workspace.maps import Workspace, ball_wrenches, box_wrenches
    from ecp_reports.workspace import workspace_report, write_maps

    mechanism = load_mechanism(folder).with_payload(payload_of(payload))
    check_folder(output := output or folder_of(folder) / "workspace")
    dimensions = commanded_dimensions(mechanism)
    sweeps = named(vary, "--vary", dimensions, _sweep)
    fixed = named(at, "--at", dimensions, number)
    for name, sweep in sweeps.items():
        if sweep:
            warn_past_limits("--vary", mechanism, name, sweep[:2], only_far=True)
    for name, value in fixed.items():
        warn_past_limits("--at", mechanism, name, value)
    grid = make_grid(mechanism, sweeps, fixed)
    gap = size(clearance, "--clearance", LENGTH)
    if force is not None and loads is not None:
        raise InputError("--force and --loads each describe the loads; give one of them")
    wrenches = None if loads is None else box_wrenches(wrench_of(loads, "--loads"))
    wrenches = wrenches if force is None else ball_wrenches(size(force, "--force", FORCE))
    chosen = [k.strip().lower().replace("_", "-") for text in kinds or () for k in text.split(",")]
    usual = ["static", "wrench-closure", "interference-free"]
    chosen = chosen or ["wrench-feasible"] * (wrenches is not None) + usual
    if wrenches is not None and "wrench-feasible" not in chosen:
        warn("--force and --loads shape only --kind wrench-feasible, which is not asked for")
    with progress("Mapping") as update:
        workspace = Workspace(mechanism, wrench_of(wrench))
        maps = workspace.map(grid, chosen, wrenches, gap, update)
        update("drawing the report")
        with replace_folder(output, "workspace", warn) as draft:
            write_maps(grid, maps, draft / "workspace.csv")
            report = workspace_report(mechanism, grid, maps)
            (draft / "workspace.html").write_text(report, encoding="utf-8")
    counts = {kind: int(found.sum()) for kind, found in maps.items()}
    lines = [
        f"{mechanism.name}: {grid.size:,} poses over {', '.join(grid.axes)}",
        *(f"  {kind:<18} {n:>9,}  {n / grid.size:6.1%}" for kind, n in counts.items()),
        f"Open {output / 'workspace.html'}",
    ]
    result = {"poses": grid.size, "feasible": counts[chosen[0]], "kind": chosen[0], "maps": counts}
    finish(result | {"folder": output}, as_json, lines)


def _sweep(
    text: str, option: str, dimension: "Dimension"
) -> tuple[float, float, float | None] | None:
    if not text:
        return None
    if len(words := text.split(":")) not in (2, 3):
        raise InputError(f"{option}: {text!r:.60} is not FROM:TO or FROM:TO:STEP")
    first, last, *step = (number(word, option, dimension) for word in words)
    return first, last, step[0] if step else None
