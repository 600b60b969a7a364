"""The option that chooses a body in a capture."""

from typing import Annotated

import typer

BodyOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The rigid body, marker or topic on the tool.")
]
