"""Open a table as text, whether it is text or a sheet of an `.xlsx` workbook."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TextIO

from ecp_description.errors import InputError, unknown

from .guard import note_input
from .text import open_text

MAX_UNPACKED = 200 << 20
"""Bytes in a workbook, once unzipped."""
MAX_CELLS = 5_000_000


def split_sheet(path: str | Path) -> tuple[Path, str]:
    """Return the file and the sheet of `book.xlsx#Sheet`; no sheet for any other name."""
    book, mark, sheet = str(path).rpartition("#")
    if mark and book.lower().endswith((".xlsx", ".xlsm")) and not Path(path).exists():
        return Path(book), sheet
    return Path(path), ""


def _is_workbook(path: Path) -> bool:
    with suppress(OSError, ValueError, zipfile.BadZipFile):
        if path.is_file():  # A pipe can be read only once.
            with zipfile.ZipFile(path) as archive:
                return "xl/workbook.xml" in archive.namelist()
    return False


@contextmanager
def open_table(path: str | Path) -> Iterator[TextIO]:
    """Open a table for streaming. A workbook's sheet comes as lines with tabs between cells.

    Raises:
        InputError: It cannot be read, or is a workbook in which several sheets hold numbers.
    """
    file, sheet = split_sheet(path)
    if _is_workbook(file):
        note_input(file)
        if file.stat().st_size > MAX_UNPACKED:
            raise InputError(f"{file}: larger than the limit of {MAX_UNPACKED:,} bytes")
        yield io.StringIO(_sheet_text(file, sheet, file.read_bytes()))
    else:
        with open_text(file) as stream:
            yield stream


@lru_cache(maxsize=1)  # A capture is opened once to tell its format, and again to read it.
def _sheet_text(path: Path, wanted: str, content: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"{path}: unzipped, it is over the limit of {MAX_UNPACKED:,} bytes")
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(), io.BytesIO(content) as stream:
            warnings.simplefilter("ignore")  # Of styles and extensions, which are not read.
            with closing(load_workbook(stream, read_only=True, data_only=True)) as book:
                return "".join(map(_line, _rows(_chosen(book, wanted, path), path)))
    except InputError:
        raise
    except Exception as error:  # The library passes on whatever its parsers raise.
        raise InputError(f"{path}: the workbook is damaged ({error}); save it again") from None


def _chosen(book: Any, wanted: str, path: Path) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted:
        if wanted not in sheets:
            raise InputError(f"{path}: {unknown('sheet', wanted, sheets)}")
        return sheets[wanted]
    shown = [sheet for sheet in sheets.values() if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in shown if _has_table(sheet, path)]
    if len(filled) > 1:
        raise InputError(
            f"{path}: the sheets {', '.join(sheet.title for sheet in filled)} all hold numbers; "
            f"choose one, as in {path.name}#{filled[0].title}"
        )
    return (filled or shown)[0]


def _has_table(sheet: Any, path: Path) -> bool:
    """Whether a sheet has two rows with numbers, which a sheet of notes seldom has."""
    rows = (row for row in _rows(sheet, path) if any(type(v) in (int, float) for v in row))
    return next(rows, None) is not None and next(rows, None) is not None


def _rows(sheet: Any, path: Path) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    count = 0
    for row in sheet.iter_rows(values_only=True):
        count += len(row) or 1
        if count > MAX_CELLS:
            raise InputError(f"{path}: it has more than the limit of {MAX_CELLS:,} cells")
        yield row


def _line(row: tuple[Any, ...]) -> str:
    texts = ["" if value is None else " ".join(str(value).split()) for value in row]
    if not any('"' in text for text in texts):
        return "\t".join(texts) + "\n"
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="\n").writerow(texts)
    return line.getvalue()
