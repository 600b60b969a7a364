"""Loops of fixed length, each over two fixed pulleys and a pulley on a slider."""

import numpy as np
from numpy.typing import ArrayLike

from ecp_description import model as m
from ecp_description.arrays import Array
from ecp_description.errors import InfeasibleError
from ecp_description.shapes import STEEL

from .mechanism import EFFECTOR, Frame, spatial
from .spec import CableLoopSpec


def _offsets(pulleys: ArrayLike, guide: ArrayLike, direction: ArrayLike) -> tuple[Array, Array]:
    """Return how far along the guide each pulley is, and how far from it."""
    offsets = np.subtract(pulleys, guide)
    along = offsets @ direction
    return along, np.linalg.norm(offsets - np.outer(along, np.asarray(direction)), axis=1)


def slider_places(pulleys: ArrayLike, guide: ArrayLike, direction: ArrayLike, run: float) -> Array:
    """Return both places along a guide whose distances to the pulleys add up to `run`.

    `direction` is a unit vector. The result is rising, and empty if the run is too short.
    """
    (t1, t2), (d1, d2) = _offsets(pulleys, guide, direction)
    if run <= np.hypot(t1 - t2, d1 + d2):  # where squaring would only add false roots
        return np.zeros(0)
    # Squaring once leaves the distance to the first pulley as `a + b * place`.
    a = (run**2 + t1**2 + d1**2 - t2**2 - d2**2) / (2 * run)
    b = (t2 - t1) / run
    return np.sort(np.roots([1 - b * b, -2 * (t1 + a * b), t1**2 + d1**2 - a * a]).real)


def dead_place(pulleys: ArrayLike, guide: ArrayLike, direction: ArrayLike) -> float:
    """Return the place along a guide where the slider's motion takes up no cable."""
    along, across = _offsets(pulleys, guide, direction)
    return float(along @ across[::-1] / across.sum() if across.sum() else along.max())


def slider_loops(spec: CableLoopSpec) -> tuple[Frame, m.Mechanism]:
    """Build the slider loops, each slider on the branch beyond its dead place."""
    assert spec.loops
    metres = spec.units.metres
    corners = metres * np.array([loop.pulleys for loop in spec.loops])
    low = corners.min(axis=(0, 1))
    high = corners.max(axis=(0, 1))
    if (low >= 0).any() or (high <= 0).any():
        raise InfeasibleError("loops: the effector rests at the origin; put the pulleys round it")
    frame = Frame(spec, low, high)
    for index, (loop, pulleys) in enumerate(zip(spec.loops, corners, strict=True), 1):
        guide = metres * np.array(loop.guide)
        length = metres * loop.length
        direction = np.array(loop.direction) / np.hypot(*loop.direction)
        line = pulleys, guide, direction
        inner = np.linalg.norm(pulleys, axis=1).sum()
        dead = dead_place(*line)
        if not len(places := slider_places(*line, length - inner)):
            least = inner + np.linalg.norm(pulleys - guide - dead * direction, axis=1).sum()
            raise InfeasibleError(
                f"loops[{index - 1}].length: {loop.length:g} does not reach from the origin round "
                f"the slider; make it more than {least / metres:.5g}"
            )
        furthest = slider_places(*line, length - np.linalg.norm(pulleys[0] - pulleys[1]))[1]
        stroke = (dead + 0.05 * (places[1] - dead), furthest + 0.05 * frame.size)
        name = f"slider{index}"
        frame.slider(name, spatial(guide), spatial(direction), stroke, places[1])
        first, second = (frame.pulley(spatial(pulley)) for pulley in pulleys)
        route = [EFFECTOR, first, m.Point(body=f"{name}_block"), second, EFFECTOR]
        frame.cable(f"loop{index}", length, route)
        frame.rod([spatial(p) - [0, 0, 0.05 * frame.size] for p in pulleys], 0.03, STEEL)
    return frame, frame.strung({})
