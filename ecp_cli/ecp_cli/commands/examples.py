"""`ecp examples`."""

from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the shipped specs, or print one to edit."""
    from ecp_description.errors import InputError, unknown
    from ecp_description.files.documents import read_yaml
    from ecp_description.files.text import read_text
    from ecp_synthesis.registry import examples

    shipped = examples()
    if name is not None:
        name = name.lower().removesuffix(".yaml")
        if name not in shipped:
            raise InputError(unknown("example", name, shipped))
    listed = []
    for stem, path in shipped.items():
        if name in (None, stem):
            text = read_text(path)
            summary = text.split("\n")[0].lstrip("# ") if text.startswith("#") else ""
            entry = {"name": stem, "kind": read_yaml(path)["kind"], "summary": summary}
            listed.append(entry | ({"spec": text} if name else {}))
    if name:
        lines = [listed[0]["spec"].rstrip("\n")]
    else:
        width = max(map(len, shipped), default=0)
        lines = [f"{e['name']:<{width}}  {e['kind']:<17}  {e['summary']}" for e in listed]
    finish({"examples": listed}, as_json, lines)
