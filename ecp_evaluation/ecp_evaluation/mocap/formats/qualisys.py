"""Qualisys TSV, of markers (3D) or rigid bodies (6D)."""

import re

import numpy as np

from ecp_description.errors import InputError
from ecp_evaluation.mocap.take import NOMINAL_RATE, Take, choose, cleaned, distinct, quaternions

from .sheet import Sheet

_CELL = re.compile(r"[-+.,\d]+(e[-+]?\d+)?|nan|null|", re.I)
_MATRIX = 16  # cells of a body: position, three angles, residual, and a rotation matrix


def read_qualisys(sheet: Sheet, body: str | None) -> Take:
    """Return one marker's or body's take."""
    keys = {row[0].upper(): row[1:] for row in sheet.head if row and row[0][:1].isalpha()}
    markers = keys.get("MARKER_NAMES", [])
    bodies = keys.get("BODY_NAMES", [])
    top = sheet.find("no_of_frames") or 0
    data = [i for i, row in enumerate(sheet.head) if i > top and _is_frame(row)]
    if not data:
        raise InputError("it has no frames")
    last = max(i for i in range(data[0]) if sheet.head[i])
    rows = [sheet.head[i] for i in data]
    heading = [cell.lower() for cell in sheet.head[last]]
    starts = [i for i, cell in enumerate(heading) if re.search(r"(^|[ _])x$", cell)]
    starts = [i for i in starts if not re.search(r"[ _](vel|acc)[ _]x$", heading[i])]
    names = distinct(bodies or markers)
    name = choose(body, distinct(markers + bodies), distinct(bodies))
    # Old versions write the heading once, for all the bodies.
    for_all = len(starts) == 1 and heading[starts[0]] == "x" and len(names) > 1
    if starts and not for_all and not heading[0].endswith(("_names", "_types")):
        for i in starts:
            if [cell[-1:] for cell in heading[i : i + 3]] != list("xyz"):
                raise InputError(f"its column {sheet.head[last][i]!r:.40} has no Y and Z after it")
        widths = [_headed_width(heading[i:]) for i in starts]
        columns = list(zip(starts, widths, strict=True))
        columns.sort(key=lambda column: column[1] > 3)  # markers first, as their names are
        names = distinct(markers + bodies) if len(starts) > len(names) else names
        counter = heading.index("frame") if "frame" in heading else None
        clock = heading.index("time") if "time" in heading else None
    else:
        lead, stride, width = _layout(rows, len(names), bool(bodies))
        columns = [(lead + stride * i, width) for i in range(len(names))]
        counter, clock = (0, 1) if lead else (None, None)
    if len(columns) != len(names) or name not in names:
        raise InputError(f"it has columns for {len(columns)} of its {len(markers + bodies)} names")
    column, width = columns[names.index(name)]
    count = "".join(keys.get("NO_OF_FRAMES", [])[:1])
    wanted = [counter or 0, clock or 0, *range(column, column + width)]
    values = sheet.numbers(last + 1, wanted, blanks=counter is None)
    if counter is None and len(values) > sheet.number(count, "NO_OF_FRAMES"):
        values = sheet.numbers(last + 1, wanted)  # then empty rows were no frames
    frames = np.arange(1, len(values) + 1) if counter is None else values[:, 0]
    positions = values[:, 2:5].copy()
    turns = None
    if width > 3:
        positions[values[:, 8] < 0] = np.nan
    if width == _MATRIX:
        matrices = values[:, 9:].reshape(-1, 3, 3).transpose(0, 2, 1).copy()
        proper = np.abs(np.linalg.det(np.clip(np.nan_to_num(matrices), -2, 2)) - 1) < 0.1
        matrices[~proper] = np.nan
        turns = quaternions("from_matrix", matrices)
    rate = "".join(keys.get("FREQUENCY", [])[:1])
    if rate.upper() != "EXT":
        time = (frames - 1) / sheet.number(rate, "FREQUENCY")
    else:  # triggered from outside, at no set rate
        time = (frames - 1) / NOMINAL_RATE if clock is None else values[:, 1]
    timed = rate.upper() != "EXT" or clock is not None
    return cleaned(Take("Qualisys TSV", name, time, positions, turns, "mm", timed=timed), frames)


def _is_frame(row: list[str]) -> bool:
    """Whether a row is of numbers, even if its first cell is spoilt, and not a header's key."""
    if not row or _CELL.fullmatch(row[0]):
        return bool(row)
    is_key = re.fullmatch(r"[A-Za-z]{4,}|\w+_\w+", row[0])
    return not is_key and len(row) > 3 and all(cell and _CELL.fullmatch(cell) for cell in row[1:4])


def _headed_width(heading: list[str]) -> int:
    """Return how many cells are read of the thing whose heading comes first."""
    if not "".join(heading[6:7]).endswith("residual"):
        return 3
    return _MATRIX if "rot" in "".join(heading[7:8]) else 7


def _layout(rows: list[list[str]], count: int, rigid: bool) -> tuple[int, int, int]:
    """Without a heading: the columns before the first name's, from one to the next, and read."""
    cells = max(len(row) for row in rows)
    counted = all(row[0].isdigit() for row in rows) and len({r[0] for r in rows}) == len(rows)
    typed = any(re.match("meas|gap|virt|edit|mix", cell, re.I) for row in rows for cell in row)
    shapes = [(17, 1, _MATRIX), (16, 0, _MATRIX), (8, 1, 7), (7, 0, 7)]  # stride, spare, width
    for lead in (2, 0) if counted else (0,):  # frame and time
        for stride, spare, width in shapes if rigid else [(3 + typed, 0, 3), (4, 0, 3)]:
            if cells == lead + stride * count - spare:
                return lead, stride, width
    if not rigid and cells < 2 * counted + (3 + typed) * count:  # the last marker is hidden
        return 2 * counted, 3 + typed, 3
    raise InputError(f"its rows have {cells} cells, which does not fit its {count} names")
