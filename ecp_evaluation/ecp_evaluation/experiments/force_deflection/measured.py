"""Read the force and displacement that a user measured on a real bench."""

import re
from pathlib import Path

from ecp_description.errors import InputError
from ecp_description.files.tables import read_table

from .curves import Curve

_PLACES = ("displacement", "deflection", "position", "angle", "theta")
_FORCES = ("force", "torque", "load")
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_SCALES = {
    "m": _LENGTHS | {"in": 0.0254},
    "rad": {"rad": 1.0, "deg": 0.017453292519943295, "°": 0.017453292519943295},
    "N": {"n": 1.0, "kn": 1e3},
    "N m": {f"n{length}": scale for length, scale in _LENGTHS.items()},
    "": {"-": 1.0},
}


def read_measured(path: str | Path, name: str, units: tuple[str, str]) -> Curve:
    """Read a table as a curve in SI units.

    Columns are found by name; a table of two columns needs no names. A header may carry a unit,
    as in `angle [deg]`, `torque (N mm)` or `force_n`. Without one,
    numbers are in SI units.

    Args:
        name: Of the coordinate, which may head the displacements.
        units: Of displacement and force.
    """
    table = read_table(path)
    headers = [_split(header, name.lower()) for header in table.names]
    width = table.values.shape[1]
    headers = headers or [("", "")] * width
    found = [
        next((i for word in words for i, (head, _) in enumerate(headers) if head == word), None)
        for words in ((name.lower(), *_PLACES), _FORCES)
    ]
    place, force = found
    if width == 2:
        place = place if place is not None else int(force == 0)
        force = 1 - place
    if place is None or force is None:
        raise InputError(
            f"{path}: needs two columns, or columns headed {name!r} (or 'displacement') and "
            f"'force' (or 'torque'); it has {', '.join(table.names) or width}"
        )
    columns = []
    for index, unit in zip((place, force), units, strict=True):
        scales = {"": 1.0} | _SCALES[unit]
        if headers[index][1] not in scales:
            raise InputError(
                f"{path}: the column {table.names[index]!r} cannot be converted to "
                f"{unit or 'a plain number'}; its unit may be {', '.join(_SCALES[unit])}"
            )
        columns.append(table.values[:, index] * scales[headers[index][1]])
    return Curve(*columns)


def _split(header: str, name: str) -> tuple[str, str]:
    """Return what a header names, and its unit with no spaces."""
    head, unit, *_ = [*re.split(r"[][()]", header.lower()), ""]
    head = head.strip()
    for word in (name, *_PLACES, *_FORCES):
        ending = head.removeprefix(f"{word}_").replace("_", "")
        if head.startswith(f"{word}_") and any(ending in scales for scales in _SCALES.values()):
            return word, ending
    return head, re.sub(r"[\s*.·]", "", unit)
