"""Turn a table's lines into numbers, a block at a time."""

import math
import re
from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array

from .cells import GAPS, NUMBER, cells, is_comment, is_rule
from .headings import split_heading
from .table_layout import TableLayout, splittings
from .workbooks import open_table

_BLOCK = 1 << 20  # Characters read at a time, and so the longest line.
_SAMPLED = 300  # Rows from which a column is judged.
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def line_blocks(path: str | Path) -> Generator[list[str], None, None]:
    """Yield a table's lines, about a megabyte at a time."""
    with open_table(path) as stream:
        while text := stream.read(_BLOCK):
            rest = stream.readline(_BLOCK)
            if len(rest) == _BLOCK:
                raise ValueError(f"a line is longer than the limit of {_BLOCK:,} characters")
            yield (text + rest).removesuffix("\n").split("\n")


def numeric_columns(layout: TableLayout, head: list[str], gaps: bool) -> list[int]:
    """Return the columns that are neither labels, nor empty, nor a data frame's unnamed index."""
    names = layout.names
    lines = head[layout.start :][:_SAMPLED]
    rows = [cells(line, layout.delimiter) for line in lines if not is_comment(line)]
    kept = []
    for i, name in list(enumerate(names))[layout.indexed :]:
        filled = [row[i].lower() for row in rows if i < len(row) and row[i]]
        numeric = any(re.match(r"[-+]?([.,]?[0-9]|inf$|nan$)|#", cell) for cell in filled)
        if (numeric or (gaps and name and set(filled) <= GAPS)) and (name or not any(names)):
            kept.append(i)
    return kept


def sampled_columns(layout: TableLayout, head: list[str]) -> dict[int, Array]:
    """Return up to `_SAMPLED` rows, spread over the first block, of each column of numbers."""
    lines = [line for line in head[layout.start :] if line.strip()]
    rows = [cells(line, layout.delimiter) for line in lines[:: 1 + len(lines) // _SAMPLED]]

    def value(row: list[str], index: int) -> float:
        cell = "".join(row[index : index + 1])
        return float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan

    indices = numeric_columns(layout, head, gaps=True)
    return {index: np.array([value(row, index) for row in rows]) for index in indices}


class NumberReader:
    """Reads the columns `kept`, remembering which decimal mark the file uses."""

    def __init__(self, layout: TableLayout, kept: Sequence[int], gaps: bool) -> None:
        self.layout = layout
        self.kept = list(kept)
        self.gaps = gaps
        self.mark = ""
        self._begun = False

    def block(self, lines: list[str], first: int) -> Array:
        """Return the numbers of some lines, the first of which has the number `first`."""
        values = self._quickly(lines)
        return self._carefully(lines, first) if values is None else values

    def _quickly(self, lines: list[str]) -> Array | None:
        """NumPy's parser, for lines that hold nothing but numbers with one decimal mark."""
        delimiter = self.layout.delimiter
        text = "\n".join(lines)
        mark = "," if delimiter != "," and "," in text else "." if "." in text else self.mark
        if not text.strip() or self.mark not in ("", mark):
            return None
        if mark == ",":
            if "." in text or not (self.mark or delimiter == ";") or delimiter == ",":
                return None
            text = text.replace(",", ".")
        if self.gaps and delimiter:
            # Rows that begin with an empty cell still go the careful way.
            for _ in range(2):
                text = text.replace(2 * delimiter, f"{delimiter}nan{delimiter}")
            text = f"{text}\n".replace(f"{delimiter}\n", f"{delimiter}nan\n")
        lines = text.split("\n")
        try:
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if values.shape[1] != len(self.layout.names):
            return None
        values = values[:, self.kept]
        if (np.isinf(values) if self.gaps else ~np.isfinite(values)).any():
            return None
        self.mark = mark
        self._begun = True
        return values

    def _carefully(self, lines: list[str], first: int) -> Array:
        names = self.layout.names
        values = []
        doubt = ""
        for number, line in enumerate(lines, first):
            row = cells(line, self.layout.delimiter)
            # Joined files repeat their header.
            if not row or line.strip() in self.layout.header or is_rule(line):
                continue
            if is_comment(line):
                self._check_remark(line, number)
                continue
            if len(row) > len(names):
                raise ValueError(f"line {number} has {len(row)} cells, not {len(names)}")
            if _SUMMARY.fullmatch(row[0]):
                raise ValueError(f"line {number} is a {row[0]!r} of the others; remove it")
            row += [""] * (len(names) - len(row))
            self._begun = True
            for i in self.kept:
                try:
                    values.append(self._number(row[i]))
                except ValueError as error:
                    raise ValueError(
                        f"line {number}, column {names[i] or i + 1}: {error}"
                    ) from None
                if not self.mark and not doubt and "," in row[i]:
                    doubt = f"line {number}: the comma in {row[i]!r}"
            if doubt and self.mark == ".":
                break
        if doubt and self.mark != ",":
            raise ValueError(f"{doubt} may mark decimals or thousands; write a point or nothing")
        return np.array(values).reshape(-1, max(len(self.kept), 1))

    def _check_remark(self, line: str, number: int) -> None:
        """Refuse a comment that starts another table, whose rows would pass for this one's."""
        names = {split_heading(name)[0].lower() for name in self.layout.names}
        ways = splittings(line, self.layout.delimiter)
        again = any({split_heading(cell)[0].lower() for cell in row} == names for row in ways)
        if again and any(names) and list(self.layout.names) not in ways:
            raise ValueError(f"line {number} heads the columns anew; keep one table to a file")
        if line.startswith("# name: ") and self._begun:
            raise ValueError(f"line {number} starts a second variable; save one matrix to a file")

    def _number(self, cell: str) -> float:
        if self.gaps and cell.lower() in GAPS:
            return math.nan
        if not cell:
            raise ValueError("the cell is empty")
        if not NUMBER.fullmatch(cell) or math.isinf(value := float(cell.replace(",", "."))):
            raise ValueError(f"{cell!r:.40} is not a plain, finite number")
        mark = "," if "," in cell else "." if "." in cell else self.mark
        if self.mark not in ("", mark):
            raise ValueError(
                f"{cell!r} has {mark!r} where earlier numbers have {self.mark!r}; "
                "use one decimal mark, and no thousands separator"
            )
        if self.layout.delimiter == ";" or not _GROUPED.fullmatch(cell):
            self.mark = mark
        return value
