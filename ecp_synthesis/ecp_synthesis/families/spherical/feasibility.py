"""The tests that a linkage must pass, for many ladders at once."""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array

from .ladder import Ladder, reversal
from .layout import Layout, arrange, outer_room
from .problem import Problem
from .screws import wrap

OVERTRAVEL = np.radians(1.0)
"""The motor may run this far [rad] beyond the first pose and the last."""


class Verdict(NamedTuple):
    """How each ladder does over its whole stroke.

    Attributes:
        transmission: The least of any loop; not positive if the input meets a limit.
        astray: How far [rad] the guides are from their angles at the poses: a branch defect.
        reversal: How far [rad] a loop's input turns back.
        room: Least room between links [mm], beyond the clearance.
        depth: Least depth of a vertex in the envelope [mm], beyond the margin.
    """

    transmission: Array
    astray: Array
    reversal: Array
    room: Array
    depth: Array
    layout: Layout

    def faults(self, problem: Problem) -> dict[str, Array]:
        """Return the size of each fault by name, in the order they matter; zero is a pass."""
        rules = problem.rules
        radius = problem.sizes.radius
        sizes = {
            "an input limit": -self.transmission,
            "a branch defect": self.astray - 1e-6,
            "a reversing inner hinge": (self.reversal - 1e-9) * (not rules.allow_reversal),
            "weak transmission": rules.min_transmission - self.transmission,
            "a vertex too near the envelope's surface": -self.depth / radius,
            "a collision": -self.room / radius,
        }
        return {name: np.maximum(size, 0) for name, size in sizes.items()}


def stroke(stops: Array, steps: int) -> Array:
    """Return motor angles with `steps` between stops, and the overtravel at both ends.

    The stops themselves are at [1::steps], up to the last but one.
    """
    share = np.arange(steps) / steps
    inner = stops[..., :-1, None] + share * np.diff(stops)[..., None]
    parts = stops[..., :1] - OVERTRAVEL, inner.reshape(*stops.shape[:-1], -1), stops[..., -1:]
    return np.concatenate([*parts, stops[..., -1:] + OVERTRAVEL], axis=-1)


def judge(problem: Problem, ladder: Ladder, tool: Array, angles: Array, steps: int) -> Verdict:
    """Drive ladders through their strokes, given the guides' angles (..., n, k) at the poses."""
    sweep = ladder.sweep(stroke(angles[..., 0], steps))
    layout, inner = arrange(ladder, sweep, problem.sizes)
    outer = outer_room(ladder, sweep, layout, tool, problem.load, problem.sizes)
    depth = np.zeros_like(inner)
    if problem.envelope and problem.margin:
        depth = problem.envelope.distance(ladder.vertices).min(axis=-1) - problem.margin
    return Verdict(
        transmission=sweep.transmission.min(axis=(-2, -1)),
        astray=np.abs(wrap(sweep.guides[..., 1:-1:steps, :] - angles)).max(axis=(-2, -1)),
        reversal=reversal(sweep),
        room=np.minimum(inner, outer),
        depth=depth,
        layout=layout,
    )
