"""The ends of a link's arms: eyes for wires, lugs for springs, and the output point."""

from dataclasses import dataclass, replace

import numpy as np

from ecp_description.arrays import Array
from ecp_synthesis.cad import fittings, solids
from ecp_synthesis.kit.stock import cord_for
from ecp_synthesis.strength import formulas
from ecp_synthesis.strength.materials import Material
from ecp_synthesis.vectors import unit

from .sizing import RESERVE
from .strands import StrandDesign
from .surfaces import Poses

TIP = 3.5
"""An arm's least radius [mm]."""
LINER = 2.0
"""Outer diameter of the tube that lines an eye [mm]."""

_TURNED = 2**0.5  # The load on an eye that turns a wire by a right angle, for each newton of it.


@dataclass(frozen=True)
class Fitting:
    """Something that an arm carries, in its link's frame [mm].

    Attributes:
        link: 1 or 2.
        tip: Where the arm ends.
        radius: Of a ball round the tip that holds the solid.
        holes: Cut from the finished link.
        access: Points [k, 3] that arms keep away from, to leave room for a knot or a nut.
        force: Its worst load at rest [N]; `most` is the greatest that a plan may put on it.
        share: Its load for each newton of its strand's tension.
        arm_tip: The radius of its arm's end.
        hanging: Points [k, 3] of what will hang from it, which the foot must lie beyond.
    """

    name: str
    link: int
    tip: Array
    radius: float
    solid: solids.Solid
    holes: solids.Solid
    access: Array
    force: float
    most: float = 0.0
    share: float = 1.0
    arm_tip: float = TIP
    hanging: Array | None = None

    @property
    def sizing_force(self) -> float:
        """The load under which its arm is to be stiff [N]."""
        return RESERVE * self.force

    @property
    def greatest(self) -> float:
        """The load under which its arm is to be strong [N]."""
        return max(self.most, self.sizing_force)


def pull_directions(strand: StrandDesign, poses: Poses) -> tuple[Array, Array]:
    """Return the ways [n, 3] in which a strand leaves link 1 and link 2, each in its frame."""
    from_base = unit(poses.to_base(strand.link[None])[:, 0] - strand.base)
    return from_base, unit(poses.to_link(strand.base[None])[:, 0] - strand.link)


def anchor_fittings(
    strand: StrandDesign, poses: Poses, tension: float, greatest: float, material: Material
) -> list[Fitting]:
    """Return a strand's fitting on each link, for its worst and its greatest tension [N]."""
    made = []
    ends = zip((strand.base, strand.link), pull_directions(strand, poses), strict=True)
    for link, (point, directions) in enumerate(ends, 1):
        share = _TURNED if link == 1 and not strand.hooked else 1.0
        # A limit that is far above the need is lowered to suit the parts, and does not size them.
        most = share * min(greatest, 4 * max(tension, 5.0))
        tip = tip_radius(most, material)
        if strand.hooked:
            fitting = lug(strand.name, link, point, directions, tip / TIP)
        else:
            bore = max((LINER + fittings.FIT) / 2, cord_for(most).diameter)
            fitting = eye(strand.name, link, point, directions, bore, tip + 1)
        force = share * max(tension, 1.0)
        made.append(replace(fitting, force=force, most=most, share=share, arm_tip=tip))
    return made


def tip_radius(force: float, material: Material) -> float:
    """Return the radius of an arm's end that bears a force [N] two radii further on [mm]."""
    stress = formulas.Rod.straight(2 * TIP, TIP, material).under_any(force).stress
    return TIP * max(1.0, float(np.sqrt(stress / material.allowed_stress)))


def eye(
    name: str, link: int, point: Array, directions: Array, bore: float, radius: float
) -> Fitting:
    """Return a boss with a fine bore whose mouth is `point`, so that a wire bends just there."""
    axis = fittings.midway(directions)
    solid, hole = fittings.eye(point, directions, bore, radius)
    tail = point - np.outer(2 * radius + np.arange(4, 17, 3), axis)
    return Fitting(name, link, point - radius * axis, 1.5 * radius, solid, hole, tail, 0.0)


def lug(name: str, link: int, point: Array, directions: Array, scale: float) -> Fitting:
    """Return a ring in the plane that a spring swings in; its hook bears on `point`."""
    axis = scale * fittings.midway(directions)
    square = solids.frame_along(axis)[:, :2]
    side = scale * square @ np.linalg.svd(directions @ square, full_matrices=False)[2][-1]
    centre = point - 2 * axis
    tip = point - 9 * axis
    ring = solids.cylinder(centre - 1.25 * side, centre + 1.25 * side, 4.5 * scale)
    hole = solids.cylinder(centre - 4 * side, centre + 4 * side, 2.0 * scale)
    solid = (ring + solids.sphere(tip, TIP * scale)).hull()
    return Fitting(name, link, tip, 9.0 * scale, solid, hole, np.zeros((0, 3)), 0.0)


def output_flange(outward: Array, force: float, material: Material) -> Fitting:
    """Return the tool flange, with its face on the output point, looking along `outward`."""
    frame = solids.frame_along(outward)
    disc, holes = (solids.placed(each, rotation=frame) for each in fittings.tool_flange())
    slim = tip_radius(RESERVE * force, material)
    tip = -(fittings.FLANGE_THICKNESS + slim) * frame[:, 2]
    solid = (disc + solids.sphere(tip, slim)).hull()
    access = np.outer([8, 14, 20], frame[:, 2])
    size = fittings.FLANGE_RADIUS + slim
    return Fitting("output", 2, tip, size, solid, holes, access, force, arm_tip=slim)


def output_ball(axis: Array, force: float) -> Fitting:
    """Return, where a flange has no room, a ball centred on the output point with an M3 hole."""
    origin = np.zeros(3)
    axis = unit(axis)
    hole = solids.cylinder(-8 * axis, 8 * axis, 1.6)
    access = np.outer([-13, -10, 10, 13], axis)
    return Fitting("output", 2, origin, 6.0, solids.sphere(origin, 6.0), hole, access, force)
