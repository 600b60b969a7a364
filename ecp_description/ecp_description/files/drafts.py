"""Hidden folders in which output is drafted, and the clearing of those that a killed run left."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

DRAFT = "draft"
"""The folder, inside a scratch folder, that holds the new files."""

_PREFIX = ".ecp-"


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a folder that holds an empty `DRAFT`, and remove it afterwards.

    Args:
        parent: On the output's own file system, where a rename cannot fail halfway.
    """
    clear_stale_drafts(parent)
    scratch = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with _opened(scratch) as descriptor:
            # The lock ends with the process, however that ends. Some file systems have none.
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            (scratch / DRAFT).mkdir()
            yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def clear_stale_drafts(parent: Path) -> None:
    """Remove the scratch folders in `parent` that no living process holds."""
    with suppress(OSError):
        for draft in list(parent.glob(f"{_PREFIX}{'?' * 8}/{DRAFT}")):
            with suppress(OSError), _opened(draft.parent) as descriptor:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(draft.parent, ignore_errors=True)
