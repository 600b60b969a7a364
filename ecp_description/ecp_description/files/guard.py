"""The rule for output: no command replaces its input, a design's file, or a read-only file.

Readers note what they read and writers ask here, so no command has to remember the rule.
"""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ecp_description.errors import InputError

# What a design folder is known by, even if its hidden list was lost in copying.
_MECHANISM = "mechanism.yaml"
_DESIGN_FILES = (
    *(_MECHANISM, "task.yaml", "metrics.json", "report.html"),
    *("robot.urdf", "macro.xacro", "model.xml", "model.sdf"),
)
_DEPTH = 3  # of the deepest file in an output folder

_commands: list[set[Path]] = []  # The inputs of each command that is running.


def listing_of(kind: str) -> str:
    """Return the name of the hidden list of the files that ECP wrote in a folder."""
    return f".ecp-{kind}.json"


def pending_listing(kind: str) -> str:
    """Return the name that the list has while its files are being moved in."""
    return f".ecp-{kind}.pending.json"


@contextmanager
def guarding() -> Iterator[None]:
    """Run one command. Outside this, a program may well load a file, change it and save it."""
    _commands.append(set())
    try:
        yield
    finally:
        _commands.pop()


def note_input(path: str | Path) -> None:
    """Record that the running command reads a file, or all the files of a folder."""
    if _commands:
        inputs = _commands[-1]
        place = Path(path).absolute()
        inputs.update(place.iterdir() if os.path.isdir(place) else [place])


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _members(folder: Path, kind: str) -> list[Path]:
    """The files that make a folder the output of that kind."""
    names = []
    with suppress(OSError, ValueError, TypeError):
        listing = listing_of(kind)
        names += [listing, *map(str, json.loads((folder / listing).read_bytes()))]
    if kind != "design":
        return [folder / name for name in names if not name.endswith(".html")]  # Not a record.
    if os.path.isfile(folder / _MECHANISM):
        names += [*_DESIGN_FILES, *(f"parts/{part.name}" for part in folder.glob("parts/*"))]
    return [folder / name for name in names]


def objection(path: Path, kinds: Sequence[str]) -> str:
    """Return why a file that exists must not be replaced; empty if it may be.

    Args:
        kinds: Of the output folders whose files are protected.
    """
    inputs = list(_commands[-1]) if _commands else []
    if any(_same(path, each) for each in inputs):
        return "is an input of this command"
    # A link may lead into a folder, or out of one; a hard link is found through the inputs.
    places = (Path(os.path.abspath(path)), Path(os.path.realpath(path)))
    folders = {folder for place in places for folder in place.parents[:_DEPTH]}
    folders |= {each.parent for each in inputs if each.name == _MECHANISM}
    for kind in kinds:
        for folder in sorted(folders):
            if any(_same(path, member) for member in _members(folder, kind)):
                return f"is a file of the {kind} folder {folder}"
    if path.is_file() and not (path.stat().st_mode & 0o200 and os.access(path, os.W_OK)):
        return "is read-only"
    return ""


def check_output(path: str | Path) -> None:
    """Refuse to write a file that the rule protects. Writers call this; so may long commands.

    Raises:
        InputError: Naming the file and the reason.
    """
    file = Path(path)
    if not os.path.exists(file):
        return
    if not file.is_file():
        what = "a folder" if file.is_dir() else "not a plain file"
        raise InputError(f"{path} is {what}; give the name of a file to write")
    if reason := objection(file, ("design", "run") if _commands else ()):
        raise InputError(f"{path} {reason}; give another file to write")
