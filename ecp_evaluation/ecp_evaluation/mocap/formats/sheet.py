"""The text exports of capture software: a few header rows, then many rows of numbers."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.cells import cells
from ecp_description.files.workbooks import open_table
from ecp_evaluation.mocap.take import MAX_FRAMES

_LINE = 1 << 22
_HEAD = 300  # lines; a list of events can come before the frames
_GAPS = {"", "nan", "-nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "-"}


class Sheet:
    """A text file, with its first rows split into cells.

    Attributes:
        head: The cells of each of the first lines; none for a blank one.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = [line for _, line in islice(self.lines(), _HEAD)]
        self.delimiter = _delimiter(lines)
        self.head = [cells(line.rstrip("\n"), self.delimiter) for line in lines]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line with its index."""
        with open_table(self.path) as stream:
            yield from enumerate(iter(lambda: stream.readline(_LINE), ""))

    def find(self, *words: str) -> int | None:
        """Return the first line whose first cells begin with these words, in any letter case."""
        for index, row in enumerate(self.head):
            pairs = zip(row, words, strict=False)
            if len(row) >= len(words) and all(c.lower().startswith(w) for c, w in pairs):
                return index
        return None

    def numbers(
        self, start: int, columns: Sequence[int], sectioned: bool = False, blanks: bool = False
    ) -> Array:
        """Return some columns from line `start` on, with NaN for empty cells.

        Args:
            sectioned: Stop at a row that holds one word, the title of another section.
            blanks: A row of empty cells is a frame too.
        """
        blocks = [np.zeros((0, len(columns)))]
        count = 0
        lines = islice(self.lines(), start, None)
        while block := list(islice(lines, 5000)):
            values = self._quickly([line for _, line in block], columns)
            ended = False
            if values is None:
                rows, ended = self._split(block, columns, sectioned, blanks)
                values = self._converted(rows, columns)
            blocks.append(values)
            if (count := count + len(values)) > MAX_FRAMES:
                raise InputError(f"it has more than the limit of {MAX_FRAMES:,} frames")
            if ended:
                break
        return np.concatenate(blocks)

    def number(self, cell: str, what: str) -> float:
        """Return a header's positive number."""
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            value = 0.0
        if not 0 < value < 1e9:
            raise InputError(f"its {what} is {cell!r:.40}, not a positive number")
        return value

    def _quickly(self, lines: list[str], columns: Sequence[int]) -> Array | None:
        """NumPy's parser, for lines with a number or nothing in each of the columns."""
        mark = self.delimiter
        text = "".join(lines)
        if '"' in text or not all(line[:1].isdigit() for line in lines):
            return None
        text = text.replace(2 * mark, f"{mark}nan{mark}").replace(2 * mark, f"{mark}nan{mark}")
        lines = text.replace(f"{mark}\n", f"{mark}nan\n").split("\n")
        try:
            return np.loadtxt(lines, delimiter=mark, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            return None

    def _split(
        self, block: list[tuple[int, str]], columns: Sequence[int], sectioned: bool, blanks: bool
    ) -> tuple[list[tuple[int, list[str]]], bool]:
        """Return each frame's line number and cells, and whether the section has ended."""
        rows: list[tuple[int, list[str]]] = []
        width = max(columns) + 1
        for number, line in block:
            row = line.split(self.delimiter, width)
            if not row[0][:1].isdigit() or '"' in line:
                row = cells(line.rstrip("\n"), self.delimiter)
                if sectioned and len(row) == 1 and row[0][:1].isalpha():
                    return rows, True
                if not row and not (blanks and self.delimiter in line):
                    continue
            row += [""] * (width - len(row))
            rows.append((number + 1, [row[i] for i in columns]))
        return rows, False

    def _converted(self, rows: list[tuple[int, list[str]]], columns: Sequence[int]) -> Array:
        try:
            values = [float(cell or "nan") for _, row in rows for cell in row]
        except ValueError:
            values = [
                _number(cell, line, column)
                for line, row in rows
                for cell, column in zip(row, columns, strict=True)
            ]
        return np.reshape(values, (-1, len(columns)))


def _number(cell: str, line: int, column: int) -> float:
    text = cell.strip().replace("\u2212", "-")
    try:
        # No capture software groups thousands, so a lone comma marks decimals.
        return np.nan if text.lower() in _GAPS else float(text.replace(",", ".", 1))
    except ValueError:
        raise InputError(
            f"line {line}, column {column + 1}: {text!r:.40} is not a number"
        ) from None


def _delimiter(lines: list[str]) -> str:
    """Judged on rows of words, where a comma cannot be a decimal mark."""
    worded = "".join(line for line in lines if re.search("[A-DF-Za-df-z]{2}", line))
    return max("\t;,", key=worded.count)
