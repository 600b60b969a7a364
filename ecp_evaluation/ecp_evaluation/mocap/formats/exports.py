"""Motive CSV and Vicon CSV, and which export a sheet is."""

import re
from itertools import groupby, islice

import numpy as np

from ecp_description.errors import InputError
from ecp_description.files.cells import cells
from ecp_evaluation.mocap.take import Take, choose, cleaned, distinct, quaternions, unit_named

from .qualisys import read_qualisys
from .sheet import Sheet
from .trc import read_trc

_VICON_ROWS = (("frame", "sub f"), ("frame", "subf"), ("frame", "sub_f"), ("field #", "x"))
_VICON_SECTIONS = ("trajectories", "objects", "segments")
# Of Motive's things with one name, the first kind here keeps it: a raw marker before a solved one.
_MOTIVE_KINDS = ("rigid body", "bone", "marker")


def read_export(sheet: Sheet, body: str | None) -> Take | None:
    """Return the take in a capture system's export, or None if the sheet is none of them."""
    if sheet.find("format version") is not None:
        return _motive(sheet, body)
    if sheet.find("no_of_frames") is not None:
        return read_qualisys(sheet, body)
    if sheet.find("pathfiletype") is not None:
        return read_trc(sheet, body)
    if any(sheet.find(*words) is not None for words in _VICON_ROWS):
        return _vicon(sheet, body)
    return None


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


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
    columns, rigid = _motive_columns(above, axes)
    name = choose(body, list(columns), rigid)
    found = columns[name]
    turning = [found["rotation", axis] for axis in "xyzw" if ("rotation", axis) in found]
    values = sheet.numbers(start + 1, [0, 1, *(found["position", a] for a in "xyz"), *turning])
    turns = None
    order = keys.get("rotation type", "").upper()
    if len(turning) == 4:
        turns = values[:, 5:]
    elif len(turning) == 3 and sorted(order) == list("XYZ"):
        angles = np.radians(values[:, [5 + "XYZ".index(axis) for axis in order]])
        turns = quaternions("from_euler", angles, order)
    unit = unit_named(keys.get("length units", ""))
    return cleaned(
        Take("Motive CSV", name, values[:, 1], values[:, 2:5], turns, unit), values[:, 0]
    )


def _motive_columns(
    above: list[list[str]], axes: list[str]
) -> tuple[dict[str, dict[tuple[str, str], int]], list[str]]:
    """Return each thing's columns by quantity and axis, and the names of the rigid bodies."""
    things = list[tuple[str, str, dict[tuple[str, str], int]]]()
    kind = name = ""
    for i in range(2, len(axes)):
        kind = above[0][i].lower() or kind
        name = above[1][i] or name
        key = above[-1][i].lower(), axes[i]
        if not things or things[-1][:2] != (kind, name) or key in things[-1][2]:
            things.append((kind, name, {}))
        things[-1][2][key] = i
    things = [thing for thing in things if all(("position", a) in thing[2] for a in "xyz")]
    owners = {n: k for k in reversed(_MOTIVE_KINDS) for kind, n, _ in things if kind == k}
    names = distinct([n if owners.get(n, k) == k else f"{n} ({k})" for k, n, _ in things])
    named = dict(zip(names, things, strict=True))
    rigid = [name for name, thing in named.items() if thing[0] == "rigid body"]
    return {name: thing[2] for name, thing in named.items()}, rigid


def _vicon(sheet: Sheet, body: str | None) -> Take:
    things = []
    for header in _vicon_headers(sheet):
        (_, rate), (_, names), (_, axes), (last, units) = header
        if units[0][:1].isdigit():  # no row of units: this is the first frame
            last = last - 1
            units = []
        names = _padded(names, len(axes))
        units = _padded(units, len(axes))
        starts = np.cumsum([bool(name) for name in names])
        for _, group in groupby(range(1, len(axes)), key=starts.__getitem__):
            found = {axes[i].upper(): i for i in group}
            title = re.sub(r"^Global Angle( \(.*?\))? ", "", names[min(found.values())], flags=re.I)
            found |= {axis: found[f"T{axis}"] for axis in "XYZ" if f"T{axis}" in found}
            if set("XYZ") <= set(found):
                things.append((title, found, rate, last, units))
    titles = distinct([thing[0] for thing in things])
    name = choose(body, titles)
    _, found, rate, last, units = things[titles.index(name)]
    turning = [found[axis] for axis in ("RX", "RY", "RZ", "RW") if axis in found]
    values = sheet.numbers(last + 1, [0, *(found[a] for a in "XYZ"), *turning], sectioned=True)
    turns = values[:, 4:] if len(turning) == 4 else None
    if len(turning) == 3:
        degrees = units[turning[0]].lower().startswith("deg")
        turns = quaternions("from_rotvec", values[:, 4:] * (np.pi / 180 if degrees else 1))
    time = (values[:, 0] - 1) / sheet.number(rate[0], "frame rate")
    take = Take("Vicon CSV", name, time, values[:, 1:4], turns, unit_named(units[found["X"]]))
    return cleaned(take, values[:, 0])


def _vicon_headers(sheet: Sheet) -> list[list[tuple[int, list[str]]]]:
    """Return the rate, name, axis and unit rows of each section that holds positions."""
    lines = sheet.lines()
    headers = []
    for _, line in lines:
        if not line[:1].isdigit() and line.strip('\n\t ,;"').lower() in _VICON_SECTIONS:
            rows = ((i, row) for i, text in lines if (row := cells(text[:-1], sheet.delimiter)))
            if len(header := list(islice(rows, 4))) == 4:
                headers.append(header)
    if not headers:
        raise InputError(
            "it looks like a Vicon export, but has no Trajectories, Objects or Segments"
        )
    return headers
