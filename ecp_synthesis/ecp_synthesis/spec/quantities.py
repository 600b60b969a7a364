"""Columns of a table that a spec names: in the spec's units, unless their headers give others."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import read_table

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254}
_SCALES = {
    "m": _LENGTHS,
    "rad": {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180},
    "N": {"N": 1.0},
    "N m": {f"N {name}": scale for name, scale in _LENGTHS.items()},
    "N/m": {f"N/{name}": 1 / scale for name, scale in _LENGTHS.items()},
}


def read_quantities(
    path: Path, wanted: Sequence[tuple[Sequence[str], str, float]], optional: int = 0
) -> list[Array]:
    """Return columns in SI units. A table with no header must have just these, in order.

    Args:
        wanted: For each, the names that it may have, its SI unit, and the spec's unit in SI.
        optional: How many of the last may be missing. They are then zero.
    """
    table = read_table(path)
    headers = [re.split(r"[\[\]()]", name.lower() + "[") for name in table.names if name]
    if not headers and table.values.shape[1] == len(wanted):
        return [column * each[2] for column, each in zip(table.values.T, wanted, strict=True)]
    heads = [header[0].strip() for header in headers]
    columns = []
    for place, (names, unit, scale) in enumerate(wanted):
        index = next((heads.index(name) for name in names if name in heads), None)
        if index is None and place >= len(wanted) - optional:
            columns.append(0 * table.values[:, 0])
            continue
        if index is None:
            have = ", ".join(table.names) or "no header"
            raise InputError(f"{path}: needs a column headed {names[0]!r}; it has {have}")
        scales = {"": scale} | {_bare(name): value for name, value in _SCALES[unit].items()}
        if _bare(headers[index][1]) not in scales:
            raise InputError(
                f"{path}: the unit of the column {table.names[index]!r} must be one of "
                f"{', '.join(_SCALES[unit])}"
            )
        columns.append(table.values[:, index] * scales[_bare(headers[index][1])])
    return columns


def _bare(unit: str) -> str:
    return re.sub(r"[\s*.·-]", "", unit.lower())
