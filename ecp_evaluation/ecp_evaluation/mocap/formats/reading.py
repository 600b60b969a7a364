"""Tell a capture's format from its content, and read it."""

from pathlib import Path

from ecp_description.errors import InputError
from ecp_description.files.guard import note_input
from ecp_description.files.workbooks import split_sheet
from ecp_evaluation.mocap.take import Take

from .c3d import is_c3d, read_c3d
from .exports import read_export
from .plain import read_plain
from .sheet import Sheet

_BAG_MARKS = (b"\x89MCAP", b"SQLite format 3")


def read_take(path: str | Path, body: str | None = None) -> Take:
    """Read one body from an export, a plain table, C3D, a ROS 2 bag or a run's folder.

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
    note_input(path.parent if path.name == "metadata.yaml" else path)
    if (path / "capture.csv").is_file():
        return read_plain(path / "capture.csv", body, "m")
    if path.name == "metadata.yaml" and path.is_file():
        path = path.parent
    head = b""
    if not path.is_dir():
        with split_sheet(path)[0].open("rb") as stream:
            head = stream.read(512)
    if path.is_dir() or head.startswith(_BAG_MARKS):
        from .bags import read_bag

        return read_bag(path, body)
    if head.startswith(b"#ROSBAG"):
        raise InputError("it is a ROS 1 bag; convert it with `rosbags-convert`")
    if is_c3d(head):
        return read_c3d(path, body)
    return read_export(Sheet(path), body) or read_plain(path, body)
