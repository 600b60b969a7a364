"""Options that hold numbers, and the values of named coordinates.

Such an option is declared as text and read here, so that it may be a formula and carry its unit.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from ecp_description.errors import InputError, unknown

if TYPE_CHECKING:
    from ecp_description.model import Mechanism
    from ecp_description.units import Dimension

T = TypeVar("T")

_LARGEST = 1e12

WrenchOption = Annotated[
    str | None,
    typer.Option(
        metavar="FX,FY,FZ[,MX,MY,MZ]", help="A force [N] and moment [N m] on the tool, base axes."
    ),
]
PayloadOption = Annotated[str, typer.Option(metavar="KG", help="A mass at the tool.")]


def number(text: str | float, option: str, dimension: "Dimension | None" = None) -> float:
    """Read `0.02`, `pi/4` or `20mm`. A bare number is in SI units; with no dimension, plain."""
    from ecp_description.units import PLAIN

    try:
        value = (dimension or PLAIN).read(str(text))
    except ValueError as error:
        cause = str(error)
        if cause.startswith("in the formula"):
            cause = f"{text!r:.60} is not a number such as 0.02, 20mm or pi/4"
        raise InputError(f"{option}: {cause}") from None
    if abs(value) > _LARGEST:
        raise InputError(f"{option}: {text!r:.60} is not a number up to {_LARGEST:g}")
    return value


def size(text: str | float, option: str, dimension: "Dimension | None" = None) -> float:
    """Read a number that must not be negative."""
    if (found := number(text, option, dimension)) < 0:
        raise InputError(f"{option}: {text} is negative; give zero or more")
    return found


def payload_of(text: str | float) -> float:
    """Read `--payload` [kg]."""
    from ecp_description.units import MASS

    return size(text, "--payload", MASS)


def _words(text: str, option: str, counts: Sequence[int]) -> list[str]:
    if len(words := text.split(",")) not in counts:
        wanted = " or ".join(str(count) for count in dict.fromkeys(counts))
        raise InputError(f"{option}: give {wanted} numbers with commas between, not {text!r:.60}")
    return words


def numbers(
    text: str, option: str, counts: Sequence[int], dimension: "Dimension | None" = None
) -> list[float]:
    """Read a list with commas, whose length is one of `counts`."""
    return [number(word, option, dimension) for word in _words(text, option, counts)]


def wrench_of(text: str | None, option: str = "--wrench") -> list[float]:
    """Read a force and, if it is there, a moment."""
    from ecp_description.units import FORCE, TORQUE

    words = [] if text is None else _words(text, option, (3, 6))
    words += ["0"] * (6 - len(words))
    return [number(word, option, FORCE if i < 3 else TORQUE) for i, word in enumerate(words)]


def named(
    texts: Sequence[str] | None,
    option: str,
    dimensions: Mapping[str, "Dimension"],
    read: Callable[[str, str, "Dimension"], T],
    what: str = "commanded coordinate",
) -> dict[str, T]:
    """Read `x=1,y=2` from every use of an option, given each name's dimension."""
    found = {}
    for item in (item for text in texts or () for item in text.split(",")):
        name, _, value = (part.strip() for part in item.partition("="))
        if name not in dimensions:
            raise InputError(f"{option}: {unknown(what, name, dimensions)}")
        if name in found:
            raise InputError(f"{option}: {name} is given twice")
        found[name] = read(value, f"{option} {name}", dimensions[name])
    return found


def commanded_dimensions(mechanism: "Mechanism") -> dict[str, "Dimension"]:
    """Return the dimension of each commanded coordinate."""
    from ecp_description.units import coordinate_dimensions

    dimensions = coordinate_dimensions(mechanism)
    return {name: dimensions[name] for name in mechanism.commanded_names}


def folder_of(design: Path) -> Path:
    """Return the design folder, given it or its mechanism.yaml."""
    return design.parent if design.is_file() else design
