"""The ends of a link's arms: eyes for wires, lugs for springs, and the output point."""

from dataclasses import dataclass

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import solids
from ecp_synthesis.vectors import unit

from .strands import StrandDesign
from .surfaces import Poses

_BORE = 0.9  # mm, radius of a wire's hole


@dataclass(frozen=True)
class Fitting:
    """Something that an arm carries, in its link's frame [mm].

    Attributes:
        link: 1 or 2.
        tip: Where the arm ends.
        radius: Of a ball round the tip that holds the solid.
        holes: Cut from the finished link.
        access: Points [k, 3] that arms keep away from, to leave room for a knot or a nut.
        force: The load that the arm is sized for [N].
    """

    name: str
    link: int
    tip: Array
    radius: float
    solid: solids.Solid
    holes: solids.Solid
    access: Array
    force: float


def anchor_fittings(strand: StrandDesign, poses: Poses, force: float) -> list[Fitting]:
    """Return a strand's fitting on each link, facing the way that it pulls over the motion."""
    make = lug if strand.hooked else eye
    from_base = unit(poses.to_base(strand.link[None])[:, 0] - strand.base)
    from_link = unit(poses.to_link(strand.base[None])[:, 0] - strand.link)
    return [
        make(strand.name, 1, strand.base, from_base, force),
        make(strand.name, 2, strand.link, from_link, force),
    ]


def eye(name: str, link: int, point: Array, directions: Array, force: float) -> Fitting:
    """Return a boss with a fine bore whose mouth is `point`, so that a wire bends just there."""
    axis = _middle(directions)
    solid = solids.cylinder(point - 9 * axis, point, 4.5)
    bore = solids.cylinder(point - 13 * axis, point + 2 * axis, _BORE, sides=12)
    # The arm may bulge past the mouth, so the wire's first few millimetres are cut free too.
    fan = np.vstack([1.2 * axis, 6 * directions])
    bore += solids.hull(point + fan[:, None] + _BORE * np.vstack([np.eye(3), -np.eye(3)]))
    tail = point - np.outer(np.arange(13, 26, 3), axis)
    return Fitting(name, link, point - 5 * axis, 6.7, solid, bore, tail, force)


def lug(name: str, link: int, point: Array, directions: Array, force: float) -> Fitting:
    """Return a ring in the plane that a spring swings in; its hook bears on `point`."""
    axis = _middle(directions)
    square = solids.frame_along(axis)[:, :2]
    side = square @ np.linalg.svd(directions @ square, full_matrices=False)[2][-1]
    centre = point - 2 * axis
    tip = point - 9 * axis
    ring = solids.cylinder(centre - 1.25 * side, centre + 1.25 * side, 4.5)
    hole = solids.cylinder(centre - 4 * side, centre + 4 * side, 2.0)
    solid = (ring + solids.sphere(tip, 3.5)).hull()
    return Fitting(name, link, tip, 9.0, solid, hole, np.zeros((0, 3)), force)


def output_ball(axis: Array, force: float) -> Fitting:
    """Return a ball centred on the output point, with a hole along `axis` for an M3 screw."""
    origin = np.zeros(3)
    axis = unit(axis)
    hole = solids.cylinder(-8 * axis, 8 * axis, 1.6)
    access = np.outer([-13, -10, 10, 13], axis)
    return Fitting("output", 2, origin, 6.0, solids.sphere(origin, 6.0), hole, access, force)


def _middle(directions: Array) -> Array:
    """Return the direction midway between the two that are farthest apart."""
    cosines = directions @ directions.T
    a, b = np.unravel_index(cosines.argmin(), cosines.shape)
    return unit(directions[a] + directions[b] + 1e-3 * directions[len(directions) // 2])
