"""The foot that link 1 is bolted down by."""

from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.vectors import unit

from .arms import Arm, Obstacles, route, slab_roots
from .slabs import Slab

HOLE_PITCH = 50.0
"""Side of the square of M4 holes [mm]."""

_PLATE = 6.0  # mm thick
_HEADROOM = 14.0  # mm between the plate and the lowest thing that moves


class Foot(NamedTuple):
    """A plate on a post, in link 1's frame [mm].

    Attributes:
        holes: Centres of the mounting holes [4, 3], on the underside.
        down: The direction that the underside faces.
    """

    solid: solids.Solid
    post: Arm
    holes: Array
    down: Array


def build_foot(slab: Slab, above: Array, obstacles: Obstacles, gravity: Array) -> Foot:
    """Return a foot beyond a slab and the points `above`, square to an axis; level if it can be."""
    axes = np.vstack([np.eye(3), -np.eye(3)])
    facing = axes @ unit(-slab.outward.mean(axis=(0, 1)))
    level = np.abs(axes @ unit(gravity)) > 0.9
    down = axes[np.argmax(facing + (level & (facing > 0.3)))]
    lowest = max((points @ down).max() for points in (above, slab.face, slab.back))
    middle = slab.behind(slab.thickness + 15)[len(slab.t) // 2].mean(axis=0)
    underside = np.round(middle + (lowest + _HEADROOM + _PLATE - middle @ down) * down)
    top = underside - _PLATE * down
    frame = solids.frame_along(down)
    radius = float(np.clip(np.ptp(slab.face, axis=(0, 1)).max() / 7, 8, 14))
    post = route(slab_roots(slab, 0.2), top, obstacles, radius, 0.85 * radius)
    plate = solids.box((HOLE_PITCH + 16, HOLE_PITCH + 16, _PLATE), (top + underside) / 2, frame)
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * HOLE_PITCH / 2
    holes = underside + square @ frame.T
    # Each hole widens above the plate, in case a leaning post covers the bolt's head.
    drills = [solids.cylinder(hole + down, hole - (_PLATE + 1) * down, 2.25) for hole in holes]
    drills += [
        solids.cylinder(hole - (_PLATE + 0.1) * down, hole - 16 * down, 4.5) for hole in holes
    ]
    trimmed = post.solid().trim_by_plane(-down, 1 - underside @ down)
    return Foot(plate + trimmed - solids.union(drills), post, holes, down)
