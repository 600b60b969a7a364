"""Anchors that are given as boxes."""

from collections.abc import Callable, Sequence

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.search.placement import Smallness, search
from ecp_synthesis.spec.keys import Box

from .spec import Anchors, Boxes


def boxes(ends: Sequence[Anchors | Boxes]) -> Array:
    """Return the corners [(min, max), strand, (base, link), 3]."""
    corners = [
        [
            (end.min, end.max) if isinstance(end, Box) else (end, end)
            for end in (strand.base, strand.link)
        ]
        for strand in ends
    ]
    return np.moveaxis(np.array(corners), 2, 0)


def best_anchors(
    judge: Callable[[Array], tuple[float, Array]],
    low: Array,
    high: Array,
    middle: Array,
    ample: float,
) -> Array:
    """Return the anchors to which `judge` gives the least cost, with no margin below zero.

    If there are none, it returns those that come nearest. Once the cost is `ample`, it prefers
    anchors near link 2's origin, which is at `middle` in link 1 half-way through the motion.
    """
    free = high > low
    origins = np.array([middle, np.zeros(3)])
    farthest = np.sum(np.maximum(np.abs(low - origins), np.abs(high - origins)) ** 2)

    def filled(values: Array) -> Array:
        anchors = low.copy()
        anchors[free] = values
        return anchors

    def evaluate(candidates: Array) -> tuple[Array, Array]:
        costs, margins = zip(*(judge(filled(x)) for x in candidates), strict=True)
        return np.array(costs), np.array(margins)

    def size(candidates: Array) -> Array:
        return np.array([np.sum((filled(x) - origins) ** 2) for x in candidates]) / farthest

    smallness = Smallness(size, ample)
    found = search(evaluate, low[free], high[free], starts=5, samples=200, smallness=smallness)
    return filled(found[0].x)
