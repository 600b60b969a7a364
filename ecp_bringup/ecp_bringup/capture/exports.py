"""Motive CSV, Vicon CSV and Qualisys TSV."""

import re
from itertools import islice

import numpy as np
from scipy.spatial.transform import Rotation

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.table_layout import cells

from .sheet import Sheet
from .take import Take, choose, cleaned, unit_named

_VICON_SECTIONS = ("trajectories", "objects", "segments")


def read_export(sheet: Sheet, body: str | None) -> Take | None:
    """Return the take in a capture system's export, or None if the sheet is none of them."""
    if sheet.find("format version") is not None:
        return _motive(sheet, body)
    if sheet.find("no_of_frames") is not None:
        return _qualisys(sheet, body)
    if sheet.find("frame", "sub frame") is not None:
        return _vicon(sheet, body)
    return None


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _quaternions(make: str, values: Array, *before: str) -> Array:
    """Convert the rows that are whole by a method of `Rotation`; the others become NaN."""
    turns = np.full((len(values), 4), np.nan)
    whole = (np.abs(values) < 1e9).all(axis=tuple(range(1, values.ndim)))
    if whole.any():
        turns[whole] = getattr(Rotation, make)(*before, values[whole]).as_quat()
    return turns


def _motive(sheet: Sheet, body: str | None) -> Take:
    first = sheet.head[sheet.find("format version") or 0]
    keys = {key.lower(): value for key, value in zip(first[::2], first[1::2], strict=False)}
    start = sheet.find("frame", "time")
    if start is None:
        raise InputError("it begins as a Motive export, but has no row `Frame,Time`")
    axes = [cell.lower() for cell in sheet.head[start]]
    above = [_padded(row, len(axes)) for row in sheet.head[:start] if row and row is not first]
    above = [row for row in above if any(row[2:])]
    if len(above) < 3:
        raise InputError("it lacks Motive's header rows; export it with `Headers` on")
    kinds, names, quantities = above[0], above[1], above[-1]
    columns: dict[str, dict[tuple[str, str], int]] = {}
    # A solved marker and the raw one can share a name; the raw one comes later, and wins.
    for i in range(2, len(axes)):
        columns.setdefault(names[i], {})[quantities[i].lower(), axes[i]] = i
    placed = [n for n, found in columns.items() if all(("position", a) in found for a in "xyz")]
    rigid = {names[i] for i in range(2, len(axes)) if kinds[i].lower() == "rigid body"}
    name = choose(body, placed, [n for n in placed if n in rigid])
    found = columns[name]
    turning = [found["rotation", axis] for axis in "xyzw" if ("rotation", axis) in found]
    values = sheet.numbers(start + 1, [0, 1, *(found["position", a] for a in "xyz"), *turning])
    turns, order = None, keys.get("rotation type", "").upper()
    if len(turning) == 4:
        turns = values[:, 5:]
    elif len(turning) == 3 and sorted(order) == list("XYZ"):
        angles = np.radians(values[:, [5 + "XYZ".index(axis) for axis in order]])
        turns = _quaternions("from_euler", angles, order)
    unit = unit_named(keys.get("length units", ""))
    return cleaned(
        Take("Motive CSV", name, values[:, 1], values[:, 2:5], turns, unit), values[:, 0]
    )


def _vicon(sheet: Sheet, body: str | None) -> Take:
    (_, rate), (_, names), (_, axes), (last, units) = _vicon_header(sheet)
    axes = [axis.upper() for axis in axes]
    names, units = _padded(names, len(axes)), _padded(units, len(axes))
    columns: dict[str, dict[str, int]] = {}
    name = ""
    for i in range(2, len(axes)):
        name = re.sub(r"^Global Angle( \(.*?\))? ", "", names[i], flags=re.I) or name
        columns.setdefault(name, {})[axes[i]] = i
    for found in columns.values():
        found |= {axis: found[f"T{axis}"] for axis in "XYZ" if f"T{axis}" in found}
    name = choose(body, [name for name, found in columns.items() if set("XYZ") <= set(found)])
    found = columns[name]
    turning = [found[axis] for axis in ("RX", "RY", "RZ", "RW") if axis in found]
    values = sheet.numbers(last + 1, [0, *(found[a] for a in "XYZ"), *turning], sectioned=True)
    turns = values[:, 4:] if len(turning) == 4 else None
    if len(turning) == 3:
        degrees = units[turning[0]].lower().startswith("deg")
        turns = _quaternions("from_rotvec", values[:, 4:] * (np.pi / 180 if degrees else 1))
    time = (values[:, 0] - 1) / sheet.number(rate[0], "frame rate")
    take = Take("Vicon CSV", name, time, values[:, 1:4], turns, unit_named(units[found["X"]]))
    return cleaned(take, values[:, 0])


def _vicon_header(sheet: Sheet) -> list[tuple[int, list[str]]]:
    """Return the rate, name, axis and unit rows. Devices and model outputs may come first."""
    lines = sheet.lines()
    for _, line in lines:
        if line.strip('\n\t ,;"').lower() in _VICON_SECTIONS:
            rows = ((i, row) for i, text in lines if (row := cells(text[:-1], sheet.delimiter)))
            if len(header := list(islice(rows, 4))) == 4:
                return header
    raise InputError("it looks like a Vicon export, but has no Trajectories, Objects or Segments")


def _qualisys(sheet: Sheet, body: str | None) -> Take:
    keys = {row[0].upper(): row[1:] for row in sheet.head if row and row[0][:1].isalpha()}
    rigid = "BODY_NAMES" in keys
    names = keys.get("BODY_NAMES" if rigid else "MARKER_NAMES", [])
    name = choose(body, names)
    rate = sheet.number("".join(keys.get("FREQUENCY", [])[:1]), "FREQUENCY")
    numeric = [
        bool(re.fullmatch(r"[-+.,\deE]+|nan|null", "".join(r[:1]), re.I)) for r in sheet.head
    ]
    start = next((i for i, is_data in enumerate(numeric) if is_data), None)
    if start is None:
        raise InputError("it has no frames")
    heading = next(row for row in reversed(sheet.head[:start]) if row)
    starts = [i for i, cell in enumerate(heading) if re.search(r"(^|[ _])(pos )?x$", cell, re.I)]
    if len(starts) == len(names) and not heading[0].upper().endswith(("_NAMES", "_TYPES")):
        lead, column = starts[0], starts[names.index(name)]
    else:
        lead, stride = _qualisys_layout(sheet.head[start:], len(names), rigid)
        column = lead + stride * names.index(name)
    values = sheet.numbers(start, [0, *range(column, column + (16 if rigid else 3))])
    frames = values[:, 0] if lead else np.arange(1, len(values) + 1)
    turns = None
    if rigid:
        matrices = values[:, 8:].reshape(-1, 3, 3).transpose(0, 2, 1).copy()
        proper = np.abs(np.linalg.det(np.clip(np.nan_to_num(matrices), -2, 2)) - 1) < 0.1
        matrices[~proper | (values[:, 7] < 0)] = np.nan
        turns = _quaternions("from_matrix", matrices)
    take = Take("Qualisys TSV", name, (frames - 1) / rate, values[:, 1:4], turns, "mm")
    return cleaned(take, frames)


def _qualisys_layout(rows: list[list[str]], count: int, rigid: bool) -> tuple[int, int]:
    """Without a heading: how many columns come first, and how many each body has."""
    width = max(len(row) for row in rows)
    for lead in (2, 0):  # frame and time
        for stride, spare in ((17, 1), (16, 0)) if rigid else ((3, 0), (4, 0)):
            whole = all(row[0].isdigit() for row in rows if row) or not lead
            if width == lead + stride * count - spare and whole:
                return lead, stride
    raise InputError(f"its rows have {width} cells, which does not fit its {count} names")
