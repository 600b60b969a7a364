"""What a benchmark finds, and its tables."""

import os
import platform
import re
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import RunError
from ecp_reports.formatting import labelled


@dataclass(frozen=True)
class Comparison:
    """Our time beside a baseline's [s]; both are None if it was `skipped`, which says why.

    Attributes:
        goal: The least that the baseline's time over ours should be.
        details: Further figures, each key ending in its unit.
    """

    name: str
    ours_s: float | None
    baseline: str
    baseline_s: float | None
    goal: float | None = None
    details: dict[str, float] = field(default_factory=dict)
    skipped: str | None = None

    @property
    def ratio(self) -> float | None:
        """How many times faster ours is."""
        return self.baseline_s / self.ours_s if self.ours_s and self.baseline_s else None


@dataclass(frozen=True)
class Growth:
    """A cost, in seconds or megabytes, at one size and at ten times that size."""

    name: str
    unit: str
    small: float
    large: float


def require_same(what: str, ours: Array, theirs: Array, tolerance: float) -> None:
    """Refuse to compare the times of two ways that give different answers. NaN is an answer."""
    same = np.isclose(ours, theirs, rtol=0, atol=tolerance, equal_nan=True)
    if not same.all():
        at = tuple(np.argwhere(~same)[0])
        raise RunError(
            f"{what}: in row {at[0] + 1} ECP gives {ours[at]} and the baseline {theirs[at]}, "
            "so their times cannot be compared"
        )


def machine() -> str:
    """Describe the computer and the libraries."""
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", listing.read_text() if listing.exists() else "")
    libraries = ", ".join(f"{n} {version(n)}" for n in ("NumPy", "SciPy", "Numba", "DAQP"))
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} logical cores, "
        f"{platform.system()}; Python {platform.python_version()}, {libraries}"
    )


def tables(comparisons: list[Comparison], growths: list[Growth]) -> list[str]:
    """Return the lines of Markdown tables."""
    rows = [["work", "ECP", "baseline", "its time", "times faster", "goal"]]
    notes = []
    for row in comparisons:
        ours, theirs = (_amount(each, "s") for each in (row.ours_s, row.baseline_s))
        ratio = f"{float(f'{row.ratio:.3g}'):,g}" if row.ratio else "skipped"
        goal = ""
        if row.goal and row.ratio:
            goal = f"{row.goal:.3g}: {'met' if row.ratio >= row.goal else 'missed'}"
        rows.append([row.name, ours, row.baseline, theirs, ratio, goal])
        figures = "; ".join(f"{label} {value}" for label, value in labelled(row.details))
        if figures or row.skipped:
            notes.append(f"- {row.name}, beside {row.baseline}: {row.skipped or figures}.")
    grown = [["cost", "small", "ten times larger", "growth"]]
    for growth in growths:
        costs = [_amount(cost, growth.unit) for cost in (growth.small, growth.large)]
        grown.append([growth.name, *costs, f"{growth.large / growth.small:.3g}"])
    return [line for part in (_table(rows), notes, _table(grown)) if part for line in [*part, ""]]


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    for smaller in ("ms", "us") if unit == "s" else ():
        if value < 0.9995:
            value = 1e3 * value
            unit = smaller
    return f"{float(f'{value:.3g}'):g} {unit}"


def _table(rows: list[list[str]]) -> list[str]:
    if len(rows) == 1:
        return []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
