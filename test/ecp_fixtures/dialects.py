"""Writes one table as many people and programs would. It shares nothing with ECP's readers."""

import math
from dataclasses import dataclass

import numpy as np
from openpyxl import Workbook

# Each unit's SI value, under the spellings that suit a heading and an identifier.
UNITS = {
    "length": {"m": 1, "mm": 1e-3, "cm": 1e-2, "in": 0.0254, "\u00b5m": 1e-6},
    "angle": {"rad": 1, "deg": math.pi / 180, "°": math.pi / 180, "rev": math.tau},
    "time": {"s": 1, "ms": 1e-3, "min": 60},
    "force": {"N": 1, "kN": 1e3, "lbf": 4.4482216152605},
    "torque": {"N m": 1, "Nm": 1, "N mm": 1e-3, "N·cm": 1e-2, "N*m": 1, "mNm": 1e-3},
    "rate": {"N/m": 1, "N/mm": 1e3, "lbf/in": 4.4482216152605 / 0.0254},
}
HEADINGS = ["{} [{}]", "{} ({})", "{}[{}]", "{}/{}", "{} / {}", "{}_{}", "{} in {}"]
TITLES = ["Bench B", "# by hand", "Messreihe 3, größer", "Rate: 100 Hz", "% made with MATLAB", ""]
EXTRAS = {
    "temperature [K]": lambda n: 293.15 + np.arange(n) / 8,
    "sample": lambda n: np.arange(n) + 100,
    "remark": lambda n: ["ok", "again"] * (n // 2) + ["ok"] * (n % 2),
    "voltage_mV": lambda n: np.linspace(-3.3, 3.3, n),
}


@dataclass
class Quantity:
    """A column's SI values, and the SI value of a number in it that has no unit."""

    name: str
    kind: str
    values: np.ndarray
    bare: float = 1.0


def _pick(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def _columns(rng, quantities, style):
    """Return each column's name, the cell below it in a row of units, and its values."""
    columns = []
    for each in quantities:
        name = _pick(rng, [each.name, each.name, each.name.upper(), each.name.title()])
        unit, size = _pick(rng, UNITS[each.kind].items())
        if style == "bare":
            columns.append((name, "", each.values / each.bare))
        elif style == "row":
            columns.append(
                (name, _pick(rng, ["{}", "[{}]", "({})"]).format(unit), each.values / size)
            )
        else:
            written = unit.replace(" ", "_") if style == "{}_{}" else unit
            columns.append((style.format(name, written), "", each.values / size))
    count = len(quantities[0].values)
    columns += [(name, "-", make(count)) for name, make in EXTRAS.items() if rng.random() < 0.3]
    return [columns[i] for i in rng.permutation(len(columns))]


def write_in_a_dialect(rng, stem, quantities, bare=True):
    """Write a table in a random dialect. Return its path, and whether no reader could be sure."""
    style = _pick(rng, [*HEADINGS, "row", "row", *["bare", "bare"] * bare])
    names, units, values = zip(*_columns(rng, quantities, style), strict=True)
    header = [list(names), list(units)][: 1 + (style == "row")]
    rows = [
        [v if isinstance(v, str) else float(v) for v in row] for row in zip(*values, strict=True)
    ]
    titles = [_pick(rng, TITLES) for _ in range(rng.integers(3))]
    program = _pick(rng, ["csv", "csv", "excel", "numpy", "numpy", "pandas", "workbook"])
    if program == "workbook":
        book = Workbook()
        margin = [None] * rng.integers(2)
        for row in [*([title] for title in titles), *header, *rows]:
            book.active.append(margin + row)
        book.save(path := stem.with_suffix(".xlsx"))
        return path, False
    delimiter = {"excel": ";", "pandas": ","}.get(program) or _pick(rng, [",", "\t", " ", "|", ";"])
    digits = _pick(rng, ["{!r}", "{:.15e}", "{:.14f}"])
    rows = [[v if isinstance(v, str) else digits.format(v) for v in row] for row in rows]
    if program == "excel":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if program == "pandas":
        header = [["", *row] for row in header]
        rows = [[str(i), *row] for i, row in enumerate(rows)]
    unsure = False
    if program == "numpy":  # Its header is a comment, typed by hand with any delimiter.
        between = _pick(rng, [delimiter, ", ", " "])
        lines = [f"# {between.join(row)}" for row in header]
        unsure = between == " " and any(" " in cell for row in header for cell in row)
    else:
        always = rng.random() < 0.3
        lines = [
            delimiter.join(f'"{c}"' if c and (always or delimiter in c) else c for c in row)
            for row in header
        ]
    lines = [*titles, *lines, *map(delimiter.join, rows), ""]
    text = _pick(rng, ["\n", "\r\n", "\r"]).join(lines)
    encoding = _pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    (path := stem.with_suffix(_pick(rng, [".csv", ".txt"]))).write_bytes(text.encode(encoding))
    return path, unsure
