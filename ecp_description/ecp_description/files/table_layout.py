"""Work out from a table's first lines its delimiter, its header and where its numbers start."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ecp_description.units.symbols import parse_unit

from .cells import GAPS, NUMBER, cells, count_numbers, find_delimiter, is_comment, is_rule
from .headings import split_heading, suffixes, unit_of_cell

_LINES = 300
_LONGEST = 10_000  # characters of a line that is cut in several ways
_STANDS_OUT = 5  # times any other step or bend between rows
_MARKS = "#%/ \t\ufeff"
_LEAD_IN = re.compile(r"(columns?|fields|names|header|format)\s*[:=]\s*(?=\D)", re.I)
_STATED = re.compile(r"(?:.*\b)?units?\b[\s:=,;]+(?:(?:are|is|in)\s+(?=\S))*(.+)", re.I)
_SETTING = re.compile(r"[\w ]+(:\s|:$|=)")
_OCTAVE = re.compile(r"# (Created by Octave|(name|type): \w+$|(rows|columns): \d+$)")
_PLACEHOLDER = re.compile(r"(?:Var|V|Column ?|col_?)([0-9]+)", re.I)
# Between spaces, a unit in brackets or after a slash belongs to the word before it.
_SPACED = re.compile(r'"[^"]*"|(?:[^\s\[(]| ?\[[^\]]{,60}\]| ?\([^)]{,60}\)+| / ?)+')
_SPACED_UNITS = re.compile(r'"[^"]*"|\[[^\]]{,60}\]|\([^)]{,60}\)+|\S+')

Known = Callable[[str], bool]
"""Says whether a heading is one that the caller wants."""


@dataclass(frozen=True)
class TableLayout:
    """How a table is written.

    Attributes:
        delimiter: None for runs of spaces.
        names: One for each cell of a row, with its unit; empty where a column has none.
        start: Index of the first line after the header.
        header: The header's lines, which joined files repeat.
        remarks: The other lines above the numbers, by line number.
        stated: Units that a remark gives for the whole table, as in `# units: mm, deg`.
        indexed: The first column only counts the rows.
        doubts: Guesses that the user should be told of.
    """

    delimiter: str | None
    names: tuple[str, ...]
    start: int
    header: tuple[str, ...] = ()
    remarks: tuple[tuple[int, str], ...] = ()
    stated: tuple[str, ...] = ()
    indexed: bool = False
    doubts: tuple[str, ...] = ()


def _text(line: str, delimiter: str | None) -> str:
    """A line without its comment mark, or the quotes that a spreadsheet put round it all."""
    if not is_comment(line):
        return line
    row = cells(line, delimiter) if line.lstrip().startswith('"') else [line]
    text = (delimiter or " ").join(row).lstrip(_MARKS)
    lead_in = _LEAD_IN.match(text)
    return text[lead_in.end() :] if lead_in else text


def splittings(line: str, delimiter: str | None) -> list[list[str]]:
    """Return the ways to cut a line of words, which need not have the numbers' delimiter."""
    text = _text(line, delimiter)
    own = [cells(text, delimiter)] if delimiter else []
    count = len(own[0]) if own else 0
    if count == 1:
        text = own[0][0]
    others = [cells(text, mark) for mark in "\t;,|" if mark != delimiter and mark in text]
    if count > 1 or len(text) > _LONGEST:
        return [*own, *others] or [text.split()]
    if not delimiter and re.search(r"\S {2,}\S", text):
        others.append(re.split(r" {2,}", text.strip()))
    spaced = [cell.strip().strip('"') for cell in _SPACED.findall(" ".join(text.split()))]
    return [*own, *others, spaced, _units_attached(spaced)]


def _units_attached(words: list[str]) -> list[str]:
    """Make two cells of `theta in deg torque N m`."""
    joined: list[str] = []
    for word in words:
        is_unit = word not in ("a", "1") and parse_unit(word)
        if is_unit and joined and not split_heading(joined[-1])[1]:
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _is_unit(cell: str) -> bool:
    return parse_unit(unit_of_cell(cell)) is not None


def _are_units(row: list[str]) -> bool:
    """Whether a row reads as units. Lone letters prove little, since `a` and `h` are names too."""
    filled = [cell for cell in row if unit_of_cell(cell)]
    units = [cell for cell in filled if _is_unit(cell) or not split_heading(cell)[0]]
    sure = any(len(cell) > 1 for cell in units)
    return any(row) and (len(units) == len(filled) or (sure and 2 * len(units) >= len(filled)))


class _Preamble:
    """The lines above a table's first full row of numbers."""

    def __init__(
        self, lines: dict[int, str], delimiter: str | None, width: int, known: Known
    ) -> None:
        self.lines = lines
        self.delimiter = delimiter
        self.width = width
        self.known = known
        self.indexed = False

    def names(self, index: int) -> list[str] | None:
        """Return a line's cells if they can be the columns' names."""
        line = self.lines[index]
        ways = splittings(line, self.delimiter)
        is_setting = _SETTING.match(_text(line, self.delimiter))
        for row in ways:
            own = self.delimiter and row is ways[0] and not is_comment(line)
            if count_numbers(row) or not any(row):
                continue
            if is_setting and not own and not any(map(self.known, row)):
                continue
            if len(row) == self.width or (own and len(row) > self.width):
                return row
            if len(row) == self.width - 1 and self.indexed and not is_comment(line):
                return ["", *row]
        return None

    def units(self, index: int, count: int) -> list[str] | None:
        """Return a line's cells if they are units of `count` columns."""
        text = _text(self.lines[index], self.delimiter)
        ways = splittings(self.lines[index], self.delimiter)
        if _STATED.fullmatch(text[:200]):
            return None
        for spaced in (text, re.sub(r"N ([mc]?m)\b", r"N\1", text)):
            ways.append([cell.strip('"') for cell in _SPACED_UNITS.findall(spaced)])
        for row in ways:
            # Only a delimiter shows that the cells left out are the last.
            short = self.delimiter and self.delimiter in text and row is ways[0]
            if (len(row) == count or (short and len(row) < count)) and _are_units(row):
                return row + [""] * (count - len(row))
        return None

    def header(self) -> tuple[int, list[str]] | None:
        """Return the line of names: the last with a wanted name, else the last that fits."""
        fitting = {i: row for i in self.lines if (row := self.names(i))}

        def merit(i: int) -> tuple[bool, bool, bool, int]:
            named = any(map(self.known, fitting[i]))
            return named, not is_comment(self.lines[i]), not _are_units(fitting[i]), i

        best = max(fitting, key=merit, default=None)
        return None if best is None else (best, fitting[best])

    def units_row(self, header: int, count: int) -> tuple[int, list[str]] | None:
        """Return the row of units that goes with a header: below it, or else just above.

        Raises:
            ValueError: Its units cannot be told apart.
        """
        below = [i for i in self.lines if i > header]
        for index in below + [i for i in self.lines if i < header][-1:]:
            if row := self.units(index, count):
                return index, row
        for index in below:
            ways = splittings(self.lines[index], self.delimiter)
            if _STATED.fullmatch(_text(self.lines[index], self.delimiter)[:200]):
                continue
            is_plain = not is_comment(self.lines[index]) and not is_comment(self.lines[header])
            if is_plain and (row := self.names(index)):
                # Unknown units, which are refused in the columns that are wanted.
                return index, (row + [""] * count)[:count]
            if any(map(_are_units, ways)):
                raise ValueError(
                    f"line {index + 1} has units, but not one for each of the {count} columns; "
                    "put each in brackets, as in [N m]"
                )
        return None


def _stated(remarks: list[str], delimiter: str | None) -> tuple[str, ...]:
    found = []
    for remark in remarks:
        if said := _STATED.fullmatch(_text(remark, delimiter)[:200].strip()):
            words = re.split(r"[,;\t]|\band\b", said[1].replace('"', ""))
            units = [unit_of_cell(re.split("[:=]", word)[-1]) for word in words]
            found += [unit for unit in units if parse_unit(unit)]
    return tuple(found)


def _counts_rows(rows: list[list[str]]) -> bool:
    firsts = [row[0] for row in rows]
    return any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1))


def _numbered(layout: TableLayout, rows: dict[int, list[str]]) -> TableLayout:
    """Deal with a first row `0,1,2`, which is how pandas heads columns that have no names."""
    (first, top), *rest = rows.items()
    indexed = top[0] == ""
    if not rest or top[indexed:] != [str(i) for i in range(len(layout.names) - indexed)]:
        return layout
    if indexed:
        return replace(layout, start=first + 1, indexed=True)
    if len(top) < 2:
        return layout
    full = [row for _, row in rest if count_numbers(row) == len(row) == len(top)]
    values = np.array([[float(cell.replace(",", ".")) for cell in row] for row in (top, *full)])
    values = values.clip(-1e300, 1e300)
    steps = np.abs(np.diff(values, axis=0))
    bends = np.abs(np.diff(values, 2, axis=0))
    stands_out = len(bends) > 2 and (
        (steps[0] > _STANDS_OUT * steps[1:].max(axis=0)).any()
        or (bends[0] > _STANDS_OUT * bends[1:].max(axis=0)).all()
    )
    # A data frame writes every float with a point, even 1.0, but its header with none.
    others = [cell for row in full for cell in row]
    floats = [cell for cell in others if re.search("[.,e]", cell)]
    is_frame = len(top) > 2 or any(re.search("[.,]0$", cell) for cell in floats)
    is_header = bool(stands_out or (others and floats == others and is_frame))
    if not is_header and not floats:
        return layout
    verdict = "was skipped" if is_header else "was read as numbers"
    doubt = (
        f"line {first + 1} ({', '.join(top[:4])}) looks like column numbers, and {verdict}; "
        "head the columns with names to be sure"
    )
    return replace(layout, start=first + 1 if is_header else layout.start, doubts=(doubt,))


def _are_placeholders(names: list[str]) -> bool:
    """Whether a header is the `Var1, Var2` that MATLAB and R give to columns with no names."""
    numbers = [found and int(found[1]) for found in map(_PLACEHOLDER.fullmatch, names)]
    return numbers == list(range(1, len(names) + 1))


def _is_words(line: str, delimiter: str | None) -> bool:
    row = cells(line, delimiter)
    if is_comment(line):
        return True
    if all(cell.lower() in GAPS for cell in row):
        return set(row) == {"-"}  # A row of units that has none to give.
    numbers = [cell for cell in row if NUMBER.fullmatch(cell)]
    return not numbers or (set(numbers) == {"1"} and len(numbers) < len(row) and _all_units(row))


def _all_units(row: list[str]) -> bool:
    return all(_is_unit(cell) for cell in row if unit_of_cell(cell))


def find_layout(lines: list[str], known: Known = lambda _: False) -> TableLayout:
    """Return the layout of a table that starts with these lines.

    Raises:
        ValueError: There are no numbers, or the header does not fit them.
    """
    head = {
        i: line for i, line in enumerate(lines[: 10 * _LINES]) if line.strip() and not is_rule(line)
    }
    plain = [i for i, line in head.items() if not is_comment(line)][:_LINES]
    delimiter = find_delimiter([head[i] for i in plain])
    rows = {i: row for i in plain if (row := cells(head[i], delimiter))}
    # Among equally common shapes of row the later wins, since titles come first.
    shapes = Counter((len(r), n) for r in reversed(rows.values()) if (n := count_numbers(r)))
    if not shapes:
        raise ValueError("it has no rows of numbers")
    (width, numbers), _ = shapes.most_common(1)[0]
    first = next(i for i, r in rows.items() if len(r) >= width and count_numbers(r) >= numbers)
    above = {i: line for i, line in head.items() if i < first}
    above = {i: line for i, line in above.items() if not _OCTAVE.match(line)}
    words = {i: line for i, line in above.items() if _is_words(line, delimiter)}
    preamble = _Preamble(words, delimiter, width, known)
    # A printed data frame leaves its index unnamed. Between commas that could be a decimal comma.
    if delimiter != "," or head[first].startswith('"'):
        preamble.indexed = _counts_rows([row for i, row in rows.items() if i >= first])
    header = preamble.header()
    if header is None:
        return _unheaded(preamble, rows, first)
    index, names = header
    used = [index]
    if units := preamble.units_row(index, len(names)):
        used.append(units[0])
        written = map(unit_of_cell, units[1])
        names = [_with_unit(name, unit) for name, unit in zip(names, written, strict=True)]
    remarks = {i + 1: line for i, line in above.items() if i not in used}
    layout = TableLayout(
        delimiter,
        tuple(names),
        start=max(used) + 1,
        header=tuple(head[i].strip() for i in used),
        remarks=tuple(remarks.items()),
        stated=_stated(list(remarks.values()), delimiter),
    )
    indexed = not names[0]
    if _are_placeholders(names[indexed:]) and not any(map(known, names)):
        return replace(layout, names=("",) * len(names), indexed=indexed)
    return layout


def _with_unit(name: str, unit: str) -> str:
    if not unit or not name:
        return name
    given = parse_unit(unit)
    bracketed = parse_unit(split_heading(name)[1])
    # An ending of another dimension is part of the name, as in `x_min`.
    endings = [parse_unit(ending) for _, ending in suffixes(name)]
    alike = [each for each in endings if each and given and each.powers == given.powers]
    if any(own and own != given for own in (bracketed, *alike)):
        raise ValueError(f"the column {name!r} has the unit {unit!r} below it; keep one")
    return name if bracketed else f"{name} [{unit}]"


def _unheaded(preamble: _Preamble, rows: dict[int, list[str]], first: int) -> TableLayout:
    delimiter = preamble.delimiter
    titles = [i for i, line in preamble.lines.items() if not is_comment(line)]
    for index, line in preamble.lines.items():
        ways = splittings(line, delimiter)[::-1]
        row = max(ways, key=lambda way: sum(map(preamble.known, way)))
        named = sum(map(preamble.known, row))
        with_units = any(
            split_heading(cell)[1] or suffixes(cell) for cell in row if preamble.known(cell)
        )
        bracketed = sum(parse_unit(split_heading(cell)[1]) is not None for cell in row)
        is_header = max(named, bracketed) > 1 or (named == 1 and (len(row) <= 2 or with_units))
        if not is_header and delimiter and index in titles[-1:]:
            row = rows.get(index, [])
            is_header = len(row) > 1
        if is_header:
            hint = "; with decimal commas, separate the columns with semicolons"
            raise ValueError(
                f"its header does not fit: line {index + 1} names {len(row)} columns but line "
                f"{first + 1} has {preamble.width}{hint * (delimiter == ',')}"
            )
    start = max(titles, default=-1) + 1
    layout = TableLayout(
        delimiter,
        ("",) * preamble.width,
        start,
        remarks=tuple((i + 1, line) for i, line in preamble.lines.items()),
        stated=_stated(list(preamble.lines.values()), delimiter),
    )
    return _numbered(layout, {i: row for i, row in rows.items() if i >= start})
