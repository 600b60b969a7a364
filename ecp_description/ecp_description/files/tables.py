"""Read and write tables of numbers, as people and spreadsheets save them.

Users' tables are read through `read_columns`, or a `TableFile` where the columns wanted depend on
those present. `read_table` is for tables that ECP wrote.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.notices import warn
from ecp_description.units import SI, Units
from ecp_description.units.symbols import parse_unit

from .headings import (
    Column,
    fits,
    matches,
    resembling,
    split_heading,
    suffixes,
    unit_of_cell,
    unit_under,
)
from .table_layout import Known, find_layout
from .table_numbers import NumberReader, line_blocks, numeric_columns, sampled_columns

__all__ = [
    "Column",
    "Table",
    "TableFile",
    "format_table",
    "iter_table",
    "read_columns",
    "read_table",
]

MAX_VALUES = 20_000_000
"""The most numbers that are read whole. A table that is streamed has no limit."""

_MENTION = re.compile(r"\bin\s+(N[ ·*.][mc]?m\b|[^\s,;.)]+)|[\[(]([^\])]+)[\])]")


def read_columns(
    path: str | Path, columns: Sequence[Column], units: Units = SI, *, gaps: bool = False
) -> dict[str, Array]:
    """Return quantities from a table, in SI units, by their names.

    Args:
        path: Delimited text or an `.xlsx` workbook. Its other columns may hold anything.
        columns: What is wanted. A table with no header must have just these, in this order.
        units: Of columns that state none.
        gaps: Read empty cells and `NaN` as NaN instead of refusing them.

    Raises:
        InputError: Naming the column that is missing or in a wrong unit, or the cell at fault.
    """
    return TableFile(path, columns).read(columns, units, gaps=gaps)


class TableFile:
    """A table whose header has been read. Its numbers can be read once.

    Args:
        known: The quantities that it may hold, which tell its header from its titles.
    """

    def __init__(self, path: str | Path, known: Sequence[Column] | Known = ()) -> None:
        self.path = path
        self._known = known if callable(known) else _any_of(known)
        self._numeric: dict[bool, list[int]] = {}
        self._blocks = line_blocks(path)
        with self._refusing():
            self._head = next(self._blocks, [])
            self.layout = find_layout(self._head, self._known)
        self.headings = self.layout.names if any(self.layout.names) else ()
        for doubt in self.layout.doubts:
            warn(f"{path}: {doubt}")

    def numeric(self, gaps: bool = False) -> list[int]:
        """Return the indices of the columns that hold numbers."""
        if gaps not in self._numeric:
            self._numeric[gaps] = numeric_columns(self.layout, self._head, gaps)
        return list(self._numeric[gaps])

    def sample(self) -> dict[int, Array]:
        """Return some early rows of each column of numbers, by its index; NaN for other text."""
        return sampled_columns(self.layout, self._head)

    def has(self, column: Column) -> bool:
        """Whether a heading names a quantity, in whatever unit."""
        return any(matches(self.headings, name) for name in column.names)

    def contents(self) -> str:
        """Word what the table has, for a refusal."""
        named = ", ".join(heading for heading in self.headings[:40] if heading)
        count = len(self.numeric())
        return named or f"no header row, and {count} column{'s' * (count != 1)} of numbers"

    def locate(self, columns: Sequence[Column], units: Units = SI) -> dict[str, tuple[int, float]]:
        """Return each quantity's column, and the SI value of its unit."""
        with self._refusing():
            found = self._by_name(columns) if self.headings else self._by_place(columns)
            return {
                column.name: (index, self._scale(column, index, unit, units))
                for column, index, unit in found
            }

    def chunks(
        self, columns: Sequence[Column], units: Units = SI, *, gaps: bool = False
    ) -> Iterator[Array]:
        """Yield rows in SI units, about a megabyte of text at a time; a column for each found."""
        indices, scales = zip(*self.locate(columns, units).values(), strict=True)
        for values in self.numbers(indices, gaps):
            yield values * scales

    def read(
        self, columns: Sequence[Column], units: Units = SI, *, gaps: bool = False
    ) -> dict[str, Array]:
        """Return whole columns in SI units, by name."""
        places = self.locate(columns, units)
        indices, scales = zip(*places.values(), strict=True)
        return dict(zip(places, (self.whole(indices, gaps) * scales).T, strict=True))

    def numbers(self, indices: Sequence[int], gaps: bool = False) -> Iterator[Array]:
        """Yield some columns' numbers as they are written, in chunks of rows."""
        reader = NumberReader(self.layout, indices, gaps)
        line = self.layout.start + 1
        empty = True
        with self._refusing():
            for lines in chain([self._head[self.layout.start :]], self._blocks):
                values = reader.block(lines, line)
                line += len(lines)
                if values.size:
                    empty = False
                    yield values
            if empty:
                raise ValueError("it has no rows of numbers")

    def whole(self, indices: Sequence[int], gaps: bool = False) -> Array:
        """Return some columns' numbers as they are written."""
        chunks = []
        size = 0
        for values in self.numbers(indices, gaps):
            chunks.append(values)
            size += values.size
            if size > MAX_VALUES:
                raise InputError(
                    f"{self.path}: it has more than the limit of {MAX_VALUES:,} numbers"
                )
        return np.concatenate(chunks)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._blocks.close()
            raise InputError(f"{self.path}: {error}") from None

    def _by_name(self, columns: Sequence[Column]) -> list[tuple[Column, int, str]]:
        found: list[tuple[Column, int, str]] = []
        for column in columns:
            taken = [index for _, index, _ in found]
            free = ["" if i in taken else heading for i, heading in enumerate(self.headings)]
            if place := _named(free, column) or self._by_unit(column, columns):
                found.append((column, *place))
            elif not column.optional:
                others = f" (or {', '.join(column.aliases)})" if column.aliases else ""
                raise ValueError(
                    f"needs a column headed {column.name!r}{others}; it has {self.contents()}"
                )
            elif near := resembling([h for h in free if not self._known(h)], column.name):
                warn(f"{self.path}: the column {near!r} was not read; did you mean {column.name}?")
        return found

    def _by_unit(self, column: Column, columns: Sequence[Column]) -> tuple[int, str] | None:
        """In `Weg [mm], Kraft [N]` the units leave no doubt, if there is no other column."""
        numeric = self.numeric()
        alike = [each for each in columns if each.dimension == column.dimension]
        if not column.dimension or len(alike) > 1 or not 2 <= len(numeric) == len(columns):
            return None
        found = {
            index: unit
            for index in numeric
            for unit in _units_in(self.headings[index])
            if column.dimension.size_of(unit) and not self._known(self.headings[index])
        }
        return found.popitem() if len(found) == 1 else None

    def _by_place(self, columns: Sequence[Column]) -> list[tuple[Column, int, str]]:
        numeric = self.numeric()
        needed = [column for column in columns if not column.optional]
        wanted = columns if len(numeric) == len(columns) else needed
        names = ", ".join(column.name for column in wanted)
        if len(numeric) != len(wanted):
            raise ValueError(
                f"it has {self.contents()}; add a first row that names them, with {names}"
            )
        suspects = [f"its header {line.strip()!r:.60}" for line in self.layout.header]
        for number, line in self.layout.remarks:
            words = re.findall(r"[^\W\d]+", line[:1000])
            like_names = 1 < len(words) <= len(numeric) + 2 and not re.search(r"[:=0-9]", line)
            if like_names or any(self._known(w) or (len(w) > 1 and _is_symbol(w)) for w in words):
                suspects.append(f"line {number} ({line.strip()!r:.60})")
        for suspect in suspects[-1:]:
            warn(f"{self.path}: {suspect} does not name its columns, so they were read as {names}")
        return [(column, index, "") for column, index in zip(wanted, numeric, strict=True)]

    def _scale(self, column: Column, index: int, unit: str, units: Units) -> float:
        dimension = column.dimension
        if dimension is None:
            return 1.0
        if unit:
            try:
                return dimension.factor(unit, self.headings[index])
            except ValueError as error:
                raise ValueError(f"the column {error}") from None
        stated = self.layout.stated
        sizes = {size for each in stated if (size := dimension.size_of(each))}
        if len(sizes) > 1:
            raise ValueError(
                f"a remark gives the units {', '.join(stated)}; put each in its column's heading"
            )
        if sizes:
            return sizes.pop()
        for number, line in self.layout.remarks:
            for mention in _MENTION.finditer(line[:1000]):
                unit = (mention[1] or mention[2]).strip()
                if dimension.size_of(unit) not in (None, dimension.scale(units)):
                    warn(
                        f"{self.path}: line {number} speaks of {unit}, but {column.name} was read "
                        f"in {dimension.symbol(units)}; put the unit in the column's heading"
                    )
        return dimension.scale(units)


def _is_symbol(word: str) -> bool:
    return word not in ("in", "us") and parse_unit(word) is not None


def _any_of(columns: Sequence[Column]) -> Known:
    names = [name for column in columns for name in column.names]
    return lambda heading: any(unit_under(heading, name) is not None for name in names)


def _units_in(heading: str) -> list[str]:
    """What may be the unit of a heading whose name is unknown, or which is only a unit."""
    if bracketed := split_heading(heading)[1]:
        return [bracketed]
    if parse_unit(heading):
        return [unit_of_cell(heading)]
    return [unit for _, unit in suffixes(heading)[:1]]


def _named(headings: Sequence[str], column: Column) -> tuple[int, str] | None:
    """The column of the best name in a fitting unit; else one whose unit will be refused."""
    dimension = column.dimension
    candidates = [found for name in column.names if (found := matches(headings, name, dimension))]
    fitting = [
        found for found in candidates if all(fits(unit, dimension) for unit in found.values())
    ]
    for found in (fitting or candidates)[:1]:
        if len(found) > 1:
            twins = ", ".join(headings[index] for index in found)
            raise ValueError(f"{len(found)} columns are called {column.name!r} ({twins}); keep one")
        return found.popitem()
    return None


@dataclass(frozen=True)
class Table:
    """Columns of numbers, as they are written.

    Attributes:
        names: The header; empty if the file has none.
        values: Rows by columns.
        source: What to call the table in refusals.
    """

    names: tuple[str, ...]
    values: Array
    source: str = "the table"

    def __contains__(self, name: str) -> bool:
        return bool(matches(self.names, name))

    def column(self, name: str, unit: str | None = None) -> Array:
        """Return a column by name. One whose heading has a unit is converted to `unit`, or SI."""
        index, written = _only(self.names, name, self.source)
        given = parse_unit(written or unit or "1")
        if given is None:
            raise InputError(
                f"{self.source}: the column {self.names[index]!r} cannot be converted to SI units"
            )
        wanted = parse_unit(unit or "1")
        assert wanted is not None
        return self.values[:, index] * (given.scale / wanted.scale)


def _only(names: Sequence[str], name: str, source: object) -> tuple[int, str]:
    found = matches(names, name)
    if len(found) > 1:
        raise InputError(f"{source}: {len(found)} columns are called {name!r}; keep one")
    if not names:
        raise InputError(f"{source}: add a first row that names the columns, {name!r} among them")
    if not found:
        raise InputError(f"{source}: {unknown('column', name, names)}")
    return found.popitem()


def _chosen(
    file: TableFile, columns: Sequence[str] | None, gaps: bool
) -> tuple[list[int], tuple[str, ...]]:
    if columns is None:
        indices = file.numeric(gaps)
    else:
        indices = [_only(file.headings, name, file.path)[0] for name in columns]
    return indices, tuple(file.headings[i] for i in indices) if file.headings else ()


def read_table(
    path: str | Path, *, columns: Sequence[str] | None = None, gaps: bool = False
) -> Table:
    """Read a whole table.

    Args:
        columns: Read only these, in this order. By default all but columns of labels are read.
        gaps: Read empty cells and `NaN` as NaN instead of refusing them.
    """
    file = TableFile(path)
    indices, names = _chosen(file, columns, gaps)
    return Table(names, file.whole(indices, gaps), str(path))


def iter_table(
    path: str | Path, *, columns: Sequence[str] | None = None, gaps: bool = False
) -> Iterator[Table]:
    """Yield what `read_table` returns, in chunks of rows."""
    file = TableFile(path)
    indices, names = _chosen(file, columns, gaps)
    return (Table(names, values, str(path)) for values in file.numbers(indices, gaps))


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
