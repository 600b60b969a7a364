"""Decode text files as editors, spreadsheets and lab software save them."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ecp_description.errors import InputError

from .guard import note_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Office document (.xlsx is read, .xls is not)",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
    b"\x93NUMPY": "NumPy's binary form (numpy.savetxt writes text)",
    b"MATLAB 5.0 MAT": "MATLAB's binary form (writematrix writes text)",
    b"MATLAB 7.3 MAT": "MATLAB's binary form (writematrix writes text)",
    b"Octave-1-": "Octave's binary form",
    b"PAR1": "a Parquet file",
}


def _legacy(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252.

    Keys, numbers and names are ASCII, so a wrong code page can only garble comments and titles.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("ecp-legacy", _legacy)


def _encoding(head: bytes, path: str | Path) -> str:
    for start, what in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{path}: this is {what}; save it as plain text")
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if b"\0" not in head:
        return "utf-8-sig"
    # UTF-16 with no mark: every second byte of mostly ASCII text is zero.
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    raise InputError(f"{path}: this is not a text file")


@contextmanager
def open_text(path: str | Path) -> Iterator[TextIO]:
    """Open a text file of any usual encoding for streaming; every line ends in a plain newline.

    Raises:
        InputError: It cannot be read, or is not text.
    """
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name")
    note_input(path)
    try:
        with open(path, "rb") as raw:
            encoding = _encoding(raw.peek(4096)[:4096], path)
            errors = "ecp-legacy" if encoding == "utf-8-sig" else "strict"
            with io.TextIOWrapper(raw, encoding, errors) as stream:
                yield stream
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    except UnicodeError:
        raise InputError(f"{path}: its text is damaged or cut short; save it as UTF-8") from None


def read_text(path: str | Path, max_bytes: int = 32 << 20) -> str:
    """Return a text file's content, refusing one of more than `max_bytes` characters."""
    with open_text(path) as stream:
        text = stream.read(max_bytes + 1)
    if len(text) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes")
    return text.lstrip("\ufeff").rstrip("\x1a")  # A doubled mark; DOS's end-of-file mark.
