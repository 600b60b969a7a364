"""`ecp schema`."""

import json
from typing import Annotated

import typer

from ecp_cli.console import JsonFlag, finish


def command(
    kind: Annotated[
        str | None,
        typer.Argument(
            metavar="[KIND]", help="One kind of spec, or `mechanism`. Default: any spec."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print a JSON Schema of the specs, for editors."""
    from ecp_cli.schema import schema

    document = schema(kind)
    finish(document, as_json, [json.dumps(document, indent=2)])
