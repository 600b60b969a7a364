"""Write a file or a folder whole, or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecp_description.errors import InputError


@contextmanager
def _beside(target: Path) -> Iterator[Path]:
    """Yield a scratch folder on the target's file system, where a rename is atomic."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".ecp-", dir=target.parent))
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{target}: cannot write it: {error.strerror or error}") from error


@contextmanager
def atomic_file(path: str | Path) -> Iterator[Path]:
    """Yield a path to write; it replaces `path` only if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a plain file; give the name of a file to write")
    with _beside(target) as scratch:
        yield scratch / target.name
        os.replace(scratch / target.name, target)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
