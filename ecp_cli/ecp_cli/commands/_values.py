"""Options that hold numbers, and the values of named coordinates."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ecp_description.errors import InputError, unknown

T = TypeVar("T")

WrenchOption = Annotated[
    str | None,
    typer.Option(
        metavar="FX,FY,FZ[,MX,MY,MZ]", help="A force [N] and moment [N m] on the tool, base axes."
    ),
]
PayloadOption = Annotated[float, typer.Option(metavar="KG", help="A mass at the tool.")]


def number(text: str, option: str) -> float:
    """Read a number or a constant formula, in SI units unless it ends in one (`20mm`, `5deg`)."""
    from ecp_description.files.table_layout import UNITS

    ending = re.fullmatch(r"(.*[\d.)]) ?(mm|cm|m|in|deg|rad)", text.strip())
    digits, scale = (ending[1], UNITS[ending[2]][1]) if ending else (text, 1.0)
    try:
        value = float(digits)
    except ValueError:
        from pydantic import TypeAdapter

        from ecp_description.formula import Number

        try:
            value = TypeAdapter(Number).validate_python(digits)
        except (ValueError, InputError):
            value = math.nan
    if not abs(value) <= 1e12:
        raise InputError(f"{option}: {text!r:.60} is not a number such as 0.02, 20mm or pi/4")
    return value * scale


def size(value: float | str, option: str) -> float:
    """Read a number that must not be negative."""
    if (found := number(str(value), option)) < 0:
        raise InputError(f"{option}: {value} is negative; give zero or more")
    return found


def numbers(text: str, option: str, counts: Sequence[int]) -> list[float]:
    """Read a list with commas, whose length is one of `counts`."""
    if len(words := text.split(",")) not in counts:
        wanted = " or ".join(str(count) for count in dict.fromkeys(counts))
        raise InputError(f"{option}: give {wanted} numbers with commas between, not {text!r:.60}")
    return [number(word, option) for word in words]


def wrench_of(text: str | None, option: str = "--wrench") -> list[float]:
    """Read a force and, if it is there, a moment."""
    return (([] if text is None else numbers(text, option, (3, 6))) + [0.0] * 6)[:6]


def named(
    texts: Sequence[str] | None,
    option: str,
    names: Sequence[str],
    read: Callable[[str, str], T],
    what: str = "commanded coordinate",
) -> dict[str, T]:
    """Read `x=1,y=2` from every use of an option."""
    found = {}
    for item in (item for text in texts or () for item in text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if name not in names:
            raise InputError(f"{option}: {unknown(what, name, names)}")
        if name in found:
            raise InputError(f"{option}: {name} is given twice")
        found[name] = read(value, f"{option} {name}")
    return found


def folder_of(design: Path) -> Path:
    """Return the design folder, given it or its mechanism.yaml."""
    return design.parent if design.is_file() else design
