"""Replace the output in a folder whole or not at all, and lose none of the user's files."""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecp_description.errors import InputError


def check_folder(folder: str | Path) -> Path:
    """Refuse a place where no output folder can be, and return its nearest existing folder."""
    target = Path(folder).absolute()
    existing = next(path for path in (target, *target.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{folder}: {existing} is not a folder; give another place to write")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to write in {existing}")
    return existing


@contextmanager
def replace_folder(
    folder: str | Path, kind: str, warn: Callable[[str], None] = lambda _: None
) -> Iterator[Path]:
    """Yield an empty draft folder, whose files move into `folder` if the block succeeds.

    A hidden list, `.ecp-<kind>.json`, records each file written and its digest. Next time, listed
    files that are unchanged are replaced or removed. Any other file stays, and one that is in
    the way is renamed to `NAME.bak`, of which `warn` is told.

    Args:
        kind: What the output is, such as `design` or `run`. Kinds can share a folder.
    """
    target = Path(folder).absolute()
    try:
        # On the target's own file system, where a rename cannot fail halfway.
        scratch = Path(tempfile.mkdtemp(prefix=".ecp-", dir=check_folder(folder)))
        try:
            (scratch / "draft").mkdir()
            yield scratch / "draft"
            kept = _publish(scratch, target, f".ecp-{kind}.json")
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write it: {error.strerror or error}") from error
    for name, backup in kept:
        warn(f"{Path(folder, name)} was yours or had been edited; it is now {backup}")


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _unchanged(target: Path, listing: str) -> set[str]:
    """The files of the earlier output that nobody has edited since."""
    try:
        listed = json.loads((target / listing).read_bytes()).items()
        inside = [(n, d) for n, d in listed if target.resolve() in (target / n).resolve().parents]
        return {name for name, digest in inside if digest and _digest(target / name) == digest}
    except (OSError, ValueError, AttributeError):
        return set()


def _publish(scratch: Path, target: Path, listing: str) -> list[tuple[str, str]]:
    draft = scratch / "draft"
    files = [path for path in sorted(draft.rglob("*")) if not path.is_dir()]
    new = {path.relative_to(draft).as_posix(): _digest(path) for path in files}
    (draft / listing).write_text(json.dumps(new, indent=0), encoding="utf-8")
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(target)
        return []
    ours = _unchanged(target, listing) | {listing}
    ours |= {name for name, digest in new.items() if _digest(target / name) == digest}
    moves = []
    kept = []
    for number, name in enumerate(sorted(ours | set(new))):
        old = target / name
        if name in ours and old.is_file():
            moves.append((old, scratch / str(number)))
        elif os.path.lexists(old):
            spare = (Path(f"{old}.bak{n or ''}") for n in itertools.count())
            moves.append((old, next(path for path in spare if not os.path.lexists(path))))
            kept.append((name, moves[-1][1].name))
    _move_all(moves + [(draft / name, target / name) for name in (*new, listing)])
    for name in ours - set(new):
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # It still holds something.
                (target / parent).rmdir()
    return kept


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Rename files; on any failure, Ctrl-C included, put back those already moved."""
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, destination))
            os.replace(source, destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                os.replace(destination, source)
        raise
