"""Cut a table's lines into cells."""

import csv
import re

NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]+|\.)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}
"""What stands for a missing number, in lower case."""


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
    return bool(re.match(r'\s*"?(%(?![,;\t"])|//|#(?!N/A|[A-Z/0]+[!?]|#*\s*[,;\t]))', line))


def is_rule(line: str) -> bool:
    """Whether a line is only drawn, as under the header of a printed table."""
    return bool(re.fullmatch(r"[\s|:+_=-]*", line) and re.search(r"[_=-]{3}", line))


def count_numbers(row: list[str]) -> int:
    """Return how many cells are numbers."""
    return sum(bool(NUMBER.fullmatch(cell)) for cell in row)


def find_delimiter(lines: list[str]) -> str | None:
    """Return the one that cuts the lines into the greatest share of numbers; None for spaces."""

    def score(delimiter: str | None) -> float:
        rows = [cells(line, delimiter) for line in lines if delimiter is None or delimiter in line]
        return sum(count_numbers(row) / sum(map(bool, row)) for row in rows if len(row) > 1)

    # Spaces come last and need a clear lead, since they also occur inside cells.
    scores = {d: score(d) * (1 if d else 0.7) for d in ("\t", ";", ",", "|", None)}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    single = sum(count_numbers(cells(line, ";")) for line in lines if len(cells(line, ";")) == 1)
    if scores[best] >= single / 2 and scores[best] > 0:
        return best
    return ";" if any(";" in line for line in lines) else ","
