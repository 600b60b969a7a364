"""Replace the output in a folder whole or not at all, and lose none of the user's files."""

import hashlib
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ecp_description.errors import InputError

from .drafts import DRAFT, clear_stale_drafts, scratch_folder
from .guard import listing_of, objection, pending_listing


def check_folder(folder: str | Path, names: Iterable[str] = ()) -> Path:
    """Refuse a place where no output folder can be, and return its nearest existing folder.

    Args:
        names: Files that will be written there, to refuse before long work and not after it.
    """
    target = Path(folder).absolute()
    existing = next(path for path in (target, *target.parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{folder}: {existing} is not a folder; give another place to write")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: no permission to write in {existing}")
    for name in names:
        _check_file(Path(folder, name), designing=False)
    return existing


def _objection(path: Path, designing: bool) -> str:
    """Only a new design may take the place of a design's files."""
    return objection(path, () if designing else ("design",))


def _check_file(path: Path, designing: bool) -> None:
    if os.path.lexists(path) and (reason := _objection(path, designing)):
        raise InputError(f"{path} {reason}, and would be replaced; give another folder to write")


@contextmanager
def replace_folder(
    folder: str | Path, kind: str, warn: Callable[[str], None] = lambda _: None
) -> Iterator[Path]:
    """Yield an empty draft folder, whose files move into `folder` if the block succeeds.

    A hidden list, `.ecp-<kind>.json`, records each file written and its digest. Next time, listed
    files that are unchanged are replaced or removed. Any other file stays, and one that is in
    the way is renamed to `NAME.bak`, of which `warn` is told. Nothing is written if a file
    in the way is one that the rule for output protects (see `guard`).

    Args:
        kind: What the output is, such as `design` or `run`. Kinds can share a folder.
    """
    target = Path(folder).absolute()
    try:
        clear_stale_drafts(target.parent)
        with scratch_folder(check_folder(folder)) as scratch:
            yield scratch / DRAFT
            kept = _publish(scratch, Path(folder), kind)
    except OSError as error:
        raise InputError(f"{folder}: cannot write it: {error.strerror or error}") from error
    for name, backup in kept:
        warn(f"{Path(folder, name)} was yours or had been edited; it is now {backup}")


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _unchanged(target: Path, listing: str) -> dict[str, str]:
    """The digests of the listed files that nobody has edited since."""
    try:
        listed = json.loads((target / listing).read_bytes()).items()
        inside = [(n, d) for n, d in listed if target.resolve() in (target / n).resolve().parents]
        return {name: d for name, d in inside if d and _digest(target / name) == d}
    except (OSError, ValueError, AttributeError):
        return {}


def _write_listing(scratch: Path, path: Path, digests: dict[str, str]) -> None:
    (scratch / "listing").write_text(json.dumps(digests, indent=0), encoding="utf-8")
    (scratch / "listing").rename(path)


def _publish(scratch: Path, target: Path, kind: str) -> list[tuple[str, str]]:
    draft = scratch / DRAFT
    designing = kind == "design"
    listing = listing_of(kind)
    pending = target / pending_listing(kind)
    files = [path for path in sorted(draft.rglob("*")) if not path.is_dir()]
    new = {path.relative_to(draft).as_posix(): _digest(path) for path in files}
    if not target.exists():
        _write_listing(scratch, draft / listing, new)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(target)
        return []
    changed = [name for name, digest in new.items() if _digest(target / name) != digest]
    for name in changed:
        _check_file(target / name, designing)
    ours = _unchanged(target, listing) | _unchanged(target, pending.name)
    if pending.exists():  # The last writer was killed while it moved files.
        _write_listing(scratch, target / listing, ours)
    stale = [name for name in ours if name not in new and not _objection(target / name, designing)]
    moves = []
    kept = []
    for number, name in enumerate(sorted(stale + changed)):
        old = target / name
        if name in ours:
            moves.append((old, scratch / str(number)))
        elif os.path.lexists(old):
            spare = (Path(f"{old}.bak{n or ''}") for n in itertools.count())
            moves.append((old, next(path for path in spare if not os.path.lexists(path))))
            kept.append((name, moves[-1][1].name))
    try:
        _write_listing(scratch, pending, new)
        _move_all(moves + [(draft / name, target / name) for name in changed])
    except BaseException:
        pending.unlink(missing_ok=True)
        raise
    pending.rename(target / listing)
    for name in stale:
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
