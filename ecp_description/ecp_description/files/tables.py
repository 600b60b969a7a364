"""Read and write tables of numbers, as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown

from .table_layout import NUMBER, UNITS, TableLayout, cells, find_layout, is_comment
from .text import open_text

MAX_VALUES = 20_000_000
"""The most numbers that `read_table` holds. `iter_table` has no limit."""

_BLOCK = 1 << 20  # Characters read at a time, and so the longest line.
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}


def _label(name: str) -> tuple[str, str]:
    """Split `X [mm]` or `x (mm)` into a folded name and its unit."""
    labelled = re.fullmatch(r"([^\[(]+)[\[(]([^\])]*)[\])]", name.strip().lower())
    return (labelled[1].strip(), labelled[2].strip()) if labelled else (name.strip().lower(), "")


@dataclass(frozen=True)
class Table:
    """Columns of numbers. `name in table` and `column` ignore letter case.

    Attributes:
        names: The header as written; empty if the file has none.
        values: Rows by columns.
        source: What to call the table in refusals.
    """

    names: tuple[str, ...]
    values: Array
    source: str = "the table"

    def __contains__(self, name: str) -> bool:
        return bool(_matches(self.names, name))

    def column(self, name: str, unit: str | None = None) -> Array:
        """Return a column by name.

        Args:
            name: Without any unit.
            unit: The unit wanted (`m`, `mm`, `rad`, `s`...), SI by default. A column headed
                `x [mm]` is converted to it; one headed `x` is returned as written.
        """
        index = _index(self.names, name, self.source)
        written = _label(self.names[index])[1]
        if not written or written == (unit or "").lower() or self.names[index] == name:
            return self.values[:, index]
        kind, scale = UNITS.get(written, ("", 0.0))
        wanted_kind, wanted = UNITS.get(unit.lower(), (None, 1.0)) if unit else (kind, 1.0)
        if not kind or kind != wanted_kind:
            raise InputError(
                f"{self.source}: the column {self.names[index]!r} cannot be converted to "
                f"{unit or 'SI units'}; convert it, and head it {name!r}"
            )
        return self.values[:, index] * (scale / wanted)


def _matches(names: Sequence[str], name: str) -> list[int]:
    exact = [i for i, written in enumerate(names) if written == name]
    return exact or [i for i, written in enumerate(names) if _label(written)[0] == name.lower()]


def _index(names: Sequence[str], name: str, source: object) -> int:
    found = _matches(names, name)
    if len(found) > 1:
        raise InputError(f"{source}: {len(found)} columns are called {name!r}; keep one")
    if not any(names):
        raise InputError(f"{source}: add a first row that names the columns, {name!r} among them")
    if not found:
        raise InputError(f"{source}: {unknown('column', name, names)}")
    return found[0]


def read_table(
    path: str | Path, *, columns: Sequence[str] | None = None, gaps: bool = False
) -> Table:
    """Read a whole table. The arguments and refusals are those of `iter_table`."""
    chunks = []
    size = 0
    for chunk in iter_table(path, columns=columns, gaps=gaps):
        chunks.append(chunk)
        size += chunk.values.size
        if size > MAX_VALUES:
            raise InputError(f"{path}: it has more than the limit of {MAX_VALUES:,} numbers")
    return Table(chunks[0].names, np.concatenate([chunk.values for chunk in chunks]), str(path))


def iter_table(
    path: str | Path, *, columns: Sequence[str] | None = None, gaps: bool = False
) -> Iterator[Table]:
    """Yield a table in one or more chunks of rows, about a megabyte of text each.

    Args:
        path: Text with commas, semicolons, tabs or spaces between its columns.
        columns: Read only these, in this order; the others may then hold anything. By default all
            are read, except columns of labels (no number among their first rows).
        gaps: Read empty cells and `NaN` as NaN instead of refusing them.

    Raises:
        InputError: Naming the line and column of what is not a number, or is ambiguous.
    """
    reader = None
    line = 0
    empty = True
    try:
        for lines in _blocks(path):
            skip = 0
            if reader is None:
                reader = _Reader(lines, columns, gaps, path)
                skip = reader.layout.start
            values = reader.block(lines[skip:], line + skip + 1)
            line += len(lines)
            if values.size:
                empty = False
                yield Table(reader.names, values, str(path))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if empty:
        raise InputError(f"{path}: it has no rows of numbers")


def _blocks(path: str | Path) -> Iterator[list[str]]:
    with open_text(path) as stream:
        while text := stream.read(_BLOCK):
            rest = stream.readline(_BLOCK)
            if len(rest) == _BLOCK:
                raise ValueError(f"a line is longer than the limit of {_BLOCK:,} characters")
            yield (text + rest).removesuffix("\n").split("\n")


class _Reader:
    """Turns lines into numbers, remembering which decimal mark the file uses."""

    def __init__(
        self, head: list[str], columns: Sequence[str] | None, gaps: bool, source: object
    ) -> None:
        self.layout: TableLayout = find_layout(head)
        names = self.layout.names
        if columns is None:
            self.kept = self._numeric(head[self.layout.start :][:300], gaps)
        else:
            self.kept = [_index(names, name, source) for name in columns]
        self.names = tuple(names[i] for i in self.kept) if any(names) else ()
        self.gaps = gaps
        self.mark = ""

    def _numeric(self, lines: list[str], gaps: bool) -> list[int]:
        """The columns that are neither labels, nor empty, nor a data frame's unnamed index."""
        names = self.layout.names
        rows = [cells(line, self.layout.delimiter) for line in lines if not is_comment(line)]
        kept = []
        for i, name in enumerate(names):
            filled = [row[i].lower() for row in rows if i < len(row) and row[i]]
            numeric = any(re.match(r"[-+]?([.,]?[0-9]|inf$|nan$)|#", cell) for cell in filled)
            if (numeric or (gaps and name and set(filled) <= _GAPS)) and (name or not any(names)):
                kept.append(i)
        return kept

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
        return values

    def _carefully(self, lines: list[str], first: int) -> Array:
        names = self.layout.names
        values = []
        doubt = ""
        for number, line in enumerate(lines, first):
            row = cells(line, self.layout.delimiter)
            if not row or is_comment(line) or tuple(row) == names:  # Joined files repeat headers.
                continue
            if len(row) > len(names):
                raise ValueError(f"line {number} has {len(row)} cells, not {len(names)}")
            row += [""] * (len(names) - len(row))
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

    def _number(self, cell: str) -> float:
        if self.gaps and cell.lower() in _GAPS:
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


def format_table(names: Sequence[str], values: ArrayLike, digits: int = 12) -> str:
    """Return CSV text: a header (none if `names` is empty), and a line for each row of `values`."""
    rows = np.asarray(values, dtype=float) + 0.0  # Adding zero turns -0 into 0.
    rows = rows.reshape(-1, len(names)) if names and rows.ndim < 2 else rows
    header = io.StringIO()
    if names:
        # A spreadsheet would run a name that starts like a formula.
        safe = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in names]
        csv.writer(header, lineterminator="\n").writerow(safe)
    line = ",".join([f"%.{digits}g"] * rows.shape[1]) + "\n"
    return header.getvalue() + (line * len(rows)) % tuple(rows.ravel().tolist())
