"""Write a file whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecp_description.errors import InputError

from .drafts import DRAFT, scratch_folder
from .guard import check_output


@contextmanager
def atomic_file(path: str | Path) -> Iterator[Path]:
    """Yield a path to write; it replaces `path` only if the block succeeds.

    Raises:
        InputError: It cannot be written, or the rule for output protects it (see `guard`).
    """
    check_output(path)
    target = Path(os.path.realpath(path))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(target.parent) as scratch:
            draft = scratch / DRAFT / target.name
            yield draft
            check_output(target)  # The block may have read it.
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{target}: cannot write it: {error.strerror or error}") from error


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
