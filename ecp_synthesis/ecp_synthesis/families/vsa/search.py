"""Search for the smallest lever or slot with an ample quadratic range, or else the longest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_synthesis.search.evolution import evolve
from ecp_synthesis.search.merit import useful

from . import lever, slot
from .geometry import CLEARANCE, Geometry

Bounds = Mapping[str, tuple[float, float]]

AMPLE = {"lever": 0.66, "slot": 1.68}
"""Quadratic ranges, in sizes: over a third more than those of Moore's designs."""

_RESCORED = 8  # candidates from each search
_AREA_WORTH = 0.04  # a frame of twice the area must have 2 ** this times the useful range


@dataclass(frozen=True)
class Rules:
    """How designs are searched and scored.

    Attributes:
        band: By how much a lever's stiffness may depart from 2 x.
        clearance: Between the motor's pulley and the moving one, along a slot.
        effort: Multiplies the number of independent searches.
        spring_room: The `free_length` that a real spring takes, so that less saves nothing.
    """

    band: float = 0.05
    clearance: float = CLEARANCE
    seed: int = 0
    effort: int = 1
    spring_room: float = 0.0


def best_lever(bounds: Bounds, rules: Rules) -> Geometry:
    """Return the best lever. Bounds that are not given are Moore's."""
    return _best(
        lever.BOUNDS | dict(bounds),
        _limits(lever.clearances, 0 if "cable_rate" in bounds else lever.CABLE_RATIO),
        # A slightly narrower band covers what the coarse grid misses between its samples.
        lambda g: lever.score(Geometry(*np.array(g)[..., None]), 0.998 * rules.band, 240),
        lambda g: lever.score(g, rules.band),
        partial(_merit, AMPLE["lever"], rules.spring_room),
        [(rules.seed, run) for run in range(3 * rules.effort)],
        generations=250,
    )


def best_slot(bounds: Bounds, rules: Rules) -> Geometry:
    """Return the best slot. Bounds that are not given are Moore's."""
    return _best(
        slot.BOUNDS | dict(bounds),
        _limits(slot.clearances, 0 if "cable_rate" in bounds else slot.CABLE_RATIO),
        lambda g: slot.trace(g, 0.02, rules.clearance)[0],
        lambda g: slot.trace(g, slot.FINE, rules.clearance)[0],
        partial(_merit, AMPLE["slot"], rules.spring_room),
        [(rules.seed, run) for run in range(rules.effort)],
        generations=120,
    )


def frame_area(g: Geometry) -> Array:
    """Return the area of the rectangle round a side's pulleys and its spring's anchor."""
    anchor = g.anchor
    left = np.minimum(anchor.real, -g.motor_radius)
    right = np.maximum(anchor.real, 1 + g.guide_radius)
    return (right - left) * (anchor.imag + g.motor_radius)


def _merit(ample: float, spring_room: float, g: Geometry, ranges: Array) -> Array:
    built = g._replace(free_length=np.maximum(g.free_length, spring_room))
    return useful(np.nan_to_num(ranges), ample) / np.abs(frame_area(built)) ** _AREA_WORTH


def _limits(
    clearances: Callable[[Geometry], dict[str, Array]], ratio: float
) -> Callable[[Geometry], dict[str, Array]]:
    """Add Moore's rule for a cable whose stiffness the search chooses."""
    rule = f"{ratio:g} spring_rate <= the cable's rate"
    return lambda g: clearances(g) | {rule: 1 - ratio * g.spring_rate / g.cable_rate}


def _best(
    bounds: Bounds,
    limits: Callable[[Geometry], dict[str, Array]],
    coarse: Callable[[Geometry], Array],
    fine: Callable[[Geometry], Array],
    merit: Callable[[Geometry, Array], Array],
    runs: list[tuple[int, int]],
    generations: int,
) -> Geometry:
    def cost(columns: Array) -> Array:
        g = Geometry(*columns)
        broken = np.maximum(-np.array(list(limits(g).values())), 0).sum(axis=0)
        return np.where(broken > 1e-12, broken, -merit(g, coarse(g)))

    box = [bounds.get(name, (0.0, 0.0)) for name in Geometry._fields]
    with np.errstate(all="ignore"):
        seeds = [int(np.random.SeedSequence(run).generate_state(1)[0]) for run in runs]
        rows = np.vstack([evolve(cost, box, seed, generations)[:_RESCORED] for seed in seeds])
        allowed = rows[cost(rows.T) <= 0]
        if not len(allowed):
            margins = limits(Geometry(*rows[0]))
            rule = min(margins, key=lambda name: float(margins[name]))
            raise InfeasibleError(
                f"geometry: {rule} is needed, and fails by {-margins[rule]:.3g}; "
                "change those values or widen their bounds"
            )
        scores = merit(Geometry(*allowed.T), fine(Geometry(*allowed.T[..., None])).ravel())
    return Geometry(*allowed[scores.argmax()].tolist())
