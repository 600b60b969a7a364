"""Choose the spring, the pulley's place and a pair's bias for the smallest spool."""

from collections.abc import Sequence

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.search.evolution import evolve

from .contour import Contour, Layout, synthesise
from .law import Law
from .limits import Limits, check, shortfall

_NEARNESS = 0.02  # weight of the pulley's distance beside the spool's radius


def contours(law: Law, values: Sequence[float], pulley_radius: float) -> list[Contour]:
    """Return a spool for a rate, a pre-extension and a distance; or with a bias too, a pair.

    A single spool is turned over if the torque is negative throughout.
    """
    rate, pre_extension, distance, *bias = values
    layout = Layout(rate, pre_extension, distance, pulley_radius)
    if bias:
        first, second = law.split(*bias)
        return [synthesise(first, layout), synthesise(second, layout, -1.0)]
    if law.torque.max() < 0:
        mirrored = Law(-law.angles[::-1], -law.torque[::-1], law.slope[::-1])
        return [synthesise(mirrored, layout, -1.0)]
    return [synthesise(law, layout)]


def check_all(spools: Sequence[Contour], limits: Limits) -> None:
    """Refuse a spool, or a pair, that cannot be made."""
    if len(spools) == 1:
        return check(spools[0], limits)
    for name, spool in zip(("first", "second"), spools, strict=True):
        try:
            check(spool, limits)
        except InfeasibleError as error:
            raise InfeasibleError(f"on the {name} spool, {error}") from None


def smallest(
    law: Law,
    bounds: Sequence[tuple[float, float]],
    pulley_radius: float,
    limits: Limits,
    seed: int = 0,
) -> list[float]:
    """Return the values for `contours`, within bounds, that give the least greatest radius.

    Raises:
        InfeasibleError: None were found; it gives the faults of the nearest.
    """
    if law.torque.min() <= 0 <= law.torque.max() and len(bounds) == 3:
        bounds = [(low, low) for low, _ in bounds]  # no spring can mend that
    searched = any(high > low for low, high in bounds)
    # The coarse grid is tried first; what it cannot resolve gets a finer one and more slack.
    for stride, slack in ((16, 0.003), (4, 0.01))[: 1 + searched]:
        rows = _search(law.every(stride), bounds, pulley_radius, limits, slack, seed)
        for row in rows.tolist():
            if not any(shortfall(c, limits) for c in contours(law, row, pulley_radius)):
                check_all(contours(law, row, pulley_radius), limits)
                return row
    try:
        check_all(contours(law, rows[0], pulley_radius), limits)
    except InfeasibleError as error:
        if not searched:
            raise
        raise InfeasibleError(
            f"no spring and pulley within the bounds give this law. With the nearest, {error}"
        ) from None
    return rows[0].tolist()


def _search(
    law: Law,
    bounds: Sequence[tuple[float, float]],
    pulley_radius: float,
    limits: Limits,
    slack: float,
    seed: int,
) -> Array:
    farthest = bounds[2][1]

    def cost(values: Array) -> float:
        spools = contours(law, values.tolist(), pulley_radius)
        if short := sum(shortfall(c, limits, slack) for c in spools):
            return 2 + short
        return (max(c.radii.max() for c in spools) + _NEARNESS * values[2]) / farthest

    return evolve(lambda columns: np.array([cost(c) for c in columns.T]), bounds, seed, 80, 10)
