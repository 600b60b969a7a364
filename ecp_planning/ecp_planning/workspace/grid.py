"""A regular grid of poses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InputError, unknown
from ecp_description.model import Cam, Mechanism
from ecp_description.units import coordinate_dimensions

MAX_POSES = 2_000_000
# Points along an axis by default, by number of axes. With closures or cams a pose takes far
# longer, most of all an infeasible one, which is reached in steps from home.
_POINTS, _POINTS_WITH_GAPS = {1: 201, 2: 101, 3: 31}, {1: 51, 2: 15, 3: 7}

Sweep = tuple[float, float, float | None]
"""First value, last value, and step; None leaves the step to the grid."""


@dataclass(frozen=True)
class Grid:
    """Values of the commanded coordinates that vary, and of those that stay `fixed`."""

    names: list[str]
    axes: dict[str, Array]
    fixed: dict[str, float]

    @property
    def shape(self) -> tuple[int, ...]:
        """Number of values along each axis."""
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        """Number of poses."""
        return math.prod(self.shape)

    def poses(self, start: int = 0, stop: int | None = None) -> Array:
        """Return some poses, as rows of commanded coordinates. The last axis runs fastest."""
        rows = np.arange(start, self.size if stop is None else min(stop, self.size))
        places = zip(self.axes.items(), np.unravel_index(rows, self.shape), strict=True)
        columns = self.fixed | {name: values[i] for (name, values), i in places}
        return np.stack(np.broadcast_arrays(*(columns[name] for name in self.names)), axis=1)


def make_grid(
    mechanism: Mechanism,
    sweeps: Mapping[str, Sweep | None] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Grid:
    """Return a grid. Coordinates that are neither swept nor fixed stay at home.

    Args:
        sweeps: By coordinate; None sweeps its limits. Default: the first three that are not fixed.

    Raises:
        InputError: A name or a range is wrong, or there would be more than `MAX_POSES` poses.
    """
    names = mechanism.commanded_names
    fixed = dict(fixed or {})
    coordinates = {c.name: c for c in mechanism.coordinates}
    sweeps = sweeps or dict.fromkeys([name for name in names if name not in fixed][:3])
    for name in (*sweeps, *fixed):
        if name not in names:
            raise InputError(unknown("commanded coordinate", name, names))
        if name in sweeps and name in fixed:
            raise InputError(f"{name} is both varied and fixed; choose one")
    if not sweeps:
        raise InputError("every commanded coordinate is fixed; leave one to vary")
    gaps = mechanism.closures or any(isinstance(body.joint, Cam) for body in mechanism.bodies)
    spans = {}
    points = _POINTS_WITH_GAPS if gaps else _POINTS
    for name, sweep in sweeps.items():
        first, last, step = sweep or (*sensible_range(mechanism, name), None)
        if not (first <= last and (step is None or step > 0) and math.isfinite(last - first)):
            raise InputError(f"{name}: a range must rise, by a positive step; got {sweep}")
        if step is None:
            count = points.get(len(sweeps), 5) if last > first else 1
        else:
            count = int(min((last - first) / step + 1e-9, 1e15)) + 1
            last = first + (count - 1) * step if count > 1 else first
        spans[name] = (first, last, count)
    if (size := math.prod(count for *_, count in spans.values())) > MAX_POSES:
        sides = " by ".join(f"{count:,}" for *_, count in spans.values())
        raise InputError(
            f"a grid of {sides} has {size:,} poses, above the limit of {MAX_POSES:,}; "
            "take longer steps or vary fewer coordinates"
        )
    homes = {name: coordinates[name].home for name in names if name not in spans}
    axes = {name: np.linspace(*span).round(12) + 0.0 for name, span in spans.items()}
    return Grid(names, axes, homes | fixed)


def sensible_range(mechanism: Mechanism, name: str) -> tuple[float, float]:
    """Return a coordinate's limits, cut down to what the mechanism's size makes sensible."""
    coordinate = mechanism.coordinates[mechanism.coordinate_names.index(name)]
    low, high = coordinate.limits or (-math.inf, math.inf)
    if high - low < 1e6:
        return low, high
    stops = [stop.position for strand in mechanism.strands for stop in strand.route]
    slides = unit_of(mechanism, name) == "m"
    reach = float(np.abs(stops).max(initial=0)) or 1.0 if slides else math.pi
    return max(low, min(-reach, coordinate.home)), min(high, max(reach, coordinate.home))


def unit_of(mechanism: Mechanism, name: str) -> str:
    """Return a coordinate's unit; a plain parameter has none."""
    return coordinate_dimensions(mechanism)[name].symbol()
