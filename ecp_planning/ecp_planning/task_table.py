"""Read a task's samples from a table."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecp_control.trajectory import TOOL
from ecp_description.arrays import Array
from ecp_description.errors import InputError
from ecp_description.files.tables import Column, TableFile
from ecp_description.model import Mechanism
from ecp_description.notices import warn
from ecp_description.units import LENGTH, STIFFNESS_OF, TIME, Units, coordinate_dimensions
from ecp_description.units.slips import warn_past_limits

from .rounding import unrounded
from .task_file import MAX_DURATION

# Nobody samples a slow motion this finely or moves this slowly; a clock in milliseconds does.
_MANY_ROWS = 20
_SPARSE = 1.0  # [s] between many rows
_LONG = 100.0  # [s] for all of them
_LONG_MOVE = 200.0  # [s] between any rows


class Samples(NamedTuple):
    """A table's columns in SI units, by coordinate or axis of the tool, and the table's units."""

    time: Array
    places: dict[str, Array]
    stiffness: dict[str, Array]
    units: Units


def looks_like_milliseconds(time: Array) -> bool:
    """Whether times [s] are too far apart to be meant as seconds."""
    if len(time) < 2:
        return False
    step = np.median(np.diff(time))
    sampled = len(time) >= _MANY_ROWS and step >= _SPARSE and np.ptp(time) >= _LONG
    return bool(sampled or step >= _LONG_MOVE)


def read_samples(path: str | Path, mechanism: Mechanism) -> Samples:
    """Return the samples of a table with `time` and the commanded coordinates, or the tool.

    Raises:
        InputError: A column is missing, or in a wrong unit.
    """
    dimensions = coordinate_dimensions(mechanism)
    numbered = {name: f"q{number}" for number, name in enumerate(dimensions, 1)}
    coordinates = [Column(name, dimensions[name], [numbered[name]]) for name in dimensions]
    tool = [Column(name, LENGTH) for name in TOOL]
    clock = Column("time", TIME, ("timestamp", "seconds"))
    table = TableFile(path, [clock, *coordinates, *tool])
    # `t` may be a coordinate; it is the time if that coordinate has a column by its number.
    if not table.has(clock) and ("t" not in numbered or table.has(Column(numbered["t"], None))):
        clock = Column("time", TIME, ("t",))
    if not table.has(clock):
        raise InputError(f"{path}: needs a column `time` [s]; it has {table.contents()}")
    commanded = [column for column in coordinates if column.name in mechanism.commanded_names]
    # A plan's own table also has the tool's position; the coordinates are the more exact.
    places = commanded if any(map(table.has, commanded)) else tool
    if places is tool and not all(map(table.has, tool)):
        raise InputError(
            f"{path}: needs the columns {', '.join(mechanism.commanded_names)}, or "
            f"{', '.join(TOOL)}; it has {table.contents()}"
        )
    levels = {
        name: Column(f"{name}_stiffness", STIFFNESS_OF[dimension], optional=True)
        for name, dimension in dimensions.items()
    }
    found = table.locate([clock, *places, *levels.values()])
    written = dict(zip(found, table.whole([index for index, _ in found.values()]).T, strict=True))
    scales = {name: scale for name, (_, scale) in found.items()}
    time = (written[clock.name] - written[clock.name][0]) * scales[clock.name]
    heading = table.headings[found[clock.name][0]]
    if (
        heading.lower() in clock.names
        and looks_like_milliseconds(time)
        and time[-1] <= MAX_DURATION
    ):
        warn(
            f"{path}: by its column {heading!r} the task lasts {time[-1]:g} s, with rows "
            f"{np.median(np.diff(time)):g} s apart; if that is milliseconds, head it "
            f"'{heading} [ms]' (or '{heading} [s]' if not)"
        )
    values = {c.name: unrounded(time, written[c.name]) * scales[c.name] for c in places}
    for name in values if places is commanded else ():
        cure = "put that unit in the column's heading"
        warn_past_limits(str(path), mechanism, name, values[name], cure, only_far=True)
    stiffness = {n: written[c.name] * scales[c.name] for n, c in levels.items() if c.name in found}
    return Samples(time, values, stiffness, _units_of(places, scales))


def _units_of(columns: list[Column], scales: dict[str, float]) -> Units:
    """The units in which to speak of a table's values: those of most of its columns."""
    lengths = ("m", "mm", "cm", "in")
    systems = [Units(length=length, angle=angle) for length in lengths for angle in ("rad", "deg")]
    return max(
        systems,
        key=lambda units: sum(
            math.isclose(c.dimension.scale(units), scales[c.name]) for c in columns if c.dimension
        ),
    )
