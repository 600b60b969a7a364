"""Tell what a column's heading names, and in which unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from ecp_description.units import Dimension
from ecp_description.units.symbols import parse_unit

_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\)|\{(.*)\})", re.DOTALL)
_JOINT = re.compile(r"[\s_]+in[\s_]+(?=[^\s_])|\s*[/,]\s*|[\s_.]+")
_NO_UNIT = ("", "-", "--", "none", "n/a")
_LONGEST = 200  # characters of a heading that are looked into
_CACHED = 4096  # headings; each is compared with every name that is wanted


@dataclass(frozen=True)
class Column:
    """A quantity that is wanted from a table.

    Attributes:
        name: Its heading, and its key in the result.
        dimension: None takes the numbers as they are written, in any unit.
        aliases: Other headings that mean the same, the better first.
        optional: The table may lack it; it is then left out of the result.
    """

    name: str
    dimension: Dimension | None
    aliases: Sequence[str] = ()
    optional: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """All the headings that it may have."""
        return (self.name, *self.aliases)


@lru_cache(maxsize=_CACHED)
def _folded(name: str) -> str:
    """Make `Free length`, `free_length` and `FreeLength` alike."""
    return re.sub(r"[\s_.]|(?<=\w)-(?=\w)", "", name.lower().lstrip("'#%"))


@lru_cache(maxsize=_CACHED)
def split_heading(heading: str) -> tuple[str, str]:
    """Return a heading's name, and the unit that it has in brackets, if any."""
    parts = _BRACKETED.fullmatch(heading.strip()) if len(heading) <= _LONGEST else None
    if not parts:
        return heading.strip(), ""
    unit = (parts[2] or parts[3] or parts[4] or "").strip()
    return parts[1], "" if unit.lower() in _NO_UNIT else unit.removeprefix("in ")


def unit_of_cell(cell: str) -> str:
    """Return what a cell in a row of units says; empty for a dash and the like."""
    name, unit = split_heading(cell)
    unit = cell.strip() if name else unit
    return "" if unit.lower() in _NO_UNIT else unit


@lru_cache(maxsize=_CACHED)
def suffixes(heading: str) -> tuple[tuple[str, str], ...]:
    """Return each way to read a heading as a name and then a unit: `x_mm`, `x/mm`, `x in mm`."""
    found = []
    for joint in _JOINT.finditer(heading[:_LONGEST]):
        unit = heading[joint.end() :].strip("_. ")  # MATLAB makes `x_mm_` of `x (mm)`.
        if joint.start() and unit != "1" and parse_unit(unit):
            found.append((heading[: joint.start()], unit))
    return tuple(found)


def unit_under(heading: str, name: str, dimension: Dimension | None = None) -> str | None:
    """Return a heading's unit if it is of `name`: empty for none, and None for another name."""
    wanted = _folded(name)
    head, bracketed = split_heading(heading)
    if _folded(head) == wanted:
        return bracketed
    for stem, unit in suffixes(head):
        if _folded(stem) == wanted:
            # An identifier has no slash, so `rate_n_mm` may be N/mm.
            ratio = "/".join(unit.rsplit("_", 1))
            is_ratio = dimension and not dimension.size_of(unit) and dimension.size_of(ratio)
            return bracketed or (ratio if is_ratio else unit)
    return None


def fits(unit: str, dimension: Dimension | None) -> bool:
    """Whether a heading's unit, which may be empty, can be that of a dimension."""
    return not unit or not dimension or dimension.size_of(unit) is not None


def matches(
    headings: Sequence[str], name: str, dimension: Dimension | None = None
) -> dict[int, str]:
    """Return the columns that best fit a name: the unit of each, by its index."""
    exact = {i: "" for i, heading in enumerate(headings) if heading == name}
    units = {i: unit_under(heading, name, dimension) for i, heading in enumerate(headings)}
    named = {i: unit for i, unit in units.items() if unit is not None}
    fitting = {i: u for i, u in named.items() if fits(u, dimension)}
    same_case = {i: u for i, u in fitting.items() if split_heading(headings[i])[0] == name}
    return exact or same_case or fitting or named


def resembling(headings: Sequence[str], name: str) -> str | None:
    """Return a heading that may be a misspelling of a name."""
    folded = {_folded(split_heading(heading)[0]): heading for heading in headings}
    near = get_close_matches(_folded(name), folded, n=1, cutoff=0.87)
    return folded[near[0]] if near else None
