"""Tell a capture's format from its content, and read it."""

import re
from pathlib import Path

import numpy as np

from ecp_description.errors import InputError
from ecp_description.files.tables import iter_table

from .c3d import is_c3d, read_c3d
from .exports import read_export
from .sheet import Sheet
from .take import MAX_FRAMES, Take, choose, cleaned, unit_named

_BAG_MARKS = (b"\x89MCAP", b"SQLite format 3")
_TIMES = ("time", "t", "time_s", "timestamp", "stamp", "seconds")


def read_take(path: str | Path, body: str | None = None) -> Take:
    """Read one body from Motive, Vicon, Qualisys, C3D, plain CSV, a ROS 2 bag or a run's folder.

    Raises:
        InputError: The file is malformed, or holds several bodies and none was named.
    """
    try:
        return _read(Path(path), body)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _read(path: Path, body: str | None) -> Take:
    if (path / "capture.csv").is_file():
        return _plain(path / "capture.csv", body, "m")
    head = b""
    if not path.is_dir():
        with path.open("rb") as stream:
            head = stream.read(512)
    if path.is_dir() or head.startswith(_BAG_MARKS):
        from .bags import read_bag

        return read_bag(path, body)
    if is_c3d(head):
        return read_c3d(path, body)
    return read_export(Sheet(path), body) or _plain(path, body)


def _plain(path: Path, body: str | None, unit: str = "") -> Take:
    """Columns `time`, `x`, `y`, `z` and optionally `qx` to `qw`, after a body's name or alone."""
    headings = next(iter_table(path, gaps=True)).names
    columns: dict[str, dict[str, tuple[str, str]]] = {}
    for heading in headings:
        pattern = r"(?:(.*?)[ _.:])??(q[xyzw]|[xyz])(?:[ _]*[\[(]?(mm|cm|m|in)[\])]?)?"
        if parts := re.fullmatch(pattern, heading, re.I):
            columns.setdefault(parts[1] or "", {})[parts[2].lower()] = heading, parts[3] or ""
    placed = [name for name, found in columns.items() if set("xyz") <= set(found)]
    bare = [re.sub(r"\s*[\[(].*", "", heading).lower() for heading in headings]
    clocks = [name for name in _TIMES if name in bare]
    if not (placed and clocks):
        raise InputError(
            "it is no Motive, Vicon, Qualisys, C3D or bag file, and as a plain table it needs the "
            f"columns time, x, y, z; it has {', '.join(headings[:20]) or 'no header'}"
        )
    name = choose(body, placed)
    found = columns[name]
    axes = ["x", "y", "z", *(q for q in ("qx", "qy", "qz", "qw") if "qw" in found and q in found)]
    if len({found[axis][1].lower() for axis in "xyz"}) > 1:
        raise InputError("its x, y and z are in different units; use one")
    wanted, blocks, count = [found[axis][0] for axis in axes], [], 0
    for table in iter_table(path, columns=[clocks[0], *wanted], gaps=True):
        blocks.append(np.column_stack([table.column(clocks[0]), table.values[:, 1:]]))
        if (count := count + len(table.values)) > MAX_FRAMES:
            raise InputError(f"it has more than the limit of {MAX_FRAMES:,} frames")
    values = np.concatenate(blocks)
    turns, unit = values[:, 4:] if len(axes) == 7 else None, unit_named(found["x"][1]) or unit
    return cleaned(Take("CSV", name, values[:, 0], values[:, 1:4], turns, unit))
