"""`ecp rigs`."""

from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The rig file to print.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the shipped rig files, or print one to edit."""
    from ecp_control.hardware.rig_file import shipped_rigs
    from ecp_description.errors import InputError, unknown

    texts = {stem: path.read_text(encoding="utf-8") for stem, path in shipped_rigs().items()}
    if name is None:
        rigs = {stem: text.split("\n")[0].lstrip("# ") for stem, text in texts.items()}
        lines = [f"{stem:<10} {summary}" for stem, summary in rigs.items()]
        finish({"rigs": [{"name": n, "summary": s} for n, s in rigs.items()]}, as_json, lines)
    elif name in texts:
        finish({"rigs": [{"name": name, "text": texts[name]}]}, as_json, [texts[name].rstrip()])
    else:
        raise InputError(unknown("rig", name, texts))
