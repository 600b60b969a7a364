"""The foot that link 1 is bolted down by."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.strength.formulas import Rod, Strain
from ecp_synthesis.vectors import unit

from .arms import Arm, Obstacles, route, slab_roots, straight
from .sizing import RESERVE, Stuff
from .slabs import Slab

HOLE_PITCH = 50.0
"""Side of the square of M4 holes, if there is room [mm]."""

_LEAST_PITCH = 24.0
_BORDER = 8.0  # mm of plate beyond the holes
_SHIFTS = (0.0, -8.0, 8.0)  # mm by which a foot may stand aside, so that its post is straight
_THINNEST = 6.0  # mm, of the plate
_RADII = np.arange(8.0, 25.0)
_RIGID = 1e3  # mm; the radius of a rod that stands for something that does not bend
_HEADROOM = 14.0  # mm between the plate and the lowest thing that moves


class Foot(NamedTuple):
    """A plate on a post, in link 1's frame [mm].

    Attributes:
        holes: Centres of the mounting holes [4, 3], on the underside.
        down: The direction that the underside faces.
        thickness: Of the plate.
        strain: Of the post under its load, with the give at the farthest point that it carries.
    """

    solid: solids.Solid
    post: Arm
    holes: Array
    down: Array
    thickness: float
    strain: Strain


def pitch_within(edges: Array | None) -> float:
    """Return the holes' pitch for a foot that is to lie in a box, whichever way round [mm]."""
    room = np.inf if edges is None else np.floor(edges.min() - 2 * _BORDER - 2)
    return float(np.clip(room, _LEAST_PITCH, HOLE_PITCH))


def build_foot(
    slab: Slab,
    above: Array,
    obstacles: Obstacles,
    gravity: Array,
    force: float,
    stuff: Stuff,
    pitch: float = HOLE_PITCH,
) -> Foot:
    """Return a foot beyond a slab and the points `above`, square to an axis; level if it can be.

    Its post bears a force [N] at any of those points.
    """
    axes = np.vstack([np.eye(3), -np.eye(3)])
    facing = axes @ unit(-slab.outward.mean(axis=(0, 1)))
    level = np.abs(axes @ unit(gravity)) > 0.9
    down = axes[np.argmax(facing + (level & (facing > 0.3)))]
    lowest = max((points @ down).max() for points in (above, slab.face, slab.back))
    middle = slab.behind(slab.thickness + 15)[len(slab.t) // 2].mean(axis=0)
    top = middle + (lowest + _HEADROOM - middle @ down) * down
    farthest = above[np.linalg.norm(above - top, axis=1).argmax()]

    def strain(centres: Array, radii: Array | float) -> Strain:
        sizes = np.r_[np.broadcast_to(radii, len(centres))[::-1], _RIGID, _RIGID]
        line = np.vstack([centres[::-1], centres[0] + 1e-3 * (farthest - centres[0]), farthest])
        return Rod(line, sizes, stuff.material, stuff.wall).under_any(force)

    def suits(radius: float) -> bool:
        stress, bend = RESERVE * np.array(strain(np.linspace(middle, top, 9), 0.85 * radius))
        return stress <= stuff.material.allowed_stress and bend <= stuff.tolerance

    least = min(np.ptp(slab.face, axis=(0, 1)).max() / 7, 14)
    radius = next((size for size in _RADII[least - 1 < _RADII] if suits(size)), _RADII[-1])
    thickness = max(_THINNEST, float(np.ceil(0.4 * radius)))
    underside = np.round(top + thickness * down)
    top = underside - thickness * down
    frame = solids.frame_along(down)
    roots = slab_roots(slab, 0.2)
    if obstacles.direct:
        tops = top + np.array(list(product(_SHIFTS, _SHIFTS, [0.0]))) @ frame.T
        top = straight(roots, tops, obstacles, radius, 0.85 * radius).corners[-1]
        underside = top + thickness * down
    post = route(roots, top, obstacles, radius, 0.85 * radius)
    side = pitch + 2 * _BORDER
    plate = solids.box((side, side, thickness), (top + underside) / 2, frame)
    square = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * pitch / 2
    holes = underside + square @ frame.T
    # Each hole widens above the plate, in case a leaning post covers the bolt's head.
    drills = [solids.cylinder(hole + down, hole - (thickness + 1) * down, 2.25) for hole in holes]
    drills += [
        solids.cylinder(hole - (thickness + 0.1) * down, hole - (thickness + 10) * down, 4.5)
        for hole in holes
    ]
    trimmed = post.solid().trim_by_plane(-down, 1 - underside @ down)
    return Foot(
        plate + trimmed - solids.union(drills), post, holes, down, thickness, strain(*post.balls())
    )
