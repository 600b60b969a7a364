"""Warn of values so far from what is plausible that their unit is the likely slip."""

import numpy as np
from numpy.typing import ArrayLike

from ecp_description.model import Mechanism
from ecp_description.notices import warn

from .coordinates import coordinate_dimensions
from .dimensions import ANGLE, LENGTH, Dimension
from .system import SI, Units

_LIKELY = {LENGTH: ("mm", "cm", "in", "m"), ANGLE: ("deg", "rad")}
_SLACK = 0.01  # of a range, by which a value may pass its ends unremarked
_FAR = 1.0  # ranges beyond a limit; nearer than this a value may well be meant


def likely_unit(
    values: ArrayLike, limits: tuple[float, float], dimension: Dimension, units: Units = SI
) -> str:
    """Return the unit in which numbers, read as `units`, would be within SI limits; or nothing."""
    written = np.asarray(values) / dimension.scale(units)
    slack = _SLACK * (limits[1] - limits[0])
    if beyond(values, limits) < _FAR:
        return ""
    for unit in _LIKELY.get(dimension, ()):
        meant = written * dimension.factor(unit, unit)
        fits = limits[0] - slack <= meant.min() and meant.max() <= limits[1] + slack
        if fits and unit != dimension.symbol(units):
            return unit
    return ""


def beyond(values: ArrayLike, limits: tuple[float, float]) -> float:
    """Return how far the furthest value is outside the limits, as a share of their range."""
    excess = max(limits[0] - np.min(values), np.max(values) - limits[1], 0.0)
    return float(excess / max(limits[1] - limits[0], 1e-12))


def warn_past_limits(
    source: str,
    mechanism: Mechanism,
    name: str,
    values: ArrayLike,
    cure: str = "write the unit after the number",
    *,
    only_far: bool = False,
) -> None:
    """Warn if SI values of a coordinate pass its limits, naming the unit that would fit.

    Args:
        source: The option or file that gave them.
        cure: How to state a unit there.
        only_far: Going somewhat past the limits is usual there, and reported otherwise.
    """
    limits = mechanism.coordinates[mechanism.coordinate_names.index(name)].limits
    if limits is None or beyond(values, limits) <= (_FAR if only_far else _SLACK):
        return
    dimension = coordinate_dimensions(mechanism)[name]
    numbers = np.ravel(values)
    furthest = float(numbers[np.abs(numbers - np.mean(limits)).argmax()])
    low, high = (SI.show(limit, dimension) for limit in limits)
    unit = likely_unit(values, limits, dimension)
    slip = f"if it is in {unit}, {cure}" if unit else "check its unit"
    warn(
        f"{source}: {name} reaches {SI.show(furthest, dimension)}, outside its limits of "
        f"{low} to {high}; {slip}"
    )
