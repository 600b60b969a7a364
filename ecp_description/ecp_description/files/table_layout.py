"""Work out from a table's first lines its delimiter, its header and where its numbers start."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
UNITS = {
    **{u: ("length", k) for u, k in {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": 0.0254}.items()},
    **{u: ("angle", 0.017453292519943295) for u in ("deg", "\u00b0")},
    "rad": ("angle", 1.0),
    "s": ("time", 1.0),
    "ms": ("time", 1e-3),
    "n": ("force", 1.0),
}
_LINES = 300


@dataclass(frozen=True)
class TableLayout:
    """How a table is written.

    Attributes:
        delimiter: None for runs of spaces.
        names: One for each cell of a row; empty where a column has none.
        start: Index of the first line after the header.
    """

    delimiter: str | None
    names: tuple[str, ...]
    start: int


def cells(line: str, delimiter: str | None) -> list[str]:
    """Return a line's cells, trimmed, without the empty ones at its end."""
    line = line.replace("\u2212", "-").strip("\x1a\ufeff")
    if '"' in line:
        try:
            text = line if delimiter else line.strip()
            parts = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            parts = [line]
    else:
        parts = line.split(delimiter)
    parts = [part.strip() for part in parts]
    while parts and not parts[-1]:
        parts.pop()
    return parts


def is_comment(line: str) -> bool:
    """Whether a line is a remark. A spreadsheet's error values, such as #N/A, are not."""
    return bool(re.match(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]|#+\s*[,;\t]))", line))


def _numbers(row: list[str]) -> int:
    return sum(bool(NUMBER.fullmatch(cell)) for cell in row)


def _delimiter(lines: list[str]) -> str | None:
    """The one that cuts the lines into the greatest share of numbers."""

    def score(delimiter: str | None) -> float:
        rows = [cells(line, delimiter) for line in lines if delimiter is None or delimiter in line]
        return sum(_numbers(row) / sum(map(bool, row)) for row in rows if len(row) > 1)

    # Spaces come last and need a clear lead, since they also occur inside cells.
    scores = {d: score(d) * (1 if d else 0.7) for d in ("\t", ";", ",", "|", None)}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    single = sum(_numbers(cells(line, ";")) for line in lines if len(cells(line, ";")) == 1)
    if scores[best] >= single / 2 and scores[best] > 0:
        return best
    return ";" if any(";" in line for line in lines) else ","


def find_layout(lines: list[str]) -> TableLayout:
    """Return the layout of a table that starts with these lines.

    Raises:
        ValueError: There are no numbers, or the header does not fit them.
    """
    head = {i: line for i, line in enumerate(lines[: 10 * _LINES]) if line.strip()}
    plain = [i for i, line in head.items() if not is_comment(line)][:_LINES]
    delimiter = _delimiter([head[i] for i in plain])
    rows = {i: row for i in plain if (row := cells(head[i], delimiter))}
    # Among equally common shapes of row the later wins, since titles come first.
    shapes = Counter((len(row), n) for row in reversed(rows.values()) if (n := _numbers(row)))
    if not shapes:
        raise ValueError("it has no rows of numbers")
    (width, numbers), _ = shapes.most_common(1)[0]
    first = next(i for i, row in rows.items() if len(row) >= width and _numbers(row) >= numbers)
    words = {i: row for i, row in rows.items() if i < first and not _numbers(row)}
    headers = [i for i, row in words.items() if len(row) >= width]
    if headers:
        names = words[headers[-1]]
        above = words[headers[-2]] if len(headers) > 1 else []
        units = [name.strip("[]()") for name in names]
        if len(above) == len(names) and all(u.lower() in (*UNITS, "", "-") for u in units):
            names = [f"{n} [{u}]" if u.strip("-") else n for n, u in zip(above, units, strict=True)]
        return TableLayout(delimiter, tuple(names), headers[-1] + 1)
    for i in reversed([i for i in head if i < first and is_comment(head[i])]):
        names = cells(head[i].lstrip("#% "), delimiter)  # As numpy.savetxt writes a header.
        if len(names) == width and not _numbers(names) and not words:
            return TableLayout(delimiter, tuple(names), i + 1)
    last = max(words, default=-1)
    if len(words.get(last, [])) > 1:
        raise ValueError(
            f"line {last + 1} names {len(words[last])} columns but line {first + 1} has {width}; "
            "with decimal commas, separate the columns with semicolons"
        )
    return TableLayout(delimiter, ("",) * width, last + 1)
